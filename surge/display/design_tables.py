"""A design as tables and short text, for notebooks, the terminal and pages alike."""

import math

import pandas as pd

from surge.analysis.checks.wording import marks_and_neighbours_text
from surge.core.curve import EVERY_YEAR_CHANCE
from surge.core.messages import Severity
from surge.curves.estimate import ReturnLevel
from surge.curves.exceedance import Exceedance, rounded_days
from surge.design.findings import DesignFindings, DesignHeight, HeightKind, Life, NamedHeight
from surge.display.layout import Section, Summary
from surge.display.sentences import basis, title
from surge.display.storm_names import left_out_sentence
from surge.support.phrases import counted, listed, percent_text, period_text
from surge.support.precision import METRES, Precision

_DO_NOT_USE = "DO NOT USE until resolved"

metres = METRES.plain


def chance_text(chance: float) -> str:
    """A computed chance. A fitted curve can prove no flood certain, and none impossible."""
    if chance > 0.99:
        return "over 99%"
    if chance < 0.001:
        return "under 0.1%"
    return f"{100 * chance:.2g}%"


def design_title(design: DesignFindings) -> str:
    return f"{title(design.analysis)}: design levels on {design.datum.label}"


def basis_text(height: DesignHeight) -> str:
    """Such as `the 100-year level with the allowance for 2100, plus 0.6 m of freeboard`."""
    basis = f"the level with a {height.basis}" if height.chance else f"the {height.basis}"
    return f"{basis}, plus {height.freeboard:g} m of freeboard" if height.freeboard else basis


def height_sentence(design: DesignFindings) -> str:
    height = design.design_height
    if not math.isfinite(height.level):
        return f"There is no design height: the fit is too uncertain for {basis_text(height)}."
    return (
        f"The design height is {metres(height.level)} m on {design.datum.label}: "
        f"{basis_text(height)}."
    )


def level_sentence(design: DesignFindings) -> str:
    """Today's level stands beside the future one, which is the lower where the sea falls."""
    today, year = design.today, design.design_year
    start = (
        f"On {design.datum.label}, the {period_text(design.analysis.longest_period)}-year water "
        f"level is {metres(design.central_level(today)['level'])} m in {today}"
    )
    if design.projection is None or year == today:
        return f"{start}, with no sea-level rise."
    future = metres(design.central_level(year)["level"])
    return f"{start}, and {future} m in {year} with the {design.rise_text()}."


def design_sentences(design: DesignFindings) -> str:
    sentences = height_sentence(design), level_sentence(design), left_out_sentence(design.analysis)
    return " ".join(filter(None, sentences))


def not_included(design: DesignFindings) -> str:
    if design.freeboard:
        return (
            "The design height is still water plus freeboard. No height includes waves or run-up."
        )
    return "These are still-water levels. Waves, run-up and freeboard are not included."


def summarise_design(design: DesignFindings) -> Summary:
    """Every table, led by the one for a drawing's notes."""
    parts = [drawing_notes(design), datum_sum(design)]
    if design.projection:
        parts += [levels_by_decade(design, period) for period in design.analysis.settings.periods]
    parts += [floods_by_decade(design, height) for height in design.exceedances]
    if design.raised_levels is not None:
        parts.append(allowances(design, design.raised_levels))
    if design.life:
        parts.append(life_floods(design, design.life))
    return Summary([design_title(design)], parts, design.messages, _DO_NOT_USE)


def design_in_brief(design: DesignFindings) -> list[Summary]:
    """The drawing's table and the floods, in three versions with ever fewer decades."""
    _, table, notes = drawing_notes(design)
    drawing = Section("", table, [note for note in notes if not note.startswith(_DO_NOT_USE)])
    floods = (floods_in_brief(design, most_years) for most_years in (12, 5, 2))
    title = design_title(design)
    return [Summary([title], [drawing, part], design.messages, _DO_NOT_USE) for part in floods]


