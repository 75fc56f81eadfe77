"""A synthetic table of shapes that stations.toml names, and mistakes in one station's entry."""

import json
from pathlib import Path

import pytest

from tests.reporting import blank_figures, text_of, write_gauge  # noqa: F401

SHAPES = "name,latitude,longitude,variable,shape,sd\n{},40,-70,residual,0.3,0.05\n"
ENTRY = '[stations.pier]\nbootstrap = 0\nestimator = "bayes-adjusted"\nshape_prior = "shapes.csv"\n'


@pytest.fixture
def pier(run, twelve_years):
    twelve_years.between(2019).levels.rename("level_m").to_csv("pier.csv")
    run("import", "pier.csv", "--station", "pier", "--lat", 45, "--lon", -66)
    Path("data/stations.toml").write_text(ENTRY)


def gauges_in_the_prior():
    result = json.loads(text_of("pier/result.json"))
    return [gauge["name"] for gauge in result["estimates"]["bayes-adjusted"]["prior"]["gauges"]]


def test_the_table_is_found_from_the_data_folder(pier, run, run_json, monkeypatch, tmp_path):
    Path("shapes.csv").write_text(SHAPES.format("Working"))
    run("report")
    assert gauges_in_the_prior() == ["Working"]
    Path("data/shapes.csv").write_text(SHAPES.format("Data"))
    run("refresh")
    assert gauges_in_the_prior() == ["Data"]
    monkeypatch.chdir("reports")
    [outcome] = run_json("refresh", "--data-dir", tmp_path / "data", "--out", ".")
    assert not outcome["redone"]


def test_a_designs_table_is_found_there_too(pier, run_json):
    Path("data/stations.toml").write_text('[stations.pier.design]\nshape_prior = "shapes.csv"')
    Path("data/shapes.csv").write_text(SHAPES.format("Data"))
    assert run_json("design", "pier", "--bootstrap", 0)["settings"]["shape_prior"] == "shapes.csv"


def test_a_missing_table_stops_only_the_fit_that_uses_it(pier, run):
    run("import", write_gauge("a.csv", 1), "--station", "dock", "--lat", 45)
    run("import", "pier.csv", "--station", "pier")
    message = run("report", "--jobs", 1, status=1).stderr
    assert f"pier: {Path('data/stations.toml')}, shape_prior" in message
    assert str(Path("data/shapes.csv")) in message
    assert Path("reports/dock/report.html").exists()
    run("analyse", "dock", "--neighbour", "pier")
    run("analyse", "pier", "--shape-prior", "local")


def test_a_mistake_in_one_entry_stops_no_other_station(run):
    for code in ("dock", "pier"):
        run("import", write_gauge("a.csv", 1), "--station", code, "--lat", 45)
    Path("data/stations.toml").write_text("[stations.dock]\nmeanlevel = 'linear'")
    assert "under [stations.dock]" in run("refresh", "--jobs", 1, status=1).stderr
    assert Path("reports/pier/report.html").exists()
