"""`surge stations`, `fetch`, `import` and `export`."""

import sys
from pathlib import Path
from typing import Any

import click

from surge.cli import options
from surge.cli.check import check
from surge.cli.reading import file_options, reading_options
from surge.core.choices import SourceName
from surge.core.errors import SurgeError


@click.command()
@click.argument("text", nargs=-1)
@options.data_dir
@options.as_json
def stations(text: tuple[str, ...], data_dir: Path, as_json: bool) -> None:
    """Find stations by name or code, in Canada and worldwide.

    The lists are saved, so that a later search works offline.
    """
    import pandas as pd

    from surge.cli.terminal import print_json, print_table, warn
    from surge.store.folder import Store
    from surge.store.search import find_stations
    from surge.store.services import Services

    rows, warnings = find_stations(Services(Store(data_dir)), " ".join(text))
    if as_json:
        print_json(rows)
    else:
        table = pd.DataFrame(rows).drop(columns="source")
        print_table(table.rename(columns=str.capitalize).map(_cell))
    warn(warnings)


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
    interrupted download resumes where it stopped.
    """
    from surge.analysis.config import read_config
    from surge.cli.downloads import download_each, show_holdings
    from surge.store.folder import Store, store_code

    store = Store(data_dir)
    wanted = list(dict.fromkeys(map(store_code, codes or read_config(data_dir))))
    if not wanted:
        raise SurgeError("Name the stations to fetch, as in `surge fetch 65`.")
    failed = download_each(store, wanted, lambda fetcher, code: fetcher.fetch(code, **chosen))
    if not show_holdings(store, wanted, as_json=as_json, failed=failed) or failed:
        sys.exit(1)


@click.command("import")
@click.argument("paths", nargs=-1, required=True)
@reading_options
@options.data_dir
@options.as_json
def import_(paths: tuple[str, ...], data_dir: Path, as_json: bool, **chosen: Any) -> None:
    """Put one station's files into the store."""
    from surge.cli.downloads import show_holdings
    from surge.cli.terminal import say
    from surge.store.folder import Store
    from surge.store.importing import import_files
    from surge.support.phrases import counted

    store = Store(data_dir)
    code, new, known = import_files(store, paths, file_options(paths, data_dir, chosen))
    say(
        f"Imported {counted(new, 'file')}{f'; {known} already stored' if known else ''}.",
        err=as_json,
    )
    show_holdings(store, [code], as_json=as_json)


@click.command()
@click.argument("code")
@options.data_dir
def export(code: str, data_dir: Path) -> None:
    """Write a stored record to standard output as time,level_m CSV."""
    from surge.analysis.checks.data import record_messages
    from surge.cli.terminal import tell
    from surge.read.plain import write_levels
    from surge.store import load

    record = load(code, data_dir=data_dir)
    tell(record_messages(record))
    write_levels(record.levels, sys.stdout.buffer)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return ""
    return f"{value:.4f}" if isinstance(value, float) else str(value)


COMMANDS = [stations, fetch, import_, export, check]
