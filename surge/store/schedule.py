"""Which requests to make of one provider: an archive's decades, or a service's months."""

import itertools

import numpy as np

from surge.core.intervals import DAY, EARLIEST, HOUR, LATEST, YEAR, Interval, Intervals, year_start
from surge.core.record import at_minute
from surge.fetch.http import TooMuchError
from surge.fetch.provider import Role
from surge.fetch.providers import in_roles
from surge.store.coverage import EARLIEST_RECENT_YEAR
from surge.store.download import REVIEW_MINUTES, Download
from surge.store.holding import ANSWERED, Entry, Holding, State

# Where a service of recent years usually begins. Earlier months are likely to be empty.
_USUAL_START_MINUTE = year_start(2019)


def download_decades(download: Download, wanted: Intervals, *, thorough: bool) -> None:
    """Ask for the newest years first, as many at a time as the archive takes.

    An empty reply can be false for a while, so a `thorough` download asks for those years again.
    """
    sizes, due = download.provider.request_years, _due_from_archive(download, wanted)
    if thorough:
        due |= wanted & download.holding.ledger.intervals(download.source, State.EMPTY)
    pieces = [piece for part in due for piece in _pieces(part, sizes[0])] if sizes else [*due]
    for done, piece in enumerate(sorted(pieces, reverse=True)):
        _ask(download, piece, sizes[1:], len(pieces) - done)


# Once this number of a decade's parts fail in a row, the next decade is more likely to work.
_MAX_FAILED_PARTS = 2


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
            if failed >= _MAX_FAILED_PARTS:
                return False
    return True


def _pieces(interval: Interval, years: int) -> list[Interval]:
    """The interval, cut at the start of every calendar year that is a multiple of `years`."""
    start, end = interval
    inside = range(at_minute(start).year + 1, at_minute(end - 1).year + 1)
    cuts = [year_start(year) for year in inside if year % years == 0]
    return list(itertools.pairwise([start, *cuts, end]))


# Where a service of recent years has the station, an archive is asked for additions only at this
# interval.
_ARCHIVE_REFRESH_MINUTES = 30 * DAY
# An archive has long since added all that it will to years older than this.
_MAX_ARCHIVE_LAG_MINUTES = 5 * YEAR


def _due_from_archive(download: Download, wanted: Intervals) -> Intervals:
    """What an archive has not answered, and what it may have added since its last reading."""
    ledger, extents, now = download.holding.ledger, download.holding.extents, download.now
    due = wanted - ledger.answered(download.source)
    last_answer = ledger.last_answer(download.source)
    lagging = wanted & [(now - _MAX_ARCHIVE_LAG_MINUTES, now)]
    if download.source not in extents or last_answer is None or not lagging:
        return due
    has_recent_service = any(p.name in extents for p in in_roles(Role.RECENT))
    if now - last_answer > _ARCHIVE_REFRESH_MINUTES or not has_recent_service:
        additions = wanted & [(extents[download.source][1], now)]
        return due | additions.longer_than(DAY)
    return Intervals(part for part in due if part[0] < now - _ARCHIVE_REFRESH_MINUTES - DAY)


def download_months(
    download: Download, wanted: Intervals, spared: Intervals, *, thorough: bool
) -> None:
    """Ask for the months that are new, failed or may yet change, the newest first.

    Months that lie within `spared` are left out. Only a `thorough` download asks again for every
    month that was empty or is still unreviewed.
    """
    for interval in sorted(wanted, reverse=True):
        _MonthlyDownload(download, interval, spared, thorough).run()


# Readings this far apart still show a storm, so the hours between are not worth a request.
_MAX_HARMLESS_STEP_MINUTES = 3 * HOUR


