"""What a design asks for, as the user gives it and as `[stations.CODE.design]` lists it."""

import math
import numbers
import os
import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from surge.analysis.config import DataFolder, Job, Options, as_sources, without_heights
from surge.analysis.settings import Settings
from surge.core.arguments import as_heights, as_list, require_known
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.messages import caution
from surge.core.record import Record, with_note
from surge.design.sealevel.projection import RiseSource
from surge.support.phrases import year_ranges

DEFAULT_CHANCES = (0.5, 0.1, 0.05)

_LONGEST_LIFE = 500
_SMALLEST_CHANCE = 1e-4
# An option replaces these entries too: they would describe another file, or another datum.
_ALSO_REPLACES = {
    "rise": ("site", "scenario"),
    "datum": ("datum_offset", "exceed"),
    "datum_offset": ("datum", "exceed"),
}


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


def for_total_level(analysis_settings: Options) -> Options:
    """The same settings, for the one variable that is a height to build to."""
    if (variable := analysis_settings.get("variable", VariableName.LEVEL)) != VariableName.LEVEL:
        raise SurgeError(
            f"A design is for the total water level, not {str(variable)!r}. Leave out --variable."
        )
    return analysis_settings | {"variable": VariableName.LEVEL}


def split(options: Options) -> tuple[Options, Options]:
    """A design's own options, and the rest."""
    own = {name: value for name, value in options.items() if name in DesignSettings.names()}
    return own, {name: value for name, value in options.items() if name not in own}


def configured_design(
    folder: DataFolder,
    record: Record,
    options: Options,
    variable: VariableName = VariableName.LEVEL,
) -> tuple[Job, DesignSettings]:
    """The station's entry, its design table on that, and the options, meant for `variable`."""
    entry, (given, options) = folder.entry(record.station.code), split(options)
    try:
        listed, for_analysis = _checked(entry.design or {}, folder.path)
        neighbours = entry.neighbours + as_sources(for_analysis.pop("neighbours", None))
        Settings.of(**for_total_level(for_analysis))
    except SurgeError as error:
        heading = f"[stations.{record.station.code}.design]".lower()
        raise SurgeError(f"{folder.path / 'stations.toml'}, under {heading}: {error}") from error
    replaced = {
        name
        for option in given
        for name in _ALSO_REPLACES.get(option, ())
        if isinstance(given[option], pd.DataFrame) or given[option] != listed.get(option)
    }
    kept = {name: value for name, value in listed.items() if name not in replaced}
    wanted = DesignSettings.of(**kept | given)
    inherited, listed_marks = _for_levels(entry.settings, Settings.of(**entry.settings).variable)
    options, given_marks = _for_levels(options, variable)
    entry = replace(entry, settings=inherited | for_analysis, neighbours=neighbours)
    job = folder.job(record, for_total_level(options), entry)
    if years := (listed_marks | given_marks) - job.settings.lower_bounds.keys():
        text = (
            f"The high-water mark of {year_ranges(years)} is a surge and not a water level, so the "
            "design leaves it out and may be too low. Give the water level that was reached, as "
            "lower_bounds in the station's design settings."
        )
        message = caution("design-mark-unused", text, years=sorted(years))
        job = replace(job, record=with_note(job.record, message))
    return job, wanted


def _for_levels(settings: Options, variable: VariableName) -> tuple[Options, set[int]]:
    """Settings meant for `variable`, less any heights of surge, and the years of marks so lost."""
    return (settings, set()) if variable == VariableName.LEVEL else without_heights(settings)


def _checked(table: Options, data_dir: Path) -> tuple[Options, Options]:
    known = dict.fromkeys([*DesignSettings.names(), *vars(Settings.of()), "neighbours"])
    require_known("design setting", table, list(known))
    listed, for_analysis = split(table)
    DesignSettings.of(**listed)
    if "rise" in listed:
        listed["rise"] = data_dir / Path(listed["rise"]).expanduser()
    return listed, for_analysis
