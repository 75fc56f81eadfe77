"""Clock errors and damped gauges: spans where the tide is recorded late, early or too small.

`changes` finds the windows in which the surge moves like the tide, and defines their score. This
module fits a shifted or scaled tide there and finds how long it lasts, tells a fault from a storm,
and decides which hours to exclude, in that order.

In shallow water and in rivers a storm or a flood really does delay and damp the tide. It also
raises the tide-filtered surge (the mean over 25 hours), which a bad clock or a blocked well leaves
alone. So a distortion is proved only by the hours in which that surge is not raised.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from surge.screen.changes import HourlyChanges
from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, HALF_A_TIDE, Grid, subsample
from surge.screen.peaks import MAX_SMALL_ERROR_SPREADS, MIN_STORM_SPREADS, exclusions_in_span

# The lags tried: every 5 minutes for the usual clock errors, then every 15 out to a wrong day.
LAGS_HOURS = np.union1d(np.arange(-36, 37) / 12, np.arange(-100, 101) / 4)
_MARGIN_HOURS = int(LAGS_HOURS.max()) + 3
_WHOLE_HOURS = np.arange(-_MARGIN_HOURS, _MARGIN_HOURS + 1)
# Row i turns the values at `_WHOLE_HOURS` from now into their spline's value at lag i.
_INTERPOLATION = CubicSpline(_WHOLE_HOURS, np.eye(len(_WHOLE_HOURS)))(-LAGS_HOURS)

# Ice, river flow and dredging can shift a real tide by up to this, so a smaller lag is slight.
MAX_SLIGHT_LAG_HOURS = 0.4
# They can damp a real tide to this share of its size.
MIN_SLIGHT_GAIN_SHARE = 0.75
# They can amplify a real tide by up to this factor.
MAX_SLIGHT_GAIN_RATIO = 1.5


class Distortion(NamedTuple):
    """The gauge records `gain` times the tide of `lag` hours earlier, one of `LAGS_HOURS`."""

    lag: float
    gain: float

    @property
    def is_slight(self) -> bool:
        """Whether the real tide could have changed this much."""
        slight_gain = MIN_SLIGHT_GAIN_SHARE < self.gain < MAX_SLIGHT_GAIN_RATIO
        return abs(self.lag) < MAX_SLIGHT_LAG_HOURS and slight_gain

    def error(self, tide: np.ndarray, span: slice) -> np.ndarray:
        """The false surge that it makes of `tide` in the span."""
        weights = self.gain * _INTERPOLATION[LAGS_HOURS.searchsorted(self.lag)]
        return np.correlate(_with_margins(tide, span), weights) - tide[span]


class FitSummary(NamedTuple):
    """How well a distortion accounts for the surge's hourly changes in a span."""

    hours: int
    calm_hours: int
    highest_level: float  # Of the tide-filtered surge, in spreads.
    explained: float  # The share of the changes' variance that the distortion explains.
    misfit: float  # The size of what it leaves, over the record's usual hourly change.
    error_share: float  # The size of the false surge, as a share of the tide.
    score: float  # How unusual the distortion is in this record.
    calm_score: float  # The same, from the calm hours alone.
    share_in_calm: float  # Its size in the calm hours, as a share of its fitted size.


# Windows are examined from a little under `MIN_FAULT_SCORE`, as none covers a fault exactly.
MIN_SUSPECT_SCORE = 4.5
# For the same reason, they are examined from a little under `MIN_FAULT_ERROR_SHARE`.
MIN_SUSPECT_ERROR_SHARE = 0.125
# An examined span may hide a worse fault, so it is examined again for an error this much larger.
MIN_REEXAMINED_ERROR_RATIO = 1.75


def distortions(grid: Grid) -> list[Fault]:
    """Spans where a shifted or scaled tide explains the surge."""
    changes = HourlyChanges(grid)
    if subsample(changes.tide).std() < changes.noise:
        return []  # Any weather has the shape of so small a tide.
    # For each hour, the largest error share that has been examined.
    examined = np.zeros(len(grid.surge))
    faults = []
    suspects = changes.unusual_windows(MIN_SUSPECT_SCORE, MIN_SUSPECT_ERROR_SHARE)
    for start, hours, error_share in suspects:
        window = slice(start, start + hours)
        is_covered = examined[window] >= error_share / MIN_REEXAMINED_ERROR_RATIO
        if np.count_nonzero(is_covered) > hours / 2:
            continue
        examined[window] = np.maximum(examined[window], error_share)
        if not (found := _distortion_and_span(changes, window)):
            continue
        distortion, span = found
        fit = _summarise_fit(changes, distortion, span)
        examined[span] = np.maximum(examined[span], fit.error_share)
        if _is_fault(grid, distortion, fit):
            faults += _exclusions(changes, distortion, span, fit)
    return faults


