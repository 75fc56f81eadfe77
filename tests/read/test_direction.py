"""Distances down to the water, which get smaller as it rises."""

import numpy as np
import pandas as pd
import pytest

import surge
from surge.read.datums import on_chart_datum
from tests.reading import LEVELS, PLAIN, TIMES, assert_clean, messages, read, rows, usgs, write

SENSOR_HEIGHT = 8
DISTANCES = (SENSOR_HEIGHT - LEVELS).round(3)
AIR_GAP = "time,air_gap_m\n" + rows(levels=DISTANCES)


def assert_turned_over(record):
    np.testing.assert_allclose(record.levels, LEVELS - SENSOR_HEIGHT, atol=1e-6)


@pytest.mark.parametrize(
    "heading",
    [
        "distance_to_water_m", "Measured distance (m)", "AirGap (m)", "range_m", "radar range [m]",
        "ullage_m", "Depth to water (m)", "depth below sensor (m)", "Abstand (m)",
        "Water level below land surface (m)", "sensor height above water (m)",
    ],
)  # fmt: skip
def test_a_distance_is_a_question_with_two_answers(heading):
    content = f"time,{heading},samples\n" + rows(row="{},{},60", levels=DISTANCES)
    for column in (None, heading):
        with pytest.raises(surge.SurgeError, match=r"downward=True.*downward=False"):
            read(content, column=column)
    assert_turned_over(record := read(content, downward=True))
    assert record.datum == messages(record)["turned-over"].values["datum"] == "sensor datum"
    assert read(content, downward=False).levels.tolist() == DISTANCES.tolist()


@pytest.mark.parametrize(
    "heading", ["Grange level (m)", "level below the weir (m)", "level, range 0-10 (m)", "depth_m"]
)
def test_a_level_is_no_question(heading):
    assert_clean(read(f'time,"{heading}"\n' + rows()))


def test_a_level_beside_a_distance_is_read_unless_the_distance_is_asked_for():
    content = "time,level_m,distance_m\n" + rows(row="{},{},{}", extra=DISTANCES)
    assert_clean(read(content))
    assert_turned_over(read(content, downward=True))


def test_a_column_of_any_name_can_be_turned_over_and_loses_its_missing_values_first():
    record = read("time,value_m\n" + rows(levels=[999.0, *-LEVELS[1:]]), downward=True)
    assert_clean(record, missing=[0])


def test_a_distance_is_not_on_the_datum_of_its_file_unless_it_says_so():
    assert not on_chart_datum(read("Datum,CD\n" + AIR_GAP, downward=True))
    record = read("time,depth below NAVD88 (m)\n" + rows(levels=-LEVELS), downward=True)
    assert record.datum == "NAVD88"


def test_a_distance_that_only_the_comments_of_a_usgs_file_describe():
    described = "#  7  72019  Depth to water level, feet below land surface\n"
    content = described + usgs(parameter="72019", levels=DISTANCES / 0.3048)
    with pytest.raises(surge.SurgeError, match="downward=True"):
        read(content)
    assert_turned_over(read(content, downward=True, units="ft"))


def test_a_series_keeps_its_name_when_turned_over_so_the_name_only_warns():
    distances = pd.Series(DISTANCES, TIMES.tz_localize("UTC"), name="distance")
    assert_turned_over(surge.read(distances, downward=True))
    assert_clean(record := surge.read(SENSOR_HEIGHT - distances))
    assert list(messages(record)) == ["named-as-distance"]
    assert surge.read(SENSOR_HEIGHT - distances, downward=False).notes == ()


def test_the_answer_must_be_true_or_false():
    with pytest.raises(surge.SurgeError, match="true or false"):
        read(PLAIN, downward="no")


def test_import_asks_and_takes_either_answer(run):
    importing = ("import", write(AIR_GAP), "--station")
    assert "--downward" in run(*importing, 5, status=1).output
    run(*importing, 5, "--downward")
    assert_turned_over(surge.load(5))
    run(*importing, 6, "--no-downward")
    assert surge.load(6).levels.tolist() == DISTANCES.tolist()


def test_the_shared_air_gap_is_the_clean_record_on_another_zero(shared):
    clean = surge.read(shared / "faults/damaged/clean.csv.gz").levels
    turned = surge.read(shared / "faults/damaged/air-gap.csv.gz", downward=True).levels
    np.testing.assert_allclose(clean - turned, 8)
