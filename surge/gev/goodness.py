"""Whether any GEV distribution fits a record's yearly maxima."""

import numpy as np

from surge.curves.goodness import SIMULATIONS, p_value
from surge.gev.estimates import MIN_YEARS
from surge.gev.estimators import ESTIMATORS
from surge.gev.sample import Sample


def gev_p_value(sample: Sample) -> float:
    """NaN where there are too few years, or no fit, to test.

    A year observed for the share r is taken to have the distribution G ** r.
    """
    estimator, share = ESTIMATORS["mle-adjusted"], sample.observed_share
    fit = estimator.fit(sample)
    if share.size < MIN_YEARS or not fit.exists[0]:
        return np.nan
    exponentials = np.random.default_rng(0).exponential(size=(SIMULATIONS, share.size))
    reduced = -np.log(exponentials / np.maximum(share, 1e-6))
    maxima = fit.at_reduced_variate(reduced.ravel()).reshape(reduced.shape)
    shares = np.broadcast_to(share, maxima.shape)
    refits = estimator.fit(Sample(maxima, shares, np.ones_like(maxima)), start=fit)
    return p_value(fit.cdf(sample.maxima) ** share, refits.cdf(maxima) ** shares)
