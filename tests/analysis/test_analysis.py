import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surge
from surge.analysis.maxima import trend_in
from surge.core.record import to_minutes
from surge.gev import ESTIMATORS
from surge.study.synthetic import CONSTITUENTS, SEA_LEVEL_RISE, TRUE_MAXIMA, synthetic_record
from surge.tide.harmonic import predict
from tests.analyses import codes, quick
from tests.records import REAL


def table_of_maxima(years=40, **columns):
    maxima = stats.genextreme.rvs(-0.1, 1, 0.2, years, random_state=1)
    return pd.DataFrame({"year": 1980 + np.arange(years), "maximum": maxima, **columns})


@pytest.mark.parametrize("name", ["providence", "grand-isle", "vlissingen"])
def test_real_records_match_the_reference_results(shared, real, name):
    record = real(name)
    if name == "grand-isle":  # The reference counts the hours that NOAA inferred as observed.
        record = surge.read(shared / "records" / name, keep_flags="I=0,1", **REAL[name][1])
    analysis = quick(record, mean_level="linear")
    years = (
        pd.read_csv(shared / "oracles/reference_years.csv", parse_dates=["time"])
        .query("record == @name")
        .set_index("year")
    )
    years = years[years["observed"] > 0]
    ours = analysis.years[analysis.years["observed"] > 0]
    for column in ("time", "observed", "expected"):
        assert ours[column].to_dict() == years[column].to_dict()
    np.testing.assert_allclose(ours["maximum"], years["maximum"], atol=0.001)
    np.testing.assert_allclose(
        ours["weight_unconditional"], years["weight_unconditional"], atol=0.0001
    )
    np.testing.assert_allclose(ours["weight_conditional"], years["weight_conditional"], atol=0.002)

    fits = (
        pd.read_csv(shared / "oracles/reference_fits.csv")
        .query("record == @name")
        .set_index("estimator")
    )
    assert set(fits.index) == set(ESTIMATORS)
    for estimator, reference in fits.iterrows():
        found = analysis.estimates[estimator]
        assert found.years == reference["years"]
        levels = [entry.level for entry in found.return_levels.values()]
        assert levels == pytest.approx(
            reference[["level_20", "level_50", "level_100"]].tolist(), abs=0.005
        )


def test_the_papers_procedure_fits_even_five_hours(real):
    analysis = quick(real("providence"), mean_level="linear", paper=True)
    assert analysis.years.loc[2021, ["observed", "fitted"]].tolist() == [5, True]
    assert analysis.estimates["mle-obs"].shape == pytest.approx(-0.07, abs=0.01)


def test_a_known_surge_distribution_is_recovered():
    headline = surge.analyse(synthetic_record(years=250, seed=1), bootstrap=0).headline
    assert headline.location == pytest.approx(TRUE_MAXIMA.location[0], abs=0.03)
    assert headline.scale == pytest.approx(TRUE_MAXIMA.scale[0], rel=0.15)
    for period, truth in zip(
        (20, 50, 100), TRUE_MAXIMA.return_levels([20, 50, 100])[0], strict=True
    ):
        entry = headline.return_levels[period]
        assert entry.lower < truth < entry.upper
        assert entry.level == pytest.approx(truth, rel=0.1)


def test_skew_surge_hardly_feels_a_clock_error(twelve_years):
    levels = twelve_years.levels.copy()
    levels["2018-06"] = levels["2018-06"].shift(1).bfill()
    for variable, least, most in (("residual", 0.8, 2), ("skew", -0.02, 0.02)):
        clean, faulty = (
            quick(replace(twelve_years, levels=series), variable=variable).years.loc[
                2018, "maximum"
            ]
            for series in (twelve_years.levels, levels)
        )
        assert least < faulty - clean < most
    assert any("--variable skew" in warning for warning in quick(twelve_years).warnings)


