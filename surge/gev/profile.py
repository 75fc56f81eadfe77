"""Profile-likelihood intervals for return levels."""

from dataclasses import dataclass

import numpy as np

from surge.curves.distribution import Gev, off_zero, reduced_variate
from surge.gev.likelihood import Likelihood
from surge.gev.newton import Optimum, Surface, maximise

# The 97.5th percentile of the standard normal distribution.
NORMAL_975 = 1.959964


def profile_limits(
    likelihood: Likelihood, periods: np.ndarray, fit: Gev | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Lower and upper 95% limits, each of shape (samples, periods); NaN where none is found."""
    best = likelihood.optimum(fit)
    samples = len(best.value)
    side, rows, column = np.indices((2, samples, len(periods))).reshape(3, -1)
    profile = _Profile.of(likelihood, rows, reduced_variate(1 - 1 / periods)[column])
    limits = _search(profile, best, 2.0 * side - 1).reshape(2, samples, len(periods))
    lower, upper = likelihood.centre[:, None] + likelihood.spread[:, None] * limits
    return lower, upper


@dataclass(frozen=True, eq=False)
class _Profile:
    """The likelihood in (anchor, shape), with a return level held fixed in each search.

    The anchor is a lower quantile, which the data pin down; the scale follows from its distance to
    the return level. Holding the scale free instead makes a long curved ridge in heavy tails.
    """

    likelihood: Likelihood
    rows: np.ndarray
    level_variate: np.ndarray
    anchor_variate: np.ndarray

    @classmethod
    def of(cls, likelihood: Likelihood, rows: np.ndarray, variate: np.ndarray) -> "_Profile":
        return cls(likelihood, rows, variate, np.minimum(0, variate - 1))

    @np.errstate(all="ignore")
    def surface(
        self, level: np.ndarray, parameters: np.ndarray, searches: np.ndarray
    ) -> tuple[Surface, np.ndarray]:
        """The surface in (anchor, shape), and its slope in the level."""
        anchor, shape = parameters
        variates = np.array([self.anchor_variate[searches], self.level_variate[searches]])
        (g, h), (g1, h1), (g2, h2) = _growth(shape, variates)
        span, log_span_slope, span_curvature = h - g, (h1 - g1) / (h - g), (h2 - g2) / (h - g)
        gap = level - anchor
        # location = anchor - gap * ratio, where ratio depends on the shape alone.
        ratio = g / span
        ratio_slope = g1 / span - ratio * log_span_slope
        ratio_curvature = g2 / span - 2 * ratio_slope * log_span_slope - ratio * span_curvature
        full = self.likelihood.surface(
            np.array([anchor - gap * ratio, np.log(gap / span), shape]), self.rows[searches]
        )
        zero, one = np.zeros(len(gap)), np.ones(len(gap))
        jacobian = np.array(
            [[1 + ratio, -gap * ratio_slope], [-1 / gap, -log_span_slope], [zero, one]]
        )
        by_location, by_log_scale, _ = full.gradient
        hessian = np.einsum("air,abr,bjr->ijr", jacobian, full.hessian, jacobian)
        hessian += by_location * np.array(
            [[zero, ratio_slope], [ratio_slope, -gap * ratio_curvature]]
        )
        hessian += by_log_scale * np.array(
            [[-1 / gap**2, zero], [zero, log_span_slope**2 - span_curvature]]
        )
        gradient = np.einsum("air,ar->ir", jacobian, full.gradient)
        return Surface(full.value, gradient, hessian), by_log_scale / gap - by_location * ratio

    def optimum(self, level: np.ndarray, start: np.ndarray, searches: np.ndarray) -> Optimum:
        start = start.copy()
        first = self.surface(level, start, searches)[0]
        unsupported = np.isinf(first.value)
        start[0, unsupported] = np.minimum(start[0], level - 0.5)[unsupported]
        start[1, unsupported] = 0
        return maximise(
            lambda at, some: self.surface(level[some], at, searches[some])[0],
            start,
            None if unsupported.any() else first,
        )


def _growth(shape: np.ndarray, variate: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(exp(shape * variate) - 1) / shape, and its first two derivatives in the shape."""
    shape = off_zero(shape)
    power = np.exp(shape * variate)
    growth = np.expm1(shape * variate) / shape
    first = (variate * power - growth) / shape
    return growth, first, (variate**2 * power - 2 * first) / shape


# A limit that is not found in this number of steps is reported as unknown.
_MAX_STEPS = 60
# A limit further from the estimate than this, in standard deviations of the maxima, is no limit.
_MAX_LIMIT_DEVIATIONS = 1e4


@np.errstate(all="ignore")
def _search(profile: _Profile, best: Optimum, direction: np.ndarray) -> np.ndarray:
    """Walk each level outwards until the root of the deviance reaches its critical value.

    Newton steps on that root, which is nearly linear, within a bracket.
    """
    location, log_scale, shape = best.parameters[:, profile.rows]
    scale = np.exp(log_scale)
    estimate = location + scale * _growth(shape, profile.level_variate)[0]
    anchor = location + scale * _growth(shape, profile.anchor_variate)[0]
    inner_fit = np.array([anchor, shape])
    inner, outer = np.zeros_like(estimate), np.full_like(estimate, np.inf)
    distance = 0.15 * (estimate - anchor)
    limits = np.full_like(estimate, np.nan)
    active = np.flatnonzero(best.converged[profile.rows])
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        here = distance[active]
        level = estimate[active] + direction[active] * here
        best_there = profile.optimum(level, inner_fit[:, active], active)
        slope = profile.surface(level, best_there.parameters, active)[1]
        root = np.sqrt(2 * np.maximum(best.value[profile.rows[active]] - best_there.value, 0))
        inside = root < NORMAL_975
        inner[active[inside]], outer[active[~inside]] = here[inside], here[~inside]
        inner_fit[:, active[inside]] = best_there.parameters[:, inside]

        low, high = inner[active], outer[active]
        proposal = here - (NORMAL_975 - root) * root / (direction[active] * slope)
        usable = (proposal > low) & (proposal < np.minimum(high, 3 * here))
        distance[active] = np.where(usable, proposal, np.minimum((low + high) / 2, 3 * here))
        found = (np.abs(root - NORMAL_975) < 1e-5) | (high - low < 1e-6 * here)
        limits[active[found]] = level[found]
        active = active[~found & (low < _MAX_LIMIT_DEVIATIONS)]
    return limits