def datum_sum(design: DesignFindings) -> Section:
    """Today's levels, with the step from the record's datum written out."""
    datum, year = design.datum, int(design.reference_year)
    today = design.levels[design.levels["year"] == year].drop_duplicates("period")
    levels = pd.Series([design.mean_level, *today["level"]])
    # With as many digits as the offset has, the rounded sum adds up.
    shown = Precision(2 if round(datum.offset, 2) == datum.offset else 3, "m").plain
    columns: dict[str, object] = {
        "Height": ["Mean sea level", *(f"{period_text(p)}-year level" for p in today["period"])],
        f"On {datum.record_label}": (levels - datum.offset).map(shown),
    }
    if datum.offset:
        columns |= {"+ offset": shown(datum.offset), f"= on {datum.label}": levels.map(shown)}
    columns["95% interval"] = ["", *map(_interval, today["lower"], today["upper"])]
    return Section(f"Today's levels, at the mean sea level of {year} (m)", pd.DataFrame(columns))


def levels_by_decade(design: DesignFindings, period: float) -> Section:
    rows = design.levels_in_life.query("period == @period")
    levels = rows.pivot(index="year", columns="quantile", values="level").map(metres)
    central = rows[rows["quantile"] == design.central_quantile].set_index("year")
    table = levels.rename(columns="{:g}%".format).rename_axis(index="Year", columns=None)
    table[f"Rise at {design.central_quantile:g}%"] = central["rise"].map(metres)
    caption = f"The {period_text(period)}-year level, by quantile of the rise {_unit(design)}"
    return Section(caption, table.reset_index().astype(str))


def floods_by_decade(design: DesignFindings, height: float) -> Section:
    rows = [
        (str(year), e.how_often, e.chance_text, _period_range(e), _days(design, height, year))
        for year, e in design.exceedances[height].items()
        if year <= design.design_year
    ]
    table = pd.DataFrame(
        rows, columns=["Year", "Reached", "Yearly chance", "95% interval", "Days a year"]
    )
    notes = [
        f"Future years are at the {design.rise_text()}. Their intervals carry the "
        "uncertainty of both the fit and the rise."
    ]
    return Section(
        f"How often the sea tops {metres(height)} m on {design.datum.label}",
        table,
        (notes if design.projection else []) + _note_on_brackets(design, table["Days a year"]),
    )


def floods_in_brief(design: DesignFindings, most_years: int) -> Section:
    """Each given height's return period and its interval; once that is a year, its days a year."""
    years = design.levels_in_life["year"].unique().tolist()
    every = math.ceil((len(years) - 1) / (most_years - 1)) or 1
    rows = []
    for height, by_year in design.exceedances.items():
        for year in sorted({years[0], *years[::-every]}):
            days, flood = _days(design, height, year, " days a year"), by_year[year]
            is_yearly = days and flood.yearly_chance >= EVERY_YEAR_CHANCE
            reached = (days, "") if is_yearly else (flood.how_often, _period_range(flood))
            rows.append((f"{metres(height)} m" if year == years[0] else "", str(year), *reached))
    table = pd.DataFrame(rows, columns=["Height", "Year", "Reached", "95% interval"])
    at = f", at the {design.rise_text()}" if design.projection else ""
    notes = _note_on_brackets(design, table["Reached"])
    return Section(f"How often each given height floods{at}", table, notes)


def _period_range(flood: Exceedance) -> str:
    """A period without its interval would claim more than the record can show."""
    return "not known" if math.isnan(flood.period_lower) else flood.interval_text


def _note_on_brackets(design: DesignFindings, cells: pd.Series) -> list[str]:
    low, high = design.levels["quantile"].agg(["min", "max"])
    note = f"In brackets: the days at the {low:g}% and {high:g}% quantiles of the rise."
    return [note] if any("(" in cell for cell in cells) else []


