"""Plots of a design."""

import itertools
import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.optimize import isotonic_regression

from surge.core.errors import SurgeError
from surge.design.findings import HeightKind
from surge.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE_BLUE,
    is_narrow,
    legend_above,
    styled,
    takes,
)
from surge.results.design import Design
from surge.support.phrases import period_text

_MID_BLUE = "#a5c8e4"
_LINES = list(itertools.product(("-", "--", ":", "-."), (BLUE, ORANGE, INK)))
_CANDIDATES = (HeightKind.DESIGN, HeightKind.FREEBOARD)
_COLOURS = {
    HeightKind.DATUM: GREY,
    HeightKind.MEAN_LEVEL: BLUE,
    HeightKind.TIDE: BLUE,
    HeightKind.RECORDED: BLUE,
    HeightKind.GIVEN: INK,
    HeightKind.DESIGN: ORANGE,
    HeightKind.FREEBOARD: ORANGE,
}

takes_a_design = takes(Design, "surge.design")


@takes_a_design
def plot_design_levels(design: Design, ax: Axes | None = None) -> Axes:
    """Plot the longest period's level up to the design year, with the range of the rise.

    Parameters
    ----------
    design
        The result of `surge.design`, with a projection.
    ax
        The matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from surge.plots import plot_design_levels
    >>> rise = pd.DataFrame({"year": [2020, 2100], "p17_m": [0, 0.5], "p83_m": [0, 1.1]})
    >>> design = surge.design(surge.demo_record().between(1995, 2024), rise=rise)
    >>> plot_design_levels(design).get_xlabel()
    'Year'
    """
    if design.projection is None:
        raise SurgeError("This design has no future levels to plot. Give it a projection: rise=.")
    period, rows = design.analysis.longest_period, design.levels_in_life
    rows = rows[rows["period"] == period]
    levels = rows.pivot(index="year", columns="quantile", values="level")
    central = rows[rows["quantile"] == design.central_quantile].set_index("year")
    ax = styled(ax, "Year", f"Height on {design.datum.label} (m)")
    ax.plot(central["level"], color=BLUE, linewidth=2, label=f"{period_text(period)}-year level")
    for (low, high), colour in zip(_ranges(levels), (PALE_BLUE, _MID_BLUE), strict=False):
        label = f"Rise, {low:g}–{high:g}%"
        ax.fill_between(levels.index, levels[low], levels[high], color=colour, lw=0, label=label)
    if central["lower"].notna().any():
        ax.plot(central["lower"], ":", color=BLUE, linewidth=1.2, label="Fit, 95% interval")
    _mark_heights(ax, design)
    bottom, top = ax.get_ylim()
    ax.plot(central["upper"], ":", color=BLUE, linewidth=1.2)
    # An upper limit that runs away must not flatten the rest.
    ax.set_ylim(bottom, min(ax.get_ylim()[1], 2 * top - bottom))
    return _over_the_years(ax, levels)


@takes_a_design
def plot_flood_days(design: Design, ax: Axes | None = None) -> Axes:
    """Plot the days a year on which each given height floods, with the range of the rise.

    Parameters
    ----------
    design
        The result of `surge.design`, with a projection and heights to `exceed`.
    ax
        The matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from surge.plots import plot_flood_days
    >>> rise = pd.DataFrame({"year": [2020, 2100], "p17_m": [0, 0.5], "p83_m": [0, 1.1]})
    >>> design = surge.design(surge.demo_record().between(2015, 2024), rise=rise, exceed=9)
    >>> plot_flood_days(design).get_ylabel()
    'Days a year with a flood'
    """
    if design.projection is None or not design.exceedances:
        raise SurgeError("This design has no future floods to plot. Give it rise= and exceed=.")
    rows = design.flood_days[design.flood_days["year"] <= design.design_year]
    ax = styled(ax, "Year", "Days a year with a flood")
    for (height, own), (dashes, colour) in zip(rows.groupby("level"), _LINES, strict=False):
        days = own.pivot(index="year", columns="quantile", values="days_a_year")
        ax.plot(days[design.central_quantile], color=colour, ls=dashes, lw=2, label=f"{height:g} m")
        for low, high in _ranges(days)[:2]:
            ax.fill_between(days.index, days[low], days[high], color=colour, alpha=0.15, lw=0)
    for layers, (low, high) in enumerate(_ranges(days)[:2], 1):
        ax.fill_between(
            [], [], color=GREY, alpha=0.15 * layers, lw=0, label=f"Rise, {low:g}–{high:g}%"
        )
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    return _over_the_years(ax, days)


