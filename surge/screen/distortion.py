"""Clock errors and damped gauges: spans where the tide is recorded late, early or too small.

`changes` finds the windows in which the surge moves like the tide. This module fits a shifted or
scaled tide there and finds how long it lasts, tells a fault from a storm, and decides which hours
then go, in that order.

In shallow water and in rivers a storm or a flood really does delay and damp the tide. It also
raises the tide-filtered level (the mean over 25 hours), which a bad clock or a blocked well leaves
alone. So a distortion is proved only by the hours in which that level is not raised.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from surge.screen.changes import Changes
from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, HALF_A_TIDE, STORM_SPREADS, Grid, thinned
from surge.screen.peaks import EVERYDAY_SPREADS, judged_span

# Windows are examined a little below the score and the error that a verdict needs, since a window
# seldom covers a fault exactly.
SUSPECT_SCORE, SUSPECT_ERROR_SHARE = 4.5, 0.125
# A span that has been examined may hide a worse fault, so an error this many times larger is too.
HIDDEN_RATIO = 1.75

# The lags tried, in hours: every 5 minutes for the usual slips, then every 15 out to a wrong day.
LAGS = np.union1d(np.arange(-36, 37) / 12, np.arange(-100, 101) / 4)
# Lags a tidal cycle apart fit much alike. The smaller is likelier, so the misfit of each is raised
# by this share for every hour of lag.
PENALTY_AN_HOUR = 1 / 30
# A blocked stilling well damps the tide and also delays it, but cannot make it early.
IS_DAMPED_LAG = (LAGS >= -0.25) & (LAGS <= 3)
# A gain is fitted too only if it is this far from 1, and lowers the misfit by the first share of
# what it explains, or by the second of what it leaves. Less makes up for missing constituents.
LEAST_GAIN_ERROR, GAIN_SHARE_OF_EXPLAINED, GAIN_SHARE_OF_MISFIT = 0.15, 0.25, 0.5
# A smaller lag is not followed up.
LEAST_LAG = 0.15
# The middle two months of a longer span fix its distortion well enough, in far less memory.
MOST_FITTED_HOURS = 60 * DAY
# Evidence is a log-likelihood ratio, summed over the hours. A fault has ended once the sum has
# fallen this far below its highest, or has not risen for longer than a small tide's neaps last.
EVIDENCE_OF_AN_END, LONGEST_LULL_HOURS = 12, 5 * DAY
# The first search for each end reaches this far. It is widened as needed.
FIRST_REACH_HOURS = 8 * DAY

# Scores are in units of what is usual, in this record, for spans of the same length. Their tails
# are heavier than a normal distribution's, so five is not as much as it sounds.
LEAST_SCORE = 5
# An hour is calm if the tide-filtered level is under so many spreads. A fault is as large in calm
# hours as in the rest, to within this share; a storm's own distortion fades with the storm.
CALM_SPREADS, LEAST_SHARE_IN_CALM = 1.5, 0.7
# A false surge under this share of the tide is within the error of the tide's own constants...
LEAST_ERROR_SHARE = 0.15
# ...unless the tide is diurnal, when a clock error of this many hours still makes less. Ice, river
# flow and dredging can hold a tide back by less than this, or scale it within these gains.
SLIGHT_LAG, SLIGHT_GAINS = 0.4, (0.75, 1.5)
# Weather imitates the tide easily for one cycle, and rarely for two or three.
TWO_TIDES, THREE_TIDES = 20, 36
# A tide is small if its standard deviation is under so many spreads. Scaled up, it has the shape
# of any storm that lasts for fewer hours than this.
SMALL_TIDE_SPREADS, SCALE_HOURS = 3, 7 * DAY
# What the distortion must explain of the surge's movement in a span of under three tides; and to be
# distinct from a storm, however rough the water.
LEAST_EXPLAINED, DISTINCT_EXPLAINED = 0.6, 0.75
# A storm shifts the tide by no more than this (hours; it comes early in deeper water). A larger
# shift needs no calm hours, provided that what it leaves is no rougher than a gale.
STORM_LAGS, GALE_MISFIT = (-0.75, 2.5), 2.5
# A gauge that shows no more than this share of the tide is blocked, unless a river is in flood.
BLOCKED_GAIN = 0.5
# One that shows no more than this has all but stopped. Half a tide is then enough to tell, if this
# much is explained. The peaks of other faults of under two tides are left to `false_peaks`.
STOPPED_GAIN, STOPPED_EXPLAINED = 0.2, 0.9

# A drifting clock fades in. So the hours beside a fault belong to it while this share of the
# distortion still fits, give or take this much evidence, for at most its own length.
FRINGE_SHARE, FRINGE_EVIDENCE = 0.4, 2
# An end that falls where the false surge passes through zero is uncertain by so many hours.
END_HOURS = 3
# The size of a false surge is its standard deviation, in spreads. Below the first size, a slight
# distortion is not worth a flag. From the second, even its fringes could make a maximum.
NEGLIGIBLE_SIZE, GROSS_SIZE = 0.5, 3
# However small the tide, a fault goes whole if it gets this share of the tide wrong, which would
# bias the fitted tide; or if the gauge is blocked, which would damp a storm too.
BROKEN_ERROR_SHARE = 0.8

_REACH = int(LAGS.max()) + 3
_WHOLE_HOURS = np.arange(-_REACH, _REACH + 1)
# Row i turns the values at `_WHOLE_HOURS` from now into their spline's value LAGS[i] hours ago.
_INTERPOLATION = CubicSpline(_WHOLE_HOURS, np.eye(len(_WHOLE_HOURS)))(-LAGS)


class Distortion(NamedTuple):
    """The gauge records `gain` times the tide of `lag` hours earlier. `lag` is one of `LAGS`."""

    lag: float
    gain: float

    @property
    def is_slight(self) -> bool:
        return abs(self.lag) < SLIGHT_LAG and SLIGHT_GAINS[0] < self.gain < SLIGHT_GAINS[1]

    def error(self, tide: np.ndarray, span: slice) -> np.ndarray:
        """The false surge that it makes of `tide` in the span."""
        weights = self.gain * _INTERPOLATION[LAGS.searchsorted(self.lag)]
        return np.correlate(_with_margins(tide, span), weights) - tide[span]


class Evidence(NamedTuple):
    """How well a distortion accounts for the surge's hourly changes in a span."""

    hours: int
    calm_hours: int
    highest_level: float  # Of the tide-filtered surge, in spreads.
    explained: float  # The share of their variance that it explains.
    misfit: float  # The size of the rest, in units of the record's usual change.
    error_share: float  # The size of the false surge, as a share of the tide.
    score: float  # How unusual it is.
    calm_score: float  # The same, from the calm hours alone.
    share_in_calm: float  # Its size in the calm hours, as a share of its fitted size.


