"""Searching every provider's list of stations, by name or by distance."""

from dataclasses import asdict
from typing import Any

from surge.core.errors import SurgeError
from surge.core.record import Station, at_minute
from surge.fetch.catalogue import KNOWN, Listing, search
from surge.fetch.http import FetchError
from surge.fetch.provider import Role
from surge.fetch.providers import in_roles
from surge.store.folder import store_code
from surge.store.services import Services

Row = dict[str, Any]

_MOST_NEAR = 20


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

    def near(self, code: str, text: str = "") -> list[Row]:
        """The nearest other records that match `text`, among the listed and the stored."""
        code, stored = store_code(code), self._store.stations()
        listed = [entry for entries in self._lists.values() for entry in entries]
        own = [entry for entry in listed if code in _codes(entry)]
        candidates = [s for s in (*stored, *KNOWN.values()) if s.code == code]
        centre = self._placed(code, candidates + [entry.station for entry in own])
        own_codes = {code}.union(*map(_codes, own))
        archived = {entry.canadian_code for entry in listed} | self._stored
        unlisted = self._stored - {entry.station.code for entry in listed}
        lists = self._lists | {"store": [Listing(s) for s in stored if s.code in unlisted]}
        rows = [
            self._row(name, entry) | {"distance_km": round(km, 1)}
            for name, entries in lists.items()
            for entry in search(entries, text)
            # Most of the service's stations have only predictions.
            if (entry.observes or entry.station.code in archived)
            and not _codes(entry) & own_codes
            and (km := centre.distance_km(entry.station)) is not None
        ]
        if not rows:
            raise self._failure(
                f"No record near {code} matches {text!r}." if text else "No other record is known."
            )
        return sorted(rows, key=lambda row: row["distance_km"])[:_MOST_NEAR]

    def _placed(self, code: str, candidates: list[Station]) -> Station:
        if not candidates:
            raise self._failure(
                f"No station {code} is stored or listed. Find its code with `surge stations NAME`."
            )
        for station in candidates:
            if station.latitude is not None and station.longitude is not None:
                return station
        raise self._failure(
            f"The position of {code} is not known. Import its files again with --lat and --lon."
        )

    def _row(self, source: str, entry: Listing) -> Row:
        return asdict(entry.station) | {
            "source": source,
            "country": entry.country,
            "operating": entry.operating,
            "recent": entry.observes and any(p.name == source for p in in_roles(Role.RECENT)),
            "stored": entry.station.code in self._stored,
        }

    def _failure(self, text: str) -> SurgeError:
        advice = "Check the network, and try again." if self._missing else ""
        return SurgeError(" ".join(filter(None, [text, *self._missing, advice])))


def _codes(entry: Listing) -> set[str]:
    """An archive's copy of a Canadian record also answers to that station's code."""
    return set(filter(None, (entry.station.code, entry.canadian_code)))
