"""Running downloads, and saying what the store holds afterwards."""

import contextlib
from collections.abc import Callable, Collection

from surge.cli.terminal import print_error, print_json, progress_bars, say, tell, warn
from surge.core.errors import SurgeError
from surge.core.record import Station, days_text
from surge.fetch.catalogue import is_canadian
from surge.fetch.providers import PROVIDERS
from surge.hurricanes.reach import is_within_reach
from surge.jobs.stations_toml import StationsFile
from surge.read.options import at_position
from surge.store.assemble import assemble, years_by_source
from surge.store.coverage import came_back_empty, gaps_between_sources
from surge.store.folder import Store
from surge.store.history import ImportSummary
from surge.store.services import Services
from surge.store.sync import Fetcher, Synced
from surge.store.tracks import update_tracks
from surge.support.phrases import counted, listed
from surge.support.strict_json import plain

_MAX_SPANS = 12


def refresh_each(store: Store, codes: list[str], last_year: int | None) -> set[str]:
    """Download what is new for each stored station. Returns the codes that failed."""
    return download_each(
        store, codes, lambda fetcher, code: fetcher.refresh(code, last_year=last_year)
    )


def download_each(
    store: Store, codes: list[str], download: Callable[[Fetcher, str], Synced]
) -> set[str]:
    """Returns the stations that failed. One failure does not stop the others."""
    outcomes = {}
    with progress_bars() as progress:
        fetcher = Fetcher(Services(store), progress)
        for code in codes:
            try:
                outcomes[code] = download(fetcher, code)
            except (SurgeError, OSError) as error:
                outcomes[code] = Synced(asked=True, errors=[f"{code}: {error}"])
    if imported := [code for code in outcomes if not outcomes[code].asked and is_canadian(code)]:
        were, codes_text = "were" if imported[1:] else "was", " ".join(imported)
        text = (
            f"{listed(imported)} {were} only imported. `surge fetch {codes_text}` adds new years."
        )
        say(text, err=True)
    for synced in outcomes.values():
        warn(synced.warnings)
    if offline := [code for code, synced in outcomes.items() if synced.offline]:
        text = (
            f"Nothing was fetched for {listed(offline)}: {outcomes[offline[0]].offline}. "
            "Check the network, then run the command again."
        )
        print_error(text)
    for synced in outcomes.values():
        for failure in synced.errors:
            print_error(failure)
    _keep_tracks(store, codes)
    return {code for code, synced in outcomes.items() if synced.errors or synced.offline}


def _keep_tracks(store: Store, codes: list[str]) -> None:
    """Update the hurricane tracks if they reach one of these stations. A failure is a warning."""
    stations = (_placed(station, store) for station in store.stations() if station.code in codes)
    if not any(map(is_within_reach, stations)):
        return
    try:
        update_tracks(store)
    except SurgeError as error:
        warn([str(error)])


def _placed(station: Station, store: Store) -> Station:
    with contextlib.suppress(SurgeError):  # The station's report tells of a bad stations.toml.
        entry = StationsFile.read(store.folder).entries.get(station.code or "", {})
        return at_position(station, entry.get("lat"), entry.get("lon"))
    return station


def show_holdings(
    store: Store, codes: list[str], *, as_json: bool, failed: Collection[str] = ()
) -> bool:
    """Print the years held and their sources. False if a station has no readings."""
    from surge.analysis.checks.data import record_messages  # A refresh need not wait for SciPy.

    summaries = []
    for code in codes:
        try:
            record = assemble(holding := store.get(code))
        except SurgeError as error:
            if code not in failed:
                print_error(str(error))
            continue
        empty = {name: found.spans() for name, found in came_back_empty(holding).items()}
        years, messages = years_by_source(record), list(record_messages(record))
        summaries.append(
            {
                "station": vars(record.station),
                "hours": len(record.levels),
                "years": years,
                "not_fetched": record.not_fetched,
                "empty": empty,
                "warnings": [message.text for message in messages],
            }
        )
        if not as_json:
            say(
                f"{record.label}: {len(record.levels):,} hours, {days_text(record.span)}",
                style="bold",
            )
            for source, held in years.items():
                say(f"  {held} from {source}")
            for name, spans in empty.items():
                days = listed(map(days_text, spans), _MAX_SPANS)
                say(f"  {PROVIDERS[name].label} came back empty for {days}")
            # Where the services do not meet, their silence is expected, and a message explains it.
            if empty and not gaps_between_sources(holding):
                say(f"  An empty reply can be false. `surge fetch {code}` asks for these again.")
        tell(messages)
    if as_json:
        print_json(plain(summaries))
    return len(summaries) == len(codes)


def show_imports(station: Station, imports: list[ImportSummary], *, as_json: bool) -> None:
    if as_json:
        print_json(plain([made._asdict() for made in imports]))
        return
    say(f"{station.label}: {counted(len(imports), 'import')}", style="bold")
    for made in imports:
        held = "no readings of its own"
        if made.span:
            held = f"{counted(made.readings, 'reading')}, {days_text(made.span)}"
        files = f", from {listed(made.files, 3)}" if made.files else ""
        say(f"  {made.number}. Imported {made.time:%Y-%m-%d %H:%M} UTC{files}: {held}")
