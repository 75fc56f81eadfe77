import numpy as np
import pytest

from surge.screen.impossible import garbage, impossible_values
from surge.screen.peaks import false_peaks
from surge.screen.spikes import spikes
from tests.sea import Sea, covers, excluded

HURRICANE = np.array([0.1, 0.3, 0.6, 1.0, 1.6, 2.6, 1.5, 0.8, 0.3, 0.1])


@pytest.mark.parametrize("hours", [1, 3, 20])
@pytest.mark.parametrize("size", [1, -1])
def test_a_leap_from_calm_water_and_back_is_a_spike(hours, size):
    sea = Sea()
    sea.level[500 : 500 + hours] += size
    assert covers(spikes(sea.grid), 500, 500 + hours)


def test_spikes_do_not_vouch_for_each_other():
    sea = Sea()
    sea.level[[500, 503, 506]] += 2
    assert excluded(spikes(sea.grid)) == {500, 503, 506}


@pytest.mark.parametrize("missing", [[], [504], [506], [502, 503, 507], list(range(506, 530))])
def test_a_hurricanes_one_hour_peak_is_left_whichever_hours_are_missing(missing):
    sea = Sea()
    sea.level[500:510] += HURRICANE
    sea.level[missing] = np.nan
    assert excluded(spikes(sea.grid) + false_peaks(sea.grid)) == set()


@pytest.mark.parametrize(("is_cut_off", "is_spike"), [(False, True), (True, False)])
def test_a_sharp_peak_gets_more_benefit_of_the_doubt_if_the_gauge_then_fails(is_cut_off, is_spike):
    sea = Sea()
    sea.level[480:520] -= sea.weather[480:520]
    sea.level[499:502] += [0.15, 0.68, 0.15]  # The leap is 3.5 times the steps beside it.
    if is_cut_off:
        sea.level[504:600] = np.nan
    assert (500 in excluded(spikes(sea.grid))) == is_spike


def impossible_and_garbage(sea):
    impossible = impossible_values(sea.level, np.arange(len(sea.level)))
    return impossible + garbage(sea.grid.without(impossible), impossible)


@pytest.mark.parametrize(("level", "impossible"), [(99.9, True), (-20, True), (9, False)])
def test_only_a_level_that_no_surge_reaches_is_impossible(level, impossible):
    sea = Sea()
    sea.level[500] = level
    assert excluded(impossible_and_garbage(sea)) == ({500} if impossible else set())


@pytest.mark.parametrize("seed", range(5))
def test_garbage_between_impossible_levels_goes(seed):
    sea = Sea()
    sea.level[500:640] = np.random.default_rng(seed).uniform(-30, 30, 140)
    assert covers(impossible_and_garbage(sea), 503, 637, spare=3)


def test_a_lone_reading_amid_impossible_ones_goes():
    sea = Sea()
    sea.level[500:530] = sea.level[531:560] = 99.9
    sea.level[530] += 1.5
    assert covers(impossible_and_garbage(sea), 500, 560)


@pytest.mark.parametrize(
    "coded",
    [np.arange(0, 2880, 14), np.r_[480:495, 505:520]],
    ids=["scattered", "on both sides"],
)
def test_a_storm_between_codes_for_missing_is_left(coded):
    sea = Sea()
    sea.level += 3 * sea.swell(500, 16)
    sea.level[coded] = 99.9
    assert excluded(impossible_and_garbage(sea)) == set(coded)
