"""Options in Python, on the command line and in stations.toml."""

import datetime as dt
import io
import zoneinfo
from pathlib import Path

import dateutil.tz
import numpy as np
import pandas as pd
import pytest

import surge
from surge.cli.study import record_and_settings
from tests.reading import (
    ARCHIVE,
    LEVELS,
    LOCAL,
    PLAIN,
    TIMES,
    archive_header,
    assert_clean,
    bodc,
    gesla,
    marked,
    messages,
    read,
    rows,
    write,
)

ATLANTIC = TIMES - pd.Timedelta("4h")
# The header says UTC and metres.
WRONG = archive_header() + rows("%Y/%m/%d %H:%M", times=ATLANTIC, levels=100 * LEVELS)


def test_numbers_pick_columns_and_stations():
    assert_clean(
        read("a_m,b_m,time\n" + rows(row="0.5,{1},{0}"), column=2, time_column=np.int64(3))
    )
    assert (
        read(ARCHIVE, station=123).station.code == read(PLAIN, station=123).station.code == "00123"
    )


def test_a_column_is_picked_with_or_without_its_unit():
    content = "time,Level_LAT,Level_Land (gauge 2)\nUTC,m,m\n" + rows(row="{0},{1},{1}")
    for column in ("Level_LAT", "level lat m", "Level_Land"):
        assert_clean(read(content, column=column))


@pytest.mark.parametrize(
    ("zone", "times"),
    [
        (dt.UTC, TIMES),
        (zoneinfo.ZoneInfo("UTC"), TIMES),
        (dt.timezone(dt.timedelta(hours=-4)), ATLANTIC),
        (zoneinfo.ZoneInfo("America/Halifax"), LOCAL.tz_localize(None)),
        (dateutil.tz.gettz("America/Halifax"), LOCAL.tz_localize(None)),
    ],
    ids=range(5),
)
def test_a_zone_may_be_an_object(zone, times):
    assert_clean(surge.read(pd.Series(LEVELS, times), tz=zone))


@pytest.mark.parametrize(
    "options",
    [
        {"lat": "45"}, {"lat": np.nan}, {"lat": True}, {"tz": -4}, {"force_tz": "Mars"},
        {"units": 1}, {"force_units": "fathoms"}, {"column": 1.5}, {"column": 0}, {"column": 1},
        {"time_column": []}, {"date_order": ["dmy"]}, {"station": 6.5}, {"name": 7},
        {"keep_flags": [1, 2]}, {"keep_flags": "1,2"}, {"keep_flags": {"QC": []}},
    ],
    ids=str,
)  # fmt: skip
def test_a_bad_option_is_named(options):
    with pytest.raises(surge.SurgeError, match=rf"\b{next(iter(options))}\b") as error:
        surge.read(write(PLAIN), **options)
    assert "--" not in str(error.value)


@pytest.mark.parametrize(
    "source",
    [
        None, 65, [], "", [3], b"levels.csv", "a\0b", "x" * 5000, io.StringIO(PLAIN), LEVELS,
        pd.Series(LEVELS), pd.Series(LEVELS > 3, LOCAL), pd.Series("high", LOCAL),
        pd.Series(np.nan, LOCAL), pd.Series([], LOCAL[:0], dtype=float),
        pd.DataFrame({"a": LEVELS}),
    ],
    ids=range(16),
)  # fmt: skip
def test_a_bad_source_is_refused(source):
    with pytest.raises(surge.SurgeError):
        surge.read(source)


@pytest.mark.parametrize(
    "content",
    [
        archive_header() + rows("%Y/%m/%d %H:%M", times=ATLANTIC),
        "time,level_m\n" + rows(times=ATLANTIC),
        "time,level_m\n" + rows("%Y-%m-%dT%H:%M+05:30", times=ATLANTIC),
        "time,tz,level_m\n" + rows("%d/%m/%Y %H:%M,EST", times=ATLANTIC),
        gesla(times=ATLANTIC),
    ],
    ids=range(5),
)
def test_only_force_tz_overrules_a_stated_zone(content):
    assert_clean(record := read(content, force_tz="AST"))
    assert list(messages(record)) == ["zone-overruled"]
    unforced = read(content, tz="AST")
    assert unforced.levels.equals(read(content).levels)
    assert list(messages(unforced)) == ["option-not-applied"]


