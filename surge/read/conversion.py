"""From levels and times as they are written to observations in metres and UTC.

`--force-tz` and `--force-units` come first, then what the file states, then `--tz` and `--units`,
and last what is usual for the layout.
"""

import datetime as dt

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.messages import Message, RecordNote, caution, note
from surge.read.guessing.direction import SENSOR_DATUM, says_distance, turned_over
from surge.read.guessing.levels import levels_of
from surge.read.guessing.rows import DatedRows, dated_rows
from surge.read.hourly import whole_minutes
from surge.read.numbers import in_metres, unit_named, without_sentinels
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.table import Table
from surge.read.times.stamps import (
    Stamps,
    as_times,
    check_clock,
    check_years,
    with_midnights_mended,
)
from surge.read.times.zones import as_zone, to_utc, zone_in, zone_named
from surge.read.words import squashed
from surge.support.phrases import counted, listed

_ORIGIN = "the Series"


def table_observations(table: Table, options: ReadOptions) -> Observations:
    origin, layout, messages = table.origin, table.layout, _provider_warnings(table)
    rows = dated_rows(table, options, messages)
    levels, metadata = levels_of(rows, options, messages), rows.table.metadata
    unit = _chosen_unit(levels.unit, options, origin, messages) or layout.unit
    zone = _table_zone(rows, options, messages)
    if zone is None or unit is None:
        latitude = metadata.station.latitude if options.lat is None else options.lat
        raise SurgeError(_unstated_text(origin, zone, unit, latitude))
    seconds, keep = _utc_seconds(rows.stamps, zone, levels.usable, origin, messages)
    rejected = np.isfinite(levels.rejected)
    return Observations(
        *whole_minutes(seconds[keep], in_metres(levels.usable[keep], unit)),
        origin,
        layout.name,
        metadata.station,
        levels.datum,
        ", through ".join(filter(None, [metadata.credit, layout.credit])) or None,
        tuple(map(RecordNote.of, messages)),
        whole_minutes(seconds[rejected], in_metres(levels.rejected[rejected], unit)),
    )


def series_observations(series: pd.Series, options: ReadOptions) -> Observations:
    index, messages = as_times(series.index), list[Message]()
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise SurgeError(
            "The Series needs a time for each level. Index it with pd.to_datetime(...)."
        )
    if options.flags_to_keep:
        raise SurgeError("keep_flags applies to files. Drop the Series' flagged readings yourself.")
    values = _upward_values(series, options.downward, messages)
    local = _seconds(index.tz_localize(None))
    check_years(local, lambda row: f"The Series, at {index[row]},")
    check_clock(local, _ORIGIN)
    has_offsets = index.tz is not None and not options.force_tz
    # Offsets are taken in whole minutes, which loses at most 30 s of a local mean time.
    offsets = (
        np.round((local - _seconds(index)) / 60) if has_offsets else np.full(len(local), np.nan)
    )
    stamps = Stamps(local, offsets, np.ones(len(local), dtype=bool))
    zone = _chosen_zone(None, stamps, options, _ORIGIN, messages)
    if zone is None and not has_offsets:
        raise SurgeError("The Series has no time zone. Give tz=, for example tz='UTC'.")
    seconds, keep = _utc_seconds(stamps, zone or dt.UTC, values, _ORIGIN, messages)
    unit = _chosen_unit(None, options, _ORIGIN, messages) or "m"
    return Observations(
        *whole_minutes(seconds[keep], in_metres(values[keep], unit)),
        _ORIGIN,
        "pandas Series",
        datum=SENSOR_DATUM if options.downward else None,
        notes=tuple(map(RecordNote.of, messages)),
    )


def _chosen_unit(
    stated: str | None, options: ReadOptions, origin: str, messages: list[Message]
) -> str | None:
    """--force-units, or else the unit that the file states, or else --units."""
    if options.force_units:
        forced = unit_named(options.force_units)
        if stated not in (None, forced):
            text = f"{origin} states its unit as {stated}, and was read in {forced}, as you asked."
            messages.append(note("unit-overruled", text, stated=stated, used=forced))
        return forced
    given = unit_named(options.units or "")
    if stated and given and stated != given:
        text = (
            f"{origin} states its unit as {stated}, so --units was not applied. "
            "If the file is wrong, give --force-units."
        )
        messages.append(caution("option-not-applied", text, option="units", stated=stated))
    return stated or given


