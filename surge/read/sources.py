"""Reading several files, or a Series, as the observations of one station."""

import re
from dataclasses import astuple, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.record import Record, Station, to_minutes
from surge.read.datums import datum_key
from surge.read.delimited import table_observations
from surge.read.files import Paths, TextFile, origin_of, path_list, text_files
from surge.read.hourly import to_record
from surge.read.layouts import find_table
from surge.read.limits import check_plausible, check_years
from surge.read.metadata import Metadata, read_metadata
from surge.read.numbers import METRES_PER, unit_named, without_sentinels
from surge.read.observations import Observations, station_code
from surge.read.options import ReadOptions
from surge.read.table import head_lines
from surge.read.uhslc import fixed_width_observations, is_fixed_width
from surge.read.words import squashed
from surge.read.zones import to_utc, zone_named
from surge.support.phrases import listed

# Providers put the station's code in the file's name; it only serves to tell stations apart.
_CODE_IN_NAME = re.compile(
    r"(?i)^(?:CO-OPS_+(\d{7})_|(\d{1,5})-\d\d-[a-z]{3}-\d{4}_slev|(\d{5})_(?:meta)?data|h(\d{3}))"
)
_LONGEST_COMPANION, _FEWEST_ROWS = 200, 5
_SERIAL_DATES = re.compile(r'(?im)(date|time).*\n("?\d{5,10}([.,]\d+)?"?[,;\t].*\n){5}')


def read_record(source: Paths | pd.Series, options: ReadOptions) -> Record:
    if isinstance(source, pd.Series | pd.DataFrame):
        return to_record(read_observations(source, options))
    paths = path_list(source)
    return replace(to_record(read_observations(paths, options)), origin=origin_of(paths))


def read_observations(source: Paths | pd.Series, options: ReadOptions) -> list[Observations]:
    """One entry for each file with data. All carry the same station."""
    if isinstance(source, pd.DataFrame):
        raise SurgeError("Pass the DataFrame's column of water levels, indexed by time.")
    if isinstance(source, pd.Series):
        parts, skipped = [_series_observations(source, options)], list[str]()
    else:
        parts, skipped = _all_files(source, options)
        pa.default_memory_pool().release_unused()
    parts = _of_one_station(parts, options.station)
    if not any(len(part.levels) for part in parts):
        raise SurgeError(f"There are no water levels in {listed(part.origin for part in parts)}.")
    for part in parts:
        check_plausible(part)
    datums = {datum_key(part.datum): part for part in parts if part.datum}
    if len(datums) > 1:
        raise SurgeError(
            "The files are on different datums: "
            f"{listed(f'{part.datum} in {part.origin}' for part in datums.values())}. "
            "Download them on one datum."
        )
    given = Station(options.station and station_code(options.station), options.name, options.lat)
    station = merged_station([given, *(part.station for part in parts)])
    if skipped:
        note = f"No water levels were found in {listed(skipped)}."
        parts[0] = replace(parts[0], notes=(*parts[0].notes, note))
    return [replace(part, station=station) for part in parts]


def file_observations(
    file: TextFile, options: ReadOptions, companion: Metadata | None = None
) -> Observations | None:
    """None if the file holds no dated rows. `companion` is what its metadata file states."""
    if is_fixed_width(file):
        return fixed_width_observations(file)
    table = find_table(file)
    try:
        return table_observations(table, options, companion) if table else None
    except SurgeError:
        # A read-me beside the data may hold a date or two.
        if file.optional and table and len(table.columns[0]) < _FEWEST_ROWS:
            return None
        raise


def merged_station(stations: list[Station]) -> Station:
    """Each detail from the first station that knows it."""
    details = zip(*map(astuple, stations), strict=True)
    return Station(*(next((d for d in detail if d is not None), None) for detail in details))


def _all_files(paths: Paths, options: ReadOptions) -> tuple[list[Observations], list[str]]:
    parts, skipped = [], []
    files, companions = _with_companions(list(text_files(paths)))
    for file in files:
        if part := file_observations(file, options, companions.get(file.name.lower())):
            parts.append(part)
        elif _SERIAL_DATES.search(file.text, 0, 5000):
            raise SurgeError(
                f"{file.name} gives its times as serial numbers, whose starting day depends on the "
                "program that wrote them. Format them as dates, such as 2003-09-29 04:00."
            )
        elif file.optional:
            skipped.append(file.name)
        else:
            raise SurgeError(_no_rows(file))
    if not parts:
        looked_at = f" in {listed([*skipped, *companions])}" if skipped or companions else ""
        raise SurgeError(f"No water levels were found{looked_at}. Give files of times and levels.")
    return parts, skipped


def _with_companions(files: list[TextFile]) -> tuple[list[TextFile], dict[str, Metadata]]:
    """The data files, and what each one's metadata file states."""
    data_files, companions = [], {}
    for file in files:
        data_name, is_companion = re.subn(r"metadata(?=[^/]*$)", "data", file.name.lower())
        if is_companion and file.text.count("\n") < _LONGEST_COMPANION:
            companions[data_name] = read_metadata(head_lines(file))
        else:
            data_files.append(file)
    return data_files, companions


def _no_rows(file: TextFile) -> str:
    if not file.text.strip():
        return f"{file.name} is empty. Download or export it again."
    if file.text.lstrip().startswith("<"):
        return f"{file.name} is a web page, not data. Download the CSV file that it links to."
    return (
        f"{file.name} has no rows with a date and a water level, such as '2003-09-29 04:00,2.84'. "
        "For a table of yearly maxima, use `surge fit`."
    )


def _of_one_station(parts: list[Observations], wanted: str | None) -> list[Observations]:
    if wanted:
        code = station_code(wanted)
        if code in map(_code_of, parts):
            parts = [part for part in parts if _code_of(part) in (code, None)]
        elif others := sorted({part.station.code for part in parts if part.station.code}):
            raise SurgeError(f"The files are of station {listed(others)}, not {code}.")
    stations = {_code_of(part): part for part in parts if _code_of(part)}
    if len(stations) <= 1 and not all(part.station.code for part in parts):
        stations = {squashed(part.station.name): part for part in parts if part.station.name}
    if len(stations) > 1:
        examples = (f"{p.station.label or key} in {p.origin}" for key, p in stations.items())
        raise SurgeError(
            f"The files hold more than one station: {listed(examples)}. "
            "Give one station's files, or pick one by its code with --station."
        )
    return parts


def _code_of(part: Observations) -> str | None:
    match = _CODE_IN_NAME.match(PurePosixPath(part.origin).name)
    return part.station.code or (station_code(match[match.lastindex or 0]) if match else None)


def _series_observations(series: pd.Series, options: ReadOptions) -> Observations:
    origin = "the Series"
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans:
        raise SurgeError(
            "The Series needs a time for each level. Index it with pd.to_datetime(...)."
        )
    try:
        values = without_sentinels(series.to_numpy(dtype=float, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise SurgeError(f"The Series must hold numbers: {error}.") from error
    minutes = to_minutes(series.index + pd.Timedelta(30, "s"))
    check_years(minutes, lambda row: f"The Series, at {series.index[row]},")
    keep = np.isfinite(values)
    if series.index.tz is None:
        zone = zone_named(options.tz or "")
        if zone is None:
            raise SurgeError("The Series has no time zone. Give tz=, for example tz='UTC'.")
        minutes, certain = to_utc(minutes, zone, origin)
        keep &= certain
    scale = METRES_PER[unit_named(options.units or "m") or "m"]
    return Observations(minutes[keep], values[keep] * scale, origin, "pandas Series")
