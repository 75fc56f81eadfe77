"""Telling gaps at the gauge from time that was not fetched."""

from surge.core.intervals import DAY, EARLIEST, HOUR, LATEST, Intervals, year_start
from surge.core.record import at_minute
from surge.fetch.provider import Provider, Role, Silence
from surge.fetch.providers import PROVIDERS, in_roles
from surge.store.holding import IMPORT, Holding, State

# No service of recent years has been seen to hold anything older.
EARLIEST_RECENT_YEAR = 2017


def not_fetched(holding: Holding) -> Intervals:
    """The time that is missing from the record for want of a download."""
    ledger, archives = holding.ledger, in_roles(Role.ARCHIVE)
    recent = Intervals(part for p in in_roles(Role.RECENT) for part in ledger.outstanding(p.name))
    if not holding.extents:
        return recent | unanswered(holding)
    record, first_year = Intervals(holding.extents.values()).hull(), _first_year(holding)
    recent -= [(EARLIEST, year_start(min(first_year, EARLIEST_RECENT_YEAR)))]
    # A fallback may well have no earlier years, so its failure to answer for them is no hole.
    history = _not_replaced_by_imports(holding, unanswered(holding, archives)) | (
        _not_replaced_by_imports(holding, unanswered(holding)) & [(year_start(first_year), LATEST)]
    )
    known = _confirmed_time(holding)
    # Files cut at local midnight leave slivers between them.
    return ((recent | history) - known).longer_than(HOUR) | (record - known).longer_than(DAY)


def unanswered(holding: Holding, providers: list[Provider] | None = None) -> Intervals:
    """What these archives, by default all, were asked for, and no archive has answered."""
    ledger, missing = holding.ledger, Intervals()
    for provider in in_roles(Role.ARCHIVE, Role.FALLBACK) if providers is None else providers:
        # An archive lags by months, so it has nothing from after its last answer.
        last_answer = ledger.last_answer(provider.name)
        newer = [] if last_answer is None else [(last_answer // HOUR * HOUR, LATEST)]
        missing |= ledger.outstanding(provider.name) - newer
    for provider in PROVIDERS.values():
        if provider.whole_history and provider.name in holding.extents:
            missing -= ledger.answered(provider.name)
    return missing - _confirmed_time(holding)


def may_hold_earlier_years(holding: Holding) -> list[Provider]:
    """The fallbacks that did not answer for the years before the record."""
    earlier = [(EARLIEST, year_start(_first_year(holding)))]
    return [
        provider
        for provider in in_roles(Role.FALLBACK)
        if provider.whole_history
        and _not_replaced_by_imports(holding, unanswered(holding, [provider])) & earlier
    ]


def gaps_between_sources(holding: Holding) -> Intervals:
    """Holes that fetching again will not fill: an archive has ended, and no service has begun."""
    holes = not_fetched(holding)
    for provider in in_roles(Role.ARCHIVE, Role.RECENT):
        holes &= holding.ledger.answered(provider.name)
    return holes.longer_than(DAY)


def came_back_empty(holding: Holding) -> dict[str, Intervals]:
    """By source, the time for which it said that it has nothing, and no other has readings."""
    ledger, held = holding.ledger, Intervals()
    for source, extent in holding.extents.items():
        held |= ledger.intervals(source, State.DATA, State.UNREVIEWED) & [extent]
    found = {}
    for name in PROVIDERS:
        empty = ledger.intervals(name, State.EMPTY)
        # Empty samples stand for the months that were skipped between them.
        empty |= ledger.intervals(name, State.SKIPPED) & empty.hull()
        if spans := (empty - held).longer_than(DAY):
            found[name] = spans
    return found


def _first_year(holding: Holding) -> int:
    return at_minute(min(start for start, _ in holding.extents.values())).year


def _not_replaced_by_imports(holding: Holding, missing: Intervals) -> Intervals:
    """`missing`, less the time before the first imported reading.

    A user who imports files has fetched the early years by hand, so those are not asked for again.
    """
    if IMPORT not in holding.extents:
        return missing
    return missing - [(EARLIEST, holding.extents[IMPORT][0])]


def _confirmed_time(holding: Holding) -> Intervals:
    """The time in which a missing reading is a real gap at the gauge.

    An empty reply proves a gap only within the era that its source holds: a service of recent
    years has nothing before it begins, an archive lags by months, and a copy stops for good.
    """
    ledger = holding.ledger
    known = ledger.intervals(IMPORT, State.DATA)
    for name, (first, last) in holding.extents.items():
        if name in PROVIDERS:
            era = {
                Silence.AFTER_FIRST_READING: (first, LATEST),
                Silence.BEFORE_LAST_READING: (EARLIEST, last),
                Silence.BETWEEN_READINGS: (first, last),
            }[PROVIDERS[name].silence]
            known |= ledger.intervals(name, State.DATA, State.UNREVIEWED, State.EMPTY) & [era]
    # An archive that is kept up and the service of recent years together hold everything, so time
    # that both have answered for is confirmed too.
    return known | (
        _answered(holding, Silence.BEFORE_LAST_READING)
        & _answered(holding, Silence.AFTER_FIRST_READING)
    )


def _answered(holding: Holding, silence: Silence) -> Intervals:
    names = [name for name, provider in PROVIDERS.items() if provider.silence is silence]
    return Intervals(part for name in names for part in holding.ledger.answered(name))