def distortions(grid: Grid) -> list[Fault]:
    """Spans where a shifted or scaled tide explains the surge."""
    changes = Changes(grid)
    if thinned(changes.tide).std() < changes.noise:
        return []  # Any weather has the shape of so small a tide.
    # For each hour, the largest error, as a share of the tide, that has been looked into.
    examined = np.zeros(len(grid.surge))
    faults = []
    for start, hours, error_share in changes.unusual_windows(SUSPECT_SCORE, SUSPECT_ERROR_SHARE):
        window = slice(start, start + hours)
        if np.count_nonzero(examined[window] >= error_share / HIDDEN_RATIO) > hours / 2:
            continue
        examined[window] = np.maximum(examined[window], error_share)
        if not (fit := _traced(changes, window)):
            continue
        distortion, span = fit
        found = _evidence(changes, distortion, span)
        examined[span] = np.maximum(examined[span], found.error_share)
        if _is_fault(grid, distortion, found):
            faults += _faults(changes, distortion, span, found)
    return faults


def _traced(changes: Changes, window: slice) -> tuple[Distortion, slice] | None:
    """The distortion that best fits a suspect window, and the span over which it lasts.

    Each depends on the other, so they are found in turn, twice.
    """
    span, distortion = window, Distortion(np.nan, np.nan)
    for _ in range(2):
        earlier, distortion = distortion, _best_distortion(changes, span)
        if distortion == earlier:
            break
        if distortion.gain == 1 and abs(distortion.lag) < LEAST_LAG:
            return None
        span = _extent(changes, distortion, _best_part(changes, distortion, span))
        fewest = HALF_A_TIDE if distortion.gain <= STOPPED_GAIN else TWO_TIDES
        if np.count_nonzero(changes.known[span]) < fewest:
            return None
    return distortion, span


