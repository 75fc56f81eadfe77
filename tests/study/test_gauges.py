"""`surge study gauges`, and screening on a few of the real gauges with their labelled events."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from surge.study.gauges import gauges_study, read_events
from surge.study.synthetic import synthetic_record

HILO = "h060.nc"
BROOME = "h166.nc"
HALIFAX = "h275.nc"
PRINCE_RUPERT = "h540.nc"
TREGDE = "h804.nc"
CUXHAVEN = "h825.nc"


@pytest.fixture(scope="module")
def real_gauges(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gauges")
    for name in (HILO, BROOME, HALIFAX, PRINCE_RUPERT, TREGDE, CUXHAVEN):
        shutil.copy(shared / "gauges" / name, folder)
    events = read_events(shared / "oracles/gauge_events.csv")
    gauges, _ = gauges_study(folder, events, windows=False)
    return {gauge.row["file"]: gauge for gauge in gauges}


def test_real_faults_and_tsunamis_go_and_real_storms_stay(real_gauges):
    events = pd.concat(gauge.events for gauge in real_gauges.values())
    assert len(events) == 11
    assert ((events["label"] == "weather") == (events["fate"] != "excluded")).all()


def test_the_levels_are_those_of_the_weather(real_gauges):
    assert real_gauges[PRINCE_RUPERT].row["level"] == pytest.approx(0.98, abs=0.03)
    # Hilo's highest surge from weather, in 81 years. With its tsunamis the level is 0.59 m.
    assert real_gauges[HILO].row["level"] == pytest.approx(0.39, abs=0.03)
    assert [peak.kind for peak in real_gauges[HILO].excluded[:2]] == ["tsunami", "tsunami"]


def test_sound_records_have_no_warning_and_a_cyclone_like_a_fault_is_put_to_the_user(real_gauges):
    assert [real_gauges[name].row["warnings"] for name in (HALIFAX, TREGDE, CUXHAVEN)] == [""] * 3
    assert "doubtful-peak" in real_gauges[BROOME].row["warnings"]


def test_the_command_scores_events_draws_sheets_and_goes_on_past_a_bad_file(run):
    levels = synthetic_record(years=6, outages=False).levels.copy()
    levels["2022-07-01 12:00"] += 2
    Path("gauges").mkdir()
    rows = "".join(f"{time:%Y/%m/%d %H:%M},{level:.3f},\n" for time, level in levels.items())
    header = (
        "Station_Name,Synthetic\nStation_Number,1\nLatitude_Decimal_Degrees,45\n"
        "Longitude_Decimal_Degrees,66\nDatum,CD\nTime_zone,UTC\nObs_date,SLEV(metres)\n"
    )
    Path("gauges/good.csv").write_text(header + rows)
    Path("gauges/bad.csv").write_text("nothing here")
    Path("events.csv").write_text(
        "file,time,label\ngood.csv,2022-07-01T12:00Z,fault\ngood.csv,2021-01-01,weather\n"
        "good.csv,1900-01-01,weather\nother.csv,2021-01-01,tsunami\n"
    )
    done = run("study", "gauges", "gauges", "--events", "events.csv", "--jobs", 1, "--json")
    result = json.loads(done.stdout)
    assert [(row["file"], row["years"]) for row in result["gauges"]] == [("good.csv", 6)]
    assert [event["fate"] for event in result["events"]] == ["excluded", "kept", "no reading"]
    assert [row["excluded"] for row in result["score"]] == [1, 0]
    assert list(result["failed"]) == ["bad.csv"]
    assert "bad.csv failed" in done.stderr
    assert Path("reports/gauges-sheet-01.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ("file,when\na,b\n", "needs the columns"),
        ("file,time,label\na,2020-01-01,storm\n", "'storm'"),
        ("file,time,label\n", "holds no record"),
    ],
)
def test_bad_input_is_named(run, events, words):
    Path("gauges").mkdir()
    Path("events.csv").write_text(events)
    assert words in run("study", "gauges", "gauges", "--events", "events.csv", status=1).stderr
