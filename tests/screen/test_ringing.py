import numpy as np
import pytest

from surge.screen.ringing import tsunamis_and_noise
from tests.sea import Sea, covers, tsunami


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("small_tide", [False, True])
def test_a_tsunami_goes_until_it_has_died_away(seed, small_tide):
    sea = Sea(small_tide=small_tide, seed=seed)
    waves = tsunami(1, seed)
    sea.level[500 : 500 + len(waves)] += waves
    (fault,) = tsunamis_and_noise(sea.grid)
    assert fault.kind == "tsunami"
    assert covers([fault], 500, 500 + np.flatnonzero(np.abs(waves) > 0.15)[-1], spare=48)


def test_waves_on_top_of_a_storm_are_no_tsunami():
    sea = Sea()
    sea.level += 1.5 * sea.swell(512, 40)
    waves = tsunami(0.3, 0)
    sea.level[500 : 500 + len(waves)] += waves
    assert tsunamis_and_noise(sea.grid) == []


@pytest.mark.parametrize("missing_share", [0, 0.3])
def test_a_burst_of_noise_goes_whole_and_is_no_tsunami(missing_share):
    sea, rng = Sea(), np.random.default_rng(0)
    sea.level[500:560] += rng.normal(0, 2, 60)
    sea.level[rng.random(len(sea.level)) < missing_share] = np.nan
    faults = tsunamis_and_noise(sea.grid)
    assert covers(faults, 503, 557, spare=10)
    assert {fault.kind for fault in faults} == {"spike"}


def test_a_seiche_and_a_misplaced_tide_are_left():
    sea = Sea()
    sea.level[500:540] += 0.15 * (-1) ** np.arange(40)
    sea.distort(slice(1000, 1200), lag=6)
    assert tsunamis_and_noise(sea.grid) == []
