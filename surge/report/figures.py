"""The figures of a station's page."""

import base64
import functools
from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.axes import Axes

from surge import plots
from surge.analysis import Analysis
from surge.analysis.display import shown_estimates, variants
from surge.design.result import Design
from surge.plots.style import svg_of

EVENTS_SHOWN = 4

_WIDE_INCHES, _NARROW_INCHES = 8.2, 4.0


@dataclass(frozen=True)
class Drawing:
    """A full-width figure has a `narrow` twin for phones, where its labels would be too small."""

    svg: bytes
    narrow: bytes | None = None

    @classmethod
    def wide(cls, draw: Callable[[Axes], object], height: float) -> "Drawing":
        return cls(svg_of(draw, (_WIDE_INCHES, height)), svg_of(draw, (_NARROW_INCHES, height)))

    @classmethod
    def half(cls, draw: Callable[[Axes], object]) -> "Drawing":
        return cls(svg_of(draw, (_NARROW_INCHES, 2.8)))


def data_url(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def station_figures(analysis: Analysis) -> dict[str, Drawing]:
    """Every figure that the analysis has the data for, by file name."""

    def of(plot: Callable[..., Axes], **options: int) -> Callable[[Axes], object]:
        return functools.partial(plot, analysis, **options)

    figures = {"years": Drawing.wide(of(plots.plot_years), 3.4)}
    if analysis.estimates:
        rows = len(shown_estimates(analysis)) + len(variants(analysis))
        figures["estimators"] = Drawing.wide(of(plots.plot_estimators), 1.2 + 0.24 * rows)
    if analysis.diagnostics.storms:
        figures["storms"] = Drawing.half(of(plots.plot_storms))
        figures["seasons"] = Drawing.half(of(plots.plot_seasons))
    if analysis.diagnostics.fit:
        figures["return-levels"] = Drawing.wide(of(plots.plot_return_levels), 3.8)
        figures["quantiles"] = Drawing.half(of(plots.plot_quantiles))
        figures["probabilities"] = Drawing.half(of(plots.plot_probabilities))
        figures["influence"] = Drawing.half(of(plots.plot_influence))
    if record := analysis.diagnostics.record:
        height = min(1.5 + 0.06 * len(record.availability), 4.4)
        figures["availability"] = Drawing.wide(of(plots.plot_availability), height)
        figures["mean-level"] = Drawing.half(of(plots.plot_mean_level))
        figures["constituents"] = Drawing.half(of(plots.plot_constituents))
        for rank in range(1, min(len(record.events), EVENTS_SHOWN) + 1):
            figures[f"event-{rank}"] = Drawing.half(of(plots.plot_event, rank=rank))
    return figures


def design_figures(design: Design) -> dict[str, Drawing]:
    ladder = functools.partial(plots.plot_heights, design)
    figures = {"design-heights": Drawing.wide(ladder, max(3.0, 0.36 * len(design.heights)))}
    if design.projection:
        century = functools.partial(plots.plot_design_levels, design)
        figures["design-levels"] = Drawing.wide(century, 3.8)
        if any(e.days_text for by_year in design.exceedances.values() for e in by_year.values()):
            days = functools.partial(plots.plot_flood_days, design)
            figures["design-flood-days"] = Drawing.wide(days, 3.4)
    return figures
