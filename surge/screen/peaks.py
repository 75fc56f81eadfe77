"""Judging each high peak, since the fit rests on a few of them.

A peak is excluded only if a fault explains it. `false_peaks` compares the shape of each narrow
peak with three brief faults: a leap, a mistimed tide, and a stilling well that does not empty.
Where the shape cannot tell, the peak is kept and flagged as doubtful. `exclusions_in_span` judges
the peaks inside a longer fault that has already been found.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import (
    DAY,
    HALF_A_TIDE,
    MAX_STEP_HOURS,
    RESOLUTION_METRES,
    Grid,
    drop_nan,
    runs,
)

_TINY = 1e-12

# A peak is examined with a little over two tides on each side, enough to show the weather around.
PEAK_WINDOW_HOURS = 27
_PEAK = PEAK_WINDOW_HOURS  # The index of the peak in its window.
_HOURS = np.arange(-PEAK_WINDOW_HOURS, PEAK_WINDOW_HOURS + 1)
# A peak's shoulders start this long before and after it, when a brief fault is over.
SHOULDER_START_HOURS = 4
# They end this long before and after it, while a storm's surge is still raised.
SHOULDER_END_HOURS = 9
# A storm is higher at its peak than at its shoulders. So the weather beneath a peak is taken as
# the shoulder's height multiplied by this.
STORM_TO_SHOULDER_RATIO = 2.0
# A mistimed or damped tide cannot lift the water above high tide. The water may top it by this
# share of the peak's height, to allow for error in the predicted tide.
MAX_ABOVE_HIGH_TIDE_SHARE = 0.2


class _Peak(NamedTuple):
    """The hours around a peak of the surge.

    The *background* is the median surge in the window, and the peak stands `height` metres above
    it. The other fields are in units of that height. `surge` and `storm_level` are measured from
    the background, so `surge` is 1 at the peak. A mean surge above `storm_level` is a storm.
    """

    height: float
    background: float
    surge: np.ndarray
    tide: np.ndarray
    storm_level: float

    @property
    def shoulder(self) -> float:
        """The mean surge some hours before the peak, or some hours after it if that is higher."""
        hours = np.arange(SHOULDER_START_HOURS, SHOULDER_END_HOURS + 1)
        sides = (drop_nan(self.surge[_PEAK + side * hours]) for side in (-1, 1))
        return max((float(side.mean()) for side in sides if len(side)), default=0)

    @property
    def trough(self) -> float:
        """The depth of the lowest surge near the peak."""
        return -np.nanmin(self.surge[np.abs(_HOURS) <= SHOULDER_END_HOURS])

    @property
    def share_above_weather(self) -> float:
        """The share of the peak's surge that the background and the shoulders do not explain."""
        weather = STORM_TO_SHOULDER_RATIO * max(self.shoulder, 0)
        return (1 - weather) / (1 + max(self.background, 0))

    @property
    def tops_high_tide(self) -> bool:
        """Whether the water, within an hour of the peak, is clearly above every tide nearby."""
        water = (self.background + self.surge + self.tide)[_PEAK - 1 : _PEAK + 2]
        return np.nanmax(water) > self.tide.max() + MAX_ABOVE_HIGH_TIDE_SHARE


# A doubtful peak is excluded if the gauge is known to be faulty this close to it, as faults recur.
MAX_NEARBY_FAULT_HOURS = 2 * DAY


def false_peaks(grid: Grid) -> list[Fault]:
    """The high peaks that a brief fault of the gauge explains, or may explain."""
    faults = []
    for hour, peak in _narrow_peaks(grid):
        rides_on_a_storm = peak.storm_level < 0
        if rides_on_a_storm or peak.tops_high_tide:
            explanations = [_as_leap(peak)]
        else:
            explanations = [_as_leap(peak), _as_mistimed_tide(peak), _as_undrained_well(peak)]
        if not (found := [fault for fault in explanations if fault]):
            continue
        # An explanation counts its hours from the peak.
        kind, first, last, clear, reason, *_ = max(found, key=lambda fault: fault.clear)
        nearby = slice(max(hour - MAX_NEARBY_FAULT_HOURS, 0), hour + MAX_NEARBY_FAULT_HOURS)
        if not clear and grid.faulty[nearby].any():
            clear, reason = True, f"{reason} The gauge is faulty close by."
        first, last = max(hour + first, 0), min(hour + last, len(grid.surge) - 1)
        faults.append(Fault(kind, first, last, bool(clear), reason, doubtful=not clear))
    return faults


# A peak must stand this far above its background, or its shape is lost in the hourly noise.
MIN_PEAK_HEIGHT_LARGE_CHANGES = 3.0
# Its height must be this share of its surge. Otherwise most of the surge is the storm beneath it.
MIN_HEIGHT_OF_SURGE_SHARE = 0.5
# A surge that stays above this for a day or two is a storm, which no fault of the tide imitates.
MIN_STORM_SPREADS = 2.5
# A peak is weather if a shoulder tops this share of its height, since brief faults have none.
MAX_SHOULDER_SHARE = 0.2


