"""Which column holds the observed level, and its usable values as they are written."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.messages import Message, note
from surge.read.datums import datum_in
from surge.read.guessing.flags import rejected_rows
from surge.read.guessing.rows import DatedRows, tolerated
from surge.read.numbers import (
    Numbers,
    looks_numeric,
    may_group_thousands,
    parse_numbers,
    unit_in,
    unit_named,
    without_sentinels,
)
from surge.read.options import ReadOptions
from surge.read.plain import only_predictions, unknown_layout
from surge.read.table import Table, is_flag, narrowed
from surge.read.words import (
    LEVEL,
    MODELLED,
    OBSERVED,
    OTHER_QUANTITY,
    PREDICTION,
    says_predicted,
    squashed,
)
from surge.support.phrases import counted, listed


class Levels(NamedTuple):
    """A value for each row, as it is written or NaN, and what the table says of them."""

    usable: np.ndarray
    rejected: np.ndarray
    unit: str | None
    datum: str | None


def levels_of(rows: DatedRows, options: ReadOptions, messages: list[Message]) -> Levels:
    table = rows.table
    column, *fillers = _level_columns(table, rows.time_columns, options.column)
    numbers = _numbers(table, column, options)
    readable, values = np.isfinite(numbers.values), without_sentinels(numbers.values)
    rejected = rejected_rows(
        rows, column, np.isfinite(values) | numbers.unreadable, options, messages
    )
    messages += tolerated(table, numbers.unreadable & ~rejected, readable, "level")
    flagged = np.where(rejected, values, np.nan)
    if rejected.any():
        # A code for 'missing' may stand apart only once the flagged readings are gone.
        values = without_sentinels(np.where(rejected, np.nan, values))
    for filler in fillers:
        values = _with_gaps_filled(values, table.columns[filler], table.origin, messages)
    datum = datum_in(table.name(column)) or table.metadata.datum or table.layout.datum
    return Levels(values, flagged, numbers.unit, datum)


def _level_columns(table: Table, time: list[int], wanted: str | None) -> list[int]:
    """The column of observed levels, then any that fills its gaps."""
    names = _candidates(table, time, wanted)
    predicted = [c for c in names if PREDICTION.search(squashed(table.name(c)))]
    possible = [c for c, n in names.items() if c not in predicted and not OTHER_QUANTITY.search(n)]
    # A column of levels may be empty, but does not hold words.
    possible = narrowed(
        possible,
        lambda c: not table.samples[c] or table.mostly(c, re.compile(r"\d").search),
        lambda c: not MODELLED.search(names[c]),
    )
    observed = [c for c in possible if OBSERVED.search(names[c])]
    numeric = [c for c in names if table.mostly(c, looks_numeric)]
    chosen = observed or [c for c in possible if LEVEL.search(names[c])]
    if not observed and any("tid" in names[c] for c in chosen):
        # A 'tide level' may be observed or predicted, so any other length is as likely.
        chosen = [c for c in possible if c in chosen or unit_in(table.name(c))]
    chosen = chosen or [c for c in possible if c in numeric]
    title = "" if table.levels else " ".join(table.preamble)
    if (predicted and not chosen) or (says_predicted(title) and not observed):
        raise only_predictions(table.origin, bool(set(numeric) - set(predicted)))
    if len(chosen) > 1:
        chosen = [c for c in chosen if c in numeric] or chosen[:1]
    if not chosen and not numeric:
        raise unknown_layout(table.origin, "has times but no column of water levels")
    if len(chosen) != 1:
        raise SurgeError(
            f"{table.origin}: cannot tell which column holds the observed water level. "
            f"Pick one with --column: {table.listing(chosen or numeric)}."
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
        if not table.levels and table.predictions:
            raise only_predictions(origin)
        if not table.levels:
            raise SurgeError(
                f"{origin} has no column that is known to hold water levels. If one does, pick it "
                f"with --column and give --units: {table.listing(list(names))}."
            )
        names = {c: f"{name}level" for c, name in names.items() if c in table.levels}
    return {c: name for c, name in names.items() if wanted or not is_flag(table, c)}


def _numbers(table: Table, column: int, options: ReadOptions) -> Numbers:
    """The column's values, and the unit that the table states for them."""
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
    return Numbers(values, numbers.unreadable, next(iter(stated), None))


def _with_gaps_filled(
    values: np.ndarray, cells: pa.Array, origin: str, messages: list[Message]
) -> np.ndarray:
    spare = without_sentinels(parse_numbers(cells).values)
    filled = np.isnan(values) & np.isfinite(spare)
    if count := int(filled.sum()):
        text = f"{origin}: {counted(count, 'reading')} are preliminary, not yet verified."
        messages.append(note("preliminary-readings", text, readings=count))
    return np.where(filled, spare, values)
