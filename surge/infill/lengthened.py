"""An analysis of a short record, lengthened with the years of the long gauges beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from surge.analysis.censoring import lower_bounds
from surge.analysis.checks import messages_about
from surge.analysis.findings import Extension, Findings, screening_of
from surge.analysis.pipeline import (
    analyse_record,
    analyse_screened,
    screen_record,
    with_stated_corrections,
)
from surge.core.choices import PAPERS_ESTIMATOR, VariableName
from surge.core.errors import SurgeError
from surge.core.messages import Message, Severity
from surge.core.record import Record
from surge.curves.estimate import Estimate
from surge.estimators.table import ESTIMATORS, headline_estimator
from surge.hurricanes.history import history_at
from surge.hurricanes.tracks import Tracks
from surge.infill.filled import build, gauge_of, neighbourhood
from surge.neighbours.comparison import MAX_NEIGHBOUR_KM, UnusableNeighbourError
from surge.neighbours.gauge import (
    MIN_SHARED_YEARS,
    Gauge,
    annual_tide,
    why_not_analysed,
    with_a_latitude,
)
from surge.neighbours.link import Link
from surge.neighbours.neighbourhood import Neighbour, Neighbourhood
from surge.neighbours.site import Site
from surge.neighbours.uncertainty import margin_at, margins_by_days, tide_margin
from surge.screen.screening import Screening
from surge.settings import Settings

# These are said of the built record instead, which may have more years and seasons.
_CODES_ABOUT_COVERAGE = (
    "too-short", "short-record", "extrapolation", "season-unobserved", "missed-hurricane",
    "tracks-need-longitude",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A `neighbour`, and if it can be used: the site's `analysis` beside it, and its `warnings`.

    `mean_level` is the site's through the neighbour's years, where the tide is the neighbour's too.
    """

    neighbour: Neighbour
    analysis: Findings | None = None
    warnings: tuple[Message, ...] = ()
    mean_level: pd.Series | None = None


def lengthened(
    record: Record,
    settings: Settings,
    others: Sequence[Record],
    own: Findings | None = None,
    tracks: Tracks | None = None,
) -> Findings:
    """`own` is the record's analysis, if it is long enough for one. It then keeps its own tide."""
    candidates = [_candidate(record, settings, other, own, tracks) for other in others]
    usable = [candidate for candidate in candidates if candidate.analysis]
    neighbours = [candidate.neighbour for candidate in candidates]
    if not usable:
        return _without_lengthening(record, settings, neighbours, own, tracks)
    best = max(usable, key=lambda candidate: candidate.neighbour.likeness)
    analysis = _extended(best, neighbours)
    if analysis.extension is None:
        return _without_lengthening(record, settings, analysis.neighbours, own, tracks)
    alone = (_extended(each, [each.neighbour]) for each in usable) if usable[1:] else [analysis]
    levels = tuple(
        (each.extension.neighbour.name, fit.return_levels[each.longest_period].level)
        for each in alone
        if each.extension and (fit := each.with_neighbours)
    )
    extension = replace(
        analysis.extension,
        paper=_papers_estimate(analysis.extension, analysis.settings),
        levels_by_neighbour=levels,
        neighbours_warnings=tuple(message for each in usable for message in each.warnings),
    )
    used = [other for other, each in zip(others, neighbours, strict=True) if each.used]
    history = history_at(tracks, record.station, screening_of(extension.built).surge, used)
    analysis = replace(analysis, extension=extension, hurricane_history=history)
    return replace(analysis, lower_bounds=lower_bounds(analysis))


def _candidate(
    record: Record, settings: Settings, other: Record, own: Findings | None, tracks: Tracks | None
) -> _Candidate:
    neighbour = Neighbour(other.label, record.station.distance_km(other.station), other.sources)
    if (neighbour.distance_km or 0) > MAX_NEIGHBOUR_KM:
        reason = (
            f"It is {neighbour.distance_km:,.0f} km away. Surges do not agree over more than "
            f"{MAX_NEIGHBOUR_KM} km, except by chance."
        )
        return _Candidate(replace(neighbour, reason=reason))
    try:
        long_gauge = _long_gauges_analysis(
            with_a_latitude(other, record.station.latitude), settings, tracks
        )
    except SurgeError as error:
        return _Candidate(replace(neighbour, reason=why_not_analysed(error)))
    theirs, warnings = screening_of(long_gauge), _warnings_of(long_gauge)
    try:
        site = _site(record, settings, theirs, own)
    except UnusableNeighbourError as error:
        return _Candidate(replace(neighbour, reason=str(error)))
    neighbour = replace(
        neighbour,
        link=_link(site, theirs),
        surge=theirs.surge,
        annual_tide=annual_tide(theirs.tide),
        comparison=site.comparison,
    )
    if own:
        return _Candidate(neighbour, own, warnings)
    # The prior changes slowly along a coast, so the neighbour's serves a site with no position.
    place = other.station if neighbour.distance_km is None and other.station.longitude else None
    placed = replace(site.record, station=place or record.station)
    analysis = analyse_screened(placed, site.before, site.after, settings, tracks=tracks)
    analysis = replace(analysis, station=record.station, record=site.record)
    assert analysis.reference and long_gauge.reference
    offset = analysis.reference.mean_level - long_gauge.reference.mean_level
    return _Candidate(neighbour, analysis, warnings, theirs.tide.mean_level.iloc[::720] + offset)


