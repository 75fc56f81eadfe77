"""The curve: what every estimator gives, and all that later stages need to know of a fit."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from surge.core.arguments import as_list, finite_numbers
from surge.core.errors import SurgeError

# A level with a yearly chance above this is reached every year, for any practical purpose.
EVERY_YEAR_CHANCE = 0.98


class Curve(ABC):
    """The distribution of the yearly maximum, with its uncertainty.

    Every method takes a number or a 1-D array, and gives arrays. A period T stands for a yearly
    chance of 1 / T, and a yearly rate N of storms above a level for a chance of 1 - exp(-N).
    """

    @abstractmethod
    def level(self, periods: ArrayLike) -> np.ndarray:
        """The best estimate of each period's return level."""

    @abstractmethod
    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        """The inverse of `level`. It is 0 above the end of a bounded curve."""

    @abstractmethod
    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper 95% limits of each period's level; NaN where there is none."""

    @abstractmethod
    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        """Yearly rates above `levels`, with a row for each of many equally plausible fits.

        A rate is infinite below the start of a fit, and 0 above its end.
        """


def period_array(periods: ArrayLike) -> np.ndarray:
    found = finite_numbers(as_list(periods))
    if found is None or any(period <= 1 for period in found):
        raise SurgeError(
            f"Return periods must be numbers of years above 1, such as [20, 100]; not {periods!r}."
        )
    return np.array(found)


def level_array(levels: ArrayLike) -> np.ndarray:
    found = finite_numbers(as_list(levels))
    if found is None:
        raise SurgeError(f"Levels must be numbers, such as [2.5, 3]; not {levels!r}.")
    return np.array(found)
