import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surge
from surge.read.containers import files
from tests.forms import SAME_RECORD
from tests.reading import (
    ARCHIVE,
    LEVELS,
    LOCAL,
    NAIVE,
    PLAIN,
    TIMES,
    archive_header,
    assert_clean,
    read,
    rows,
    tide_at,
)


def with_cell(value, line=5):
    lines = PLAIN.splitlines()
    lines[line + 1] = f"{lines[line + 1].split(',')[0]},{value}"
    return "\n".join(lines)


@pytest.mark.parametrize("form", SAME_RECORD)
def test_every_form_gives_the_same_record(form):
    assert_clean(read(SAME_RECORD[form]))


def test_the_archive_names_its_station_with_west_positive():
    record = read(ARCHIVE)
    assert vars(record.station) == {
        "code": "00123",
        "name": "Point X, B.C.",
        "latitude": 45.5,
        "longitude": -63.5,
    }
    assert (record.datum, record.notes) == ("CD", ())
    assert read(SAME_RECORD["french archive"]).station.name == "Québec"


def test_the_2026_archive_pair(tmp_path):
    Path("00491_metadata.csv").write_text(
        "Station Code - Code de la station,00491\nStation Name - Nom de la station,Bedford\n"
        "Latitude - Latitude,44.68\nLongitude - Longitude,-63.61\n"
    )
    Path("00491_data.csv").write_text(
        "Latitude - Latitude,44.68\nLongitude - Longitude,-63.61\nDate - Date,Height - Hauteur\n"
        + rows("%Y/%m/%d %H:%M")
    )
    record = surge.read(tmp_path)
    assert_clean(record)
    assert vars(record.station) == {
        "code": "00491",
        "name": "Bedford",
        "latitude": 44.68,
        "longitude": -63.61,
    }
    assert "read as UTC" in record.notes[0]


