"""Where a datum step may begin or end: at a sharp jump, in a gap, or where the mean level changes.

`datum` pairs these edges and judges the spans between them. Both modules measure a jump or a
change of level by its *score*: its size over the size that weather usually gives it in this record.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from surge.screen.grid import DAY, MAX_STEP_HOURS, MONTH, YEAR, Grid, runs, spread, subsample
from surge.support.arrays import quantile

# The shortest mean is over half a tide, about the length of the shortest step that is sought.
MIN_WINDOW_READINGS = 6
# The longest is a year, or this share of a short record, which must hold enough to compare.
MAX_WINDOW_SHARE = 1 / 12
# The usual contrast varies smoothly with the window, so it is measured for only a few lengths.
WINDOW_LENGTH_COUNT = 7
# The number of places at which each length is measured, enough to fix it to a few percent.
CONTRAST_SAMPLE_COUNT = 1000


@dataclass(frozen=True, eq=False)
class Levels:
    """The level less the tide at each reading. Positions count readings, so gaps take no room."""

    values: np.ndarray

    @property
    def longest_window(self) -> int:
        return max(min(YEAR, int(MAX_WINDOW_SHARE * len(self.values))), DAY)

    @np.errstate(invalid="ignore")
    def mean(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        start, end = np.maximum(start, 0), np.minimum(end, len(self.values))
        return (self._running_sum[end] - self._running_sum[start]) / (end - start)

    def contrast(self, at: np.ndarray, window: int) -> np.ndarray:
        """The *contrast*: the mean of the window that starts `at`, less that of the one before."""
        return self.mean(at, at + window) - self.mean(at - window, at)

    def usual_contrast(self, windows: np.ndarray) -> np.ndarray:
        """The spread of the contrast in this record, for windows of each length."""
        lengths, spreads = self._contrast_spreads
        return np.interp(np.log(windows), np.log(lengths), spreads)

    @cached_property
    def _running_sum(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(self.values)])

    @cached_property
    def _contrast_spreads(self) -> tuple[np.ndarray, list[float]]:
        lengths = np.geomspace(MIN_WINDOW_READINGS, self.longest_window, WINDOW_LENGTH_COUNT)
        lengths, spreads = lengths.astype(int), []
        for length in lengths:
            places = np.linspace(length, len(self.values) - length, CONTRAST_SAMPLE_COUNT)
            spreads.append(spread(self.contrast(places.astype(int), length)))
        return lengths, spreads


class Edges(NamedTuple):
    """The `jump` into reading `at`, and the `noise`: the jump that weather usually makes there.

    An edge is `observed` unless it lies in a gap or at an end of the record.
    """

    at: np.ndarray
    jump: np.ndarray
    noise: np.ndarray
    observed: np.ndarray

    @property
    def score(self) -> np.ndarray:
        return np.abs(self.jump) / self.noise


# A jump or a contrast above this score is a possible edge. It is low, as pairs are judged later.
MIN_CANDIDATE_SCORE = 3.5
# Every pair of edges is tried, so for speed only the sharpest jumps are taken, up to this count.
MAX_JUMP_COUNT = 300
# For the same reason, only the widest gaps are taken, up to this count.
MAX_GAP_COUNT = 100
# Rough water may blur a step's other end, which is sought for the sharpest jumps, up to this.
MAX_FOLLOWED_JUMP_COUNT = 30


def possible_edges(grid: Grid, levels: Levels) -> Edges:
    """The sharpest jumps, the widest gaps, the changes of level, and the record's ends."""
    jump = np.diff(levels.values, prepend=levels.values[0])
    width = np.diff(grid.reading_hours, prepend=grid.reading_hours[0] - 1)
    gaps = np.flatnonzero(width > 1)
    noise = _jump_noise(grid, jump, gaps, width[gaps])
    score = np.abs(jump) / noise
    sharp = np.flatnonzero(score > MIN_CANDIDATE_SCORE)
    sharpest = sharp[np.argsort(-score[sharp])[:MAX_JUMP_COUNT]]
    widest = gaps[np.argsort(-width[gaps])[:MAX_GAP_COUNT]]
    other_ends = _other_ends(levels, sharpest[:MAX_FOLLOWED_JUMP_COUNT], jump)
    lasting = _level_changes(levels, jump, noise)
    at = np.unique(np.concatenate([sharpest, other_ends, widest, lasting]))
    return Edges(
        np.concatenate([[0], at, [len(jump)]]),
        np.pad(jump[at], 1),
        np.pad(noise[at], 1, constant_values=np.inf),
        np.pad(width[at] <= MAX_STEP_HOURS, 1),
    )


