"""The gauge's record with its neighbours' surges, at its own scale, wherever it has no readings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from surge.blocks.variables import reference_of
from surge.core.record import Record, from_minutes, to_minutes
from surge.neighbours.gauge import Gauge
from surge.neighbours.neighbourhood import Neighbour
from surge.screen.screening import Screening
from surge.tide.harmonic import Tide, predict

# A storm's surge peaks within this time of its highest water, or of a lagging gauge's peak.
_STORM_HALF_WIDTH_HOURS = 12


@dataclass(frozen=True, eq=False)
class Fill:
    """The `surge` to expect at rising `minutes` in the gaps.

    For each, `source` numbers the neighbour that gave it, and `scatter` is that of its `Link`.
    """

    minutes: np.ndarray
    surge: np.ndarray
    scatter: np.ndarray
    source: np.ndarray

    @cached_property
    def hours(self) -> np.ndarray:
        return self.minutes // 60

    def find(self, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The positions of those rising `hours` that are filled, and their positions here."""
        places = np.searchsorted(self.hours, hours)
        found = np.flatnonzero(np.append(self.hours, np.nan)[places] == hours)
        return found, places[found]


def fill_from(
    gauge: Gauge, neighbours: Sequence[Neighbour], cut_off_hours: Sequence[int], is_level: bool
) -> Fill:
    """Each hour of the gaps comes from the neighbour most like the gauge, of those that saw it.

    `cut_off_hours` are the peaks of the gauge's own storms that a gap cut off.
    """
    unfilled, parts = gauge.gaps.copy(), []
    for neighbour in sorted(neighbours, key=lambda neighbour: -neighbour.likeness):
        if neighbour.used and (link := neighbour.link) and neighbour.surge is not None:
            minutes = to_minutes(neighbour.surge.index) + 60 * neighbour.lag_hours
            places = minutes // 60 - gauge.first_hour
            new = unfilled[places]
            unfilled[places] = False
            surge = link.ratio * neighbour.surge.to_numpy()[new]
            if is_level:
                surge += _neighbours_annual_tide(gauge, neighbour.annual_tide, minutes[new])
            number = neighbours.index(neighbour)
            parts.append(np.broadcast_arrays(minutes[new], surge, link.scatter, number))
    minutes, surge, *others = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(minutes, kind="stable")
    order = order[
        ~_hours_to_leave_unfilled(gauge, cut_off_hours, minutes[order] // 60, surge[order])
    ]
    return Fill(*(column[order] for column in (minutes, surge, *others)))


def built_record(gauge: Gauge, fill: Fill) -> tuple[Record, Screening]:
    """The record with the fill on the gauge's own tide.

    All of it stands at the gauge's reference level, so that a fill cannot move that.
    """
    tide, used = gauge.screening.tide, gauge.screening.used
    own = to_minutes(gauge.record.levels.index)[used]
    places = np.searchsorted(own, fill.minutes)
    index = from_minutes(np.insert(own, places, fill.minutes))

    def joined(series: pd.Series, values: np.ndarray) -> pd.Series:
        return pd.Series(np.insert(series.to_numpy()[used], places, values), index, copy=False)

    reference = reference_of(tide, used)
    residual = joined(tide.residual, fill.surge)
    predicted = joined(tide.predicted, tide.predict(fill.minutes))
    observed = predicted + reference.mean_level + residual
    mean_level = pd.Series(reference.mean_level, index)
    tide = Tide(
        observed, predicted, mean_level, residual, tide.constituents, tide.latitude, reference
    )
    return replace(gauge.record, levels=observed), Screening(tide, np.ones(len(index), bool), ())


def around_a_peak(hours: np.ndarray, hour: int) -> slice:
    """The positions in `hours` that belong to the storm that peaks at `hour`."""
    return slice(
        *np.searchsorted(
            hours, [hour - _STORM_HALF_WIDTH_HOURS, hour + _STORM_HALF_WIDTH_HOURS + 1]
        )
    )


def _neighbours_annual_tide(
    gauge: Gauge, annual: pd.DataFrame, minutes: np.ndarray
) -> np.ndarray | float:
    """The neighbour's annual tide (SA), for a gauge too short to resolve its own; else 0."""
    tide = gauge.screening.tide
    if annual.empty or "SA" in tide.constituents.index:
        return 0.0
    own = to_minutes(gauge.record.levels.index)
    return predict(annual, minutes, tide.latitude) - predict(annual, own, tide.latitude).mean()


def _hours_to_leave_unfilled(
    gauge: Gauge, cut_off_hours: Sequence[int], hours: np.ndarray, surge: np.ndarray
) -> np.ndarray:
    """The hours around a storm that a gap cut off above the level that the neighbours imply.

    Its peak must stay unknown. Filling those hours would turn the last reading of a local hurricane
    into its peak.
    """
    beside = np.zeros(len(hours), dtype=bool)
    for hour in cut_off_hours:
        near, place = around_a_peak(hours, hour), hour - gauge.first_hour
        own = gauge.surge[
            max(place - _STORM_HALF_WIDTH_HOURS, 0) : place + _STORM_HALF_WIDTH_HOURS + 1
        ]
        beside[near] |= surge[near].max(initial=-np.inf) < np.nanmax(own)
    return beside
