"""What a design asks for, beyond the settings of its analysis."""

import math
import numbers
import os
import re
from dataclasses import dataclass, fields
from typing import Any, Self

import pandas as pd

from surge.core.arguments import as_heights, as_list, require_known
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.design.sealevel.projection import RiseSource

DEFAULT_CHANCES = (0.5, 0.1, 0.05)

_LONGEST_LIFE = 500
_SMALLEST_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class DesignSettings:
    """The design's own keyword arguments of `surge.design`, checked and in their final form."""

    rise: RiseSource | None = None
    site: str | None = None
    scenario: str | None = None
    life: tuple[int, int] | None = None
    datum: str | None = None
    datum_offset: float | None = None
    exceed: tuple[float, ...] = ()
    chances: tuple[float, ...] = ()

    @classmethod
    def names(cls) -> list[str]:
        return [setting.name for setting in fields(cls)]

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Settings from a user's values, which may be loose: `2030/2100`, `10%`, and so on."""
        require_known("design setting", given, cls.names())
        raw = vars(cls()) | given
        if not isinstance(raw["rise"], str | os.PathLike | pd.DataFrame | None):
            raise SurgeError(f"rise must be a file's path or a DataFrame, not {raw['rise']!r}.")
        for name in ("site", "scenario"):
            if raw[name] is not None and raw["rise"] is None:
                raise SurgeError(f"--{name} picks from a projection. Give its file with --rise.")
        life, chances = _life(raw["life"]), [_chance(entry) for entry in as_list(raw["chances"])]
        if chances and not life:
            raise SurgeError("--chance is that of a flood during a life. Give --life as well.")
        offset = raw["datum_offset"]
        return cls(
            raw["rise"],
            _name("site", raw["site"]),
            _name("scenario", raw["scenario"]),
            life,
            _name("datum", raw["datum"]),
            None if offset is None else _offset(offset),
            tuple(sorted(as_heights(raw["exceed"]))),
            tuple(sorted(set(chances or DEFAULT_CHANCES), reverse=True)) if life else (),
        )


def _name(setting: str, value: object) -> str | None:
    """A number is welcome: NOAA's scenarios and sites are known by them."""
    if value is None:
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, str | numbers.Real)
        or not str(value).strip()
    ):
        raise SurgeError(f"{setting} must be a name, not {value!r}.")
    return str(value).strip()


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _offset(value: object) -> float:
    if not math.isfinite(number := _number(value)):
        raise SurgeError(f"datum_offset must be a number of metres, not {value!r}.")
    return number


def _chance(value: object) -> float:
    is_percent = isinstance(value, str) and value.strip().endswith("%")
    chance = _number(str(value).strip()[:-1]) / 100 if is_percent else _number(value)
    if not _SMALLEST_CHANCE <= chance <= 1 - _SMALLEST_CHANCE:
        raise SurgeError(
            f"An accepted chance lies between {_SMALLEST_CHANCE:.2%} and "
            f"{1 - _SMALLEST_CHANCE:.2%}, and is written as 10% or 0.1; not {value!r}."
        )
    return chance


def _life(value: Any) -> tuple[int, int] | None:
    if value is None:
        return None
    years = re.split("[/-]", value) if isinstance(value, str) else as_list(value)
    if len(years) != 2 or not all(re.fullmatch(r"\d{4}", str(year).strip()) for year in years):
        raise SurgeError(f"A life is a first and a last year, such as 2030/2100; not {value!r}.")
    first, last = map(int, years)
    if not 0 <= last - first <= _LONGEST_LIFE:
        raise SurgeError(
            f"A life runs forwards, for up to {_LONGEST_LIFE} years, such as 2030/2100; "
            f"not {first}/{last}."
        )
    return first, last


def for_total_level(analysis_settings: dict[str, Any]) -> dict[str, Any]:
    """The same settings, for the one variable that is a height to build to."""
    if (variable := analysis_settings.get("variable", VariableName.LEVEL)) != VariableName.LEVEL:
        raise SurgeError(
            f"A design is for the total water level, not {str(variable)!r}. Leave out --variable."
        )
    return analysis_settings | {"variable": VariableName.LEVEL}
