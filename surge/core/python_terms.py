"""Errors for a program that calls surge. They are written with options, and it needs keywords.

A command in backquotes is for the shell, and stays as it is.
"""

import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

from surge.core.errors import SurgeError

Function = TypeVar("Function", bound=Callable[..., Any])

_SWITCHES = ("screen", "paper", "extend", "downward", "keep-zeros")
_IN_THE_PLURAL = ("lower-bound", "datum-step", "neighbour", "chance")
_OTHERS = (
    "lat", "lon", "tz", "units", "force-tz", "force-units", "column", "time-column", "date-order",
    "keep-flags", "station", "name", "variable", "mean-level", "year-start", "periods", "bootstrap",
    "seed", "estimator", "exclude", "keep", "shape-prior", "exceed", "hurricanes", "rise", "site",
    "scenario", "life", "datum", "datum-offset", "freeboard", "data-dir", "out",
)  # fmt: skip
# What an example's value looks like: a number, span, zone or placeholder, or one of the choices.
_VALUE = r"(?:-?\d|[A-Z]{2}|[A-Z]\w+/)[\w/:=.,+-]*\w|\d|residual|skew|level|loess|linear|annual"
_OPTION = re.compile(
    rf'`[^`]*`|(?<![^\s(])--(no-)?([a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)(?: ("[^"]*"|(?:{_VALUE})\b))?'
)


def in_python_terms(text: str) -> str:
    """`--lower-bound 1953=3` becomes `lower_bounds={1953: 3}`, and `--tz` becomes `tz=`."""
    return _OPTION.sub(_keyword, text).replace("`surge analyse`", "surge.analyse")


def for_python_callers(function: Function) -> Function:
    """Reword a public function's errors. The commands unwrap it, to keep their options."""

    @functools.wraps(function)
    def reworded(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except SurgeError as error:
            error.args = (in_python_terms(str(error)),)
            raise

    return cast(Function, reworded)


def _keyword(found: re.Match[str]) -> str:
    negated, option, value = found.groups()
    name = (option or "").replace("-", "_")
    if option in _SWITCHES:
        return f"{name}={not negated}{f' {value}' if value else ''}"
    if option not in (*_IN_THE_PLURAL, *_OTHERS):
        return found[0]
    name += "s" if option in _IN_THE_PLURAL else ""
    if value:
        return f"{name}={_literal(value)}"
    return name if found.start() == 0 else f"{name}="  # At the start it is the subject.


def _literal(value: str) -> str:
    if value.startswith('"'):
        return value
    key, is_a_pair, rest = value.partition("=")
    if is_a_pair:
        return f"{{{_literal(key)}: {_literal(rest)}}}"
    if "," in value:
        return f"({', '.join(map(_literal, value.split(',')))})"
    return value if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", value) else f'"{value}"'
