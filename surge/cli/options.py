"""Options that several commands share."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from surge.core.choices import MeanLevelName, VariableName
from surge.core.errors import SurgeError

Decorator = Callable[[Any], Any]

FOLDER = click.Path(file_okay=False, path_type=Path)
YEAR = click.IntRange(1700, 2200)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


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
seed = click.option("--seed", type=click.IntRange(0), help="Seed of the random numbers [0].")
last_year = click.option("--to", "last_year", type=YEAR, metavar="YEAR", help="The last year.")
years = together(
    click.option("--from", "first_year", type=YEAR, metavar="YEAR", help="The first year."),
    last_year,
)
fitting = together(
    click.option("--periods", metavar="YEARS", help="Return periods [20,50,100]."),
    click.option(
        "--estimator",
        metavar="NAME",
        help="The headline estimator [chosen from the length and gaps].",
    ),
    click.option(
        "--shape-prior",
        metavar="local|MEAN,SD|TABLE.csv",
        help="The prior on the tail's shape [local; without a position, 0.05,0.2].",
    ),
    click.option(
        "--exceed", multiple=True, metavar="LEVEL", help="Say how often this height is reached."
    ),
    click.option("--bootstrap", type=int, metavar="N", help="Bootstrap samples [1000]."),
    seed,
    click.option(
        "--lower-bound",
        "lower_bounds",
        multiple=True,
        metavar="YEAR[=HEIGHT]",
        help="A year whose maximum is only a lower bound, with any height that it reached.",
    ),
    click.option(
        "--paper/--no-paper",
        help="The paper's procedure: mle-cond, no screening, every year with a value.",
    ),
)
blocking = together(
    click.option(
        "--variable",
        type=click.Choice(list(map(str, VariableName))),
        help="What to fit [residual].",
    ),
    click.option(
        "--mean-level", type=click.Choice(list(map(str, MeanLevelName))), help="Its model [loess]."
    ),
    click.option(
        "--year-start", type=int, metavar="MONTH", help="First month of a year, 1-12 [1]."
    ),
    click.option("--screen/--no-screen", default=True, help="Look for faults of the gauge [on]."),
    click.option("--exclude", multiple=True, metavar="START/END", help="Leave out a span, in UTC."),
    click.option(
        "--keep", multiple=True, metavar="START/END", help="Keep a span that screening excludes."
    ),
    click.option(
        "--datum-step",
        "datum_steps",
        multiple=True,
        metavar="TIME=METRES",
        help="From this UTC time on, the gauge reads this much higher.",
    ),
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Only what the user typed, so that defaults do not overrule stations.toml."""
    typed = {name: value for name, value in options.items() if _was_typed(name)}
    for name, option in (("lower_bounds", "--lower-bound"), ("datum_steps", "--datum-step")):
        if name in typed:
            pairs = [entry.partition("=") for entry in typed[name]]
            if len({when for when, _, _ in pairs}) < len(pairs):
                raise SurgeError(f"{option} names a year or time twice.")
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
