"""A station's folder of results."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from surge.analysis import Analysis
from surge.analysis.serialise import Result
from surge.core.errors import SurgeError
from surge.core.names import legible, portable
from surge.design.result import Design
from surge.read.words import file_name
from surge.report.changes import describe_changes, describe_new_variable
from surge.report.content import Content
from surge.report.figures import design_figures, station_figures
from surge.report.identity import sample_readings, station_folders
from surge.report.index import write_index
from surge.report.page import station_page
from surge.report.results import (
    FINGERPRINT_FILE,
    LEVELS_FILE,
    NOTICE_FILE,
    PAGE_FILE,
    RESULT_FILE,
    STAMP_FILE,
    YEARS_FILE,
    Stamp,
    own_files,
    stored_result,
    years_table,
)
from surge.report.terms import Terms, credits_of, user_name
from surge.support.output import csv_bytes, locked, numbered


class Written(NamedTuple):
    page: Path
    changes: list[str]


def write_report(
    analysis: Analysis | Design,
    out: str | os.PathLike[str] = "reports",
    *,
    name: str | None = None,
    command: str | None = None,
    data_dir: str | os.PathLike[str] = "data",
) -> Path:
    """Write a folder with the page, tables and figures of a result, and update the index.

    It replaces an earlier report of the same station and variable, and no other. If another has
    the folder's name, this one gets an ending such as ``-skew`` or ``-2``. No file is replaced
    that surge did not write, or that has been changed since.

    Parameters
    ----------
    analysis : Analysis or Design
        From `surge.analyse`, `surge.fit` or `surge.design`. A design gets the report of its fit of
        the total water level, with a section on the design levels.
    out : str or path
        The folder that holds all the reports and their index.
    name : str, optional
        What to call the station's folder. By default its code, its name or its file's name.
    command : str, optional
        The command that the page gives for making it again.
    data_dir : str or path
        The folder whose stations.toml has ``user``, the name in the licence notice of Canadian
        data. The environment variable ``SURGE_USER`` overrules it.

    Returns
    -------
    pathlib.Path
        The page, which opens in any browser.

    Examples
    --------
    >>> analysis = surge.analyse(surge.demo_record().between(2023, 2024))
    >>> surge.write_report(analysis, "reports").as_posix()
    'reports/demo/report.html'
    """
    design = analysis if isinstance(analysis, Design) else None
    analysis = design.analysis if design else analysis
    if not isinstance(analysis, Analysis):
        raise SurgeError(
            "write_report takes the result of surge.analyse, surge.fit or surge.design, "
            f"not a {type(analysis).__name__}."
        )
    for argument, value in (("name", name), ("command", command)):
        if not isinstance(value, str | None):
            raise SurgeError(f"{argument} must be text, not {value!r}.")
    out, user = folder_path("out", out), user_name(folder_path("data_dir", data_dir))
    station = analysis.station
    origin = analysis.record.origin if analysis.record else "table"
    name = file_name(legible(name or station.code or station.name or origin))
    page = write_folder(Content(analysis, design), out, name, command=command, user=user).page
    write_index(out, user)
    return page


def folder_path(argument: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise SurgeError(f"{argument} must be the path of a folder, not {value!r}.")
    path = Path(value).expanduser()
    if path.is_file():
        raise SurgeError(f"{argument} must be a folder, but {path} is a file.")
    return path


def write_folder(
    content: Content,
    out: Path,
    name: str,
    *,
    command: str | None,
    user: str | None,
    fingerprint: str = "",
) -> Written:
    """Make every file before replacing any, so that a failure leaves the earlier report whole."""
    analysis, result = content.analysis, _result_of(content)
    figures = station_figures(analysis) | (design_figures(content.design) if content.design else {})
    terms = Terms.of(credits_of(result), user)
    readings = sample_readings(analysis.record) if analysis.record else []
    files = {f"figures/{title}.svg": figure.svg for title, figure in figures.items()} | {
        YEARS_FILE: years_table(result),
        LEVELS_FILE: csv_bytes(analysis.return_levels.reset_index(), "%.8g"),
        RESULT_FILE: (json.dumps(result, indent=2, allow_nan=False) + "\n").encode(),
    }
    if notice := terms.as_text():
        files[NOTICE_FILE] = notice.encode()
    with locked(out):
        variable, own = analysis.settings.variable, station_folders(out, name, analysis)
        if own and variable not in own:
            wanted = f"{next(iter(own.values())).name}-{variable}"
            folder = _free_folder(out, wanted, files)
            changes = describe_new_variable(variable, own)
        else:
            folder = own.get(variable) or _free_folder(out, name, files)
            changes = describe_changes(stored_result(folder), result)
        files[STAMP_FILE] = Stamp(name, folder.name, user, readings).encode()
        page = station_page(content, figures, changes, command, terms)
        files[PAGE_FILE] = legible(page).encode()
        files[FINGERPRINT_FILE] = fingerprint.encode()
        # Last, so that a killed run leaves the result that the next one is to be compared with.
        files[RESULT_FILE] = files.pop(RESULT_FILE)
        own_files(folder).write(files, only=True)
    return Written(folder / PAGE_FILE, changes)


def _result_of(content: Content) -> Result:
    """A design's own fit may have other neighbours than the page's, and they are credited too."""
    result = content.to_dict()
    if content.design and content.design.analysis is not content.analysis:
        fitted = content.design.analysis.to_dict()
        if credits_of(fitted) - credits_of(result):
            result["design"] |= {"neighbours": fitted["neighbours"]}
    return result


def _free_folder(out: Path, name: str, files: dict[str, bytes]) -> Path:
    """`name`, or `name-2` and so on if that has another report or a file in the way."""
    # These three are made once the folder is known.
    files = files | dict.fromkeys((STAMP_FILE, PAGE_FILE, FINGERPRINT_FILE), b"?")
    return next(
        folder
        for folder in (out / choice for choice in numbered(portable(name)))
        if stored_result(folder) is None and not own_files(folder).in_the_way(files)
    )
