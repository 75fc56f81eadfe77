"""From one sample to return levels, their uncertainty, and a verdict on whether to trust them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from surge.core.arguments import as_bootstrap, as_list, as_periods, as_seed, one_of
from surge.core.choices import DEFAULT_PERIODS
from surge.core.curve import Curve, level_array, period_array
from surge.core.errors import SurgeError
from surge.curves.distribution import Gev
from surge.curves.estimate import Estimate, IntervalKind, by_period, no_fit
from surge.gev.bootstrap import DEGENERATE_SHAPE, Refits, refit, resamples
from surge.gev.estimators import ESTIMATORS, GevEstimator
from surge.gev.likelihood import Likelihood
from surge.gev.profile import profile_limits
from surge.gev.sample import MIN_DISTINCT_MAXIMA, Sample, distinct_maxima
from surge.support.phrases import counted

# Without a prior, fewer yearly maxima than this are too few to fit a GEV's three parameters.
MIN_YEARS = 10


def estimate(
    sample: Sample,
    *,
    estimators: Iterable[str] = ESTIMATORS,
    periods: Sequence[float] = DEFAULT_PERIODS,
    bootstrap: int = 1000,
    seed: int = 0,
) -> dict[str, Estimate]:
    """Fit yearly maxima with the likelihood and moment estimators, all on the same resamples.

    Parameters
    ----------
    sample : Sample
        The maxima and their weights, as in ``annual_blocks(series).sample``.
    estimators : iterable of str, optional
        Their names; all twelve by default. `surge.analyse` adds those that have a prior.
    periods : sequence of float, optional
        Return periods in years.
    bootstrap, seed : int, optional
        The number of resamples (0 for none), and their seed.

    Returns
    -------
    dict
        An `Estimate` for each name.

    Examples
    --------
    >>> from surge.blocks import annual_blocks
    >>> from surge.gev import estimate
    >>> from surge.tide import fit_tide
    >>> sample = annual_blocks(fit_tide(surge.demo_record()).residual).sample
    >>> round(estimate(sample, estimators=["mle-cond"])["mle-cond"].return_levels[20].level, 1)
    1.1
    """
    if not isinstance(sample, Sample):
        raise SurgeError(
            "estimate takes a sample, as in annual_blocks(series).sample. For a table of yearly "
            "maxima, use surge.fit."
        )
    names = [one_of("estimator", name, ESTIMATORS) for name in as_list(estimators)]
    resampled = resamples(sample, as_bootstrap(bootstrap), as_seed(seed))
    periods = as_periods(periods)
    return {name: estimate_one(ESTIMATORS[name], sample, resampled, periods) for name in names}


@dataclass(frozen=True, eq=False)
class GevCurve(Curve):
    """Intervals come from the `likelihood` where there is one, and else from the `refits`."""

    fit: Gev
    refits: Refits
    likelihood: Likelihood | None

    def level(self, periods: ArrayLike) -> np.ndarray:
        return self.fit.return_levels(period_array(periods))[0]

    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        return -np.expm1(-self.fit.rates(level_array(levels))[0])

    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        periods = period_array(periods)
        if self.likelihood is None:
            _, lower, upper = self.refits.spread(periods)
            return lower, upper
        lower, upper = profile_limits(self.likelihood, periods, self.fit)
        return lower[0], upper[0]

    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        """The bootstrap refits; without any, the fit alone."""
        usable = self.refits.fits.exists
        return (self.refits.fits.rows(usable) if usable.any() else self.fit).rates(levels)


def estimate_one(
    estimator: GevEstimator, sample: Sample, resampled: Sample, periods: Sequence[float]
) -> Estimate:
    maxima, weights = estimator.weighted_maxima(sample)
    years = int(np.isfinite(maxima).sum())
    obstacle = why_unfittable(maxima, weights)
    fitted = None if obstacle else estimator.fit(sample)
    if fitted is None or not fitted.exists[0]:
        reason = obstacle or (
            "No GEV distribution has these weighted moments."
            if estimator.moments
            else "The likelihood has no maximum with a shape above -1 and below 3."
        )
        failure = no_fit(estimator.name, estimator.description, years, periods, reason)
        return replace(failure, caveat=estimator.caveat)

    refits = refit(estimator, resampled, fitted)
    curve = GevCurve(fitted, refits, None if estimator.moments else estimator.likelihood(sample))
    se, *percentiles = refits.spread(np.array(periods, dtype=float))
    return Estimate(
        estimator.name,
        years,
        by_period(periods, curve.level(periods), se, *curve.interval(periods), *percentiles),
        location=float(fitted.location[0]),
        scale=float(fitted.scale[0]),
        shape=float(fitted.shape[0]),
        failed_refits=refits.failed,
        interval=IntervalKind.PERCENTILE if estimator.moments else IntervalKind.PROFILE,
        unreliable=why_unreliable(estimator, fitted, refits, weights[0]),
        caveat=estimator.caveat,
        description=estimator.description,
        curve=curve,
        year_weights=weights[0],
    )


def why_unfittable(maxima: np.ndarray, weights: np.ndarray) -> str | None:
    if np.isnan(weights).any():
        return "Conditional weights need the hourly record, or a weight_conditional column."
    distinct = int(distinct_maxima(maxima, weights)[0])
    if distinct < MIN_DISTINCT_MAXIMA:
        return (
            f"A fit needs {MIN_DISTINCT_MAXIMA} different maxima of positive weight; "
            f"this one has {distinct}."
        )
    return None


# If a larger share of the bootstrap refits fail, the rest misstate the uncertainty.
_MAX_FAILED_REFIT_SHARE = 0.2
# Under this shape the usual likelihood theory, and so the interval, does not hold.
_MIN_REGULAR_SHAPE = -0.5


def why_unreliable(
    estimator: GevEstimator, fitted: Gev, refits: Refits, weights: np.ndarray
) -> str | None:
    effective_years = round(weights.sum() ** 2 / (weights**2).sum())
    shape = fitted.shape[0]
    if effective_years < MIN_YEARS:
        return (
            f"It rests on the equivalent of {counted(effective_years, 'year')}; "
            f"return levels need {MIN_YEARS}."
        )
    if shape >= DEGENERATE_SHAPE:
        return f"Its shape of {shape:.2f} is a tail too heavy to be real."
    if shape < (-1 if estimator.moments else _MIN_REGULAR_SHAPE):
        return f"Its shape of {shape:.2f} puts a hard ceiling close to the largest maximum."
    if refits.failed > _MAX_FAILED_REFIT_SHARE * refits.total:
        return f"{refits.failed:,} of {refits.total:,} bootstrap refits failed or degenerated."
    century = np.array([100.0])
    if refits.spread(century)[0, 0] > fitted.return_levels(century)[0, 0] - fitted.location[0]:
        return "The 100-year level's standard error exceeds its height above an ordinary year."
    return None