# A smaller lag than this is not followed up, since the fitted tide itself can be that far out.
MIN_LAG_HOURS = 0.15
# Weather easily imitates one tidal cycle, so a distortion must last for nearly two.
MIN_DISTORTION_HOURS = 20
# A gauge that shows at most this share of the tide has stopped, and half a tide is enough to tell.
MAX_STOPPED_GAIN_SHARE = 0.2


def _distortion_and_span(changes: HourlyChanges, window: slice) -> tuple[Distortion, slice] | None:
    """The distortion that best fits a suspect window, and the span over which it lasts.

    Each depends on the other, so they are found in turn, twice.
    """
    span, distortion = window, Distortion(np.nan, np.nan)
    for _ in range(2):
        earlier, distortion = distortion, _best_distortion(changes, span)
        if distortion == earlier:
            break
        if distortion.gain == 1 and abs(distortion.lag) < MIN_LAG_HOURS:
            return None
        span = _widened(changes, distortion, _best_fitting_part(changes, distortion, span))
        has_stopped = distortion.gain <= MAX_STOPPED_GAIN_SHARE
        min_hours = HALF_A_TIDE if has_stopped else MIN_DISTORTION_HOURS
        if np.count_nonzero(changes.is_known[span]) < min_hours:
            return None
    return distortion, span


# Only the middle of a longer span is fitted, which fixes its distortion in far less memory.
MAX_FITTED_HOURS = 60 * DAY
# Lags a tidal cycle apart fit much alike, and the smaller is likelier. So the misfit is raised by
# this share for each hour of lag.
LAG_PENALTY_SHARE = 1 / 30
# A blocked well cannot make the tide early, so a damped tide may lead by only the fit's error.
MAX_DAMPED_LEAD_HOURS = 0.25
# A blocked well delays the tide as it damps it, by up to a quarter of a cycle.
MAX_DAMPED_LAG_HOURS = 3.0
# A gain must differ from 1 by this. A smaller change only makes up for missing constituents.
MIN_GAIN_ERROR_SHARE = 0.15
# A gain is one more parameter, so it must beat a plain shift by this share of what it explains.
MIN_GAIN_BENEFIT_OF_EXPLAINED_SHARE = 0.25
# Where both fit closely, it is enough to beat the shift by this share of the misfit that is left.
MIN_GAIN_BENEFIT_OF_MISFIT_SHARE = 0.5


def _best_distortion(changes: HourlyChanges, span: slice) -> Distortion:
    """The best shift, or the best shift and gain, by weighted least squares at every lag."""
    spare = max(span.stop - span.start - MAX_FITTED_HOURS, 0) // 2
    span = slice(span.start + spare, span.stop - spare)
    root_weights, tide = np.sqrt(changes.weights[span]), _with_margins(changes.tide, span)
    surge = root_weights * changes.surge[span]
    shifted = root_weights * np.lib.stride_tricks.sliding_window_view(tide, len(root_weights))
    recorded = surge + shifted[_MARGIN_HOURS]
    match = _INTERPOLATION @ (shifted @ recorded)
    power = np.vecdot(_INTERPOLATION @ (shifted @ shifted.T), _INTERPOLATION)
    total = recorded @ recorded

    shift_misfit = (total - 2 * match + power) * (1 + LAG_PENALTY_SHARE * np.abs(LAGS_HOURS))
    gains = np.maximum(match, 0) / np.maximum(power, np.finfo(float).tiny)
    suits_a_well = (LAGS_HOURS >= -MAX_DAMPED_LEAD_HOURS) & (LAGS_HOURS <= MAX_DAMPED_LAG_HOURS)
    gain_misfit = np.where(suits_a_well, total - gains * match, np.inf)
    by_shift, by_gain = shift_misfit.argmin(), gain_misfit.argmin()
    misfit = gain_misfit[by_gain]
    min_benefit = min(
        MIN_GAIN_BENEFIT_OF_EXPLAINED_SHARE * (surge @ surge - misfit),
        MIN_GAIN_BENEFIT_OF_MISFIT_SHARE * misfit,
    )
    benefit = shift_misfit[by_shift] - misfit
    if abs(gains[by_gain] - 1) >= MIN_GAIN_ERROR_SHARE and benefit > min_benefit:
        return Distortion(LAGS_HOURS[by_gain], gains[by_gain])
    return Distortion(LAGS_HOURS[by_shift], 1.0)


