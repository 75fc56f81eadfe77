"""From readings at any rate, and with any clock's jitter, to a record with one an hour."""

from dataclasses import replace

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import YEAR
from surge.core.messages import Message, RecordNote, caution, message_of, note
from surge.core.record import Record, Source, Span, at_minute, from_minutes
from surge.read.observations import MOST_HARMLESS_LOSSES, Observations
from surge.support.phrases import counted, duration, listed, year_ranges

# Two copies of a reading may be rounded differently, to centimetres at the coarsest.
_AGREEMENT_METRES = 0.0101
# More disagreements than both of these are no slips, but two different series.
_MOST_CONFLICTS, _MOST_CONFLICT_SHARE = 200, 0.05
_MOST_NOTES_OF_A_KIND, _MOST_STRAYS = 3, 3

# A stamp within this many minutes of the hour or half hour may be a clock's jitter.
_MOST_JITTER_MINUTES = 5
# Readings that keep one offset for a week are on a schedule of their own, and stay where they are.
# One minute is never a schedule: it comes from cutting off the seconds.
_STEADY_READINGS = 168
# Steps of up to this many minutes count as hourly.
_LONGEST_HOURLY_STEP = 90
# A record is sparse in a year where under this share of steps is hourly.
_LEAST_HOURLY_SHARE = 0.05
_FEWEST_READINGS_TO_JUDGE_A_YEAR = 100
# Readings this far apart are meant as two hourly ones, even if they share a clock hour.
_SHORTEST_HOURLY_STEP = 40
# A change of schedule costs one reading, which is not worth a message.
_MOST_CROWDED_OUT = 3

_MAX_SPAN_YEARS = 330
# The largest tides on Earth have a range of 16 m.
_WIDEST_RANGE_METRES = 25
_NARROWEST_RANGE_METRES = 0.02
_FEWEST_TO_JUDGE = 10


def to_record(parts: list[Observations]) -> Record:
    parts = [part for part in parts if len(part.levels) or part.notes]
    notes = _a_few_of_each_kind([note for part in parts for note in part.notes])
    minutes, levels, conflicts = merged(parts)
    if not len(minutes):
        raise SurgeError("Every time is repeated with different levels. Give one station's files.")
    _check_span(minutes)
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
    is_few = len(conflicts) <= MOST_HARMLESS_LOSSES
    return [
        RecordNote.of(
            (note if is_few else caution)("conflicting-readings", text, times=len(conflicts))
        )
    ]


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
    message = note("stray-readings", text, readings=int(stray.sum()))
    return minutes[~stray], levels[~stray], [RecordNote.of(message)]


