"""Sets of time, for keeping track of what has been fetched."""

from collections.abc import Iterable, Iterator

import numpy as np

from surge.core.record import Span, at_minute

Interval = tuple[int, int]

HOUR, DAY = 60, 1440
YEAR = 365 * DAY
# Open ends, in minutes since 1970.
EARLIEST, LATEST = -(2**62), 2**62


def year_start(year: int) -> int:
    """The first minute of a UTC year."""
    return int(np.datetime64(f"{year:04}", "m").astype(int))


class Intervals:
    """A union of half-open intervals of minutes since 1970."""

    def __init__(self, intervals: Iterable[Interval] = ()) -> None:
        self._parts: list[Interval] = []
        for start, end in sorted(interval for interval in intervals if interval[0] < interval[1]):
            if self._parts and start <= self._parts[-1][1]:
                start, earlier_end = self._parts.pop()
                end = max(end, earlier_end)
            self._parts.append((int(start), int(end)))

    @classmethod
    def of_spans(cls, spans: Iterable[Span]) -> "Intervals":
        return cls(
            (int(s.start.timestamp() // 60), int(s.end.timestamp() // 60) + 1) for s in spans
        )

    def spans(self) -> tuple[Span, ...]:
        return tuple(Span(at_minute(start), at_minute(end - 1)) for start, end in self)

    def hull(self) -> "Intervals":
        """From the first start to the last end."""
        return Intervals([(self._parts[0][0], self._parts[-1][1])] if self else [])

    def longer_than(self, minutes: int) -> "Intervals":
        return Intervals((start, end) for start, end in self if end - start > minutes)

    def __iter__(self) -> Iterator[Interval]:
        return iter(self._parts)

    def __bool__(self) -> bool:
        return bool(self._parts)

    def __or__(self, other: Iterable[Interval]) -> "Intervals":
        return Intervals([*self, *other])

    def __and__(self, other: Iterable[Interval]) -> "Intervals":
        return Intervals((max(a, c), min(b, d)) for c, d in other for a, b in self)

    def __sub__(self, other: Iterable[Interval]) -> "Intervals":
        parts = self._parts
        for c, d in other:
            pieces = [piece for a, b in parts for piece in ((a, min(b, c)), (max(a, d), b))]
            parts = [(start, end) for start, end in pieces if start < end]
        return Intervals(parts)
