"""The table of every estimator, with the twelve of `surge.gev` adapted to its interface."""

from dataclasses import replace

import pandas as pd

from surge.core.errors import SurgeError
from surge.curves.estimate import Estimate, no_fit
from surge.estimators.base import Estimator
from surge.estimators.bayesian import BayesAdjusted, Joint, StormPeaks
from surge.estimators.evidence import Evidence
from surge.estimators.goodness import gev_p_value
from surge.estimators.pooled import Pooled
from surge.gev import estimators as gev
from surge.gev.bootstrap import resamples
from surge.gev.estimates import MIN_YEARS, estimate_one
from surge.settings import Settings

# With less missing than this, a year's weight is too near 1 for the datum to matter.
_MAX_NEGLIGIBLE_MISSING_SHARE = 0.01


class Classical(Estimator):
    min_years = MIN_YEARS

    def __init__(self, method: gev.GevEstimator) -> None:
        self.method, self.name, self.description = method, method.name, method.description

    def too_short(self, evidence: Evidence) -> str | None:
        """The paper counts calendar years, whole or not."""
        return None if len(evidence.years) >= MIN_YEARS else super().too_short(evidence)

    def estimate(self, evidence: Evidence, settings: Settings) -> Estimate:
        if reason := self.too_short(evidence):
            return no_fit(
                self.name, self.description, len(evidence.years), settings.periods, reason
            )
        method, sample = self.method, evidence.censored_sample
        if evidence.lower_bounds and method.moments:
            # Only a likelihood can take a bound.
            method = gev.ESTIMATORS[gev.default_headline(evidence.sample)]
        resampled = resamples(sample, settings.bootstrap, settings.seed)
        found = estimate_one(method, sample, resampled, settings.periods)
        if (
            found.caveat
            and evidence.water_level
            and (evidence.missing > _MAX_NEGLIGIBLE_MISSING_SHARE).any()
        ):
            reason = "It depends on the datum, and a water level's datum is arbitrary."
            return replace(found, unreliable=reason)
        return found

    def levels_without_a_year(
        self, evidence: Evidence, settings: Settings, period: float
    ) -> pd.Series:
        sample = evidence.sample
        refits = self.method.fit(sample.without_each_year(), start=self.method.fit(sample))
        return pd.Series(refits.return_levels([period])[:, 0], evidence.years)

    def fit_p_value(self, evidence: Evidence) -> float:
        return gev_p_value(evidence.sample)


ESTIMATORS: dict[str, Estimator] = {
    estimator.name: estimator
    for estimator in (
        *map(Classical, gev.ESTIMATORS.values()),
        BayesAdjusted(),
        StormPeaks(),
        Joint(),
        Pooled(),
    )
}


def headline_estimator(evidence: Evidence, settings: Settings) -> Estimator:
    """The estimator that was asked for, or else the paper's under `--paper`.

    The default is `pooled`. A table of maxima has no storm peaks, so it gets `bayes-adjusted`.
    """
    if settings.estimator:
        if lacking := ESTIMATORS[settings.estimator].lacks(evidence):
            raise SurgeError(
                f"The estimator {settings.estimator} needs {lacking}. Leave out --estimator to "
                "use the default."
            )
        return ESTIMATORS[settings.estimator]
    if settings.paper:
        return ESTIMATORS[gev.default_headline(evidence.sample)]
    return ESTIMATORS[Pooled.name if evidence.readings else BayesAdjusted.name]
