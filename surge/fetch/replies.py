"""A service's reply, and the ways in which a request can fail."""

from typing import NamedTuple

from surge.core.errors import SurgeError


class Reply(NamedTuple):
    """What came back, from the last address of any redirects.

    `whole` is false if only the closing of the connection marked the end of the body.
    `diverted` is true if a redirect led to another page than the one asked for, or dropped the
    question. Such a reply may hold data, but can never prove that there is none.
    """

    url: str
    status: int
    body: bytes
    whole: bool
    diverted: bool


class FetchError(SurgeError):
    """A request gave nothing usable. What it asked for stays 'not fetched'.

    `reply` is what came, if anything did and surge could not understand it.
    """

    reply: Reply | None = None


class UnreachableError(FetchError):
    """No connection could be made at all."""


class GoneError(FetchError):
    """The service answers, but has no such page."""


class ThrottledError(FetchError):
    """The rate limit did not clear in time, perhaps because an earlier run used it up."""


class BadReplyError(FetchError):
    """A passing fault, worth another try. `wait` is how many seconds the service asked for."""

    def __init__(self, message: str, *, wait: float | None = None) -> None:
        super().__init__(message)
        self.wait = wait


class RateLimitError(BadReplyError):
    """The service asks for fewer requests."""


class TooMuchError(BadReplyError):
    """The reply took too long or grew too large, so a request for less may succeed."""


class NoConnectionError(BadReplyError):
    """One try at a host that has not answered yet could not connect."""
