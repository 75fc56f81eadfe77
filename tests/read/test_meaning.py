"""Values that are not what they first seem: predictions, two sensors, a misdated midnight."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surge
from surge.core.record import Station
from tests.reading import (
    LEVELS,
    NAIVE,
    PLAIN,
    TIMES,
    assert_clean,
    marked,
    messages,
    read,
    rows,
    tide_at,
)

PREDICTED = [
    "predicted", "Forecast", "Prévision", "Verwachting", "Astronomisch getij", "Vorhersage",
    "Vorausberechnung", "Predicción", "previsione", "Prognose", "wlp", "harmonic tide",
]  # fmt: skip
LAST_DAYS = range(400, len(TIMES))


def labelled(heading, labels):
    return f"time,{heading},level_m\n" + rows(row="{0},{2},{1}", extra=labels)


@pytest.mark.parametrize("word", PREDICTED)
def test_predictions_are_never_taken_for_observations(word):
    assert_clean(read(f"time,{word} (m),h (m)\n" + rows(row="{},1.5,{}")))
    for heading in ("type", "status", "soort"):
        record = read(labelled(heading, marked("ok", dict.fromkeys(LAST_DAYS, word))))
        assert_clean(record, missing=LAST_DAYS)
        assert messages(record)["flagged-readings"].values["readings"] == len(LAST_DAYS)
    for content in (labelled("kind", marked(word, {})), f"time,{word} (m)\n" + rows()):
        with pytest.raises(surge.SurgeError, match="holds predictions") as error:
            read(content)
        assert "column=" not in str(error.value)


@pytest.mark.parametrize(
    ("heading", "observed", "predicted"),
    [
        ("type", "O", "P"),
        ("obs_or_pred", "o", "p"),
        ("remarks", "", "predicted"),
        ("predicted", "0.0", "1.0"),
        ("is_prediction", "f", "t"),
        ("source", "gauge", "model"),
        ("is_predicted", 0, 1),
        ("forecast", "no", "yes"),
        ("observed", True, False),
    ],
)
def test_other_marks_of_a_predicted_row(heading, observed, predicted):
    labels = marked(observed, dict.fromkeys(LAST_DAYS, predicted))
    assert_clean(read(labelled(heading, labels)), missing=LAST_DAYS)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("remarks", marked("", {5: "forecast exceeded"})),
        ("reference", marked("Lowest Astronomical Tide", {})),
        ("source", marked("hindcast", {})),
        ("state", np.where(np.gradient(LEVELS) > 0, "rising", "falling")),
    ],
)
def test_words_that_mark_no_prediction_and_no_series(heading, labels):
    assert_clean(record := read(labelled(heading, labels)))
    assert record.notes == ()


def test_rows_that_are_marked_as_something_other_than_observed():
    record = read(labelled("class", marked("obs", dict.fromkeys(LAST_DAYS, "fc"))))
    advice = re.search(r'--keep-flags "(.*)"', messages(record)["several-series"].text)[1]
    assert_clean(surge.read("levels.csv", keep_flags=advice), missing=LAST_DAYS)


def test_a_tide_level_beside_another_length_is_a_question():
    with pytest.raises(surge.SurgeError, match=r"column=: 'tide level .m.' and 'total .m.'"):
        read("time,tide level (m),total (m)\n" + rows(row="{},1.5,{}"))
    assert_clean(read("time,tide level (m),samples\n" + rows(row="{},{},60")))
    assert_clean(read("time,reconstructed level (m),total (m)\n" + rows(row="{},1.5,{}")))


def test_a_forecasting_centres_readings_are_no_forecast():
    assert_clean(read("# From the Flood Forecasting Centre\n" + PLAIN))


@pytest.mark.parametrize(("unit", "metres"), [("inches", 0.0254), ("dm", 0.1)])
def test_rarer_units(unit, metres):
    assert_clean(read(f"time,level ({unit})\n" + rows(levels=LEVELS / metres)))


def test_observed_and_predicted_rows_for_the_same_times():
    assert_clean(read(labelled("type", marked("obs", {})) + rows(row="{},pred,1.5")))


@pytest.mark.parametrize("minutes", [0, 1, 30])
@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [("sensor", "rad", "prs"), ("Channel", 1, 2), ("sensor_id", "A", "B"), ("Messgerät", "a", "b")],
)
def test_two_sensors_side_by_side_are_a_question(heading, first, second, minutes):
    later = TIMES + pd.Timedelta(minutes=minutes)
    content = labelled(heading, marked(first, {}))
    content += rows(row=f"{{}},{second},{{}}", times=later, levels=LEVELS + 0.35)
    with pytest.raises(surge.SurgeError, match="several series") as error:
        read(content)
    advice = re.search(r'keep_flags="(.*)"', str(error.value))[1]
    assert_clean(read(content, keep_flags=advice))


@pytest.mark.parametrize("minutes", [1, 30])
@pytest.mark.parametrize(
    ("offset", "gap", "warns"), [(0.35, 90, True), (-0.1, 90, True), (0, 90, False), (1, 0, False)]
)
def test_a_sensor_that_nothing_names_shows_where_it_fills_gaps(minutes, offset, gap, warns):
    later = TIMES + pd.Timedelta(minutes=minutes)
    content = rows(times=TIMES[gap:], levels=LEVELS[gap:])
    record = read("time,level_m\n" + content + rows(times=later, levels=tide_at(later) + offset))
    assert ("several-series" in messages(record)) == warns
    if warns:
        assert messages(record)["several-series"].values["metres"] == pytest.approx(
            offset, abs=0.01
        )


def test_one_sensor_after_another_is_one_record():
    record = read(labelled("sensor", marked("float", dict.fromkeys(LAST_DAYS, "radar"))))
    assert_clean(record)
    assert messages(record)["several-series"].values["series"] == {"float": 400, "radar": 80}


def dated_a_day_early(times):
    return times - pd.to_timedelta((times.hour == 0) * 1, "D")


@given(st.integers(0, 2**32 - 1), st.sampled_from([1, -1]), st.sampled_from([NAIVE, "%F %I:%M %p"]))
def test_midnight_dated_as_the_day_before_among_gaps(seed, direction, stamp):
    gaps = np.random.default_rng(seed).choice(len(TIMES), 100, replace=False)
    kept = np.delete(np.arange(len(TIMES)), gaps)[::direction]
    text = rows(stamp, times=dated_a_day_early(TIMES)[kept], levels=LEVELS[kept])
    record = read("time_utc,level_m\n" + text)
    assert_clean(record, missing=gaps)
    assert messages(record)["midnight-moved"].values["readings"] == (TIMES[kept].hour == 0).sum()


@pytest.mark.parametrize("times", [TIMES, dated_a_day_early(TIMES)], ids=["starts", "ends"])
def test_hour_24_that_starts_or_ends_its_day(times):
    assert_clean(read("time_utc,level_m\n" + rows(NAIVE, times=times).replace(" 00:", " 24:")))


def test_only_some_midnights_misdated():
    assert_clean(
        read("time,level_m\n" + rows(times=TIMES[:300].append(dated_a_day_early(TIMES[300:]))))
    )


def test_misdated_midnights_that_were_sorted():
    record = surge.read(pd.Series(LEVELS, dated_a_day_early(TIMES)).sort_index(), tz="UTC")
    assert_clean(record)
    assert messages(record)["midnight-moved"].severity == "caution"


@pytest.mark.parametrize("hours", [4, -10])
@pytest.mark.parametrize("order", [list, sorted])
def test_misdated_midnights_that_were_converted_to_utc(hours, order):
    west = pd.Timedelta(hours=hours)
    lines = rows(times=dated_a_day_early(TIMES - west) + west).splitlines(keepends=True)
    assert_clean(read("time,level_m\n" + "".join(order(lines))))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Datum;Tijd;Parameter;Meting;Verwachting;Eenheid;", "{};Waterhoogte;{};;m;"),
        ("Datum;Uhrzeit;Vorhersage (m);Messwert (m)", "{};;{}"),
        ("Fecha;Hora;Nivel previsto (m);Nivel (m)", "{};;{}"),
        ("Date;Time;Expected level (m);Gauge (m);Forecast high;Forecast low", "{};;{};;"),
    ],
)
def test_observations_beside_empty_forecasts(header, row):
    record = read(f"{header}\n" + rows("%d-%m-%Y;%H:%M:%S", row), tz="UTC")
    assert_clean(record)
    assert (record.datum, record.notes) == (None, ())


def test_a_saved_reply_of_noaa():
    data = [
        {"t": f"{t:{NAIVE}}", "v": str(v), "f": "0,0"} for t, v in zip(TIMES, LEVELS, strict=True)
    ]
    data[3]["v"] = ""
    station = {"id": "8999999", "name": "Synthetic", "lat": "41.8", "lon": "-71.4"}
    reply = json.dumps({"metadata": station, "data": data})
    with pytest.raises(surge.SurgeError, match=r"tz=.*units="):
        read(reply)
    assert_clean(record := read(reply, tz="UTC", units="m"), missing=[3])
    assert record.station == Station("8999999", "Synthetic", 41.8, -71.4)
    with pytest.raises(surge.SurgeError, match="holds predictions"):
        read(json.dumps({"predictions": data}))


DIA = "[IDT;*DIF*;A;CENT;20200105]\n[W3H]\nPAR;WATHTE\n[RKS]\n"
DIA += "TYD;20191020;0000;20191108;2300;60;min\n[TPS]\nSTA;20191020;0000;20191108;2300;O\n[WRD]\n"
UNKNOWN = {
    "dia": DIA + "123/0:145/0:167/0:189/0:\n" * 120,
    "dia of many periods": DIA + "STA;20191020;0000;20191108;2300;G\n" * 20 + "123/0:\n" * 480,
    "dia on one line": DIA + "123/0:" * 4000,
    "dia with times": DIA + rows("%Y%m%d;%H%M", "{};1/0;{:.0f}:", levels=100 * LEVELS),
    "a day a row": "date," + ",".join(f"h{n}" for n in range(24)) + "\n"
    + rows("%F", "{}" + ",1.5" * 24, TIMES[::24], LEVELS[::24]),
    "a start and a step": "Start 2019-10-20 00:00\nStep 60\n" + "1.5\n" * 480,
    "only levels": "1.5\n" * 480,
    "json": json.dumps({"times": [1, 2], "levels": [1.5, 1.6]}),
}  # fmt: skip


@pytest.mark.parametrize("name", UNKNOWN)
def test_an_unknown_layout_is_shown_a_plain_csv_that_works(name):
    with pytest.raises(surge.SurgeError, match="layout is unknown") as error:
        read(UNKNOWN[name])
    assert "--" not in str(error.value)
    header, row = re.findall(r"'(.*?)'", str(error.value))
    assert read(f"{header}\n{row}\n").levels.tolist() == [2.84]


@pytest.mark.parametrize(("lost", "severity"), [(2, "note"), (30, "caution")])
def test_lost_readings_warn_only_when_they_are_many(lost, severity):
    record = read(PLAIN + rows(times=TIMES[:lost], levels=LEVELS[:lost] + 1))
    assert messages(record)["conflicting-readings"].severity == severity


@pytest.mark.parametrize("stamp", ["%F %I:%M", "%m/%d/%Y %I:%M:%S", "%FT%I:%MZ"])
@pytest.mark.parametrize("kept", [slice(None), TIMES.hour < 12], ids=["all", "repeats dropped"])
def test_a_twelve_hour_clock_without_am_and_pm_is_named(stamp, kept):
    with pytest.raises(surge.SurgeError, match="12-hour clock without AM and PM"):
        read("time,level_m\n" + rows(stamp, times=TIMES[kept], levels=LEVELS[kept]), tz="UTC")


def test_one_morning_is_no_twelve_hour_clock():
    record = read("time,level_m\n" + rows(times=TIMES[1:13], levels=LEVELS[1:13]))
    assert record.levels.tolist() == LEVELS[1:13].tolist()


@pytest.mark.parametrize(
    ("key", "latitude", "written", "headings", "east"),
    [
        ("Longitude_Decimal_Degrees", 53.87, 8.72, "time,level_m", 8.72),
        ("Longitude_Decimal_Degrees", 43.1, 131.9, "time,obs_level_m", 131.9),
        ("Longitude_Decimal_Degrees", 45.5, -63.5, "time,level_m", -63.5),
        ("Longitude_Decimal_Degrees", 45.5, 63.5, "Obs_date,SLEV(metres)", -63.5),
        ("Longitude_Decimal_Degrees", 45.5, 296.5, "Obs_date,SLEV(metres)", -63.5),
        ("Longitude_Decimal_Degrees", 53.87, 8.72, "Obs_date,SLEV(metres)", 8.72),
        ("Longitude_Decimal_Degrees", -32.1, 115.7, "Obs_date,SLEV(metres)", 115.7),
        ("Longitude_en_degrés_décimaux", 45.5, 63.5, "Date_d'observation,SLEV(mètres)", -63.5),
        ("Longitude", 43.1, 131.9, "time,SLEV (m)", 131.9),
        ("Longitude (degrees west)", 50.1, 5.5, "time,level_m", -5.5),
    ],
)
def test_only_the_canadian_archive_counts_west_as_positive(key, latitude, written, headings, east):
    header = f"Latitude_Decimal_Degrees,{latitude}\n{key},{written}\n{headings}\n"
    assert read(header + rows()).station == Station(latitude=latitude, longitude=east)


def test_the_small_damaged_files(shared):
    folder = shared / "faults/damaged"
    clean = surge.read(folder / "clean.csv.gz").levels.iloc[:1000]
    for name in ("datetimeutc.csv", "web-table.xls"):
        assert surge.read(folder / name).levels.equals(clean)
    with pytest.raises(surge.SurgeError, match="12-hour clock"):
        surge.read(folder / "twelve-hour.csv")


def test_the_shared_faults(shared):
    def levels(name, **options):
        return surge.read(shared / "faults" / name, **options).levels

    midnight, sensor = (
        levels("midnight-on-previous-day.csv.gz"),
        levels("two-sensors.csv.gz", keep_flags="sensor=rad"),
    )
    observed = levels("observed-then-predicted.csv.gz")
    assert midnight["1966-01-02 00:00"] == sensor["1966-01-02 00:00"] == 6.476
    assert midnight[sensor.index[1:]].equals(sensor.iloc[1:])
    assert observed.iloc[1:].equals(midnight.iloc[:48862])
    assert observed.index[-1].year == 1972
    assert levels("tide-beside-observed.nc").iloc[0] == 0.8046875
    assert levels("waterinfo-like.csv", tz="UTC").iloc[:2].tolist() == [0.77, 0.91]
    assert levels("noaa-like.json", tz="UTC", units="m").iloc[:2].tolist() == [0.767, 0.914]
    with pytest.raises(surge.SurgeError, match="holds predictions"):
        levels("predicted-only.csv.gz")
