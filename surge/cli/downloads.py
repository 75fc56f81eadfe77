"""Running downloads, and saying what the store holds afterwards."""

from collections.abc import Callable, Collection

from surge.analysis.serialise import plain
from surge.analysis.trust import record_warnings
from surge.cli.terminal import print_json, progress_bars, say, warn
from surge.core.errors import SurgeError
from surge.core.record import days_text
from surge.fetch.catalogue import download_advice, is_canadian
from surge.fetch.http import UnreachableError
from surge.store.assemble import assemble, not_fetched, years_by_source
from surge.store.folder import Store
from surge.store.ledger import MEDS
from surge.store.sync import Fetcher, Synced
from surge.support.phrases import counted, listed


def refresh_each(store: Store, codes: list[str], last_year: int | None) -> set[str]:
    """Download what is new for each stored station. Returns the codes that failed."""
    return download_each(
        store,
        codes,
        lambda fetcher, code: fetcher.refresh(code, last_year=last_year),
        archive_optional=True,
    )


def download_each(
    store: Store,
    codes: list[str],
    download: Callable[[Fetcher, str], Synced],
    *,
    archive_optional: bool = False,
) -> set[str]:
    """Returns the stations that failed. One failure does not stop the others.

    With `archive_optional`, a dead archive is no failure while the record has no hole for it.
    """
    errors: list[str] = []
    offline: dict[str, str] = {}
    failed = set()
    with progress_bars() as progress:
        fetcher = Fetcher(store, progress=progress)
        for code in codes:
            try:
                synced = download(fetcher, code)
            except UnreachableError as error:
                offline[code] = str(error)
            except (SurgeError, OSError) as error:
                errors.append(f"{code}: {error}")
                failed.add(code)
            else:
                excusable = archive_optional and MEDS in synced.failures
                if excusable and not not_fetched(store.get(code))[0]:
                    del synced.failures[MEDS]
                if not synced.sources and is_canadian(code):
                    say(f"{code} was only imported. `surge fetch {code}` adds new years.", err=True)
                if synced.offline:
                    offline[code] = str(synced.failures[synced.sources[0]][-1])
                    errors += [download_advice(code)] if synced.sources == [MEDS] else []
                elif synced.failures:
                    errors += _failure_messages(synced)
                    failed.add(code)
    if offline:
        errors.insert(
            0,
            f"Nothing was fetched for {listed(offline)}: {next(iter(offline.values()))}. "
            "Check the network, then run the command again.",
        )
    warn(errors, "Error")
    return failed | set(offline)


def show_holdings(
    store: Store, codes: list[str], *, as_json: bool, failed: Collection[str] = ()
) -> bool:
    """Print the years held and their sources. False if a station has no readings."""
    summaries = []
    for code in codes:
        try:
            record = assemble(store.get(code))
        except SurgeError as error:
            warn([] if code in failed else [str(error)], "Error")
            continue
        years, warnings = years_by_source(record), record_warnings(record)
        summaries.append(
            {
                "station": vars(record.station),
                "hours": len(record.levels),
                "years": years,
                "not_fetched": record.not_fetched,
                "warnings": warnings,
            }
        )
        if not as_json:
            say(
                f"{record.label}: {len(record.levels):,} hours, {days_text(record.span)}",
                style="bold",
            )
            for source, held in years.items():
                say(f"  {held} from {source}")
        warn(warnings)
    if as_json:
        print_json(plain(summaries))
    return len(summaries) == len(codes)


def _failure_messages(synced: Synced) -> list[str]:
    return [
        f"{synced.code}: {counted(len(errors), 'request')} to {source.upper()} failed: "
        f"{errors[-1]}. What did arrive is stored, and the rest is marked as not fetched. "
        + (
            f"The archive's form may be gone. {download_advice(synced.code)}"
            if source == MEDS
            else "Run the command again to resume."
        )
        for source, errors in synced.failures.items()
    ]
