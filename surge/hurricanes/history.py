"""Which of the storms that passed a gauge it watched, and what surges they gave."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.record import Station, to_minutes
from surge.hurricanes.passages import NEAR_SCORE, PEAK_HOURS, STRONG_SCORE, Passage, passages
from surge.hurricanes.tracks import Tracks

# A hurricane's surge can rise and fall within a gap of this many hours.
SHORTEST_HIDING_GAP_HOURS = 3
# Two storms are alike if one's score is at most this many times the other's.
_ALIKE_RATIO = 1.5
# The range of fewer storms would leave out the next one more often than one time in three.
_FEWEST_ALIKE = 5
# A year counts towards the usual maximum if it has this share of the fullest year's readings.
_LEAST_SHARE_OF_YEAR = 0.5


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
    hours_seen : int
        How many hours of that day have a reading that is used.
    surge : float or None
        The highest surge that the gauge read as it passed, in metres.

    Examples
    --------
    >>> surge.analyse(surge.demo_record().between(2023, 2024)).hurricanes
    ()
    """

    watched: bool
    hours_seen: int
    surge: float | None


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
            if storm.score >= STRONG_SCORE
            or (storm.surge is not None and storm.surge >= self.usual_maximum)
        )

    @property
    def missed(self) -> list[Hurricane]:
        """The large ones that were not watched, strongest first."""
        return sorted((s for s in self.large if not s.watched), key=lambda storm: -storm.score)

    def storm_at(self, time: pd.Timestamp, least_score: float = NEAR_SCORE) -> Hurricane | None:
        """The strongest storm that was passing then."""
        passing = (s for s in self.storms if s.start <= time <= s.end and s.score >= least_score)
        return max(passing, key=lambda storm: storm.score, default=None)

    def range_like(self, storm: Hurricane) -> tuple[float, float] | None:
        """The least and greatest surge of the other watched storms like it; None if too few."""
        surges = [
            other.surge
            for other in self.storms
            if other.watched and other.surge is not None and other is not storm
            if 1 / _ALIKE_RATIO <= other.score / storm.score <= _ALIKE_RATIO
        ]
        return (min(surges), max(surges)) if len(surges) >= _FEWEST_ALIKE else None

    def outranks_the_watched(self, storm: Hurricane) -> bool:
        return all(other.score < storm.score for other in self.storms if other.watched)


def history_at(
    tracks: Tracks, station: Station, watched: pd.DatetimeIndex, surge: pd.Series
) -> History:
    """The storms since the first of the `watched` times, up to the end of the tracks.

    `watched` are the hours whose readings the fit uses, in order, and `surge` is the screened
    hourly surge at the station. For a gauge's own record, the first is the index of the second.
    """
    minutes, read_at, values = to_minutes(watched), to_minutes(surge.index), surge.to_numpy()
    storms = []
    for passage in passages(tracks, station, watched[0]):
        seen = values[_between(read_at, passage.start, passage.end)]
        storms.append(
            Hurricane(
                **vars(passage),
                watched=is_watched(passage, minutes),
                hours_seen=len(minutes[_peak_day(passage, minutes)]),
                surge=float(seen.max()) if len(seen) else None,
            )
        )
    seasons = min(tracks.seasons), max(tracks.seasons)
    return History(tuple(storms), _usual_maximum(read_at, values), seasons)


def is_watched(storm: Passage, minutes: np.ndarray) -> bool:
    """Whether readings at these rising minutes leave no gap that could hide the storm's peak."""
    hours = minutes[_peak_day(storm, minutes)] / 60 - storm.strongest.timestamp() / 3600
    # An hour beyond each end of the day stands for a reading, so that a gap there is counted.
    steps = np.diff(hours, prepend=-PEAK_HOURS - 1, append=PEAK_HOURS + 1)
    return bool(steps.max() < SHORTEST_HIDING_GAP_HOURS + 1)


def _peak_day(storm: Passage, minutes: np.ndarray) -> slice:
    half = pd.Timedelta(hours=PEAK_HOURS)
    return _between(minutes, storm.strongest - half, storm.strongest + half)


def _between(minutes: np.ndarray, start: pd.Timestamp, end: pd.Timestamp) -> slice:
    first, last = (int(time.timestamp() // 60) for time in (start, end))
    return slice(minutes.searchsorted(first), minutes.searchsorted(last, side="right"))


def _usual_maximum(minutes: np.ndarray, surge: np.ndarray) -> float:
    first, last = minutes[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    new_years = np.arange(first, last + 1).astype("datetime64[m]").astype(np.int64)
    starts = np.unique(minutes.searchsorted(new_years))
    counts = np.diff(starts, append=len(minutes))
    maxima = np.maximum.reduceat(surge, starts)
    return float(np.median(maxima[counts >= _LEAST_SHARE_OF_YEAR * counts.max()]))
