"""Phrases about a result that several messages share."""

from surge.analysis.findings import Findings
from surge.curves.estimate import Estimate, Support
from surge.curves.prior import ShapePrior
from surge.neighbours.comparison import Comparison
from surge.storms.watch import DAYS
from surge.support.phrases import counted, listed, period_text, year_ranges


def marks_and_neighbours_text(findings: Findings) -> str:
    """What the answer rests on beyond the record, as a phrase; empty if nothing."""
    answer, parts = findings.answer, []
    if answer and answer.lower_bounds:
        bounds = "lower bounds" if len(answer.lower_bounds) > 1 else "a lower bound"
        parts.append(f"{bounds} in {year_ranges(answer.lower_bounds)}")
    if answer and Support.NEIGHBOURS in answer.rests_on:
        added = f"{built_years(findings)} built" if findings.extension else "the gaps filled"
        parts.append(f"{added} from {listed(near.name for near in findings.nearby.used)}")
    return " and ".join(parts)


def built_years(findings: Findings) -> str:
    """How much of a lengthened record is not the site's own."""
    years = findings.fitted_record.years_of_data - findings.years_of_data
    return counted(round(years), "year") if years >= 1 else counted(round(years * DAYS), "day")


def shared_time(comparison: Comparison) -> str:
    days = comparison.days
    return counted(round(days), "day") if days < 2 * DAYS else f"{days / DAYS:.1f} years"


def headline_level_name(findings: Findings) -> str:
    """What a message calls the headline's level, which is not always the answer's."""
    whose = "the gauge's own" if marks_and_neighbours_text(findings) else "the"
    return f"{whose} {period_text(findings.longest_period)}-year {findings.quantity}"


def prior_sentence(findings: Findings, estimate: Estimate) -> str:
    """What the prior was, and how far it moved the level; empty if there is none."""
    if estimate.prior is None:
        return ""
    numbers, period = findings.numbers, findings.longest_period
    level, without = estimate.return_levels[period].level, estimate.prior.levels_without[period]
    mean, sd = estimate.prior.shape
    return (
        f"{estimate.name} takes the tail's shape to be about {mean:g}, give or take {sd:g}"
        f"{_origin(estimate.prior.shape)}. That moved the {period_text(period)}-year level by "
        f"{'+' if level >= without else '-'}{numbers.amount(abs(level - without))}, from "
        f"{numbers.height(without)} with no prior."
    )


def _origin(prior: ShapePrior) -> str:
    if not prior.gauges:
        return f" (a {prior.family} prior; see --shape-prior)"
    names = listed(gauge.name.partition(",")[0] for gauge in prior.gauges[:3])
    if prior.by_latitude:
        return f", from gauges as far from the equator, chiefly {names} (--lon adds this coast's)"
    return f", from other gauges, chiefly {names}"
