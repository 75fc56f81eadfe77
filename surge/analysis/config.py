"""`stations.toml`, and the one way from it and the user's options to an analysis."""

import os
import shlex
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from surge.analysis.built import fill_from_neighbours
from surge.analysis.checks.gaps import needs_a_neighbour
from surge.analysis.hurricanes.choice import choose_tracks
from surge.analysis.lengthening import lengthened
from surge.analysis.pipeline import amended, analyse_record, at_position
from surge.analysis.result import Analysis
from surge.analysis.settings import Settings
from surge.core.errors import SurgeError
from surge.core.intervals import Intervals
from surge.core.messages import caution, note
from surge.core.record import Record, Station, with_note
from surge.curves.local import ShapeTable
from surge.estimators.bayesian import FEWEST_YEARS
from surge.fetch.catalogue import PAPER_YEARS
from surge.hurricanes.tracks import Tracks
from surge.neighbours.neighbourhood import Neighbourhood
from surge.read.containers.files import Paths, decoded
from surge.read.observations import station_code
from surge.read.options import ReadOptions
from surge.read.sources import read_record, stated_code
from surge.screen.screening import within
from surge.storms.watch import HOURS_A_YEAR
from surge.support.phrases import listed

# `store/` is slow to import and needless for a file, so each use imports it.

Options = dict[str, Any]
NeighbourSource = Record | str | int | os.PathLike[str]

_READING = {option.name for option in fields(ReadOptions)}
_FOR_FILES_ONLY = _READING - {"lat", "lon", "name"}
# The reading options that an entry may hold. The others help to find the station's code.
_LISTED_READING = ("tz", "units", "force_tz", "force_units", "column", "keep_flags", "downward")
_NOT_SETTINGS = {"lat", "lon", "name", "first_year", "last_year", "neighbours"}


@dataclass(frozen=True)
class StationConfig:
    """One station's entry.

    `settings` are keyword arguments of `surge.analyse`, `design` those of a design, and `reading`
    those of `surge.read`.
    """

    name: str | None = None
    lat: float | None = None
    paper_years: tuple[int, int] | None = None
    settings: Options = field(default_factory=dict)
    design: Options | None = None
    reading: Options = field(default_factory=dict)
    lon: float | None = None
    neighbours: tuple[NeighbourSource, ...] = ()


@dataclass(frozen=True)
class Job:
    """All that an analysis takes, read and checked. `folder` may hold a neighbour to suggest."""

    record: Record
    settings: Settings
    neighbours: Sequence[Record] = ()
    folder: "DataFolder | None" = None

    def record_and_tracks(self) -> tuple[Record, Tracks | None]:
        data_dir = self.folder.path if self.folder else Path("data")
        return choose_tracks(self.record, self.settings.hurricanes, data_dir, self.neighbours)

    def analyse(self) -> Analysis:
        record, tracks = self.record_and_tracks()
        if self.neighbours:
            return self._with_neighbours(record, tracks)
        analysis = analyse_record(record, self.settings, tracks)
        if self.folder and needs_a_neighbour(analysis):
            nearest = self.folder.nearest(analysis.station, long=analysis.headline is None)
            return replace(analysis, nearby=Neighbourhood(nearest=nearest))
        return analysis

    def _with_neighbours(self, record: Record, tracks: Tracks | None) -> Analysis:
        extend = self.settings.extend
        # A logger's faults can defeat an analysis of it alone, and it could give no level anyway.
        is_short = record.span.hours < (FEWEST_YEARS - 1) * HOURS_A_YEAR
        if is_short and extend is not False:
            return lengthened(record, self.settings, self.neighbours, tracks=tracks)
        analysis = analyse_record(record, self.settings, tracks)
        if extend or (extend is None and analysis.headline is None):
            own = analysis if analysis.headline else None
            return lengthened(record, self.settings, self.neighbours, own, tracks)
        return replace(analysis, nearby=fill_from_neighbours(analysis, self.neighbours))


