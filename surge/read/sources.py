"""Reading several files, or a Series, as the observations of one station."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.messages import RecordNote, caution, message_of
from surge.core.record import Record, Station
from surge.read.datums import datum_key
from surge.read.files import Paths, TextFile, origin_of, path_list
from surge.read.hourly import to_record
from surge.read.inputs import known_table, known_tables
from surge.read.layouts import KnownTable
from surge.read.levels import table_observations
from surge.read.limits import check_plausible
from surge.read.observations import Observations, station_code
from surge.read.options import ReadOptions
from surge.read.rows import dated_rows
from surge.read.series import series_observations
from surge.read.stations import is_called, merged_station, of_one_station
from surge.support.phrases import listed

# A read-me beside the data may hold a date or two, but not this many.
_FEWEST_ROWS = 5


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
        parts, skipped = [series_observations(source, options)], list[str]()
    else:
        parts, skipped = _all_files(source, options)
        pa.default_memory_pool().release_unused()
    parts = of_one_station(parts, options.station)
    _check_usable(parts)
    given = Station(_given_code(parts, options.station), options.name, options.lat, options.lon)
    station = merged_station([given, *(part.station for part in parts)])
    if skipped:
        text = f"No water levels were read from {listed(skipped)}."
        message = RecordNote.of(caution("files-skipped", text, files=skipped))
        parts[0] = replace(parts[0], notes=(*parts[0].notes, message))
    return [replace(part, station=station) for part in parts]


def file_observations(file: TextFile, options: ReadOptions) -> Observations | None:
    """None if the file holds no dated rows."""
    known = known_table(file)
    return _observations(known, options) if known else None


def stated_code(paths: Paths, options: ReadOptions) -> str | None:
    """The code of the station that the files are of, found without reading their levels."""
    if options.station:
        return station_code(options.station)
    # The zone may be wrong or unknown, and does not matter here.
    options = replace(options, force_tz="UTC")
    tables = (known for known in known_tables(path_list(paths), []) if not _may_be_prose(known))
    codes = (dated_rows(known, options).metadata.station.code for known in tables)
    return next(filter(None, codes), None)


def _all_files(paths: Paths, options: ReadOptions) -> tuple[list[Observations], list[str]]:
    parts, skipped = [], list[str]()
    for known in known_tables(path_list(paths), skipped):
        if part := _observations(known, options):
            parts.append(part)
        else:
            skipped.append(known.table.file.name)
    if not parts:
        looked_at = f" in {listed(skipped)}" if skipped else ""
        raise SurgeError(f"No water levels were found{looked_at}. Give files of times and levels.")
    return parts, skipped


def _observations(known: KnownTable, options: ReadOptions) -> Observations | None:
    try:
        return table_observations(dated_rows(known, options), options)
    except SurgeError:
        if _may_be_prose(known) or (known.table.file.optional and known.table.levels == []):
            return None
        raise


def _may_be_prose(known: KnownTable) -> bool:
    return known.table.file.optional and len(known.table.columns[0]) < _FEWEST_ROWS


def _given_code(parts: list[Observations], wanted: str | None) -> str | None:
    """The code that `--station` gives, unless it only picks one that the files spell their way."""
    if wanted is None or is_called(wanted, *(part.station.code for part in parts)):
        return None
    return station_code(wanted)


def _check_usable(parts: list[Observations]) -> None:
    if not any(len(part.levels) for part in parts):
        notes = (note for part in parts for note in part.notes)
        reasons = [note for note in notes if message_of(note).code == "flagged-readings"]
        problem = f"There are no water levels in {listed(part.origin for part in parts)}."
        raise SurgeError(" ".join([problem, *reasons[:1]]))
    for part in parts:
        check_plausible(part)
    datums = {datum_key(part.datum): part for part in parts if part.datum}
    if len(datums) > 1:
        raise SurgeError(
            "The files are on different datums: "
            f"{listed(f'{part.datum} in {part.origin}' for part in datums.values())}. "
            "Download them on one datum."
        )
