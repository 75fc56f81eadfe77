"""Which columns hold the time, and which the observed level."""

import re
from collections.abc import Callable
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.read.numbers import looks_numeric
from surge.read.table import SPACES, Table
from surge.read.times import DATE
from surge.read.words import squashed, words
from surge.read.zones import zone_in, zone_named

TIME_NAME = re.compile(r"date|time|temps|heure|year|annee|^(yr|yyyy|t|dt)$")
PREDICTION = re.compile(r"predi|^pred|previs|prevu|forecast|astronom|harmonic|^wl[pf]")

_PARTS = (
    "year yr yyyy yy annee an",
    "month mon mo mm mois",
    "day dy dd jour",
    "hour hr hh heure",
    "minute min mn mi",
    "second sec ss seconde",
)
_CLOCK = re.compile(r"(?i)\d{1,2} ?[:h] ?\d{2}")
_OBSERVED = re.compile(r"obs|verifi|measured|mesur|slev|^wlo")
_LEVEL = re.compile(r"level|niveau|height|hauteur|elevation|water|^(wl|ssh|stage|value|valeur)")
_OTHER_QUANTITY = re.compile(
    r"resid|minus|moins|surge|surcote|anomal|ecart|diff|sigma|flag|qual|^qc|temp|press|atms|sal"
    r"|wind|wave|speed|latitude|longitude|station|^(id|index|row|no|l[ao][tn])$"
)


def time_columns(table: Table, wanted: str | None) -> tuple[list[int], pa.Array]:
    """The columns that make up the time, and their cells joined into one stamp for each row."""
    everything = range(len(table.columns))
    dated = [c for c in everything if _mostly(table, c, DATE.search)]
    if wanted:
        dated = [table.column_called(wanted, "--time-column")]
    if not dated:
        return _numbered_parts(table)
    for preferred in (
        lambda c: TIME_NAME.search(squashed(table.name(c))),
        lambda c: _mostly(table, c, _CLOCK.search),
        lambda c: zone_in(table.name(c)) or _mostly(table, c, re.compile(r"(Z|\+00:?00)$").search),
    ):
        dated = list(filter(preferred, dated)) or dated
    if len(dated) > 1 and not any(zone_in(table.name(column)) for column in dated):
        raise SurgeError(
            f"{table.file.name} has several columns of dates: {table.listing(dated)}. "
            "Pick one with --time-column."
        )
    used = dated[:1]
    cells = table.columns[used[0]]
    others = sorted(set(everything) - set(used), key=lambda c: (c < used[0], abs(c - used[0])))
    clocks = [c for c in others if _mostly(table, c, _CLOCK.match)]
    clocks += [c for c in others if _has_word(table, c, _PARTS[3] + " time") and c not in dated]
    if clocks and not _mostly(table, used[0], _has_clock):
        # A spreadsheet gives a date cell a midnight of its own.
        cells = pc.replace_substring_regex(cells, r"[T ]00:00(:00)?$", "")
        used.append(clocks[0])
        if not _mostly(table, clocks[0], _CLOCK.match):
            minutes = [c for c in others if _has_word(table, c, _PARTS[4])][:1]
            used += minutes
        clock = _joined([table.columns[c] for c in used[1:]], ":")
        cells = _joined([cells, clock], " ")
    for marker in (lambda cell: cell.upper() in ("AM", "PM"), _is_zone):
        for column in [c for c in others if _mostly(table, c, marker)][:1]:
            used.append(column)
            cells = _joined([cells, table.columns[column]], " ")
    return used, cells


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
    return replace(table, names=names)


def level_columns(table: Table, time: list[int], wanted: str | None) -> list[int]:
    """The column of observed levels, then any that fills its gaps."""
    origin = table.file.name
    names = {c: squashed(table.name(c)) for c in range(len(table.columns)) if c not in time}
    predicted = [c for c, name in names.items() if PREDICTION.search(name)]
    if wanted:
        names = {table.column_called(wanted, "--column"): "observed"}
    possible = [c for c, n in names.items() if c not in predicted and not _OTHER_QUANTITY.search(n)]
    observed = [c for c in possible if _OBSERVED.search(names[c])]
    numeric = [c for c in possible if _mostly(table, c, looks_numeric)]
    chosen = observed or [c for c in possible if _LEVEL.search(names[c])] or numeric
    title = squashed(" ".join(table.preamble))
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


def station_column(table: Table) -> int | None:
    pattern = re.compile(r"(station|site|gauge)(id|code|number|no|name)?")
    return next(
        (c for c in range(len(table.columns)) if pattern.fullmatch(squashed(table.name(c)))), None
    )


def _numbered_parts(table: Table) -> tuple[list[int], pa.Array]:
    """Year, month, day and hour in columns of their own: found by name, or else by position."""
    everything = range(len(table.columns))
    used: list[int] = []
    for part in _PARTS:
        if not (named := [c for c in everything if _has_word(table, c, part) and c not in used]):
            break
        used.append(named[0])
    if len(table.columns) < 4:
        raise SurgeError(
            f"{table.file.name}: most rows have no date. Write times like 2003-09-29 04:00, or "
            "pick their column with --time-column."
        )
    if len(used) < 3:
        small = re.compile(r"[0-5]?\d").fullmatch
        used = [0, 1, 2]
        while len(used) < min(6, len(table.columns) - 1) and _mostly(table, len(used), small):
            used.append(len(used))
    parts = [table.columns[column] for column in used]
    date = _joined(parts[:3], "-")
    return used, _joined([date, _joined(parts[3:], ":")], " ") if parts[3:] else date


def _mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    cells = table.samples[column]
    return sum(bool(test(cell)) for cell in cells) > len(cells) / 2


def _has_word(table: Table, column: int, choices: str) -> bool:
    return bool(set(words(table.name(column))[:1]) & set(choices.split()))


def _has_clock(cell: str) -> bool:
    return bool(_CLOCK.search(cell)) and not re.search(r"[T ]00:00(:00)?$", cell)


def _is_zone(cell: str) -> bool:
    return cell[0].isalpha() and zone_named(cell) is not None


def _joined(columns: list[pa.Array], separator: str) -> pa.Array:
    return pc.binary_join_element_wise(*columns, separator)
