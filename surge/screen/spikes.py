"""Readings that leap away from their neighbours and back.

A hurricane can peak for a single hour too, but the sea is rough on its way up and down. A fault
leaps from calm water. So each leap is measured against the roughness: the largest change of the
surge in the hours before and after it.
"""

from typing import NamedTuple

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import Grid
from surge.support.phrases import duration

# A leap is at least so many large hourly changes, and so many spreads. Less makes no maximum.
LEAST_LEAP = 2
# A squall can raise this much from calm water, so a smaller leap proves little.
SQUALL_METRES = 0.35
# The roughness is taken over so many readings on each side: half a tide.
NEIGHBOURS = 6
# Water is never counted as calmer than this share of a large hourly change.
LEAST_ROUGHNESS = 0.25
# A leap is undone if the next step brings the surge back to within this share of it.
UNDONE_SHARE = 0.25
# A brief spike has up to the first number of readings. One longer than the second is a datum step.
BRIEF_READINGS, MOST_READINGS = 3, 48

# How many times the roughness a leap must be. The more a storm could explain, the more is asked.
RATIO_FROM_CALM = 2
RATIO_FROM_ROUGH = 3
RATIO_IF_HARD_TO_CHECK = 4  # It is long, has missing hours near it, or stands on a storm.
RATIO_IF_LIKE_A_SQUALL = 6  # It is small, goes on rising, or may have risen in a missing hour.
# Water is rough above so many large hourly changes, and a storm is on above so many spreads.
ROUGH_WATER, STORM_SPREADS = 1.25, 3
# A spike goes on rising if its first or last reading is under this share of its highest.
RISING_SHARE = 0.6


class _Leaps(NamedTuple):
    """`steps[i]` leads into reading i. `roughness` is its size, padded by `NEIGHBOURS`."""

    steps: np.ndarray
    roughness: np.ndarray
    least: float

    @classmethod
    def of(cls, grid: Grid) -> "_Leaps":
        steps, least = grid.steps, least_leap(grid)
        sizes = np.fmax(np.abs(steps), 0)
        # A leap that is undone at once is no rough water, or spikes would vouch for each other.
        smaller = np.minimum(sizes[:-1], sizes[1:])
        large = np.flatnonzero(smaller > max(least, SQUALL_METRES))
        undone = large[np.abs(steps[large] + steps[large + 1]) < UNDONE_SHARE * smaller[large]]
        sizes[undone] = sizes[undone + 1] = 0
        return cls(steps, np.pad(sizes, NEIGHBOURS), least)

    def roughness_before(self, step: np.ndarray | int) -> np.ndarray:
        return self.roughness[np.add.outer(step, np.arange(NEIGHBOURS))].max(axis=-1)

    def roughness_after(self, step: np.ndarray | int) -> np.ndarray:
        return self.roughness_before(step + NEIGHBOURS + 1)


def least_leap(grid: Grid) -> float:
    return LEAST_LEAP * max(grid.large_change, grid.surge_spread)


def spikes(grid: Grid) -> list[Fault]:
    """Up to two days of readings that stand apart from those on both sides."""
    leaps = _Leaps.of(grid)
    # A spike begins and ends with a leap, or at a gap, where the step is NaN.
    edges = np.flatnonzero(~(np.abs(leaps.steps) <= leaps.least))
    starts, ends = (
        edges[~(np.abs(leaps.steps[edges]) < RATIO_FROM_CALM * roughness)]
        for roughness in (leaps.roughness_before(edges), leaps.roughness_after(edges))
    )
    faults: list[Fault] = []
    done = 0
    for start in starts.tolist():
        if start < done:
            continue
        for end in ends[slice(*np.searchsorted(ends, [start, start + MOST_READINGS], "right"))]:
            if fault := _judge(grid, leaps, start, end):
                faults.append(fault)
                done = end
                break
    return faults


def _judge(grid: Grid, leaps: _Leaps, start: int, end: int) -> Fault | None:
    """Whether the readings from `start` up to `end` are a spike."""
    ends = ((start - 1, leaps.steps[start]), (end, leaps.steps[end]))
    sides = [grid.surge[grid.present[beside]] for beside, step in ends if not np.isnan(step)]
    brief = end - start <= BRIEF_READINGS
    if len(sides) < (1 if brief else 2):
        return None
    hours = grid.present[start:end]
    inside, first, last = grid.surge[hours], hours[0], hours[-1]
    apart = np.maximum(inside - max(sides), min(sides) - inside)
    if apart.min() <= leaps.least or np.abs(inside).min() < max(np.abs(sides)):
        return None  # No spike, or the ordinary readings beside one.

    leap = min(apart[0], apart[-1])
    roughness = max(
        float(leaps.roughness_before(start)),
        float(leaps.roughness_after(end)),
        LEAST_ROUGHNESS * grid.large_change,
    )
    rising = leap < RISING_SHARE * apart.max()
    unseen = np.isnan(grid.surge[max(first - NEIGHBOURS, 0) : last + NEIGHBOURS + 1]).any()
    unseen_leap = len(sides) == 2 and grid.present[end] - grid.present[start - 1] > end - start + 1
    if rising or leap < SQUALL_METRES or unseen_leap:
        ratio = RATIO_IF_LIKE_A_SQUALL
    elif unseen or len(sides) == 1 or not brief or min(sides) > STORM_SPREADS * grid.surge_spread:
        ratio = RATIO_IF_HARD_TO_CHECK
    else:
        ratio = RATIO_FROM_ROUGH if roughness > ROUGH_WATER * grid.large_change else RATIO_FROM_CALM
    reason = (
        f"The level leaps {apart.max():.2f} m {'up' if inside[0] > sides[0] else 'down'} for "
        f"{duration(last - first + 1)}, while the hours around it change by at most "
        f"{roughness:.2f} m."
    )
    return Fault(FlagKind.SPIKE, first, last, True, reason) if leap >= ratio * roughness else None
