"""One simulated record, as the estimators see it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surge.core.curve import Curve
from surge.estimators.evidence import Evidence, Readings
from surge.estimators.table import ESTIMATORS, headline_estimator
from surge.gev.sample import Sample, conditional_weights
from surge.settings import Settings
from surge.storms.watch import HOURS_A_YEAR, Watch
from surge.study.outages import HOURS

# What the studies call the default estimator.
DEFAULT = "headline"


@dataclass(frozen=True, eq=False)
class HighHours:
    """The hours of a record that are high enough to matter, in order. The rest are calm.

    `places` counts hours from the start, with 8,760 to each year.
    """

    places: np.ndarray
    values: np.ndarray

    def evidence(self, lost: np.ndarray) -> Evidence:
        """What is left to fit when the hours marked in `lost`, years by hours, are missing."""
        seen = ~lost.ravel()[self.places]
        places, values = self.places[seen], self.values[seen]
        missing = lost.sum(axis=1)
        maxima = np.where(missing < HOURS, self.values.min(), np.nan)
        np.maximum.at(maxima, places // HOURS, values)
        weights = conditional_weights(maxima, missing, values, lost.size - missing.sum())
        sample = Sample(maxima[None], 1 - missing[None] / HOURS, weights[None])
        stretches = Watch.of(np.flatnonzero(~lost))
        watch = Watch(_calendar_hours(stretches.starts), _calendar_hours(stretches.ends))
        readings = Readings(_calendar_hours(places), values, watch)
        return Evidence(1970 + np.arange(len(lost)), sample, readings)


def curve_of(name: str, evidence: Evidence, settings: Settings) -> Curve | None:
    """`name` is an estimator's, or `DEFAULT`."""
    estimator = headline_estimator(evidence, Settings()) if name == DEFAULT else ESTIMATORS[name]
    return estimator.curve(evidence, settings)


def stacked(records: Sequence[Evidence]) -> Sample:
    """The maxima of many records of one length, which the classical estimators fit in one call."""
    samples = [record.sample for record in records]
    return Sample(
        np.vstack([sample.maxima for sample in samples]),
        np.vstack([sample.observed_share for sample in samples]),
        np.vstack([sample.conditional_weight for sample in samples]),
    )


def batches(replicates: int, size: int) -> list[tuple[int, int]]:
    """The first replicate and the count of each job, which seed it wherever it runs."""
    return [(first, min(size, replicates - first)) for first in range(0, replicates, size)]


def _calendar_hours(places: np.ndarray) -> np.ndarray:
    """Add the leap hours, so that a season keeps its dates from year to year."""
    return places + (places // HOURS * (HOURS_A_YEAR - HOURS)).astype(int)
