"""`surge demo`, `analyse` and `fit`."""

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
    from surge.analysis.config import Job
    from surge.analysis.settings import Settings
    from surge.cli.summary import finish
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
    from surge.analysis.config import DataFolder
    from surge.cli.summary import finish

    folder, typed = DataFolder(data_dir), options.given(chosen)
    analysis = folder.job(folder.open(paths, typed), typed).analyse()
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
    from surge import analysis
    from surge.cli.summary import finish

    result = analysis.fit(table, **options.given(chosen))
    command = ("fit", str(table))
    finish(result, command, as_json=as_json, show_all=show_all, out=out, name=table.stem)
