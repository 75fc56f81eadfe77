"""Probability-weighted moments for the GEV: the fast form of those in `formulas.py`."""

import numpy as np
from scipy.special import gamma

from surge.curves.distribution import Gev, off_zero

_LOG_2, _LOG_3 = np.log(2), np.log(3)


@np.errstate(all="ignore")
def published_moments(maxima: np.ndarray, weights: np.ndarray) -> Gev:
    """McVittie and Murphy's estimator. Its ranks ignore the weights, so it depends on the datum."""
    years = np.isfinite(maxima).sum(axis=1, keepdims=True)
    maxima, weights = _ascending(maxima, weights)
    below = np.arange(maxima.shape[1])
    terms = weights * maxima / weights.sum(axis=1, keepdims=True)
    first = below / (years - 1)
    second = first * (below - 1) / (years - 2)
    return _from_moments(terms.sum(axis=1), np.vecdot(terms, first), np.vecdot(terms, second))


@np.errstate(all="ignore")
def invariant_moments(maxima: np.ndarray, weights: np.ndarray) -> Gev:
    """Moments as weighted means of the largest of 1, 2 and 3 different years.

    A set of years weighs the product of its weights. Each moment is a true mean of the maxima, so
    the fit follows any change of datum or unit.
    """
    maxima, weights = _ascending(maxima, weights)
    moments = []
    # For each year, the weight of all the sets in which it is the largest.
    as_largest = weights
    for size in (1, 2, 3):
        moments.append(np.vecdot(as_largest, maxima) / as_largest.sum(axis=1) / size)
        as_largest = weights * np.pad(np.cumsum(as_largest[:, :-1], axis=1), ((0, 0), (1, 0)))
    return _from_moments(*moments)


def _ascending(maxima: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = maxima.argsort(axis=1) + maxima.shape[1] * np.arange(len(maxima))[:, None]
    ordered, weights = maxima.take(order), weights.take(order)
    # Ordering ties by weight keeps the result independent of the order of the years.
    if ((ordered[:, 1:] == ordered[:, :-1]) & (weights[:, 1:] < weights[:, :-1])).any():
        weights = np.take_along_axis(weights, np.lexsort((weights, ordered), axis=1), axis=1)
    return np.where(np.isnan(ordered), 0, ordered), weights


def _from_moments(b0: np.ndarray, b1: np.ndarray, b2: np.ndarray) -> Gev:
    spread = 2 * b1 - b0
    ratio = (3 * b2 - b0) / spread
    shape = _solve_shape(np.where((spread > 0) & (ratio > 1) & (ratio < 2), ratio, np.nan))
    mean_factor = gamma(1 - shape)
    scale = shape * spread / (mean_factor * np.expm1(_LOG_2 * shape))
    fitted = Gev(b0 + scale * (1 - mean_factor) / shape, scale, shape)
    return fitted.where(fitted.exists & (scale > 0))


def _solve_shape(ratio: np.ndarray) -> np.ndarray:
    """Solve (3^shape - 1) / (2^shape - 1) = ratio, by Newton on the near-linear log(ratio - 1)."""
    target = np.log(ratio - 1)
    shape = off_zero(np.zeros_like(ratio))
    for _ in range(8):
        upper, lower = np.expm1((_LOG_3 - _LOG_2) * shape), -np.expm1(-_LOG_2 * shape)
        slope = (_LOG_3 - _LOG_2) * (upper + 1) / upper - _LOG_2 * (1 - lower) / lower
        shape = off_zero(shape - (np.log(upper / lower) - target) / slope)
    return shape
