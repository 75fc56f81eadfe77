"""Whether any generalised Pareto distribution fits a record's storm peaks."""

import numpy as np

from surge.curves.distribution import log_tail, off_zero
from surge.curves.goodness import SIMULATIONS, p_value
from surge.storms.peaks import Storms

_FEWEST_TO_TEST = 20


def pareto_p_value(storms: Storms) -> float:
    """Of the whole storms above the highest threshold; NaN where they are too few to test."""
    highest = storms.by_threshold()[0]
    excesses = highest.excesses[~highest.censored][None]
    if excesses.size < _FEWEST_TO_TEST:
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
