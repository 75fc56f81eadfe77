"""The options for reading files, and the record that a command's PATHS stand for."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from surge.cli.options import column, lat, together
from surge.core.errors import SurgeError
from surge.core.messages import note
from surge.support.phrases import listed

if TYPE_CHECKING:
    from surge.analysis.settings import Settings
    from surge.core.record import Record
    from surge.read.options import ReadOptions

READING_NAMES = (
    "lat", "lon", "tz", "units", "force_tz", "force_units", "column", "time_column", "date_order",
    "keep_flags", "station", "name",
)  # fmt: skip
_FOR_FILES_ONLY = set(READING_NAMES) - {"lat", "lon", "name"}

reading_options = together(
    lat,
    click.option("--lon", type=float, help="Longitude in degrees east; west is negative."),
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
    from surge.analysis.config import options_for_files, read_config

    return options_for_files(paths, read_config(data_dir), reading)


def record_and_settings(
    paths: tuple[str, ...], data_dir: Path, chosen: dict[str, Any]
) -> tuple["Record", "Settings"]:
    from surge.analysis.config import read_config
    from surge.analysis.configured import configured

    reading = {name: value for name, value in chosen.items() if name in READING_NAMES}
    rest = {name: value for name, value in chosen.items() if name not in _FOR_FILES_ONLY}
    return configured(_record(paths, data_dir, reading), read_config(data_dir), rest)


def _record(paths: tuple[str, ...], data_dir: Path, reading: dict[str, Any]) -> "Record":
    from surge.read.sources import read_record
    from surge.store import load
    from surge.store.folder import Store

    first = paths[0]
    if (
        len(paths) > 1
        or Path(first).exists()
        or not (first.isdigit() or Store(data_dir).holds(first))
    ):
        return read_record(paths, file_options(paths, data_dir, reading))
    if unused := sorted(reading.keys() & _FOR_FILES_ONLY):
        raise SurgeError(
            f"--{unused[0].replace('_', '-')} applies to files. Station {first} is already stored, "
            "in metres and UTC."
        )
    return _with_note_on_overrules(load(first, data_dir=data_dir), data_dir)


def _with_note_on_overrules(record: "Record", data_dir: Path) -> "Record":
    """A user who adds `force_tz` to stations.toml may expect it to mend what is already stored."""
    from surge.analysis.config import entry_for, read_config
    from surge.core.record import with_note

    entry = entry_for(read_config(data_dir), record.station.code)
    keys = [key for key in ("force_tz", "force_units", "keep_flags") if key in entry.reading]
    if not keys:
        return record
    text = (
        f"stations.toml sets {listed(keys)}, which applies only as files are read. If this "
        "station's files were imported before it was set, import them again."
    )
    message = note("reading-option-stored", text, options=keys)
    return with_note(record, message)
