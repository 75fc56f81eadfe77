"""Each coast's own prior, from a table of the shapes that other gauges show.

The table's shapes are noisy readings of a Gaussian process (Rasmussen and Williams 2006, chapter
2), and a place's prior is the process's prediction there.
"""

import functools
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.names import from_cell, from_folder
from surge.core.record import Station, distances_km
from surge.curves.prior import (
    DEFAULT_PRIOR,
    HIGHEST_SHAPE,
    LOWEST_SHAPE,
    Family,
    PriorGauge,
    ShapePrior,
    as_prior,
)
from surge.support.phrases import listed

LOCAL = "local"
SHIPPED_TABLE = Path(__file__).with_name("shapes.csv")


class Variation(NamedTuple):
    """The world's mean shape, and the standard deviations of three ways to differ from it."""

    mean: float
    coast: float  # Shared with the gauges along the same coast.
    belt: float  # Shared with those as far from the equator, where storms are of the same kind.
    own: float  # Shared with none, so that no table can make a prior tighter than this.


_SURGES = Variation(0.05, 0.09, 0.11, 0.1)
VARIATIONS = {
    VariableName.RESIDUAL: _SURGES,
    VariableName.SKEW: _SURGES,
    VariableName.LEVEL: Variation(-0.07, 0.13, 0.07, 0.1),
}


class Reading(NamedTuple):
    """A row of the table: the shape of one variable at one gauge, fitted with no prior."""

    name: str
    latitude: float
    longitude: float
    variable: str
    shape: float
    sd: float


@dataclass(frozen=True)
class ShapeTable:
    """A table of shapes, as seen from `place`. `source` is what the user called it.

    `failure` is why it could not be read, which is an error once a prior is asked of it.
    """

    source: str
    readings: tuple[Reading, ...]
    place: Station = field(default_factory=Station)
    failure: str | None = None

    @classmethod
    def read(cls, source: str, folder: Path = Path()) -> "ShapeTable":
        """A path is from `folder`, or else from the working folder, as earlier releases took it."""
        if source == LOCAL:
            return cls(source, _shipped_readings())
        given = from_folder(Path(), source)
        path = next(filter(Path.exists, (folder / given, given)), folder / given)
        return cls(source, _readings(path))

    def prior(self, variable: VariableName) -> ShapePrior:
        """The general prior where the place is unknown, or the table has no other gauge."""
        if self.failure:
            raise SurgeError(self.failure)
        return _local_prior(self.place, self.readings, variable)


class TablePrior(ShapePrior):
    """The prior that a `table` gives one gauge, as `settings.shape_prior` holds it.

    It unpacks as a mean and a deviation, has the table's attributes too, and compares equal to
    the table's name. Passed as a setting again it means the table, so that another gauge gets its
    own prior.
    """

    table: ShapeTable

    def __getattr__(self, name: str) -> Any:
        if name == "table" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.table, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *dir(self.table)})

    def __eq__(self, other: object) -> bool:
        return self.table.source == other if isinstance(other, str) else super().__eq__(other)

    def __hash__(self) -> int:
        return super().__hash__()

    def without_table(self) -> ShapePrior:
        return ShapePrior(*self, **{k: v for k, v in vars(self).items() if k != "table"})


def as_prior_or_table(value: Any) -> ShapePrior | ShapeTable:
    """What a user gives as `shape_prior`."""
    if isinstance(value, ShapeTable | TablePrior):
        return value.table if isinstance(value, TablePrior) else value
    if isinstance(value, str | os.PathLike):
        source = os.fspath(value)
        if source == LOCAL or source.lower().endswith(".csv"):
            return ShapeTable.read(source)
    return as_prior(value)


def prior_at(
    station: Station, variable: VariableName, given: ShapePrior | ShapeTable | None, general: bool
) -> ShapePrior:
    """The prior for a station: the one `given`, or else its local prior.

    With none given, the general prior is used if `general` is set or the latitude is unknown.
    """
    if given is None and (general or station.latitude is None):
        return DEFAULT_PRIOR
    chosen = as_prior_or_table(given or LOCAL)
    if isinstance(chosen, ShapePrior):
        return chosen
    table = replace(chosen, place=station)
    prior = table.prior(variable)
    skew = table.prior(VariableName.SKEW) if variable == VariableName.LEVEL else None
    return TablePrior(*prior, **vars(prior), skew=skew, table=table)


# A gauge informs the prior only from further away than this. A closer one may be the same gauge
# under another name, and even if not, it saw the same storms, which would then count twice.
MIN_OTHER_GAUGE_KM = 100.0
# A result names this number of the gauges behind its prior, those of most weight.
_MAX_NAMED_GAUGES = 10


