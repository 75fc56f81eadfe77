"""Which tracks an analysis uses: the user's file, the data folder's copy, or none."""

from collections.abc import Sequence
from pathlib import Path

from surge.core.errors import SurgeError
from surge.core.messages import caution
from surge.core.record import Record, with_note
from surge.hurricanes.reach import may_be_within_reach
from surge.hurricanes.tracks import STORED_FILE, Tracks, read_tracks


def choose_tracks(
    record: Record, given: str | None, data_dir: Path, neighbours: Sequence[Record] = ()
) -> tuple[Record, Tracks | None]:
    """The tracks, if they may reach the gauge or a neighbour. The record may gain a note."""
    tracks = read_tracks(given) if given else None
    stored = data_dir / STORED_FILE
    if not any(may_be_within_reach(each.station) for each in (record, *neighbours)):
        return record, None
    # Real storms say nothing of a synthetic station.
    if tracks or record.station.synthetic or not stored.exists():
        return record, tracks
    try:
        return record, read_tracks(stored)
    except SurgeError as error:
        text = f"The gauge was not checked for missed hurricanes. {error} Or run `surge refresh`."
        return with_note(record, caution("tracks-unreadable", text)), None
