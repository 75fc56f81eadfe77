"""What an analysis says of the storms that a gauge missed, and of peaks under a storm."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surge
from surge.display.storm_names import with_hurricanes_folded
from tests.analyses import codes, message, quick
from tests.hurricanes.gauges import (
    WHEN,
    as_if_real,
    missed,
    placed,
    warned_of,
    with_surge,
    without,
)
from tests.tracks import storm, write_tracks

ADA = storm("Ada", WHEN)


@pytest.fixture
def gappy(twelve_years):
    return without(twelve_years)


def test_a_missed_storm_is_named_and_changes_no_level(gappy):
    analysis = quick(gappy, hurricanes=write_tracks(ADA))
    (warning,) = missed(analysis)
    assert warning.severity == "caution"
    assert warning.text.startswith(
        "Hurricane Ada passed 50 km away on 10 September 2018, at 100 knots, while the gauge was "
        "out. The levels may be too low"
    )
    assert "--lower-bound 2018=HEIGHT" in warning.text
    assert "--neighbour" in warning.text
    result, plain = analysis.to_dict(), quick(gappy).to_dict()
    assert result["hurricanes"] == [
        {
            "name": "Ada",
            "time": "2018-09-10T12:00:00Z",
            "distance_km": 50,
            "wind_kt": 100,
            "watched": False,
            "surge": None,
            "long_gauge": None,
        }
    ]
    assert all(result[key] == plain[key] for key in ("answer", "estimates", "years"))


def test_a_weak_distant_or_earlier_storm_is_not_warned_of(gappy):
    weak, far = storm("Weak", WHEN, pressure=1000, wind=35), storm("Far", WHEN, km_west=900)
    analysis = quick(gappy, hurricanes=write_tracks(storm("Early", "2005-09-01"), weak, far))
    assert (analysis.hurricanes, missed(analysis)) == ((), [])
    assert "Winter storms" in message(analysis, "hurricane-tracks").text


@pytest.mark.parametrize(
    ("start", "end", "is_watched"),
    [
        ("2018-09-10 11:00", "2018-09-10 12:00", True),
        ("2018-09-10 11:00", "2018-09-10 13:00", False),
        ("2018-09-10 09:00", "2018-09-20", False),
        ("2018-09-01", "2018-09-10 15:00", False),
        ("2018-09-11 03:00", "2018-09-20", True),
    ],
)
def test_a_gap_that_could_hide_the_peak_leaves_a_storm_unwatched(
    twelve_years, start, end, is_watched
):
    record = without(with_surge(twelve_years, WHEN, 1), start, end)
    analysis = quick(record, hurricanes=write_tracks(ADA))
    assert analysis.hurricanes[0].watched == is_watched
    assert ["for part of the storm" in m.text for m in missed(analysis)] == [True] * (
        not is_watched
    )


@pytest.mark.parametrize("count", [4, 5])
def test_the_range_is_that_of_five_or_more_watched_storms(gappy, count):
    times = [f"{year}-08-15" for year in range(2013, 2013 + count)]
    for number, time in enumerate(times):
        gappy = with_surge(gappy, time, 0.8 + 0.2 * number)
    unlike = storm("Unlike", "2020-08-15", pressure=995)
    analysis = quick(gappy, hurricanes=write_tracks(*(storm("Bo", t) for t in times), ADA, unlike))
    (warning,) = missed(analysis)
    surges = [analysis.surge[time].max() for time in times]
    assert ("Storms like it gave" in warning.text) == (count == 5)
    if count == 5:
        assert warning.values["surge_range"] == pytest.approx((min(surges), max(surges)), abs=0.05)


def test_storms_since_the_record_ended_count_as_far_as_the_tracks_go(twelve_years):
    analysis = quick(
        twelve_years.between(2013, 2019), hurricanes=write_tracks(storm("Zed", "2022-09-01"))
    )
    (warning,) = missed(analysis)
    assert "after the record ends. The tracks stop after 2022." in warning.text


def test_years_beyond_the_tracks_are_said_to_be_unchecked(gappy):
    note = message(quick(gappy, hurricanes=write_tracks(ADA)), "hurricane-tracks")
    assert "years after 2018 were not checked" in note.text


def test_a_record_with_no_level_is_not_warned_of_later_storms(twelve_years):
    assert missed(quick(twelve_years.between(2015, 2015), hurricanes=write_tracks(ADA))) == []


def test_excluded_readings_and_unfetched_spans_are_not_called_outages(twelve_years, gappy):
    tracks = write_tracks(ADA)
    excluded = quick(twelve_years, hurricanes=tracks, exclude=["2018-09-01/2018-09-20"])
    assert "readings are excluded" in missed(excluded)[0].text
    assert "hurricane-excluded" not in codes(excluded)
    with pytest.warns(surge.SurgeWarning):
        unfetched = quick(replace(gappy, not_fetched=excluded.settings.exclude), hurricanes=tracks)
    assert "not fetched" in missed(unfetched)[0].text


def test_many_warnings_fold_and_still_name_every_storm(twelve_years):
    names = ["Ada", "Bo", "Cy", "Di", "Ed"]
    storms = [storm(name, f"{2020 + n}-09-01", pressure=940 + n) for n, name in enumerate(names)]
    analysis = quick(twelve_years.between(2013, 2019), hurricanes=write_tracks(*storms))
    assert [m.values["name"] for m in missed(analysis)] == names
    folded = [m.text for m in with_hurricanes_folded(analysis.messages) if m.severity != "note"]
    assert all(name in " ".join(folded) for name in names)
    assert sum("--lower-bound" in text for text in folded) == 1


def test_a_strong_storm_that_left_no_trace_is_queried(twelve_years):
    analysis = quick(twelve_years, hurricanes=write_tracks(storm("Ada", WHEN, pressure=900)))
    span = message(analysis, "calm-under-hurricane").values["exclude"]
    assert warned_of(quick(twelve_years, hurricanes="tracks.txt", exclude=[span])) == ["Ada, 2018"]


def with_peak(record, heights):
    start = record.levels.index.get_loc(pd.Timestamp(WHEN, tz="UTC")) - len(heights) // 2
    levels = record.levels.copy()
    levels.iloc[start : start + len(heights)] += heights
    return replace(record, levels=levels)


def test_a_doubtful_peak_under_a_hurricane_is_no_longer_doubtful(twelve_years):
    record = with_peak(twelve_years, 2 * np.array([0.1, 0.3, 1, 0.35, 0.1]))
    week_later = write_tracks(storm("Ada", "2018-09-17"), path="later.txt")
    doubted = quick(record, screen=True, hurricanes=week_later)
    explained = quick(record, screen=True, hurricanes=write_tracks(ADA))
    assert "doubtful-peak" in codes(doubted)
    assert "doubtful-peak" not in codes(explained)
    assert not any(flag.doubtful for flag in explained.flags)
    assert explained.answer.return_levels == doubted.answer.return_levels


def test_a_peak_excluded_under_a_hurricane_is_warned_of_and_keep_restores_it(twelve_years):
    record, tracks = with_peak(twelve_years, [2.5]), write_tracks(ADA)
    analysis = quick(record, screen=True, hurricanes=tracks)
    warning = message(analysis, "hurricane-excluded")
    assert (warning.severity, warning.values["name"]) == ("caution", "Ada")
    assert analysis.years.loc[2018, "maximum"] < 2
    kept = quick(record, screen=True, hurricanes=tracks, keep=[warning.values["keep"]])
    assert kept.years.loc[2018, "maximum"] > 2
    assert "hurricane-excluded" not in codes(kept)


def test_without_tracks_only_a_gauge_with_outages_on_that_coast_gets_a_note(twelve_years, gappy):
    assert message(quick(as_if_real(gappy)), "no-hurricane-tracks").severity == "note"
    for record in (as_if_real(twelve_years), placed(as_if_real(gappy), 45.25, -124), gappy):
        assert "no-hurricane-tracks" not in codes(quick(record))


def test_nothing_changes_outside_the_reach(gappy):
    record = placed(as_if_real(gappy), 45.25, -1.5)
    plain = quick(record).to_json()
    overhead = storm("Ada", WHEN).replace("66.70W", " 1.50W")
    assert quick(record, hurricanes=write_tracks(overhead)).to_json() == plain
    write_tracks(overhead, path="data/hurdat2.txt")
    assert quick(record).to_json() == plain


def test_tracks_that_need_a_longitude_say_so(gappy):
    analysis = quick(placed(gappy, 45.25, None), hurricanes=write_tracks(ADA))
    assert message(analysis, "tracks-need-longitude").severity == "caution"


def test_the_stored_copy_is_used_unless_a_file_is_given(gappy):
    write_tracks(ADA, path="data/hurdat2.txt")
    assert warned_of(quick(as_if_real(gappy))) == ["Ada, 2018"]
    given = write_tracks(storm("Bo", WHEN))
    assert warned_of(quick(as_if_real(gappy), hurricanes=given)) == ["Bo, 2018"]
    assert warned_of(quick(gappy)) == []


def test_a_damaged_file_is_an_error_and_a_damaged_copy_a_warning(gappy):
    Path("data").mkdir()
    Path("data/hurdat2.txt").write_text(ADA[:-400])
    assert message(quick(as_if_real(gappy)), "tracks-unreadable").severity == "caution"
    with pytest.raises(surge.SurgeError, match="cut short"):
        quick(gappy, hurricanes="data/hurdat2.txt")
