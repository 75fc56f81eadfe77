"""Reading HURDAT2, the National Hurricane Center's file of Atlantic storm tracks."""

import functools
import os
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import at_minute
from surge.read.containers.files import UnreadableFormatError, text_files

TRACKS_CREDIT = "National Hurricane Center, HURDAT2 (Landsea and Franklin, 2013)"
ORIGIN = "https://www.nhc.noaa.gov"
FOLDER = "data/hurdat"
WHERE_TO_GET = f"the newest file named hurdat2-1851-... from {ORIGIN}/{FOLDER}/"
# The copy in the data folder.
STORED_FILE = "hurdat2.txt"
UNNAMED = "Unnamed"


_HEADING = re.compile(r"\n *([A-Z]{2})\d\d(\d{4}) *,([^,\n]*), *(\d+)[, \t]*(?=\n)")
# Published releases have had a latitude without its letter, and one without its comma.
_LATITUDE = re.compile(r"\s*(\d+(?:\.\d+)?)N?\s*")
_WITHOUT_COMMA = re.compile(r"N +(?=\d+\.\d[EW],)")
_LONGITUDE = re.compile(r"\s*(\d+(?:\.\d+)?)([EW])\s*")
# The columns that are used, by their place in a row. The radii of the winds follow them.
_COLUMNS = {
    0: ("date", int), 1: ("clock", int), 3: ("status", "U4"), 4: ("latitude", float),
    5: ("longitude", float), 6: ("wind", int), 7: ("pressure", int),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Tracks:
    """Each storm's name, the first and last season, and an entry for each position of each storm.

    `storm` numbers the storm that a position belongs to, and `minute` counts from 1970. Degrees
    are north and east. An unknown wind or pressure is NaN.
    """

    names: tuple[str, ...]
    seasons: tuple[int, int]
    storm: np.ndarray
    minute: np.ndarray
    is_hurricane: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    wind_kt: np.ndarray
    pressure_hpa: np.ndarray

    @property
    def end(self) -> pd.Timestamp:
        return at_minute(self.minute.max())


class _DamageError(SurgeError):
    """Why a text is not a whole file of tracks."""


def read_tracks(path: str | os.PathLike[str]) -> Tracks:
    """The tracks in a file, which may be compressed."""
    try:
        files = list(text_files(path))
    except UnreadableFormatError as error:
        # The reader's own advice is for files of water levels.
        raise SurgeError(
            f"The hurricane tracks cannot be read. {error.cause} Give HURDAT2's text file."
        ) from error
    except SurgeError as error:
        raise SurgeError(f"The hurricane tracks cannot be read. {error}") from error
    try:
        if len(files) != 1:
            raise _DamageError(f"it holds {len(files)} files of text, and should be one")
        return parse_tracks(files[0].text)
    except _DamageError as error:
        raise SurgeError(
            f"The hurricane tracks in {os.fspath(path)} cannot be read: {error}. Download "
            f"{WHERE_TO_GET}."
        ) from error


# No storm has come near this wind, so a higher one shows a damaged file.
_MAX_WIND_KT = 250
# Nor has any come near this central pressure.
_MIN_PRESSURE_HPA = 800
# A higher pressure is beyond even a strong anticyclone's.
_MAX_PRESSURE_HPA = 1060
# Positions are six hours apart or less. A much longer step is a mistyped date.
_MAX_STEP_HOURS = 72


# Every station of a run reads the same file.
@functools.lru_cache(maxsize=1)
def parse_tracks(text: str) -> Tracks:
    """Every row must be sound: a storm that was skipped would pass for one that never came."""
    before, *parts = _HEADING.split(f"\n{_WITHOUT_COMMA.sub('N, ', text)}\n")
    basins, seasons, names, counts, blocks = (parts[first::5] for first in range(5))
    if not blocks or before.strip():
        raise _DamageError(_why_not_tracks(before))
    if "AL" not in basins:
        raise _DamageError("it has no Atlantic storms, and seems to be the Pacific's file")
    names = [name.strip().title() or UNNAMED for name in names]
    labels = [f"{name} of {season}" for name, season in zip(names, seasons, strict=True)]
    rows = [row for storm in zip(labels, counts, blocks, strict=True) for row in _rows(*storm)]
    storm = np.repeat(np.arange(len(names)), list(map(int, counts)))
    try:
        table = _table(rows)
    except ValueError as error:
        row = next(number for number, text in enumerate(rows) if not _is_a_row(text))
        reason = f"{labels[storm[row]]} has a damaged row, {_quoted(rows[row])}"
        raise _DamageError(reason) from error
    minute, is_a_time = _minutes(table["date"], table["clock"])
    wind, pressure = table["wind"], table["pressure"]
    step = np.where(np.diff(storm, prepend=-1), 0, np.diff(minute, prepend=0))
    is_sound = {
        "time": is_a_time & (step >= 0) & (step <= 60 * _MAX_STEP_HOURS),
        "position": (table["latitude"] <= 90) & (np.abs(table["longitude"]) <= 360),
        "wind": wind <= _MAX_WIND_KT,
        "pressure": (pressure <= 0)
        | ((pressure >= _MIN_PRESSURE_HPA) & (pressure <= _MAX_PRESSURE_HPA)),
    }
    for quantity, sound in is_sound.items():
        if not sound[row := int(sound.argmin())]:
            raise _DamageError(
                f"{labels[storm[row]]} has an impossible {quantity} in {_quoted(rows[row])}"
            )
    return Tracks(
        tuple(names),
        (int(min(seasons)), int(max(seasons))),
        storm,
        minute,
        np.strings.strip(table["status"]) == "HU",
        table["latitude"],
        table["longitude"],
        np.where(wind < 0, np.nan, wind),
        np.where(pressure <= 0, np.nan, pressure),
    )


def first_storms(text: str) -> str:
    """The start of a file, without the last storm, which may be cut short."""
    headings = list(_HEADING.finditer(text))
    return text[: headings[-1].start()] if headings else text


def _rows(label: str, count: str, block: str) -> list[str]:
    rows = list(filter(str.strip, block.split("\n")))
    if not rows or len(rows) != int(count):
        raise _DamageError(
            f"{label} should have {count} rows and has {len(rows)}, so the file is cut short or "
            "damaged"
        )
    return rows


def _table(rows: list[str]) -> np.ndarray:
    return np.loadtxt(
        rows,
        dtype=list(_COLUMNS.values()),
        delimiter=",",
        comments=None,
        usecols=list(_COLUMNS),
        converters={4: _north, 5: _east},
        ndmin=1,
    )


def _is_a_row(text: str) -> bool:
    try:
        _table([text])
    except ValueError:
        return False
    return True


# Positions are in tenths of a degree, so the same few texts come again and again.
@functools.cache
def _north(text: str) -> float:
    if not (match := _LATITUDE.fullmatch(text)):
        raise ValueError(text)
    return float(match[1])


@functools.cache
def _east(text: str) -> float:
    if not (match := _LONGITUDE.fullmatch(text)):
        raise ValueError(text)
    return float(match[1]) * (1 if match[2] == "E" else -1)


def _minutes(dates: np.ndarray, clocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The minutes since 1970 of YYYYMMDD and HHMM, and whether each is a real time."""
    year, month, day = dates // 10_000, dates // 100 % 100, dates % 100
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    hour, minute = np.divmod(clocks, 100)
    is_a_date = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    minutes = 1440 * days.astype(np.int64) + 60 * hour + minute
    return minutes, is_a_date & (hour >= 0) & (hour < 24) & (minute < 60)


def _why_not_tracks(start: str) -> str:
    if not (start := start.strip()):
        return "it is empty"
    if start.startswith("<"):
        return "it is a web page"
    return f"it begins {_quoted(start)}, and not with a storm's number such as AL011851"


def _quoted(text: str) -> str:
    return repr(text.strip().partition("\n")[0][:50])