def _best_distortion(changes: Changes, span: slice) -> Distortion:
    """By weighted least squares, at every lag at once."""
    spare = max(span.stop - span.start - MOST_FITTED_HOURS, 0) // 2
    span = slice(span.start + spare, span.stop - spare)
    root, tide = np.sqrt(changes.weights[span]), _with_margins(changes.tide, span)
    surge = root * changes.surge[span]
    shifted = root * np.lib.stride_tricks.sliding_window_view(tide, len(root))
    recorded = surge + shifted[_REACH]
    match = _INTERPOLATION @ (shifted @ recorded)
    power = np.vecdot(_INTERPOLATION @ (shifted @ shifted.T), _INTERPOLATION)
    total = recorded @ recorded

    shift_misfit = (total - 2 * match + power) * (1 + PENALTY_AN_HOUR * np.abs(LAGS))
    gains = np.maximum(match, 0) / np.maximum(power, np.finfo(float).tiny)
    gain_misfit = np.where(IS_DAMPED_LAG, total - gains * match, np.inf)
    by_shift, by_gain = shift_misfit.argmin(), gain_misfit.argmin()
    misfit = gain_misfit[by_gain]
    needed = min(GAIN_SHARE_OF_EXPLAINED * (surge @ surge - misfit), GAIN_SHARE_OF_MISFIT * misfit)
    if abs(gains[by_gain] - 1) >= LEAST_GAIN_ERROR and shift_misfit[by_shift] - misfit > needed:
        return Distortion(LAGS[by_gain], gains[by_gain])
    return Distortion(LAGS[by_shift], 1.0)


def _with_margins(values: np.ndarray, span: slice) -> np.ndarray:
    return values.take(np.arange(span.start - _REACH, span.stop + _REACH), mode="clip")


def _best_part(changes: Changes, distortion: Distortion, span: slice) -> slice:
    """The stretch of the span in which the distortion takes most from the sum of squares."""
    error = distortion.error(changes.tide, span)
    taken = np.append(0, changes.weights[span] * error * (2 * changes.surge[span] - error)).cumsum()
    stop = int((taken - np.minimum.accumulate(taken)).argmax())
    return slice(span.start + int(taken[: stop + 1].argmin()), span.start + stop)


def _extent(
    changes: Changes, distortion: Distortion, start: slice, share: float = 1, margin: float = 0
) -> slice:
    """`start`, widened for as long as `share` of the distortion fits better than none.

    Each end is put as far out as it can be while the evidence stays within `margin` of its best.
    """
    reach, size, variance = FIRST_REACH_HOURS, len(changes.surge), 2 * changes.noise**2
    while True:
        near = slice(max(start.start - reach, 0), min(start.stop + reach, size))
        surge, error = changes.surge[near], share * distortion.error(changes.tide, near)
        # Heavy-tailed noise, so that neither a storm nor the jump at an end outweighs many hours.
        evidence = np.log((variance + surge**2) / (variance + (surge - error) ** 2))
        evidence *= changes.known[near]
        before, ended_before = _hours_supported(evidence[: start.start - near.start][::-1], margin)
        after, ended_after = _hours_supported(evidence[start.stop - near.start :], margin)
        if (ended_before or near.start == 0) and (ended_after or near.stop == size):
            return slice(start.start - before, start.stop + after)
        reach *= 4


def _hours_supported(evidence: np.ndarray, margin: float) -> tuple[int, bool]:
    """How many hours the evidence supports, and whether it shows that the fault ends."""
    running = np.concatenate([[0], evidence]).cumsum()
    best, lull = np.maximum.accumulate(running), LONGEST_LULL_HOURS + 1
    ended = best - running > EVIDENCE_OF_AN_END
    ended[lull:] |= best[lull:] == best[:-lull]
    running = running[: ended.argmax() or None]
    within_margin = (running >= best[len(running) - 1] - margin).nonzero()[0]
    return int(within_margin[-1] if margin else within_margin[0]), len(running) < len(best)


def _evidence(changes: Changes, distortion: Distortion, span: slice) -> Evidence:
    # No distortion of the tide explains the jumps into and out of it.
    core = slice(span.start + 1, span.stop - 1)
    level = _weather_level(changes.grid, distortion, span)[1:-1]
    calm = level <= CALM_SPREADS
    known, surge = changes.known[core], changes.surge[core]
    error, hours = distortion.error(changes.tide, core) * known, int(known.sum())

    def size(values: np.ndarray) -> float:
        return max(float(np.sqrt(values @ values / hours)), np.finfo(float).eps)

    def score_and_share(weights: np.ndarray) -> tuple[float, float]:
        match, power = weights @ (error * surge), weights @ error**2
        if not power:
            return 0, 0
        usual_size, usual_timing = changes.usual_scores(int(np.count_nonzero(weights)))
        usual = usual_timing if distortion.gain == 1 else usual_size
        return match / np.sqrt(power) / usual, match / power

    return Evidence(
        hours,
        int((known & calm).sum()),
        level.max(),
        1 - (size(surge - error) / size(surge)) ** 2,
        size(surge - error) / changes.noise,
        size(error) / size(changes.tide[core] * known),
        score_and_share(changes.weights[core])[0],
        *score_and_share(changes.weights[core] * calm),
    )


