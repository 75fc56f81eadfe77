"""The index page, which compares every station in a reports folder."""

import functools
import json
import math
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock

from surge.analysis.display import Numbers
from surge.core.choices import VARIABLE_NAMES
from surge.core.record import Station
from surge.gev import ReturnLevel
from surge.plots.fit import plot_stations
from surge.report.changes import Result, headline_of
from surge.report.figures import Drawing
from surge.report.page import TEMPLATES
from surge.support.atomic import replace_files

RESULT_FILE, PAGE_FILE = "result.json", "report.html"


@dataclass(frozen=True)
class _Row:
    label: str
    link: str
    quantity: str
    years: list[int]
    levels: dict[str, ReturnLevel]
    unreliable: bool
    not_fetched: bool
    warnings: int
    in_metres: bool


def stored_result(folder: Path) -> Result | None:
    """None if the folder has no result of ours."""
    try:
        result = json.loads((folder / RESULT_FILE).read_bytes())
        _row(folder, result)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return dict(result)


def write_index(out: Path) -> Path:
    with FileLock(out / ".index.lock"):
        results = {folder: stored_result(folder) for folder in sorted(out.iterdir())}
        rows = [_row(folder, result) for folder, result in results.items() if result]
        periods = sorted({period for row in rows for period in row.levels}, key=float)
        page = TEMPLATES.get_template("index.html").render(
            rows=rows, periods=periods, figures=_comparisons(rows), numbers=Numbers(2, "m")
        )
        replace_files({out / "index.html": page.encode()})
    return out / "index.html"


def _row(folder: Path, result: Result) -> _Row:
    headline, in_metres = headline_of(result), bool(result["sources"])
    station = result["station"]
    return _Row(
        Station(station["code"], station["name"]).label or folder.name,
        f"{quote(folder.name)}/{PAGE_FILE}",
        VARIABLE_NAMES[result["settings"]["variable"]] if in_metres else "maxima, own unit",
        [year["year"] for year in result["years"] if year["fitted"]],
        {
            period: ReturnLevel(
                *(
                    math.nan if entry[k] is None else entry[k]
                    for k in ("level", "se", "lower", "upper")
                )
            )
            for period, entry in headline["return_levels"].items()
        },
        bool(headline["unreliable"]),
        bool(result["not_fetched"]),
        len(result["warnings"]),
        in_metres,
    )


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
        levels = {name: group[name][0] for name in sorted(group, key=lambda n: -group[n][0].level)}
        doubted = frozenset(name for name, (_, unreliable) in group.items() if unreliable)
        draw = functools.partial(plot_stations, levels, label=label, unreliable=doubted)
        figures[label] = Drawing.wide(draw, 1.0 + 0.42 * len(levels))
    return figures
