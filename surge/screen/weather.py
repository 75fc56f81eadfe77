"""Days without weather. Another agency's predictions differ from our tide, but hold no weather."""

import numpy as np

from surge.screen.grid import DAY, by_block, known, runs

# No tide has a period of two to four days, and all weather does. At those periods the calmest real
# gauges move by about 4 mm, and predictions by their rounding: under 1.5 mm at a tenth of a foot.
LEAST_WEATHER_METRES = 0.002
# A day with fewer readings says nothing of the weather.
FEWEST_HOURS_A_DAY = 21
# Each swing is made from six days of readings, mostly from the middle two.
SWING_DAYS = 6
# A real calm is at most this share of the record's usual swing, and lasts only by chance.
CALMEST_SHARE = 0.5
# Minus the logarithm of that chance must reach this. Swings overlap, so it overstates the rarity.
LEAST_EVIDENCE = 25


def daily_swings(surge: np.ndarray) -> np.ndarray:
    """The swing at periods of two to four days, of an hourly surge. Entry i begins on day i.

    A tapered mean over two days removes the daily and faster tides. Its fourth difference, scaled
    to keep the size of noise, removes the fortnightly and slower ones.
    """
    is_known = ~np.isnan(surge)
    hours = np.arange(len(surge))
    whole = surge.copy()
    whole[~is_known] = np.interp(hours[~is_known], hours[is_known], surge[is_known])
    by_day = by_block(whole, DAY)
    by_day[np.add.reduceat(is_known, hours[::DAY], dtype=int) < FEWEST_HOURS_A_DAY] = np.nan
    taper = np.hanning(2 * DAY + 2)[1:-1]
    means = (by_day[:-1] @ taper[:DAY] + by_day[1:] @ taper[DAY:]) / taper.sum()
    return np.diff(means, 4) / np.sqrt(70)


def swing_spread(swings: np.ndarray) -> float:
    """Their standard deviation, from the median so that storms and faults do not inflate it."""
    return 1.48 * float(np.median(np.abs(swings)))


def without_weather(surge: np.ndarray) -> np.ndarray:
    """Whether each hour lies in a run of days without weather, in a record that has some."""
    swings, is_still = daily_swings(surge), np.zeros(len(surge), dtype=bool)
    if not len(known(swings)):
        return is_still
    calm = CALMEST_SHARE * swing_spread(known(swings))
    evidence_a_day = np.log(max(calm / LEAST_WEATHER_METRES, 1))
    spans = runs(np.abs(swings) < LEAST_WEATHER_METRES)
    for first, last in spans[(np.ptp(spans, axis=1) + 1) * evidence_a_day >= LEAST_EVIDENCE]:
        is_still[DAY * (first + SWING_DAYS // 2 - 1) : DAY * (last + SWING_DAYS // 2 + 1)] = True
    return is_still
