"""Applying a station's entry in stations.toml, and the user's options on top of it."""

from dataclasses import replace
from typing import Any

from surge.analysis.config import StationConfig, entry_for
from surge.analysis.pipeline import at_position
from surge.analysis.settings import Settings
from surge.core.intervals import Intervals
from surge.core.messages import caution
from surge.core.record import Record, with_note


def configured(
    record: Record, config: dict[str, StationConfig], options: dict[str, Any]
) -> tuple[Record, Settings]:
    """`options` are settings, `lat`, `lon`, `name`, `first_year` and `last_year`.

    Spans, bounds and steps from the entry and the options add up. Where they conflict, as in every
    other setting, the options win.
    """
    entry, options = entry_for(config, record.station.code), dict(options)
    lat, lon = options.pop("lat", entry.lat), options.pop("lon", entry.lon)
    name = options.pop("name", entry.name) or record.station.name
    record = replace(record, station=replace(at_position(record.station, lat, lon), name=name))
    first_year, last_year = options.pop("first_year", None), options.pop("last_year", None)
    listed = entry.settings
    if "variable" in listed and options.get("variable", listed["variable"]) != listed["variable"]:
        record, listed = _without_listed_heights(record, listed)
    settings = _merged(listed, options)
    if first_year or last_year:
        record = record.between(first_year, last_year, year_start=settings.year_start)
    return record, settings


def _without_listed_heights(
    record: Record, listed: dict[str, Any]
) -> tuple[Record, dict[str, Any]]:
    """The entry's heights are of its own variable: a surge must not pass for a water level."""
    settings, (kept, marked) = Settings.of(**listed), without_heights(listed)
    if settings.exceed or marked:
        text = (
            "The heights in this station's lower_bounds and exceed in stations.toml are for the "
            f"variable {settings.variable}, and were left out. Give them for this one as options."
        )
        record = with_note(record, caution("heights-not-applied", text))
    return record, kept


def without_heights(settings: dict[str, Any]) -> tuple[dict[str, Any], set[int]]:
    """The settings that hold for any variable, and the years whose known bound is left out."""
    kept = {name: value for name, value in settings.items() if name not in ("variable", "exceed")}
    bounds = Settings.of(lower_bounds=kept.get("lower_bounds", ())).lower_bounds
    marked = {year for year, height in bounds.items() if height is not None}
    return kept | {"lower_bounds": sorted(bounds.keys() - marked)}, marked


def _merged(entry: dict[str, Any], options: dict[str, Any]) -> Settings:
    listed, given = Settings.of(**entry), Settings.of(**options)
    # Asking for the paper's procedure turns screening off, unless the options turn it on again.
    implied = {"screen": None} if given.paper else {}
    still_excluded = listed.exclude
    if given.keep:
        still_excluded = (
            Intervals.of_spans(listed.exclude) - Intervals.of_spans(given.keep)
        ).spans()
    return replace(
        Settings.of(**entry | implied | options),
        exclude=still_excluded + given.exclude,
        keep=listed.keep + given.keep,
        lower_bounds=listed.lower_bounds | given.lower_bounds,
        datum_steps=listed.datum_steps | given.datum_steps,
    )