class DataFolder:
    """The user's stations: their stored records, and their entries in stations.toml.

    `options` are settings, options of reading, `first_year`, `last_year` and `neighbours`. Spans,
    bounds, steps and neighbours from an entry and the options add up. Where they conflict, as in
    everything else, the options win.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser()
        self._neighbours: dict[Path | str, Record] = {}

    @cached_property
    def tables(self) -> dict[str, Options]:
        """Each listed station's table, unchecked, so that a mistake in one stops no other."""
        return _station_tables(self.path / "stations.toml")

    def entry(self, code: str | None) -> StationConfig:
        """An empty one if the station is not listed."""
        code = (code or "").lower()
        table = dict(self.tables.get(code, {}))
        try:
            return _station(table, self.path)
        except SurgeError as error:
            place = f"{self.path / 'stations.toml'}, under [stations.{code}]"
            raise SurgeError(f"{place}: {error}") from error

    def position(self, code: str) -> Station:
        entry = self.entry(code)
        return Station(code, None, entry.lat, entry.lon)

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
        if keys := [key for key in overrules if key in self.entry(record.station.code).reading]:
            text = (
                f"stations.toml sets {listed(keys)}, which applies only as files are read. If this "
                "station's files were imported before it was set, import them again."
            )
            return with_note(record, note("reading-option-stored", text, options=keys))
        return record

    def load(self, code: str) -> Record:
        from surge.store import load

        return load(code, data_dir=self.path)

    def file_options(self, paths: Paths, options: Options) -> ReadOptions:
        """The reading options that the user gave, and those in the entry of the files' station."""
        given = {name: options[name] for name in _READING if options.get(name) not in (None, ())}
        codes = [code for code, table in self.tables.items() if table.keys() & _LISTED_READING]
        if codes and (own := stated_code(paths, ReadOptions(**given))):
            return ReadOptions(**self.entry(own).reading | given)
        for code in codes:  # Any of these may be meant for files with no code, so check them all.
            self.entry(code)
        return ReadOptions(**given)

    def job(self, record: Record, options: Options, entry: StationConfig | None = None) -> Job:
        """The record under its entry, or under this one, and the options."""
        entry = entry or self.entry(record.station.code)
        record, settings = configured(record, entry, options)
        return Job(record, settings, self.neighbours(options.get("neighbours"), entry), self)

    def neighbours(self, given: Any, entry: StationConfig | None = None) -> list[Record]:
        """Each is read once, and is put right by its own entry, never by the gauge's options."""
        return [
            source if isinstance(source, Record) else self._neighbour(source)
            for source in self._sources(given, entry)
        ]

    def stored_neighbours(self, code: str, given: Any) -> list[str]:
        from surge.store.folder import Store

        held = Store(self.path).codes()
        return [str(source) for source in self._sources(given, self.entry(code)) if source in held]

    def nearest(self, station: Station, *, long: bool) -> tuple[Station, float] | None:
        if not any(self.path.glob("*.parquet")):
            return None
        from surge.store.folder import Store

        store = Store(self.path)
        return store.nearest_long(station) if long else next(iter(store.nearest(station)), None)

    def _sources(self, given: Any, entry: StationConfig | None) -> list[Record | Path | str]:
        sources = [self._located(str(s), self.path) for s in entry.neighbours] if entry else []
        typed = (s if isinstance(s, Record) else self._located(str(s)) for s in as_sources(given))
        return list(dict.fromkeys([*sources, *typed]))

    def _located(self, source: str, base: Path = Path()) -> Path | str:
        """A path from `base`, or a code where there is no such file and it may be one."""
        path = base / os.path.expanduser(source)  # noqa: PTH111 (Path's raises for "~nobody")
        if path.exists():
            return path
        from surge.store.folder import Store

        is_code = source.isdigit() or Store(self.path).holds(source)
        return station_code(source).lower() if is_code else path

    def _neighbour(self, source: Path | str) -> Record:
        if source not in self._neighbours:
            try:
                if isinstance(source, Path):
                    record = read_record(source, self.file_options(source, {}))
                else:
                    record = self.load(source)
                record, settings = configured(record, self.entry(record.station.code), {})
                self._neighbours[source] = _as_a_neighbour(record, settings)
            except SurgeError as error:
                advice = _how_to_give_options(source)
                raise SurgeError(
                    f"The neighbour {source} cannot be read. {error}{advice}"
                ) from error
        return self._neighbours[source]


def _as_a_neighbour(record: Record, own: Settings) -> Record:
    """Without the spans that its own settings exclude, and on its latest datum."""
    record = amended(record, own)
    levels = record.levels[~within(record.levels.index, own.exclude)]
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


def settings_among(options: Options) -> Options:
    return {name: value for name, value in options.items() if name not in _NOT_SETTINGS}


def configured(record: Record, entry: StationConfig, options: Options) -> tuple[Record, Settings]:
    lat, lon = options.get("lat", entry.lat), options.get("lon", entry.lon)
    name = options.get("name", entry.name) or record.station.name
    record = replace(record, station=replace(at_position(record.station, lat, lon), name=name))
    own = entry.settings
    if "variable" in own and options.get("variable", own["variable"]) != own["variable"]:
        own, marked = without_heights(own)
        if marked or Settings.of(**entry.settings).exceed:
            text = (
                "The heights in this station's lower_bounds and exceed in stations.toml are for "
                f"the variable {entry.settings['variable']}, and were left out. Give them for this "
                "one as options."
            )
            record = with_note(record, caution("heights-not-applied", text))
    given = {name: value for name, value in options.items() if name not in _FOR_FILES_ONLY}
    settings = _merged(own, settings_among(given))
    if any(years := [options.get("first_year"), options.get("last_year")]):
        record = record.between(*years, year_start=settings.year_start)
    return record, settings


