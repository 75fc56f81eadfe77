"""`surge report` and `refresh`."""

import contextlib
import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from surge.cli import options
from surge.cli.design import design_options
from surge.core.errors import SurgeError

_shared = options.together(
    click.argument("codes", nargs=-1),
    options.lat,
    options.lon,
    options.blocking,
    options.fitting,
    options.neighbours,
    design_options,
    options.data_dir,
    options.out,
    options.jobs,
    options.as_json,
)


@click.command()
@_shared
@options.years
def report(codes: tuple[str, ...], data_dir: Path, **chosen: Any) -> None:
    """Write reports for stored stations, their index and stations.csv.

    Without CODES, for all of them. A station gets design levels if stations.toml has design
    settings for it, or if you give any, such as --rise or --datum.
    """
    if not _write(_stored(codes, data_dir), data_dir, only_changed=False, **chosen):
        sys.exit(1)


@click.command()
@_shared
@click.option("--to", "until", type=options.YEAR, metavar="YEAR", help="Fetch no later year.")
def refresh(codes: tuple[str, ...], data_dir: Path, until: int | None, **chosen: Any) -> None:
    """Fetch what is new, redo what changed, and say what moved.

    Without CODES, for all stored stations. Their stored neighbours are fetched too. The exit status
    is 1 if any of them failed.
    """
    from surge.cli.downloads import refresh_each
    from surge.jobs.stations_toml import StationsFile
    from surge.store.folder import Store, store_code

    store, wanted = Store(data_dir), _stored(codes, data_dir)
    nearby = []
    with contextlib.suppress(SurgeError):  # The stations' reports tell of a bad stations.toml.
        file, typed = StationsFile.read(data_dir), options.given(chosen)
        named = (name for code in wanted for name in file.values(code, typed, ["neighbours"]))
        nearby = [store_code(name) for name in named if store.holds(name)]
    failed = refresh_each(store, list(dict.fromkeys([*wanted, *nearby])), until)
    if not _write(wanted, data_dir, only_changed=True, **chosen) or failed:
        sys.exit(1)


def _stored(codes: tuple[str, ...], data_dir: Path) -> list[str]:
    from surge.store.folder import Store, store_code

    wanted = list(dict.fromkeys(map(store_code, codes))) or Store(data_dir).codes()
    if not wanted:
        raise SurgeError(
            f"There are no stations in {data_dir}. Get some with `surge fetch 65` or "
            "`surge import FILES`, or point to another store with --data-dir."
        )
    return wanted


def _write(
    codes: list[str],
    data_dir: Path,
    *,
    only_changed: bool,
    out: Path,
    jobs: int | None,
    as_json: bool,
    **chosen: Any,
) -> bool:
    from surge.cli.stations_table import show_run
    from surge.cli.terminal import progress_bars
    from surge.report.stations import run_tasks, unmatched_entries
    from surge.report.task import Task
    from surge.report.terms import user_name
    from surge.support.parallel import workers

    settings, user = options.given(chosen), user_name(data_dir)
    commands = [options.command_line("report", code, leave_out=("jobs", "until")) for code in codes]
    tasks = [
        Task(code, data_dir, out, settings, user, only_changed, command)
        for code, command in zip(codes, commands, strict=True)
    ]
    with progress_bars() as progress:
        run = run_tasks(tasks, partial(workers, jobs), progress)
    show_run(run, unmatched_entries(data_dir), has_user=bool(user), as_json=as_json)
    return not any(outcome.error for station in run.stations for outcome in station.outcomes)
