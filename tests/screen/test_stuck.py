import numpy as np
import pytest

from surge.screen.stuck import flat_runs
from tests.sea import Sea, covers


@pytest.mark.parametrize(("hours", "noise"), [(4, 0), (100, 0), (6, 0.002), (12, 0.02)])
def test_a_level_that_stays_while_the_tide_moves_is_stuck(hours, noise):
    sea = Sea()
    sea.level[500 : 500 + hours] = 0.7 + np.random.default_rng(0).normal(0, noise, hours)
    assert covers(flat_runs(sea.grid), 500, 500 + hours, spare=1)


def test_half_a_day_is_enough_where_the_tide_is_small():
    sea = Sea(small_tide=True)
    sea.level[600:612] = sea.level[600]
    assert covers(flat_runs(sea.grid), 600, 612)


@pytest.mark.parametrize("small_tide", [False, True])
@pytest.mark.parametrize("step", [0.001, 0.01, 0.03048])
def test_rounding_and_the_turn_of_the_tide_are_left(small_tide, step):
    sea = Sea(days=700, small_tide=small_tide)
    sea.level = step * np.round(sea.level / step)
    assert flat_runs(sea.grid) == []
