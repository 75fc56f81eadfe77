"""Finding the header and the rows of a table among a file's lines."""

import itertools
import re

from surge.read.columns import TIME_NAME
from surge.read.date_parts import Part, headed_parts, names_a_date
from surge.read.files import TextFile
from surge.read.metadata import read_metadata
from surge.read.numbers import looks_numeric
from surge.read.table import (
    WIDTHS_ROW,
    Table,
    cells_of,
    delimiter_of,
    head_lines,
    is_blank,
    split_table,
)
from surge.read.times import DATE
from surge.read.words import squashed

_NUMBERED_PARTS = re.compile(r'(?<![\d.])[12]\d{3}(?:[\s,;"]+\d{1,2}){3}(?![\d.])')
# A title may hold a date or three; only the table goes on for this many lines.
_FEWEST_ROWS_IN_A_RUN = 8
_MOST_LINES_ABOVE = 500


def find_table(file: TextFile) -> Table | None:
    """The table of dated rows, or None if the file has none."""
    lines = head_lines(file)
    numbers = (number for number, line in enumerate(lines) if not is_blank(line))
    filled = list(itertools.islice(numbers, _MOST_LINES_ABOVE))
    return _under_date_headings(file, lines, filled) or _around_dated_rows(file, lines, filled)


def _under_date_headings(file: TextFile, lines: list[str], filled: list[int]) -> Table | None:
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


def _around_dated_rows(file: TextFile, lines: list[str], filled: list[int]) -> Table | None:
    grouped = itertools.groupby(filled, lambda number: _is_row(lines[number]))
    runs = [list(run) for dated, run in grouped if dated]
    if not runs:
        return None
    run = next((run for run in runs if len(run) >= _FEWEST_ROWS_IN_A_RUN), runs[-1])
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
    return len(cells) > 1 and bool(names_time or not read_metadata([line]).stated)


def _is_row(line: str) -> bool:
    if line.lstrip().startswith(("#", "%")):
        return False
    return bool(DATE.search(line) or _NUMBERED_PARTS.search(line))
