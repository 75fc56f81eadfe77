import numpy as np
import pytest

from surge.screen.changes import on_commonest_clock
from surge.screen.distortion import distortions
from tests.sea import Sea, covers, excluded


@pytest.mark.parametrize(
    ("lag", "gain", "kind", "words"),
    [
        (1, 1, "clock", "60 minutes late"),
        (-0.5, 1, "clock", "30 minutes early"),
        (8, 1, "clock", "8 hours late"),
        (0, 0.4, "stuck", "40% of the tide"),
        (0, 3.28, "range", "328% of the tide"),
    ],
)
def test_a_shifted_or_scaled_tide_is_measured_and_goes(lag, gain, kind, words):
    sea = Sea()
    sea.distort(slice(1000, 1240), lag, gain)
    faults = distortions(sea.grid)
    assert covers(faults, 1000, 1240, spare=12)
    assert (faults[0].kind, words in faults[0].reason) == (kind, True)


def test_a_wrong_clock_is_found_in_readings_three_hours_apart():
    sea = Sea()
    sea.distort(slice(1000, 1240), lag=1)
    sea.level[sea.hours % 3 > 0] = np.nan
    assert covers(distortions(sea.grid), 1002, 1240, spare=12)


def test_a_drifting_clock_goes_from_where_it_does_harm():
    sea = Sea()
    sea.distort(slice(1000, 1500), lag=2 * (sea.hours - 1000) / 500)
    assert covers(distortions(sea.grid), 1150, 1500, spare=150)


@pytest.mark.parametrize("small_tide", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_weather_is_left(small_tide, seed):
    assert excluded(distortions(Sea(700, small_tide, seed).grid)) == set()


@pytest.mark.parametrize("days", [2, 5, 20])
@pytest.mark.parametrize(("lag", "damping"), [(1, 0), (0.5, 0.3), (1.5, 0.5), (-0.5, 0)])
def test_a_storm_or_flood_that_bends_the_tide_is_kept(days, lag, damping):
    sea = Sea(days=365)
    storm = sea.swell(1000, 24 * days)
    sea.level += 1.2 * storm
    sea.distort(lag=lag * storm, gain=1 - damping * storm)
    assert excluded(distortions(sea.grid)) == set()


def test_a_well_that_is_blocked_above_mean_level_is_no_flood():
    sea = Sea()
    sea.distort(slice(1000, 1100), gain=0.2)
    sea.level[1000:1100] += 0.5
    assert covers(distortions(sea.grid), 1000, 1100, spare=12)


def test_a_clock_that_is_as_wrong_in_calm_weather_takes_the_storm_with_it():
    sea = Sea()
    sea.level += 1.2 * sea.swell(1000, 48)
    sea.distort(slice(800, 1200), lag=1)
    assert covers(distortions(sea.grid), 800, 1200, spare=12)


def test_in_a_small_tide_a_wrong_clock_costs_only_the_peaks_that_it_makes():
    sea = Sea(days=1100, small_tide=True)
    month = slice(13000, 13720)
    sea.distort(month, lag=2)
    assert len(excluded(distortions(with_a_storm_each_season(sea).grid))) < 72

    peak = month.start + int((sea.grid.surge - sea.weather)[month].argmax())
    sea.level += (0.8 - sea.grid.surge[peak]) * sea.swell(peak, 30)
    faults = distortions(sea.grid)
    assert np.nanmax(sea.grid.without(faults).surge[month]) > 0.6
    assert len(excluded(faults)) < 72


def test_in_a_small_tide_a_wrong_clock_never_costs_a_hurricane():
    sea = with_a_storm_each_season(Sea(days=1100, small_tide=True))
    sea.level += 2 * sea.swell(13300, 24)
    true_peak = sea.grid.surge.max()
    sea.distort(slice(13000, 13720), lag=3)
    faults = distortions(sea.grid)
    assert any(fault.first < 13100 < fault.last for fault in faults)
    assert np.nanmax(sea.grid.without(faults).surge) == pytest.approx(true_peak, rel=0.1)


def with_a_storm_each_season(sea):
    for peak in range(500, len(sea.hours), 2000):
        sea.level += (0.6 - sea.weather[peak]) * sea.swell(peak, 30)
    return sea


def test_the_commoner_of_two_clocks_is_found():
    sea = Sea(days=400)
    assert on_commonest_clock(sea.grid) is None
    # Against a tide that is fitted to both, each clock is off.
    sea.distort(slice(3600), lag=0.6)
    sea.distort(slice(3600, None), lag=-0.4)
    agreeing = on_commonest_clock(sea.grid)
    assert not agreeing[:3550].any()
    assert agreeing[3650:].mean() > 0.9
