"""What the errors of a record filled from neighbours add to the uncertainty of its levels."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from surge.core.curve import Curve
from surge.curves.estimate import ByPeriod, Estimate, ReturnLevel
from surge.curves.prior import ShapePrior
from surge.estimators.evidence import Readings
from surge.neighbours.comparison import transfer_error
from surge.neighbours.filling import Fill
from surge.storms.pareto import storms_posterior

# A normal variable's 95% limits, in standard deviations.
Z_95 = 1.96
# The return periods in years at which margins are tabulated. Others are interpolated.
PERIODS = 1 + np.geomspace(0.1, 1e5, 19)


def link_margins(readings: Readings, fill: Fill, prior: ShapePrior) -> np.ndarray:
    """How far the link's errors could move the levels of `PERIODS`, with 95% confidence.

    A level rests on about four large storms, so its standard error is half of one storm's. Its 95%
    limit, of two standard errors, is therefore what raising every filled storm by one standard
    deviation does. That is measured with the `storms` estimator, which is quick.
    """
    values, (filled, places) = readings.values.copy(), fill.find(readings.hours)
    values[filled] += (np.abs(fill.surge) * fill.scatter)[places]
    raised = replace(readings, values=values)
    if not (readings.storms and raised.storms):
        return np.full(len(PERIODS), np.nan)
    low, high = (
        storms_posterior(s, prior).level(PERIODS) for s in (readings.storms, raised.storms)
    )
    return np.abs(high - low)


# The 95% limit on the error of a high tide and its mean level, when both are derived from a
# neighbour's. No length of deployment removes this part.
_LASTING_TIDE_ERROR_METRES = 0.06
# The further error after 30 days of readings. It falls as the square root of the days.
_ONE_MONTH_TIDE_ERROR_METRES = 0.12
# The 95% limit on how fast the land at one gauge moves against that at the next.
_LAND_MOTION_METRES_A_YEAR = 0.003


def tide_margin(days: float, years_since: float) -> float:
    """The 95% limit in metres on a borrowed tide and mean level, years after `days` of readings."""
    of_the_days = _ONE_MONTH_TIDE_ERROR_METRES * math.sqrt(30 / days)
    return math.hypot(
        _LASTING_TIDE_ERROR_METRES, of_the_days, _LAND_MOTION_METRES_A_YEAR * years_since
    )


def margin_at(periods: ArrayLike, margins: np.ndarray) -> np.ndarray:
    return np.interp(np.log(periods), np.log(PERIODS), margins)


def margins_by_days(margin: float, of_the_tide: float, days: float) -> dict[float, float]:
    """A level's `margin` after `days`, and what it would be after a year and in the limit.

    `of_the_tide` is the part of it that `tide_margin` gave, or 0.
    """
    of_the_surge = math.sqrt(max(margin**2 - of_the_tide**2, 0))
    of_the_years_since = of_the_tide**2 - tide_margin(days, 0) ** 2

    def after(longer: float) -> float:
        surge = of_the_surge * transfer_error(longer) / transfer_error(days)
        tide = math.sqrt(tide_margin(longer, 0) ** 2 + of_the_years_since) if of_the_tide else 0
        return math.hypot(surge, tide)

    return {longer: after(longer) for longer in (days, 365, math.inf) if longer >= days}


@dataclass(frozen=True, eq=False)
class LinkedCurve(Curve):
    """The curve of the `filled` record, made less certain by the link.

    `margins` are the link's 95% limits on the levels of `PERIODS`. Its errors and the fit's own are
    independent, so they add in quadrature.
    """

    filled: Curve
    margins: np.ndarray

    def level(self, periods: ArrayLike) -> np.ndarray:
        return self.filled.level(periods)

    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        return self.filled.yearly_chance(levels)

    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        return _widened(
            self.level(periods), *self.filled.interval(periods), margin_at(periods, self.margins)
        )

    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        """The link's error enters by three-point Gauss-Hermite quadrature."""
        levels = np.atleast_1d(np.asarray(levels, dtype=float))
        shift = np.interp(levels, self.level(PERIODS), self.margins) * np.sqrt(3) / Z_95
        rates = np.array(self.filled.plausible_rates(levels))
        # The outer two points have a weight of 1/6 each. Fits are assigned to them at random,
        # since they may come in a regular pattern.
        sixth = np.random.default_rng(0).permutation(len(rates)) % 6
        for moved, sign in ((sixth == 1, -1), (sixth == 2, 1)):
            rates[moved] = self.filled.plausible_rates(levels + sign * shift)[moved]
        return rates

    def widen(self, period: float, entry: ReturnLevel) -> ReturnLevel:
        """One of the filled record's levels, with the link's uncertainty added."""
        margin, level = margin_at(period, self.margins), entry.level
        limits = (
            np.hypot(entry.se, margin / Z_95),
            *_widened(level, entry.lower, entry.upper, margin),
            *_widened(level, entry.percentile_lower, entry.percentile_upper, margin),
        )
        return ReturnLevel(level, *map(float, limits))


def with_link_uncertainty(estimate: Estimate, margins: np.ndarray) -> Estimate:
    """The estimate, with its intervals widened by the link's `margins`."""
    if estimate.curve is None:
        return estimate
    if np.isnan(margins).any():
        reason = "Too few storms were seen whole to say how much the neighbours' errors matter."
        return replace(estimate, unreliable=estimate.unreliable or reason)
    curve = LinkedCurve(estimate.curve, margins)
    levels = {period: curve.widen(period, at) for period, at in estimate.return_levels.items()}
    return replace(estimate, return_levels=ByPeriod(levels), curve=curve)


def _widened(
    level: ArrayLike, lower: ArrayLike, upper: ArrayLike, margin: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    below, above = (np.hypot(np.subtract(limit, level), margin) for limit in (lower, upper))
    return np.subtract(level, below), np.add(level, above)
