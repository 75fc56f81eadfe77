"""Choosing a report's folder, so that no station or variable overwrites another."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from surge.analysis import Analysis
from surge.core.record import Record
from surge.report.identity import is_same_station
from surge.report.results import stored_result
from surge.report.stamp import Stamp


def station_folders(out: Path, name: str, subject: Analysis | Record) -> dict[str, Path]:
    """The folders in which this station already has reports under `name`, by variable."""
    found: dict[str, Path] = {}
    for folder in [out / name, *sorted(out.glob(f"{name}-*"))]:
        stamp = Stamp.read(folder)
        result = stored_result(folder) if stamp.name == name else None
        if result and is_same_station(subject, result, stamp):
            found.setdefault(result["settings"]["variable"], folder)
    return found


def choose_folder(out: Path, name: str, variable: str, own: dict[str, Path]) -> Path:
    """Its own folder if it has one. Else `name`, `name-skew` for a second variable, or `name-2`.

    `own` are the station's folders. The caller holds the lock of `out`.
    """
    if variable in own:
        return own[variable]
    wanted = f"{next(iter(own.values())).name}-{variable}" if own else name
    return next(folder for folder in _numbered(out, wanted) if stored_result(folder) is None)


def _numbered(out: Path, name: str) -> Iterator[Path]:
    yield out / name
    for number in itertools.count(2):
        yield out / f"{name}-{number}"
