"""The settings of an analysis, checked, and what they ask of the estimators."""

import os
from dataclasses import dataclass, replace
from typing import Any

from surge.core.arguments import finite_numbers, one_of, require_known, switch
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.record import Station
from surge.core.settings import SETTINGS, Declared
from surge.curves.local import LOCAL, ShapeTable
from surge.curves.prior import DEFAULT_PRIOR, HIGHEST_SHAPE, LOWEST_SHAPE, ShapePrior
from surge.estimators.base import Estimator, Request
from surge.estimators.evidence import Evidence
from surge.estimators.table import ESTIMATORS, default_estimator
from surge.gev.estimators import default_headline
from surge.hurricanes.reach import may_be_within_reach


def _estimator(value: Any) -> str | None:
    return None if value is None else one_of("estimator", value, ESTIMATORS)


def _shape_prior(value: Any) -> ShapePrior | ShapeTable | None:
    if value is None or isinstance(value, ShapeTable):
        return value
    if isinstance(value, str | os.PathLike):
        source = os.fspath(value)
        if source == LOCAL or source.lower().endswith(".csv"):
            return ShapeTable.read(source)
    numbers = finite_numbers(value) or []
    if len(numbers) != 2 or numbers[1] <= 0:
        raise SurgeError(
            "The shape prior must be two numbers, a mean and a positive standard deviation, as in "
            f"--shape-prior 0.05,0.2; or {LOCAL}; or a .csv table of shapes. It is not {value!r}."
        )
    if not LOWEST_SHAPE < numbers[0] < HIGHEST_SHAPE:
        raise SurgeError(
            f"The shape prior's mean must lie between {LOWEST_SHAPE:g} and {HIGHEST_SHAPE:g}, not "
            f"at {numbers[0]:g}. Real tide gauges have shapes from about -0.3 to 0.5."
        )
    return ShapePrior(*numbers)


_CHECKS: dict[str, Any] = {name: setting.check for name, setting in SETTINGS.items()}
_CHECKS |= {"estimator": _estimator, "shape_prior": _shape_prior}


@dataclass(frozen=True)
class Settings(Declared[ShapePrior | ShapeTable]):
    """The keyword arguments of `surge.analyse`, checked and in their final form."""

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        """Settings from a user's values, which may be loose: lists, dates as text, and so on."""
        require_known("setting", given, list(SETTINGS))
        if given.get("screen") is None:
            given["screen"] = not switch("paper", given.get("paper", False))
        return cls(**{name: _CHECKS[name](value) for name, value in given.items()})

    def at(self, station: Station) -> "Settings":
        """With the prior settled: by default the station's own, if its position is known.

        Hurricane tracks are dropped where they do not reach.
        """
        prior = self.shape_prior
        if prior is None:
            is_general = self.paper or station.latitude is None
            prior = DEFAULT_PRIOR if is_general else ShapeTable.read(LOCAL)
        if isinstance(prior, ShapeTable):
            prior = replace(prior, place=station)
        hurricanes = self.hurricanes if may_be_within_reach(station) else None
        return replace(self, shape_prior=prior, hurricanes=hurricanes)

    @property
    def request(self) -> Request:
        request, chosen = Request(self.periods, self.bootstrap, self.seed), self.shape_prior
        if isinstance(chosen, ShapeTable):
            prior, skew_prior = chosen.prior(self.variable), chosen.prior(VariableName.SKEW)
            return replace(request, prior=prior, skew_prior=skew_prior)
        return replace(request, prior=chosen or DEFAULT_PRIOR)

    def headline_estimator(self, evidence: Evidence) -> Estimator:
        if self.estimator:
            if lacking := ESTIMATORS[self.estimator].lacks(evidence):
                raise SurgeError(
                    f"The estimator {self.estimator} needs {lacking}. Leave out --estimator to "
                    "use the default."
                )
            return ESTIMATORS[self.estimator]
        if self.paper:
            return ESTIMATORS[default_headline(evidence.sample)]
        return default_estimator(evidence)
