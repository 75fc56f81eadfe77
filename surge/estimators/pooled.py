"""`pooled`, the headline: one posterior from the storm peaks and the yearly maxima together.

Each fails where the other does not. Peaks are steady in a short or gappy record, but a mass of
small storms can hide the hurricanes above them. Maxima follow those hurricanes, but are few.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surge.core.messages import Message
from surge.curves.estimate import Estimate
from surge.curves.pool import nearest_gev, pool_equally
from surge.curves.posterior import GevPosterior, PosteriorCurve
from surge.estimators.bayesian import BayesAdjusted, Bayesian, Joint, StormPeaks, storm_table
from surge.estimators.evidence import Evidence
from surge.settings import Settings
from surge.storms.joint import JOINT_DRAWS, joint_posterior
from surge.storms.peaks import STORMS_A_YEAR

_PEAKS = StormPeaks()
_MAXIMA = BayesAdjusted()
_JOINT = Joint()


# This share of a short record's fits pair storms with tides, since it has seen few storms meet a
# spring tide.
_MAX_PAIRED_SHARE = 0.5
# The share is halved at this length. A long record has seen them meet, and need not assume that
# surge and tide are independent.
_YEARS_THAT_HALVE_PAIRED_SHARE = 100


def paired_share(observed_years: float) -> float:
    """The share of a water level's fits that pair the storms with every tide.

    The fourth power keeps it nearly whole for fifty years, and then lets it fade without a jump.
    """
    return _MAX_PAIRED_SHARE / (1 + (observed_years / _YEARS_THAT_HALVE_PAIRED_SHARE) ** 4)


class Pooled(Bayesian):
    name = "pooled"
    description = "Storm peaks and yearly maxima, pooled in one posterior"
    why_no_fit = "The record has too few storms that were seen whole, and too few different maxima."

    def lacks(self, evidence: Evidence) -> str | None:
        return _PEAKS.lacks(evidence)

    def posterior(
        self, evidence: Evidence, settings: Settings, without_year: int | None = None
    ) -> PosteriorCurve | None:
        """A part that cannot be fitted leaves its share to the others."""
        halves = (
            half.remembered_posterior(evidence, settings, without_year)
            for half in (_PEAKS, _MAXIMA)
        )
        if not (fitted := [half for half in halves if isinstance(half, GevPosterior)]):
            return None
        observed = pool_equally(fitted)
        # Each threshold needs one draw at least.
        draws = max(round(JOINT_DRAWS * paired_share(evidence.observed_years)), len(STORMS_A_YEAR))
        paired = _JOINT.paired(evidence, settings, without_year, draws)
        return joint_posterior(paired, observed) if paired else observed

    def estimate(self, evidence: Evidence, settings: Settings) -> Estimate:
        found = super().estimate(evidence, settings)
        if found.curve is None:
            return found
        location, scale, shape = nearest_gev(found.curve)
        return replace(
            found, location=location, scale=scale, shape=shape, peaks=storm_table(evidence)
        )

    def fit_p_value(self, evidence: Evidence) -> float:
        """The smaller p-value of the two halves, doubled for making two tests (Bonferroni)."""
        peaks = _JOINT if evidence.water_level else _PEAKS
        smaller = np.fmin(peaks.fit_p_value(evidence), _MAXIMA.fit_p_value(evidence))
        return float(np.minimum(2 * smaller, 1))

    def messages(self, evidence: Evidence) -> Iterator[Message]:
        return _JOINT.messages(evidence)
