"""Bursts of noise, in which each spike would pass for the rough water around the next."""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import Grid
from surge.screen.spikes import SQUALL_METRES, least_leap

# A storm turns sharply once or twice. A burst has so many turns or more...
FEWEST_TURNS = 6
# ...each within so many hours of the last...
LONGEST_PAUSE_HOURS = 12
# ...and typically within so many, whereas a misplaced tide turns every six hours.
TYPICAL_PAUSE_HOURS = 3
# The readings this close to a burst go with it.
MARGIN_HOURS = 3


def noise_bursts(grid: Grid) -> list[Fault]:
    """Stretches where the level zigzags by more than a squall moves it."""
    steps = grid.steps
    # Reading i is a turn if the steps into it and out of it are large and opposite.
    large = np.flatnonzero(np.abs(steps[:-1]) > least_leap(grid))
    swings = np.minimum(np.abs(steps[large]), np.abs(steps[large + 1]))
    turning = (steps[large] * steps[large + 1] < 0) & (swings > least_leap(grid))
    turns, swings = grid.present[large[turning]], swings[turning]
    pauses = 1 + np.flatnonzero(np.diff(turns) > LONGEST_PAUSE_HOURS)
    return [
        Fault(
            FlagKind.SPIKE,
            max(burst[0] - MARGIN_HOURS, 0),
            min(burst[-1] + MARGIN_HOURS, len(grid.surge) - 1),
            True,
            f"The level zigzags {len(burst)} times, by up to {swing.max():.2f} m.",
        )
        for burst, swing in zip(np.split(turns, pauses), np.split(swings, pauses), strict=True)
        if len(burst) >= FEWEST_TURNS
        and np.median(swing) > SQUALL_METRES
        and np.median(np.diff(burst)) <= TYPICAL_PAUSE_HOURS
    ]
