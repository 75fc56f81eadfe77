"""A logger's month and a stored long gauge, from the command line."""

import json
from pathlib import Path

import pytest

from surge.study.synthetic import synthetic_neighbour, synthetic_record
from tests.loggers import days_of
from tests.reporting import blank_figures, text_of  # noqa: F401

QUICK = ("--no-screen", "--bootstrap", 0)
ARCHIVE_HEADER = """\
Station_Name,Cove
Station_Number,77
Latitude_Decimal_Degrees,45.5
Longitude_Decimal_Degrees,66.0
Datum,CD
Time_zone,UTC
SLEV=Observed Water Level
Obs_date,SLEV(metres)
"""


@pytest.fixture(autouse=True)
def stored(run):
    month = days_of(synthetic_record(years=22, seed=3, outages=False), "2021-01-05", 30).levels
    month.rename("level_m").rename_axis("time").to_csv("logger.csv")
    levels = synthetic_neighbour(years=22, seed=3, scatter=0.1).levels
    times = levels.index.tz_localize(None).astype(str).str[:16].str.replace("-", "/")
    Path("77.csv").write_text(ARCHIVE_HEADER + levels.set_axis(times).to_csv(header=False))
    run("import", "77.csv")
    run("import", "logger.csv", "--station", "wharf", "--lat", 45, "--lon", -66)


def test_a_short_record_names_the_nearest_long_gauge_and_that_works(run, run_json):
    run("import", "logger.csv", "--station", "float", "--lat", 45.1, "--lon", -66)
    [advice] = [m for m in run_json("analyse", "wharf")["messages"] if m["code"] == "too-short"]
    assert "Cove (00077), 56 km away: try --neighbour 00077" in advice["text"]
    # A file with no position takes the long gauge's.
    printed = " ".join(run("analyse", "logger.csv", "--neighbour", 77, *QUICK).output.split())
    assert "That is with 22 years built from Cove (00077)." in printed


def test_a_report_shows_the_evidence_and_both_credits(run, run_json, monkeypatch):
    monkeypatch.setattr("surge.cli.downloads.refresh_each", lambda *_: None)
    entry = "[stations.wharf]\nneighbours = [77]\nscreen = false\nbootstrap = 0\n"
    Path("data/stations.toml").write_text(entry + "[stations.wharf.design]\ndatum_offset = -4\n")
    run("report", "wharf")
    page, result = text_of("wharf/report.html"), json.loads(text_of("wharf/result.json"))
    for words in ("built, not observed", "The two surges", "Canadian Hydrographic Service"):
        assert words in page
    figures = {path.stem for path in Path("reports/wharf/figures").iterdir()}
    assert {"shared-days", "surge-ratio", "tide-comparison", "return-levels"} <= figures
    level = result["answer"]["return_levels"]["100"]["level"]
    assert f"surge is <b>{level:.2f} m</b>" in page
    assert f">{level:.2f}<small>" in text_of("index.html")
    assert result["design"]["levels"][-1]["level"] > 4
    assert [entry["redone"] for entry in run_json("refresh", "wharf")] == [False]


@pytest.mark.parametrize("place", ["wharf", "45,-66", "45.0, -66.0"])
def test_the_nearest_stations_show_their_lengths(run, run_json, place):
    [cove] = [row for row in run_json("stations", "--near", place) if row["code"] == "00077"]
    assert (cove["years"], cove["first_year"], cove["last_year"]) == (22, 2003, 2024)
    assert cove["distance_km"] == pytest.approx(55.6, abs=0.1)
    assert "22 in 2003-2024" in run("stations", "--near", place).stdout


def test_a_name_stands_for_its_station(run, run_json):
    assert run_json("stations", "--near", "cove") == run_json("stations", "--near", 77)
    assert "from Cove (00077)" in run("stations", "--near", "cove").stderr
    run("import", "logger.csv", "--station", "b", "--name", "Cove", "--lat", 49, "--lon", -125)
    assert "fits 2 places" in run("stations", "--near", "cove", status=1).stderr
    assert "LAT,LON" in run("stations", "--near", "no such place", status=1).stderr
    assert "95" in run("stations", "--near", "95,-66", status=1).stderr
