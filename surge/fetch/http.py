"""Asking a service: how a request can fail, and the pace, time-outs, redirects and retries."""

import contextlib
import email.utils
import json
import os
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import NamedTuple, TypeVar
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from surge.core.errors import SurgeError
from surge.version import __version__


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
    retry_after: float | None = None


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
    """A temporary fault, worth another try.

    `wait` is the pause that the service asked for, and `lasts` how long such a fault usually
    lasts, both in seconds.
    """

    def __init__(self, message: str, *, wait: float | None = None, lasts: float = 0) -> None:
        super().__init__(message)
        self.wait, self.lasts = wait, lasts


class RateLimitError(BadReplyError):
    """The service asks for fewer requests."""


class TooMuchError(BadReplyError):
    """The reply took too long or grew too large, so a request for less may succeed."""


class NoConnectionError(BadReplyError):
    """One try at a host that has not answered yet could not connect."""


@dataclass(frozen=True)
class Policy:
    """Each provider has its own. Times are in seconds."""

    rates: tuple[tuple[int, float], ...] = ((2, 1.0),)  # Limits, each as (requests, seconds)
    connect_timeout: float = 5
    read_timeout: float = 60
    attempts: int = 5
    first_backoff: float = 0.5  # The pause between attempts starts at this, and doubles.
    patience: float = 90  # No new attempt begins after this long.
    # A refusal that holds one of these phrases is tried again, after that phrase's pause.
    pauses: Mapping[str, float] = field(default_factory=dict)
    failures_in_a_row: int = 2  # After these, the service is asked no more about the station.
    largest_reply: int = 200_000_000  # Bytes. It guards the memory against a reply without end.


class Pacer:
    """Keeps the requests to one service within its rates."""

    def __init__(self, rates: tuple[tuple[int, float], ...]) -> None:
        self._rates = rates
        self._sent: list[float] = []

    def wait(self) -> None:
        """Sleep until one more request is within every limit."""
        time.sleep(max(self._next_allowed_time(self._sent) - time.monotonic(), 0))

    def count(self) -> None:
        self._sent.append(time.monotonic())

    def seconds_for(self, requests: int) -> float:
        """The least time in which the limits allow this number of further requests."""
        now, sent = time.monotonic(), list(self._sent)
        for _ in range(requests):
            sent.append(max(now, self._next_allowed_time(sent)))
        return sent[-1] - now if requests else 0

    def _next_allowed_time(self, sent: list[float]) -> float:
        return max(
            (sent[-most] + window for most, window in self._rates if len(sent) >= most), default=0
        )


T = TypeVar("T")

_MOVED_PERMANENTLY = (HTTPStatus.MOVED_PERMANENTLY, HTTPStatus.PERMANENT_REDIRECT)
_DROPS_THE_FORM = (HTTPStatus.FOUND, HTTPStatus.SEE_OTHER)
_NO_SUCH_PAGE = (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED, HTTPStatus.GONE)
_TEMPORARY_ERRORS: dict[int, type[BadReplyError]] = {
    HTTPStatus.REQUEST_TIMEOUT: TooMuchError,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE: TooMuchError,
    HTTPStatus.GATEWAY_TIMEOUT: TooMuchError,
    HTTPStatus.TOO_MANY_REQUESTS: RateLimitError,
}


@dataclass(frozen=True)
class Request:
    """A GET, or a POST of `form`."""

    url: str
    query: str = ""  # Already percent-encoded
    form: Mapping[str, str] | None = None
    is_answer: Callable[[Reply], bool] = lambda reply: False  # Though its status is not 200
    divisible: bool = False  # After a TooMuchError the caller asks for less, so it is not retried.
    once: bool = False  # It is never retried.
    first_bytes: int | None = None  # The rest of a longer reply is not read.


# A chain of this number of redirects is taken to be a loop.
_MAX_REDIRECTS = 5
# The pause between attempts stops doubling after this number of times, to keep the wait short.
_MAX_BACKOFF_DOUBLINGS = 3
# A reply is read in pieces of this size, and checked for its speed and size after each.
_CHUNK_BYTES = 1 << 16
# A reply that arrives more slowly than a telephone modem's has stalled.
_MIN_BYTES_A_SECOND = 5_000
# If the service asks for a longer wait, the request fails rather than keep the user waiting.
_MAX_RETRY_AFTER_SECONDS = 900
# The pause is cut to this share if no connection was made, so that a user who is offline hears
# soon.
_UNCONNECTED_BACKOFF_SHARE = 0.2


