"""From files or a Series to one station's record.

A reading goes one way: `containers` find a table in a file; `layouts` add what its provider leaves
unsaid; `guessing` and `times` pick its rows, times and levels; `conversion` gives observations in
metres and UTC; and `hourly` merges them into a record.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.messages import RecordNote, caution, message_of, note
from surge.core.names import legible
from surge.core.record import Record, Station
from surge.read.containers.files import (
    OLD_EXCEL,
    BinaryFile,
    File,
    Paths,
    TextFile,
    input_files,
    origin_of,
    path_list,
)
from surge.read.containers.tables import head_lines, is_json, read_metadata
from surge.read.conversion import series_observations, table_observations
from surge.read.datums import datum_key
from surge.read.guessing.rows import dated_rows
from surge.read.hourly import check_plausible, to_record
from surge.read.layouts import tables_in
from surge.read.observations import (
    Observations,
    is_called,
    merged_station,
    of_one_station,
    station_code,
)
from surge.read.options import ReadOptions
from surge.read.plain import unknown_layout
from surge.read.table import Metadata, Table
from surge.support.phrases import listed

_SERIAL_DATES = re.compile(
    r'(?im)^(?=.{0,200}(date|time)).*\n("?\d{5,13}([.,]\d+)?"?[,;\t].*\n){5}'
)
_YEARLY_ROWS = re.compile(r'(?m)(^"?[12]\d{3}"?[,;\s].{0,60}\n){2}|\b(year|annee)\b.*max')
_NO_ROWS = "has no rows with a date and a water level"
_NEVER_LEVELS = re.compile(r"(?i)read.?me|lisez.?moi|licen[cs]e|notice|citation")


def read_record(source: Paths | pd.Series, options: ReadOptions) -> Record:
    if isinstance(source, pd.Series | pd.DataFrame):
        return to_record(read_observations(source, options))
    paths = path_list(source)
    return replace(to_record(read_observations(paths, options)), origin=legible(origin_of(paths)))


def read_observations(source: Paths | pd.Series, options: ReadOptions) -> list[Observations]:
    """One entry for each file with data. All carry the same station."""
    station, parts = read_as_stated(source, options)
    return [replace(part, station=station) for part in parts]


def read_as_stated(
    source: Paths | pd.Series, options: ReadOptions
) -> tuple[Station, list[Observations]]:
    """The station, and an entry for each file with data, which has what that file says of it."""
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
        kind = note if all(map(_NEVER_LEVELS.search, skipped)) else caution
        remark = RecordNote.of(kind("files-skipped", text, files=skipped))
        parts[0] = replace(parts[0], notes=(*parts[0].notes, remark))
    return station, parts


def file_observations(file: TextFile, options: ReadOptions) -> Observations | None:
    """None if the file holds no dated rows."""
    return next((_observations(table, options) for table in tables_in(file)), None)


def stated_code(paths: Paths, options: ReadOptions) -> str | None:
    """The code of the station that the files are of, found without reading their levels."""
    if options.station:
        return station_code(options.station)
    # The zone may be wrong or unknown, and does not matter here.
    options = replace(options, force_tz="UTC")
    tables = (table for table in _tables(paths, []) if not _may_be_prose(table))
    codes = (dated_rows(table, options, []).table.metadata.station.code for table in tables)
    return next(filter(None, codes), None)


def _all_files(paths: Paths, options: ReadOptions) -> tuple[list[Observations], list[str]]:
    parts, skipped = [], list[str]()
    for table in _tables(paths, skipped):
        if part := _observations(table, options):
            parts.append(part)
        else:
            skipped.append(table.origin)
    if not parts:
        looked_at = f" in {listed(skipped)}" if skipped else ""
        raise SurgeError(f"No water levels were found{looked_at}. Give files of times and levels.")
    return parts, skipped


def _observations(table: Table, options: ReadOptions) -> Observations | None:
    try:
        return table_observations(table, options)
    except SurgeError:
        if _may_be_prose(table) or (table.optional and table.levels == []):
            return None
        raise


# A file found beside the data needs this number of dated rows to count as a table. A read-me may
# hold a date or two.
_MIN_TABLE_ROWS = 5


def _may_be_prose(table: Table) -> bool:
    return table.optional and len(table.columns[0]) < _MIN_TABLE_ROWS


def _given_code(parts: list[Observations], wanted: str | None) -> str | None:
    """The code that `--station` gives, unless it only picks one that the files spell their way."""
    if wanted is None or is_called(wanted, *(part.station.code for part in parts)):
        return None
    return station_code(wanted)


def _check_usable(parts: list[Observations]) -> None:
    if not any(len(part.levels) for part in parts):
        notes = (text for part in parts for text in part.notes)
        reasons = [text for text in notes if message_of(text).code == "flagged-readings"]
        problem = f"There are no water levels in {listed(part.origin for part in parts)}."
        why = f" {reasons[0]} To use them, name their flags with --keep-flags." if reasons else ""
        raise SurgeError(problem + why)
    for part in parts:
        check_plausible(part)
    datums = {datum_key(part.datum): part for part in parts if part.datum}
    if len(datums) > 1:
        raise SurgeError(
            "The files are on different datums: "
            f"{listed(f'{part.datum} in {part.origin}' for part in datums.values())}. "
            "Download them on one datum."
        )


def _tables(paths: Paths, skipped: list[str]) -> Iterator[Table]:
    """Each table of water levels. Files that were only found beside them go into `skipped`."""
    files = input_files(_with_metadata_files(path_list(paths)))
    for file, companion in _paired_with_metadata(replace(f, name=legible(f.name)) for f in files):
        if tables := tables_in(file, companion):
            yield from tables
        elif file.optional and not _must_be_refused(file):
            skipped.append(_name_with_format(file))
        else:
            raise _unread_error(file)


def _with_metadata_files(paths: list[Path]) -> list[Path]:
    """`00491_data.csv` cannot be read rightly without the `00491_metadata.csv` beside it."""
    beside = [
        path.with_name(re.sub(r"_data(?=\.)", "_metadata", path.name))
        for path in paths
        if "_data." in path.name
    ]
    return [*paths, *(path for path in beside if path not in paths and path.is_file())]


# A file with this number of lines or more is taken for data, even if its name says metadata.
_MAX_METADATA_LINES = 200


def _paired_with_metadata(files: Iterable[File]) -> Iterator[tuple[File, Metadata | None]]:
    """Each data file with what its metadata file states, if it has one.

    Files with `data` in their name are held back until all metadata files have been seen.
    """
    waiting, companions = [], {}
    for file in files:
        stem = re.sub(r"(\.\w{2,4})+$", "", file.name.lower())
        data_stem, is_named_so = re.subn(r"metadata(?=[^/]*$)", "data", stem)
        if (
            is_named_so
            and isinstance(file, TextFile)
            and file.text.count("\n") < _MAX_METADATA_LINES
        ):
            companions[data_stem] = read_metadata(head_lines(file))
        elif "data" in stem.rpartition("/")[2]:
            waiting.append((file, stem))
        else:
            yield file, None
    for file, stem in waiting:
        yield file, companions.get(stem)


def _must_be_refused(file: File) -> bool:
    """Whether an unread file is too likely to hold water levels to be passed over."""
    if isinstance(file, BinaryFile):
        return file.format is OLD_EXCEL
    return _SERIAL_DATES.search(file.text[:5000]) is not None


def _name_with_format(file: File) -> str:
    if isinstance(file, BinaryFile):
        return f"{file.name} ({file.format.name})"
    return f"{file.name} (JSON)" if is_json(file) else file.name


def _unread_error(file: File) -> SurgeError:
    if isinstance(file, BinaryFile):
        return file.format_error()
    start = file.text[:1000].lstrip().lower()
    if not file.text.strip():
        why = "is empty. Download or export it again."
    elif _must_be_refused(file):
        why = (
            "gives its times as serial numbers, whose starting day depends on the program that "
            "wrote them. Format them as dates, such as 2003-09-29 04:00."
        )
    elif is_json(file):
        return unknown_layout(file.name, "is JSON, but no reply of IWLS or NOAA with readings")
    elif start.startswith("<") and "html" not in start and ("<?xml" in start or "xmlns" in start):
        return unknown_layout(file.name, "is an XML file")
    elif start.startswith("<"):
        why = "is a web page, not data. Download the CSV file that it links to."
    elif _YEARLY_ROWS.search(start):
        why = f"{_NO_ROWS}. For a table of yearly maxima, use `surge fit`."
    else:
        return unknown_layout(file.name, _NO_ROWS)
    return SurgeError(f"{file.name} {why}")
