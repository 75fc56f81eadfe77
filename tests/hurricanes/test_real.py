"""The real tracks at real gauges."""

import pytest

import surge
from benchmarks.hurricanes import KNOWN_MISSES, TRACKS, read
from surge.hurricanes.tracks import read_tracks
from tests.hurricanes.gauges import warned_of


def test_the_whole_file_is_read(shared):
    tracks = read_tracks(shared / TRACKS)
    assert tracks.seasons == (1851, 2024)
    assert len(tracks.names) > 1900


@pytest.mark.parametrize(("gauge", "storms"), KNOWN_MISSES.items())
def test_the_known_misses_are_warned_of(shared, gauge, storms):
    analysis = surge.analyse(read(shared, gauge), hurricanes=shared / TRACKS, bootstrap=0)
    assert set(storms) <= set(warned_of(analysis))


def test_juan_is_named_and_watched_at_halifax(shared, real):
    (juan,) = surge.analyse(real("halifax"), hurricanes=shared / TRACKS).hurricanes
    assert (juan.label, juan.watched) == ("Juan, 2003", True)
    assert juan.surge == pytest.approx(1.55, abs=0.05)
