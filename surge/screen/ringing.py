"""Swings from hour to hour: tsunamis, and the bursts of noise that a failing gauge writes.

Each swing would pass for the rough water around the next, so they are judged together. A tsunami
breaks into calm water, swings both ways without raising the mean, and dies away over days.
"""

import numpy as np
from scipy.ndimage import median_filter

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, RESOLUTION, Grid, known, thinned
from surge.screen.spikes import SQUALL_METRES
from surge.support.arrays import median

# A swing is how far a reading lies from the mean of the two beside it. A burst is made of swings
# of so many large hourly changes, each within so many hours of the last.
LEAST_SWING, LONGEST_PAUSE_HOURS = 2, 12
# The readings this close to a burst go with it, since the first waves need not be the largest.
MARGIN_HOURS = 6

# A tsunami's largest swing is at least so many large hourly changes.
LEAST_WAVE = 3
# Against the calm before it, its first half day swings so many times as much, and half of the
# hours of its first day so many. The day after its last large wave still swings more than before.
ONSET_RATIO, FIRST_DAY_RATIO, FADING_RATIO = 5, 2.5, 1.3
# A misplaced tide swings too, but so slowly that each hour's change is correlated with the next.
HIGHEST_CORRELATION = 0.2
# Neither the surge before it, nor the change of its mean over so many hours, tops this share of the
# waves' range: waves that ride on a storm are weather.
MEAN_HOURS, LARGEST_SHIFT = 9, 0.35
# Its deepest trough is at least this share of its highest crest.
LEAST_TROUGH = 0.25
# It has died away when a day swings under so many times as much as before.
ENDED_RATIO, LONGEST_TSUNAMI_HOURS = 2.5, 5 * DAY

# A storm turns sharply once or twice. Noise has so many turns or more, typically within so many
# hours of each other, whereas a misplaced tide turns every six.
FEWEST_TURNS, TYPICAL_PAUSE_HOURS = 6, 3


def ringing(grid: Grid) -> list[Fault]:
    """Tsunamis, and stretches where the level zigzags by more than a squall moves it."""
    steps = np.full((2, len(grid.surge)), np.nan)  # Into each hour's reading, and out of it.
    steps[0][grid.present], steps[1][grid.present] = grid.steps[:-1], grid.steps[1:]
    swings = np.abs(steps[1] - steps[0]) / 2
    large = np.flatnonzero(swings > LEAST_SWING * grid.large_change)
    if not len(large):
        return []
    usual = max(median(thinned(swings)), RESOLUTION / 4)
    bursts = np.split(large, 1 + np.flatnonzero(np.diff(large) > LONGEST_PAUSE_HOURS))
    found = (_tsunami(grid, steps, swings, usual, b) or _noise(grid, steps, b) for b in bursts)
    return [fault for fault in found if fault]


def _tsunami(
    grid: Grid, steps: np.ndarray, swings: np.ndarray, usual: float, burst: np.ndarray
) -> Fault | None:
    onset, last = burst[0], burst[-1]
    first = max(onset - MARGIN_HOURS, 0)
    day_before, first_day = slice(max(first - DAY, 0), first), slice(onset, onset + DAY)
    before, during = known(swings[day_before]), known(swings[first_day])
    if min(len(before), len(during)) < DAY / 3 or not grid.is_high(burst).any():
        return None
    calm, after = max(before.mean(), usual), known(swings[last + 2 : last + DAY])
    changes = np.nan_to_num(steps[0, onset : last + DAY])
    calm_level = median(known(grid.surge[day_before]))
    waves = known(grid.surge[first : last + DAY // 2]) - calm_level
    means = np.convolve(waves, np.ones(MEAN_HOURS) / MEAN_HOURS, "valid")
    if (
        swings[burst].max() < LEAST_WAVE * grid.large_change
        or during[: DAY // 2].mean() < ONSET_RATIO * calm
        or median(during) < FIRST_DAY_RATIO * calm
        or (len(after) and after.mean() < FADING_RATIO * calm)
        or changes[1:] @ changes[:-1] > HIGHEST_CORRELATION * (changes @ changes)
        or max(calm_level, np.abs(means).max()) > LARGEST_SHIFT * np.ptp(waves)
        or -waves.min() < LEAST_TROUGH * waves.max()
    ):
        return None
    fading = median_filter(np.nan_to_num(swings[last : last + LONGEST_TSUNAMI_HOURS]), DAY + 1)
    last += int(np.append(fading < ENDED_RATIO * calm, True).argmax()) + MARGIN_HOURS
    reason = (
        f"Waves of up to {np.ptp(waves):.2f} m from trough to crest break into calm water and die "
        "away, with no rise of the mean level, as a tsunami's do."
    )
    return Fault(FlagKind.TSUNAMI, first, min(last, len(swings) - 1), True, reason)


def _noise(grid: Grid, steps: np.ndarray, burst: np.ndarray) -> Fault | None:
    into, out_of = steps[:, burst]
    sizes = np.minimum(np.abs(into), np.abs(out_of))
    turning = (into * out_of < 0) & (sizes > LEAST_SWING * grid.large_change)
    turns, sizes = burst[turning], sizes[turning]
    if (
        len(turns) < FEWEST_TURNS
        or np.median(sizes) <= SQUALL_METRES
        or np.median(np.diff(turns)) > TYPICAL_PAUSE_HOURS
    ):
        return None
    first, last = max(turns[0] - MARGIN_HOURS, 0), turns[-1] + MARGIN_HOURS
    reason = f"The level zigzags {len(turns)} times, by up to {sizes.max():.2f} m."
    return Fault(FlagKind.SPIKE, first, min(last, len(grid.surge) - 1), True, reason)
