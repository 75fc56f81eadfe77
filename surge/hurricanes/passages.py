"""How near and how strong each storm was at one place, from its track alone.

A storm's score at a place is the largest value along its track of

    (1010 - pressure) / 33 * exp(-distance / reach) * (1 + 0.25 * side)

where `side` is 1 for a place straight to the right of the storm's course, and -1 to the left.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.record import EARTH_RADIUS_KM, Station, at_minute
from surge.hurricanes.tracks import UNNAMED, Tracks

# From this score, a storm gives its name to a peak that comes with it.
NEAR_SCORE = 0.2
# From this score, a storm is a likelier cause of an odd peak than a fault at the same hour is.
EXPLAINING_SCORE = 0.35
# From this score, over half of the storms top a gauge's median yearly maximum.
STRONG_SCORE = 0.7
# Nearly every large surge peaks within this many hours of the storm's highest score.
PEAK_HOURS = 12

# The pressure around a storm, in hPa.
_AMBIENT_HPA = 1010
# A storm this many hPa deep, about the weakest hurricane, scores 1 straight overhead.
_UNIT_DEPTH_HPA = 33
# Where the pressure is unknown, the depth in hPa is about (wind / 6.7 knots) ** 1.55.
_UNIT_WIND_KT = 6.7
_WIND_EXPONENT = 1.55
# Storms widen as they go north, so the reach in kilometres grows with the latitude in degrees.
_REACH_KM_BY_LATITUDE = {20: 130, 45: 300}
# To the right of its course a storm's own speed adds to its wind, which blows onshore at landfall.
_RIGHT_SIDE_GAIN = 0.25
# A storm is passing while its score is at least this share of its highest.
_PASSING_SHARE = 0.5
# Points on each step of a track. At ten minutes apart, a fast storm moves 15 km between them.
_POINTS_A_STEP = 36


@dataclass(frozen=True)
class Passage:
    """A storm at one place. `time`, `distance_km` and `wind_kt` are of its closest approach.

    `strongest` is the time of its highest `score`. A peak from `start` to `end` is taken as its own.
    """

    name: str
    time: pd.Timestamp
    distance_km: float
    wind_kt: float | None
    score: float
    was_hurricane: bool
    strongest: pd.Timestamp
    start: pd.Timestamp
    end: pd.Timestamp

    @property
    def kind(self) -> str:
        return "hurricane" if self.was_hurricane else "tropical storm"

    @property
    def title(self) -> str:
        """`Hurricane Carol`, to begin a sentence."""
        if self.name == UNNAMED:
            return f"An unnamed {self.kind}"
        return f"{self.kind.capitalize()} {self.name}"

    @property
    def label(self) -> str:
        """`Juan, 2003`, for a plot or a table."""
        return f"{self.kind.capitalize() if self.name == UNNAMED else self.name}, {self.time.year}"


def passages(tracks: Tracks, station: Station, since: pd.Timestamp) -> list[Passage]:
    """The storms that score `NEAR_SCORE` or more at a station from `since` on, in time order."""
    assert station.latitude is not None
    reach = np.interp(station.latitude, *zip(*_REACH_KM_BY_LATITUDE.items(), strict=True))
    place, depth = _seen_from(station, tracks), _depth(tracks)
    # A step is the line from one position of a storm to the next.
    first = np.flatnonzero(np.diff(tracks.storm) == 0)
    course = place[first + 1] - place[first]
    least_km = np.maximum(np.abs(place[first] + course / 2) - np.abs(course) / 2, 0)
    most = np.maximum(depth[first], depth[first + 1]) * np.exp(-least_km / reach)
    is_near = most * (1 + _RIGHT_SIDE_GAIN) >= _PASSING_SHARE * NEAR_SCORE
    first, course = first[is_near], course[is_near]

    def along(values: np.ndarray) -> np.ndarray:
        change = values[first + 1] - values[first]
        return (values[first, None] + change[:, None] * np.linspace(0, 1, _POINTS_A_STEP + 1)).ravel()

    centre, minute, wind = along(place), along(tracks.minute), along(tracks.wind_kt)
    distance = np.abs(centre)
    # The sine of the angle from the storm's course to the station, clockwise.
    side = np.sin(np.angle(course).repeat(_POINTS_A_STEP + 1) - np.angle(-centre))
    side *= (course != 0).repeat(_POINTS_A_STEP + 1)
    score = along(depth) * np.exp(-distance / reach) * (1 + _RIGHT_SIDE_GAIN * side)

    storms, starts = np.unique(tracks.storm[first], return_index=True)
    edges, found = (_POINTS_A_STEP + 1) * np.append(starts, len(first)), []
    hurricanes = set(tracks.storm[tracks.is_hurricane].tolist())
    for storm, start, end in zip(storms, edges[:-1], edges[1:], strict=True):
        top = start + score[start:end].argmax()
        if score[top] < NEAR_SCORE or 60 * minute[top] < since.timestamp() - 3600 * PEAK_HOURS:
            continue
        passing = start + np.flatnonzero(score[start:end] >= _PASSING_SHARE * score[top])
        closest = passing[distance[passing].argmin()]
        found.append(
            Passage(
                tracks.names[storm],
                at_minute(round(minute[closest])),
                float(distance[closest]),
                None if np.isnan(wind[closest]) else float(wind[closest]),
                float(score[top]),
                storm in hurricanes,
                at_minute(round(minute[top])),
                at_minute(minute[passing[0]] - 60 * PEAK_HOURS),
                at_minute(minute[passing[-1]] + 60 * PEAK_HOURS),
            )
        )
    return sorted(found, key=lambda passage: passage.time)


def _depth(tracks: Tracks) -> np.ndarray:
    """How far each central pressure is under the ambient one, in units of the score."""
    from_wind = (np.nan_to_num(tracks.wind_kt) / _UNIT_WIND_KT) ** _WIND_EXPONENT
    measured = _AMBIENT_HPA - tracks.pressure_hpa
    return np.where(np.isnan(measured), from_wind, np.maximum(measured, 0)) / _UNIT_DEPTH_HPA


def _seen_from(station: Station, tracks: Tracks) -> np.ndarray:
    """Each position as kilometres east + i north, on the azimuthal equidistant projection."""
    assert station.latitude is not None and station.longitude is not None
    here, there = np.radians(station.latitude), np.radians(tracks.latitude)
    apart = np.radians(tracks.longitude - station.longitude)
    east = np.cos(there) * np.sin(apart)
    north = np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(apart)
    up = np.sin(here) * np.sin(there) + np.cos(here) * np.cos(there) * np.cos(apart)
    arc = np.arctan2(np.hypot(east, north), up)
    return EARTH_RADIUS_KM * (east + 1j * north) / np.sinc(arc / np.pi)
