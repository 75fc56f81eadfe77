"""What a stored record is known to lack."""

from collections.abc import Iterator

from surge.core.facts import HIGHEST_RECORDED
from surge.core.messages import Message, caution
from surge.core.record import Record, days_text
from surge.read.datums import on_chart_datum
from surge.store.coverage import held_by_nobody, may_hold_earlier_years
from surge.store.holding import Holding
from surge.support.phrases import listed

# The highest recorded level is an instant's. Half an hour from its peak, even Saint John's tide
# is only 0.13 m lower, and this leaves as much again for a harbour's own oscillation.
_MOST_SAMPLING_LOSS_METRES = 0.3


def shortcomings(holding: Holding, record: Record) -> Iterator[Message]:
    code, first_year = holding.station.code or "", record.span.start.year
    for provider in may_hold_earlier_years(holding):
        yield caution(
            "earlier-years-not-fetched",
            f"The archive was not fetched for the years before {first_year}, so a longer record "
            f"may exist. `surge fetch {code}` looks for them. {provider.advice(code)}",
            first_year=first_year,
        )
    if holes := held_by_nobody(holding).spans():
        yield caution(
            "between-sources",
            f"Neither the archive's copy nor the service of recent years reaches "
            f"{listed(map(days_text, holes))}, so fetching again will not fill it. Import it if "
            "the archive has it. If the gauge was not working then, exclude it.",
        )
    yield from _highest_level_missing(record)


def _highest_level_missing(record: Record) -> Iterator[Message]:
    recorded, highest = record.facts.heights.get(HIGHEST_RECORDED), float(record.levels.max())
    if not recorded or not on_chart_datum(record):
        return
    if recorded.value - highest > _MOST_SAMPLING_LOSS_METRES:
        day = recorded.date
        advice = ""
        if day and record.span.start.year <= day.year <= record.span.end.year:
            advice = (
                " To count it, with --variable level or in a design, give "
                f"--lower-bound {day.year}={recorded.value:.2f}."
            )
        yield caution(
            "highest-level-missing",
            f"The highest recorded water level at this station is {recorded.value:.2f} m"
            f"{f', on {day}' if day else ''}, but this record reaches only {highest:.2f} m. It "
            f"lacks that storm, so the return levels may be too low.{advice}",
            recorded=recorded.value,
            date=day and day.isoformat(),
            highest_reading=highest,
        )