def _days(design: DesignFindings, height: float, year: int, unit: str = "") -> str:
    """`12 (5.1 to 31)`, with the range of the rise; empty for a height that most years miss."""
    if not (days := design.exceedances[height][year].days_text):
        return ""
    counts = design.flood_days.set_index(["level", "year"]).loc[[(height, year)], "days_a_year"]
    least, most = rounded_days(counts.min()), rounded_days(counts.max())
    return days + unit + (f" ({least} to {most})" if least != most else "")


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
    """The design height, the other heights, and all that a reader of the drawing needs to know."""
    datum, chosen = design.datum, design.design_height
    rows = [("Design height", metres(chosen.level))]
    if chosen.freeboard:
        rows.append(("  Freeboard", f"+{metres(chosen.freeboard)}"))
    rows.append((f"  {chosen.basis}", metres(chosen.still_water_level)))
    rows += [
        (_with_chance(design, height), metres(height.level))
        for height in design.heights
        if height.name != chosen.basis and height.kind != HeightKind.FREEBOARD
    ]
    notes = [do_not_use(design), left_out_sentence(design.analysis)]
    if datum.offset:
        notes.append(
            f"Height on {datum.label} = height on {datum.record_label} "
            f"{'plus' if datum.offset > 0 else 'minus'} {abs(datum.offset):.3f} m "
            f"({'as given' if datum.by_hand else 'the published offset'})."
        )
    notes += [*_basis_notes(design), _rise_note(design), not_included(design)]
    table = pd.DataFrame(rows, columns=["Height", f"Metres on {datum.label}"])
    return Section("Design water levels", table, list(filter(None, notes)))


def do_not_use(design: DesignFindings) -> str:
    """Empty unless there is a critical message."""
    codes = sorted({m.code for m in design.messages if m.severity == Severity.CRITICAL})
    return f"{_DO_NOT_USE}: {listed(codes)}, among the critical messages." if codes else ""


def allowance_sentence(design: DesignFindings) -> str:
    """Empty unless the design height includes an allowance."""
    height, today = design.design_height, design.central_level(design.today)["level"]
    if height.period is None or not height.still_water_level > today:
        return ""
    return (
        f"The allowance, {metres(height.still_water_level - today)} m, is the raise that keeps "
        f"floods as rare in {design.design_year} as they are meant to be today. It covers any rise "
        "of the sea, and the uncertainty of that and of the fit."
    )


def _rise_note(design: DesignFindings) -> str:
    if not (projection := design.projection):
        return "No sea-level rise is included."
    year = design.design_year
    text = f"Sea-level rise: {metres(design.central_level(year)['rise'])} m"
    text += f" from {design.today} to {year}"
    rises = design.levels.query("year == @year").groupby("quantile")["rise"].first()
    if len(rises) > 1:
        low, high = rises.index[[0, -1]]
        text += f" ({low:g}-{high:g}%: {metres(rises[low])} to {metres(rises[high])} m)"
    return f"{text}, as given." if projection.is_plain else f"{text}. Source: {projection.label}."


def _basis_notes(design: DesignFindings) -> list[str]:
    analysis, estimate, offset = design.analysis, design.estimate, design.datum.offset
    record = f"Record: {title(analysis)}, {basis(analysis)}"
    if beyond := marks_and_neighbours_text(analysis):
        record += f", with {beyond}"
    estimator = f"Estimator: {estimate.name}"
    if design.raised_levels is not None and design.posterior is not estimate:
        estimator += f"; allowance and chances: posterior of {design.posterior.name}"
    period = analysis.longest_period
    today = estimate.return_levels[period]
    interval = (
        f"95% interval of today's {period_text(period)}-year level: "
        f"{_interval(today.lower + offset, today.upper + offset)} m."
    )
    if alone := analysis.gauge_alone:
        level = metres(alone.return_levels[period].level + offset)
        interval += f" The gauge alone puts that level at {level} m."
    return [f"{record}. {estimator}.", interval]


def _with_chance(design: DesignFindings, height: NamedHeight) -> str:
    if height.kind != HeightKind.GIVEN or not (life := design.life):
        return height.name
    chance = life.floods.set_index("level")["chance"][height.level]
    return (
        f"{height.name}: {chance_text(chance)} flood chance in {life.first_year}-{life.last_year}"
    )


def _unit(design: DesignFindings) -> str:
    return f"(m on {design.datum.label})"


def _interval(lower: float, upper: float) -> str:
    return METRES.interval(ReturnLevel(lower=lower, upper=upper))
