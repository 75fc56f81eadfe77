"""Plots of the fitted curves, against the yearly maxima and the storms behind them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from surge.core.errors import SurgeError
from surge.display.diagnostics import FitDiagnostics, StormDiagnostics
from surge.display.storm_names import named_maxima
from surge.plots.hurricanes import Labels
from surge.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE_BLUE,
    PALE_GREY,
    annotate,
    is_narrow,
    legend_above,
    percent_bars_behind,
    styled,
    takes_an_analysis,
)
from surge.results.analysis import Analysis
from surge.support.phrases import MONTHS, period_text

LOW_WEIGHT = 0.5


@takes_an_analysis
def plot_return_levels(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the answer's curve, its 95% band and the yearly maxima; dashed is the gauge alone."""
    label = analysis.numbers.heading(analysis.quantity.capitalize())
    return draw_return_levels(analysis, ax, label=label, offset=0)


def draw_return_levels(analysis: Analysis, ax: Axes | None, *, label: str, offset: float) -> Axes:
    """`offset` is added to every height, to have it on another datum."""
    built, numbers = analysis.diagnostics.lengthening, analysis.numbers
    curve = (built.curve if built else _fit(analysis).answer) + offset
    points = built.points if built else _fit(analysis).points
    points = points.assign(maximum=points["maximum"] + offset)
    ax = styled(ax, "Return period (years)", label)
    counted = points["weight"] >= LOW_WEIGHT
    marks = {year: height + offset for year, height in _marks(analysis).items()}
    highest = max([points["maximum"].max(), *marks.values()])
    _draw_curve(ax, curve, points.loc[counted, "maximum"].min(), highest)
    # A mark has no rank among the maxima, so it is a line and not a dot.
    for year, height in marks.items():
        ax.axhline(height, color=ORANGE, linestyle=":", linewidth=1.2)
        annotate(ax, f"Reached in {year}", (1, height), (3, 3))
    if analysis.gauge_alone:
        alone = _fit(analysis).curve["level"] + offset
        ax.plot(alone, "--", color=GREY, linewidth=1.2, label="Gauge alone")
    if built:
        _built_maxima(ax, points)
    else:
        _maxima(ax, points["period"], points["maximum"], points["weight"])
    for period, level in curve["level"].loc[list(analysis.settings.periods)].items():
        ax.plot(period, level, "D", color=ORANGE, markersize=5, zorder=4)
        if len(analysis.settings.periods) <= 4:
            annotate(ax, numbers.plain(level), (period, level), (3, -13))
    labels = Labels(ax, points["period"], points["maximum"])
    labels.avoid(curve["level"])
    labels.name_points(named_maxima(analysis, analysis.fitted_record.fitted_years))
    legend_above(ax, columns=3 if built else None)
    return ax


def _marks(analysis: Analysis) -> dict[int, float]:
    """The heights that the user gave as lower bounds, at the mean sea level of the curve."""
    fitted = analysis.answer.lower_bounds if analysis.answer else {}
    given = analysis.settings.lower_bounds
    return {year: height for year, height in fitted.items() if given.get(year) is not None}


def _draw_curve(ax: Axes, curve: pd.DataFrame, lowest: float, highest: float) -> None:
    """A curve and its band, on axes that also hold observations from `lowest` to `highest`."""
    bottom = np.fmin(curve["level"].min(), lowest)
    reach = max(curve["level"].max(), highest) - bottom
    # A band that runs away must not flatten the data.
    top = bottom + np.nanmin([2 * reach, max(curve["upper"].max() - bottom, reach)])
    ax.plot(curve["level"], color=BLUE, linewidth=2, label="Fitted level")
    if curve["lower"].notna().any():
        upper = curve["upper"].fillna(top + reach)
        ax.fill_between(curve.index, curve["lower"], upper, color=PALE_BLUE, label="95% interval")
    ax.set_xscale("log")
    ticks = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    ticks = ticks[::3] if curve.index[-1] > (600 if is_narrow(ax) else 6000) else ticks
    ticks = [tick for tick in ticks if tick <= curve.index[-1]]
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(xlim=(0.95, curve.index[-1]), ylim=(bottom - 0.05 * reach, top + 0.05 * reach))


