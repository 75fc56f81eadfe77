"""The estimators that put a prior on the shape, and so work from five years of data."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from surge.core.messages import Message, caution, note
from surge.curves.estimate import ByPeriod, Estimate, IntervalKind, PriorEffect, by_period, no_fit
from surge.curves.posterior import GevPosterior, PosteriorCurve, TabulatedPosterior
from surge.curves.prior import NO_PRIOR, ShapePrior
from surge.estimators.base import Estimator
from surge.estimators.evidence import Evidence
from surge.estimators.goodness import gev_p_value, pareto_p_value
from surge.gev.bayes import adjusted_posterior
from surge.gev.sample import MIN_DISTINCT_MAXIMA
from surge.settings import Settings
from surge.storms.joint import HALF_DRAWS, joint_posterior, paired_posterior
from surge.storms.pairing import tide_ranks
from surge.storms.pareto import storms_posterior

# With a prior on the shape, a fit needs this number of years. With fewer, one year would decide it.
MIN_YEARS_WITH_PRIOR = 5


# To see how much one year matters, this number of the highest are left out in turn. A refit is
# slow, and a middling year moves nothing.
_HIGHEST_YEARS_LEFT_OUT = 12
# So is this number of the lowest, since a very low maximum also bends the fit.
_LOWEST_YEARS_LEFT_OUT = 3


class Bayesian(Estimator):
    min_years = MIN_YEARS_WITH_PRIOR
    why_no_fit = "The record has too few storms that were seen whole."

    @abstractmethod
    def posterior(
        self, evidence: Evidence, settings: Settings, without_year: int | None = None
    ) -> PosteriorCurve | None:
        """None if there is too little to fit."""

    def remembered_posterior(
        self, evidence: Evidence, settings: Settings, without_year: int | None = None
    ) -> PosteriorCurve | None:
        """`pooled` is made of the posteriors of two other estimators, and each is found once."""
        if without_year is not None:
            return self.posterior(evidence, settings, without_year)
        key = self.name, settings.prior
        if key not in evidence.posteriors:
            evidence.posteriors[key] = self.posterior(evidence, settings)
        return evidence.posteriors[key]

    def prior(self, settings: Settings) -> ShapePrior:
        return settings.prior

    def curve(self, evidence: Evidence, settings: Settings) -> PosteriorCurve | None:
        return None if self.too_short(evidence) else self.remembered_posterior(evidence, settings)

    def estimate(self, evidence: Evidence, settings: Settings) -> Estimate:
        periods, years = settings.periods, len({*evidence.years.tolist(), *evidence.lower_bounds})
        curve = self.curve(evidence, settings)
        if curve is None:
            reason = self.too_short(evidence) or self.why_no_fit
            return no_fit(self.name, self.description, years, periods, reason)
        flat = replace(settings, shape_prior=NO_PRIOR)
        without_prior = (self.remembered_posterior(evidence, flat) or curve).level(periods).tolist()
        columns = curve.level(periods), curve.standard_error(periods), *curve.interval(periods)
        return Estimate(
            self.name,
            years,
            by_period(periods, *columns),
            *curve.parameters,
            interval=IntervalKind.POSTERIOR,
            unreliable=_too_little_observed(evidence),
            description=self.description,
            prior=PriorEffect(
                self.prior(settings), ByPeriod(zip(periods, without_prior, strict=True))
            ),
            curve=curve,
        )

    def levels_without_a_year(
        self, evidence: Evidence, settings: Settings, period: float
    ) -> pd.Series:
        rising = evidence.years[np.argsort(evidence.sample.maxima[0])]
        years = np.union1d(rising[:_LOWEST_YEARS_LEFT_OUT], rising[-_HIGHEST_YEARS_LEFT_OUT:])
        curves = (self.posterior(evidence, settings, year) for year in years)
        return pd.Series([curve.level([period])[0] if curve else np.nan for curve in curves], years)


class BayesAdjusted(Bayesian):
    name = "bayes-adjusted"
    description = "Yearly maxima, adjusted for the share observed, with a prior"
    why_no_fit = f"A fit needs {MIN_DISTINCT_MAXIMA} different maxima."

    def posterior(
        self, evidence: Evidence, settings: Settings, without_year: int | None = None
    ) -> GevPosterior | None:
        sample = evidence.censored_sample
        if without_year is not None:
            sample = sample.resampled(np.flatnonzero(evidence.years != without_year)[None])
        whole = sample.maxima if sample.censored is None else sample.maxima[~sample.censored]
        if len(np.unique(whole)) < MIN_DISTINCT_MAXIMA:
            return None
        return adjusted_posterior(sample, settings.prior)

    def fit_p_value(self, evidence: Evidence) -> float:
        return gev_p_value(evidence.sample)


class StormPeaks(Bayesian):
    name = "storms"
    description = "Storm peaks, weighted for the seasons missed, with a prior"

    def lacks(self, evidence: Evidence) -> str | None:
        return None if evidence.readings else "hourly readings, which a table of maxima lacks"

    def posterior(
        self, evidence: Evidence, settings: Settings, without_year: int | None = None
    ) -> GevPosterior | None:
        if not (storms := evidence.readings and evidence.readings.storms):
            return None
        storms = evidence.with_cut_off_years(storms)
        for year, bound in evidence.unrecorded_bounds.items():
            storms = storms.with_missed_storm(evidence.hours_of(year)[0], bound)
        if without_year is not None:
            storms = storms.only(~evidence.within(without_year, storms.hours))
            storms = replace(
                storms, rates=storms.rates * _rate_factor_without_year(evidence, without_year)
            )
        return storms_posterior(storms, settings.prior) if storms.can_be_fitted else None

    def estimate(self, evidence: Evidence, settings: Settings) -> Estimate:
        found = super().estimate(evidence, settings)
        return replace(found, peaks=storm_table(evidence)) if found.fitted else found

    def fit_p_value(self, evidence: Evidence) -> float:
        storms = evidence.readings and evidence.readings.storms
        return pareto_p_value(storms) if storms else np.nan


# Dependence between surge and tide is reported only under this p-value, to keep false alarms rare.
_MAX_DEPENDENCE_P_VALUE = 0.01
# The mean rank of the storms' tides must also be this far from 0.5, since a long record shows even
# a dependence too slight to matter.
_MIN_DEPENDENT_RANK_SHIFT = 0.05


class Joint(Bayesian):
    name = "joint"
    description = "Storms paired with the tides of 19 years, pooled with storms as observed"

    def lacks(self, evidence: Evidence) -> str | None:
        return None if evidence.water_level else "an hourly record and --variable level"

    def prior(self, settings: Settings) -> ShapePrior:
        return settings.prior.skew or settings.prior

    def posterior(
        self, evidence: Evidence, settings: Settings, without_year: int | None = None
    ) -> PosteriorCurve | None:
        paired = self.paired(evidence, settings, without_year, HALF_DRAWS)
        observed = StormPeaks().posterior(evidence, settings, without_year)
        return joint_posterior(paired, observed) if paired and observed else None

    def paired(
        self, evidence: Evidence, settings: Settings, without_year: int | None, draws: int
    ) -> TabulatedPosterior | None:
        """The fits that pair storms with tides; None unless the evidence is of a water level."""
        if not (pairing := evidence.water_level and evidence.water_level.pairing):
            return None
        if without_year is not None:
            pairing = pairing.only(~evidence.within(without_year, pairing.hours))
            factor = _rate_factor_without_year(evidence, without_year)
            storms = replace(pairing.storms, rates=pairing.storms.rates * factor)
            pairing = replace(pairing, rates=pairing.rates * factor, storms=storms)
        pairing = replace(pairing, storms=evidence.with_cut_off_years(pairing.storms))
        if not pairing.storms.can_be_fitted:
            return None
        reached = list(evidence.unrecorded_bounds.values())
        return paired_posterior(pairing, self.prior(settings), reached, draws)

    def fit_p_value(self, evidence: Evidence) -> float:
        pairing = evidence.water_level and evidence.water_level.pairing
        return pareto_p_value(pairing.storms) if pairing else np.nan

    def messages(self, evidence: Evidence) -> Iterator[Message]:
        if not (evidence.water_level and (pairing := evidence.water_level.pairing)):
            return
        rank, p_value = tide_ranks(pairing.storms, evidence.water_level.surges)
        if p_value < _MAX_DEPENDENCE_P_VALUE and abs(rank - 0.5) > _MIN_DEPENDENT_RANK_SHIFT:
            say, tides, error = (
                (caution, "higher", "low") if rank > 0.5 else (note, "lower", "high")
            )
            yield say(
                "tide-surge-dependence",
                f"Large skew surges favour {tides} tides here (p < {_MAX_DEPENDENCE_P_VALUE}), but "
                "the fits that pair storms with every tide take the two to be independent, so the "
                f"levels may read {error}. Compare them with those of the storms estimator.",
                mean_rank=rank,
                p_value=p_value,
            )


def storm_table(evidence: Evidence) -> pd.DataFrame | None:
    """Each storm's `peak`, its yearly `rate` and whether it is `censored`, by its time."""
    if not (storms := evidence.readings and evidence.readings.storms):
        return None
    columns = {"peak": storms.peaks, "rate": storms.rates, "censored": storms.censored}
    return pd.DataFrame(columns, pd.to_datetime(storms.hours, unit="h", utc=True))


def _rate_factor_without_year(evidence: Evidence, without_year: int) -> float:
    """The factor on each storm's yearly rate when one year's observations are left out."""
    observed = 1 - evidence.missing
    return float(observed.sum() / observed[evidence.years != without_year].sum())


# The readings must add up to this number of whole years, or the result is mostly the prior's. Five
# summers, which amount to two and a half, pass.
_MIN_OBSERVED_YEARS = 2.0


def _too_little_observed(evidence: Evidence) -> str | None:
    observed = evidence.observed_years
    if observed >= _MIN_OBSERVED_YEARS:
        return None
    return f"Its readings amount to only {observed:.1f} whole years."
