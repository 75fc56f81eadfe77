"""From a table of times and levels to observations in metres and UTC."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.read.columns import aligned, level_columns, station_column, time_columns
from surge.read.layouts import Layout, layout_of
from surge.read.limits import check_years
from surge.read.metadata import Metadata, read_metadata
from surge.read.numbers import (
    METRES_PER,
    may_group_thousands,
    parse_numbers,
    unit_in,
    unit_named,
    without_sentinels,
)
from surge.read.observations import Observations, station_code
from surge.read.options import ReadOptions
from surge.read.table import Table
from surge.read.times import Stamps, parse_times
from surge.read.zones import to_utc, zone_in, zone_named
from surge.support.phrases import counted, listed

# A few bad rows are slips and count as missing. More mean that the file is misunderstood.
_MOST_UNREADABLE_SHARE = 0.01
_ALWAYS_TOLERATED = 3


def table_observations(
    table: Table, options: ReadOptions, companion: Metadata | None = None
) -> Observations:
    metadata = replace(companion or Metadata(), **read_metadata(table.preamble).stated)
    layout = layout_of(table, metadata)
    table, metadata = _one_station(table, metadata, options)
    time, stamp_cells = time_columns(table, options.time_column)
    table = aligned(table, time)
    _check_split_decimals(table)
    origin, notes = table.file.name, list[str]()

    stamps = parse_times(stamp_cells, options.date_order or layout.date_order, origin)
    notes += [*stamps.notes, *_unreadable_times(table, stamps, metadata)]
    rows = np.flatnonzero(stamps.readable)
    check_years(stamps.local[rows], lambda position: table.place(int(rows[position])))
    values, stated_unit = _values(table, time, layout, metadata, options, stamps.readable, notes)

    given_unit = unit_named(options.units) if options.units else None
    unit = stated_unit or given_unit or layout.unit
    if stated_unit and given_unit and stated_unit != given_unit:
        notes.append(f"{origin} states its unit as {stated_unit}, so --units was not applied.")
    zoneless = rows[np.isnan(stamps.offset[rows])]
    heading = " ".join(table.name(column) for column in time)
    zone = _zone(heading, metadata, layout, options, origin, notes) if len(zoneless) else dt.UTC
    if zone is None or unit is None:
        raise SurgeError(_unstated(origin, zone, unit, options.lat or metadata.station.latitude))

    minutes = stamps.local - np.nan_to_num(stamps.offset).astype(np.int64)
    minutes[zoneless], certain = to_utc(stamps.local[zoneless], zone, origin)
    keep = stamps.readable & np.isfinite(values)
    if unplaced := int(keep[zoneless[~certain]].sum()):
        notes.append(
            f"{origin}: {counted(unplaced, 'reading')} in the hour that ends daylight saving "
            "could be either of two times, and count as missing."
        )
    keep[zoneless[~certain]] = False
    return Observations(
        minutes[keep],
        np.round(values[keep] * METRES_PER[unit], 9),
        origin,
        layout.name,
        metadata.station,
        metadata.datum,
        ", through ".join(filter(None, [metadata.credit, layout.credit])) or None,
        tuple(notes),
    )


def _values(
    table: Table,
    time: list[int],
    layout: Layout,
    metadata: Metadata,
    options: ReadOptions,
    dated: np.ndarray,
    notes: list[str],
) -> tuple[np.ndarray, str | None]:
    """The levels as written, NaN where missing, and the unit that the file states."""
    fixed = layout.level_and_use_columns
    column, *fillers = [fixed[0]] if fixed else level_columns(table, time, options.column)
    unit = unit_in(table.name(column)) or unit_in(metadata.unit or "")
    cells = table.columns[column]
    in_millimetres = (unit or unit_named(options.units or "")) == "mm"
    numbers = parse_numbers(cells, thousands=in_millimetres and may_group_thousands(cells))
    notes += _tolerated(table, numbers.unreadable & dated, np.isfinite(numbers.values), "level")
    if unit and numbers.unit not in (None, unit):
        raise SurgeError(f"{table.file.name} gives its unit as both {unit} and {numbers.unit}.")

    values = without_sentinels(numbers.values)
    if metadata.null:
        values[np.isin(values, parse_numbers(pa.array([metadata.null])).values)] = np.nan
    if fixed:
        values[parse_numbers(table.columns[fixed[1]]).values != 1] = np.nan
    for filler in fillers:
        spare = without_sentinels(parse_numbers(table.columns[filler]).values)
        filled = np.isnan(values) & np.isfinite(spare)
        values[filled] = spare[filled]
        if filled.any():
            count = counted(int(filled.sum()), "reading")
            notes.append(f"{table.file.name}: {count} are preliminary, not yet verified.")
    return values, unit or numbers.unit


def _zone(
    heading: str,
    metadata: Metadata,
    layout: Layout,
    options: ReadOptions,
    origin: str,
    notes: list[str],
) -> dt.tzinfo | None:
    hours = metadata.zone_hours
    declared = metadata.zone or (hours and (hours if hours[0] in "+-" else f"+{hours}")) or ""
    stated = zone_in(heading) or zone_named(declared) or zone_in(declared)
    given = zone_named(options.tz) if options.tz else None
    if stated and given and stated != given:
        notes.append(f"{origin} states its time zone as {stated}, so --tz was not applied.")
    if layout.zone and not (stated or given or declared):
        notes.append(
            f"{origin} states no time zone, and was read as {layout.zone}, as is usual for its "
            f"layout ({layout.name}). Give --tz if it is another."
        )
        return zone_named(layout.zone)
    return stated or given


def _unstated(origin: str, zone: dt.tzinfo | None, unit: str | None, latitude: float | None) -> str:
    needs = {
        "time zone": None if zone else "--tz (such as UTC, AST or America/Halifax)",
        "unit": None if unit else "--units (m, cm, mm or ft)",
        "latitude": None if latitude is not None else "--lat (degrees north)",
    }
    needs = {what: option for what, option in needs.items() if option}
    return f"{origin} does not state its {listed(needs)}. Give {listed(needs.values())}."


def _unreadable_times(table: Table, stamps: Stamps, metadata: Metadata) -> list[str]:
    """Sort rows without a time into blanks, the headers of joined files, and lost readings."""
    lost = np.zeros(len(stamps.readable), dtype=bool)
    rows = np.flatnonzero(~stamps.readable)
    delimiter = table.delimiter
    lines = pc.binary_join_element_wise(*(c.take(rows) for c in table.columns), delimiter)
    for row, line in zip(rows, lines.to_pylist(), strict=True):
        stated = read_metadata([line]).stated if re.match(r"\W*[A-Za-z]", line) else {}
        other_unit = not re.search(r"\d", line) and unit_in(line) not in (None, _header_unit(table))
        if other_unit or any(metadata.stated.get(key) != value for key, value in stated.items()):
            raise SurgeError(
                f"{table.place(int(row))} starts a second header that differs from the first. "
                "Save each part as a file of its own."
            )
        lost[row] = not stated and re.search(r"\d", line) is not None
    return _tolerated(table, lost, stamps.readable, "time")


def _header_unit(table: Table) -> str | None:
    return unit_in(" ".join(table.names))


def _tolerated(table: Table, bad: np.ndarray, good: np.ndarray, what: str) -> list[str]:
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
    return [f"{problem} Such rows count as missing."]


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


def _one_station(table: Table, metadata: Metadata, options: ReadOptions) -> tuple[Table, Metadata]:
    """The rows of one station, where a column names it."""
    column = station_column(table)
    if column is None:
        return table, metadata
    cells = table.columns[column]
    stations = [
        name for name in pc.unique(cells).to_pylist() if name not in ("", table.name(column))
    ]
    wanted = [
        name for name in stations if station_code(name) == station_code(options.station or "")
    ]
    if len(stations) > 1:
        if not wanted:
            raise SurgeError(
                f"{table.file.name} holds several stations: {listed(stations)}. "
                "Pick one with --station."
            )
        rows = pc.is_in(cells, pa.array(wanted))
        table, stations = replace(table, columns=[c.filter(rows) for c in table.columns]), wanted
    if stations and (wanted or stations[0].isdigit()):
        return table, replace(metadata, code=stations[0])
    return table, replace(metadata, name=metadata.name or next(iter(stations), None))
