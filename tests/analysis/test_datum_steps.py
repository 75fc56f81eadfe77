"""What is said of a moved zero, and where its advice leads."""

import re

import pandas as pd
import pytest

import surge
from surge.study.synthetic import synthetic_record
from tests.faults import changed


def analysed(record, **options):
    return surge.analyse(record, variable="level", bootstrap=0, **options)


def century(analysis):
    return analysis.headline.return_levels[100].level


def steps(analysis):
    return [message for message in analysis.messages if message.code == "datum-step"]


def advice(analysis):
    text = " ".join(message.text for message in steps(analysis))
    return {time: float(size) for time, size in re.findall(r"step (\S+)=(-?\d+\.\d+)", text)}


def raised(record, start, end, metres):
    return changed(record, start, end, lambda levels: levels + metres)


def utc(time):
    return pd.Timestamp(time, tz="UTC")


@pytest.fixture(scope="module")
def record():
    return synthetic_record(years=16, seed=1, outages=False)


@pytest.fixture(scope="module")
def clean(record):
    return century(analysed(record))


@pytest.mark.parametrize("last_day", ["2023-12-31", "2024-12-20"])
def test_a_zero_that_came_back_is_a_note_whose_advice_gives_the_clean_level(
    record, clean, last_day
):
    stepped = raised(record, "2022-03-01", last_day, 0.6)
    analysis = analysed(stepped)
    told = [(m.severity, m.values["lasting"], m.values["time"]) for m in steps(analysis)]
    assert told == [
        ("note", False, utc("2022-03-01")),
        ("note", False, utc(last_day) + pd.Timedelta(days=1)),
    ]
    assert century(analysis) == pytest.approx(clean, abs=0.1)
    followed = analysed(stepped, datum_steps=advice(analysis))
    assert (century(followed), steps(followed)) == (pytest.approx(clean, abs=0.03), [])


def test_a_step_in_a_gap_is_dated_so_that_its_advice_moves_every_old_reading(record, clean):
    stepped = raised(record, "2023-06-01", "2024", -0.6)
    stepped = surge.read(
        stepped.levels.drop(stepped.levels["2023-03":"2023-05"].index), lat=record.station.latitude
    )
    analysis = analysed(stepped)
    (message,) = steps(analysis)
    assert (message.severity, message.values["time"]) == ("critical", utc("2023-03-01"))
    assert "in the gap from 2023-03-01 to 2023-06-01" in message.text
    followed = analysed(stepped, datum_steps=advice(analysis))
    assert century(followed) == pytest.approx(clean - 0.6, abs=0.05)


def test_keeping_part_of_a_span_does_not_move_the_date_of_its_step(record):
    (message,) = steps(analysed(raised(record, "2023", "2024", 0.6), keep=["2024-02/2024-02"]))
    assert (message.severity, message.values["time"]) == ("critical", utc("2023-01-01"))


@pytest.mark.parametrize("second", [0.6, -0.4])
def test_after_two_steps_no_single_one_is_offered_as_the_correction(record, clean, second):
    stepped = raised(raised(record, "2020", "2024", 0.8), "2023-07", "2024", second)
    analysis, stated = analysed(stepped), {}
    assert "m for the new one" not in steps(analysis)[0].text
    for _ in range(3):
        stated |= advice(analysis)
        analysis = analysed(stepped, datum_steps=stated)
    assert century(analysis) == pytest.approx(clean + 0.8 + second, abs=0.08)


def test_halifaxs_high_year_is_not_called_a_step(shared):
    analysis = analysed(surge.read(shared / "gauges/h275.nc").between(1983, 2011))
    assert steps(analysis) == []


def test_an_el_nino_at_the_end_is_a_caution_with_no_correction_to_copy(shared):
    analysis = analysed(surge.read(shared / "gauges/h091.nc").between(1949, 1982))
    assert [message.severity for message in steps(analysis)] == ["caution"]
    assert advice(analysis) == {}


def test_cape_towns_zero_came_back(shared):
    record = surge.read(shared / "gauges/h704.nc")
    analysis = analysed(record)
    assert [message.severity for message in steps(analysis)] == ["note", "note"]
    right = century(analysed(record, datum_steps={"2015-06-01": 0.21, "2018-01-01": -0.21}))
    followed = analysed(record, datum_steps=advice(analysis))
    assert century(followed) == pytest.approx(right, abs=0.02)


@pytest.mark.parametrize(("name", "year", "size"), [("h334", 2019, -0.29), ("h114", 2018, 0.23)])
def test_the_real_steps_at_townsville_and_salalah_are_critical(shared, name, year, size):
    (message,) = [
        m for m in steps(analysed(surge.read(shared / f"gauges/{name}.nc"))) if m.values["lasting"]
    ]
    assert (message.severity, message.values["time"].year) == ("critical", year)
    assert message.values["size"] == pytest.approx(size, abs=0.02)
