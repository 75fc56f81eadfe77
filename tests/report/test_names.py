"""Names that are not UTF-8, that Windows forbids, or that a spreadsheet would run."""

import csv
import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import surge
from surge.cli.study_output import deliver
from surge.core.names import portable
from surge.curves.local import ShapeTable
from surge.store.folder import Store
from tests.reporting import blank_figures, folders, text_of, write_gauge  # noqa: F401

LATIN_1 = os.fsdecode("marée".encode("latin-1"))


def is_all_text(folder):
    """JSON can hold half a character, which other programs refuse."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return files and not any("\\udc" in path.read_text(encoding="utf-8") for path in files)


@pytest.mark.parametrize("options", [(), ("--name", LATIN_1)])
def test_a_latin_1_name_is_read_as_its_letters(run, options):
    path = write_gauge(f"{LATIN_1}/{LATIN_1}.csv", 1)
    Path(LATIN_1, f"{LATIN_1}.txt").write_text("Nothing but words.\n")
    for source in (path, LATIN_1):
        assert "marée" in run("analyse", source, "--lat", 45, "--out", "reports", *options).stdout
    assert folders() == ["maree"]
    assert "marée" in text_of("maree/report.html")
    assert is_all_text("reports")


def test_a_latin_1_name_may_be_a_tables_a_folders_or_the_users(run, monkeypatch):
    monkeypatch.setenv("SURGE_USER", LATIN_1)
    maxima = {"year": range(2001, 2009), "maximum": [1.1, 0.9, 1.4, 1.0, 1.2, 0.8, 1.7, 1.0]}
    pd.DataFrame(maxima).to_csv(f"{LATIN_1}.csv", index=False)
    run("fit", f"{LATIN_1}.csv", "--bootstrap", 0, "--out", LATIN_1)
    assert folders(LATIN_1) == ["maree"]
    assert is_all_text(LATIN_1)
    store = ("--data-dir", f"{LATIN_1}-data")
    run("import", write_gauge(f"{LATIN_1}.csv", 1), "--station", "pier", "--lat", 45, *store)
    run("report", *store)
    assert "marée.csv" in run("imports", "pier", *store).stdout


@pytest.mark.parametrize("name", ["con", "PRN", "aux.parquet", "nul .txt", "com1", "lpt9", "com¹"])
def test_the_names_of_devices_are_marked(name):
    assert portable(name) == f"_{name}"


@pytest.mark.parametrize("name", ["aux-2", "auxerre", "com10", "port-aux-basques", "con_x.y"])
def test_other_names_stay(name):
    assert portable(name) == name


def test_a_station_named_as_a_device_gets_a_folder_that_windows_allows(run):
    for _ in range(2):
        run("analyse", write_gauge("a.csv", 1), "--lat", 45, "--name", "AUX", "--out", "reports")
    assert folders() == ["_aux"]


def test_so_does_a_stored_one_and_its_file(run, run_json):
    run("import", write_gauge("a.csv", 1), "--station", "CON", "--lat", 45)
    assert [path.name for path in Path("data").glob("*.parquet")] == ["_con.parquet"]
    run("report")
    assert [(entry["code"], entry["redone"]) for entry in run_json("refresh")] == [("con", False)]
    assert folders() == ["_con"]


def test_such_a_file_and_folder_of_an_earlier_release_stay_in_use(run):
    run("import", write_gauge("a.csv", 1), "--station", "con", "--lat", 45)
    run("report")
    shutil.move("data/_con.parquet", "data/con.parquet")
    stamp = Path(shutil.move("reports/_con", "reports/con"), ".stamp.json")
    stamp.write_text(json.dumps(json.loads(stamp.read_text()) | {"folder": "con"}))
    stamp.with_name(".surge-files.json").unlink()
    run("import", write_gauge("a.csv", 1, days=100), "--station", "con")
    run("refresh")
    assert (folders(), Store("data").codes()) == (["con"], ["con"])
    assert not Path("data/_con.parquet").exists()
    assert json.loads(text_of("con/result.json"))["years"][0]["observed"] == 2400
    assert len(surge.load("con").levels) == 2400


def test_no_name_reaches_a_table_as_a_formula():
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "'=1", "'s-Gravenhage", "A-1", "NA"]
    row = {"latitude": -45, "longitude": -66, "variable": "skew", "shape": -0.1, "sd": 0.1}
    deliver(pd.DataFrame({"name": names} | row | {"credit": "=2"}), "shapes", None, Path(), False)
    with Path("shapes.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["name"] for row in rows] == [*(f"'{name}" for name in names[:6]), *names[6:]]
    assert (rows[0]["credit"], rows[0]["shape"]) == ("'=2", "-0.1")
    assert [reading.name for reading in ShapeTable.read("shapes.csv").readings] == names
