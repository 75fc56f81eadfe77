"""Whether an estimator's distribution fits: the Anderson-Darling test, by parametric bootstrap."""

import numpy as np

from surge.curves.distribution import log_tail, off_zero
from surge.gev.estimates import MIN_YEARS
from surge.gev.estimators import ESTIMATORS
from surge.gev.sample import Sample
from surge.storms.peaks import Storms

# This number of simulated samples is enough to tell a p-value of 0.01 from one of 0.05.
SIMULATIONS = 999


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


# With fewer storms, the test could hardly tell a poor fit from a good one.
_MIN_STORMS_TO_TEST = 20


def pareto_p_value(storms: Storms) -> float:
    """Of the whole storms above the highest threshold; NaN where they are too few to test."""
    highest = storms.by_threshold()[0]
    excesses = highest.excesses[~highest.censored][None]
    if excesses.size < _MIN_STORMS_TO_TEST:
        return np.nan
    scale, shape = _by_moments(excesses)
    exponentials = np.random.default_rng(0).exponential(size=(SIMULATIONS, excesses.size))
    simulated = scale * np.expm1(shape * exponentials) / shape
    return p_value(_fitted_probabilities(excesses), _fitted_probabilities(simulated))


def _fitted_probabilities(excesses: np.ndarray) -> np.ndarray:
    return -np.expm1(log_tail(excesses, *_by_moments(excesses)))


def _by_moments(excesses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's scale and shape, by Hosking and Wallis's (1987) probability-weighted moments.

    They need no search, so a thousand refits take no time.
    """
    count = excesses.shape[1]
    share_above = 1 - (np.arange(1, count + 1) - 0.35) / count
    mean = excesses.mean(axis=1, keepdims=True)
    weighted = (np.sort(excesses) * share_above).mean(axis=1, keepdims=True)
    return 2 * mean * weighted / (mean - 2 * weighted), off_zero(2 - mean / (mean - 2 * weighted))


def p_value(observed: np.ndarray, simulated: np.ndarray) -> float:
    """The share of the simulated samples, each refitted, that fit no better than the real one."""
    statistic, others = anderson_darling(observed)[0], anderson_darling(simulated)
    others = others[np.isfinite(others)]
    return float(((others >= statistic).sum() + 1) / (len(others) + 1))


# Probabilities are kept this far from 0 and 1, so that their logarithms are finite.
_MIN_PROBABILITY = 1e-9


def anderson_darling(probabilities: np.ndarray) -> np.ndarray:
    """The statistic of each row of fitted probabilities, which a good fit leaves uniform."""
    ordered = np.sort(probabilities.clip(_MIN_PROBABILITY, 1 - _MIN_PROBABILITY))
    count = ordered.shape[1]
    logs = np.log(ordered) + np.log1p(-ordered[:, ::-1])
    return -count - logs @ (2 * np.arange(count) + 1) / count
