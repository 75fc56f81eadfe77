"""Which of the storms that passed a gauge it watched, and what surges they gave.

A storm is watched if the gauge has no gap that could hide the peak of its surge.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.core.record import Record, Station, to_minutes
from surge.hurricanes.passages import NEAR_SCORE, PEAK_HOURS, Passage, passages
from surge.hurricanes.reach import is_within_reach
from surge.hurricanes.tracks import Tracks


@dataclass(frozen=True)
class Hurricane(Passage):
    """A hurricane or tropical storm that passed near the gauge.

    Attributes
    ----------
    name : str
        Such as ``"Juan"``, or ``"Unnamed"``.
    time : pandas.Timestamp
        Its closest approach, in UTC.
    distance_km : float
        From its centre to the gauge, at that time.
    wind_kt : float or None
        Its strongest sustained wind at that time, in knots. The wind at the gauge was less.
    score : float
        How deep and how near it was. The weakest hurricane scores about 1 straight overhead.
    watched : bool
        False if the gauge lacks three hours in a row of the day on which the surge would peak.
    surge : float or None
        The highest surge that the gauge read as it passed, in metres; None if it read nothing.
    calm : bool
        True if it was strong and watched, and yet the surge hardly moved.
    long_gauge : str or None
        For a lengthened record, the long gauge that the distance is from, if not from the site.
        `watched` and `surge` are then always those of the built record.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.txt").write_text(
    ...     "AL012024, ADA, 2,\\n"
    ...     "20240901, 0000, , HU, 44.0N, 66.5W, 90, 960\\n"
    ...     "20240901, 0600, , HU, 46.0N, 66.5W, 90, 960\\n"
    ... )
    >>> record = surge.demo_record().between(2023, 2024)
    >>> (storm,) = surge.analyse(record, hurricanes="synthetic.txt").hurricanes
    >>> storm.name, storm.distance_km, storm.watched
    ('Ada', 35.0, True)
    """

    watched: bool
    surge: float | None
    calm: bool


# Two storms are alike if the ratio of their scores is at most this.
_MAX_ALIKE_SCORE_RATIO = 1.5
# The range of fewer storms would leave out the next one more often than one time in three.
_MIN_ALIKE_STORMS = 5


@dataclass(frozen=True)
class History:
    """The `storms` that passed near a gauge since its first reading, in time order.

    `usual_maximum` is its median yearly maximum surge in metres, and `seasons` are the first and
    last of the tracks.
    """

    storms: tuple[Hurricane, ...]
    usual_maximum: float
    seasons: tuple[int, int]

    @property
    def large(self) -> tuple[Hurricane, ...]:
        """Those that could have been among the gauge's largest, by their track or their surge."""
        return tuple(
            storm
            for storm in self.storms
            if storm.is_strong or (storm.surge is not None and storm.surge >= self.usual_maximum)
        )

    @property
    def missed(self) -> list[Hurricane]:
        """The large ones that were not watched, strongest first."""
        return sorted((s for s in self.large if not s.watched), key=lambda storm: -storm.score)

    def until(self, end: pd.Timestamp) -> "History":
        return replace(self, storms=tuple(s for s in self.storms if s.peak_day.start <= end))

    def storm_at(self, time: pd.Timestamp, least_score: float = NEAR_SCORE) -> Hurricane | None:
        """The strongest storm that was passing then."""
        passing = (s for s in self.storms if s.start <= time <= s.end and s.score >= least_score)
        return max(passing, key=lambda storm: storm.score, default=None)

    def range_like(self, storm: Hurricane) -> tuple[float, float] | None:
        """The least and greatest surge of the other watched storms like it; None if too few."""
        surges = [
            surge
            for other, surge in self._measured()
            if other is not storm
            and 1 / _MAX_ALIKE_SCORE_RATIO <= other.score / storm.score <= _MAX_ALIKE_SCORE_RATIO
        ]
        return (min(surges), max(surges)) if len(surges) >= _MIN_ALIKE_STORMS else None

    def highest_if_all_weaker(self, storm: Hurricane) -> float | None:
        """The highest surge of the watched storms, if there are enough and this outscores all."""
        measured = self._measured()
        if len(measured) < _MIN_ALIKE_STORMS or any(s.score >= storm.score for s, _ in measured):
            return None
        return max(surge for _, surge in measured)

    def _measured(self) -> list[tuple[Hurricane, float]]:
        sound = (storm for storm in self.storms if storm.watched and not storm.calm)
        return [(storm, storm.surge) for storm in sound if storm.surge is not None]


# The inverse barometer effect at a score of 1: 33 hPa, at 1 cm for each hPa.
_BAROMETRIC_SURGE_METRES = 0.33
# Under a strong storm, readings that move by less than this share of that effect may not be the
# sea's.
_MIN_BAROMETRIC_SHARE = 0.5


def history_at(
    tracks: Tracks | None, site: Station, surge: pd.Series, long_gauges: Sequence[Record] = ()
) -> History | None:
    """The storms from the start of a screened hourly `surge` to the end of the tracks.

    None if there are no tracks, or they reach neither the site nor a gauge that lengthens it.
    """
    if not (tracks and any(map(is_within_reach, [site, *(g.station for g in long_gauges)]))):
        return None
    storms = []
    for passage in passages(tracks, site, long_gauges):
        if passage.peak_day.end < surge.index[0]:
            continue
        seen = surge.to_numpy()[_during(surge.index, passage.start, passage.end)]
        highest = float(seen.max()) if len(seen) else None
        watched = is_watched(passage, surge.index)
        least_change = _MIN_BAROMETRIC_SHARE * _BAROMETRIC_SURGE_METRES * passage.score
        calm = watched and passage.is_strong and bool(np.ptp(seen) < least_change)
        storms.append(Hurricane(**vars(passage), watched=watched, surge=highest, calm=calm))
    return History(tuple(storms), _median_maximum_of_well_observed_years(surge), tracks.seasons)


# A hurricane's surge can rise and fall within a gap this long.
_MIN_HIDING_GAP_HOURS = 3


def is_watched(storm: Passage, times: pd.DatetimeIndex) -> bool:
    """Whether readings at these times leave no gap that could hide the storm's peak."""
    start, end = storm.peak_day
    hours = (to_minutes(times[_during(times, start, end)]) - start.timestamp() / 60) / 60
    # An hour beyond each end of the day stands for a reading, so that a gap there is counted.
    steps = np.diff(hours, prepend=-1, append=2 * PEAK_HOURS + 1)
    return bool(steps.max() < _MIN_HIDING_GAP_HOURS + 1)


def _during(times: pd.DatetimeIndex, start: pd.Timestamp, end: pd.Timestamp) -> slice:
    """The positions from `start` to `end`. Slicing a century of hours by label is far slower."""
    return slice(times.searchsorted(start), times.searchsorted(end, side="right"))


# A year counts only with this share of the fullest year's readings, or it may lack its maximum.
_MIN_SHARE_OF_FULLEST_YEAR = 0.5


def _median_maximum_of_well_observed_years(surge: pd.Series) -> float:
    """The median of the calendar years' highest surges, leaving out years with few readings."""
    minutes = to_minutes(surge.index)
    first, last = minutes[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    new_years = np.arange(first, last + 1).astype("datetime64[m]").astype(np.int64)
    starts = np.unique(minutes.searchsorted(new_years))
    counts = np.diff(starts, append=len(minutes))
    maxima = np.maximum.reduceat(surge.to_numpy(), starts)
    return float(np.median(maxima[counts >= _MIN_SHARE_OF_FULLEST_YEAR * counts.max()]))
