"""The numbers of a design: levels by decade, allowances, and floods of given heights."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surge.core.arguments import MAX_PERIOD
from surge.core.curve import EVERY_YEAR_CHANCE, Curve
from surge.curves.exceedance import DailyHighs, Exceedance, exceedance
from surge.design import life
from surge.design.life import FloodRates
from surge.design.sealevel.rise import Rise

_PERIODS = 1 + np.geomspace(1 / EVERY_YEAR_CHANCE - 1, MAX_PERIOD - 1, 40)


@dataclass(frozen=True, eq=False)
class Outlook:
    """Today's sea on the record's datum, the `offset` to the design's, and the `rise` ahead.

    `curve` gives the levels, and `posterior` the plausible fits behind the answers for a life.
    Every height that goes in or comes out is on the design's datum.
    """

    curve: Curve
    posterior: Curve
    highs: DailyHighs
    offset: float
    rise: Rise
    reference_year: float

    @cached_property
    def rates(self) -> FloodRates:
        return FloodRates.of_plausible_fits(self.posterior)

    @cached_property
    def band(self) -> "Band":
        return Band.of(self.curve)

    def levels(self, today: pd.DataFrame, years: list[int]) -> pd.DataFrame:
        """Add each quantile of the rise to `today`: `period`, `level`, `lower` and `upper`."""
        table = self._rises(years).merge(today, "cross")
        for name in ("level", "lower", "upper"):
            table[name] += table["rise"] + self.offset
        columns = ["year", "period", "quantile", "level", "lower", "upper", "rise"]
        return table[columns].sort_values(columns[:3], ignore_index=True)

    def allowances(self, periods: Iterable[float], year: int) -> pd.DataFrame:
        """How far to raise each period's level so that in `year` it floods as often as today.

        The posterior may be another estimator's, so the raise is never less than for the best fit.
        """
        paths, fits = self.rise.paths([year]), (self.rates, self.rates.of_best_fit(self.curve))
        capped = [rates.at_most(life.EVERY_YEAR_RATE) for rates in fits]
        rows = []
        for period in periods:
            today = self.curve.level([period])[0]
            raises, within_range = (
                [life.height_for_period(rates, paths, period) - today for rates in pair]
                for pair in (fits, capped)
            )
            allowance = np.max(raises)
            level = today + allowance + self.offset
            rows.append((period, year, allowance, level, raises[1], np.max(within_range)))
        names = ["period", "year", "allowance", "level", "rise_only", "within_range"]
        return pd.DataFrame(rows, columns=names)

    def life_floods(self, heights: dict[float, float], years: range) -> pd.DataFrame:
        """The chance of a flood in `years`. `heights` gives each height's period, or NaN."""
        paths, best_fit = self.rise.paths(years), self.rates.of_best_fit(self.curve)
        rows = [
            {
                "level": height,
                "period": period,
                "chance": life.flood_chance(self.rates, paths, height - self.offset),
                "rise_only": life.flood_chance(best_fit, paths, height - self.offset),
            }
            for height, period in sorted(heights.items())
        ]
        return pd.DataFrame(rows)

    def life_heights(self, chances: Iterable[float], years: range) -> pd.DataFrame:
        paths = self.rise.paths(years)
        rows = [
            (chance, life.height_for_chance(self.rates, paths, chance) + self.offset)
            for chance in chances
        ]
        return pd.DataFrame(rows, columns=["chance", "level"])

    def exceedances(
        self, height: float, years: list[int], known: Iterable[Exceedance] = ()
    ) -> dict[int, Exceedance]:
        """How often `height` floods, today and at the central rise in each of `years`.

        `known` holds what was already found for today's curve, on the record's datum.
        """
        level = height - self.offset
        today = next((entry for entry in known if entry.level == level), None)
        rises = self.rise.by_quantile(years, [2.5, self.rise.central_quantile, 97.5])
        found = {int(self.reference_year): today or exceedance(self.curve, level, self.highs)}
        for year, (least, rise, most) in zip(years, rises, strict=True):
            future = FutureCurve(self.curve, self.band, least, rise, most)
            found[year] = exceedance(future, level, self.highs.raised(rise))
        return {year: replace(entry, level=height) for year, entry in found.items()}

    def flood_days(self, heights: Iterable[float], years: list[int]) -> pd.DataFrame:
        """The days a year that reach each height, by year and quantile of the rise."""
        table = pd.DataFrame({"level": heights}, dtype=float).merge(self._rises(years), "cross")
        today = table["level"] - self.offset - table.pop("rise")
        return table.assign(days_a_year=self.highs.days_a_year(today))

    def _rises(self, years: list[int]) -> pd.DataFrame:
        """The `rise` by `year` and `quantile`, today's first."""
        quantiles = self.rise.quantiles
        index = pd.MultiIndex.from_product(
            [[int(self.reference_year), *years], quantiles], names=["year", "quantile"]
        )
        rises = self.rise.by_quantile([self.reference_year, *years], quantiles)
        return pd.DataFrame({"rise": rises.ravel()}, index).reset_index()


@dataclass(frozen=True, eq=False)
class Band:
    """A curve's levels and their 95% limits. Found once and interpolated, since that is slow."""

    level_lower_upper: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, curve: Curve) -> Self:
        return cls((curve.level(_PERIODS), *curve.interval(_PERIODS)))

    def at(self, periods: ArrayLike) -> list[np.ndarray]:
        wanted, known = np.log(np.asarray(periods, dtype=float) - 1), np.log(_PERIODS - 1)
        return [np.interp(wanted, known, heights) for heights in self.level_lower_upper]


@dataclass(frozen=True, eq=False)
class FutureCurve(Curve):
    """`today`'s curve, raised by a `rise` whose 95% limits are `least_rise` and `most_rise`."""

    today: Curve
    band: Band
    least_rise: float
    rise: float
    most_rise: float

    def level(self, periods: ArrayLike) -> np.ndarray:
        return self.today.level(periods) + self.rise

    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        return self.today.yearly_chance(np.asarray(levels) - self.rise)

    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The fit and the rise are independent, so on each side their margins add in squares."""
        level, lower, upper = self.band.at(periods)
        return (
            level + self.rise - np.hypot(level - lower, self.rise - self.least_rise),
            level + self.rise + np.hypot(upper - level, self.most_rise - self.rise),
        )

    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        return self.today.plausible_rates(np.asarray(levels) - self.rise)
