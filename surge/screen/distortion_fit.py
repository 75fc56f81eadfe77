"""Fitting a shifted or scaled tide to a span, and finding how long it lasts."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline

from surge.screen.changes import Changes
from surge.screen.grid import DAY

# The lags tried, in hours: every 5 minutes for the usual slips, then every 15 out to a wrong day.
LAGS = np.union1d(np.arange(-36, 37) / 12, np.arange(-100, 101) / 4)
# Lags a tidal cycle apart fit much alike. The smaller is likelier, so the misfit of each is raised
# by this share for every hour of lag.
PENALTY_AN_HOUR = 1 / 30
# A blocked stilling well damps the tide and also delays it, but cannot make it early.
DAMPED_LAGS = (-0.25, 3)
# A gain is fitted too only if it is this far from 1, and lowers the misfit by the first share of
# what it explains, or by the second of what it leaves. Less makes up for missing constituents.
LEAST_GAIN_ERROR = 0.15
GAIN_SHARE_OF_EXPLAINED, GAIN_SHARE_OF_MISFIT = 0.25, 0.5
# A smaller lag, or a span of under half a tide, is not followed up.
LEAST_LAG, FEWEST_HOURS = 0.15, 6
# The middle two months of a longer span fix its distortion well enough, in far less memory.
MOST_FITTED_HOURS = 60 * DAY

# Evidence is a log-likelihood ratio, summed over the hours. A fault has ended once the sum has
# fallen this far below its highest, or has not risen for longer than a small tide's neaps last.
EVIDENCE_OF_AN_END = 12
LONGEST_LULL_HOURS = 5 * DAY
# The first search for each end reaches this far. It is widened as needed.
FIRST_REACH_HOURS = 8 * DAY

_REACH = int(LAGS.max()) + 3
_WHOLE_HOURS = np.arange(-_REACH, _REACH + 1)
# Row i turns the values at `_WHOLE_HOURS` from now into their spline's value LAGS[i] hours ago.
_INTERPOLATION = CubicSpline(_WHOLE_HOURS, np.eye(len(_WHOLE_HOURS)))(-LAGS)


class Distortion(NamedTuple):
    """The gauge records `gain` times the tide of `lag` hours earlier. `lag` is one of `LAGS`."""

    lag: float
    gain: float

    def error(self, tide: np.ndarray, span: slice) -> np.ndarray:
        """The false surge that it makes of `tide` in the span."""
        weights = _INTERPOLATION[np.searchsorted(LAGS, self.lag)]
        return self.gain * np.correlate(_with_margins(tide, span), weights) - tide[span]


def traced(changes: Changes, window: slice) -> tuple[Distortion, slice] | None:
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
        span = extent(changes, distortion, _best_part(changes, distortion, span))
        if np.count_nonzero(changes.known[span]) < FEWEST_HOURS:
            return None
    return distortion, span


def _best_part(changes: Changes, distortion: Distortion, span: slice) -> slice:
    """The stretch of the span in which the distortion takes most from the sum of squares."""
    error = distortion.error(changes.tide, span)
    taken = np.cumsum(
        np.append(0, changes.weights[span] * error * (2 * changes.surge[span] - error))
    )
    stop = int((taken - np.minimum.accumulate(taken)).argmax())
    return slice(span.start + int(taken[: stop + 1].argmin()), span.start + stop)


def _best_distortion(changes: Changes, span: slice) -> Distortion:
    """By weighted least squares, at every lag at once."""
    spare = max(span.stop - span.start - MOST_FITTED_HOURS, 0) // 2
    span = slice(span.start + spare, span.stop - spare)
    weights, recorded = changes.weights[span], changes.surge[span] + changes.tide[span]
    shifted = sliding_window_view(_with_margins(changes.tide, span), len(recorded))
    weighted = shifted * weights
    match = _INTERPOLATION @ (weighted @ recorded)
    power = np.vecdot(_INTERPOLATION @ (weighted @ shifted.T), _INTERPOLATION)
    total, undistorted = weights @ recorded**2, weights @ changes.surge[span] ** 2

    shift_misfit = (total - 2 * match + power) * (1 + PENALTY_AN_HOUR * np.abs(LAGS))
    gains = np.maximum(match, 0) / np.maximum(power, np.finfo(float).tiny)
    possible = (DAMPED_LAGS[0] <= LAGS) & (DAMPED_LAGS[1] >= LAGS)
    gain_misfit = np.where(possible, total - gains * match, np.inf)
    by_shift, by_gain = shift_misfit.argmin(), gain_misfit.argmin()
    misfit = gain_misfit[by_gain]
    needed = min(GAIN_SHARE_OF_EXPLAINED * (undistorted - misfit), GAIN_SHARE_OF_MISFIT * misfit)
    if abs(gains[by_gain] - 1) >= LEAST_GAIN_ERROR and shift_misfit[by_shift] - misfit > needed:
        return Distortion(LAGS[by_gain], gains[by_gain])
    return Distortion(LAGS[by_shift], 1.0)


def extent(
    changes: Changes, distortion: Distortion, start: slice, share: float = 1, margin: float = 0
) -> slice:
    """`start`, widened for as long as `share` of the distortion fits better than none.

    Each end is put as far out as it can be while the evidence stays within `margin` of its best.
    """
    reach, size = FIRST_REACH_HOURS, len(changes.surge)
    while True:
        near = slice(max(start.start - reach, 0), min(start.stop + reach, size))
        surge, error = changes.surge[near], share * distortion.error(changes.tide, near)
        # Heavy-tailed noise, so that neither a storm nor the jump at an end outweighs many hours.
        variance = 2 * changes.noise**2
        evidence = np.log((variance + surge**2) / (variance + (surge - error) ** 2))
        evidence = evidence * changes.known[near]
        before, ended_before = _hours_supported(evidence[: start.start - near.start][::-1], margin)
        after, ended_after = _hours_supported(evidence[start.stop - near.start :], margin)
        if (ended_before or near.start == 0) and (ended_after or near.stop == size):
            return slice(start.start - before, start.stop + after)
        reach *= 4


def _hours_supported(evidence: np.ndarray, margin: float) -> tuple[int, bool]:
    """How many hours the evidence supports, and whether it shows that the fault ends."""
    running = np.concatenate([[0], evidence]).cumsum()
    best, hours = np.maximum.accumulate(running), np.arange(len(running))
    last_rise = np.searchsorted(best, best)
    ended = np.flatnonzero(
        (best - running > EVIDENCE_OF_AN_END) | (hours - last_rise > LONGEST_LULL_HOURS)
    )
    if len(ended):
        running = running[: ended[0]]
    within_margin = np.flatnonzero(running >= running.max() - margin)
    return int(within_margin[-1] if margin else within_margin[0]), bool(len(ended))


def _with_margins(values: np.ndarray, span: slice) -> np.ndarray:
    return values.take(np.arange(span.start - _REACH, span.stop + _REACH), mode="clip")
