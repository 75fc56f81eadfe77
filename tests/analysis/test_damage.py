"""Records that were damaged after the gauge read them: the clean level, or the named cause."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from tests.faults import changed, with_filled_gaps, with_swapped_dates

FALSE_CAUSES = {"datum-step", "doubtful-peak", "lone-maximum", "daylight-saving", "no-weather"}


def analysed(record, **settings):
    return surge.analyse(record, bootstrap=0, **settings)


def level(analysis):
    return analysis.headline.return_levels[100].level


def said(analysis):
    return {message.code: message for message in analysis.messages}


def critical(analysis):
    return {message.code for message in analysis.messages if message.severity == "critical"}


def with_levels(record, values):
    return replace(record, levels=pd.Series(values, record.levels.index))


def test_interpolated_gaps_give_the_clean_level_and_are_named(twelve_years):
    damaged, filled = with_filled_gaps(twelve_years, "linear", [9] * 12, np.random.default_rng(0))
    analysis = analysed(damaged)
    assert level(analysis) == pytest.approx(level(analysed(twelve_years)), rel=0.01)
    message = said(analysis)["filled-gaps"]
    assert (message.severity, len(message.values["spans"])) == ("caution", 12)
    assert message.values["readings"] == pytest.approx(filled.sum(), abs=3)


def test_a_harmless_fill_is_a_note(twelve_years):
    damaged, _ = with_filled_gaps(twelve_years, "tide", [72], np.random.default_rng(0))
    message = said(analysed(damaged))["filled-gaps"]
    assert message.severity == "note"
    assert "predicted tide" in message.text


@pytest.mark.parametrize(
    ("years", "zone_hours"), [(range(2013, 2025), 0), ([2018], 0), ([2013, 2020], -8), ([2024], 10)]
)
def test_swapped_days_and_months_are_named_with_their_years(twelve_years, years, zone_hours):
    damaged = with_swapped_dates(twelve_years, years, zone_hours)
    analysis = analysed(damaged)
    assert critical(analysis) == {"day-month-swapped"}
    assert said(analysis)["day-month-swapped"].values["years"] == list(years)
    assert FALSE_CAUSES.isdisjoint(said(analysis))
    assert analysis.surge.max() < analysed(twelve_years).surge.max() + 0.02


@pytest.mark.parametrize(
    ("start", "end", "ratio", "zero", "units"),
    [
        ("2019", "2024", 1 / 0.3048, 0, "feet and metres"),
        ("2019", "2024", 1 / 0.3048, 4.4, "feet and metres"),
        ("2024-10", "2024", 1 / 0.3048, 0, "feet and metres"),
        ("2013", "2015", 0.3048, 0, "feet and metres"),
        ("2019", "2024", 100, 0, "centimetres and metres"),
        ("2016", "2016", 1000, 4.4, "millimetres and metres"),
    ],
)
def test_a_change_of_unit_is_named_and_no_datum_step(twelve_years, start, end, ratio, zero, units):
    analysis = analysed(changed(twelve_years, start, end, lambda levels: ratio * (levels - zero)))
    assert critical(analysis) == {"unit-changes"}
    message = said(analysis)["unit-changes"]
    assert f"when {units} are" in message.text
    (span,) = message.values["spans"]
    assert abs(span.start - pd.Timestamp(start, tz="UTC")) < pd.Timedelta(days=5)
    sound = analysed(twelve_years, exclude=[span])
    assert FALSE_CAUSES.isdisjoint(said(analysis).keys() - said(sound).keys())
    assert level(analysis) == pytest.approx(level(sound), rel=0.01)


def test_a_blocked_well_is_no_change_of_unit(twelve_years):
    tide = surge.tide.fit_tide(twelve_years).predicted
    blocked = changed(twelve_years, "2018-03", "2018-08", lambda v: v - 0.7 * tide[v.index])
    assert {flag.kind for flag in analysed(blocked).flags if flag.excluded} == {"stuck"}


@pytest.mark.parametrize("share", [0.2, 0.4])
def test_days_out_of_order_are_critical(twelve_years, share):
    rng, days = np.random.default_rng(0), twelve_years.levels.to_numpy().reshape(-1, 24).copy()
    moved = np.flatnonzero(rng.random(len(days)) < share)
    days[moved] = days[rng.permutation(moved)]
    assert "damaged-record" in critical(analysed(with_levels(twelve_years, days.ravel())))


@pytest.mark.parametrize(
    "change", [lambda levels: levels.shift(3).bfill(), lambda levels: levels + 1]
)
def test_years_that_screening_removes_whole_leave_a_usable_result(twelve_years, change):
    analysis = analysed(changed(twelve_years, "2013", "2015", change))
    assert analysis.excluded_hours > 0.2 * len(twelve_years.levels)
    assert critical(analysis) == set()


def test_a_distance_down_to_the_water_is_questioned(twelve_years):
    assert "upside-down" not in said(analysed(twelve_years))
    inverted = analysed(with_levels(twelve_years, 12 - twelve_years.levels))
    assert "--downward" in said(inverted)["upside-down"].text


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("gaps-linear", "filled-gaps"),
        ("gaps-spline", "filled-gaps"),
        ("gaps-linear-long", "filled-gaps"),
        ("day-month-swapped", "day-month-swapped"),
        ("day-month-swapped-one-year", "day-month-swapped"),
        ("half-in-feet-msl", "unit-changes"),
    ],
)
def test_the_damaged_synthetic_files(shared, name, code):
    clean, damaged = (
        analysed(surge.read(shared / f"faults/damaged/{file}.csv.gz", lat=45))
        for file in ("clean", name)
    )
    assert said(damaged)[code].severity != "note"
    assert FALSE_CAUSES.isdisjoint(said(damaged))
    if code == "filled-gaps":
        assert level(damaged) == pytest.approx(level(clean), rel=0.02)
