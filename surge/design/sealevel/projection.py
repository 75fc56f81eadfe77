"""Reading one site's and one scenario's sea-level rise from a file, as it was downloaded."""

import contextlib
import csv
import io
import os
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surge.core.errors import SurgeError
from surge.core.record import Station, distances_km
from surge.design.sealevel.layouts import LAYOUTS, MEDIAN, Layout
from surge.read.containers.files import TextFile, text_files
from surge.read.words import squashed
from surge.support.phrases import listed

RiseSource: TypeAlias = float | str | os.PathLike[str] | pd.DataFrame

_MAX_PREAMBLE_LINES = 50
_OPTIONAL_COLUMNS = {
    **dict.fromkeys(["site", "site_names", "scenario", "scenario_names", "scenario_note"], ""),
    **dict.fromkeys(["latitude", "longitude", "zero_year"], np.nan),
}
_MAX_CHOICES_SHOWN = 12
# A year outside these is a count of years, or a slip.
_EARLIEST_YEAR = 1700
_LATEST_YEAR = 2500


@dataclass(frozen=True, eq=False)
class Projection:
    """`table` holds the rise in metres, with a row a year and a column a quantile in percent.

    `provider` is None for a user's own table, and `is_plain` marks a rise given as one number.
    """

    file: str
    provider: str | None
    site: Station
    scenario: str | None
    scenario_note: str | None
    table: pd.DataFrame
    is_plain: bool = False

    @classmethod
    def plain(cls, metres: float, start: float, end: int, first_year: int) -> Self:
        """A straight line from `start` to `end`. It is level from any earlier `first_year`."""
        if end <= start:
            raise SurgeError(
                f"The life ends in {end}, with the record, which leaves no time for a rise. Give a "
                "later one, or leave out --rise."
            )
        if abs(metres) > _greatest_credible_rise(end):
            raise SurgeError(f"A rise of {metres:g} m by {end} is not credible. Give it in metres.")
        rises = pd.Series({min(first_year, int(start)): 0.0, start: 0.0, end: metres})
        name = f"a plain rise of {metres:g} m"
        return cls(name, None, Station(), None, None, rises.to_frame(MEDIAN), is_plain=True)

    @property
    def label(self) -> str:
        """`NOAA 2022, scenario 1.0 (Intermediate), site PROVIDENCE`."""
        note = f" ({self.scenario_note})" if self.scenario_note else ""
        parts = [
            self.provider or self.file,
            self.scenario and f"scenario {self.scenario}{note}",
            self.site.name and f"site {self.site.name}",
        ]
        return ", ".join(filter(None, parts))


def read_projection(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    site: str | None = None,
    scenario: str | None = None,
    gauge: Station | None = None,
) -> Projection:
    """`site` and `scenario` pick among several. An error lists the sites nearest `gauge` first."""
    if isinstance(source, pd.DataFrame):
        text = source.to_csv(index=source.index.name is not None)
        name, files = "the table of rise", [TextFile("", text)]
    else:
        name, files = Path(source).name, _tables_in(Path(source).expanduser())
    try:
        layout, rows = _tidy_rows(files)
        if gauge:
            away = least_distance_km(gauge, rows["latitude"], rows["longitude"])
            rows = rows.iloc[np.argsort(away, kind="stable")]
        rows = _chosen(_chosen(rows, "site", site), "scenario", scenario)
        first, table = rows.iloc[0], _by_year_and_quantile(rows)
    except SurgeError as error:
        raise SurgeError(f"Cannot use {name}. {error}") from error
    position = (None if np.isnan(x) else float(x) for x in first[["latitude", "longitude"]])
    return Projection(
        name,
        layout.provider,
        Station(None, first["site"] or None, *position),
        first["scenario"] or None,
        first["scenario_note"] or None,
        table,
    )


