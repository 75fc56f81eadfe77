"""The index page and stations.csv, which compare every station in a reports folder."""

import functools
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd

from surge.core.choices import VariableName
from surge.core.names import legible
from surge.gev import ReturnLevel
from surge.plots.comparison import plot_stations
from surge.report.failures import read_failures
from surge.report.figures import Drawing
from surge.report.page import TEMPLATES
from surge.report.rows import Row, stations_table
from surge.report.terms import Terms
from surge.support.output import CSV_DIGITS, OwnFiles, csv_bytes, locked
from surge.support.phrases import listed
from surge.support.precision import METRES


def write_index(out: Path, user: str | None) -> tuple[Path, Path]:
    """The paths of the page and of the table.

    Without a `user`, the licence notice names whoever the stations' own pages name.
    """
    with locked(out):
        rows = _with_distinct_labels(list(filter(None, map(Row.read, sorted(out.iterdir())))))
        failures = read_failures(out)
        rows = [replace(row, failure=failures.get(row.stamp.name)) for row in rows]
        user = user or listed(sorted({row.stamp.user for row in rows if row.stamp.user}))
        terms = Terms.of((credit for row in rows for credit in row.credits), user)
        own = OwnFiles(out, _is_an_index)
        table = own.write_beside("stations", {".csv": csv_bytes(stations_table(rows), CSV_DIGITS)})
        if notice := terms.as_text():
            own.write_beside("NOTICE", {".txt": notice.encode()})
        page = TEMPLATES.get_template("index.html").render(
            rows=rows,
            periods=sorted({period for row in rows for period in row.levels}, key=float),
            figures=_comparisons(rows),
            on_own_datums={_axis(row) for row in rows if row.variable == VariableName.LEVEL},
            numbers=METRES,
            table=table.name,
            terms=terms,
        )
        return own.write_beside("index", {".html": legible(page).encode()}), table


def _is_an_index(path: Path) -> bool:
    heading = rb'<p class="kicker">surge [^<]*</p>\s*<h1>Return levels by station</h1>'
    return re.search(heading, path.read_bytes()) is not None


def _with_distinct_labels(rows: list[Row]) -> list[Row]:
    """Stations of one name are told apart by their folders, or one would hide the other."""
    counts = Counter((row.label, row.quantity) for row in rows)
    return [
        replace(row, label=f"{row.label}, in {legible(row.folder)}")
        if counts[row.label, row.quantity] > 1
        else row
        for row in rows
    ]


def _comparisons(rows: list[Row]) -> dict[str, Drawing]:
    """One plot for each quantity and period: a surge and a water level share no axis."""
    groups: dict[str, dict[str, tuple[ReturnLevel, bool]]] = {}
    for row in rows:
        if row.levels and row.unit:
            period = row.leading_period
            group = groups.setdefault(_axis(row), {})
            group[row.label] = ReturnLevel(*row.levels[period]), row.unreliable
    figures = {}
    for label, group in groups.items():
        heights = pd.Series({name: entry.level for name, (entry, _) in group.items()})
        levels = {name: group[name][0] for name in heights.sort_values(ascending=False).index}
        doubted = frozenset(name for name, (_, unreliable) in group.items() if unreliable)
        draw = functools.partial(plot_stations, levels, label=label, unreliable=doubted)
        figures[label] = Drawing.wide(draw, 1.0 + 0.42 * len(levels))
    return figures


def _axis(row: Row) -> str:
    return f"{row.leading_period}-year {row.quantity} (m)"
