"""The stages in order, from a record or a table to its analysis."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from surge.analysis.censoring import censored_estimate, lower_bounds
from surge.analysis.findings import Doubt, Findings
from surge.analysis.hurricane_peaks import explaining_storm, with_hurricanes_explained
from surge.blocks.annual import blocks_of, table_blocks
from surge.blocks.variables import VARIABLES, reference_of
from surge.core.choices import VariableName
from surge.core.intervals import Intervals
from surge.core.record import Record, Station, to_minutes
from surge.curves.estimate import Estimate
from surge.estimators.evidence import Evidence, Readings, WaterLevel
from surge.estimators.table import ESTIMATORS, headline_estimator
from surge.hurricanes.history import history_at
from surge.hurricanes.tracks import Tracks
from surge.screen.flags import FILL_KINDS
from surge.screen.gaps import long_outages
from surge.screen.peaks import MIN_PEAK_LEFT_SHARE
from surge.screen.screening import Screening, screened, unscreened
from surge.settings import Settings
from surge.storms.watch import Watch
from surge.support.precision import NOTICEABLE
from surge.tide.harmonic import TideModel


def table_before_fitting(maxima: pd.DataFrame, station: Station, settings: Settings) -> Findings:
    messages = maxima.attrs.pop("messages", ())
    blocks = table_blocks(maxima, every_year=settings.paper)
    evidence = Evidence.of_table(blocks.fitted)
    return Findings(station, settings.at(station), blocks.table, evidence, table_messages=messages)


def analyse_record(record: Record, settings: Settings, tracks: Tracks | None = None) -> Findings:
    return analyse_screened(*screen_record(record, settings), settings, tracks=tracks)


def analyse_screened(
    record: Record,
    before: Screening,
    after: Screening,
    settings: Settings,
    beside: Iterable[str] = ESTIMATORS,
    tracks: Tracks | None = None,
) -> Findings:
    """`beside` names the estimators to fit beside the headline's."""
    history = history_at(tracks, record.station, after.surge)
    after = with_hurricanes_explained(after, history)
    analysis = with_estimates(before_fitting(record, after, settings), beside)
    if history and not analysis.headline:
        # Later storms could only make a level too low, and there is no level.
        history = history.until(record.span.end)
    analysis = replace(analysis, has_tracks=tracks is not None, hurricane_history=history)
    if not (headline := analysis.headline):
        return analysis
    analysis = replace(analysis, doubts=tuple(_doubtful_peaks(analysis, record, after)))
    if (before.used == after.used).all():
        return analysis
    other = _refitted(analysis, record, before, analysis.settings)
    if np.allclose(_levels(other), _levels(headline), 0, NOTICEABLE, equal_nan=True):
        return analysis
    return replace(analysis, unscreened=other)


# Leaving out a smaller maximum than these moves no return level by much.
_LARGEST_MAXIMA_CHECKED = 5
# A skew surge is dated by its predicted high water, which can be this far from the reading.
_MAX_TIME_TO_HIGH_WATER = pd.Timedelta(hours=6)


def _doubtful_peaks(analysis: Findings, record: Record, screening: Screening) -> Iterator[Doubt]:
    """The doubtful flags that hold one of the largest maxima, where that moves the level."""
    largest = analysis.fitted_years.nlargest(_LARGEST_MAXIMA_CHECKED, "maximum")
    times, settings = record.levels.index, replace(analysis.settings, bootstrap=0)
    peaks = list(zip(largest["time"], largest["maximum"], strict=True))
    peaks = [peak for peak in peaks if not explaining_storm(analysis.hurricane_history, peak[0])]
    for flag in (flag for flag in screening.flags if flag.doubtful):
        start, end = flag.start - _MAX_TIME_TO_HIGH_WATER, flag.end + _MAX_TIME_TO_HIGH_WATER
        inside = [(time, value) for time, value in peaks if start <= time <= end]
        if not inside:
            continue
        time, value = inside[0]
        surge = screening.tide.residual.asof(time)
        if flag.offset is not None and surge - flag.offset > MIN_PEAK_LEFT_SHARE * surge:
            continue  # With the step taken off, it would still be a storm.
        used = screening.used & ((times < flag.start) | (times > flag.end))
        level = _levels(_refitted(analysis, record, replace(screening, used=used), settings))[-1]
        if analysis.differs_materially(level):
            yield Doubt(time, value, flag, level)