@takes_a_design
def plot_heights(design: Design, ax: Axes | None = None) -> Axes:
    """Plot the ladder of heights: datum, mean level, highest tide and record, and design levels.

    Parameters
    ----------
    design
        The result of `surge.design`.
    ax
        The matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from surge.plots import plot_heights
    >>> record = surge.demo_record().between(1995, 2024)
    >>> plot_heights(surge.design(record, datum="CGVD2013", datum_offset=-4.2)).get_ylabel()
    'Height on CGVD2013 (m)'
    """
    heights = design.heights[::-1]
    levels = np.array([height.level for height in heights])
    # At a lake or a river the datum's zero may be far below, and would squeeze all the rest.
    water = [height.level for height in heights if height.kind != HeightKind.DATUM]
    shown = levels >= min(water) - 3 * np.ptp(water)
    heights, levels = (
        tuple(h for h, keep in zip(heights, shown, strict=True) if keep),
        levels[shown],
    )

    ax = styled(ax, "", f"Height on {design.datum.label} (m)")
    ax.grid(False)
    ax.yaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10]))
    ax.spines["bottom"].set_visible(False)
    width = 36 if is_narrow(ax) else 80
    names = [textwrap.fill(height.name, width) for height in heights]
    lines = np.array([name.count("\n") + 1.3 for name in names])
    places = _spread_out(levels, lines * np.ptp(levels) / max(lines.sum(), 20))
    bottom, top = min(levels[0], places[0]), max(levels[-1], places[-1])
    margin = 0.05 * (top - bottom)
    ax.set(xlim=(0, 1), xticks=[], ylim=(bottom - margin, top + margin))
    ax.fill_between([0, 0.1], bottom - margin, design.mean_level, color=PALE_BLUE, linewidth=0)
    text_start = 0.32 if is_narrow(ax) else 0.26
    for height, name, place in zip(heights, names, places, strict=True):
        colour = _COLOURS[height.kind]
        ax.plot([0, 0.1], [height.level] * 2, color=colour, linewidth=1.6)
        ax.plot([0.1, 0.17], [height.level, place], color=colour, linewidth=0.6)
        text = {"va": "center", "color": INK, "fontsize": "small" if is_narrow(ax) else "medium"}
        ax.text(text_start - 0.02, place, f"{height.level:.2f}", text, ha="right", weight="bold")
        is_chosen = height.kind in _CANDIDATES and height.level == design.design_height.level
        ax.text(text_start, place, name, text, weight="bold" if is_chosen else "normal")
    return ax


def _ranges(by_quantile: pd.DataFrame) -> list[tuple[float, float]]:
    """Pairs of the rise's quantiles, the widest first."""
    quantiles = list(by_quantile.columns)
    return list(zip(quantiles, quantiles[::-1], strict=True))[: len(quantiles) // 2]


def _over_the_years(ax: Axes, by_year: pd.DataFrame) -> Axes:
    ticks = MaxNLocator(5 if is_narrow(ax) else 9, steps=[1, 2, 5], integer=True)
    ax.set_xlim(by_year.index[0], by_year.index[-1])
    ax.xaxis.set_major_locator(ticks)
    legend_above(ax, columns=2 if is_narrow(ax) else 3)
    return ax


def _mark_heights(ax: Axes, design: Design) -> None:
    for level in design.exceedances:
        ax.axhline(level, color=INK, linewidth=1, linestyle="--", label=f"Given, {level:.2f} m")
    if math.isfinite(level := design.design_height.level):
        ax.axhline(level, color=ORANGE, linewidth=1.6, label=f"Design height, {level:.2f} m")
        ax.update_datalim([(design.design_year, level)])
        ax.autoscale_view()


def _spread_out(levels: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The places nearest to the ascending `levels` that leave each label its `room`."""
    stacked = np.cumsum(room) - room / 2
    return isotonic_regression(levels - stacked).x + stacked
