"""Keeping two places that share a code from becoming one station."""

from surge.core.errors import SurgeError
from surge.core.record import Station, distances_km
from surge.fetch.catalogue import KNOWN, Listing
from surge.read.observations import Observations, is_called, merged_station
from surge.store.holding import IMPORT, Holding


def require_files_from_here(holding: Holding, files: list[Observations], listed: Station) -> None:
    """Refuse a file whose position is far from every position known for the station.

    `listed` is the position in stations.toml.
    """
    code, places = holding.station.code or "", _known_places(holding, listed)
    is_fetched = any(entry.source != IMPORT for entry in holding.ledger.entries)
    official = holding.station if is_fetched else KNOWN.get(code, Station())
    for file in files:
        if file.station.latitude is None or _is_named_as(official, file.station):
            continue
        places = places or [file.station]
        if all(_are_apart(place, file.station) for place in places):
            raise SurgeError(
                f"{file.origin} is from another place than station {code}, so nothing was "
                f"imported. The file puts {_both_positions_text(file.station, places[0])}. "
                "Import it under another code with --station, or into another --data-dir. If it is "
                "the same gauge and a position is wrong, add --force; --lat and --lon correct the "
                "station's."
            )


def require_listed_here(holding: Holding, listing: Listing, provider_label: str) -> None:
    """Refuse a first download into a station whose imported files are from elsewhere."""
    there, places = listing.station, _known_places(holding, Station())
    if holding.extents.keys() != {IMPORT} or _is_named_as(there, holding.station):
        return
    if there.latitude is not None and places and all(_are_apart(p, there) for p in places):
        raise SurgeError(
            "The files imported under this code are from another place, so nothing was fetched. "
            f"{provider_label} puts {_both_positions_text(there, places[0])}. Fetch into another "
            f"--data-dir, or take the files back: see `surge imports {holding.station.code}`. If "
            f"it is the same gauge, import one of them again with --lat {there.latitude:g} "
            f"--lon {there.longitude or 0:g}."
        )


def _is_named_as(official: Station, other: Station) -> bool:
    """A service's codes are unique, so its code and its name together outweigh a position."""
    return is_called(official.code, other.code) and is_called(official.name, other.name)


def _known_places(holding: Holding, listed: Station) -> list[Station]:
    """The station's own position, and those of the files that it has accepted before.

    The two differ where the user has corrected a file's header, or insisted on a file.
    """
    places = [holding.station, KNOWN.get(holding.station.code or "", Station())]
    if holding.ledger.entries:
        places.insert(0, merged_station([listed, holding.station]))
    places += [place for earlier in holding.imports for place in earlier.stated]
    known = [place for place in places if place.latitude is not None]
    # A latitude alone is shared by many places, so it counts only where nothing more is known.
    return [place for place in known if place.longitude is not None] or known


# Positions further apart are two gauges. Providers place one gauge a few kilometres apart, and a
# gauge may move along its harbour.
_MAX_SAME_GAUGE_KM = 10


def _are_apart(one: Station, other: Station) -> bool:
    """Whether the two are too far apart for one gauge, however their degrees were rounded."""
    north, east = _least_difference(one.latitude or 0, other.latitude or 0), 0.0
    if one.longitude is not None and other.longitude is not None:
        # Some files count west as positive.
        east = _least_difference(abs(one.longitude), abs(other.longitude))
    # Only the differences are left, so they are laid out around the first station's latitude.
    latitude = one.latitude or 0
    km = distances_km(latitude - north / 2, 0, latitude + north / 2, east)
    return bool(km > _MAX_SAME_GAUGE_KM)


def _least_difference(one: float, other: float) -> float:
    """The smallest difference in degrees that the rounding of the two allows.

    A position of 45 may be anywhere from 44.5 to 45.5, and one of 45.3 from 45.25 to 45.35.
    """
    rounding = (0.5 if d == round(d) else 0.05 if d == round(d, 1) else 0 for d in (one, other))
    return max(abs(one - other) - sum(rounding), 0)


def _both_positions_text(newcomer: Station, stored: Station) -> str:
    km = newcomer.distance_km(stored)
    away = "" if km is None else f", {km:,.0f} km away"
    return (
        f"{newcomer.name or 'its gauge'} at {_position(newcomer)}, but "
        f"{stored.name or 'the station'} is at {_position(stored)}{away}"
    )


def _position(station: Station) -> str:
    longitude = "" if station.longitude is None else f" and longitude {station.longitude:g}"
    return f"latitude {station.latitude:g}{longitude}"
