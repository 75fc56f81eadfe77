"""The index page, which compares every station in a reports folder."""

import functools
import math
import os
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from surge.analysis.display import METRES
from surge.analysis.paper import PAPER_DIFFERS
from surge.analysis.serialise import Result
from surge.core.choices import VARIABLE_NAMES
from surge.core.messages import Severity
from surge.core.names import legible
from surge.gev import HEADLINE, ReturnLevel
from surge.plots.comparison import plot_stations
from surge.report.figures import Drawing
from surge.report.page import TEMPLATES
from surge.report.results import (
    PAGE_FILE,
    Stamp,
    answer_of,
    headline_of,
    messages_of,
    station_of,
    stored_result,
)
from surge.report.terms import Terms, credits_of
from surge.support.output import OwnFiles, locked
from surge.support.phrases import listed


@dataclass(frozen=True)
class _Row:
    """The little that the index keeps of each result, so that many stations take little memory."""

    folder: str
    label: str
    quantity: str
    years: range
    years_of_data: int
    estimator: str | None
    supplied: str
    levels: dict[str, ReturnLevel]
    gauge_alone: dict[str, ReturnLevel]
    papers_levels: dict[str, ReturnLevel]
    paper_differs: str
    paper_unreliable: bool
    unreliable: bool
    not_fetched: bool
    warnings: int
    critical: list[str]
    in_metres: bool
    credits: frozenset[str]
    user: str | None

    @property
    def link(self) -> str:
        return f"{quote(os.fsencode(self.folder))}/{PAGE_FILE}"


def write_index(out: Path, user: str | None) -> Path:
    """Without a `user`, the licence notice names whoever the stations' own pages name."""
    with locked(out):
        folders = sorted(out.iterdir())
        rows = [_row(folder, result) for folder in folders if (result := stored_result(folder))]
        rows = _with_distinct_labels(rows)
        user = user or listed(sorted({row.user for row in rows if row.user}))
        page = TEMPLATES.get_template("index.html").render(
            rows=rows,
            periods=sorted({period for row in rows for period in row.levels}, key=float),
            figures=_comparisons(rows),
            numbers=METRES,
            terms=Terms.of((credit for row in rows for credit in row.credits), user),
        )
        return OwnFiles(out, _is_an_index).write_beside("index", {".html": legible(page).encode()})


def _is_an_index(path: Path) -> bool:
    heading = rb'<p class="kicker">surge [^<]*</p>\s*<h1>Return levels by station</h1>'
    return re.search(heading, path.read_bytes()) is not None


def _row(folder: Path, result: Result) -> _Row:
    answer, in_metres, messages = answer_of(result), bool(result["sources"]), messages_of(result)
    fitted = [year["year"] for year in result["years"] if year["fitted"]]
    levels, alone = _levels(answer), _levels(headline_of(result))
    paper = result["estimates"].get(HEADLINE) if result["headline"] != HEADLINE else None
    if not result["headline"] and (extension := result.get("extension")):
        paper = extension["paper"]
    variable = result["settings"]["variable"]
    return _Row(
        folder=folder.name,
        label=station_of(result).label or legible(folder.name),
        quantity=VARIABLE_NAMES.get(variable, variable) if in_metres else "maxima, own unit",
        years=range(fitted[0], fitted[-1] + 1) if fitted else range(0),
        years_of_data=round(result.get("years_of_data", len(fitted))),
        estimator=answer.get("estimator", result["headline"]),
        supplied=listed(answer.get("rests_on", [])[1:]),
        levels=levels,
        gauge_alone={period: at for period, at in alone.items() if _differ(at, levels[period])},
        papers_levels=_levels(paper) if paper else {},
        paper_differs=" ".join(m.text for m in messages if m.code == PAPER_DIFFERS),
        paper_unreliable=bool(paper and paper["unreliable"]),
        unreliable=bool(answer.get("unreliable")),
        not_fetched=bool(result["not_fetched"]),
        warnings=len(result["warnings"]),
        critical=[m.text for m in messages if m.severity is Severity.CRITICAL],
        in_metres=in_metres,
        credits=credits_of(result),
        user=Stamp.read(folder).user,
    )


def _levels(estimate: Result) -> dict[str, ReturnLevel]:
    return {period: _level(entry) for period, entry in estimate["return_levels"].items()}


def _differ(one: ReturnLevel, other: ReturnLevel) -> bool:
    return METRES.plain(one.level) != METRES.plain(other.level)


def _level(entry: Result) -> ReturnLevel:
    values = (entry[key] for key in ("level", "se", "lower", "upper"))
    return ReturnLevel(*(math.nan if value is None else value for value in values))


def _with_distinct_labels(rows: list[_Row]) -> list[_Row]:
    """Stations of one name are told apart by their folders, or one would hide the other."""
    counts = Counter((row.label, row.quantity) for row in rows)
    return [
        replace(row, label=f"{row.label}, in {legible(row.folder)}")
        if counts[row.label, row.quantity] > 1
        else row
        for row in rows
    ]


def _comparisons(rows: list[_Row]) -> dict[str, Drawing]:
    """One plot for each quantity and period: a surge and a water level share no axis."""
    groups: dict[str, dict[str, tuple[ReturnLevel, bool]]] = {}
    for row in rows:
        if row.levels and row.in_metres:
            period = "100" if "100" in row.levels else max(row.levels, key=float)
            group = groups.setdefault(f"{period}-year {row.quantity} (m)", {})
            group[row.label] = row.levels[period], row.unreliable
    figures = {}
    for label, group in groups.items():
        heights = pd.Series({name: entry.level for name, (entry, _) in group.items()})
        levels = {name: group[name][0] for name in heights.sort_values(ascending=False).index}
        doubted = frozenset(name for name, (_, unreliable) in group.items() if unreliable)
        draw = functools.partial(plot_stations, levels, label=label, unreliable=doubted)
        figures[label] = Drawing.wide(draw, 1.0 + 0.42 * len(levels))
    return figures