def _narrow_peaks(grid: Grid) -> list[tuple[int, _Peak]]:
    """The hour and shape of each peak without shoulders, among the highest surges and waters."""
    high = np.flatnonzero(grid.is_high(slice(None)))
    padded = np.pad(grid.surge, PEAK_WINDOW_HOURS, constant_values=np.nan)
    near = padded[_PEAK + high[:, None] + np.arange(-HALF_A_TIDE, HALF_A_TIDE + 1)]
    hours = high[np.nan_to_num(near, nan=-np.inf).argmax(axis=1) == HALF_A_TIDE]
    around = padded[_PEAK + hours[:, None] + _HOURS]
    heights = grid.surge[hours] - np.median(np.nan_to_num(around), axis=1)
    min_heights = np.maximum(
        MIN_PEAK_HEIGHT_LARGE_CHANGES * grid.large_change,
        MIN_HEIGHT_OF_SURGE_SHARE * grid.surge[hours],
    )
    peaks = []
    for i in np.flatnonzero(heights > min_heights):
        height, background = heights[i], around[i, _PEAK] / heights[i] - 1
        tide = grid.tide.take(hours[i] + _HOURS, mode="clip") / height
        storm_level = MIN_STORM_SPREADS * grid.surge_spread / height - background
        peak = _Peak(height, background, around[i] / height - background, tide, storm_level)
        if peak.shoulder <= MAX_SHOULDER_SHARE:
            peaks.append((int(hours[i]), peak))
    return peaks


# A peak is doubtful from this sharpness, which only the sharpest cyclones reach.
MIN_DOUBTFUL_SHARPNESS_RATIO = 1.25
# It is a fault from this sharpness: cyclones stay under 1.5, and a lone reading has 2.
MIN_CLEAR_SHARPNESS_RATIO = 1.6
# It is a fault too if it gains this share of its height in one hour, which no storm does.
MIN_CLEAR_RISE_SHARE = 0.9
# A rise that a gap hides counts as this share of the height: a gauge often restarts with an error.
HIDDEN_RISE_SHARE = 1.0
# A fall that a gap hides counts for less, because real storms stop gauges.
HIDDEN_FALL_SHARE = 0.75


def _as_leap(peak: _Peak) -> Fault | None:
    """The peak as a leap of the gauge, if it is sharp enough.

    Its *sharpness* is its largest hourly rise plus its largest hourly fall, over its height.
    """
    rise, hours_before = _steepest_drop(peak.surge[_PEAK::-1])
    fall, hours_after = _steepest_drop(peak.surge[_PEAK:])
    sharpness = HIDDEN_RISE_SHARE if rise is None else rise
    sharpness += HIDDEN_FALL_SHARE if fall is None else fall
    clear = sharpness >= MIN_CLEAR_SHARPNESS_RATIO or (rise or 0) >= MIN_CLEAR_RISE_SHARE
    if sharpness < MIN_DOUBTFUL_SHARPNESS_RATIO and not clear:
        return None
    reason = f"The level leaps {peak.height:.2f} m, with little rise or fall around it."
    return Fault(FlagKind.SPIKE, -hours_before, hours_after, clear, reason)


# A side ends where the surge falls under this share of the height. What follows is background.
PEAK_FOOT_SHARE = 0.2


def _steepest_drop(side: np.ndarray) -> tuple[float | None, int]:
    """The largest hourly drop down one side of a peak, and the last hour above the peak's foot.

    `side` runs outwards from the peak. The drop is None if a gap begins within an hour of it.
    """
    hours = np.flatnonzero(~np.isnan(side))
    steepest = 0.0
    for hour, further in itertools.pairwise([*hours, len(side)]):
        if further - hour > MAX_STEP_HOURS and hour <= 1:
            return None, int(hour)
        if further > HALF_A_TIDE or side[hour] < PEAK_FOOT_SHARE:
            break
        steepest = max(steepest, (side[hour] - max(side[further], 0)) / np.sqrt(further - hour))
    return steepest, int(hour) - int(side[hour] < PEAK_FOOT_SHARE)


# A mistimed tide leaves a trough beside its peak, of at least this share of the peak's height.
MIN_TROUGH_SHARE = 0.2
# Storms seldom leave a trough, so this share of its depth is added to what the fault explains.
TROUGH_CREDIT_SHARE = 0.4
# A peak is doubtful if a fault of the tide explains this share of it: more than weather does.
MIN_DOUBTFUL_EXPLAINED_SHARE = 0.55
# It is excluded if the fault explains this share, as what is left would make no maximum.
MIN_CLEAR_EXPLAINED_SHARE = 0.7
# A mistimed tide costs the readings this close to its peak, which takes in its trough.
MAX_MISTIMED_EXCLUSION_HOURS = 9


