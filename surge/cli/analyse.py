"""`surge demo`, `analyse` and `fit`."""

from pathlib import Path
from typing import Any

import click

from surge.cli import options
from surge.cli.reading import reading_options, record_and_settings

analysis_options = options.together(
    reading_options,
    options.years,
    options.blocking,
    options.fitting,
    options.data_dir,
    options.optional_out,
    options.as_json,
)


@click.command()
@options.blocking
@options.fitting
@options.out
@options.as_json
def demo(out: Path, as_json: bool, **chosen: Any) -> None:
    """Do the whole job on a synthetic station, offline."""
    from surge.analysis.pipeline import analyse_record
    from surge.analysis.settings import Settings
    from surge.cli.summary import finish
    from surge.study.synthetic import demo_record

    settings = Settings.of(**options.given(chosen))
    analysis = analyse_record(demo_record(), settings)
    finish(analysis, as_json=as_json, out=out, command=options.command_line("demo"))


@click.command()
@click.argument("paths", nargs=-1, required=True)
@analysis_options
def analyse(
    paths: tuple[str, ...], data_dir: Path, out: Path | None, as_json: bool, **chosen: Any
) -> None:
    """Get return levels from one station's water levels.

    PATHS are files or a folder, or the code of a stored station.
    """
    from surge.analysis.pipeline import analyse_record
    from surge.cli.summary import finish

    analysis = analyse_record(*record_and_settings(paths, data_dir, options.given(chosen)))
    finish(
        analysis,
        as_json=as_json,
        out=out,
        command=options.command_line("analyse", *paths),
        data_dir=data_dir,
    )


@click.command()
@click.argument("table", type=click.Path(path_type=Path))
@options.column
@click.option("--keep-zeros", is_flag=True, help="Fit maxima of 0 that look like missing years.")
@options.fitting
@options.optional_out
@options.as_json
def fit(table: Path, out: Path | None, as_json: bool, **chosen: Any) -> None:
    """Get return levels from a ready table of yearly maxima.

    TABLE has the columns year and maximum, and optionally observed and expected. Any unit will do.
    """
    from surge import analysis
    from surge.cli.summary import finish

    result = analysis.fit(table, **options.given(chosen))
    command = options.command_line("fit", str(table))
    finish(result, as_json=as_json, out=out, command=command, name=table.stem)
