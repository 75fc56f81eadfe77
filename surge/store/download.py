"""One source's download for one station: each answer is stored as soon as it arrives."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pandas as pd

from surge.core.intervals import Interval, Intervals
from surge.core.record import Station
from surge.fetch.http import Client, FetchError, GoneError, ThrottledError, UnreachableError
from surge.read.sources import merged_station
from surge.store.folder import Store
from surge.store.ledger import DATA, DAY, EMPTY, IWLS, UNREVIEWED, Entry
from surge.store.parquet import Holding
from surge.support.progress import Progress

# Values that do not say whether they are reviewed are taken to be, after this long.
REVIEW_MINUTES = 60 * DAY

_MOST_FAILURES_IN_A_ROW = 4

Request = Callable[[], pd.DataFrame]


def wanting(holding: Holding, plan: dict[str, Intervals], station: Station, now: int) -> Holding:
    ledger = holding.ledger
    for source, intervals in plan.items():
        ledger = ledger.wanting(source, intervals, now)
    return replace(_described(holding, station), ledger=ledger)


def _described(holding: Holding, station: Station) -> Holding:
    return replace(holding, station=merged_station([holding.station, station]))


@dataclass
class Download:
    store: Store
    client: Client
    code: str
    source: str
    now: int
    progress: Progress
    holding: Holding
    failures: list[FetchError] = field(default_factory=list)
    asked: int = 0
    _failing: list[float] = field(default_factory=list)
    _throttled: list[tuple[FetchError, Interval, Request]] = field(default_factory=list)

    def describe(self, station: Station) -> None:
        """Fill in what the store does not yet know of the station."""
        self.holding = self.store.update(self.code, lambda held: _described(held, station))

    def ask(self, interval: Interval, request: Request, left: int, again: bool = False) -> bool:
        """Make one request and store its answer. Raises once the source is not worth asking."""
        label, began = f"{self.code} from {self.source.upper()}", time.monotonic()
        self.progress(label, self.asked, self.asked + max(left, 1), self.client.seconds_for(left))
        self.asked += 1
        try:
            received = request()
        except FetchError as error:
            self._failing.append(time.monotonic() - began)
            hopeless = isinstance(error, UnreachableError | GoneError)
            # Only IWLS is asked so often that going on after a failure is worth the wait.
            most = _MOST_FAILURES_IN_A_ROW if self.source == IWLS else 2
            too_long = sum(self._failing) > 1.5 * self.client.policy.patience
            if hopeless or too_long or len(self._failing) >= most:
                raise
            self.failures.append(error)
            if isinstance(error, ThrottledError) and not again:
                self._throttled.append((error, interval, request))
            return False
        self._failing.clear()
        self.holding = self.store.update(
            self.code, lambda held: self._with(held, interval, received)
        )
        if self._throttled:
            # The limit has cleared, so what it turned away is worth one more try.
            refusal, interval, request = self._throttled.pop()
            self.failures.remove(refusal)
            self.ask(interval, request, left, again=True)
        return True

    def note(self, intervals: Intervals, state: str) -> None:
        def noted(holding: Holding) -> Holding:
            for start, end in intervals:
                entry = Entry(self.source, state, start, end, self.now)
                holding = replace(holding, ledger=holding.ledger.answering(entry))
            return holding

        self.holding = self.store.update(self.code, noted)

    def _with(self, holding: Holding, interval: Interval, received: pd.DataFrame) -> Holding:
        start, end = interval
        rows = holding.rows
        earlier = (rows["source"] == self.source) & rows["minute"].between(start, end - 1)
        if received.empty:
            # Readings do not vanish. If the service now shows none, keep ours and ask again.
            state = UNREVIEWED if earlier.any() else EMPTY
        else:
            state = DATA if self._is_final(received, end) else UNREVIEWED
            added = received.assign(source=self.source, batch=0)
            rows = pd.concat([rows[~earlier], added], ignore_index=True)
        entry = Entry(self.source, state, start, end, self.now)
        return replace(holding, rows=rows, ledger=holding.ledger.answering(entry))

    def _is_final(self, received: pd.DataFrame, end: int) -> bool:
        age = self.now - end
        reviewed = received["reviewed"].fillna(age > REVIEW_MINUTES).all()
        return self.source != IWLS or bool(reviewed and age > 2 * DAY)
