"""One look for every figure. Blue and orange stay distinct under all common colour blindness."""

import functools
import inspect
import io
import re
import textwrap
import threading
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure
from matplotlib.text import Text

from surge.core.errors import SurgeError
from surge.results.analysis import Analysis

Plot = TypeVar("Plot", bound=Callable[..., Any])

BLUE, PALE_BLUE, ORANGE, GREEN = "#0b5d9b", "#d3e4f2", "#d55e00", "#009e73"
INK, GREY, PALE_GREY = "#1c2630", "#6f7a85", "#d5d9de"

_RC: Any = {
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "surge",
}
_SHARED_HELP = """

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
{example}
"""
_EXAMPLE = ">>> ax = plots.{name}(surge.analyse(surge.demo_record().between(2015)))"
_LENGTHENED_EXAMPLE = """\
>>> from surge.study.synthetic import synthetic_neighbour, synthetic_record
>>> site, gauge = synthetic_record(years=8).between(2024), synthetic_neighbour(years=8)
>>> ax = plots.{name}(surge.analyse(site, neighbours=[gauge]))"""
_AXIS_LABEL_POINTS = 19
# matplotlib's settings are global, and a caller's executor may use threads.
_DRAWING = threading.Lock()


def styled(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt  # Only interactive use needs a backend.

        ax = plt.subplots(figsize=(7, 3.8), layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise SurgeError(f"ax must be matplotlib axes, not {type(ax).__name__}.")
    ax.set_xlabel(xlabel, color=INK)
    ax.set_ylabel(ylabel, color=INK)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(GREY)
    ax.tick_params(color=GREY, labelcolor=INK, length=3)
    ax.grid(color="#eceef1", linewidth=0.8)
    ax.set_axisbelow(True)
    if is_narrow(ax):
        ax.locator_params(nbins=5)
    return ax


def with_literal_text(plot: Plot) -> Plot:
    """matplotlib reads whatever stands between dollar signs as a formula, in a name too.

    Text that was on the axes before is the caller's own, and is left alone.
    """

    @functools.wraps(plot)
    def literal(*arguments: Any, **options: Any) -> Any:
        given = [ax for ax in (*arguments, *options.values()) if isinstance(ax, Axes)]
        before = {text: text.get_text() for ax in given for text in _texts(ax)}
        drawn = plot(*arguments, **options)
        for text in _texts(given[0] if given else drawn):
            if "$" in text.get_text() and text.get_text() != before.get(text):
                text.set(parse_math=False, usetex=False)
        return drawn

    return cast(Plot, literal)


def _texts(ax: Axes) -> list[Text]:
    """Ticks that are not made yet have no text, and making them is slow."""
    ticks = [tick.label1 for axis in (ax.xaxis, ax.yaxis) for tick in axis.majorTicks]
    legend = [text for found in filter(None, [ax.get_legend()]) for text in found.findobj(Text)]
    return [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts, *ticks, *legend]


def takes(kind: type, source: str) -> Callable[[Plot], Plot]:
    """For a plot whose first argument is a `kind` of result, which comes from `source`."""

    def decorate(plot: Plot) -> Plot:
        @functools.wraps(plot)
        def checked(*arguments: Any, **options: Any) -> Axes:
            result = arguments[0] if arguments else options.get(kind.__name__.lower())
            if not isinstance(result, kind):
                raise SurgeError(
                    f"{plot.__name__} takes the result of {source}, not a {type(result).__name__}."
                )
            return plot(*arguments, **options)

        return with_literal_text(cast(Plot, checked))

    return decorate


def takes_an_analysis(plot: Plot, example: str = _EXAMPLE) -> Plot:
    """A plot with no options of its own also gets the help that all such plots share."""
    if "Parameters" not in (summary := inspect.getdoc(plot) or ""):
        plot.__doc__ = summary + _SHARED_HELP.format(example=example.format(name=plot.__name__))
    return takes(Analysis, "surge.analyse or surge.fit")(plot)


def takes_a_lengthened_analysis(plot: Plot) -> Plot:
    return takes_an_analysis(plot, _LENGTHENED_EXAMPLE)


def is_narrow(ax: Axes) -> bool:
    return ax.bbox.width / ax.figure.dpi < 4.5


def legend_above(ax: Axes, handles: list[Any] | None = None, columns: int | None = None) -> None:
    """Outside the axes, where it can hide no data."""
    ax.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns or (2 if is_narrow(ax) else 5),
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        borderpad=0.2,
        columnspacing=1.2,
        handlelength=1.4,
        handletextpad=0.5,
    )


def short_name(label: str) -> str:
    """A gauge's name without its region and code, to fit in a legend."""
    return textwrap.shorten(re.split(r",| \(", label)[0], 18, placeholder="…")


def annotate(ax: Axes, text: str, point: tuple[float, float], offset: tuple[int, int]) -> None:
    ax.annotate(text, point, offset, textcoords="offset points", color=INK, fontsize="small")


def percent_bars_behind(ax: Axes, percent: pd.Series, width: float, label: str) -> None:
    """Grey bars on a scale of their own at the right, behind whatever `ax` draws."""
    bars = ax.twinx()
    bars.bar(percent.index, percent, width, color=PALE_GREY)
    bars.set_ylim(0, 100)
    bars.set_ylabel(label, color=GREY)
    bars.tick_params(colors=GREY, length=3)
    bars.spines[:].set_visible(False)
    ax.set_zorder(bars.get_zorder() + 1)
    ax.patch.set_visible(False)
    ax.grid(False)


def svg_of(draw: Callable[[Axes], object], inches: tuple[float, float]) -> bytes:
    with _DRAWING, mpl.rc_context(_RC), warnings.catch_warnings():
        # The text stays text, so the reader's fonts supply any letter that matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, stream = Figure(figsize=inches, dpi=72), io.StringIO()
        FigureCanvasSVG(figure)
        # One renderer measures the text and writes it, since each keeps its own measurements.
        renderer = RendererSVG(*figure.bbox.size, stream, metadata={"Date": None, "Creator": None})
        with_literal_text(draw)(figure.add_subplot())
        _set_margins(figure, renderer)
        figure.draw(renderer)
        renderer.finalize()
    # A control code in a name would make the whole file invalid XML.
    return re.sub(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", b" ", stream.getvalue().encode())


# Room for half of a tick label that overhangs a corner.
_OVERHANG_POINTS = 13


def _set_margins(figure: Figure, renderer: RendererSVG) -> None:
    """Leave room for the text around one plot. matplotlib's layouts take as long as drawing it."""
    ax, (width, height) = figure.axes[0], figure.bbox.size
    inner, legend = ax.bbox.frozen(), ax.get_legend()
    beside = [t.get_window_extent(renderer) for each in figure.axes for t in each.get_yticklabels()]
    across = [t.get_window_extent(renderer) for t in (*ax.get_xticklabels(), legend) if t]
    labelled = {each.yaxis.get_label_position() for each in figure.axes if each.get_ylabel()}
    left = inner.x0 - min(box.x0 for box in [inner, *beside]) + 3
    right = max(max(box.x1 for box in [inner, *beside]) - inner.x1, _OVERHANG_POINTS)
    bottom = inner.y0 - min(box.y0 for box in [inner, *across]) + 3
    top = max(max(box.y1 for box in [inner, *across]) - inner.y1 + 2, _OVERHANG_POINTS / 2)
    figure.subplots_adjust(
        left=(left + _AXIS_LABEL_POINTS * ("left" in labelled)) / width,
        right=1 - (right + _AXIS_LABEL_POINTS * ("right" in labelled)) / width,
        bottom=(bottom + _AXIS_LABEL_POINTS * bool(ax.get_xlabel())) / height,
        top=1 - top / height,
    )
    # Left to itself, an axis would measure its tick labels again to place its own.
    ax.xaxis.set_label_coords(0.5, -(bottom + 2) / ax.bbox.height)
    ax.yaxis.set_label_coords(-(left + 2) / ax.bbox.width, 0.5)
