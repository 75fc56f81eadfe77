"""A user's data folder: its stored records, and the settings that stations.toml gives them."""

import contextlib
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from surge.analysis.pipeline import with_stated_corrections
from surge.core.arguments import Options, require_known
from surge.core.errors import SurgeError
from surge.core.messages import Message, caution, note
from surge.core.names import from_folder
from surge.core.record import Record, Station, with_note
from surge.curves.local import ShapeTable
from surge.design.brief import DesignBrief, as_rise, for_total_level, split
from surge.jobs.job import Job
from surge.jobs.layering import (
    as_sources,
    changes_variable,
    design_over_defaults,
    layered,
    settings_among,
    without_heights,
)
from surge.jobs.stations_toml import StationsFile
from surge.read.containers.files import Paths
from surge.read.observations import station_code
from surge.read.options import ReadOptions, at_position
from surge.read.sources import read_record, stated_code
from surge.screen.screening import in_spans
from surge.settings import SETTINGS, Settings
from surge.support.phrases import listed

# `store/` is slow to import and needless for a file, so each use imports it.

_READING = [option.name for option in fields(ReadOptions)]
_FOR_FILES_ONLY = set(_READING) - {"lat", "lon", "name"}
# The reading options that an entry may hold. The others help to find the station's code.
_LISTED_READING = ("tz", "units", "force_tz", "force_units", "column", "keep_flags", "downward")
_ENTRY_KEYS = [
    *SETTINGS,
    *_LISTED_READING,
    "name",
    "lat",
    "lon",
    "paper_years",
    "neighbours",
    "design",
]
_DESIGN_KEYS = list(dict.fromkeys([*DesignBrief.names(), *SETTINGS, "neighbours"]))


@dataclass(frozen=True)
class _Stored:
    """A source that is known to be a stored station, whatever files have the same name."""

    code: str


