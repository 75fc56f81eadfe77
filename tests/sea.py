"""Short synthetic series with a known tide, on which one detector at a time is tried."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from surge.screen.grid import Grid

# Amplitude in metres, by period in hours.
LARGE_TIDE = {12.42: 1.5, 12.0: 0.4, 23.93: 0.15}
SMALL_TIDE = {23.93: 0.12, 25.82: 0.11, 12.42: 0.02}


@dataclass
class Sea:
    """A tide and weather with a spread of 0.1 m. Tests put storms and faults into `level`."""

    days: int = 120
    small_tide: bool = False
    seed: int = 0

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.hours = np.arange(24.0 * self.days)
        weather = lfilter([1], [1, -0.98], rng.normal(size=len(self.hours)))
        self.weather = 0.1 * (weather - weather.mean()) / weather.std()
        self.level = self.tide(self.hours) + self.weather

    def tide(self, hours):
        waves = SMALL_TIDE if self.small_tide else LARGE_TIDE
        return sum(size * np.cos(2 * np.pi * hours / period) for period, size in waves.items())

    def swell(self, peak, hours):
        """Rises smoothly from 0 to 1 at `peak` and falls back, in `hours` in all."""
        return np.cos(np.pi * np.clip((self.hours - peak) / hours, -0.5, 0.5)) ** 2

    def distort(self, span=slice(None), lag=0, gain=1):
        error = gain * self.tide(self.hours - lag) - self.tide(self.hours)
        self.level[span] += error[span]

    def calm(self, span):
        self.level[span] -= 0.8 * self.weather[span]

    @property
    def grid(self):
        tide = self.tide(self.hours)
        return Grid(self.level, tide, self.level - tide, np.zeros(len(tide), dtype=bool))


def excluded(faults):
    """The set of hours that the faults exclude."""
    return {hour for f in faults if f.clear for hour in range(f.first, f.last + 1)}


def covers(faults, first, stop, spare=0):
    """Whether they exclude the hours from `first` up to `stop`, and at most `spare` each side."""
    return set(range(first, stop)) <= excluded(faults) <= set(range(first - spare, stop + spare))


def tsunami(height, seed, hours=120):
    """Waves of about 20 minutes, as hourly readings catch them. They fade by half in 15 hours."""
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, hours)
    phases[0] = 0
    return height * np.cos(phases) * 0.5 ** (np.arange(hours) / 15)
