"""What was asked of each source and what came back, so that no failure looks like a gap."""

from dataclasses import dataclass, replace

import numpy as np

from surge.core.intervals import Interval, Intervals

IWLS, MEDS, UHSLC, IMPORT = "iwls", "meds", "uhslc", "import"

# WANTED is written before a download starts. Whatever no other entry answers is not fetched.
WANTED = "wanted"
DATA, EMPTY = "data", "empty"
UNREVIEWED = "unreviewed"  # had data, which the service may yet change
SKIPPED = "skipped"  # not asked for, because samples show that the source begins later
ANSWERED = (DATA, UNREVIEWED, EMPTY, SKIPPED)

HOUR, DAY = 60, 1440


def year_start(year: int) -> int:
    return int(np.datetime64(f"{year:04}", "m").astype(int))


@dataclass(frozen=True)
class Entry:
    """Times are minutes since 1970, and `end` is just past the span.

    An import's entry also has the `digest` of its file, its `batch`, layout, credit and notes.
    """

    source: str
    state: str
    start: int
    end: int
    asked: int
    digest: str | None = None
    batch: int = 0
    layout: str | None = None
    credit: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ledger:
    entries: tuple[Entry, ...] = ()

    def of(self, source: str, *states: str) -> list[Entry]:
        return [e for e in self.entries if e.source == source and e.state in states]

    def intervals(self, source: str, *states: str) -> Intervals:
        return Intervals((entry.start, entry.end) for entry in self.of(source, *states))

    def outstanding(self, source: str) -> Intervals:
        return self.intervals(source, WANTED) - self.intervals(source, *ANSWERED)

    def wanting(self, source: str, intervals: Intervals, now: int) -> "Ledger":
        others = [e for e in self.entries if (e.source, e.state) != (source, WANTED)]
        wanted = self.intervals(source, WANTED) | intervals
        return Ledger((*others, *(Entry(source, WANTED, *part, now) for part in wanted)))

    def answering(self, answer: Entry) -> "Ledger":
        """`answer` replaces what its source said before about the same time."""
        entries = []
        for entry in self.entries:
            if entry.source != answer.source or entry.state == WANTED or entry.digest:
                entries.append(entry)
                continue
            rest = Intervals([(entry.start, entry.end)]) - [(answer.start, answer.end)]
            entries += [replace(entry, start=start, end=end) for start, end in rest]
        return Ledger((*entries, answer))

    def known(self, extents: dict[str, Interval]) -> Intervals:
        """The time in which a missing reading is a real gap at the gauge.

        An empty reply proves a gap only within the era that its source holds: IWLS has nothing
        before it begins, and the archive lags by months. `extents` is each source's first and
        last reading.
        """
        nowhere = (0, 0)
        recent, archive = (
            self.intervals(IWLS, DATA, UNREVIEWED, EMPTY),
            self.intervals(MEDS, *ANSWERED),
        )
        known = self.intervals(IMPORT, DATA) | (archive & self.intervals(IWLS, *ANSWERED))
        known |= self.intervals(UHSLC, DATA) & [extents.get(UHSLC, nowhere)]
        if IWLS in extents:
            known |= recent & [(extents[IWLS][0], np.iinfo(np.int64).max)]
        if MEDS in extents:
            known |= archive & [(np.iinfo(np.int64).min, extents[MEDS][1])]
        return known
