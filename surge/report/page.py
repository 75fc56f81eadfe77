"""A station's HTML page."""

import datetime as dt
import math
from collections.abc import Sequence

import jinja2

from surge.analysis.checks.papers_estimate import PAPER_DIFFERS
from surge.analysis.checks.wording import built_years, prior_sentence, shared_time
from surge.core.choices import VariableName
from surge.core.messages import Message, Severity
from surge.core.record import days_text
from surge.display import design_tables, neighbour_tables
from surge.display.layout import html_table
from surge.display.overview import NO_SURGE
from surge.display.published import published_heights
from surge.display.sentences import (
    basis,
    datum_sentence,
    largest_sentence,
    paper_sentences,
    reference_sea_level,
    spans_by_source,
    supplied_sentences,
    title,
)
from surge.display.storm_names import (
    hurricane_section,
    left_out_sentence,
    with_hurricanes_folded,
)
from surge.display.tables import (
    INTERVAL_NAMES,
    answer_table,
    estimator_section,
    event_table,
    exceedance_table,
    flag_section,
    outage_section,
    variant_section,
    year_table,
)
from surge.hurricanes.tracks import TRACKS_CREDIT
from surge.report.content import Content
from surge.report.figures import Drawing, data_url
from surge.report.terms import HOW_TO_SET_USER, LICENCE_URL, Terms
from surge.results.analysis import Analysis
from surge.results.design import Design
from surge.screen.flags import FlagKind
from surge.support.phrases import counted, day_text, period_text
from surge.support.precision import Precision
from surge.version import __version__

_DESIGN_LIFE_YEARS = 50

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("surge.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters |= {
    "data_url": data_url,
    "period": period_text,
    "days": days_text,
    "counted": counted,
    "date": day_text,
}
TEMPLATES.tests["finite"] = math.isfinite
TEMPLATES.globals |= {
    "version": __version__,
    "NO_SURGE": NO_SURGE,
    "VariableName": VariableName,
    "html_table": html_table,
    "spans_by_source": spans_by_source,
    "built_years": built_years,
    "shared_time": shared_time,
    "design_tables": design_tables,
    "neighbours": neighbour_tables,
    "how_to_set_user": HOW_TO_SET_USER,
    "tracks_credit": TRACKS_CREDIT,
    "licence_url": LICENCE_URL,
}


def station_page(
    content: Content,
    figures: dict[str, Drawing],
    changes: list[str],
    command: str | None,
    terms: Terms,
) -> str:
    """A page with a design leads with that, and folds the analysis away behind it."""
    analysis, design = content.analysis, content.design
    leading, others = _by_severity(content.leading_messages), _by_severity(content.other_messages)
    return TEMPLATES.get_template("design.html" if design else "station.html").render(
        _about_the_analysis(analysis) | (_about_the_design(design) if design else {}),
        design=design,
        has_two_fits=content.has_two_fits,
        leading=leading,
        messages=others if design else leading,
        figures=figures,
        terms=terms,
        changes=changes,
        command=command,
        today=dt.date.today(),
    )


def _about_the_analysis(analysis: Analysis) -> dict[str, object]:
    numbers, answer, period = analysis.numbers, analysis.answer, analysis.longest_period
    diagnostics = analysis.diagnostics
    peaks = diagnostics.record.peaks if diagnostics.record else {}
    priors = (prior_sentence(analysis, e) for e in analysis.estimates.values() if e.prior)
    return {
        "analysis": analysis,
        "station": analysis.station,
        "settings": analysis.settings,
        "record": analysis.record,
        "period": period_text(period),
        "title": title(analysis),
        "basis": basis(analysis),
        "numbers": numbers,
        "headline": analysis.headline,
        "answer": answer,
        "quoted": answer and answer.return_levels[period],
        "supplied": supplied_sentences(analysis),
        "gauge_alone": analysis.gauge_alone,
        "paper": paper_sentences(analysis),
        "datum": datum_sentence(analysis),
        "largest": largest_sentence(analysis),
        "moved_to": reference_sea_level(analysis),
        "interval": answer and INTERVAL_NAMES.get(answer.interval or ""),
        "design_life": _DESIGN_LIFE_YEARS,
        "design_life_risk": 1 - (1 - 1 / period) ** _DESIGN_LIFE_YEARS,
        "answer_table": answer and answer_table(answer, numbers),
        "variants": variant_section(analysis),
        "exceedance_table": exceedance_table(analysis),
        "prior_sentences": [p for p in priors if not any(p in text for text in analysis.warnings)],
        "estimators": estimator_section(analysis),
        "year_table": year_table(analysis),
        "outages": outage_section(analysis),
        "hurricanes": hurricane_section(analysis),
        "peaks": peaks,
        "event_table": event_table(analysis, peaks.get("largest", ())),
        "tsunamis": [flag for flag in analysis.flags if flag.kind == FlagKind.TSUNAMI],
        "flags": flag_section(analysis),
        "influence": _influence(analysis, numbers),
        "trend": diagnostics.trend,
        "published": published_heights(analysis),
    }


def _about_the_design(design: Design) -> dict[str, object]:
    fit = design.on_its_datum
    return {
        "height": design.design_height,
        "left_out": left_out_sentence(fit),
        "levels_today": answer_table(design.estimate, fit.numbers),
        "beside_today": " ".join(filter(None, (supplied_sentences(fit), paper_sentences(fit)))),
    }


def _by_severity(messages: Sequence[Message]) -> dict[Severity, list[str]]:
    listed = [
        message for message in with_hurricanes_folded(messages) if message.code != PAPER_DIFFERS
    ]
    return {kind: [m.text for m in listed if m.severity == kind] for kind in Severity}


def _influence(analysis: Analysis, numbers: Precision) -> str:
    fit = analysis.diagnostics.fit
    if fit is None or fit.left_out.isna().all():
        return "No fit is possible with a year left out."
    left_out = fit.left_out
    year = (left_out - fit.curve.loc[analysis.longest_period, "level"]).abs().idxmax()
    text = f"{year} matters most: without it the level is {numbers.amount(left_out[year])}."
    failed = int(left_out.isna().sum())
    return text + (
        f" For {counted(failed, 'year')}, no fit is possible without it." if failed else ""
    )
