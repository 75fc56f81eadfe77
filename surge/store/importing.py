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
from surge.fetch.provider import TEXT, readings
from surge.read.containers.files import Paths
from surge.read.hourly import to_record
from surge.read.observations import Observations, merged_station
from surge.read.options import ReadOptions
from surge.read.sources import read_observations
from surge.store.folder import Store, store_code
from surge.store.holding import IMPORT, REJECTED, Entry, Holding, Ledger, State, with_rows


class Imported(NamedTuple):
    code: str
    new_files: int
    known_files: int


def import_files(store: Store, paths: Paths, options: ReadOptions) -> Imported:
    """Store every reading of the files, above those of earlier imports.

    A file that is already stored is stored once: it moves to the top if it has been overruled.
    """
    parts = read_observations(paths, options)
    station = to_record(parts).station  # Also refuses what could not be analysed later.
    if station.code is None:
        raise SurgeError("The files name no station code. Give one with --station, such as 00065.")
    code = store_code(station.code)
    by_digest = {_digest(part): part for part in parts if len(part.minutes)}
    added: list[Observations] = []

    def add(holding: Holding) -> Holding:
        entries, rows = list(holding.ledger.entries), _with_latest_flags(holding.rows, parts)
        batch = 1 + max((entry.batch for entry in entries), default=0)
        for digest, part in by_digest.items():
            if earlier := next((entry for entry in entries if entry.digest == digest), None):
                if _still_stands(holding.rows, earlier, part, parts):
                    entries[entries.index(earlier)] = _described(earlier, part)
                    continue
                entries.remove(earlier)
                rows = rows[~((rows["batch"] == earlier.batch) & _are_among(rows, [_pairs(part)]))]
            added.append(part)
            start, end = int(part.minutes.min()), int(part.minutes.max()) + HOUR
            entry = Entry(IMPORT, State.DATA, start, end, int(time.time() // 60), digest, batch)
            entries.append(_described(entry, part))
        if added:
            received = [readings(part.minutes, part.levels, part.datum) for part in added]
            rows = with_rows(rows, pd.concat(received, ignore_index=True), IMPORT, batch)
        given = Station(code, options.name, options.lat, options.lon)
        merged = merged_station([given, holding.station, station, KNOWN.get(code, given)])
        ledger = Ledger(tuple(entries))
        if (merged, ledger) == (holding.station, holding.ledger) and rows is holding.rows:
            return holding
        return replace(holding, station=merged, ledger=ledger, rows=rows)

    store.update(code, add)
    return Imported(code, len(added), len(by_digest) - len(added))


def _still_stands(
    rows: pd.DataFrame, entry: Entry, part: Observations, parts: list[Observations]
) -> bool:
    """Whether a stored file has this datum, and no later import says else than `parts` do."""
    rows = rows[
        (rows["batch"] >= entry.batch) & rows["minute"].between(entry.start, entry.end - HOUR)
    ]
    is_later = rows["batch"] > entry.batch
    has_datum = part.datum is None or rows["datum"][~is_later].isin([part.datum]).any()
    return bool(
        has_datum
        and (not is_later.any() or _are_among(rows[is_later], list(map(_pairs, parts))).all())
    )


def _pairs(part: Observations) -> tuple[np.ndarray, np.ndarray]:
    return part.minutes, part.levels


def _with_latest_flags(rows: pd.DataFrame, parts: list[Observations]) -> pd.DataFrame:
    """Mark the imported rows that these files' flags reject, and clear those that they accept.

    Otherwise an earlier import of the same file would fill the gaps with the rejected readings.
    """
    before = rows["quality"].isin([REJECTED]).to_numpy()
    after = before | _are_among(rows, [part.rejected for part in parts])
    if after.any():
        after &= ~_are_among(rows, list(map(_pairs, parts)))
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


def _described(entry: Entry, part: Observations) -> Entry:
    return replace(entry, layout=part.layout, credit=part.credit, notes=part.notes)


def _digest(part: Observations) -> str:
    order = np.lexsort((part.levels, part.minutes))
    content = (
        part.minutes[order].astype("<i8").tobytes() + part.levels[order].astype("<f8").tobytes()
    )
    return hashlib.sha256(content).hexdigest()[:16]