def without_heights(settings: Options) -> tuple[Options, set[int]]:
    """The settings that hold for any variable, and the years whose known bound is left out.

    A surge must not pass for a water level.
    """
    kept = {name: value for name, value in settings.items() if name not in ("variable", "exceed")}
    bounds = Settings.of(lower_bounds=kept.get("lower_bounds", ())).lower_bounds
    marked = {year for year, height in bounds.items() if height is not None}
    return kept | {"lower_bounds": sorted(bounds.keys() - marked)}, marked


def _merged(entry: Options, options: Options) -> Settings:
    own, given = Settings.of(**entry), Settings.of(**options)
    # Asking for the paper's procedure turns screening off, unless the options turn it on again.
    implied = {"screen": None} if given.paper else {}
    still_excluded = own.exclude
    if given.keep:
        still_excluded = (Intervals.of_spans(own.exclude) - Intervals.of_spans(given.keep)).spans()
    return replace(
        Settings.of(**entry | implied | options),
        exclude=still_excluded + given.exclude,
        keep=own.keep + given.keep,
        lower_bounds=own.lower_bounds | given.lower_bounds,
        datum_steps=own.datum_steps | given.datum_steps,
    )


def read_config(folder: Path) -> dict[str, StationConfig]:
    """Each listed station by code; without a file, the paper's three."""
    data = DataFolder(folder)
    return {code: data.entry(code) for code in data.tables}


def _station_tables(path: Path) -> dict[str, Options]:
    if not path.exists():
        return {code: {"paper_years": list(years)} for code, years in PAPER_YEARS.items()}
    try:
        document = tomllib.loads(decoded(path.read_bytes()))
        tables = document.pop("stations", {})
        document.pop("user", None)  # For the licence notice of reports.
        is_nested = isinstance(tables, dict) and all(isinstance(t, dict) for t in tables.values())
        if document or not is_nested:
            raise SurgeError("Each station needs a heading of the form [stations.00065].")
        stations = {_code(code): table for code, table in tables.items()}
        if len(stations) < len(tables):
            raise SurgeError("A station is listed twice, with and without leading zeros.")
    except (tomllib.TOMLDecodeError, SurgeError) as error:
        raise SurgeError(f"{path}: {error}") from error
    return stations


def _code(text: str) -> str:
    if text.isascii() and text.isalnum():
        return station_code(text).lower()
    from surge.store.folder import store_code

    return store_code(text)


def _station(table: Options, folder: Path) -> StationConfig:
    name, lat, lon, years = (table.pop(key, None) for key in ("name", "lat", "lon", "paper_years"))
    if not isinstance(name, str | None) or not all(
        isinstance(d, float | int | None) for d in (lat, lon)
    ):
        raise SurgeError("name must be text, and lat and lon numbers.")
    if years is not None and not (isinstance(years, list) and len(years) == 2):
        raise SurgeError("paper_years must be a first and a last year, such as [1941, 2023].")
    if not isinstance(design := table.pop("design", None), dict | None):
        raise SurgeError("Design settings need a heading of the form [stations.00065.design].")
    reading = {key: table.pop(key) for key in _LISTED_READING if key in table}
    neighbours = as_sources(table.pop("neighbours", None))
    ReadOptions(lat=lat, lon=lon, **reading)
    table, design = _with_shape_table(table, folder), design and _with_shape_table(design, folder)
    table, design = _with_tracks(table, folder), design and _with_tracks(design, folder)
    Settings.of(**table)
    paper_years = (years[0], years[1]) if years else None
    return StationConfig(name, lat, paper_years, table, design, reading, lon, neighbours)


def _with_tracks(settings: Options, folder: Path) -> Options:
    """A path in stations.toml starts from its folder."""
    if not (source := Settings.of(hurricanes=settings.get("hurricanes")).hurricanes):
        return settings
    return settings | {"hurricanes": folder / os.path.expanduser(source)}  # noqa: PTH111


def _with_shape_table(settings: Options, folder: Path) -> Options:
    """A table that cannot be read fails only the fit that uses it, not an import or a neighbour."""
    source = settings.get("shape_prior")
    if not (isinstance(source, str) and source.lower().endswith(".csv")):
        return settings
    try:
        table = ShapeTable.read(source, folder)
    except SurgeError as error:
        table = ShapeTable(source, (), failure=f"{folder / 'stations.toml'}, shape_prior: {error}")
    return settings | {"shape_prior": table}
