"""What an estimator gives: return levels, their uncertainty, and the curve that they lie on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NoReturn, TypeVar

import numpy as np
import pandas as pd

from surge.core.curve import Curve
from surge.core.errors import PeriodNotComputedError
from surge.curves.distribution import Gev
from surge.curves.prior import ShapePrior


class IntervalKind(StrEnum):
    """How a 95% interval was found."""

    PROFILE = "profile-likelihood"
    PERCENTILE = "bootstrap-percentile"
    POSTERIOR = "posterior"


class Support(StrEnum):
    """What an estimate can rest on."""

    RECORD = "record"
    MARKS = "marks"
    NEIGHBOURS = "neighbours"


@dataclass(frozen=True)
class ReturnLevel:
    """The level for one return period, with its uncertainty. NaN stands for what is unknown.

    Attributes
    ----------
    level : float
        The best estimate.
    se : float
        Its standard error: the standard deviation over bootstrap samples, or over the posterior.
    lower, upper : float
        The 95% interval, of the kind that `Estimate.interval` names. A NaN `upper` beside a
        `lower` means that the data put no limit on the level.
    percentile_lower, percentile_upper : float
        The bootstrap percentile interval, for estimators that are bootstrapped.

    Examples
    --------
    >>> century = surge.analyse(surge.demo_record()).answer.return_levels[100]
    >>> century.lower < century.level < century.upper
    True
    """

    level: float = np.nan
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    percentile_lower: float = np.nan
    percentile_upper: float = np.nan


Value = TypeVar("Value")


class ByPeriod(dict[float, Value]):
    """A dict by return period, whose KeyError says how to get a period that it lacks."""

    def __missing__(self, period: object) -> NoReturn:
        raise PeriodNotComputedError(period, list(self))


@dataclass(frozen=True)
class PriorEffect:
    """The prior of an estimate, and each period's level under a flat prior on the shape."""

    shape: ShapePrior
    levels_without: dict[float, float]


@dataclass(frozen=True)
class Estimate:
    """One estimator's result.

    Attributes
    ----------
    name, description : str
        The estimator, such as ``"mle-cond"``, and what it does in a few words.
    years : int
        How many years it used, whole or not.
    return_levels : dict
        A `ReturnLevel` for each return period.
    location, scale, shape : float
        The GEV distribution of the yearly maximum; for ``pooled``, the nearest one to its curve.
        NaN if there is no fit, and for ``joint``.
    failed_refits : int
        How many bootstrap samples gave no usable fit.
    interval : str or None
        ``"profile-likelihood"``, ``"bootstrap-percentile"`` or ``"posterior"``.
    unreliable : str or None
        The reason not to use this estimate, if there is one.
    caveat : str or None
        A known fault of the estimator itself.
    prior : PriorEffect or None
        The prior on the shape, and the levels without it, for estimators that have one.
    curve : Curve or None
        The level for any period and the yearly chance of any level; None if there is no fit.
    rests_on : tuple of str
        ``"record"``, and then ``"marks"`` and ``"neighbours"`` if it includes those.
    lower_bounds : dict
        The years whose maximum it takes as a lower bound, with their heights.

    Examples
    --------
    >>> headline = surge.analyse(surge.demo_record()).headline
    >>> headline.name, headline.unreliable
    ('pooled', None)
    >>> headline.curve.yearly_chance([headline.return_levels[50].level]).round(3)
    array([0.02])
    """

    name: str
    years: int
    return_levels: dict[float, ReturnLevel]
    location: float = np.nan
    scale: float = np.nan
    shape: float = np.nan
    failed_refits: int = 0
    interval: IntervalKind | None = None
    unreliable: str | None = None
    caveat: str | None = None
    description: str = ""
    prior: PriorEffect | None = None
    curve: Curve | None = field(default=None, repr=False, compare=False)
    # For plots: the weight that each fitted year had, or the storms that were fitted instead.
    year_weights: np.ndarray | None = field(default=None, repr=False, compare=False)
    peaks: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    rests_on: tuple[Support, ...] = (Support.RECORD,)
    lower_bounds: dict[int, float] = field(default_factory=dict)

    @property
    def fitted(self) -> bool:
        return self.curve is not None

    @property
    def distribution(self) -> Gev:
        return Gev.of(self.location, self.scale, self.shape)


def no_fit(
    name: str, description: str, years: int, periods: Sequence[float], reason: str
) -> Estimate:
    levels = ByPeriod((period, ReturnLevel()) for period in periods)
    return Estimate(name, years, levels, unreliable=reason, description=description)


def by_period(periods: Sequence[float], *columns: np.ndarray) -> dict[float, ReturnLevel]:
    """`columns` are the fields of `ReturnLevel` in order, each with a value for every period."""
    rows = np.array(columns).T.tolist()
    return ByPeriod((period, ReturnLevel(*row)) for period, row in zip(periods, rows, strict=True))
