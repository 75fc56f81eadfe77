"""UHSLC's fixed-width layout, with twelve hourly values a line."""

import datetime as dt
import re

import numpy as np

from surge.core.errors import SurgeError
from surge.core.record import UHSLC_CREDIT, Station
from surge.read.files import TextFile
from surge.read.limits import check_years
from surge.read.observations import Observations

_HEADER = re.compile(
    r"\d{3}[A-Za-z ] (?P<name>.{18}).*\d{4} (?P<latitude>\d{5}[NS]) (?P<longitude>\d{6}[EW])"
    r" (?P<tenths>[-+\d]\d{3}) .*MM\s*$"
)
_MISSING = 9999
_EPOCH = dt.datetime(1970, 1, 1)


def is_fixed_width(file: TextFile) -> bool:
    return _HEADER.match(file.text[:300].lstrip("\n").partition("\n")[0]) is not None


def fixed_width_observations(file: TextFile) -> Observations:
    starts, rows, numbers = [], [], []
    station, offset = Station(), 0
    for number, line in enumerate(file.text.split("\n"), 1):
        if header := _HEADER.match(line):
            position = _degrees(header["latitude"]), _degrees(header["longitude"])
            station = Station(None, header["name"].strip(), *position)
            offset = int(header["tenths"]) * 6
        elif line.strip():
            try:
                day = dt.datetime(int(line[11:15]), int(line[15:17]), int(line[17:19]))
                half = "12".index(line[19])
                rows.append([int(line[column : column + 5]) for column in range(20, 80, 5)])
            except (ValueError, IndexError) as error:
                raise SurgeError(
                    f"{file.name}, line {number} ({line[:40]!r}) is not a date and twelve values, "
                    "as the UHSLC layout needs. Download the file again."
                ) from error
            starts.append((day - _EPOCH).days * 1440 + half * 720 - offset)
            numbers.append(number)
    check_years(np.array(starts), lambda row: f"{file.name}, line {numbers[row]}")
    minutes = (np.array(starts, dtype=np.int64)[:, None] + 60 * np.arange(12)).ravel()
    millimetres = np.array(rows).ravel()
    keep = np.abs(millimetres) != _MISSING
    return Observations(
        minutes[keep],
        millimetres[keep] / 1000,
        file.name,
        "UHSLC file",
        station,
        None,
        UHSLC_CREDIT,
    )


def _degrees(text: str) -> float:
    """`44400N` is 44 degrees and 40.0 minutes north."""
    degrees = round(int(text[:-4]) + int(text[-4:-1]) / 600, 4)
    return -degrees if text[-1] in "SW" else degrees