def _with_margins(values: np.ndarray, span: slice) -> np.ndarray:
    hours = np.arange(span.start - _MARGIN_HOURS, span.stop + _MARGIN_HOURS)
    return values.take(hours, mode="clip")


def _best_fitting_part(changes: HourlyChanges, distortion: Distortion, span: slice) -> slice:
    """The stretch of the span in which the distortion takes most from the sum of squares."""
    error = distortion.error(changes.tide, span)
    taken = np.append(0, changes.weights[span] * error * (2 * changes.surge[span] - error)).cumsum()
    stop = int((taken - np.minimum.accumulate(taken)).argmax())
    return slice(span.start + int(taken[: stop + 1].argmin()), span.start + stop)


# The search for each end first reaches this far, for speed. It is widened until it finds them.
FIRST_SEARCH_HOURS = 8 * DAY


def _widened(
    changes: HourlyChanges, distortion: Distortion, core: slice, share: float = 1, slack: float = 0
) -> slice:
    """`core`, widened for as long as `share` of the distortion fits better than none.

    Each end is put as far out as it can be while the log-likelihood is within `slack` of its best.
    """
    reach, size, variance = FIRST_SEARCH_HOURS, len(changes.surge), 2 * changes.noise**2
    while True:
        near = slice(max(core.start - reach, 0), min(core.stop + reach, size))
        surge, error = changes.surge[near], share * distortion.error(changes.tide, near)
        # Heavy-tailed noise, so that neither a storm nor the jump at an end outweighs many hours.
        log_ratios = np.log((variance + surge**2) / (variance + (surge - error) ** 2))
        log_ratios *= changes.is_known[near]
        before, ended_before = _hours_to_end(log_ratios[: core.start - near.start][::-1], slack)
        after, ended_after = _hours_to_end(log_ratios[core.stop - near.start :], slack)
        if (ended_before or near.start == 0) and (ended_after or near.stop == size):
            return slice(core.start - before, core.stop + after)
        reach *= 4


# A fault has ended once the running sum falls this far below its highest: more than a storm costs.
MIN_END_DROP_LOG_LIKELIHOOD = 12.0
# It has also ended if the sum sets no new high for this long, which outlasts a small tide's neaps.
MAX_LULL_HOURS = 5 * DAY


def _hours_to_end(log_ratios: np.ndarray, slack: float) -> tuple[int, bool]:
    """How many hours further the fault lasts, and whether its end was seen.

    `log_ratios` run outwards, and are each hour's log-likelihood ratio of the fault against none.
    """
    running = np.concatenate([[0], log_ratios]).cumsum()
    best, lull = np.maximum.accumulate(running), MAX_LULL_HOURS + 1
    ended = best - running > MIN_END_DROP_LOG_LIKELIHOOD
    ended[lull:] |= best[lull:] == best[:-lull]
    running = running[: ended.argmax() or None]
    near_best = (running >= best[len(running) - 1] - slack).nonzero()[0]
    return int(near_best[-1] if slack else near_best[0]), len(running) < len(best)


# An hour is calm if the tide-filtered surge is under this, too little to bend the tide.
MAX_CALM_SPREADS = 1.5


def _summarise_fit(changes: HourlyChanges, distortion: Distortion, span: slice) -> FitSummary:
    # No distortion of the tide explains the jumps into and out of it.
    core = slice(span.start + 1, span.stop - 1)
    level = _tide_filtered_surge(changes.grid, distortion, span)[1:-1]
    calm = level <= MAX_CALM_SPREADS
    is_known, surge = changes.is_known[core], changes.surge[core]
    error, hours = distortion.error(changes.tide, core) * is_known, int(is_known.sum())

    def rms(values: np.ndarray) -> float:
        return max(float(np.sqrt(values @ values / hours)), np.finfo(float).eps)

    def score_and_share(weights: np.ndarray) -> tuple[float, float]:
        match, power = weights @ (error * surge), weights @ error**2
        if not power:
            return 0, 0
        usual_size, usual_timing = changes.usual_statistics(int(np.count_nonzero(weights)))
        usual = usual_timing if distortion.gain == 1 else usual_size
        return match / np.sqrt(power) / usual, match / power

    return FitSummary(
        hours,
        int((is_known & calm).sum()),
        level.max(),
        1 - (rms(surge - error) / rms(surge)) ** 2,
        rms(surge - error) / changes.noise,
        rms(error) / rms(changes.tide[core] * is_known),
        score_and_share(changes.weights[core])[0],
        *score_and_share(changes.weights[core] * calm),
    )


