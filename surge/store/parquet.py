"""The file format: readings as rows, with the station and the ledger in the metadata."""

import datetime as dt
import io
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from surge.core.errors import SurgeError
from surge.core.facts import Height, StationFacts
from surge.core.messages import Message, RecordNote, Severity
from surge.core.record import Station, from_minutes, to_minutes
from surge.fetch.catalogue import Listing
from surge.fetch.providers import PROVIDERS
from surge.store.holding import IMPORT, LABELS, Entry, Holding, Import, Ledger, State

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
_FILE_MARK = b"PAR1"
_TIMES = ("start", "end", "asked")
_HOURS_A_YEAR = 8766
_DAMAGED_FILE_ERRORS = (pa.ArrowException, OSError, AttributeError, KeyError, TypeError, ValueError)


class Length(NamedTuple):
    """How long a stored record is. `years` counts the hours that have a reading."""

    first_year: int
    last_year: int
    years: float


def empty_holding(code: str) -> Holding:
    return Holding(Station(code), Ledger(), _rows(_SCHEMA.empty_table()))


def _schema_for(holding: Holding) -> pa.Schema:
    notes = (note for entry in holding.ledger.entries for note in entry.notes)
    metadata = {
        "format_version": FORMAT_VERSION,
        "station": asdict(holding.station),
        "spans": [_entry_dict(entry) for entry in holding.ledger.entries],
        "gaps_verified": True,
        "facts": asdict(holding.facts),
        "listings": {source: listing.to_dict() for source, listing in holding.listings.items()},
        "imports": [asdict(made) | {"time": _time_text(made.time)} for made in holding.imports],
        "messages": [vars(note.message) for note in notes if isinstance(note, RecordNote)],
    }
    return _SCHEMA.with_metadata({_METADATA_KEY: json.dumps(metadata, default=_json_value)})


# Rows are written in batches of this size. A century's labels, spelled out at once, would take more
# memory than all its readings.
_ROWS_AT_A_TIME = 65_536


def encode(holding: Holding) -> bytes:
    schema, rows, sink = _schema_for(holding), holding.rows, io.BytesIO()
    minutes = rows["minute"].to_numpy()
    columns = [pa.array(from_minutes(minutes)), *(pa.array(rows[n]) for n in schema.names[1:])]
    table, order = pa.table(columns, schema.names), np.argsort(minutes, kind="stable")
    with pq.ParquetWriter(sink, schema) as writer:
        for start in range(0, len(order), _ROWS_AT_A_TIME):
            writer.write_table(table.take(order[start : start + _ROWS_AT_A_TIME]).cast(schema))
    return sink.getvalue()


def encode_over(content: bytes, holding: Holding) -> bytes:
    """For a holding whose rows are those of `content`: only the footer is written again."""
    empty, sink = io.BytesIO(), io.BytesIO()
    pq.ParquetWriter(empty, _schema_for(holding)).close()
    footer, old = pq.read_metadata(empty), pq.read_metadata(pa.BufferReader(content))
    if not footer.schema.equals(old.schema):  # Another program has saved the file.
        return encode(holding)
    footer.append_row_groups(old)
    footer.write_metadata_file(sink)
    return rows_part(content) + sink.getvalue().removeprefix(_FILE_MARK)


def decode(content: bytes, path: Path, columns: list[str] | None = None) -> Holding:
    """With `columns`, the rows have only those of the file's columns, which is quicker."""
    try:
        metadata = _metadata(pa.BufferReader(content))
        if not (feature := _unknown_feature(metadata)):
            file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=LABELS)
            return _holding(metadata, _rows(file.read(columns, use_threads=False)))
    except _DAMAGED_FILE_ERRORS as error:
        raise SurgeError(
            f"{path} is damaged, or is not a surge store ({error}). It was left as it is: "
            "restore it from a backup, or move it away and fetch the station again."
        ) from error
    raise SurgeError(
        f"{path} was written by a newer surge: {feature}. It was left as it is. Upgrade surge."
    )


def station_in(path: Path) -> Station | None:
    """From the file's footer alone. None if that cannot be read."""
    try:
        with path.open("rb") as stream:
            return Station(**_metadata(stream)["station"])
    except _DAMAGED_FILE_ERRORS:
        return None