@pytest.mark.parametrize(("names", "cycles"), [(["M2", "S2"], 705), (["K1", "O1"], 366)])
def test_skew_counts_cycles_of_any_tide(names, cycles):
    times = pd.date_range("2010-01-01", "2012-07-01", freq="h", tz="UTC")
    tide = pd.DataFrame({"amplitude": [1.0, 0.3], "phase": [10, 80]}, index=names)
    levels = pd.Series(predict(tide, to_minutes(times), 45), times)
    levels["2011-03-10":"2011-03-11"] += 0.5
    years = quick(levels.drop(levels["2010-06"].index), lat=45, variable="skew").years
    assert years["expected"].tolist() == pytest.approx([cycles] * 3, abs=3)
    assert years["weight_unconditional"].tolist() == pytest.approx([335 / 365, 1, 0.5], abs=0.005)
    assert years.loc[2011, "maximum"] == pytest.approx(0.5, abs=0.04)


def test_level_is_on_the_datum_at_the_last_years_sea_level():
    record = synthetic_record(years=40, outages=False)
    analysis = quick(record, variable="level", lower_bounds={1990: 10.0})
    observed = record.levels.groupby(record.levels.index.year).max()
    rise = SEA_LEVEL_RISE * (2024 - observed.index)
    np.testing.assert_allclose(analysis.years["maximum"], observed + rise, atol=0.02)
    assert analysis.lower_bounds[1990] == pytest.approx(10 + 34 * SEA_LEVEL_RISE, abs=0.02)
    assert analysis.headline.return_levels[20].level > 4.4 + CONSTITUENTS["amplitude"][:3].sum()


def test_a_lower_bound_counts_even_where_the_gauge_recorded_nothing():
    table = table_of_maxima()
    plain, bounded, vacuous = (
        surge.fit(table, bootstrap=0, lower_bounds=bounds)
        for bounds in ({}, {1950: 3.0}, {1950: -9})
    )
    assert plain.sensitivity is None
    assert bounded.headline.location == plain.headline.location
    assert bounded.sensitivity.years == 41
    assert (
        bounded.sensitivity.return_levels[100].level > 1.1 * plain.headline.return_levels[100].level
    )
    assert vacuous.sensitivity.shape == pytest.approx(plain.headline.shape, abs=1e-5)
    with pytest.raises(surge.SurgeError, match="1950 has no maximum"):
        surge.fit(table, lower_bounds=[1950])


def test_a_table_with_gaps_never_pretends_to_conditional_weights():
    analysis = surge.fit(
        table_of_maxima(observed=np.resize([8760, 5000], 40), expected=8760), bootstrap=0
    )
    assert analysis.headline.name == "bayes-adjusted"
    assert not analysis.estimates["mle-cond"].fitted
    assert "hourly record" in analysis.estimates["mle-cond"].unreliable


def test_the_yearly_table_fits_back_to_the_same_result(demo_analysis):
    station = demo_analysis.station
    place = {"lat": station.latitude, "lon": station.longitude}
    again = surge.fit(demo_analysis.years, variable="residual", **place)
    from_maxima = demo_analysis.return_levels.drop(["pooled", "storms"], level="estimator")
    pd.testing.assert_frame_equal(
        again.return_levels.sort_index(), from_maxima.sort_index(), rtol=1e-6
    )


def test_predictions_passed_as_observations_are_pointed_out(twelve_years):
    predicted = quick(twelve_years).tide.predicted["2020"].round(2)
    assert any(
        "not predictions" in warning for warning in surge.analyse(predicted, lat=45.25).warnings
    )


def test_a_trend_in_the_maxima_is_found_and_pointed_out():
    steady = table_of_maxima()
    rising = steady.assign(maximum=steady["maximum"] + 0.02 * steady["year"])
    steady, rising = (surge.fit(table, bootstrap=0) for table in (steady, rising))
    assert trend_in(rising.years).slope - trend_in(steady.years).slope == pytest.approx(0.02)
    assert ("trend" in codes(steady), "trend" in codes(rising)) == (False, True)


@pytest.mark.parametrize("estimator", ["mle-cond", "bayes-adjusted"])
def test_leaving_a_year_out_is_a_real_refit(demo_analysis, estimator):
    years = demo_analysis.years
    year = years["maximum"].idxmax()
    whole, without = (
        surge.fit(table, estimator=estimator, bootstrap=0) for table in (years, years.drop(year))
    )
    level = without.headline.return_levels[100].level
    assert whole.diagnostics.fit.left_out[year] == pytest.approx(level, rel=1e-5)


