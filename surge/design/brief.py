"""What a design asks for, as the user gives it and as `[stations.CODE.design]` lists it."""

import math
import numbers
import os
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import pandas as pd

from surge.core.arguments import Options, as_heights, as_list, require_known
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.names import from_folder
from surge.design.sealevel.projection import RiseSource

_MAX_LIFE_YEARS = 500
_MIN_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class DesignBrief:
    """The design's own keyword arguments of `surge.design`, checked and in their final form.

    `chances` are in the order given, and empty if none was.
    """

    rise: RiseSource | None = None
    site: str | None = None
    scenario: str | None = None
    life: tuple[int, int] | None = None
    datum: str | None = None
    datum_offset: float | None = None
    exceed: tuple[float, ...] = ()
    chances: tuple[float, ...] = ()
    freeboard: float = 0.0

    @classmethod
    def names(cls) -> list[str]:
        return [setting.name for setting in fields(cls)]

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Settings from a user's values, which may be loose: `2030/2100`, `10%`, and so on."""
        require_known("design setting", given, cls.names())
        raw = vars(cls()) | given
        rise = as_rise(raw["rise"])
        for name in ("site", "scenario"):
            if raw[name] is not None and isinstance(rise, float | None):
                raise SurgeError(f"--{name} picks from a projection. Give its file with --rise.")
        life, chances = _life(raw["life"]), [_chance(entry) for entry in as_list(raw["chances"])]
        if chances and not life:
            raise SurgeError("--chance is that of a flood during a life. Give --life as well.")
        offset = raw["datum_offset"]
        return cls(
            rise,
            _name("site", raw["site"]),
            _name("scenario", raw["scenario"]),
            life,
            _name("datum", raw["datum"]),
            None if offset is None else _offset(offset),
            tuple(sorted(as_heights(raw["exceed"]))),
            tuple(dict.fromkeys(chances)),
            _freeboard(raw["freeboard"]),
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
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _offset(value: object) -> float:
    if not math.isfinite(number := _number(value)):
        raise SurgeError(f"datum_offset must be a number of metres, not {value!r}.")
    return number


def _freeboard(value: object) -> float:
    if not 0 <= (metres := _number(0 if value is None else value)) < math.inf:
        raise SurgeError(
            f"--freeboard takes a finite number of metres, 0 or more, such as 0.6; not {value!r}."
        )
    return metres


def _chance(value: object) -> float:
    is_percent = isinstance(value, str) and value.strip().endswith("%")
    chance = _number(str(value).strip()[:-1]) / 100 if is_percent else _number(value)
    if not _MIN_CHANCE <= chance <= 1 - _MIN_CHANCE:
        raise SurgeError(
            f"An accepted chance lies between {_MIN_CHANCE:.2%} and "
            f"{1 - _MIN_CHANCE:.2%}, and is written as 10% or 0.1; not {value!r}."
        )
    return chance


def _life(value: Any) -> tuple[int, int] | None:
    if value is None:
        return None
    years = re.split("[/-]", value) if isinstance(value, str) else as_list(value)
    if len(years) != 2 or not all(re.fullmatch(r"\d{4}", str(year).strip()) for year in years):
        raise SurgeError(f"A life is a first and a last year, such as 2030/2100; not {value!r}.")
    first, last = map(int, years)
    if not 0 <= last - first <= _MAX_LIFE_YEARS:
        raise SurgeError(
            f"A life runs forwards, for up to {_MAX_LIFE_YEARS} years, such as 2030/2100; "
            f"not {first}/{last}."
        )
    return first, last


def for_total_level(analysis_settings: Options) -> Options:
    """The same settings, for the one variable that is a height to build to."""
    if (variable := analysis_settings.get("variable", VariableName.LEVEL)) != VariableName.LEVEL:
        raise SurgeError(
            f"A design is for the total water level, not {str(variable)!r}. Leave out --variable."
        )
    return analysis_settings | {"variable": VariableName.LEVEL}


def split(options: Options) -> tuple[Options, Options]:
    """A design's own options, and the rest."""
    own = {name: value for name, value in options.items() if name in DesignBrief.names()}
    return own, {name: value for name, value in options.items() if name not in own}


def as_rise(value: Any, folder: Path = Path()) -> RiseSource | None:
    """A table, a path from `folder`, or metres. A file may have a number for its name."""
    if value is None or isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, str | os.PathLike):
        path = from_folder(folder, value)
        if path.is_file() or not _is_a_number(os.fspath(value)):
            return path
        value = os.fspath(value)
    if not math.isfinite(metres := _number(value)):
        raise SurgeError(
            "--rise takes a finite number of metres, such as 1.0, or a projection's file or table; "
            f"not {value!r}."
        )
    return metres


def _is_a_number(text: str) -> bool:
    """Also `nan` and `inf`, which are then refused as numbers."""
    return not math.isnan(_number(text)) or text.strip().lower().lstrip("+-") == "nan"
