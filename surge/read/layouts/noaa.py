"""NOAA's Center for Operational Oceanographic Products and Services: CSV, and saved JSON."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from surge.read.containers.files import File
from surge.read.containers.tables import json_content, json_tables, json_text
from surge.read.table import FlagRule, Layout, Metadata, Table
from surge.read.words import squashed

# I is 'inferred'. The other flags drop nothing: a hurricane can be flat at its top (F), rise fast
# (R) and pass the expected limit (L).
_INFERRED = "I"
# The quality is 'preliminary' or 'verified'.
_QUALITY = "quality|qc?"
_LAYOUT = Layout(
    "NOAA file",
    "NOAA CO-OPS",
    flags=(FlagRule(_INFERRED.lower(), filled="1|true"), FlagRule(f"{_QUALITY}|f|flags")),
)
# The API lists a reading's flags in one cell: two for hourly heights, and four for finer ones.
_LISTED_FLAGS = re.compile(r"\d+(, ?[01])((, ?[01]){2})?")
_READING_KEYS = {"time": "t", "water level": "v", "flags": "f", "quality": "q"}
_STATION_KEYS = {"code": "id", "name": "name", "latitude": "lat", "longitude": "lon"}


def opened(file: File) -> list[Table]:
    """A reply of its API, which names no unit, zone or datum."""
    reply = json_content(file, "v")
    if not isinstance(reply, dict):
        return []
    station = reply["metadata"] if isinstance(reply.get("metadata"), dict) else {}
    stated = {name: json_text(station.get(key)) or None for name, key in _STATION_KEYS.items()}
    tables = json_tables(file.name, reply.get("data"), _READING_KEYS)
    tables += json_tables(file.name, reply.get("predictions"), {"time": "t", "prediction": "v"})
    return [_with_layout(replace(table, metadata=Metadata(**stated))) for table in tables[:1]]


def recognised(table: Table) -> Table | None:
    """Its own files, and those that a user or a client of its API saved with the same flags."""
    headings = set(map(squashed, table.headings))
    is_noaa = (
        table.is_headed("waterlevelsigma|preliminary.*verified")
        or ("i" in headings and headings & {"l", "sigma"})
        or (headings & {"s", "sigma"} and _first_flag_column(table) is not None)
    )
    return _with_layout(table) if is_noaa else None


def _with_layout(table: Table) -> Table:
    """Add the column I where the first flag stands for it.

    In preliminary rows, that flag counts the outliers among the reading's samples instead.
    """
    table, first = replace(table, layout=_LAYOUT), _first_flag_column(table)
    if first is None:
        return table
    inferred = pc.match_substring_regex(table.columns[first], r"^1(\.0|,.*)?$")
    for column, cells in enumerate(table.columns):
        if re.fullmatch(_QUALITY, squashed(table.heading(column))):
            inferred = pc.and_not(inferred, pc.starts_with(cells, "p", ignore_case=True))
    return table.with_column(_INFERRED, pc.if_else(inferred, "1", "0"))


def _first_flag_column(table: Table) -> int | None:
    for column in range(len(table.columns)):
        heading = squashed(table.heading(column))
        is_list = heading in ("f", "flags") and table.mostly(column, _LISTED_FLAGS.fullmatch)
        if is_list or heading in ("oori", "ooriforverified"):
            return column
    return None
