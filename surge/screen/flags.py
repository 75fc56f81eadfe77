"""What screening reports."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd


@dataclass(frozen=True)
class Flag:
    """A suspect span, ends included. Excluded readings count as missing; the rest are kept.

    `kind` is `range`, `spike`, `stuck`, `clock`, `datum`, `storm-gap` or `manual`.
    """

    kind: str
    start: pd.Timestamp
    end: pd.Timestamp
    excluded: bool
    reason: str


class Fault(NamedTuple):
    """A finding, from hour `first` to hour `last` of the grid. Doubtful unless `clear`."""

    kind: str
    first: int
    last: int
    clear: bool
    reason: str

    @property
    def hours(self) -> slice:
        return slice(self.first, self.last + 1)
