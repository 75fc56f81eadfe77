"""The Anderson-Darling test of fit, with its p-value from a parametric bootstrap."""

import numpy as np

# Enough to tell a p-value of 0.01 from one of 0.05.
SIMULATIONS = 999

_SMALLEST_PROBABILITY = 1e-9


def anderson_darling(probabilities: np.ndarray) -> np.ndarray:
    """The statistic of each row of fitted probabilities, which a good fit leaves uniform."""
    ordered = np.sort(probabilities.clip(_SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY))
    count = ordered.shape[1]
    logs = np.log(ordered) + np.log1p(-ordered[:, ::-1])
    return -count - logs @ (2 * np.arange(count) + 1) / count


def p_value(observed: np.ndarray, simulated: np.ndarray) -> float:
    """The share of the simulated samples, each refitted, that fit no better than the real one."""
    statistic, others = anderson_darling(observed)[0], anderson_darling(simulated)
    others = others[np.isfinite(others)]
    return float(((others >= statistic).sum() + 1) / (len(others) + 1))
