"""A gauge that repeats one level while the tide moves on."""

import numpy as np

from surge.phrases import duration
from surge.screen.flags import Fault
from surge.screen.grid import RESOLUTION, Grid, runs

_FEWEST_READINGS = 3
_A_DAY = 24


def flat_runs(grid: Grid) -> list[Fault]:
    hours = grid.present
    level = grid.level[hours]
    still = (np.abs(np.diff(level)) <= 1.01 * RESOLUTION) & (np.diff(hours) <= 3)
    spans = runs(still)
    spans[:, 1] += 1  # From steps between readings to the readings themselves.
    spans = spans[spans[:, 1] - spans[:, 0] + 1 >= _FEWEST_READINGS]
    if not len(spans):
        return []
    tide_range, level_range = (_ranges(values, spans) for values in (grid.tide[hours], level))
    readings = spans[:, 1] - spans[:, 0] + 1
    # Weather can cancel the tide for a few hours, but not a large tide, nor exactly for long.
    identical = level_range == 0
    needed = np.where(identical, np.where(readings >= 6, 2, 4), 6) * grid.brisk_change
    stuck = (tide_range > needed) & (level_range < 0.05 * tide_range) & (identical | (readings > 3))
    stuck |= identical & (readings >= _A_DAY)
    return [
        Fault(
            "stuck",
            hours[first],
            hours[last],
            True,
            f"The gauge stays at {level[first]:.2f} m for "
            f"{duration(hours[last] - hours[first] + 1)} while the tide moves {moved:.2f} m.",
        )
        for (first, last), moved in zip(spans[stuck], tide_range[stuck], strict=True)
    ]


def _ranges(values: np.ndarray, spans: np.ndarray) -> np.ndarray:
    bounds, padded = np.add(spans, [0, 1]).ravel(), np.append(values, 0)
    return (np.maximum.reduceat(padded, bounds) - np.minimum.reduceat(padded, bounds))[::2]
