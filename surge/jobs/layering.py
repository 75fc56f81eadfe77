"""Options laid over other options: an entry over the defaults, and what was typed over both."""

import numbers
import os
from typing import Any

import pandas as pd

from surge.core.arguments import Options
from surge.core.errors import SurgeError
from surge.core.intervals import Intervals
from surge.core.record import Record
from surge.settings import SETTINGS, Settings

NeighbourSource = Record | str | int | os.PathLike[str]

# An option replaces these too: they would describe another file, or another datum.
_ALSO_REPLACES = {
    "rise": ("site", "scenario"),
    "datum": ("datum_offset", "exceed"),
    "datum_offset": ("datum", "exceed"),
}


def settings_among(options: Options) -> Options:
    return {name: value for name, value in options.items() if name in SETTINGS}


def layered(base: Options, top: Options) -> Options:
    """`top` overrules `base`, but their spans, bounds, datum steps and neighbours add up."""
    if changes_variable(base, top):
        base, _ = without_heights(base)
    below, above = (Settings.of(**settings_among(options)) for options in (base, top))
    still_excluded = below.exclude
    if above.keep:
        still_excluded = (
            Intervals.of_spans(below.exclude) - Intervals.of_spans(above.keep)
        ).spans()
    sums = {
        "exclude": still_excluded + above.exclude,
        "keep": below.keep + above.keep,
        "lower_bounds": below.lower_bounds | above.lower_bounds,
        "datum_steps": below.datum_steps | above.datum_steps,
        "neighbours": as_sources(base.get("neighbours")) + as_sources(top.get("neighbours")),
    }
    # Asking for the paper's procedure turns screening off, unless `top` turns it on again.
    implied = {"screen": None} if above.paper else {}
    return base | implied | top | {name: sums[name] for name in sums.keys() & base.keys()}


def changes_variable(base: Options, top: Options) -> bool:
    return "variable" in base and top.get("variable", base["variable"]) != base["variable"]


def layered_design(base: Options, top: Options) -> Options:
    """A design's own options, less whatever belongs to a file or datum that `top` replaces."""
    replaced = {
        name
        for option in top
        for name in _ALSO_REPLACES.get(option, ())
        if isinstance(top[option], pd.DataFrame) or top[option] != base.get(option)
    }
    return {name: value for name, value in base.items() if name not in replaced} | top


def design_over_defaults(defaults: Options, own: Options) -> Options:
    """Stations may share a datum and each give its offset, or a scenario and each give its file."""
    replaced: set[str] = set()
    if own.get("datum", defaults.get("datum")) != defaults.get("datum", own.get("datum")):
        replaced.update(_ALSO_REPLACES["datum"])
    has_another_rise = "rise" in own and own["rise"] != defaults.get("rise", own["rise"])
    if has_another_rise or isinstance(own.get("rise"), numbers.Real):
        replaced.update(_ALSO_REPLACES["rise"])
    return layered({name: defaults[name] for name in defaults if name not in replaced}, own)


def without_heights(settings: Options) -> tuple[Options, set[int]]:
    """The settings that hold for any variable, and the years whose known bound is left out.

    A surge must not pass for a water level.
    """
    kept = {name: value for name, value in settings.items() if name not in ("variable", "exceed")}
    bounds = Settings.of(lower_bounds=kept.get("lower_bounds", ())).lower_bounds
    marked = {year for year, height in bounds.items() if height is not None}
    return kept | {"lower_bounds": sorted(bounds.keys() - marked)}, marked


def as_sources(value: Any) -> tuple[NeighbourSource, ...]:
    """A user's neighbours: none, one or several."""
    sources = value if isinstance(value, list | tuple) else [] if value is None else [value]
    for source in sources:
        if isinstance(source, bool) or not isinstance(source, Record | str | int | os.PathLike):
            raise SurgeError(
                f"A neighbour is a Record, a path or a code, not a {type(source).__name__}."
            )
        if not str(source).strip():
            raise SurgeError("A neighbour's path or code is empty.")
    return tuple(sources)
