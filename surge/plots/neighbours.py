"""Plots of a site beside the long gauge that lengthens its record."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from surge.core.errors import SurgeError
from surge.display.diagnostics import LengtheningDiagnostics
from surge.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    annotate,
    legend_above,
    short_name,
    styled,
    takes_a_lengthened_analysis,
)
from surge.results.analysis import Analysis


@takes_a_lengthened_analysis
def plot_shared_days(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the surge here and at the long gauge, over the days that they share.

    Of a longer comparison, it shows the 90 days around the largest storm.
    """
    found = _lengthening(analysis)
    ax = styled(ax, "", "Surge (m)")
    surges = found.shared_days.tz_localize(None)
    ax.plot(
        surges.index, surges["there"], color=GREEN, linewidth=1, label=short_name(found.neighbour)
    )
    ax.plot(surges.index, surges["here"], color=ORANGE, linewidth=1, label="Here")
    dates = AutoDateLocator(minticks=3, maxticks=6)
    ax.xaxis.set_major_locator(dates)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(dates, show_offset=False))
    ax.set_xlabel(f"{surges.index[0]:%Y-%m-%d} to {surges.index[-1]:%Y-%m-%d} (UTC)", color=INK)
    ax.margins(x=0)
    legend_above(ax)
    return ax


@takes_a_lengthened_analysis
def plot_surge_ratio(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the surge here against the long gauge's, with the ratio that scales its storms."""
    found = _lengthening(analysis)
    ax = styled(ax, f"Surge at {short_name(found.neighbour)} (m)", "Surge here (m)")
    there, here = found.paired_surges["there"], found.paired_surges["here"]
    ax.plot(there, here, "o", color=INK, markersize=2, markeredgewidth=0, alpha=0.45)
    ends = np.array([there.min(), there.max()])
    ax.plot(ends, found.ratio * ends, color=BLUE, label=f"Ratio used: {found.ratio:.2f}")
    ax.plot(ends, ends, "--", color=GREY, linewidth=1, label="Equal")
    legend_above(ax)
    return ax


@takes_a_lengthened_analysis
def plot_tide_comparison(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the main tidal constituents here and at the long gauge, with each one's lag."""
    found = _lengthening(analysis)
    tides, places = found.tides, np.arange(len(found.tides))
    ax = styled(ax, "Amplitude (m)", "Constituent")
    ax.barh(places - 0.2, tides["here"], 0.4, color=ORANGE, label="Here")
    ax.barh(places + 0.2, tides["there"], 0.4, color=GREEN, label=short_name(found.neighbour))
    for place, (here, there, lag_hours) in enumerate(tides.to_numpy()):
        annotate(ax, _lag_text(lag_hours), (max(here, there), place), (5, -3))
    ax.set_yticks(places, tides.index)
    ax.set_xlim(0, 1.5 * tides[["here", "there"]].to_numpy().max())
    ax.invert_yaxis()
    ax.grid(False)
    legend_above(ax)
    return ax


def _lag_text(hours: float) -> str:
    minutes = round(60 * abs(hours))
    amount = f"{minutes} min" if minutes < 100 else f"{abs(hours):.1f} h"
    return f"{amount} {'later' if hours > 0 else 'earlier'}" if minutes else "together"


def _lengthening(analysis: Analysis) -> LengtheningDiagnostics:
    if analysis.diagnostics.lengthening is None:
        raise SurgeError("There is no comparison to plot: no neighbour has lengthened this record.")
    return analysis.diagnostics.lengthening
