"""What each import changed, so that it can be taken back.

Most imports only add a batch of rows. One that alters earlier batches, by moving a file to the top
or by marking readings as rejected, first saves those batches in a file of their own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Span, Station, at_minute
from surge.fetch.catalogue import KNOWN
from surge.read.observations import merged_station
from surge.store.folder import Store
from surge.store.holding import IMPORT, Entry, Holding, Import, Ledger, State, joined
from surge.store.parquet import decode, encode


class ImportSummary(NamedTuple):
    """`span` is None if the import holds no readings of its own. Early releases kept no `files`."""

    number: int
    time: pd.Timestamp
    files: tuple[str, ...]
    readings: int
    span: Span | None


def next_number(holding: Holding) -> int:
    return 1 + max(_numbers(holding), default=0)


def station_after(before: Station, made: Import) -> Station:
    """What the user typed comes first, then what is stored, and then what the files say."""
    known = KNOWN.get(before.code or "", Station())
    return merged_station([made.given, before, *made.stated, known])


def with_import_logged(store: Store, before: Holding, after: Holding, made: Import) -> Holding:
    """`after`, with the import that made it from `before` in its history."""
    altered = tuple(n for n in _batches(before) if not _is_same_batch(before, after, n))
    made = replace(made, altered=altered)
    if altered:
        entries = tuple(entry for entry in before.ledger.entries if entry.batch in altered)
        rows = before.rows[before.rows["batch"].isin(altered)]
        store.write(_saved_name(made), encode(Holding(before.station, Ledger(entries), rows)))
    return replace(after, imports=(*before.imports, made))


def summaries(holding: Holding) -> list[ImportSummary]:
    """The oldest first."""
    logged, found = {made.number: made for made in holding.imports}, []
    for number in _numbers(holding):
        made, minutes = logged.get(number), _rows_of(holding, number)["minute"]
        time = made.time if made else _entries_of(holding, number)[0].asked
        span = Span(at_minute(minutes.min()), at_minute(minutes.max())) if len(minutes) else None
        files = made.files if made else ()
        found.append(ImportSummary(number, at_minute(time), files, len(minutes), span))
    return found


def take_back(store: Store, code: str, number: int) -> None:
    """Remove an import and restore what it altered. Downloads and other imports stay."""
    saved: list[str] = []

    def without(holding: Holding) -> Holding:
        if number not in _numbers(holding):
            raise SurgeError(
                f"Station {code} has no import {number}. `surge imports {code}` lists them."
            )
        made = next((made for made in holding.imports if made.number == number), None)
        gone = {number, *(made.altered if made else ())}
        if later := [
            i.number for i in holding.imports if i.number > number and gone & {*i.altered}
        ]:
            raise SurgeError(
                f"Import {later[-1]} has since changed the same files, so nothing was taken back. "
                f"Take that one back first: `surge imports {code} --undo {later[-1]}`."
            )
        entries = [entry for entry in holding.ledger.entries if entry.batch not in gone]
        rows = holding.rows[~holding.rows["batch"].isin(gone)]
        if made and made.altered:
            earlier = _saved_batches(store, made)
            entries, rows = [*entries, *earlier.ledger.entries], joined(rows, earlier.rows)
            saved.append(_saved_name(made))
        holding = replace(holding, ledger=Ledger(tuple(entries)), rows=rows)
        return _with_station_restored(holding, made) if made else holding

    store.update(code, without)
    for name in saved:
        (store.folder / name).unlink(missing_ok=True)


def _with_station_restored(holding: Holding, undone: Import) -> Holding:
    """The name and position from before the import, and then as the later ones set them."""
    station, imports = (
        undone.station_before,
        [i for i in holding.imports if i.number < undone.number],
    )
    for later in (i for i in holding.imports if i.number > undone.number):
        imports.append(replace(later, station_before=station))
        station = station_after(station, later)
    if holding.extents.keys() - {IMPORT}:  # A later download may have added details.
        station = merged_station([station, holding.station])
    return replace(holding, station=station, imports=tuple(imports))


def _saved_batches(store: Store, made: Import) -> Holding:
    path = store.folder / _saved_name(made)
    if not path.is_file():
        raise SurgeError(
            f"What import {made.number} replaced was saved in {path}, which is missing, so nothing "
            "was taken back. Restore that file, or import the right files again."
        )
    return decode(path.read_bytes(), path)


def _saved_name(made: Import) -> str:
    """With the time, since a station that is started afresh uses its numbers again."""
    return f".replaced/import-{made.number}-{made.time}-{made.station_before.code}.parquet"


def _numbers(holding: Holding) -> list[int]:
    return sorted({*_batches(holding), *(made.number for made in holding.imports)})


def _batches(holding: Holding) -> list[int]:
    return sorted({entry.batch for entry in holding.ledger.of(IMPORT, State.DATA)})


def _entries_of(holding: Holding, batch: int) -> list[Entry]:
    return [entry for entry in holding.ledger.entries if entry.batch == batch]


def _rows_of(holding: Holding, batch: int) -> pd.DataFrame:
    return holding.rows[holding.rows["batch"] == batch]


def _is_same_batch(before: Holding, after: Holding, batch: int) -> bool:
    """An import changes no stored level: it only removes rows, or marks them."""
    marked = (_rows_of(holding, batch)["quality"].isna() for holding in (before, after))
    return _entries_of(before, batch) == _entries_of(after, batch) and np.array_equal(*marked)
