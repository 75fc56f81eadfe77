"""NOAA's Center for Operational Oceanographic Products and Services: CSV, and saved JSON."""

from dataclasses import replace

from surge.read.containers.files import File
from surge.read.containers.tables import json_content, json_tables, json_text
from surge.read.table import FlagRule, Layout, Metadata, Table

# Its quality is 'preliminary' or 'verified'.
_LAYOUT = Layout("NOAA file", "NOAA CO-OPS", flags=(FlagRule("quality"),))
_STATION_KEYS = {"code": "id", "name": "name", "latitude": "lat", "longitude": "lon"}


def opened(file: File) -> list[Table]:
    """A reply of its API, which names no unit, zone or datum."""
    reply = json_content(file, "v")
    if not isinstance(reply, dict):
        return []
    station = reply["metadata"] if isinstance(reply.get("metadata"), dict) else {}
    stated = {name: json_text(station.get(key)) or None for name, key in _STATION_KEYS.items()}
    tables = json_tables(file.name, reply.get("data"), {"time": "t", "water level": "v"})
    tables += json_tables(file.name, reply.get("predictions"), {"time": "t", "prediction": "v"})
    return [replace(table, layout=_LAYOUT, metadata=Metadata(**stated)) for table in tables[:1]]


def recognised(table: Table) -> Table | None:
    is_noaa = table.is_headed("waterlevelsigma|preliminary.*verified")
    return replace(table, layout=_LAYOUT) if is_noaa else None
