"""Which years to ask an archive for."""

import itertools

from surge.core.intervals import DAY, YEAR, Interval, Intervals, year_start
from surge.core.record import at_minute
from surge.fetch.provider import Role
from surge.fetch.providers import in_roles
from surge.fetch.replies import TooMuchError
from surge.store.download import Download

# Beside a service of recent years, an archive is asked for its additions this seldom.
_REST = 30 * DAY
# An archive has long since added all that it will to years older than this.
_LONGEST_LAG = 5 * YEAR
# Where this many parts of a decade fail in a row, the next decade is a better bet.
_MOST_FAILED_PARTS = 2


def download_decades(download: Download, wanted: Intervals) -> None:
    """Ask for the newest years first, as many at a time as the archive takes."""
    sizes = download.provider.request_years
    due = list(_due(download, wanted))
    pieces = [piece for part in due for piece in _pieces(part, sizes[0])] if sizes else due
    for done, piece in enumerate(sorted(pieces, reverse=True)):
        _ask(download, piece, sizes[1:], len(pieces) - done)


def _ask(download: Download, interval: Interval, smaller: tuple[int, ...], left: int) -> bool:
    """Get the whole interval, in parts of `smaller` years if need be. False if that fails."""
    start, end = interval
    try:
        while start < end:
            if (until := download.ask((start, end), left)) is None:
                return False
            start = until
    except TooMuchError:
        if not smaller:
            raise
        failed = 0
        for part in reversed(_pieces((start, end), smaller[0])):
            failed = 0 if _ask(download, part, smaller[1:], left) else failed + 1
            if failed >= _MOST_FAILED_PARTS:
                return False
    return True


def _pieces(interval: Interval, years: int) -> list[Interval]:
    """The interval, cut at the start of every calendar year that is a multiple of `years`."""
    start, end = interval
    inside = range(at_minute(start).year + 1, at_minute(end - 1).year + 1)
    cuts = [year_start(year) for year in inside if year % years == 0]
    return list(itertools.pairwise([start, *cuts, end]))


def _due(download: Download, wanted: Intervals) -> Intervals:
    """What an archive has not answered, and what it may have added since its last reading."""
    ledger, extents, now = download.holding.ledger, download.holding.extents, download.now
    due, last_answer = (
        wanted - ledger.answered(download.source),
        ledger.last_answer(download.source),
    )
    lagging = wanted & [(now - _LONGEST_LAG, now)]
    if download.source not in extents or last_answer is None or not lagging:
        return due
    if now - last_answer > _REST or not any(p.name in extents for p in in_roles(Role.RECENT)):
        additions = wanted & [(extents[download.source][1], now)]
        return due | additions.longer_than(DAY)
    return Intervals(part for part in due if part[0] < now - _REST - DAY)
