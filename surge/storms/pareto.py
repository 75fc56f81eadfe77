"""`storms`: a generalised Pareto tail for storm peaks (Coles 2001, chapter 4), with a prior."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from surge.curves.distribution import Gev, log_tail
from surge.curves.grid import even_uniforms, posterior_draws
from surge.curves.posterior import GevPosterior
from surge.curves.prior import ShapePrior
from surge.storms.peaks import Storms

LogLikelihood = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Tails:
    """Equally likely fits: `rate` storms a year exceed `threshold`, by Pareto amounts."""

    threshold: float
    rate: np.ndarray
    scale: np.ndarray
    shape: np.ndarray


# The number of draws is odd, so that the median is one of them and the curve inverts exactly.
_DRAWS = 4005


def storms_posterior(storms: Storms, prior: ShapePrior) -> GevPosterior:
    """The fits above every threshold, pooled. Each is a GEV for the yearly maximum."""
    tails = (tail_posterior(part, prior, draws) for part, draws in share_draws(storms, _DRAWS))
    fits = [Gev.of_peaks(tail.threshold, tail.rate, tail.scale, tail.shape) for tail in tails]
    # Interleaved, so that any run of the draws holds every threshold.
    parameters = np.stack([(fit.location, fit.scale, fit.shape) for fit in fits], axis=-1)
    return GevPosterior(Gev(*parameters.reshape(3, -1)))


def share_draws(storms: Storms, total: int) -> list[tuple[Storms, range]]:
    """The storms above each threshold, with an equal share of the draws."""
    each = total // len(storms.thresholds)
    return [(part, range(n * each, (n + 1) * each)) for n, part in enumerate(storms.by_threshold())]


def log_likelihood(storms: Storms, scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The weighted sum of log h(y) over whole storms, and of log H(y) over censored ones.

    H(y) = (1 + shape y / scale) ** (-1 / shape) is the chance of an excess above y, and its
    density is h(y) = H(y) ** (1 + shape) / scale.
    """
    log_chance = log_tail(storms.excesses, scale[..., None], shape[..., None])
    whole = storms.weights * ~storms.censored
    return log_chance @ storms.weights + shape * (log_chance @ whole) - whole.sum() * np.log(scale)


# The range searched for log(scale / mean excess), wide enough for any record.
_LOG_SCALE_BOUNDS = (-6.0, 4.0)


def tail_posterior(
    storms: Storms, prior: ShapePrior, draws: range, further: LogLikelihood | None = None
) -> Tails:
    """Flat in the log of the scale and of the rate. `further` adds a log-likelihood of its own."""
    typical = storms.excesses.mean()

    def log_density(shape: np.ndarray, log_scale: np.ndarray) -> np.ndarray:
        scale = typical * np.exp(log_scale)
        total = log_likelihood(storms, scale, shape) + prior.log_density(shape)
        return total + further(scale, shape) if further else total

    shape, log_scale = posterior_draws(log_density, [prior.bounds, _LOG_SCALE_BOUNDS], draws)
    return Tails(storms.threshold, _rate_draws(storms, draws), typical * np.exp(log_scale), shape)


def _rate_draws(storms: Storms, draws: range) -> np.ndarray:
    """The rate of a Poisson count has a gamma posterior, whatever the tail is."""
    count = storms.weights.sum()
    # Its quantile function is slow and smooth, so a few points of it serve.
    knots = (1 - np.cos(np.linspace(0.03, np.pi - 0.03, 80))) / 2
    return (
        storms.rate * np.interp(even_uniforms(2, draws), knots, gammaincinv(count, knots)) / count
    )
