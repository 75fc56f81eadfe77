"""One source's download for one station: each answer is stored as soon as it arrives."""

import time
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from surge.core.intervals import DAY, Interval, Intervals
from surge.fetch.catalogue import Listing
from surge.fetch.http import (
    Client,
    FetchError,
    GoneError,
    ThrottledError,
    TooMuchError,
    UnreachableError,
)
from surge.fetch.provider import Delivery, Provider, Role
from surge.read.observations import merged_station
from surge.store.folder import Store
from surge.store.holding import Entry, Holding, State, with_rows
from surge.support.progress import Progress

# Values that do not say whether they are reviewed count as reviewed once they are this old.
REVIEW_MINUTES = 60 * DAY


# The last hours of a month may arrive this late, so until then the month is not final.
_MAX_ARRIVAL_DELAY_MINUTES = 2 * DAY
# A service is given up on once failures in a row have taken this multiple of its `Policy.patience`.
_MAX_FAILING_TIME_TO_PATIENCE_RATIO = 1.5


@dataclass
class Download:
    """`withdrawn` are the minutes of stored readings that the source's answers have lacked."""

    store: Store
    code: str
    provider: Provider
    client: Client
    listing: Listing
    holding: Holding
    now: int
    progress: Progress
    failures: list[FetchError] = field(default_factory=list)
    asked: int = 0
    withdrawn: list[int] = field(default_factory=list)
    _failing_seconds: list[float] = field(default_factory=list)
    _throttled: list[tuple[FetchError, Interval]] = field(default_factory=list)

    @property
    def source(self) -> str:
        return self.provider.name.value

    def ask(self, interval: Interval, left: int, *, again: bool = False) -> int | None:
        """Make one request of about `left` that remain, and store its answer.

        Returns the minute up to which it was answered, or None if it failed. Raises once the
        source is not worth asking, and TooMuchError if the caller should ask for less.
        """
        self._show_progress(max(left, 1))
        self.asked += 1
        began = time.monotonic()
        try:
            delivery = self.provider.download(self.client, self.listing, interval)
        except TooMuchError:
            raise
        except FetchError as error:
            self._failing_seconds.append(time.monotonic() - began)
            if isinstance(error, UnreachableError | GoneError) or self._should_give_up():
                raise
            self.failures.append(error)
            if isinstance(error, ThrottledError) and not again:
                self._throttled.append((error, interval))
            return None
        self._failing_seconds.clear()
        start, end = interval[0], interval[1] if delivery.until is None else delivery.until
        self.holding = self.store.update(
            self.code, lambda held: self._with_delivery(held, (start, end), delivery)
        )
        if self._throttled:
            # The limit has cleared, so what it turned away is worth one more try.
            self._ask_again(*self._throttled.pop(), left)
        return end

    def note(self, state: State, intervals: Intervals) -> None:
        """Note that the source is known to have nothing then, though it was not asked."""

        def noted(holding: Holding) -> Holding:
            for start, end in intervals:
                entry = Entry(self.source, state, start, end, self.now)
                holding = replace(holding, ledger=holding.ledger.answering(entry))
            return holding

        if intervals:
            self.holding = self.store.update(self.code, noted)

    def finish(self) -> None:
        if self.asked:
            self._show_progress(0)

    def _ask_again(self, refusal: FetchError, interval: Interval, left: int) -> None:
        self.failures.remove(refusal)
        start, end = interval
        try:
            while (until := self.ask((start, end), left, again=True)) is not None and until < end:
                start = until
        except TooMuchError as error:
            self.failures.append(error)

    def _show_progress(self, left: int) -> None:
        label = f"{self.code} from {self.provider.label}"
        self.progress(label, self.asked, self.asked + left, self.client.pacer.seconds_for(left))

    def _should_give_up(self) -> bool:
        policy, seconds = self.client.policy, self._failing_seconds
        too_long = sum(seconds) > _MAX_FAILING_TIME_TO_PATIENCE_RATIO * policy.patience
        return too_long or len(seconds) >= policy.failures_in_a_row

    def _with_delivery(self, holding: Holding, interval: Interval, delivery: Delivery) -> Holding:
        """The holding with this answer stored.

        A stored reading is replaced only by another at the same minute. One that the answer lacks
        is kept, and noted as withdrawn.
        """
        (start, end), rows, received = interval, holding.rows, delivery.readings
        earlier = rows[(rows["source"] == self.source) & rows["minute"].between(start, end - 1)]
        stored, sent = (part["minute"][part["level_m"].notna()] for part in (earlier, received))
        withdrawn = np.setdiff1d(stored, sent)
        self.withdrawn += withdrawn.tolist()
        if len(withdrawn):
            state = State.UNREVIEWED  # So that it is asked for again.
        elif received.empty:
            state = State.EMPTY
        else:
            state = State.DATA if self._is_final(received, end) else State.UNREVIEWED
        replaced, received = (part[~part["minute"].isin(withdrawn)] for part in (earlier, received))
        if not _are_the_same(replaced, received):
            rows = rows.drop(replaced.index) if len(replaced) else rows
            rows = with_rows(rows, received, self.source) if len(received) else rows
        return replace(
            holding,
            station=merged_station([holding.station, delivery.station]),
            rows=rows,
            ledger=holding.ledger.answering(Entry(self.source, state, start, end, self.now)),
        )

    def _is_final(self, received: pd.DataFrame, end: int) -> bool:
        age = self.now - end
        reviewed = received["reviewed"].fillna(age > REVIEW_MINUTES).all()
        return self.provider.role is not Role.RECENT or bool(
            reviewed and age > _MAX_ARRIVAL_DELAY_MINUTES
        )


def _are_the_same(stored: pd.DataFrame, received: pd.DataFrame) -> bool:
    """A month that is still unreviewed is asked for at every refresh, and seldom has changed."""
    if len(stored) != len(received):
        return False
    ours, theirs = (part[received.columns].astype(object) for part in (stored, received))
    return bool(ours.reset_index(drop=True).equals(theirs.reset_index(drop=True)))
