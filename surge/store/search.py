"""Searching every provider's list of stations, by name or by distance."""

import re
from dataclasses import asdict, replace
from typing import Any

from surge.core.errors import SurgeError
from surge.core.record import Station, at_minute
from surge.fetch.catalogue import KNOWN, Listing, search
from surge.fetch.http import FetchError
from surge.fetch.provider import Role
from surge.fetch.providers import in_roles
from surge.read.observations import station_code
from surge.read.options import ReadOptions
from surge.read.words import squashed, words
from surge.store.services import Services

Row = dict[str, Any]

_POSITION = re.compile(r"\s*(?P<lat>[-+]?\d+(\.\d*)?)\s*,\s*(?P<lon>[-+]?\d+(\.\d*)?)\s*")


# A search by distance lists this number of records, which fits on a screen.
_MAX_NEARBY_RECORDS = 20
# The error for an ambiguous name gives this number of examples, to stay short.
_MAX_NAMED_PLACES = 5
# Records this close are of one place: a gauge is moved, or listed twice, within its harbour.
_MAX_ONE_PLACE_KM = 10


class Lists:
    """The providers' lists, the Canadian service's first. `warnings` name the old and missing."""

    def __init__(self, services: Services) -> None:
        self._store, self._stored = services.store, set(services.store.codes())
        self._lists: dict[str, list[Listing]] = {}
        self._missing: list[str] = []
        stale = []
        for provider in (provider for provider in in_roles(*Role) if provider.catalogue):
            subject = f"{provider.label}'s list of stations"
            try:
                self._lists[provider.name], saved, error = services.station_list(provider)
            except FetchError as failure:
                why = services.explain(provider.name, "list", failure)
                self._missing.append(f"{subject} could not be fetched: {why}.")
                continue
            if error:
                why = services.explain(provider.name, "list", error)
                stale.append(f"{subject} is the one saved on {at_minute(saved):%Y-%m-%d}: {why}.")
        self.warnings = [*self._missing, *stale]

    def matching(self, text: str) -> list[Row]:
        lists = self._lists.items()
        if rows := [self._row(name, e) for name, entries in lists for e in search(entries, text)]:
            return rows
        no_match = f"No station matches {text!r}. Try a shorter part of its name."
        raise self._failure(no_match if self._lists else "")

    def near(self, place: str, text: str = "") -> list[Row]:
        """The records that match `text`, among the listed and the stored, nearest first.

        `place` is LAT,LON, or the code or name of a station, whose own records are left out.
        """
        stored, listed = self._store.stations(), self._listed
        centre = self.locate(place)
        own = [entry for entry in listed if centre.code in _codes(entry)]
        own_codes = {centre.code}.union(*map(_codes, own))
        archived = {entry.canadian_code for entry in listed} | self._stored
        unlisted = self._stored - {entry.station.code for entry in listed}
        lists = self._lists | {"store": [Listing(s) for s in stored if s.code in unlisted]}
        found = [
            (round(km, 1), name, entry)
            for name, entries in lists.items()
            for entry in search(entries, text)
            # Most of the service's stations have only predictions.
            if (entry.observes or entry.station.code in archived)
            and not _codes(entry) & own_codes
            and (km := centre.distance_km(entry.station)) is not None
        ]
        if not found:
            raise self._failure(
                f"No record near {place} matches {text!r}." if text else "No other record is known."
            )
        nearest = sorted(found, key=lambda each: each[0])[:_MAX_NEARBY_RECORDS]
        return [self._row(name, entry) | {"distance_km": km} for km, name, entry in nearest]

    def locate(self, place: str) -> Station:
        """A position, or a station by its code, or failing that by its name."""
        if position := _POSITION.fullmatch(place):
            given = ReadOptions(lat=float(position["lat"]), lon=float(position["lon"]))
            return Station(latitude=given.lat, longitude=given.lon)
        known = [*map(Listing, (*self._store.stations(), *KNOWN.values())), *self._listed]
        code = station_code(place).lower()
        candidates = [entry for entry in known if code in _codes(entry)]
        if not candidates:
            code = self._code_of_name(place, known)
            candidates = [entry for entry in known if code in _codes(entry)]
        return replace(
            self._first_with_position(code, [entry.station for entry in candidates]), code=code
        )

    @property
    def _listed(self) -> list[Listing]:
        return [entry for entries in self._lists.values() for entry in entries]

    def _code_of_name(self, name: str, known: list[Listing]) -> str:
        """Several records may bear the name, so long as they are all in one place."""
        matches = search(known, name) if words(name) and not name.strip().isdigit() else []
        exact = [e for e in matches if squashed(e.station.name or "") == squashed(name)]
        stations = {entry.station.code or "": entry.station for entry in exact or matches}
        if not stations:
            raise self._failure(
                f"No station {station_code(name)} is stored or listed. Find its code with "
                "`surge stations NAME`, or give a position as LAT,LON."
            )
        places: list[Station] = []
        for station in sorted(stations.values(), key=lambda station: station.longitude is None):
            if all((station.distance_km(other) or 0) > _MAX_ONE_PLACE_KM for other in places):
                places.append(station)
        if len(places) > 1:
            some = ", ".join(place.label for place in places[:_MAX_NAMED_PLACES])
            raise self._failure(
                f"{name!r} fits {len(places)} places, among them {some}. Give one's code, or a "
                "position as LAT,LON."
            )
        return places[0].code or ""

    def _first_with_position(self, code: str, candidates: list[Station]) -> Station:
        for station in candidates:
            if station.latitude is not None and station.longitude is not None:
                return station
        raise self._failure(
            f"The position of {code} is not known. Import its files again with --lat and --lon."
        )

    def _row(self, source: str, entry: Listing) -> Row:
        is_stored = entry.station.code in self._stored
        length = self._store.length(entry.station.code or "") if is_stored else None
        return asdict(entry.station) | {
            "source": source,
            "country": entry.country,
            "operating": entry.operating,
            "recent": entry.observes and any(p.name == source for p in in_roles(Role.RECENT)),
            "stored": is_stored,
            "years": length and round(length.years, 2),
            "first_year": length and length.first_year,
            "last_year": length and length.last_year,
        }

    def _failure(self, text: str) -> SurgeError:
        advice = "Check the network, and try again." if self._missing else ""
        return SurgeError(" ".join(filter(None, [text, *self._missing, advice])))


def _codes(entry: Listing) -> set[str]:
    """An archive's copy of a Canadian record also answers to that station's code."""
    return set(filter(None, (entry.station.code, entry.canadian_code)))
