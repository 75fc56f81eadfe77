"""Which months to ask IWLS for."""

import functools
import itertools

import numpy as np

from surge.core.intervals import Interval, Intervals
from surge.fetch import iwls
from surge.fetch.catalogue import Listing
from surge.store.assemble import EARLIEST_IWLS_YEAR, extents
from surge.store.download import REVIEW_MINUTES, Download
from surge.store.ledger import ANSWERED, DATA, DAY, EMPTY, IWLS, SKIPPED, UNREVIEWED, year_start

_USUAL_START = year_start(2019)
_QUIET_MONTHS, _SAMPLE_EVERY, _SILENT_MONTHS = 6, 4, 36


def download_months(download: Download, listing: Listing, interval: Interval) -> None:
    """Walk back from the newest month.

    Past a run of empty months, only a sample is asked for. Data in one of those brings in all the
    months passed over; years of silence before the service's time end the walk.
    """
    months = _months(interval)[::-1]
    searching = interval[0] < _USUAL_START and len(months) > _SILENT_MONTHS
    walk = _Walk(download, listing, months)
    passed: list[Interval] = []
    quiet = 0
    for month in months if listing.observes else []:
        if searching and quiet >= _SILENT_MONTHS and month[0] < year_start(EARLIEST_IWLS_YEAR):
            break
        if searching and quiet >= _QUIET_MONTHS and _number(month[0]) % _SAMPLE_EVERY:
            passed.append(month)
            quiet += 1
        elif (found := walk.visit(month)) is not None:
            quiet = 0 if found else quiet + 1
        if walk.has_data(month):
            while passed:
                walk.visit(passed.pop())
    walk.look_past_the_last_reading()

    ledger = download.holding.ledger
    begins = extents(download.holding).get(IWLS, interval[::-1])[0]
    if (searching or not listing.observes) and not download.failures:
        download.note(
            Intervals([(interval[0], min(begins, interval[1]))])
            - ledger.intervals(IWLS, *ANSWERED),
            SKIPPED,
        )


class _Walk:
    def __init__(self, download: Download, listing: Listing, months: list[Interval]) -> None:
        self._download, self._listing, self._months = download, listing, months
        self._asked: set[Interval] = set()
        ledger = download.holding.ledger
        # An empty month may still fill in while it is fresh.
        empty = [
            (e.start, e.end) for e in ledger.of(IWLS, EMPTY) if e.asked - e.end > REVIEW_MINUTES
        ]
        settled = ledger.intervals(IWLS, DATA) | empty
        self._due = {month for month in months if Intervals([month]) - settled}

    def has_data(self, month: Interval) -> bool:
        return bool(self._download.holding.ledger.intervals(IWLS, DATA, UNREVIEWED) & [month])

    def visit(self, month: Interval) -> bool | None:
        """Whether the month has data, asking if need be; None if that fails."""
        if month in self._due and not self._ask(month):
            return None
        return self.has_data(month)

    def look_past_the_last_reading(self) -> None:
        """A gauge's data can arrive late, so ask again for as long as there is more."""
        while held := extents(self._download.holding).get(IWLS):
            following = [m for m in self._months if m[0] <= held[1] + DAY < m[1]]
            if not following or following[0] in self._asked or not self._ask(following[0]):
                return

    def _ask(self, month: Interval) -> bool:
        self._asked.add(month)
        ahead = [m for m in self._due if _USUAL_START <= m[0] <= month[0]]
        request = functools.partial(iwls.month, self._download.client, self._listing, month)
        return self._download.ask(month, request, len(ahead))


def _number(minute: int) -> int:
    return int(np.datetime64(minute, "m").astype("datetime64[M]").astype(int))


def _months(interval: Interval) -> list[Interval]:
    start, end = interval
    firsts = np.arange(_number(start) + 1, _number(end - 1) + 1).astype("datetime64[M]")
    return list(
        itertools.pairwise([start, *firsts.astype("datetime64[m]").astype(int).tolist(), end])
    )
