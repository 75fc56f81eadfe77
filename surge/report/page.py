"""A station's HTML page."""

import datetime as dt
import math
from collections.abc import Sequence

import jinja2
import pandas as pd

from surge.analysis import Analysis, display
from surge.analysis.diagnostics import Event
from surge.analysis.exceedance import rounded_period
from surge.analysis.hurricanes.messages import with_hurricanes_folded
from surge.analysis.hurricanes.names import hurricane_section, label_at
from surge.analysis.paper import PAPER_DIFFERS, paper_sentences
from surge.analysis.summary import NO_SURGE
from surge.core.choices import VariableName
from surge.core.messages import Message, Severity
from surge.core.record import days_text
from surge.design import display as design_display
from surge.hurricanes.tracks import TRACKS_CREDIT
from surge.report import neighbours
from surge.report.content import Content
from surge.report.figures import Drawing, data_url
from surge.report.published import published_heights
from surge.report.terms import HOW_TO_SET_USER, LICENCE_URL, Terms
from surge.screen.flags import FlagKind
from surge.support.phrases import counted, day_text, period_text
from surge.support.summary import html_table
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
    "display": display,
    "design_display": design_display,
    "neighbours": neighbours,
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
    analysis = content.analysis
    numbers, answer = display.Numbers.of(analysis), analysis.answer
    period, diagnostics = analysis.longest_period, analysis.diagnostics
    peaks = diagnostics.record.peaks if diagnostics.record else {}
    warnings = {m.text for m in analysis.messages if m.severity != Severity.NOTE}
    priors = (display.prior_sentence(analysis, e) for e in analysis.estimates.values() if e.prior)
    return TEMPLATES.get_template("station.html").render(
        analysis=analysis,
        title=display.title(analysis),
        basis=display.basis(analysis),
        numbers=numbers,
        headline=analysis.headline,
        answer=answer,
        quoted=answer and answer.return_levels[period],
        supplied=display.supplied_sentences(analysis),
        gauge_alone=display.gauge_alone(analysis),
        paper=paper_sentences(analysis),
        largest=display.largest_sentence(analysis),
        moved_to=display.moved_to(analysis),
        interval=answer and display.INTERVAL_NAMES.get(answer.interval or ""),
        design_life=_DESIGN_LIFE_YEARS,
        design_life_risk=1 - (1 - 1 / period) ** _DESIGN_LIFE_YEARS,
        answer_table=answer and display.answer_table(answer, numbers),
        variants=display.variant_section(analysis),
        messages=_by_severity(analysis.messages),
        design=content.design,
        design_messages=_by_severity(content.design_messages),
        shares_warnings=content.design and warnings.intersection(content.design.warnings),
        exceedance_table=display.exceedance_table(analysis),
        prior_sentences=[p for p in priors if not any(p in text for text in analysis.warnings)],
        estimators=display.estimator_section(analysis),
        year_table=display.year_table(analysis),
        outages=display.outage_section(analysis),
        hurricanes=hurricane_section(analysis),
        peaks=peaks,
        event_table=_event_table(analysis, peaks.get("largest", ())),
        tsunamis=[flag for flag in analysis.flags if flag.kind == FlagKind.TSUNAMI],
        flags=display.flag_section(analysis),
        influence=_influence(analysis, numbers),
        trend=diagnostics.trend,
        figures=figures,
        published=published_heights(analysis),
        terms=terms,
        changes=changes,
        command=command,
        today=dt.date.today(),
    )


def _by_severity(messages: Sequence[Message]) -> dict[Severity, list[str]]:
    listed = [
        message for message in with_hurricanes_folded(messages) if message.code != PAPER_DIFFERS
    ]
    return {kind: [m.text for m in listed if m.severity == kind] for kind in Severity}


def _event_table(analysis: Analysis, events: Sequence[Event]) -> pd.DataFrame:
    value = "At today's sea level" if display.moved_to(analysis) else analysis.quantity.capitalize()
    return pd.DataFrame(
        {
            "Time (UTC)": f"{event.time:%Y-%m-%d %H:%M}",
            "Storm": label_at(analysis, event.time),
            f"{value} (m)": f"{event.value:.2f}",
            "Level as read (m)": f"{event.level:.2f}",
            "Return period (years)": _rarity(event.period),
            "Flags": ", ".join(event.kinds),
        }
        for event in events
    )


def _rarity(period: float) -> str:
    if math.isnan(period):
        return ""
    return "over 1,000" if period > 1000 else rounded_period(period)


def _influence(analysis: Analysis, numbers: display.Numbers) -> str:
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
