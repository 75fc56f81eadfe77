"""The curve of a future year."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from surge.core.arguments import MAX_PERIOD
from surge.core.curve import EVERY_YEAR_CHANCE, Curve

_PERIODS = 1 + np.geomspace(1 / EVERY_YEAR_CHANCE - 1, MAX_PERIOD - 1, 40)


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
