"""Synthetic storms whose yearly maximum is exactly a known GEV distribution."""

from enum import StrEnum

import numpy as np

from surge.curves.distribution import Gev
from surge.study.outages import HOURS
from surge.study.trials import HighHours

STORMIEST_HOUR, CALMEST_HOUR = 0, HOURS // 2

_STORMS_A_YEAR = 24
# Storms are 20 times as frequent in the worst season as in the calmest.
_SEASONAL_CONCENTRATION = 1.5
# A storm rises and falls as a bell with this standard deviation, and is followed for twice that.
_WIDTH_HOURS = 3
_FOLLOWERS, _FOLLOWING_HOURS = 0.7, (4 * 24, 20 * 24)


class Weather(StrEnum):
    STEADY = "steady"  # Storms come at any time of year.
    SEASONAL = "seasonal"
    CLUSTERED = "clustered"  # Seasonal, and a storm often brings weaker ones in the next weeks.


def simulate_storms(
    truth: Gev, years: int, weather: Weather, rng: np.random.Generator
) -> HighHours:
    count = rng.poisson(_STORMS_A_YEAR * years)
    # With each storm at the level of a uniformly random yearly rate, the maximum follows `truth`.
    peaks = truth.at_reduced_variate(-np.log(_STORMS_A_YEAR * (1 - rng.random(count))))[0]
    calm = truth.at_reduced_variate(-np.log([2 * _STORMS_A_YEAR]))[0, 0]
    concentration = 0 if weather == Weather.STEADY else _SEASONAL_CONCENTRATION
    hour = (rng.vonmises(0, concentration, count) * HOURS / (2 * np.pi)).astype(int)
    year = rng.integers(years, size=count)
    if weather == Weather.CLUSTERED:
        # A follower is lower than its leader and in the same year, so no maximum changes.
        leader = np.repeat(np.arange(count), rng.poisson(_FOLLOWERS, count))
        strength = rng.uniform(0.4, 1, len(leader))
        peaks = np.append(peaks, calm + strength * (peaks[leader] - calm))
        hour = np.append(hour, hour[leader] + rng.integers(*_FOLLOWING_HOURS, len(leader)))
        year = np.append(year, year[leader])

    offsets = np.arange(-2 * _WIDTH_HOURS, 2 * _WIDTH_HOURS + 1)
    places = (HOURS * year[:, None] + (hour[:, None] + offsets) % HOURS).ravel()
    values = (calm + np.outer(peaks - calm, np.exp(-0.5 * (offsets / _WIDTH_HOURS) ** 2))).ravel()
    order = np.argsort(places)
    starts = np.flatnonzero(np.diff(places[order], prepend=-1))
    return HighHours(places[order][starts], np.maximum.reduceat(values[order], starts))
