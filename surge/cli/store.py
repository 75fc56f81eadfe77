"""`surge stations`, `fetch`, `import` and `export`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from surge.cli import options
from surge.cli.reading import reading_options
from surge.core.choices import SOURCE_NAMES
from surge.core.errors import SurgeError


@click.command()
@click.argument("text", nargs=-1)
@options.data_dir
@options.as_json
def stations(text: tuple[str, ...], data_dir: Path, as_json: bool) -> None:
    """Find Canadian stations by name or code."""
    import pandas as pd

    from surge.cli.terminal import print_json, print_table
    from surge.fetch import catalogue, iwls
    from surge.fetch.http import Client, FetchError
    from surge.store.folder import Store

    wanted = " ".join(text)
    try:
        found = catalogue.search(iwls.listings(Client()), wanted)
    except FetchError as error:
        raise SurgeError(
            f"The station list could not be fetched: {error}. Check the network, and try again."
        ) from error
    if not found:
        raise SurgeError(f"No station matches {wanted!r}. Try a shorter part of its name.")
    stored = Store(data_dir).codes()
    rows = [
        asdict(entry.station)
        | {
            "operating": entry.operating,
            "recent": entry.observes,
            "stored": entry.station.code in stored,
        }
        for entry in found
    ]
    if as_json:
        print_json(rows)
    else:
        print_table(pd.DataFrame(rows).rename(columns=str.capitalize).map(_cell))


@click.command()
@click.argument("codes", nargs=-1)
@options.years
@click.option("--source", type=click.Choice(SOURCE_NAMES), help="Use only this source [all].")
@options.data_dir
@options.as_json
def fetch(codes: tuple[str, ...], data_dir: Path, as_json: bool, **chosen: Any) -> None:
    """Download stations into the store.

    Without CODES, those in stations.toml. An interrupted download resumes where it stopped.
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
    from surge.read.options import ReadOptions
    from surge.store.folder import Store
    from surge.store.importing import import_files
    from surge.support.phrases import counted

    store = Store(data_dir)
    code, new, known = import_files(store, paths, ReadOptions(**chosen))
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
    from surge.analysis.trust import record_warnings
    from surge.cli.terminal import warn
    from surge.read.plain import write_levels
    from surge.store import load

    record = load(code, data_dir=data_dir)
    warn(record_warnings(record))
    write_levels(record.levels, sys.stdout.buffer)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return ""
    return f"{value:.4f}" if isinstance(value, float) else str(value)


COMMANDS = [stations, fetch, import_, export]
