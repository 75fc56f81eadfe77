"""A short record with a long gauge's years, against the site's own whole record."""

import json
from dataclasses import replace

import numpy as np
import pytest

import surge
from surge import plots
from surge.core.record import Station
from surge.study.synthetic import synthetic_neighbour, synthetic_record
from tests.analyses import century, codes, message, quick, without_months
from tests.loggers import days_of


@pytest.fixture(scope="module")
def long_gauge():
    return synthetic_neighbour(years=12, seed=3, scatter=0.1)


@pytest.fixture(scope="module")
def month(twelve_years):
    return days_of(twelve_years, "2021-01-05", 30)


@pytest.fixture(scope="module")
def level(month, long_gauge):
    return quick(month, neighbours=[long_gauge], variable="level", exceed=[8.5])


@pytest.mark.parametrize(
    ("variable", "tolerance"), [("residual", 0.25), ("skew", 0.25), ("level", 0.15)]
)
def test_a_month_gives_about_the_whole_records_level(
    twelve_years, month, long_gauge, variable, tolerance
):
    found = quick(month, neighbours=[long_gauge], variable=variable)
    truth, answer = century(quick(twelve_years, variable=variable).headline), century(found.answer)
    assert answer.level == pytest.approx(truth.level, abs=tolerance)
    assert answer.lower < truth.level < answer.upper
    assert (found.headline, found.answer.rests_on) == (None, ("record", "neighbours"))
    assert "too-short" not in codes(found)


def test_the_interval_carries_the_transfers_error(level):
    built = level.extension.estimator.estimate(level.extension.built.evidence, level.settings)
    exact, answer, said = century(built), century(level.answer), message(level, "lengthened")
    assert answer.level == exact.level
    widened = np.hypot(exact.upper - exact.level, said.values["margin"])
    assert answer.upper - answer.level == pytest.approx(widened)
    assert said.values["margin"] > said.values["least_margin"] > 0.1
    assert "not observed here" in said.text


def test_the_built_record_is_never_passed_off_as_observed(level):
    result = json.loads(level.to_json())
    assert result["years_of_data"] == pytest.approx(30 / 365, abs=0.001)
    assert [year["year"] for year in result["years"]] == [2021]
    assert result["extension"]["years_of_data"] == pytest.approx(12, abs=0.01)
    assert result["exceedances"][0]["period"] == pytest.approx(level.exceedances[0].period)


def test_the_sites_own_storm_is_used_where_it_has_one(month, long_gauge):
    hours = np.arange(len(month.levels)) - 300
    stormy = replace(month, levels=month.levels + 1.5 * np.exp(-((hours / 5) ** 2)))
    found = quick(stormy, neighbours=[long_gauge])
    assert found.extension.built.years.loc[2021, "maximum"] == found.surge.max() > 1
    points = found.diagnostics.lengthening.points
    assert points.index[points["observed"]].tolist() == [2021]


def test_a_record_that_fits_alone_is_lengthened_only_on_request(twelve_years, long_gauge):
    six = twelve_years.between(2019)
    assert quick(six, neighbours=[long_gauge]).extension is None
    extended = quick(six, neighbours=[long_gauge], extend=True)
    assert (extended.answer.years, extended.headline.years) == (12, 6)
    assert century(extended.headline) == century(quick(six).headline)


def test_lengthening_can_be_turned_off(month, long_gauge):
    found = quick(month, neighbours=[long_gauge], extend=False)
    assert found.answer is None
    assert "--extend" in message(found, "neighbour-unused").text


def test_a_short_record_alone_is_told_the_way_on(month):
    assert "has 30 days. A long gauge nearby" in message(quick(month), "too-short").text


def test_the_papers_estimator_can_lead(month, long_gauge):
    found = quick(month, neighbours=[long_gauge], estimator="mle-cond")
    beside = quick(month, neighbours=[long_gauge]).extension.paper
    assert found.answer.name == "mle-cond"
    assert century(found.answer).level == pytest.approx(century(beside).level)


