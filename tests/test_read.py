import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surge
from surge.read import files
from surge.read.maxima import read_maxima
from tests.standin import archive_header, level_at

TIMES = pd.date_range("2019-10-20", periods=24 * 20, freq="h")
LEVELS = level_at(TIMES)


def rows(stamp="%Y-%m-%dT%H:%MZ", row="{},{}", times=TIMES, levels=LEVELS):
    return "".join(
        row.format(t, v) + "\n" for t, v in zip(times.strftime(stamp), levels, strict=True)
    )


def read(content, name="levels.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return surge.read(name, **options)


def assert_clean(record, missing=()):
    keep = np.delete(np.arange(len(TIMES)), list(missing))
    assert record.levels.index.tz_localize(None).tolist() == TIMES[keep].tolist()
    np.testing.assert_allclose(record.levels, LEVELS[keep], atol=1e-6)


def with_cell(value, line=5):
    lines = PLAIN.splitlines()
    lines[line + 1] = f"{lines[line + 1].split(',')[0]},{value}"
    return "\n".join(lines)


PLAIN = "time,level_m\n" + rows()
NAIVE = "%Y-%m-%d %H:%M"
ARCHIVE = archive_header("Point X, B.C.") + rows("%Y/%m/%d %H:%M", "{},{},")
LOCAL = TIMES.tz_localize("UTC").tz_convert("America/Halifax")
SAME_RECORD = {
    "plain": PLAIN,
    "archive": ARCHIVE,
    "byte-order mark": ARCHIVE.encode("utf-8-sig"),
    "utf-16 with tabs": ARCHIVE.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "old mac lines": PLAIN.replace("\n", "\r"),
    "gzip": gzip.compress(PLAIN.encode()),
    "decimal commas": ARCHIVE.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "time,level_m\n" + rows(row='"{}","{}"').replace(".", ","),
    "upper case": ARCHIVE.upper(),
    "titles and blanks": "Harbour levels\nExported,2024-05-01 10:00\n\n"
    + PLAIN.replace("\n", "\n\n", 9)
    + ",\n,\n",
    "units row": "time,level\n,m\n" + rows(),
    "units in cells": "time,level\n" + rows(row="{},{} m"),
    "reversed rows": "time,level_m\n" + rows(times=TIMES[::-1], levels=LEVELS[::-1]),
    "level first": "level_m,time\n" + rows(row="{1},{0}"),
    "joined files": ARCHIVE + ARCHIVE,
    "centimetres": "time,level (cm)\n" + rows(levels=(100 * LEVELS).round(1)),
    "grouped millimetres": "time,level_mm\n" + rows(row='{},"{:,.0f}"', levels=1000 * LEVELS),
    "feet": "time,Water Level [feet]\n" + rows(levels=LEVELS / 0.3048),
    "standard time": archive_header(zone="NST")
    + rows("%Y/%m/%d %H:%M", times=TIMES - pd.Timedelta("3.5h")),
    "offsets": "time,level_m\n" + rows("%Y-%m-%d %H:%M:%S%z", times=LOCAL),
    "region in header": "Time zone: America/Halifax\ntime,level_m\n" + rows(NAIVE, times=LOCAL),
    "offset in heading": "time (UTC-4),level_m\n" + rows(NAIVE, times=TIMES - pd.Timedelta("4h")),
    "day first": "time_utc,level_m\n" + rows("%d.%m.%Y %H:%M"),
    "month first": "time_utc,level_m\n" + rows("%m/%d/%Y %I:%M:%S %p"),
    "short years": "time_utc,level_m\n" + rows("%d/%m/%y %H:%M"),
    "month names": "time_utc,level_m\n" + rows("%d-%b-%Y %H:%M"),
    "long month names": "time_utc,level_m\n" + rows('"%B %d, %Y %H:%M"'),
    "compact": "time_utc,level_m\n" + rows("%Y%m%d%H%M"),
    "spreadsheet rounding": "time_utc,level_m\n"
    + rows("%Y-%m-%d %H:%M:%S.%f", times=TIMES - pd.Timedelta("1ms")),
    "bare midnight": "time_utc,level_m\n" + rows(NAIVE).replace(" 00:00", ""),
    "date and hour": "date,hour (UTC),level_m\n" + rows("%Y-%m-%d,%H"),
    "parts": "level_m,year,month,day,hour_utc\n" + rows("%Y,%m,%d,%H", "{1},{0}"),
    "spaces": "% Time_Zone UTC\n% Obs_date SLEV(metres)\n" + rows("%Y %m %d %H %M", "{}   {} "),
    "older archive": archive_header().replace("(metres)", "") + rows("%d/%m/%Y %I:%M %p", "{},{},"),
    "french archive": (
        "Nom_de_la_station,Québec\nFuseau_horaire,HNE\nDate_d'observation,SLEV(mètres)\n"
        + rows("%Y/%m/%d %H:%M", times=TIMES - pd.Timedelta("5h"))
    ).encode("latin-1"),
    "french table": "Date;Heure (UTC);Prévision (m);Niveau (m)\n"
    + rows("%d/%m/%Y;%Hh%M", "{};1,5;{}").replace(".", ","),
    "station page": "Date,predictions (m),observations (m),Observations minus predictions (m)\n"
    + rows(NAIVE + " %Z", "{},1.5,{},0.1", LOCAL),
    "noaa": "Date,Time (GMT),Predicted (m),Preliminary (m),Verified (m)\n"
    + rows("%Y/%m/%d,%H:%M", "{},1.5,-,{}"),
    "uhslc": rows("%Y,%m,%d,%H", "{},{:.0f}", levels=1000 * LEVELS) + "2019,11,9,0,-32767\n",
    "gesla": "# SITE NAME Saint_John\n# LATITUDE 45.25\n# START DATE/TIME 2019/10/20 00:00:00\n"
    "# TIME ZONE HOURS 0\n# NULL VALUE -99.9999\n#\n"
    "# COLUMN 1 Date yyyy/mm/dd\n# COLUMN 5 used-in-analysis flag\n#\n"
    + rows("%Y/%m/%d %H:%M:%S", "{}   {:.4f} 1 1")
    + "2019/11/09 00:00:00 -99.9999 5 1\n2019/11/09 01:00:00 3.0 3 0\n",
}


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
        ("time,level_m\n" + rows(NAIVE), "--tz", {"tz": "utc"}),
        ("Time (LST/LDT),level_m\n" + rows(NAIVE, times=LOCAL), "--tz", {"tz": "America/Halifax"}),
        ("time,level\n" + rows(), "--units", {"units": "metres"}),
        ("time,a_m,b_m\n" + rows(row="{},0.5,{}"), "--column", {"column": "B_m"}),
        (rows(row="{},0.5,{}"), "--column", {"column": "3", "units": "m"}),
        (
            "start time,end time,level_m\n" + rows(row="2000-01-01T05:00Z,{},{}"),
            "--time-column",
            {"time_column": "end time"},
        ),
        (
            "station,time,level_m\n" + rows(row="65,{},{}") + rows(row="66,{},1.5"),
            "--station",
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
    with pytest.raises(surge.SurgeError, match="--date-order"):
        read(content)
    assert_clean(read(content, date_order="dmy"), missing=range(24 * 12))


def test_two_stations_in_one_folder(tmp_path):
    Path("a.csv").write_text(ARCHIVE)
    Path("b.csv").write_text(
        archive_header("Elsewhere", 77) + rows("%Y/%m/%d %H:%M", levels=LEVELS + 1)
    )
    with pytest.raises(surge.SurgeError, match=r"more than one station.*--station"):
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
    "no rows": bytes(range(256)) * 20,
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
    series = pd.Series(level_at(times.tz_localize(None)), times)
    record = surge.read(series.sample(frac=1, random_state=random.randint(0, 99)))
    assert record.levels.to_dict() == series[times.minute == 0].to_dict()


@given(st.data())
def test_a_damaged_file_gives_a_record_or_a_message_never_a_crash(tmp_path_factory, data):
    content = SAME_RECORD[data.draw(st.sampled_from(list(SAME_RECORD)))]
    content = bytearray((content if isinstance(content, bytes) else content.encode())[:1500])
    for _ in range(data.draw(st.integers(1, 6))):
        at = data.draw(st.integers(0, len(content) - 1))
        content[at : at + data.draw(st.integers(0, 9))] = data.draw(
            st.sampled_from([b'"', b"\n", b",", b";", b"\xff", b"9", b" "])
        )
    try:
        outcome = len(
            read(
                bytes(content), tmp_path_factory.getbasetemp() / "damaged.csv", tz="UTC", units="m"
            ).levels
        )
    except surge.SurgeError as error:
        outcome = len(str(error))
    assert outcome > 0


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


@pytest.mark.parametrize(
    "content",
    [
        "year,maximum,observed,expected\n2001,1.25,8000,8760\n2002,0.5,8760,8760\n",
        "Maxima annuels\n\nAnnée;Maximum (m);Observées;Attendues\n"
        "2002;0,5;8 760;8 760\n2001;1,25;8 000;8 760\nTotal;1,75;;\n",
        'n,notNA,maxima,YEAR\n"8,760","8,000",1.25,2001.0\n"8,760","8,760",0.5,2002.0\n',
    ],
)
def test_tables_of_maxima_as_people_save_them(content):
    Path("table.csv").write_text(content, encoding="utf-8")
    table = read_maxima("table.csv")[["maximum", "observed", "expected"]]
    assert table.reset_index().to_numpy().tolist() == [
        [2001, 1.25, 8000, 8760],
        [2002, 0.5, 8760, 8760],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,maximum\n2001,1\n2001,2\n", "2001 is repeated"),
        ("year,maximum\n2001,1,5\n", "decimal commas"),
        ('year,maximum\n2001,"1,234"\n', "could be 1234 or 1.234"),
        ("year,maximum\n2001,high\n", "line 2"),
        ("year,maximum\n20O1,1.5\n", "no whole number"),
        ("year,a,b\n2001,1,2\n", "--column"),
        ("year,maximum,observed\n2001,1,5\n", "need both"),
        ("year,maximum,observed,expected\n2001,1,9000,8760\n", "no greater than expected"),
        (PLAIN, "surge analyse"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_tables_of_maxima_are_refused(content, message):
    Path("table.csv").write_text(content)
    with pytest.raises(surge.SurgeError, match=message):
        read_maxima("table.csv")
