import numpy as np
import pytest

from surge.screen.noise import noise_bursts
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
    assert excluded(spikes(sea.grid)) == set()


def test_a_squalls_peak_is_flagged_but_kept():
    sea = Sea()
    sea.level[500:505] += [0.2, 0.45, 1.0, 0.45, 0.2]
    assert [(fault.first, fault.clear) for fault in spikes(sea.grid)] == [(502, False)]


def test_a_high_reading_between_gaps_is_flagged_but_kept():
    sea = Sea()
    sea.level[490:500] = sea.level[501:510] = np.nan
    sea.level[500] += 1.5
    assert [(fault.first, fault.clear) for fault in spikes(sea.grid)] == [(500, False)]


@pytest.mark.parametrize("missing_share", [0, 0.3])
def test_a_burst_of_noise_goes_whole(missing_share):
    sea, rng = Sea(), np.random.default_rng(0)
    sea.level[500:560] += rng.normal(0, 2, 60)
    sea.level[rng.random(len(sea.level)) < missing_share] = np.nan
    assert covers(noise_bursts(sea.grid), 503, 557, spare=7)


def test_a_seiche_and_a_misplaced_tide_are_no_noise():
    sea = Sea()
    sea.level[500:540] += 0.15 * (-1) ** np.arange(40)
    sea.distort(slice(1000, 1200), lag=6)
    assert noise_bursts(sea.grid) == []
