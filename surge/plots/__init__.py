"""Every plot of a report. Each draws on an optional matplotlib `ax`, and returns the axes."""

from surge.plots.comparison import plot_estimators, plot_stations
from surge.plots.design import plot_design_levels, plot_flood_days, plot_heights
from surge.plots.fit import (
    plot_influence,
    plot_probabilities,
    plot_quantiles,
    plot_return_levels,
    plot_seasons,
    plot_storms,
)
from surge.plots.neighbours import plot_shared_days, plot_surge_ratio, plot_tide_comparison
from surge.plots.record import (
    plot_availability,
    plot_constituents,
    plot_event,
    plot_mean_level,
    plot_years,
)

__all__ = [
    "plot_availability",
    "plot_constituents",
    "plot_design_levels",
    "plot_estimators",
    "plot_event",
    "plot_flood_days",
    "plot_heights",
    "plot_influence",
    "plot_mean_level",
    "plot_probabilities",
    "plot_quantiles",
    "plot_return_levels",
    "plot_seasons",
    "plot_shared_days",
    "plot_stations",
    "plot_storms",
    "plot_surge_ratio",
    "plot_tide_comparison",
    "plot_years",
]