def whole_minutes(seconds: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times to the nearest minute. Of readings within one minute, the nearest to it is kept.

    Copies of the same second all stay, so that they can be compared.
    """
    minutes = (seconds + 30) // 60
    if np.array_equal(60 * minutes, seconds):
        return minutes, levels
    offsets = seconds - 60 * minutes
    distance = 2 * np.abs(offsets) + (offsets < 0)  # A tie goes to the later reading.
    distinct, position = np.unique(minutes, return_inverse=True)
    nearest = np.full(len(distinct), distance.max())
    np.minimum.at(nearest, position, distance)
    keep = distance == nearest[position]
    if len(times := np.unique(seconds)) > 1:
        # Where the record is split into files, a nearer reading may be in the neighbouring file.
        keep &= (seconds != times[0]) | (2 * offsets <= times[1] - times[0])
        keep &= (seconds != times[-1]) | (-2 * offsets < times[-1] - times[-2])
    return minutes[keep], levels[keep]


def hourly(minutes: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first reading of each clock hour, from times in order without repeats.

    That is the sample on the hour wherever there is one. A mean would flatten the peaks.
    """
    minutes = _without_jitter(minutes)
    first = _first_of_hour(minutes)
    return minutes[first], levels[first]


def _without_jitter(minutes: np.ndarray) -> np.ndarray:
    """Move stamps such as 03:59 and 04:31 to the hour or half hour that they stand for."""
    if not (minutes % 30).any():
        return minutes
    steps = np.diff(minutes, prepend=minutes[0] - 60, append=minutes[-1] + 60)
    to_neighbour = np.minimum(steps[:-1], steps[1:])
    if to_neighbour.max() == 1:  # Every minute has its reading, so none can move.
        return minutes
    mended = minutes.copy()
    for mark in (0, 30):
        offsets = (minutes - mark + 30) % 60 - 30
        # In finer data, 03:59 is the true time of a reading between 03:58 and 04:00.
        alone = 2 * np.abs(offsets) < to_neighbour
        near = np.flatnonzero(alone & (np.abs(offsets) <= _MOST_JITTER_MINUTES))
        offsets = offsets[near]
        run = np.cumsum(np.diff(offsets, prepend=offsets[:1]) != 0)
        steady = np.bincount(run)[run] >= min(_STEADY_READINGS, len(near))
        mended[near] -= np.where(steady & (np.abs(offsets) > 1), 0, offsets)
    return mended


def sampling_messages(minutes: np.ndarray) -> list[Message]:
    """What the user should know about taking hourly values from readings at these times."""
    mended = _without_jitter(minutes)
    kept = _first_of_hour(mended)
    messages = []
    if moved := int((mended != minutes)[kept].sum()):
        most = int(np.abs(mended - minutes)[kept].max())
        text = (
            f"Moved {counted(moved, 'time')} by up to {counted(most, 'minute')} to the hour or "
            "half hour, taking the difference for the clock's jitter."
        )
        messages.append(note("clock-jitter", text, readings=moved, minutes=most))
    crowded_out = int((~kept[1:] & (np.diff(mended) >= _SHORTEST_HOURLY_STEP)).sum())
    if crowded_out > _MOST_CROWDED_OUT:
        is_few = crowded_out <= MOST_HARMLESS_LOSSES
        text = (
            f"The times are irregular: {counted(crowded_out, 'hourly reading')} fell in the same "
            "clock hour as the one before, and were left out. If the clock wanders by more than "
            f"{_MOST_JITTER_MINUTES} minutes, round the times to the hour."
        )
        messages.append(
            (note if is_few else caution)("irregular-times", text, readings=crowded_out)
        )
    if sparse := _sparse_years(mended[kept]):
        text = (
            f"Readings in {year_ranges(sparse)} are less than hourly, and will have missed peaks."
        )
        messages.append(caution("sparse-readings", text, years=sparse))
    return messages


def _first_of_hour(minutes: np.ndarray) -> np.ndarray:
    hours = minutes // 60
    return np.diff(hours, prepend=hours[:1] - 1) > 0


def _sparse_years(minutes: np.ndarray) -> list[int]:
    first, last = minutes[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    years = np.arange(first, last + 2)
    bounds = np.searchsorted(minutes[1:], years.astype("datetime64[m]").astype(np.int64))
    hourly_so_far = np.append(0, np.cumsum(np.diff(minutes) <= _LONGEST_HOURLY_STEP))
    readings, hourly_steps = np.diff(bounds), np.diff(hourly_so_far[bounds])
    sparse = hourly_steps < _LEAST_HOURLY_SHARE * readings
    sparse &= readings > _FEWEST_READINGS_TO_JUDGE_A_YEAR
    return (years[:-1][sparse].astype(int) + 1970).tolist()


def _check_span(minutes: np.ndarray) -> None:
    first, last = minutes[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    if (last - first).astype(int) > _MAX_SPAN_YEARS:
        raise SurgeError(
            f"The record runs from {first} to {last}; the limit is {_MAX_SPAN_YEARS} years. "
            "Look for a mistyped year."
        )


def check_plausible(observations: Observations) -> None:
    """Refuse readings that are too far apart for storms, or cannot be in the unit claimed."""
    steps = np.diff(np.sort(observations.minutes, kind="stable"))
    steps = steps[steps > 0]
    if len(steps) < _FEWEST_TO_JUDGE:
        return
    if (steps <= _LONGEST_HOURLY_STEP).mean() < _LEAST_HOURLY_SHARE:
        step = np.median(steps) / 60
        raise SurgeError(
            f"{observations.origin} has one value every {duration(step)}"
            f"{' (daily data)' if step == 24 else ''}. A storm's peak lasts an hour or two and the "
            "tide cannot be removed at that rate. Download hourly or finer values."
        )
    low, high = np.percentile(observations.levels, [10, 90])
    if high - low > _WIDEST_RANGE_METRES:
        raise SurgeError(
            f"The levels in {observations.origin} range over {high - low:,.0f} m, which no sea "
            "does. Check the unit: give --units, or --force-units if the file states a wrong one."
        )
    if 0 < high - low < _NARROWEST_RANGE_METRES and len(steps) > 1000 and np.median(steps) >= 60:
        raise SurgeError(
            f"The levels in {observations.origin} range over only {1000 * (high - low):.1f} mm. "
            "Check the unit: give --units, or --force-units if the file states a wrong one."
        )


def _a_few_of_each_kind(notes: list[str]) -> list[str]:
    """A folder of a hundred files would otherwise repeat one remark a hundred times."""
    kinds: dict[tuple[str, str], list[str]] = {}
    for remark in dict.fromkeys(notes):
        kinds.setdefault((message_of(remark).code, message_of(remark).severity), []).append(remark)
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
