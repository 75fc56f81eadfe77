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
from surge.screen.grid import DAY, HALF_A_TIDE, LONGEST_STEP_HOURS, RESOLUTION, Grid, known, runs

# A peak's height is its rise above the median of the day on either side. Under so many large
# hourly changes it has no shape to judge, and under this share of its surge it rides on a storm.
LEAST_HEIGHT, LEAST_SHARE_OF_SURGE = 3, 0.5
# The shoulders are the mean heights from 4 to 9 hours before and after, as shares of the peak's.
# A peak with a higher shoulder than this is weather.
SHOULDER_HOURS, HIGHEST_SHOULDER = (4, 9), 0.2

# The largest hourly rise and fall, together, as shares of the height: a lone reading has 2, and the
# sharpest cyclones nearly 1.5.
DOUBTFUL_LEAP, CLEAR_LEAP = 1.25, 1.6
# No storm makes this share of its height in a single hour.
WHOLE_RISE = 0.9
# What an unseen side counts for. Storms stop gauges, so a gap after a peak proves less.
UNSEEN_RISE, UNSEEN_FALL = 1, 0.75

# A misplaced tide leaves the water no higher than high tide, give or take this share of the height.
ABOVE_HIGH_TIDE = 0.2
# Its evidence is the share of the peak that it explains, plus this share of any second lobe: the
# trough beside it, or the same bump a tide or two away. Weather seldom makes those in a calm.
SECOND_LOBE_WEIGHT, DOUBTFUL_EVIDENCE, CLEAR_EVIDENCE = 0.5, 0.62, 0.85
# It lies within so many hours of the peak, and lasts for at least so many.
REACH_HOURS, SHORTEST_HOURS = 18, 10
# A well that does not empty holds the level up around one low water, this many hours out of step.
WELL_LAGS = np.arange(-1, 1.6, 0.5)

# A doubtful peak goes if readings within so many hours of it are already known to be false.
FAILING_HOURS = 2 * DAY

# A false surge with a standard deviation of so many spreads is as large as everyday weather.
EVERYDAY_SPREADS = 1.5
# A peak in a faulty span stands if this share of it is left once the fault is taken off.
STANDING_SHARE = 0.7
# Storms bend the tide themselves, so a small fault cannot be measured inside one of so many
# spreads, and takes nothing from it.
GREAT_STORM_SPREADS = 5

# A peak is seen with a little over two tides on each side.
MIDDLE = 27
_HOURS = np.arange(-MIDDLE, MIDDLE + 1)


class _Peak(NamedTuple):
    """The hours around a peak, which stands `height` metres above the `background`.

    All else is in units of that height, so `surge` is 1 at the peak and 0 at the background.
    """

    height: float
    background: float
    surge: np.ndarray
    tide: np.ndarray

    def mean(self, first: int, last: int) -> float:
        values = known(self.surge[MIDDLE + first : MIDDLE + last + 1])
        return float(values.mean()) if len(values) else 0.0

    @property
    def shoulder(self) -> float:
        near, far = SHOULDER_HOURS
        return max(self.mean(-far, -near), self.mean(near, far))


class _Explanation(NamedTuple):
    """A fault that could have made a peak, in hours from it. It is `clear`, or only possible."""

    kind: FlagKind
    first: int
    last: int
    clear: bool
    reason: str


def false_peaks(grid: Grid) -> list[Fault]:
    """The high peaks that a brief fault of the gauge explains, or may explain."""
    faults = []
    for hour, peak in _peaks(grid):
        found = [e for e in (_leap(peak), _misplaced_tide(peak)) if e]
        if not found:
            continue
        kind, first, last, clear, reason = max(found, key=lambda explanation: explanation.clear)
        if not clear and grid.false[max(hour - FAILING_HOURS, 0) : hour + FAILING_HOURS].any():
            clear, reason = True, f"{reason} The gauge is faulty close by."
        first, last = max(hour + first, 0), min(hour + last, len(grid.surge) - 1)
        faults.append(Fault(kind, first, last, clear, reason, doubtful=not clear))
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
        surge = 1 + (around[i] - around[i, MIDDLE]) / heights[i]
        peak = _Peak(
            heights[i],
            around[i, MIDDLE] / heights[i] - 1,
            surge,
            grid.tide.take(hours[i] + _HOURS, mode="clip") / heights[i],
        )
        if peak.shoulder <= HIGHEST_SHOULDER:
            peaks.append((int(hours[i]), peak))
    return peaks


def _leap(peak: _Peak) -> _Explanation | None:
    (rise, before), (fall, after) = (
        _steepest(peak.surge[MIDDLE::-1]),
        _steepest(peak.surge[MIDDLE:]),
    )
    leap = (UNSEEN_RISE if rise is None else rise) + (UNSEEN_FALL if fall is None else fall)
    if leap < DOUBTFUL_LEAP:
        return None
    clear = leap >= CLEAR_LEAP or (rise or 0) >= WHOLE_RISE
    reason = f"The level leaps {peak.height:.2f} m, with little rise or fall around it."
    return _Explanation(FlagKind.SPIKE, -before, after, clear, reason)


