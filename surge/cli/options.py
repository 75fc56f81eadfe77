"""Options that several commands share."""

import shlex
from collections.abc import Callable
from dataclasses import fields
from enum import EnumType
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.settings import FOR_TABLES, SETTINGS, Settings

Decorator = Callable[[Any], Any]

FOLDER = click.Path(file_okay=False, path_type=Path)
YEAR = click.IntRange(1700, 2200)
_TYPES: dict[str, Any] = {setting.name: setting.type for setting in fields(Settings)}


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _option(name: str) -> Decorator:
    """A setting's type and default say what kind of option it is."""
    setting, kind = SETTINGS[name], _TYPES[name]
    flag, _, metavar = setting.usage.partition(" ")
    details: dict[str, Any] = {"multiple": setting.default == (), "metavar": metavar or None}
    if isinstance(kind, EnumType):
        details["type"] = click.Choice(list(map(str, kind)))
    elif kind is int:
        details["type"] = int
    return click.option(flag, name, help=setting.help, **details)


as_json = click.option("--json", "as_json", is_flag=True, help="Print strict JSON.")
data_dir = click.option("--data-dir", type=FOLDER, default="data", help="The store [data].")
out = click.option("--out", type=FOLDER, default="reports", help="Where reports go [reports].")
optional_out = click.option("--out", type=FOLDER, help="Also write a report into this folder.")
jobs = click.option("--jobs", type=click.IntRange(1), help="Processes to use [one for each core].")
lat = click.option("--lat", type=float, help="Latitude in degrees north.")
lon = click.option("--lon", type=float, help="Longitude in degrees east; west is negative.")
table_position = together(
    lat,
    lon,
    click.option(
        "--variable",
        type=click.Choice(list(map(str, VariableName))),
        help="What the maxima are of. With --lat, it chooses the local prior.",
    ),
)
column = click.option("--column", help="Name or number of the column of levels.")
reading = together(
    lat,
    lon,
    click.option("--tz", help="Time zone, if the file states none: UTC, AST, America/Halifax..."),
    click.option("--units", help="Unit, if the file states none: m, dm, cm, mm, ft or inches."),
    click.option("--force-tz", metavar="ZONE", help="Time zone, if the file states a wrong one."),
    click.option("--force-units", metavar="UNIT", help="Unit, if the file states a wrong one."),
    column,
    click.option(
        "--downward/--no-downward",
        default=None,
        help="Whether the values are distances down to the water, to be turned over.",
    ),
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
last_year = click.option("--to", "last_year", type=YEAR, metavar="YEAR", help="The last year.")
years = together(
    click.option("--from", "first_year", type=YEAR, metavar="YEAR", help="The first year."),
    last_year,
)
fitting = together(*map(_option, FOR_TABLES))
blocking = together(*(_option(name) for name in SETTINGS if name not in FOR_TABLES))
neighbours = click.option(
    "--neighbour",
    "neighbours",
    multiple=True,
    metavar="PATH_OR_CODE",
    help="A gauge along the coast that may have seen what this one missed.",
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Only what the user typed, so that defaults do not overrule stations.toml."""
    typed = {name: value for name, value in options.items() if _was_typed(name)}
    for name in typed.keys() & SETTINGS:
        if getattr(_TYPES[name], "__origin__", None) is dict:
            pairs = [entry.partition("=") for entry in typed[name]]
            if len({when for when, _, _ in pairs}) < len(pairs):
                raise SurgeError(f"{SETTINGS[name].usage.split()[0]} names a year or time twice.")
            typed[name] = {when: height or None for when, _, height in pairs}
    return typed


def command_line(*start: str, leave_out: tuple[str, ...] = ()) -> str:
    """A command that remakes the result: `start`, then the options that the user typed."""
    context, words = click.get_current_context(), ["surge", *start]
    for option in context.command.params:
        name = option.name or ""
        if (
            isinstance(option, click.Option)
            and _was_typed(name)
            and name not in ("as_json", *leave_out)
        ):
            value = context.params[name]
            if option.is_flag:
                words.append(option.opts[0] if value else option.secondary_opts[0])
            else:
                for entry in value if option.multiple else [value]:
                    words += [option.opts[0], str(entry)]
    return shlex.join(words)


def _was_typed(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE
