"""A station's folder of results."""

import os
import re
from pathlib import Path

import pandas as pd
from filelock import FileLock

from surge.analysis import Analysis
from surge.read.words import file_name
from surge.report.changes import describe_changes
from surge.report.figures import station_figures
from surge.report.index import PAGE_FILE, RESULT_FILE, stored_result, write_index
from surge.report.page import station_page
from surge.support.atomic import replace_files

FINGERPRINT_FILE = ".fingerprint"

_OUR_FIGURES = re.compile(r"event-\d+|estimators|return-levels|quantiles|probabilities|influence")


def write_report(
    analysis: Analysis,
    out: str | os.PathLike[str] = "reports",
    *,
    name: str | None = None,
    command: str | None = None,
) -> Path:
    """Write a station's folder under `out`, update the index, and return the page's path.

    The folder is named for the station, or `name`. The page shows `command` as its origin.
    """
    station = analysis.station
    origin = analysis.record.origin if analysis.record else "table"
    folder = Path(out) / file_name(name or station.code or station.name or origin)
    write_folder(analysis, folder, command)
    write_index(Path(out))
    return folder / PAGE_FILE


def write_folder(
    analysis: Analysis, folder: Path, command: str | None, fingerprint: str = ""
) -> list[str]:
    """Make every file before replacing any, so that a failure leaves the earlier report whole."""
    result = analysis.to_dict()
    changes = describe_changes(stored_result(folder), result)
    figures = station_figures(analysis)
    years = pd.DataFrame(result["years"], dtype=object)
    files = {folder / "figures" / f"{name}.svg": figure.svg for name, figure in figures.items()} | {
        folder / "years.csv": years.to_csv(index=False).encode(),
        folder / "return_levels.csv": analysis.return_levels.to_csv(float_format="%.8g").encode(),
        folder / PAGE_FILE: station_page(analysis, figures, changes, command).encode(),
        folder / RESULT_FILE: (analysis.to_json() + "\n").encode(),
        # Last, so that a run killed among these is redone by the next refresh.
        folder / FINGERPRINT_FILE: fingerprint.encode(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        replace_files(files)
        for figure in (folder / "figures").glob("*.svg"):
            if figure not in files and _OUR_FIGURES.fullmatch(figure.stem):
                figure.unlink()
    return changes
