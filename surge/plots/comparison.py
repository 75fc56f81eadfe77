"""Plots that set levels and their intervals side by side."""

import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from surge.core.errors import SurgeError
from surge.display.tables import compared_estimates
from surge.gev import ReturnLevel
from surge.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    is_narrow,
    legend_above,
    styled,
    takes_an_analysis,
    with_literal_text,
)
from surge.results.analysis import Analysis
from surge.support.phrases import period_text


@takes_an_analysis
def plot_estimators(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot every estimator's level for the longest period, with its 95% interval.

    An asterisk marks the estimators that depend on the datum.
    """
    if analysis.headline is None:
        raise SurgeError("This record is too short for return levels, so there are none to plot.")
    period = analysis.longest_period
    estimates = compared_estimates(analysis)
    estimates = {name + " *" * bool(found.caveat): found for name, found in estimates.items()}
    levels = {name: estimate.return_levels[period] for name, estimate in estimates.items()}
    ax = styled(ax, analysis.numbers.heading(f"{period_text(period)}-year level"), "")
    doubted = {name for name, estimate in estimates.items() if estimate.unreliable}
    _intervals(ax, levels, doubted, answer=next(iter(levels)))
    return ax


@with_literal_text
def plot_stations(
    levels: Mapping[str, ReturnLevel],
    ax: Axes | None = None,
    *,
    label: str = "100-year level (m)",
    unreliable: frozenset[str] = frozenset(),
) -> Axes:
    """Plot several stations' levels side by side, with their 95% intervals.

    Parameters
    ----------
    levels : mapping
        For each station's name, a `ReturnLevel` such as ``analysis.answer.return_levels[100]``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    label : str, optional
        The label of the axis.
    unreliable : set of str, optional
        The stations to draw in grey.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from surge import plots
    >>> analysis = surge.analyse(surge.demo_record().between(2015))
    >>> ax = plots.plot_stations({"Demo": analysis.answer.return_levels[100]})
    """
    if not isinstance(levels, Mapping) or not all(
        isinstance(e, ReturnLevel) for e in levels.values()
    ):
        raise SurgeError(
            "plot_stations takes return levels by name, as in "
            "{'Halifax': analysis.answer.return_levels[100]}."
        )
    ax = styled(ax, label, "")
    _intervals(ax, levels, set(unreliable), answer=None)
    return ax


def _intervals(
    ax: Axes, levels: Mapping[str, ReturnLevel], doubted: set[str], answer: str | None
) -> None:
    entries = np.array([(e.level, e.lower, e.upper) for e in levels.values()]).reshape(-1, 3)
    if np.isfinite(entries).any():
        left, highest = np.nanmin(entries), np.nanmax(entries[:, 0])
        right = min(np.nanmax(entries), highest + 6 * (highest - left))
        margin = 0.05 * (right - left) or 0.1
        ax.set_xlim(left - margin, right + margin)
    right, kinds = ax.get_xlim()[1], {}
    for row, (name, entry) in enumerate(levels.items()):
        if np.isnan(entry.level):
            along = ax.get_yaxis_transform()
            ax.text(0.02, row, "not fitted", transform=along, color=GREY, va="center", size="small")
            continue
        colour = GREY if name in doubted else ORANGE if name == answer else BLUE
        fill = "white" if name in doubted else colour
        ax.plot([entry.lower, np.fmin(entry.upper, right)], [row, row], color=colour, linewidth=1.6)
        if np.isfinite(entry.lower) and not entry.upper < right:
            ax.plot(right, row, ">", color=colour, markersize=5, clip_on=False)
        ax.plot(entry.level, row, "o", color=colour, mfc=fill, markersize=6)
        if name in doubted or name == answer:
            label = "Unreliable" if name in doubted else "Answer"
            kinds[label] = Line2D([], [], color=colour, marker="o", mfc=fill, label=label)
        if name == answer:
            ax.axvline(entry.level, color=colour, linewidth=0.7, zorder=1)
    width = 18 if is_narrow(ax) else 34
    names = ["\n".join(textwrap.wrap(name, width, max_lines=2, placeholder="…")) for name in levels]
    ax.set_yticks(range(len(levels)), names)
    ax.set_ylim(len(levels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    if kinds:
        legend_above(ax, list(kinds.values()))
