"""Splitting text into a preamble, column names and columns of strings."""

import csv
import functools
import io
import itertools
import re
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

_HEAD_CHARACTERS = 100_000
_MAX_COLUMNS = 200
_EMPTY = ("", "-", "na", "nan", "n/a", "null")


@dataclass(frozen=True, eq=False)
class Table:
    """`names` is as the header gives it, which may be shorter or longer than `columns`."""

    file: TextFile
    preamble: list[str]
    names: list[str]
    columns: list[pa.Array]
    delimiter: str

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    @functools.cached_property
    def samples(self) -> list[list[str]]:
        """Some filled cells of each column, from all along it."""
        samples = []
        for cells in self.columns:
            rows = np.random.default_rng(0).permutation(min(len(cells), 5000))
            spread = cells.take(rows * len(cells) // max(len(rows), 1)).to_pylist()
            samples.append([cell for cell in spread if cell.lower() not in _EMPTY][:100])
        return samples

    def column_called(self, wanted: str, option: str) -> int:
        """The column that the user picked by name or number."""
        for column in range(len(self.columns)):
            if squashed(wanted) == squashed(self.name(column)) or wanted == str(column + 1):
                return column
        raise SurgeError(
            f"{self.file.name} has no column {wanted!r}. Give {option} one of "
            f"{self.listing(list(range(len(self.columns))))}."
        )

    def listing(self, columns: list[int]) -> str:
        return listed((repr(self.name(c)) if self.name(c) else c + 1 for c in columns), most=10)

    def place(self, row: int) -> str:
        """A row as a message should point to it: the file, the line and its text."""
        cells = [cell for column in self.columns if (cell := column[row].as_py())]
        pattern = r'[\s,;|"]+'.join(map(re.escape, cells))
        match = re.search(rf'(?m)^[ \t,;|"]*{pattern}[ \t,;|"]*$', self.file.text)
        line = f", line {self.file.text.count(chr(10), 0, match.start()) + 1}" if match else ""
        return f"{self.file.name}{line} ({' '.join(cells)[:60]!r})"


def head_lines(file: TextFile) -> list[str]:
    lines = file.text[:_HEAD_CHARACTERS].split("\n")
    return lines if len(file.text) <= _HEAD_CHARACTERS else lines[:-1]


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"`')


def delimiter_of(rows: list[str]) -> str:
    """Commas come last, because they may be decimal commas."""
    for delimiter in "\t;|,":
        if sum(delimiter in re.sub(r'"[^"]*"', "", row) for row in rows) > len(rows) / 2:
            return delimiter
    return SPACES


def cells_of(line: str, delimiter: str) -> list[str]:
    line = line.strip(" ") if delimiter != SPACES else " ".join(line.split())
    return [c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def split_table(
    file: TextFile, lines: list[str], header: int | None, first_row: int, delimiter: str
) -> Table:
    """Cut `file` at line numbers of its `lines`. A row of units joins the header's names."""
    names: list[str] = []
    if header is not None:
        headings = [line.lstrip("#% ") for line in lines[header:first_row] if not is_blank(line)]
        parts = itertools.zip_longest(*(cells_of(h, delimiter) for h in headings), fillvalue="")
        names = [" ".join(part).strip() for part in parts]
    body = file.text[sum(len(line) + 1 for line in lines[:first_row]) :]
    if delimiter == SPACES:
        body = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]{2,}|\t", " ", body))
    try:
        columns = _columns(body, len(cells_of(lines[first_row], delimiter)), delimiter)
    except csv.Error as error:
        raise SurgeError(
            f"{file.name} is not a table ({error}). Look for a stray quote."
        ) from error
    preamble = lines[: first_row if header is None else header]
    return Table(file, preamble, names, [pc.utf8_trim_whitespace(c) for c in columns], delimiter)


def _columns(body: str, width: int, delimiter: str) -> list[pa.Array]:
    names = [str(number) for number in range(width)]
    if '"' not in body:
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(body.encode()),
                pyarrow.csv.ReadOptions(column_names=names),
                pyarrow.csv.ParseOptions(delimiter=delimiter),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            return [column.combine_chunks() for column in table.columns]
        except pa.ArrowInvalid:
            pass  # Rows of unequal length need the slower reader.
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=False)
    rows = [row for row in reader if row]
    if any(cell.count("\n") > 3 for row in rows for cell in row):
        raise csv.Error("a quoted cell runs over many lines")
    cells = itertools.islice(itertools.zip_longest(*rows, fillvalue=""), _MAX_COLUMNS)
    return [pa.array(column, pa.string()) for column in cells]
