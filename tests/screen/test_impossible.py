import numpy as np
import pytest

from surge.screen.impossible import garbage, impossible_values
from tests.sea import Sea, covers, excluded


def both_detectors(sea):
    impossible = impossible_values(sea.level, np.arange(len(sea.level)))
    return impossible + garbage(sea.grid.without(impossible), impossible)


@pytest.mark.parametrize(("level", "impossible"), [(99.9, True), (-20, True), (9, False)])
def test_only_a_level_that_no_surge_reaches_is_impossible(level, impossible):
    sea = Sea()
    sea.level[500] = level
    assert excluded(both_detectors(sea)) == ({500} if impossible else set())


@pytest.mark.parametrize("seed", range(5))
def test_garbage_between_impossible_levels_goes(seed):
    sea = Sea()
    sea.level[500:640] = np.random.default_rng(seed).uniform(-30, 30, 140)
    assert covers(both_detectors(sea), 503, 637, spare=3)


def test_a_lone_reading_amid_impossible_ones_goes():
    sea = Sea()
    sea.level[500:530] = sea.level[531:560] = 99.9
    sea.level[530] += 1.5
    assert covers(both_detectors(sea), 500, 560)


@pytest.mark.parametrize(
    "coded",
    [np.arange(0, 2880, 14), np.r_[480:495, 505:520]],
    ids=["scattered", "on both sides"],
)
def test_a_storm_between_codes_for_missing_is_left(coded):
    sea = Sea()
    sea.level += 3 * sea.swell(500, 16)
    sea.level[coded] = 99.9
    assert excluded(both_detectors(sea)) == set(coded)
