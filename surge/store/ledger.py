"""What was asked of each source and what came back, so that no failure looks like a gap."""

from dataclasses import dataclass, replace
from enum import StrEnum

from surge.core.intervals import Intervals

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
            if entry.source != answer.source or entry.state is State.WANTED or entry.digest:
                entries.append(entry)
                continue
            rest = Intervals([(entry.start, entry.end)]) - [(answer.start, answer.end)]
            entries += [replace(entry, start=start, end=end) for start, end in rest]
        return Ledger((*entries, answer))
