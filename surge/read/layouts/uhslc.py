"""The University of Hawaii Sea Level Center: twelve values a line, or CSV without a header."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.record import UHSLC_CREDIT
from surge.read.containers.files import File, TextFile
from surge.read.containers.tables import typed_table
from surge.read.table import Layout, Metadata, Table

# The research archive's header gives the zone in tenths of an hour east of Greenwich.
_RESEARCH_HEADER = re.compile(
    r"(?P<number>\d{3})[A-Za-z ] (?P<name>.{18}).{0,40}\d{4} (?P<latitude>\d{5}[NS])"
    r" (?P<longitude>\d{6}[EW]) (?P<zone>[-+\d]\d{3}) .{0,40}MM\s*$"
)
_NAMED_FIELDS_HEADER = re.compile(
    r"(?i) ?(?P<number>\d{3})(?P<name>.{1,30}?) *\d{4} +LAT= ?(?P<latitude>[\d .]{4,9}[NS])"
    r" +LONG= ?(?P<longitude>[\d .]{4,10}[EW]) +T(?:I?ME?)ZONE= ?(?P<zone>.{0,30}?)\s*$"
)
# The station, the date, 1 or 2 for the half of the day, and twelve values of five characters.
_ROW = re.compile(r".{3,13}?(\d{4})([ \d]\d)([ \d]\d)([12])((?:[- \d]{4}\d){12})\s*")
_MISSING = 9999
_LAYOUT = Layout("UHSLC file", credit=UHSLC_CREDIT)


def opened(file: File) -> list[Table]:
    if not isinstance(file, TextFile) or not _header(file.text[:300].lstrip("\n").split("\n")[0]):
        return []
    starts, values, headers = [], [], list[re.Match[str]]()
    for number, line in enumerate(file.text.split("\n"), 1):
        if header := _header(line):
            headers.append(header)
            if header.group("number", "zone") != headers[0].group("number", "zone"):
                raise SurgeError(
                    f"{file.name}, line {number} starts another station or time zone "
                    f"({header['name'].strip()}, after {headers[0]['name'].strip()}). "
                    "Save each part as a file of its own."
                )
        elif line.strip(" \t\x1a"):
            start, twelve = _row(line, f"{file.name}, line {number}")
            starts.append(start)
            values += twelve
    hours = np.array(starts, dtype="datetime64[s]")[:, None] + np.arange(12, dtype="timedelta64[h]")
    millimetres = np.array(values, dtype=np.int64)
    columns = {
        "time": pa.array(hours.ravel()),
        "level": pa.array(millimetres, mask=np.abs(millimetres) == _MISSING),
    }
    table = typed_table(file.name, columns)
    return [replace(table, layout=_LAYOUT, metadata=_metadata(headers[0]))]


def recognised(table: Table) -> Table | None:
    """Year, month, day, hour and millimetres, without a header."""
    if table.names or len(table.columns) != 5:
        return None
    whole = all(re.fullmatch(r"-?\d+", cell) for cells in table.samples for cell in cells)
    return replace(table, layout=replace(_LAYOUT, zone="UTC", unit="mm")) if whole else None


def _header(line: str) -> re.Match[str] | None:
    return _RESEARCH_HEADER.match(line) or _NAMED_FIELDS_HEADER.match(line)


def _row(line: str, place: str) -> tuple[dt.datetime, list[int]]:
    try:
        if not (row := _ROW.fullmatch(line)):
            raise ValueError(line)
        year, month, day, half = map(int, row.groups()[:4])
        values = [int(row[5][start : start + 5]) for start in range(0, 60, 5)]
        return dt.datetime(year, month, day, 12 * (half - 1)), values
    except ValueError as error:
        raise SurgeError(
            f"{place} ({line[:40]!r}) is not a date and twelve values, as the UHSLC layout needs. "
            "Download the file again."
        ) from error


def _metadata(header: re.Match[str]) -> Metadata:
    zone = header["zone"]
    if header.re is _RESEARCH_HEADER:
        zone = f"{int(zone) / 10:+}"
    elif meridian := re.fullmatch(r"(\d{1,3}(?:\.\d)?) ?([EW])", zone):
        zone = f"{'-' if meridian[2] == 'W' else '+'}{float(meridian[1]) / 15:.4f}"
    return Metadata(
        name=header["name"].strip(),
        latitude=_degrees(header["latitude"]),
        longitude=_degrees(header["longitude"]),
        zone=zone or None,
        unit="mm",
    )


def _degrees(text: str) -> str | None:
    """`44400N` and `44 40.0N` are both 44 degrees and 40.0 minutes north."""
    if match := re.fullmatch(r" *(\d+) +(\d+(?:\.\d+)?) ?(\w)", text):
        return f"{int(match[1]) + float(match[2]) / 60:.4f}{match[3]}"
    if match := re.fullmatch(r"(\d+)(\d{3})(\w)", text):
        return f"{int(match[1]) + int(match[2]) / 600:.4f}{match[3]}"
    return None
