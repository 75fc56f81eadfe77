"""The de-tided level, and how much its means differ from one stretch to the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surge.screen.grid import DAY, YEAR, Grid, spread

# The longest mean is a year, or this share of a short record, which must hold enough of them.
LONGEST_WINDOW_SHARE = 1 / 12
# What is usual is measured for so many lengths of window from the shortest, at so many places.
SHORTEST_WINDOW, WINDOW_LENGTHS, PLACES = 6, 7, 1000

# The record's rate of sea-level rise is the median change between years that lie so far apart.
RATE_YEARS = 5
# Across a gap of over a year, the sea may have risen at a rate this far from that, in metres a
# year. Where the record is too short to have a rate, nearly all coasts lie within the second.
RATE_TOLERANCE, RATE_IF_UNKNOWN = 0.005, 0.012


@dataclass(frozen=True, eq=False)
class Levels:
    """One value for each reading. Positions count readings, so gaps take up no room."""

    values: np.ndarray

    @classmethod
    def of(cls, grid: Grid) -> "Levels":
        """With the mean level left in, since its smoother would absorb part of a step."""
        return cls(_without_rise_in_gaps((grid.level - grid.tide)[grid.present], grid.present))

    @property
    def longest_window(self) -> int:
        return max(min(YEAR, int(LONGEST_WINDOW_SHARE * len(self.values))), DAY)

    @np.errstate(invalid="ignore")
    def mean(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        start, end = np.maximum(start, 0), np.minimum(end, len(self.values))
        return (self._running[end] - self._running[start]) / (end - start)

    def contrast(self, at: np.ndarray, window: int) -> np.ndarray:
        """The mean of the window that starts `at`, less that of the window before it."""
        return self.mean(at, at + window) - self.mean(at - window, at)

    def usual_contrast(self, windows: np.ndarray) -> np.ndarray:
        """The spread of that contrast in this record."""
        lengths, spreads = self._contrast_spreads
        return np.interp(np.log(windows), np.log(lengths), spreads)

    @cached_property
    def _running(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(self.values)])

    @cached_property
    def _contrast_spreads(self) -> tuple[np.ndarray, list[float]]:
        lengths = np.geomspace(SHORTEST_WINDOW, self.longest_window, WINDOW_LENGTHS).astype(int)
        places = (np.linspace(n, len(self.values) - n, PLACES).astype(int) for n in lengths)
        return lengths, [
            spread(self.contrast(at, n)) for at, n in zip(places, lengths, strict=True)
        ]


def _without_rise_in_gaps(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Joins the two sides of each long gap as if the sea had not risen meanwhile."""
    after_gaps = 1 + np.flatnonzero(np.diff(hours) > YEAR)
    if not len(after_gaps):
        return values
    rates = np.concatenate(
        list(map(_rates, np.split(values, after_gaps), np.split(hours, after_gaps)))
    )
    rate, tolerance = (np.median(rates), RATE_TOLERANCE) if len(rates) else (0, RATE_IF_UNKNOWN)
    joined = values.copy()
    for at in after_gaps:
        years = (hours[at] - hours[at - 1]) / YEAR
        change = np.median(values[at : at + YEAR]) - np.median(values[max(at - YEAR, 0) : at])
        all_rise = abs(change - rate * years) <= tolerance * years
        joined[at:] -= change if all_rise else rate * years
    return joined


def _rates(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Metres a year, between each year's worth of readings and the one `RATE_YEARS` later."""
    size = len(values) // YEAR * YEAR
    means, times = (series[:size].reshape(-1, YEAR).mean(axis=1) for series in (values, hours))
    rise, elapsed = (series[RATE_YEARS:] - series[:-RATE_YEARS] for series in (means, times))
    return rise / elapsed * YEAR
