"""Bringing a stored station up to date from the services."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import Interval, Intervals
from surge.core.record import Station
from surge.fetch import iwls, meds, uhslc
from surge.fetch.catalogue import KNOWN, UHSLC_IDS, Listing, is_canadian
from surge.fetch.http import Client, FetchError, UnreachableError
from surge.read.sources import merged_station
from surge.store.assemble import extents
from surge.store.download import Download, wanting
from surge.store.folder import Store, store_code
from surge.store.ledger import ANSWERED, DAY, IWLS, MEDS, UHSLC, WANTED, year_start
from surge.store.months import download_months
from surge.support.progress import Progress, silent

# Canada's oldest hourly records begin in the 1890s.
FIRST_ARCHIVE_YEAR = 1890

_ARCHIVE_REST = 30 * DAY


@dataclass
class Synced:
    """What went wrong with each source, if anything."""

    code: str
    sources: list[str] = field(default_factory=list)
    failures: dict[str, list[FetchError]] = field(default_factory=dict)

    @property
    def offline(self) -> bool:
        last_errors = [self.failures.get(source, [None])[-1] for source in self.sources]
        return bool(last_errors) and all(isinstance(e, UnreachableError) for e in last_errors)


@dataclass(frozen=True)
class Fetcher:
    store: Store
    client: Client = field(default_factory=Client)
    progress: Progress = silent
    now: int = field(default_factory=lambda: int(time.time() // 60))

    def fetch(
        self,
        code: str,
        *,
        first_year: int | None = None,
        last_year: int | None = None,
        source: str | None = None,
    ) -> Synced:
        """Download these years from `source`, or from every source that has the station."""
        code = store_code(code)
        if not is_canadian(code):
            raise SurgeError(
                f"{code!r} is not a Canadian station code. Find it with `surge stations {code}`."
            )
        if source == UHSLC and code not in UHSLC_IDS:
            raise SurgeError(
                f"The UHSLC mirror is known to hold only {' and '.join(UHSLC_IDS)}, not {code}. "
                "Leave out --source to use the Canadian services."
            )
        years = Intervals([(year_start(first_year or FIRST_ARCHIVE_YEAR), self._end(last_year))])
        if not years:
            raise SurgeError("--from must not be later than --to, or than this year.")
        sources = [source] if source else [IWLS, MEDS, *([UHSLC] if code in UHSLC_IDS else [])]
        return self._sync(code, dict.fromkeys(sources, years))

    def refresh(self, code: str, *, last_year: int | None = None) -> Synced:
        """Ask the station's own sources for what is new, failed or unreviewed."""
        ledger, end = self.store.require(code).ledger, self._end(last_year)
        plan = {}
        for source in (IWLS, MEDS, UHSLC):
            if wanted := ledger.intervals(source, WANTED):
                plan[source] = (wanted | [(max(wanted)[1], end)]) & [(min(wanted)[0], end)]
        return self._sync(store_code(code), plan)

    def _end(self, last_year: int | None) -> int:
        return min(self.now // 60 * 60, year_start(last_year + 1) if last_year else self.now)

    def _sync(self, code: str, plan: dict[str, Intervals]) -> Synced:
        station = merged_station([self.store.get(code).station, KNOWN.get(code, Station())])
        listing: Listing | FetchError | None = None
        if IWLS in plan or (plan and station.latitude is None):
            listing = self._look_up(code, station, needed=IWLS in plan)
            station = (
                merged_station([station, listing.station])
                if isinstance(listing, Listing)
                else station
            )

        synced = Synced(code, list(plan))
        if not plan:
            return synced
        # The intention is noted first, so that a killed run leaves these spans as not fetched.
        holding = self.store.update(code, lambda held: wanting(held, plan, station, self.now))
        for source in plan:
            download = Download(
                self.store, self.client, code, source, self.now, self.progress, holding
            )
            try:
                if source != IWLS:
                    _ARCHIVES[source](download, _archive_due(download, plan[source]))
                elif isinstance(listing, Listing):
                    for interval in sorted(plan[source], reverse=True):
                        download_months(download, listing, interval)
                elif listing:
                    raise listing
            except FetchError as error:
                download.failures.append(error)
            holding = download.holding
            if download.asked:
                self.progress(f"{code} from {source.upper()}", download.asked, download.asked)
            if download.failures:
                synced.failures[source] = download.failures
        return synced

    def _look_up(self, code: str, station: Station, *, needed: bool) -> Listing | FetchError:
        try:
            found = iwls.listings(self.client, code)
        except FetchError as error:
            if needed and station.name is None:
                raise
            return error
        if found:
            return found[0]
        if needed and not self.store.holds(code):
            raise SurgeError(
                f"The tides service lists no station {code}. Find the code with `surge stations "
                "NAME`. A gauge that closed long ago may be in the archive alone: --source meds."
            )
        return FetchError(f"the service no longer lists station {code}")


def _archive_due(download: Download, wanted: Intervals) -> Intervals:
    """What an archive has not answered, and what it may have added since its last reading."""
    ledger, source, held = download.holding.ledger, download.source, extents(download.holding)
    answers = ledger.of(source, *ANSWERED)
    due = wanted - ledger.intervals(source, *ANSWERED)
    newest = max(wanted, default=(0, 0))[1]
    if source in held and answers and download.now - newest < 5 * 365 * DAY:
        rested = download.now - max(entry.asked for entry in answers) > _ARCHIVE_REST
        if rested or IWLS not in held:
            return due | (wanted & [(held[source][1], newest)]).longer_than(DAY)
        due = Intervals(part for part in due if part[0] < download.now - _ARCHIVE_REST - DAY)
    return due


def _download_decades(download: Download, due: Intervals) -> None:
    step = meds.LONGEST_REQUEST
    decades = [(max(start, to - step), to) for start, end in due for to in range(end, start, -step)]
    stations: list[Station] = []

    def request(decade: Interval) -> pd.DataFrame:
        received, station = meds.decade(download.client, download.code, decade)
        stations.append(station)
        return received

    for done, decade in enumerate(sorted(decades, reverse=True)):
        download.ask(decade, functools.partial(request, decade), len(decades) - done)
        if download.holding.station.latitude is None and stations:
            download.describe(stations[-1])


def _download_mirror(download: Download, due: Intervals) -> None:
    whole = functools.cache(lambda: uhslc.whole_record(download.client, download.code))

    def request(start: int, end: int) -> pd.DataFrame:
        return whole()[whole()["minute"].between(start, end - 1)]

    for interval in due:
        download.ask(interval, functools.partial(request, *interval), 1)


_ARCHIVES: dict[str, Callable[[Download, Intervals], None]] = {
    MEDS: _download_decades,
    UHSLC: _download_mirror,
}
