"""Where, and how surely, the surge moves like the tide.

A tide that is recorded late or too small leaves a false surge that rises and falls with the tide.
It is sought in the changes from hour to hour, which keep the tide and drop most of the weather.
In running windows, the surge's changes are regressed on the tide's changes and on their slope.
The first coefficient measures a wrong size, and the second a wrong time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from surge.screen.grid import DAY, LONGEST_STEP_HOURS, Grid, spread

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


class Windows(NamedTuple):
    """One regression for each window. It is NaN where under half of the hours are known.

    The gauge shows `gain` times the tide, `lag` hours late. That accounts for the variance
    `explained` of the surge's changes, and leaves `unexplained`.
    """

    gain: np.ndarray
    lag: np.ndarray
    explained: np.ndarray
    unexplained: np.ndarray


class Scores(NamedTuple):
    """Each window's two coefficients over their standard errors, were the hours independent.

    `error_share` is the size of the false surge that they imply, as a share of the tide.
    """

    start: np.ndarray
    size: np.ndarray
    timing: np.ndarray
    error_share: np.ndarray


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

    @np.errstate(all="ignore")
    def windows(self, hours: int) -> Windows:
        xx, xs, ss, xy, sy, yy, count = _window_totals(self._running_sums, hours)
        determinant = np.where(count > hours / 2, xx * ss - xs**2, np.nan)
        scaling, lead = (ss * xy - xs * sy) / determinant, (xx * sy - xs * xy) / determinant
        explained = scaling * xy + lead * sy
        radians_an_hour = np.sqrt(ss / xx)
        in_phase, ahead = 1 + scaling, lead * radians_an_hour
        return Windows(
            np.sqrt(in_phase**2 + ahead**2),
            -np.arctan2(ahead, in_phase) / radians_an_hour,
            explained / count,
            np.maximum(yy - explained, 0) / count,
        )

    @cached_property
    def scores(self) -> dict[int, Scores]:
        """By the length of the window, for the lengths that the record has enough of."""
        xx, _, ss, xy, sy, _, _ = self._block_sums
        running = _running(np.array([xx, ss, xy, sy]) * self._block_weights)
        scores = {}
        for hours in WINDOW_HOURS:
            if hours <= max(self.known.sum() / FEWEST_WINDOWS, DAY):
                stride = max(int(SPACING * hours) // BLOCK, 1)
                xx, ss, xy, sy = _window_totals(running, hours, stride)
                start = np.arange(len(xx)) * stride * BLOCK
                with np.errstate(all="ignore"):
                    size, timing = xy / np.sqrt(xx), sy / np.sqrt(ss)
                    scores[hours] = Scores(start, size, timing, np.sqrt((size**2 + timing**2) / xx))
        return scores

    def usual_scores(self, hours: int) -> tuple[float, float]:
        """The spreads of the scores for size and for timing, over so many hours of this record."""
        lengths = np.log(list(self.scores))
        size, timing = (float(np.interp(np.log(hours), lengths, s)) for s in self._score_spreads)
        return size, timing

    @cached_property
    def _score_spreads(self) -> np.ndarray:
        return np.array([[spread(s.size), spread(s.timing)] for s in self.scores.values()]).T

    @cached_property
    def _surge_or_nan(self) -> np.ndarray:
        return np.diff(_with_short_gaps_filled(self.grid))

    @cached_property
    def _block_weights(self) -> np.ndarray:
        variance = np.nan_to_num(self.windows(DAY).unexplained, nan=self.noise**2)
        # Each block takes the mean over the windows that hold it.
        blocks = DAY // BLOCK
        variance = uniform_filter1d(
            np.pad(variance, (blocks // 2 - 1, blocks // 2), "edge"), blocks
        )
        return 1 / (variance + LEAST_VARIANCE * self.noise**2)

    @cached_property
    def _block_sums(self) -> np.ndarray:
        """Sums by block of the products of tide x, its slope s and surge y; and of known hours."""
        size = len(self.known) // BLOCK * BLOCK
        x, s, y, known = (
            values[:size].reshape(-1, BLOCK)
            for values in (
                self.tide * self.known,
                np.gradient(self.tide) * self.known,
                self.surge,
                self.known,
            )
        )
        pairs = ((x, x), (x, s), (s, s), (x, y), (s, y), (y, y))
        return np.array([*(np.einsum("ij,ij->i", *pair) for pair in pairs), known @ np.ones(BLOCK)])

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


def _running(block_sums: np.ndarray) -> np.ndarray:
    return np.cumsum(np.pad(block_sums, ((0, 0), (1, 0))), axis=1)


def _window_totals(running: np.ndarray, hours: int, stride: int = 1) -> np.ndarray:
    blocks = hours // BLOCK
    return running[:, blocks::stride] - running[:, :-blocks:stride]


# Long enough to time the tide to a few minutes, and short beside a spell on a wrong clock.
TIMING_HOURS = 3 * DAY
# With less, a season's weather could outvote the right clock.
FEWEST_DAYS = 180
# The commonest timing is the narrowest band of lags that holds this share of the windows.
BAND_SHARE = 0.4
# Windows agree with it if they lie within so many of its widths from its middle.
AGREEING_WIDTHS = 1.5
# Weather leaves the tide's share of the surge's changes well under this in most windows.
BLENDED_SHARE = 0.5


def majority_clock(grid: Grid) -> np.ndarray | None:
    """Which hours are on the commonest clock; None unless a wrong one fills much of the record.

    A tide fitted to years of local time among years of UTC is a blend of the two, and would make
    both look faulty.
    """
    windows = Changes(grid).windows(TIMING_HOURS)
    known = np.isfinite(windows.lag)
    if known.sum() * BLOCK < FEWEST_DAYS * DAY:
        return None
    explained, unexplained = np.median([windows.explained[known], windows.unexplained[known]], 1)
    if explained < BLENDED_SHARE * (explained + unexplained):
        return None
    lags = np.sort(windows.lag[known])
    count = int(BAND_SHARE * len(lags))
    start = np.argmin(lags[count:] - lags[:-count])
    low, high = lags[start], lags[start + count]
    agreeing = np.abs(windows.lag - (low + high) / 2) <= AGREEING_WIDTHS * (high - low)
    by_middle_hour = np.pad(np.repeat(agreeing, BLOCK), (TIMING_HOURS // 2, TIMING_HOURS))
    return by_middle_hour[: len(grid.surge)]