def sources_in(path: Path) -> set[str] | None:
    """Those that the ledger names, from the file's footer alone. None if that cannot be read."""
    try:
        with path.open("rb") as stream:
            return {span["source"] for span in _metadata(stream)["spans"]}
    except _DAMAGED_FILE_ERRORS:
        return None


def rows_part(content: bytes) -> bytes:
    """A Parquet file ends with its footer, the footer's length in 4 bytes, and 4 that mark it."""
    return content[: -8 - int.from_bytes(content[-8:-4], "little")]


def length_in(path: Path) -> Length | None:
    """From the times and levels alone. None if the file has no readings, or cannot be read."""
    try:
        table = pq.read_table(io.BytesIO(path.read_bytes()), columns=["time", "level_m"])
        times = table["time"].to_numpy()[np.isfinite(table["level_m"].to_numpy())]
        first, last = (pd.Timestamp(time).year for time in (times.min(), times.max()))
    except _DAMAGED_FILE_ERRORS:
        return None
    hours = np.unique(times.astype("datetime64[h]"))
    return Length(first, last, len(hours) / _HOURS_A_YEAR)


def _metadata(stream: Any) -> dict[str, Any]:
    return dict(json.loads(pq.read_schema(stream).metadata[_METADATA_KEY]))


def _unknown_feature(metadata: dict[str, Any]) -> str | None:
    """What this version does not know of the file, if anything."""
    if (version := metadata["format_version"]) > FORMAT_VERSION:
        return f"it is in store format {version}, and this one reads up to {FORMAT_VERSION}"
    if unknown := {span["source"] for span in metadata["spans"]} - {IMPORT, *PROVIDERS}:
        return f"it has the source {min(unknown)!r}"
    return None


def _holding(metadata: dict[str, Any], rows: pd.DataFrame) -> Holding:
    """The first release wrote only `station` and `spans`."""
    stored = metadata.get("messages", [])
    messages = [Message(**fields | {"severity": Severity(fields["severity"])}) for fields in stored]
    notes = {message.text: RecordNote.of(message) for message in messages}
    entries = list(map(_entry, metadata["spans"]))
    entries = [replace(e, notes=tuple(notes.get(text, text) for text in e.notes)) for e in entries]
    if not metadata.get("gaps_verified"):
        doubted = [name for name, row in PROVIDERS.items() if not row.trust_unverified_gaps]
        entries = [e for e in entries if not (e.source in doubted and e.state is State.EMPTY)]
    return Holding(
        Station(**metadata["station"]),
        Ledger(tuple(entries)),
        rows,
        _facts(metadata["facts"]) if "facts" in metadata else StationFacts(),
        {name: Listing.from_dict(entry) for name, entry in metadata.get("listings", {}).items()},
        tuple(map(_import, metadata.get("imports", ()))),
    )


def _rows(table: pa.Table) -> pd.DataFrame:
    rows = table.replace_schema_metadata().to_pandas(
        categories=LABELS, types_mapper={pa.bool_(): pd.BooleanDtype()}.get, use_threads=False
    )
    rows["minute"] = to_minutes(pd.DatetimeIndex(rows.pop("time")))
    return rows


def _json_value(value: Any) -> Any:
    """For JSON: NumPy's numbers as Python's, and dates as text."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _entry_dict(entry: Entry) -> dict[str, Any]:
    times = {key: _time_text(getattr(entry, key)) for key in _TIMES}
    return {key: value for key, value in (vars(entry) | times).items() if value}


def _entry(stored: dict[str, Any]) -> Entry:
    fields: dict[str, Any] = stored | {"state": State(stored["state"])}
    for key in _TIMES:
        fields[key] = _minute(stored[key])
    return Entry(**fields)


def _import(stored: dict[str, Any]) -> Import:
    return Import(
        stored["number"],
        _minute(stored["time"]),
        tuple(stored["files"]),
        Station(**stored["station_before"]),
        Station(**stored["given"]),
        tuple(Station(**station) for station in stored["stated"]),
        tuple(stored["altered"]),
    )


def _time_text(minute: int) -> str:
    return f"{np.datetime64(minute, 'm')}Z"


def _minute(text: str) -> int:
    return int(np.datetime64(text.removesuffix("Z"), "m").astype(int))


def _facts(stored: dict[str, Any]) -> StationFacts:
    heights = {
        code: Height(height["value"], height["date"] and dt.date.fromisoformat(height["date"]))
        for code, height in stored["heights"].items()
    }
    return StationFacts(stored["datums"], heights)