def _tide_filtered_surge(grid: Grid, distortion: Distortion, span: slice) -> np.ndarray:
    """The highest 25-hour mean surge near each hour, in spreads, without the false surge."""
    start = max(span.start - DAY, 0)
    surge = grid.surge[start : span.stop + DAY].copy()
    inside = slice(span.start - start, span.stop - start)
    surge[inside] -= distortion.error(grid.tide, span)
    is_known = ~np.isnan(surge)
    totals, shares = uniform_filter1d(np.array([np.where(is_known, surge, 0), is_known]), DAY + 1)
    filtered = totals / np.maximum(shares, 1 / (DAY + 1))
    return maximum_filter1d(filtered, 2 * HALF_A_TIDE + 1)[inside] / grid.surge_spread


# A fault must reach this score. Scores have heavier tails than a normal variable, so it is high.
MIN_FAULT_SCORE = 5.0
# A slight distortion whose false surge is under this share of the tide is within the tide's error.
MIN_FAULT_ERROR_SHARE = 0.15
# A tide is small if its standard deviation is under this. Weather then easily imitates it.
MAX_SMALL_TIDE_SPREADS = 3.0
# A small tide that is scaled up has the shape of a storm, so that fault must outlast one.
MIN_AMPLIFIED_SMALL_TIDE_HOURS = 7 * DAY
# A stopped gauge is proved in under two tides only if it explains this share of the changes.
MIN_STOPPED_EXPLAINED_SHARE = 0.9
# A span of three tides is long: weather hardly ever imitates the tide for that time.
MIN_LONG_SPAN_HOURS = 36
# In a shorter span, the distortion must explain this share of the changes: a storm fits worse.
MIN_SHORT_SPAN_EXPLAINED_SHARE = 0.6
# A fault keeps this share of its size in calm hours, whereas a storm's distortion fades with it.
MIN_SIZE_IN_CALM_SHARE = 0.7
# Without calm hours, a long span must fit well: what is left is at most this multiple of the usual
# hourly change, as in a gale.
MAX_MISFIT_RATIO = 2.5
# In rougher water, or a shorter span, the distortion must instead explain this share.
MIN_ROUGH_WATER_EXPLAINED_SHARE = 0.75


def _is_fault(grid: Grid, distortion: Distortion, fit: FitSummary) -> bool:
    """Whether the distortion is the gauge's: it shows in calm hours, or no storm could cause it."""
    negligible = fit.error_share < MIN_FAULT_ERROR_SHARE and distortion.is_slight
    small_tide = grid.tide_sd <= MAX_SMALL_TIDE_SPREADS * grid.surge_spread
    amplified = distortion.gain >= MAX_SLIGHT_GAIN_RATIO
    shaped_like_a_storm = amplified and small_tide and fit.hours < MIN_AMPLIFIED_SMALL_TIDE_HOURS
    if fit.score < MIN_FAULT_SCORE or negligible or shaped_like_a_storm:
        return False
    long, stormy = fit.hours >= MIN_LONG_SPAN_HOURS, fit.highest_level >= MIN_STORM_SPREADS
    if fit.hours < MIN_DISTORTION_HOURS:
        # The peaks of other brief faults are left to `peaks.false_peaks`.
        return (
            distortion.gain <= MAX_STOPPED_GAIN_SHARE
            and fit.explained >= MIN_STOPPED_EXPLAINED_SHARE
            and not (small_tide or stormy)
        )
    shows_in_calm = (
        fit.calm_score >= MIN_FAULT_SCORE
        and fit.share_in_calm >= MIN_SIZE_IN_CALM_SHARE
        and (fit.calm_hours >= MIN_DISTORTION_HOURS or not stormy)
        and (long or fit.explained >= MIN_SHORT_SPAN_EXPLAINED_SHARE)
    )
    # Where the tide is small, a storm of a day or so has the shape of any distortion.
    fits_well = (long and fit.misfit < MAX_MISFIT_RATIO) or (
        (long or not small_tide) and fit.explained >= MIN_ROUGH_WATER_EXPLAINED_SHARE
    )
    return shows_in_calm or (fits_well and _no_storm_could_cause(grid, distortion, fit))