def test_a_tz_that_agrees_with_the_stamps_needs_no_word():
    content = "time,level_m\n" + rows("%Y-%m-%d %H:%M%z", times=LOCAL)
    assert read(content, tz="America/Halifax").notes == ()


def test_force_overrules_a_series_and_a_layouts_convention():
    assert_clean(surge.read(pd.Series(LEVELS, ATLANTIC.tz_localize("UTC")), force_tz="AST"))
    assert_clean(read(bodc(times=ATLANTIC), force_tz="-04:00"))


def test_a_wrong_unit_points_to_force_units():
    with pytest.raises(surge.SurgeError, match="force_units="):
        read(WRONG, units="cm")
    assert_clean(record := read(WRONG, force_units="cm", force_tz="AST"))
    assert messages(record)["unit-overruled"].values == {"stated": "m", "used": "cm"}


def configured(entry, content, **typed):
    write(entry, "stations.toml")
    return record_and_settings((write(content),), Path(), typed)[0]


def test_stations_toml_overrules_its_own_stations_files():
    entry = '[stations.123]\nforce_tz = "AST"\nforce_units = "cm"\n'
    assert_clean(configured(entry, WRONG))
    assert_clean(configured(entry, ARCHIVE.replace("Number,123", "Number,124")))
    assert_clean(configured(entry, ARCHIVE, force_tz="UTC", force_units="m"))
    assert_clean(configured('[stations.p901]\nforce_tz = "AST"', bodc(times=ATLANTIC)))


def test_stations_toml_applies_to_a_file_without_a_code_through_station():
    content = "time,level_m,QC\n" + rows(row="{},{},{}", extra=marked(1, {5: 4}))
    entry = "[stations.quay]\nkeep_flags = { QC = [1] }\n"
    assert_clean(configured(entry, content, station="quay"), missing=[5])
    assert_clean(configured(entry, content))


def test_a_bad_reading_option_in_stations_toml_is_named():
    with pytest.raises(surge.SurgeError, match=r"stations\.toml.*Mars"):
        configured('[stations.5]\nforce_tz = "Mars"', PLAIN)


def test_the_options_on_the_command_line(run):
    write(
        "time,level_m,QC\n"
        + rows(row="{},{},{}", times=ATLANTIC, levels=100 * LEVELS, extra=marked(1, {5: 4}))
    )
    forced = ("--force-tz", "AST", "--force-units", "cm", "--keep-flags", "QC=1")
    run("import", "levels.csv", "--station", 5, *forced)
    assert_clean(surge.load(5), missing=[5])


def test_stations_toml_cannot_mend_what_is_stored_and_says_so(run):
    run("import", write(ARCHIVE), "--data-dir", ".")
    write('[stations.123]\nforce_tz = "AST"', "stations.toml")
    assert_clean(record := record_and_settings(("123",), Path(), {})[0])
    assert list(messages(record)) == ["reading-option-stored"]


@pytest.mark.parametrize("year", ["2019", 2019.5, True, [2019]], ids=str)
def test_a_record_is_cut_only_at_whole_years(year):
    with pytest.raises(surge.SurgeError, match="whole number"):
        read(PLAIN).between(year)


@pytest.mark.parametrize("levels", [LEVELS, pd.Series("high", TIMES.tz_localize("UTC"))])
def test_a_record_built_by_hand_is_checked(levels):
    with pytest.raises(surge.SurgeError, match=r"surge\.read"):
        surge.Record(levels)


@pytest.mark.parametrize(
    ("given", "east"), [(-63.58, -63.58), (296.42, -63.58), (180, 180), (360, 0)]
)
def test_a_given_longitude_lies_within_180_degrees_of_greenwich(given, east):
    levels = pd.Series([1.0, 2.0], pd.date_range("2003-09-29", periods=2, freq="h", tz="UTC"))
    assert surge.read(levels, lon=given).station.longitude == east


@pytest.mark.parametrize("given", [-180.5, 360.5, float("nan"), "63W", True])
def test_an_impossible_longitude_is_refused(given):
    with pytest.raises(surge.SurgeError, match=r"^lon must be"):
        surge.read("unread.csv", lon=given)
