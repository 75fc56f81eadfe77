"""Which columns make up the time: a stamp, a date and a clock, or the parts of a date."""

import re
from collections.abc import Sequence
from enum import StrEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.read.numbers import parse_numbers
from surge.read.plain import unknown_layout
from surge.read.table import Table, is_flag, narrowed
from surge.read.times.stamps import DATE
from surge.read.times.zones import zone_in, zone_named
from surge.read.words import TIME_NAME, squashed, words

_CLOCK = re.compile(r"(?i)\d{1,2} ?[:h] ?\d{2}")
_ZONE_NAME = re.compile(r"tz(cd)?|timezone|(utc|gmt|tz)offset|fuseau(horaire)?")
_ENDS_IN_OFFSET = re.compile(r"(?i):\d\d(\.\d+)? ?(z|[-+]\d\d:?(\d\d)?)$")
_OFFSET = re.compile(r"[-+]?\d{1,2}(:?[0-5]\d)?")
_DAY_OF_YEAR = re.compile(r"dayof(the)?year|yearday|julian|jourjulien|jourdelannee|ordinalday")
_TIME_OF_DAY = ("time", "zeit", "uhrzeit", "tijd")
_QUALIFIERS = ("obs", "observation", "sample", "utc", "gmt", "local", "lst")
_UNDER_SIXTY = re.compile(r"[0-5]?\d(\.0+)?").fullmatch
_SECONDS = re.compile(r"[0-5]?\d(\.\d+)?").fullmatch


class Part(StrEnum):
    """A part of a date. Its value lists the words that begin the heading of such a column."""

    YEAR = "year yr yyyy yy annee an jahr jaar ano anno"
    MONTH = "month mon mo mth mois monat maand mes mese"
    DAY = "day da dy dd jour tag dag dia giorno"
    DAY_OF_YEAR = "doy yday jday ddd"
    HOUR = "hour hours hr hh hhmm hrmn heure stunde uur hora ora"
    MINUTE = "minute minutes min mn mi minuut minuto"
    SECOND = "second seconds sec ss seconde"


def time_columns(table: Table, wanted: str | None) -> tuple[list[int], pa.Array, str | None]:
    """The columns that make up the time, each row's whole stamp, and its date order if known."""
    if pa.types.is_timestamp(table.columns[0].type):
        return [0], table.columns[0], None
    dated = [c for c in range(len(table.columns)) if table.mostly(c, DATE.search)]
    parts = headed_parts(table.names[: len(table.columns)])
    if wanted:
        dated = [table.column_called(wanted, "--time-column")]
    elif names_a_date(parts):
        # A spreadsheet may have given the column of clock times a date of its own.
        dated = [c for c in dated if not table.mostly(c, re.compile("1899-|1900-01-0").match)]
    used, cells = _from_dates(table, dated, parts) if dated else _stamps_from_parts(table)
    others = sorted(
        set(range(len(table.columns))) - set(used), key=lambda c: _rightward_order(c, used[0])
    )
    for column in [c for c in others if table.mostly(c, _is_am_or_pm)][:1]:
        used, cells = [*used, column], joined([cells, table.columns[column]], " ")
    # A column of zones may belong to another column of times, if this one names its own.
    if not (_ENDS_IN_OFFSET.search(cells[0].as_py()) or zone_in(" ".join(map(table.name, used)))):
        for column in [c for c in others if _holds_zones(table, c)][:1]:
            zones = pc.replace_substring_regex(table.columns[column], r"^(\d)", r"+\1")
            used, cells = [*used, column], pc.utf8_rtrim(joined([cells, zones], " "), " ")
    return used, cells, None if dated else "ymd"


# Fewer lines with dates than this are a header, and picking one of its dates would not help.
_MIN_DATED_ROWS = 8


