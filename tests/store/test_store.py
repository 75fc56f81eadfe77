import datetime as dt
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surge
from surge.core.facts import Height
from surge.core.intervals import Intervals
from surge.fetch.catalogue import PAPER_YEARS
from surge.jobs.data_folder import DataFolder
from surge.jobs.stations_toml import StationsFile
from surge.read.options import ReadOptions
from surge.store.folder import Store
from surge.store.importing import import_files
from tests.fetching import assert_holds, hours
from tests.standin import archive_header, level_at

ROOT = Path(__file__).parents[2]


def write_archive(path, start="2020-01-01", end="2020-03-31 23:00", freq="h", **header):
    times = pd.date_range(start, end, freq=freq)
    rows = map("{},{},\n".format, times.strftime("%Y/%m/%d %H:%M"), level_at(times))
    Path(path).write_text(archive_header(**header) + "".join(rows))
    return path


def test_importing_twice_changes_nothing(run):
    run("import", write_archive("a.csv"))
    before = Path("data/00123.parquet").read_bytes()
    shutil.copy("a.csv", "copy.csv")
    assert "1 already stored" in run("import", "copy.csv").stdout
    assert Path("data/00123.parquet").read_bytes() == before


def test_a_stored_station_analyses_like_its_file(run, run_json):
    run("import", write_archive("a.csv", freq="15min"))
    assert run_json("analyse", 123)["years"] == run_json("analyse", "a.csv")["years"]
    stored = pd.read_parquet("data/00123.parquet")
    assert len(stored) == 4 * 91 * 24 - 3
    assert {"time", "level_m", "source", "quality", "datum"} <= set(stored.columns)
    assert stored.attrs["format_version"] == 1


def test_a_missing_file_between_imports_is_not_a_gap_at_the_gauge(run):
    run("import", write_archive("a.csv"), write_archive("c.csv", "2020-07-01", "2020-09-30"))
    (span,) = surge.load(123).not_fetched
    assert (span.start.month, span.end.month) == (4, 6)
    run("import", write_archive("b.csv", "2020-04-01", "2020-06-30 23:00"))
    assert surge.load(123).not_fetched == ()


def test_a_later_import_wins_and_the_difference_is_reported(run):
    run("import", write_archive("a.csv"))
    assert "240 minutes earlier" in run("import", write_archive("b.csv", zone="AST")).stderr
    assert (
        surge.load(123).levels["2020-02-01 04:00"] == level_at(pd.DatetimeIndex(["2020-02-01"]))[0]
    )
    assert len(pd.read_parquet("data/00123.parquet")) == 2 * 91 * 24


def test_import_needs_the_right_station(run):
    Path("plain.csv").write_text("time,level_m\n2020-01-01T00:00Z,1\n2020-01-01T01:00Z,2\n")
    assert "--station" in run("import", "plain.csv", status=1).stderr
    assert "not 00065" in run("import", write_archive("a.csv"), "--station", 65, status=1).stderr
    run("import", "plain.csv", "--station", 65)
    assert surge.load(65).station.latitude == 45.2546


@pytest.mark.parametrize("code", ["../outside", "/tmp/x", "a/b", "..", "a\\b", ".hidden", "x" * 99])
def test_a_code_cannot_name_a_path(run, tmp_path, code):
    Path("plain.csv").write_text("time,level_m\n2020-01-01T00:00Z,1\n")
    for command in (("import", "plain.csv", "--station"), ("export",), ("fetch",), ("report",)):
        assert "not a station code" in run(*command, code, status=1).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["plain.csv"]


def test_a_newer_or_damaged_store_is_refused_and_left_alone(run):
    run("import", write_archive("a.csv"))
    path = Path("data/00123.parquet")
    table, whole = pq.read_table(path), path.read_bytes()
    pq.write_table(
        table.replace_schema_metadata({"PANDAS_ATTRS": json.dumps({"format_version": 2})}), path
    )
    for content, message in ((path.read_bytes(), "newer surge"), (whole[:500], "damaged")):
        path.write_bytes(content)
        for command in (("analyse", 123), ("import", "a.csv"), ("refresh",), ("fetch", 123)):
            assert message in run(*command, status=1).stderr
        assert path.read_bytes() == content


