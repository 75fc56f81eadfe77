"""Files from another place are refused, and any import can be taken back. All are synthetic."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surge
from surge.read.options import ReadOptions
from surge.store.folder import Store
from surge.store.history import take_back
from surge.store.importing import import_files
from tests.standin import level_at
from tests.store.test_store import ROOT, write_archive, write_plain

HERE = {"latitude": 48.837, "west": 125.137}
ELSEWHERE = {"latitude": 49.153, "west": 125.913}
IN_UTC = ("--tz", "UTC", "--units", "m")


def later(**header):
    return write_archive("b.csv", "2020-03-01", "2020-04-30", **header)


def state(code, folder="data"):
    record = surge.load(code, data_dir=folder)
    return record.levels.to_dict(), record.station, record.datum, record.sources, record.notes


@pytest.mark.parametrize("options", [(), ("--lat", 48.837), ("--lat", 48.837, "--lon", -125.137)])
def test_a_file_from_elsewhere_is_refused_unless_the_user_insists(run, options):
    run("import", write_archive("a.csv", **HERE))
    before = Path("data/00123.parquet").read_bytes()
    message = run("import", later(**ELSEWHERE), *options, status=1).stderr
    assert all(words in message for words in ("b.csv", "67 km", "--force", "--station"))
    assert Path("data/00123.parquet").read_bytes() == before
    run("import", "b.csv", "--force")
    assert (surge.load(123).span.end.month, surge.load(123).station.latitude) == (4, 48.837)


@pytest.mark.parametrize(
    "position",
    [
        {"latitude": 48.86, "west": 125.17},
        {"latitude": 48.8, "west": 125.1},
        {"latitude": 49, "west": 125},
    ],
    ids=["moved", "rounded", "whole degrees"],
)
def test_a_gauge_may_move_a_little_or_have_its_position_rounded(run, position):
    run("import", write_archive("a.csv", **HERE))
    assert "Imported 1 file" in run("import", later(**position)).stdout


def test_a_header_that_the_user_has_corrected_once_is_accepted_again(run):
    run("import", write_archive("a.csv", **ELSEWHERE), "--lat", 48.837, "--lon", -125.137)
    assert "Imported 1 file" in run("import", later(**ELSEWHERE)).stdout


def test_two_places_of_one_name_and_code_are_refused_in_one_command(run):
    files = write_archive("a.csv", **HERE), write_archive("b.csv", "2021", "2021-02", **ELSEWHERE)
    assert "another place" in run("import", *files, status=1).stderr
    assert Store("data").codes() == []


@pytest.mark.parametrize("listed", [True, False])
def test_a_position_from_an_option_or_stations_toml_counts(run, listed):
    run(
        "import",
        write_plain("a.csv"),
        "--station",
        123,
        *IN_UTC,
        *[] if listed else ["--lat", 48.8],
    )
    if listed:
        Path("data/stations.toml").write_text("[stations.123]\nlat = 48.8")
    assert "another place" in run("import", later(**ELSEWHERE), status=1).stderr
    run("import", later(**HERE))


def test_a_station_that_surge_knows_needs_no_earlier_import(run):
    assert "Saint John is at" in run("import", later(number=65, **HERE), status=1).stderr


def test_the_reported_files_are_refused(run, shared):
    north, south = (shared / f"faults/damaged/port-{end}.txt" for end in ("north", "south"))
    run("import", north, "--lat", 45)
    assert "another place" in run("import", south, "--lat", 45, status=1).stderr
    run("import", shared / "gauges/h541.nc", "--station", "bamfield")
    tofino = ("import", shared / "gauges/h542.nc", "--station", "bamfield")
    assert "Tofino" in run(*tofino, status=1).stderr


def test_the_printed_command_takes_an_import_back(run):
    store = ("--data-dir", "store")
    run("import", write_archive("a.csv", **HERE), *store)
    before = state(123, "store")
    wrong = later(zone="AST", **ELSEWHERE), "--force", "--name", "Other", "--lat", 49
    command = run("import", *wrong, *store).stdout.split("To take it back: surge ")[1]
    assert state(123, "store") != before
    assert "a.csv" in run(*command.split()).stdout
    assert state(123, "store") == before
    assert "no import 2" in run(*command.split(), status=1).stderr


def test_an_earlier_import_goes_with_its_name_and_position(run, run_json):
    run("import", write_archive("a.csv", name="Wrong", **ELSEWHERE))
    run("import", later(**HERE), "--force")
    run("import", "b.csv", "--data-dir", "alone")
    assert [made["files"] for made in run_json("imports", 123)] == [["a.csv"], ["b.csv"]]
    assert [made["number"] for made in run_json("imports", 123, "--undo", 1)] == [2]
    assert state(123) == state(123, "alone")
    assert "no longer stored" in run("imports", 123, "--undo", 2).stdout
    assert Store("data").codes() == []


def test_an_import_that_a_later_one_changed_waits_for_it(run):
    for unit in ("m", "ft", "m"):
        run("import", write_plain("a.csv"), "--station", "pier", "--tz", "UTC", "--units", unit)
    before = state("pier")
    assert "--undo 3" in run("imports", "pier", "--undo", 1, status=1).stderr
    shutil.rmtree("data/.replaced")
    assert "is missing" in run("imports", "pier", "--undo", 3, status=1).stderr
    assert state("pier") == before
    run("imports", "pier", "--undo", 2)
    assert (state("pier")[0], state("pier")[-1]) == (before[0], ())


CHOICES = st.tuples(
    st.lists(st.integers(0, 2), min_size=1, max_size=2, unique=True),
    st.sampled_from(["m", "ft"]),
    st.sampled_from([None, {"QC": [1]}]),
    st.sampled_from([None, "Pier", "Dock"]),
)


@given(st.lists(CHOICES, min_size=3, max_size=5))
@settings(max_examples=10)
def test_taking_imports_back_restores_each_earlier_state(tmp_path_factory, imports):
    folder, earlier = tmp_path_factory.mktemp("imports"), []
    for day in range(3):
        times = pd.date_range(f"2020-01-0{1 + day}", periods=48, freq="h", tz="UTC")
        table = {"time": times, "level": level_at(times.tz_localize(None))}
        flags = [4 if hour == 30 else 1 for hour in range(48)]
        pd.DataFrame(table | {"QC": flags}).to_csv(folder / f"{day}.csv", index=False)
    store = Store(folder)
    for days, unit, flags, name in imports:
        before = state("pier", folder) if store.codes() else None
        options = ReadOptions(station="pier", units=unit, keep_flags=flags, name=name)
        if number := import_files(store, [folder / f"{day}.csv" for day in days], options).number:
            earlier.append((number, before))
    for number, before in reversed(earlier):
        take_back(store, "pier", number)
        assert (state("pier", folder) if store.codes() else None) == before
    assert list(folder.rglob("*.parquet")) == []


@pytest.mark.parametrize("fixture", ["store-format-1", "second-release/data"])
def test_a_store_of_an_earlier_release_can_take_imports_back(run, run_json, fixture):
    shutil.copytree(ROOT / "tests" / fixture, "data")
    before, [old] = state(65), run_json("imports", 65)
    run(
        "import", write_plain("a.csv", "2020-12-01"), "--station", 65, "--tz", "AST", "--units", "m"
    )
    run("imports", 65, "--undo", old["number"] + 1)
    assert state(65) == before
    run("imports", 65, "--undo", old["number"])
    assert [source.name for source in surge.load(65).sources] == [s.name for s in before[3][1:]]
