"""Floods during a structure's life, with the uncertainty of both the fit and the rise.

With N(z) today's yearly rate of floods above the level z, and D the rise in a year, that year's
rate is N(z - D). Each answer here is a mean over plausible fits N and over paths of the rise D.
The allowance is that of Hunter (2012), Climatic Change 113, 239-252, with an uncertain fit added.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq

from surge.core.curve import EVERY_YEAR_CHANCE, Curve

# No height floods more often than at every high tide. This keeps the mean of the rates finite.
EVERY_TIDE_RATE = 705.0
EVERY_YEAR_RATE = -math.log1p(-EVERY_YEAR_CHANCE)

# The rates are tabulated on a grid about the 10-year level. It is finest there, and reaches from
# far below the highest tide to far above any design level. Its ends are in the curve's scales.
_GRID_SIZE = 300
_GRID_BOTTOM_SCALES = -40
_GRID_TOP_SCALES = 2000
_GRID_FINE_SCALES = 3
_TOLERANCE_METRES = 1e-5
# A yearly chance that is closer to 1 than this has lost its rate to rounding.
_MIN_CHANCE_OF_NO_FLOOD = 1e-12


@dataclass(frozen=True, eq=False)
class Paths:
    """Courses that the sea may take: `rise` has a row for each path and a column for each year.

    `weights` holds each path's probability.
    """

    rise: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class FloodRates:
    """N(z) on a grid of `levels`. `rates` has a row for each equally plausible fit."""

    levels: np.ndarray
    rates: np.ndarray

    @classmethod
    def of_plausible_fits(cls, curve: Curve) -> Self:
        levels = _grid(curve)
        return cls(levels, np.minimum(curve.plausible_rates(levels), EVERY_TIDE_RATE))

    def of_best_fit(self, curve: Curve) -> Self:
        """The same for the best fit alone, as if it were certain."""
        chances = curve.yearly_chance(self.levels)
        # A chance that rounds to 1 no longer tells its rate, so there the median fit stands in.
        is_known = chances < 1 - _MIN_CHANCE_OF_NO_FLOOD
        rates = np.maximum(np.median(self.rates, axis=0), -math.log(_MIN_CHANCE_OF_NO_FLOOD))
        rates[is_known] = -np.log1p(-chances[is_known])
        return replace(self, rates=rates[None])

    def at_most(self, rate: float) -> Self:
        return replace(self, rates=np.minimum(self.rates, rate))

    def mean(self) -> Self:
        return replace(self, rates=self.rates.mean(axis=0, keepdims=True))

    def floods(self, height: float, paths: Paths) -> np.ndarray:
        """The sum of N(height - D) over the years, with a row a fit and a column a path."""
        size = len(self.levels)
        position = np.interp(height - paths.rise, self.levels, np.arange(size))
        below = np.minimum(position.astype(int), size - 2)
        # Linear interpolation shares each year between two grid levels. Adding up the shares
        # first leaves one matrix product, whatever the number of years.
        shares, path = np.zeros((size, len(position))), np.arange(len(position))[:, None]
        np.add.at(shares, (below, path), 1 - (position - below))
        np.add.at(shares, (below + 1, path), position - below)
        return self.rates @ shares


def flood_chance(rates: FloodRates, paths: Paths, height: float) -> float:
    """The chance of at least one flood: the mean of 1 - exp(-sum of the yearly rates)."""
    return float(-np.expm1(-rates.floods(height, paths)).mean(axis=0) @ paths.weights)


def height_for_chance(rates: FloodRates, paths: Paths, chance: float) -> float:
    """The inverse of `flood_chance`; NaN if no height is that safe."""
    return _height_where(lambda height: flood_chance(rates, paths, height), chance, rates, paths)


def height_for_period(rates: FloodRates, paths: Paths, period: float) -> float:
    """The height whose expected yearly rate is that of today's `period`-year level.

    The allowance is this height less today's level.
    """
    mean_rates, years = rates.mean(), paths.rise.shape[1]

    def expected_rate(height: float) -> float:
        return float(mean_rates.floods(height, paths)[0] @ paths.weights) / years

    return _height_where(expected_rate, -math.log1p(-1 / period), rates, paths)


def _height_where(
    falling: Callable[[float], float], target: float, rates: FloodRates, paths: Paths
) -> float:
    def excess(height: float) -> float:
        # Logarithms make it nearly a straight line, which the search needs few steps for.
        return math.log(max(falling(height), target * 1e-9) / target)

    bottom, top = rates.levels[0] + paths.rise.min(), rates.levels[-1] + paths.rise.max()
    if not excess(bottom) > 0 > excess(top):
        return math.nan
    return float(brentq(excess, bottom, top, xtol=_TOLERANCE_METRES))


def _grid(curve: Curve) -> np.ndarray:
    low, centre, high = curve.level([2, 10, 100])
    scale = (high - low) / 4.23  # A Gumbel curve's 2- and 100-year levels are 4.23 scales apart.
    ends = np.arcsinh(np.array([_GRID_BOTTOM_SCALES, _GRID_TOP_SCALES]) / _GRID_FINE_SCALES)
    return centre + scale * _GRID_FINE_SCALES * np.sinh(np.linspace(ends[0], ends[1], _GRID_SIZE))
