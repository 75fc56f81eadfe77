"""Readings as a source gave them: in metres and UTC, but at any rate and in any order."""

from dataclasses import dataclass, field

import numpy as np

from surge.core.record import Station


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


def station_code(code: str) -> str:
    """Canadian codes have five digits, so `65` and `00065` are the same station."""
    code = code.strip()
    return (code.lstrip("0")).zfill(5) if code.isascii() and code.isdigit() else code
