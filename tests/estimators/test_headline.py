"""The headline, and what is said of short, seasonal and gappy records."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surge
from surge.analysis.checks.papers_estimate import bias_from_gaps
from surge.study.synthetic import synthetic_record
from tests.analyses import century, codes, message, quick, without_months

WITH_A_PRIOR = ("bayes-adjusted", "storms", "joint", "pooled")


@pytest.fixture(scope="module")
def forty_years():
    return synthetic_record(years=40, outages=False)


@pytest.fixture(scope="module")
def analysed(real):
    return functools.cache(lambda name, **options: surge.analyse(real(name), **options))


def test_the_headline_is_pooled_whatever_gaps_harm_the_papers_estimator(forty_years):
    levels = forty_years.levels
    scattered = replace(forty_years, levels=levels[np.arange(len(levels)) % 10 > 0])
    long_outages = replace(
        forty_years, levels=levels[(levels.index.year % 4 > 0) | (levels.index.month > 6)]
    )
    peaks = quick(forty_years).years.nlargest(4, "maximum")["time"]
    hours_after = pd.to_timedelta(np.arange(100), "h")
    dying = replace(forty_years, levels=levels.drop([p + h for p in peaks for h in hours_after]))
    assert bias_from_gaps(quick(forty_years).evidence) is None
    for record, harm in (
        (dying, "cut off 4 of the 40"),
        (without_months(forty_years, 7), "typical year lacks 8%"),
        (scattered, "typical year lacks 10%"),
        (long_outages, "years lack 12%"),
    ):
        analysis = quick(record)
        assert (analysis.headline.name, next(iter(analysis.estimates))) == ("pooled", "pooled")
        assert harm in bias_from_gaps(analysis.evidence)
        assert analysis.estimates["mle-cond"].fitted


def test_a_table_has_an_answer_where_the_likelihood_fit_is_unreliable():
    capped = pd.Series(1 - np.linspace(0, 1, 40) ** 3, range(1980, 2020))
    analysis = surge.fit(capped, keep_zeros=True)
    assert (analysis.answer.name, analysis.answer.unreliable) == ("bayes-adjusted", None)
    assert analysis.estimates["mle-cond"].unreliable


def test_virginia_keys_headline_has_a_useful_interval(shared):
    analysis = surge.analyse(surge.read(shared / "gauges/h755.nc"))
    assert century(analysis.estimates["mle-cond"]).upper > 5
    assert century(analysis.headline).upper < 3


def test_another_estimator_is_suggested_only_if_it_would_give_a_level(twelve_years):
    for first_year, is_suggested in ((2018, True), (2022, False)):
        text = message(quick(twelve_years.between(first_year), paper=True), "too-short").text
        assert ("5 years are enough" in text) == is_suggested


@pytest.mark.parametrize("options", [{"paper": True}, {"estimator": "mle-cond"}])
def test_the_user_can_insist_on_the_papers_estimator(twelve_years, forty_years, options):
    assert quick(twelve_years, **options).headline.name == "mle-cond"
    nine = quick(twelve_years.between(2016), **options)
    assert (nine.headline, nine.estimates) == (None, {})
    assert "need 10 years" in message(nine, "too-short").text
    assert (
        "pooled is steadier"
        in message(quick(without_months(forty_years, 7), **options), "harmful-gaps").text
    )


@pytest.mark.parametrize("variable", ["residual", "skew", "level"])
def test_five_years_give_a_level_and_four_do_not(twelve_years, variable):
    five = quick(twelve_years.between(2020), variable=variable)
    assert five.headline.name == "pooled"
    for name in five.estimates.keys() & WITH_A_PRIOR:
        for entry in five.estimates[name].return_levels.values():
            assert entry.lower < entry.level < entry.upper
            assert entry.se > 0
    assert not five.estimates["mle-cond"].fitted
    straddling = replace(twelve_years, levels=twelve_years.levels["2020-07":"2024-06"])
    four = quick(straddling, variable=variable, exceed=1)
    assert (four.headline, four.headline_reason, four.return_levels.empty) == (None, None, True)
    assert "need 5 years" in four.warnings[0]
    assert four.to_dict()["exceedances"][0]["period"] is None


def test_many_short_gaps_are_pointed_out(twelve_years):
    hours = twelve_years.levels.index.hour
    few, many = (quick(twelve_years.levels[hours % 12 >= lost], lat=45) for lost in (1, 5))
    assert "many-short-gaps" not in codes(few)
    assert "42%" in message(many, "many-short-gaps").text


def test_five_scraps_of_years_are_unreliable(twelve_years):
    analysis = quick(without_months(twelve_years.between(2020), *range(4, 13)))
    assert "1.2 whole years" in message(analysis, "unreliable").text


def test_a_season_that_is_never_seen_is_named_first(twelve_years, run):
    record = without_months(twelve_years, 12, 1, 2)
    first = quick(record).messages[0]
    assert (first.code, first.severity, first.values["months"]) == (
        "season-unobserved",
        "critical",
        [1, 2, 12],
    )
    assert (
        "December, January and February, so the levels are for the rest of the year" in first.text
    )
    assert "season-unobserved" not in codes(quick(twelve_years))
    record.levels.rename("level_m").to_csv("gauge.csv")
    printed = run("analyse", "gauge.csv", "--lat", 45, "--bootstrap", 0, "--out", "out").stdout
    assert printed.splitlines()[2] == f"Critical: {first.text}"
    page = next(iter(Path("out").glob("*/report.html"))).read_text()
    places = [
        page.index(text)
        for text in ("95% interval is", "almost never saw", "Short record", "<summary>Notes")
    ]
    assert places == sorted(places)


def test_the_prior_and_its_effect_are_reported(twelve_years, run_json):
    analysis = quick(twelve_years, shape_prior="0.3,0.05")
    prior = analysis.to_dict()["answer"]["prior"]
    flat = century(quick(twelve_years, shape_prior=(0, 1e6)).headline).level
    assert (prior["mean"], prior["sd"]) == (0.3, 0.05)
    assert prior["levels_without"]["100"] == pytest.approx(flat, rel=1e-4)
    assert f"by {century(analysis.headline).level - flat:+.2f} m" in message(analysis, "prior").text


@pytest.fixture(scope="module")
def on_another_datum(twelve_years):
    record, periods = twelve_years.between(2018), [1.1, 2, 20, 100, 1e4, 1e6]

    @functools.cache
    def return_levels(datum, unit):
        moved = replace(record, levels=unit * (record.levels + datum))
        return quick(moved, variable="level", periods=periods).return_levels

    return return_levels


@settings(max_examples=4)
@given(datum=st.floats(-100, 100), unit=st.sampled_from([0.3048, 2.0, 10.0]))
def test_any_datum_and_unit_carry_through_and_levels_rise_with_the_period(
    on_another_datum, datum, unit
):
    plain, moved = on_another_datum(0, 1), on_another_datum(datum, unit)
    for name in WITH_A_PRIOR:
        heights = plain.loc[name, ["level", "lower", "upper"]]
        np.testing.assert_allclose(
            moved.loc[name, heights.columns] / unit - datum, heights, rtol=1e-5
        )
        np.testing.assert_allclose(moved.loc[name, "se"] / unit, plain.loc[name, "se"], rtol=1e-4)
        assert (heights.diff().dropna() > 0).all(axis=None)


@pytest.mark.parametrize("name", WITH_A_PRIOR)
def test_a_high_mark_raises_each_estimator_and_a_low_one_does_not(twelve_years, name):
    high, low = (
        quick(twelve_years, variable="level", estimator=name, lower_bounds={2005: mark})
        for mark in (10.5, 2.0)
    )
    assert high.sensitivity.name == name
    assert century(high.sensitivity).level > century(high.headline).level + 0.1
    assert century(low.sensitivity).level == pytest.approx(century(low.headline).level, abs=0.02)


@pytest.mark.parametrize("name", ["providence", "annapolis"])
def test_regular_gaps_hardly_move_the_headline_of_real_records(real, analysed, name):
    record, whole = real(name), analysed(name).headline
    kept = np.random.default_rng(0).random(len(record.levels)) > 0.1
    for gappy in (
        without_months(record, 5, 6, 7),
        without_months(record, 12, 1, 2, 3),
        replace(record, levels=record.levels[kept]),
    ):
        headline = quick(gappy).headline
        assert century(headline).level == pytest.approx(century(whole).level, rel=0.1)


def test_only_providence_is_a_poor_fit(analysed):
    paper = analysed("providence").estimates["mle-cond"]
    assert century(paper).level == pytest.approx(2.406, abs=0.005)
    assert 1944 in message(analysed("providence"), "poor-fit").values["years"]
    for name in ("annapolis", "grand-isle", "vlissingen"):
        assert "poor-fit" not in codes(analysed(name))


@pytest.mark.parametrize("name", ["point-atkinson", "lauzon", "whitby"])
@pytest.mark.parametrize("variable", ["residual", "skew", "level"])
def test_short_real_records_get_usable_intervals(analysed, name, variable):
    headline = analysed(name, variable=variable, bootstrap=0).headline
    entry = century(headline)
    assert headline.unreliable is None
    assert entry.upper < (entry.lower + 2.5 if variable == "level" else 2.2 * entry.level)


def test_every_kind_of_curve_takes_a_number_and_refuses_a_chance_for_a_period(twelve_years):
    estimates = quick(twelve_years, variable="level").estimates
    for name in ("mle-cond", *WITH_A_PRIOR):
        curve, entry = estimates[name].curve, century(estimates[name])
        assert curve.level(100).tolist() == [entry.level]
        assert np.ravel(curve.interval(100)) == pytest.approx([entry.lower, entry.upper], rel=1e-4)
        assert curve.yearly_chance(entry.level).tolist() == pytest.approx([0.01])
        for method in (curve.level, curve.interval):
            with pytest.raises(surge.SurgeError, match="years above 1"):
                method([0.01])
        with pytest.raises(surge.SurgeError, match="must be numbers"):
            curve.yearly_chance([np.nan])
