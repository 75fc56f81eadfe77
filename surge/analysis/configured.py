"""Applying a station's entry in stations.toml, and the user's options on top of it."""

from dataclasses import replace
from typing import Any

from surge.analysis.config import StationConfig
from surge.analysis.pipeline import at_latitude
from surge.analysis.settings import Settings
from surge.core.record import Record


def configured(
    record: Record, config: dict[str, StationConfig], options: dict[str, Any]
) -> tuple[Record, Settings]:
    """`options` are settings, `lat`, `name`, `first_year` and `last_year`.

    Spans and bounds from the entry and the options add up.
    """
    entry, options = config.get((record.station.code or "").lower(), StationConfig()), dict(options)
    record = at_latitude(record, options.pop("lat", entry.lat))
    if name := options.pop("name", entry.name):
        record = replace(record, station=replace(record.station, name=name))
    years = options.pop("first_year", None), options.pop("last_year", None)
    if any(years):
        record = record.between(*years)
    listed, given = Settings.of(**entry.settings), Settings.of(**options)
    return record, replace(
        Settings.of(**entry.settings | options),
        exclude=listed.exclude + given.exclude,
        keep=listed.keep + given.keep,
        lower_bounds=listed.lower_bounds | given.lower_bounds,
    )