def _chosen_zone(
    stated: dt.tzinfo | None,
    stamps: Stamps,
    options: ReadOptions,
    origin: str,
    messages: list[Message],
) -> dt.tzinfo | None:
    """The zone for stamps that have no offset of their own. `stated` is the header's."""
    if options.force_tz:
        forced = as_zone(options.force_tz)
        text = f"{origin} was read in the time zone {forced}, as you asked, whatever it states."
        messages.append(note("zone-overruled", text, used=str(forced)))
        return forced
    given = as_zone(options.tz) if options.tz else None
    has_offset = np.isfinite(stamps.offset)
    if given and len(has_offset):
        row = int(has_offset.argmax())
        clock = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=int(stamps.local[row]))
        own = dt.timezone(dt.timedelta(minutes=stamps.offset[row])) if has_offset.all() else stated
        if own and not _zones_agree(own, given, clock, at_any_time=not has_offset.all()):
            text = (
                f"{origin} states its time zone as {own}, so --tz was not applied. "
                "If the file is wrong, give --force-tz."
            )
            messages.append(caution("option-not-applied", text, option="tz", stated=str(own)))
    return stated or given


def _utc_seconds(
    stamps: Stamps, zone: dt.tzinfo, values: np.ndarray, origin: str, messages: list[Message]
) -> tuple[np.ndarray, np.ndarray]:
    """Each stamp in UTC, and which rows have both a level and a certain time."""
    stamps = with_midnights_mended(stamps, values, origin, messages)
    has_level, zoneless = np.isfinite(values), np.isnan(stamps.offset)
    seconds = stamps.local - 60 * np.where(zoneless, 0, stamps.offset).astype(np.int64)
    certain = np.ones(len(seconds), dtype=bool)
    if zoneless.any():
        seconds[zoneless], certain[zoneless] = to_utc(stamps.local[zoneless], zone, origin)
    if unplaced := int((has_level & ~certain).sum()):
        text = (
            f"{origin}: {counted(unplaced, 'reading')} in the hour that ends daylight saving "
            "could be either of two times, and count as missing."
        )
        messages.append(note("ambiguous-times", text, readings=unplaced))
    return seconds, has_level & certain


def _zones_agree(
    first: dt.tzinfo, second: dt.tzinfo, clock: dt.datetime, *, at_any_time: bool
) -> bool:
    clocks = [clock.replace(month=m, day=15) for m in (1, 7)] if at_any_time else [clock]
    return all(first.utcoffset(time) == second.utcoffset(time) for time in clocks)


def _table_zone(rows: DatedRows, options: ReadOptions, messages: list[Message]) -> dt.tzinfo | None:
    table = rows.table
    origin, layout, hours = table.origin, table.layout, table.metadata.zone_hours
    declared = table.metadata.zone or (hours and (hours if hours[0] in "+-" else f"+{hours}")) or ""
    in_heading = zone_in(" ".join(map(table.name, rows.time_columns)))
    in_header = zone_named(declared) or zone_in(declared)
    zone = _chosen_zone(in_heading or in_header, rows.stamps, options, origin, messages)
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
        messages.append(note("zone-assumed", text, zone=layout.zone))
    return zone_named(layout.zone)


def _unstated_text(
    origin: str, zone: dt.tzinfo | None, unit: str | None, latitude: float | None
) -> str:
    needs = {
        "time zone": None if zone else "--tz (such as UTC, AST or America/Halifax)",
        "unit": None if unit else "--units (m, cm, mm or ft)",
        "latitude": None if latitude is not None else "--lat (degrees north)",
    }
    needs = {what: option for what, option in needs.items() if option}
    return f"{origin} does not state its {listed(needs)}. Give {listed(needs.values())}."


def _provider_warnings(table: Table) -> list[Message]:
    quality = table.metadata.quality
    if not quality or squashed(quality) == "noobviousissues":
        return []
    text = f"The header of {table.origin} rates the record's quality as {quality!r}."
    return [caution("provider-warning", text, quality=quality)]


def _upward_values(series: pd.Series, downward: bool | None, messages: list[Message]) -> np.ndarray:
    values = without_sentinels(_numbers(series))
    if downward:
        messages.append(turned_over(_ORIGIN, SENSOR_DATUM))
        return 0.0 - values
    # Only a caution, not an error: a Series keeps its name after the user has negated it.
    if downward is None and says_distance(str(series.name)):
        text = (
            f"The Series is called {series.name!r}, and was read as a level. If it is a distance "
            "down to the water, pass it through surge.read with downward=True; if not, with False."
        )
        messages.append(caution("named-as-distance", text))
    return values


def _numbers(series: pd.Series) -> np.ndarray:
    # Truth values, times and complex numbers would all convert without complaint.
    if series.dtype.kind in "bMmc":
        raise SurgeError(f"The Series must hold water levels as numbers, not {series.dtype}.")
    try:
        return series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise SurgeError(f"The Series must hold numbers: {error}.") from error


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    per_second = np.timedelta64(1, "s") // np.timedelta64(1, times.unit)
    return (times.asi8 + per_second // 2) // per_second
