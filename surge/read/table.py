"""Splitting text into a preamble, column names and columns of strings."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from surge.core.errors import SurgeError
from surge.read.files import TextFile
from surge.read.words import squashed
from surge.support.phrases import listed

SPACES = " "

# USGS puts each column's width and type under the header: `5s 15s 20d`.
WIDTHS_ROW = re.compile(r'(?i)(?:"?\d{1,3}[sdn]"?(?:[\s,;|]+|$)){2,}$')
MAX_COLUMNS = 200
# As many cells as 500 MB of times and levels hold. It bounds the memory that any table takes.
MAX_CELLS = 60_000_000

_HEAD_CHARACTERS = 100_000
_LONGEST_LINE = 10_000
_EMPTY = ("", "-", "na", "nan", "n/a", "null")
_SAMPLED_ROWS, _SAMPLE_SIZE = 5000, 100


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text, and the lines above them.

    `headings` is the header's first row, and `names` has any row of units joined to it. Either may
    be shorter or longer than `columns`. `levels` lists the only columns that can be the water
    level, where the layout says so.
    """

    file: TextFile
    preamble: list[str]
    headings: list[str]
    names: list[str]
    columns: list[pa.Array]
    delimiter: str
    levels: list[int] | None = None

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    @functools.cached_property
    def samples(self) -> list[list[str]]:
        """Some filled cells of each column, from all along it."""
        length = len(self.columns[0])
        rows = np.random.default_rng(0).permutation(min(length, _SAMPLED_ROWS))
        samples = []
        for cells in self.columns:
            spread = cells.take(rows * length // max(len(rows), 1))
            filled = spread.filter(pc.invert(pc.is_in(pc.utf8_lower(spread), pa.array(_EMPTY))))
            samples.append([cell[:200] for cell in filled[:_SAMPLE_SIZE].to_pylist()])
        return samples

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether most of a column's filled cells pass the test."""
        cells = self.samples[column]
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    def columns_called(self, wanted: str) -> list[int]:
        """The columns that best match a name, with or without its unit; or a number from 1."""
        everything, key = range(len(self.columns)), squashed(wanted) or wanted
        for matches in (
            lambda c: wanted in (self.heading(c), self.name(c)),
            lambda c: wanted == str(c + 1),
            lambda c: key in (squashed(self.heading(c)), squashed(self.name(c))),
            lambda c: key == squashed(re.sub(r"[(\[].*", "", self.heading(c))),
        ):
            if found := list(filter(matches, everything)):
                return found
        return []

    def column_called(self, wanted: str, option: str) -> int:
        """The column that the user picked by name or number."""
        found = self.columns_called(wanted)
        if len(found) > 1:
            raise SurgeError(
                f"{self.file.name} has several columns called {wanted!r}. "
                f"Give {option} the number of one: {listed(c + 1 for c in found)}."
            )
        if not found:
            raise SurgeError(
                f"{self.file.name} has no column {wanted!r}. Give {option} one of "
                f"{self.listing(list(range(len(self.columns))))}."
            )
        return found[0]

    def listing(self, columns: list[int]) -> str:
        return listed((repr(self.heading(c)) if self.heading(c) else c + 1 for c in columns), 10)

    def place(self, row: int) -> str:
        """A row as a message should point to it: the file, the line and its text."""
        cells = [cell for column in self.columns if (cell := column[row].as_py())]
        pattern = r'[\s,;|"]++'.join(re.escape(cell[:200]) for cell in cells)
        match = re.search(rf'(?m)^[ \t,;|"]*+{pattern}[ \t,;|"]*$', self.file.text)
        number = self.file.text.count("\n", 0, match.start()) + 1 if match and cells else None
        return f"{self.file.name}{f', line {number}' if number else ''} ({' '.join(cells)[:60]!r})"


def typed_table(origin: str, columns: Mapping[str, pa.Array | pa.ChunkedArray]) -> Table:
    """A table from a format that has typed columns, such as Parquet."""
    names, texts = list(columns), [_as_text(cells) for cells in columns.values()]
    if not len(texts[0]):
        raise SurgeError(f"{origin} has no rows. Download or export it again.")
    return Table(TextFile(origin, ""), [], names, names, texts, "\t")


def check_cells(origin: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise SurgeError(
            f"{origin} is too large: the limit is {MAX_CELLS // 10**6} million cells a table. "
            "Keep one station's times and levels, or download hourly values."
        )


def head_lines(file: TextFile) -> list[str]:
    """The first lines. One too long to be a header or a row is left blank."""
    lines = file.text[:_HEAD_CHARACTERS].split("\n")
    lines = lines if len(file.text) <= _HEAD_CHARACTERS else lines[:-1]
    return [line if len(line) <= _LONGEST_LINE else " " * len(line) for line in lines]


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"`')


def delimiter_of(rows: list[str]) -> str:
    """Commas come last, because they may be decimal commas."""
    for delimiter in "\t;|,":
        if sum(delimiter in re.sub(r'"[^"]*"', "", row) for row in rows) > len(rows) / 2:
            return delimiter
    return SPACES


def cells_of(line: str, delimiter: str) -> list[str]:
    line = line[:_LONGEST_LINE].replace("\n", " ").replace("\r", " ")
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
        columns = _even_columns(body, width, delimiter) or _any_columns(file.name, body, delimiter)
    except csv.Error as error:
        raise SurgeError(
            f"{file.name} is not a table ({error}). Look for a stray quote."
        ) from error
    if not columns:
        raise SurgeError(f"{file.name} has a header but no rows.")
    if any(mark in body for mark in (" ", "\t", '"')):
        columns = [pc.utf8_trim_whitespace(cells) for cells in columns]
    preamble = lines[: first_row if header is None else header]
    return Table(file, preamble, rows[0] if rows else [], names, columns, delimiter)


def _single_spaced(body: str) -> str:
    text = pa.array([body], pa.large_string())
    text = pc.replace_substring_regex(text, r"[ \t]{2,}|\t", " ")
    return str(text[0].as_py()).replace("\n ", "\n").replace(" \n", "\n").strip(" ")


def _even_columns(body: str, width: int, delimiter: str) -> list[pa.Array] | None:
    """The fast reader, which needs rows of equal length and no quotes within cells."""
    quoted = '"' in body
    if not 0 < width <= MAX_COLUMNS or (quoted and (' "' in body or body.count('"') % 2)):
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


def _any_columns(origin: str, body: str, delimiter: str) -> list[pa.Array]:
    """Rows of any length, read in batches so that only the columns stay in memory."""
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=False)
    filled = filter(None, reader)
    chunks: list[list[pa.Array]] = []
    length = 0
    while rows := list(itertools.islice(filled, 100_000)):
        if '"' in body and any(cell.count("\n") > 3 for row in rows for cell in row):
            raise csv.Error("a quoted cell runs over many lines")
        width = min(max(len(chunks), *map(len, rows)), MAX_COLUMNS)
        check_cells(origin, width * (length + len(rows)))
        chunks += [[pa.repeat("", length)] for _ in range(width - len(chunks))]
        cells = itertools.zip_longest(*rows, fillvalue="")
        for column in chunks:
            column.append(pa.array(next(cells, [""] * len(rows)), pa.string()))
        length += len(rows)
    return [pa.concat_arrays(column) for column in chunks]


def _as_text(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_timestamp(cells.type):
        # Arrow keeps a time with a zone as UTC, so dropping the zone leaves the UTC clock.
        clock = pc.round_temporal(cells.cast(pa.timestamp(cells.type.unit)), unit="second")
        text = clock.cast(pa.timestamp("s")).cast(pa.string())
        cells = pc.binary_join_element_wise(text, "Z" if cells.type.tz else "", "")
    return pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null(""))
