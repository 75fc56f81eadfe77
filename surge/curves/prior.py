"""What is believed of the shape of the tail before a record is seen."""

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np

from surge.core.arguments import as_list, finite_numbers
from surge.core.errors import SurgeError

# Below this shape the likelihood has no maximum.
LOWEST_SHAPE = -1.0
# From this shape on, the yearly maximum has no mean.
HIGHEST_SHAPE = 1.0


class PriorGauge(NamedTuple):
    """A gauge behind a prior. `weight` is how much of a change in its shape the prior follows."""

    name: str
    distance_km: int | None
    shape: float
    weight: float


class Family(StrEnum):
    """The form of a prior.

    Student's t has 4 degrees of freedom, and the same middle 95% as the normal prior of its
    deviation. Its longer tails give way to a record whose hurricanes other gauges never saw.
    """

    NORMAL = "normal"
    STUDENT_T = "student-t"


class _MeanAndDeviation(NamedTuple):
    mean: float
    sd: float


# Shapes are sought within this number of standard deviations of the prior's mean. No data outweigh
# a normal prior further out.
_MAX_DEVIATIONS_FROM_MEAN = 10


class ShapePrior(_MeanAndDeviation):
    """A distribution for the shape, cut off at -1 and 1. It unpacks as its mean and deviation.

    A water level is fitted partly through its skew surges, and `skew` is their prior if it differs.
    `gauges` are those that weigh most in a local prior, which is `by_latitude` if the longitude of
    its place is unknown.
    """

    family: Family = Family.NORMAL
    skew: "ShapePrior | None" = None
    gauges: tuple[PriorGauge, ...] = ()
    by_latitude: bool = False

    def __new__(cls, mean: float, sd: float, **details: Any) -> Self:
        prior = super().__new__(cls, mean, sd)
        vars(prior).update(details)
        return prior

    @property
    def bounds(self) -> tuple[float, float]:
        reach = _MAX_DEVIATIONS_FROM_MEAN * self.sd
        return max(self.mean - reach, LOWEST_SHAPE), min(self.mean + reach, HIGHEST_SHAPE)

    def log_density(self, shape: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        squared = ((shape - self.mean) / self.sd) ** 2
        return -0.5 * squared if self.family == Family.NORMAL else -2.5 * np.log1p(squared / 2)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ShapePrior) and (self.family, self.skew) != (other.family, other.skew):
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        skew = f", skew={self.skew!r}" if self.skew else ""
        return f"ShapePrior(mean={self.mean}, sd={self.sd}, family='{self.family}'{skew})"


# Published shapes run from -0.3 on North America's Pacific coast to 0.5 in the Gulf of Mexico.
DEFAULT_PRIOR = ShapePrior(0.05, 0.2)
NO_PRIOR = ShapePrior(0.0, math.inf)


def as_prior(value: Any) -> ShapePrior:
    """From a mean, a deviation and any family; or from the `prior` of a JSON result."""
    parts: list[Any]
    if isinstance(value, ShapePrior):
        details, parts = dict(vars(value)), list(value)
    elif isinstance(value, Mapping):
        details = {"skew": as_prior(value["skew"])} if value.get("skew") else {}
        parts = [value.get("mean"), value.get("sd"), value.get("family", Family.NORMAL)]
    else:
        details, parts = {}, as_list(value.split(",") if isinstance(value, str) else value)
    if len(parts) == 3 and str(parts[2]).strip() in list(Family):
        details["family"] = Family(str(parts.pop()).strip())
    numbers = finite_numbers(parts) or []
    if len(numbers) != 2 or numbers[1] <= 0:
        raise SurgeError(
            "The shape prior must be two numbers, a mean and a positive standard deviation, as in "
            "--shape-prior 0.05,0.2, with student-t after them if it is not normal; or local; or "
            f"a .csv table of shapes. It is not {value!r}."
        )
    if not LOWEST_SHAPE < numbers[0] < HIGHEST_SHAPE:
        raise SurgeError(
            f"The shape prior's mean must lie between {LOWEST_SHAPE:g} and {HIGHEST_SHAPE:g}, not "
            f"at {numbers[0]:g}. Real tide gauges have shapes from about -0.3 to 0.5."
        )
    return ShapePrior(*numbers, **details)
