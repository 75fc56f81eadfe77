"""The file format: readings as rows, with the station and the ledger in the metadata."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from surge.core.errors import SurgeError
from surge.core.record import Station, from_minutes, to_minutes
from surge.store.ledger import Entry, Ledger

FORMAT_VERSION = 1

_SCHEMA = pa.schema(
    {
        "time": pa.timestamp("ms", "UTC"),
        "level_m": pa.float64(),
        "source": pa.string(),
        "quality": pa.string(),
        "reviewed": pa.bool_(),
        "datum": pa.string(),
        "batch": pa.int32(),
    }
)
# pandas shows what is under this key as the DataFrame's `attrs`.
_METADATA_KEY = b"PANDAS_ATTRS"
_TIMES = ("start", "end", "asked")


@dataclass(frozen=True, eq=False)
class Holding:
    """All that is stored of a station. `rows` has `minute` in place of the file's `time`."""

    station: Station
    ledger: Ledger
    rows: pd.DataFrame

    @classmethod
    def empty(cls, code: str) -> "Holding":
        return cls(Station(code), Ledger(), _rows(_SCHEMA.empty_table()))


def encode(holding: Holding) -> bytes:
    rows = holding.rows.sort_values("minute", kind="stable")
    rows = rows.assign(time=from_minutes(rows["minute"].to_numpy()))
    metadata = {
        "format_version": FORMAT_VERSION,
        "station": asdict(holding.station),
        "spans": [_entry_dict(entry) for entry in holding.ledger.entries],
    }
    table = pa.Table.from_pandas(rows, _SCHEMA, preserve_index=False)
    sink = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({_METADATA_KEY: json.dumps(metadata)}), sink)
    return bytes(sink.getvalue())


def decode(path: Path) -> Holding:
    try:
        # One read, so that a writer replacing the file cannot give us halves of two.
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()))
        metadata = json.loads(file.schema_arrow.metadata[_METADATA_KEY])
        if (version := metadata["format_version"]) <= FORMAT_VERSION:
            ledger = Ledger(tuple(map(_entry, metadata["spans"])))
            return Holding(Station(**metadata["station"]), ledger, _rows(file.read()))
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise SurgeError(
            f"{path} is damaged, or is not a surge store ({error}). It was left as it is: "
            "restore it from a backup, or move it away and fetch the station again."
        ) from error
    raise SurgeError(
        f"{path} is in store format {version}, written by a newer surge; this one reads up to "
        f"format {FORMAT_VERSION}. It was left as it is. Upgrade surge."
    )


def _rows(table: pa.Table) -> pd.DataFrame:
    kinds = {pa.string(): pd.StringDtype("pyarrow"), pa.bool_(): pd.BooleanDtype()}
    rows = table.replace_schema_metadata().to_pandas(types_mapper=kinds.get)
    return rows.assign(minute=to_minutes(pd.DatetimeIndex(rows["time"]))).drop(columns="time")


def _entry_dict(entry: Entry) -> dict[str, Any]:
    times = {key: f"{np.datetime64(getattr(entry, key), 'm')}Z" for key in _TIMES}
    return {key: value for key, value in (asdict(entry) | times).items() if value}


def _entry(stored: dict[str, Any]) -> Entry:
    fields: dict[str, Any] = stored | {"notes": tuple(stored.get("notes", ()))}
    for key in _TIMES:
        fields[key] = int(np.datetime64(stored[key].removesuffix("Z"), "m").astype(int))
    return Entry(**fields)
