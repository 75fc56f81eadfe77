"""A gauge that repeats one level while the tide moves on."""

from typing import NamedTuple

import numpy as np

from surge.screen.flags import Fault
from surge.screen.grid import RESOLUTION, Grid, runs, thinned
from surge.support.phrases import duration


class _Rule(NamedTuple):
    """Stuck: so many `readings`, each within `jitter` of the last, while the tide moves over
    `tide_range` and the level over no more than `level_share` of that."""

    jitter: float
    readings: int
    tide_range: float
    level_share: float


def flat_runs(grid: Grid) -> list[Fault]:
    hours = grid.present
    level, tide, brisk = grid.level[hours], grid.tide[hours], grid.brisk_change
    tide_size = thinned(tide).std()
    # Weather can cancel the tide for a few hours, but not a large tide, nor exactly for long.
    rules = (
        _Rule(jitter=0, readings=24, tide_range=0, level_share=1),
        _Rule(jitter=0, readings=6, tide_range=2 * brisk, level_share=1),
        _Rule(jitter=0, readings=3, tide_range=4 * brisk, level_share=1),
        _Rule(jitter=RESOLUTION, readings=4, tide_range=6 * brisk, level_share=0.05),
        _Rule(0.06 * tide_size, 7, max(1.5 * tide_size, 8 * grid.surge_spread), level_share=0.08),
    )
    steps = np.where(np.diff(hours) <= 3, np.abs(np.diff(level)), np.inf)
    return [fault for rule in rules for fault in _runs_by(rule, hours, level, tide, steps)]


def _runs_by(
    rule: _Rule, hours: np.ndarray, level: np.ndarray, tide: np.ndarray, steps: np.ndarray
) -> list[Fault]:
    spans = runs(steps <= rule.jitter + 1e-9)
    spans[:, 1] += 1  # From steps between readings to the readings themselves.
    spans = spans[spans[:, 1] - spans[:, 0] + 1 >= rule.readings]
    if not len(spans):
        return []
    tide_range, level_range = _ranges(tide, spans), _ranges(level, spans)
    stuck = (tide_range >= rule.tide_range) & (level_range <= rule.level_share * tide_range)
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
