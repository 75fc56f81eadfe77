"""Whose time zone and unit hold: the file's, the user's, or those usual for the layout.

`--force-tz` and `--force-units` come first, then what the file states, then `--tz` and `--units`.
"""

import datetime as dt

import numpy as np

from surge.core.messages import Message, caution, note
from surge.read.numbers import unit_named
from surge.read.options import ReadOptions
from surge.read.times import Stamps
from surge.read.zones import as_zone, to_utc
from surge.support.phrases import counted


def settled_unit(
    stated: str | None, options: ReadOptions, origin: str, messages: list[Message]
) -> str | None:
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


def settled_zone(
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
        if own and not _agree(own, given, clock, at_any_time=not has_offset.all()):
            text = (
                f"{origin} states its time zone as {own}, so --tz was not applied. "
                "If the file is wrong, give --force-tz."
            )
            messages.append(caution("option-not-applied", text, option="tz", stated=str(own)))
    return stated or given


def utc_seconds(
    stamps: Stamps, zone: dt.tzinfo, has_level: np.ndarray, origin: str, messages: list[Message]
) -> tuple[np.ndarray, np.ndarray]:
    """Each stamp in UTC, and which rows have both a level and a certain time."""
    zoneless = np.isnan(stamps.offset)
    seconds = stamps.local - 60 * np.where(zoneless, 0, stamps.offset).astype(np.int64)
    certain = np.ones(len(seconds), dtype=bool)
    if zoneless.any():
        seconds[zoneless], certain[zoneless] = to_utc(stamps.local[zoneless], zone, origin)
    if unplaced := int((has_level & ~certain).sum()):
        text = (
            f"{origin}: {counted(unplaced, 'reading')} in the hour that ends daylight saving "
            "could be either of two times, and count as missing."
        )
        messages.append(caution("ambiguous-times", text, readings=unplaced))
    return seconds, has_level & certain


def _agree(first: dt.tzinfo, second: dt.tzinfo, clock: dt.datetime, *, at_any_time: bool) -> bool:
    clocks = [clock.replace(month=m, day=15) for m in (1, 7)] if at_any_time else [clock]
    return all(first.utcoffset(time) == second.utcoffset(time) for time in clocks)
