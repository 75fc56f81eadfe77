"""Stations that surge knows without asking the service, and finding others by name."""

from dataclasses import asdict, dataclass
from typing import Any

from surge.core.record import Station
from surge.read.observations import station_code
from surge.read.words import squashed, words


@dataclass(frozen=True)
class Listing:
    """A station as one provider lists it."""

    station: Station  # Its code is the one that `surge fetch` takes.
    id: str = ""  # The provider's own name for it, which goes into requests
    other_name: str | None = None
    country: str | None = None
    operating: bool | None = None
    observes: bool = True  # False if the provider has no observed levels of it
    # If the provider holds a copy of another agency's record: who they are, and their code for it.
    agency: str | None = None
    agency_code: str | None = None
    canadian_code: str | None = None  # Set if that agency is the Canadian archive
    series: str | None = None  # The provider's name for its observed levels, among several series

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Listing":
        fields = fields | {"station": Station(**fields["station"])}
        return cls(**fields)


KNOWN = {
    station.code or "": station
    for station in (
        Station("00065", "Saint John", 45.2546, -66.0600),
        Station("00365", "Yarmouth", 43.8323, -66.1250),
        Station("00490", "Halifax", 44.6591, -63.5834),
        Station("00665", "Port aux Basques", 47.5802, -59.1391),
    )
}
PAPER_YEARS = {"00065": (1941, 2023), "00365": (1965, 2023), "00665": (1959, 2023)}


def is_canadian(code: str) -> bool:
    return code.isdigit() and len(code) == 5


def search(listings: list[Listing], text: str) -> list[Listing]:
    """By number, or by any parts of the name and code, whatever the case, accents and hyphens."""
    ordered = sorted(listings, key=lambda entry: entry.station.code or "")
    if text.strip().isdigit():
        code = station_code(text)
        return [entry for entry in ordered if code in (entry.station.code, entry.agency_code)]
    wanted = words(text.lower())

    def matches(entry: Listing) -> bool:
        names = squashed(f"{entry.station.label} {entry.other_name or ''}")
        return all(word in names for word in wanted)

    return list(filter(matches, ordered))