def _from_dates(
    table: Table, dated: list[int], parts: dict[Part, int]
) -> tuple[list[int], pa.Array]:
    """The best of the columns of dates, joined to a column of clock times if it has none."""
    dated = narrowed(
        dated,
        lambda c: TIME_NAME.search(squashed(table.name(c))),
        lambda c: table.mostly(c, _CLOCK.search),
        lambda c: zone_in(table.name(c)) or table.mostly(c, re.compile(r"(Z|\+00:?00)$").search),
    )
    if len(dated) > 1 and not any(zone_in(table.name(column)) for column in dated):
        if len(table.samples[dated[0]]) < _MIN_DATED_ROWS:
            raise unknown_layout(table.origin, "has a few lines with several dates")
        raise SurgeError(
            f"{table.origin} has several columns of dates: {table.listing(dated)}. "
            "Pick one with --time-column."
        )
    date, cells = dated[0], table.columns[dated[0]]
    others = sorted(
        set(range(len(table.columns))) - {date}, key=lambda c: _rightward_order(c, date)
    )
    clocks = [c for c in others if table.mostly(c, _CLOCK.match) and not _holds_zones(table, c)]
    clocks += [c for c in others if Part.HOUR in headed_parts([table.name(c)]) and c not in dated]
    if not clocks or table.mostly(date, _has_clock):
        return [date], cells
    # A spreadsheet gives a date cell a midnight of its own.
    days = pc.replace_substring_regex(cells, r"[T ]00:00(:00)?$", "")
    if Part.MONTH in parts and Part.YEAR not in parts:
        parts = {Part.MINUTE: parts[Part.MONTH]} | parts  # Beside a whole date, mm is the minute.
    used, clock = _clock_cells(table, clocks[0], parts)
    return [date, *used], joined([days, clock], " ")


def headed_parts(names: Sequence[str]) -> dict[Part, int]:
    """The column of each part that a heading names."""
    found: dict[Part, int] = {}
    firsts = list(map(_leading_word, names))
    for column, (name, first) in enumerate(zip(names, firsts, strict=True)):
        if _DAY_OF_YEAR.match(squashed(name)):
            found.setdefault(Part.DAY_OF_YEAR, column)
        elif part := next((part for part in Part if first in part.split()), None):
            found.setdefault(part, column)
    for column, name in enumerate(names):
        if firsts[column] in _TIME_OF_DAY and "zone" not in words(name):
            found.setdefault(Part.HOUR, column)
        elif firsts[column] == "date" and Part.MONTH in found:
            found.setdefault(Part.DAY, column)
    # `mm` is the minute if it follows the hour or the month is already known, and else the month.
    unsure = [column for column, first in enumerate(firsts) if first == "mm"]
    for column in unsure:
        follows_hour = found.get(Part.HOUR) == column - 1 and len(unsure) > 1
        has_month = Part.MONTH in found or Part.DAY_OF_YEAR in found
        found.setdefault(Part.MINUTE if follows_hour or has_month else Part.MONTH, column)
    if Part.DAY in found and Part.MONTH not in found:
        found.setdefault(Part.DAY_OF_YEAR, found.pop(Part.DAY))
    return found


def names_a_date(parts: dict[Part, int]) -> bool:
    return Part.YEAR in parts and (Part.DAY in parts or Part.DAY_OF_YEAR in parts)


def _stamps_from_parts(table: Table) -> tuple[list[int], pa.Array]:
    """The columns of the parts, found by heading or else by position, and each row's stamp."""
    parts = headed_parts(table.names[: len(table.columns)])
    if not names_a_date(parts):
        parts = _parts_by_position(table)
    if Part.DAY in parts:
        used = [parts[Part.YEAR], parts[Part.MONTH], parts[Part.DAY]]
        dates = joined([_without_point_zero(table.columns[column]) for column in used], "-")
    else:
        used = [parts[Part.YEAR], parts[Part.DAY_OF_YEAR]]
        dates = _from_day_of_year(table, *used, with_clock=Part.HOUR not in parts)
    if Part.HOUR not in parts:
        return used, dates
    clock_columns, clocks = _clock_cells(table, parts[Part.HOUR], parts)
    return used + clock_columns, joined([dates, clocks], " ")


