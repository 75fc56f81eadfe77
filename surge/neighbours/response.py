"""A site's tide and mean level, from a few weeks of readings beside a long gauge.

The same forces raise the tide at both places, so the site's differs from the neighbour's by a gain
and a lag that change slowly with frequency. A month fixes those, and so yields constituents that it
could never separate by itself, and their 18.6-year cycle. This is the response method of Munk and
Cartwright (1966), with the neighbour's tide as the input.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from surge.blocks.variables import reference_of
from surge.core.record import Record, Station, from_minutes, to_minutes
from surge.neighbours.link import best_lag, surge_at
from surge.screen.screening import Screening
from surge.storms.watch import HOURS_A_YEAR, Watch
from surge.tide.astronomy import NAMES, Waves
from surge.tide.harmonic import Reference, Tide, TideModel, predict

# The bands of the tide, in cycles a day.
_LONG_PERIOD = 0
_DIURNAL = 1
_SEMIDIURNAL = 2


# The neighbour's surge at these lags, around the best one, takes the shared weather out of the fit.
_SURGE_LAG_HOURS = (0, -3, 3)
# The fitted response is turned into constituents by harmonic analysis of a prediction this long.
_SYNTHESIS_HOURS = round(2 * HOURS_A_YEAR)
# With this much of a year, the site shows what the response misses, such as its own seasons.
_MIN_YEARS_FOR_OWN_CONSTITUENTS = 0.9


@dataclass(frozen=True, eq=False)
class Response:
    """A model of the site's levels, which screening can fit again without the faulty readings.

    The site's surge comes `surge_lag` hours after the neighbour's.
    """

    record: Record
    neighbour: Screening
    surge_lag: int = 0

    def at_best_lag(self, used: np.ndarray) -> "Response":
        """With the lag at which the `used` readings show most of the neighbour's surge."""
        tidal = self._coefficients(used)[: self._tidal_columns.shape[1]]
        surge = self.record.levels - self._slow_level - self._tidal_columns @ tidal
        lag = best_lag(surge[used], self.neighbour.surge)
        return self if lag == self.surge_lag else replace(self, surge_lag=lag)

    @cached_property
    def shared(self) -> np.ndarray:
        """Whether the neighbour was watching, at each of the site's readings."""
        return np.isfinite(self._surges[0])

    def expected(self, used: np.ndarray) -> np.ndarray:
        """The level that the neighbour implies at each reading, weather and all."""
        return np.asarray(self._slow_level + self._columns @ self._coefficients(used))

    def fit(self, used: np.ndarray) -> Tide:
        """The site's tide and mean level, from the `used` readings that the neighbour shares."""
        used, levels = used & self.shared, self.record.levels
        constituents = self._constituents(used)
        predicted = predict(constituents, self._minutes, self._latitude)
        # A high month is high at both gauges, so their difference does not carry it.
        difference = levels.to_numpy() - predicted - self._mean_level - self._surges[0]
        offset = float(difference[used].mean())
        return Tide(
            levels,
            pd.Series(predicted, levels.index, name="tide"),
            pd.Series(self._mean_level + offset, levels.index, name="mean_level"),
            (levels - predicted - self._mean_level - offset).rename("surge"),
            constituents,
            self._latitude,
            replace(self._reference, mean_level=self._reference.mean_level + offset),
        )

    def _coefficients(self, used: np.ndarray) -> np.ndarray:
        used = used & self.shared
        values = self.record.levels.to_numpy() - self._slow_level
        return np.linalg.lstsq(self._columns[used], values[used], rcond=None)[0]

    def _constituents(self, used: np.ndarray) -> pd.DataFrame:
        minutes, columns, tide = self._synthesis
        tide = tide + columns @ self._coefficients(used)[: columns.shape[1]]
        if Watch.of(self._minutes[used] // 60).years >= _MIN_YEARS_FOR_OWN_CONSTITUENTS:
            leftover = self.record.levels.to_numpy() - self.expected(used)
            own = self._harmonic_analysis(self._minutes[used], leftover[used])
            tide += predict(own, minutes, self._latitude)
        return self._harmonic_analysis(minutes, tide)

    def _harmonic_analysis(self, minutes: np.ndarray, values: np.ndarray) -> pd.DataFrame:
        record = Record(pd.Series(values, from_minutes(minutes)), Station(latitude=self._latitude))
        return TideModel(record, "linear").fit().constituents

    @cached_property
    def _synthesis(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Minutes from the site's first reading on, their tidal columns, and their slow tide."""
        minutes = self._minutes[0] + 60 * np.arange(_SYNTHESIS_HOURS)
        return minutes, _tidal_columns(self.neighbour.tide, minutes), self._slow_tide(minutes)

    @cached_property
    def _columns(self) -> np.ndarray:
        surges = np.where(np.isnan(self._surges), self._surges[0], self._surges)
        constant = np.ones(len(self._minutes))
        return np.column_stack([self._tidal_columns, *np.nan_to_num(surges), constant])

    @cached_property
    def _tidal_columns(self) -> np.ndarray:
        return _tidal_columns(self.neighbour.tide, self._minutes)

    @cached_property
    def _surges(self) -> np.ndarray:
        """The neighbour's at each of the site's readings, a row for each lag; NaN in its gaps."""
        earlier = (self._minutes - 60 * (self.surge_lag + lag) for lag in _SURGE_LAG_HOURS)
        return np.array([surge_at(self.neighbour.surge, minutes) for minutes in earlier])

    @cached_property
    def _mean_level(self) -> np.ndarray:
        mean_level = self.neighbour.tide.mean_level
        return np.interp(self._minutes, to_minutes(mean_level.index), mean_level.to_numpy())

    @cached_property
    def _reference(self) -> Reference:
        return reference_of(self.neighbour.tide, self.neighbour.used)

    @cached_property
    def _slow_level(self) -> np.ndarray:
        """The mean level and the tides slower than a day are the neighbour's."""
        return np.asarray(self._mean_level + self._slow_tide(self._minutes))

    def _slow_tide(self, minutes: np.ndarray) -> np.ndarray:
        return _band(self.neighbour.tide, minutes, _LONG_PERIOD, [0])[0].real

    @cached_property
    def _minutes(self) -> np.ndarray:
        return to_minutes(self.record.levels.index)

    @property
    def _latitude(self) -> float:
        """Only the nodal corrections need it, and they change slowly along a coast."""
        return self.neighbour.tide.latitude


# The tide at these lags spans any gain and phase that vary smoothly across a band.
_TIDE_LAG_HOURS = (0, -48, 48)


def _tidal_columns(tide: Tide, minutes: np.ndarray) -> np.ndarray:
    """Each complex signal gives two columns, which together fit any gain and phase."""
    daily = _band(tide, minutes, _DIURNAL, _TIDE_LAG_HOURS)
    twice_daily = _band(tide, minutes, _SEMIDIURNAL, _TIDE_LAG_HOURS)
    # Shallow water makes its overtides from products of the main tides.
    overtides = [twice_daily[0] ** 2, twice_daily[0] ** 3, daily[0] * twice_daily[0]]
    signals = np.column_stack([*daily, *twice_daily, *overtides])
    return np.column_stack([signals.real, signals.imag])


def _band(
    tide: Tide, minutes: np.ndarray, cycles_a_day: int, lag_hours: Sequence[int]
) -> list[np.ndarray]:
    """The constituents near one frequency, as a complex signal for each lag.

    The real part of a signal is that band's tide.
    """
    band = tide.constituents[np.round(24 / tide.constituents["period"]) == cycles_a_day]
    if band.empty:
        return [np.zeros(len(minutes), dtype=complex) for _ in lag_hours]
    waves = Waves.at(minutes, np.array([NAMES.index(name) for name in band.index]), tide.latitude)
    phases = (np.radians(band["phase"] + 360 * lag / band["period"]) for lag in lag_hours)
    amplitudes = ((band["amplitude"] * np.exp(-1j * phase)).to_numpy() for phase in phases)
    return [waves.sum(each) + 1j * waves.sum(-1j * each) for each in amplitudes]
