"""Oscillations from hour to hour: tsunamis, and the bursts of noise that a failing gauge writes.

To the spike detector, each wave would pass for the rough water around the next. So a whole burst
of waves is judged together. A tsunami breaks into calm water, swings both ways without raising the
mean level, and dies away over days.
"""

import numpy as np
from scipy.ndimage import median_filter

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, Grid, drop_nan, subsample
from surge.screen.spikes import MAX_SQUALL_METRES
from surge.support.arrays import median

# A burst is made of waves whose amplitude tops this, which ordinary weather does not reach.
MIN_WAVE_LARGE_CHANGES = 2.0
# Waves up to this far apart are one burst, since hourly readings miss many of a tsunami's crests.
MAX_PAUSE_HOURS = 12


def tsunamis_and_noise(grid: Grid) -> list[Fault]:
    """Tsunamis, and stretches where the level zigzags by more than a squall moves it.

    The *amplitude* at a reading is its distance from the mean of the two readings beside it.
    """
    steps = np.full((2, len(grid.surge)), np.nan)  # Into each hour's reading, and out of it.
    steps[:, grid.reading_hours] = grid.steps[:-1], grid.steps[1:]
    amplitudes = np.abs(steps[1] - steps[0]) / 2
    waves = np.flatnonzero(amplitudes > MIN_WAVE_LARGE_CHANGES * grid.large_change)
    if not len(waves):
        return []
    usual = median(subsample(amplitudes))
    found = (
        _as_tsunami(grid, steps, amplitudes, usual, burst) or _as_noise(grid, steps, burst)
        for burst in np.split(waves, 1 + np.flatnonzero(np.diff(waves) > MAX_PAUSE_HOURS))
    )
    return [fault for fault in found if fault]


# Readings this close to a burst go with it, since the first waves need not be the largest.
BURST_MARGIN_HOURS = 6
# The day before a tsunami and its first day are compared only if each has a third of its readings.
MIN_COMPARED_DAY_READINGS = 8
# A tsunami's largest amplitude must reach this, so that a harbour's everyday seiche is kept.
MIN_LARGEST_WAVE_LARGE_CHANGES = 3.0
# A tsunami starts abruptly: its first 12 hours have this multiple of the calm's mean amplitude.
MIN_ONSET_TO_CALM_RATIO = 5.0
# It outlasts a spike or a squall: its first day's median amplitude is this multiple of the calm's.
MIN_FIRST_DAY_TO_CALM_RATIO = 2.5
# It fades slowly, whereas a fault stops: the day after it has this multiple of the calm's.
MIN_DAY_AFTER_TO_CALM_RATIO = 1.3
# The most that one hour's change may correlate with the next. A wrong clock's slow waves do.
MAX_STEP_CORRELATION = 0.2
# A running mean of this length averages out a tsunami's waves, but not a storm.
RUNNING_MEAN_HOURS = 9
# Waves that ride on a storm are weather. So the surge before a tsunami, and the shift of its
# running mean, must both stay under this share of the waves' range.
MAX_MEAN_SHIFT_SHARE = 0.35
# A tsunami swings both ways, so its deepest trough is at least this share of its highest crest.
MIN_TROUGH_SHARE = 0.25
# It has died away once a day's median amplitude falls under this multiple of the calm's.
MAX_ENDED_TO_CALM_RATIO = 2.5
# It is followed for at most this long after its last large wave, so that later weather is kept.
MAX_FADING_HOURS = 5 * DAY


def _as_tsunami(
    grid: Grid, steps: np.ndarray, amplitudes: np.ndarray, usual: float, burst: np.ndarray
) -> Fault | None:
    """The burst as a tsunami, if it is one. The *calm* is the mean amplitude of the day before."""
    onset, last = burst[0], burst[-1]
    first = max(onset - BURST_MARGIN_HOURS, 0)
    day_before, first_day = slice(max(first - DAY, 0), first), slice(onset, onset + DAY)
    before, during = drop_nan(amplitudes[day_before]), drop_nan(amplitudes[first_day])
    if min(len(before), len(during)) < MIN_COMPARED_DAY_READINGS or not grid.is_high(burst).any():
        return None
    calm, after = max(before.mean(), usual), drop_nan(amplitudes[last + 2 : last + DAY])
    changes = np.nan_to_num(steps[0, onset : last + DAY])
    surge_before = median(drop_nan(grid.surge[day_before]))
    waves = drop_nan(grid.surge[first : last + DAY // 2]) - surge_before
    means = np.convolve(waves, np.ones(RUNNING_MEAN_HOURS) / RUNNING_MEAN_HOURS, "valid")
    if (
        amplitudes[burst].max() < MIN_LARGEST_WAVE_LARGE_CHANGES * grid.large_change
        or during[: DAY // 2].mean() < MIN_ONSET_TO_CALM_RATIO * calm
        or median(during) < MIN_FIRST_DAY_TO_CALM_RATIO * calm
        or (len(after) and after.mean() < MIN_DAY_AFTER_TO_CALM_RATIO * calm)
        or changes[1:] @ changes[:-1] > MAX_STEP_CORRELATION * (changes @ changes)
        or max(surge_before, np.abs(means).max()) > MAX_MEAN_SHIFT_SHARE * np.ptp(waves)
        or -waves.min() < MIN_TROUGH_SHARE * waves.max()
    ):
        return None
    fading = median_filter(np.nan_to_num(amplitudes[last : last + MAX_FADING_HOURS]), DAY + 1)
    has_ended = np.append(fading < MAX_ENDED_TO_CALM_RATIO * calm, True)
    last += int(has_ended.argmax()) + BURST_MARGIN_HOURS
    reason = (
        f"Waves of up to {np.ptp(waves):.2f} m from trough to crest break into calm water and die "
        "away, with no rise of the mean level, as a tsunami's do."
    )
    return Fault(FlagKind.TSUNAMI, first, min(last, len(amplitudes) - 1), True, reason)


# Noise reverses direction sharply at least this often, whereas a storm does so once or twice.
MIN_REVERSAL_COUNT = 6
# The median time between the reversals of noise. A wrong clock's false surge turns every six hours.
MAX_REVERSAL_SPACING_HOURS = 3


def _as_noise(grid: Grid, steps: np.ndarray, burst: np.ndarray) -> Fault | None:
    """The burst as a failing gauge's noise, if it zigzags often and by more than a squall."""
    into, out_of = steps[:, burst]
    sizes = np.minimum(np.abs(into), np.abs(out_of))
    reverses = (into * out_of < 0) & (sizes > MIN_WAVE_LARGE_CHANGES * grid.large_change)
    reversals, sizes = burst[reverses], sizes[reverses]
    if (
        len(reversals) < MIN_REVERSAL_COUNT
        or np.median(sizes) <= MAX_SQUALL_METRES
        or np.median(np.diff(reversals)) > MAX_REVERSAL_SPACING_HOURS
    ):
        return None
    first, last = max(reversals[0] - BURST_MARGIN_HOURS, 0), reversals[-1] + BURST_MARGIN_HOURS
    reason = f"The level zigzags {len(reversals)} times, by up to {sizes.max():.2f} m."
    return Fault(FlagKind.SPIKE, first, min(last, len(grid.surge) - 1), True, reason)
