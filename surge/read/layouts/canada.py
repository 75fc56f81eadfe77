"""Fisheries and Oceans Canada: its archive, its station pages, and saved replies of IWLS."""

import re
from dataclasses import replace

from surge.core.record import CANADIAN_CREDIT
from surge.read.containers.files import File
from surge.read.containers.tables import IN_DECIMAL_DEGREES, json_content, json_tables
from surge.read.datums import CHART_DATUM
from surge.read.table import PLAIN, FlagRule, Layout, Metadata, Table
from surge.read.words import words

_ARCHIVE = Layout("Canadian archive", CANADIAN_CREDIT, unit="m")
_STATION_PAGE = Layout("Canadian station page", CANADIAN_CREDIT)
_QUESTIONABLE = FlagRule("qcflagcode", "3")
_IWLS = Layout("IWLS reply", CANADIAN_CREDIT, unit="m", datum=CHART_DATUM, flags=(_QUESTIONABLE,))
_IWLS_KEYS = {key: key for key in ("eventDate", "value", "qcFlagCode", "timeSeriesId")}
# The archive's name for the level. It begins a word: `obs_level` is no such heading.
_SLEV = re.compile(r"\bslev")
# Other providers use that name too, but not with these.
_ARCHIVE_WORDS = re.compile(f"obs date|longitude({IN_DECIMAL_DEGREES})")


def opened(file: File) -> list[Table]:
    return json_tables(file.name, json_content(file, "eventDate"), _IWLS_KEYS)


def recognised(table: Table) -> Table | None:
    layout, header = _layout(table), " ".join(words(" ".join([*table.preamble, *table.names])))
    if _SLEV.search(header) and _ARCHIVE_WORDS.search(header):
        layout = replace(layout or PLAIN, identified=_with_west_positive)
    return replace(table, layout=layout) if layout else None


# Canada's coasts lie west of this longitude, which is off Newfoundland.
_MIN_DEGREES_WEST = 50
# They lie east of this one, which is just beyond the border with Alaska.
_MAX_DEGREES_WEST = 142
# They lie north of this latitude, which is just south of Lake Erie.
_MIN_DEGREES_NORTH = 41


def _with_west_positive(metadata: Metadata, origin: str) -> Metadata:
    """The archive counts west as positive. Its layout may be borrowed for a gauge elsewhere."""
    station = metadata.station
    is_canadian = (
        _MIN_DEGREES_WEST < (station.longitude or 0) < _MAX_DEGREES_WEST
        and (station.latitude is None or station.latitude > _MIN_DEGREES_NORTH)
        and not (metadata.longitude or "").upper().endswith("E")
    )
    return replace(metadata, west=metadata.longitude) if is_canadian else metadata


def _layout(table: Table) -> Layout | None:
    if table.is_headed("(?=.*eventdate)(?=.*value)"):
        return _IWLS
    if table.is_headed("^obsdateslev$") and table.mostly(0, re.compile("(?i)m$").search):
        return replace(_ARCHIVE, date_order="dmy")  # The older archive
    if any(re.search(r"(?i)latitude.* - .*latitude", line[:200]) for line in table.preamble):
        return replace(_ARCHIVE, zone="UTC")  # The bilingual pair of files
    if _SLEV.search(" ".join(words(" ".join(table.names)))):
        return _ARCHIVE
    return _STATION_PAGE if table.is_headed("observationsm(inus|oins)") else None
