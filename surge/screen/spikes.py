"""Impossible values, and readings that leap away from their neighbours and back.

A hurricane can peak for a single hour too, but the sea is rough on its way up and down. A fault
leaps from calm water. So each leap is measured against the largest change in the hours around it.
"""

import functools
from typing import NamedTuple

import numpy as np

from surge.screen.flags import Fault
from surge.screen.grid import Grid, runs
from surge.support.phrases import duration

# More than the highest surge ever measured at a gauge.
_IMPOSSIBLE_METRES = 10

_NEIGHBOURS = 6
_LONGEST_STEP_HOURS = 3
_BRIEF, _LONGEST = 3, 48
_LEAST_LEAP = 2.0  # in brisk hourly changes, and in spreads of the surge
_DOUBTFUL_RATIO = 1.5
_FEWEST_ZIGZAGS = 6
_SEICHE_METRES = 0.35  # a squall can raise this much from calm water


class _Leaps(NamedTuple):
    """`size[i]` leads into reading i; it is NaN across a gap and at the ends of the record."""

    surge: np.ndarray
    size: np.ndarray
    least: float
    roughness_before: np.ndarray
    roughness_after: np.ndarray

    @classmethod
    def of(cls, grid: Grid) -> "_Leaps":
        surge = grid.surge[grid.present]
        size = np.diff(surge, prepend=np.nan, append=np.nan)
        size[1:-1][np.diff(grid.present) > _LONGEST_STEP_HOURS] = np.nan
        least = _least_leap(grid)
        rough = np.nan_to_num(np.abs(size))
        # A leap that is undone at once is no rough water, or spikes would vouch for each other.
        smaller = np.minimum(rough[:-1], rough[1:])
        undone = np.flatnonzero(
            (smaller > max(least, _SEICHE_METRES)) & (np.abs(size[:-1] + size[1:]) < smaller / 4)
        )
        rough[undone] = rough[undone + 1] = 0
        padded = np.pad(rough, _NEIGHBOURS)
        count = len(rough) + _NEIGHBOURS + 1
        largest = functools.reduce(np.maximum, (padded[k : k + count] for k in range(_NEIGHBOURS)))
        return cls(surge, size, least, largest[: len(rough)], largest[_NEIGHBOURS + 1 :])


def impossible_values(levels: np.ndarray, hours: np.ndarray) -> list[Fault]:
    """Found before any tide is fitted, which they would spoil."""
    low, middle, high = np.quantile(levels, [0.1, 0.5, 0.9])
    reach = high - low + _IMPOSSIBLE_METRES
    return [
        Fault(
            "range",
            hours[first],
            hours[last],
            True,
            f"A level of {levels[first]:,.2f} m is impossible here: most readings lie from "
            f"{low:.2f} to {high:.2f} m.",
        )
        for first, last in runs(np.abs(levels - middle) > reach)
    ]


def noise_bursts(grid: Grid) -> list[Fault]:
    """Stretches where the level zigzags by more than any storm moves it in an hour."""
    changes = np.diff(grid.surge)
    swing = np.minimum(np.abs(changes[:-1]), np.abs(changes[1:]))
    turns = 1 + np.flatnonzero((changes[:-1] * changes[1:] < 0) & (swing > _least_leap(grid)))
    bursts = np.split(turns, np.flatnonzero(np.diff(turns) > _NEIGHBOURS * 2) + 1)
    return [
        Fault(
            "spike",
            max(burst[0] - _BRIEF, 0),
            min(burst[-1] + _BRIEF, len(changes)),
            True,
            f"The level zigzags {len(burst)} times, by up to {swing[burst - 1].max():.2f} m.",
        )
        for burst in bursts
        if len(burst) >= _FEWEST_ZIGZAGS
        and np.median(swing[burst - 1]) > _SEICHE_METRES
        and np.median(np.diff(burst)) <= _BRIEF  # A misplaced tide turns every six hours.
    ]


def _least_leap(grid: Grid) -> float:
    return _LEAST_LEAP * max(grid.brisk_change, grid.surge_spread)


def spikes(grid: Grid) -> list[Fault]:
    leaps = _Leaps.of(grid)
    large = np.abs(leaps.size) > leaps.least
    unknown = np.isnan(leaps.size)
    opening, closing = (
        np.flatnonzero(unknown | (large & (np.abs(leaps.size) >= _DOUBTFUL_RATIO * roughness)))
        for roughness in (leaps.roughness_before, leaps.roughness_after)
    )
    faults: list[Fault] = []
    done = 0
    for start in opening.tolist():
        if start < done:
            continue
        for end in closing[slice(*np.searchsorted(closing, [start, start + _LONGEST], "right"))]:
            if fault := _judge(grid, leaps, start, end):
                faults.append(fault)
                done = end if fault.clear else done
                break
    return faults


def _judge(grid: Grid, leaps: _Leaps, start: int, end: int) -> Fault | None:
    """Whether the readings from `start` up to `end` stand apart from those on both sides."""
    inside, least = leaps.surge[start:end], leaps.least
    ends = ((start - 1, leaps.size[start]), (end, leaps.size[end]))
    sides = [leaps.surge[beside] for beside, leap in ends if not np.isnan(leap)]
    first, last = grid.present[start], grid.present[end - 1]
    brief = len(inside) <= _BRIEF
    if not sides and brief and inside.max() > 3 * least:
        reason = f"A surge of {inside.max():.2f} m stands alone between gaps and cannot be checked."
        return Fault("spike", first, last, False, reason)
    if len(sides) < (1 if brief else 2):
        return None
    apart = np.maximum(inside - max(sides), min(sides) - inside)
    if apart.min() <= least or np.abs(inside).min() < max(np.abs(sides)):
        return None  # No spike, or the ordinary readings beside one.

    height = min(apart[0], apart[-1])
    roughness = max(
        leaps.roughness_before[start], leaps.roughness_after[end], grid.brisk_change / 4
    )
    builds_up = height < 0.6 * apart.max()
    if builds_up or height < _SEICHE_METRES:
        needed = 6.0
    elif len(sides) == 1 or not brief or min(sides) > 3 * grid.surge_spread:
        needed = 4.0
    else:
        needed = 2.0 if roughness <= 1.25 * grid.brisk_change else 3.0
    clear = height >= needed * roughness
    doubtful = brief and not builds_up and height >= _DOUBTFUL_RATIO * roughness
    if not (clear or (doubtful and inside.max() > 2 * least)):
        return None
    reason = (
        f"The level leaps {apart.max():.2f} m {'up' if inside[0] > sides[0] else 'down'} for "
        f"{duration(last - first + 1)}, while the hours around it change by at most "
        f"{roughness:.2f} m."
    )
    return Fault("spike", first, last, bool(clear), reason + ("" if clear else " It may be real."))
