"""How to analyse a record: each setting, its default, and how a user's value is checked."""

# ruff: noqa: RUF009 (`_setting` returns a dataclass field, not a shared default)

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from surge.core.arguments import (
    as_bootstrap,
    as_heights,
    as_list,
    as_periods,
    as_seed,
    finite_numbers,
    member_of,
    one_of,
    require_known,
    switch,
    whole_number,
)
from surge.core.choices import DEFAULT_PERIODS, MeanLevelName, VariableName
from surge.core.errors import SurgeError
from surge.core.record import Span, Station, iso_text
from surge.core.spans import as_spans, as_time
from surge.curves.local import LOCAL, ShapeTable
from surge.curves.prior import DEFAULT_PRIOR, HIGHEST_SHAPE, LOWEST_SHAPE, ShapePrior
from surge.estimators.base import Estimator, Request
from surge.estimators.evidence import Evidence
from surge.estimators.table import ESTIMATORS
from surge.gev.estimators import default_headline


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


def _lower_bounds(value: Any) -> dict[int, float | None]:
    try:
        pairs = value.items() if hasattr(value, "items") else [(y, None) for y in as_list(value)]
        # TOML has no null, so there `true` stands for "the year's own maximum".
        bounds = {int(str(y)): None if b is None or b is True else float(b) for y, b in pairs}
        if all(math.isfinite(bound or 0) for bound in bounds.values()):
            return dict(sorted(bounds.items()))
    except (TypeError, ValueError):
        pass
    raise SurgeError(
        "Lower bounds are years, each with a known height or none, such as 1938=3.9 or 1954; "
        f"not {value!r}."
    )


def _datum_steps(value: Any) -> dict[str, float]:
    try:
        steps = {iso_text(as_time(time)): float(size) for time, size in dict(value or {}).items()}
        if all(map(math.isfinite, steps.values())):
            return dict(sorted(steps.items()))
    except (TypeError, ValueError):
        pass
    raise SurgeError(
        "A datum step is a UTC time and the metres by which the gauge reads higher from then on, "
        f"such as 1993-01-01=0.25; not {value!r}."
    )


def _setting(default: Any, check: Callable[[Any], Any]) -> Any:
    return field(default_factory=lambda: check(default), metadata={"check": check})


@dataclass(frozen=True)
class Settings:
    """The keyword arguments of `surge.analyse`, checked and in their final form."""

    variable: VariableName = _setting(
        VariableName.RESIDUAL, partial(member_of, "variable", VariableName)
    )
    mean_level: MeanLevelName = _setting(
        MeanLevelName.LOESS, partial(member_of, "mean_level", MeanLevelName)
    )
    year_start: int = _setting(1, partial(whole_number, "year_start", least=1, most=12))
    periods: tuple[float, ...] = _setting(DEFAULT_PERIODS, as_periods)
    bootstrap: int = _setting(Request.bootstrap, as_bootstrap)
    seed: int = _setting(Request.seed, as_seed)
    screen: bool = _setting(True, partial(switch, "screen"))
    paper: bool = _setting(False, partial(switch, "paper"))
    estimator: str | None = _setting(None, _estimator)
    exclude: tuple[Span, ...] = _setting((), partial(as_spans, "exclude"))
    keep: tuple[Span, ...] = _setting((), partial(as_spans, "keep"))
    lower_bounds: dict[int, float | None] = _setting((), _lower_bounds)
    shape_prior: ShapePrior | ShapeTable | None = _setting(None, _shape_prior)
    exceed: tuple[float, ...] = _setting((), as_heights)
    datum_steps: dict[str, float] = _setting((), _datum_steps)

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        """Settings from a user's values, which may be loose: lists, dates as text, and so on."""
        checks = {setting.name: setting.metadata["check"] for setting in fields(cls)}
        require_known("setting", given, list(checks))
        if given.get("screen") is None:
            given["screen"] = not switch("paper", given.get("paper", False))
        return cls(**{name: checks[name](value) for name, value in given.items()})

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Settings":
        """The settings among a function's arguments."""
        names = {setting.name for setting in fields(cls)}
        return cls.of(**{name: value for name, value in arguments.items() if name in names})

    def at(self, station: Station) -> "Settings":
        """With the prior settled: by default the station's own, if its position is known."""
        prior = self.shape_prior
        if prior is None:
            is_general = self.paper or station.latitude is None
            prior = DEFAULT_PRIOR if is_general else ShapeTable.read(LOCAL)
        if isinstance(prior, ShapeTable):
            prior = replace(prior, place=station)
        return replace(self, shape_prior=prior)

    @property
    def request(self) -> Request:
        request, chosen = Request(self.periods, self.bootstrap, self.seed), self.shape_prior
        if isinstance(chosen, ShapeTable):
            prior, skew_prior = chosen.prior(self.variable), chosen.prior(VariableName.SKEW)
            return replace(request, prior=prior, skew_prior=skew_prior)
        return replace(request, prior=chosen or DEFAULT_PRIOR)

    def candidates(self, evidence: Evidence) -> list[Estimator]:
        """The estimators that these settings allow to be the headline."""
        if self.estimator:
            if lacking := ESTIMATORS[self.estimator].lacks(evidence):
                raise SurgeError(
                    f"The estimator {self.estimator} needs {lacking}. Leave out --estimator to "
                    "have the best-suited one chosen."
                )
            return [ESTIMATORS[self.estimator]]
        if self.paper:
            return [ESTIMATORS[default_headline(evidence.sample)]]
        return [estimator for estimator in ESTIMATORS.values() if not estimator.lacks(evidence)]
