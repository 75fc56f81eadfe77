"""Putting the user's own files into the store."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import HOUR
from surge.core.record import Station
from surge.fetch.provider import TEXT, readings
from surge.read.containers.files import Paths
from surge.read.hourly import to_record
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.sources import read_as_stated
from surge.store.folder import Store, store_code
from surge.store.history import next_number, station_after, with_import_logged
from surge.store.holding import IMPORT, REJECTED, Entry, Holding, Import, Ledger, State, with_rows
from surge.store.places import require_files_from_here


class Imported(NamedTuple):
    """`number` is the one by which the import is taken back; None if it changed nothing."""

    code: str
    new_files: int
    known_files: int
    number: int | None


def import_files(
    store: Store,
    paths: Paths,
    options: ReadOptions,
    *,
    force: bool = False,
    listed_position: Callable[[str], Station] = Station,
) -> Imported:
    """Store every reading of the files, above those of earlier imports.

    A file that is already stored is stored once: it moves to the top if it has been overruled.
    Unless `force` is set, a file from another place is refused. `listed_position` gives a code's
    position in stations.toml.
    """
    station, parts = read_as_stated(paths, options)
    to_record(parts)  # Refuses what could not be analysed later.
    if station.code is None:
        raise SurgeError("The files name no station code. Give one with --station, such as 00065.")
    code, files = store_code(station.code), _by_digest(parts)
    given = Station(code, options.name, options.lat, options.lon)
    names = tuple(part.origin for part in parts if len(part.minutes))
    stated = tuple(dict.fromkeys(part.station for part in parts))
    outcome = Imported(code, 0, len(files), None)

    def add(before: Holding) -> Holding:
        nonlocal outcome
        if not force:
            require_files_from_here(before, parts, listed_position(code))
        now = int(time.time() // 60)
        made = Import(next_number(before), now, names, before.station, given, stated)
        ledger, rows = _with_files(before, files, parts, made)
        merged = station_after(before.station, made)
        if (merged, ledger) == (before.station, before.ledger) and rows is before.rows:
            return before
        added = sum(entry.batch == made.number for entry in ledger.entries)
        outcome = Imported(code, added, len(files) - added, made.number)
        after = replace(before, station=merged, ledger=ledger, rows=rows)
        return with_import_logged(store, before, after, made)

    store.update(code, add)
    return outcome


def _by_digest(parts: list[Observations]) -> dict[str, Observations]:
    """Files with the same readings count once, with the credits of them all."""
    files: dict[str, Observations] = {}
    for part in (part for part in parts if len(part.minutes)):
        twin = files.get(digest := _digest(part), part)
        layout, credit = _layout_and_credit(part, twin)
        files[digest] = replace(part, layout=layout, credit=credit, datum=part.datum or twin.datum)
    return files


def _with_files(
    holding: Holding, files: dict[str, Observations], parts: list[Observations], made: Import
) -> tuple[Ledger, pd.DataFrame]:
    entries, rows = list(holding.ledger.entries), _with_latest_flags(holding.rows, parts)
    received = []
    for digest, part in files.items():
        start, end = int(part.minutes.min()), int(part.minutes.max()) + HOUR
        entry = Entry(IMPORT, State.DATA, start, end, made.time, digest, made.number)
        if earlier := next((stored for stored in entries if stored.digest == digest), None):
            if _is_latest_import(holding.rows, earlier, part, parts):
                entries[entries.index(earlier)] = _with_file_details(earlier, part)
                continue
            entries.remove(earlier)
            entry = replace(entry, layout=earlier.layout, credit=earlier.credit)
            rows = rows[
                ~(
                    (rows["batch"] == earlier.batch)
                    & _imported_rows_matching(rows, [_minutes_and_levels(part)])
                )
            ]
        entries.append(_with_file_details(entry, part))
        received.append(readings(part.minutes, part.levels, part.datum))
    if received:
        rows = with_rows(rows, pd.concat(received, ignore_index=True), IMPORT, made.number)
    return Ledger(tuple(entries)), rows


def _is_latest_import(
    rows: pd.DataFrame, entry: Entry, part: Observations, parts: list[Observations]
) -> bool:
    """Whether a file that is imported again needs no moving to the top.

    That is so if its stored copy has the same datum, and any later import of its hours holds only
    readings that `parts` hold too.
    """
    rows = rows[
        (rows["batch"] >= entry.batch) & rows["minute"].between(entry.start, entry.end - HOUR)
    ]
    is_later = rows["batch"] > entry.batch
    has_datum = part.datum is None or rows["datum"][~is_later].isin([part.datum]).any()
    return bool(
        has_datum
        and (
            not is_later.any()
            or _imported_rows_matching(rows[is_later], list(map(_minutes_and_levels, parts))).all()
        )
    )


def _minutes_and_levels(part: Observations) -> tuple[np.ndarray, np.ndarray]:
    return part.minutes, part.levels


def _with_latest_flags(rows: pd.DataFrame, parts: list[Observations]) -> pd.DataFrame:
    """Mark the imported rows that these files' flags reject, and clear those that they accept.

    Otherwise an earlier import of the same file would fill the gaps with the rejected readings.
    """
    before = rows["quality"].isin([REJECTED]).to_numpy()
    after = before | _imported_rows_matching(rows, [part.rejected for part in parts])
    if after.any():
        after &= ~_imported_rows_matching(rows, list(map(_minutes_and_levels, parts)))
    if (before == after).all():
        return rows
    quality = rows["quality"].astype(TEXT).mask(before).mask(after, REJECTED)
    return rows.assign(quality=quality.astype("category"))


def _imported_rows_matching(
    rows: pd.DataFrame, series: list[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """Whether each row is imported, and has the minute and level of a reading in `series`."""
    minutes, levels = map(np.concatenate, zip(*series, strict=True))
    found = (rows["source"] == IMPORT).to_numpy() & np.isin(rows["minute"], minutes)
    stored = pd.MultiIndex.from_frame(rows.loc[found, ["minute", "level_m"]])
    found[found] = stored.isin(pd.MultiIndex.from_arrays([minutes, levels]))
    return found


def _with_file_details(entry: Entry, part: Observations) -> Entry:
    layout, credit = _layout_and_credit(part, entry)
    return replace(entry, layout=layout, credit=credit, notes=part.notes)


def _layout_and_credit(part: Observations, twin: Observations | Entry) -> tuple[str, str | None]:
    """The layout and credit of readings that came twice. A copy with no header keeps the credit."""
    if not twin.credit or twin.credit in (part.credit or ""):
        return part.layout, part.credit
    if not part.credit or part.credit in twin.credit:
        return twin.layout or part.layout, twin.credit
    return part.layout, f"{twin.credit}; {part.credit}"


def _digest(part: Observations) -> str:
    order = np.lexsort((part.levels, part.minutes))
    content = (
        part.minutes[order].astype("<i8").tobytes() + part.levels[order].astype("<f8").tobytes()
    )
    return hashlib.sha256(content).hexdigest()[:16]
