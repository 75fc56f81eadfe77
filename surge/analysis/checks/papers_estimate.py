"""The paper's estimate beside the answer, and why the two differ where they do."""

from collections.abc import Iterator

import numpy as np

from surge.analysis.findings import LONG_RECORD_YEARS, Findings
from surge.core.choices import PAPERS_ESTIMATOR
from surge.core.messages import Message, note
from surge.curves.estimate import Estimate
from surge.estimators.evidence import Evidence
from surge.support.phrases import listed

# This note stands beside the paper's estimate, and so is left out of the lists of notes.
PAPER_DIFFERS = "paper-differs"


def papers_estimate(findings: Findings) -> Estimate | None:
    """None if there is no answer to set it beside, or if it leads the result itself."""
    if findings.extension and not findings.headline:
        return findings.extension.paper if findings.answer else None
    estimate = findings.estimates.get(PAPERS_ESTIMATOR)
    return estimate if findings.answer and estimate is not findings.headline else None


# Two levels this far apart, as a share of the answer, would lead to different designs.
_LARGE_DIFFERENCE_SHARE = 0.1


def about_the_papers_estimate(findings: Findings) -> Iterator[Message]:
    estimate, answer = papers_estimate(findings), findings.answer
    if not (estimate and estimate.fitted and answer):
        return
    if abs(findings.relative_change(estimate, since=answer)) > _LARGE_DIFFERENCE_SHARE:
        own, other = (e.return_levels[findings.longest_period].level for e in (answer, estimate))
        causes = ", and ".join(_likely_causes(findings, estimate, answer))
        yield note(
            PAPER_DIFFERS,
            f"The paper's level is {findings.numbers.amount(abs(other - own))} "
            f"{'higher' if other > own else 'lower'}: {causes}.",
            difference=other - own,
        )


def _likely_causes(findings: Findings, estimate: Estimate, answer: Estimate) -> Iterator[str]:
    """The difference has two steps: from the answer to the gauge alone, and on to the paper's."""
    is_supplied = findings.differs_materially(answer)
    if is_supplied:
        yield f"it leaves out your {listed(answer.rests_on[1:])}"
    if findings.differs_materially(estimate) or not is_supplied:
        gaps = _gaps_that_raise if findings.relative_change(estimate) > 0 else _gaps_that_lower
        fitted = findings if findings.headline else findings.fitted_record
        yield gaps(fitted.evidence) or (
            f"it takes the tail's shape from {estimate.years} yearly maxima alone, with no prior"
        )


def bias_from_gaps(evidence: Evidence) -> str | None:
    """How this record's gaps bias the paper's estimator, if they do."""
    return _gaps_that_raise(evidence) or _gaps_that_lower(evidence)


# Conditional weights discount every quiet year that has gaps, which pushes the level up by about
# half the share missing to twice it. This limit catches gaps that come in most years.
_MAX_TYPICAL_MISSING_SHARE = 0.03
# The limit on the mean catches long outages that come in many years.
_MAX_MEAN_MISSING_SHARE = 0.08


def _gaps_that_raise(evidence: Evidence) -> str | None:
    typical, in_all = np.median(evidence.missing), evidence.missing.mean()
    effect = f"which pushes {PAPERS_ESTIMATOR} up"
    if typical > _MAX_TYPICAL_MISSING_SHARE:
        return f"a typical year lacks {typical:.0%} of its readings, {effect}"
    if in_all > _MAX_MEAN_MISSING_SHARE:
        return f"the years lack {in_all:.0%} of their readings, {effect}"
    return None


# A gauge that fails in storms pulls the level down however few hours it loses. Chance alone cuts
# off under 1% of storms, even with several outages a year.
_MAX_CUT_OFF_STORMS_SHARE = 0.05


def _gaps_that_lower(evidence: Evidence) -> str | None:
    if not (storms := evidence.readings and evidence.readings.storms):
        return None
    count = len(evidence.years)
    cut_off = storms.censored[np.argsort(-storms.peaks)[:count]].sum()
    if cut_off <= _MAX_CUT_OFF_STORMS_SHARE * max(count, LONG_RECORD_YEARS):
        return None
    return (
        f"gaps cut off {cut_off} of the {count} largest storms, which pulls {PAPERS_ESTIMATOR} down"
    )