def _as_mistimed_tide(peak: _Peak) -> Fault | None:
    """The peak as one or two tides that were recorded at the wrong time or size."""
    # In shallow water a storm shifts the tide too, but it also raises the mean level.
    if peak.trough < MIN_TROUGH_SHARE or np.nanmean(peak.surge) > peak.storm_level:
        return None
    fit, first, last = _best_tidal_fit(peak)
    explained = fit * (peak.share_above_weather + TROUGH_CREDIT_SHARE * min(peak.trough, 1))
    explained -= _hurricane_penalty(peak)
    if explained < MIN_DOUBTFUL_EXPLAINED_SHARE:
        return None
    reason = f"A tide that is out of time or size explains {fit:.0%} of the peak's shape."
    first, last = max(first, -MAX_MISTIMED_EXCLUSION_HOURS), min(last, MAX_MISTIMED_EXCLUSION_HOURS)
    return Fault(FlagKind.CLOCK, first, last, explained >= MIN_CLEAR_EXPLAINED_SHARE, reason)


# The fit reaches this far from the peak. Longer faults are left to `distortion.distortions`.
MAX_TIDAL_FIT_REACH_HOURS = 18
# It needs most of a tidal cycle, since the tide and its slope can fit any shorter bump.
MIN_TIDAL_FIT_READINGS = 10


def _best_tidal_fit(peak: _Peak) -> tuple[float, int, int]:
    """Regresses the surge on the tide and its slope, over every span that holds the peak.

    Gives the largest share of the surge's sum of squares that a span explains, and that span's
    first and last hour, counted from the peak.
    """
    reach = MAX_TIDAL_FIT_REACH_HOURS
    near = np.abs(_HOURS) <= reach
    seen = ~np.isnan(peak.surge[near])
    # The surge y, the tide x and its slope s.
    y, x, s = np.where(seen, np.array([peak.surge, peak.tide, np.gradient(peak.tide)])[:, near], 0)
    running = np.cumsum(np.pad([x * x, x * s, s * s, x * y, s * y, seen], ((0, 0), (1, 0))), axis=1)
    # A row for each start, and a column for each end.
    xx, xs, ss, xy, sy, count = running[:, None, reach + 1 :] - running[:, : reach + 1, None]
    fits = (ss * xy**2 - 2 * xs * xy * sy + xx * sy**2) / (xx * ss - xs**2 + _TINY) / (y @ y)
    fits[count < MIN_TIDAL_FIT_READINGS] = 0
    start, last = map(int, np.unravel_index(fits.argmax(), fits.shape))
    return fits.max(), start - reach, last


# A hurricane leaves a trough too, but no trough or second peak of this share of its height.
MAX_HURRICANE_TROUGH_SHARE = 0.6
# A clock that is an hour out makes a false surge of about this share of the tide's range.
MAX_USUAL_CLOCK_ERROR_SHARE = 0.3
# A mistimed tide's false surge falls by at most this share of its height in an hour.
MAX_TIDAL_FALL_SHARE = 0.45
# Any excess over those two limits is multiplied by this, and taken from what the fault explains.
HURRICANE_PENALTY_RATIO = 2.0


def _hurricane_penalty(peak: _Peak) -> float:
    """Counts against a mistimed tide if the peak is too high, or falls too fast, to be one."""
    second_peak = np.nan_to_num(peak.surge)[np.abs(_HOURS) > MAX_MISTIMED_EXCLUSION_HOURS].max()
    if max(peak.trough, second_peak) >= MAX_HURRICANE_TROUGH_SHARE:
        return 0
    share_of_tide, fall = 1 / np.ptp(peak.tide), _steepest_drop(peak.surge[_PEAK:])[0] or 0
    excess_height = max(share_of_tide - MAX_USUAL_CLOCK_ERROR_SHARE, 0)
    return HURRICANE_PENALTY_RATIO * (excess_height + max(fall - MAX_TIDAL_FALL_SHARE, 0))


# The low water that is tested lies this close to the peak, since the well's error is largest there.
MAX_LOW_WATER_DISTANCE_HOURS = 2
# The fewest readings in the 13 hours around the peak. With fewer, any shape would fit.
MIN_WELL_READINGS = 10
# The least ratio of the peak's height to the depth of low water below mean level. Weather often
# raises a low water by less.
MIN_HELD_BACK_RATIO = 0.3
# The most for that ratio, since a well that stays far above mean level would spoil high water too.
MAX_HELD_BACK_RATIO = 1.4
# The levels tried for the well's sill, above mean level, as shares of the depth of low water.
WELL_SILL_SHARES = np.linspace(-0.4, 0.4, 5)
# The delays tried between the sea and the well, which drains and fills slowly.
WELL_LAGS_HOURS = np.arange(-1, 1.6, 0.5)


