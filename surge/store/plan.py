"""Which providers to ask about a station, and for which years."""

from dataclasses import dataclass

from surge.core.errors import SurgeError
from surge.core.intervals import EARLIEST, HOUR, Intervals, year_start
from surge.fetch.catalogue import is_canadian
from surge.fetch.provider import Provider, Role
from surge.fetch.providers import PROVIDERS, in_roles
from surge.store.coverage import unanswered
from surge.store.holding import Holding

# Canada's oldest hourly records begin in the 1890s, and Europe's in the early 1800s.
_FIRST_CANADIAN_YEAR, _FIRST_YEAR = 1890, 1800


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
        return _split(code, {provider.name: years for provider in serving})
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
    return _split(code, spans, is_refresh=True)


def start_of_history(code: str) -> int:
    return year_start(_FIRST_CANADIAN_YEAR if is_canadian(code) else _FIRST_YEAR)


def _split(code: str, spans: dict[str, Intervals], *, is_refresh: bool = False) -> Plan:
    has_archive = any(PROVIDERS[name].role is Role.ARCHIVE for name in spans)
    reserve = {n: spans[n] for n in spans if has_archive and PROVIDERS[n].role is Role.FALLBACK}
    return Plan(code, {n: spans[n] for n in spans if n not in reserve}, reserve, is_refresh)


def _end(now: int, last_year: int | None) -> int:
    return min(now // HOUR * HOUR, year_start(last_year + 1) if last_year else now)
