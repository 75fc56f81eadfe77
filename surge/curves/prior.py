"""What is believed of the shape of the tail before a record is seen."""

import math
from typing import NamedTuple

import numpy as np

# Below -1 the likelihood has no maximum. From 1 on, the yearly maximum has no mean.
LOWEST_SHAPE, HIGHEST_SHAPE = -1.0, 1.0
# No data outweigh a normal prior this many deviations from its mean.
_REACH = 10


class ShapePrior(NamedTuple):
    """A normal distribution for the shape, cut off at -1 and 1."""

    mean: float
    sd: float

    @property
    def bounds(self) -> tuple[float, float]:
        reach = _REACH * self.sd
        return max(self.mean - reach, LOWEST_SHAPE), min(self.mean + reach, HIGHEST_SHAPE)

    def log_density(self, shape: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        return -0.5 * ((shape - self.mean) / self.sd) ** 2


class PriorGauge(NamedTuple):
    """A gauge behind a prior. `weight` is how much of a change in its shape the prior follows."""

    name: str
    distance_km: int | None
    shape: float
    weight: float


class LocalPrior(ShapePrior):
    """A place's own prior, with the gauges that weigh most in it.

    It is Student's t with 4 degrees of freedom. That has the same middle 95% as a normal prior of
    this deviation, but gives way to a record whose hurricanes the other gauges never saw.
    """

    gauges: tuple[PriorGauge, ...]
    by_latitude: bool

    def __new__(
        cls, mean: float, sd: float, gauges: tuple[PriorGauge, ...] = (), by_latitude: bool = False
    ) -> "LocalPrior":
        prior = super().__new__(cls, mean, sd)
        prior.gauges, prior.by_latitude = gauges, by_latitude
        return prior

    def log_density(self, shape: np.ndarray) -> np.ndarray:
        return -2.5 * np.log1p(((shape - self.mean) / self.sd) ** 2 / 2)


# Published shapes run from -0.3 on North America's Pacific coast to 0.5 in the Gulf of Mexico.
DEFAULT_PRIOR = ShapePrior(0.05, 0.2)
NO_PRIOR = ShapePrior(0.0, math.inf)
