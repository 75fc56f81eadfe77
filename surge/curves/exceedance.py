"""The question the other way round: how often is a given height reached?"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surge.core.arguments import MAX_PERIOD
from surge.core.curve import EVERY_YEAR_CHANCE, Curve
from surge.core.record import to_minutes

# No record supports a figure for anything rarer, so the wording stops here.
RAREST_QUOTED_PERIOD = 10_000

# The periods at which the 95% band is first searched for a height.
_SEARCH_PERIODS_YEARS = 1 + np.geomspace(1 / EVERY_YEAR_CHANCE - 1, MAX_PERIOD - 1, 25)
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


# A month is weighted as if it had at least this share of the best-observed month's coverage, or a
# few days would stand for all of it.
_MIN_MONTH_COVERAGE_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class DailyHighs:
    """The highest value of each UTC day, ascending, and the days a year that reach each."""

    highs: np.ndarray
    days_reaching: np.ndarray

    @classmethod
    def of(cls, values: pd.Series) -> Self:
        """Days are weighted so that a month that is often missing still counts in full."""
        days = values.groupby(to_minutes(values.index) // (24 * 60)).agg(["max", "size"])
        # A day that was mostly missed has probably lost its high water.
        days = days[2 * days["size"] >= days["size"].median()].sort_values("max")
        months = pd.to_datetime(days.index, unit="D").month - 1
        seen = np.bincount(months, minlength=12) / _MONTH_DAYS
        weights = 1 / np.maximum(seen, _MIN_MONTH_COVERAGE_SHARE * seen.max())[months]
        share = np.cumsum(weights[::-1])[::-1]
        return cls(days["max"].to_numpy(), share / share[0] * _MONTH_DAYS.sum())

    def raised(self, rise: float) -> Self:
        return replace(self, highs=self.highs + rise)

    def days_a_year(self, levels: ArrayLike) -> np.ndarray:
        return np.append(self.days_reaching, 0)[np.searchsorted(self.highs, np.asarray(levels))]


@dataclass(frozen=True)
class Exceedance:
    """How often a height is reached. NaN stands for what the record cannot tell.

    Attributes
    ----------
    level : float
        The height that was asked about.
    yearly_chance, period : float
        The chance that a year reaches it, and 1 over that chance. Both are NaN above the end of a
        bounded curve: the end is an estimate, so such a height is rare but not impossible.
    period_lower, period_upper : float
        The period's 95% interval. A NaN `period_upper` beside a `period_lower` is unbounded.
    days_a_year : float
        For a height that is reached in most years, on how many days: a count of the record's own.
        NaN for a rarer height, and for a table of maxima.

    Examples
    --------
    >>> low, high = surge.analyse(surge.demo_record(), exceed=[0.1, 1.0]).exceedances
    >>> low.how_often
    'every year'
    >>> 100 < low.days_a_year < 365
    True
    >>> high.period_lower < high.period < high.period_upper
    True
    """

    level: float
    yearly_chance: float = math.nan
    period: float = math.nan
    period_lower: float = math.nan
    period_upper: float = math.nan
    days_a_year: float = math.nan

    @property
    def how_often(self) -> str:
        """Such as `once in 35 years`."""
        if self.yearly_chance >= EVERY_YEAR_CHANCE:
            return "every year"
        if self.period <= RAREST_QUOTED_PERIOD:
            return f"once in {rounded_period(self.period)} years"
        if not math.isnan(self.period):
            return f"less than once in {RAREST_QUOTED_PERIOD:,} years"
        return "unknown" if math.isnan(self.period_lower) else "too rare for the fit to tell"

    @property
    def chance_text(self) -> str:
        """Such as `2.9%`; empty where it is too small to quote."""
        if not self.period <= RAREST_QUOTED_PERIOD:
            return ""
        if self.yearly_chance >= EVERY_YEAR_CHANCE:
            return f"over {EVERY_YEAR_CHANCE:.0%}"
        return f"{float(f'{100 * self.yearly_chance:.2g}'):g}%"

    @property
    def interval_text(self) -> str:
        """Such as `20 to 90 years`; empty where it would add nothing."""
        if math.isnan(self.period_lower) or rounded_period(self.period_upper) == "1":
            return ""
        lower = rounded_period(min(self.period_lower, RAREST_QUOTED_PERIOD))
        if self.period_upper <= RAREST_QUOTED_PERIOD:
            return f"{lower} to {rounded_period(self.period_upper)} years"
        return "1 year or more" if lower == "1" else f"{lower} years or more"

    @property
    def days_text(self) -> str:
        """Such as `2.4` or `135`; empty where the days are not counted."""
        return "" if math.isnan(self.days_a_year) else rounded_days(self.days_a_year)


# Days a year are counted only above this yearly chance. A rarer height has too few days to count.
_MIN_CHANCE_TO_COUNT_DAYS = 0.5


def exceedance(curve: Curve | None, level: float, highs: DailyHighs | None = None) -> Exceedance:
    """The period's interval is where `level` crosses the edges of the curve's 95% band."""
    if curve is None:
        return Exceedance(level)
    chance = float(curve.yearly_chance([level])[0])
    chance = chance if chance > 1 / np.finfo(float).max else math.nan
    days = (
        float(highs.days_a_year(level))
        if highs and chance > _MIN_CHANCE_TO_COUNT_DAYS
        else math.nan
    )
    lower, upper = _band(curve, _SEARCH_PERIODS_YEARS)
    if np.isnan(lower).all():
        return Exceedance(level, chance, 1 / chance, days_a_year=days)
    most_often = _period_at_crossing(curve, level, upper, edge=1)
    least_often = _period_at_crossing(curve, level, lower, edge=0)
    most_often = MAX_PERIOD if math.isnan(most_often) else most_often
    # Beyond the periods that were searched, the estimate itself bounds its interval.
    most_often = float(np.fmin(most_often, 1 / chance))
    least_often = float(np.maximum(least_often, 1 / chance))
    return Exceedance(level, chance, 1 / chance, most_often, least_often, days)


def rounded_days(days: float) -> str:
    return "under 0.1" if days < 0.1 else f"{days:.1f}" if days < 9.95 else f"{days:.0f}"


def rounded_period(years: float) -> str:
    """Two significant digits, which is all that a return period deserves."""
    return f"{float(f'{years:.2g}'):,g}"


def _band(curve: Curve, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = curve.interval(periods)
    return lower, np.where(np.isnan(upper), np.inf, upper)


# The step in which the band crosses the height is searched again at this number of periods.
_REFINING_POINTS = 9


def _period_at_crossing(curve: Curve, level: float, heights: np.ndarray, edge: int) -> float:
    """The period at which one edge of the band, `heights`, reaches `level`; NaN if never."""
    reached = np.flatnonzero(heights >= level)
    if not len(reached):
        return math.nan
    if reached[0] == 0:
        return 1.0
    before, after = _SEARCH_PERIODS_YEARS[reached[0] - 1], _SEARCH_PERIODS_YEARS[reached[0]]
    periods = 1 + np.geomspace(before - 1, after - 1, _REFINING_POINTS)
    heights = _band(curve, periods)[edge]
    known = np.isfinite(heights)
    if not known.any():
        return float(periods[0])
    return 1 + math.exp(np.interp(level, heights[known], np.log(periods[known] - 1)))
