"""The fit of a record that neighbours have filled or lengthened."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surge.analysis.findings import Findings, screening_of
from surge.analysis.pipeline import before_fitting
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.record import Record
from surge.curves.estimate import Support
from surge.estimators.base import Estimator
from surge.neighbours.filling import Fill, built_record, fill_from
from surge.neighbours.gauge import Gauge
from surge.neighbours.neighbourhood import FilledRecord, Neighbour, Neighbourhood
from surge.neighbours.outages import calm_and_unseen, missed_storms
from surge.neighbours.uncertainty import link_margins, with_link_uncertainty


def fill_from_neighbours(analysis: Findings, records: Sequence[Record]) -> Neighbourhood:
    """Fill the gaps within the span of a finished analysis from `records`, and fit it again."""
    if not records:
        return Neighbourhood()
    gauge = gauge_of(analysis)
    neighbours = [gauge.assess_neighbour(r, analysis.settings.mean_level) for r in records]
    if not any(neighbour.used for neighbour in neighbours):
        return Neighbourhood(tuple(neighbours))
    fill, built = build(analysis, gauge, neighbours)
    return neighbourhood(analysis, neighbours, fill, built, analysis.headline_estimator)


def gauge_of(analysis: Findings, over: Sequence[Neighbour] = ()) -> Gauge:
    if analysis.record is None:
        raise SurgeError("A neighbour needs the gauge's hourly record, not a table of maxima.")
    return Gauge.of(analysis.record, screening_of(analysis), over)


def build(
    analysis: Findings, gauge: Gauge, neighbours: Sequence[Neighbour]
) -> tuple[Fill, Findings]:
    """What the neighbours add on the gauge's grid, and the whole record ready to be fitted."""
    readings = analysis.evidence.readings
    storms = readings.storms if readings else None
    cut_off_hours = storms.hours[storms.censored].tolist() if storms else []
    is_level = analysis.settings.variable == VariableName.LEVEL
    fill = fill_from(gauge, neighbours, cut_off_hours, is_level)
    return fill, before_fitting(*built_record(gauge, fill), analysis.settings)


def neighbourhood(
    analysis: Findings,
    neighbours: Sequence[Neighbour],
    fill: Fill,
    built: Findings,
    estimator: Estimator | None,
    further_margin: float = 0.0,
) -> Neighbourhood:
    """`further_margin` is the 95% limit on any error of the level beyond that of the surges."""
    readings, record = built.evidence.readings, analysis.record
    assert readings and record
    estimate, filled, settings = analysis.headline, None, analysis.settings
    if len(fill.minutes) and estimator:
        margins = np.hypot(link_margins(readings, fill, settings.prior), further_margin)
        filled = FilledRecord(built.evidence, margins)
        estimate = with_link_uncertainty(estimator.estimate(built.evidence, settings), margins)
    start, end = record.span
    storms = [
        (n, s) for n, s in missed_storms(built.years, readings, fill) if start <= s.time <= end
    ]
    calm, unseen = calm_and_unseen(analysis.outages, readings.watch, [s.time for _, s in storms])
    return Neighbourhood(
        tuple(
            replace(neighbour, missed_storms=tuple(s for source, s in storms if source == number))
            for number, neighbour in enumerate(neighbours)
        ),
        estimate and replace(estimate, rests_on=(Support.RECORD, Support.NEIGHBOURS)),
        calm,
        unseen,
        tuple(readings.watch.unobserved_months),
        filled=filled,
    )
