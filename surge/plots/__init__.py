"""Every plot of a report. Each draws on an optional matplotlib `ax`, and returns the axes."""

from surge.plots.fit import (
    plot_estimators,
    plot_influence,
    plot_probabilities,
    plot_quantiles,
    plot_return_levels,
    plot_stations,
)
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
    "plot_estimators",
    "plot_event",
    "plot_influence",
    "plot_mean_level",
    "plot_probabilities",
    "plot_quantiles",
    "plot_return_levels",
    "plot_stations",
    "plot_years",
]
