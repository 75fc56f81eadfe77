"""Each setting of an analysis, declared once.

A field here is also a keyword of `surge.analyse`, its entry in the docstring, a key of
stations.toml and an option of the commands. Imports are late, so that help is instant.
"""

# ruff: noqa: RUF009 (`_setting` returns a dataclass field, not a shared default)

import inspect
import math
import os
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

from surge.core.arguments import (
    as_bootstrap,
    as_heights,
    as_list,
    as_periods,
    as_seed,
    member_of,
    one_of,
    require_keywords,
    switch,
    whole_number,
)
from surge.core.choices import DEFAULT_PERIODS, ESTIMATOR_NAMES, MeanLevelName, VariableName
from surge.core.errors import SurgeError

if TYPE_CHECKING:
    from surge.core.record import Span, Station
    from surge.curves.local import ShapeTable
    from surge.curves.prior import ShapePrior

Function = TypeVar("Function", bound=Callable[..., Any])


class Setting(NamedTuple):
    """`usage` is the option and its value, and `help` its line. The docstring adds `more`.

    `check` turns a user's loose value into the final one.
    """

    default: Any
    check: Callable[[Any], Any]
    usage: str
    help: str
    more: str = ""
    for_tables: bool = False


def _setting(*details: Any, **named: Any) -> Any:
    setting = Setting(*details, **named)
    return field(
        default_factory=lambda: setting.check(setting.default), metadata={"setting": setting}
    )


def _spans(name: str, value: Any) -> "tuple[Span, ...]":
    from surge.core.spans import as_spans

    return as_spans(name, value)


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
    from surge.core.record import iso_text
    from surge.core.spans import as_time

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


def _tracks_file(value: Any) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str | os.PathLike) or not os.fsdecode(value).strip():
        raise SurgeError(f"hurricanes must be the path of a HURDAT2 file, not {value!r}.")
    return os.fsdecode(value)


def _estimator(value: Any) -> str | None:
    return None if value is None else one_of("estimator", value, ESTIMATOR_NAMES)


def _shape_prior(value: Any) -> "ShapePrior | ShapeTable | None":
    if value is None:
        return None
    from surge.curves.local import as_prior_or_table

    return as_prior_or_table(value)


