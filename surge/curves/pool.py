"""Pooling several posteriors into one, and the GEV distribution that lies nearest to the pool."""

from collections.abc import Sequence

import numpy as np

from surge.core.curve import Curve
from surge.curves.distribution import Gev, off_zero, reduced_variate
from surge.curves.posterior import GevPosterior


def pool_equally(posteriors: Sequence[GevPosterior]) -> GevPosterior:
    """An equal mixture. The fits are interleaved, so that any run of them has each one's share."""
    each = min(len(posterior.fits.shape) for posterior in posteriors)
    fits = [posterior.fits.rows(slice(each)) for posterior in posteriors]
    interleaved = np.stack([(fit.location, fit.scale, fit.shape) for fit in fits], axis=-1).reshape(
        3, -1
    )
    # An odd count makes the median one of the fits, so that the curve inverts exactly.
    odd_count = interleaved.shape[1] - 1 + interleaved.shape[1] % 2
    return GevPosterior(Gev(*interleaved[:, :odd_count]))


# The nearest GEV is fitted to the levels that people ask for: from an ordinary year's to rare ones.
_MATCHED_PERIODS_YEARS = np.array([1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500])
# Every shape that a prior allows, in steps of 0.001.
_CANDIDATE_SHAPES = off_zero(np.linspace(-1, 1, 2001))


def nearest_gev(curve: Curve) -> tuple[float, float, float]:
    """The location, scale and shape whose return levels match the curve's, by least squares.

    For a given shape the levels are linear in the other two, so every shape is tried.
    """
    levels, shapes = curve.level(_MATCHED_PERIODS_YEARS), _CANDIDATE_SHAPES[:, None]
    growth = np.expm1(shapes * reduced_variate(1 - 1 / _MATCHED_PERIODS_YEARS)) / shapes
    centred = growth - growth.mean(axis=1, keepdims=True)
    scales = centred @ levels / (centred**2).sum(axis=1)
    best = ((levels - levels.mean() - scales[:, None] * centred) ** 2).sum(axis=1).argmin()
    location = levels.mean() - scales[best] * growth[best].mean()
    return float(location), float(scales[best]), float(_CANDIDATE_SHAPES[best])
