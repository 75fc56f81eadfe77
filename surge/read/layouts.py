"""Finding the table in a file, and what each provider's layout leaves unsaid."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass

from surge.core.record import CANADIAN_CREDIT, UHSLC_CREDIT
from surge.read.columns import TIME_NAME
from surge.read.files import TextFile
from surge.read.metadata import Metadata, read_metadata
from surge.read.table import Table, cells_of, delimiter_of, head_lines, is_blank, split_table
from surge.read.times import DATE
from surge.read.words import squashed

_NUMBERED_PARTS = re.compile(r'(?<![\d.])[12]\d{3}(?:[\s,;"]+\d{1,2}){3}(?![\d.])')
# A title may hold a date or three; only the table goes on for this many lines.
_RUN = 8


@dataclass(frozen=True)
class Layout:
    """`zone`, `unit` and `date_order` are conventions, which the user may overrule."""

    name: str
    matches: Callable[[Table, Metadata], bool]
    credit: str | None = None
    zone: str | None = None
    unit: str | None = None
    date_order: str | None = None
    level_and_use_columns: tuple[int, int] | None = None


def _headed(pattern: str) -> Callable[[Table, Metadata], bool]:
    return lambda table, _: re.search(pattern, squashed(" ".join(table.names))) is not None


def _is_gesla(table: Table, metadata: Metadata) -> bool:
    return metadata.zone_hours is not None and len(table.columns) == 5


def _is_older_archive(table: Table, metadata: Metadata) -> bool:
    return _headed("^obsdateslev$")(table, metadata) and table.samples[0][0].upper().endswith("M")


def _is_bilingual_archive(table: Table, metadata: Metadata) -> bool:
    return any(re.search(r"(?i)latitude.* - .*latitude", line) for line in table.preamble)


def _is_uhslc(table: Table, metadata: Metadata) -> bool:
    whole = all(re.fullmatch(r"-?\d+", cell) for cells in table.samples for cell in cells)
    return whole and len(table.columns) == 5 and not table.names


LAYOUTS = (
    Layout("GESLA file", _is_gesla, "GESLA", unit="m", level_and_use_columns=(2, 4)),
    Layout("Canadian archive", _is_older_archive, CANADIAN_CREDIT, unit="m", date_order="dmy"),
    Layout("Canadian archive", _is_bilingual_archive, CANADIAN_CREDIT, zone="UTC", unit="m"),
    Layout("Canadian archive", _headed("slev"), CANADIAN_CREDIT, unit="m"),
    Layout("Canadian station page", _headed("observationsm(inus|oins)"), CANADIAN_CREDIT),
    Layout("NOAA file", _headed("waterlevelsigma|preliminary.*verified"), "NOAA CO-OPS"),
    Layout("UHSLC file", _is_uhslc, UHSLC_CREDIT, zone="UTC", unit="mm"),
    Layout("Table of times and levels", lambda table, metadata: True),
)


def layout_of(table: Table, metadata: Metadata) -> Layout:
    return next(layout for layout in LAYOUTS if layout.matches(table, metadata))


def find_table(file: TextFile) -> Table | None:
    """The table of dated rows, or None if the file has none."""
    lines = head_lines(file)
    filled = [number for number, line in enumerate(lines) if not is_blank(line)]
    runs = [
        list(run)
        for dated, run in itertools.groupby(filled[:500], lambda n: _is_row(lines[n]))
        if dated
    ]
    if not runs:
        return None
    run = next((run for run in runs if len(run) >= _RUN), runs[-1])
    delimiter = delimiter_of([lines[number] for number in run])

    def is_header(number: int) -> bool:
        line = lines[number]
        if _is_row(line) or re.match(r"(?i)#\s*column \d|[\"']?\d", line):
            return False
        return len(cells_of(line, delimiter)) > 1 and not read_metadata([line]).stated

    above = [number for number in filled if number < run[0]]
    headers = [number for number in above if is_header(number)]
    timed = [
        number
        for number in headers
        if any(TIME_NAME.search(squashed(cell)) for cell in cells_of(lines[number], delimiter))
        and (number == above[-1] or not lines[number].startswith("#"))
    ]
    header = timed[-1] if timed else above[-1] if above and above[-1] in headers else None
    if header is None:
        return split_table(file, lines, None, run[0], delimiter)
    # Under the header, only a line without digits is a row of units; the rest is data.
    first_row = next(n for n in filled if n > header and re.search(r"\d", lines[n]))
    return split_table(file, lines, header, first_row, delimiter)


def _is_row(line: str) -> bool:
    if line.lstrip().startswith(("#", "%")):
        return False
    return bool(DATE.search(line) or _NUMBERED_PARTS.search(line))
