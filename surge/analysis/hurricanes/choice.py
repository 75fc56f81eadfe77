"""Which tracks an analysis uses: the user's file, the data folder's copy, or none."""

from pathlib import Path

from surge.core.errors import SurgeError
from surge.core.messages import caution, note
from surge.core.record import Record, with_note
from surge.hurricanes.passages import passages
from surge.hurricanes.reach import is_within_reach, may_be_within_reach
from surge.hurricanes.tracks import STORED_FILE, Tracks, read_tracks


def choose_tracks(
    record: Record, given: str | None, data_dir: Path | None
) -> tuple[Record, Tracks | None]:
    """The tracks, if they reach the gauge. The record gains a note if they cannot be used."""
    station = record.station
    tracks = read_tracks(given) if given else None
    # Real storms say nothing of a synthetic station.
    stored = data_dir / STORED_FILE if data_dir and not station.synthetic else None
    if not (may_be_within_reach(station) and (tracks or (stored and stored.exists()))):
        return record, None
    if not is_within_reach(station):
        text = (
            "The hurricane tracks were not used, because the gauge's longitude is unknown. If it "
            "is on an Atlantic hurricane coast, give --lon to learn which storms it missed."
        )
        return with_note(record, (caution if given else note)("tracks-need-longitude", text)), None
    if tracks or not stored:
        return record, tracks
    try:
        return record, read_tracks(stored)
    except SurgeError as error:
        text = f"The gauge was not checked for missed hurricanes. {error} Or run `surge refresh`."
        return with_note(record, caution("tracks-unreadable", text)), None


def tracks_as_used(record: Record, given: str | None, data_dir: Path) -> object:
    """All that the tracks add to this record's result, so that a refresh can see it change."""
    noted, tracks = choose_tracks(record, given, data_dir)
    if tracks is None:
        return noted.notes
    return tracks.seasons, passages(tracks, record.station, record.span.start)
