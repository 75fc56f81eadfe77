import numpy as np
import pytest

from surge.screen.datum import datum_steps
from tests.sea import Sea, covers

YEAR = 8766


@pytest.mark.parametrize("hours", [72, 500, 2000])
@pytest.mark.parametrize("size", [0.4, -1])
def test_a_step_up_and_back_is_measured_and_goes(hours, size):
    sea = Sea(days=700)
    sea.level[3000 : 3000 + hours] += size
    (fault,) = datum_steps(sea.grid)
    assert covers([fault], 3000, 3000 + hours)
    assert fault.offset == pytest.approx(size, abs=0.04)


@pytest.mark.parametrize(
    ("at", "first", "stop", "offset"), [(3000, 0, 3000, -1), (14000, 14000, 16800, 1)]
)
def test_after_a_lasting_step_the_shorter_side_goes(at, first, stop, offset):
    sea = Sea(days=700)
    sea.level[at:] += 1
    (fault,) = datum_steps(sea.grid)
    assert covers([fault], first, stop)
    assert fault.offset == pytest.approx(offset, abs=0.05)


def test_a_step_is_caught_when_a_squall_blurs_one_end():
    sea = Sea(days=700)
    sea.level[3000:3107] += 1.1
    sea.level[3097:3117] += 0.16 * (-1) ** np.arange(20)
    assert covers(datum_steps(sea.grid), 3000, 3107, spare=26)


@pytest.mark.parametrize("days", [1, 4, 20])
def test_a_storm_or_flood_is_left_even_if_the_gauge_fails_in_it(days):
    sea = Sea(days=700)
    sea.level += 1.5 * sea.swell(3000, 24 * days)
    assert datum_steps(sea.grid) == []
    sea.level[3001:3600] = np.nan
    assert datum_steps(sea.grid) == []


def test_a_flood_that_comes_suddenly_and_drains_in_a_gale_is_flagged_but_kept():
    sea = Sea(days=1400)
    sea.level += np.interp(sea.hours, [2999, 3000, 4400, 4430], [0, 0.5, 0.5, 0])
    sea.level[4350:4480] += 0.1 * (-1) ** np.arange(130)
    assert [fault.clear for fault in datum_steps(sea.grid)] == [False]


@pytest.mark.parametrize(("years_each_side", "metres_a_year"), [(3, 0.008), (8, 0.02), (8, -0.01)])
@pytest.mark.parametrize("step", [0, 1])
def test_sea_level_change_across_a_long_gap_is_no_step_and_hides_none(
    years_each_side, metres_a_year, step
):
    sea = Sea(days=366 * (2 * years_each_side + 31))
    sea.level += metres_a_year * sea.hours / YEAR
    resumes = (years_each_side + 30) * YEAR
    sea.level[years_each_side * YEAR : resumes] = np.nan
    sea.level[resumes:] += step
    offsets = [fault.offset for fault in datum_steps(sea.grid)]
    assert offsets == pytest.approx([-step] if step else [], abs=0.3)


def warm_sea(rise, years=12):
    """Tropical weather of 0.03 m, on which the last eight months stand `rise` higher."""
    sea = Sea(days=366 * years)
    sea.level -= 0.7 * sea.weather
    onset = len(sea.hours) - 6000
    sea.level += rise * np.clip((sea.hours - onset) / 720, 0, 1)
    return sea, onset


@pytest.mark.parametrize("rise", [0.1, -0.1])
def test_a_warm_year_that_builds_up_is_kept_even_with_a_sharp_jump_in_it(rise):
    sea, onset = warm_sea(rise)
    sea.level[onset + 360 :][:12] += np.sign(rise) * np.linspace(0.05, 0, 12)
    faults = datum_steps(sea.grid)
    assert [(fault.clear, fault.doubtful) for fault in faults] == [(False, True)]


def test_a_step_of_the_same_size_as_that_warm_year_goes():
    sea, onset = warm_sea(0)
    sea.level[onset:] += 0.1
    assert covers(datum_steps(sea.grid), onset, len(sea.hours))


@pytest.mark.parametrize("years_wrong", [1, 4])
@pytest.mark.parametrize("size", [0.3, -0.3])
def test_when_a_zero_comes_back_in_a_gap_only_the_years_between_go(years_wrong, size):
    sea = Sea(days=366 * 20)
    back = len(sea.hours) - 5000
    first = back - years_wrong * YEAR
    sea.level[first:back] += size
    sea.level[first - 500 : first] = sea.level[back - 1500 : back] = np.nan
    (fault,) = datum_steps(sea.grid)
    assert fault.offset == pytest.approx(size, abs=0.05)
    assert fault.clear and abs(fault.first - first) < 720 and abs(fault.last - back) < 2000


def test_a_drifting_zero_that_is_put_right_costs_none_of_the_readings_after_it():
    sea = Sea(days=366 * 20)
    back = len(sea.hours) - 2000
    sea.level[:back] += np.interp(sea.hours[:back], [back - 5 * YEAR, back], [0, 0.4])
    assert not any(fault.clear and fault.last > back + 24 for fault in datum_steps(sea.grid))
