"""The coasts to which the Atlantic tracks apply. It must be known before any track is read."""

import itertools

from surge.core.record import Station

# Degrees north and east. The western edge runs over land, and leaves out the Pacific coast and
# Hudson Bay. The eastern takes in Cape Verde and the Azores, and leaves out Europe, which few
# tracks follow a storm to.
_CORNERS = (
    (10, -20), (10, -84), (14.5, -87), (16.5, -91), (17.3, -96), (21, -99), (31, -99),
    (44, -78), (60, -66), (60, -50), (45, -20),
)  # fmt: skip


def is_within_reach(station: Station) -> bool:
    """False if the position is unknown."""
    if station.latitude is None or station.longitude is None:
        return False
    east = (station.longitude + 180) % 360 - 180
    return sum(edge > east for edge in _edges_at(station.latitude)) % 2 == 1


def may_be_within_reach(station: Station) -> bool:
    """Without a longitude, any station at the tracks' latitudes may be."""
    if station.longitude is None and station.latitude is not None:
        return bool(_edges_at(station.latitude))
    return is_within_reach(station)


def _edges_at(latitude: float) -> list[float]:
    """The longitudes at which the outline crosses this latitude."""
    return [
        east + (next_east - east) * (latitude - north) / (next_north - north)
        for (north, east), (next_north, next_east) in itertools.pairwise([*_CORNERS, _CORNERS[0]])
        if (north > latitude) != (next_north > latitude)
    ]
