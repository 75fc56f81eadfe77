"""The places where a datum step may begin or end."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from surge.screen.datum_levels import SHORTEST_WINDOW, Levels
from surge.screen.grid import DAY, LONGEST_STEP_HOURS, MONTH, Grid, runs, spread, thinned

# A jump, or a contrast of levels, marks a possible end above so many times what is usual.
CANDIDATE_RATIO = 3.5
# Every pair of ends is tried, so only the sharpest jumps and the widest gaps are.
MOST_JUMPS, MOST_GAPS = 300, 100
# Rough water may blur the other end of a step, so it is sought for so many of the sharpest jumps.
MOST_FOLLOWED = 30
# What weather does during a gap is measured for gaps of these hours. It grows no more after days.
GAP_HOURS = (1, 2, 4, 8, DAY, 4 * DAY)
# Where squalls are common, sharp jumps are too. So the jump at this quantile counts as no more
# than so many times the usual. It is capped, in large hourly changes, in case it is a fault's.
RARE_JUMP_QUANTILE, RARE_JUMP_RATIO, RARE_JUMP_CAP = 0.999, 4, 2.5
# A jump is also judged against the roughness of so many readings on each side.
NEIGHBOURS = 10
# A change of level is placed within this share of its window, or within so many hours if more.
SEARCH_SHARE, SEARCH_HOURS = 0.25, 4 * DAY


class Edges(NamedTuple):
    """The `jump` into reading `at`, and the `noise`: the jump that weather usually makes there.

    An edge is `observed` unless it lies in a gap or at an end of the record.
    """

    at: np.ndarray
    jump: np.ndarray
    noise: np.ndarray
    observed: np.ndarray

    @property
    def sharpness(self) -> np.ndarray:
        return np.abs(self.jump) / self.noise


def possible_edges(grid: Grid, levels: Levels) -> Edges:
    """The sharpest jumps, the widest gaps, the changes of level, and the record's ends."""
    jump = np.diff(levels.values, prepend=levels.values[0])
    width = np.diff(grid.present, prepend=grid.present[0] - 1)
    gaps = np.flatnonzero(width > 1)
    noise = _jump_noise(grid, jump, gaps, width[gaps])
    sharpness = np.abs(jump) / noise
    sharp = np.flatnonzero(sharpness > CANDIDATE_RATIO)
    sharpest = sharp[np.argsort(-sharpness[sharp])[:MOST_JUMPS]]
    widest = gaps[np.argsort(-width[gaps])[:MOST_GAPS]]
    other_ends = _other_ends(levels, sharpest[:MOST_FOLLOWED], jump)
    lasting = _level_changes(levels, jump, noise)
    at = np.unique(np.concatenate([sharpest, other_ends, widest, lasting]))
    return Edges(
        np.concatenate([[0], at, [len(jump)]]),
        np.pad(jump[at], 1),
        np.pad(noise[at], 1, constant_values=np.inf),
        np.pad(width[at] <= LONGEST_STEP_HOURS, 1),
    )


def _jump_noise(grid: Grid, jump: np.ndarray, gaps: np.ndarray, widths: np.ndarray) -> np.ndarray:
    usual = [spread(grid.changes_over(hours)) for hours in GAP_HOURS]
    rare = np.quantile(np.abs(thinned(jump)), RARE_JUMP_QUANTILE)
    least = max(usual[0], min(rare, RARE_JUMP_CAP * grid.large_change) / RARE_JUMP_RATIO)
    noise = np.full(len(jump), least)
    noise[gaps] = np.interp(widths, GAP_HOURS, usual)
    squares, window = (jump / noise) ** 2, 2 * NEIGHBOURS + 1
    around = (window * uniform_filter1d(squares, window, mode="constant") - squares) / (window - 1)
    return noise * np.sqrt(np.maximum(1, around))


def _other_ends(levels: Levels, sharp: np.ndarray, jump: np.ndarray) -> np.ndarray:
    """Where the level best returns from each sharp jump, within two weeks before it and after."""
    ends = []
    for at in sharp.tolist():
        after, before = levels.values[at:], levels.values[at - 1 :: -1]
        for inside, outside, direction in ((after, before, 1), (before, after, -1)):
            size = jump[at] * direction
            # Each reading counts for the step if it lies over half of the way up it.
            share = (inside[: MONTH // 2] - outside[:DAY].mean()) / size
            ends.append(at + direction * (1 + int(np.cumsum(share - 0.5).argmax())))
    return np.clip(np.array(ends, dtype=int), 1, len(jump) - 1)


def _level_changes(levels: Levels, jump: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Where the level changes for weeks or more, each placed at the hour that best fits a step."""
    found = []
    days = np.arange(DAY, len(jump) - DAY, DAY)
    for window in {min(MONTH // 2, levels.longest_window), levels.longest_window}:
        contrast = levels.contrast(days, window)
        scales = np.array([SHORTEST_WINDOW, DAY, SEARCH_HOURS, window])
        usual = levels.usual_contrast(scales)
        for first, last in runs(np.abs(contrast) > CANDIDATE_RATIO * usual[-1]):
            peak = first + np.abs(contrast[first : last + 1]).argmax()
            step, reach = contrast[peak], max(int(SEARCH_SHARE * window), SEARCH_HOURS)
            near = np.arange(max(days[peak] - reach, 1), min(days[peak] + reach, len(jump)))
            seen = [(jump[near], noise[near])]
            seen += [(levels.contrast(near, s), n) for s, n in zip(scales, usual, strict=True)]
            # The log-likelihood of a step, capped so that a storm's steeper rise earns no more.
            fit = sum((np.minimum(value / step, 1) - 0.5) * (step / n) ** 2 for value, n in seen)
            found.append(near[np.argmax(fit)])
    return np.array(found, dtype=int)
