"""The table of the twelve classical estimators, which fit a GEV to yearly maxima."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surge.core.choices import PAPERS_ESTIMATOR
from surge.curves.distribution import Gev
from surge.gev.likelihood import Likelihood
from surge.gev.moments import invariant_moments, published_moments
from surge.gev.sample import MIN_DISTINCT_MAXIMA, Sample, distinct_maxima, relative_weights

HEADLINE = PAPERS_ESTIMATOR

_DATUM_CAVEAT = (
    "As published, this estimator depends on the datum, and gaps tend to push it too high."
)


def default_headline(sample: Sample) -> str:
    """The paper's estimator, or `mle-adjusted` for a table that lacks conditional weights."""
    return "mle-adjusted" if np.isnan(sample.conditional_weight).any() else HEADLINE


def _equal_weights(sample: Sample) -> np.ndarray:
    return np.ones(sample.maxima.shape)


def _unconditional_weights(sample: Sample) -> np.ndarray:
    return sample.observed_share


def _conditional_weights(sample: Sample) -> np.ndarray:
    return sample.conditional_weight


def _is_complete(sample: Sample) -> np.ndarray:
    return sample.observed_share >= 1


def _under_tenth_missing(sample: Sample) -> np.ndarray:
    return sample.observed_share > 0.9


@dataclass(frozen=True)
class GevEstimator:
    """A way to fit: by `moments` where given, and by likelihood otherwise."""

    name: str
    description: str
    weigh: Callable[[Sample], np.ndarray] = _equal_weights
    select: Callable[[Sample], np.ndarray] | None = None
    moments: Callable[[np.ndarray, np.ndarray], Gev] | None = None
    adjusted: bool = False
    caveat: str | None = None

    def weighted_maxima(self, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
        """The maxima that this estimator uses (NaN for the rest), and their weights."""
        maxima = sample.maxima
        if self.select:
            maxima = np.where(self.select(sample), maxima, np.nan)
        return maxima, relative_weights(maxima, self.weigh(sample))

    def likelihood(self, sample: Sample) -> Likelihood:
        return self._likelihood(sample, *self.weighted_maxima(sample))

    def fit(self, sample: Sample, start: Gev | None = None) -> Gev:
        """Fit every row of `sample`. `start` speeds up the fits of resamples."""
        maxima, weights = self.weighted_maxima(sample)
        if self.moments:
            fitted = self.moments(maxima, weights)
        else:
            fitted = self._likelihood(sample, maxima, weights).fit(start)
        return fitted.where(distinct_maxima(maxima, weights) >= MIN_DISTINCT_MAXIMA)

    def _likelihood(self, sample: Sample, maxima: np.ndarray, weights: np.ndarray) -> Likelihood:
        power = sample.observed_share if self.adjusted else None
        return Likelihood.of(maxima, weights, power, sample.censored)


ESTIMATORS = {
    estimator.name: estimator
    for estimator in (
        GevEstimator("mle-cond", "Likelihood, conditional weights", _conditional_weights),
        GevEstimator("mle-uncond", "Likelihood, unconditional weights", _unconditional_weights),
        GevEstimator("mle-obs", "Likelihood, gaps ignored"),
        GevEstimator("mle-adjusted", "Likelihood, adjusted for the share observed", adjusted=True),
        GevEstimator("mle-complete", "Likelihood, complete years", select=_is_complete),
        GevEstimator(
            "mle-complete10", "Likelihood, years under 10% missing", select=_under_tenth_missing
        ),
        GevEstimator(
            "mom-cond",
            "Moments, conditional weights",
            _conditional_weights,
            moments=published_moments,
            caveat=_DATUM_CAVEAT,
        ),
        GevEstimator(
            "mom-uncond",
            "Moments, unconditional weights",
            _unconditional_weights,
            moments=published_moments,
            caveat=_DATUM_CAVEAT,
        ),
        GevEstimator("mom-obs", "Moments, gaps ignored", moments=published_moments),
        GevEstimator(
            "mom-cond-invariant",
            "Moments, conditional weights, free of the datum",
            _conditional_weights,
            moments=invariant_moments,
        ),
        GevEstimator(
            "mom-complete",
            "Moments, complete years",
            select=_is_complete,
            moments=published_moments,
        ),
        GevEstimator(
            "mom-complete10",
            "Moments, years under 10% missing",
            select=_under_tenth_missing,
            moments=published_moments,
        ),
    )
}
