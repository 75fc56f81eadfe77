"""Readings as a source gave them, and telling their stations apart so that two never merge."""

import re
from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from pathlib import PurePosixPath

import numpy as np

from surge.core.errors import SurgeError
from surge.core.messages import Message, caution, note
from surge.core.record import Station
from surge.read.words import squashed
from surge.support.phrases import listed

# Positions further apart than this (25 km) are two stations, unless the files give one name.
MAX_ONE_STATION_DEGREES = 0.25
# Providers put the station's code in the file's name; it only serves to tell stations apart.
_CODE_IN_NAME = re.compile(
    r"(?i)^(?:CO-OPS_+(\d{7})_|(\d{1,5})-\d\d-[a-z]{3}-\d{4}_slev|(\d{5})_(?:meta)?data|h(\d{3}))"
)


@dataclass(frozen=True, eq=False)
class Observations:
    """`minutes` counts from 1970. `origin` names the file, and `layout` the kind of source.

    `rejected` has the minutes and levels of the readings that quality flags left out.
    """

    minutes: np.ndarray
    levels: np.ndarray
    origin: str
    layout: str
    station: Station = field(default_factory=Station)
    datum: str | None = None
    credit: str | None = None
    notes: tuple[str, ...] = ()
    rejected: tuple[np.ndarray, np.ndarray] = (np.empty(0, dtype=np.int64), np.empty(0))


# Losing up to a day's readings is worth a note. Losing more is worth a caution.
MAX_HARMLESS_LOST_READINGS = 24


def note_or_caution(readings: int) -> Callable[..., Message]:
    """The kind of message for losing this number of readings."""
    return caution if readings > MAX_HARMLESS_LOST_READINGS else note


def station_code(code: str) -> str:
    """Canadian codes have five digits, so `65` and `00065` are the same station."""
    code = code.strip()
    return (code.lstrip("0")).zfill(5) if code.isascii() and code.isdigit() else code


def signed_longitude(east: float | None) -> float | None:
    """From -180 to 180, for one that may count eastwards up to 360."""
    return round(east - 360, 6) if east is not None and east > 180 else east


def merged_station(stations: list[Station]) -> Station:
    """Each detail from the first station that knows it."""
    details = zip(*map(astuple, stations), strict=True)
    return Station(*(next((d for d in detail if d is not None), None) for detail in details))


def of_one_station(parts: list[Observations], wanted: str | None) -> list[Observations]:
    """The files of the wanted station. Without one, all the files, which must be of one station."""
    picked = [part for part in parts if is_called(wanted, _code_of(part), part.station.name)]
    if picked:
        parts = [
            part for part in parts if part in picked or not _are_different_stations(part, picked[0])
        ]
    elif wanted and any(_rules_out(part.station.code, wanted) for part in parts):
        codes = sorted({part.station.code for part in parts if part.station.code})
        raise SurgeError(f"The files are of station {listed(codes)}, not {station_code(wanted)}.")
    distinct = list({(_code_of(part), part.station): part for part in parts}.values())
    for part in distinct:
        if others := [other for other in distinct if _are_different_stations(part, other)]:
            raise SurgeError(
                f"The files hold more than one station: {listed(map(_label, [part, *others]))}. "
                "Give one station's files, or pick one by its code or name with --station."
            )
    return parts


def is_called(wanted: str | None, *names: str | None) -> bool:
    """Whether one of a station's codes or names is the wanted one, however it is spelled."""
    keys = {station_key(name) for name in names if name}
    return wanted is not None and station_key(wanted) in keys


def _rules_out(code: str | None, wanted: str) -> bool:
    """Whether the wanted code is another station's. A user may give P174 a code of another form."""
    forms = {re.sub(r"\d+", "0", text.lower()) for text in (code or "", wanted)}
    return code is not None and (code.isdigit() or len(forms) == 1)


def station_key(name: str) -> str:
    return squashed(station_code(name)) or name


def _code_of(part: Observations) -> str | None:
    match = _CODE_IN_NAME.match(PurePosixPath(part.origin).name)
    return part.station.code or (station_code(match[match.lastindex or 0]) if match else None)


# Positions this close (2 km) are one station: a gauge may move along its harbour, or its position
# be rounded.
_MAX_SAME_PLACE_DEGREES = 0.02


def _are_different_stations(first: Observations, second: Observations) -> bool:
    codes = [_code_of(first), _code_of(second)]
    if all(codes) and not is_called(*codes):
        return True
    names, apart = (
        (first.station.name, second.station.name),
        _degrees_apart(first.station, second.station),
    )
    if is_called(*names):
        return False
    if apart is not None and not _MAX_SAME_PLACE_DEGREES < apart <= MAX_ONE_STATION_DEGREES:
        return apart > MAX_ONE_STATION_DEGREES
    return all(names) and not (first.station.code and second.station.code)


def _degrees_apart(first: Station, second: Station) -> float | None:
    """Degrees between two stations, if both have a position. Some files count west as positive."""
    if first.latitude is None or second.latitude is None:
        return None
    north = abs(first.latitude - second.latitude)
    if first.longitude is None or second.longitude is None:
        return north if north > MAX_ONE_STATION_DEGREES else None
    return max(north, abs(abs(first.longitude) - abs(second.longitude)))


def _label(part: Observations) -> str:
    station = part.station
    label = station.label or _code_of(part) or f"latitude {station.latitude}"
    return f"{label} in {part.origin}"