def test_overlapping_files_merge_from_a_folder_a_list_or_a_zip(tmp_path):
    (folder := tmp_path / "station").mkdir()
    for name, part in (("b.csv", slice(0, 300)), ("a.csv", slice(200, None))):
        (folder / name).write_text("time,level_m\n" + rows(times=TIMES[part], levels=LEVELS[part]))
    (folder / "README.txt").write_text("Downloaded,2024-01-05\n")
    with zipfile.ZipFile("all.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
        archive.writestr("__MACOSX/._a.csv", b"\0\5\26")
    for source in (folder, sorted(folder.glob("*.csv")), "all.zip"):
        assert_clean(surge.read(source))
    assert "README.txt" in surge.read(folder).notes[0]


@pytest.mark.parametrize("split", [False, True])
def test_a_workbook_with_a_cover_sheet(split):
    times = (
        {"Date": TIMES.normalize(), "Time (UTC)": TIMES.time} if split else {"Time (UTC)": TIMES}
    )
    with pd.ExcelWriter("levels.xlsx") as book:
        pd.DataFrame({"Exported": TIMES[:1]}).to_excel(book, sheet_name="About")
        pd.DataFrame(times | {"Level (m)": LEVELS}).to_excel(book, sheet_name="Data", startrow=2)
    assert_clean(surge.read("levels.xlsx"))


@pytest.mark.parametrize(
    "cell",
    ["-99.9999", "-32767", "999999", "-999", "99.99", "9999", "9.96921e36", "", "NaN", "n/a", "-"],
)
def test_a_sentinel_is_a_missing_value(cell):
    record = read(with_cell(cell))
    assert_clean(record, missing=[5])
    assert record.notes == ()


def test_a_real_level_that_looks_like_a_sentinel_is_kept():
    levels = np.round(1000 * (LEVELS - 3))
    levels[:2] = 999, -999
    assert read("time,level_mm\n" + rows(levels=levels)).levels.iloc[:2].tolist() == [0.999, -0.999]


@pytest.mark.parametrize("cell", ["about 3", "#DIV/0!", "inf", "3.1.4"])
def test_an_unreadable_level_is_named(cell):
    record = read(with_cell(cell))
    assert_clean(record, missing=[5])
    assert "line 7" in record.notes[0]


def test_repeated_times_that_disagree_are_named_and_left_out():
    record = read(PLAIN + f"2019-10-20T03:00Z,9.0\n2019-10-20T04:00Z,{LEVELS[4]}\n")
    assert_clean(record, missing=[3])
    assert "2019-10-20 03:00" in record.notes[0]


FEW_DAYS = slice(24 * 12, None)


@pytest.mark.parametrize(
    ("content", "option", "settles"),
    [
        ("time,level_m\n" + rows(NAIVE), "tz=", {"tz": "utc"}),
        ("Time (LST/LDT),level_m\n" + rows(NAIVE, times=LOCAL), "tz=", {"tz": "America/Halifax"}),
        ("time,level\n" + rows(), "units=", {"units": "metres"}),
        ("time,a_m,b_m\n" + rows(row="{},0.5,{}"), "column=", {"column": "B_m"}),
        (rows(row="{},0.5,{}"), "column=", {"column": "3", "units": "m"}),
        (
            "start time,end time,level_m\n" + rows(row="2000-01-01T05:00Z,{},{}"),
            "time_column=",
            {"time_column": "end time"},
        ),
        (
            "station,time,level_m\n" + rows(row="65,{},{}") + rows(row="66,{},1.5"),
            "station=",
            {"station": "00065"},
        ),
    ],
    ids=lambda value: value if str(value).startswith("--") else "",
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, option, settles):
    with pytest.raises(surge.SurgeError, match=option):
        read(content)
    assert_clean(read(content, **settles))


def test_day_or_month_first_is_never_guessed():
    content = "time_utc,level_m\n" + rows(
        "%d/%m/%Y %H:%M", times=TIMES[FEW_DAYS], levels=LEVELS[FEW_DAYS]
    )
    with pytest.raises(surge.SurgeError, match="date_order="):
        read(content)
    assert_clean(read(content, date_order="dmy"), missing=range(24 * 12))


def test_two_stations_in_one_folder(tmp_path):
    Path("a.csv").write_text(ARCHIVE)
    Path("b.csv").write_text(
        archive_header("Elsewhere", 77) + rows("%Y/%m/%d %H:%M", levels=LEVELS + 1)
    )
    with pytest.raises(surge.SurgeError, match=r"more than one station.*station="):
        surge.read(tmp_path)
    assert_clean(surge.read(tmp_path, station="123"))


def test_the_files_own_zone_and_unit_win_and_the_user_is_told():
    record = read(ARCHIVE, tz="AST", units="ft")
    assert_clean(record)
    assert len(record.notes) == 2


REFUSED = {
    "predictions": "time,predictions (m)\n" + rows(),
    "holds predictions": "Tide predictions for Halifax\ntime,height (m)\n" + rows(),
    "every 24 hours": "time,level_m\n" + rows(times=TIMES[::24], levels=LEVELS[::24]),
    "every 6 hours": "time,level_m\n" + rows(times=TIMES[::6], levels=LEVELS[::6]),
    r"line 5.*0203.*outside": PLAIN.replace("2019-10-20T03", "0203-10-20T03"),
    "Check the unit": "time,level_m\n" + rows(levels=1000 * LEVELS),
    "decimal commas": PLAIN.replace(".", ","),
    "second header": ARCHIVE + ARCHIVE.replace("UTC", "AST"),
    "different stations, datums or time zones": PLAIN + rows(levels=LEVELS + 0.5),
    "daylight saving skips": "Time zone,America/Halifax\ntime,level_m\n"
    + rows(NAIVE, times=TIMES + pd.Timedelta(days=135)),
    "serial numbers": "time,level_m\n" + "".join(f"{43000 + n / 24},1.5\n" for n in range(50)),
    "level cannot be read": "time,level_m\n" + rows(row="{},x{}"),
    "time cannot be read": "date,hour (UTC),level_m\n" + rows("%Y-%m-%d,%H.5"),
    "does not state its unit": "time,Height above M.S.L.\n" + rows(),
    "is empty": "",
    "web page": "<!DOCTYPE html><html>Not found</html>",
    "cut short": gzip.compress(PLAIN.encode())[:-200],
    "binary data": bytes(range(256)) * 20,
    "has no rows with a date": "Notes on the gauge\n",
    "unit as both cm and m": "Units: m\ntime,level_cm\n" + rows(),
    "zone as both": "Time zone: AST\ntime_utc,level_m\n" + rows(NAIVE),
    "changes its unit": "time,level,unit\n" + rows(row="{},{},{}", extra=["m", "ft"] * 240),
    "changes its datum": "time,level_m,datum\n" + rows(row="{},{},{}", extra=["CD", "MSL"] * 240),
    "line 482.*second header": "time,level_m,predicted_m\n"
    + rows(row="{},{},1")
    + "time,predicted_m,level_m\n"
    + rows(row="{},1,{}", times=TIMES + pd.Timedelta("20D")),
    "line 482.*differs from the first": "time_utc,level_m\n"
    + rows(NAIVE)
    + "time_ast,level_m\n"
    + rows(NAIVE, times=TIMES + pd.Timedelta("21D")),
    "days of the year from 0": "year,doy,hour_utc,level_m\n2019,0,0,1.5\n2019,0,1,1.6\n",
    "level cannot be read in 240 rows": "time,level_m\n"
    + rows(row="{},{}{}", extra=["", "M"] * 240),
}


@pytest.mark.parametrize("message", REFUSED)
def test_unusable_files_are_refused_with_the_cause(message):
    with pytest.raises(surge.SurgeError, match=message):
        read(REFUSED[message])


def test_oversized_files_are_refused(monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile("big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", PLAIN)
    for content in (PLAIN, gzip.compress(PLAIN.encode()), Path("big.zip").read_bytes()):
        with pytest.raises(surge.SurgeError, match="too large"):
            read(content)


@pytest.mark.parametrize("year", ["1919", "2109"])
def test_a_mistyped_year_within_the_limits_is_named_and_left_out(year):
    record = read(PLAIN.replace("2019-10-20T03", f"{year}-10-20T03"))
    assert_clean(record, missing=[3])
    assert f"{year}-10-20 03:00" in record.notes[0]


def test_half_hours_then_hours_keep_their_true_times():
    times = (TIMES[:200] + pd.Timedelta("30min")).union(TIMES[200:])
    assert (
        read("time,level_m\n" + rows(times=times)).levels.index.tz_localize(None).tolist()
        == times.tolist()
    )


@given(st.lists(st.sampled_from([1, 6, 15, 30, 60]), min_size=1, max_size=4), st.randoms())
def test_mixed_rates_in_any_order_give_the_samples_on_the_hour(rates, random):
    days = [
        pd.date_range(f"2020-01-0{day}", periods=1440 // rate, freq=f"{rate}min", tz="UTC")
        for day, rate in enumerate(rates, 1)
    ]
    times = days[0].append(days[1:])
    series = pd.Series(tide_at(times.tz_localize(None)), times)
    record = surge.read(series.sample(frac=1, random_state=random.randint(0, 99)))
    assert record.levels.to_dict() == series[times.minute == 0].to_dict()


def test_a_series_needs_a_zone():
    series = pd.Series(100 * LEVELS, LOCAL.tz_localize(None))
    with pytest.raises(surge.SurgeError, match="tz="):
        surge.read(series)
    assert_clean(surge.read(series, tz="America/Halifax", units="cm"))


@pytest.mark.parametrize(
    ("path", "options", "hours", "first", "level"),
    [
        ("records/3250-01-JAN-2000_slev.csv", {}, 86885, "2000-01-01 05:00", 2.75),
        ("records/patricia-bay", {}, 26346, "2010-12-31 08:00", 2.19),
        ("layouts/8545-01-SEP-2016_slev.csv", {}, 697, "2016-09-01 08:00", 3.4),
        ("layouts/7917-01-APR-2019_slev.csv", {"tz": "PST"}, 3625, "2019-04-01 08:00", 2.79),
        ("layouts/CO-OPS_8720218_wl.csv", {}, 768, "2019-08-15 00:00", 0.751),
        ("layouts/h820.csv", {}, 48327, "2014-07-04 12:00", 4.647),
        ("layouts/h275a96.dat", {}, 8784, "1996-01-01 00:00", 1.0),
    ],
)
def test_real_layouts(shared, path, options, hours, first, level):
    levels = surge.read(shared / path, **options).levels
    assert (len(levels), levels.index[0], levels.iloc[0]) == (
        hours,
        pd.Timestamp(first, tz="UTC"),
        level,
    )


def test_real_daily_values_are_refused(shared):
    with pytest.raises(surge.SurgeError, match="daily"):
        surge.read(shared / "layouts/10750-01-JAN-2013_slev.csv")
