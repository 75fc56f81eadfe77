"""All that is stored of one station: its readings, and a ledger of what each source was asked.

The ledger is what keeps a failed download from looking like a gap at the gauge.
"""

import functools
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
import pandas as pd

from surge.core.facts import StationFacts
from surge.core.intervals import HOUR, Interval, Intervals
from surge.core.record import Station
from surge.fetch.catalogue import Listing

# The source of the user's own files. Every other source is a provider's name.
IMPORT = "import"


class State(StrEnum):
    """What is known of a span of time at one source."""

    WANTED = "wanted"  # Noted before a download. What no other entry answers is not fetched.
    DATA = "data"
    UNREVIEWED = "unreviewed"  # It had data, which the service may yet change.
    EMPTY = "empty"
    SKIPPED = "skipped"  # Not asked for, because samples show that the source begins later.


ANSWERED = (State.DATA, State.UNREVIEWED, State.EMPTY, State.SKIPPED)


@dataclass(frozen=True)
class Entry:
    """Times are minutes since 1970, and `end` is just past the span.

    An import's entry also has the `digest` of its file, its `batch`, layout, credit and notes.
    """

    source: str
    state: State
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

    def of(self, source: str, *states: State) -> list[Entry]:
        return [e for e in self.entries if e.source == source and e.state in states]

    def intervals(self, source: str, *states: State) -> Intervals:
        return Intervals((entry.start, entry.end) for entry in self.of(source, *states))

    def wanted(self, source: str) -> Intervals:
        return self.intervals(source, State.WANTED)

    def answered(self, source: str) -> Intervals:
        return self.intervals(source, *ANSWERED)

    def outstanding(self, source: str) -> Intervals:
        return self.wanted(source) - self.answered(source)

    def last_answer(self, source: str) -> int | None:
        """The minute at which the source last answered, if it ever has."""
        return max((entry.asked for entry in self.of(source, *ANSWERED)), default=None)

    def wanting(self, source: str, intervals: Intervals, now: int) -> "Ledger":
        others = [e for e in self.entries if (e.source, e.state) != (source, State.WANTED)]
        wanted = self.wanted(source) | intervals
        return Ledger((*others, *(Entry(source, State.WANTED, *part, now) for part in wanted)))

    def answering(self, answer: Entry) -> "Ledger":
        """`answer` replaces what its source said before about the same time."""
        entries = []
        for entry in self.entries:
            if entry.source != answer.source or entry.state is State.WANTED:
                entries.append(entry)
                continue
            rest = Intervals([(entry.start, entry.end)]) - [(answer.start, answer.end)]
            entries += [replace(entry, start=start, end=end) for start, end in rest]
        return Ledger((*entries, answer))


@dataclass(frozen=True)
class Import:
    """One run of `surge import`. Its `number` is the `batch` of the rows that it added.

    `given` is what the user typed of the station, and `stated` what its files said. `altered` are
    the earlier batches that it changed.
    """

    number: int
    time: int
    files: tuple[str, ...]
    station_before: Station
    given: Station
    stated: tuple[Station, ...]
    altered: tuple[int, ...] = ()


# These columns have few values, and as categories a century's rows take half the memory.
LABELS = ("source", "quality", "datum")
# The `quality` of an imported reading that a later import's flags left out.
REJECTED = "rejected"


@dataclass(frozen=True, eq=False)
class Holding:
    """`rows` has `minute` in place of the file's `time`.

    `listings` has, by source, the entry of that source's station list that the rows came from.
    `imports` lacks those of the releases that kept no history.
    """

    station: Station
    ledger: Ledger
    rows: pd.DataFrame
    facts: StationFacts = field(default_factory=StationFacts)
    listings: dict[str, Listing] = field(default_factory=dict)
    imports: tuple[Import, ...] = ()

    @functools.cached_property
    def extents(self) -> dict[str, Interval]:
        """From each source's first reading to just past its last."""
        sources, minutes = self.rows["source"].cat, self.rows["minute"].to_numpy()
        own = {
            name: minutes[sources.codes.to_numpy() == n]
            for n, name in enumerate(sources.categories)
        }
        return {name: (int(m.min()), int(m.max()) + HOUR) for name, m in own.items() if len(m)}

    def listing(self, source: str) -> Listing:
        """A source with no list of its own knows the station by its code."""
        return self.listings.get(source) or Listing(self.station, self.station.code or "")


def with_rows(
    rows: pd.DataFrame, received: pd.DataFrame, source: str, batch: int = 0
) -> pd.DataFrame:
    """A holding's `rows`, followed by readings that came from `source`."""
    added = received.assign(source=source, batch=np.int32(batch))
    return joined(rows, added.astype(dict.fromkeys(LABELS, "category")))


def joined(rows: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    if rows.empty:
        return added.reset_index(drop=True)
    # pandas keeps categories only if both parts have the same.
    parts = (rows, added)
    kinds = {name: sorted({c for p in parts for c in p[name].cat.categories}) for name in LABELS}
    alike = (p.assign(**{n: p[n].cat.set_categories(kinds[n]) for n in LABELS}) for p in parts)
    return pd.concat(alike, ignore_index=True)
