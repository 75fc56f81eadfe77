"""Plots of the record behind the fit."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from surge.core.arguments import one_of, whole_number
from surge.core.errors import SurgeError
from surge.display.diagnostics import RecordDiagnostics
from surge.display.storm_names import missed_years, named_maxima
from surge.plots.hurricanes import Labels
from surge.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE_BLUE,
    PALE_GREY,
    is_narrow,
    legend_above,
    percent_bars_behind,
    short_name,
    styled,
    takes_an_analysis,
)
from surge.results.analysis import Analysis
from surge.storms.watch import MONTH_STARTS
from surge.support.phrases import MONTHS

_MONTHS = [month[:3] for month in MONTHS]


@takes_an_analysis
def plot_years(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot each year's maximum, shaded by its weight, over bars of the share missing.

    Crosses are the large storms that neighbours saw in the gaps, with their 95% ranges. Dotted
    lines are the years of hurricanes that the gauge missed.
    """
    years, fitted = analysis.years, analysis.fitted_years
    label = f"Largest {analysis.quantity}" if analysis.record else "Maximum"
    ax = styled(ax, "Year", analysis.numbers.heading(label))
    percent_bars_behind(
        ax, 100 * (1 - years["weight_unconditional"]), 0.8, "Missing (% of the year)"
    )

    weights = fitted["weight_conditional"].fillna(fitted["weight_unconditional"]).to_numpy()
    size = 16 if is_narrow(ax) and len(years) > 40 else 30
    ax.scatter(
        fitted.index, fitted["maximum"], size, _shade(weights), edgecolors=BLUE, linewidths=0.8
    )
    handles = [
        Line2D([], [], ls="", marker="o", color=BLUE, mfc=shade, label=f"Weight {weight}")
        for weight, shade in enumerate(_shade(np.array([0, 1])))
    ][::-1]
    if bounds := analysis.lower_bounds:
        points = list(bounds), list(bounds.values())
        handles += ax.plot(*points, "^", ms=9, color=ORANGE, mfc="none", label="Lower bound")
    if analysis.record and len(missed := _record(analysis).missed_storms):
        ax.vlines(missed.index, missed["lower"], missed["upper"], color=GREEN, linewidth=0.8)
        handles += ax.plot(missed["expected"], "X", ms=6, color=GREEN, mew=0, label="Missed storm")
    unwatched = missed_years(analysis)
    shown = [*years.index[[0, -1]], *bounds, *unwatched]
    ax.set_xlim(min(shown) - 1, max(shown) + 1)
    labels = Labels(ax, fitted.index.to_series(), fitted["maximum"])
    labels.name_points(named_maxima(analysis, fitted))
    handles += [labels.mark_years(unwatched)] if unwatched else []
    _whole_years(ax)
    legend_above(ax, [*handles, Patch(color=PALE_GREY, label="Missing")], columns=3)
    return ax


