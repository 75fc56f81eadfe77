"""Bringing a stored station up to date: which providers to ask, and which failures matter.

`schedule` picks each provider's requests, and `download` makes and stores them.
"""

import contextlib
from dataclasses import dataclass, field, replace

from surge.core.errors import SurgeError
from surge.core.intervals import EARLIEST, HOUR, LATEST, Intervals, year_start
from surge.core.record import Span, Station, at_minute, days_text
from surge.fetch.catalogue import KNOWN, Listing, is_canadian
from surge.fetch.http import FetchError, UnreachableError
from surge.fetch.provider import Provider, Role
from surge.fetch.providers import PROVIDERS, in_roles
from surge.read.observations import merged_station
from surge.store.coverage import may_hold_earlier_years, not_fetched, unanswered
from surge.store.download import Download
from surge.store.folder import store_code
from surge.store.holding import Holding
from surge.store.places import require_listed_here
from surge.store.schedule import download_decades, download_months, given_by_archives
from surge.store.services import Services
from surge.support.phrases import counted, listed
from surge.support.progress import Progress, silent


@dataclass(frozen=True)
class Plan:
    """The time to ask each provider for, by its name.

    Those in `reserve` are asked only where the archive lacks the station or fails.
    """

    code: str
    first: dict[str, Intervals]
    reserve: dict[str, Intervals]
    is_refresh: bool = False


def fetch_plan(
    code: str, now: int, first_year: int | None, last_year: int | None, source: str | None
) -> Plan:
    """These years from `source`, or from every provider that may have the station."""
    serving = [provider for provider in in_roles(*Role) if provider.serves(code)]
    if not serving:
        raise SurgeError(
            f"{code!r} is neither a Canadian station code nor a record's id. "
            f"Find one with `surge stations {code}`."
        )
    start = year_start(first_year) if first_year else start_of_history(code)
    years = Intervals([(start, _end(now, last_year))])
    if not years:
        raise SurgeError("--from must not be later than --to, or than this year.")
    if source is None:
        return _plan_with_reserve(code, {provider.name: years for provider in serving})
    chosen = PROVIDERS[source]
    if chosen not in serving:
        raise SurgeError(
            f"The {chosen.title} is known to hold only {chosen.holds}, not {code}. "
            "Leave out --source to use whichever has the station."
        )
    return Plan(code, {chosen.name: years}, {})


def refresh_plan(code: str, holding: Holding, now: int, last_year: int | None) -> Plan:
    """The station's own sources, from the first year ever asked of them.

    What a fallback has left unanswered is asked of the archive instead.
    """
    ledger, end = holding.ledger, _end(now, last_year)

    def to_the_end(providers: list[Provider]) -> Intervals:
        starts = [start for provider in providers for start, _ in ledger.wanted(provider.name)]
        return Intervals([(min(starts, default=end), end)])

    spans = {p.name.value: to_the_end([p]) for p in in_roles(*Role) if ledger.wanted(p.name)}
    fallbacks = in_roles(Role.FALLBACK)
    if unanswered(holding, fallbacks) & [(EARLIEST, end)]:
        for archive in in_roles(Role.ARCHIVE):
            spans[archive.name] = to_the_end([archive, *fallbacks])
    return _plan_with_reserve(code, spans, is_refresh=True)


# Downloads start here by default: Canada's oldest hourly records begin in the 1890s.
_FIRST_CANADIAN_YEAR = 1890
# The same for other countries: Europe's oldest begin in the early 1800s.
_FIRST_YEAR = 1800


def start_of_history(code: str) -> int:
    return year_start(_FIRST_CANADIAN_YEAR if is_canadian(code) else _FIRST_YEAR)


def _plan_with_reserve(code: str, spans: dict[str, Intervals], *, is_refresh: bool = False) -> Plan:
    has_archive = any(PROVIDERS[name].role is Role.ARCHIVE for name in spans)
    reserve = {n: spans[n] for n in spans if has_archive and PROVIDERS[n].role is Role.FALLBACK}
    return Plan(code, {n: spans[n] for n in spans if n not in reserve}, reserve, is_refresh)


