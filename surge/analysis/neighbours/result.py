"""What the neighbours showed."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surge.analysis.neighbours.link import Link
from surge.core.curve import Curve
from surge.core.record import Source, Span, Station
from surge.curves.estimate import Estimate, ReturnLevel
from surge.estimators.evidence import Evidence

# A normal variable's 95% limits, in standard deviations.
Z_95 = 1.96
PERIODS = 1 + np.geomspace(0.1, 1e5, 19)


class MissedStorm(NamedTuple):
    """What the gauge would have read at `time`, in the variable analysed, with a 95% range."""

    time: pd.Timestamp
    expected: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Neighbour:
    """A gauge that was asked what this one missed.

    Attributes
    ----------
    name : str
    distance_km : float or None
        None unless both positions are known.
    agreement : float or None
        The share of this gauge's stormiest days that were the neighbour's too, from 0 to 1.
    used : bool
    reason : str or None
        Why it is not used.
    missed_storms : tuple of MissedStorm
        Its storms in this gauge's gaps, largest first, each with its `time` and the height to
        expect here: `expected`, `lower` and `upper`. No storm is listed under two neighbours.
    surge : pandas.Series or None
        Its own screened surge over this gauge's span; None if they share too little time.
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

    @property
    def used(self) -> bool:
        return self.reason is None

    @property
    def agreement(self) -> float | None:
        return self.link.agreement if self.link else None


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


@dataclass(frozen=True, eq=False)
class LinkedCurve(Curve):
    """The curve of the `filled` record, made less certain by the link.

    `margins` are the link's 95% limits on the levels of `PERIODS`. Its errors and the fit's own are
    independent, so they add in quadrature.
    """

    filled: Curve
    margins: np.ndarray

    def level(self, periods: ArrayLike) -> np.ndarray:
        return self.filled.level(periods)

    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        return self.filled.yearly_chance(levels)

    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        return _widened(self.level(periods), *self.filled.interval(periods), self._margin(periods))

    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        """A sixth of the fits move up and a sixth down by √3 deviations: Gauss's normal rule."""
        levels = np.atleast_1d(np.asarray(levels, dtype=float))
        shift = np.interp(levels, self.level(PERIODS), self.margins) * np.sqrt(3) / Z_95
        rates = np.array(self.filled.plausible_rates(levels))
        # The fits may come in a regular pattern, so they are dealt at random.
        sixth = np.random.default_rng(0).permutation(len(rates)) % 6
        for moved, sign in ((sixth == 1, -1), (sixth == 2, 1)):
            rates[moved] = self.filled.plausible_rates(levels + sign * shift)[moved]
        return rates

    def widen(self, period: float, entry: ReturnLevel) -> ReturnLevel:
        """One of the filled record's levels, with the link's uncertainty added."""
        margin, level = self._margin(period), entry.level
        limits = (
            np.hypot(entry.se, margin / Z_95),
            *_widened(level, entry.lower, entry.upper, margin),
            *_widened(level, entry.percentile_lower, entry.percentile_upper, margin),
        )
        return ReturnLevel(level, *map(float, limits))

    def _margin(self, periods: ArrayLike) -> np.ndarray:
        return np.interp(np.log(periods), np.log(PERIODS), self.margins)


def linked(estimate: Estimate, margins: np.ndarray) -> Estimate:
    if estimate.curve is None:
        return estimate
    if np.isnan(margins).any():
        reason = "Too few storms were seen whole to say how much the neighbours' errors matter."
        return replace(estimate, unreliable=estimate.unreliable or reason)
    curve = LinkedCurve(estimate.curve, margins)
    levels = {period: curve.widen(period, at) for period, at in estimate.return_levels.items()}
    return replace(estimate, return_levels=levels, curve=curve)


def _widened(
    level: ArrayLike, lower: ArrayLike, upper: ArrayLike, margin: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    below, above = (np.hypot(np.subtract(limit, level), margin) for limit in (lower, upper))
    return np.subtract(level, below), np.add(level, above)