def _refitted(
    analysis: Findings, record: Record, screening: Screening, settings: Settings
) -> Estimate:
    """The headline's estimator on other readings."""
    assert analysis.headline_estimator
    evidence = before_fitting(record, screening, analysis.settings).evidence
    return analysis.headline_estimator.estimate(evidence, settings)


def screen_record(record: Record, settings: Settings) -> tuple[Record, Screening, Screening]:
    """The record as the settings amend it, and its tide before and after screening."""
    record = with_stated_corrections(record, settings)
    model = TideModel(record, settings.mean_level)
    before = unscreened(record, model, settings.exclude)
    after = screened(record, model, before, settings.keep) if settings.screen else before
    return record, before, after


def before_fitting(record: Record, screening: Screening, settings: Settings) -> Findings:
    """The yearly maxima and the rest of the evidence, with no estimates yet."""
    tide, used = screening.tide, screening.used
    variable = VARIABLES[settings.variable](tide, used)
    blocks = blocks_of(variable, settings.year_start, settings.paper, record.span)
    values = variable.with_high_bounds.rename(settings.variable)
    watch = Watch.of(to_minutes(record.levels.index)[used] // 60)
    evidence = replace(
        Evidence.of_table(blocks.fitted),
        readings=Readings.of(values, watch),
        water_level=WaterLevel(tide, used, watch)
        if settings.variable == VariableName.LEVEL
        else None,
        year_start=settings.year_start,
    )
    return Findings(
        record.station,
        settings.at(record.station),
        blocks.table,
        evidence,
        flags=screening.flags,
        outages=tuple(long_outages(_observed_times(record, screening), record.not_fetched)),
        record=record,
        tide=tide,
        surge=values,
        reference=reference_of(tide, used),
        used=used,
    )


def _observed_times(record: Record, screening: Screening) -> pd.DatetimeIndex:
    """A gap that someone filled is still an outage."""
    times = record.levels.index
    observed = np.ones(len(times), dtype=bool)
    for flag in screening.flags:
        if flag.excluded and flag.kind in FILL_KINDS:
            observed[times.slice_indexer(flag.start, flag.end)] = False
    return times[observed]


def with_estimates(analysis: Findings, beside: Iterable[str] = ESTIMATORS) -> Findings:
    evidence, settings = analysis.evidence, analysis.settings
    leading = headline_estimator(evidence, settings)
    if not leading.too_short(evidence):
        estimators = (ESTIMATORS[name] for name in dict.fromkeys([leading.name, *beside]))
        analysis = replace(
            analysis,
            estimates={
                estimator.name: estimator.estimate(evidence, settings)
                for estimator in estimators
                if not estimator.lacks(evidence)
            },
            headline_estimator=leading,
            headline_reason=f"{leading.name} leads because {_why_it_leads(evidence, settings)}.",
        )
    bounds = lower_bounds(analysis)
    return replace(analysis, lower_bounds=bounds, sensitivity=censored_estimate(analysis, bounds))


def _why_it_leads(evidence: Evidence, settings: Settings) -> str:
    if settings.estimator:
        return "it was asked for"
    if settings.paper:
        return "the paper's procedure was asked for"
    if evidence.readings is None:
        return "a table has no storm peaks to pool with its yearly maxima"
    return (
        "it joins the fits of storm peaks and of yearly maxima, so each covers the other's faults"
    )


def with_confirmed_gaps(record: Record, settings: Settings) -> Record:
    """By excluding a span that was never fetched, the user says that it is a real gap."""
    if not record.not_fetched:
        return record
    unknown = Intervals.of_spans(record.not_fetched) - Intervals.of_spans(settings.exclude)
    return replace(record, not_fetched=unknown.spans())


def with_stated_corrections(record: Record, settings: Settings) -> Record:
    """With the readings before each datum step moved by its size, onto the latest datum."""
    record = with_confirmed_gaps(record, settings)
    for time, size in settings.datum_steps.items():
        earlier = record.levels.index < pd.Timestamp(time)
        record = replace(record, levels=record.levels + size * earlier)
    return record


def _levels(found: Estimate) -> list[float]:
    return [entry.level for entry in found.return_levels.values()]
