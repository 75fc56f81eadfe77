"""Settings that once gave a wrong number without a word."""

import inspect
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import surge
from surge.cli import main
from surge.report import write_reports
from surge.settings import SETTINGS, Settings
from tests.analyses import century, codes, message, quick


@pytest.fixture
def configured(run, run_json, twelve_years):
    """Analyse a station under an entry of stations.toml."""
    twelve_years.levels["2019":].rename("level_m").to_csv("gauge.csv")
    Path("data").mkdir()

    def analyse(entry, *options):
        Path("data/stations.toml").write_text(f"[stations.00007]\nlat = 45\n{entry}")
        return run_json("analyse", "gauge.csv", "--station", 7, *options)

    return analyse


def test_options_win_over_stations_toml(configured):
    assert configured("paper = true")["settings"]["screen"] is False
    assert configured("paper = true", "--screen")["settings"]["screen"] is True
    assert configured("screen = true", "--paper")["settings"]["screen"] is False
    assert configured("paper = true", "--no-paper")["settings"]["screen"] is True
    years = configured('exclude = ["2020-03/2020-04"]', "--keep", "2020-04/2020-05")["years"]
    assert years[1]["observed"] == 8784 - 31 * 24


def test_a_longitude_in_stations_toml_gives_the_prior_and_yields_to_the_option(configured):
    for options, longitude, gauge in (((), -124, "Neah Bay, WA"), (("--lon", 358), -2, "Brest")):
        result = configured("lon = -124", *options)
        assert result["station"]["longitude"] == longitude
        assert gauge in [g["name"] for g in result["estimates"]["storms"]["prior"]["gauges"]]


def test_a_results_settings_give_the_same_result_again(twelve_years):
    first = quick(
        twelve_years,
        exclude="2015-06/2015-07",
        keep=[("2016", "2016-02-01T06:00")],
        lower_bounds={2014: None, 2001: 1.5},
        datum_steps={"2020-01-01": 0.02},
        exceed=1,
        paper=True,
        screen=True,
    )
    again = surge.analyse(twelve_years, **json.loads(first.to_json())["settings"])
    assert again.to_json() == first.to_json()


def test_a_surge_in_stations_toml_is_not_taken_for_a_water_level(configured):
    entry = 'variable = "skew"\nlower_bounds = { 2020 = 1.9, 2021 = true }'
    assert configured(entry)["settings"]["lower_bounds"] == {"2020": 1.9, "2021": None}
    result = configured(entry, "--variable", "level")
    assert result["settings"]["lower_bounds"] == {"2021": None}
    assert "heights-not-applied" in [message["code"] for message in result["messages"]]


def test_import_takes_its_reading_options_from_stations_toml(run):
    Path("data").mkdir()
    Path("data/stations.toml").write_text('[stations.00007]\nforce_units = "cm"')
    Path("gauge.csv").write_text("time_utc,level_m\n2020-01-01 00:00,150\n2020-01-01 01:00,160\n")
    run("import", "gauge.csv", "--station", 7)
    assert surge.load(7).levels.tolist() == [1.5, 1.6]


def test_from_and_to_cut_whole_winters(configured):
    years = configured("year_start = 7", "--from", 2020, "--to", 2022)["years"]
    assert [(year["year"], year["weight_unconditional"]) for year in years] == [
        (2020, 1),
        (2021, 1),
        (2022, 1),
    ]


def test_a_partly_observed_high_water_is_never_discarded(twelve_years):
    whole = quick(twelve_years, variable="skew")
    # The storm peaks hours after the predicted high water, whose reading is then lost.
    high_water = whole.surge["2018-03"].index[20]
    levels = twelve_years.levels.copy()
    levels[high_water + pd.Timedelta(hours=2)] = levels[high_water] + 2.5
    kept, lost = (
        quick(replace(twelve_years, levels=series), variable="skew").years.loc[2018]
        for series in (levels, levels.drop(high_water))
    )
    assert lost["maximum"] == pytest.approx(kept["maximum"], abs=0.001)
    assert (lost["maximum"] > 2, lost["observed"]) == (True, kept["observed"] - 1)


