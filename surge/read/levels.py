"""From a table of times and levels to observations in metres and UTC."""

import datetime as dt

import numpy as np
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.messages import Message, RecordNote, caution
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT
from surge.read import gesla
from surge.read.columns import level_columns
from surge.read.datums import datum_in
from surge.read.flags import rejected_rows
from surge.read.numbers import (
    in_metres,
    may_group_thousands,
    parse_numbers,
    unit_in,
    unit_named,
    without_sentinels,
)
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.precedence import settled_unit, settled_zone, utc_seconds
from surge.read.rows import DatedRows, tolerated
from surge.read.sampling import whole_minutes
from surge.read.words import squashed
from surge.read.zones import zone_in, zone_named
from surge.support.phrases import counted, listed


def table_observations(rows: DatedRows, options: ReadOptions) -> Observations:
    table, layout, metadata = rows.table, rows.layout, rows.metadata
    origin, messages = table.file.name, [*rows.messages, *_provider_warnings(rows)]
    column, *fillers = level_columns(table, rows.time_columns, options.column)
    values, rejected, stated_unit = _values(rows, column, options, messages)
    for filler in fillers:
        values = _with_gaps_filled(values, table.columns[filler], origin, messages)
    unit = settled_unit(stated_unit, options, origin, messages) or layout.unit
    zone = _zone(rows, options, messages)
    if zone is None or unit is None:
        latitude = metadata.station.latitude if options.lat is None else options.lat
        raise SurgeError(_unstated(origin, zone, unit, latitude))
    seconds, keep = utc_seconds(rows.stamps, zone, np.isfinite(values), origin, messages)
    is_rejected = np.isfinite(rejected)
    return Observations(
        *whole_minutes(seconds[keep], in_metres(values[keep], unit)),
        origin,
        layout.name,
        metadata.station,
        datum_in(table.name(column)) or metadata.datum or layout.datum,
        _credit(rows),
        tuple(map(RecordNote.of, messages)),
        whole_minutes(seconds[is_rejected], in_metres(rejected[is_rejected], unit)),
    )


def _values(
    rows: DatedRows, column: int, options: ReadOptions, messages: list[Message]
) -> tuple[np.ndarray, np.ndarray, str | None]:
    """The usable levels and the flagged ones, as written and NaN elsewhere; and the stated unit."""
    table, metadata = rows.table, rows.metadata
    units = [unit_in(table.name(column)), unit_in(metadata.unit or "")]
    expected = next(filter(None, [*units, unit_named(options.units or "")]), None)
    cells = table.columns[column]
    in_millimetres = (unit_named(options.force_units or "") or expected) == "mm"
    thousands = in_millimetres and may_group_thousands(cells)
    numbers = parse_numbers(cells, thousands=thousands, expected_unit=expected)
    stated = list(dict.fromkeys(filter(None, [*units, numbers.unit])))
    if len(stated) > 1 and not options.force_units:
        raise SurgeError(
            f"{table.file.name} gives its unit as both {listed(stated)}. "
            "Say which is right with --force-units."
        )
    values = numbers.values
    if metadata.null:
        null = parse_numbers(pa.array([metadata.null])).values
        values = np.where(np.isin(values, null), np.nan, values)
    readable, values = np.isfinite(values), without_sentinels(values)
    rejected, flag_messages = rejected_rows(
        table, column, np.isfinite(values), rows.layout.flags, options.flags_to_keep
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


def _zone(rows: DatedRows, options: ReadOptions, messages: list[Message]) -> dt.tzinfo | None:
    origin, layout, hours = rows.table.file.name, rows.layout, rows.metadata.zone_hours
    declared = rows.metadata.zone or (hours and (hours if hours[0] in "+-" else f"+{hours}")) or ""
    in_heading = zone_in(" ".join(rows.table.name(column) for column in rows.time_columns))
    in_header = zone_named(declared) or zone_in(declared)
    zone = settled_zone(in_heading or in_header, rows.stamps, options, origin, messages)
    if np.isfinite(rows.stamps.offset).all():
        return dt.UTC
    if in_heading and in_header and in_heading != in_header and not options.force_tz:
        raise SurgeError(
            f"{origin} gives its time zone as both {in_heading} and {in_header}. "
            "Say which is right with --force-tz."
        )
    if zone or declared or not layout.zone:
        return zone
    if not layout.zone_is_certain:
        text = (
            f"{origin} states no time zone, and was read as {layout.zone}, as is usual for its "
            f"layout ({layout.name}). Give --tz if it is another."
        )
        messages.append(caution("zone-assumed", text, zone=layout.zone))
    return zone_named(layout.zone)


def _unstated(origin: str, zone: dt.tzinfo | None, unit: str | None, latitude: float | None) -> str:
    needs = {
        "time zone": None if zone else "--tz (such as UTC, AST or America/Halifax)",
        "unit": None if unit else "--units (m, cm, mm or ft)",
        "latitude": None if latitude is not None else "--lat (degrees north)",
    }
    needs = {what: option for what, option in needs.items() if option}
    return f"{origin} does not state its {listed(needs)}. Give {listed(needs.values())}."


def _credit(rows: DatedRows) -> str | None:
    contributor, distributor = rows.metadata.credit, rows.layout.credit
    if distributor == GESLA_CREDIT and gesla.is_canadian_copy(rows.metadata, rows.table.file.name):
        contributor = CANADIAN_CREDIT
    return ", through ".join(filter(None, [contributor, distributor])) or None


def _provider_warnings(rows: DatedRows) -> list[Message]:
    quality = rows.metadata.quality
    if not quality or squashed(quality) == "noobviousissues":
        return []
    text = f"The header of {rows.table.file.name} rates the record's quality as {quality!r}."
    return [caution("provider-warning", text, quality=quality)]
