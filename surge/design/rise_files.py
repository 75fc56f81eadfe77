"""From a file of sea-level rise to the tidy table of whichever layout it has."""

import contextlib
import csv
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.design.layouts import LAYOUTS, Layout
from surge.read.files import TextFile, text_files
from surge.read.words import squashed
from surge.support.phrases import listed

_MOST_PREAMBLE_LINES = 50
_OPTIONAL_COLUMNS = {
    **dict.fromkeys(["site", "site_names", "scenario", "scenario_names", "scenario_note"], ""),
    **dict.fromkeys(["latitude", "longitude", "zero_year"], np.nan),
}


def tables_in(path: Path) -> list[TextFile]:
    if not path.is_file():
        raise SurgeError(f"There is no file {str(path)!r} for --rise. Check the path.")
    # NASA's workbook also has a sheet for each part of the rise, which would take long to read.
    # Whatever fails here is left to the general reader below.
    failures = (OSError, KeyError, ValueError, TypeError, SyntaxError, zipfile.BadZipFile)
    if zipfile.is_zipfile(path):
        with contextlib.suppress(*failures), pd.ExcelFile(path, engine="openpyxl") as book:
            for name in (name for name in ("Total", "Total Rates") if name in book.sheet_names):
                return [TextFile(name, pd.read_excel(book, name).to_csv(index=False))]
    try:
        return list(text_files(path))
    except SurgeError as error:
        raise SurgeError(
            f"Cannot read {path.name} as a table. Download the projection again, as CSV or xlsx."
        ) from error


def tidy_rows(files: list[TextFile]) -> tuple[Layout, pd.DataFrame]:
    """The one usable table among a workbook's sheets, or an archive's files."""
    usable, faults = {}, []
    for file in files:
        try:
            if found := _recognised(file.text):
                usable[file.name] = found[0], found[0].tidy(found[1])
        except SurgeError as error:
            faults.append(error)
    if len(usable) > 1:
        raise SurgeError(f"It holds several projections: {listed(usable)}. Give one of them.")
    if not usable:
        raise faults[0] if faults else _unknown_layout()
    [(layout, rows)] = usable.values()
    if rows.empty:
        raise SurgeError("It holds no values. Download it again.")
    return layout, rows.assign(**{k: v for k, v in _OPTIONAL_COLUMNS.items() if k not in rows})


def _unknown_layout() -> SurgeError:
    providers = ", ".join(layout.provider for layout in LAYOUTS if layout.provider)
    return SurgeError(
        f"It is no projection that surge knows. Give a download of {providers}, or a table with "
        "the headings year and rise_m."
    )


def _recognised(text: str) -> tuple[Layout, pd.DataFrame] | None:
    """The layout and the cells below the first line that some layout knows as its headings."""
    lines = text.split("\n", _MOST_PREAMBLE_LINES)
    for number, line in enumerate(lines[:_MOST_PREAMBLE_LINES]):
        delimiter = next((mark for mark in "\t;," if mark in line), r"\s+")
        names = {squashed(cell) for cell in re.split(delimiter, line)} - {""}
        # A sentence of a preamble may hold the word "year", but it is no row of headings.
        if line.startswith("#") or (delimiter == r"\s+" and not _starts_a_row(lines[number + 1 :])):
            continue
        if layout := next((layout for layout in LAYOUTS if layout.matches(names)), None):
            return layout, _cells("\n".join(lines[number:]), delimiter)
    return None


def _starts_a_row(lines: list[str]) -> bool:
    return bool(lines) and re.match(r"\s*\d{4}\s", lines[0]) is not None


def _cells(text: str, delimiter: str) -> pd.DataFrame:
    try:
        cells = pd.read_csv(
            io.StringIO(text), sep=delimiter, header=None, dtype=str, keep_default_na=False
        )
    except (pd.errors.ParserError, csv.Error) as error:
        raise SurgeError("A row has more cells than there are headings. Correct it.") from error
    cells = cells.fillna("").apply(lambda column: column.str.strip())
    table = cells[1:].set_axis(list(cells.iloc[0]), axis=1).drop(columns="", errors="ignore")
    if table.columns.map(squashed).has_duplicates:
        raise SurgeError("Two columns have the same heading. Keep one of them.")
    table = table[(table != "").any(axis=1)]
    if table.empty:
        raise SurgeError("It holds no values. Download it again.")
    return table