def test_providence_keeps_its_1944_hurricane_without_one_reading(real):
    record = real("providence").between(1939, 1947)
    levels = record.levels.drop(pd.Timestamp("1944-09-14 23:00", tz="UTC"))
    years = surge.analyse(replace(record, levels=levels), variable="skew").years
    assert years.loc[1944, "maximum"] == pytest.approx(1.93, abs=0.03)


@pytest.mark.parametrize(
    ("time", "size", "datum"), [("2023-01-01", 1.0, "old"), ("2015-01-01", -0.8, "new")]
)
def test_a_lasting_datum_step_is_named_and_can_be_stated(twelve_years, time, size, datum):
    levels = twelve_years.levels.copy()
    levels[time:] += size
    stepped, options = replace(twelve_years, levels=levels), {"variable": "level", "bootstrap": 0}
    found = message(surge.analyse(stepped, **options), "datum-step")
    assert found.severity == ("critical" if datum == "old" else "caution")
    assert abs(found.values["time"] - pd.Timestamp(time, tz="UTC")) < pd.Timedelta(days=2)
    assert found.values["size"] == pytest.approx(size, abs=0.05)
    assert f"on the {datum} datum" in found.text

    stated = surge.analyse(stepped, datum_steps={time: size}, **options)
    assert (stated.excluded_hours, "datum-step" in codes(stated)) == (0, False)
    expected = century(surge.analyse(twelve_years, **options).headline).level + size
    assert century(stated.headline).level == pytest.approx(expected, abs=1e-4)


def test_a_bound_from_before_the_record_says_how_it_was_moved(twelve_years):
    analysis = quick(twelve_years, variable="level", lower_bounds={1953: 9.5})
    text = message(analysis, "lower-bound-outside").text
    assert "that of 2013 was used" in text
    assert f"{analysis.lower_bounds[1953] - 9.5:+.2f} m" in text


def test_a_short_record_is_also_warned_of_extrapolation(twelve_years):
    assert {"short-record", "extrapolation"} <= set(codes(quick(twelve_years, periods=[10_000])))
    assert "extrapolation" not in codes(quick(twelve_years))


def test_zeros_for_missing_years_are_fitted_only_on_request(run_json):
    maxima = pd.Series([4 + 0.04 * (7 * n % 13) for n in range(20)], name="maximum")
    maxima[[3, 11]] = 0
    maxima.set_axis(pd.RangeIndex(2000, 2020, name="year")).to_csv("table.csv")
    result = run_json("fit", "table.csv")
    assert [year["year"] for year in result["years"] if not year["fitted"]] == [2003, 2011]
    assert any("2003 and 2011" in text and " 0" in text for text in result["warnings"])
    assert all(year["fitted"] for year in run_json("fit", "table.csv", "--keep-zeros")["years"])


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_is_a_keyword_and_an_option_with_its_default(name):
    default = inspect.signature(surge.analyse).parameters[name].default
    assert Settings.of(**{name: default}) == Settings.of()
    assert f"\n{name}\n    " in inspect.getdoc(surge.analyse)
    for command in ("analyse", "design", "report", "refresh", "demo"):
        assert name in [option.name for option in main.commands[command].params]


def test_a_keyword_that_does_not_apply_is_refused(twelve_years):
    with pytest.raises(surge.SurgeError, match="Did you mean neighbours"):
        surge.analyse(twelve_years, neighbors=[])
    with pytest.raises(surge.SurgeError, match="year_start"):
        surge.fit("unread.csv", year_start=7)
    with pytest.raises(surge.SurgeError, match="'tz'"):
        write_reports(tz="AST")


def test_a_table_takes_a_position_for_its_prior(run_json):
    maxima = pd.Series([1 + 0.04 * (7 * n % 13) for n in range(20)], name="maximum")
    maxima.set_axis(pd.RangeIndex(2000, 2020, name="year")).to_csv("table.csv")
    result = run_json("fit", "table.csv", "--lat", 48, "--lon", -4, "--variable", "skew")
    gauges = result["estimates"]["bayes-adjusted"]["prior"]["gauges"]
    assert gauges[0]["name"] == "Newlyn, Cornwall"