class DataFolder:
    """The user's stations. Wherever a method takes `options`, they overrule stations.toml."""

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser()
        self._neighbours: dict[Path | _Stored, Record] = {}

    @cached_property
    def file(self) -> StationsFile:
        return StationsFile.read(self.path)

    def entry(self, code: str | None) -> Options:
        """The station's options in stations.toml, laid over the defaults."""
        defaults, own = self._tables(code)
        entry = layered(defaults, own)
        entry.pop("design", None)
        return entry

    def design_entry(self, code: str | None) -> Options | None:
        """The same for its design. None unless it or the defaults ask for one."""
        defaults, own = (table.get("design") for table in self._tables(code))
        if own is False or not (isinstance(own, dict) or isinstance(defaults, dict)):
            return None
        with self._blaming("[defaults.design]"):
            defaults = self._checked_design(defaults or {})
        with self._blaming(f"[stations.{code}.design]".lower() if own else "[defaults.design]"):
            merged = design_over_defaults(defaults, self._checked_design(own or {}))
            DesignBrief.of(**split(merged)[0])
        return merged

    def position(self, code: str) -> Station:
        entry = self.entry(code)
        return Station(code, None, entry.get("lat"), entry.get("lon"))

    def open(self, paths: Sequence[str], options: Options) -> Record:
        """The record of these files, or of this stored station."""
        if len(paths) > 1 or isinstance(self._located(paths[0]), Path):
            return read_record(paths, self.file_options(paths, options))
        if unused := sorted(options.keys() & _FOR_FILES_ONLY):
            raise SurgeError(
                f"--{unused[0].replace('_', '-')} applies to files. Station {paths[0]} is already "
                "stored, in metres and UTC."
            )
        record = self.load(paths[0])
        overrules = ("force_tz", "force_units", "keep_flags", "downward")
        if keys := [key for key in overrules if key in self.entry(record.station.code)]:
            text = (
                f"stations.toml sets {listed(keys)}, which applies only as files are read. If this "
                "station's files were imported before it was set, import them again."
            )
            return with_note(record, note("reading-option-stored", text, options=keys))
        return record

    def unmatched_entries(self, paths: Sequence[str]) -> list[Message]:
        """For a stored station with no entry, since one of these may be meant for it."""
        source = self._located(paths[0])
        if not isinstance(source, _Stored) or source.code in self.file.entries:
            return []
        from surge.store.folder import Store

        return self.file.unmatched_entries(Store(self.path).codes())

    def load(self, code: str) -> Record:
        from surge.store.assemble import assemble
        from surge.store.folder import Store

        return assemble(Store(self.path).require(code))

    def file_options(self, paths: Paths, options: Options) -> ReadOptions:
        """The reading options that the user gave, and those in the entry of the files' station."""
        given = {name: options[name] for name in _READING if options.get(name) not in (None, ())}
        codes = [code for code, table in self.file.entries.items() if _reading_among(table)]
        own = stated_code(paths, ReadOptions(**given)) if codes else None
        for code in () if own else codes:  # Any may be meant for files with no code, so check all.
            self.entry(code)
        return ReadOptions(**_reading_among(self.entry(own)) | given)

    def job(self, record: Record, options: Options, entry: Options | None = None) -> Job:
        """The record under its entry, or under this one, and the options."""
        entry = self.entry(record.station.code) if entry is None else entry
        record, settings = configured(record, entry, options)
        sources = self._sources(record.station.code, entry, options.get("neighbours"))
        return Job(record, settings, list(map(self._neighbour, sources)), self.path)

    def neighbours(self, given: Any) -> list[Record]:
        return list(map(self._neighbour, self._sources(None, {}, given)))

    def _tables(self, code: str | None) -> tuple[Options, Options]:
        code = (code or "").lower()
        with self._blaming("[defaults]"):
            defaults = self._checked(self.file.defaults)
        with self._blaming(f"[stations.{code}]"):
            return defaults, self._checked(self.file.entries.get(code, {}))

    @contextlib.contextmanager
    def _blaming(self, heading: str) -> Iterator[None]:
        path = self.file.path
        try:
            yield
        except SurgeError as error:
            raise SurgeError(f"{path}, under {heading}: {error}") from error

    def _checked(self, table: Options) -> Options:
        require_known("setting", table, _ENTRY_KEYS)
        name, lat, lon, years = map(table.get, ("name", "lat", "lon", "paper_years"))
        is_position = all(isinstance(degrees, float | int | None) for degrees in (lat, lon))
        if not (isinstance(name, str | None) and is_position):
            raise SurgeError("name must be text, and lat and lon numbers.")
        if years is not None and not (isinstance(years, list) and len(years) == 2):
            raise SurgeError("paper_years must be a first and a last year, such as [1941, 2023].")
        if not (isinstance(table.get("design"), dict | None) or table["design"] is False):
            raise SurgeError("Design settings need a heading of the form [stations.00065.design].")
        ReadOptions(lat=lat, lon=lon, **_reading_among(table))
        as_sources(table.get("neighbours"))
        table = self._with_whole_paths(table)
        Settings.of(**settings_among(table))
        return table

    def _checked_design(self, table: Options) -> Options:
        require_known("design setting", table, _DESIGN_KEYS)
        table = self._with_whole_paths(table)
        if "rise" in table:
            table["rise"] = as_rise(table["rise"], self.path)
        as_sources(table.get("neighbours"))
        Settings.of(**for_total_level(settings_among(table)))
        return table

    def _with_whole_paths(self, table: Options) -> Options:
        """A path in stations.toml starts from its folder."""
        table = dict(table)
        if tracks := Settings.of(hurricanes=table.get("hurricanes")).hurricanes:
            table["hurricanes"] = from_folder(self.path, tracks)
        shapes = table.get("shape_prior")
        if isinstance(shapes, str) and shapes.lower().endswith(".csv"):
            try:
                table["shape_prior"] = ShapeTable.read(shapes, self.path)
            except SurgeError as error:  # It fails only a fit, not an import or a neighbour.
                failure = f"{self.file.path}, shape_prior: {error}"
                table["shape_prior"] = ShapeTable(shapes, (), failure=failure)
        return table

    def _sources(
        self, code: str | None, entry: Options, typed: Any
    ) -> list[Record | Path | _Stored]:
        """A long gauge that the defaults name for every station is no neighbour of its own."""
        in_file = [self._located(str(s), self.path) for s in as_sources(entry.get("neighbours"))]
        given = [s if isinstance(s, Record) else self._located(str(s)) for s in as_sources(typed)]
        others = [source for source in in_file if source != _Stored((code or "").lower())]
        return list(dict.fromkeys([*others, *given]))

    def _located(self, source: str, base: Path = Path()) -> Path | _Stored:
        """A path from `base`, or a code where there is no such file and it may be one."""
        path = from_folder(base, source)
        if path.exists():
            return path
        from surge.store.folder import Store

        is_code = source.isdigit() or Store(self.path).holds(source)
        return _Stored(station_code(source).lower()) if is_code else path

    def _neighbour(self, source: Record | Path | _Stored) -> Record:
        """Each is read once, and is put right by its own entry, never by the gauge's options."""
        if isinstance(source, Record):
            return source
        if source not in self._neighbours:
            name = source if isinstance(source, Path) else source.code
            try:
                if isinstance(source, Path):
                    record = read_record(source, self.file_options(source, {}))
                else:
                    record = self.load(source.code)
                record, settings = configured(record, self.entry(record.station.code), {})
                self._neighbours[source] = _as_a_neighbour(record, settings)
            except SurgeError as error:
                advice = _how_to_give_options(name)
                raise SurgeError(f"The neighbour {name} cannot be read. {error}{advice}") from error
        return self._neighbours[source]


def _reading_among(options: Options) -> Options:
    return {name: options[name] for name in _LISTED_READING if name in options}


def configured(record: Record, entry: Options, options: Options) -> tuple[Record, Settings]:
    chosen = layered(entry, options)
    station = at_position(record.station, chosen.get("lat"), chosen.get("lon"))
    record = replace(record, station=replace(station, name=chosen.get("name") or station.name))
    if changes_variable(entry, options) and (without_heights(entry)[1] or entry.get("exceed")):
        text = (
            "The heights in this station's lower_bounds and exceed in stations.toml are for "
            f"the variable {entry['variable']}, and were left out. Give them for this "
            "one as options."
        )
        record = with_note(record, caution("heights-not-applied", text))
    settings = Settings.of(**settings_among(chosen))
    if any(years := [options.get("first_year"), options.get("last_year")]):
        record = record.between(*years, year_start=settings.year_start)
    return record, settings


def _as_a_neighbour(record: Record, own: Settings) -> Record:
    """Without the spans that its own settings exclude, and on its latest datum."""
    record = with_stated_corrections(record, own)
    levels = record.levels[~in_spans(record.levels.index, own.exclude)]
    if levels.empty:
        raise SurgeError("Its entry in stations.toml excludes every reading.")
    return replace(record, levels=levels)


def _how_to_give_options(source: Path | str) -> str:
    if not (isinstance(source, Path) and source.exists()):
        return ""
    return (
        " Options for reading apply to the gauge alone. To give the neighbour any, add them to "
        f"`surge import {shlex.quote(str(source))} --station CODE`, and use --neighbour CODE; in "
        "Python, pass the result of surge.read."
    )
