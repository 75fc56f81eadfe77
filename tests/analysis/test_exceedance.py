from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from surge.curves.exceedance import DailyHighs
from surge.study.synthetic import synthetic_record
from tests.analyses import quick


@pytest.fixture(scope="module")
def thirty_years():
    return synthetic_record(years=30)


def asked(analysis, *heights):
    return replace(analysis, settings=replace(analysis.settings, exceed=heights)).exceedances


@pytest.mark.parametrize("name", ["mle-cond", "mom-obs", "bayes-adjusted", "storms", "joint"])
def test_a_height_inverts_the_headlines_curve_and_its_band(thirty_years, name):
    options = {"variable": "level", "estimator": name, "bootstrap": 200, "periods": [2, 50]}
    analysis = quick(thirty_years, **options)
    levels = analysis.headline.return_levels
    heights = [levels[2].level, levels[50].level, levels[50].lower, levels[50].upper]
    two, fifty, at_lower, at_upper = asked(analysis, *heights)
    assert [two.period, fifty.period, fifty.yearly_chance] == pytest.approx([2, 50, 0.02], rel=1e-6)
    assert fifty.period_lower < 50 < np.nan_to_num(fifty.period_upper, nan=np.inf)
    assert [at_lower.period_upper, at_upper.period_lower] == pytest.approx([50, 50], rel=0.01)


@pytest.mark.parametrize("years", [12, 60])
def test_heights_beyond_the_curve_are_worded_with_care(run, run_json, years):
    maxima = stats.genextreme.ppf((np.arange(years) + 0.5) / years, 0.3, 3, 0.2)
    pd.Series(maxima, pd.RangeIndex(1960, 1960 + years, name="year"), name="maximum").to_csv(
        "t.csv"
    )
    command = ("fit", "t.csv", "--shape-prior", "-0.3,0.1", "--exceed", -5, "--exceed", 3.8)
    low, high = run_json(*command)["exceedances"]
    assert low == {
        "level": -5,
        "yearly_chance": 1,
        "period": 1,
        "period_lower": 1,
        "period_upper": 1,
        "days_a_year": None,
    }
    assert (high["yearly_chance"], high["period"], high["period_upper"]) == (None, None, None)
    assert high["period_lower"] > 10
    printed = run(*command).stdout
    assert "every year" in printed
    assert "too rare for the fit to tell" in printed
    assert "impossible" not in printed


@pytest.mark.parametrize("variable", ["level", "residual", "skew"])
def test_the_days_a_year_are_a_plain_count(twelve_years, variable):
    analysis = quick(twelve_years, variable=variable)
    values, curve = analysis.surge, analysis.headline.curve
    heights = -9, values.quantile(0.99), *curve.level([1.9, 2.1])
    *usual, rare = asked(analysis, *heights)
    for entry in usual:
        days = {time.date() for time in values.index[values >= entry.level]}
        assert entry.days_a_year == pytest.approx(len(days) / 12, rel=0.01)
    assert (usual[0].days_text, rare.days_text) == ("365", "")


def test_a_season_that_is_often_missing_still_counts_in_full():
    hours = pd.date_range("2001-01-01", "2010-12-31 23:00", freq="h", tz="UTC")
    high = (hours.month == 1) & (hours.hour == 12)
    seen = (hours.month > 3) | (hours.year > 2007)
    assert DailyHighs.of(pd.Series(1.0 * high, hours)[seen]).days_a_year(1) == pytest.approx(
        31, 0.01
    )

    # A day that the gauge mostly missed is no dry day.
    seen = (hours.year > 2005) | (hours.hour < 3)
    assert DailyHighs.of(pd.Series(1.0 * high, hours)[seen]).days_a_year(1) == pytest.approx(
        31, 0.01
    )
