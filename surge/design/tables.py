"""The numbers of a design: levels by decade, allowances, and floods of given heights."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from surge.analysis.exceedance import Exceedance, exceedance
from surge.core.curve import Curve
from surge.design import life
from surge.design.future import Band, FutureCurve
from surge.design.life import FloodRates
from surge.design.rise import Rise


@dataclass(frozen=True, eq=False)
class Outlook:
    """Today's `curve` on the record's datum, the `offset` to the design's, and the `rise` ahead.

    Every height that goes in or comes out is on the design's datum.
    """

    curve: Curve
    offset: float
    rise: Rise
    reference_year: float

    @cached_property
    def rates(self) -> FloodRates:
        return FloodRates.of_plausible_fits(self.curve)

    @cached_property
    def band(self) -> Band:
        return Band.of(self.curve)

    def levels(self, today: pd.DataFrame, years: list[int]) -> pd.DataFrame:
        """Add each quantile of the rise to `today`: `period`, `level`, `lower` and `upper`."""
        quantiles = self.rise.quantiles
        index = pd.MultiIndex.from_product(
            [[int(self.reference_year), *years], quantiles], names=["year", "quantile"]
        )
        rises = self.rise.by_quantile([self.reference_year, *years], quantiles)
        table = pd.DataFrame({"rise": rises.ravel()}, index).reset_index().merge(today, "cross")
        for name in ("level", "lower", "upper"):
            table[name] += table["rise"] + self.offset
        columns = ["year", "period", "quantile", "level", "lower", "upper", "rise"]
        return table[columns].sort_values(columns[:3], ignore_index=True)

    def allowances(self, periods: Iterable[float], year: int) -> pd.DataFrame:
        """How far to raise each period's level so that in `year` it floods as often as today."""
        paths, best_fit = self.rise.paths([year]), self.rates.of_best_fit(self.curve)
        within_range = self.rates.at_most(life.EVERY_YEAR_RATE)
        rows = []
        for period in periods:
            today = self.curve.level([period])[0]
            level = life.height_for_period(self.rates, paths, period)
            rows.append(
                {
                    "period": period,
                    "year": year,
                    "allowance": level - today,
                    "level": level + self.offset,
                    "rise_only": life.height_for_period(best_fit, paths, period) - today,
                    "within_range": life.height_for_period(within_range, paths, period) - today,
                }
            )
        return pd.DataFrame(rows)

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
        found = {int(self.reference_year): today or exceedance(self.curve, level)} | {
            year: exceedance(FutureCurve(self.curve, self.band, *rise), level)
            for year, rise in zip(years, rises, strict=True)
        }
        return {year: replace(entry, level=height) for year, entry in found.items()}
