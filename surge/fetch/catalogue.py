"""Stations that surge knows without asking the service, and finding others by name."""

from dataclasses import dataclass

from surge.core.record import Station
from surge.read.observations import station_code
from surge.read.words import squashed, words


@dataclass(frozen=True)
class Listing:
    """A station as IWLS lists it. `observes` is false if it has no series of observed levels."""

    station: Station
    id: str = ""
    other_name: str | None = None
    operating: bool | None = None
    observes: bool = True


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
UHSLC_IDS = {"00490": 275, "00665": 273}


def is_canadian(code: str) -> bool:
    return code.isdigit() and len(code) == 5


def search(listings: list[Listing], text: str) -> list[Listing]:
    """By code, or by any parts of the name, whatever the case, accents and hyphens."""
    if text.strip().isdigit():
        return [entry for entry in listings if entry.station.code == station_code(text)]
    wanted = words(text.lower())
    return [
        entry
        for entry in sorted(listings, key=lambda entry: entry.station.code or "")
        if all(
            word in squashed(f"{entry.station.name} {entry.other_name or ''}") for word in wanted
        )
    ]


def download_advice(code: str) -> str:
    """What to do when the archive's form does not work."""
    return (
        f"Download station {int(code)}'s hourly water levels, in UTC and on chart datum, from "
        "https://www.tides.gc.ca/en/tides-and-water-levels-data-archive and run: "
        f"surge import FILES --station {code}"
    )