def _end(now: int, last_year: int | None) -> int:
    return min(now // HOUR * HOUR, year_start(last_year + 1) if last_year else now)


@dataclass(frozen=True)
class Synced:
    """How one station's download went.

    `asked` is false if it has no source to ask. `offline` is why, if no source could be reached.
    `errors` are failures that leave something not fetched, and `warnings` those that do not.
    """

    asked: bool = False
    offline: str | None = None
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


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
        if not self.services.store.is_fetched(code):
            return Synced()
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
        if not self._station_exists():
            return self._outcome(stored=False)
        for archive in in_roles(Role.ARCHIVE):
            if archive.name in first and archive.name not in self.listings:
                del first[archive.name]
                first, reserve = first | reserve, {}
        self._download(first)
        self._download(self._spans_for_fallbacks(reserve))
        return self._outcome(stored=True)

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
            require_listed_here(self.holding, listing, provider.label)
            self.listings[name] = listing
        elif name in self.holding.extents and name not in self.failures:
            self.failures[name] = [FetchError(f"it no longer lists station {self.plan.code}")]

    def _station_exists(self) -> bool:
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

    def _spans_for_fallbacks(self, reserve: dict[str, Intervals]) -> dict[str, Intervals]:
        """What the archive failed to give, or everything if it listed the station but had none."""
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
            self.plan.code, lambda held: self._with_wanted_spans(held, spans, station)
        )
        # The archive goes first, since what it gives need not be asked for month by month.
        for name in sorted(spans, key=lambda name: PROVIDERS[name].role is not Role.ARCHIVE):
            if not self.failures.setdefault(name, []):
                self._download_from(PROVIDERS[name], spans[name])

    def _with_wanted_spans(
        self, holding: Holding, spans: dict[str, Intervals], station: Station
    ) -> Holding:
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
        thorough = not self.plan.is_refresh
        try:
            if provider.role is Role.RECENT:
                # With --source, the user wants that source's own readings.
                alone = len(self.plan.first) == 1
                spared = Intervals() if alone else given_by_archives(self.holding, span)
                download_months(download, span, spared, thorough=thorough)
            else:
                download_decades(download, span, thorough=thorough)
        except FetchError as error:
            download.failures.append(error)
        else:
            self._fetch_facts(download)
        finally:
            download.finish()
        self.holding = download.holding
        if minutes := download.withdrawn:
            days = days_text(Span(at_minute(min(minutes)), at_minute(max(minutes))))
            self.warnings.append(
                f"{self.plan.code}: {provider.label} left out "
                f"{counted(len(minutes), 'stored reading')} that it gave before, from {days}. "
                "They stay in the record."
            )
        if not (download.asked or download.failures or provider.look_up):
            del self.failures[name]  # Nothing was due, so it says nothing about the network.

    def _fetch_facts(self, download: Download) -> None:
        """Store the station's datums and heights. A failure only warns: no level needs them."""
        provider, code = download.provider, download.code
        if not provider.facts or not download.listing.id:
            return
        try:
            facts = provider.facts(download.client, download.listing)
        except FetchError as error:
            self.warnings.append(
                f"{code}: its datums and heights could not be fetched from {provider.label}: "
                f"{self.services.explain(provider.name, f'{code}-facts', error)}. "
                "The next refresh asks again."
            )
            return
        if (facts.datums or facts.heights) and facts != download.holding.facts:
            download.holding = self.services.store.update(
                code, lambda held: replace(held, facts=facts)
            )

    def _outcome(self, *, stored: bool) -> Synced:
        code, failures = self.plan.code, self.failures
        last_errors = [errors[-1] if errors else None for errors in failures.values()]
        offline = bool(failures) and all(isinstance(e, UnreachableError) for e in last_errors)
        errors, warnings = [], list(self.warnings)
        for name, failed in failures.items():
            provider = PROVIDERS[name]
            is_fallback = provider.role is Role.FALLBACK
            if not failed or (offline and (len(failures) > 1 or not is_fallback)):
                continue
            cause = next((error for error in reversed(failed) if error.reply), failed[-1])
            text = (
                f"{code}: {self._why_a_fallback() if is_fallback else ''}"
                f"{counted(len(failed), 'request')} to {provider.label} failed: "
                f"{self.services.explain(provider.name, code, cause)}."
            )
            if not stored:
                errors.append(f"{text} Nothing was stored. Run the command again later.")
            elif self._leaves_a_hole(provider):
                errors.append(
                    f"{text} What did arrive is stored, and the rest is marked as not fetched. "
                    f"{provider.advice(code)}"
                )
            elif provider.role is Role.ARCHIVE or not self.plan.is_refresh:
                warnings.append(f"{text} The record has no hole because of it.")
        return Synced(True, str(last_errors[0]) if offline else None, errors, warnings)

    def _why_a_fallback(self) -> str:
        """Empty if the archive itself failed, which has an error of its own."""
        for archive in in_roles(Role.ARCHIVE):
            if archive.name not in self.plan.first or self.failures.get(archive.name):
                continue
            if archive.name in self.listings:
                return f"{archive.label} lists the station, but gave no readings. "
            return (
                f"{archive.label}'s list has no record of station {self.plan.code}; "
                f"`surge stations --near {self.plan.code}` shows those around it. "
            )
        return ""

    def _leaves_a_hole(self, provider: Provider) -> bool:
        plan, holding = self.plan, self.holding
        if provider.role is Role.RECENT or not (plan.reserve or plan.is_refresh):
            return True
        if not plan.is_refresh:
            return bool(unanswered(holding))
        # A scheduled refresh must not fail for ever over early years that a dead fallback may hold.
        is_archive = provider.role is Role.ARCHIVE
        earlier = is_archive and holding.extents and may_hold_earlier_years(holding)
        return bool(earlier or not_fetched(holding))
