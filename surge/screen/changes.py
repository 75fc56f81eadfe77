"""Where, and how surely, the surge moves like the tide.

A tide that is recorded late or too small leaves a false surge that rises and falls with the tide.
It is sought in the changes from hour to hour, which keep the tide and drop most of the weather.
In running windows, the surge's changes are regressed on the tide's changes and on their slope.
The first coefficient measures a wrong size, and the second a wrong time.

A coefficient's *score* is its t statistic over the spread of that statistic in this record, among
windows of the same length. Sums of products are named for the tide x, its slope s and the surge y.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from surge.screen.grid import DAY, MAX_STEP_HOURS, Grid, drop_nan, spread
from surge.support.arrays import median

# Sums are kept by blocks of this length, for speed. It must divide a day and every window.
_BLOCK_HOURS = 6

# Windows run from one tide to a month, in which half an hour's shift shows even in a small tide.
WINDOW_LENGTHS_HOURS = (12, DAY, 2 * DAY, 4 * DAY, 8 * DAY, 16 * DAY, 32 * DAY)
# A length is used only if the record holds this number of such windows, to learn what is usual.
MIN_WINDOW_COUNT = 8
# A window is used only if over this share of its changes are known, or a few hours would decide.
MIN_KNOWN_SHARE = 0.5
# This share of the usual variance is added to each day's, so that no quiet day outweighs the rest.
ADDED_VARIANCE_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class HourlyChanges:
    """Entry i of `surge`, `tide` and `weights` is for the change from hour i to hour i + 1."""

    grid: Grid

    @cached_property
    def is_known(self) -> np.ndarray:
        return ~np.isnan(self._surge_or_nan)

    @cached_property
    def surge(self) -> np.ndarray:
        """Zero where it is not known."""
        return np.where(self.is_known, self._surge_or_nan, 0)

    @cached_property
    def tide(self) -> np.ndarray:
        return np.diff(self.grid.tide)

    @cached_property
    def noise(self) -> float:
        """The usual size of the surge's change in an hour."""
        return spread(self._surge_or_nan)

    @cached_property
    def weights(self) -> np.ndarray:
        """One over the variance of the weather, so that rough days count for little."""
        by_hour = np.repeat(self._block_weights, _BLOCK_HOURS)
        return np.pad(by_hour, (0, len(self.is_known) - len(by_hour)), "edge") * self.is_known

    def unusual_windows(self, score: float, error_share: float) -> list[tuple[int, int, float]]:
        """The start, hours and error share of each window that tops both; the most unusual first.

        The *error share* is the size of the false surge over the size of the tide.
        """
        found = []
        for hours, (size, timing, power) in self._statistics.items():
            usual_size, usual_timing = self.usual_statistics(hours)
            squared = (size / usual_size) ** 2 + (timing / usual_timing) ** 2
            high = np.flatnonzero(squared > score**2)
            shares = np.sqrt((size[high] ** 2 + timing[high] ** 2) / power[high])
            starts = high * _stride_in_blocks(hours) * _BLOCK_HOURS
            found.append([squared[high], starts, np.full(len(high), hours), shares])
        rows = np.hstack(found).T
        rows = rows[np.argsort(-rows[:, 0], kind="stable"), 1:].tolist()
        return [(int(at), int(hours), share) for at, hours, share in rows if share > error_share]

    def usual_statistics(self, hours: int) -> tuple[float, float]:
        """The spreads of the t statistics for size and for timing, in windows of `hours`."""
        lengths, *spreads = self._statistic_spreads
        size, timing = (float(np.interp(np.log(hours), lengths, s)) for s in spreads)
        return size, timing

    @np.errstate(all="ignore")
    def variances(self, hours: int) -> tuple[np.ndarray, np.ndarray]:
        """What each window's regression explains, and what it leaves. NaN if much is unknown."""
        xx, xs, ss, xy, sy, yy, count = _window_totals(self._running_sums, hours)
        explained = (ss * xy**2 - 2 * xs * xy * sy + xx * sy**2) / (xx * ss - xs**2)
        count[count <= MIN_KNOWN_SHARE * hours] = np.nan
        return explained / count, np.maximum(yy - explained, 0) / count

    @np.errstate(all="ignore")
    def lags(self, hours: int) -> np.ndarray:
        """How many hours late the tide is in each window. NaN if much is unknown."""
        xx, xs, ss, xy, sy, _, count = _window_totals(self._running_sums, hours)
        determinant = np.where(count > MIN_KNOWN_SHARE * hours, xx * ss - xs**2, np.nan)
        scaling, lead = (ss * xy - xs * sy) / determinant, (xx * sy - xs * xy) / determinant
        radians_an_hour = np.sqrt(ss / xx)
        return -np.arctan2(lead * radians_an_hour, 1 + scaling) / radians_an_hour

    @cached_property
    @np.errstate(all="ignore")
    def _statistics(self) -> dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """By length of window: the t statistics for size and timing, and the tide's power."""
        xx, _, ss, xy, sy, _, _ = self._block_sums
        running = _cumulative([sums * self._block_weights for sums in (xx, ss, xy, sy)])
        statistics, longest = {}, max(np.count_nonzero(self.is_known) / MIN_WINDOW_COUNT, DAY)
        for hours in (hours for hours in WINDOW_LENGTHS_HOURS if hours <= longest):
            xx, ss, xy, sy = _window_totals(running, hours, _stride_in_blocks(hours))
            statistics[hours] = xy / np.sqrt(xx), sy / np.sqrt(ss), xx
        return statistics

    @cached_property
    def _statistic_spreads(self) -> np.ndarray:
        return np.array(
            [[np.log(n), spread(s[0]), spread(s[1])] for n, s in self._statistics.items()]
        ).T

    @cached_property
    def _surge_or_nan(self) -> np.ndarray:
        return np.diff(_with_short_gaps_filled(self.grid))

    @cached_property
    def _block_weights(self) -> np.ndarray:
        variance = np.nan_to_num(self.variances(DAY)[1], nan=self.noise**2)
        # Each block takes the mean over the windows that hold it.
        blocks = DAY // _BLOCK_HOURS
        variance = uniform_filter1d(
            np.pad(variance, (blocks // 2 - 1, blocks // 2), "edge"), blocks
        )
        return 1 / (variance + ADDED_VARIANCE_SHARE * self.noise**2)

    @cached_property
    def _block_sums(self) -> list[np.ndarray]:
        """Sums by block of xx, xs, ss, xy, sy and yy, and the count of known hours."""
        size, tide = len(self.is_known) // _BLOCK_HOURS * _BLOCK_HOURS, self.tide
        x, s, y, seen = (
            values[:size].reshape(-1, _BLOCK_HOURS)
            for values in (tide * self.is_known, np.gradient(tide), self.surge, self.is_known)
        )
        s *= seen
        pairs = ((x, x), (x, s), (s, s), (x, y), (s, y), (y, y))
        return [*(np.einsum("ij,ij->i", *pair) for pair in pairs), seen @ np.ones(_BLOCK_HOURS)]

    @cached_property
    def _running_sums(self) -> np.ndarray:
        return _cumulative(self._block_sums)


# A gap of an hour or two is bridged by a spline through the readings around it. More add nothing.
SPLINE_READINGS = 7


def _with_short_gaps_filled(grid: Grid) -> np.ndarray:
    """The surge, so that a record with a reading every two or three hours has hourly changes."""
    hours = grid.reading_hours
    apart = np.diff(hours, append=hours[-1] + 1)
    before_gap = (apart > 1) & (apart <= MAX_STEP_HOURS)
    if not before_gap.any():
        return grid.surge
    knots = hours[maximum_filter1d(before_gap, SPLINE_READINGS)]
    missing = np.concatenate(
        [hours[before_gap & (apart > k)] + k for k in range(1, MAX_STEP_HOURS)]
    )
    surge = grid.surge.copy()
    surge[missing] = CubicSpline(knots, surge[knots])(missing)
    return surge


def _cumulative(block_sums: list[np.ndarray]) -> np.ndarray:
    running = np.zeros((len(block_sums), 1 + len(block_sums[0])))
    for sums, row in zip(block_sums, running, strict=True):
        sums.cumsum(out=row[1:])
    return running


# Windows start this share of their length apart. Closer ones would differ little.
WINDOW_SPACING_SHARE = 1 / 8


def _stride_in_blocks(hours: int) -> int:
    return max(int(WINDOW_SPACING_SHARE * hours) // _BLOCK_HOURS, 1)


def _window_totals(running: np.ndarray, hours: int, stride: int = 1) -> np.ndarray:
    blocks = hours // _BLOCK_HOURS
    return running[:, blocks::stride] - running[:, :-blocks:stride]


# A window of this length times the tide to a few minutes, yet seldom straddles two clocks.
TIMING_WINDOW_HOURS = 3 * DAY
# In a shorter record than this, one season's weather could outvote the right clock.
MIN_TIMED_DAYS = 180
# Clocks are mixed if the tide explains this share of the surge's changes in a typical window.
# Weather leaves it well under this.
MIN_MIXED_CLOCK_EXPLAINED_SHARE = 0.5
# The commonest clock is the narrowest band of lags that holds this share of the windows: under
# half, so that it is found even where no clock has a majority.
COMMONEST_BAND_SHARE = 0.4
# A window is on that clock if its lag is within this multiple of the band's width from its middle.
# The band holds only the core of that clock's windows.
MAX_LAG_TO_BAND_WIDTH_RATIO = 1.5


def on_commonest_clock(grid: Grid) -> np.ndarray | None:
    """Which hours are on the commonest clock; None unless a wrong one fills much of the record.

    A tide fitted to years of local time among years of UTC is a blend of the two, and would make
    both look faulty.
    """
    changes = HourlyChanges(grid)
    explained, unexplained = map(drop_nan, changes.variances(TIMING_WINDOW_HOURS))
    if len(explained) * _BLOCK_HOURS < MIN_TIMED_DAYS * DAY:
        return None
    total = median(explained) + median(unexplained)
    if median(explained) < MIN_MIXED_CLOCK_EXPLAINED_SHARE * total:
        return None
    by_window = changes.lags(TIMING_WINDOW_HOURS)
    lags = np.sort(drop_nan(by_window))
    count = int(COMMONEST_BAND_SHARE * len(lags))
    start = np.argmin(lags[count:] - lags[:-count])
    low, high = lags[start], lags[start + count]
    agreeing = np.abs(by_window - (low + high) / 2) <= MAX_LAG_TO_BAND_WIDTH_RATIO * (high - low)
    margins = (TIMING_WINDOW_HOURS // 2, TIMING_WINDOW_HOURS)
    by_middle_hour = np.pad(np.repeat(agreeing, _BLOCK_HOURS), margins)
    return by_middle_hour[: len(grid.surge)]
