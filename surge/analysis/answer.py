"""The answer: the headline, together with the marks and neighbours that the user supplied."""

from dataclasses import replace

from surge.analysis.findings import Findings
from surge.analysis.neighbours.result import linked
from surge.curves.estimate import Estimate, Support
from surge.estimators.base import Estimator
from surge.support.phrases import listed


def answer_of(findings: Findings) -> Estimate | None:
    """None if there is no level."""
    headline, estimator = findings.headline, findings.headline_estimator
    if headline is None or estimator is None:
        return None
    with_marks = findings.sensitivity if findings.settings.lower_bounds else None
    if with_marks and findings.with_neighbours:
        answer = with_all_supplied(findings, estimator)
    else:
        answer = with_marks or findings.with_neighbours or headline
    if answer.fitted:
        return answer
    if not headline.fitted:
        return None
    left_out = listed(answer.rests_on[1:])
    reason = f"It leaves out the {left_out}, with which there is no fit. {answer.unreliable}"
    return replace(headline, unreliable=reason)


def with_all_supplied(findings: Findings, estimator: Estimator) -> Estimate:
    """The fit of the record with its gaps filled, and with its lower bounds if any was given."""
    filled, rests_on = findings.nearby.filled, [Support.RECORD]
    evidence = filled.evidence if filled else findings.evidence
    if findings.settings.lower_bounds:
        evidence = evidence.with_lower_bounds(findings.lower_bounds)
        rests_on.append(Support.MARKS)
    if findings.with_neighbours:
        rests_on.append(Support.NEIGHBOURS)
    estimate = estimator.estimate(evidence, findings.settings.request)
    estimate = replace(estimate, rests_on=tuple(rests_on), lower_bounds=evidence.lower_bounds)
    return linked(estimate, filled.margins) if filled else estimate
