"""How to analyse a record."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from surge.core.choices import DEFAULT_PERIODS, MEAN_LEVEL_NAMES, VARIABLE_NAMES
from surge.core.errors import SurgeError
from surge.core.record import Span
from surge.core.spans import as_spans
from surge.gev import ESTIMATORS, Estimate, Sample, estimate

MAX_BOOTSTRAP = 100_000
MAX_PERIOD = 1e6


@dataclass(frozen=True)
class Settings:
    """The keyword arguments of `surge.analyse`, checked and in their final form."""

    variable: str = "residual"
    mean_level: str = "loess"
    year_start: int = 1
    periods: tuple[float, ...] = DEFAULT_PERIODS
    bootstrap: int = 1000
    seed: int = 0
    screen: bool = True
    paper: bool = False
    estimator: str | None = None
    exclude: tuple[Span, ...] = ()
    keep: tuple[Span, ...] = ()
    lower_bounds: dict[int, float | None] = field(default_factory=dict)

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        """Settings from a user's values, which may be loose: lists, dates as text, and so on."""
        names = [setting.name for setting in fields(cls)]
        for name in given.keys() - names:
            close = difflib.get_close_matches(name, names, 1) or names
            raise SurgeError(f"Unknown setting {name!r}. Did you mean {' or '.join(close)}?")
        raw = vars(cls()) | given
        estimator = raw["estimator"]
        return cls(
            _one_of("variable", raw["variable"], VARIABLE_NAMES),
            _one_of("mean_level", raw["mean_level"], MEAN_LEVEL_NAMES),
            _whole("year_start", raw["year_start"], 1, 12),
            _periods(raw["periods"]),
            _whole("bootstrap", raw["bootstrap"], 0, MAX_BOOTSTRAP),
            _whole("seed", raw["seed"], 0, 2**63),
            _switch("screen", raw["screen"]) and not raw["paper"],
            _switch("paper", raw["paper"]),
            None if estimator is None else _one_of("estimator", estimator, ESTIMATORS),
            as_spans("exclude", raw["exclude"]),
            as_spans("keep", raw["keep"]),
            _lower_bounds(raw["lower_bounds"]),
        )

    def estimate(self, sample: Sample, estimators: Iterable[str]) -> dict[str, Estimate]:
        """Fit `sample` with these periods and this bootstrap."""
        return estimate(
            sample,
            estimators=estimators,
            periods=self.periods,
            bootstrap=self.bootstrap,
            seed=self.seed,
        )


def _one_of(name: str, value: object, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise SurgeError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")
    return value


def _whole(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise SurgeError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def _switch(name: str, value: object) -> bool:
    if value not in (True, False):
        raise SurgeError(f"{name} must be true or false, not {value!r}.")
    return bool(value)


def _periods(value: Any) -> tuple[float, ...]:
    entries = value.split(",") if isinstance(value, str) else value
    try:
        periods = {float(p) for p in (entries if isinstance(entries, Iterable) else [entries])}
    except (TypeError, ValueError):
        periods = set()
    if not periods or not all(1 < period <= MAX_PERIOD for period in periods):
        raise SurgeError(
            f"Return periods must be numbers of years above 1 and up to {MAX_PERIOD:,.0f}, "
            f"such as 20,50,100; not {value!r}."
        )
    return tuple(int(p) if p.is_integer() else p for p in sorted(periods))


def _lower_bounds(value: Any) -> dict[int, float | None]:
    try:
        pairs = value.items() if isinstance(value, Mapping) else [(year, None) for year in value]
        # TOML has no null, so there `true` stands for "the year's own maximum".
        bounds = {int(y): None if b is None or b is True else float(b) for y, b in pairs}
        if not isinstance(value, str) and all(math.isfinite(b or 0) for b in bounds.values()):
            return dict(sorted(bounds.items()))
    except (TypeError, ValueError):
        pass
    raise SurgeError(
        "Lower bounds are years, each with a known height or none, such as 1938=3.9 or 1954; "
        f"not {value!r}."
    )
