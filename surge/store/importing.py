"""Putting the user's own files into the store."""

import hashlib
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import HOUR
from surge.core.record import Station
from surge.fetch.catalogue import KNOWN
from surge.fetch.readings import TEXT, no_readings, readings
from surge.read.files import Paths
from surge.read.hourly import to_record
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.sources import read_observations
from surge.read.stations import merged_station
from surge.store.folder import Store, store_code
from surge.store.holding import REJECTED, Holding, with_rows
from surge.store.ledger import IMPORT, Entry, State


class Imported(NamedTuple):
    code: str
    new_files: int
    known_files: int


def import_files(store: Store, paths: Paths, options: ReadOptions) -> Imported:
    """Store every reading of the files. A file that is already stored adds none."""
    parts = read_observations(paths, options)
    station = to_record(parts).station  # Also refuses what could not be analysed later.
    if station.code is None:
        raise SurgeError("The files name no station code. Give one with --station, such as 00065.")
    code = store_code(station.code)
    by_digest = {_digest(part): part for part in parts if len(part.minutes)}
    added: list[str] = []

    def add(holding: Holding) -> Holding:
        stored = holding.ledger.of(IMPORT, State.DATA)
        added.extend(digest for digest in by_digest if all(e.digest != digest for e in stored))
        given = Station(code, options.name, options.lat)
        merged = merged_station([given, holding.station, station, KNOWN.get(code, given)])
        earlier = _with_latest_flags(holding.rows, parts)
        if not added and merged == holding.station and earlier is holding.rows:
            return holding
        batch = 1 + max((entry.batch for entry in stored), default=0)
        ledger, received = holding.ledger, [no_readings()]
        for digest in added:
            part = by_digest[digest]
            ledger = ledger.answering(_entry(part, digest, batch))
            received.append(readings(part.minutes, part.levels, part.datum))
        rows = with_rows(earlier, pd.concat(received, ignore_index=True), IMPORT, batch)
        return replace(holding, station=merged, ledger=ledger, rows=rows)

    store.update(code, add)
    return Imported(code, len(added), len(by_digest) - len(added))


def _with_latest_flags(rows: pd.DataFrame, parts: list[Observations]) -> pd.DataFrame:
    """Mark the imported rows that these files' flags reject, and clear those that they accept.

    Otherwise an earlier import of the same file would fill the gaps with the rejected readings.
    """
    before = rows["quality"].isin([REJECTED]).to_numpy()
    after = before | _are_among(rows, [part.rejected for part in parts])
    if after.any():
        after &= ~_are_among(rows, [(part.minutes, part.levels) for part in parts])
    if (before == after).all():
        return rows
    quality = rows["quality"].astype(TEXT).mask(before).mask(after, REJECTED)
    return rows.assign(quality=quality.astype("category"))


def _are_among(rows: pd.DataFrame, series: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Whether each row is imported, and has the minute and level of a reading in `series`."""
    minutes, levels = map(np.concatenate, zip(*series, strict=True))
    found = (rows["source"] == IMPORT).to_numpy() & np.isin(rows["minute"], minutes)
    stored = pd.MultiIndex.from_frame(rows.loc[found, ["minute", "level_m"]])
    found[found] = stored.isin(pd.MultiIndex.from_arrays([minutes, levels]))
    return found


def _entry(part: Observations, digest: str, batch: int) -> Entry:
    start, end, now = (
        int(part.minutes.min()),
        int(part.minutes.max()) + HOUR,
        int(time.time() // 60),
    )
    return Entry(
        IMPORT, State.DATA, start, end, now, digest, batch, part.layout, part.credit, part.notes
    )


def _digest(part: Observations) -> str:
    order = np.lexsort((part.levels, part.minutes))
    content = (
        part.minutes[order].astype("<i8").tobytes() + part.levels[order].astype("<f8").tobytes()
    )
    return hashlib.sha256(content).hexdigest()[:16]
