"""Spikes: readings that leap away from their neighbours and back.

A hurricane can peak for a single hour too, but the sea is rough on its way up and down, whereas a
fault leaps from calm water. So each leap is compared with the roughness of the water around it.
A leap beside a gap is left to `peaks.false_peaks`.
"""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import Grid
from surge.support.phrases import duration

# A leap is a step of the surge larger than this, which ordinary weather does not make.
MIN_LEAP_LARGE_CHANGES = 2.0
# A leap must also be large beside the surge itself, or it could make no yearly maximum.
MIN_LEAP_SPREADS = 2.0
# A squall can raise calm water by this much, so a smaller leap proves little.
MAX_SQUALL_METRES = 0.35
# A leap must be at least this multiple of the roughness, since a storm's steps grow gradually.
MIN_LEAP_TO_ROUGHNESS_RATIO = 2.0
# A spike lasts for up to two days. Anything longer is left to `datum.datum_steps`.
MAX_SPIKE_READINGS = 48


def spikes(grid: Grid) -> list[Fault]:
    """Runs of readings that stand apart from the readings on both sides."""
    sizes = np.abs(grid.steps)
    min_leap = max(MIN_LEAP_LARGE_CHANGES * grid.large_change, MIN_LEAP_SPREADS * grid.surge_spread)
    leaps = np.flatnonzero(sizes > min_leap)
    before, after = _roughness(grid.steps, leaps, max(min_leap, MAX_SQUALL_METRES))
    starts = np.flatnonzero(sizes[leaps] >= MIN_LEAP_TO_ROUGHNESS_RATIO * before)
    ends = np.flatnonzero(sizes[leaps] >= MIN_LEAP_TO_ROUGHNESS_RATIO * after)
    faults: list[Fault] = []
    last_end = 0
    for i in starts:
        if (start := leaps[i]) < last_end:
            continue
        near = ends[slice(*leaps[ends].searchsorted([start, start + MAX_SPIKE_READINGS], "right"))]
        for j in near[::-1]:  # The longest first, so that no odd reading is left beside it.
            if fault := _as_spike(grid, start, leaps[j], min_leap, max(before[i], after[j])):
                faults.append(fault)
                last_end = leaps[j]
                break
    return faults


# The roughness is taken over half a tide on each side, which takes in a storm's rise and fall.
ROUGHNESS_READINGS = 6
# A leap is reversed if the next step returns the surge to within this share of it. Such a pair is
# left out of the roughness, or one spike would make the next look like a storm.
MAX_REVERSAL_MISS_SHARE = 0.25


def _roughness(
    steps: np.ndarray, leaps: np.ndarray, min_reversed: float
) -> tuple[np.ndarray, np.ndarray]:
    """The *roughness* before each leap, and after it: the largest step of the surge nearby."""
    reach = ROUGHNESS_READINGS
    near = steps.take(leaps[:, None] + np.arange(-reach - 1, reach + 2), mode="clip")
    smaller = np.minimum(np.abs(near[:, :-1]), np.abs(near[:, 1:]))
    miss = np.abs(near[:, :-1] + near[:, 1:])
    is_reversed = (smaller > min_reversed) & (miss < MAX_REVERSAL_MISS_SHARE * smaller)
    sizes = np.fmax(np.abs(near[:, 1:-1]), 0) * ~(is_reversed[:, :-1] | is_reversed[:, 1:])
    return sizes[:, :reach].max(axis=1), sizes[:, -reach:].max(axis=1)


def _as_spike(grid: Grid, start: int, end: int, min_leap: float, roughness: float) -> Fault | None:
    """The readings from `start` up to `end` as a spike, or None if they may be real."""
    hours, beside = grid.reading_hours[start:end], grid.reading_hours[[start - 1, end]]
    inside, sides, first, last = grid.surge[hours], grid.surge[beside], hours[0], hours[-1]
    heights = np.maximum(inside - max(sides), min(sides) - inside)
    if heights.min() <= min_leap or np.abs(inside).min() < max(np.abs(sides)):
        return None  # No spike, or the ordinary readings between two spikes.

    ratio = _required_leap_ratio(grid, hours, beside, heights, roughness)
    if min(heights[0], heights[-1]) < ratio * roughness:
        return None
    reason = (
        f"The level leaps {heights.max():.2f} m {'up' if inside[0] > sides[0] else 'down'} for "
        f"{duration(last - first + 1)}, while the hours around it change by at most "
        f"{roughness:.2f} m."
    )
    return Fault(FlagKind.SPIKE, first, last, True, reason)


# A fault arrives at full height. If the first or last reading has less than this share of the
# highest, the level went on rising, as it does in a squall.
MIN_END_HEIGHT_SHARE = 0.6
# The ratio of leap to roughness that is required where a squall could have made the leap.
MIN_SQUALL_LIKE_LEAP_RATIO = 6.0
# A spike of up to this length is brief. A longer one could be the top of a storm.
MAX_BRIEF_SPIKE_READINGS = 3
# A spike stands on a storm if the surge on both sides is above this.
MIN_STORM_BENEATH_SPREADS = 3.0
# The ratio that is required of a spike that is long, has gaps near it, or stands on a storm. Few
# records need it, but to lose the peak of a storm in which the gauge failed would lower the levels.
MIN_UNCERTAIN_LEAP_RATIO = 4.0
# Water is rough if its roughness is above this, which calm weather hardly ever reaches.
MIN_ROUGH_WATER_LARGE_CHANGES = 1.25
# The ratio that is required in rough water, where a storm's peak can be twice the steps near it.
MIN_ROUGH_WATER_LEAP_RATIO = 3.0


def _required_leap_ratio(
    grid: Grid, hours: np.ndarray, beside: np.ndarray, heights: np.ndarray, roughness: float
) -> float:
    """The multiple of the roughness that a leap must reach: more, the likelier that it is real."""
    leap = min(heights[0], heights[-1])
    spans_a_gap = np.ptp(beside) > len(hours) + 1
    if leap < max(MIN_END_HEIGHT_SHARE * heights.max(), MAX_SQUALL_METRES) or spans_a_gap:
        return MIN_SQUALL_LIKE_LEAP_RATIO
    near = slice(max(hours[0] - ROUGHNESS_READINGS, 0), hours[-1] + ROUGHNESS_READINGS + 1)
    on_a_storm = min(grid.surge[beside]) > MIN_STORM_BENEATH_SPREADS * grid.surge_spread
    if np.isnan(grid.surge[near]).any() or len(hours) > MAX_BRIEF_SPIKE_READINGS or on_a_storm:
        return MIN_UNCERTAIN_LEAP_RATIO
    if roughness > MIN_ROUGH_WATER_LARGE_CHANGES * grid.large_change:
        return MIN_ROUGH_WATER_LEAP_RATIO
    return MIN_LEAP_TO_ROUGHNESS_RATIO
