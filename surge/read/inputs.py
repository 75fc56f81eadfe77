"""From the files that the user named to the dated rows in each."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from surge.core.errors import SurgeError
from surge.read import usgs
from surge.read.files import BinaryFile, TextFile, input_files
from surge.read.find_table import find_table
from surge.read.formats import NETCDF, OLD_EXCEL, PARQUET
from surge.read.layouts import KnownTable, recognised
from surge.read.metadata import Metadata, read_metadata
from surge.read.structured import is_json, iwls_table, parquet_table
from surge.read.table import head_lines
from surge.read.uhslc import fixed_width_table, is_fixed_width

_LONGEST_METADATA_FILE = 200
_SERIAL_DATES = re.compile(
    r'(?im)^(?=.{0,200}(date|time)).*\n("?\d{5,13}([.,]\d+)?"?[,;\t].*\n){5}'
)


def known_tables(paths: list[Path], skipped: list[str]) -> Iterator[KnownTable]:
    """Each table of water levels. Files that were only found beside them go into `skipped`."""
    for file, companion in _with_companions(input_files(_with_metadata_files(paths))):
        sections = usgs.sections(file) if isinstance(file, TextFile) else [file]
        for section in sections:
            if known := known_table(section, companion):
                yield known
            elif section.optional and not _must_be_refused(section):
                skipped.append(_named(section))
            else:
                raise SurgeError(_why_unread(section))


def known_table(
    file: TextFile | BinaryFile, companion: Metadata | None = None
) -> KnownTable | None:
    """None if the file holds no dated rows, or has a format that is not read."""
    if isinstance(file, BinaryFile):
        if file.format is NETCDF:
            from surge.read.netcdf import netcdf_table  # Seldom needed.

            return netcdf_table(file)
        table = parquet_table(file) if file.format is PARQUET else None
    elif is_fixed_width(file):
        return fixed_width_table(file)
    elif is_json(file):
        table = iwls_table(file)
    else:
        table = None if _is_markup(file) else find_table(file)
    return recognised(table, companion) if table else None


def _with_metadata_files(paths: list[Path]) -> list[Path]:
    """`00491_data.csv` cannot be read rightly without the `00491_metadata.csv` beside it."""
    beside = [
        path.with_name(re.sub(r"_data(?=\.)", "_metadata", path.name))
        for path in paths
        if "_data." in path.name
    ]
    return [*paths, *(path for path in beside if path not in paths and path.is_file())]


def _with_companions(
    files: Iterable[TextFile | BinaryFile],
) -> Iterator[tuple[TextFile | BinaryFile, Metadata | None]]:
    """Each data file with what its metadata file states. Only files that may have one wait."""
    waiting, companions = [], {}
    for file in files:
        stem = re.sub(r"(\.\w{2,4})+$", "", file.name.lower())
        data_stem, is_named_so = re.subn(r"metadata(?=[^/]*$)", "data", stem)
        if is_named_so and isinstance(file, TextFile) and _is_short(file):
            companions[data_stem] = read_metadata(head_lines(file))
        elif "data" in stem.rpartition("/")[2]:
            waiting.append((file, stem))
        else:
            yield file, None
    for file, stem in waiting:
        yield file, companions.get(stem)


def _is_short(file: TextFile) -> bool:
    return file.text.count("\n") < _LONGEST_METADATA_FILE


def _is_markup(file: TextFile) -> bool:
    return (
        re.match(r"(?i)\s*<(\?xml|!doctype|!--|html|head|body|\w+ xmlns)", file.text[:1000])
        is not None
    )


def _must_be_refused(file: TextFile | BinaryFile) -> bool:
    """Whether an unread file is too likely to hold water levels to be passed over."""
    if isinstance(file, BinaryFile):
        return file.format is OLD_EXCEL
    return _SERIAL_DATES.search(file.text[:5000]) is not None


def _named(file: TextFile | BinaryFile) -> str:
    if isinstance(file, BinaryFile):
        return f"{file.name} ({file.format.name})"
    return f"{file.name} (JSON)" if is_json(file) else file.name


def _why_unread(file: TextFile | BinaryFile) -> str:
    if isinstance(file, BinaryFile):
        return file.refusal
    start = file.text[:1000].lstrip().lower()
    if not file.text.strip():
        return f"{file.name} is empty. Download or export it again."
    if _must_be_refused(file):
        return (
            f"{file.name} gives its times as serial numbers, whose starting day depends on the "
            "program that wrote them. Format them as dates, such as 2003-09-29 04:00."
        )
    if is_json(file):
        return (
            f"{file.name} is JSON, but no reply of the Canadian service (IWLS) with readings in "
            "it. Download the water levels as CSV."
        )
    if start.startswith("<") and "html" not in start and ("<?xml" in start or "xmlns" in start):
        return f"{file.name} is an XML file. Download the water levels as CSV."
    if start.startswith("<"):
        return f"{file.name} is a web page, not data. Download the CSV file that it links to."
    return (
        f"{file.name} has no rows with a date and a water level, such as '2003-09-29 04:00,2.84'. "
        "For a table of yearly maxima, use `surge fit`."
    )