@functools.lru_cache(maxsize=32)
def _local_prior(
    place: Station, readings: tuple[Reading, ...], variable: VariableName
) -> ShapePrior:
    """The Gaussian process's prediction of the shape at `place`, from the other gauges."""
    rows = [row for row in readings if row.variable == variable]
    if place.latitude is None or not rows:
        return DEFAULT_PRIOR
    latitude, longitude, shape, sd = np.array(
        [(row.latitude, row.longitude, row.shape, row.sd) for row in rows]
    ).T
    # Without a longitude, any gauge at this latitude may be this one.
    by_latitude = place.longitude is None
    east = longitude if place.longitude is None else place.longitude
    distance = distances_km(place.latitude, east, latitude, longitude)
    others = np.flatnonzero(distance > MIN_OTHER_GAUGE_KM)
    if not len(others):
        return DEFAULT_PRIOR

    variation = VARIATIONS[variable]
    between = distances_km(latitude[:, None], longitude[:, None], latitude, longitude)
    among = _covariance(variation, between, latitude[:, None], latitude)
    among += np.diag(variation.own**2 + sd**2)
    here = _covariance(variation, np.inf if by_latitude else distance, place.latitude, latitude)
    weights = np.linalg.solve(among[np.ix_(others, others)], here[others])
    mean = variation.mean + weights @ (shape[others] - variation.mean)
    variance = variation.coast**2 + variation.belt**2 + variation.own**2 - weights @ here[others]

    gauges = tuple(
        PriorGauge(rows[i].name, None if by_latitude else round(distance[i]), shape[i], weight)
        for weight, i in sorted(zip(weights, others, strict=True), reverse=True)[:_MAX_NAMED_GAUGES]
    )
    # Rounded as they are shown, so that the prior that a result states is the one that it used.
    mean, spread = round(float(mean), 2) + 0.0, round(float(variance) ** 0.5, 2)
    return ShapePrior(mean, spread, family=Family.STUDENT_T, gauges=gauges, by_latitude=by_latitude)


# Gauges on one coast have like shapes. That correlation falls by a factor of e over this distance.
_COAST_CORRELATION_KM = 1200.0
# So do gauges at one latitude. That correlation is a Gaussian curve with this standard deviation.
_BELT_WIDTH_DEGREES = 10.0


def _covariance(
    variation: Variation, km: np.ndarray | float, latitude: np.ndarray | float, others: np.ndarray
) -> np.ndarray:
    """The covariance of the shapes at places `km` apart, at `latitude` and at `others`.

    The hemispheres mirror each other: 35° S is taken to have the same kind of storms as 35° N.
    """
    same_coast = np.exp(-km / _COAST_CORRELATION_KM)
    same_belt = np.exp(-0.5 * ((np.abs(latitude) - np.abs(others)) / _BELT_WIDTH_DEGREES) ** 2)
    return variation.coast**2 * same_coast + variation.belt**2 * same_belt


@functools.cache
def _shipped_readings() -> tuple[Reading, ...]:
    return _readings(SHIPPED_TABLE)


def _readings(path: Path) -> tuple[Reading, ...]:
    advice = "Make one with `surge study priors FOLDER --out DIR`."
    try:
        table = pd.read_csv(path, keep_default_na=False, converters={"name": from_cell})
    except (OSError, ValueError) as error:
        raise SurgeError(f"Cannot read the table of shapes {path}: {error}. {advice}") from error
    if lacking := [column for column in Reading._fields if column not in table]:
        raise SurgeError(f"{path} is no table of shapes: it lacks {listed(lacking)}. {advice}")
    numbers = table[["latitude", "longitude", "shape", "sd"]].apply(pd.to_numeric, errors="coerce")
    is_valid = (
        numbers["latitude"].between(-90, 90)
        & numbers["longitude"].between(-180, 360)
        & numbers["shape"].between(LOWEST_SHAPE, HIGHEST_SHAPE)
        & numbers["sd"].between(0, 1)
        & table["variable"].isin(list(VariableName))
    )
    if table.empty or not is_valid.all():
        fault = "It has no rows" if table.empty else f"Line {is_valid.argmin() + 2} is not valid"
        raise SurgeError(
            f"{path}: {fault}. A row needs a position in degrees, a variable (residual, skew or "
            f"level), a shape from -1 to 1, and its standard deviation. {advice}"
        )
    return tuple(
        map(Reading._make, table.assign(**numbers)[list(Reading._fields)].to_numpy().tolist())
    )
