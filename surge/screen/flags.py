"""What screening reports."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import pandas as pd

from surge.core.record import span_text


class FlagKind(StrEnum):
    """What is wrong with a span. Each member equals its text, such as ``"spike"``."""

    RANGE = "range"  # An impossible level, or a wrong scale.
    SPIKE = "spike"  # Readings that leap away from their neighbours and back.
    STUCK = "stuck"  # The gauge shows no tide, or too little.
    CLOCK = "clock"  # The tide is recorded early or late.
    DATUM = "datum"  # Every reading is raised or lowered by one amount.
    FILLED = "filled"  # Someone interpolated across a gap.
    PREDICTED = "predicted"  # Someone filled a gap with the predicted tide.
    UNIT = "unit"  # The levels are in another unit than the rest.
    DATE = "date"  # The day and the month are swapped.
    DRY = "dry"  # A logger is out of the water.
    TSUNAMI = "tsunami"  # Waves that no weather raised.
    STORM_GAP = "storm-gap"  # The record stops while the surge is high.
    MANUAL = "manual"  # The user excluded it.


# These hours are gaps at the gauge, and say nothing of its health.
FILL_KINDS = (FlagKind.FILLED, FlagKind.PREDICTED)


@dataclass(frozen=True)
class Flag:
    """A suspect span of a record.

    Attributes
    ----------
    kind : FlagKind
        ``"range"``, ``"spike"``, ``"stuck"``, ``"clock"``, ``"datum"``, ``"filled"``,
        ``"predicted"``, ``"unit"``, ``"date"``, ``"dry"``, ``"tsunami"``, ``"storm-gap"`` or
        ``"manual"``.
    start, end : pandas.Timestamp
        Its first and last time, in UTC.
    excluded : bool
        True if its readings count as missing; false if they are kept.
    reason : str
        What was found, in words that may change between releases.
    offset : float or None
        For a ``"datum"`` flag, the metres by which the span reads too high (negative if it reads
        too low). None for other kinds.
    doubtful : bool
        True if it is kept because it may be weather, though a fault would explain its highest
        readings.

    Examples
    --------
    >>> from surge.screen import screen
    >>> record = surge.demo_record().between(2020, 2024)
    >>> flag = screen(record, exclude=["2021-06/2021-07"]).flags[0]
    >>> print(flag.kind, flag.start.date(), flag.end.date(), flag.excluded)
    manual 2021-06-01 2021-07-31 True
    """

    kind: FlagKind
    start: pd.Timestamp
    end: pd.Timestamp
    excluded: bool
    reason: str
    offset: float | None = None
    doubtful: bool = False

    @property
    def span_text(self) -> str:
        """As `exclude` and `keep` take it."""
        return span_text(self.start, self.end)


class Fault(NamedTuple):
    """A detector's finding, from hour `first` to hour `last` of the grid.

    A `clear` fault is excluded. Any other is flagged but kept, either because it does little harm
    or because it is `doubtful`: it may be weather.
    """

    kind: FlagKind
    first: int
    last: int
    clear: bool
    reason: str
    offset: float | None = None
    doubtful: bool = False

    @property
    def hours(self) -> slice:
        return slice(self.first, self.last + 1)
