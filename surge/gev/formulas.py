"""The estimators of yearly maxima, each written as its formula, for reading and checking.

Equation numbers are those of J. H. McVittie and O. A. Murphy, "Weighted Parameter Estimators of
the Generalized Extreme Value Distribution in the Presence of Missing Observations".

surge itself runs faster forms, which fit a thousand samples at once; `tests/gev/test_formulas.py`
holds each of them to its formula here.

==========================  ========================================================================
Estimator                   Formula
==========================  ========================================================================
mle-cond, mle-uncond        `maximise` of `weighted_log_likelihood`, with that kind of weight
mle-obs                     The same with weights of 1, which is equation 3
mom-cond, mom-uncond        `gev_from_moments` of `weighted_moment`, with that kind of weight
mom-obs                     The same with weights of 1, which is equation 6
*-complete, *-complete10    As *-obs, on the years with nothing, or under 10%, missing
mle-adjusted                `maximise` of `adjusted_log_likelihood`
mom-cond-invariant          `gev_from_moments` of `invariant_moment`, with conditional weights
bayes-adjusted              The posterior of `adjusted_log_posterior`
==========================  ========================================================================

The formulas of the estimators that fit storms are in `surge.storms.formulas`.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, stats

from surge.curves.prior import ShapePrior

Parameter = float | np.ndarray


def unconditional_weight(observed: int, missing: int) -> float:
    """Equation 8, first weight: the share of the year that was observed."""
    return observed / (observed + missing)


def conditional_weight(maximum: float, missing: int, all_observed: np.ndarray) -> float:
    """Equation 8, second weight: the chance that no missing value exceeds the year's maximum."""
    return float(np.mean(all_observed <= maximum) ** missing)


def weighted_log_likelihood(
    maxima: np.ndarray, weights: np.ndarray, location: float, scale: float, shape: float
) -> float:
    """Equation 9: the sum of w log g(m), with g the density of the GEV of equation 2."""
    # SciPy's shape has the opposite sign.
    return float(np.sum(weights * stats.genextreme.logpdf(maxima, -shape, location, scale)))


def weighted_moment(maxima: np.ndarray, weights: np.ndarray, r: int) -> float:
    """Equation 10, with the maxima in rising order and each with its own weight."""
    k = len(maxima)
    total = sum(
        weight * math.prod((j - step) / (k - step) for step in range(1, r + 1)) * maximum
        for j, (maximum, weight) in enumerate(sorted(zip(maxima, weights, strict=True)), start=1)
    )
    return float(total / sum(weights))


def gev_from_moments(m0: float, m1: float, m2: float) -> tuple[float, float, float]:
    """Equation 7: the location, scale and shape that have these three moments."""
    ratio = (3 * m2 - m0) / (2 * m1 - m0)
    shape = optimize.brentq(lambda xi: (3**xi - 1) / (2**xi - 1) - ratio, -10, 0.999)
    scale = shape * (2 * m1 - m0) / (math.gamma(1 - shape) * (2**shape - 1))
    location = m0 + scale / shape * (1 - math.gamma(1 - shape))
    return location, scale, shape


def invariant_moment(maxima: np.ndarray, weights: np.ndarray, r: int) -> float:
    """Our change to equation 10, which makes the fit follow any change of datum.

    The mean, over all sets of r + 1 different years, of the set's largest maximum, divided by
    r + 1. A set weighs the product of its years' weights.
    """
    sets = np.array(list(itertools.combinations(range(len(maxima)), r + 1)))
    return float(np.average(maxima[sets].max(axis=1), weights=weights[sets].prod(axis=1)) / (r + 1))


def adjusted_log_likelihood(
    maxima: np.ndarray, shares: np.ndarray, location: Parameter, scale: Parameter, shape: Parameter
) -> np.ndarray:
    """Simpson and Northrop (2026, doi:10.1002/env.70075).

    The maximum of a year that was observed for the share r has the distribution G ** r, and so
    the density r g(m) G(m) ** (r - 1).
    """
    gev = stats.genextreme(-shape, location, scale)
    with np.errstate(invalid="ignore"):
        terms = np.log(shares) + gev.logpdf(maxima) + (shares - 1) * gev.logcdf(maxima)
    return np.sum(np.where(np.isnan(terms), -np.inf, terms), axis=-1)


def adjusted_log_posterior(
    maxima: np.ndarray,
    shares: np.ndarray,
    prior: ShapePrior,
    location: np.ndarray,
    log_scale: np.ndarray,
    shape: np.ndarray,
) -> np.ndarray:
    """A normal prior on the shape, and flat priors on the location and the log of the scale."""
    parameters = location[..., None], np.exp(log_scale)[..., None], shape[..., None]
    return adjusted_log_likelihood(maxima, shares, *parameters) + stats.norm.logpdf(shape, *prior)


def maximise(log_likelihood: Callable[..., Parameter], start: tuple[float, ...]) -> np.ndarray:
    """Equation 3's arg max: the parameters at which `log_likelihood` is highest."""
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 3000}
    with np.errstate(invalid="ignore"):
        return optimize.minimize(
            lambda parameters: -log_likelihood(*parameters),
            start,
            method="Nelder-Mead",
            options=options,
        ).x
