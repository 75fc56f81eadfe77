"""A record's readings in brief, month by month, by which a later run sees what is new."""

import zlib
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from surge.core.intervals import Intervals
from surge.core.record import Record, to_minutes


@dataclass(frozen=True)
class Months:
    """For each month since 1970 that has readings, their count and a digest of them.

    `last_minute` is that of the last reading.
    """

    counts: dict[int, int]
    digests: dict[int, str]
    last_minute: int

    @classmethod
    def of(cls, record: Record) -> Self:
        minutes, levels = to_minutes(record.levels.index), record.levels.to_numpy()
        months, starts = np.unique(_month_of(minutes), return_index=True)
        counts, digests = {}, {}
        for month, (start, end) in zip(
            months.tolist(), pairwise([*starts, len(minutes)]), strict=True
        ):
            content = minutes[start:end].tobytes() + levels[start:end].tobytes()
            counts[month], digests[month] = int(end - start), f"{zlib.crc32(content):x}"
        return cls(counts, digests, int(minutes[-1]))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        counts, digests = ({int(m): v for m, v in stored[k].items()} for k in ("counts", "digests"))
        return cls(counts, digests, int(stored["last_minute"]))

    def differing_from(self, earlier: "Months") -> list[int]:
        """The months that only one of the two has, or whose readings differ."""
        ours, theirs = self.digests, earlier.digests
        return sorted(m for m in ours.keys() | theirs.keys() if ours.get(m) != theirs.get(m))

    def new_since(self, earlier: "Months") -> Intervals:
        """The time whose readings were added or revised; none if the record has only lost some."""
        changed = [month for month in self.differing_from(earlier) if month in self.counts]
        if all(self.counts[month] < earlier.counts.get(month, 0) for month in changed):
            return Intervals()
        new = Intervals((_start_of(month), _start_of(month + 1)) for month in changed)
        last_month = int(_month_of(np.array(earlier.last_minute)))
        if changed[0] == last_month and self.last_minute > earlier.last_minute:
            # The record has only grown at its end, so that month's earlier readings are not new.
            new -= [(_start_of(last_month), earlier.last_minute + 1)]
        return new


def _month_of(minutes: np.ndarray) -> np.ndarray:
    return minutes.astype("datetime64[m]").astype("datetime64[M]").astype(int)


def _start_of(month: int) -> int:
    return int(np.datetime64(month, "M").astype("datetime64[m]").astype(int))
