"""Parquet files and saved IWLS replies, as tables."""

import json
import re

import pyarrow as pa

from surge.core.errors import SurgeError
from surge.read.files import BinaryFile, TextFile, check_size
from surge.read.table import MAX_COLUMNS, Table, check_cells, typed_table

_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_IWLS_KEYS = ("eventDate", "value", "qcFlagCode", "timeSeriesId")
_BATCH_ROWS = 4096


def parquet_table(file: BinaryFile) -> Table:
    import pyarrow.parquet  # Slow to import, and seldom needed.

    try:
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(file.data))
        fields = [field for field in parquet.schema_arrow if not pa.types.is_nested(field.type)]
        names = [field.name for field in fields[:MAX_COLUMNS]]
        check_cells(file.name, parquet.metadata.num_rows * len(names))
        batches, size = [], 0
        for batch in parquet.iter_batches(_BATCH_ROWS, columns=names):
            size += batch.nbytes
            check_size(file.name, size)
            batches.append(batch)
        if not batches or not names:
            raise SurgeError(f"{file.name} is a Parquet file without rows. Export it again.")
        read = pa.Table.from_batches(batches)
        # pandas saves an index without a name under one of its own, which names no quantity.
        headings = ["index" if name.startswith("__index_") else name for name in read.column_names]
        return typed_table(file.name, dict(zip(headings, read.columns, strict=True)))
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise SurgeError(
            f"{file.name} is a damaged Parquet file. It may be cut short: download it again."
        ) from error


def is_json(file: TextFile) -> bool:
    return _JSON_START.match(file.text, 0, 1000) is not None


def iwls_table(file: TextFile) -> Table | None:
    """The readings of a saved reply of the Canadian service. None for any other JSON."""
    if '"eventDate"' not in file.text[:10_000]:
        return None
    try:
        rows = json.loads(file.text)
    except (ValueError, RecursionError) as error:
        raise SurgeError(
            f"{file.name} is damaged JSON ({error}). It may be cut short: download it again."
        ) from error
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return None
    columns = {key: pa.array([_cell(row.get(key)) for row in rows]) for key in _IWLS_KEYS}
    return typed_table(file.name, columns)


def _cell(value: object) -> str:
    # JSON can spell half a character, which no encoding holds.
    return "" if value is None else str(value).encode(errors="replace").decode()