def _as_undrained_well(peak: _Peak) -> Fault | None:
    """The peak as a well that does not empty: low waters read too high, and high waters right."""
    seen, slope = ~np.isnan(peak.surge), np.gradient(peak.tide)
    depth = -peak.tide[np.abs(_HOURS) <= MAX_LOW_WATER_DISTANCE_HOURS].min()
    if (
        seen[np.abs(_HOURS) <= HALF_A_TIDE].sum() < MIN_WELL_READINGS
        or not 1 / MAX_HELD_BACK_RATIO < depth < 1 / MIN_HELD_BACK_RATIO
        or peak.trough >= MIN_TROUGH_SHARE
        or np.nanmean(peak.surge[np.abs(_HOURS) > HALF_A_TIDE]) > peak.storm_level
    ):
        return None
    # Each tidal cycle, from one high water to the next, is fitted with an error of its own size.
    cycles = np.cumsum(np.diff(slope < 0, prepend=False) & (slope < 0))
    in_cycle = (cycles[:, None] == np.unique(cycles)) * seen[:, None]
    sills = depth * WELL_SILL_SHARES[:, None, None]
    errors = np.maximum(sills - (peak.tide - WELL_LAGS_HOURS[:, None] * slope), 0)
    surge = np.nan_to_num(peak.surge)
    fits = np.maximum((errors * surge) @ in_cycle, 0) ** 2 / (errors**2 @ in_cycle + _TINY)
    fit = fits.sum(axis=-1).max() / (surge @ surge)
    explained = fit * peak.share_above_weather
    if explained < MIN_DOUBTFUL_EXPLAINED_SHARE:
        return None
    reason = f"A well that does not empty at low water explains {fit:.0%} of the peak's shape."
    clear = explained >= MIN_CLEAR_EXPLAINED_SHARE
    return Fault(FlagKind.STUCK, -HALF_A_TIDE, HALF_A_TIDE, clear, reason)


# A false surge with a standard deviation under this is small: less than everyday weather.
MAX_SMALL_ERROR_SPREADS = 1.5
# A peak is weather if at least this share of it is left once the false surge is subtracted.
MIN_PEAK_LEFT_SHARE = 0.7
# A storm above this bends the tide itself, so a small fault cannot be measured inside it.
MIN_GREAT_STORM_SPREADS = 5.0
# Such a storm is kept whole if it also tops this multiple of the false surge's standard deviation.
MIN_GREAT_STORM_TO_ERROR_RATIO = 6.0


def exclusions_in_span(
    grid: Grid, fault: Fault, span: slice, error: np.ndarray, harmful: np.ndarray
) -> list[Fault]:
    """The runs of hours to exclude for a lasting fault, and a flag over it if any are kept.

    `error` is the false surge that it makes in `span`. Away from high peaks the `harmful` hours go.
    The day around a peak goes if the fault explains the peak. If most of the peak is left once the
    fault is subtracted it is weather, and loses at most the top that the fault added.
    """
    surge, excluded = np.fmax(grid.surge[span], -np.inf), harmful.copy()
    corrected = surge - np.maximum(error, 0)
    is_small = error.std() < MAX_SMALL_ERROR_SPREADS * grid.surge_spread
    great_storm = max(
        MIN_GREAT_STORM_SPREADS * grid.surge_spread, MIN_GREAT_STORM_TO_ERROR_RATIO * error.std()
    )
    is_peak = (surge > grid.high_surge) & (surge == maximum_filter1d(surge, DAY + 1))
    for hour in np.flatnonzero(is_peak):
        day = slice(max(hour - DAY // 2, 0), hour + DAY // 2 + 1)
        peak, true_peak = surge[hour], corrected[day].max()
        # A large fault is known too roughly to say what it adds in any one hour.
        left = true_peak if is_small else peak - np.abs(error[day]).max()
        if left < MIN_PEAK_LEFT_SHARE * peak:
            excluded[day] = True
        elif is_small and peak > great_storm:
            excluded[day] = False
        else:
            top = surge[day] > true_peak + RESOLUTION_METRES
            # Without its top, a sharp peak can be further from the truth than with it.
            shortfall = true_peak - surge[day][~top].max(initial=0)
            excluded[day] = top & (shortfall <= peak - true_peak or not is_small)
    gone = [fault._replace(first=first, last=last) for first, last in span.start + runs(excluded)]
    if excluded[fault.first - span.start : fault.last + 1 - span.start].all():
        return gone
    return [fault._replace(clear=False, reason=f"{fault.reason} It adds little here."), *gone]
