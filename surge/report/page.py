"""A station's HTML page."""

import datetime as dt
import math
from collections.abc import Sequence

import jinja2
import pandas as pd

from surge.analysis import Analysis, display
from surge.analysis.diagnostics import Event
from surge.analysis.exceedance import rounded_period
from surge.core.choices import VariableName
from surge.core.messages import Message, Severity
from surge.core.record import Span, days_text
from surge.design import display as design_display
from surge.report.content import Content
from surge.report.figures import Drawing, data_url
from surge.report.published import published_heights
from surge.report.terms import HOW_TO_SET_USER, LICENCE_URL, Terms
from surge.support.phrases import counted, duration, period_text
from surge.version import __version__

# A record with a fault every week must not bury its page; result.json has them all.
_MOST_ROWS = 60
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
}
TEMPLATES.tests["finite"] = math.isfinite
TEMPLATES.globals |= {
    "version": __version__,
    "VariableName": VariableName,
    "design_display": design_display,
    "how_to_set_user": HOW_TO_SET_USER,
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
    numbers, headline = display.Numbers.of(analysis), analysis.headline
    period, diagnostics = analysis.longest_period, analysis.diagnostics
    estimator_notes: list[str] = []
    variant_notes: list[str] = []
    return TEMPLATES.get_template("station.html").render(
        analysis=analysis,
        title=display.title(analysis),
        basis=display.basis(analysis),
        numbers=numbers,
        headline=headline,
        quoted=headline and headline.return_levels[period],
        method=headline and headline.description.lower(),
        interval=headline and display.INTERVAL_NAMES.get(headline.interval or ""),
        design_life=_DESIGN_LIFE_YEARS,
        design_life_risk=1 - (1 - 1 / period) ** _DESIGN_LIFE_YEARS,
        headline_table=headline and display.headline_table(headline, numbers),
        variant_table=display.comparison_table(
            display.beside_the_headline(analysis), numbers, variant_notes, "Assumption"
        ),
        variant_notes=variant_notes,
        messages=_by_severity(analysis.messages),
        design=content.design,
        # The design's pages may be passed on alone, so they repeat all but the shared notes.
        design_messages=_by_severity(content.design.messages if content.design else ()),
        design_notes=_by_severity(content.design_messages)[Severity.NOTE],
        exceedance_table=display.exceedance_table(analysis),
        prior_sentences=[
            display.prior_sentence(analysis, e) for e in analysis.estimates.values() if e.prior
        ],
        estimator_table=display.comparison_table(
            display.shown_estimates(analysis), numbers, estimator_notes
        ),
        estimator_notes=estimator_notes,
        year_table=display.year_table(analysis),
        event_table=diagnostics.record and _event_table(analysis, diagnostics.record.events),
        flag_table=_flag_table(analysis),
        outages=[f"{days_text(span)} ({duration(span.hours)})" for span in analysis.outages],
        most_rows=_MOST_ROWS,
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
    return {kind: [m.text for m in messages if m.severity == kind] for kind in Severity}


def _event_table(analysis: Analysis, events: tuple[Event, ...]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "Time (UTC)": f"{event.time:%Y-%m-%d %H:%M}",
            f"{analysis.quantity.capitalize()} (m)": f"{event.value:.2f}",
            "Observed level (m)": f"{event.level:.2f}",
            "Return period (years)": _rarity(event.period),
            "Flags": ", ".join(event.flags),
        }
        for event in events
    )
    return table.loc[:, (table != "").any()]


def _rarity(period: float) -> str:
    if math.isnan(period):
        return ""
    return "over 1,000" if period > 1000 else rounded_period(period)


def _flag_table(analysis: Analysis) -> pd.DataFrame:
    longest = sorted(analysis.flags, key=lambda flag: (not flag.excluded, flag.start - flag.end))
    return pd.DataFrame(
        {
            "From (UTC)": f"{flag.start:%Y-%m-%d %H:%M}",
            "Length": duration(Span(flag.start, flag.end).hours),
            "Kind": flag.kind,
            "Action": "excluded" if flag.excluded else "kept",
            "Reason": flag.reason,
        }
        for flag in sorted(longest[:_MOST_ROWS], key=lambda flag: flag.start)
    )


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
