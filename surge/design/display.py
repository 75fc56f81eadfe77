"""A design as tables and short text, for notebooks, the terminal and pages alike."""

import math

import pandas as pd

from surge.analysis import display as analysis_display
from surge.analysis.display import METRES, Numbers
from surge.analysis.exceedance import rounded_days
from surge.analysis.hurricanes.names import left_out_sentence
from surge.core.messages import Severity
from surge.curves.estimate import ReturnLevel
from surge.design.findings import DesignFindings, HeightKind, Life, NamedHeight
from surge.support.phrases import counted, listed, period_text
from surge.support.summary import Section, Summary

NOT_INCLUDED = "These are still-water levels. Waves, run-up and freeboard are not included."
_DO_NOT_USE = "DO NOT USE until resolved"
_HEIGHTS_SIDE_BY_SIDE = 2

metres = METRES.plain


def percent_text(chance: float) -> str:
    """A chance that the user chose, with all of its digits."""
    return f"{100 * chance:g}%"


def chance_text(chance: float) -> str:
    """A computed chance. A fitted curve can prove no flood certain, and none impossible."""
    if chance > 0.99:
        return "over 99%"
    if chance < 0.001:
        return "under 0.1%"
    return f"{100 * chance:.2g}%"


def rise_text(quantile: float) -> str:
    return "median rise" if quantile == 50 else f"{quantile:g}% quantile of the rise"


def title(design: DesignFindings) -> str:
    return f"{analysis_display.title(design.analysis)}: design levels on {design.datum.label}"


def design_sentence(design: DesignFindings) -> str:
    return f"{_level_sentence(design)} {left_out_sentence(design.analysis)}".rstrip()


def _level_sentence(design: DesignFindings) -> str:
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


def critical_codes(design: DesignFindings) -> list[str]:
    return sorted({m.code for m in design.messages if m.severity == Severity.CRITICAL})


def summarise(design: DesignFindings) -> Summary:
    """Every table, led by the one for a drawing's notes."""
    parts = [drawing_notes(design), datum_sum(design)]
    if design.projection:
        parts += [levels_by_decade(design, period) for period in design.analysis.settings.periods]
    parts += [floods_by_decade(design, height) for height in design.exceedances]
    if design.life and design.allowance is not None:
        parts += [allowances(design, design.allowance), life_floods(design, design.life)]
    return Summary([title(design)], parts, design.messages, _DO_NOT_USE)


def in_brief(design: DesignFindings) -> list[Summary]:
    """The drawing's table and the floods: in every decade, every other, and the first and last."""
    heights, step = list(design.exceedances), _HEIGHTS_SIDE_BY_SIDE
    groups = [heights[first : first + step] for first in range(0, len(heights), step)]
    years = [year for year in design.levels["year"].unique() if year <= design.design_year]
    _, table, notes = drawing_notes(design)
    drawing, briefs = Section("", table, [n for n in notes if not n.startswith(_DO_NOT_USE)]), []
    for every in (1, 2, len(years)):
        shown = sorted({years[0], *years[::-every]})
        parts = [drawing, *(_floods_in_brief(design, group, shown) for group in groups)]
        briefs.append(Summary([title(design)], parts, design.messages, _DO_NOT_USE))
    return briefs


def datum_sum(design: DesignFindings) -> Section:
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
    return Section(f"Today's levels, at the mean sea level of {year} (m)", pd.DataFrame(columns))


def levels_by_decade(design: DesignFindings, period: float) -> Section:
    rows = design.levels[design.levels["period"] == period]
    levels = rows.pivot(index="year", columns="quantile", values="level").map(metres)
    central = rows[rows["quantile"] == design.central_quantile].set_index("year")
    table = levels.rename(columns="{:g}%".format).rename_axis(index="Year", columns=None)
    table[f"Rise at {design.central_quantile:g}%"] = central["rise"].map(metres)
    caption = f"The {period_text(period)}-year level, by quantile of the rise {_unit(design)}"
    return Section(caption, table.reset_index().astype(str))


def floods_by_decade(design: DesignFindings, height: float) -> Section:
    rows = [
        (str(year), e.how_often, e.chance_text, e.interval_text, _days(design, height, year))
        for year, e in design.exceedances[height].items()
    ]
    caption = f"How often the sea tops {metres(height)} m on {design.datum.label}"
    if offset := design.datum.offset:
        caption += f" ({metres(height - offset)} m on {design.datum.record_label})"
    notes = [
        f"Future years are at the {rise_text(design.central_quantile)}. Their intervals carry the "
        "uncertainty of both the fit and the rise."
    ]
    names = ["Year", "Reached", "Yearly chance", "95% interval", "Days a year"]
    table = pd.DataFrame(rows, columns=names)
    notes = (notes if design.projection else []) + _on_brackets(design, table)
    return Section(caption, table, notes)


