"""From one sample to return levels, their uncertainty, and a verdict on whether to trust them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from surge.gev.bootstrap import DEGENERATE_SHAPE, Refits, refit, resamples
from surge.gev.distribution import Gev
from surge.gev.estimators import ESTIMATORS, Estimator
from surge.gev.profile import profile_limits
from surge.gev.sample import MIN_DISTINCT_MAXIMA, Sample, distinct_maxima
from surge.support.phrases import counted

MIN_YEARS = 10
PROFILE, PERCENTILE = "profile-likelihood", "bootstrap-percentile"

_MOST_FAILED_SHARE = 0.2
# Under this shape the usual likelihood theory, and so the interval, does not hold.
_IRREGULAR_SHAPE = -0.5


@dataclass(frozen=True)
class ReturnLevel:
    """A level with its bootstrap standard error and 95% interval; NaN for what is unknown.

    `lower` and `upper` are of the kind that `Estimate.interval` names.
    """

    level: float = np.nan
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    percentile_lower: float = np.nan
    percentile_upper: float = np.nan


@dataclass(frozen=True)
class Estimate:
    """One estimator's result. `unreliable` is None, or the reason not to use it."""

    name: str
    years: int
    return_levels: dict[float, ReturnLevel]
    location: float = np.nan
    scale: float = np.nan
    shape: float = np.nan
    failed_refits: int = 0
    interval: str | None = None
    unreliable: str | None = None
    caveat: str | None = None

    @property
    def fitted(self) -> bool:
        return not np.isnan(self.shape)

    @property
    def distribution(self) -> Gev:
        return Gev.of(self.location, self.scale, self.shape)


def estimate(
    sample: Sample,
    *,
    estimators: Iterable[str] = ESTIMATORS,
    periods: Sequence[float] = (20, 50, 100),
    bootstrap: int = 1000,
    seed: int = 0,
) -> dict[str, Estimate]:
    """Fit the first row of `sample` with each estimator, all on the same resamples."""
    resampled = resamples(sample, bootstrap, seed)
    return {name: _estimate(ESTIMATORS[name], sample, resampled, periods) for name in estimators}


def _estimate(
    estimator: Estimator, sample: Sample, resampled: Sample, periods: Sequence[float]
) -> Estimate:
    maxima, weights = estimator.weighted_maxima(sample)
    years = int(np.isfinite(maxima).sum())
    obstacle = _obstacle(maxima, weights)
    fitted = None if obstacle else estimator.fit(sample)
    if fitted is None or not fitted.exists[0]:
        reason = obstacle or (
            "No GEV distribution has these weighted moments."
            if estimator.moments
            else "The likelihood has no maximum with a shape above -1 and below 3."
        )
        levels = dict.fromkeys(periods, ReturnLevel())
        return Estimate(estimator.name, years, levels, unreliable=reason, caveat=estimator.caveat)

    grid = np.array(periods, dtype=float)
    refits = refit(estimator, resampled, fitted)
    se, *percentiles = refits.spread(grid)
    if estimator.moments:
        limits = percentiles
    else:
        limits = [limit[0] for limit in profile_limits(estimator.likelihood(sample), grid)]
    rows = np.array([fitted.return_levels(grid)[0], se, *limits, *percentiles]).T.tolist()
    return Estimate(
        estimator.name,
        years,
        {period: ReturnLevel(*row) for period, row in zip(periods, rows, strict=True)},
        float(fitted.location[0]),
        float(fitted.scale[0]),
        float(fitted.shape[0]),
        refits.failed,
        PERCENTILE if estimator.moments else PROFILE,
        _doubt(estimator, fitted, refits, weights[0]),
        estimator.caveat,
    )


def _obstacle(maxima: np.ndarray, weights: np.ndarray) -> str | None:
    if np.isnan(weights).any():
        return "Conditional weights need the hourly record, or a weight_conditional column."
    distinct = int(distinct_maxima(maxima, weights)[0])
    if distinct < MIN_DISTINCT_MAXIMA:
        return (
            f"A fit needs {MIN_DISTINCT_MAXIMA} different maxima of positive weight; "
            f"this one has {distinct}."
        )
    return None


def _doubt(estimator: Estimator, fitted: Gev, refits: Refits, weights: np.ndarray) -> str | None:
    effective_years = round(weights.sum() ** 2 / (weights**2).sum())
    shape = fitted.shape[0]
    if effective_years < MIN_YEARS:
        return (
            f"It rests on the equivalent of {counted(effective_years, 'year')}; "
            f"return levels need {MIN_YEARS}."
        )
    if shape >= DEGENERATE_SHAPE:
        return f"Its shape of {shape:.2f} is a tail too heavy to be real."
    if shape < (-1 if estimator.moments else _IRREGULAR_SHAPE):
        return f"Its shape of {shape:.2f} puts a hard ceiling close to the largest maximum."
    if refits.failed > _MOST_FAILED_SHARE * refits.total:
        return f"{refits.failed:,} of {refits.total:,} bootstrap refits failed or degenerated."
    century = np.array([100.0])
    if refits.spread(century)[0, 0] > fitted.return_levels(century)[0, 0] - fitted.location[0]:
        return "The 100-year level's standard error exceeds its height above an ordinary year."
    return None
