"""The gauge's surge on an hourly grid, and whether a neighbour can fill its gaps."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.core.errors import NoSoundReadingsError, SurgeError
from surge.core.record import Record, to_minutes
from surge.neighbours.link import Link, long_gaps
from surge.neighbours.neighbourhood import Neighbour
from surge.screen.gaps import MIN_LONG_OUTAGE_DAYS
from surge.screen.screening import Screening, screen
from surge.storms.watch import HOURS_A_YEAR
from surge.tide.harmonic import Tide

# To fill gaps, a neighbour must share this number of years, which hold enough storms to compare.
MIN_SHARED_YEARS = 3


# This share of the gauge's largest storms must be the neighbour's too, or it says little of them.
_MIN_AGREEMENT_SHARE = 0.5
# A neighbour is a copy of the gauge itself if their storms differ by less than this share, and
# their tides are the same too.
_MAX_SAME_GAUGE_STORM_DIFFERENCE_SHARE = 0.07
# Their tides are the same if they differ in size by less than this share.
_MAX_SAME_GAUGE_TIDE_DIFFERENCE_SHARE = 0.02
# A neighbour that saw less of the gaps than this, and no storm in them, has the same gaps.
_MIN_SHARE_OF_GAPS_SEEN = 0.1


@dataclass(frozen=True, eq=False)
class Gauge:
    """A screened record with its `surge` on every hour from `first_hour`, and which are `gaps`."""

    record: Record
    screening: Screening
    first_hour: int
    surge: np.ndarray
    gaps: np.ndarray

    @classmethod
    def of(cls, record: Record, screening: Screening, over: Iterable[Neighbour] = ()) -> "Gauge":
        """The grid spans the record, and any neighbours' years that it is lengthened `over`."""
        ends = [to_minutes(record.levels.index[[0, -1]]) // 60]
        for neighbour in over:
            assert neighbour.surge is not None
            ends.append(to_minutes(neighbour.surge.index[[0, -1]]) // 60 + neighbour.lag_hours)
        first_hour = int(np.min(ends))
        surge = np.full(np.ptp(ends) + 1, np.nan)
        surge[to_minutes(screening.surge.index) // 60 - first_hour] = screening.surge.to_numpy()
        return cls(record, screening, first_hour, surge, long_gaps(np.isfinite(surge)))

    def assess_neighbour(self, record: Record, mean_level: str) -> Neighbour:
        """Screen a neighbour over the gauge's span, and decide whether to fill the gaps from it."""
        distance = self.record.station.distance_km(record.station)
        neighbour = Neighbour(record.label, distance, record.sources)
        levels = record.levels.loc[self.record.span.start : self.record.span.end]
        if (years := self.shared_years(levels)) < MIN_SHARED_YEARS:
            text = f"It shares {np.floor(10 * years) / 10:g} years with this gauge, and needs "
            text += f"{MIN_SHARED_YEARS} to fill its gaps. With --extend, a month is enough."
            return replace(neighbour, reason=text)
        try:
            record = with_a_latitude(replace(record, levels=levels), self.screening.tide.latitude)
            screening = inspect.unwrap(screen)(record, mean_level=mean_level)
        except SurgeError as error:
            return replace(neighbour, reason=why_not_analysed(error))
        there = self.on_grid(screening.surge)
        link = Link.between(self.surge, there)
        reason = self._why_unusable(link, there, screening.tide)
        return replace(
            neighbour,
            link=link,
            surge=screening.surge,
            annual_tide=annual_tide(screening.tide),
            reason=reason,
        )

    def shared_years(self, series: pd.Series) -> float:
        watched = ~long_gaps(np.isfinite(self.surge + self.on_grid(series)))
        return float(watched.sum() / HOURS_A_YEAR)

    def on_grid(self, series: pd.Series) -> np.ndarray:
        grid = np.full(len(self.surge), np.nan)
        places = to_minutes(series.index) // 60 - self.first_hour
        inside = slice(*places.searchsorted([0, len(grid)]))
        grid[places[inside]] = series.to_numpy()[inside]
        return grid

    def _why_unusable(self, link: Link | None, there: np.ndarray, tide: Tide) -> str | None:
        if link is None or link.agreement is None:
            return "Once it is screened, it shares too few days with this gauge to compare storms."
        ours, theirs = (_tidal_amplitude(t) for t in (self.screening.tide, tide))
        same_storms = (
            np.hypot(link.ratio - 1, link.scatter) < _MAX_SAME_GAUGE_STORM_DIFFERENCE_SHARE
        )
        if same_storms and abs(theirs - ours) < _MAX_SAME_GAUGE_TIDE_DIFFERENCE_SHARE * ours:
            return "It is this gauge itself."
        if link.agreement < _MIN_AGREEMENT_SHARE:
            return (
                f"Its storms agree badly with this gauge's: {np.floor(100 * link.agreement):.0f}% "
                f"of the largest are the same, and {_MIN_AGREEMENT_SHARE:.0%} must be."
            )
        if self.gaps.sum() < 24 * MIN_LONG_OUTAGE_DAYS:
            return None
        seen = there[self.gaps & np.isfinite(there)]
        first, last = np.flatnonzero(np.isfinite(there))[[0, -1]]
        saw_a_storm = (link.ratio * seen >= self._median_maximum_of_all_years()).any()
        if saw_a_storm or len(seen) > _MIN_SHARE_OF_GAPS_SEEN * self.gaps[first:last].sum():
            return None
        return f"It has the same gaps: it saw {len(seen) / self.gaps.sum():.0%} of this gauge's."

    def _median_maximum_of_all_years(self) -> float:
        """The median of the highest surges of the years from `first_hour`, however few readings."""
        years = np.arange(0, len(self.surge), int(HOURS_A_YEAR))
        return float(np.nanmedian(np.fmax.reduceat(self.surge, years)))


def with_a_latitude(record: Record, latitude: float | None) -> Record:
    """The record, with `latitude` if it has none of its own.

    Only the tide's nodal corrections need one, and they change slowly along a coast.
    """
    if record.station.latitude is not None:
        return record
    return replace(record, station=replace(record.station, latitude=latitude))


def why_not_analysed(error: SurgeError) -> str:
    """Why a neighbour failed, without advice on options that would apply to the wrong gauge."""
    if isinstance(error, NoSoundReadingsError):
        return error.cause
    return f"It cannot be analysed. {error}"


def annual_tide(tide: Tide) -> pd.DataFrame:
    return tide.constituents.filter(["SA"], axis="index")


def _tidal_amplitude(tide: Tide) -> float:
    """The size of the tide without its seasonal part, which depends on the months seen."""
    return float(np.linalg.norm(tide.constituents.query("period < 48")["amplitude"]))
