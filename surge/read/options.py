"""What the user may say about files, and the checks on it."""

import datetime as dt
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from surge.core.arguments import switch
from surge.core.errors import SurgeError
from surge.core.record import Station
from surge.read.numbers import unit_named
from surge.read.observations import signed_longitude
from surge.read.times.stamps import DATE_ORDERS
from surge.read.times.zones import zone_named


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `surge.read`. Numbers given for columns and station become text."""

    lat: float | None = None
    lon: float | None = None
    tz: str | dt.tzinfo | None = None
    units: str | None = None
    column: str | None = None
    time_column: str | None = None
    date_order: str | None = None
    station: str | None = None
    name: str | None = None
    force_tz: str | dt.tzinfo | None = None
    force_units: str | None = None
    keep_flags: Mapping[str, Any] | Iterable[str] | None = None
    downward: bool | None = None

    def __post_init__(self) -> None:
        for option, zone in (("--tz", self.tz), ("--force-tz", self.force_tz)):
            _check_zone(option, zone)
        for option, unit in (("--units", self.units), ("--force-units", self.force_units)):
            if unit is not None and not (isinstance(unit, str) and unit_named(unit)):
                raise SurgeError(f"Unknown unit {unit!r}. Give {option} as m, cm, mm or ft.")
        order = self.date_order
        if order is not None and not (isinstance(order, str) and order in DATE_ORDERS):
            raise SurgeError(f"--date-order must be dmy, mdy or ymd, not {order!r}.")
        if not isinstance(self.name, str | None):
            raise SurgeError(f"--name must be text, not {self.name!r}.")
        tidied = {
            "lat": _degrees("--lat", self.lat, "north", -90, 90),
            "lon": signed_longitude(_degrees("--lon", self.lon, "east", -180, 360)),
            "column": column_choice("--column", self.column),
            "time_column": column_choice("--time-column", self.time_column),
            "station": _text("--station takes a station's code or name", self.station),
            "keep_flags": _flag_choices(self.keep_flags) or None,
            "downward": None if self.downward is None else switch("downward", self.downward),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)

    @property
    def flags_to_keep(self) -> dict[str, tuple[str, ...]]:
        """The values that mark a usable reading, by the heading of their column."""
        return _flag_choices(self.keep_flags)


def column_choice(option: str, value: object) -> str | None:
    """A column's name, or its number from 1, as text."""
    return _text(f"{option} takes a column's name or its number from 1", value)


def flag_text(value: object) -> str:
    """A flag as text, in which 1 and 1.0 are the same."""
    return re.sub(r"(?<=\d)\.0+$", "", str(value).strip())


def _text(rule: str, value: object) -> str | None:
    is_number = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not (is_number or isinstance(value, str | None)):
        raise SurgeError(f"{rule}, not {value!r}.")
    return None if value is None else str(value).strip() or None


def _degrees(option: str, value: object, towards: str, least: int, most: int) -> float | None:
    if value is None:
        return None
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise SurgeError(f"{option} must be a number of degrees {towards}, not {value!r}.")
    if not least <= float(value) <= most:
        raise SurgeError(f"{option} must be between {least} and {most} degrees, not {value}.")
    return float(value)


def _check_zone(option: str, zone: object) -> None:
    if not (isinstance(zone, dt.tzinfo | None) or (isinstance(zone, str) and zone_named(zone))):
        raise SurgeError(
            f"Unknown time zone {zone!r}. Give {option} as UTC, a standard zone such as AST, "
            "an offset such as -03:30, or a region such as America/Halifax."
        )


def _flag_choices(given: Any) -> dict[str, tuple[str, ...]]:
    """From a mapping, or from texts such as `QC_Flag=1,2`."""
    error = SurgeError(
        "--keep-flags takes a column and the values to keep, as in QC_Flag=1,2 or, in Python and "
        f"stations.toml, a mapping of the column to a list; not {given!r}."
    )
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = [given] if isinstance(given, str) else [] if given is None else given
        if not isinstance(texts, list | tuple) or not all(isinstance(t, str) for t in texts):
            raise error
        pairs = [text.rpartition("=")[::2] for text in texts]
    choices: dict[str, tuple[str, ...]] = {}
    for column, values in pairs:
        values = values.split(",") if isinstance(values, str) else values
        values = list(values) if isinstance(values, Iterable) else [values]
        name = column_choice("--keep-flags", column)
        if not name or not values or not all(isinstance(v, str | numbers.Real) for v in values):
            raise error
        choices[name] = (*choices.get(name, ()), *map(flag_text, values))
    return choices


def at_position(station: Station, lat: float | None, lon: float | None) -> Station:
    given = ReadOptions(lat=lat, lon=lon)
    return replace(
        station,
        latitude=station.latitude if lat is None else given.lat,
        longitude=station.longitude if lon is None else given.lon,
    )