@dataclass(frozen=True)
class Settings:
    """The keyword arguments of `surge.analyse`, checked and in their final form."""

    # fmt: off
    variable: VariableName = _setting(
        "residual", partial(member_of, "variable", VariableName), "--variable",
        "What to fit [residual; for a design, always level].",
        '"residual" is the hourly surge, "skew" that of each tide, and "level" the total level.',
    )
    mean_level: MeanLevelName = _setting(
        "loess", partial(member_of, "mean_level", MeanLevelName), "--mean-level",
        "The model of the mean sea level [loess].", '"loess", "linear" or "annual".',
    )
    year_start: int = _setting(
        1, partial(whole_number, "year_start", least=1, most=12), "--year-start MONTH",
        "First month of a year, 1-12 [1].", "7 keeps northern winters whole.",
    )
    periods: tuple[float, ...] = _setting(
        DEFAULT_PERIODS, as_periods, "--periods YEARS",
        "Return periods in years [20,50,100].", for_tables=True,
    )
    bootstrap: int = _setting(
        1000, as_bootstrap, "--bootstrap N",
        "Bootstrap samples [1000].", "They give the standard errors; 0 for none.", for_tables=True,
    )
    seed: int = _setting(0, as_seed, "--seed", "Seed of the random numbers [0].", for_tables=True)
    screen: bool = _setting(
        None, lambda value: value is None or switch("screen", value), "--screen/--no-screen",
        "Look for faults of the gauge [on].", "With `paper`, it is off unless it is given.",
    )
    paper: bool = _setting(
        False, partial(switch, "paper"), "--paper/--no-paper",
        "The paper's procedure: mle-cond, no screening, every year with a value.",
        "The prior, which McVittie and Murphy do not use, is the general one.", for_tables=True,
    )
    estimator: str | None = _setting(
        None, _estimator, "--estimator NAME",
        "The headline estimator [pooled; for a table, bayes-adjusted].", for_tables=True,
    )
    exclude: "tuple[Span, ...]" = _setting(
        (), partial(_spans, "exclude"), "--exclude START/END",
        "Leave out a span, in UTC.", 'Each is text such as "1980-06/1980-07", or ``(start, end)``.',
    )
    keep: "tuple[Span, ...]" = _setting(
        (), partial(_spans, "keep"), "--keep START/END",
        "Keep a span that screening excludes.", "Each is written as for `exclude`.",
    )
    lower_bounds: dict[int, float | None] = _setting(
        (), _lower_bounds, "--lower-bound YEAR[=HEIGHT]",
        "A year whose maximum is only a lower bound, with any height that it reached.",
        "Give a list of years, or a mapping from year to height.", for_tables=True,
    )
    shape_prior: "ShapePrior | ShapeTable | None" = _setting(
        None, _shape_prior, "--shape-prior local|MEAN,SD[,student-t]|TABLE.csv",
        "The prior on the tail's shape [local; without a position, 0.05,0.2].",
        'It serves ``pooled`` and the estimators that it pools. "local" is what other gauges show '
        "for this position, as a Student's t distribution. Or give a mean and a standard "
        'deviation, which are of a normal distribution unless "student-t" follows them; or the '
        "``prior`` of an earlier JSON result; or the path of a table that ``surge study priors`` "
        "made.", for_tables=True,
    )
    exceed: tuple[float, ...] = _setting(
        (), as_heights, "--exceed LEVEL",
        "Say how often this height is reached.", "Give one, or several.", for_tables=True,
    )
    hurricanes: str | None = _setting(
        None, _tracks_file, "--hurricanes FILE",
        "Atlantic hurricane tracks, in HURDAT2's layout [the data folder's copy].",
        "They name the largest peaks, and the storms that the gauge missed.",
    )
    datum_steps: dict[str, float] = _setting(
        (), _datum_steps, "--datum-step TIME=METRES",
        "From this UTC time on, the gauge reads this much higher.",
        'Give a mapping such as ``{"1993-01-01": 0.25}``. Earlier readings are moved onto the '
        "latest datum.",
    )
    extend: bool | None = _setting(
        None, lambda value: None if value is None else switch("extend", value),
        "--extend/--no-extend",
        "Lengthen the record with its neighbours' other years [if it is too short alone].",
    )
    # fmt: on

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Settings from a user's values, which may be loose: lists, dates as text, and so on."""
        require_keywords(given, list(SETTINGS))
        if given.get("screen") is None:
            given["screen"] = not switch("paper", given.get("paper", False))
        return cls(**{name: SETTINGS[name].check(value) for name, value in given.items()})

    def at(self, station: "Station") -> Self:
        """With the prior settled: by default the station's own, if its position is known.

        Hurricane tracks are dropped where they do not reach.
        """
        from surge.curves.local import prior_at
        from surge.hurricanes.reach import may_be_within_reach

        prior = prior_at(station, self.variable, self.shape_prior, general=self.paper)
        hurricanes = self.hurricanes if may_be_within_reach(station) else None
        return replace(self, shape_prior=prior, hurricanes=hurricanes)

    @property
    def prior(self) -> "ShapePrior":
        """The prior of the fitted variable. It is the general one until `at` names a station."""
        from surge.curves.local import TablePrior
        from surge.curves.prior import DEFAULT_PRIOR, ShapePrior

        if isinstance(self.shape_prior, TablePrior):
            return self.shape_prior.without_table()
        return self.shape_prior if isinstance(self.shape_prior, ShapePrior) else DEFAULT_PRIOR


SETTINGS: dict[str, Setting] = {entry.name: entry.metadata["setting"] for entry in fields(Settings)}
FOR_TABLES = [name for name, setting in SETTINGS.items() if setting.for_tables]


def taking(names: Iterable[str]) -> Callable[[Function], Function]:
    """Spell a function's `**settings` out, in its signature and in its docstring."""

    def decorate(function: Any) -> Any:
        signature, entries = inspect.signature(function), ""
        *parameters, _ = signature.parameters.values()
        for name in names:
            setting = SETTINGS[name]
            keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY)
            parameters.append(keyword.replace(default=setting.default))
            text = textwrap.fill(f"{setting.help} {setting.more}", 88)
            entries += f"{name}\n{textwrap.indent(text, '    ')}\n"
        function.__signature__ = signature.replace(parameters=parameters)
        function.__doc__ = (inspect.getdoc(function) or "").replace("**settings\n", entries)
        return function

    return decorate
