"""`surge demo`, `analyse` and `fit`."""

import inspect
from pathlib import Path
from typing import Any

import click

from surge.cli import options

printing = options.together(
    options.as_json,
    click.option("--all", "show_all", is_flag=True, help="Print every table and every note."),
)
analysis_options = options.together(
    options.reading,
    options.years,
    options.blocking,
    options.fitting,
    options.neighbours,
    options.data_dir,
    options.optional_out,
    printing,
)


@click.command()
@options.blocking
@options.fitting
@options.out
@printing
def demo(out: Path, as_json: bool, show_all: bool, **chosen: Any) -> None:
    """Do the whole job on a synthetic station, offline."""
    from surge.cli.one_screen import finish
    from surge.jobs.job import Job
    from surge.settings import Settings
    from surge.study.synthetic import demo_record

    settings = Settings.of(**options.given(chosen))
    analysis = Job(demo_record(), settings).analyse()
    finish(analysis, ("demo",), as_json=as_json, show_all=show_all, out=out)


@click.command()
@click.argument("paths", nargs=-1, required=True)
@analysis_options
def analyse(
    paths: tuple[str, ...],
    data_dir: Path,
    out: Path | None,
    as_json: bool,
    show_all: bool,
    **chosen: Any,
) -> None:
    """Get return levels from one station's water levels.

    PATHS are files or a folder, or the code of a stored station.
    """
    from surge.cli.one_screen import finish
    from surge.cli.terminal import tell
    from surge.jobs.data_folder import DataFolder

    folder, typed = DataFolder(data_dir), options.given(chosen)
    analysis = folder.job(folder.open(paths, typed), typed).analyse()
    tell(folder.unmatched_entries(paths))
    command = ("analyse", *paths)
    finish(analysis, command, as_json=as_json, show_all=show_all, out=out, data_dir=data_dir)


@click.command()
@click.argument("table", type=click.Path(path_type=Path))
@options.column
@click.option("--keep-zeros", is_flag=True, help="Fit maxima of 0 that look like missing years.")
@options.table_position
@options.fitting
@options.optional_out
@printing
def fit(table: Path, out: Path | None, as_json: bool, show_all: bool, **chosen: Any) -> None:
    """Get return levels from a ready table of yearly maxima.

    TABLE has the columns year and maximum, and optionally observed and expected. Any unit will do.
    """
    from surge.api import analysing
    from surge.cli.one_screen import finish

    result = inspect.unwrap(analysing.fit)(table, **options.given(chosen))
    command = ("fit", str(table))
    finish(result, command, as_json=as_json, show_all=show_all, out=out, name=table.stem)
