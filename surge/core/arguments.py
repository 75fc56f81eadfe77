"""Checks of the values that users give, each with an error that names what was wrong."""

import difflib
import math
import numbers
from collections.abc import Iterable
from enum import StrEnum
from typing import Any, TypeVar

from surge.core.errors import SurgeError, UnknownKeywordError

MAX_BOOTSTRAP = 100_000
MAX_PERIOD = 1e6

# Settings as a user gives them: on the command line, as keywords, or in stations.toml.
Options = dict[str, Any]
Kind = TypeVar("Kind", bound=StrEnum)


def one_of(name: str, value: object, choices: Iterable[str]) -> str:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise SurgeError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")
    return value


def require_known(
    kind: str, names: Iterable[str], known: list[str], error: type[SurgeError] = SurgeError
) -> None:
    """Refuse a misspelt name, and suggest the nearest."""
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1) or known
            raise error(f"Unknown {kind} {name!r}. Did you mean {' or '.join(close)}?")


def require_keywords(names: Iterable[str], known: list[str]) -> None:
    require_known("setting", names, known, UnknownKeywordError)


def member_of(name: str, kinds: type[Kind], value: object) -> Kind:
    return kinds(one_of(name, value, kinds))


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise SurgeError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def switch(name: str, value: Any) -> bool:
    if isinstance(value, Iterable) or value not in (True, False):
        raise SurgeError(f"{name} must be true or false, not {value!r}.")
    return bool(value)


def as_list(value: Any) -> list[Any]:
    """The entries of a collection, or a lone value or text as the only entry."""
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def finite_numbers(value: Any) -> list[float] | None:
    """From a number, a collection, or text with commas; None unless all are finite numbers."""
    try:
        found = [float(n) for n in as_list(value.split(",") if isinstance(value, str) else value)]
    except (TypeError, ValueError):
        return None
    return found if all(map(math.isfinite, found)) else None


def as_periods(value: Any) -> tuple[float, ...]:
    periods = finite_numbers(value)
    if not periods or not all(1 < period <= MAX_PERIOD for period in periods):
        raise SurgeError(
            f"Return periods must be numbers of years above 1 and up to {MAX_PERIOD:,.0f}, "
            f"such as 20,50,100; not {value!r}."
        )
    return tuple(int(p) if p.is_integer() else p for p in sorted(set(periods)))


def as_heights(value: Any) -> tuple[float, ...]:
    """The heights given to `exceed`. Text is not split at commas: "2,5" may be a decimal comma."""
    heights = finite_numbers(as_list(() if value is None else value))
    if heights is None:
        raise SurgeError(f"--exceed takes a height, such as 2.5; not {value!r}.")
    return tuple(dict.fromkeys(heights))


def as_bootstrap(value: Any) -> int:
    return whole_number("bootstrap", value, 0, MAX_BOOTSTRAP)


def as_seed(value: Any) -> int:
    return whole_number("seed", value, 0, 2**63)
