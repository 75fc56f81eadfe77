"""How near and how strong each storm was at one place, from its track alone.

A storm's score at a place is the largest value along its track of

    (1010 - pressure) / 33 * exp(-distance / reach) * (1 + 0.25 * side)

where `side` is 1 for a place straight to the right of the storm's course, and -1 to the left.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.record import Record, Span, Station, at_minute, distances_km
from surge.hurricanes.reach import is_within_reach
from surge.hurricanes.tracks import UNNAMED, Tracks

# Under this score, a storm seldom raises a large surge, so it lends no peak its name.
NEAR_SCORE = 0.2
# From this score, about two storms in three top a gauge's median yearly maximum.
STRONG_SCORE = 0.7
# Most large surges peak within this time of the storm's highest score.
PEAK_HOURS = 12

# A storm is passing while its score is at least this share of its highest.
_MIN_PASSING_SCORE_SHARE = 0.5


@dataclass(frozen=True)
class Passage:
    """A storm at one place. `time`, `distance_km` and `wind_kt` are of its closest approach.

    `strongest` is the time of its highest `score`. A peak from `start` to `end` is its own.
    `number` is its place in the tracks. `long_gauge` names the place, if that is not the site.
    """

    number: int
    name: str
    time: pd.Timestamp
    distance_km: float
    wind_kt: float | None
    score: float
    was_hurricane: bool
    strongest: pd.Timestamp
    start: pd.Timestamp
    end: pd.Timestamp
    long_gauge: str | None

    @property
    def is_strong(self) -> bool:
        return self.score >= STRONG_SCORE

    @property
    def how_far(self) -> str:
        where = f"from {self.long_gauge}" if self.long_gauge else "away"
        return f"{self.distance_km:.0f} km {where}"

    @property
    def peak_day(self) -> Span:
        """The hours in which its surge would peak."""
        half = pd.Timedelta(hours=PEAK_HOURS)
        return Span(self.strongest - half, self.strongest + half)

    @property
    def kind(self) -> str:
        return "hurricane" if self.was_hurricane else "tropical storm"

    @property
    def short_name(self) -> str:
        return self.kind.capitalize() if self.name == UNNAMED else self.name

    @property
    def label(self) -> str:
        """`Juan, 2003`, for a plot or a table."""
        return f"{self.short_name}, {self.time.year}"

    @property
    def title_within_sentence(self) -> str:
        """`Hurricane Carol`, or `an unnamed hurricane`."""
        if self.name == UNNAMED:
            return f"an unnamed {self.kind}"
        return f"{self.kind.title()} {self.name}"

    @property
    def title(self) -> str:
        title = self.title_within_sentence
        return title[0].upper() + title[1:]


class _Path(NamedTuple):
    """Points along the tracks near a place, in the order of the storms and then of time."""

    storm: np.ndarray
    minute: np.ndarray
    distance_km: np.ndarray
    wind_kt: np.ndarray
    score: np.ndarray


def passages(tracks: Tracks, site: Station, long_gauges: Sequence[Record] = ()) -> list[Passage]:
    """The storms that score `NEAR_SCORE` or more at a site, in time order.

    A record built from `long_gauges` has their storms. So a storm is described from one of them
    where it was strong only there, or where the site's position is unknown.
    """
    places = [(site, None), *((gauge.station, gauge.label) for gauge in long_gauges)]
    first, *others = [
        _passages_at(tracks, *place) for place in places if is_within_reach(place[0])
    ] or [[]]
    by_number = {storm.number: storm for storm in first}
    for storm in chain(*others):
        known = by_number.get(storm.number)
        if storm.is_strong and not (known and known.is_strong):
            by_number[storm.number] = storm
    return sorted(by_number.values(), key=lambda storm: storm.time)


def _passages_at(tracks: Tracks, station: Station, long_gauge: str | None) -> list[Passage]:
    path, found = _path_near(station, tracks), []
    hurricanes = set(tracks.storm[tracks.is_hurricane].tolist())
    storms, starts = np.unique(path.storm, return_index=True)
    for storm, (start, end) in zip(storms, pairwise([*starts, len(path.storm)]), strict=True):
        scores = path.score[start:end]
        top = start + scores.argmax()
        if path.score[top] < NEAR_SCORE:
            continue
        passing = start + np.flatnonzero(scores >= _MIN_PASSING_SCORE_SHARE * path.score[top])
        closest = passing[path.distance_km[passing].argmin()]
        wind = path.wind_kt[closest]
        found.append(
            Passage(
                number=int(storm),
                name=tracks.names[storm],
                time=at_minute(path.minute[closest]),
                distance_km=float(path.distance_km[closest].round()),
                wind_kt=None if np.isnan(wind) else float(wind.round()),
                score=float(path.score[top]),
                was_hurricane=storm in hurricanes,
                strongest=at_minute(path.minute[top]),
                start=at_minute(path.minute[passing[0]] - 60 * PEAK_HOURS),
                end=at_minute(path.minute[passing[-1]] + 60 * PEAK_HOURS),
                long_gauge=long_gauge,
            )
        )
    return found


# The reach is the distance over which the score falls by a factor of e. Storms widen as they go
# north, so it is interpolated between these latitudes.
_REACH_LATITUDES_DEGREES = (20, 45)
# The reach at each of those latitudes.
_REACH_KM = (130, 300)
# The score is higher by this share to the right of the course, where the storm's own speed adds to
# its wind, and that wind blows onshore at landfall.
_RIGHT_SIDE_GAIN = 0.25
# Each step of a track is interpolated at this number of points. On a step of six hours they are ten
# minutes apart, in which a fast storm moves 15 km.
_POINTS_A_STEP = 37


def _path_near(station: Station, tracks: Tracks) -> _Path:
    assert station.latitude is not None
    reach_km = np.interp(station.latitude, _REACH_LATITUDES_DEGREES, _REACH_KM)
    place, depth = _positions_relative_to(station, tracks), _pressure_deficit(tracks)
    first, last = _steps(tracks.storm)
    course = place[last] - place[first]
    # Interpolating takes the time, so skip the steps on which no storm can count as passing.
    least_km = np.maximum(np.abs(place[first] + course / 2) - np.abs(course) / 2, 0)
    highest = np.maximum(depth[first], depth[last]) * np.exp(-least_km / reach_km)
    is_near = highest * (1 + _RIGHT_SIDE_GAIN) >= _MIN_PASSING_SCORE_SHARE * NEAR_SCORE
    first, last, course = first[is_near], last[is_near], course[is_near].repeat(_POINTS_A_STEP)

    def along(values: np.ndarray) -> np.ndarray:
        return np.linspace(values[first], values[last], _POINTS_A_STEP, axis=1).ravel()

    centre = along(place)
    distance_km = np.abs(centre)
    # The sine of the angle from the storm's course to the station, clockwise.
    side = np.where(course == 0, 0, np.sin(np.angle(course) - np.angle(-centre)))
    score = along(depth) * np.exp(-distance_km / reach_km) * (1 + _RIGHT_SIDE_GAIN * side)
    storm, minute = tracks.storm[first].repeat(_POINTS_A_STEP), along(tracks.minute).round()
    return _Path(storm, minute, distance_km, along(tracks.wind_kt), score)


def _steps(storm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions at which each line of a track starts and ends. A lone position is both."""
    goes_on = np.append(np.diff(storm) == 0, False)
    first = np.flatnonzero(goes_on | (np.bincount(storm)[storm] == 1))
    return first, first + goes_on[first]


