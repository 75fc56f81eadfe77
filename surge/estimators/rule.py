"""The rule that picks the headline.

It looks at the record's length and gaps, and at whether the record determines the paper's fit. It
never looks at which estimator's level is higher.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surge.curves.estimate import Estimate
from surge.estimators.evidence import Evidence
from surge.estimators.table import ESTIMATORS
from surge.gev.estimators import HEADLINE, default_headline

# Three free parameters need decades of maxima.
LONG_RECORD_YEARS = 30
# Conditional weights discount every quiet year that has gaps, which pushes the level up: by about
# half the share missing to twice it, on real surges. The first limit catches gaps that come in
# most years, and the second long outages that come in many.
MOST_MISSING_IN_A_TYPICAL_YEAR = 0.03
MOST_MISSING_IN_ALL = 0.08
# A gauge that fails in storms pulls the level down however few hours it loses. Chance alone cuts
# off under 1% of storms, even with several outages a year.
MOST_STORMS_CUT_OFF = 0.05
# How far the 100-year level's upper limit may reach above an ordinary year, in multiples of the
# level's own height above it. Real records of 30 years or more mostly give under 2.5. Beyond this,
# one or two storms set the shape, and the interval is of no use.
FARTHEST_UPPER_LIMIT = 3.0

# Where the paper's estimator is not sound, the first of these that has a fit leads.
_ALTERNATIVES = {
    "joint": "pairs every storm with 19 years of tides and has a prior on the tail",
    "storms": "fits every storm, allows for the seasons missed and has a prior on the tail",
    "bayes-adjusted": "allows for the share of each year missed and has a prior on the tail",
}


class Choice(NamedTuple):
    name: str
    reason: str


def choose_headline(
    evidence: Evidence, has_fit: Callable[[str], bool], estimate: Callable[[str], Estimate]
) -> Choice:
    """The two functions tell of an estimator by name, and are asked only where it matters."""
    classical = default_headline(evidence.sample)
    objection = objection_to(classical, evidence) or doubt_of(estimate(classical))
    if objection is None:
        if classical == HEADLINE:
            reason = f"the record has {evidence.length} years, few gaps and a reliable fit"
        else:
            reason = f"{HEADLINE} needs the hourly record or a weight_conditional column"
        return Choice(classical, f"{classical} leads because {reason}.")
    for name, merit in _ALTERNATIVES.items():
        if not ESTIMATORS[name].lacks(evidence) and has_fit(name):
            return Choice(name, f"{name} leads because {objection}; it {merit}.")
    return Choice(classical, f"{classical} leads only because no other estimator has a fit.")


def objection_to(name: str, evidence: Evidence) -> str | None:
    """Why the record's length or gaps rule out this likelihood estimator, if they do."""
    if evidence.length < LONG_RECORD_YEARS:
        return f"{name} needs {LONG_RECORD_YEARS} years and the record has {evidence.length}"
    return harm_of_gaps(evidence) if name == HEADLINE else None


def doubt_of(fit: Estimate) -> str | None:
    if fit.unreliable or fit.curve is None:
        return f"the fit of {fit.name} is unreliable here"
    level, upper = fit.curve.level(100)[0], fit.curve.interval(100)[1][0]
    # An interval with no upper limit has NaN there, and so fails too.
    if upper - fit.location <= FARTHEST_UPPER_LIMIT * (level - fit.location):
        return None
    reach = f"runs up to {upper:,.2f}" if np.isfinite(upper) else "has no upper limit"
    return f"the record does not determine the fit of {fit.name}, whose 100-year interval {reach}"


def harm_of_gaps(evidence: Evidence) -> str | None:
    typical, in_all = np.median(evidence.missing), evidence.missing.mean()
    if typical > MOST_MISSING_IN_A_TYPICAL_YEAR:
        return f"a typical year lacks {typical:.0%} of its readings, which pushes {HEADLINE} up"
    if in_all > MOST_MISSING_IN_ALL:
        return f"the years lack {in_all:.0%} of their readings, which pushes {HEADLINE} up"
    if storms := evidence.readings and evidence.readings.storms:
        count = len(evidence.years)
        cut_off = storms.censored[np.argsort(-storms.peaks)[:count]].sum()
        if cut_off > MOST_STORMS_CUT_OFF * max(count, LONG_RECORD_YEARS):
            return (
                f"gaps cut off {cut_off} of the {count} largest storms, which pulls {HEADLINE} down"
            )
    return None