def _steepest(side: np.ndarray) -> tuple[float | None, int]:
    """The largest hourly drop down one side of a peak, and the last hour above the foot of it.

    The drop is None where a gap hides the side.
    """
    hours = np.flatnonzero(~np.isnan(side))
    steepest = 0.0
    for hour, further in itertools.pairwise([*hours, len(side)]):
        if further - hour > LONGEST_STEP_HOURS and side[hour] > 1 / 2:
            return None, int(hour)
        if further > HALF_A_TIDE or side[hour] < HIGHEST_SHOULDER:
            break
        steepest = max(steepest, (side[hour] - side[further]) / np.sqrt(further - hour))
    return min(steepest, 1), int(hour) - int(side[hour] < HIGHEST_SHOULDER)


def _misplaced_tide(peak: _Peak) -> _Explanation | None:
    water = (peak.background + peak.surge + peak.tide)[MIDDLE - 1 : MIDDLE + 2]
    if np.nanmax(water) > peak.tide.max() + ABOVE_HIGH_TIDE:
        return None
    shifted, first, last = _shifted_tide(peak)
    kind, fit, finding = FlagKind.CLOCK, shifted, "a tide that is out of time or size"
    if (well := _full_well(peak)) > shifted:
        kind, fit, finding = FlagKind.STUCK, well, "a well that does not empty"
        first, last = -HALF_A_TIDE, HALF_A_TIDE
    explained = fit * (1 - max(peak.shoulder, 0)) / (1 + max(peak.background, 0))
    surge = np.nan_to_num(peak.surge)
    trough, echo = -surge[np.abs(_HOURS) <= 9].min(), surge[np.abs(_HOURS) > 9].max()
    evidence = explained + SECOND_LOBE_WEIGHT * min(max(trough, echo), 1)
    if evidence < DOUBTFUL_EVIDENCE:
        return None
    reason = f"The water stays below high tide, and {finding} explains {explained:.0%} of the peak."
    return _Explanation(kind, first, last, evidence >= CLEAR_EVIDENCE, reason)


def _shifted_tide(peak: _Peak) -> tuple[float, int, int]:
    """The most that the tide and its slope explain of the surge, and from which hour to which."""
    near = np.abs(_HOURS) <= REACH_HOURS
    seen = ~np.isnan(peak.surge[near])
    y, x, s = (
        np.where(seen, series[near], 0)
        for series in (peak.surge, peak.tide, np.gradient(peak.tide))
    )
    running = np.cumsum(np.pad([x * x, x * s, s * s, x * y, s * y, seen], ((0, 0), (1, 0))), axis=1)
    # Every span that holds the peak: a row for each start, and a column for each end.
    sums = running[:, None, REACH_HOURS + 1 :] - running[:, : REACH_HOURS + 1, None]
    xx, xs, ss, xy, sy, count = sums
    explained = (ss * xy**2 - 2 * xs * xy * sy + xx * sy**2) / (xx * ss - xs**2 + 1e-12) / (y @ y)
    explained[count < SHORTEST_HOURS] = 0
    start, last = np.unravel_index(explained.argmax(), explained.shape)
    return float(explained.max()), int(start) - REACH_HOURS, int(last)


def _full_well(peak: _Peak) -> float:
    """The most that is explained by a share of how far the tide falls below some level."""
    near = (np.abs(_HOURS) <= SHOULDER_HOURS[1]) & ~np.isnan(peak.surge)
    if near.sum() < SHORTEST_HOURS:
        return 0
    tides = (peak.tide - WELL_LAGS[:, None] * np.gradient(peak.tide))[:, near]
    sills = np.linspace(peak.tide[MIDDLE], peak.tide[near].max(), 12)[1:, None, None]
    bumps = np.maximum(sills - tides, 0) * (np.abs(_HOURS[near]) <= HALF_A_TIDE)
    surge = peak.surge[near]
    return ((bumps @ surge) ** 2 / ((bumps**2).sum(axis=-1) + 1e-12)).max() / (surge @ surge)


def judged_span(
    grid: Grid, fault: Fault, span: slice, error: np.ndarray, harmful: np.ndarray
) -> list[Fault]:
    """The runs of hours that a lasting fault costs, and a flag over it if any are kept.

    `error` is the false surge that it makes in `span`. Away from high peaks the `harmful` hours go.
    The day around a peak goes if the fault explains the peak. If the peak still stands once the
    fault is taken off it is weather, and loses at most the top that the fault added.
    """
    surge, excluded = np.nan_to_num(grid.surge[span], nan=-np.inf), harmful.copy()
    corrected = surge - error
    small = error.std() < EVERYDAY_SPREADS * grid.surge_spread
    is_peak = (surge > grid.high_surge) & (surge == maximum_filter1d(surge, DAY + 1))
    for hour in np.flatnonzero(is_peak):
        day = slice(max(hour - DAY // 2, 0), hour + DAY // 2 + 1)
        peak, true_peak = surge[hour], corrected[day].max()
        if true_peak < STANDING_SHARE * peak:
            excluded[day] = True
        elif small and peak > GREAT_STORM_SPREADS * grid.surge_spread:
            excluded[day] = False
        elif small or true_peak < peak / STANDING_SHARE:
            top = surge[day] > true_peak + RESOLUTION
            # Without its top, a sharp peak can be further from the truth than with it.
            shortfall = true_peak - surge[day][~top].max(initial=0)
            excluded[day] = top & (shortfall <= peak - true_peak or not small)
    gone = [fault._replace(first=first, last=last) for first, last in span.start + runs(excluded)]
    if excluded[fault.first - span.start : fault.last + 1 - span.start].all():
        return gone
    return [fault._replace(clear=False, reason=f"{fault.reason} It adds little here."), *gone]
