"""From a file's content to a table: the header and rows in text, and Parquet and JSON."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from surge.core.errors import SurgeError
from surge.read.containers.files import PARQUET, BinaryFile, File, TextFile, check_size
from surge.read.containers.markup import table_text
from surge.read.datums import datum_key
from surge.read.numbers import looks_numeric, unit_in
from surge.read.table import SPACES, Metadata, Table, as_text
from surge.read.times.columns import Part, headed_parts, names_a_date
from surge.read.times.stamps import DATE
from surge.read.words import OBSERVED, TIME_NAME, squashed, unaccented

_NUMBERED_PARTS = re.compile(r'(?<![\d.])[12]\d{3}(?:[\s,;"]+\d{1,2}){3}(?![\d.])')
_DATA_LINE = re.compile(r"[^#%]*\d")
# This number of dated lines in a row marks the table. A title may hold a date or three.
_MIN_CONSECUTIVE_ROWS = 8

IN_DECIMAL_DEGREES = " decimal degrees| (?:en )?degres decimaux"
_KEYS = {
    "name": r"(?:station|site) name|nom (?:de la |de )?station|site(?= *:)|usgs \d{8,15}",
    "code": r"(?:station|site) (?:number|code|id|no)|(?:numero|code|no) (?:de la |de )?station"
    r"|port(?= *:[\s,;]*P\d)",
    "latitude": rf"latitude(?:{IN_DECIMAL_DEGREES})?",
    "west": r"longitude[ (]+(?:(?:decimal )?deg\w* )?w(?:est)?\)?",
    "longitude": rf"longitude(?:{IN_DECIMAL_DEGREES})?",
    "datum": r"datum(?: information)?|niveau de reference",
    "zone_hours": r"time zone hours",
    "zone": r"time ?zone(?: code)?|fuseau horaire",
    "unit": r"unite?s?",
    "null": r"(?:null|missing|fill|no ?data) ?value",
    "credit": r"contributor",
    "country": r"country",
    "quality": r"overall record quality",
}
# A key may be followed by its translation, as in "Station Code - Code de la station".
_LINE = {
    key: re.compile(rf'(?i)(?:{words})(?: - [^,;:\t]*| ?\(.*?\))?"?(\s*[,;:=\t]|\s) *')
    for key, words in _KEYS.items()
}

# USGS puts each column's width and type under the header: `5s 15s 20d`.
WIDTHS_ROW = re.compile(r'(?i)(?:"?\d{1,3}[sdn]"?(?:[\s,;|]+|$)){2,}$')
# Columns beyond this number are not read, which guards the memory against a very wide table.
_MAX_COLUMNS = 200
# As many cells as 500 MB of times and levels hold. It bounds the memory that any table takes.
MAX_CELLS = 60_000_000

# A longer line is neither a header nor a row, and would be slow to match against patterns.
_MAX_LINE_CHARACTERS = 10_000

_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_MARKUP_START = re.compile(
    r"(?i)\s*<(\?xml|!doctype|!--|html|head|body|\w+ xmlns"
    r"|(table|div|span|meta|link|style|script|title|center|p|br|h\d)\b)"
)


def find_table(file: File) -> Table | None:
    """The table of dated rows, or None if the file has none or has a format that is not read."""
    if isinstance(file, BinaryFile):
        return _parquet_table(file) if file.format is PARQUET else None
    if _MARKUP_START.match(file.text, 0, 1000):
        table = _text_table(replace(file, text=table_text(file.text)))
        # The lines of that text are not the file's, so no message may give their numbers.
        is_long = table and len(table.columns[0]) >= _MIN_CONSECUTIVE_ROWS
        return replace(table, text="") if table and is_long else None
    return None if is_json(file) else _text_table(file)


# The table's start is sought among this number of filled lines, so that a long file is quick.
_MAX_PREAMBLE_LINES = 500


def _text_table(file: TextFile) -> Table | None:
    lines = head_lines(file)
    numbers = (number for number, line in enumerate(lines) if not is_blank(line))
    filled = list(itertools.islice(numbers, _MAX_PREAMBLE_LINES))
    return _table_by_date_headings(file, lines, filled) or _table_by_dated_rows(file, lines, filled)


def _table_by_date_headings(file: TextFile, lines: list[str], filled: list[int]) -> Table | None:
    """A table whose header names the parts of a date, so that its rows need not look like dates."""
    for header in filled:
        heading = lines[header].lstrip("#% ")
        if heading[:1].isdigit() or DATE.search(heading):
            continue
        delimiter = delimiter_of([heading])
        names = cells_of(heading, delimiter)
        parts = headed_parts(names)
        if not names_a_date(parts) or (first_row := _first_row(lines, filled, header)) is None:
            continue
        cells = cells_of(lines[first_row], delimiter)
        year = "".join(cells[parts[Part.YEAR] :][:1])
        # Words between spaces may be a title, or headings of two words each.
        parts_lead = max(parts.values()) < len(parts) and first_row == header + 1
        lines_up = delimiter != " " or len(cells) == len(names) or parts_lead
        if lines_up and re.fullmatch(r"(\d\d){1,2}(\.0+)?", year):
            return split_table(file, lines, header, first_row, delimiter)
    return None


def _table_by_dated_rows(file: TextFile, lines: list[str], filled: list[int]) -> Table | None:
    """A table found by its run of lines with dates, under the nearest line that can be a header."""
    grouped = itertools.groupby(filled, lambda number: _is_row(lines[number]))
    runs = [list(run) for dated, run in grouped if dated]
    if not runs:
        return None
    run = next((run for run in runs if len(run) >= _MIN_CONSECUTIVE_ROWS), runs[-1])
    rest = [line for line in lines[run[0] :: 1 + len(lines) // 100] if _DATA_LINE.match(line)]
    if sum(map(_is_row, rest)) < len(rest) / 4:
        return None  # The dates are in the header of a bare list of values.
    delimiter = delimiter_of([lines[number] for number in run])
    above = [number for number in filled if number < run[0] and not WIDTHS_ROW.match(lines[number])]
    headers = [number for number in above if _may_be_header(lines[number], delimiter)]
    timed = [
        number
        for number in headers
        if any(TIME_NAME.search(squashed(cell)) for cell in cells_of(lines[number], delimiter))
        and (number == above[-1] or not lines[number].startswith("#"))
    ]
    header = timed[-1] if timed else above[-1] if above and above[-1] in headers else None
    first_row = run[0] if header is None else _first_row(lines, filled, header) or run[0]
    return split_table(file, lines, header, first_row, delimiter)


def _first_row(lines: list[str], filled: list[int], header: int) -> int | None:
    """The first line under the header that is no row of units or of column widths."""
    for number in filled:
        line = lines[number]
        if number > header and re.search(r"\d", line) and not WIDTHS_ROW.match(line):
            # Units such as `m s-1` have digits too. ERDDAP's row of them always holds `UTC`.
            is_units = number == header + 1 and "UTC" in line and not re.search(r"\d{4}", line)
            if not is_units or _is_row(line):
                return number
    return None


def _may_be_header(line: str, delimiter: str) -> bool:
    if _is_row(line) or re.match(r"(?i)#\s*column \d|[\"']?\d++(?!_)", line):
        return False
    cells = cells_of(line, delimiter)
    # `latitude,longitude,time,level` is a header, though it starts as `latitude,44.6` does.
    timed = [name for name in map(squashed, cells) if TIME_NAME.search(name) and "zone" not in name]
    names_time = timed and len(list(filter(None, cells))) > 2 and not any(map(looks_numeric, cells))
    stated = read_metadata([line])
    # In Dutch, German and Swedish, Datum is the date.
    is_date = stated.datum and any(OBSERVED.search(squashed(c)) or unit_in(c) for c in cells)
    return len(cells) > 1 and bool(names_time or is_date or not stated.stated)


def _is_row(line: str) -> bool:
    if line.lstrip().startswith(("#", "%")):
        return False
    return bool(DATE.search(line) or _NUMBERED_PARTS.search(line))


def read_metadata(lines: Iterable[str]) -> Metadata:
    """What the lines above a table say: station, position, datum, time zone and unit."""
    found: dict[str, list[str]] = {}
    for line in lines:
        swapped = ",".join(reversed(line.rsplit(",", 1)))
        if entry := _metadata_entry(line) or _metadata_entry(swapped):
            found.setdefault(*entry)
    values = {key: cells[0] for key, cells in found.items()}
    if name := found.get("name"):
        # An unquoted comma belongs to the name, unless the station's code has extra cells too.
        extra = len(found.get("code", [""])) - 1
        values["name"] = ", ".join(name[: max(1, len(name) - extra)])
    if datum_key(values.get("datum")) is None:
        values.pop("datum", None)
    else:
        values["datum"] = re.sub(r"(?i)^the data refer to ", "", values["datum"])
    return Metadata(**values)


def _metadata_entry(line: str) -> tuple[str, list[str]] | None:
    line = re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0b-\x1f\x7f]", "", line[:1000]).lstrip('#%" \t')
    plain = line if line.isascii() else "".join(unaccented(letter)[:1] or " " for letter in line)
    plain = plain.replace("_", " ")
    for key, pattern in _LINE.items():
        if match := pattern.match(plain):
            mark = match[1][-1]
            cells = cells_of(line[match.end() :], mark if mark in ",;\t" else "\t")
            return (key, filled) if (filled := [cell for cell in cells if cell]) else None
    return None


def typed_table(origin: str, columns: Mapping[str, pa.Array]) -> Table:
    """A table from a format that has typed columns, such as Parquet."""
    names, texts = list(columns), list(map(as_text, columns.values()))
    if not len(texts[0]):
        raise SurgeError(f"{origin} has no rows. Download or export it again.")
    return Table(origin, names, names, texts)


def check_cells(origin: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise SurgeError(
            f"{origin} is too large: the limit is {MAX_CELLS // 10**6} million cells a table. "
            "Keep one station's times and levels, or download hourly values."
        )


# The header is sought in this much of the start of a file, for speed.
_MAX_HEAD_CHARACTERS = 100_000


def head_lines(file: TextFile) -> list[str]:
    """The first lines. One too long to be a header or a row is left blank."""
    lines = file.text[:_MAX_HEAD_CHARACTERS].split("\n")
    lines = lines if len(file.text) <= _MAX_HEAD_CHARACTERS else lines[:-1]
    return [line if len(line) <= _MAX_LINE_CHARACTERS else " " * len(line) for line in lines]


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"`')


def delimiter_of(rows: list[str]) -> str:
    """Commas come last, because they may be decimal commas."""
    for delimiter in "\t;|,":
        if sum(delimiter in re.sub(r'"[^"]*"', "", row) for row in rows) > len(rows) / 2:
            return delimiter
    return SPACES


def cells_of(line: str, delimiter: str) -> list[str]:
    line = line[:_MAX_LINE_CHARACTERS].replace("\n", " ").replace("\r", " ")
    line = line.strip(" ") if delimiter != SPACES else " ".join(line.split())
    return [c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def split_table(
    file: TextFile, lines: list[str], header: int | None, first_row: int, delimiter: str
) -> Table:
    """Cut `file` at line numbers of its `lines`. A row of units joins the header's names."""
    above = [] if header is None else lines[header:first_row]
    above = [line for line in above if not is_blank(line) and not WIDTHS_ROW.match(line)]
    rows = [cells_of(line.lstrip("#% "), delimiter) for line in above]
    names = [" ".join(parts).strip() for parts in itertools.zip_longest(*rows, fillvalue="")]
    body = file.text[sum(len(line) + 1 for line in lines[:first_row]) :]
    if delimiter == SPACES:
        body = _single_spaced(body)
    if len(body) > MAX_CELLS:
        check_cells(file.name, body.count(delimiter) + body.count("\n"))
    width = len(cells_of(lines[first_row], delimiter))
    try:
        columns = _split_equal_rows(body, width, delimiter) or _split_ragged_rows(
            file.name, body, delimiter
        )
    except csv.Error as error:
        raise SurgeError(
            f"{file.name} is not a table ({error}). Look for a stray quote."
        ) from error
    if not columns:
        raise SurgeError(f"{file.name} has a header but no rows.")
    if any(mark in body for mark in (" ", "\t", '"')):
        columns = [pc.utf8_trim_whitespace(cells) for cells in columns]
    preamble = lines[: first_row if header is None else header]
    headings = rows[0] if rows else []
    return Table(file.name, headings, names, columns, delimiter, file.text, preamble, file.optional)


