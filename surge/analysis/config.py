"""`stations.toml`: the user's stations and their settings."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surge.analysis.settings import Settings
from surge.core.errors import SurgeError
from surge.fetch.catalogue import PAPER_YEARS
from surge.read.containers.files import Paths, decoded
from surge.read.options import ReadOptions
from surge.read.sources import stated_code
from surge.store.folder import store_code

# The keywords of `surge.read` that an entry may hold. The others help to find the station's code.
_READING_KEYS = ("tz", "units", "force_tz", "force_units", "column", "keep_flags")


@dataclass(frozen=True)
class StationConfig:
    """One station's entry.

    `settings` are keyword arguments of `surge.analyse`, `design` those of a design, and `reading`
    those of `surge.read`.
    """

    name: str | None = None
    lat: float | None = None
    paper_years: tuple[int, int] | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    design: dict[str, Any] | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    lon: float | None = None


def read_config(folder: Path) -> dict[str, StationConfig]:
    """Each listed station by code; without a file, the paper's three."""
    path = folder / "stations.toml"
    if not path.exists():
        return {code: StationConfig(paper_years=years) for code, years in PAPER_YEARS.items()}
    try:
        document = tomllib.loads(decoded(path.read_bytes()))
        tables = document.pop("stations", {})
        document.pop("user", None)  # For the licence notice of reports.
        if document or not isinstance(tables, dict):
            raise SurgeError("Each station needs a heading of the form [stations.00065].")
        stations = {store_code(code): _station(table) for code, table in tables.items()}
        if len(stations) < len(tables):
            raise SurgeError("A station is listed twice, with and without leading zeros.")
    except (tomllib.TOMLDecodeError, SurgeError) as error:
        raise SurgeError(f"{path}: {error}") from error
    return stations


def entry_for(config: Mapping[str, StationConfig], code: str | None) -> StationConfig:
    """The station's entry; an empty one if it is not listed."""
    return config.get((code or "").lower(), StationConfig())


def options_for_files(
    paths: Paths, config: Mapping[str, StationConfig], given: Mapping[str, Any]
) -> ReadOptions:
    """The reading options that the user gave, and those in the entry of the files' station."""
    given = {name: value for name, value in given.items() if value not in (None, ())}
    options = ReadOptions(**given)
    if not any(entry.reading for entry in config.values()):
        return options
    entry = entry_for(config, stated_code(paths, options))
    return ReadOptions(**entry.reading | given)


def _station(table: object) -> StationConfig:
    if not isinstance(table, dict):
        raise SurgeError("Each station needs a heading of the form [stations.00065].")
    name, lat, lon, years = (table.pop(key, None) for key in ("name", "lat", "lon", "paper_years"))
    if not isinstance(name, str | None) or not all(
        isinstance(d, float | int | None) for d in (lat, lon)
    ):
        raise SurgeError("name must be text, and lat and lon numbers.")
    if years is not None and not (isinstance(years, list) and len(years) == 2):
        raise SurgeError("paper_years must be a first and a last year, such as [1941, 2023].")
    if not isinstance(design := table.pop("design", None), dict | None):
        raise SurgeError("Design settings need a heading of the form [stations.00065.design].")
    reading = {key: table.pop(key) for key in _READING_KEYS if key in table}
    ReadOptions(lat=lat, lon=lon, **reading)
    Settings.of(**table)
    paper_years = (years[0], years[1]) if years else None
    return StationConfig(name, lat, paper_years, table, design, reading, lon)
