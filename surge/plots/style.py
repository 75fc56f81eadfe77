"""One look for every figure. Blue and orange stay distinct under all common colour blindness."""

import functools
import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from surge.core.errors import SurgeError

Plot = TypeVar("Plot", bound=Callable[..., Any])

BLUE, PALE_BLUE, ORANGE = "#0b5d9b", "#d3e4f2", "#d55e00"
INK, GREY, PALE_GREY = "#1c2630", "#6f7a85", "#d5d9de"

_RC: Any = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "surge",
}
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
        figure = Figure(figsize=inches, dpi=72)
        FigureCanvasSVG(figure)
        with_literal_text(draw)(figure.add_subplot())
        # Laid out once by hand: a figure that has a layout engine is drawn twice when saved.
        ConstrainedLayoutEngine().execute(figure)
        stream = io.BytesIO()
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    # A control code in a name would make the whole file invalid XML.
    return re.sub(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", b" ", stream.getvalue())
