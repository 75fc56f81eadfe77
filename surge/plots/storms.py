"""Plots of the storms behind the estimators that look past yearly maxima."""

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from surge.analysis import Analysis
from surge.analysis.diagnostics import StormDiagnostics
from surge.analysis.display import Numbers
from surge.core.errors import SurgeError
from surge.plots.checked import takes_an_analysis
from surge.plots.fit import draw_curve
from surge.plots.style import (
    BLUE,
    INK,
    ORANGE,
    PALE_GREY,
    legend_above,
    percent_bars_behind,
    styled,
)
from surge.support.phrases import MONTHS


@takes_an_analysis
def plot_storms(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the storm peaks against the curve of the `storms` estimator.

    Parameters
    ----------
    analysis : Analysis
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from surge import plots
    >>> ax = plots.plot_storms(surge.analyse(surge.demo_record().between(2015)))
    """
    storms = _storms(analysis)
    label = Numbers.of(analysis).heading(analysis.quantity.capitalize())
    ax, peaks = styled(ax, "Return period (years)", label), storms.peaks
    draw_curve(ax, storms.curve, peaks["peak"].min(), peaks["peak"].max())
    whole, cut_off = peaks[~peaks["censored"]], peaks[peaks["censored"]]
    ax.plot(whole["period"], whole["peak"], "o", ms=2.6, color=INK, label="Storm")
    if len(cut_off):
        ax.plot(
            cut_off["period"],
            cut_off["peak"],
            "^",
            ms=6,
            color=ORANGE,
            mfc="none",
            label="Cut off by a gap",
        )
    legend_above(ax)
    return ax


@takes_an_analysis
def plot_seasons(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the storms seen in each month, over the share of years in which it was observed.

    Parameters
    ----------
    analysis : Analysis
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from surge import plots
    >>> ax = plots.plot_seasons(surge.analyse(surge.demo_record().between(2015)))
    """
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