def _single_spaced(body: str) -> str:
    text = pa.array([body], pa.large_string())
    text = pc.replace_substring_regex(text, r"[ \t]{2,}|\t", " ")
    return str(text[0].as_py()).replace("\n ", "\n").replace(" \n", "\n").strip(" ")


def _split_equal_rows(body: str, width: int, delimiter: str) -> list[pa.Array] | None:
    """The fast reader, which needs rows of equal length and no quotes within cells."""
    quoted = '"' in body
    if not 0 < width <= _MAX_COLUMNS or (quoted and (' "' in body or body.count('"') % 2)):
        return None
    names = [str(number) for number in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    spans_lines = quoted and any(pc.any(pc.match_substring(c, "\n")).as_py() for c in columns)
    return None if spans_lines else columns


def _split_ragged_rows(origin: str, body: str, delimiter: str) -> list[pa.Array]:
    """Rows of any length, read in batches so that only the columns stay in memory."""
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=False)
    filled = filter(None, reader)
    chunks: list[list[pa.Array]] = []
    length = 0
    while rows := list(itertools.islice(filled, 100_000)):
        if '"' in body and any(cell.count("\n") > 3 for row in rows for cell in row):
            raise csv.Error("a quoted cell runs over many lines")
        width = min(max(len(chunks), *map(len, rows)), _MAX_COLUMNS)
        check_cells(origin, width * (length + len(rows)))
        chunks += [[pa.repeat("", length)] for _ in range(width - len(chunks))]
        cells = itertools.zip_longest(*rows, fillvalue="")
        for column in chunks:
            column.append(pa.array(next(cells, [""] * len(rows)), pa.string()))
        length += len(rows)
    return [pa.concat_arrays(column) for column in chunks]


