"""Which months to ask a service of recent years for."""

import itertools

import numpy as np

from surge.core.intervals import DAY, YEAR, Interval, Intervals, year_start
from surge.store.coverage import EARLIEST_RECENT_YEAR
from surge.store.download import REVIEW_MINUTES, Download
from surge.store.ledger import Entry, State

_USUAL_START = year_start(2019)
# After this many empty months in a row, only every so many is asked for, and then none.
_QUIET_MONTHS, _SAMPLE_EVERY, _SILENT_MONTHS = 6, 4, 36
# A review is expected until a month is this old, and given up on once it is that old.
_REVIEW_EXPECTED, _REVIEW_GIVEN_UP = 180 * DAY, 2 * YEAR


def download_months(download: Download, wanted: Intervals, *, all_unreviewed: bool) -> None:
    """Ask for the months that are new, failed or may yet change, the newest first.

    Old months that are still unreviewed are seldom asked for again, unless `all_unreviewed`.
    """
    for interval in sorted(wanted, reverse=True):
        _walk_back(download, interval, _settled(download, all_unreviewed))


def _settled(download: Download, all_unreviewed: bool) -> Intervals:
    def is_settled(entry: Entry) -> bool:
        age_when_asked = entry.asked - entry.end
        if entry.state is State.EMPTY:
            return age_when_asked > REVIEW_MINUTES  # An empty month may fill in while it is fresh.
        if entry.state is State.UNREVIEWED:
            if all_unreviewed or age_when_asked < _REVIEW_EXPECTED:
                return False
            age_has_doubled = download.now - entry.asked >= age_when_asked
            return age_when_asked > _REVIEW_GIVEN_UP or not age_has_doubled
        return True

    entries = download.holding.ledger.of(download.source, State.DATA, State.UNREVIEWED, State.EMPTY)
    return Intervals((entry.start, entry.end) for entry in entries if is_settled(entry))


def _walk_back(download: Download, interval: Interval, settled: Intervals) -> None:
    """Past a run of empty months, only a sample is asked for.

    Data in one of those brings in all the months passed over. Years of silence before the
    service's time end the walk.
    """
    months, observes = _months(interval)[::-1], download.listing.observes
    searching = interval[0] < _USUAL_START and len(months) > _SILENT_MONTHS
    walk = _Walk(download, months, settled)
    passed: list[Interval] = []
    quiet = 0
    for month in months if observes else []:
        if searching and quiet >= _SILENT_MONTHS and month[0] < year_start(EARLIEST_RECENT_YEAR):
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

    if (searching or not observes) and not download.failures:
        (start, end), holding = interval, download.holding
        begins = holding.extents[download.source][0] if download.source in holding.extents else end
        before = Intervals([(start, min(begins, end))])
        download.skip(before - holding.ledger.answered(download.source))


class _Walk:
    def __init__(self, download: Download, months: list[Interval], settled: Intervals) -> None:
        self._download, self._months = download, months
        self._asked: set[Interval] = set()
        self._due = {month for month in months if Intervals([month]) - settled}

    def has_data(self, month: Interval) -> bool:
        ledger, source = self._download.holding.ledger, self._download.source
        return bool(ledger.intervals(source, State.DATA, State.UNREVIEWED) & [month])

    def visit(self, month: Interval) -> bool | None:
        """Whether the month has data, asking if need be; None if that fails."""
        if month in self._due and not self._ask(month):
            return None
        return self.has_data(month)

    def look_past_the_last_reading(self) -> None:
        """A gauge's data can arrive late, so ask again for as long as there is more."""
        while held := self._download.holding.extents.get(self._download.source):
            following = [m for m in self._months if m[0] <= held[1] + DAY < m[1]]
            if not following or following[0] in self._asked or not self._ask(following[0]):
                return

    def _ask(self, month: Interval) -> bool:
        self._asked.add(month)
        ahead = [m for m in self._due if _USUAL_START <= m[0] <= month[0]]
        return self._download.ask(month, len(ahead)) is not None


def _number(minute: int) -> int:
    return int(np.datetime64(minute, "m").astype("datetime64[M]").astype(int))


def _months(interval: Interval) -> list[Interval]:
    start, end = interval
    firsts = np.arange(_number(start) + 1, _number(end - 1) + 1).astype("datetime64[M]")
    return list(
        itertools.pairwise([start, *firsts.astype("datetime64[m]").astype(int).tolist(), end])
    )
