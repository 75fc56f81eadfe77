"""Three-hour changes, which keep the tide and drop most of the weather."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surge.screen.grid import Grid, spread, thinned

STEP = 3
BLOCK = 6

_FEWEST_BLOCKS_TO_VOTE = 4 * 180


class Windows(NamedTuple):
    """Running regressions of the surge on the tide and its slope, one window every block.

    `gain` and `lag` are those of the recorded tide; the variances are of the surge's changes.
    """

    gain: np.ndarray
    lag: np.ndarray
    explained: np.ndarray
    unexplained: np.ndarray


@dataclass(frozen=True, eq=False)
class Changes:
    """Entry i spans hours i to i + 3 of the grid."""

    grid: Grid

    @cached_property
    def surge(self) -> np.ndarray:
        return self.grid.surge[STEP:] - self.grid.surge[:-STEP]

    @cached_property
    def tide(self) -> np.ndarray:
        return self.grid.tide[STEP:] - self.grid.tide[:-STEP]

    @cached_property
    def noise(self) -> float:
        return spread(self.surge)

    @cached_property
    def tide_dominates(self) -> bool:
        """A small tide cannot make a large false surge, and weather easily imitates it."""
        return bool(thinned(self.grid.tide).std() > 3 * self.grid.surge_spread)

    @cached_property
    def half_days_like_tide(self) -> np.ndarray:
        windows = self.windows(2)
        return windows.explained > np.maximum((2.5 * self.noise) ** 2, 2 * windows.unexplained)

    def known(self, first: int, last: int) -> np.ndarray:
        first = max(first, 0)
        return first + np.flatnonzero(~np.isnan(self.surge[first : last + 1]))

    @np.errstate(all="ignore")
    def windows(self, blocks: int) -> Windows:
        xx, xs, ss, xy, sy, yy, count = self._running[:, blocks:] - self._running[:, :-blocks]
        determinant = np.where(count > blocks * BLOCK / 2, xx * ss - xs**2, np.nan)
        scaling, lead = (ss * xy - xs * sy) / determinant, (xx * sy - xs * xy) / determinant
        explained = scaling * xy + lead * sy
        speed = np.sqrt(ss / xx)
        phasor = 1 + scaling + 1j * lead * speed
        lag = -np.angle(phasor) / speed
        return Windows(np.abs(phasor), lag, explained / count, (yy - explained) / count)

    @cached_property
    def _running(self) -> np.ndarray:
        """Running sums by block of the products of tide x, its slope s and surge y; and counts."""
        size = len(self.surge) // BLOCK * BLOCK
        known = ~np.isnan(self.surge[:size]).reshape(-1, BLOCK)
        y, x, s = (
            np.where(known, values[:size].reshape(-1, BLOCK), 0)
            for values in (self.surge, self.tide, np.gradient(self.tide))
        )
        pairs = ((x, x), (x, s), (s, s), (x, y), (s, y), (y, y))
        sums = [*(np.einsum("ij,ij->i", *pair) for pair in pairs), known.sum(axis=1)]
        return np.cumsum(np.pad(sums, ((0, 0), (1, 0))), axis=1)


def majority_clock(grid: Grid) -> np.ndarray | None:
    """Where a wrong clock fills much of the record: the hours that agree with most of the rest.

    The first tide is then a blend of two clocks, and would make both look faulty.
    """
    windows = Changes(grid).windows(12)
    known = np.isfinite(windows.lag)
    if known.sum() < _FEWEST_BLOCKS_TO_VOTE:
        return None
    if np.median(windows.explained[known]) < np.median(windows.unexplained[known]):
        return None
    ordered = np.sort(windows.lag[known])
    crowd = int(0.4 * len(ordered))
    start = np.argmin(ordered[crowd:] - ordered[:-crowd])
    low, high = ordered[start], ordered[start + crowd]
    agreeing = np.abs(windows.lag - (low + high) / 2) <= 1.5 * (high - low)
    return np.pad(np.repeat(agreeing, BLOCK), (6 * BLOCK, 7 * BLOCK + STEP))[: len(grid.surge)]