def test_a_store_of_format_1_opens_whole():
    """The synthetic fixture is frozen: never regenerate it."""
    folder = ROOT / "tests" / "store-format-1"
    record = surge.load(65, data_dir=folder)
    times = pd.date_range("2020-11-01", "2021-03-31 23:00", freq="h")
    times = times[(times.month != 2) & (times != "2021-03-05 05:00")]
    assert record.levels.index.tz_localize(None).tolist() == times.tolist()
    np.testing.assert_allclose(record.levels, level_at(times), atol=1e-9)
    assert (record.station.name, record.station.latitude, record.datum) == (
        "Synthetic harbour",
        45.2546,
        "CD",
    )
    assert [source.name for source in record.sources] == [
        "Imported: Canadian archive",
        "MEDS archive",
        "IWLS service",
    ]
    assert [(span.start.month, span.end.month) for span in record.not_fetched] == [(2, 2)]
    assert DataFolder(folder).entry("00065")["lower_bounds"] == {"2020": 1.5}


def test_a_store_of_the_second_release_opens_whole():
    """Release 64f9957 wrote this synthetic fixture. It is frozen: never regenerate it."""
    record = surge.load(65, data_dir=ROOT / "tests" / "second-release" / "data")
    rejected = pd.DatetimeIndex(["2020-12-05 05:00", "2021-01-20 05:00"])
    assert_holds(record, hours("2020-11-20", "2021-01-31 23:00").difference(rejected))
    assert (record.station.name, record.datum, record.not_fetched) == (
        "Synthetic harbour",
        "CD",
        (),
    )
    assert [(source.name, source.credit) for source in record.sources[1:]] == [
        ("GESLA", "Fisheries and Oceans Canada, through GESLA"),
        ("IWLS service", "Fisheries and Oceans Canada"),
    ]
    assert record.facts.datums == {"CGVD28": -4.19, "CGVD2013": -4.6}
    assert record.facts.heights["HRWL"] == Height(4.3, dt.date(1976, 2, 2))
    [note] = record.notes
    assert "notes.txt" in note.message.text


def test_the_shipped_stations_are_the_built_in_ones(tmp_path):
    for folder in (ROOT / "data", tmp_path):
        assert {
            code: tuple(entry["paper_years"])
            for code, entry in StationsFile.read(folder).entries.items()
        } == PAPER_YEARS


def test_station_settings_apply_and_options_overrule_them(run, run_json):
    run("import", write_archive("a.csv"))
    Path("data/stations.toml").write_text(
        '[stations.123]\nname = "Mine"\nmean_level = "linear"\nseed = 4\n'
        "exclude = [[2020-02-01, 2020-02-02]]\n"
    )
    result = run_json("analyse", 123, "--seed", 5, "--exclude", "2020-03-01T00:00/2020-03-01T05:00")
    assert (
        result["station"]["name"],
        result["settings"]["mean_level"],
        result["settings"]["seed"],
    ) == ("Mine", "linear", 5)
    assert result["years"][0]["observed"] == 91 * 24 - 48 - 6


@pytest.mark.parametrize("source", ["a.csv", 123])
def test_a_typed_name_and_latitude_overrule_stations_toml(run, run_json, source):
    run("import", write_archive("a.csv"))
    Path("data/stations.toml").write_text('[stations.123]\nname = "Listed"\nlat = 40\n')
    listed = run_json("analyse", source)["station"]
    typed = run_json("analyse", source, "--name", "Typed", "--lat", 50)["station"]
    assert (listed["name"], listed["latitude"]) == ("Listed", 40)
    assert (typed["name"], typed["latitude"]) == ("Typed", 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[stations.123]\nmeanlevel = 'linear'", "mean_level"),
        ("[123]\nseed = 1", "[stations.00065]"),
        ("[stations.123", "stations.toml"),
        ("[stations.123]\nscreen = 'no'", "true or false"),
    ],
)
def test_a_mistake_in_stations_toml_is_named(run, text, message):
    run("import", write_archive("a.csv"))
    Path("data/stations.toml").write_text(text)
    assert message in run("analyse", 123, status=1).stderr


INTERVALS = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=5)


@given(INTERVALS, INTERVALS)
def test_intervals_behave_like_sets(a, b):
    def minutes(intervals):
        return {minute for start, end in intervals for minute in range(start, end)}

    assert minutes(Intervals(a) | Intervals(b)) == minutes(a) | minutes(b)
    assert minutes(Intervals(a) & Intervals(b)) == minutes(a) & minutes(b)
    assert minutes(Intervals(a) - Intervals(b)) == minutes(a) - minutes(b)


def test_a_source_that_only_a_later_surge_knows_is_refused(run):
    run("import", write_archive("a.csv"))
    table = pq.read_table("data/00123.parquet")
    metadata = table.schema.metadata[b"PANDAS_ATTRS"].replace(b'"import"', b'"noaa"')
    pq.write_table(table.replace_schema_metadata({"PANDAS_ATTRS": metadata}), "data/00123.parquet")
    assert "newer surge: it has the source 'noaa'" in run("export", 123, status=1).stderr


