"""Where, and how surely, the surge moves like the tide.

A tide that is recorded late or too small leaves a false surge that rises and falls with the tide.
It is sought in the changes from hour to hour, which keep the tide and drop most of the weather.
In running windows, the surge's changes are regressed on the tide's changes and on their slope.
The first coefficient measures a wrong size, and the second a wrong time.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from surge.screen.grid import DAY, LONGEST_STEP_HOURS, Grid, known, spread
from surge.support.arrays import median

# Sums are kept by blocks of so many hours, and the lengths of windows are multiples of it.
BLOCK = 6
# Windows of one length are scored every such share of it. Closer ones would differ little.
SPACING = 1 / 8
# From one tide, to a month, in which a shift of half an hour shows even in a small tide.
WINDOW_HOURS = (12, DAY, 2 * DAY, 4 * DAY, 8 * DAY, 16 * DAY, 32 * DAY)
# What is usual for windows of one length can be learned only from several of them.
FEWEST_WINDOWS = 8
# Added to each day's variance, as a share of the usual one, so that no quiet day outweighs all.
LEAST_VARIANCE = 0.5
# A gap of an hour or two is filled by a spline through so many readings around it.
SPLINE_READINGS = 7

# To find the commonest clock, windows are long enough to time the tide to a few minutes, and short
# beside a spell on a wrong clock. With fewer days, a season's weather could outvote the right one.
TIMING_HOURS, FEWEST_DAYS = 3 * DAY, 180
# Weather leaves the tide's share of the surge's changes well under this in most windows.
BLENDED_SHARE = 0.5
# The commonest timing is the narrowest band of lags that holds this share of the windows. Windows
# agree with it if they lie within so many of its widths from its middle.
BAND_SHARE, AGREEING_WIDTHS = 0.4, 1.5


@dataclass(frozen=True, eq=False)
class Changes:
    """Entry i of `surge`, `tide` and `weights` is for the change from hour i to hour i + 1."""

    grid: Grid

    @cached_property
    def known(self) -> np.ndarray:
        return ~np.isnan(self._surge_or_nan)

    @cached_property
    def surge(self) -> np.ndarray:
        """Zero where it is not known."""
        return np.where(self.known, self._surge_or_nan, 0)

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
        by_hour = np.repeat(self._block_weights, BLOCK)
        return np.pad(by_hour, (0, len(self.known) - len(by_hour)), "edge") * self.known

    def unusual_windows(self, score: float, error_share: float) -> list[tuple[int, int, float]]:
        """The start, hours and error share of each window that tops both; the most unusual first.

        The error share is the size of the false surge that a window implies, over the tide's.
        """
        found = []
        for hours, (size, timing, power) in self._scores.items():
            usual_size, usual_timing = self.usual_scores(hours)
            squared = (size / usual_size) ** 2 + (timing / usual_timing) ** 2
            high = np.flatnonzero(squared > score**2)
            shares = np.sqrt((size[high] ** 2 + timing[high] ** 2) / power[high])
            starts = high * _stride(hours) * BLOCK
            found.append([squared[high], starts, np.full(len(high), hours), shares])
        rows = np.hstack(found).T
        rows = rows[np.argsort(-rows[:, 0], kind="stable"), 1:].tolist()
        return [(int(at), int(hours), share) for at, hours, share in rows if share > error_share]

    def usual_scores(self, hours: int) -> tuple[float, float]:
        """The spreads of the scores for size and for timing, over so many hours of this record."""
        lengths, *spreads = self._score_spreads
        size, timing = (float(np.interp(np.log(hours), lengths, s)) for s in spreads)
        return size, timing

    @np.errstate(all="ignore")
    def variances(self, hours: int) -> tuple[np.ndarray, np.ndarray]:
        """What each window's regression explains, and what it leaves. NaN if half is unknown."""
        xx, xs, ss, xy, sy, yy, count = _window_totals(self._running_sums, hours)
        explained = (ss * xy**2 - 2 * xs * xy * sy + xx * sy**2) / (xx * ss - xs**2)
        count[count <= hours / 2] = np.nan
        return explained / count, np.maximum(yy - explained, 0) / count

    @np.errstate(all="ignore")
    def lags(self, hours: int) -> np.ndarray:
        """How many hours late the tide is in each window. NaN if half is unknown."""
        xx, xs, ss, xy, sy, _, count = _window_totals(self._running_sums, hours)
        determinant = np.where(count > hours / 2, xx * ss - xs**2, np.nan)
        scaling, lead = (ss * xy - xs * sy) / determinant, (xx * sy - xs * xy) / determinant
        radians_an_hour = np.sqrt(ss / xx)
        return -np.arctan2(lead * radians_an_hour, 1 + scaling) / radians_an_hour

    @cached_property
    @np.errstate(all="ignore")
    def _scores(self) -> dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """By length of window: each coefficient over its standard error, and the tide's power."""
        xx, _, ss, xy, sy, _, _ = self._block_sums
        running = _running([sums * self._block_weights for sums in (xx, ss, xy, sy)])
        scores, longest = {}, max(np.count_nonzero(self.known) / FEWEST_WINDOWS, DAY)
        for hours in (hours for hours in WINDOW_HOURS if hours <= longest):
            xx, ss, xy, sy = _window_totals(running, hours, _stride(hours))
            scores[hours] = xy / np.sqrt(xx), sy / np.sqrt(ss), xx
        return scores

    @cached_property
    def _score_spreads(self) -> np.ndarray:
        return np.array(
            [[np.log(n), spread(s[0]), spread(s[1])] for n, s in self._scores.items()]
        ).T

    @cached_property
    def _surge_or_nan(self) -> np.ndarray:
        return np.diff(_with_short_gaps_filled(self.grid))

    @cached_property
    def _block_weights(self) -> np.ndarray:
        variance = np.nan_to_num(self.variances(DAY)[1], nan=self.noise**2)
        # Each block takes the mean over the windows that hold it.
        blocks = DAY // BLOCK
        variance = uniform_filter1d(
            np.pad(variance, (blocks // 2 - 1, blocks // 2), "edge"), blocks
        )
        return 1 / (variance + LEAST_VARIANCE * self.noise**2)

    @cached_property
    def _block_sums(self) -> list[np.ndarray]:
        """Sums by block of the products of tide x, its slope s and surge y; and of known hours."""
        size = len(self.known) // BLOCK * BLOCK
        x, s, y, seen = (
            values[:size].reshape(-1, BLOCK)
            for values in (self.tide * self.known, np.gradient(self.tide), self.surge, self.known)
        )
        s *= seen
        pairs = ((x, x), (x, s), (s, s), (x, y), (s, y), (y, y))
        return [*(np.einsum("ij,ij->i", *pair) for pair in pairs), seen @ np.ones(BLOCK)]

    @cached_property
    def _running_sums(self) -> np.ndarray:
        return _running(self._block_sums)


def _with_short_gaps_filled(grid: Grid) -> np.ndarray:
    """The surge, so that a record with a reading every two or three hours has hourly changes."""
    hours, apart = grid.present, np.diff(grid.present, append=grid.present[-1] + 1)
    before_gap = (apart > 1) & (apart <= LONGEST_STEP_HOURS)
    if not before_gap.any():
        return grid.surge
    knots = hours[maximum_filter1d(before_gap, SPLINE_READINGS)]
    missing = np.concatenate(
        [hours[before_gap & (apart > k)] + k for k in range(1, LONGEST_STEP_HOURS)]
    )
    surge = grid.surge.copy()
    surge[missing] = CubicSpline(knots, surge[knots])(missing)
    return surge


def _running(block_sums: list[np.ndarray]) -> np.ndarray:
    running = np.zeros((len(block_sums), 1 + len(block_sums[0])))
    for sums, row in zip(block_sums, running, strict=True):
        sums.cumsum(out=row[1:])
    return running


def _stride(hours: int) -> int:
    return max(int(SPACING * hours) // BLOCK, 1)


def _window_totals(running: np.ndarray, hours: int, stride: int = 1) -> np.ndarray:
    blocks = hours // BLOCK
    return running[:, blocks::stride] - running[:, :-blocks:stride]


def majority_clock(grid: Grid) -> np.ndarray | None:
    """Which hours are on the commonest clock; None unless a wrong one fills much of the record.

    A tide fitted to years of local time among years of UTC is a blend of the two, and would make
    both look faulty.
    """
    changes = Changes(grid)
    explained, unexplained = map(known, changes.variances(TIMING_HOURS))
    if len(explained) * BLOCK < FEWEST_DAYS * DAY:
        return None
    if median(explained) < BLENDED_SHARE * (median(explained) + median(unexplained)):
        return None
    by_window = changes.lags(TIMING_HOURS)
    lags = np.sort(known(by_window))
    count = int(BAND_SHARE * len(lags))
    start = np.argmin(lags[count:] - lags[:-count])
    low, high = lags[start], lags[start + count]
    agreeing = np.abs(by_window - (low + high) / 2) <= AGREEING_WIDTHS * (high - low)
    by_middle_hour = np.pad(np.repeat(agreeing, BLOCK), (TIMING_HOURS // 2, TIMING_HOURS))
    return by_middle_hour[: len(grid.surge)]
