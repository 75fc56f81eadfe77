"""Pairing each spell of weather in a record with the tides that it might have met instead."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from surge.storms.peaks import Storms, find_storms, local_peaks
from surge.storms.watch import HOURS_A_YEAR, Watch

# Storms are paired with this number of whole years of tides, to cover the 18.61-year nodal cycle.
TIDAL_YEARS = 19
# A spell meets tides up to this far from its own date, which takes in springs and neaps alike.
SEASON_HOURS = 15 * 24


@dataclass(frozen=True, eq=False)
class HighWaters:
    """Predicted high waters on the record's datum, from `first_year` for `TIDAL_YEARS`."""

    hours: np.ndarray
    heights: np.ndarray
    first_year: int


@dataclass(frozen=True, eq=False)
class SkewSurges:
    """A record's skew surges, with each one's predicted high water and the number of its cycle."""

    hours: np.ndarray
    values: np.ndarray
    tides: np.ndarray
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


# In each year of tides, a spell is moved to at least this number of dates, to meet springs and
# neaps.
_MIN_SHIFTS_A_YEAR = 3
# This number of dates is one for each day of its season, so more would add little.
_MAX_SHIFTS_A_YEAR = 30
# Between those limits, the dates are set to give this number of sums of a surge and a tide. A long
# record has many spells, so each needs few dates.
_TARGET_SURGE_TIDE_SUMS = 3_000_000


def pair(surges: SkewSurges, tides: HighWaters, watch: Watch) -> Pairing | None:
    """None if the storms are too few to fit."""
    surges, tides = without_tidal_bias(surges, tides)
    if not (storms := find_storms(surges.hours, surges.values, watch)):
        return None
    peaks = local_peaks(surges.hours, surges.values)
    peak_hours = surges.hours[peaks]
    spell = np.searchsorted((peak_hours[:-1] + peak_hours[1:]) / 2, surges.hours)
    starts = np.searchsorted(spell, np.arange(len(peaks)))
    cycles_from_peak = surges.cycles - surges.cycles[peaks][spell]

    count = np.clip(
        _TARGET_SURGE_TIDE_SUMS // (TIDAL_YEARS * len(spell)),
        _MIN_SHIFTS_A_YEAR,
        _MAX_SHIFTS_A_YEAR,
    )
    shifts = ((np.arange(count) + 0.5) / count * 2 - 1) * SEASON_HOURS
    levels = []
    for year in range(tides.first_year, tides.first_year + TIDAL_YEARS):
        same_date = (year - 1970) * HOURS_A_YEAR + peak_hours % HOURS_A_YEAR
        met = np.searchsorted(tides.hours, same_date + shifts[:, None])
        heights = tides.heights.take(met[:, spell] + cycles_from_peak, mode="clip")
        levels.append(np.maximum.reduceat(heights + surges.values, starts, axis=1))
    rates = watch.yearly_rates(peak_hours)
    return Pairing(peak_hours, surges.values[peaks], rates, np.vstack(levels).T, storms)


# High waters are split into groups at these quantiles of height, most finely among the highest.
_HEIGHT_GROUP_QUANTILES = (0.2, 0.5, 0.8, 0.95, 0.99)
# The mean skew surge of fewer high waters than this is mostly their weather.
_MIN_HIGH_WATERS_IN_A_GROUP = 150


def without_tidal_bias(surges: SkewSurges, tides: HighWaters) -> tuple[SkewSurges, HighWaters]:
    """Move the mean skew surge at each height of tide out of the surges, and into the tides.

    Harmonics overshoot the highest tides in shallow water and fall short of middling ones. Left in
    the surges, that shortfall would be added to the very tides that are already too high.
    """
    count = len(surges.tides)
    splits = [
        int(r * count)
        for r in _HEIGHT_GROUP_QUANTILES
        if min(r, 1 - r) * count >= _MIN_HIGH_WATERS_IN_A_GROUP
    ]
    groups = np.split(np.argsort(surges.tides), splits)
    heights = [surges.tides[group].mean() for group in groups]
    biases = [surges.values[group].mean() for group in groups]
    return (
        replace(surges, values=surges.values - np.interp(surges.tides, heights, biases)),
        replace(tides, heights=tides.heights + np.interp(tides.heights, heights, biases)),
    )


class TideRanks(NamedTuple):
    """The mean rank, from 0 to 1, of the storms' tides in their seasons; 0.5 if independent."""

    mean: float
    p_value: float


def tide_ranks(storms: Storms, surges: SkewSurges) -> TideRanks:
    """Rank the high water of each storm's peak among those of the weeks around it."""
    hours, heights = surges.hours, surges.tides
    own = np.searchsorted(hours, storms.hours).clip(max=len(hours) - 1)
    first, last = np.searchsorted(hours, [storms.hours - SEASON_HOURS, storms.hours + SEASON_HOURS])
    ranks = [
        ((heights[start:end] < heights[place]).sum() + 0.5) / (end - start)
        for place, start, end in zip(own, first, last, strict=True)
    ]
    # Independent ranks are uniform, with a variance of 1 / 12.
    score = (np.mean(ranks) - 0.5) * math.sqrt(12 * len(ranks))
    return TideRanks(float(np.mean(ranks)), math.erfc(abs(score) / math.sqrt(2)))