# The pressure around a storm, in hPa.
_AMBIENT_HPA = 1010
# A storm with this pressure deficit, about the weakest hurricane's, scores 1 straight overhead.
_UNIT_DEPTH_HPA = 33
# Where the pressure is unknown, the deficit in hPa is about (wind / 6.7 knots) ** 1.55.
_UNIT_WIND_KT = 6.7
# The power in that relation between wind and pressure.
_WIND_EXPONENT = 1.55


def _pressure_deficit(tracks: Tracks) -> np.ndarray:
    """How far each central pressure is under the ambient one, in units of the score."""
    from_wind = (np.nan_to_num(tracks.wind_kt) / _UNIT_WIND_KT) ** _WIND_EXPONENT
    measured = _AMBIENT_HPA - tracks.pressure_hpa
    return np.where(np.isnan(measured), from_wind, np.maximum(measured, 0)) / _UNIT_DEPTH_HPA


def _positions_relative_to(station: Station, tracks: Tracks) -> np.ndarray:
    """Each position as kilometres east + i north, on the azimuthal equidistant projection."""
    assert station.latitude is not None and station.longitude is not None
    here, there = np.radians(station.latitude), np.radians(tracks.latitude)
    apart = np.radians(tracks.longitude - station.longitude)
    east = np.cos(there) * np.sin(apart)
    north = np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(apart)
    km = distances_km(station.latitude, station.longitude, tracks.latitude, tracks.longitude)
    return km * np.exp(1j * np.arctan2(north, east))
