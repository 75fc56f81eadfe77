"""When the gauge was watching: the part of the record in which a storm would have been seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# A storm lasts longer than this, so a shorter gap hides little of it.
MAX_WATCHED_GAP_HOURS = 6
# A season with under this share of the best-observed season's coverage counts as never observed.
MIN_SEASON_COVERAGE_SHARE = 0.15
# The days of a calendar year, and the day on which each month starts.
DAYS = 365
MONTH_STARTS = np.array([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334])

HOURS_A_YEAR = 24 * 365.2425


def calendar_day(hours: np.ndarray) -> np.ndarray:
    """The day of the year, 0 to 364, of hours since 1970. Leap days are spread over the years."""
    return (hours % HOURS_A_YEAR * (DAYS / HOURS_A_YEAR)).astype(int)


@dataclass(frozen=True, eq=False)
class Watch:
    """Stretches from `starts` to `ends`, in hours since 1970, that no long gap interrupts."""

    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, hours: np.ndarray) -> "Watch":
        """From the hours, in order, that have a reading."""
        breaks = np.flatnonzero(np.diff(hours) > MAX_WATCHED_GAP_HOURS + 1)
        return cls(hours[np.r_[0, breaks + 1]], hours[np.r_[breaks, -1]])

    @property
    def years(self) -> float:
        """The watched time in all."""
        return float((self.ends + 1 - self.starts).sum() / HOURS_A_YEAR)

    @cached_property
    def years_by_day(self) -> np.ndarray:
        """In how many years each calendar day was watched."""
        first_year, last_year = np.array([self.starts[0], self.ends[-1]]) // HOURS_A_YEAR
        day_edges = np.arange(first_year * DAYS, (last_year + 1) * DAYS + 1) * HOURS_A_YEAR / DAYS
        lengths = self.ends + 1 - self.starts
        so_far = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
        times = np.column_stack([self.starts, self.ends + 1]).ravel()
        hours_by_day = np.diff(np.interp(day_edges, times, so_far))
        return hours_by_day.reshape(-1, DAYS).sum(axis=0) * DAYS / HOURS_A_YEAR

    @property
    def years_by_month(self) -> np.ndarray:
        return np.add.reduceat(self.years_by_day, MONTH_STARTS) / np.diff(MONTH_STARTS, append=DAYS)

    @property
    def unobserved_months(self) -> list[int]:
        """The months, from 1, that the gauge almost never saw."""
        by_month = self.years_by_month
        return (np.flatnonzero(by_month < MIN_SEASON_COVERAGE_SHARE * by_month.max()) + 1).tolist()

    def yearly_rates(self, hours: np.ndarray) -> np.ndarray:
        """What an event at each of these hours adds to the yearly rate of such events.

        An event on a day that was watched in only 5 years stands for a fifth of one a year.
        """
        # Each day's count is averaged over the watched time around it. A plain average would
        # take in a season that is never watched, and inflate the storms at its edges.
        watched = self.years_by_day
        smoothed = _monthly_sums(watched**2) / np.maximum(_monthly_sums(watched), 1e-9)
        return (
            1
            / np.maximum(smoothed, MIN_SEASON_COVERAGE_SHARE * smoothed.max())[calendar_day(hours)]
        )

    def nearest_edges(self, hours: np.ndarray) -> np.ndarray:
        """For each watched hour, the nearer of the first and last hours of its stretch."""
        stretch = np.maximum(np.searchsorted(self.starts, hours, side="right") - 1, 0)
        start, end = self.starts[stretch], self.ends[stretch]
        return np.where(hours - start < end - hours, start, end)


# Coverage is smoothed over a month, so that one day's gaps do not set a storm's weight.
_SMOOTHING_DAYS = 31


def _monthly_sums(by_day: np.ndarray) -> np.ndarray:
    around_the_year = np.pad(by_day, _SMOOTHING_DAYS // 2, mode="wrap")
    return np.convolve(around_the_year, np.ones(_SMOOTHING_DAYS), "valid")
