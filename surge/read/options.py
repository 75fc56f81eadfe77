"""What the user may say about files that do not say it themselves."""

import numbers
from dataclasses import dataclass

from surge.core.errors import SurgeError
from surge.read.numbers import unit_named
from surge.read.zones import zone_named

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `surge.read`."""

    lat: float | None = None
    tz: str | None = None
    units: str | None = None
    column: str | None = None
    time_column: str | None = None
    date_order: str | None = None
    station: str | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if self.lat is not None and not -90 <= self.lat <= 90:
            raise SurgeError(f"--lat must be between -90 and 90 degrees, not {self.lat}.")
        if self.tz is not None and zone_named(self.tz) is None:
            raise SurgeError(
                f"Unknown time zone {self.tz!r}. Give --tz as UTC, a standard zone such as AST, "
                "an offset such as -03:30, or a region such as America/Halifax."
            )
        if self.units is not None and unit_named(self.units) is None:
            raise SurgeError(f"Unknown unit {self.units!r}. Give --units as m, cm, mm or ft.")
        if self.date_order is not None and self.date_order not in DATE_ORDERS:
            raise SurgeError(f"--date-order must be dmy, mdy or ymd, not {self.date_order!r}.")


def column_choice(option: str, value: object) -> str | None:
    """A column's name, or its number from 1, as text."""
    is_number = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not (is_number or isinstance(value, str | None)):
        raise SurgeError(f"{option} takes a column's name or its number from 1, not {value!r}.")
    return None if value is None else str(value)
