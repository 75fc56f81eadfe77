"""What the user is told of faults and tsunamis, and how gravely."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.study.synthetic import synthetic_record
from surge.tide import fit_tide
from tests.faults import changed
from tests.sea import tsunami


def said(analysis):
    return {message.code: message for message in analysis.messages}


def century(analysis):
    return analysis.headline.return_levels[100].level


def with_added(record, time, heights):
    end = pd.Timestamp(time) + pd.Timedelta(hours=len(heights) - 1)
    return changed(record, str(time)[:16], str(end)[:16], lambda levels: levels + heights)


@pytest.fixture(scope="module")
def high_water(twelve_years):
    return fit_tide(twelve_years).predicted["2018-06-10":"2018-06-20"].idxmax()


@pytest.mark.parametrize("variable", ["residual", "skew", "level"])
def test_a_tsunami_is_left_out_of_every_variable_and_keep_restores_it(
    twelve_years, high_water, variable
):
    struck = with_added(twelve_years, high_water, tsunami(2.5, 0))
    clean, found = (
        surge.analyse(r, variable=variable, bootstrap=0) for r in (twelve_years, struck)
    )
    assert century(found) == pytest.approx(century(clean), abs=0.02)
    assert "tsunami" not in said(clean)
    assert "do not cover tsunamis" in said(found)["tsunami"].text
    assert repr(found).splitlines()[1].endswith("does not cover tsunamis.")
    assert f"{high_water:%Y-%m}" in said(found)["tsunami"].text
    (flag,) = [flag for flag in found.flags if flag.kind == "tsunami"]
    kept = surge.analyse(struck, variable=variable, bootstrap=0, keep=[flag.span_text])
    assert kept.years.loc[2018, "maximum"] > clean.years["maximum"].max() + 1


def test_a_doubtful_peak_is_kept_and_its_exclude_gives_the_level_that_it_quotes(
    twelve_years, high_water
):
    doubted = with_added(twelve_years, high_water, 2 * np.array([0.1, 0.3, 1, 0.35, 0.1]))
    analysis = surge.analyse(doubted, bootstrap=0)
    message = said(analysis)["doubtful-peak"]
    assert analysis.years.loc[2018, "maximum"] > 1.8
    assert (message.severity, message.values["time"]) == (
        "caution",
        high_water + pd.Timedelta(hours=2),
    )
    without = surge.analyse(doubted, bootstrap=0, exclude=message.text.split("--exclude ")[1])
    assert century(without) == pytest.approx(message.values["level_without"], abs=0.002)
    assert century(without) < 0.97 * century(analysis)
    assert "doubtful-peak" not in said(without)


def test_a_doubtful_peak_beside_high_water_is_found_in_the_skew_surge(twelve_years, high_water):
    doubted = with_added(twelve_years, high_water, 2.8 * np.array([0.1, 0.3, 1, 0.35, 0.1]))
    analysis = surge.analyse(doubted, variable="skew", bootstrap=0)
    (doubt,) = analysis.doubts
    assert doubt.time < doubt.flag.start


def test_a_doubtful_peak_that_moves_nothing_is_no_warning(twelve_years):
    high_water = fit_tide(twelve_years).predicted["2019-07-10":"2019-07-10"].idxmax()
    small = with_added(twelve_years, high_water, 0.55 * np.array([0.1, 0.3, 1, 0.35, 0.1]))
    analysis = surge.analyse(small, bootstrap=0)
    assert any(flag.doubtful for flag in analysis.flags)
    assert "doubtful-peak" not in said(analysis)


def test_a_gap_that_screening_makes_is_not_the_record_stopping(twelve_years):
    peak = fit_tide(twelve_years).residual.idxmax()
    spoilt = with_added(twelve_years, peak, np.full(30, 99.0))
    analysis = surge.analyse(spoilt, bootstrap=0)
    assert "storm-gap" not in {flag.kind for flag in analysis.flags}
    assert "missed-peak" not in said(analysis)


@pytest.mark.parametrize(("hours", "severity"), [(-1, "caution"), (4, "note")])
def test_a_gauge_that_stops_in_a_storm_is_a_warning_only_before_the_peak(
    twelve_years, hours, severity
):
    stop = fit_tide(twelve_years).residual.idxmax() + pd.Timedelta(hours=hours)
    levels = twelve_years.levels
    levels = levels.drop(levels[stop : stop + pd.Timedelta(days=3)].index)
    analysis = surge.analyse(
        replace(twelve_years, levels=levels), bootstrap=0, estimator="bayes-adjusted"
    )
    assert said(analysis)["missed-peak"].severity == severity


@pytest.mark.parametrize(
    ("start", "end", "severity"), [("2013", "2013-01-17", "note"), ("2024-12", "2024", "critical")]
)
def test_a_brief_datum_step_harms_a_water_level_only_at_the_end(twelve_years, start, end, severity):
    stepped = changed(twelve_years, start, end, lambda levels: levels + 0.8)
    analysis = surge.analyse(stepped, variable="level", bootstrap=0)
    assert said(analysis)["datum-step"].severity == severity


@pytest.mark.parametrize(("years", "warned"), [(("2021", "2024"), True), (("2024", "2024"), False)])
def test_a_lasting_change_of_sea_level_is_told_but_one_high_year_is_not(years, warned):
    record = synthetic_record(years=30, seed=1, outages=False)

    def gradually(levels):
        return levels + 0.2 * np.minimum(np.arange(len(levels)) / 3000, 1)

    analysis = surge.analyse(changed(record, *years, gradually), bootstrap=0, screen=False)
    assert ("mean-level-changed" in said(analysis)) == warned


def test_ofunatos_earthquake_is_told_and_the_advice_mends_it(shared):
    record = surge.read(shared / "gauges/h351.nc")
    smooth, annual = (
        surge.analyse(record, variable="level", mean_level=model, bootstrap=0)
        for model in ("loess", "annual")
    )
    assert said(smooth)["mean-level-changed"].values["offset"] == pytest.approx(-0.14, abs=0.02)
    assert "mean-level-changed" not in said(annual)
    assert century(annual) == pytest.approx(3.42, abs=0.02)
