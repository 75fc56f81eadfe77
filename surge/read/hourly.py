"""Merging observations into one record with at most one value an hour."""

from dataclasses import replace

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import YEAR
from surge.core.messages import RecordNote, caution, message_of
from surge.core.record import Record, Source, Span, at_minute, from_minutes
from surge.read.limits import check_span
from surge.read.observations import Observations
from surge.read.sampling import hourly, sampling_messages
from surge.support.phrases import counted, listed

# Two copies of a reading may be rounded differently, to centimetres at the coarsest.
_AGREEMENT_METRES = 0.0101

# More disagreements than both of these are no slips, but two different series.
_MOST_CONFLICTS, _MOST_CONFLICT_SHARE = 200, 0.05
_MOST_NOTES_OF_A_KIND, _MOST_STRAYS = 3, 3


def to_record(parts: list[Observations]) -> Record:
    parts = [part for part in parts if len(part.levels) or part.notes]
    notes = _a_few_of_each_kind([note for part in parts for note in part.notes])
    minutes, levels, conflicts = merged(parts)
    if not len(minutes):
        raise SurgeError("Every time is repeated with different levels. Give one station's files.")
    check_span(minutes)
    notes += map(RecordNote.of, sampling_messages(minutes))
    minutes, levels, strays = without_strays(*hourly(minutes, levels))
    return Record(
        pd.Series(levels, from_minutes(minutes), name="level"),
        parts[0].station,
        next((part.datum for part in parts if part.datum), None),
        _sources(parts),
        (*notes, *conflict_notes(conflicts), *strays),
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
    agree = high - low <= _AGREEMENT_METRES
    conflicts = times[~agree]
    if len(conflicts) > max(_MOST_CONFLICTS, _MOST_CONFLICT_SHARE * len(times)):
        origins = [part.origin for part in parts if np.isin(part.minutes, conflicts).any()]
        raise SurgeError(
            f"{len(conflicts):,} of the {(copies > 1).sum():,} repeated times in {listed(origins)} "
            f"have levels that disagree, first at {at_minute(conflicts[0]):%Y-%m-%d %H:%M} UTC. "
            "They look like different stations, datums or time zones: give one of them at a time."
        )
    return times[agree], ((low + high) / 2)[agree], conflicts


def conflict_notes(conflicts: np.ndarray) -> list[str]:
    if not len(conflicts):
        return []
    times = [f"{at_minute(minute):%Y-%m-%d %H:%M}" for minute in conflicts[:5]]
    more = f" and {len(conflicts) - 5:,} more" if len(conflicts) > 5 else ""
    text = (
        "Repeated times with levels that disagree count as missing: "
        f"{', '.join(times)}{more} (UTC)."
    )
    return [RecordNote.of(caution("conflicting-readings", text, times=len(conflicts)))]


def without_strays(
    minutes: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Drop lone readings years from the rest: a mistyped year would stretch the whole record."""
    group = np.cumsum(np.diff(minutes, prepend=minutes[:1]) > YEAR)
    stray = (np.bincount(group) <= _MOST_STRAYS)[group]
    if stray.all() or not stray.any():
        return minutes, levels, []
    times = listed(f"{at_minute(minute):%Y-%m-%d %H:%M}" for minute in minutes[stray])
    text = f"Lone readings over a year from all others were left out: {times}. Is a year mistyped?"
    message = caution("stray-readings", text, readings=int(stray.sum()))
    return minutes[~stray], levels[~stray], [RecordNote.of(message)]


def _a_few_of_each_kind(notes: list[str]) -> list[str]:
    """A folder of a hundred files would otherwise repeat one remark a hundred times."""
    kinds: dict[tuple[str, str], list[str]] = {}
    for note in dict.fromkeys(notes):
        kinds.setdefault((message_of(note).code, message_of(note).severity), []).append(note)
    few = []
    for alike in kinds.values():
        if len(alike) > _MOST_NOTES_OF_A_KIND:
            first, others = message_of(alike[0]), len(alike) - 1
            text = f"{first.text} The files gave {counted(others, 'other note')} of this kind."
            alike = [
                RecordNote.of(replace(first, text=text, values={**first.values, "others": others}))
            ]
        few += alike
    return few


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
