"""Which column holds the observed level, and its usable values as they are written."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.messages import Message, caution, note
from surge.read.datums import datum_in
from surge.read.guessing.direction import SENSOR_DATUM, counts_downward, is_distance, turned_over
from surge.read.guessing.flags import rejected_rows
from surge.read.guessing.rows import DatedRows, check_unreadable_rows
from surge.read.numbers import (
    METRES_PER,
    Numbers,
    looks_numeric,
    may_group_thousands,
    parse_numbers,
    unit_in,
    unit_named,
    without_sentinels,
)
from surge.read.observations import MAX_HARMLESS_LOST_READINGS, note_or_caution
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
    """A value for each row, counted upwards in its own unit or NaN, and what the table says."""

    usable: np.ndarray
    rejected: np.ndarray
    unit: str | None
    datum: str | None


def levels_of(rows: DatedRows, options: ReadOptions, messages: list[Message]) -> Levels:
    table = rows.table
    column, *fillers = _level_columns(table, rows.time_columns, options)
    is_downward = counts_downward(table, column, options.downward)
    numbers, outside = _numbers(table, column, options), _out_of_range(table, column)
    written = np.where(np.isnan(outside), numbers.values, outside)
    readable, values = np.isfinite(written), without_sentinels(written)
    rejected = rejected_rows(
        rows, column, np.isfinite(values) | numbers.unreadable, options, messages
    )
    messages += check_unreadable_rows(table, numbers.unreadable & ~rejected, readable, "level")
    flagged = np.where(rejected, values, np.nan)
    if rejected.any():
        # A code for 'missing' may stand apart only once the flagged readings are gone.
        values = without_sentinels(np.where(rejected, np.nan, values))
    for filler in fillers:
        values = _with_gaps_filled(values, table.columns[filler], table.origin, messages)
    datum = _datum(table, column, is_downward)
    if is_downward:
        values, flagged = 0.0 - values, 0.0 - flagged  # Negation would turn 0 into -0.
    if options.downward:
        datum = datum or SENSOR_DATUM
        messages.append(turned_over(table.origin, datum))
    if (is_outside := np.isfinite(outside + values)).any():
        unit = unit_named(options.force_units or numbers.unit or options.units or "") or "m"
        values = _without_out_of_range_faults(values, is_outside, unit, table.origin, messages)
    return Levels(values, flagged, numbers.unit, datum)


def _datum(table: Table, column: int, is_downward: bool) -> str | None:
    """A distance counts from the sensor, whatever datum the rest of its file is on."""
    facts = table.facts_of(column)
    own = datum_in(table.name(column))
    if is_downward and is_distance(table, column):
        return own or datum_in(facts.description) or SENSOR_DATUM
    return own or facts.datum or table.metadata.datum or table.layout.datum


def _level_columns(table: Table, time: list[int], options: ReadOptions) -> list[int]:
    """The column of observed levels or of distances to the water, then any that fills its gaps."""
    distances = [] if options.column else _distance_columns(table, time)
    if distances and (options.downward or table.levels == []):
        return _require_one_column(table, distances)
    names = _candidates(table, time, options.column)
    predicted = [c for c in names if PREDICTION.search(squashed(table.name(c)))]
    possible = [c for c, n in names.items() if c not in predicted and not OTHER_QUANTITY.search(n)]
    possible = [c for c in possible if c not in distances]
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
    if not chosen:
        chosen = [c for c in possible if c in numeric]
        if distances and not any(unit_in(table.name(c)) for c in chosen):
            chosen = distances
    title = "" if table.levels else " ".join(table.preamble)
    if (predicted and not chosen) or (says_predicted(title) and not observed):
        raise only_predictions(table.origin, bool(set(numeric) - set(predicted)))
    if len(chosen) > 1:
        chosen = [c for c in chosen if c in numeric] or chosen[:1]
    if not chosen and not numeric:
        raise unknown_layout(table.origin, "has times but no column of water levels")
    if not chosen:
        raise _ambiguous_column_error(table, numeric)
    fillers = [c for c in possible if "prelim" in names[c] and c not in chosen]
    return _require_one_column(table, chosen) + fillers


def _require_one_column(table: Table, columns: list[int]) -> list[int]:
    if len(columns) > 1:
        raise _ambiguous_column_error(table, columns)
    return columns


def _ambiguous_column_error(table: Table, columns: list[int]) -> SurgeError:
    return SurgeError(
        f"{table.origin}: cannot tell which column holds the observed water level. "
        f"Pick one with --column: {table.listing(columns)}."
    )


def _distance_columns(table: Table, time: list[int]) -> list[int]:
    """The columns of measured distances down to the water."""
    names = {c: squashed(table.name(c)) for c in range(len(table.columns)) if c not in time}
    return [
        c
        for c, name in names.items()
        if is_distance(table, c)
        and not (OTHER_QUANTITY.search(name) or PREDICTION.search(name) or is_flag(table, c))
        and c not in table.predictions
        and table.mostly(c, looks_numeric)
    ]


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


def _out_of_range(table: Table, column: int) -> np.ndarray:
    """The values outside the range that the file calls valid, and NaN in the other rows."""
    spare = table.facts_of(column).out_of_range
    if spare is None:
        return np.full(len(table.columns[column]), np.nan)
    return parse_numbers(table.columns[spare]).values


# No storm on record has lifted the sea this far above a gauge's other readings.
_MAX_PEAK_ABOVE_OTHERS_METRES = 10


def _without_out_of_range_faults(
    values: np.ndarray, is_outside: np.ndarray, unit: str, origin: str, messages: list[Message]
) -> np.ndarray:
    """Drop the values outside the file's valid range, except those that may be storm peaks.

    A valid range is set before the worst storm comes, so screening judges what lies above it.
    """
    inside = values[~is_outside & np.isfinite(values)]
    top = inside.max() if len(inside) else np.nanmedian(values)
    is_peak = (
        is_outside
        & (values > top)
        & (values < top + _MAX_PEAK_ABOVE_OTHERS_METRES / METRES_PER[unit])
    )
    heights, counts = np.unique(values[is_peak], return_counts=True)
    # One height that makes up most of them is a code for 'missing'.
    codes = heights[(counts > MAX_HARMLESS_LOST_READINGS) & (counts > counts.sum() / 2)]
    is_peak &= ~np.isin(values, codes)
    if count := int(is_peak.sum()):
        highest = float(values[is_peak].max()) * METRES_PER[unit]
        text = (
            f"{origin}: kept {counted(count, 'reading')} of up to {highest:.2f} m, above the range "
            "that the file calls valid (valid_max or valid_range), since a storm can pass such a "
            "limit. If they are faults that screening misses, leave them out with --exclude."
        )
        messages.append(caution("above-valid-range", text, readings=count, highest=highest))
    is_fault = is_outside & ~is_peak
    if count := int(is_fault.sum()):
        text = (
            f"{origin}: left out {counted(count, 'reading')} outside the range that the file calls "
            "valid (valid_min, valid_max or valid_range), which no storm would explain."
        )
        messages.append(note_or_caution(count)("outside-valid-range", text, readings=count))
    return np.where(is_fault, np.nan, values)


def _with_gaps_filled(
    values: np.ndarray, cells: pa.Array, origin: str, messages: list[Message]
) -> np.ndarray:
    spare = without_sentinels(parse_numbers(cells).values)
    filled = np.isnan(values) & np.isfinite(spare)
    if count := int(filled.sum()):
        text = f"{origin}: {counted(count, 'reading')} are preliminary, not yet verified."
        messages.append(note("preliminary-readings", text, readings=count))
    return np.where(filled, spare, values)