def test_an_imported_files_notes_keep_their_codes(run):
    Path("files").mkdir()
    write_archive("files/a.csv")
    Path("files/notes.txt").write_text("Nothing but words.\n")
    run("import", "files")
    (read,), (loaded,) = surge.read("files").notes, surge.load(123).notes
    assert (loaded.message.code, loaded.message.severity) == (
        read.message.code,
        read.message.severity,
    )


@pytest.mark.parametrize(("datum", "notes"), [("Chart Datum (CD)", 0), ("CGVD28", 1)])
def test_datums_are_compared_by_meaning(run, datum, notes):
    run("import", write_archive("a.csv"))
    later = Path(write_archive("b.csv", "2020-04-01", "2020-04-30"))
    later.write_text(later.read_text().replace("Datum,CD", f"Datum,{datum}"))
    run("import", later)
    assert [note.message.code for note in surge.load(123).notes] == ["datums-differ"] * notes


@pytest.mark.parametrize("arguments", [{"code": None}, {"code": 6.5}, {"code": 65, "data_dir": 1}])
def test_load_refuses_what_is_no_code_or_folder(arguments):
    with pytest.raises(surge.SurgeError, match="must be"):
        surge.load(**arguments)


def test_importing_again_with_flags_leaves_out_the_readings_that_were_stored(run):
    times = pd.date_range("2020-01-01", periods=48, freq="h", tz="UTC")
    table = pd.DataFrame({"time": times, "level_m": [1 + hour / 100 for hour in range(48)]})
    table.assign(QC=[4 if hour == 5 else 1 for hour in range(48)]).to_csv("a.csv", index=False)
    table.assign(level_m=table["level_m"].mask(times == times[5], 0.9)).to_csv("b.csv", index=False)

    def sixth_hour_after(*arguments):
        run("import", *arguments, "--station", "harbour")
        return surge.load("harbour").levels.get(times[5])

    assert sixth_hour_after("a.csv") == 1.05
    assert sixth_hour_after("a.csv", "--keep-flags", "QC=1") is None
    assert sixth_hour_after("a.csv") == 1.05
    # Another file's own reading of that hour is not the one that the flag rejects.
    sixth_hour_after("b.csv")
    assert sixth_hour_after("a.csv", "--keep-flags", "QC=1") == 0.9


def write_plain(path, start="2020-01-01"):
    times = pd.date_range(start, periods=100, freq="h")
    pd.DataFrame({"time": times, "level": level_at(times)}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (("--units", "m", "--tz", "UTC"), ("--units", "ft", "--tz", "UTC")),
        (("--units", "m", "--tz", "UTC"), ("--units", "m", "--tz", "AST")),
    ],
)
def test_the_latest_import_wins_though_it_was_stored_before(run, right, wrong):
    for options in (right, wrong, right):
        output = run("import", write_plain("a.csv"), "--station", "pier", *options).stdout
    assert "Imported 1 file." in output
    expected = surge.read("a.csv", units="m", tz="UTC").levels
    pd.testing.assert_series_equal(surge.load("pier").levels, expected)
    assert len(pd.read_parquet("data/pier.parquet")) == 2 * 100


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from(["m", "ft"])), min_size=3, max_size=4))
@settings(max_examples=8)
def test_every_hour_is_that_of_the_latest_import_to_have_it(tmp_path_factory, imports):
    folder, expected = tmp_path_factory.mktemp("imports"), {}
    for day, unit in imports:
        path = write_plain(folder / "a.csv", f"2020-01-0{1 + 3 * day}")
        import_files(Store(folder), path, ReadOptions(station="pier", units=unit, tz="UTC"))
        expected |= surge.read(path, units=unit, tz="UTC").levels.to_dict()
    assert surge.load("pier", data_dir=folder).levels.to_dict() == expected


def test_importing_the_same_readings_again_corrects_what_is_said_of_them(run):
    Path("files").mkdir()
    archive = Path(write_archive("files/a.csv"))
    Path("files/notes.txt").write_text("Nothing but words.\n")
    run("import", "files")
    assert surge.load(123).notes
    run("import", archive)
    assert surge.load(123).notes == ()
    archive.write_text(archive.read_text().replace("Datum,CD", "Datum,CGVD28"))
    run("import", archive)
    assert (surge.load(123).datum, surge.load(123).notes) == ("CGVD28", ())


def test_a_file_that_no_later_import_contradicts_is_already_stored(run):
    run("import", write_archive("a.csv"))
    run("import", write_archive("b.csv", "2020-03-01", "2020-04-30"))
    assert "0 files; 1 already stored" in run("import", "a.csv").stdout
