"""A design as tables and short text, for notebooks, the terminal and pages alike."""

from __future__ import annotations

import html
import math
from typing import TYPE_CHECKING

import pandas as pd

from surge.analysis import display as analysis_display
from surge.analysis.display import METRES, Numbers
from surge.analysis.summary import Section, labelled
from surge.core.messages import Message, Severity
from surge.curves.estimate import ReturnLevel
from surge.design.wording import chance_text, metres, percent_text, rise_text
from surge.support.phrases import counted, period_text, year_ranges

if TYPE_CHECKING:
    from surge.design.result import Design, Life

NOT_INCLUDED = "These are still-water levels. Waves, run-up and freeboard are not included."


def title(design: Design) -> str:
    return f"{analysis_display.title(design.analysis)}: design levels on {design.datum.label}"


def design_sentence(design: Design) -> str:
    """Today's level stands beside the future one, which is the lower where the sea falls."""
    period, today = design.analysis.longest_period, int(design.reference_year)
    rows = design.levels[design.levels["quantile"] == design.central_quantile]
    levels = rows[rows["period"] == period].set_index("year")["level"]
    start = (
        f"On {design.datum.label}, the {period_text(period)}-year water level is "
        f"{metres(levels[today])} m in {today}"
    )
    if design.projection is None or design.design_year == today:
        return f"{start}, with no sea-level rise."
    return (
        f"{start}, and {metres(levels[design.design_year])} m in {design.design_year} with the "
        f"{rise_text(design.central_quantile)}."
    )


def leading_messages(design: Design) -> list[Message]:
    """What must be read before any number."""
    return [message for message in design.messages if message.severity == Severity.CRITICAL]


def sections(design: Design) -> list[Section]:
    """Every table. The one for a drawing's notes comes last, where a terminal leaves it in view."""
    parts = [datum_sum(design)]
    if design.projection:
        parts += [levels_by_decade(design, period) for period in design.analysis.settings.periods]
    parts += [floods_by_decade(design, height) for height in design.exceedances]
    if design.life and design.allowance is not None:
        parts += [allowances(design, design.allowance), life_floods(design, design.life)]
    return [*parts, drawing_notes(design)]


def datum_sum(design: Design) -> Section:
    """Today's levels, with the step from the record's datum written out."""
    datum, year = design.datum, int(design.reference_year)
    today = design.levels[design.levels["year"] == year].drop_duplicates("period")
    levels = pd.Series([design.mean_level, *today["level"]])
    # With as many digits as the offset has, the rounded sum adds up.
    shown = Numbers(2 if round(datum.offset, 2) == datum.offset else 3, "m").plain
    columns: dict[str, object] = {
        "Height": ["Mean sea level", *(f"{period_text(p)}-year level" for p in today["period"])],
        f"On {datum.record_label}": (levels - datum.offset).map(shown),
    }
    if datum.offset:
        columns |= {"+ offset": shown(datum.offset), f"= on {datum.label}": levels.map(shown)}
    columns["95% interval"] = ["", *map(_interval, today["lower"], today["upper"])]
    return Section(
        f"Today's levels, at the mean sea level of {year} (m)", pd.DataFrame(columns), []
    )


def levels_by_decade(design: Design, period: float) -> Section:
    rows = design.levels[design.levels["period"] == period]
    levels = rows.pivot(index="year", columns="quantile", values="level").map(metres)
    central = rows[rows["quantile"] == design.central_quantile].set_index("year")
    table = levels.rename(columns="{:g}%".format).rename_axis(index="Year", columns=None)
    table[f"Rise at {design.central_quantile:g}%"] = central["rise"].map(metres)
    caption = f"The {period_text(period)}-year level, by quantile of the rise {_unit(design)}"
    return Section(caption, table.reset_index().astype(str), [])