# Parquet is read in batches of this size, so that an oversized file is refused before it is whole.
_BATCH_ROWS = 4096


def _parquet_table(file: BinaryFile) -> Table:
    import pyarrow.parquet as pq  # Slow to import, and seldom needed.

    try:
        parquet = pq.ParquetFile(pa.BufferReader(file.data))
        fields = [field for field in parquet.schema_arrow if not pa.types.is_nested(field.type)]
        names = [field.name for field in fields[:_MAX_COLUMNS]]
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
        columns = (column.combine_chunks() for column in read.columns)
        return typed_table(file.name, dict(zip(headings, columns, strict=True)))
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise SurgeError(
            f"{file.name} is a damaged Parquet file. It may be cut short: download it again."
        ) from error


def is_json(file: TextFile) -> bool:
    return _JSON_START.match(file.text, 0, 1000) is not None


def json_content(file: File, key: str) -> Any:
    """The content of a JSON file that has this key near its start. None for any other file."""
    if not (isinstance(file, TextFile) and is_json(file) and f'"{key}"' in file.text[:10_000]):
        return None
    try:
        return json.loads(file.text)
    except (ValueError, RecursionError) as error:
        raise SurgeError(
            f"{file.name} is damaged JSON ({error}). It may be cut short: download it again."
        ) from error


def json_tables(origin: str, rows: object, keys: Mapping[str, str]) -> list[Table]:
    """The table in a list of objects, if `rows` is one. `keys` gives each heading its key."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return []
    cells = {
        name: pa.array([json_text(row.get(key)) for row in rows]) for name, key in keys.items()
    }
    return [typed_table(origin, cells)]


def json_text(value: object) -> str:
    # JSON can spell half a character, which no encoding holds.
    return "" if value is None else str(value).encode(errors="replace").decode()
