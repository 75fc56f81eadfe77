"""Which columns hold the time, and which the observed level."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.read.date_parts import (
    CLOCK,
    Part,
    clock_cells,
    headed_parts,
    joined,
    names_a_date,
    stamps_from_parts,
)
from surge.read.numbers import looks_numeric, unit_in
from surge.read.table import SPACES, Table
from surge.read.times import DATE
from surge.read.words import squashed, words
from surge.read.zones import zone_in, zone_named

TIME_NAME = re.compile(r"date|time|temps|heure|zeit|year|annee|^(yr|yyyy|t|dt)$")
PREDICTION = re.compile(r"predi|^pred|previs|prevu|forecast|astronom|harmonic|^wl[pf]")

_OBSERVED = re.compile(r"obs|verifi|measured|mesur|slev|^wlo")
_LEVEL = re.compile(
    r"level|niveau|height|hauteur|elevation|water|gauge|^(wl|ssh|stage|value|valeur)"
)
_MODELLED = re.compile(r"model|simul|hindcast|reanaly")
_OTHER_MEASUREMENT = r"temp|press|atms|sal|wind|wave|speed|swell|^h(s|m0)|batter|volt"
_OTHER_QUANTITY = re.compile(
    r"resid|minus|moins|surge|surcote|anomal|ecart|diff|sigma|flag|qual|^qc|latitude|longitude"
    rf"|^station|forverified|count|^n(um)?obs"
    rf"|^(site|(site|gauge|obs|observation)?(no|id|code|number)|index|row|l[ao][tn])$|{_OTHER_MEASUREMENT}"
)
_FLAG_WORDS = {"qc", "qa", "qf", "quality", "qualite", "qual", "qualifier", "status", "qartod"}
_ZONE_NAME = re.compile(r"tz(cd)?|timezone|(utc|gmt|tz)offset|fuseau(horaire)?")
_ENDS_IN_OFFSET = re.compile(r"(?i):\d\d(\.\d+)? ?(z|[-+]\d\d:?(\d\d)?)$")
_OFFSET = re.compile(r"[-+]?\d{1,2}(:?[0-5]\d)?")


def time_columns(table: Table, wanted: str | None) -> tuple[list[int], pa.Array, str | None]:
    """The columns that make up the time, each row's whole stamp, and its date order if known."""
    dated = [c for c in range(len(table.columns)) if table.mostly(c, DATE.search)]
    parts = headed_parts(table.names[: len(table.columns)])
    if wanted:
        dated = [table.column_called(wanted, "--time-column")]
    elif names_a_date(parts):
        # A spreadsheet may have given the column of clock times a date of its own.
        dated = [c for c in dated if not table.mostly(c, re.compile("1899-|1900-01-0").match)]
    used, cells = _from_dates(table, dated, parts) if dated else stamps_from_parts(table)
    others = sorted(set(range(len(table.columns))) - set(used), key=lambda c: _after(c, used[0]))
    for column in [c for c in others if table.mostly(c, _is_am_or_pm)][:1]:
        used, cells = [*used, column], joined([cells, table.columns[column]], " ")
    # A column of zones may belong to another column of times, if this one names its own.
    if not (_ENDS_IN_OFFSET.search(cells[0].as_py()) or zone_in(" ".join(map(table.name, used)))):
        for column in [c for c in others if _holds_zones(table, c)][:1]:
            zones = pc.replace_substring_regex(table.columns[column], r"^(\d)", r"+\1")
            used, cells = [*used, column], pc.utf8_rtrim(joined([cells, zones], " "), " ")
    return used, cells, None if dated else "ymd"


def _from_dates(
    table: Table, dated: list[int], parts: dict[Part, int]
) -> tuple[list[int], pa.Array]:
    """The best of the columns of dates, joined to a column of clock times if it has none."""
    for preferred in (
        lambda c: TIME_NAME.search(squashed(table.name(c))),
        lambda c: table.mostly(c, CLOCK.search),
        lambda c: zone_in(table.name(c)) or table.mostly(c, re.compile(r"(Z|\+00:?00)$").search),
    ):
        dated = list(filter(preferred, dated)) or dated
    if len(dated) > 1 and not any(zone_in(table.name(column)) for column in dated):
        raise SurgeError(
            f"{table.file.name} has several columns of dates: {table.listing(dated)}. "
            "Pick one with --time-column."
        )
    date, cells = dated[0], table.columns[dated[0]]
    others = sorted(set(range(len(table.columns))) - {date}, key=lambda c: _after(c, date))
    clocks = [c for c in others if table.mostly(c, CLOCK.match) and not _holds_zones(table, c)]
    clocks += [c for c in others if Part.HOUR in headed_parts([table.name(c)]) and c not in dated]
    if not clocks or table.mostly(date, _has_clock):
        return [date], cells
    # A spreadsheet gives a date cell a midnight of its own.
    days = pc.replace_substring_regex(cells, r"[T ]00:00(:00)?$", "")
    if Part.MONTH in parts and Part.YEAR not in parts:
        parts = {Part.MINUTE: parts[Part.MONTH]} | parts  # Beside a whole date, mm is the minute.
    used, clock = clock_cells(table, clocks[0], parts)
    return [date, *used], joined([days, clock], " ")