def floods_by_decade(design: Design, height: float) -> Section:
    rows = [
        (str(year), entry.how_often, entry.chance_text, entry.interval_text)
        for year, entry in design.exceedances[height].items()
    ]
    caption = f"How often the sea tops {metres(height)} m on {design.datum.label}"
    if offset := design.datum.offset:
        caption += f" ({metres(height - offset)} m on {design.datum.record_label})"
    notes = [
        f"Future years are at the {rise_text(design.central_quantile)}. Their intervals carry the "
        "uncertainty of both the fit and the rise."
    ]
    table = pd.DataFrame(rows, columns=["Year", "Reached", "Yearly chance", "95% interval"])
    return Section(caption, table, notes if design.projection else [])


def allowances(design: Design, allowance: pd.DataFrame) -> Section:
    rows = [
        {
            "Return period": f"{period_text(row.period)} years",
            "Today": metres(row.level - row.allowance),
            "+ allowance": metres(row.allowance),
            "= level": metres(row.level),
            "Allowance if the fit were certain": metres(row.rise_only),
        }
        for row in allowance.itertuples()
    ]
    note = (
        f"The allowance is the raise that keeps floods as rare in {design.design_year} as the "
        "return period says, on average over all plausible fits and rises."
    )
    return Section(
        f"Allowance for {design.design_year} {_unit(design)}", pd.DataFrame(rows), [note]
    )


def life_floods(design: Design, life: Life) -> Section:
    rows = [
        (
            row.level,
            "Given height"
            if math.isnan(row.period)
            else f"Today's {period_text(row.period)}-year level",
            chance_text(row.chance),
        )
        for row in life.floods.itertuples()
    ] + [
        (row.level, "For an accepted chance", percent_text(row.chance))
        for row in life.heights.itertuples()
    ]
    table = pd.DataFrame(rows, columns=["Level", "Height", "Chance"]).sort_values("Level")
    table = table.assign(Level=table["Level"].map(metres))[["Height", "Level", "Chance"]]
    caption = (
        f"Chance of at least one flood in {life.first_year}-{life.last_year}, "
        f"{counted(life.years, 'year')} {_unit(design)}"
    )
    return Section(caption, table, [])


def drawing_notes(design: Design) -> Section:
    """The heights, and all that a reader of the drawing needs to know of their basis."""
    analysis, datum, projection = design.analysis, design.datum, design.projection
    table = pd.DataFrame(
        [(height.name, metres(height.level)) for height in design.heights],
        columns=["Height", f"Metres on {datum.label}"],
    )
    notes = [f"DO NOT USE until resolved: {m.text}" for m in leading_messages(design)]
    if datum.offset:
        notes.append(
            f"Height on {datum.label} = height on {datum.record_label} "
            f"{'plus' if datum.offset > 0 else 'minus'} {abs(datum.offset):.3f} m "
            f"({'given by hand' if datum.by_hand else 'the published offset'})."
        )
    period, bounds = analysis.longest_period, ""
    if design.estimate is analysis.sensitivity:
        bounds = f", with lower bounds in {year_ranges(analysis.lower_bounds)}"
    today = design.estimate.return_levels[period]
    notes += [
        f"Water levels: {analysis_display.title(analysis)}, {analysis_display.basis(analysis)}; "
        f"estimator {design.estimate.name}{bounds}.",
        f"95% interval of today's {period_text(period)}-year level: "
        f"{_interval(today.lower + datum.offset, today.upper + datum.offset)} m.",
        f"Sea-level rise: {projection.label}; counted from {int(design.reference_year)}."
        if projection
        else "No sea-level rise is included.",
        NOT_INCLUDED,
    ]
    return Section("Design water levels", table, notes)


def as_text(design: Design) -> str:
    critical, others = labelled(design.messages)
    lines = [title(design), *critical]
    for section in sections(design):
        lines += section.as_text()
    return "\n".join([*lines, "", *others]).strip()


def as_html(design: Design) -> str:
    escape = html.escape
    said = (f"<li><b>{m.severity.capitalize()}:</b> {escape(m.text)}</li>" for m in design.messages)
    parts = [f"<h4>{escape(title(design))}</h4><ul>{''.join(said)}</ul>"]
    for section in sections(design):
        parts += section.as_html()
    return "\n".join(parts)


def _unit(design: Design) -> str:
    return f"(m on {design.datum.label})"


def _interval(lower: float, upper: float) -> str:
    return METRES.interval(ReturnLevel(lower=lower, upper=upper))