def test_the_json_keeps_its_promised_keys(demo_analysis):
    result = json.loads(demo_analysis.to_json())
    assert set(result) >= {
        "station",
        "settings",
        "years",
        "estimates",
        "flags",
        "warnings",
        "headline",
        "unscreened",
        "sensitivity",
        "outages",
        "not_fetched",
        "sources",
        "datum",
        "version",
        "headline_reason",
        "messages",
        "exceedances",
        "answer",
        "years_of_data",
    }
    assert set(result["station"]) >= {"code", "name", "latitude", "longitude"}
    assert set(result["settings"]) >= {"variable", "mean_level", "bootstrap", "seed"}
    assert set(result["years"][0]) >= {
        "year",
        "maximum",
        "time",
        "observed",
        "expected",
        "weight_unconditional",
        "weight_conditional",
        "fitted",
        "incomplete",
    }
    assert list(result["estimates"]) == ["pooled", *ESTIMATORS, "bayes-adjusted", "storms"]
    headline = result["estimates"]["mle-cond"]
    assert set(headline) >= {
        "location",
        "scale",
        "shape",
        "years",
        "failed_refits",
        "unreliable",
        "interval",
        "caveat",
    }
    assert set(headline["return_levels"]["100"]) >= {
        "level",
        "se",
        "lower",
        "upper",
        "percentile_lower",
        "percentile_upper",
    }
    assert set(result["flags"][0]) >= {"kind", "start", "end", "excluded", "reason"}
    assert (headline["interval"], headline["unreliable"]) == ("profile-likelihood", None)
    assert "datum" in result["estimates"]["mom-cond"]["caveat"]


def test_a_notebook_shows_the_levels_with_their_warnings(demo_analysis):
    level = f"{demo_analysis.headline.return_levels[100].level:.2f}"
    for shown in (demo_analysis._repr_html_(), repr(demo_analysis)):
        assert level in shown
        assert "synthetic" in shown
        assert "depends on the datum" in shown


@pytest.mark.parametrize(
    "options",
    [
        {"periods": [1]},
        {"periods": []},
        {"periods": [np.nan]},
        {"bootstrap": -1},
        {"seed": 0.5},
        {"year_start": 13},
        {"variable": "wave"},
        {"estimator": "best"},
        {"lat": 91},
        {"exclude": ["2001"]},
        {"keep": [("2002", "2001")]},
        {"lower_bounds": {2001: "high"}},
        {"tz": "AST"},
        {"shape_prior": "0.1"},
        {"shape_prior": (0.1, 0)},
        {"shape_prior": "0.1,-0.2"},
        {"shape_prior": (0.1, np.nan)},
        {"shape_prior": "flat,wide"},
        {"shape_prior": (5, 0.2)},
        {"exceed": "high"},
        {"exceed": ["2,5"]},
        {"datum_steps": {"soon": 1}},
        {"datum_steps": {"2020-01-01": None}},
        {"estimator": "joint"},
        {"lower_bounds": {19530: 3}},
        {"lower_bounds": {53: 3}},
        {"lower_bounds": {1953.5: 3}},
        {"paper": "no"},
    ],
    ids=str,
)
def test_bad_settings_are_refused(twelve_years, options):
    with pytest.raises(surge.SurgeError):
        surge.analyse(twelve_years, **options)


@pytest.mark.parametrize("decimals", [1, 6], ids=["with ties", "without"])
def test_the_trend_agrees_with_scipy(decimals):
    random = np.random.default_rng(decimals)
    years = np.sort(random.choice(np.arange(1900, 2020), 60, replace=False))
    maxima = pd.Series((random.gumbel(1, 0.2, 60) + 0.002 * (years - 1900)).round(decimals), years)
    trend = trend_in(surge.fit(maxima, bootstrap=0).fitted_years)
    assert trend.slope == pytest.approx(stats.theilslopes(maxima, years).slope)
    assert trend.p_value == pytest.approx(
        stats.kendalltau(years, maxima, method="asymptotic").pvalue
    )
