"""What a data service knows of a station, beyond its readings."""

import datetime as dt
from dataclasses import dataclass, field

# The Canadian service's codes for the heights that surge uses.
MEAN_WATER_LEVEL = "MWL"
HIGHER_HIGH_WATER = "HHWLT"
HIGHEST_RECORDED = "HRWL"


@dataclass(frozen=True)
class Height:
    """A reference level of a station.

    Attributes
    ----------
    value : float
        Metres above chart datum.
    date : datetime.date or None
        The day on which it was reached, if it is a recorded level.
    """

    value: float
    date: dt.date | None = None


@dataclass(frozen=True)
class StationFacts:
    """A station's land datums and reference levels. Both are empty unless a service gave them.

    Attributes
    ----------
    datums : dict
        By code, such as ``"CGVD2013"``: the metres to add to a height above chart datum to have
        it on that datum.
    heights : dict
        A `Height` by code, such as ``"HHWLT"`` (higher high water, large tide), ``"HAT"``
        (highest astronomical tide), ``"MWL"`` (mean water level) and ``"HRWL"`` (highest
        recorded water level).

    Examples
    --------
    >>> from surge.core.facts import Height, StationFacts
    >>> facts = StationFacts({"CGVD2013": -4.5}, {"HHWLT": Height(9.0)})
    >>> facts.heights["HHWLT"].value + facts.datums["CGVD2013"]
    4.5
    """

    datums: dict[str, float] = field(default_factory=dict)
    heights: dict[str, Height] = field(default_factory=dict)
