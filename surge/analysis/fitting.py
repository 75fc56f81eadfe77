"""From the evidence to every estimate, with the headline first."""

from dataclasses import replace

from surge.analysis.censoring import censored_estimate, lower_bounds
from surge.analysis.result import Analysis
from surge.analysis.settings import Settings
from surge.curves.estimate import Estimate
from surge.estimators.evidence import Evidence
from surge.estimators.rule import Choice, choose_headline
from surge.estimators.table import ESTIMATORS
from surge.gev.estimators import default_headline


def with_estimates(analysis: Analysis) -> Analysis:
    evidence, settings = analysis.evidence, analysis.settings
    if not all(estimator.too_short(evidence) for estimator in settings.candidates(evidence)):
        estimates = {
            name: estimator.estimate(evidence, settings.request)
            for name, estimator in ESTIMATORS.items()
            if not estimator.lacks(evidence)
        }
        name, reason = _headline(evidence, settings, estimates)
        analysis = replace(
            analysis,
            estimates={name: estimates[name]} | estimates,
            headline_estimator=ESTIMATORS[name],
            headline_reason=reason,
        )
    bounds = lower_bounds(analysis)
    return replace(analysis, lower_bounds=bounds, sensitivity=censored_estimate(analysis, bounds))


def _headline(evidence: Evidence, settings: Settings, estimates: dict[str, Estimate]) -> Choice:
    if settings.estimator:
        return Choice(settings.estimator, f"{settings.estimator} leads because it was asked for.")
    if settings.paper:
        name = default_headline(evidence.sample)
        return Choice(name, f"{name} leads because the paper's procedure was asked for.")
    return choose_headline(evidence, lambda name: estimates[name].fitted, estimates.__getitem__)
