"""Which column holds the observed level, and its usable values as they are written."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.messages import Message, caution
from surge.read.datums import datum_in
from surge.read.guessing.flags import rejected_rows
from surge.read.guessing.rows import DatedRows, tolerated
from surge.read.numbers import (
    looks_numeric,
    may_group_thousands,
    parse_numbers,
    unit_in,
    unit_named,
    without_sentinels,
)
from surge.read.options import ReadOptions
from surge.read.table import Table, is_flag
from surge.read.words import LEVEL, MODELLED, OBSERVED, OTHER_MEASUREMENT, PREDICTION, squashed
from surge.support.phrases import counted, listed

_OTHER_QUANTITY = re.compile(
    r"resid|minus|moins|surge|surcote|anomal|ecart|diff|sigma|flag|qual|^qc|latitude|longitude"
    rf"|^station|forverified|count|^n(um)?obs"
    rf"|^(site|(site|gauge|obs|observation)?(no|id|code|number)|index|row|l[ao][tn])$|{OTHER_MEASUREMENT}"
)


class Levels(NamedTuple):
    """A value for each row, as it is written or NaN, and what the table says of them."""

    usable: np.ndarray
    rejected: np.ndarray
    unit: str | None
    datum: str | None


def levels_of(rows: DatedRows, options: ReadOptions, messages: list[Message]) -> Levels:
    table = rows.table
    column, *fillers = _level_columns(table, rows.time_columns, options.column)
    values, rejected, unit = _values(table, column, options, messages)
    for filler in fillers:
        values = _with_gaps_filled(values, table.columns[filler], table.origin, messages)
    datum = datum_in(table.name(column)) or table.metadata.datum or table.layout.datum
    return Levels(values, rejected, unit, datum)


def _level_columns(table: Table, time: list[int], wanted: str | None) -> list[int]:
    """The column of observed levels, then any that fills its gaps."""
    origin = table.origin
    names = _candidates(table, time, wanted)
    predicted = [c for c in names if PREDICTION.search(squashed(table.name(c)))]
    possible = [c for c, n in names.items() if c not in predicted and not _OTHER_QUANTITY.search(n)]
    for preferred in (
        # A column of levels may be empty, but does not hold words.
        lambda c: not table.samples[c] or table.mostly(c, re.compile(r"\d").search),
        lambda c: not MODELLED.search(names[c]),
    ):
        possible = list(filter(preferred, possible)) or possible
    observed = [c for c in possible if OBSERVED.search(names[c])]
    numeric = [c for c in possible if table.mostly(c, looks_numeric)]
    chosen = observed or [c for c in possible if LEVEL.search(names[c])] or numeric
    title = "" if table.levels else squashed(" ".join(table.preamble))
    if (not chosen and predicted) or (
        not observed and PREDICTION.search(title) and not OBSERVED.search(title)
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
    origin = table.origin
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


def _values(
    table: Table, column: int, options: ReadOptions, messages: list[Message]
) -> tuple[np.ndarray, np.ndarray, str | None]:
    """The usable levels and the flagged ones; and the stated unit."""
    metadata = table.metadata
    units = [unit_in(table.name(column)), unit_in(metadata.unit or "")]
    expected = next(filter(None, [*units, unit_named(options.units or "")]), None)
    cells = table.columns[column]
    in_millimetres = (unit_named(options.force_units or "") or expected) == "mm"
    thousands = in_millimetres and may_group_thousands(cells)
    numbers = parse_numbers(cells, thousands=thousands, expected_unit=expected)
    stated = list(dict.fromkeys(filter(None, [*units, numbers.unit])))
    if len(stated) > 1 and not options.force_units:
        raise SurgeError(
            f"{table.origin} gives its unit as both {listed(stated)}. "
            "Say which is right with --force-units."
        )
    values = numbers.values
    if metadata.null:
        null = parse_numbers(pa.array([metadata.null])).values
        values = np.where(np.isin(values, null), np.nan, values)
    readable, values = np.isfinite(values), without_sentinels(values)
    rejected, flag_messages = rejected_rows(
        table, column, np.isfinite(values), options.flags_to_keep
    )
    messages += tolerated(table, numbers.unreadable & ~rejected, readable, "level")
    messages += flag_messages
    flagged = np.where(rejected, values, np.nan)
    if rejected.any():
        # A code for 'missing' may stand apart only once the flagged readings are gone.
        values = without_sentinels(np.where(rejected, np.nan, values))
    return values, flagged, next(iter(stated), None)


def _with_gaps_filled(
    values: np.ndarray, cells: pa.Array, origin: str, messages: list[Message]
) -> np.ndarray:
    spare = without_sentinels(parse_numbers(cells).values)
    filled = np.isnan(values) & np.isfinite(spare)
    if count := int(filled.sum()):
        text = f"{origin}: {counted(count, 'reading')} are preliminary, not yet verified."
        messages.append(caution("preliminary-readings", text, readings=count))
    return np.where(filled, spare, values)
