"""`surge stations`, `fetch`, `import`, `imports`, `export` and `check`."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from surge.cli import options
from surge.core.choices import SourceName
from surge.core.errors import SurgeError
from surge.support.phrases import year_ranges


@click.command()
@click.argument("text", nargs=-1)
@click.option(
    "--near", metavar="PLACE", help="List the nearest records: to a code, a name or LAT,LON."
)
@options.data_dir
@options.as_json
def stations(text: tuple[str, ...], near: str | None, data_dir: Path, as_json: bool) -> None:
    """Find stations by name, code or distance, in Canada and worldwide.

    The lists are saved, so that a later search works offline.
    """
    import pandas as pd

    from surge.cli.terminal import print_json, print_table, say, warn
    from surge.store.folder import Store
    from surge.store.search import Lists
    from surge.store.services import Services

    lists, words = Lists(Services(Store(data_dir))), " ".join(text)
    rows = lists.matching(words) if near is None else lists.near(near, words)
    if as_json:
        print_json(rows)
    else:
        table = pd.DataFrame(rows).drop(columns=["source", "first_year", "last_year"])
        table["years"] = [_length(row) for row in rows]
        if near is not None:
            table.insert(2, "distance", table.pop("distance_km").map("{:,.1f} km".format))
        print_table(table.rename(columns=str.capitalize).map(_cell))
    if near is not None and not as_json and (centre := lists.locate(near)).code:
        say(f"Distances are from {centre.label}, whose own records are not listed.", err=True)
    warn(lists.warnings)


@click.command()
@click.argument("codes", nargs=-1)
@options.years
@click.option(
    "--source",
    type=click.Choice([name.value for name in SourceName]),
    help="Use only this source [the best that have the station].",
)
@options.data_dir
@options.as_json
def fetch(codes: tuple[str, ...], data_dir: Path, as_json: bool, **chosen: Any) -> None:
    """Download stations into the store.

    CODES are those that `surge stations` prints; without any, those in stations.toml. An
    interrupted download resumes where it stopped. An Atlantic station brings the hurricane tracks.
    """
    from surge.cli.downloads import download_each, show_holdings
    from surge.jobs.stations_toml import StationsFile
    from surge.store.folder import Store, store_code

    store = Store(data_dir)
    wanted = list(dict.fromkeys(map(store_code, codes or StationsFile.read(data_dir).entries)))
    if not wanted:
        raise SurgeError("Name the stations to fetch, as in `surge fetch 65`.")
    failed = download_each(store, wanted, lambda fetcher, code: fetcher.fetch(code, **chosen))
    if not show_holdings(store, wanted, as_json=as_json, failed=failed) or failed:
        sys.exit(1)


@click.command("import")
@click.argument("paths", nargs=-1, required=True)
@options.reading
@click.option("--force", is_flag=True, help="Accept files whose position is not the station's.")
@options.data_dir
@options.as_json
def import_(
    paths: tuple[str, ...], force: bool, data_dir: Path, as_json: bool, **chosen: Any
) -> None:
    """Put one station's files into the store.

    To take an import back, use `surge imports CODE --undo NUMBER`.
    """
    from surge.cli.downloads import show_holdings
    from surge.cli.terminal import say
    from surge.jobs.data_folder import DataFolder
    from surge.store.folder import Store
    from surge.store.importing import import_files
    from surge.support.phrases import counted

    store, folder = Store(data_dir), DataFolder(data_dir)
    reading = folder.file_options(paths, chosen)
    code, new, known, number = import_files(
        store, paths, reading, force=force, listed_position=folder.position
    )
    say(
        f"Imported {counted(new, 'file')}{f'; {known} already stored' if known else ''}.",
        err=as_json,
    )
    show_holdings(store, [code], as_json=as_json)
    if number:
        undo = options.command_line("imports", code, "--undo", str(number), leave_out=_not_shared())
        say(f"To take it back: {undo}", err=as_json)


def _not_shared() -> tuple[str, ...]:
    """Of the options of `surge import`, only the data folder applies to `surge imports`."""
    return tuple(click.get_current_context().params.keys() - {"data_dir"})


@click.command()
@click.argument("code")
@click.option("--undo", type=int, metavar="NUMBER", help="Take back the import of this number.")
@options.data_dir
@options.as_json
def imports(code: str, undo: int | None, data_dir: Path, as_json: bool) -> None:
    """List a station's imports, or take one back.

    What the import replaced comes back. Downloads and other imports stay.
    """
    from surge.cli.downloads import show_imports
    from surge.cli.terminal import say
    from surge.store.folder import Store, store_code
    from surge.store.history import summaries, take_back

    store, code = Store(data_dir), store_code(code)
    holding = store.require(code)
    if undo is not None:
        take_back(store, code, undo)
        holding = store.get(code)
        left = "`surge refresh` redoes its report."
        if not store.holds(code):
            left = "The station had nothing else, and is no longer stored."
        say(f"Took back import {undo} of {code}. {left}", err=as_json)
    show_imports(holding.station, summaries(holding), as_json=as_json)


@click.command()
@click.argument("code")
@options.data_dir
def export(code: str, data_dir: Path) -> None:
    """Write a stored record to standard output as time,level_m CSV."""
    from surge.analysis.checks.data import record_messages
    from surge.cli.terminal import say, tell
    from surge.read.plain import write_levels
    from surge.report.terms import Terms, user_name
    from surge.store.assemble import assemble
    from surge.store.folder import Store

    record = assemble(Store(data_dir).require(code))
    tell(record_messages(record))
    # The file has no place for them, and must read back as it is.
    credits = (source.credit for source in record.sources if source.credit)
    for paragraph in Terms.of(credits, user_name(data_dir)).paragraphs:
        say(paragraph, err=True)
    write_levels(record.levels, sys.stdout.buffer)


@click.command()
@options.data_dir
@options.as_json
def check(data_dir: Path, as_json: bool) -> None:
    """Ask each data service one small question, to see that it works.

    The exit status is 1 if a service that `surge fetch` needs did not answer as expected.
    """
    from surge.cli.terminal import print_error, print_json, say
    from surge.fetch import hurdat
    from surge.fetch.provider import Role
    from surge.fetch.providers import in_roles
    from surge.store.folder import Store
    from surge.store.services import Services
    from surge.store.tracks import check_tracks

    services, results = Services(Store(data_dir)), []
    checks = [
        (p.title, partial(services.check, p), "it is only a fallback") for p in in_roles(*Role)
    ]
    checks.append((hurdat.TITLE, partial(check_tracks, services.store), "no level depends on them"))
    for title, ask, excuse in checks:
        results.append(result := ask())
        if as_json:
            continue
        verdict = "works" if result.ok else "FAILED"
        if not (result.ok or result.needed):
            verdict = f"failed, but {excuse}"
        say(f"{title}: {verdict} ({result.seconds} s)", style="bold")
        say(f"  Asked for: {result.asked}")
        say(f"  Expected:  {result.expected}")
        say(f"  Received:  {result.received}")
    if as_json:
        print_json([vars(result) for result in results])
    if any(result.needed and not result.ok for result in results):
        print_error(
            "a service that `surge fetch` needs did not answer as expected. Check the "
            "network and try again later. If a reply was saved, send it with a fault report."
        )
        sys.exit(1)


def _length(row: dict[str, Any]) -> str:
    """`98 in 1895-2021`. The lists say nothing of length, so only a stored record has one."""
    if (years := row["years"]) is None:
        return ""
    span = year_ranges(range(row["first_year"], row["last_year"] + 1))
    return f"{years:.{1 if years < 10 else 0}f} in {span}"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return ""
    return f"{value:.4f}" if isinstance(value, float) else str(value)


COMMANDS = [stations, fetch, import_, imports, export, check]