@takes_an_analysis
def plot_quantiles(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the yearly maxima against the headline's quantiles. A good fit follows the line."""
    points, numbers = _fit(analysis).points, analysis.numbers
    ax = styled(ax, numbers.heading("Fitted quantile"), numbers.heading("Observed maximum"))
    return _against_diagonal(ax, points["model_quantile"], points["maximum"], points["weight"])


@takes_an_analysis
def plot_probabilities(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the headline's probability of each maximum against its empirical probability."""
    points = _fit(analysis).points
    ax = styled(ax, "Empirical probability (0 to 1)", "Fitted probability (0 to 1)")
    return _against_diagonal(
        ax, points["probability"], points["model_probability"], points["weight"]
    )


@takes_an_analysis
def plot_influence(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the longest period's level when one year is left out, for the years that may matter."""
    fit, period = _fit(analysis), analysis.longest_period
    level, left_out = fit.curve.loc[period, "level"], fit.left_out.dropna()
    ax = styled(ax, "Year left out", analysis.numbers.heading(f"{period_text(period)}-year level"))
    ax.axhline(level, color=GREY, linewidth=1)
    ax.vlines(left_out.index, level, left_out, color=BLUE, linewidth=1)
    ax.plot(left_out, "o", color=BLUE, markersize=3)
    for year in (left_out - level).abs().nlargest(1).index:
        annotate(ax, str(year), (year, left_out[year]), (4, -3))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.margins(x=0.1)
    return ax


@takes_an_analysis
def plot_storms(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the storm peaks against the curve of the `storms` estimator."""
    storms = _storms(analysis)
    label = analysis.numbers.heading(analysis.quantity.capitalize())
    ax, peaks = styled(ax, "Return period (years)", label), storms.peaks
    _draw_curve(ax, storms.curve, peaks["peak"].min(), peaks["peak"].max())
    whole, cut_off = peaks[~peaks["censored"]], peaks[peaks["censored"]]
    ax.plot(whole["period"], whole["peak"], "o", ms=2.6, color=INK, label="Storm")
    if len(cut_off):
        label = "Cut off by a gap"
        ax.plot(cut_off["period"], cut_off["peak"], "^", color=ORANGE, mfc="none", label=label)
    legend_above(ax)
    return ax


@takes_an_analysis
def plot_seasons(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the storms seen in each month, over the share of years in which it was observed."""
    months = _storms(analysis).months
    ax = styled(ax, "Month", "Storms seen")
    percent_bars_behind(ax, 100 * months["watched"], 0.95, "Observed (% of years)")
    ax.bar(months.index, months["storms"], 0.45, color=BLUE)
    ax.set_xticks(months.index, [month[0] for month in MONTHS])
    ax.set(xlim=(0.5, 12.5), ylim=(0, 1.15 * months["storms"].max()))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    legend_above(ax, [Patch(color=BLUE, label="Storms"), Patch(color=PALE_GREY, label="Observed")])
    return ax


def _storms(analysis: Analysis) -> StormDiagnostics:
    if analysis.diagnostics.storms is None:
        raise SurgeError("There are no storms to plot: that needs 5 years of hourly readings.")
    return analysis.diagnostics.storms


def _fit(analysis: Analysis) -> FitDiagnostics:
    if analysis.diagnostics.fit is None:
        raise SurgeError("There is no headline fit to plot; the analysis's messages say why.")
    return analysis.diagnostics.fit


def _maxima(ax: Axes, x: pd.Series, y: pd.Series, weights: pd.Series) -> None:
    for chosen, fill, label in (
        (weights >= LOW_WEIGHT, INK, "Yearly maximum"),
        (weights < LOW_WEIGHT, "white", f"Weight under {LOW_WEIGHT}"),
    ):
        if chosen.any():
            ax.plot(x[chosen], y[chosen], "o", ms=3.8, mew=0.7, color=INK, mfc=fill, label=label)


def _built_maxima(ax: Axes, points: pd.DataFrame) -> None:
    for chosen, colour, marker, label in (
        (points[~points["observed"]], GREEN, "x", "Built, not observed"),
        (points[points["observed"]], INK, "o", "Observed here"),
    ):
        if len(chosen):
            ax.plot(chosen["period"], chosen["maximum"], marker, ms=3.8, color=colour, label=label)


def _against_diagonal(ax: Axes, x: pd.Series, y: pd.Series, weights: pd.Series) -> Axes:
    ends = [min(x.min(), y.min()), max(x.max(), y.max())]
    ax.plot(ends, ends, color=BLUE, linewidth=1.2)
    _maxima(ax, x, y, weights)
    return ax
