"""The rows of a table that have a time and belong to the one station wanted."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.core.messages import Message, caution
from surge.core.record import GESLA_CREDIT
from surge.read import gesla
from surge.read.columns import aligned, time_columns
from surge.read.date_parts import joined
from surge.read.layouts import KnownTable, Layout
from surge.read.limits import check_years
from surge.read.metadata import Metadata, read_metadata
from surge.read.numbers import unit_in
from surge.read.options import ReadOptions
from surge.read.stations import station_rows, with_column_details
from surge.read.table import WIDTHS_ROW, Table, cells_of
from surge.read.times import Stamps, parse_times
from surge.read.words import squashed
from surge.read.zones import zone_in
from surge.support.phrases import counted

# A few bad rows are slips and count as missing. More mean that the file is misunderstood.
_MOST_UNREADABLE_SHARE = 0.01
_ALWAYS_TOLERATED = 3
# More different lines of words than this are no headers, and each takes time to look at.
_MOST_HEADER_LINES = 2000
_REMARK = re.compile(r"[#%]|[A-Za-z ]+: ")


@dataclass(frozen=True, eq=False)
class DatedRows:
    """`table` has one row for each of `stamps`, which were read from its `time_columns`."""

    table: Table
    layout: Layout
    metadata: Metadata
    time_columns: list[int]
    stamps: Stamps
    messages: tuple[Message, ...]


def dated_rows(known: KnownTable, options: ReadOptions) -> DatedRows:
    table, layout, metadata = known
    time, cells, date_order = time_columns(table, options.time_column)
    table = aligned(table, time)
    _check_split_decimals(table)
    date_order = date_order or options.date_order or layout.date_order
    stamps = parse_times(cells, date_order, table.file.name, with_zones=not options.force_tz)
    messages = (*stamps.messages, *_undated(table, stamps.readable, metadata))
    rows = station_rows(table, stamps.readable, options.station)
    if not rows.all():
        table = replace(table, columns=[column.filter(rows) for column in table.columns])
        stamps = Stamps(stamps.local[rows], stamps.offset[rows], stamps.readable[rows])
    check_years(stamps.local, table.place)
    metadata = with_column_details(table, metadata, options.station)
    if layout.credit == GESLA_CREDIT:
        metadata = replace(metadata, code=gesla.site_code(metadata))
    return DatedRows(table, layout, metadata, time, stamps, messages)


def tolerated(table: Table, bad: np.ndarray, good: np.ndarray, what: str) -> list[Message]:
    """A message about a few rows whose time or level cannot be read; an error about many."""
    count = int(bad.sum())
    if not count:
        return []
    problem = (
        f"The {what} cannot be read in {counted(count, 'row')}, "
        f"first at {table.place(int(bad.argmax()))}."
    )
    if count > max(_ALWAYS_TOLERATED, _MOST_UNREADABLE_SHARE * good.sum()) or not good.any():
        example = "2003-09-29 04:00" if what == "time" else "1.25, or leave the cell empty"
        raise SurgeError(f"{problem} Write each {what} like {example}.")
    return [caution("unreadable-rows", f"{problem} Such rows count as missing.", rows=count)]


def _undated(table: Table, dated: np.ndarray, metadata: Metadata) -> list[Message]:
    """Sort rows without a time into blanks, comments, repeated headers and lost readings."""
    rows = np.flatnonzero(~dated)
    lines = joined([column.take(rows) for column in table.columns], table.delimiter)
    coded = pc.utf8_rtrim(lines, table.delimiter).dictionary_encode()
    has_number = pc.match_substring_regex(coded.dictionary, r"(^|[^A-Za-z\d])\d")
    is_lost, of_row = np.array(has_number, dtype=bool), coded.indices.to_numpy()
    worded = pc.match_substring_regex(coded.dictionary, r"^(\W*[A-Za-z]|[#%]|\d+[sdn]\b)")
    for position in np.flatnonzero(np.array(worded, dtype=bool))[:_MOST_HEADER_LINES]:
        line = coded.dictionary[position].as_py()
        stated = read_metadata([line]).stated
        if _is_another_header(table, line, stated, metadata):
            raise SurgeError(
                f"{table.place(int(rows[(of_row == position).argmax()]))} starts a second header "
                "that differs from the first. Save each part as a file of its own."
            )
        if stated or _REMARK.match(line) or WIDTHS_ROW.match(line):
            is_lost[position] = False
        is_lost[position] &= _names(table, line) != list(map(squashed, table.headings))
    lost = np.zeros(len(dated), dtype=bool)
    lost[rows] = is_lost[of_row]
    return tolerated(table, lost, dated, "time")


def _names(table: Table, line: str) -> list[str]:
    return [squashed(cell) for cell in cells_of(line, table.delimiter)]


def _is_another_header(table: Table, line: str, stated: dict[str, str], first: Metadata) -> bool:
    """Whether a line shows that a file with other columns, zone or station was joined on."""
    names, headings = _names(table, line), list(map(squashed, table.headings))
    if names == headings[: len(names)]:
        return False
    if any(first.stated.get(key) != value for key, value in stated.items()):
        return True
    if re.search(r"\d{3}", line) or line.startswith(("#", "%")):
        return False
    header = " ".join(table.names)
    moved = len(names) == len(headings) > 1 and any(
        name and name in headings and name != heading
        for name, heading in zip(names, headings, strict=True)
    )
    other_zone = zone_in(line) not in (None, zone_in(header)) and zone_in(header) is not None
    return moved or other_zone or unit_in(line) not in (None, unit_in(header))


def _check_split_decimals(table: Table) -> None:
    """In a comma-separated file, an unquoted 1,25 falls into two columns and would read as 1."""
    width = len(table.names)
    if table.delimiter != "," or not 0 < width < len(table.columns):
        return
    whole = pc.match_substring_regex(table.columns[width - 1], r"^-?\d+$")
    fraction = pc.match_substring_regex(table.columns[width], r"^\d+$")
    split = pc.and_(whole, fraction)
    # A file of decimal numbers with an unnamed column of flags has only a chance few such rows.
    if pc.any(split).as_py() and pc.sum(split).as_py() > pc.sum(fraction).as_py() / 2:
        raise SurgeError(
            f"{table.place(pc.index(split, True).as_py())} has more cells than the header has "
            "names. If its commas are decimal commas, save the file with semicolons or with "
            "decimal points."
        )
