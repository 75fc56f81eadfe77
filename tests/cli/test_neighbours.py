"""Neighbours as users give them: by option, in stations.toml, and to designs and reports."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surge
from surge.report import write_reports
from surge.study.synthetic import synthetic_neighbour, synthetic_record
from tests.analyses import century, codes, message, quick, without_months
from tests.reporting import blank_figures, text_of, write_gauge  # noqa: F401

QUICK = ("--no-screen", "--bootstrap", 0)
WINTER = (11, 12, 1, 2)


@pytest.fixture(scope="module")
def whole():
    return synthetic_record(years=7, seed=3, outages=False)


@pytest.fixture(scope="module")
def summers(whole):
    return without_months(whole, *WINTER)


@pytest.fixture(scope="module")
def neighbour():
    return synthetic_neighbour(years=7, seed=3, scatter=0.1)


def write(levels, path):
    Path(path).parent.mkdir(exist_ok=True)
    levels.rename("level_m").rename_axis("time").reset_index().to_parquet(path)


@pytest.fixture
def files(summers, neighbour):
    write(summers.levels, "gauge.parquet")
    write(neighbour.levels, "near.parquet")


@pytest.fixture
def stored(run, files):
    run("import", "gauge.parquet", "--station", "pier", "--lat", 45, "--lon", -66)
    run("import", "near.parquet", "--station", "cove", "--lat", 45.5, "--lon", -66)


def listing(text):
    Path("data/stations.toml").write_text(text)


def said(result, code):
    return next((entry for entry in result["messages"] if entry["code"] == code), None)


def filled(result):
    return result["with_neighbours"]["return_levels"]["100"]["level"]


def test_a_file_a_code_and_a_record_are_the_same_neighbour(stored, run_json):
    by_code = run_json("analyse", "pier", "--neighbour", "cove", "--neighbour", "COVE", *QUICK)
    [found] = by_code["neighbours"]
    assert (found["name"], found["used"], round(found["distance_km"])) == ("cove", True, 56)
    assert "cove saw that season" in said(by_code, "season-unobserved")["text"]
    assert "would help" not in " ".join(by_code["warnings"])
    expected = century(quick(surge.load("pier"), neighbours=[surge.load("cove")]).with_neighbours)
    assert filled(by_code) == pytest.approx(expected.level)
    # The gauge's name and unit are not the neighbour's, whose file states no latitude.
    write(100 * surge.load("pier").levels, "cm.parquet")
    own = ("--name", "Mine", "--lat", 45, "--lon", -66, "--force-units", "cm")
    by_file = run_json("analyse", "cm.parquet", *own, "--neighbour", "near.parquet", *QUICK)
    assert "Mine" not in by_file["neighbours"][0]["name"]
    assert filled(by_file) == pytest.approx(expected.level, abs=0.002)


def test_a_listed_neighbour_is_put_right_by_its_own_entry(stored, run, run_json, neighbour):
    clean = run_json("analyse", "pier", "--neighbour", "cove", *QUICK)
    levels = neighbour.levels.copy()
    levels["2022-01-01":] += 0.8
    levels["2020-01-10 03:00"] += 4
    write(levels, "spoilt.parquet")
    run("import", "spoilt.parquet", "--station", 9)
    listing(
        '[stations.pier]\nneighbours = [9]\n[stations.9]\nname = "Cove"\nlat = 46\nlon = -66\n'
        'exclude = ["2020-01-10T03:00/2020-01-10T03:00"]\ndatum_steps = { "2022-01-01" = 0.8 }'
    )
    result = run_json("analyse", "pier", *QUICK)
    [found] = result["neighbours"]
    assert (found["name"], round(found["distance_km"])) == ("Cove (00009)", 111)
    assert filled(result) == pytest.approx(filled(clean), abs=0.005)
    listing('[stations.9]\nexclude = ["1900/2100"]')
    assert "every reading" in run("analyse", "pier", "--neighbour", 9, status=1).stderr


def test_listed_paths_start_at_the_data_folder_and_add_to_the_options(stored, run_json):
    Path("data/near").mkdir()
    Path("near.parquet").rename("data/near/cove.parquet")
    Path("data").rename("store")
    Path("store/stations.toml").write_text('[stations.pier]\nneighbours = ["near/cove.parquet"]')
    result = run_json("analyse", "pier", "--neighbour", "pier", "--data-dir", "store", *QUICK)
    assert [found["reason"] for found in result["neighbours"]] == [None, "It is this gauge itself."]


@pytest.mark.parametrize("command", ["analyse", "design", "report", "study gaps"])
def test_an_unreadable_neighbour_is_told_before_any_fit(run, command, monkeypatch):
    run("import", write_gauge("a.csv", 1), "--station", "pier", "--lat", 45)
    monkeypatch.setattr("surge.analysis.pipeline.screen_record", None)
    for source, cause in (
        ("absent.csv", "absent.csv"),
        (77, "00077 is not in data"),
        ("", "empty"),
    ):
        error = run(*command.split(), "pier", "--neighbour", source, status=1).stderr
        assert "neighbour" in error
        assert cause in " ".join(error.split())


def test_a_file_without_a_zone_or_unit_is_told_a_way_that_works(stored, run, run_json, neighbour):
    bare = (100 * neighbour.levels).tz_localize(None).shift(-4, "h")
    bare.rename("level").rename_axis("time").reset_index().to_parquet("bare.parquet")
    gauge = ("analyse", "gauge.parquet", "--lat", 45, *QUICK)
    options = ("--tz", "AST", "--units", "cm")
    error = " ".join(run(*gauge, *options, "--neighbour", "bare.parquet", status=1).stderr.split())
    assert "surge import bare.parquet --station CODE" in error
    run("import", "bare.parquet", "--station", "bare", *options)
    ours, theirs = (run_json(*gauge, "--neighbour", code) for code in ("bare", "cove"))
    assert filled(ours) == pytest.approx(filled(theirs), abs=0.002)


def test_a_lost_season_names_the_nearest_stored_gauge_if_it_is_near(stored, run_json):
    result = run_json("analyse", "pier", *QUICK)
    assert "cove, 56 km away: try --neighbour cove." in said(result, "season-unobserved")["text"]
    assert sum("would help" in text for text in result["warnings"]) == 1
    far = run_json("analyse", "gauge.parquet", "--lat", 49, "--lon", -123, *QUICK)
    assert said(far, "season-unobserved")["text"].endswith("give one with --neighbour.")


def test_only_harmful_gaps_ask_for_a_neighbour(whole):
    assert "would help" not in " ".join(quick(whole).warnings)
    times = whole.levels.index
    patchy = replace(whole, levels=whole.levels[(times.month + times.year) % 6 > 0])
    assert message(quick(patchy), "neighbour-would-help").severity == "note"
    assert "neighbour-would-help" not in codes(quick(patchy, neighbours=[patchy]))
    assert "would help" not in " ".join(surge.fit(quick(patchy).years.reset_index()).warnings)


def test_a_missed_peak_that_matters_asks_for_a_neighbour(whole):
    levels = whole.levels
    for year in (2019, 2021, 2023):
        hours = (levels.index - pd.Timestamp(f"{year}-01-10", tz="UTC")) / pd.Timedelta(hours=1)
        storm = 1.5 * np.exp2(-np.square(hours.to_numpy() / 8))
        levels = (levels + storm)[(hours < -3) | (hours > 200)]
    analysis = quick(replace(whole, levels=levels), screen=True, estimator="bayes-adjusted")
    found = message(analysis, "missed-peak")
    assert (found.severity, "would help" in found.text) == ("caution", True)
    assert "neighbour-would-help" not in codes(analysis)


def test_a_design_rests_on_the_neighbour(stored, run, run_json):
    options = ("pier", "--neighbour", "cove", "--datum-offset", -4, *QUICK)
    result = run_json("design", *options)
    own = result["estimates"][result["headline"]]["return_levels"]["100"]["level"]
    assert f"water level is {filled(result) - 4:.2f} m" in said(result, "season-unobserved")["text"]
    largest = max(storm["expected"] for storm in result["neighbours"][0]["missed_storms"])
    assert f"about {largest - 4:.2f} m here" in said(result, "missed-storms")["text"]
    found = said(result, "design-neighbours")
    assert found["values"]["change"] == pytest.approx(filled(result) - own, abs=1e-6)
    assert result["design"]["levels"][-1]["level"] == pytest.approx(filled(result) - 4, abs=1e-6)
    printed = " ".join(run("design", *options).stdout.split())
    assert f"The gauge alone puts that level at {own - 4:.2f} m" in printed
    design = surge.design(surge.load("pier"), neighbours=["cove"], screen=False, bootstrap=0)
    assert message(design, "design-neighbours").text == found["text"]


def test_a_design_is_silent_where_the_neighbour_adds_nothing(whole, neighbour):
    design = surge.design(whole, neighbours=[neighbour], screen=False, bootstrap=0)
    assert design.analysis.with_neighbours
    assert "design-neighbours" not in codes(design)


def test_a_refresh_fetches_the_neighbour_and_follows_it(stored, run, run_json, monkeypatch):
    fetched = []
    monkeypatch.setattr(
        "surge.cli.downloads.refresh_each", lambda _, codes, __: fetched.extend(codes)
    )
    listing('[stations.pier]\nneighbours = ["cove"]\nscreen = false\nbootstrap = 0')
    run("report", "pier", "--lon", -65)
    result = json.loads(text_of("pier/result.json"))
    assert (result["neighbours"][0]["used"], result["station"]["longitude"]) == (True, -65)

    def redone():
        return [entry["redone"] for entry in run_json("refresh", "pier", "--lon", -65)]

    assert (redone(), fetched) == ([False], ["pier", "cove"])
    write(surge.load("cove").levels["2020-01"] + 0.01, "revised.parquet")
    run("import", "revised.parquet", "--station", "cove")
    assert (redone(), redone()) == ([True], [False])


def test_reports_and_their_designs_take_neighbours(stored, run):
    run("report", "pier", "--neighbour", "cove", *QUICK)
    assert "--neighbour cove" in text_of("pier/report.html")
    with ThreadPoolExecutor(1) as executor:
        [outcome] = write_reports(
            "pier", executor=executor, neighbours=["near.parquet"], datum_offset=-4, screen=False
        )
    assert {"missed-storms", "design-neighbours"} <= set(codes(outcome))


def test_the_gap_study_takes_a_neighbour(twelve_years, run_json, monkeypatch):
    write(twelve_years.levels, "gauge.parquet")
    write(synthetic_neighbour(years=12, seed=3).levels, "near.parquet")
    small = ("--years", 10, "--replicates", 1, "--jobs", 1, "--no-screen")
    study = ("study", "gaps", "gauge.parquet", "--lat", 45, "--neighbour", "near.parquet")
    assert "storms, with the neighbour" in {row["estimator"] for row in run_json(*study, *small)}


def test_analysing_a_file_imports_no_store(files):
    Path("data").mkdir()
    listing("[stations.00065]\nseed = 1")
    arguments = ["analyse", "gauge.parquet", "--lat", "45", "--neighbour", "near.parquet"]
    script = (
        f"import sys; from surge.cli import main; main({arguments}, standalone_mode=False); "
        "sys.exit(any(name in sys.modules for name in ('requests', 'filelock', 'surge.store')))"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