def aligned(table: Table, time: list[int]) -> Table:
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


def level_columns(table: Table, time: list[int], wanted: str | None) -> list[int]:
    """The column of observed levels, then any that fills its gaps."""
    origin = table.file.name
    names = _candidates(table, time, wanted)
    predicted = [c for c in names if PREDICTION.search(squashed(table.name(c)))]
    possible = [c for c, n in names.items() if c not in predicted and not _OTHER_QUANTITY.search(n)]
    for preferred in (
        # A column of levels may be empty, but does not hold words.
        lambda c: not table.samples[c] or table.mostly(c, re.compile(r"\d").search),
        lambda c: not _MODELLED.search(names[c]),
    ):
        possible = list(filter(preferred, possible)) or possible
    observed = [c for c in possible if _OBSERVED.search(names[c])]
    numeric = [c for c in possible if table.mostly(c, looks_numeric)]
    chosen = observed or [c for c in possible if _LEVEL.search(names[c])] or numeric
    title = "" if table.levels else squashed(" ".join(table.preamble))
    if (not chosen and predicted) or (
        not observed and PREDICTION.search(title) and not _OBSERVED.search(title)
    ):
        raise SurgeError(
            f"{origin} holds predictions, which have no storms in them. Download the observed "
            "water levels, or name the column that holds them with --column."
        )
    if len(chosen) > 1:
        chosen = [c for c in chosen if c in numeric] or chosen[:1]
    if len(chosen) != 1:
        raise SurgeError(
            f"{origin}: cannot tell which column holds the observed water level. "
            f"Pick one with --column: {table.listing(chosen or list(names))}."
            if names
            else f"{origin} has times but no column of water levels."
        )
    return chosen + [c for c in possible if "prelim" in names[c] and c not in chosen]


def _candidates(table: Table, time: list[int], wanted: str | None) -> dict[int, str]:
    """The columns that could be the level, each with the name by which to judge it."""
    origin = table.file.name
    names = {c: squashed(table.name(c)) for c in range(len(table.columns)) if c not in time}
    if wanted:
        names = {table.column_called(wanted, "--column"): "observed"}
        if names.keys() & set(time):
            raise SurgeError(f"In {origin}, --column {wanted} is the time. Pick the water levels.")
    elif table.levels is not None:
        if not table.levels:
            raise SurgeError(
                f"{origin} has no column that is known to hold water levels. If one does, pick it "
                f"with --column and give --units: {table.listing(list(names))}."
            )
        names = {c: f"{name}level" for c, name in names.items() if c in table.levels}
    return {c: name for c, name in names.items() if wanted or not is_flag(table, c)}


def is_flag(table: Table, column: int) -> bool:
    """Whether a column holds quality flags. `Water level (QC)` may be the checked levels."""
    heading = table.heading(column)
    if re.fullmatch(r"X?\d+_\d{5}(_\d{5})?_cd", heading):
        return True
    has_decimals = re.compile(r"\d[.,]\d*[1-9]$").search
    return has_flag_name(heading) and not (
        table.mostly(column, has_decimals) and unit_in(table.name(column))
    )


def has_flag_name(heading: str) -> bool:
    return "flag" in squashed(heading) or not _FLAG_WORDS.isdisjoint(words(heading))


def measures_something_else(name: str) -> bool:
    """Whether a name, without spaces or punctuation, is of a wind, a temperature or the like."""
    return re.search(rf"{_OTHER_MEASUREMENT}|^(time|position|depth)", name) is not None


def _after(column: int, other: int) -> tuple[bool, int]:
    """Sorts the columns to the right of `other` first, and the nearest first."""
    return column < other, abs(column - other)


def _has_clock(cell: str) -> bool:
    return bool(CLOCK.search(cell)) and not re.search(r"[T ]00:00(:00)?$", cell)


def _is_am_or_pm(cell: str) -> bool:
    return cell.upper() in ("AM", "PM")


def _holds_zones(table: Table, column: int) -> bool:
    """Whether a column gives each row's offset from UTC, by abbreviation or as a number."""
    if _ZONE_NAME.fullmatch(squashed(table.heading(column))):
        return table.mostly(column, lambda cell: cell.isalpha() or _OFFSET.fullmatch(cell))
    return not is_flag(table, column) and table.mostly(
        column, lambda cell: cell[0].isalpha() and "/" not in cell and zone_named(cell)
    )
