"""Dates that are split over columns: year, month, day or day of the year, and the clock."""

import re
from collections.abc import Sequence
from enum import StrEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.read.numbers import parse_numbers
from surge.read.table import Table
from surge.read.words import squashed, words

CLOCK = re.compile(r"(?i)\d{1,2} ?[:h] ?\d{2}")


class Part(StrEnum):
    """A part of a date. Its value lists the words that begin the heading of such a column."""

    YEAR = "year yr yyyy yy annee an jahr jaar ano anno"
    MONTH = "month mon mo mth mois monat maand mes mese"
    DAY = "day da dy dd jour tag dag dia giorno"
    DAY_OF_YEAR = "doy yday jday ddd"
    HOUR = "hour hours hr hh hhmm hrmn heure stunde uur hora ora"
    MINUTE = "minute minutes min mn mi minuut minuto"
    SECOND = "second seconds sec ss seconde"


_DAY_OF_YEAR = re.compile(r"dayof(the)?year|yearday|julian|jourjulien|jourdelannee|ordinalday")
_TIME_OF_DAY = ("time", "zeit", "uhrzeit", "tijd")
_QUALIFIERS = ("obs", "observation", "sample", "utc", "gmt", "local", "lst")
_UNDER_SIXTY = re.compile(r"[0-5]?\d(\.0+)?").fullmatch
_SECONDS = re.compile(r"[0-5]?\d(\.\d+)?").fullmatch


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


def stamps_from_parts(table: Table) -> tuple[list[int], pa.Array]:
    """The columns of the parts, found by heading or else by position, and each row's stamp."""
    parts = headed_parts(table.names[: len(table.columns)])
    if not names_a_date(parts):
        parts = _by_position(table)
    if Part.DAY in parts:
        used = [parts[Part.YEAR], parts[Part.MONTH], parts[Part.DAY]]
        dates = joined([_whole(table.columns[column]) for column in used], "-")
    else:
        used = [parts[Part.YEAR], parts[Part.DAY_OF_YEAR]]
        dates = _from_day_of_year(table, *used, with_clock=Part.HOUR not in parts)
    if Part.HOUR not in parts:
        return used, dates
    clock_columns, clocks = clock_cells(table, parts[Part.HOUR], parts)
    return used + clock_columns, joined([dates, clocks], " ")


def clock_cells(table: Table, hour: int, parts: dict[Part, int]) -> tuple[list[int], pa.Array]:
    """The time of day from its own column, or from columns of hours, minutes and seconds."""
    cells = table.columns[hour]
    if table.mostly(hour, CLOCK.search):
        # A spreadsheet gives a time cell a day of its own.
        return [hour], pc.replace_substring_regex(cells, r"^(1899|1900)-\d\d-\d\d[T ]", "")
    cells = _whole(cells)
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
    return used, joined([cells, *(_whole(table.columns[column]) for column in used[1:])], ":")


def joined(columns: list[pa.Array], separator: str) -> pa.Array:
    return pc.binary_join_element_wise(*columns, separator)


def _leading_word(name: str) -> str:
    """`hour` for `Hour (UTC)` and for `obs_hour`. A day of the week is no part of a date."""
    found = [word for word in words(name) if word not in _QUALIFIERS]
    return found[0] if found and "week" not in found else ""


def _by_position(table: Table) -> dict[Part, int]:
    if len(table.columns) < 4:
        raise SurgeError(
            f"{table.file.name}: most rows have no date. Write times like 2003-09-29 04:00, or "
            "pick their column with --time-column."
        )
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


def _whole(cells: pa.Array) -> pa.Array:
    """A program that keeps all numbers as floats writes the year 2003 as 2003.0."""
    if "." not in "".join(cells[:100].to_pylist()):
        return cells
    return pc.replace_substring_regex(cells, r"\.0+$", "")


def _numbers_among(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not cell[0].isalpha()]
