"""What covers a missed storm: a mark, a neighbour or a long gauge."""

from dataclasses import replace

import pytest

import surge
from surge.study.synthetic import synthetic_neighbour
from tests.analyses import codes, quick
from tests.hurricanes.gauges import WHEN, missed, placed, warned_of, with_surge, without
from tests.tracks import storm, write_tracks

ADA = storm("Ada", WHEN)
TOO_LOW = "These heights may be too low: the record lacks Hurricane Ada (2018)."


@pytest.fixture
def gappy(twelve_years):
    return without(twelve_years)


@pytest.fixture(scope="module")
def neighbour():
    return with_surge(synthetic_neighbour(years=12, seed=3), WHEN, 1.2)


@pytest.fixture
def logger(twelve_years):
    return replace(twelve_years, levels=twelve_years.levels["2015-01-01":"2015-02-10"])


def design(record, **options):
    return surge.design(record, hurricanes=write_tracks(ADA), bootstrap=0, screen=False, **options)


@pytest.mark.parametrize("lower_bounds", [(), [2018], {2017: 9.5}])
def test_a_design_names_the_storm_until_its_year_has_a_height(gappy, lower_bounds):
    result = design(gappy, lower_bounds=lower_bounds)
    assert TOO_LOW in " ".join(repr(result).split())
    assert warned_of(result) == ["Ada, 2018"]


def test_a_mark_covers_the_storm(gappy):
    result = design(gappy, lower_bounds={2018: 9.5})
    assert "Ada" not in repr(result)
    assert missed(result) == []
    assert "includes your mark for 2018" in missed(result.analysis)[0].text


def test_a_neighbour_that_saw_the_storm_covers_it(gappy, neighbour):
    result = design(gappy, neighbours=[neighbour])
    assert "Ada" not in repr(result)
    (note,) = missed(result.analysis)
    assert (note.severity, note.values["covered"]) == ("note", True)
    assert "saw it, with a surge of 1." in note.text


def test_a_neighbour_that_failed_in_the_same_storm_does_not(gappy, neighbour):
    result = design(gappy, neighbours=[without(neighbour, "2018-09-10", "2018-09-11")])
    assert TOO_LOW in " ".join(repr(result).split())
    assert "missed it too" in missed(result)[0].text


def test_nor_does_one_that_the_answer_leaves_out(gappy):
    stranger = synthetic_neighbour(years=12, seed=4)
    (warning,) = missed(design(gappy, neighbours=[stranger]))
    assert "but the answer leaves out" in warning.text


def test_a_logger_is_warned_once_of_what_its_long_gauges_all_missed(logger, neighbour):
    storms = ADA, storm("Bo", "2020-09-10"), storm("Cy", "2021-09-10")
    first = without(without(neighbour), "2020-09-01", "2020-09-20")
    second = placed(without(neighbour), 44.7, -65.7)
    tracks = write_tracks(*storms)
    assert sorted(warned_of(quick(logger, neighbours=[first], hurricanes=tracks))) == [
        "Ada, 2018",
        "Bo, 2020",
    ]
    analysis = quick(logger, neighbours=[first, second], hurricanes=tracks)
    assert [m.values["label"] for m in missed(analysis)] == ["Ada, 2018"]
    assert [each.watched for each in analysis.hurricanes] == [False, True, True]


def test_a_logger_with_no_position_has_its_long_gauges_storms(logger, neighbour):
    lost = placed(logger, None, None)
    result = design(lost, neighbours=[without(neighbour)])
    (warning,) = missed(result)
    assert f"km from {neighbour.label} on" in warning.text
    assert "tracks-need-longitude" not in codes(result)
    assert missed(design(lost, neighbours=[without(neighbour)], lower_bounds={2018: 9.5})) == []


def test_a_storm_that_was_strong_only_at_the_long_gauge_is_warned_of(logger, neighbour):
    east = placed(without(neighbour), 45.25, -62.5)
    tracks = write_tracks(storm("Ada", WHEN, km_west=-230, pressure=970))
    (warning,) = missed(quick(logger, neighbours=[east], hurricanes=tracks))
    assert f"km from {east.label} on" in warning.text


def test_the_long_gauge_is_screened_with_the_tracks(logger, neighbour):
    levels = neighbour.levels.copy()
    levels[levels.index == "2020-09-10 12:00Z"] += 2.5
    tracks = write_tracks(storm("Bo", "2020-09-10 12:00"))
    analysis = quick(logger, neighbours=[replace(neighbour, levels=levels)], hurricanes=tracks)
    (warning,) = (m for m in analysis.messages if m.code == "hurricane-excluded")
    assert warning.text.startswith("At the long gauge")


def test_extend_covers_a_storm_after_the_record(twelve_years, neighbour):
    closed, tracks = twelve_years.between(2013, 2017), write_tracks(ADA)
    (warning,) = missed(quick(closed, neighbours=[neighbour], hurricanes=tracks, extend=False))
    assert "only with --extend" in warning.text
    assert missed(quick(closed, neighbours=[neighbour], hurricanes=tracks, extend=True)) == []
