"""A station's folder of results."""

import datetime as dt
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from surge.core.errors import SurgeError
from surge.core.names import legible, portable
from surge.core.python_terms import for_python_callers
from surge.display.design_csv import design_table
from surge.read.words import file_name
from surge.report.content import Content
from surge.report.figures import design_figures, station_figures
from surge.report.identity import sample_readings, station_folders
from surge.report.index import write_index
from surge.report.news import News
from surge.report.page import station_page
from surge.report.stored import (
    DESIGN_FILE,
    FINGERPRINT_FILE,
    LEVELS_FILE,
    NOTICE_FILE,
    PAGE_FILE,
    RESULT_FILE,
    STAMP_FILE,
    YEARS_FILE,
    Stamp,
    answer_of,
    datum_and_unit,
    design_height_of,
    folder_path,
    own_files,
    stored_result,
    years_table,
)
from surge.report.terms import Terms, credits_of, user_name
from surge.report.what_moved import describe_changes, describe_new_variable, in_a_few_words
from surge.results.analysis import Analysis
from surge.results.design import Design
from surge.support.output import CSV_DIGITS, csv_bytes, locked, numbered
from surge.support.strict_json import Result


class Written(NamedTuple):
    """`content` has gained any messages about new readings."""

    page: Path
    changes: list[str]
    content: Content


@for_python_callers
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
        From `surge.analyse`, `surge.fit` or `surge.design`. A design's page leads with the design
        height, and takes the place of its station's page of the total water level.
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


def write_folder(
    content: Content,
    out: Path,
    name: str,
    *,
    command: str | None,
    user: str | None,
    fingerprint: str = "",
    options: str | None = None,
) -> Written:
    """Make every file before replacing any, so that a failure leaves the earlier report whole."""
    analysis, result = content.analysis, content.to_dict()
    figures = station_figures(analysis) | (design_figures(content.design) if content.design else {})
    terms = Terms.of(credits_of(result), user)
    files = {f"figures/{title}.svg": figure.svg for title, figure in figures.items()}
    files |= _tables(content, result)
    if notice := terms.as_text():
        files[NOTICE_FILE] = notice.encode()
    with locked(out):
        variable, own = analysis.settings.variable, station_folders(out, name, analysis)
        is_new_variable = bool(own) and variable not in own
        wanted = f"{next(iter(own.values())).name}-{variable}" if is_new_variable else name
        folder = own.get(variable) or _free_folder(out, wanted, files)
        before = stored_result(folder)
        news = News.since(before, Stamp.read(folder), analysis)
        if news.messages:
            content = replace(content, news=news.messages)
            result = content.to_dict()
        changes = describe_changes(before, result, news.by_year)
        changes = describe_new_variable(variable, own) if is_new_variable else changes
        sentences = [change.text for change in changes]
        stamp = Stamp(name, folder.name, user, options=options, changes=in_a_few_words(changes))
        files[STAMP_FILE] = _completed(stamp, analysis, news, before).encode()
        files[PAGE_FILE] = legible(
            station_page(content, figures, sentences, command, terms)
        ).encode()
        files[FINGERPRINT_FILE] = fingerprint.encode()
        # Last, so that a killed run leaves the result that the next one is to be compared with.
        files[RESULT_FILE] = (json.dumps(result, indent=2, allow_nan=False) + "\n").encode()
        own_files(folder).write(files, only=True)
    return Written(folder / PAGE_FILE, sentences, content)


def _tables(content: Content, result: Result) -> dict[str, bytes]:
    measured = datum_and_unit(result)
    levels = content.analysis.return_levels.reset_index()
    tables = {
        YEARS_FILE: csv_bytes(years_table(result).assign(**measured)),
        LEVELS_FILE: csv_bytes(levels.assign(**measured), CSV_DIGITS),
    }
    if content.design:
        tables[DESIGN_FILE] = csv_bytes(design_table(content.design), CSV_DIGITS)
    return tables


def _completed(stamp: Stamp, analysis: Analysis, news: News, before: Result | None) -> Stamp:
    levels = answer_of(before)["return_levels"] if before else {}
    height = before and design_height_of(before)
    return replace(
        stamp,
        readings=sample_readings(analysis.record) if analysis.record else [],
        months=news.months,
        newest=list(news.newest),
        made_on=dt.date.today().isoformat(),
        previous_levels={period: entry["level"] for period, entry in levels.items()},
        previous_design_height=height["level"] if height else None,
    )


def _free_folder(out: Path, name: str, files: dict[str, bytes]) -> Path:
    """`name`, or `name-2` and so on if that has another report or a file in the way."""
    # These are made once the folder is known.
    files = files | dict.fromkeys((STAMP_FILE, PAGE_FILE, FINGERPRINT_FILE, RESULT_FILE), b"?")
    return next(
        folder
        for folder in (out / choice for choice in numbered(portable(name)))
        if stored_result(folder) is None and not own_files(folder).in_the_way(files)
    )
