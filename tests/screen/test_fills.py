from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.screen import screen
from surge.screen.fills import filled_gaps
from surge.screen.flags import FILL_KINDS
from surge.tide import fit_tide
from tests.faults import FILLERS, changed, excluded, with_filled_gaps
from tests.sea import Sea, covers


@pytest.fixture(scope="module")
def four_years(twelve_years):
    return twelve_years.between(2021, 2024)


def yearly_maxima(screening):
    return screening.surge.groupby(screening.surge.index.year).max().to_numpy()


def assert_as_if_unfilled(record, damaged, filled, metres=0.02):
    found, unfilled = screen(damaged), screen(replace(record, levels=record.levels[~filled]))
    assert yearly_maxima(found) == pytest.approx(yearly_maxima(unfilled), abs=metres)
    assert found.used[~filled].mean() > 0.99
    return found


@pytest.mark.parametrize("rounding", [0.001, 0.01])
@pytest.mark.parametrize("filler", [*FILLERS, "tide"])
def test_filled_hours_are_missing_hours_whatever_the_filler(four_years, filler, rounding):
    lengths = [1, 2, 3, 4, 5, 6, 8, 10, 12, 30, 100, 400] * 2
    rng = np.random.default_rng(0)
    damaged, filled = with_filled_gaps(four_years, filler, lengths, rng, rounding)
    # Across a few hours, a quintic is so like the tide that its small error passes for weather.
    metres = 0.1 if filler == "quintic" else 0.02
    assert assert_as_if_unfilled(four_years, damaged, filled, metres).used[filled].mean() < 0.15


@pytest.mark.parametrize("lengths", [[1] * 1500, [400] * 25])
def test_a_record_with_many_fills_keeps_its_maxima(four_years, lengths):
    damaged, filled = with_filled_gaps(four_years, "linear", lengths, np.random.default_rng(0))
    assert assert_as_if_unfilled(four_years, damaged, filled).used[filled].mean() < 0.3


@pytest.mark.parametrize(("small_tide", "hours"), [(False, 6), (False, 300), (True, 40)])
def test_a_line_goes_and_the_readings_at_its_ends_stay(small_tide, hours):
    sea = Sea(small_tide=small_tide)
    sea.level[500 : 502 + hours] = np.linspace(*sea.level[[500, 501 + hours]], hours + 2)
    sea.level = sea.level.round(3)
    assert covers(filled_gaps(sea.grid), 501, 501 + hours, spare=3 * small_tide)


@pytest.mark.parametrize("small_tide", [False, True])
@pytest.mark.parametrize("step", [0.001, 0.01, 0.03048])
def test_rounding_calm_water_and_smooth_storms_are_no_fills(small_tide, step):
    sea = Sea(days=700, small_tide=small_tide)
    sea.level -= 0.5 * sea.weather * sea.swell(3000, 500)
    for peak in range(5000, 15000, 500):
        sea.level += 1.5 * sea.swell(peak, peak / 200)
    sea.level = step * np.round(sea.level / step)
    assert filled_gaps(sea.grid) == []


def test_another_agencys_predictions_go(four_years):
    tide = fit_tide(four_years)
    hours = np.arange(len(four_years.levels))
    theirs = tide.predicted + tide.mean_level + 0.04 * np.cos(2 * np.pi * hours / 12.55)
    damaged = changed(
        four_years, "2022-01", "2022-03", lambda levels: theirs[levels.index].round(2)
    )
    screening = screen(damaged)
    assert {flag.kind for flag in screening.flags if flag.excluded} == {"predicted"}
    assert excluded(screening)["2022-01":"2022-03"].mean() > 0.9


def test_a_gauge_that_died_in_a_storm_missed_its_peak_though_the_gap_was_filled(four_years):
    last = fit_tide(four_years).residual.idxmax() - pd.Timedelta(hours=2)
    levels = four_years.levels.copy()
    levels[last + pd.Timedelta(hours=1) : last + pd.Timedelta(hours=40)] = np.nan
    screening = screen(replace(four_years, levels=levels.interpolate().round(3)))
    assert not excluded(screening)[last]
    assert {(flag.kind, flag.start - last) for flag in screening.flags} == {
        (kind, pd.Timedelta(hours=1)) for kind in ("filled", "storm-gap")
    }


@pytest.mark.parametrize("gauge", ["h826", "h024", "h354"])
def test_real_calms_and_typhoons_are_no_fills(shared, gauge):
    """Stockholm has no tide, Penrhyn little weather, and Aburatsu very smooth typhoons."""
    record = surge.read(shared / f"gauges/{gauge}.nc").between(2010, 2022)
    assert [flag for flag in screen(record).flags if flag.kind in FILL_KINDS] == []
