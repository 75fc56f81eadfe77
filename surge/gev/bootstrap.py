"""The pairs bootstrap: years are resampled whole, each with its weights."""

from dataclasses import dataclass

import numpy as np

from surge.curves.distribution import Gev
from surge.gev.estimators import GevEstimator
from surge.gev.sample import Sample

# From this shape on the yearly maximum has no mean, and one such refit swamps a standard error.
DEGENERATE_SHAPE = 1.0


@dataclass(frozen=True, eq=False)
class Refits:
    """Fits of the resamples; NaN where one failed or degenerated."""

    fits: Gev

    @property
    def total(self) -> int:
        return len(self.fits.shape)

    @property
    def failed(self) -> int:
        return int((~self.fits.exists).sum())

    def spread(self, periods: np.ndarray) -> np.ndarray:
        """Rows of standard errors, 2.5th and 97.5th percentiles; NaN if most refits failed."""
        levels = self.fits.return_levels(periods)[self.fits.exists]
        if len(levels) < max(2, self.total / 2):
            return np.full((3, len(periods)), np.nan)
        return np.vstack([levels.std(axis=0, ddof=1), np.percentile(levels, [2.5, 97.5], axis=0)])


def resamples(sample: Sample, count: int, seed: int | np.random.Generator) -> Sample:
    years = sample.maxima.shape[1]
    return sample.resampled(np.random.default_rng(seed).integers(years, size=(count, years)))


def refit(estimator: GevEstimator, resampled: Sample, fitted: Gev) -> Refits:
    fits = estimator.fit(resampled, start=fitted) if len(resampled.maxima) else _no_fits()
    return Refits(fits.where(fits.shape < DEGENERATE_SHAPE))


def _no_fits() -> Gev:
    return Gev(np.empty(0), np.empty(0), np.empty(0))
