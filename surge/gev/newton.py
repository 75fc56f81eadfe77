"""A damped Newton search that maximises many small likelihoods at once.

SciPy's optimisers take one problem a call, which makes a bootstrap a thousand times slower.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# The search stays above this shape, since below -1 the likelihood has no maximum.
MIN_SEARCHED_SHAPE = -0.999
# It stays below this one, which is far beyond any real tail.
MAX_SEARCHED_SHAPE = 3.0


class Surface(NamedTuple):
    """Log-likelihood (rows), gradient (k, rows) and Hessian (k, k, rows).

    The value is -inf where a maximum lies outside the support.
    """

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


class Optimum(NamedTuple):
    parameters: np.ndarray
    value: np.ndarray
    converged: np.ndarray


Objective = Callable[[np.ndarray, np.ndarray], Surface]


# A search that takes more steps than this has not converged.
_MAX_ITERATIONS = 200
# A search has converged once its next step promises a smaller gain than this.
_MIN_LOG_LIKELIHOOD_GAIN = 1e-7


def maximise(objective: Objective, start: np.ndarray, surface: Surface | None = None) -> Optimum:
    """Search from `start` (k, rows), whose `surface` may be known already.

    The shape is the last of the k parameters. `objective(parameters, rows)` evaluates the given
    rows.
    """
    parameters = start.copy()
    converged = np.zeros(start.shape[1], dtype=bool)
    surface = surface or objective(parameters, np.arange(start.shape[1]))
    value = surface.value.copy()
    step, gain = _newton_step(surface, parameters)
    active = np.flatnonzero(np.isfinite(value))
    for _ in range(_MAX_ITERATIONS):
        done = active[gain[active] < _MIN_LOG_LIKELIHOOD_GAIN]
        # So close to the maximum, the quadratic model is exact enough to take the step unchecked.
        parameters[:, done] = _moved(parameters[:, done], step[:, done])
        converged[done] = True
        active = active[~converged[active] & (np.abs(step[:, active]).max(axis=0) > 1e-13)]
        if not len(active):
            break
        trial = _moved(parameters[:, active], step[:, active])
        surface = objective(trial, active)
        better = surface.value > value[active]
        next_step, next_gain = _newton_step(surface, trial)
        rows = active[better]
        parameters[:, rows], value[rows] = trial[:, better], surface.value[better]
        step[:, rows], gain[rows] = next_step[:, better], next_gain[better]
        step[:, active[~better]] *= 0.4
    return Optimum(parameters, value, converged)


def _moved(parameters: np.ndarray, step: np.ndarray) -> np.ndarray:
    moved = parameters + step
    moved[-1] = moved[-1].clip(MIN_SEARCHED_SHAPE, MAX_SEARCHED_SHAPE)
    return moved


# No standardised parameter moves further in one step, since the quadratic model is only local.
_MAX_STEP = 1.0
# The shape moves less, since it also moves the end of the distribution.
_MAX_SHAPE_STEP = 0.25


@np.errstate(all="ignore")
def _newton_step(surface: Surface, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An uphill step, and its promised gain (infinite if the surface is not concave).

    Gaussian elimination, with each pivot made positive so that the step always goes uphill. The
    shape is eliminated last, so holding it at a bound leaves the Newton step of the others.
    """
    curvature, slope = -surface.hessian, surface.gradient.copy()
    size = len(slope)
    concave = curvature[0, 0] > 0
    for i in range(size):
        if i < size - 1:
            concave &= curvature[i, i] > 0
        else:
            shape_concave = curvature[i, i] > 0
        curvature[i, i] = np.maximum(np.abs(curvature[i, i]), 1e-10)
        for j in range(i + 1, size):
            factor = curvature[j, i] / curvature[i, i]
            curvature[j, i + 1 :] -= factor * curvature[i, i + 1 :]
            slope[j] -= factor * slope[i]

    shape = parameters[-1]
    wanted = slope[-1] / curvature[-1, -1]
    step = np.empty_like(slope)
    step[-1] = wanted.clip(
        np.maximum(-_MAX_SHAPE_STEP, MIN_SEARCHED_SHAPE - shape),
        np.minimum(_MAX_SHAPE_STEP, MAX_SEARCHED_SHAPE - shape),
    )
    for i in reversed(range(size - 1)):
        step[i] = (slope[i] - (curvature[i, i + 1 :] * step[i + 1 :]).sum(axis=0)) / curvature[i, i]

    at_bound = np.abs(step[-1]) < 1e-12
    gain = np.where(concave & (shape_concave | at_bound), (step * surface.gradient).sum(0), np.inf)
    return step / np.maximum(1, np.abs(step).max(axis=0) / _MAX_STEP), gain