def test_a_mark_from_a_built_year_raises_the_answer(month, long_gauge, level):
    mark = century(level.answer).level + 0.5
    found = quick(month, neighbours=[long_gauge], variable="level", lower_bounds={2015: mark})
    assert found.answer.rests_on == ("record", "marks", "neighbours")
    assert century(found.answer).level > century(level.answer).level + 0.02


def test_several_neighbours_say_how_far_they_differ(month, long_gauge):
    other = synthetic_neighbour(years=12, seed=3, scatter=0.3)
    other = replace(other, station=replace(other.station, code="other", name="Other"))
    found = quick(month, neighbours=[other, long_gauge])
    alone = [century(quick(month, neighbours=[each]).answer).level for each in (other, long_gauge)]
    difference = message(found, "neighbours-differ").values["difference"]
    assert difference == pytest.approx(np.ptp(alone), abs=0.01)
    assert century(found.answer).level == pytest.approx(alone[1])


def test_the_long_gauges_warnings_reach_the_result(month, long_gauge):
    levels = long_gauge.levels.copy()
    levels["2017-03":] += 0.9
    stepped = replace(long_gauge, levels=levels)
    analysis = quick(month, neighbours=[stepped])
    assert message(analysis, "datum-step").text.startswith("At the long gauge, Synthetic neighbour")
    passed_on = [text for text in analysis.warnings if text.startswith("At the long gauge")]
    assert len(passed_on) > 1
    assert all("stations.toml" in text for text in passed_on)


def test_a_season_that_the_long_gauge_never_saw_is_critical(month, long_gauge):
    half = without_months(long_gauge, 7, 8, 9, 10, 11, 12)
    assert message(quick(month, neighbours=[half]), "season-unobserved").severity == "critical"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda gauge: gauge.between(None, 2020), "shares 0 days"),
        (lambda gauge: gauge.between(2020, 2022), "has only 3 years, and needs 5"),
        (lambda gauge: replace(gauge, station=Station("far", "Far", 30, -80)), "km away"),
        (lambda gauge: synthetic_neighbour(years=6, seed=9), "do not agree"),
    ],
)
def test_a_refusal_gives_no_level_and_says_why(month, long_gauge, change, reason):
    found = quick(month, neighbours=[change(long_gauge)])
    said = message(found, "neighbour-unused")
    assert (found.answer, said.severity) == (None, "critical")
    assert reason in said.text


def test_a_design_rests_on_the_built_record(month, long_gauge, level):
    options = {"screen": False, "bootstrap": 0, "datum_offset": -4, "life": (2030, 2080)}
    design = surge.design(month, neighbours=[long_gauge], **options)
    result = json.loads(design.to_json())
    top = result["design"]["levels"][-1]
    assert top["level"] == pytest.approx(century(level.answer).level - 4, abs=1e-6)
    assert "lengthened" in codes(design)


def test_the_plots_show_the_comparison(level):
    comparison = level.extension.neighbour.comparison
    there, here = plots.plot_shared_days(level).lines
    assert np.nanmax(here.get_ydata()) == comparison.surges["here"].max()
    assert there.get_label() == "Synthetic…"
    dots, *_ = plots.plot_surge_ratio(level).lines
    assert len(dots.get_xdata()) == len(comparison.surges)
    assert plots.plot_tide_comparison(level).texts[0].get_text() == "62 min later"
    legend = plots.plot_return_levels(level).get_legend().texts
    assert "Built, not observed" in [text.get_text() for text in legend]
    with pytest.raises(surge.SurgeError, match="no neighbour has lengthened"):
        plots.plot_shared_days(quick(synthetic_record(years=1)))


def test_months_at_bamfield_with_tofino(shared):
    bamfield, tofino = (surge.read(shared / f"gauges/{name}.nc") for name in ("h541", "h542"))
    truth = century(quick(bamfield, variable="level", screen=True).headline).level
    for start in ("2005-01-10", "2016-07-01"):
        month = days_of(bamfield, start, 30)
        found = quick(month, neighbours=[tofino.between(1970)], variable="level", screen=True)
        assert century(found.answer).level == pytest.approx(truth, abs=0.14)
        assert century(found.answer).lower < truth < century(found.answer).upper
