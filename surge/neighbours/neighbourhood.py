"""The results of comparing a gauge with its neighbours, and of filling its gaps from them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.record import Source, Span, Station
from surge.curves.estimate import Estimate
from surge.estimators.evidence import Evidence
from surge.neighbours.comparison import Comparison
from surge.neighbours.link import Link


class MissedStorm(NamedTuple):
    """What the gauge would have read at `time`, in the variable analysed, with a 95% range."""

    time: pd.Timestamp
    expected: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Neighbour:
    """A nearby gauge, assessed for filling this one's gaps or lengthening its record.

    Attributes
    ----------
    name : str
    distance_km : float or None
        None unless both positions are known.
    agreement : float or None
        The share of this gauge's stormiest five-day spells that were the neighbour's too, from 0
        to 1. None if they share under 3 years.
    used : bool
    reason : str or None
        Why it is not used.
    missed_storms : tuple of MissedStorm
        Its storms in this gauge's gaps, largest first, each with its `time` and the height to
        expect here: `expected`, `lower` and `upper`. No storm is listed under two neighbours.
    surge : pandas.Series or None
        Its own screened surge over the years that it may fill; None if they share too little time.
    comparison : Comparison or None
        Where it lengthens the record, the two surges on the shared days, and the two tides.
    sources : tuple of Source
        Whom to credit for it.

    Examples
    --------
    >>> record = surge.demo_record().between(2020, 2024)
    >>> surge.analyse(record, neighbours=[record]).neighbours[0].reason
    'It is this gauge itself.'
    """

    name: str
    distance_km: float | None
    sources: tuple[Source, ...] = field(repr=False)
    reason: str | None = None
    link: Link | None = None
    surge: pd.Series | None = field(default=None, repr=False)
    annual_tide: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    missed_storms: tuple[MissedStorm, ...] = field(default=(), repr=False)
    comparison: Comparison | None = field(default=None, repr=False)

    @property
    def used(self) -> bool:
        return self.reason is None

    @property
    def agreement(self) -> float | None:
        return self.link.agreement if self.link else None

    @property
    def likeness(self) -> float:
        """Of several neighbours, the most like the gauge fills each hour first."""
        return self.comparison.correlation if self.comparison else self.agreement or 0.0

    @property
    def lag_hours(self) -> int:
        return self.comparison.lag_hours if self.comparison else 0


class FilledRecord(NamedTuple):
    """The `evidence` once the gaps are filled, and the `margins` that `LinkedCurve` takes."""

    evidence: Evidence
    margins: np.ndarray


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The neighbours in the order given, and the headline once those used have filled the gaps.

    `filled` is None if they had nothing to fill.
    `calm` outages held no large storm, and `unseen` are the parts of outages that stay unknown.
    `unobserved_months` are those that are still almost never seen. Where no neighbour was given and
    one would help, `nearest` is the nearest stored gauge and its distance in kilometres.
    """

    neighbours: tuple[Neighbour, ...] = ()
    with_neighbours: Estimate | None = None
    calm: tuple[Span, ...] = ()
    unseen: tuple[Span, ...] = ()
    unobserved_months: tuple[int, ...] = ()
    nearest: tuple[Station, float] | None = None
    filled: FilledRecord | None = None

    @property
    def used(self) -> list[Neighbour]:
        return [neighbour for neighbour in self.neighbours if neighbour.used]