# A gauge that shows at most this share of the tide is blocked, unless a river is in flood.
MAX_BLOCKED_GAIN_SHARE = 0.5
# A storm deepens the water, which can bring the tide early by up to this.
MAX_STORM_LEAD_HOURS = 0.75
# A storm or a flood in shallow water can delay the tide by up to this.
MAX_STORM_LAG_HOURS = 2.5
# A shift of about a whole cycle looks like a small one. So a lag of over half a tide counts only
# if its false surge is this multiple of the tide.
MIN_LONG_LAG_ERROR_RATIO = 1.0


def _no_storm_could_cause(grid: Grid, distortion: Distortion, fit: FitSummary) -> bool:
    if distortion.gain >= MAX_SLIGHT_GAIN_RATIO:
        return True
    if distortion.gain <= MAX_BLOCKED_GAIN_SHARE:
        # A flood damps the tide by lifting low water. It does not lower high water.
        return fit.highest_level * grid.surge_spread < (1 - distortion.gain) * grid.tide_sd
    if distortion.gain != 1 or -MAX_STORM_LEAD_HOURS < distortion.lag < MAX_STORM_LAG_HOURS:
        return False
    return abs(distortion.lag) <= HALF_A_TIDE or fit.error_share >= MIN_LONG_LAG_ERROR_RATIO


# A slight distortion gets a flag only if its false surge has this standard deviation. Less is
# harmless.
MIN_FLAGGED_ERROR_SPREADS = 0.5
# A drifting clock fades in, so a fault has fringes: hours in which this share of it still fits.
FRINGE_DISTORTION_SHARE = 0.4
# A fringe ends faintly, so it is taken as far as the log-likelihood is within this of its best.
FRINGE_SLACK_LOG_LIKELIHOOD = 2.0
# Each end is moved out by this, since it cannot be seen while the false surge passes through zero.
END_MARGIN_HOURS = 3
# A false surge of this share of the tide would bias the fitted tide, so its span always goes.
MIN_BIASING_ERROR_SHARE = 0.8
# The fringes go too if the false surge has this standard deviation, as they could make a maximum.
MIN_GROSS_ERROR_SPREADS = 3.0


def _exclusions(
    changes: HourlyChanges, distortion: Distortion, span: slice, fit: FitSummary
) -> list[Fault]:
    """The hours to exclude, and a flag over the span if any of it is kept."""
    grid, length = changes.grid, span.stop - span.start
    error_spreads = distortion.error(grid.tide, span).std() / grid.surge_spread
    is_small = error_spreads < MAX_SMALL_ERROR_SPREADS
    kind, finding = _kind_and_wording(distortion)
    reason = f"{finding}, which explains {max(fit.explained, 0):.0%} of how the surge moves there."
    if distortion.is_slight and is_small:
        kept = Fault(kind, span.start, span.stop, False, f"{reason} It adds little.")
        return [kept] if error_spreads >= MIN_FLAGGED_ERROR_SPREADS else []
    fringed = _widened(
        changes, distortion, span, FRINGE_DISTORTION_SHARE, FRINGE_SLACK_LOG_LIKELIHOOD
    )
    # A fringe is no longer than the fault itself.
    first = max(fringed.start - END_MARGIN_HOURS, span.start - length, 0)
    last = min(fringed.stop + END_MARGIN_HOURS, span.stop + length, len(changes.surge))
    wide, hours = slice(first, last + 1), np.arange(first, last + 1)
    core = (hours >= span.start - END_MARGIN_HOURS) & (hours <= span.stop + END_MARGIN_HOURS)
    # A blocked gauge would damp a storm too, however small the tide.
    blocked = distortion.gain <= MAX_BLOCKED_GAIN_SHARE
    core_goes = not is_small or blocked or fit.error_share >= MIN_BIASING_ERROR_SHARE
    harmful = (core & core_goes) | (error_spreads >= MIN_GROSS_ERROR_SPREADS)
    fault = Fault(kind, span.start, span.stop, True, reason)
    return exclusions_in_span(grid, fault, wide, distortion.error(grid.tide, wide), harmful)


def _kind_and_wording(distortion: Distortion) -> tuple[FlagKind, str]:
    lag, gain = distortion
    if gain < 1:
        return FlagKind.STUCK, f"The gauge is stuck or damped: it shows {gain:.0%} of the tide"
    if gain > 1:
        return FlagKind.RANGE, f"The gauge's scale is off: it shows {gain:.0%} of the tide"
    size = f"{abs(lag) * 60:.0f} minutes" if abs(lag) < 2 else f"{abs(lag):.3g} hours"
    return FlagKind.CLOCK, f"The tide is recorded about {size} {'late' if lag > 0 else 'early'}"
