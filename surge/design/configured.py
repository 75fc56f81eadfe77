"""Applying `[stations.CODE.design]` in stations.toml, and the user's options on top of it."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from surge.analysis.config import StationConfig
from surge.analysis.configured import configured
from surge.analysis.settings import Settings
from surge.core.errors import SurgeError
from surge.core.record import Record
from surge.design.settings import DesignSettings, for_total_level

# An option replaces these entries too: they would describe another file, or another datum.
_ALSO_REPLACES = {
    "rise": ("site", "scenario"),
    "datum": ("datum_offset", "exceed"),
    "datum_offset": ("datum", "exceed"),
}


def configured_design(
    record: Record, config: dict[str, StationConfig], options: dict[str, Any], data_dir: Path
) -> tuple[Record, Settings, DesignSettings]:
    """The arguments of `design_record`. `options` are a design's, and those of `configured`."""
    code = (record.station.code or "").lower()
    entry = config.get(code, StationConfig())
    try:
        listed, for_analysis = _checked(entry.design or {}, data_dir)
    except SurgeError as error:
        raise SurgeError(
            f"{data_dir / 'stations.toml'}, under [stations.{code}.design]: {error}"
        ) from error
    given, analysis_options = _split(options)
    replaced = {
        name
        for option in given
        for name in _ALSO_REPLACES.get(option, ())
        if given[option] != listed.get(option)
    }
    kept = {name: value for name, value in listed.items() if name not in replaced}
    entry = replace(entry, settings=_about_levels(entry.settings) | for_analysis)
    record, settings = configured(record, {code: entry}, for_total_level(analysis_options))
    return record, settings, DesignSettings.of(**kept | given)


def _checked(table: dict[str, Any], data_dir: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    analysis_names = {setting.name for setting in fields(Settings)} - set(DesignSettings.names())
    listed = {name: value for name, value in table.items() if name not in analysis_names}
    for_analysis = {name: value for name, value in table.items() if name in analysis_names}
    DesignSettings.of(**listed)
    Settings.of(**for_total_level(for_analysis))
    if "rise" in listed:
        listed["rise"] = data_dir / Path(listed["rise"]).expanduser()
    return listed, for_analysis


def _split(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    own = {name: value for name, value in options.items() if name in DesignSettings.names()}
    return own, {name: value for name, value in options.items() if name not in own}


def _about_levels(station_settings: dict[str, Any]) -> dict[str, Any]:
    """The station's settings, less any heights that are surges and not water levels."""
    settings = Settings.of(**station_settings)
    if settings.variable == "level":
        return station_settings
    years = [year for year, height in settings.lower_bounds.items() if height is None]
    return station_settings | {"exceed": (), "lower_bounds": years}
