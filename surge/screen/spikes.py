"""Impossible values, and readings that leap away from their neighbours and back.

A hurricane can peak for a single hour too, but the sea is rough on its way up and down. A fault
leaps from calm water. So each leap is measured against the largest change in the hours around it.
"""

import numpy as np

from surge.phrases import duration
from surge.screen.flags import Fault
from surge.screen.grid import Grid, runs

# More than the highest surge ever measured at a gauge.
_IMPOSSIBLE_METRES = 10

_NEIGHBOURS = 6
_LONGEST_STEP_HOURS = 3
_BRIEF, _LONGEST = 3, 48
_LEAST_LEAP = 2.0  # in brisk hourly changes, and in spreads of the surge
_SEICHE_METRES = 0.35  # a squall can raise this much from calm water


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


def spikes(grid: Grid) -> list[Fault]:
    hours = grid.present
    surge = grid.surge[hours]
    # leaps[i] leads into reading i; it is unknown across a gap and at both ends of the record.
    leaps = np.diff(surge, prepend=np.nan, append=np.nan)
    leaps[1:-1][np.diff(hours) > _LONGEST_STEP_HOURS] = np.nan
    least = _LEAST_LEAP * max(grid.brisk_change, grid.surge_spread)
    edges = np.flatnonzero(~(np.abs(leaps) <= least)).tolist()
    faults: list[Fault] = []
    done = 0
    for number, start in enumerate(edges):
        for end in edges[number + 1 : number + 1 + _LONGEST]:
            if start < done or end - start > _LONGEST:
                break
            if fault := _judge(grid, surge, leaps, start, end, least):
                faults.append(fault)
                done = end if fault.clear else done
                break
    return faults


def _judge(
    grid: Grid, surge: np.ndarray, leaps: np.ndarray, start: int, end: int, least: float
) -> Fault | None:
    """Whether the readings from `start` up to `end` stand apart from those on both sides."""
    inside = surge[start:end]
    sides = [surge[i] for i, leap in ((start - 1, start), (end, end)) if not np.isnan(leaps[leap])]
    first, last = grid.present[start], grid.present[end - 1]
    brief = len(inside) <= _BRIEF
    if not sides:
        if not (brief and inside.max() > 3 * least):
            return None
        reason = f"A surge of {inside.max():.2f} m stands alone between gaps and cannot be checked."
        return Fault("spike", first, last, False, reason)
    if len(sides) == 1 and not brief:
        return None
    apart = np.minimum.reduce([np.abs(inside - side) for side in sides])
    beyond = (inside > max(sides)) | (inside < min(sides))
    height = min(apart[0], apart[-1])
    if not beyond.all() or height <= least or apart.min() < least:
        return None
    if np.abs(inside).min() < max(np.abs(sides)):
        return None  # These are the ordinary readings, beside a fault or a storm.

    around = np.concatenate(
        [leaps[max(start - _NEIGHBOURS, 0) : start], leaps[end + 1 : end + 1 + _NEIGHBOURS]]
    )
    roughness = np.nanmax(np.abs(around), initial=grid.brisk_change / 4)
    builds_up = height < 0.6 * apart.max()
    if builds_up or height < _SEICHE_METRES:
        needed = 6.0
    elif len(sides) == 1 or not brief or min(sides) > 3 * grid.surge_spread:
        needed = 4.0
    else:
        needed = 2.0 if roughness <= 1.25 * grid.brisk_change else 3.0
    clear = height >= needed * roughness
    doubtful = brief and not builds_up and height >= 1.5 * roughness and inside.max() > 2 * least
    if not (clear or doubtful):
        return None
    reason = (
        f"The level leaps {apart.max():.2f} m {'up' if inside[0] > sides[0] else 'down'} for "
        f"{duration(last - first + 1)}, while the hours around it change by at most "
        f"{roughness:.2f} m."
    )
    return Fault("spike", first, last, bool(clear), reason + ("" if clear else " It may be real."))
