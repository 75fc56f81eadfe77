"""Applying `[stations.CODE.design]` in stations.toml, and the user's options on top of it."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from surge.analysis.config import StationConfig, entry_for
from surge.analysis.configured import configured, without_heights
from surge.analysis.settings import Settings
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.messages import caution
from surge.core.record import Record, with_note
from surge.design.settings import DesignSettings, for_total_level
from surge.support.phrases import year_ranges

# An option replaces these entries too: they would describe another file, or another datum.
_ALSO_REPLACES = {
    "rise": ("site", "scenario"),
    "datum": ("datum_offset", "exceed"),
    "datum_offset": ("datum", "exceed"),
}


def configured_design(
    record: Record,
    config: dict[str, StationConfig],
    options: dict[str, Any],
    data_dir: Path,
    variable: VariableName = VariableName.LEVEL,
) -> tuple[Record, Settings, DesignSettings]:
    """The arguments of `design_record`.

    `options` are a design's, and those of `configured`, which the user meant for `variable`.
    """
    code = (record.station.code or "").lower()
    entry = entry_for(config, code)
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
        if isinstance(given[option], pd.DataFrame) or given[option] != listed.get(option)
    }
    kept = {name: value for name, value in listed.items() if name not in replaced}
    inherited, listed_marks = _for_levels(entry.settings, Settings.of(**entry.settings).variable)
    analysis_options, given_marks = _for_levels(analysis_options, variable)
    entry = replace(entry, settings=inherited | for_analysis)
    record, settings = configured(record, {code: entry}, for_total_level(analysis_options))
    record = _with_note_on_marks(
        record, (listed_marks | given_marks) - settings.lower_bounds.keys()
    )
    return record, settings, DesignSettings.of(**kept | given)


def _for_levels(
    settings: dict[str, Any], variable: VariableName
) -> tuple[dict[str, Any], set[int]]:
    """Settings meant for `variable`, less any heights of surge, and the years of marks so lost."""
    if variable == VariableName.LEVEL:
        return settings, set()
    return without_heights(settings)


def _with_note_on_marks(record: Record, years: set[int]) -> Record:
    if not years:
        return record
    text = (
        f"The high-water mark of {year_ranges(years)} is a surge and not a water level, so the "
        "design leaves it out and may be too low. Give the water level that was reached, as "
        "lower_bounds in the station's design settings."
    )
    message = caution("design-mark-unused", text, years=sorted(years))
    return with_note(record, message)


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