def _long_gauges_analysis(record: Record, settings: Settings, tracks: Tracks | None) -> Findings:
    """With the headline alone, which its warnings need. The site's spans and steps are dropped."""
    settings = replace(
        settings, screen=True, exclude=(), keep=(), datum_steps={}, lower_bounds={}, exceed=()
    )
    return analyse_screened(*screen_record(record, settings), settings, beside=(), tracks=tracks)


def _warnings_of(long_gauge: Findings) -> tuple[Message, ...]:
    name = long_gauge.record.label if long_gauge.record else ""
    return tuple(
        replace(message, values={**message.values, "neighbour": name})
        for message in messages_about(long_gauge)
        if message.severity != Severity.NOTE and message.code not in _CODES_ABOUT_COVERAGE
    )


def _site(record: Record, settings: Settings, neighbour: Screening, own: Findings | None) -> Site:
    if own and own.record:
        return Site.with_own_tide(own.record, screening_of(own), neighbour)
    return Site.with_borrowed_tide(
        with_stated_corrections(record, settings),
        neighbour,
        screen=settings.screen,
        exclude=settings.exclude,
        keep=settings.keep,
    )


def _link(site: Site, neighbour: Screening) -> Link:
    """Years of shared storms give the ratio that matters, and a month only that of all hours."""
    gauge, by_hours = Gauge.of(site.record, site.after), site.comparison.link
    if gauge.shared_years(neighbour.surge) < MIN_SHARED_YEARS:
        return by_hours
    by_storms = Link.between(gauge.surge, gauge.on_grid(neighbour.surge))
    if by_storms is None or math.isnan(by_storms.ratio):
        return by_hours
    return replace(by_storms, scatter=max(by_storms.scatter, by_hours.scatter))


def _extended(best: _Candidate, neighbours: Sequence[Neighbour]) -> Findings:
    """The site's analysis beside `best`, lengthened with all the `neighbours` that are used."""
    analysis, comparison = best.analysis, best.neighbour.comparison
    assert analysis and comparison
    used = [neighbour for neighbour in neighbours if neighbour.used]
    fill, built = build(analysis, gauge_of(analysis, over=used), neighbours)
    estimator = headline_estimator(built.evidence, analysis.settings)
    if estimator.too_short(built.evidence) or not len(fill.minutes):
        reason = "It has no readings beyond this record's."
        if len(fill.minutes):
            reason = f"With it, the record has only {built.evidence.length} years, and needs "
            reason += f"{estimator.min_years}."
        refused = (replace(each, reason=each.reason or reason) for each in neighbours)
        return replace(analysis, nearby=Neighbourhood(tuple(refused)))
    further = _tide_margin(analysis, comparison.days) if best.mean_level is not None else 0.0
    nearby = neighbourhood(analysis, neighbours, fill, built, estimator, further)
    assert nearby.filled
    margin = float(margin_at(analysis.longest_period, nearby.filled.margins))
    margins = margins_by_days(margin, further, comparison.days)
    extension = Extension(built, estimator, best.neighbour, best.mean_level, margins)
    return replace(analysis, nearby=nearby, extension=extension)


def _papers_estimate(extension: Extension, settings: Settings) -> Estimate | None:
    """None if the paper's estimator gives the answer itself."""
    if extension.estimator.name == PAPERS_ESTIMATOR:
        return None
    return ESTIMATORS[PAPERS_ESTIMATOR].estimate(extension.built.evidence, settings)


def _tide_margin(analysis: Findings, days: float) -> float:
    if analysis.settings.variable != VariableName.LEVEL:
        return 0.0
    assert analysis.tide and analysis.reference
    middle = analysis.tide.observed.index[analysis.used].mean()
    years_since = abs(analysis.reference.year - middle.year - middle.day_of_year / 365)
    return tide_margin(days, years_since)


def _without_lengthening(
    record: Record,
    settings: Settings,
    neighbours: Sequence[Neighbour],
    own: Findings | None,
    tracks: Tracks | None,
) -> Findings:
    """What the record shows alone, with the reasons. A few weeks may show nothing at all."""
    try:
        analysis = own or analyse_record(record, settings, tracks)
    except SurgeError as error:
        reasons = (f"The neighbour {each.name} is not used. {each.reason}" for each in neighbours)
        raise SurgeError(f"This record gives no level alone. {' '.join(reasons)}") from error
    return replace(analysis, nearby=Neighbourhood(tuple(neighbours)))
