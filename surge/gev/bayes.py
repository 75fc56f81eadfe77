"""`bayes-adjusted`: the likelihood of `mle-adjusted`, with a prior on the shape."""

import numpy as np

from surge.curves.distribution import Gev, log_tail
from surge.curves.grid import posterior_draws
from surge.curves.posterior import GevPosterior
from surge.curves.prior import ShapePrior
from surge.gev.sample import Sample

# The number of draws is odd, so that the median is one of them and the curve inverts exactly.
_DRAWS = range(4001)
# The range searched for the log of the scale. It holds any record, once its maxima are
# standardised.
_LOG_SCALE_BOUNDS = (-7.0, 5.0)
# The same for the log of the yearly rate of storms above the median maximum.
_LOG_RATE_BOUNDS = (-6.0, 7.0)


def adjusted_posterior(sample: Sample, prior: ShapePrior) -> GevPosterior:
    """The posterior of the first row of `sample`, with priors flat in location and log scale.

    The GEV is written G(z) = exp(-rate * tail(z)), where `tail` is 1 at the median maximum. In
    that form the rate separates from the sums over years, so the grid's third axis is cheap.
    """
    present = np.isfinite(sample.maxima[0])
    maxima, share = sample.maxima[0][present], sample.observed_share[0][present]
    censored = np.zeros_like(present) if sample.censored is None else sample.censored[0]
    is_bound = censored[present]
    maxima[~is_bound] = _without_ties(maxima[~is_bound])
    centre, spread = np.median(maxima[~is_bound]), maxima[~is_bound].std()
    standard = (maxima - centre) / spread

    def log_density(shape: np.ndarray, log_scale: np.ndarray, log_rate: np.ndarray) -> np.ndarray:
        scale, rate = np.exp(log_scale), np.exp(log_rate)
        # A year that was observed for the share r has the distribution G ** r.
        log_tails = log_tail(standard[~is_bound], scale, shape)
        total = (
            log_tails.shape[-1] * (log_rate - log_scale)
            + (1 + shape) * log_tails.sum(axis=-1, keepdims=True)
            - rate * (np.exp(log_tails) @ share[~is_bound])[..., None]
        )
        for bound in standard[is_bound]:
            total = total + np.log(-np.expm1(-rate * np.exp(log_tail(bound, scale, shape))))
        # `log_scale` is the Jacobian that keeps the prior flat in the GEV's own parameters.
        return total + prior.log_density(shape) + log_scale

    shape, log_scale, log_rate = posterior_draws(
        log_density, [prior.bounds, _LOG_SCALE_BOUNDS, _LOG_RATE_BOUNDS], _DRAWS
    )
    return GevPosterior(Gev.of_peaks(centre, np.exp(log_rate), spread * np.exp(log_scale), shape))


def _without_ties(maxima: np.ndarray) -> np.ndarray:
    """Spread equal maxima evenly over the step to which they were rounded.

    Many exact ties would otherwise draw the whole posterior to a scale of zero.
    """
    values, group, counts = np.unique(maxima, return_inverse=True, return_counts=True)
    place_in_group = np.tril(group[:, None] == group, -1).sum(axis=1)
    return maxima + np.diff(values).min() * ((place_in_group + 0.5) / counts[group] - 0.5)
