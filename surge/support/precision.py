"""Heights as text, at the precision that results show."""

import math
from dataclasses import dataclass
from typing import Protocol

NO_VALUE = "–"
# Half the last digit that results show, in metres.
NOTICEABLE = 0.005


class Uncertain(Protocol):
    """A level with its standard error and its 95% interval."""

    @property
    def level(self) -> float: ...
    @property
    def se(self) -> float: ...
    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...


@dataclass(frozen=True)
class Precision:
    """Heights at a sensible precision: centimetres, or the like in a table's own unit.

    `offset` moves a height onto the datum that the reader uses. `plain` and `amount` are for
    differences, and leave it out.
    """

    decimals: int
    unit: str
    offset: float = 0.0

    def plain(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}" if math.isfinite(value) else NO_VALUE

    def amount(self, value: float) -> str:
        return f"{self.plain(value)} {self.unit}".strip() if math.isfinite(value) else "unknown"

    def plain_height(self, value: float) -> str:
        return self.plain(value + self.offset)

    def height(self, value: float) -> str:
        return self.amount(value + self.offset)

    def with_error(self, entry: Uncertain) -> str:
        error = f" ± {self.plain(entry.se)}" if math.isfinite(entry.se) else ""
        return self.plain_height(entry.level) + error

    def interval(self, entry: Uncertain) -> str:
        if math.isnan(entry.lower):
            return NO_VALUE
        if math.isnan(entry.upper):
            return f"over {self.plain_height(entry.lower)}"
        return f"{self.plain_height(entry.lower)} to {self.plain_height(entry.upper)}"

    def heading(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name


METRES = Precision(2, "m")
