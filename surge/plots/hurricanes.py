"""The names of hurricanes, added to other plots."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from surge.plots.style import INK, ORANGE

# Sizes are in points. The plot is not yet laid out, so a text's extent can only be estimated.
_FONT_SIZE, _LETTER_WIDTH, _LINE_HEIGHT, _GAP = 7.5, 4.4, 10, 5
_STYLE: dict[str, Any] = {"fontsize": _FONT_SIZE, "textcoords": "offset points", "zorder": 6}


class Labels:
    """Writes each text on whichever side of its point is free, or leaves it out.

    Set the limits of the axes first, and add the most important texts first.
    """

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._taken: list[Bbox] = []

    def name_points(self, names: dict[int, str], xs: pd.Series, ys: pd.Series) -> None:
        """All three are by year. The left is tried first: a fitted curve rises to the right."""
        for year, text in names.items():
            x, y = xs[year], ys[year]
            (across, up), width = self._in_points(x, y), _LETTER_WIDTH * len(text)
            for side, align in ((-1, "right"), (1, "left")):
                left = across + side * (_GAP + width / 2) - width / 2
                if self._take(Bbox.from_bounds(left, up - _LINE_HEIGHT / 2, width, _LINE_HEIGHT)):
                    offset = (side * _GAP, 0)
                    self.ax.annotate(
                        text, (x, y), offset, color=INK, ha=align, va="center", **_STYLE
                    )
                    break

    def mark_years(self, labels: dict[int, str]) -> Line2D:
        """A line over the whole height, so that it suggests none. Returns the legend's handle."""
        top = self.ax.get_ylim()[1]
        for year, text in labels.items():
            line = self.ax.axvline(year, color=ORANGE, linestyle=":", linewidth=1.1, zorder=0.8)
            (across, up), length = self._in_points(year, top), _LETTER_WIDTH * len(text)
            for side, align in ((-1, "right"), (1, "left")):
                left = across + (side - 1) * _LINE_HEIGHT / 2
                if text and self._take(Bbox.from_bounds(left, up - length, _LINE_HEIGHT, length)):
                    upright: dict[str, Any] = {"rotation": 90, "ha": align, "va": "top"}
                    self.ax.annotate(
                        text, (year, top), (2 * side, 0), color=ORANGE, **upright, **_STYLE
                    )
                    break
        line.set_label("Missed hurricane")
        return line

    def _in_points(self, x: float, y: float) -> tuple[float, float]:
        """From the lower left corner of the axes."""
        across, up = (self.ax.transData.transform((x, y)) - self.ax.bbox.p0) * self._points_a_pixel
        return across, up

    @property
    def _points_a_pixel(self) -> float:
        return 72 / self.ax.figure.dpi

    def _take(self, box: Bbox) -> bool:
        is_inside = box.x0 >= 0 and box.x1 <= self.ax.bbox.width * self._points_a_pixel
        if is_free := is_inside and not box.count_overlaps(self._taken):
            self._taken.append(box)
        return bool(is_free)
