"""The names of hurricanes, added to other plots."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from surge.plots.style import GREY, INK, ORANGE

# The plot is not yet laid out, so a text's extent can only be estimated.
_FONT_POINTS = 7.5
_LETTER_WIDTH_POINTS = 4.6
_LINE_HEIGHT_POINTS = 10
_DOT_RADIUS_POINTS = 3
# From a point to its name, best first. The left leads, since a fitted curve rises to the right.
_OFFSETS = ((-5, 0), (5, 0), (-8, 11), (8, 11), (-8, 22), (8, 22))
_LEADER = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2}


class Labels:
    """Writes each name where it hides the fewest points, and never over another name.

    `xs` and `ys` are the points, by year. Set the limits of the axes first. A name that finds no
    room is left out, so give the most important first.
    """

    def __init__(self, ax: Axes, xs: pd.Series, ys: pd.Series) -> None:
        self._ax, self._xs, self._ys = ax, xs, ys
        self._size = np.array(ax.bbox.size) * 72 / ax.figure.dpi
        self._dots = self._in_points(np.column_stack([xs, ys]))
        self._taken: list[Bbox] = []

    def avoid(self, line: pd.Series) -> None:
        self._dots = np.vstack([self._dots, self._in_points(np.column_stack([line.index, line]))])

    def name_points(self, names: dict[int, str]) -> None:
        for year, text in names.items():
            point, width = (self._xs[year], self._ys[year]), _LETTER_WIDTH_POINTS * len(text)
            x, y = self._in_points(np.array(point))
            corners = [
                (x + dx - width * (dx < 0), y + dy - _LINE_HEIGHT_POINTS / 2) for dx, dy in _OFFSETS
            ]
            if (best := self._take_best_box(corners, width, _LINE_HEIGHT_POINTS)) is not None:
                dx, dy = _OFFSETS[best]
                leader = _LEADER | {"relpos": (int(dx < 0), 0.5)} if dy else None
                self._ax.annotate(
                    text, point, (dx, dy), arrowprops=leader, color=INK, **_style(dx, "center")
                )

    def mark_years(self, names: dict[int, str]) -> Line2D:
        """A line over the whole height, so that it suggests none. Returns the legend's handle."""
        bottom, top = self._ax.get_ylim()
        for year, text in names.items():
            line = self._ax.axvline(year, color=ORANGE, linestyle=":", linewidth=1.1, zorder=0.8)
            (x, y), length = (
                self._in_points(np.array([year, top])),
                _LETTER_WIDTH_POINTS * len(text),
            )
            places = [(-2, top), (2, top), (-2, bottom), (2, bottom)]
            corners = [
                (x - _LINE_HEIGHT_POINTS * (dx < 0), (y - length) * (e == top)) for dx, e in places
            ]
            if (
                text
                and (best := self._take_best_box(corners, _LINE_HEIGHT_POINTS, length)) is not None
            ):
                dx, end = places[best]
                style = _style(dx, "top" if end == top else "bottom")
                self._ax.annotate(text, (year, end), (dx, 0), color=ORANGE, rotation=90, **style)
        line.set_label("Missed hurricane")
        return line

    def _in_points(self, data: np.ndarray) -> np.ndarray:
        """From the lower left corner of the axes."""
        return (self._ax.transData - self._ax.transAxes).transform(data) * self._size

    def _take_best_box(
        self, corners: list[tuple[float, float]], width: float, height: float
    ) -> int | None:
        """Which of the boxes at these lower left corners is best; None if none is free."""
        boxes = [Bbox.from_bounds(*corner, width, height) for corner in corners]
        hidden = {
            number: box.padded(_DOT_RADIUS_POINTS).count_contains(self._dots)
            for number, box in enumerate(boxes)
            if box.x0 >= 0
            and box.x1 <= self._size[0]
            and box.y1 <= self._size[1] + _DOT_RADIUS_POINTS
            if not box.count_overlaps(self._taken)
        }
        if (best := min(hidden, key=hidden.__getitem__, default=None)) is not None:
            self._taken.append(boxes[best])
        return best


def _style(x_offset: float, vertical_alignment: str) -> dict[str, Any]:
    return {
        "fontsize": _FONT_POINTS,
        "textcoords": "offset points",
        "zorder": 6,
        "ha": "right" if x_offset < 0 else "left",
        "va": vertical_alignment,
    }