def _floods_in_brief(design: DesignFindings, heights: list[float], years: list[int]) -> Section:
    """A column for each height: its days a year, or where those are few, its return period."""

    def cell(height: float, year: int) -> str:
        days = _days(design, height, year, " days a year")
        return days or design.exceedances[height][year].how_often

    columns = {f"{height:g} m": [cell(height, year) for year in years] for height in heights}
    table = pd.DataFrame({"Year": list(map(str, years))} | columns)
    at = f", at the {rise_text(design.central_quantile)}" if design.projection else ""
    return Section(f"How often each given height floods{at}", table, _on_brackets(design, table))


def _days(design: DesignFindings, height: float, year: int, unit: str = "") -> str:
    """`12 (5.1 to 31)`, with the range of the rise; empty for a height that most years miss."""
    if not (days := design.exceedances[height][year].days_text):
        return ""
    counts = design.flood_days.set_index(["level", "year"]).loc[[(height, year)], "days_a_year"]
    least, most = rounded_days(counts.min()), rounded_days(counts.max())
    return days + unit + (f" ({least} to {most})" if least != most else "")


def _on_brackets(design: DesignFindings, table: pd.DataFrame) -> list[str]:
    low, high = design.levels["quantile"].agg(["min", "max"])
    note = f"In brackets: the days at the {low:g}% and {high:g}% quantiles of the rise."
    return [note] if table.map(lambda cell: "(" in cell).any(axis=None) else []


def allowances(design: DesignFindings, allowance: pd.DataFrame) -> Section:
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


def life_floods(design: DesignFindings, life: Life) -> Section:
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
    return Section(caption, table)


def drawing_notes(design: DesignFindings) -> Section:
    """The heights, and all that a reader of the drawing needs to know of their basis."""
    datum, projection = design.datum, design.projection
    table = pd.DataFrame(
        [(_with_chance(design, height), metres(height.level)) for height in design.heights],
        columns=["Height", f"Metres on {datum.label}"],
    )
    notes = []
    if codes := critical_codes(design):
        notes.append(f"{_DO_NOT_USE}: {listed(codes)}, among the critical messages.")
    if missed := left_out_sentence(design.analysis):
        notes.append(missed)
    if datum.offset:
        notes.append(
            f"Height on {datum.label} = height on {datum.record_label} "
            f"{'plus' if datum.offset > 0 else 'minus'} {abs(datum.offset):.3f} m "
            f"({'given by hand' if datum.by_hand else 'the published offset'})."
        )
    notes += [
        *_basis_notes(design),
        f"Sea-level rise: {projection.label}; counted from {int(design.reference_year)}."
        if projection
        else "No sea-level rise is included.",
        NOT_INCLUDED,
    ]
    return Section("Design water levels", table, notes)


def _basis_notes(design: DesignFindings) -> list[str]:
    analysis, estimate, offset = design.analysis, design.estimate, design.datum.offset
    record = f"Record: {analysis_display.title(analysis)}, {analysis_display.basis(analysis)}"
    if supplied := analysis_display.supplied(analysis):
        record += f", with {supplied}"
    estimator = f"Estimator: {estimate.name}"
    if design.life and design.posterior is not estimate:
        estimator += f"; allowance and chances: posterior of {design.posterior.name}"
    period = analysis.longest_period
    today = estimate.return_levels[period]
    interval = (
        f"95% interval of today's {period_text(period)}-year level: "
        f"{_interval(today.lower + offset, today.upper + offset)} m."
    )
    if alone := analysis_display.gauge_alone(analysis):
        level = metres(alone.return_levels[period].level + offset)
        interval += f" The gauge alone puts that level at {level} m."
    return [f"{record}.", f"{estimator}.", interval]


def _with_chance(design: DesignFindings, height: NamedHeight) -> str:
    if height.kind != HeightKind.GIVEN or not (life := design.life):
        return height.name
    chance = life.floods.set_index("level")["chance"][height.level]
    return f"{height.name}: {chance_text(chance)} chance in {life.first_year}-{life.last_year}"


def _unit(design: DesignFindings) -> str:
    return f"(m on {design.datum.label})"


def _interval(lower: float, upper: float) -> str:
    return METRES.interval(ReturnLevel(lower=lower, upper=upper))
