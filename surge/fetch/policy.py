"""How patient to be with a service, and how often it may be asked."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    """Each provider has its own. Times are in seconds.

    Attributes
    ----------
    rates
        Pairs of a number of requests and the window of time that they may fill.
    connect_timeout, read_timeout
        How long to wait for a connection, and then for the reply.
    attempts, first_backoff, patience
        A request is tried this often, with a pause that starts at `first_backoff` and doubles.
        No new try begins once `patience` has passed.
    failures_in_a_row
        After this many failed requests, the service is asked no more about the station.
    largest_reply
        In bytes. It guards the memory against a reply without end.
    """

    rates: tuple[tuple[int, float], ...] = ((2, 1.0),)
    connect_timeout: float = 5
    read_timeout: float = 60
    attempts: int = 5
    first_backoff: float = 0.5
    patience: float = 90
    failures_in_a_row: int = 2
    largest_reply: int = 200_000_000


class Pacer:
    """Keeps the requests to one service within its rates."""

    def __init__(self, rates: tuple[tuple[int, float], ...]) -> None:
        self._rates = rates
        self._sent: list[float] = []

    def wait(self) -> None:
        """Sleep until one more request is within every limit."""
        time.sleep(max(self._free_at(self._sent) - time.monotonic(), 0))

    def count(self) -> None:
        self._sent.append(time.monotonic())

    def seconds_for(self, requests: int) -> float:
        """The least time that the limits leave for this many more requests."""
        now, sent = time.monotonic(), list(self._sent)
        for _ in range(requests):
            sent.append(max(now, self._free_at(sent)))
        return sent[-1] - now if requests else 0

    def _free_at(self, sent: list[float]) -> float:
        return max(
            (sent[-most] + window for most, window in self._rates if len(sent) >= most), default=0
        )
