"""Each setting of an analysis, declared once.

A field here is also a keyword of `surge.analyse`, its entry in the docstring, a key of
stations.toml and an option of the commands. pandas is imported late, so that help is instant.
"""

# ruff: noqa: RUF009 (`_setting` returns a dataclass field, not a shared default)

import inspect
import math
import os
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from surge.core.arguments import (
    as_bootstrap,
    as_heights,
    as_list,
    as_periods,
    as_seed,
    member_of,
    switch,
    whole_number,
)
from surge.core.choices import DEFAULT_PERIODS, MeanLevelName, VariableName
from surge.core.errors import SurgeError

if TYPE_CHECKING:
    from surge.core.record import Span

Prior = TypeVar("Prior")
Function = TypeVar("Function", bound=Callable[..., Any])


class Setting(NamedTuple):
    """`usage` is the option and its value, and `help` its line. The docstring adds `more`.

    `check` turns a user's loose value into the final one. It is None where only a later stage can.
    """

    default: Any
    check: Callable[[Any], Any] | None
    usage: str
    help: str
    more: str = ""
    for_tables: bool = False


def _setting(*details: Any, **named: Any) -> Any:
    setting = Setting(*details, **named)
    check = setting.check or (lambda value: value)
    return field(default_factory=lambda: check(setting.default), metadata={"setting": setting})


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


@dataclass(frozen=True)
class Declared(Generic[Prior]):
    """`surge.analysis.settings.Settings` adds what needs the estimators."""

    # fmt: off
    variable: VariableName = _setting(
        "residual", partial(member_of, "variable", VariableName), "--variable",
        "What to fit [residual].",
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
        None, None, "--estimator NAME",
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
    shape_prior: Prior | None = _setting(
        None, None, "--shape-prior local|MEAN,SD|TABLE.csv",
        "The prior on the tail's shape [local; without a position, 0.05,0.2].",
        'It serves ``pooled`` and the estimators that it pools. "local" is what other gauges show '
        "for this position. Or give the mean and standard deviation of a normal prior, or the path "
        "of a table that ``surge study priors`` made.", for_tables=True,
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


SETTINGS: dict[str, Setting] = {entry.name: entry.metadata["setting"] for entry in fields(Declared)}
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
