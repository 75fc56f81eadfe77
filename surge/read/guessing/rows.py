"""The rows of a table that have a time and belong to the one station wanted."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.core.messages import Message
from surge.read.containers.tables import WIDTHS_ROW, cells_of, read_metadata
from surge.read.datums import datum_key
from surge.read.numbers import parse_numbers, unit_in
from surge.read.observations import MAX_ONE_STATION_DEGREES, is_called, note_or_caution, station_key
from surge.read.options import ReadOptions
from surge.read.plain import too_many_cells, unknown_layout
from surge.read.table import PLAIN, SPACES, Metadata, Table, as_text, detail_named
from surge.read.times.columns import joined, time_columns
from surge.read.times.stamps import Stamps, check_clock, check_years, parse_times
from surge.read.times.zones import zone_in
from surge.read.words import TIME_NAME, squashed
from surge.support.phrases import counted, listed

_REMARK = re.compile(r"[#%]|[A-Za-z ]+: ")
_IDENTITIES = ("code", "name", "record")


class DatedRows(NamedTuple):
    """`table` has one row for each of `stamps`, which were read from its `time_columns`."""

    table: Table
    time_columns: list[int]
    stamps: Stamps


def dated_rows(table: Table, options: ReadOptions, messages: list[Message]) -> DatedRows:
    time, cells, date_order = time_columns(table, options.time_column)
    table = _with_headings_aligned(table, time)
    _check_split_decimals(table)
    date_order = date_order or options.date_order or table.layout.date_order
    stamps = parse_times(cells, date_order, table.origin, with_zones=not options.force_tz)
    messages += [*stamps.messages, *_check_undated_rows(table, stamps.readable)]
    rows = _station_rows(table, stamps.readable, options.station)
    if not rows.all():
        table = replace(table, columns=[column.filter(rows) for column in table.columns])
        stamps = Stamps(stamps.local[rows], stamps.offset[rows], stamps.readable[rows])
    check_years(stamps.local, table.place)
    check_clock(stamps.local, table.origin)
    _check_one_reading_a_row(table, stamps)
    metadata = table.layout.identified(_with_column_details(table, options.station), table.origin)
    return DatedRows(replace(table, metadata=metadata), time, stamps)


# Unreadable rows up to this share of the good ones are slips, and count as missing. More mean that
# the file is misunderstood.
_MAX_UNREADABLE_SHARE = 0.01
# This number of unreadable rows counts as slips even in a short file.
_MAX_ALWAYS_TOLERATED_ROWS = 3


def check_unreadable_rows(
    table: Table, bad: np.ndarray, good: np.ndarray, what: str
) -> list[Message]:
    """A message about a few rows whose time or level cannot be read; an error about many."""
    count = int(bad.sum())
    if not count:
        return []
    problem = (
        f"The {what} cannot be read in {counted(count, 'row')}, "
        f"first at {table.place(int(bad.argmax()))}."
    )
    if (
        count > max(_MAX_ALWAYS_TOLERATED_ROWS, _MAX_UNREADABLE_SHARE * good.sum())
        or not good.any()
    ):
        example = "2003-09-29 04:00" if what == "time" else "1.25, or leave the cell empty"
        raise SurgeError(f"{problem} Write each {what} like {example}.")
    return [
        note_or_caution(count)(
            "unreadable-rows", f"{problem} Such rows count as missing.", rows=count
        )
    ]


# Only this number of different undated lines is checked for a second header, since each takes time.
_MAX_HEADER_LINES = 2000


def _check_undated_rows(table: Table, dated: np.ndarray) -> list[Message]:
    """Sort rows without a time into blanks, comments, repeated headers and lost readings."""
    rows = np.flatnonzero(~dated)
    lines = joined([as_text(column.take(rows)) for column in table.columns], table.delimiter)
    coded = pc.utf8_rtrim(lines, table.delimiter).dictionary_encode()
    has_number = pc.match_substring_regex(coded.dictionary, r"(^|[^A-Za-z\d])\d")
    is_lost, of_row = np.array(has_number, dtype=bool), coded.indices.to_numpy()
    worded = pc.match_substring_regex(coded.dictionary, r"^(\W*[A-Za-z]|[#%]|\d+[sdn]\b)")
    for position in np.flatnonzero(np.array(worded, dtype=bool))[:_MAX_HEADER_LINES]:
        line = coded.dictionary[position].as_py()
        stated = read_metadata([line]).stated
        if _is_another_header(table, line, stated):
            raise SurgeError(
                f"{table.place(int(rows[(of_row == position).argmax()]))} starts a second header "
                "that differs from the first. Save each part as a file of its own."
            )
        if stated or _REMARK.match(line) or WIDTHS_ROW.match(line):
            is_lost[position] = False
        is_lost[position] &= _names(table, line) != list(map(squashed, table.headings))
    lost = np.zeros(len(dated), dtype=bool)
    lost[rows] = is_lost[of_row]
    return check_unreadable_rows(table, lost, dated, "time")


def _names(table: Table, line: str) -> list[str]:
    return [squashed(cell) for cell in cells_of(line, table.delimiter)]


def _is_another_header(table: Table, line: str, stated: dict[str, str]) -> bool:
    """Whether a line shows that a file with other columns, zone or station was joined on."""
    names, headings = _names(table, line), list(map(squashed, table.headings))
    if names == headings[: len(names)]:
        return False
    if any(table.metadata.stated.get(key) != value for key, value in stated.items()):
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


# Fewer rows than this could all fall at noon or midnight by chance.
_MIN_ROWS_TO_JUDGE = 10
_HALF_A_DAY_SECONDS = 43200
# A table of dates with more columns than this probably has a column for each hour.
_MAX_DAILY_TABLE_COLUMNS = 12


def _check_one_reading_a_row(table: Table, stamps: Stamps) -> None:
    """Refuse a table with a day's readings in each row, or whose column of times was not found."""
    days = stamps.local
    if (
        table.layout is not PLAIN
        or len(days) < _MIN_ROWS_TO_JUDGE
        or (days[:1000] % _HALF_A_DAY_SECONDS).any()
    ):
        return
    if len(table.columns) > _MAX_DAILY_TABLE_COLUMNS or len(np.unique(days)) < len(days) / 2:
        raise unknown_layout(table.origin, "has dates, but no time of day for each reading")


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
        raise too_many_cells(table.place(pc.index(split, True).as_py()))


