"""The ladder of heights, from the datum up to the design levels."""

import math
from collections.abc import Iterator

import numpy as np

from surge.analysis.findings import highest_reading
from surge.core.facts import HIGHER_HIGH_WATER, HIGHEST_RECORDED
from surge.core.record import to_minutes
from surge.design.findings import DesignFindings, HeightKind, NamedHeight
from surge.read.datums import on_chart_datum

# The tides repeat after one cycle of the moon's nodes, 18.61 years.
_NODAL_CYCLE_HOURS = round(18.61 * 8766)


def ladder(design: DesignFindings) -> tuple[NamedHeight, ...]:
    """From the top down."""
    heights = [*_station_heights(design), *_design_heights(design)]
    known = [height for height in heights if math.isfinite(height.level)]
    return tuple(sorted(known, key=lambda height: height.level, reverse=True))


def _station_heights(design: DesignFindings) -> Iterator[NamedHeight]:
    """What a design level is judged against."""
    analysis, datum, reference_year = design.analysis, design.datum, int(design.reference_year)
    mean_level = design.mean_level - datum.offset
    record, tide = analysis.record, analysis.tide
    assert record and tide
    published = record.facts.heights if on_chart_datum(record) else {}

    def moved(kind: HeightKind, name: str, level: float) -> NamedHeight:
        return NamedHeight(kind, name, float(level) + datum.offset)

    yield NamedHeight(HeightKind.DATUM, f"Zero of {datum.label}", 0.0)
    if datum.offset:
        yield moved(HeightKind.DATUM, f"Zero of {datum.record_label}", 0)
    yield moved(HeightKind.MEAN_LEVEL, f"Mean sea level, {reference_year}", mean_level)
    if large_tide := published.get(HIGHER_HIGH_WATER):
        yield moved(HeightKind.TIDE, "Higher high water, large tide (published)", large_tide.value)
    hours = to_minutes(record.levels.index[-1:])[0] + 60 * np.arange(_NODAL_CYCLE_HOURS)
    highest_tide = mean_level + tide.predict(hours).max()
    yield moved(HeightKind.TIDE, f"Highest tide, {reference_year} sea level", highest_tide)

    time, highest = highest_reading(analysis)
    # A few weeks' highest reading must not pass for the highest that the place has seen.
    name = "Highest recorded" if analysis.headline else "Highest in the short record"
    name += f", {time:%Y-%m-%d} (as read)"
    if (extreme := published.get(HIGHEST_RECORDED)) and extreme.value > highest:
        highest, day = extreme.value, f", {extreme.date}" if extreme.date else ""
        name = f"Highest recorded{day} (published)"
    yield moved(HeightKind.RECORDED, name, highest)
    for year, mark in analysis.settings.lower_bounds.items():
        if mark is not None:
            yield moved(HeightKind.RECORDED, f"High-water mark, {year}", mark)


def _design_heights(design: DesignFindings) -> Iterator[NamedHeight]:
    """The levels of the longest period, and those for the life. Some may be NaN."""
    period, year, today = design.analysis.longest_period, design.design_year, design.today
    rows = design.levels[design.levels["period"] == period]
    levels = rows.set_index(["year", "quantile"])["level"]

    def named(text: str, level: float) -> NamedHeight:
        return NamedHeight(HeightKind.DESIGN, text, float(level))

    yield named(design.level_name(period, today), levels[today].iloc[0])
    if design.projection and year != today:
        for quantile in sorted({design.central_quantile, levels[year].index.max()}):
            yield named(design.level_name(period, year, quantile), levels[year, quantile])
    if design.raised_levels is not None:
        yield named(design.allowance_name(period), design.raised_levels["level"].iloc[-1])
    for chance, level in design.life.heights.itertuples(index=False) if design.life else ():
        yield named(design.chance_name(chance), level)
    if design.freeboard:
        name = f"Design height, with {design.freeboard:g} m of freeboard"
        yield NamedHeight(HeightKind.FREEBOARD, name, design.design_height.level)
    for level in design.exceedances:
        yield NamedHeight(HeightKind.GIVEN, "Given height", level)
