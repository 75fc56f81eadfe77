"""Wild readings: levels that no sea reaches, the garbage between them, and leaps away and back.

A hurricane can peak for a single hour too, but the sea is rough on its way up and down. A fault
leaps from calm water. So each leap is measured against the roughness: the largest change of the
surge in the hours before and after it. A leap beside a gap is left to `false_peaks`.
"""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import Grid, runs, thinned
from surge.support.arrays import quantile
from surge.support.phrases import duration

# The usual range lies between these quantiles, which garbage in a tenth of the hours cannot move.
USUAL_RANGE = (0.1, 0.9)
# A level is impossible if it lies this far, plus the usual range, from the median. It is more
# than the highest surge ever measured at a gauge.
IMPOSSIBLE_METRES = 10
# A gauge is failing within so many hours of an impossible level.
FAILING_HOURS = 12
# Hurricanes move the surge by up to a metre or so in an hour. A step is wild if it tops this,
# times the square root of the hours that it takes.
WILD_STEP_METRES = 2
# Across more hours than this, one reading says nothing about the next.
LONGEST_LINK_HOURS = 6
# So many linked readings are a working gauge, whatever lies beside them. So few cannot be checked.
TRUSTED_READINGS, UNCHECKABLE_READINGS = 12, 2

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
RATIO_FROM_CALM, RATIO_FROM_ROUGH = 2, 3
RATIO_IF_HARD_TO_CHECK = 4  # It is long, has missing hours near it, or stands on a storm.
RATIO_IF_LIKE_A_SQUALL = 6  # It is small, goes on rising, or may have risen in a missing hour.
# Water is rough above so many large hourly changes, and a storm is on above so many spreads.
ROUGH_WATER, STORM_SPREADS = 1.25, 3
# A spike goes on rising if its first or last reading is under this share of its highest.
RISING_SHARE = 0.6


def impossible_values(levels: np.ndarray, hours: np.ndarray) -> list[Fault]:
    """Found from the levels alone, since they would spoil the tide."""
    low, high, middle = (quantile(thinned(levels), share) for share in (*USUAL_RANGE, 0.5))
    return [
        Fault(
            FlagKind.RANGE,
            hours[first],
            hours[last],
            True,
            f"A level of {levels[first]:,.2f} m is impossible here: most readings lie from "
            f"{low:.2f} to {high:.2f} m.",
        )
        for first, last in runs(np.abs(levels - middle) > high - low + IMPOSSIBLE_METRES)
    ]


def garbage(grid: Grid, impossible: list[Fault]) -> list[Fault]:
    """Short chains of readings beside `impossible` levels that leap wildly, or stand alone.

    Readings that run on smoothly are kept: the impossible level may only be a code for "missing",
    and a real storm may lie between two of them.
    """
    if not impossible:
        return []
    failing = np.zeros(len(grid.surge), dtype=bool)
    for fault in impossible:
        failing[max(fault.first - FAILING_HOURS, 0) : fault.last + FAILING_HOURS + 1] = True
    hours = grid.present
    apart, steps = np.diff(hours), np.abs(np.diff(grid.surge[hours]))
    wild = steps > WILD_STEP_METRES * np.sqrt(apart)
    # Chain i holds the readings from starts[i] up to stops[i].
    breaks = 1 + np.flatnonzero(wild | (apart > LONGEST_LINK_HOURS))
    starts, stops = np.append(0, breaks), np.append(breaks, len(hours))
    wild_into = np.pad(wild, 1)
    leaps = (wild_into[starts] | wild_into[stops]) & (stops - starts < TRUSTED_READINGS)
    firsts, lasts = hours[starts], hours[stops - 1]
    found = (leaps | (stops - starts <= UNCHECKABLE_READINGS)) & (failing[firsts] | failing[lasts])
    reason = "The readings lie beside impossible levels, and do not follow on from any others."
    return [
        Fault(FlagKind.RANGE, first, last, True, reason)
        for first, last in zip(firsts[found], lasts[found], strict=True)
    ]


def spikes(grid: Grid) -> list[Fault]:
    """Up to two days of readings that stand apart from those on both sides."""
    sizes, least = np.abs(grid.steps), LEAST_LEAP * max(grid.large_change, grid.surge_spread)
    leaps = np.flatnonzero(sizes > least)
    before, after = _roughness(grid.steps, leaps, max(least, SQUALL_METRES))
    starts, ends = (np.flatnonzero(sizes[leaps] >= RATIO_FROM_CALM * r) for r in (before, after))
    faults: list[Fault] = []
    done = 0
    for i in starts:
        if (start := leaps[i]) < done:
            continue
        near = ends[slice(*leaps[ends].searchsorted([start, start + MOST_READINGS], "right"))]
        for j in near[::-1]:  # The longest first, so that no odd reading is left beside it.
            if fault := _judge(grid, start, leaps[j], least, max(before[i], after[j])):
                faults.append(fault)
                done = leaps[j]
                break
    return faults


def _roughness(steps: np.ndarray, leaps: np.ndarray, large: float) -> tuple[np.ndarray, np.ndarray]:
    """The largest of the steps before each leap, and of those after it."""
    near = steps.take(leaps[:, None] + np.arange(-NEIGHBOURS - 1, NEIGHBOURS + 2), mode="clip")
    # A leap that is undone at once is no rough water, or spikes would vouch for each other.
    smaller = np.minimum(np.abs(near[:, :-1]), np.abs(near[:, 1:]))
    undone = (smaller > large) & (np.abs(near[:, :-1] + near[:, 1:]) < UNDONE_SHARE * smaller)
    sizes = np.fmax(np.abs(near[:, 1:-1]), 0) * ~(undone[:, :-1] | undone[:, 1:])
    return sizes[:, :NEIGHBOURS].max(axis=1), sizes[:, -NEIGHBOURS:].max(axis=1)


def _judge(grid: Grid, start: int, end: int, least: float, roughness: float) -> Fault | None:
    """Whether the readings from `start` up to `end` are a spike."""
    hours, beside = grid.present[start:end], grid.present[[start - 1, end]]
    inside, sides, first, last = grid.surge[hours], grid.surge[beside], hours[0], hours[-1]
    apart = np.maximum(inside - max(sides), min(sides) - inside)
    if apart.min() <= least or np.abs(inside).min() < max(np.abs(sides)):
        return None  # No spike, or the ordinary readings beside one.

    leap, roughness = min(apart[0], apart[-1]), max(roughness, LEAST_ROUGHNESS * grid.large_change)
    unseen = np.isnan(grid.surge[max(first - NEIGHBOURS, 0) : last + NEIGHBOURS + 1]).any()
    unseen_leap = np.ptp(beside) > len(hours) + 1
    if leap < max(RISING_SHARE * apart.max(), SQUALL_METRES) or unseen_leap:
        ratio = RATIO_IF_LIKE_A_SQUALL
    elif unseen or len(hours) > BRIEF_READINGS or min(sides) > STORM_SPREADS * grid.surge_spread:
        ratio = RATIO_IF_HARD_TO_CHECK
    else:
        ratio = RATIO_FROM_ROUGH if roughness > ROUGH_WATER * grid.large_change else RATIO_FROM_CALM
    reason = (
        f"The level leaps {apart.max():.2f} m {'up' if inside[0] > sides[0] else 'down'} for "
        f"{duration(last - first + 1)}, while the hours around it change by at most "
        f"{roughness:.2f} m."
    )
    return Fault(FlagKind.SPIKE, first, last, True, reason) if leap >= ratio * roughness else None