class Client:
    """One service's connection. Share it between stations, to keep them all within its limits."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.pacer = policy, Pacer(policy.rates)
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"surge/{__version__}"
        self._moved: dict[str, str] = {}
        self._answered: set[str] = set()
        self._given_up: dict[str, str] = {}

    def fetch(self, request: Request, parse: Callable[[Reply], T]) -> T:
        """`parse` raises BadReplyError to have the request tried again."""
        policy, tries = self.policy, 0
        if reason := self._given_up.get(urlsplit(request.url).netloc):
            raise UnreachableError(reason)
        self.pacer.wait()
        deadline = time.monotonic() + policy.patience
        while True:
            try:
                return self._parse_reply(self._get_following_redirects(request), request, parse)
            except BadReplyError as error:
                if request.once or (request.divisible and isinstance(error, TooMuchError)):
                    raise
                tries += 1
                pause = self._pause_seconds(error, tries)
                if (error.wait or 0) > policy.patience / policy.attempts:
                    deadline += pause  # The service itself asked for this much.
                # A rate limit clears with time, so it gets twice the tries.
                most = policy.attempts * (2 if isinstance(error, RateLimitError) else 1)
                if tries >= most or time.monotonic() + pause >= deadline:
                    raise self._final_error(error, request, tries) from error
                time.sleep(pause)

    def _parse_reply(self, reply: Reply, request: Request, parse: Callable[[Reply], T]) -> T:
        if reply.status != HTTPStatus.OK and not request.is_answer(reply):
            raise _status_error(reply, self.policy)
        try:
            return parse(reply)
        except FetchError as error:
            error.reply = reply
            raise

    def _pause_seconds(self, error: BadReplyError, tries: int) -> float:
        if (error.wait or 0) > _MAX_RETRY_AFTER_SECONDS:
            raise FetchError(f"{error}, and asks to wait {error.wait:.0f} s") from error
        backoff = self.policy.first_backoff * 2.0 ** min(tries - 1, _MAX_BACKOFF_DOUBLINGS)
        if isinstance(error, NoConnectionError):
            backoff *= _UNCONNECTED_BACKOFF_SHARE
        return max(backoff, error.lasts if error.wait is None else error.wait)

    def _final_error(self, error: BadReplyError, request: Request, tries: int) -> FetchError:
        message = f"{error} (tried {'once' if tries == 1 else f'{tries} times'})"
        if isinstance(error, NoConnectionError):
            self._given_up[urlsplit(request.url).netloc] = message
            return UnreachableError(message)
        final = (ThrottledError if isinstance(error, RateLimitError) else FetchError)(message)
        final.reply = error.reply
        return final

    def _get_following_redirects(self, request: Request) -> Reply:
        address = self._moved.get(request.url, request.url)
        query, form = request.query, request.form
        for _ in range(_MAX_REDIRECTS):
            with self._send(f"{address}?{query}" if query else address, form) as response:
                if not response.is_redirect:
                    diverted = (
                        _page(address) != _page(request.url)
                        or bool(request.query and not query)
                        or form != request.form
                    )
                    body, whole = self._read(response, request.first_bytes)
                    status, wait = response.status_code, _retry_after(response)
                    return Reply(response.url, status, body, whole, diverted, wait)
                target = urljoin(address, response.headers["Location"])
                address, _, new_query = target.partition("?")
                if response.status_code in _MOVED_PERMANENTLY:
                    self._moved[request.url], new_query = address, new_query or query
                query, form = new_query, None if response.status_code in _DROPS_THE_FORM else form
        raise FetchError(f"{urlsplit(request.url).netloc} redirects in circles")

    def _send(self, url: str, form: Mapping[str, str] | None) -> requests.Response:
        host = urlsplit(url).netloc
        self.pacer.wait()
        try:
            response = self._session.request(
                "POST" if form else "GET",
                url,
                data=form,
                timeout=(self.policy.connect_timeout, self.policy.read_timeout),
                stream=True,
                allow_redirects=False,
            )
        except requests.RequestException as error:
            if host not in self._answered and _never_connected(error):
                raise NoConnectionError(f"cannot connect to {host}") from error
            if isinstance(error, ValueError | requests.exceptions.SSLError):
                raise FetchError(f"cannot ask {url}: {error}") from error
            kind = TooMuchError if isinstance(error, requests.ReadTimeout) else BadReplyError
            raise kind(f"{host} did not answer") from error
        finally:
            # The service counts a request when it arrives, which may be as late as this.
            self.pacer.count()
        self._answered.add(host)
        return response

    def _read(self, response: requests.Response, first_bytes: int | None) -> tuple[bytes, bool]:
        """The body, and whether its end was announced."""
        body, began = bytearray(), time.monotonic()
        try:
            while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
                body += chunk
                if first_bytes and len(body) > first_bytes:
                    return bytes(body[: body.rfind(b"\n") + 1]), False
                allowed = self.policy.read_timeout + len(body) / _MIN_BYTES_A_SECOND
                if time.monotonic() - began > allowed:
                    raise BadReplyError("the reply stalled")
                if len(body) > self.policy.largest_reply:
                    raise TooMuchError("the reply is far larger than expected")
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise BadReplyError("the reply stalled or was cut off") from error
        headers = response.headers
        return bytes(body), "Content-Length" in headers or "Transfer-Encoding" in headers


def service_url(variable: str, origin: str, path: str) -> str:
    """The address of `path`, under the base in an environment variable where that is set.

    The base stands for the origin, and may include the first parts of the path.
    """
    base, parts = (os.environ.get(variable) or origin).rstrip("/"), path.strip("/").split("/")
    last = _page(base)
    return "/".join([base, *parts[parts.index(last) + 1 if last in parts else 0 :]])


def _page(url: str) -> str:
    """The last part of the path, which stays the same when a service moves."""
    return urlsplit(url).path.rpartition("/")[2]


# The server's own reason is cut to this length, so that it fits in a message.
_MAX_REASON_CHARACTERS = 300


def _status_error(reply: Reply, policy: Policy) -> FetchError:
    """The error that a reply's status stands for, with the server's own reason."""
    text = reply.body.decode(errors="replace")
    message = f"{urlsplit(reply.url).netloc} answered {reply.status}"
    if reason := " ".join(_reason(text).split())[:_MAX_REASON_CHARACTERS].rstrip("."):
        message += f": {reason}"
    lasts = [seconds for phrase, seconds in policy.pauses.items() if phrase in text]
    if (
        lasts
        or reply.status in _TEMPORARY_ERRORS
        or reply.status >= HTTPStatus.INTERNAL_SERVER_ERROR
    ):
        kind = _TEMPORARY_ERRORS.get(reply.status, BadReplyError)
        return kind(message, wait=reply.retry_after, lasts=max(lasts, default=0))
    error = (GoneError if reply.status in _NO_SUCH_PAGE else FetchError)(message)
    error.reply = reply
    return error


def _reason(text: str) -> str:
    """What an error's body says: in JSON, in ERDDAP's `message=`, or as a web page's title."""
    with contextlib.suppress(ValueError, AttributeError, TypeError):
        said = json.loads(text)
        return "; ".join(said.get("errors") or [said.get("message")])
    if match := re.search(r'(?s)\bmessage=(".*")', text):
        with contextlib.suppress(ValueError):
            return str(json.loads(match[1], strict=False))
        return match[1]
    match = re.search(r"(?i)<title>([^<]*)", text)
    return match[1] if match else ""


def _never_connected(error: requests.RequestException) -> bool:
    reason = getattr(error.args[0], "reason", None) if error.args else None
    return isinstance(error, requests.ConnectTimeout) or isinstance(
        reason, urllib3.exceptions.ConnectTimeoutError | urllib3.exceptions.ProxyError
    )


def _retry_after(response: requests.Response) -> float | None:
    value = response.headers.get("Retry-After", "")
    with contextlib.suppress(ValueError):
        return max(0, float(value))
    with contextlib.suppress(ValueError):
        return max(0, email.utils.parsedate_to_datetime(value).timestamp() - time.time())
    return None
