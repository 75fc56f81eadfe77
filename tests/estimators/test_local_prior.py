"""Each coast's own prior: where it comes from, when it is used, and what it may never do."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import surge
from surge.core.record import Station
from surge.curves.local import SHIPPED_TABLE, VARIATIONS, Reading, ShapeTable
from surge.curves.prior import DEFAULT_PRIOR
from surge.study.priors import fitted_shape
from tests.analyses import century, message, quick
from tests.storms.test_posteriors import storms_above

VANCOUVER = {"lat": 49.3, "lon": -123.2}
MIAMI = {"lat": 25.8, "lon": -80.1}


@pytest.fixture(scope="module")
def six_years(twelve_years):
    return twelve_years.between(2019)


def prior_at(lat, lon=None, variable="residual", readings=None):
    table = ShapeTable.read("local") if readings is None else ShapeTable("", tuple(readings))
    return replace(table, place=Station(latitude=lat, longitude=lon)).prior(variable)


def stated(analysis, name="storms"):
    return analysis.to_dict()["estimates"][name]["prior"]


def test_one_gauge_gives_the_textbook_conditional_normal():
    mean, coast, belt, own = VARIATIONS["residual"]
    # Five degrees along a meridian are 556 km.
    shared = coast**2 * np.exp(-556 / 1200) + belt**2 * np.exp(-0.5 * 0.5**2)
    whole = coast**2 + belt**2 + own**2
    weight = shared / (whole + 0.05**2)
    prior = prior_at(40, 10, readings=[Reading("A", 45, 10, "residual", 0.6, 0.05)])
    expected = mean + weight * (0.6 - mean), np.sqrt(whole - weight * shared)
    assert prior == pytest.approx(expected, abs=0.005)
    assert prior.gauges == (("A", 556, 0.6, pytest.approx(weight, abs=0.001)),)


@pytest.mark.parametrize("latitude", [35, -35])
def test_a_gauge_informs_the_same_latitude_in_the_other_hemisphere(latitude):
    mean, coast, belt, own = VARIATIONS["residual"]
    # On opposite sides of the Earth, two places share their belt of latitude and no coast.
    weight = belt**2 / (coast**2 + belt**2 + own**2 + 0.05**2)
    opposite = Reading("A", -latitude, -170, "residual", 0.6, 0.05)
    prior = prior_at(latitude, 10, readings=[opposite])
    assert prior.mean == pytest.approx(mean + weight * (0.6 - mean), abs=0.005)


@pytest.mark.parametrize(
    "place", [(44.667, -63.583), (44.66, -63.59), (44.7, 296.4), (45, -64), (44.67,), (45,)]
)
def test_a_gauge_never_informs_its_own_prior_however_it_is_placed(place):
    shipped = ShapeTable.read("local").readings
    wild = [row._replace(shape=0.99, sd=0.001) if row.name == "Halifax" else row for row in shipped]
    assert wild != list(shipped)
    assert prior_at(*place, readings=wild) == prior_at(*place)
    assert prior_at(44.7, -66, readings=wild).mean > prior_at(44.7, -66).mean + 0.1


@given(st.floats(-90, 90), st.none() | st.floats(-180, 360), st.sampled_from(list(VARIATIONS)))
def test_every_place_has_a_prior_that_leaves_room_for_a_hurricane(lat, lon, variable):
    prior = prior_at(lat, lon, variable)
    assert -0.35 < prior.mean < 0.5
    assert 0.1 <= prior.sd <= DEFAULT_PRIOR.sd
    assert prior.sd <= prior_at(lat, None, variable).sd + 0.02


def test_a_local_prior_is_students_t_with_the_deviation_that_it_states():
    prior, shapes = prior_at(49, -123), np.linspace(-0.9, 0.9, 7)
    student = stats.t(4, prior.mean, prior.sd / stats.t(4).std())
    assert prior.log_density(shapes) == pytest.approx(
        student.logpdf(shapes) - student.logpdf(prior.mean)
    )


def test_a_records_own_hurricanes_overrule_a_mild_coast():
    maxima = stats.genextreme.ppf((np.arange(80) + 0.5) / 80, -0.4, 1, 0.2)
    table = pd.Series(maxima, range(1940, 2020))
    fit = surge.fit(table, estimator="bayes-adjusted", variable="residual", **VANCOUVER).headline
    assert fit.prior.shape.mean < 0 < 0.15 < fit.shape
    assert century(fit).upper > stats.genextreme.isf(0.01, -0.4, 1, 0.2)


def test_the_position_chooses_the_prior_and_the_result_names_its_gauges(six_years):
    mild, tropical = (quick(six_years, **place) for place in (VANCOUVER, MIAMI))
    assert stated(mild)["mean"] < 0 < 0.2 < stated(tropical)["mean"]
    assert century(mild.headline).upper < century(tropical.headline).upper
    assert {"Tofino", "Neah Bay, WA"} < {gauge["name"] for gauge in stated(mild)["gauges"]}
    assert "Neah Bay" in message(mild, "prior").text
    again = surge.analyse(six_years, **VANCOUVER, **json.loads(mild.to_json())["settings"])
    assert again.to_json() == mild.to_json()


def test_surges_and_water_levels_have_priors_of_their_own(six_years):
    analysis = quick(six_years, variable="level", **MIAMI)
    for name, variable in (("storms", "level"), ("bayes-adjusted", "level"), ("joint", "skew")):
        assert stated(analysis, name)["mean"] == prior_at(*MIAMI.values(), variable).mean
    assert stated(analysis, "storms")["mean"] != stated(analysis, "joint")["mean"]


def test_a_latitude_alone_gives_a_prior_and_asks_for_the_longitude(six_years):
    analysis = quick(six_years.levels, lat=20)
    assert stated(analysis)["mean"] > 0.2
    assert {gauge["distance_km"] for gauge in stated(analysis)["gauges"]} == {None}
    assert "--lon" in message(analysis, "prior").text


def test_the_general_prior_serves_the_paper_a_table_and_whoever_asks(six_years):
    asked = quick(six_years, shape_prior="0.05,0.2")
    for analysis in (asked, quick(six_years, paper=True, estimator="storms")):
        assert analysis.to_dict()["settings"]["shape_prior"] == [0.05, 0.2]
        assert stated(analysis)["gauges"] == []
    assert stated(quick(six_years, paper=True, estimator="storms", shape_prior="local"))["gauges"]
    maxima = asked.years["maximum"]
    assert surge.fit(maxima, shape_prior="local").headline.prior.shape == DEFAULT_PRIOR
    with pytest.raises(surge.SurgeError, match="variable= to say what the maxima are of"):
        surge.fit(maxima, lat=45)


@pytest.mark.parametrize("lon", [-180.5, 360.5, np.nan])
def test_an_impossible_longitude_is_refused(six_years, lon):
    with pytest.raises(surge.SurgeError, match="between -180 and 360"):
        surge.analyse(six_years, lon=lon)


def test_a_fitted_shape_is_that_of_the_storms():
    peaks = stats.genpareto.ppf((np.arange(400) + 0.5) / 400, 0.2)
    # The standard error of a Pareto shape is (1 + shape) / sqrt(count).
    assert fitted_shape(storms_above(peaks, 0, 100)) == pytest.approx((0.2, 0.06), abs=0.015)


def test_a_table_built_from_a_folder_can_be_used(shared, run, six_years):
    Path("gauges").mkdir()
    Path("gauges/h276.nc").write_bytes((shared / "gauges/h276.nc").read_bytes())
    Path("gauges/notes.txt").write_text("Not a record.")
    Path("shapes.csv").write_text("The user's own.")
    assert "shapes-2.csv" in run("study", "priors", "gauges", "--out", ".", "--jobs", 1).stdout
    assert Path("shapes.csv").read_text() == "The user's own."
    result = run("study", "priors", "gauges", "--out", "mine", "--jobs", 1)
    assert "notes.txt is left out" in result.stderr
    built, shipped = pd.read_csv("mine/shapes.csv"), pd.read_csv(SHIPPED_TABLE)
    shipped = shipped[shipped["name"] == "St. John's"].reset_index(drop=True)
    pd.testing.assert_frame_equal(built, shipped, atol=0.03)
    analysis = quick(six_years, shape_prior=Path("mine/shapes.csv"))
    assert [gauge["name"] for gauge in stated(analysis)["gauges"]] == ["St. John's"]
    assert Path(analysis.to_dict()["settings"]["shape_prior"]) == Path("mine/shapes.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "Cannot read"),
        ("year,maximum\n2000,1", "lacks name, latitude"),
        ("name,latitude,longitude,variable,shape,sd", "no rows"),
        ("name,latitude,longitude,variable,shape,sd\nA,1,2,skew,0,0.1\nB,1,2,skew,,0.1", "Line 3"),
    ],
)
def test_a_bad_table_is_refused_with_its_fault(six_years, text, cause):
    if text:
        Path("shapes.csv").write_text(text)
    with pytest.raises(surge.SurgeError, match=cause):
        surge.analyse(six_years, shape_prior="shapes.csv")
