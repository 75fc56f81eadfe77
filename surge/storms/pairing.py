"""Pairing each spell of weather in a record with the tides that it might have met instead."""

from dataclasses import dataclass

import numpy as np

from surge.storms.peaks import Storms, local_peaks
from surge.storms.watch import HOURS_A_YEAR, Watch

# Whole years, so that every season has its tides, which hold the tide's 18.61-year cycle.
TIDAL_YEARS = 19
# A spell meets tides up to this far from its own date, which takes in springs and neaps alike.
SEASON_HOURS = 15 * 24

_FEWEST_SHIFTS, _MOST_SHIFTS = 3, 30
# A long record has enough spells that each needs few shifts; this many sums are plenty.
_ENOUGH_SUMS = 3_000_000


@dataclass(frozen=True, eq=False)
class HighWaters:
    """Predicted high waters on the record's datum, from `first_year` for `TIDAL_YEARS`."""

    hours: np.ndarray
    heights: np.ndarray
    first_year: int


@dataclass(frozen=True, eq=False)
class SkewSurges:
    """A record's skew surges, with the number of each one's tidal cycle."""

    hours: np.ndarray
    values: np.ndarray
    cycles: np.ndarray


@dataclass(frozen=True, eq=False)
class Pairing:
    """The record cut into spells of about a week, each around one peak of the skew surge.

    `levels` has a row for each spell, holding its highest water level on each of many runs of
    tides. Taking the highest counts a storm once, however many high waters it spans. `rates` is
    what a spell adds to the yearly rate, and `storms` are the spells with the highest peaks.
    """

    hours: np.ndarray
    peaks: np.ndarray
    rates: np.ndarray
    levels: np.ndarray
    storms: Storms

    def only(self, chosen: np.ndarray) -> "Pairing":
        storms = self.storms.only(np.isin(self.storms.hours, self.hours[chosen]))
        columns = (self.hours, self.peaks, self.rates, self.levels)
        hours, peaks, rates, levels = (column[chosen] for column in columns)
        return Pairing(hours, peaks, rates, levels, storms)


def pair(surges: SkewSurges, storms: Storms, tides: HighWaters, watch: Watch) -> Pairing:
    peaks = local_peaks(surges.hours, surges.values)
    peak_hours = surges.hours[peaks]
    spell = np.searchsorted((peak_hours[:-1] + peak_hours[1:]) / 2, surges.hours)
    starts = np.searchsorted(spell, np.arange(len(peaks)))
    cycles_from_peak = surges.cycles - surges.cycles[peaks][spell]

    count = np.clip(_ENOUGH_SUMS // (TIDAL_YEARS * len(spell)), _FEWEST_SHIFTS, _MOST_SHIFTS)
    shifts = ((np.arange(count) + 0.5) / count * 2 - 1) * SEASON_HOURS
    levels = []
    for year in range(tides.first_year, tides.first_year + TIDAL_YEARS):
        same_date = (year - 1970) * HOURS_A_YEAR + peak_hours % HOURS_A_YEAR
        met = np.searchsorted(tides.hours, same_date + shifts[:, None])
        heights = tides.heights.take(met[:, spell] + cycles_from_peak, mode="clip")
        levels.append(np.maximum.reduceat(heights + surges.values, starts, axis=1))
    rates = watch.yearly_rates(peak_hours)
    return Pairing(peak_hours, surges.values[peaks], rates, np.vstack(levels).T, storms)
