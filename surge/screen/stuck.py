"""A gauge that repeats one level while the tide moves on.

Weather can cancel the tide for a few hours, but not a large tide, nor exactly for long. So the
shorter or the less exact the repetition, the further the tide must move meanwhile.
"""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, LONGEST_STEP_HOURS, RESOLUTION, Grid, runs
from surge.support.phrases import duration

# A rule is a number of readings, and the large hourly changes by which the tide moves meanwhile.
# These are for a level that is repeated exactly.
EXACT_RULES = ((DAY, 0), (12, 2), (3, 4))
# For a level that flickers by `RESOLUTION`.
FLICKERING_RULE = (4, 6)
FLICKERING_SHARE = 0.05  # The most that the level may move, as a share of what the tide does.
# For a level that wanders, as in a blocked well, by up to this many of the tide's standard
# deviations an hour. It must last over half a tide, and miss most of the tide's range (in standard
# deviations) and more than any weather could cancel (in spreads).
WANDERING_STEP, WANDERING_READINGS = 0.06, 7
WANDERING_TIDE_RANGE, WANDERING_SPREADS = 1.5, 8
WANDERING_SHARE = 0.08

_FLOAT_ERROR = 1e-9


def flat_runs(grid: Grid) -> list[Fault]:
    """Runs of readings that stay level while the tide moves."""
    hours, large = grid.present, grid.large_change
    level, tide = grid.level[hours], grid.tide[hours]
    steps = np.abs(np.diff(level))
    steps[np.diff(hours) > LONGEST_STEP_HOURS] = np.inf

    def level_runs(step: float, readings: int, moves: float, share: float = 1) -> np.ndarray:
        spans = runs(steps <= step + _FLOAT_ERROR)
        spans[:, 1] += 1  # From the steps between readings to the readings themselves.
        spans = spans[spans[:, 1] - spans[:, 0] + 1 >= readings]
        moved = _ranges(tide, spans)
        return spans[(moved >= moves) & (_ranges(level, spans) <= share * moved)]

    found = [run for n, changes in EXACT_RULES for run in level_runs(0, n, changes * large)]
    readings, large_changes = FLICKERING_RULE
    found += list(level_runs(RESOLUTION, readings, large_changes * large, FLICKERING_SHARE))
    moves = max(WANDERING_TIDE_RANGE * grid.tide_size, WANDERING_SPREADS * grid.surge_spread)
    step = WANDERING_STEP * grid.tide_size
    found += list(level_runs(step, WANDERING_READINGS, moves, WANDERING_SHARE))
    return [
        Fault(
            FlagKind.STUCK,
            hours[first],
            hours[last],
            True,
            f"The gauge stays at {level[first]:.2f} m for "
            f"{duration(hours[last] - hours[first] + 1)} while the tide moves "
            f"{np.ptp(tide[first : last + 1]):.2f} m.",
        )
        for first, last in sorted(set(map(tuple, found)))
    ]


def _ranges(values: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The range of the values in each span."""
    lengths = spans[:, 1] - spans[:, 0] + 1
    starts = np.cumsum(lengths) - lengths
    inside = values[np.arange(lengths.sum()) + np.repeat(spans[:, 0] - starts, lengths)]
    return np.maximum.reduceat(inside, starts) - np.minimum.reduceat(inside, starts)
