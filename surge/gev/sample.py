"""Block maxima and their weights, as the estimators take them."""

from dataclasses import dataclass

import numpy as np

# A GEV has three parameters, so a fit needs at least one more different maximum than that.
MIN_DISTINCT_MAXIMA = 4


@dataclass(frozen=True, eq=False)
class Sample:
    """Arrays of shape (samples, years). A NaN maximum is a year that the sample lacks.

    `observed_share` is also the unconditional weight. Where `censored` is true, the maximum is
    only a lower bound.
    """

    maxima: np.ndarray
    observed_share: np.ndarray
    conditional_weight: np.ndarray
    censored: np.ndarray | None = None

    def resampled(self, picks: np.ndarray) -> "Sample":
        """Samples made of the years `picks` of the first sample."""
        return Sample(
            self.maxima[0][picks],
            self.observed_share[0][picks],
            self.conditional_weight[0][picks],
            None if self.censored is None else self.censored[0][picks],
        )

    def without_each_year(self) -> "Sample":
        """A sample for each year of the first sample, made of all its other years."""
        years = self.maxima.shape[1]
        return self.resampled(np.nonzero(~np.eye(years, dtype=bool))[1].reshape(years, -1))

    def row(self, index: int) -> "Sample":
        rows = slice(index, index + 1)
        return Sample(
            self.maxima[rows],
            self.observed_share[rows],
            self.conditional_weight[rows],
            None if self.censored is None else self.censored[rows],
        )


def conditional_weights(
    maxima: np.ndarray, missing: np.ndarray, values: np.ndarray, count: int | None = None
) -> np.ndarray:
    """F(maximum) ** missing, where F is the empirical distribution of all observed `values`.

    Values below every maximum may be left out, if `count` says how many there are in all.
    """
    exceeding = np.sort(values.compress(values > np.nanmin(maxima)))
    above = len(exceeding) - np.searchsorted(exceeding, maxima, side="right")
    return np.where(np.isnan(maxima), 0.0, (1 - above / (count or len(values))) ** missing)


# A smaller share of the largest weight counts as 0. It changes no sum, yet its year would still
# limit where the distribution can end.
_MIN_RELATIVE_WEIGHT = 1e-10


def relative_weights(maxima: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weights with a largest of 1 in each sample, and 0 for years that do not count."""
    weights = np.where(np.isnan(maxima), 0.0, weights)
    weights /= np.maximum(weights.max(axis=1, keepdims=True), np.finfo(float).tiny)
    weights[weights < _MIN_RELATIVE_WEIGHT] = 0
    return weights


def distinct_maxima(maxima: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """How many different maxima of positive weight each sample holds."""
    ordered = np.sort(np.where(weights > 0, maxima, np.inf), axis=1)
    steps = (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1)
    return steps + np.isfinite(ordered[:, -1])
