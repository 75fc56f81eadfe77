"""What the lines above a table say: station, position, datum, time zone and unit."""

import re
from dataclasses import dataclass, fields

from surge.core.record import Station
from surge.read.datums import datum_key
from surge.read.observations import station_code
from surge.read.table import cells_of
from surge.read.words import unaccented

_KEYS = {
    "name": r"(?:station|site) name|nom (?:de la |de )?station|site(?= *:)|usgs \d{8,15}",
    "code": r"(?:station|site) (?:number|code|id|no)|(?:numero|code|no) (?:de la |de )?station"
    r"|port(?= *:[\s,;]*P\d)",
    "latitude": r"latitude(?: decimal degrees| (?:en )?degres decimaux)?",
    "west": r"longitude (?:decimal degrees|(?:en )?degres decimaux)",
    "longitude": r"longitude",
    "datum": r"datum(?: information)?|niveau de reference",
    "zone_hours": r"time zone hours",
    "zone": r"time ?zone(?: code)?|fuseau horaire",
    "unit": r"unite?s?",
    "null": r"(?:null|missing|fill|no ?data) ?value",
    "credit": r"contributor",
    "country": r"country",
    "quality": r"overall record quality",
}
# A key may be followed by its translation, as in "Station Code - Code de la station".
_LINE = {
    key: re.compile(rf'(?i)(?:{words})(?: - [^,;:\t]*| ?\(.*?\))?"?(\s*[,;:=\t]|\s) *')
    for key, words in _KEYS.items()
}


@dataclass(frozen=True)
class Metadata:
    """Each as the file spells it. `record` is a provider's name for one series of a station."""

    name: str | None = None
    code: str | None = None
    latitude: str | None = None
    west: str | None = None
    longitude: str | None = None
    datum: str | None = None
    zone_hours: str | None = None
    zone: str | None = None
    unit: str | None = None
    null: str | None = None
    credit: str | None = None
    country: str | None = None
    quality: str | None = None
    record: str | None = None

    @property
    def station(self) -> Station:
        latitude, west = _degrees(self.latitude, 90), _degrees(self.west, 180)
        east = _degrees(self.longitude, 360) if west is None else -abs(west)
        if east is not None and east > 180:
            east = round(east - 360, 6)
        return Station(station_code(self.code) if self.code else None, self.name, latitude, east)

    @property
    def stated(self) -> dict[str, str]:
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name)}


def read_metadata(lines: list[str]) -> Metadata:
    found: dict[str, list[str]] = {}
    for line in lines:
        swapped = ",".join(reversed(line.rsplit(",", 1)))
        if entry := _entry(line) or _entry(swapped):
            found.setdefault(*entry)
    values = {key: cells[0] for key, cells in found.items()}
    if name := found.get("name"):
        # An unquoted comma belongs to the name, unless the station's code has extra cells too.
        extra = len(found.get("code", [""])) - 1
        values["name"] = ", ".join(name[: max(1, len(name) - extra)])
    if datum_key(values.get("datum")) is None:
        values.pop("datum", None)
    else:
        values["datum"] = re.sub(r"(?i)^the data refer to ", "", values["datum"])
    return Metadata(**values)


def _entry(line: str) -> tuple[str, list[str]] | None:
    line = re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0b-\x1f\x7f]", "", line[:1000]).lstrip('#%" \t')
    plain = line if line.isascii() else "".join(unaccented(letter)[:1] or " " for letter in line)
    plain = plain.replace("_", " ")
    for key, pattern in _LINE.items():
        if match := pattern.match(plain):
            mark = match[1][-1]
            cells = cells_of(line[match.end() :], mark if mark in ",;\t" else "\t")
            return (key, filled) if (filled := [cell for cell in cells if cell]) else None
    return None


def _degrees(text: str | None, limit: float) -> float | None:
    match = re.fullmatch(r"([-+]?\d+(?:[.,]\d+)?) ?°? ?([NSEWO]?)", (text or "").upper())
    if not match:
        return None
    degrees = round(float(match[1].replace(",", ".")), 9)
    if match[2] in ("S", "W", "O"):
        degrees = -abs(degrees)
    return degrees if abs(degrees) <= limit else None