# The change that weather makes across a gap is measured for gaps of these lengths. In the tropics
# it goes on growing for months.
GAP_LENGTHS_HOURS = (1, 2, 4, 8, DAY, 4 * DAY, 6 * MONTH)
# Where squalls are common, sharp jumps are too. The hourly jump at this quantile measures them.
SQUALL_JUMP_QUANTILE = 0.999
# That jump is capped at this, in case it comes from faults rather than from squalls.
MAX_SQUALL_JUMP_LARGE_CHANGES = 2.5
# The noise is raised until that jump scores no more than this, so that squalls are not sharp.
MAX_SQUALL_JUMP_SCORE = 4.0
# The noise is raised too where the readings this close to a jump are rough, as in a storm.
LOCAL_NOISE_READINGS = 10


def _jump_noise(grid: Grid, jump: np.ndarray, gaps: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """The size of the jump that weather usually makes into each reading."""
    lengths = [hours for hours in GAP_LENGTHS_HOURS if hours <= len(grid.surge) / 2]
    usual = [spread(grid.changes_over(hours)) for hours in lengths]
    squall = quantile(np.abs(subsample(jump)), SQUALL_JUMP_QUANTILE)
    squall = min(squall, MAX_SQUALL_JUMP_LARGE_CHANGES * grid.large_change)
    noise = np.full(len(jump), max(usual[0], squall / MAX_SQUALL_JUMP_SCORE))
    noise[gaps] = np.interp(widths, lengths, usual)
    squares, window = (jump / noise) ** 2, 2 * LOCAL_NOISE_READINGS + 1
    around = (window * uniform_filter1d(squares, window, mode="constant") - squares) / (window - 1)
    return noise * np.sqrt(np.maximum(1, around))


# A jump's other end is sought this far from it. A longer step shows as a change of level instead.
MAX_OTHER_END_READINGS = 15 * DAY


def _other_ends(levels: Levels, sharp: np.ndarray, jump: np.ndarray) -> np.ndarray:
    """Where the level best returns from each sharp jump, both before it and after it."""
    ends = []
    for at in sharp.tolist():
        after, before = levels.values[at:], levels.values[at - 1 :: -1]
        for inside, outside, direction in ((after, before, 1), (before, after, -1)):
            size = jump[at] * direction
            # Each reading counts for the step if it lies over half of the way up it.
            share = (inside[:MAX_OTHER_END_READINGS] - outside[:DAY].mean()) / size
            ends.append(at + direction * (1 + int(np.cumsum(share - 0.5).argmax())))
    return np.clip(np.array(ends, dtype=int), 1, len(jump) - 1)


# Changes of level are sought with the longest window and with this one, which outlasts a storm.
SHORT_CONTRAST_READINGS = 15 * DAY
# Weather shifts the peak of the contrast, so the edge is sought within this share of the window.
EDGE_SEARCH_SHARE = 0.25
# The search reaches at least this far, which is the length of a storm.
MIN_EDGE_SEARCH_READINGS = 4 * DAY


def _level_changes(levels: Levels, jump: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Where the level changes for weeks or more, each placed at the hour that best fits a step."""
    found = []
    days = np.arange(DAY, len(jump) - DAY, DAY)
    for window in {min(SHORT_CONTRAST_READINGS, levels.longest_window), levels.longest_window}:
        contrast = levels.contrast(days, window)
        scales = np.array([MIN_WINDOW_READINGS, DAY, MIN_EDGE_SEARCH_READINGS, window])
        usual = levels.usual_contrast(scales)
        reach = max(int(EDGE_SEARCH_SHARE * window), MIN_EDGE_SEARCH_READINGS)
        for first, last in runs(np.abs(contrast) > MIN_CANDIDATE_SCORE * usual[-1]):
            peak = first + np.abs(contrast[first : last + 1]).argmax()
            step = contrast[peak]
            near = np.arange(max(days[peak] - reach, 1), min(days[peak] + reach, len(jump)))
            seen = [(jump[near], noise[near])]
            seen += [(levels.contrast(near, s), n) for s, n in zip(scales, usual, strict=True)]
            # The log-likelihood of a step, capped so that a storm's steeper rise earns no more.
            fit = sum((np.minimum(value / step, 1) - 0.5) * (step / n) ** 2 for value, n in seen)
            found.append(near[np.argmax(fit)])
    return np.array(found, dtype=int)
