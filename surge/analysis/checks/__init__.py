"""The checks behind an analysis's messages. Each yields what it has to say of the findings."""

from surge.analysis.checks import damage, data, faults, gaps, model
from surge.analysis.checks.hurricanes import about_the_hurricanes
from surge.analysis.checks.lengthening import about_the_lengthening
from surge.analysis.checks.neighbours import about_the_neighbours
from surge.analysis.checks.papers_estimate import about_the_papers_estimate
from surge.analysis.findings import Findings
from surge.core.messages import Message, gravest_first

# Messages of equal severity keep this order.
_CHECKS = (
    data.about_the_source,
    damage.about_the_damage,
    data.about_the_tide,
    damage.about_the_direction,
    data.about_the_spans,
    model.about_the_length,
    about_the_lengthening,
    gaps.about_the_seasons,
    about_the_hurricanes,
    faults.about_datum_steps,
    model.about_the_mean_level,
    faults.about_doubtful_peaks,
    model.about_the_headline,
    model.about_the_fit,
    gaps.about_short_gaps,
    gaps.about_missed_peaks,
    about_the_neighbours,
    gaps.about_lower_bounds,
    damage.about_filled_gaps,
    faults.about_tsunamis,
    faults.about_screening,
    about_the_papers_estimate,
    model.about_the_other_estimators,
    model.about_the_maxima,
    model.about_the_prior,
    gaps.about_outages,
    data.about_the_variable,
)


def messages_about(findings: Findings) -> tuple[Message, ...]:
    return gravest_first(message for check in _CHECKS for message in check(findings))
