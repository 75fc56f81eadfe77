"""Part of a record in another unit, as when files in feet and in metres are joined.

This is found from the levels alone, since a tide fitted to both parts would fit neither. Only
changes of level are used, so the two parts may have different zeros as well.
"""

import numpy as np
from scipy.ndimage import median_filter

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, HALF_A_TIDE, by_block, known, runs
from surge.screen.weather import SWING_DAYS, daily_swings, swing_spread

# How many of the smaller unit make the larger.
UNIT_RATIOS = {
    "feet and metres": 1 / 0.3048,
    "millimetres and centimetres": 10,
    "centimetres and feet": 30.48,
    "inches and metres": 1 / 0.0254,
    "centimetres and metres": 100,
    "millimetres and feet": 304.8,
    "millimetres and metres": 1000,
}
# The seasons change the tide, and more so the weather, by up to this factor between two parts.
RATIO_TOLERANCE = 1.25
# A unit scales the changes over an hour, half a tide and a whole day's tides alike. A gauge that
# is stuck, blocked or noisy does not. They must agree to within this factor.
LAG_HOURS, AGREEMENT = (HALF_A_TIDE, 1, DAY + 1), 1.5
# The weather varies more with the seasons, so it need only scale by this power of the ratio.
LEAST_WEATHER_POWER = 0.4
# Sizes are medians over a cycle of springs and neaps.
SMOOTHING_DAYS = 15
# A day is odd if its size is this many times the usual one, or as many times smaller: halfway,
# as a ratio, from metres to feet.
ODD_RATIO = 1.8
# The usual size is a quantile a little under the median, so that of equal halves the one with the
# smaller numbers stays. Metres are the largest unit in use.
USUAL_QUANTILE = 0.4
# A shorter span cannot be measured against the springs and neaps, and is left to `distortions`.
FEWEST_DAYS = 28
# The day of the change is uncertain by about this many.
MARGIN_DAYS = 2
# Changes are counted as at least this, since a stuck gauge has none.
LEAST_CHANGE_METRES = 1e-6


def unit_changes(level: np.ndarray) -> list[Fault]:
    """Spans of an hourly `level` that move by a unit's ratio more, or less, than the rest."""
    days, sizes = _daily_sizes(level, LAG_HOURS[0])
    if len(days) < 2 * FEWEST_DAYS:
        return []
    smooth = median_filter(sizes, SMOOTHING_DAYS)
    excess = smooth - np.quantile(smooth, USUAL_QUANTILE, method="lower")
    is_usual = np.abs(excess) < np.log(ODD_RATIO)
    faults = []
    for sign in (1, -1):
        is_odd = median_filter(sign * excess >= np.log(ODD_RATIO), 2 * FEWEST_DAYS - 1)
        for first, last in runs(is_odd):
            inside = slice(first, last + 1)
            if reason := _other_unit(level, days[inside], days[is_usual]):
                halfway = (np.median(sizes[inside]) + np.median(sizes[is_usual])) / 2
                first, last = _edges(sign * (sizes - halfway), first, last)
                start = max(DAY * (days[first] - MARGIN_DAYS), 0) if first else 0
                stop = DAY * (days[last] + 1 + MARGIN_DAYS) if last < len(days) - 1 else len(level)
                faults.append(Fault(FlagKind.UNIT, start, stop - 1, True, reason))
    return faults


def _daily_sizes(level: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The days with known changes over `lag` hours, and the logarithm of their mean size."""
    changes = by_block(np.abs(level[lag:] - level[:-lag]), DAY)
    counts = (~np.isnan(changes)).sum(axis=1)
    days = np.flatnonzero(counts >= DAY // 4)
    means = np.nansum(changes, axis=1)[days] / counts[days]
    return days, np.log(np.maximum(means, LEAST_CHANGE_METRES))


def _other_unit(level: np.ndarray, odd_days: np.ndarray, usual_days: np.ndarray) -> str | None:
    """In words, the pair of units that explains the odd days, if any does."""
    ratios = []
    for lag in LAG_HOURS:
        days, sizes = _daily_sizes(level, lag)
        odd, usual = (sizes[np.isin(days, chosen)] for chosen in (odd_days, usual_days))
        if min(len(odd), len(usual)) < FEWEST_DAYS / 2:
            return None
        ratios.append(np.median(odd) - np.median(usual))
    misses = {units: abs(abs(ratios[0]) - np.log(ratio)) for units, ratio in UNIT_RATIOS.items()}
    units = min(misses, key=misses.__getitem__)
    disagreement = np.abs(np.subtract(ratios, ratios[0])).max()
    if misses[units] > np.log(RATIO_TOLERANCE) or disagreement > np.log(AGREEMENT):
        return None
    if not _scales_the_weather(level, odd_days, usual_days, ratios[0]):
        return None
    return (
        f"Tide and weather alike are {np.exp(abs(ratios[0])):,.1f} times "
        f"{'larger' if ratios[0] > 0 else 'smaller'} than in the rest, as when {units} are mixed."
    )


def _scales_the_weather(
    level: np.ndarray, odd_days: np.ndarray, usual_days: np.ndarray, log_ratio: float
) -> bool:
    """A blocked well damps the tide, but lets the weather of several days through."""
    swings = np.pad(daily_swings(level), SWING_DAYS // 2, constant_values=np.nan)
    odd, usual = (known(swings[days]) for days in (odd_days, usual_days))
    if not (len(odd) and len(usual)):
        return True
    sizes = np.maximum([swing_spread(odd), swing_spread(usual)], LEAST_CHANGE_METRES)
    return bool(np.log(sizes[0] / sizes[1]) / log_ratio >= LEAST_WEATHER_POWER)


def _edges(oddness: np.ndarray, first: int, last: int) -> tuple[int, int]:
    """The ends near `first` and `last` that take in the most `oddness`, which is signed."""
    total = np.append(0, np.clip(oddness, -1, 1).cumsum())
    middle = (first + last) // 2
    earliest = max(first - FEWEST_DAYS, 0)
    start = earliest + total[earliest : middle + 1].argmin()
    stop = middle + 1 + total[middle + 1 : last + 2 + FEWEST_DAYS].argmax()
    return int(start), int(stop) - 1
