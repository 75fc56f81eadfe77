"""`surge report` and `refresh`."""

import contextlib
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from surge.cli import options
from surge.cli.design import design_options
from surge.core.errors import SurgeError
from surge.core.messages import Severity

if TYPE_CHECKING:
    from surge.report.stations import Outcome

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
    """Write reports for stored stations, and their index.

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
    from surge.analysis.config import DataFolder
    from surge.cli.downloads import refresh_each
    from surge.store.folder import Store

    store, wanted = Store(data_dir), _stored(codes, data_dir)
    folder, nearby = DataFolder(data_dir), []
    for code in wanted:
        with contextlib.suppress(SurgeError):  # The station's report tells of a bad stations.toml.
            nearby += folder.stored_neighbours(code, chosen["neighbours"])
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
    from surge.cli.terminal import print_error, print_json, progress_bars, say, tell, warn
    from surge.report.stations import Task, run_tasks
    from surge.report.terms import HOW_TO_SET_USER, user_name
    from surge.support.parallel import workers

    settings, user = options.given(chosen), user_name(data_dir)
    commands = [options.command_line("report", code, leave_out=("jobs", "until")) for code in codes]
    tasks = [
        Task(code, data_dir, out, settings, user, only_changed, command)
        for code, command in zip(codes, commands, strict=True)
    ]
    with progress_bars() as progress, workers(jobs, len(tasks)) as executor:
        outcomes, index = run_tasks(tasks, executor, progress)
    if as_json:
        print_json(list(map(_json_entry, outcomes)))
    for outcome in outcomes:
        if outcome.error:
            print_error(f"{outcome.code}: {outcome.error}")
            continue
        if not as_json:
            say(f"{outcome.label}: {outcome.summary or 'unchanged'}", style="bold")
            for line in [*outcome.changes, f"Report: {outcome.page}"]:
                say(f"  {line}")
        # Cron mails every line, so an unchanged station repeats only what needs action.
        tell(m for m in outcome.messages if outcome.redone or m.severity is Severity.CRITICAL)
    if not user and any(map(_needs_user, outcomes)):
        warn([HOW_TO_SET_USER])
    if index and not as_json:
        say(f"Index: {index}")
    return not any(outcome.error for outcome in outcomes)


def _json_entry(outcome: "Outcome") -> dict[str, Any]:
    from surge.analysis.serialise import plain

    return dict(plain(asdict(outcome) | {"page": outcome.page and str(outcome.page)}))


def _needs_user(outcome: "Outcome") -> bool:
    """Whether a report that was just written has a licence notice, which names the user."""
    from surge.report.results import stored_result
    from surge.report.terms import Terms, credits_of

    result = stored_result(outcome.page.parent) if outcome.page and outcome.redone else None
    return result is not None and bool(Terms.of(credits_of(result), None).notice)
