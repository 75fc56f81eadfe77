"""`surge demo`, `analyse` and `fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from surge.cli import options
from surge.errors import SurgeError

if TYPE_CHECKING:
    from surge.record import Record
    from surge.settings import Settings

_FOR_FILES_ONLY = set(options.READING_NAMES) - {"lat", "name"}


@click.command()
@options.blocking
@options.fitting
@options.out
@options.as_json
def demo(out: Path, as_json: bool, **chosen: Any) -> None:
    """Do the whole job on a synthetic station, offline."""
    from surge.analysis.pipeline import analyse_record
    from surge.cli.summary import finish
    from surge.settings import Settings
    from surge.synthetic import demo_record

    settings = Settings.of(**options.given(chosen))
    analysis = analyse_record(demo_record(), settings)
    finish(analysis, as_json=as_json, out=out, command=options.command_line("demo"))


@click.command()
@click.argument("paths", nargs=-1, required=True)
@options.reading
@options.years
@options.blocking
@options.fitting
@options.data_dir
@options.optional_out
@options.as_json
def analyse(
    paths: tuple[str, ...], data_dir: Path, out: Path | None, as_json: bool, **chosen: Any
) -> None:
    """Get return levels from one station's water levels.

    PATHS are files or a folder, or the code of a stored station.
    """
    from surge.analysis.pipeline import analyse_record
    from surge.cli.summary import finish

    analysis = analyse_record(*record_and_settings(paths, data_dir, options.given(chosen)))
    finish(analysis, as_json=as_json, out=out, command=options.command_line("analyse", *paths))


@click.command()
@click.argument("table", type=click.Path(path_type=Path))
@options.column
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


def record_and_settings(
    paths: tuple[str, ...], data_dir: Path, chosen: dict[str, Any]
) -> tuple["Record", "Settings"]:
    from surge.analysis.configured import configured
    from surge.store.config import read_config

    reading = {name: value for name, value in chosen.items() if name in options.READING_NAMES}
    rest = {name: value for name, value in chosen.items() if name not in _FOR_FILES_ONLY}
    return configured(_record(paths, data_dir, reading), read_config(data_dir), rest)


def _record(paths: tuple[str, ...], data_dir: Path, reading: dict[str, Any]) -> "Record":
    from surge.read import read
    from surge.store import load
    from surge.store.folder import Store

    first = paths[0]
    if (
        len(paths) > 1
        or Path(first).exists()
        or not (first.isdigit() or Store(data_dir).holds(first))
    ):
        return read(paths, **reading)
    if unused := sorted(reading.keys() & _FOR_FILES_ONLY):
        raise SurgeError(
            f"--{unused[0].replace('_', '-')} applies to files. Station {first} is already stored, "
            "in metres and UTC."
        )
    return load(first, data_dir=data_dir)