def given_by_archives(holding: Holding, wanted: Intervals) -> Intervals:
    """The wanted time that an archive has filled, but for its last year, which is for comparing."""
    rows, given = holding.rows, Intervals()
    for archive in in_roles(Role.ARCHIVE):
        own = rows.loc[rows["source"] == archive.name, ["minute", "level_m", "quality"]]
        minutes = np.unique(
            own["minute"][own["level_m"].notna() & ~archive.rejected(own["quality"])]
        )
        runs = np.split(minutes, np.flatnonzero(np.diff(minutes) > _MAX_HARMLESS_STEP_MINUTES) + 1)
        given |= [(run[0] // HOUR * HOUR, (run[-1] // HOUR + 1) * HOUR) for run in runs if len(run)]
    last = max((end for _, end in given & wanted), default=0)
    return given & wanted & [(EARLIEST, last - YEAR)]


# No service of recent years has been seen to begin before this.
_EARLIEST_START_MINUTE = year_start(EARLIEST_RECENT_YEAR)
# After this number of empty months in a row, only a sample of months is asked for, to save
# requests.
_EMPTY_MONTHS_BEFORE_SAMPLING = 6
# The sample is one month in this number.
_SAMPLE_STEP_MONTHS = 4
# After this number of empty months in a row, the search stops once it passes the earliest start.
_EMPTY_MONTHS_BEFORE_STOPPING = 36
# Up to this number of months are simply asked for. For more, the service's list of holdings is
# worth a request.
_MAX_MONTHS_WITHOUT_LIST = 12


class _MonthlyDownload:
    """The months of one interval, from the newest back.

    The service has only its last few years, and an empty month costs a request. Where it lists its
    holdings, a month outside them is asked for only beside one that has data. Otherwise a long
    search asks for only a sample after a run of empty months, and stops after years of them.
    """

    def __init__(
        self, download: Download, interval: Interval, spared: Intervals, thorough: bool
    ) -> None:
        self._download, self._interval = download, interval
        self._months = _months(interval)[::-1]
        self._spared = {month for month in self._months if not Intervals([month]) - spared}
        settled = _final_time(download, thorough)
        unsettled = {month for month in self._months if Intervals([month]) - settled}
        self._due_months = unsettled - self._spared
        self._asked: set[Interval] = set()
        self._listed = Intervals()
        if (
            thorough
            and download.listing.observes
            and len(self._due_months) > _MAX_MONTHS_WITHOUT_LIST
        ):
            self._listed = download.provider.holdings(download.client, download.listing)

    def run(self) -> None:
        download, (start, end) = self._download, self._interval
        searching = (
            start < _USUAL_START_MINUTE and len(self._months) > _EMPTY_MONTHS_BEFORE_STOPPING
        )
        if self._listed:
            self._follow_the_list()
        elif download.listing.observes:
            self._search(sampling=searching)
        self._look_past_the_last_reading()
        if download.failures or (download.listing.observes and not (searching or self._listed)):
            return
        begins = download.holding.extents.get(download.source, (end, end))[0]
        unasked = Intervals([self._interval]) - download.holding.ledger.answered(download.source)
        download.note(State.SKIPPED, unasked & [(start, begins)])
        if self._listed:
            download.note(State.EMPTY, unasked - [(start, begins), *self._spared])

    def _follow_the_list(self) -> None:
        """The list may lag, so the newest month is asked for too."""
        beside_data = True
        for month in self._months:
            if beside_data or self._listed & [month]:
                self._ask_if_due(month)
            beside_data = self._has_data(month)

    def _search(self, *, sampling: bool) -> None:
        """Ask month by month. If a sampled month has data, ask for the skipped ones too."""
        passed: list[Interval] = []
        # Both count the empty months in a row, but a spared month starts `quiet` afresh.
        quiet = silent = 0
        for month in self._months:
            if (
                sampling
                and silent >= _EMPTY_MONTHS_BEFORE_STOPPING
                and month[0] < _EARLIEST_START_MINUTE
            ):
                break
            if (
                sampling
                and quiet >= _EMPTY_MONTHS_BEFORE_SAMPLING
                and _month_number(month[0]) % _SAMPLE_STEP_MONTHS
            ):
                passed.append(month)
            elif not self._ask_if_due(month):
                continue
            quiet, silent = 0 if month in self._spared else quiet + 1, silent + 1
            if self._has_data(month):
                quiet = silent = 0
                while passed:
                    self._ask_if_due(passed.pop())

    def _look_past_the_last_reading(self) -> None:
        """A gauge's data can arrive late, so ask again for as long as there is more."""
        while held := self._download.holding.extents.get(self._download.source):
            following = [m for m in self._months if m[0] <= held[1] + DAY < m[1]]
            if not set(following) - self._asked - self._spared or not self._ask(following[0]):
                return

    def _has_data(self, month: Interval) -> bool:
        ledger, source = self._download.holding.ledger, self._download.source
        return bool(ledger.intervals(source, State.DATA, State.UNREVIEWED) & [month])

    def _ask_if_due(self, month: Interval) -> bool:
        """Ask for the month if it is due. False if that fails."""
        return month not in self._due_months or self._ask(month)

    def _ask(self, month: Interval) -> bool:
        self._asked.add(month)
        expected = self._listed or Intervals([(_USUAL_START_MINUTE, LATEST)])
        ahead = [m for m in self._due_months if m <= month and expected & [m]]
        return self._download.ask(month, len(ahead)) is not None


# An unreviewed month is asked for at every refresh until it is this old, and after that only each
# time that its age has doubled.
_REVIEW_EXPECTED_MINUTES = 180 * DAY
# A month that was still unreviewed at this age is not expected to change.
_MAX_REVIEW_WAIT_MINUTES = 2 * YEAR


def _final_time(download: Download, thorough: bool) -> Intervals:
    """The time for which the source's answer will not change, and need not be asked for again."""

    def is_final(entry: Entry) -> bool:
        age_when_asked = entry.asked - entry.end
        if entry.state is State.DATA or thorough:
            return entry.state is State.DATA
        if entry.state is State.SKIPPED:
            return download.source in download.holding.extents
        if entry.state is State.EMPTY:
            return age_when_asked > REVIEW_MINUTES  # An empty month may fill in while it is fresh.
        age_has_doubled = download.now - entry.asked >= age_when_asked
        return age_when_asked >= _REVIEW_EXPECTED_MINUTES and (
            age_when_asked > _MAX_REVIEW_WAIT_MINUTES or not age_has_doubled
        )

    entries = download.holding.ledger.of(download.source, *ANSWERED)
    return Intervals((entry.start, entry.end) for entry in entries if is_final(entry))


def _month_number(minute: int) -> int:
    return int(np.datetime64(minute, "m").astype("datetime64[M]").astype(int))


def _months(interval: Interval) -> list[Interval]:
    start, end = interval
    firsts = np.arange(_month_number(start) + 1, _month_number(end - 1) + 1).astype("datetime64[M]")
    return list(
        itertools.pairwise([start, *firsts.astype("datetime64[m]").astype(int).tolist(), end])
    )
