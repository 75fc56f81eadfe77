"""Bringing a stored station up to date from the services."""

import contextlib
from dataclasses import dataclass, field, replace

from surge.core.errors import SurgeError
from surge.core.intervals import EARLIEST, LATEST, Intervals
from surge.core.record import Station
from surge.fetch.catalogue import KNOWN, Listing
from surge.fetch.provider import Provider, Role
from surge.fetch.providers import PROVIDERS, in_roles
from surge.fetch.replies import FetchError
from surge.read.stations import merged_station
from surge.store.coverage import unanswered
from surge.store.decades import download_decades
from surge.store.download import Download
from surge.store.folder import store_code
from surge.store.holding import Holding
from surge.store.months import download_months
from surge.store.outcome import Synced, judged
from surge.store.plan import Plan, fetch_plan, refresh_plan, start_of_history
from surge.store.services import Services
from surge.support.phrases import listed
from surge.support.progress import Progress, silent


@dataclass(frozen=True)
class Fetcher:
    services: Services
    progress: Progress = silent

    def fetch(
        self,
        code: str,
        *,
        first_year: int | None = None,
        last_year: int | None = None,
        source: str | None = None,
    ) -> Synced:
        """Download these years from `source`, or from the providers that have the station."""
        plan = fetch_plan(store_code(code), self.services.now, first_year, last_year, source)
        return _Run(self.services, self.progress, plan, self.services.store.get(code)).run()

    def refresh(self, code: str, *, last_year: int | None = None) -> Synced:
        """Ask the station's own sources for what is new, failed or unreviewed."""
        holding = self.services.store.require(code)
        plan = refresh_plan(store_code(code), holding, self.services.now, last_year)
        return _Run(self.services, self.progress, plan, holding).run()


@dataclass
class _Run:
    """One station's plan, carried out. `failures` has a list for each provider that was tried."""

    services: Services
    progress: Progress
    plan: Plan
    holding: Holding
    listings: dict[str, Listing] = field(default_factory=dict)
    failures: dict[str, list[FetchError]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def run(self) -> Synced:
        if not self.plan.first:
            return Synced()
        first, reserve = dict(self.plan.first), self.plan.reserve
        for name in first:
            self._look_up(PROVIDERS[name])
        if not self._is_known():
            return judged(self.services, self.plan, None, self.failures, [])
        for archive in in_roles(Role.ARCHIVE):
            if archive.name in first and archive.name not in self.listings:
                del first[archive.name]
                first, reserve = first | reserve, {}
        self._download(first)
        self._download(self._left_for(reserve))
        return judged(self.services, self.plan, self.holding, self.failures, self.warnings)

    def _look_up(self, provider: Provider) -> None:
        name, listing = provider.name, None
        try:
            if provider.catalogue and name not in self.holding.listings:
                listing = self.services.find(provider, self.plan.code)
            else:
                listing = self.holding.listing(name)
        except FetchError as error:
            self.failures[name] = [error]
        if listing:
            self.listings[name] = listing
        elif name in self.holding.extents and name not in self.failures:
            self.failures[name] = [FetchError(f"it no longer lists station {self.plan.code}")]

    def _is_known(self) -> bool:
        """Whether the station exists. False if that cannot be told now; an error if it does not."""
        code, plan = self.plan.code, self.plan
        if self.listings or plan.is_refresh:
            return True
        if (plan.reserve or self.failures) and (self.holding.ledger.entries or code in KNOWN):
            return True
        if self.failures:
            return False
        unasked = [p for p in in_roles(Role.FALLBACK) if p.whole_history and p.serves(code)]
        raise SurgeError(
            f"There is no station {code} at {listed(PROVIDERS[n].label for n in plan.first)}. "
            "Find its code with `surge stations NAME`."
            + "".join(f" The {p.title} may have it: try --source {p.name}." for p in unasked)
        )

    def _left_for(self, reserve: dict[str, Intervals]) -> dict[str, Intervals]:
        """What the archive failed to give, or everything if it listed the station in vain."""
        left = Intervals()
        for archive in in_roles(Role.ARCHIVE):
            since = [(EARLIEST, start_of_history(self.plan.code) + 1)]
            if self.failures.get(archive.name):
                left |= unanswered(self.holding, [archive])
            elif archive.name not in self.holding.extents and (
                self.holding.ledger.answered(archive.name) & since
            ):
                left |= [(EARLIEST, LATEST)]
        return {name: span & left for name, span in reserve.items() if span & left}

    def _download(self, spans: dict[str, Intervals]) -> None:
        if not spans:
            return
        station = self._station()
        # The intention is noted first, so that a killed run leaves these spans as not fetched.
        self.holding = self.services.store.update(
            self.plan.code, lambda held: self._wanting(held, spans, station)
        )
        for name, span in spans.items():
            if not self.failures.setdefault(name, []):
                self._download_from(PROVIDERS[name], span)

    def _wanting(self, holding: Holding, spans: dict[str, Intervals], station: Station) -> Holding:
        ledger, listings = holding.ledger, dict(holding.listings)
        for name, span in spans.items():
            ledger = ledger.wanting(name, span, self.services.now)
            if PROVIDERS[name].role is Role.ARCHIVE:
                listings[name] = self.listings[name]
        station = merged_station([holding.station, station])
        return replace(holding, station=station, ledger=ledger, listings=listings)

    def _station(self) -> Station:
        """The tide needs a latitude, so a provider that is not otherwise asked may supply it."""
        code = self.plan.code
        known = [self.holding.station, KNOWN.get(code, Station())]
        known += [listing.station for listing in self.listings.values()]
        for provider in PROVIDERS.values():
            unasked = provider.name not in self.plan.first and provider.serves(code)
            if merged_station(known).latitude is None and provider.look_up and unasked:
                with contextlib.suppress(FetchError):
                    listing = self.services.find(provider, code)
                    known += [listing.station] if listing else []
        return merged_station(known)

    def _download_from(self, provider: Provider, span: Intervals) -> None:
        services, name = self.services, provider.name
        unlisted = Listing(self.holding.station, observes=False)
        listing = self.listings.get(name, unlisted if provider.look_up else None)
        download = Download(
            services.store,
            self.plan.code,
            provider,
            services.client(provider),
            listing or self.holding.listing(name),
            self.holding,
            services.now,
            self.progress,
            self.failures[name],
        )
        try:
            if provider.role is Role.RECENT:
                download_months(download, span, all_unreviewed=not self.plan.is_refresh)
            else:
                download_decades(download, span)
        except FetchError as error:
            download.failures.append(error)
        else:
            self._keep_facts(download)
        finally:
            download.finish()
        self.holding = download.holding
        if not (download.asked or download.failures or provider.look_up):
            del self.failures[name]  # Nothing was due, so it says nothing about the network.

    def _keep_facts(self, download: Download) -> None:
        """They are worth a warning, but the record is whole without them."""
        provider, code = download.provider, download.code
        if not provider.facts or not download.listing.id:
            return
        try:
            facts = provider.facts(download.client, download.listing)
        except FetchError as error:
            self.warnings.append(
                f"{code}: its datums and heights could not be fetched from {provider.label}: "
                f"{self.services.explain(provider, f'{code}-facts', error)}. "
                "The next refresh asks again."
            )
            return
        if (facts.datums or facts.heights) and facts != download.holding.facts:
            download.holding = self.services.store.update(
                code, lambda held: replace(held, facts=facts)
            )
