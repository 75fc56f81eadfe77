"""The figures of a station's page."""

import base64
import functools
from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.axes import Axes

from surge import plots
from surge.display.tables import compared_estimates
from surge.plots.fit import draw_return_levels
from surge.plots.style import svg_of
from surge.results.analysis import Analysis
from surge.results.design import Design

_PEAKS_SHOWN = 4
# Each figure is drawn once, so the wide ones are no wider than a phone can show legibly.
_WIDE_INCHES = 5.2
_HALF_INCHES = (4.2, 2.9)


@dataclass(frozen=True)
class Drawing:
    """A wide figure has a row of the page to itself; the others stand in pairs."""

    svg: bytes
    is_wide: bool

    @classmethod
    def wide(cls, draw: Callable[[Axes], object], height: float) -> "Drawing":
        return cls(svg_of(draw, (_WIDE_INCHES, height)), is_wide=True)

    @classmethod
    def half(cls, draw: Callable[[Axes], object]) -> "Drawing":
        return cls(svg_of(draw, _HALF_INCHES), is_wide=False)


def data_url(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def station_figures(analysis: Analysis) -> dict[str, Drawing]:
    """Every figure that the analysis has the data for, by file name."""

    def of(plot: Callable[..., Axes], **options: object) -> Callable[[Axes], object]:
        return functools.partial(plot, analysis, **options)

    figures = {}
    if analysis.headline or not analysis.extension:
        figures["years"] = Drawing.wide(of(plots.plot_years), 3.2)
    if analysis.diagnostics.fit or analysis.diagnostics.lengthening:
        figures["return-levels"] = Drawing.wide(of(plots.plot_return_levels), 3.4)
    if analysis.diagnostics.lengthening:
        figures["shared-days"] = Drawing.wide(of(plots.plot_shared_days), 2.6)
        figures["surge-ratio"] = Drawing.half(of(plots.plot_surge_ratio))
        figures["tide-comparison"] = Drawing.half(of(plots.plot_tide_comparison))
    if analysis.estimates:
        rows = len(compared_estimates(analysis))
        figures["estimators"] = Drawing.wide(of(plots.plot_estimators), 1.0 + 0.24 * rows)
    if analysis.diagnostics.storms:
        figures["storms"] = Drawing.half(of(plots.plot_storms))
        figures["seasons"] = Drawing.half(of(plots.plot_seasons))
    if analysis.diagnostics.fit:
        figures["quantiles"] = Drawing.half(of(plots.plot_quantiles))
        figures["probabilities"] = Drawing.half(of(plots.plot_probabilities))
        figures["influence"] = Drawing.half(of(plots.plot_influence))
    if record := analysis.diagnostics.record:
        height = min(1.5 + 0.06 * len(record.availability), 3.8)
        figures["availability"] = Drawing.wide(of(plots.plot_availability), height)
        figures["mean-level"] = Drawing.half(of(plots.plot_mean_level))
        figures["constituents"] = Drawing.half(of(plots.plot_constituents))
        doubted = {event.time for event in record.peaks["doubtful"]}
        for kind, events in record.peaks.items():
            for rank, event in enumerate(events, 1):
                if kind == "doubtful" or (rank <= _PEAKS_SHOWN and event.time not in doubted):
                    name = f"{'event' if kind == 'largest' else kind}-{rank}"
                    figures[name] = Drawing.half(of(plots.plot_event, peaks=kind, rank=rank))
    return figures


# A shorter life has no decade to plot between its ends.
_MIN_YEARS_PLOTTED = 10
# With floods in fewer decades, their plot is a flat line with a kink at its end.
_MIN_FLOODED_DECADES = 3


def design_figures(design: Design) -> dict[str, Drawing]:
    """All are on the design's datum. A plot that would be nearly empty is left out."""
    ladder = functools.partial(plots.plot_heights, design)
    label = f"Water level on {design.datum.label} (m)"
    curve = functools.partial(
        draw_return_levels, design.analysis, label=label, offset=design.datum.offset
    )
    figures = {
        "design-heights": Drawing.wide(ladder, max(3.0, 0.33 * len(design.heights))),
        "design-return-levels": Drawing.wide(curve, 3.2),
    }
    if design.projection and design.design_year - design.today >= _MIN_YEARS_PLOTTED:
        rising = functools.partial(plots.plot_design_levels, design)
        figures["design-levels"] = Drawing.wide(rising, 3.2)
        if _years_with_flood_days(design) >= _MIN_FLOODED_DECADES:
            days = functools.partial(plots.plot_flood_days, design)
            figures["design-flood-days"] = Drawing.wide(days, 3.0)
    return figures


def _years_with_flood_days(design: Design) -> int:
    """Of the tabulated years in the life, those in which a given height floods on a day or more."""
    rows = design.flood_days
    is_flooded = (rows["quantile"] == design.central_quantile) & (rows["days_a_year"] >= 1)
    return int(rows.loc[is_flooded & (rows["year"] <= design.design_year), "year"].nunique())