def _clock_cells(table: Table, hour: int, parts: dict[Part, int]) -> tuple[list[int], pa.Array]:
    """The time of day from its own column, or from columns of hours, minutes and seconds."""
    cells = table.columns[hour]
    if table.mostly(hour, _CLOCK.search):
        # A spreadsheet gives a time cell a day of its own.
        return [hour], pc.replace_substring_regex(cells, r"^(1899|1900)-\d\d-\d\d[T ]", "")
    cells = _without_point_zero(cells)
    if table.mostly(hour, re.compile(r"\d{3,6}(\.0+)?").fullmatch):
        # Written as HHMM or HHMMSS, of which a number loses the leading zeros: 30 is 00:30.
        width = 6 if table.mostly(hour, re.compile(r"\d{5}").match) else 4
        padded = pc.if_else(pc.equal(cells, ""), "?", pc.utf8_lpad(cells, width, "0"))
        return [hour], pc.utf8_rtrim(pc.replace_substring_regex(padded, r"(\d\d)", r"\1:"), ":")
    used = [hour]
    # A column called min may hold the lowest level, and one called mm the level itself.
    for part, fits in ((Part.MINUTE, _UNDER_SIXTY), (Part.SECOND, _SECONDS)):
        if part not in parts or not all(map(fits, _numbers_among(table.samples[parts[part]]))):
            break
        used.append(parts[part])
    return used, joined(
        [cells, *(_without_point_zero(table.columns[column]) for column in used[1:])], ":"
    )


def joined(columns: list[pa.Array], separator: str) -> pa.Array:
    return pc.binary_join_element_wise(*columns, separator)


def _leading_word(name: str) -> str:
    """`hour` for `Hour (UTC)` and for `obs_hour`. A day of the week is no part of a date."""
    found = [word for word in words(name) if word not in _QUALIFIERS]
    return found[0] if found and "week" not in found else ""


def _parts_by_position(table: Table) -> dict[Part, int]:
    if len(table.columns) < 4:
        raise unknown_layout(table.origin, "has no date in most of its rows")
    parts = {Part.YEAR: 0, Part.MONTH: 1, Part.DAY: 2}
    for column, part in enumerate((Part.HOUR, Part.MINUTE, Part.SECOND), 3):
        fits = re.compile(r"[0-5]?\d(:\d\d){0,2}").fullmatch
        if column >= len(table.columns) - 1 or not table.mostly(column, fits):
            break
        parts[part] = column
    return parts


def _from_day_of_year(table: Table, year: int, day: int, *, with_clock: bool) -> pa.Array:
    """Dates as text, empty where a row has none. A fraction of a day may give the clock."""
    years, days = (parse_numbers(table.columns[column]).values for column in (year, day))
    if (days < 1).any():
        raise SurgeError(
            f"{table.place(int((days < 1).argmax()))} counts the days of the year from 0. "
            "Count them from 1, for 1 January."
        )
    valid = (years >= 1000) & (years <= 9999) & (years == np.round(years)) & (days < 367)
    starts = (np.where(valid, years, 1970).astype(np.int64) - 1970).astype("datetime64[Y]")
    elapsed = np.where(valid, days, 1) - 1
    times = starts + np.round(elapsed * 86400).astype("timedelta64[s]")
    valid &= (starts + elapsed.astype("timedelta64[D]")).astype("datetime64[Y]") == starts
    stamps = pa.array(times if with_clock else times.astype("datetime64[D]"), mask=~valid)
    return stamps.cast(pa.string()).fill_null("")


def _without_point_zero(cells: pa.Array) -> pa.Array:
    """A program that keeps all numbers as floats writes the year 2003 as 2003.0."""
    if "." not in "".join(cells[:100].to_pylist()):
        return cells
    return pc.replace_substring_regex(cells, r"\.0+$", "")


def _numbers_among(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not cell[0].isalpha()]


def _rightward_order(column: int, other: int) -> tuple[bool, int]:
    """Sorts the columns to the right of `other` first, and the nearest first."""
    return column < other, abs(column - other)


def _has_clock(cell: str) -> bool:
    return bool(_CLOCK.search(cell)) and not re.search(r"[T ]00:00(:00)?$", cell)


def _is_am_or_pm(cell: str) -> bool:
    return cell.upper() in ("AM", "PM")


def _holds_zones(table: Table, column: int) -> bool:
    """Whether a column gives each row's offset from UTC, by abbreviation or as a number."""
    if _ZONE_NAME.fullmatch(squashed(table.heading(column))):
        return table.mostly(column, lambda cell: cell.isalpha() or _OFFSET.fullmatch(cell))
    return not is_flag(table, column) and table.mostly(
        column, lambda cell: cell[0].isalpha() and "/" not in cell and zone_named(cell)
    )
