"""The steps of a design in order."""

import math
from dataclasses import asdict, replace

import pandas as pd

from surge.analysis.checks import messages_about
from surge.analysis.findings import Findings
from surge.core.errors import SurgeError
from surge.core.messages import Severity
from surge.core.record import Record
from surge.curves.estimate import Estimate, IntervalKind
from surge.curves.exceedance import DailyHighs
from surge.design.brief import DesignBrief
from surge.design.checks import design_messages
from surge.design.datum import choose_datum
from surge.design.findings import DesignFindings, Life
from surge.design.ladder import ladder
from surge.design.outlook import Outlook
from surge.design.sealevel.projection import Projection, read_projection
from surge.design.sealevel.rise import Rise
from surge.estimators.bayesian import BayesAdjusted

# Without a life, summaries are for the end of the century.
_USUAL_DESIGN_YEAR = 2100
_USUAL_CHANCES = (0.5, 0.1, 0.05)


def projection_for(record: Record, brief: DesignBrief) -> Projection | None:
    """The projection in the brief's file or table. A plain rise must wait for the fit."""
    if isinstance(brief.rise, float | None):
        return None
    return read_projection(
        brief.rise, site=brief.site, scenario=brief.scenario, gauge=record.station
    )


def design_levels(
    analysis: Findings, brief: DesignBrief, projection: Projection | None
) -> DesignFindings:
    """`analysis` is of the total water level. The result has only the design's own messages."""
    record, reference, estimate = analysis.record, analysis.reference, analysis.answer
    readings = analysis.fitted_record.surge
    if not (record and estimate and estimate.curve and reference) or readings is None:
        raise _no_fit(analysis)
    if brief.life and brief.life[1] < int(reference.year):
        raise SurgeError(
            f"The life ends in {brief.life[1]}, before the record does. Give a later one."
        )
    if isinstance(brief.rise, float):
        first, last = brief.life or (int(reference.year), _USUAL_DESIGN_YEAR)
        projection = Projection.plain(brief.rise, reference.year, last, first)
    datum = choose_datum(record, brief.datum, brief.datum_offset)
    rise = Rise.since(reference.year, projection, record.station) if projection else Rise.none()
    posterior, highs = _posterior(analysis, estimate), DailyHighs.of(readings)
    if posterior.curve is None:
        raise SurgeError(f"A design needs a fit by {posterior.name}. {posterior.unreliable}")
    outlook = Outlook(estimate.curve, posterior.curve, highs, datum.offset, rise, reference.year)
    design_year, years = _years(outlook, projection, brief.life)
    today = pd.DataFrame(
        {"period": period} | asdict(entry) for period, entry in estimate.return_levels.items()
    )
    given = brief.exceed or [level + datum.offset for level in analysis.settings.exceed]
    raised = outlook.allowances(today["period"], design_year) if brief.life or projection else None
    design = DesignFindings(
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
        raised if brief.life else None,
        _life(outlook, today, list(given), brief),
        {height: outlook.exceedances(height, years, analysis.exceedances) for height in given},
        outlook.flood_days(given, years),
        raised,
        brief.freeboard,
        next(iter(brief.chances), None),
    )
    design = replace(design, heights=ladder(design))
    return replace(design, messages=tuple(design_messages(design, rise)))


def _no_fit(analysis: Findings) -> SurgeError:
    grave = [m.text for m in messages_about(analysis) if m.severity == Severity.CRITICAL]
    reasons = [analysis.headline.unreliable or ""] if analysis.headline else grave
    return SurgeError(
        f"A design needs a fit. {' '.join(reasons)} "
        "An analysis with --variable level shows what the record holds."
    )


def _posterior(analysis: Findings, estimate: Estimate) -> Estimate:
    """The answer, unless the user asked for an estimator that has no posterior.

    Its bootstrap refits would understate how high a rare level may be.
    """
    if estimate.interval == IntervalKind.POSTERIOR:
        return estimate
    if estimate is analysis.headline:
        return analysis.estimates[BayesAdjusted.name]
    return analysis.fit_with_marks_and_neighbours(BayesAdjusted())


def _years(
    outlook: Outlook, projection: Projection | None, life: tuple[int, int] | None
) -> tuple[int, list[int]]:
    """The design year, and all the future years to give levels for."""
    today = int(outlook.reference_year)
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
    outlook: Outlook, today: pd.DataFrame, given: list[float], brief: DesignBrief
) -> Life | None:
    if brief.life is None:
        return None
    first, last = brief.life
    years = range(first, last + 1)
    heights = dict.fromkeys(given, math.nan) | {
        row.level + outlook.offset: row.period for row in today.itertuples()
    }
    chances = sorted(brief.chances or _USUAL_CHANCES, reverse=True)
    floods = outlook.life_floods(heights, years)
    return Life(first, last, floods, outlook.life_heights(chances, years))