def _weather_level(grid: Grid, distortion: Distortion, span: slice) -> np.ndarray:
    """The highest tide-filtered surge near each hour, in spreads, less the false surge."""
    start = max(span.start - DAY, 0)
    surge = grid.surge[start : span.stop + DAY].copy()
    inside = slice(span.start - start, span.stop - start)
    surge[inside] -= distortion.error(grid.tide, span)
    known = ~np.isnan(surge)
    totals, shares = uniform_filter1d(np.array([np.where(known, surge, 0), known]), DAY + 1)
    filtered = totals / np.maximum(shares, 1 / (DAY + 1))
    return maximum_filter1d(filtered, 2 * HALF_A_TIDE + 1)[inside] / grid.surge_spread


def _is_fault(grid: Grid, distortion: Distortion, found: Evidence) -> bool:
    within_the_tides_error = found.error_share < LEAST_ERROR_SHARE and distortion.is_slight
    small_tide = grid.tide_size <= SMALL_TIDE_SPREADS * grid.surge_spread
    scaled_storm = distortion.gain >= SLIGHT_GAINS[1] and small_tide and found.hours < SCALE_HOURS
    if found.score < LEAST_SCORE or within_the_tides_error or scaled_storm:
        return False
    long, stormy = found.hours >= THREE_TIDES, found.highest_level >= STORM_SPREADS
    if found.hours < TWO_TIDES:
        stopped = distortion.gain <= STOPPED_GAIN and found.explained >= STOPPED_EXPLAINED
        return stopped and not (small_tide or stormy)
    shown_in_calm = (
        found.calm_score >= LEAST_SCORE
        and found.share_in_calm >= LEAST_SHARE_IN_CALM
        and (found.calm_hours >= TWO_TIDES or not stormy)
        and (long or found.explained >= LEAST_EXPLAINED)
    )
    # Where the tide is small, a storm of a day or so has the shape of any distortion.
    distinct = (long and found.misfit < GALE_MISFIT) or (
        (long or not small_tide) and found.explained >= DISTINCT_EXPLAINED
    )
    return shown_in_calm or (distinct and _beyond_a_storm(grid, distortion, found))


def _beyond_a_storm(grid: Grid, distortion: Distortion, found: Evidence) -> bool:
    if distortion.gain >= SLIGHT_GAINS[1]:
        return True
    if distortion.gain <= BLOCKED_GAIN:
        # A flood damps the tide by lifting low water. It does not lower high water.
        return found.highest_level * grid.surge_spread < (1 - distortion.gain) * grid.tide_size
    if distortion.gain != 1 or STORM_LAGS[0] < distortion.lag < STORM_LAGS[1]:
        return False
    # A shift of about a whole tide looks like a small one, unless it misplaces all of the tide.
    return abs(distortion.lag) <= HALF_A_TIDE or found.error_share >= 1


def _faults(changes: Changes, distortion: Distortion, span: slice, found: Evidence) -> list[Fault]:
    """The hours to exclude, and a flag over the span if any of it is kept."""
    grid, length = changes.grid, span.stop - span.start
    size = distortion.error(grid.tide, span).std() / grid.surge_spread
    kind, finding = _described(distortion)
    reason = (
        f"{finding}, which explains {max(found.explained, 0):.0%} of how the surge moves there."
    )
    if distortion.is_slight and size < EVERYDAY_SPREADS:
        kept = Fault(kind, span.start, span.stop, False, f"{reason} It adds little.")
        return [kept] if size >= NEGLIGIBLE_SIZE else []
    fringed = _extent(changes, distortion, span, FRINGE_SHARE, FRINGE_EVIDENCE)
    first = max(fringed.start - END_HOURS, span.start - length, 0)
    last = min(fringed.stop + END_HOURS, span.stop + length, len(changes.surge))
    wide, hours = slice(first, last + 1), np.arange(first, last + 1)
    core = (hours >= span.start - END_HOURS) & (hours <= span.stop + END_HOURS)
    broken = distortion.gain <= BLOCKED_GAIN or found.error_share >= BROKEN_ERROR_SHARE
    harmful = (core & (size >= EVERYDAY_SPREADS or broken)) | (size >= GROSS_SIZE)
    fault = Fault(kind, span.start, span.stop, True, reason)
    return judged_span(grid, fault, wide, distortion.error(grid.tide, wide), harmful)


def _described(distortion: Distortion) -> tuple[FlagKind, str]:
    lag, gain = distortion
    if gain < 1:
        return FlagKind.STUCK, f"The gauge is stuck or damped: it shows {gain:.0%} of the tide"
    if gain > 1:
        return FlagKind.RANGE, f"The gauge's scale is off: it shows {gain:.0%} of the tide"
    size = f"{abs(lag) * 60:.0f} minutes" if abs(lag) < 2 else f"{abs(lag):.3g} hours"
    return FlagKind.CLOCK, f"The tide is recorded about {size} {'late' if lag > 0 else 'early'}"
