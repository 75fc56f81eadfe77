"""The options for reading files, and the record that a command's PATHS stand for."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from surge.cli.options import column, lat, lon, together

if TYPE_CHECKING:
    from surge.analysis.settings import Settings
    from surge.core.record import Record
    from surge.read.options import ReadOptions

reading_options = together(
    lat,
    lon,
    click.option("--tz", help="Time zone, if the file states none: UTC, AST, America/Halifax..."),
    click.option("--units", help="Unit, if the file states none: m, cm, mm or ft."),
    click.option("--force-tz", metavar="ZONE", help="Time zone, if the file states a wrong one."),
    click.option("--force-units", metavar="UNIT", help="Unit, if the file states a wrong one."),
    column,
    click.option("--time-column", help="Name or number of the column of times."),
    click.option("--date-order", metavar="dmy|mdy|ymd", help="For dates such as 01/02/2003."),
    click.option(
        "--keep-flags",
        multiple=True,
        metavar="COLUMN=FLAGS",
        help="Use only the rows with these quality flags, as in QC=1,2.",
    ),
    click.option("--station", metavar="CODE", help="Pick a station, or give a code to one."),
    click.option("--name", help="The station's name."),
)


def file_options(paths: tuple[str, ...], data_dir: Path, reading: dict[str, Any]) -> "ReadOptions":
    """How to read these files: as the user typed, and else as stations.toml has it."""
    from surge.analysis.config import DataFolder

    return DataFolder(data_dir).file_options(paths, reading)


def record_and_settings(
    paths: tuple[str, ...], data_dir: Path, chosen: dict[str, Any]
) -> tuple["Record", "Settings"]:
    from surge.analysis.config import DataFolder, configured

    folder = DataFolder(data_dir)
    record = folder.open(paths, chosen)
    return configured(record, folder.entry(record.station.code), chosen)