@takes_an_analysis
def plot_availability(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Map which days were observed, missing or excluded, and when each maximum fell."""
    record = _record(analysis)
    ax = styled(ax, "Day of the year (UTC)", "Year")
    observed, years = record.availability.to_numpy()[..., None], record.availability.index
    image = observed * to_rgb(PALE_BLUE) + (1 - observed) * to_rgb(GREY)
    image[record.excluded.to_numpy() > 0] = to_rgb(ORANGE)
    extent = (0, 365, years[-1] + 0.5, years[0] - 0.5)
    ax.imshow(image.clip(0, 1), aspect="auto", interpolation="none", extent=extent)
    peaks = analysis.fitted_years["time"].dt
    handles = [
        Patch(color=PALE_BLUE, label="Observed"),
        Patch(color=GREY, label="Missing"),
        Patch(color=ORANGE, label="Excluded"),
        *ax.plot(peaks.day_of_year - 0.5, peaks.year, "o", ms=2.5, color=INK, label="Maximum"),
    ]
    every = 2 if is_narrow(ax) else 1
    ax.set_xticks(MONTH_STARTS[::every], _MONTHS[::every], ha="left")
    ax.set_xlim(0, 365)
    ax.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(False)
    legend_above(ax, handles, columns=4)
    return ax


@takes_an_analysis
def plot_event(
    analysis: Analysis, ax: Axes | None = None, *, rank: int = 1, peaks: str = "largest"
) -> Axes:
    """Plot the level, the tide and the surge around a peak, and the surge at any neighbours.

    Readings that screening excluded are crossed.

    Parameters
    ----------
    analysis : Analysis
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    rank : int, optional
        Which peak: 1 for the largest, up to 10.
    peaks : {"largest", "doubtful", "excluded"}, optional
        Among the peaks that were kept, those of them that may be faults, or those left out.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from surge import plots
    >>> ax = plots.plot_event(surge.analyse(surge.demo_record().between(2015)))
    """
    kinds = _record(analysis).peaks
    if not (events := kinds[one_of("peaks", peaks, kinds)]):
        raise SurgeError(f"This record has no {peaks} peaks to plot.")
    event = events[whole_number("rank", rank, 1, len(events)) - 1]
    hours, left_out = event.hours, event.hours[event.hours["excluded"]]
    name = f" ({storm.short_name})" if (storm := analysis.hurricane_at(event.time)) else ""
    ax = styled(ax, f"Hours from {event.time:%Y-%m-%d %H:%M} UTC{name}", "Height (m)")
    ax.plot(hours["level"], color=BLUE, linewidth=1.3, label="Observed", zorder=3)
    ax.plot(hours["tide"], color=GREY, linewidth=1, linestyle="--", label="Tide")
    ax.plot(hours["surge"], ".-", color=ORANGE, lw=1.3, ms=3, label="Surge", zorder=4)
    for (name, surge), dashes in zip(event.nearby, itertools.cycle(("-", ":", "-."))):
        label = f"Surge, {short_name(name)}"
        ax.plot(surge, color=GREEN, linestyle=dashes, linewidth=1.3, label=label, zorder=3.5)
    if len(left_out):
        ax.plot(left_out["surge"], "x", color=INK, ms=3.5, mew=0.7, label="Excluded", zorder=5)
    ax.set_xticks(range(-36, 37, 12))
    ax.set_xlim(-36, 36)
    legend_above(ax, columns=max(4 - len(event.nearby), 2))
    return ax


@takes_an_analysis
def plot_mean_level(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the mean level that was removed, and each well-observed year's own mean."""
    record = _record(analysis)
    ax = styled(ax, "Year", "Mean level on the datum (m)")
    ax.plot(record.yearly_level, "o", color=INK, markersize=3, label="Yearly mean")
    ax.plot(
        record.mean_level, color=BLUE, linewidth=2, label=f"Model: {analysis.settings.mean_level}"
    )
    ax.set_xlim(np.floor(record.mean_level.index[0]), np.ceil(record.mean_level.index[-1]))
    _whole_years(ax)
    legend_above(ax)
    return ax


@takes_an_analysis
def plot_constituents(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the amplitudes of the eight largest tidal constituents."""
    if analysis.tide is None:
        raise SurgeError("A table of maxima has no tide to plot.")
    largest = analysis.tide.constituents["amplitude"].head(8)
    ax = styled(ax, "Amplitude (m)", "Constituent")
    ax.bar_label(
        ax.barh(largest.index, largest, 0.65, color=BLUE), fmt="%.2f", padding=3, color=INK
    )
    ax.invert_yaxis()
    ax.margins(x=0.15)
    ax.grid(False)
    return ax


def _record(analysis: Analysis) -> RecordDiagnostics:
    if analysis.diagnostics.record is None:
        raise SurgeError("A table of maxima has no hourly record to plot.")
    return analysis.diagnostics.record


def _shade(weights: np.ndarray) -> np.ndarray:
    return 1 - weights[:, None] * (1 - np.array(to_rgb(BLUE)))


def _whole_years(ax: Axes) -> None:
    ticks = 7 if is_narrow(ax) else 10
    ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(useOffset=False)
