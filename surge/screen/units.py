"""Part of a record in another unit, as when files in feet and in metres are joined.

This is found from the levels alone, since a tide fitted to both parts would fit neither. Only
changes of level are used, so the two parts may have different zeros as well. A day's *size* is
the logarithm of its mean change of level over half a tide, or over another lag.
"""

import numpy as np
from scipy.ndimage import median_filter

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, HALF_A_TIDE, by_block, drop_nan, runs
from surge.screen.weather import SWING_DAYS, daily_swings, swing_spread

# A shorter span cannot be told from springs and neaps, and is left to `distortion.distortions`.
MIN_SPAN_DAYS = 28
# Sizes are smoothed by a running median over one cycle of springs and neaps, to remove it.
SMOOTHING_DAYS = 15
# The usual size is this quantile: under the median, so that of two equal halves the one with the
# smaller numbers is kept. Metres are the largest unit in use.
USUAL_SIZE_QUANTILE = 0.4
# A day is odd if its changes are larger or smaller than usual by this factor, which is halfway
# from metres to feet on a logarithmic scale.
MIN_ODD_DAY_RATIO = 1.8
# Each span is widened by this, since the day of the change is uncertain.
SPAN_MARGIN_DAYS = 2


def unit_changes(level: np.ndarray) -> list[Fault]:
    """Spans of an hourly `level` that move by a unit's ratio more, or less, than the rest."""
    days, sizes = _daily_sizes(level, HALF_A_TIDE)
    if len(days) < 2 * MIN_SPAN_DAYS:
        return []
    smooth = median_filter(sizes, SMOOTHING_DAYS)
    excess = smooth - np.quantile(smooth, USUAL_SIZE_QUANTILE, method="lower")
    is_usual = np.abs(excess) < np.log(MIN_ODD_DAY_RATIO)
    faults = []
    for sign in (1, -1):
        is_odd = median_filter(sign * excess >= np.log(MIN_ODD_DAY_RATIO), 2 * MIN_SPAN_DAYS - 1)
        for first, last in runs(is_odd):
            inside = slice(first, last + 1)
            if reason := _unit_explanation(level, days[inside], days[is_usual]):
                halfway = (np.median(sizes[inside]) + np.median(sizes[is_usual])) / 2
                first, last = _refined_ends(sign * (sizes - halfway), first, last)
                start = max(DAY * (days[first] - SPAN_MARGIN_DAYS), 0) if first else 0
                stop = DAY * (days[last] + 1 + SPAN_MARGIN_DAYS)
                stop = stop if last < len(days) - 1 else len(level)
                faults.append(Fault(FlagKind.UNIT, start, stop - 1, True, reason))
    return faults


# A day needs half a tide of known changes, or its size depends on the state of the tide.
MIN_KNOWN_HOURS = 6
# A stuck gauge has no change at all, and zero has no logarithm.
_TINY_METRES = 1e-6


def _daily_sizes(level: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The days with known changes over `lag` hours, and the logarithm of their mean size."""
    changes = by_block(np.abs(level[lag:] - level[:-lag]), DAY)
    counts = (~np.isnan(changes)).sum(axis=1)
    days = np.flatnonzero(counts >= MIN_KNOWN_HOURS)
    means = np.nansum(changes, axis=1)[days] / counts[days]
    return days, np.log(np.maximum(means, _TINY_METRES))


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
# The measured ratio may miss one of those by this factor, since the tide varies with the seasons.
MAX_UNIT_MISS_RATIO = 1.25
# A unit scales the changes over all these lags alike. A stuck, blocked or noisy gauge does not.
COMPARED_LAGS_HOURS = (HALF_A_TIDE, 1, DAY + 1)
# The ratios at those lags may differ by this factor, since weather weighs more in some.
MAX_LAG_DISAGREEMENT_RATIO = 1.5


def _unit_explanation(
    level: np.ndarray, odd_days: np.ndarray, usual_days: np.ndarray
) -> str | None:
    """In words, the pair of units that explains the odd days, if any does."""
    log_ratios = []
    for lag in COMPARED_LAGS_HOURS:
        days, sizes = _daily_sizes(level, lag)
        odd, usual = (sizes[np.isin(days, chosen)] for chosen in (odd_days, usual_days))
        if min(len(odd), len(usual)) < MIN_SPAN_DAYS / 2:
            return None
        log_ratios.append(np.median(odd) - np.median(usual))
    log_ratio = log_ratios[0]
    misses = {units: abs(abs(log_ratio) - np.log(ratio)) for units, ratio in UNIT_RATIOS.items()}
    units = min(misses, key=misses.__getitem__)
    if (
        misses[units] > np.log(MAX_UNIT_MISS_RATIO)
        or np.abs(np.subtract(log_ratios, log_ratio)).max() > np.log(MAX_LAG_DISAGREEMENT_RATIO)
        or not _weather_is_scaled_too(level, odd_days, usual_days, log_ratio)
    ):
        return None
    return (
        f"Tide and weather alike are {np.exp(abs(log_ratio)):,.1f} times "
        f"{'larger' if log_ratio > 0 else 'smaller'} than in the rest, as when {units} are mixed."
    )


# Weather varies much with the seasons, so it need only scale by the tide's ratio to this power.
MIN_WEATHER_SCALING_EXPONENT = 0.4


def _weather_is_scaled_too(
    level: np.ndarray, odd_days: np.ndarray, usual_days: np.ndarray, log_ratio: float
) -> bool:
    """A blocked well damps the tide, but lets the weather of several days through."""
    swings = np.pad(daily_swings(level), SWING_DAYS // 2, constant_values=np.nan)
    odd, usual = (drop_nan(swings[days]) for days in (odd_days, usual_days))
    if not (len(odd) and len(usual)):
        return True
    sizes = np.maximum([swing_spread(odd), swing_spread(usual)], _TINY_METRES)
    return bool(np.log(sizes[0] / sizes[1]) / log_ratio >= MIN_WEATHER_SCALING_EXPONENT)


def _refined_ends(oddness: np.ndarray, first: int, last: int) -> tuple[int, int]:
    """The ends near `first` and `last` with the largest sum of `oddness` between them.

    `oddness` is positive on days whose size is nearer to the odd span's than to the usual one.
    """
    total = np.append(0, np.clip(oddness, -1, 1).cumsum())
    middle = (first + last) // 2
    earliest = max(first - MIN_SPAN_DAYS, 0)
    start = earliest + total[earliest : middle + 1].argmin()
    stop = middle + 1 + total[middle + 1 : last + 2 + MIN_SPAN_DAYS].argmax()
    return int(start), int(stop) - 1