def least_distance_km(gauge: Station, latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
    """Without the gauge's longitude, it is taken to lie due north or south of each place."""
    north, east = (np.asarray(degrees, dtype=float) for degrees in (latitude, longitude))
    here = np.nan if gauge.latitude is None else gauge.latitude
    if gauge.longitude is None:
        return distances_km(here, 0, north, 0)
    return distances_km(here, gauge.longitude, north, east)


def _tables_in(path: Path) -> list[TextFile]:
    if not path.is_file():
        raise SurgeError(
            f"There is no file {str(path)!r} for --rise. Check the path, or give a number of "
            "metres with no unit, such as 1.0."
        )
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


def _tidy_rows(files: list[TextFile]) -> tuple[Layout, pd.DataFrame]:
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
    lines = text.split("\n", _MAX_PREAMBLE_LINES)
    for number, line in enumerate(lines[:_MAX_PREAMBLE_LINES]):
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


def _chosen(rows: pd.DataFrame, kind: str, wanted: str | None) -> pd.DataFrame:
    """The rows of one `site` or `scenario`: by any of its names, or for a site, part of one."""
    choices = rows.drop_duplicates([kind, f"{kind}_names"])
    names = {
        index: [_comparable(name) for name in f"{row[0]}|{row[1]}".split("|") if name]
        for index, *row in choices[[kind, f"{kind}_names"]].itertuples()
    }
    found = list(names)
    if wanted is not None:
        key = _comparable(wanted)
        found = [index for index in names if key in names[index]]
        if not found and kind == "site" and key.isalpha():
            found = [index for index in names if any(key in name for name in names[index])]
    if len(found) == 1:
        keys = [kind, f"{kind}_names"]
        return rows[(rows[keys] == choices.loc[found[0], keys]).all(axis=1)]
    if not any(names.values()):
        raise SurgeError(f"It names no {kind}s. Leave out --{kind}.")
    problem = f"It has no {kind} {wanted!r}." if not found else f"It has several {kind}s."
    if found and wanted is not None:
        problem = f"Several of its {kind}s match {wanted!r}."
    shown = _choice_labels(choices.loc[found] if found else choices, kind)
    raise SurgeError(f"{problem} Give --{kind}, from: {listed(shown, _MAX_CHOICES_SHOWN)}.")


def _comparable(name: str) -> str:
    """`SSP2-4.5` is `ssp245`; but 1.0 is not 10, nor 45.1 north 45.1 south."""
    plain = squashed(name)
    return plain if any(map(str.isalpha, plain)) else name.replace(" ", "")


def _choice_labels(choices: pd.DataFrame, kind: str) -> list[str]:
    if kind == "scenario":
        notes = choices["scenario_note"]
    else:  # Two sites of one name are told apart by their numbers.
        notes = choices["site_names"].str.partition("|")[0]
        notes = notes.where(choices["site"].duplicated(keep=False), "")
    return list(choices[kind] + (" (" + notes + ")").where(notes != "", ""))


def _in_percent(rows: pd.DataFrame) -> pd.DataFrame:
    """Quantiles may be fractions, as in the IPCC's own files. A column `median` is 50 already."""
    quantiles = rows["quantile"]
    stated = quantiles[quantiles != MEDIAN]
    if not (stated.between(0, 1).all() and stated.between(0, 1, "neither").any()):
        return rows
    rows = rows.assign(quantile=quantiles.where(quantiles == MEDIAN, (100 * quantiles).round(6)))
    # Those files also give the least and the greatest of their samples, which are no quantiles.
    return rows[~quantiles.isin([0, 1])]


# Tables are rounded to centimetres, so neighbouring quantiles may cross by that much.
_MAX_QUANTILE_CROSSING_METRES = 0.011


def _by_year_and_quantile(rows: pd.DataFrame) -> pd.DataFrame:
    rows = _in_percent(rows).drop_duplicates(["year", "quantile", "rise"])
    if (twice := rows[rows.duplicated(["year", "quantile"])]).size:
        raise SurgeError(f"It gives two rises for {twice['year'].iloc[0]:g}. Keep one of them.")
    if not rows["year"].between(_EARLIEST_YEAR, _LATEST_YEAR).all():
        raise SurgeError("Its years must be calendar years, such as 2050.")
    if not rows["quantile"].between(0, 100, "neither").all():
        raise SurgeError("Its quantiles must be percentages such as 83, or fractions such as 0.83.")
    table = rows.pivot(index="year", columns="quantile", values="rise").dropna()
    if table.empty:
        raise SurgeError("No year has a value for every quantile. Fill them in.")
    if (
        crossed := table.index[(table.diff(axis=1) < -_MAX_QUANTILE_CROSSING_METRES).any(axis=1)]
    ).size:
        raise SurgeError(f"In {crossed[0]:g} a higher quantile has a lower rise. Correct it.")
    rise = table.median(axis=1)
    if (absurd := rise[rise.abs() > _greatest_credible_rise(table.index)]).size:
        raise SurgeError(
            f"A rise of {absurd.iloc[0]:g} m by {absurd.index[0]:g} is not credible. Check the "
            "unit, and that these are levels, not rates."
        )
    if not np.isnan(zero_year := rows["zero_year"].iloc[0]) and zero_year not in table.index:
        table.loc[zero_year] = 0.0
    return table.sort_index()


# Twice the fastest published rise. More means a wrong unit, or rates.
_FASTEST_RISE_M_A_YEAR = 0.1


def _greatest_credible_rise(years: ArrayLike) -> np.ndarray:
    """Projections count from within five years of 2000."""
    return _FASTEST_RISE_M_A_YEAR * (np.abs(np.asarray(years) - 2000) + 5)