def _with_headings_aligned(table: Table, time: list[int]) -> Table:
    """With spaces between columns, a header's words need not line up with them."""
    if table.delimiter != SPACES or len(table.names) == len(table.columns):
        return table
    heading = " ".join(table.names)
    names = [heading if c in time else "" for c in range(len(table.columns))]
    rest = [c for c in range(len(table.columns)) if c not in time]
    titles = [name for name in table.names if not TIME_NAME.search(squashed(name))]
    for column, title in zip(rest, titles if len(rest) > 1 else [" ".join(titles)], strict=False):
        names[column] = title if len(rest) in (1, len(titles)) else ""
    return replace(table, names=names, headings=names)


def _station_rows(table: Table, dated: np.ndarray, wanted: str | None) -> np.ndarray:
    """The dated rows of one station, where a column names each row's station."""
    columns = [c for c, key in _detail_columns(table).items() if key in _IDENTITIES]
    rows = dated
    for column in columns:
        names = _values(table, column, rows)
        picked = [name for name in names if is_called(wanted, name)]
        if 0 < len(picked) < len(names):
            is_picked = pc.is_in(table.columns[column], pa.array(picked))
            rows = rows & is_picked.to_numpy(zero_copy_only=False)
    for column in columns:
        names = _values(table, column, rows)
        # Alone, a column of file names shows only that one station's files were joined.
        is_joined = squashed(table.heading(column)) == "filename" and len(columns) == 1
        if len(set(map(station_key, names))) > 1 and not is_joined:
            raise SurgeError(
                f"{table.origin} holds several stations: {listed(names)}. Pick one with --station."
            )
    return rows


def _with_column_details(table: Table, wanted: str | None) -> Metadata:
    """The metadata, and what the columns of one station's table add to it."""
    columns = _detail_columns(table)
    found = {key: value for c, key in columns.items() if (value := _detail(table, c, columns))}
    code = found.pop("code", None)
    if code and (code.isdigit() or is_called(wanted, code)):
        return Metadata(**found | table.metadata.stated | {"code": code})
    # A column called `station` may hold a name.
    return Metadata(**{"name": code} | found | table.metadata.stated)


def _detail_columns(table: Table) -> dict[int, str]:
    return {c: key for c in range(len(table.columns)) if (key := detail_named(table.heading(c)))}


def _detail(table: Table, column: int, columns: dict[int, str]) -> str | None:
    """The one value that a column of details has for the whole table."""
    key, values = columns[column], _values(table, column)
    if key in ("latitude", "longitude"):
        return _position(table, values, has_both={"latitude", "longitude"} <= {*columns.values()})
    if key == "zone" and len(values) > 1:
        return None  # Each row's zone is read with its time.
    if key == "datum":
        # German files call the date Datum.
        values = [name for name in values if not name[0].isdigit() and datum_key(name)]
    if key in ("unit", "datum") and len(set(map(datum_key, values))) > 1:
        raise SurgeError(
            f"{table.origin} changes its {key} from row to row: {listed(values)}. "
            f"Save the rows of each {key} as a file of their own."
        )
    return next(iter(values), None)


def _values(table: Table, column: int, rows: np.ndarray | None = None) -> list[str]:
    cells = table.columns[column] if rows is None else table.columns[column].filter(rows)
    return [cell for cell in pc.unique(cells).to_pylist() if cell not in ("", "NA", "NaN")]


def _position(table: Table, values: list[str], *, has_both: bool) -> str | None:
    degrees = parse_numbers(pa.array(values, pa.string())).values
    degrees = degrees[np.abs(degrees) <= 360]
    if not len(degrees):
        return next(iter(values), None)  # Such as 44.6N
    if np.ptp(degrees) <= MAX_ONE_STATION_DEGREES:
        return f"{np.median(degrees):.10f}"
    if has_both:
        raise SurgeError(
            f"{table.origin} holds readings from several positions. Save one station's rows "
            "as a file of their own."
        )
    return None  # A lone column called LAT may hold levels above the lowest astronomical tide.
