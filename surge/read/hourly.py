"""Merging observations into one record with at most one value an hour."""

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Record, Source, Span, at_minute, from_minutes
from surge.read.limits import check_span
from surge.read.observations import Observations
from surge.support.phrases import counted, listed, year_ranges

# Two copies of a reading may be rounded differently, to centimetres at the coarsest.
AGREEMENT_METRES = 0.0101

_YEAR_MINUTES = 365 * 1440
_MOST_NOTES, _MOST_STRAYS = 8, 3


def to_record(parts: list[Observations]) -> Record:
    parts = [part for part in parts if len(part.levels) or part.notes]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [
            f"Other files gave {counted(len(notes) - _MOST_NOTES, 'such note')}."
        ]
    minutes, levels, conflicts = merged(parts)
    if not len(minutes):
        raise SurgeError("Every time is repeated with different levels. Give one station's files.")
    check_span(minutes)
    minutes, levels, strays = without_strays(*hourly(minutes, levels))
    return Record(
        pd.Series(levels, from_minutes(minutes), name="level"),
        parts[0].station,
        next((part.datum for part in parts if part.datum), None),
        _sources(parts),
        (*notes, *conflict_notes(conflicts), *strays, *_sparse_notes(minutes)),
    )


def merged(parts: list[Observations]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times in order, their levels, and the times left out because their copies disagree."""
    minutes = np.concatenate([part.minutes for part in parts])
    levels = np.concatenate([part.levels for part in parts])
    if (np.diff(minutes) > 0).all():
        return minutes, levels, minutes[:0]
    order = np.argsort(minutes, kind="stable")
    times, first, copies = np.unique(minutes[order], return_index=True, return_counts=True)
    low, high = np.minimum.reduceat(levels[order], first), np.maximum.reduceat(levels[order], first)
    agree = high - low <= AGREEMENT_METRES
    conflicts = times[~agree]
    if len(conflicts) > max(200, 0.05 * len(times)):
        origins = [part.origin for part in parts if np.isin(part.minutes, conflicts).any()]
        raise SurgeError(
            f"{len(conflicts):,} of the {(copies > 1).sum():,} repeated times in {listed(origins)} "
            f"have levels that disagree, first at {at_minute(conflicts[0]):%Y-%m-%d %H:%M} UTC. "
            "They look like different stations, datums or time zones: give one of them at a time."
        )
    return times[agree], ((low + high) / 2)[agree], conflicts


def hourly(minutes: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first reading of each clock hour, at its true time.

    That is the sample on the hour wherever there is one. A mean would flatten the peaks.
    """
    first = np.diff(minutes // 60, prepend=minutes[:1] // 60 - 1) > 0
    return minutes[first], levels[first]


def conflict_notes(conflicts: np.ndarray) -> list[str]:
    if not len(conflicts):
        return []
    times = [f"{at_minute(minute):%Y-%m-%d %H:%M}" for minute in conflicts[:5]]
    more = f" and {len(conflicts) - 5:,} more" if len(conflicts) > 5 else ""
    return [
        "Repeated times with levels that disagree count as missing: "
        f"{', '.join(times)}{more} (UTC)."
    ]


def without_strays(
    minutes: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Drop lone readings years from the rest: a mistyped year would stretch the whole record."""
    group = np.cumsum(np.diff(minutes, prepend=minutes[:1]) > _YEAR_MINUTES)
    stray = (np.bincount(group) <= _MOST_STRAYS)[group]
    if stray.all() or not stray.any():
        return minutes, levels, []
    times = listed(f"{at_minute(minute):%Y-%m-%d %H:%M}" for minute in minutes[stray])
    note = f"Lone readings over a year from all others were left out: {times}. Is a year mistyped?"
    return minutes[~stray], levels[~stray], [note]


def _sparse_notes(minutes: np.ndarray) -> list[str]:
    years = minutes[1:].astype("datetime64[m]").astype("datetime64[Y]").astype(int) + 1970
    readings, hourly_steps = np.bincount(years), np.bincount(years, np.diff(minutes) <= 90)
    sparse = np.flatnonzero((readings > 100) & (hourly_steps < 0.05 * readings))
    if not len(sparse):
        return []
    return [f"Readings in {year_ranges(sparse)} are less than hourly, and will have missed peaks."]


def _sources(parts: list[Observations]) -> tuple[Source, ...]:
    ends: dict[tuple[str, str | None], list[int]] = {}
    for part in parts:
        if len(part.minutes):
            kind = ends.setdefault((part.layout, part.credit), [])
            kind += [part.minutes.min(), part.minutes.max()]
    return tuple(
        Source(layout, Span(at_minute(min(minutes)), at_minute(max(minutes))), credit)
        for (layout, credit), minutes in ends.items()
    )
