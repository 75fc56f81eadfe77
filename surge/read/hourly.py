"""From readings at any rate, and with any clock's jitter, to a record with one an hour."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import YEAR, year_start
from surge.core.messages import Message, RecordNote, caution, message_of, note
from surge.core.record import Record, Source, Span, at_minute, from_minutes
from surge.read.observations import MAX_HARMLESS_LOST_READINGS, Observations, note_or_caution
from surge.support.arrays import median, quantile
from surge.support.phrases import counted, duration, listed, year_ranges

Readings = tuple[np.ndarray, np.ndarray, list[Message]]  # Minutes, metres, and remarks on them.


# A time this close to the hour or half hour may be off only by a clock's jitter.
_MAX_JITTER_MINUTES = 5
# A step up to this long counts as hourly: it is nearer to one hour than to two.
_MAX_HOURLY_STEP_MINUTES = 90
# Readings are too sparse to catch a storm's peak if under this share of their steps is hourly.
_MIN_HOURLY_STEP_SHARE = 0.05


# No gauge has run for longer, so a longer record has a mistyped year.
_MAX_SPAN_YEARS = 330


def to_record(parts: list[Observations]) -> Record:
    parts = [part for part in parts if len(part.levels) or part.notes]
    notes = a_few_of_each_kind([note for part in parts for note in part.notes])
    minutes, levels, messages = hourly(parts)
    if not len(minutes):
        raise SurgeError("Every time is repeated with different levels. Give one station's files.")
    first, last = at_minute(minutes[0]).year, at_minute(minutes[-1]).year
    if last - first > _MAX_SPAN_YEARS:
        raise SurgeError(
            f"The record runs from {first} to {last}; the limit is {_MAX_SPAN_YEARS} years. "
            "Look for a mistyped year."
        )
    minutes, levels, strays = without_strays(minutes, levels)
    return Record(
        pd.Series(levels, from_minutes(minutes), name="level"),
        parts[0].station,
        next((part.datum for part in parts if part.datum), None),
        _sources(parts),
        (*notes, *map(RecordNote.of, messages + strays)),
    )


def hourly(parts: list[Observations]) -> Readings:
    """The first reading of each clock hour, and what the user should know about that.

    That is the sample on the hour wherever there is one. A mean would flatten the peaks.
    """
    minutes, levels, conflicts = _merged(parts)
    if not len(minutes):
        return minutes, levels, conflicts
    mended = _without_jitter(minutes)
    kept = np.diff(mended // 60, prepend=mended[0] // 60 - 1) > 0
    messages = [
        *_sampling_messages(minutes, mended, kept),
        *_second_sensor_messages(minutes, levels, kept),
    ]
    return mended[kept], levels[kept], messages + conflicts


# Two copies of a reading agree within this: they may be rounded differently, to centimetres at the
# coarsest.
_MAX_COPY_DIFFERENCE_METRES = 0.0101
# This number of times whose copies disagree may be slips, however short the record.
_MAX_CONFLICT_COUNT = 200
# So may this share of all times. More than both limits means two different series.
_MAX_CONFLICT_SHARE = 0.05


def _merged(parts: list[Observations]) -> Readings:
    """Times in order and without repeats. One whose copies disagree is left out."""
    minutes = np.concatenate([part.minutes for part in parts])
    levels = np.concatenate([part.levels for part in parts])
    if (np.diff(minutes) > 0).all():
        return minutes, levels, []
    order = np.argsort(minutes, kind="stable")
    times, first, copies = np.unique(minutes[order], return_index=True, return_counts=True)
    low, high = np.minimum.reduceat(levels[order], first), np.maximum.reduceat(levels[order], first)
    agree = high - low <= _MAX_COPY_DIFFERENCE_METRES
    conflicts = times[~agree]
    if len(conflicts) > max(_MAX_CONFLICT_COUNT, _MAX_CONFLICT_SHARE * len(times)):
        origins = [part.origin for part in parts if np.isin(part.minutes, conflicts).any()]
        raise SurgeError(
            f"{len(conflicts):,} of the {(copies > 1).sum():,} repeated times in {listed(origins)} "
            f"have levels that disagree, first at {at_minute(conflicts[0]):%Y-%m-%d %H:%M} UTC. "
            "They look like different stations, datums or time zones: give one of them at a time."
        )
    named = listed((f"{at_minute(minute):%Y-%m-%d %H:%M}" for minute in conflicts), 5)
    text = f"Repeated times with levels that disagree count as missing: {named} (UTC)."
    message = note_or_caution(len(conflicts))("conflicting-readings", text, times=len(conflicts))
    return times[agree], ((low + high) / 2)[agree], [] if agree.all() else [message]


# A group of up to this number of readings, over a year from all others, is taken as misdated.
_MAX_STRAY_READINGS = 3


def without_strays(minutes: np.ndarray, levels: np.ndarray) -> Readings:
    """Drop lone readings years from the rest: a mistyped year would stretch the whole record."""
    group = np.cumsum(np.diff(minutes, prepend=minutes[:1]) > YEAR)
    stray = (np.bincount(group) <= _MAX_STRAY_READINGS)[group]
    if stray.all() or not stray.any():
        return minutes, levels, []
    times = listed(f"{at_minute(minute):%Y-%m-%d %H:%M}" for minute in minutes[stray])
    text = f"Lone readings over a year from all others were left out: {times}. Is a year mistyped?"
    message = note("stray-readings", text, readings=int(stray.sum()))
    return minutes[~stray], levels[~stray], [message]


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


# Readings that keep one offset for this number in a row (a week) are on a schedule of their own,
# and are not moved. One minute is never a schedule: it comes from cutting off the seconds.
_MIN_SCHEDULE_READINGS = 168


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
        near = np.flatnonzero(alone & (np.abs(offsets) <= _MAX_JITTER_MINUTES))
        offsets = offsets[near]
        run = np.cumsum(np.diff(offsets, prepend=offsets[:1]) != 0)
        steady = np.bincount(run)[run] >= min(_MIN_SCHEDULE_READINGS, len(near))
        mended[near] -= np.where(steady & (np.abs(offsets) > 1), 0, offsets)
    return mended


# Readings this far apart are meant as two hourly ones, even if they share a clock hour.
_MIN_HOURLY_STEP_MINUTES = 40
# A change of schedule puts two readings in one hour and drops one. Up to this number get no
# message.
_MAX_UNREPORTED_DROPPED_READINGS = 3


def _sampling_messages(
    minutes: np.ndarray, mended: np.ndarray, kept: np.ndarray
) -> Iterator[Message]:
    if moved := int((mended != minutes)[kept].sum()):
        most = int(np.abs(mended - minutes)[kept].max())
        text = (
            f"Moved {counted(moved, 'time')} by up to {counted(most, 'minute')} to the hour or "
            "half hour, taking the difference for the clock's jitter."
        )
        yield note("clock-jitter", text, readings=moved, minutes=most)
    crowded_out = int((~kept[1:] & (np.diff(mended) >= _MIN_HOURLY_STEP_MINUTES)).sum())
    if crowded_out > _MAX_UNREPORTED_DROPPED_READINGS:
        text = (
            f"The times are irregular: {counted(crowded_out, 'hourly reading')} fell in the same "
            "clock hour as the one before, and were left out. If the clock wanders by more than "
            f"{_MAX_JITTER_MINUTES} minutes, round the times to the hour."
        )
        yield note_or_caution(crowded_out)("irregular-times", text, readings=crowded_out)
    if sparse := _sparse_years(mended[kept]):
        text = (
            f"Readings in {year_ranges(sparse)} are less than hourly, and will have missed peaks."
        )
        yield caution("sparse-readings", text, years=sparse)


# A mean difference above this may show a second sensor. Rounding stays under it.
_MIN_SENSOR_OFFSET_METRES = 0.03
# The difference must also exceed this multiple of its standard error, to rule out chance.
_MIN_SENSOR_OFFSET_STANDARD_ERRORS = 5
# With fewer hours that hold a second reading, their mean difference is too noisy to judge.
_MIN_HOURS_TO_COMPARE_SENSORS = 100


def _second_sensor_messages(
    minutes: np.ndarray, levels: np.ndarray, kept: np.ndarray
) -> Iterator[Message]:
    """Warn if a second sensor's readings are mixed in.

    With one sensor, the second reading of each hour lies on average on the line through the first
    readings of the hours. With two, it lies off that line by the offset between them.
    """
    second = np.flatnonzero(kept[:-1] & ~kept[1:]) + 1
    if len(second) < _MIN_HOURS_TO_COMPARE_SENSORS:
        return
    offsets = levels[second] - np.interp(minutes[second], minutes[kept], levels[kept])
    metres, minute = float(offsets.mean()), np.bincount(minutes[second] % 60).argmax()
    limit = max(
        _MIN_SENSOR_OFFSET_METRES,
        _MIN_SENSOR_OFFSET_STANDARD_ERRORS * offsets.std() / np.sqrt(len(offsets)),
    )
    # The second sensor does no harm unless it fills the gaps of the first.
    if abs(metres) > limit and (minutes[kept] % 60 == minute).sum() > MAX_HARMLESS_LOST_READINGS:
        text = (
            f"The readings at minute {minute} of the hour differ by {metres:+.2f} m from those "
            "before them, as another sensor's would, and the record mixes the two. Give one "
            "sensor's rows; if a column names it, pick them with --keep-flags COLUMN=VALUE."
        )
        yield caution("several-series", text, metres=metres)


# A year needs more readings than this to be called sparse. With fewer, it is simply a gap.
_MIN_READINGS_TO_JUDGE_A_YEAR = 100


def _sparse_years(minutes: np.ndarray) -> list[int]:
    years = np.arange(at_minute(minutes[0]).year, at_minute(minutes[-1]).year + 2)
    bounds = np.searchsorted(minutes[1:], list(map(year_start, years)))
    hourly_so_far = np.append(0, np.cumsum(np.diff(minutes) <= _MAX_HOURLY_STEP_MINUTES))
    readings, hourly_steps = np.diff(bounds), np.diff(hourly_so_far[bounds])
    sparse = hourly_steps < _MIN_HOURLY_STEP_SHARE * readings
    return years[:-1][sparse & (readings > _MIN_READINGS_TO_JUDGE_A_YEAR)].tolist()


# A wider range, from the 10th to the 90th percentile, means a wrong unit. The largest tides on
# Earth have a range of 16 m.
_MAX_RANGE_METRES = 25
# A narrower range also means a wrong unit, such as metres that were read as millimetres.
_MIN_RANGE_METRES = 0.02
# A narrow range is judged only over more hourly steps than this, since a short spell can be calm.
_MIN_STEPS_TO_JUDGE_FLATNESS = 1000
# Fewer steps than this show neither the rate of sampling nor the range.
_MIN_STEPS_TO_JUDGE = 10


def check_plausible(observations: Observations) -> None:
    """Refuse readings that are too far apart for storms, or cannot be in the unit claimed."""
    steps = np.diff(np.sort(observations.minutes, kind="stable"))
    steps = steps[steps > 0]
    if len(steps) < _MIN_STEPS_TO_JUDGE:
        return
    if (steps <= _MAX_HOURLY_STEP_MINUTES).mean() < _MIN_HOURLY_STEP_SHARE:
        step = np.median(steps) / 60
        raise SurgeError(
            f"{observations.origin} has one value every {duration(step)}"
            f"{' (daily data)' if step == 24 else ''}. A storm's peak lasts an hour or two and the "
            "tide cannot be removed at that rate. Download hourly or finer values."
        )
    low, high = (quantile(observations.levels, share) for share in (0.1, 0.9))
    is_long_and_hourly = len(steps) > _MIN_STEPS_TO_JUDGE_FLATNESS and median(steps) >= 60
    if high - low > _MAX_RANGE_METRES:
        extent = f"{high - low:,.0f} m, which no sea does"
    elif 0 < high - low < _MIN_RANGE_METRES and is_long_and_hourly:
        extent = f"only {1000 * (high - low):.1f} mm"
    else:
        return
    raise SurgeError(
        f"The levels in {observations.origin} range over {extent}. "
        "Check the unit: give --units, or --force-units if the file states a wrong one."
    )


# More notes than this with one code and severity are summed up in one, to keep them readable.
_MAX_NOTES_OF_A_KIND = 3


def a_few_of_each_kind(notes: list[str]) -> list[str]:
    """The notes, with each kind that recurs often summed up in one.

    A folder of a hundred files would otherwise repeat one remark a hundred times.
    """
    kinds: dict[tuple[str, str], list[str]] = {}
    for remark in dict.fromkeys(notes):
        message = message_of(remark)
        kinds.setdefault((message.code, message.severity), []).append(remark)
    few: list[str] = []
    for alike in kinds.values():
        few += alike if len(alike) <= _MAX_NOTES_OF_A_KIND else [_summed_up(alike)]
    return few


def _summed_up(alike: list[str]) -> RecordNote:
    first, *others = messages = list(map(message_of, alike))
    text = f"{first.text} The files gave {counted(len(others), 'other note')} of this kind"
    values = {**first.values, "others": len(others)}
    if all("readings" in message.values for message in messages):
        values["readings"] = sum(message.values["readings"] for message in messages)
        text += f", which makes {counted(values['readings'], 'reading')} in all"
    return RecordNote.of(replace(first, text=f"{text}.", values=values))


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
