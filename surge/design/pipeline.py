"""The steps of a design in order."""

import math
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from surge.analysis import Analysis
from surge.analysis.api import job_for
from surge.analysis.config import Job
from surge.analysis.exceedance import DailyHighs
from surge.analysis.hurricanes.messages import without_covered
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.messages import Severity, gravest_first
from surge.core.record import Record
from surge.curves.estimate import Estimate, IntervalKind
from surge.design.datum import choose_datum
from surge.design.findings import Life
from surge.design.ladder import ladder
from surge.design.outlook import Outlook
from surge.design.result import Design
from surge.design.sealevel.projection import Projection, read_projection
from surge.design.sealevel.rise import Rise
from surge.design.settings import DesignSettings, for_total_level
from surge.design.trust import design_messages
from surge.estimators.bayesian import BayesAdjusted

# Without a life, summaries are for the end of the century.
_USUAL_DESIGN_YEAR = 2100


def design_from(
    source: Record | pd.Series | Analysis, wanted: DesignSettings, analysis_settings: dict[str, Any]
) -> Design:
    """What `surge.design` does with its arguments."""
    if not isinstance(source, Analysis):
        return design_job(job_for(source, **for_total_level(analysis_settings)), wanted)
    if analysis_settings:
        raise SurgeError(
            f"An analysis is already fitted. Give {next(iter(analysis_settings))} to "
            "surge.analyse, or pass the record."
        )
    if source.record is None or source.settings.variable != VariableName.LEVEL:
        raise SurgeError(
            "A design needs the total water level. Pass a record, or the result of "
            "surge.analyse(record, variable='level')."
        )
    return _design(source, wanted, _projection(source.record, wanted))


def design_job(job: Job, wanted: DesignSettings) -> Design:
    """`job` is for the variable `level`."""
    # These two come first, so that a slip in an option is told before the wait for the fit.
    projection = _projection(job.record, wanted)
    offset = choose_datum(job.record, wanted.datum, wanted.datum_offset).offset
    if on_record := tuple(height - offset for height in wanted.exceed):
        job = replace(job, settings=replace(job.settings, exceed=on_record))
    return _design(job.analyse(), wanted, projection)


def _projection(record: Record, wanted: DesignSettings) -> Projection | None:
    if wanted.rise is None:
        return None
    return read_projection(
        wanted.rise, site=wanted.site, scenario=wanted.scenario, gauge=record.station
    )


def _design(analysis: Analysis, wanted: DesignSettings, projection: Projection | None) -> Design:
    record, reference, estimate = analysis.record, analysis.reference, analysis.answer
    readings = analysis.behind_the_answer.surge
    if not (record and estimate and estimate.curve and reference) or readings is None:
        headline = analysis.headline
        grave = [m.text for m in analysis.messages if m.severity == Severity.CRITICAL]
        reasons = [headline.unreliable or ""] if headline else grave
        raise SurgeError(
            f"A design needs a fit. {' '.join(reasons)} "
            "`surge analyse --variable level` shows what the record holds."
        )
    datum = choose_datum(record, wanted.datum, wanted.datum_offset)
    rise = Rise.since(reference.year, projection, record.station) if projection else Rise.none()
    posterior, highs = _posterior(analysis, estimate), DailyHighs.of(readings)
    if posterior.curve is None:
        raise SurgeError(f"A design needs a fit by {posterior.name}. {posterior.unreliable}")
    outlook = Outlook(estimate.curve, posterior.curve, highs, datum.offset, rise, reference.year)
    design_year, years = _years(outlook, projection, wanted.life)
    today = pd.DataFrame(
        {"period": period} | asdict(entry) for period, entry in estimate.return_levels.items()
    )
    given = wanted.exceed or [level + datum.offset for level in analysis.settings.exceed]
    design = Design(
        analysis,
        estimate,
        posterior,
        datum,
        reference.year,
        reference.mean_level + datum.offset,
        projection,
        design_year,
        rise.central_quantile,
        outlook.levels(today, years),
        outlook.allowances(today["period"], design_year) if wanted.life else None,
        _life(outlook, today, list(given), wanted),
        {height: outlook.exceedances(height, years, analysis.exceedances) for height in given},
        outlook.flood_days(given, years),
    )
    design = replace(design, heights=ladder(design))
    messages = gravest_first([*design_messages(design, rise), *without_covered(analysis.messages)])
    return replace(design, messages=messages)


def _posterior(analysis: Analysis, estimate: Estimate) -> Estimate:
    """The answer, unless the user asked for an estimator that has no posterior.

    Its bootstrap refits would understate how high a rare level may be.
    """
    if estimate.interval == IntervalKind.POSTERIOR:
        return estimate
    if estimate is analysis.headline:
        return analysis.estimates[BayesAdjusted.name]
    return analysis.fit_with_all_supplied(BayesAdjusted())


def _years(
    outlook: Outlook, projection: Projection | None, life: tuple[int, int] | None
) -> tuple[int, list[int]]:
    """The design year, and all the future years to give levels for."""
    today = int(outlook.reference_year)
    if life and life[1] < today:
        raise SurgeError(f"The life ends in {life[1]}, before the record does. Give a later one.")
    if projection is None:
        return life[1] if life else today, []
    first, last = (int(year) for year in outlook.rise.table.index[[0, -1]])
    if life and not first <= life[0] <= life[1] <= last:
        raise SurgeError(
            f"The life {life[0]}/{life[1]} goes beyond the years of {projection.file}, {first} to "
            f"{last}. Shorten the life, or give a longer projection."
        )
    design_year = life[1] if life else max(min(_USUAL_DESIGN_YEAR, last), today)
    decades = range(10 * (today // 10 + 1), last + 1, 10)
    return design_year, sorted({*decades, design_year, last} - {today})


def _life(
    outlook: Outlook, today: pd.DataFrame, given: list[float], wanted: DesignSettings
) -> Life | None:
    if wanted.life is None:
        return None
    first, last = wanted.life
    years = range(first, last + 1)
    heights = dict.fromkeys(given, math.nan) | {
        row.level + outlook.offset: row.period for row in today.itertuples()
    }
    floods = outlook.life_floods(heights, years)
    return Life(first, last, floods, outlook.life_heights(wanted.chances, years))
