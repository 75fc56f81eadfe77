"""What a data service knows of a station, beyond its readings."""

import datetime as dt
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Height:
    """Metres above chart datum, and the day on which it was reached if it is a recorded level."""

    value: float
    date: dt.date | None = None


@dataclass(frozen=True)
class StationFacts:
    """`datums` holds, by code, what to add to a height on chart datum to have it on that datum.

    `heights` holds reference levels by code, such as `HHWLT`, `HAT`, `MWL` and `HRWL`.
    """

    datums: dict[str, float] = field(default_factory=dict)
    heights: dict[str, Height] = field(default_factory=dict)
