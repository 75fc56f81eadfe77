"""The estimators that fit storms, each written as its formula, for reading and checking.

surge itself runs faster forms; the tests hold each of them to its formula here.
"""

import numpy as np
from scipy import stats

from surge.storms.pairing import Pairing
from surge.storms.peaks import Storms


def peaks_log_likelihood(storms: Storms, scale: float, shape: float) -> float:
    """Generalised Pareto excesses (Coles 2001, chapter 4), weighted; censored ones are bounds."""
    pareto = stats.genpareto(shape, scale=scale)
    terms = np.where(storms.censored, pareto.logsf(storms.excesses), pareto.logpdf(storms.excesses))
    return float(np.sum(storms.weights * terms))


def storms_level(
    period: float, threshold: float, rate: np.ndarray, scale: np.ndarray, shape: np.ndarray
) -> np.ndarray:
    """`storms`: the level z at which rate * H(z - threshold) = -log(1 - 1 / period)."""
    return threshold + stats.genpareto.isf(-np.log(1 - 1 / period) / rate, shape, scale=scale)


def joint_chance(level: float, pairing: Pairing, scale: float, shape: float) -> float:
    """`joint`: the chance that one storm exceeds `level`, averaged over the tides it may meet.

    The yearly rate above `level` is this chance times the rate of storms, plus the rate at which
    ordinary weather gets there. Such rates are half of the fits; those of `storms` are the rest.
    """
    stormy = pairing.peaks > pairing.storms.threshold
    excesses = pairing.peaks[stormy] - pairing.storms.threshold
    # What each storm would have reached on each run of tides, with an excess of zero.
    bases = pairing.levels[stormy] - excesses[:, None]
    by_storm = stats.genpareto.sf(level - bases, shape, scale=scale).mean(axis=1)
    return float(np.average(by_storm, weights=pairing.rates[stormy] * excesses))
