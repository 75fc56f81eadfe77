"""Plots of the fitted distribution."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from surge.analysis import Analysis
from surge.analysis.diagnostics import FitDiagnostics
from surge.analysis.display import Numbers, variants
from surge.core.errors import SurgeError
from surge.gev import ReturnLevel
from surge.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE, is_narrow, legend_above, styled
from surge.support.phrases import period_text

LOW_WEIGHT = 0.5


def plot_return_levels(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The headline's return-level curve, its 95% band and the observed maxima."""
    fit, numbers = _fit(analysis), Numbers.of(analysis)
    ax = styled(ax, "Return period (years)", numbers.heading(analysis.quantity.capitalize()))
    curve, points = fit.curve, fit.points
    bottom = min(curve["level"].min(), points.loc[points["weight"] >= LOW_WEIGHT, "maximum"].min())
    reach = max(curve["level"].max(), points["maximum"].max()) - bottom
    # A band that runs away must not flatten the data.
    top = bottom + np.nanmin([2 * reach, max(curve["upper"].max() - bottom, reach)])
    ax.plot(curve["level"], color=BLUE, linewidth=2, label="Fitted level")
    if curve["lower"].notna().any():
        upper = curve["upper"].fillna(top + reach)
        ax.fill_between(curve.index, curve["lower"], upper, color=PALE_BLUE, label="95% interval")
    _maxima(ax, points["period"], points["maximum"], points["weight"])
    for period, level in curve["level"].loc[list(analysis.settings.periods)].items():
        ax.plot(period, level, "D", color=ORANGE, markersize=5, zorder=4)
        if len(analysis.settings.periods) <= 4:
            ax.annotate(
                numbers.plain(level),
                (period, level),
                (3, -13),
                textcoords="offset points",
                color=INK,
                fontsize="small",
            )
    ax.set_xscale("log")
    ticks = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    ticks = ticks[::3] if curve.index[-1] > (600 if is_narrow(ax) else 6000) else ticks
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(xlim=(0.95, curve.index[-1]), ylim=(bottom - 0.05 * reach, top + 0.05 * reach))
    legend_above(ax)
    return ax


def plot_estimators(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Every estimator's level for the longest return period, with its 95% interval.

    An asterisk marks the estimators that depend on the datum.
    """
    if analysis.headline is None:
        raise SurgeError("This record is too short for return levels, so there are none to plot.")
    period = analysis.longest_period
    estimates = analysis.estimates | variants(analysis)
    estimates = {name + " *" * bool(found.caveat): found for name, found in estimates.items()}
    levels = {name: estimate.return_levels[period] for name, estimate in estimates.items()}
    ax = styled(ax, Numbers.of(analysis).heading(f"{period_text(period)}-year level"), "")
    doubted = {name for name, estimate in estimates.items() if estimate.unreliable}
    _intervals(ax, levels, doubted, headline=next(iter(levels)))
    return ax


def plot_stations(
    levels: Mapping[str, ReturnLevel],
    ax: Axes | None = None,
    *,
    label: str = "100-year level (m)",
    unreliable: frozenset[str] = frozenset(),
) -> Axes:
    """Stations side by side. `levels` maps a name to an `analysis.headline.return_levels[100]`."""
    ax = styled(ax, label, "")
    _intervals(ax, levels, set(unreliable), headline=None)
    return ax


def plot_quantiles(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Observed maxima against the headline's quantiles."""
    points, numbers = _fit(analysis).points, Numbers.of(analysis)
    ax = styled(ax, numbers.heading("Fitted quantile"), numbers.heading("Observed maximum"))
    return _against_diagonal(ax, points["model_quantile"], points["maximum"], points["weight"])


def plot_probabilities(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The headline's probability of each maximum against its empirical one."""
    points = _fit(analysis).points
    ax = styled(ax, "Empirical probability (0 to 1)", "Fitted probability (0 to 1)")
    return _against_diagonal(
        ax, points["probability"], points["model_probability"], points["weight"]
    )


def plot_influence(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The longest period's level when each year in turn is left out."""
    fit, period = _fit(analysis), analysis.longest_period
    level, left_out = fit.curve.loc[period, "level"], fit.left_out.dropna()
    ax = styled(
        ax, "Year left out", Numbers.of(analysis).heading(f"{period_text(period)}-year level")
    )
    ax.axhline(level, color=GREY, linewidth=1)
    ax.vlines(left_out.index, level, left_out, color=BLUE, linewidth=1)
    ax.plot(left_out, "o", color=BLUE, markersize=3)
    for year in (left_out - level).abs().nlargest(1).index:
        ax.annotate(
            str(year),
            (year, left_out[year]),
            (4, -3),
            textcoords="offset points",
            color=INK,
            fontsize="small",
        )
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.margins(x=0.1)
    return ax


def _fit(analysis: Analysis) -> FitDiagnostics:
    if analysis.diagnostics.fit is None:
        raise SurgeError("There is no headline fit to plot; the analysis's warnings say why.")
    return analysis.diagnostics.fit


def _maxima(ax: Axes, x: pd.Series, y: pd.Series, weights: pd.Series) -> None:
    for chosen, fill, label in (
        (weights >= LOW_WEIGHT, INK, "Yearly maximum"),
        (weights < LOW_WEIGHT, "white", f"Weight under {LOW_WEIGHT}"),
    ):
        if chosen.any():
            ax.plot(x[chosen], y[chosen], "o", ms=3.8, mew=0.7, color=INK, mfc=fill, label=label)


def _against_diagonal(ax: Axes, x: pd.Series, y: pd.Series, weights: pd.Series) -> Axes:
    ends = [min(x.min(), y.min()), max(x.max(), y.max())]
    ax.plot(ends, ends, color=BLUE, linewidth=1.2)
    _maxima(ax, x, y, weights)
    return ax


def _intervals(
    ax: Axes, levels: Mapping[str, ReturnLevel], doubted: set[str], headline: str | None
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
            ax.text(
                0.02,
                row,
                "not fitted",
                transform=ax.get_yaxis_transform(),
                color=GREY,
                va="center",
                fontsize="small",
            )
            continue
        colour = GREY if name in doubted else ORANGE if name == headline else BLUE
        fill = "white" if name in doubted else colour
        ax.plot([entry.lower, np.fmin(entry.upper, right)], [row, row], color=colour, linewidth=1.6)
        if np.isfinite(entry.lower) and not entry.upper < right:
            ax.plot(right, row, ">", color=colour, markersize=5, clip_on=False)
        ax.plot(entry.level, row, "o", color=colour, mfc=fill, markersize=6)
        if name in doubted or name == headline:
            label = "Unreliable" if name in doubted else "Headline"
            kinds[label] = Line2D([], [], color=colour, marker="o", mfc=fill, label=label)
        if name == headline:
            ax.axvline(entry.level, color=colour, linewidth=0.7, zorder=1)
    width = 18 if is_narrow(ax) else 34
    names = ["\n".join(textwrap.wrap(name, width, max_lines=2, placeholder="…")) for name in levels]
    ax.set_yticks(range(len(levels)), names, parse_math=False)
    ax.set_ylim(len(levels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    if kinds:
        legend_above(ax, list(kinds.values()))
