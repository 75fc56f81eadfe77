"""Judging each peak that a fit may use by its own shape.

A fault removes a peak only if it explains it. So each peak is set against the two things that a
gauge does wrong for a few hours: it leaps, or it misplaces a tide. Weather has shoulders that
neither explains, and can lift the water above high tide. Where the shape cannot tell, the peak is
kept as doubtful.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import (
    DAY,
    HALF_A_TIDE,
    LONGEST_STEP_HOURS,
    RESOLUTION,
    STORM_SPREADS,
    Grid,
    known,
    runs,
)

# A peak's height is its rise above the median of the day on either side. Under so many large
# hourly changes it has no shape to judge, and under this share of its surge it rides on a storm.
LEAST_HEIGHT, LEAST_SHARE_OF_SURGE = 3, 0.5
# The shoulders are the mean heights from 4 to 9 hours before and after, as shares of the peak's.
# A peak with a higher shoulder than this is weather.
SHOULDER_HOURS, HIGHEST_SHOULDER = np.arange(4, 10), 0.2
# A storm that has shoulders stands so many times as high beneath its peak.
SHOULDER_WEIGHT = 2

# The largest hourly rise and fall, together, as shares of the height: a lone reading has 2, and the
# sharpest cyclones nearly 1.5.
DOUBTFUL_LEAP, CLEAR_LEAP = 1.25, 1.6
# No storm makes this share of its height in a single hour.
WHOLE_RISE = 0.9
# What an unseen side counts for. Storms stop gauges, so a gap after a peak proves less.
UNSEEN_RISE, UNSEEN_FALL = 1, 0.75

# A misplaced tide leaves the water no higher than high tide, give or take this share of the height.
ABOVE_HIGH_TIDE = 0.2
# The share of the peak that it must explain.
DOUBTFUL_SHARE, CLEAR_SHARE = 0.55, 0.7
# A tide out of time lasts for so many hours or more, within so many of the peak.
SHORTEST_HOURS, REACH_HOURS = 10, 18
# It leaves a trough beside the peak, at least this deep. Part of its depth counts as explained.
LEAST_TROUGH, TROUGH_WEIGHT = 0.2, 0.4
# A hurricane is followed by a trough too, but never by a trough or a second peak of this size.
# Without one, a height beyond an hour's slip, as a share of the tide's range, counts so much
# against a fault; and so does an hourly fall that is steeper than any tide's.
EQUAL_LOBE, USUAL_SLIP, TIDES_FALL, PENALTY = 0.6, 0.3, 0.45, 2
# It costs the readings within so many hours of its peak.
MARGIN_HOURS = 9
# A well that does not empty holds back between these shares of the ebb below mean level, and is out
# of step with it by one of these hours.
LEAST_HELD_BACK, MOST_HELD_BACK, WELL_LAGS = 0.3, 1.4, np.arange(-1, 1.6, 0.5)

# A doubtful peak goes if readings within so many hours of it are already known to be false.
FAILING_HOURS = 2 * DAY

# A false surge with a standard deviation of so many spreads is as large as everyday weather.
EVERYDAY_SPREADS = 1.5
# A peak in a faulty span stands if this share of it is left once the fault is taken off.
STANDING_SHARE = 0.7
# Storms bend the tide themselves. So a fault cannot be measured inside one of so many spreads, and
# of so many times its own size, and takes nothing from it.
GREAT_STORM_SPREADS, DWARFING = 5, 6

# A peak is seen with a little over two tides on each side.
MIDDLE = 27
_HOURS = np.arange(-MIDDLE, MIDDLE + 1)
_TINY = 1e-12


class _Peak(NamedTuple):
    """The hours around a peak, which stands `height` metres above the `background`.

    All else is in units of that height, so `surge` is 1 at the peak and 0 at the background. On
    that scale, a level that stays above `storm` for a day is a storm.
    """

    height: float
    background: float
    surge: np.ndarray
    tide: np.ndarray
    storm: float

    @property
    def shoulder(self) -> float:
        sides = (known(self.surge[MIDDLE + side * SHOULDER_HOURS]) for side in (-1, 1))
        return max((float(side.mean()) for side in sides if len(side)), default=0)

    @property
    def trough(self) -> float:
        return -np.nanmin(self.surge[np.abs(_HOURS) <= SHOULDER_HOURS[-1]])

    @property
    def own_share(self) -> float:
        """The share of its surge that is neither background nor shoulder."""
        return (1 - SHOULDER_WEIGHT * max(self.shoulder, 0)) / (1 + max(self.background, 0))

    @property
    def tops_high_tide(self) -> bool:
        water = (self.background + self.surge + self.tide)[MIDDLE - 1 : MIDDLE + 2]
        return np.nanmax(water) > self.tide.max() + ABOVE_HIGH_TIDE


def false_peaks(grid: Grid) -> list[Fault]:
    """The high peaks that a brief fault of the gauge explains, or may explain."""
    faults = []
    for hour, peak in _peaks(grid):
        is_a_surge = peak.storm < 0 or peak.tops_high_tide
        faults_to_try = (_leap,) if is_a_surge else (_leap, _shifted_tide, _full_well)
        # Each counts its hours from the peak.
        found = [explanation for fault in faults_to_try if (explanation := fault(peak))]
        if not found:
            continue
        kind, first, last, clear, reason, *_ = max(found, key=lambda explanation: explanation.clear)
        if not clear and grid.false[max(hour - FAILING_HOURS, 0) : hour + FAILING_HOURS].any():
            clear, reason = True, f"{reason} The gauge is faulty close by."
        first, last = max(hour + first, 0), min(hour + last, len(grid.surge) - 1)
        faults.append(Fault(kind, first, last, bool(clear), reason, doubtful=not clear))
    return faults


def _peaks(grid: Grid) -> list[tuple[int, _Peak]]:
    """The narrow peaks among the highest surges, and among those on the highest water."""
    high = np.flatnonzero(grid.is_high(slice(None)))
    high = high[grid.surge[high] > LEAST_HEIGHT * grid.large_change / 2]
    padded = np.pad(grid.surge, MIDDLE, constant_values=np.nan)
    near = padded[MIDDLE + high[:, None] + np.arange(-HALF_A_TIDE, HALF_A_TIDE + 1)]
    hours = high[np.nan_to_num(near, nan=-np.inf).argmax(axis=1) == HALF_A_TIDE]
    around = padded[MIDDLE + hours[:, None] + _HOURS]
    heights = grid.surge[hours] - np.median(np.nan_to_num(around), axis=1)
    least = np.maximum(LEAST_HEIGHT * grid.large_change, LEAST_SHARE_OF_SURGE * grid.surge[hours])
    peaks = []
    for i in np.flatnonzero(heights > least):
        height, background = heights[i], around[i, MIDDLE] / heights[i] - 1
        tide = grid.tide.take(hours[i] + _HOURS, mode="clip") / height
        storm = STORM_SPREADS * grid.surge_spread / height - background
        peak = _Peak(height, background, around[i] / height - background, tide, storm)
        if peak.shoulder <= HIGHEST_SHOULDER:
            peaks.append((int(hours[i]), peak))
    return peaks


def _leap(peak: _Peak) -> Fault | None:
    (rise, before), (fall, after) = (
        _steepest(peak.surge[MIDDLE::-1]),
        _steepest(peak.surge[MIDDLE:]),
    )
    leap = (UNSEEN_RISE if rise is None else rise) + (UNSEEN_FALL if fall is None else fall)
    clear = leap >= CLEAR_LEAP or (rise or 0) >= WHOLE_RISE
    if leap < DOUBTFUL_LEAP and not clear:
        return None
    reason = f"The level leaps {peak.height:.2f} m, with little rise or fall around it."
    return Fault(FlagKind.SPIKE, -before, after, clear, reason)


def _steepest(side: np.ndarray) -> tuple[float | None, int]:
    """The largest hourly drop down one side of a peak, and the last hour above the foot of it.

    The drop is None where a gap hides the side.
    """
    hours = np.flatnonzero(~np.isnan(side))
    steepest = 0.0
    for hour, further in itertools.pairwise([*hours, len(side)]):
        if further - hour > LONGEST_STEP_HOURS and hour <= 1 and side[hour] > 1 / 2:
            return None, int(hour)
        if further > HALF_A_TIDE or side[hour] < HIGHEST_SHOULDER:
            break
        steepest = max(steepest, (side[hour] - max(side[further], 0)) / np.sqrt(further - hour))
    return steepest, int(hour) - int(side[hour] < HIGHEST_SHOULDER)


def _shifted_tide(peak: _Peak) -> Fault | None:
    """A tide that is out of time or size for a while: the surge follows the tide and its slope."""
    # In shallow water a storm shifts the tide too, but it also raises the mean level.
    if peak.trough < LEAST_TROUGH or np.nanmean(peak.surge) > peak.storm:
        return None
    near = np.abs(_HOURS) <= REACH_HOURS
    seen = ~np.isnan(peak.surge[near])
    y, x, s = np.where(seen, np.array([peak.surge, peak.tide, np.gradient(peak.tide)])[:, near], 0)
    running = np.cumsum(np.pad([x * x, x * s, s * s, x * y, s * y, seen], ((0, 0), (1, 0))), axis=1)
    # Every span that holds the peak: a row for each start, and a column for each end.
    sums = running[:, None, REACH_HOURS + 1 :] - running[:, : REACH_HOURS + 1, None]
    xx, xs, ss, xy, sy, count = sums
    fits = (ss * xy**2 - 2 * xs * xy * sy + xx * sy**2) / (xx * ss - xs**2 + _TINY) / (y @ y)
    fits[count < SHORTEST_HOURS] = 0
    start, last = map(int, np.unravel_index(fits.argmax(), fits.shape))
    share = fits.max() * (peak.own_share + TROUGH_WEIGHT * min(peak.trough, 1))
    second_peak = np.nan_to_num(peak.surge)[np.abs(_HOURS) > MARGIN_HOURS].max()
    if max(peak.trough, second_peak) < EQUAL_LOBE:
        slip, fall = 1 / np.ptp(peak.tide), _steepest(peak.surge[MIDDLE:])[0] or 0
        share -= PENALTY * (max(slip - USUAL_SLIP, 0) + max(fall - TIDES_FALL, 0))
    if share < DOUBTFUL_SHARE:
        return None
    reason = f"A tide that is out of time or size explains {fits.max():.0%} of the peak's shape."
    first, last = max(start - REACH_HOURS, -MARGIN_HOURS), min(last, MARGIN_HOURS)
    return Fault(FlagKind.CLOCK, first, last, share >= CLEAR_SHARE, reason)


def _full_well(peak: _Peak) -> Fault | None:
    """A well that does not empty: each low water is held up, and the high waters are right."""
    seen, slope = ~np.isnan(peak.surge), np.gradient(peak.tide)
    depth = -peak.tide[MIDDLE - 2 : MIDDLE + 3].min()
    whole = seen[np.abs(_HOURS) <= HALF_A_TIDE].sum() >= SHORTEST_HOURS
    if not (
        whole and 1 / MOST_HELD_BACK < depth < 1 / LEAST_HELD_BACK and peak.trough < LEAST_TROUGH
    ):
        return None
    if np.nanmean(peak.surge[np.abs(_HOURS) > HALF_A_TIDE]) > peak.storm:
        return None
    cycles = np.cumsum(np.diff(slope < 0, prepend=False) & (slope < 0))
    in_cycle = (cycles[:, None] == np.unique(cycles)) * seen[:, None]
    sills = depth * np.linspace(-0.4, 0.4, 5)[:, None, None]
    bumps = np.maximum(sills - (peak.tide - WELL_LAGS[:, None] * slope), 0)
    surge = np.nan_to_num(peak.surge)
    fits = np.maximum((bumps * surge) @ in_cycle, 0) ** 2 / (bumps**2 @ in_cycle + _TINY)
    fit = fits.sum(axis=-1).max() / (surge @ surge)
    if fit * peak.own_share < DOUBTFUL_SHARE:
        return None
    reason = f"A well that does not empty at low water explains {fit:.0%} of the peak's shape."
    clear = fit * peak.own_share >= CLEAR_SHARE
    return Fault(FlagKind.STUCK, -HALF_A_TIDE, HALF_A_TIDE, clear, reason)


def judged_span(
    grid: Grid, fault: Fault, span: slice, error: np.ndarray, harmful: np.ndarray
) -> list[Fault]:
    """The runs of hours that a lasting fault costs, and a flag over it if any are kept.

    `error` is the false surge that it makes in `span`. Away from high peaks the `harmful` hours go.
    The day around a peak goes if the fault explains the peak. If the peak still stands once the
    fault is taken off it is weather, and loses at most the top that the fault added.
    """
    surge, excluded = np.fmax(grid.surge[span], -np.inf), harmful.copy()
    corrected = surge - np.maximum(error, 0)
    small = error.std() < EVERYDAY_SPREADS * grid.surge_spread
    is_peak = (surge > grid.high_surge) & (surge == maximum_filter1d(surge, DAY + 1))
    for hour in np.flatnonzero(is_peak):
        day = slice(max(hour - DAY // 2, 0), hour + DAY // 2 + 1)
        peak, true_peak = surge[hour], corrected[day].max()
        # A gross fault is known too roughly to say what it adds in any one hour.
        left = true_peak if small else peak - np.abs(error[day]).max()
        if left < STANDING_SHARE * peak:
            excluded[day] = True
        elif small and peak > max(GREAT_STORM_SPREADS * grid.surge_spread, DWARFING * error.std()):
            excluded[day] = False
        else:
            top = surge[day] > true_peak + RESOLUTION
            # Without its top, a sharp peak can be further from the truth than with it.
            shortfall = true_peak - surge[day][~top].max(initial=0)
            excluded[day] = top & (shortfall <= peak - true_peak or not small)
    gone = [fault._replace(first=first, last=last) for first, last in span.start + runs(excluded)]
    if excluded[fault.first - span.start : fault.last + 1 - span.start].all():
        return gone
    return [fault._replace(clear=False, reason=f"{fault.reason} It adds little here."), *gone]
