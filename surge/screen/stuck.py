"""A gauge that repeats one level while the tide moves on.

Weather can cancel the tide for a few hours, but not a large tide, nor exactly for long. So the
shorter or the less exact the repetition, the further the tide must move meanwhile.
"""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import MAX_STEP_HOURS, RESOLUTION_METRES, Grid, runs
from surge.support.phrases import duration

_FLOAT_ERROR = 1e-9


def flat_runs(grid: Grid) -> list[Fault]:
    """Runs of readings that stay level while the tide moves."""
    hours = grid.reading_hours
    readings = _Readings(grid)
    found = [
        *_repeating_runs(grid, readings),
        *_flickering_runs(grid, readings),
        *_wandering_runs(grid, readings),
    ]
    return [
        Fault(
            FlagKind.STUCK,
            hours[first],
            hours[last],
            True,
            f"The gauge stays at {readings.level[first]:.2f} m for "
            f"{duration(hours[last] - hours[first] + 1)} while the tide moves "
            f"{np.ptp(readings.tide[first : last + 1]):.2f} m.",
        )
        for first, last in sorted(set(map(tuple, found)))
    ]


class _Readings:
    """The level and the tide at each reading, and the size of the level's step to the next."""

    def __init__(self, grid: Grid) -> None:
        hours = grid.reading_hours
        self.level, self.tide = grid.level[hours], grid.tide[hours]
        self.steps = np.abs(np.diff(self.level))
        self.steps[np.diff(hours) > MAX_STEP_HOURS] = np.inf

    def level_runs(
        self, max_step: float, min_readings: int, min_tide_range: float, max_share: float = 1
    ) -> np.ndarray:
        """The first and last reading of each run whose steps are all `max_step` metres or less.

        The level's range in the run must be at most `max_share` of the tide's range.
        """
        spans = runs(self.steps <= max_step + _FLOAT_ERROR)
        spans[:, 1] += 1  # From the steps between readings to the readings themselves.
        spans = spans[spans[:, 1] - spans[:, 0] + 1 >= min_readings]
        tide_range, level_range = _ranges(self.tide, spans), _ranges(self.level, spans)
        return spans[(tide_range >= min_tide_range) & (level_range <= max_share * tide_range)]


# No sea stays at exactly one level for a day, however small its tide.
MIN_DAY_REPEAT_READINGS = 24
# Half a day of equal readings can be calm water and rounding, so the tide must move as well.
MIN_HALF_DAY_REPEAT_READINGS = 12
# The tide's range in that half day must be more than weather is likely to cancel.
MIN_HALF_DAY_REPEAT_TIDE_LARGE_CHANGES = 2.0
# Two equal readings are common at the turn of the tide, so the shortest run has three.
MIN_BRIEF_REPEAT_READINGS = 3
# Weather cancels the tide more easily for a few hours, so the tide's range must be larger.
MIN_BRIEF_REPEAT_TIDE_LARGE_CHANGES = 4.0


def _repeating_runs(grid: Grid, readings: _Readings) -> list[np.ndarray]:
    """Runs of exactly equal readings."""
    half_day_tide = MIN_HALF_DAY_REPEAT_TIDE_LARGE_CHANGES * grid.large_change
    brief_tide = MIN_BRIEF_REPEAT_TIDE_LARGE_CHANGES * grid.large_change
    return [
        *readings.level_runs(0, MIN_DAY_REPEAT_READINGS, 0),
        *readings.level_runs(0, MIN_HALF_DAY_REPEAT_READINGS, half_day_tide),
        *readings.level_runs(0, MIN_BRIEF_REPEAT_READINGS, brief_tide),
    ]


# Nearly equal readings are commoner than equal ones, so their run must be one reading longer.
MIN_FLICKER_READINGS = 4
# For the same reason, the tide's range in the run must be larger than for equal readings.
MIN_FLICKER_TIDE_LARGE_CHANGES = 6.0
# Small steps can add up, so the level's range is limited to this share of the tide's.
MAX_FLICKER_RANGE_SHARE = 0.05


def _flickering_runs(grid: Grid, readings: _Readings) -> np.ndarray:
    """Runs in which only the last digit changes."""
    tide_range = MIN_FLICKER_TIDE_LARGE_CHANGES * grid.large_change
    return readings.level_runs(
        RESOLUTION_METRES, MIN_FLICKER_READINGS, tide_range, MAX_FLICKER_RANGE_SHARE
    )


# The largest hourly step of a wandering level: about an eighth of a twice-daily tide's usual one.
MAX_WANDER_STEP_TIDE_SDS = 0.06
# The run must outlast half a tide, so that it is no mere stand at high or low water.
MIN_WANDER_READINGS = 7
# The tide's range in the run must be more than a storm could cancel.
MIN_WANDER_TIDE_RANGE_SPREADS = 8.0
# Neap tides also move in small steps, so the level's range must be under this share of the tide's.
MAX_WANDER_RANGE_SHARE = 0.08


def _wandering_runs(grid: Grid, readings: _Readings) -> np.ndarray:
    """Runs in which the level drifts slowly, as it does in a blocked stilling well."""
    tide_range = MIN_WANDER_TIDE_RANGE_SPREADS * grid.surge_spread
    step = MAX_WANDER_STEP_TIDE_SDS * grid.tide_sd
    return readings.level_runs(step, MIN_WANDER_READINGS, tide_range, MAX_WANDER_RANGE_SHARE)


def _ranges(values: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The range of the values in each span."""
    lengths = spans[:, 1] - spans[:, 0] + 1
    starts = np.cumsum(lengths) - lengths
    inside = values[np.arange(lengths.sum()) + np.repeat(spans[:, 0] - starts, lengths)]
    return np.maximum.reduceat(inside, starts) - np.minimum.reduceat(inside, starts)
