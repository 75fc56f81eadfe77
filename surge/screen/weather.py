"""Days without weather. Another agency's predictions differ from our tide, but hold no weather."""

import numpy as np

from surge.screen.grid import DAY, by_block, drop_nan, runs

# The filter in `daily_swings` spans this time, and gives most weight to the middle two days.
SWING_DAYS = 6
# A day with fewer readings than this is left out, since the tide would leak through its gaps.
MIN_DAY_READINGS = 21


def daily_swings(surge: np.ndarray) -> np.ndarray:
    """The *swing* of an hourly surge: its part with periods of two to four days, in metres.

    No tide has those periods, and all weather does. A tapered mean over two days removes the daily
    and faster tides. Its fourth difference, scaled to keep the size of noise, removes the
    fortnightly and slower ones. Entry i begins on day i.
    """
    is_known = ~np.isnan(surge)
    hours = np.arange(len(surge))
    whole = surge.copy()
    whole[~is_known] = np.interp(hours[~is_known], hours[is_known], surge[is_known])
    by_day = by_block(whole, DAY)
    by_day[np.add.reduceat(is_known, hours[::DAY], dtype=int) < MIN_DAY_READINGS] = np.nan
    taper = np.hanning(2 * DAY + 2)[1:-1]
    means = (by_day[:-1] @ taper[:DAY] + by_day[1:] @ taper[DAY:]) / taper.sum()
    return np.diff(means, 4) / np.sqrt(70)


def swing_spread(swings: np.ndarray) -> float:
    """Their standard deviation, from the median so that storms and faults do not inflate it."""
    return 1.48 * float(np.median(np.abs(swings)))


# A smaller swing than this is no weather. The calmest real gauges swing by about 4 mm, and
# predictions only by their rounding: under 1.5 mm at a tenth of a foot.
MIN_WEATHER_SWING_METRES = 0.002
# In a real calm the swings fall to about this share of their usual size, and lower only by chance.
CALM_SWING_SHARE = 0.5
# Minus the logarithm of the chance of a run of still days must reach this. It is high because
# swings overlap, so that treating the days as independent overstates the rarity.
MIN_STILL_RUN_LOG_LIKELIHOOD = 25.0


def without_weather(surge: np.ndarray) -> np.ndarray:
    """Whether each hour lies in a run of days without weather, in a record that has some."""
    swings, is_still = daily_swings(surge), np.zeros(len(surge), dtype=bool)
    if not len(drop_nan(swings)):
        return is_still
    calm = CALM_SWING_SHARE * swing_spread(drop_nan(swings))
    evidence_a_day = np.log(max(calm / MIN_WEATHER_SWING_METRES, 1))
    spans = runs(np.abs(swings) < MIN_WEATHER_SWING_METRES)
    evidence = (np.ptp(spans, axis=1) + 1) * evidence_a_day
    for first, last in spans[evidence >= MIN_STILL_RUN_LOG_LIKELIHOOD]:
        is_still[DAY * (first + SWING_DAYS // 2 - 1) : DAY * (last + SWING_DAYS // 2 + 1)] = True
    return is_still
