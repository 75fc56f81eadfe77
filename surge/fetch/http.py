"""One small HTTP layer: time-outs, redirects and bounded retries."""

import contextlib
import email.utils
import json
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import TypeVar
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from surge.fetch.policy import Pacer, Policy
from surge.fetch.replies import (
    BadReplyError,
    FetchError,
    GoneError,
    NoConnectionError,
    RateLimitError,
    Reply,
    ThrottledError,
    TooMuchError,
    UnreachableError,
)
from surge.version import __version__

T = TypeVar("T")

_MOST_REDIRECTS = 5
_MOST_DOUBLINGS = 3
_CHUNK_BYTES = 1 << 16
# A reply that arrives more slowly than a telephone modem's has stalled.
_SLOWEST_BYTES_A_SECOND = 5_000
_LONGEST_RETRY_AFTER_SECONDS = 900
# A machine without a network is refused at once, and its user should hear so soon.
_UNCONNECTED_BACKOFF_SHARE = 0.2
_MOVED_FOR_GOOD = (HTTPStatus.MOVED_PERMANENTLY, HTTPStatus.PERMANENT_REDIRECT)
_DROPS_THE_FORM = (HTTPStatus.FOUND, HTTPStatus.SEE_OTHER)
_NO_SUCH_PAGE = (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED, HTTPStatus.GONE)


@dataclass(frozen=True)
class Request:
    """A GET, or a POST of `form`. `query` is already percent-encoded.

    `is_answer` picks out replies that are answers although their status is not 200.
    A `divisible` request is not tried again after a TooMuchError: the caller asks for less.
    With `first_bytes`, the rest of a longer reply is not read.
    """

    url: str
    query: str = ""
    form: Mapping[str, str] | None = None
    is_answer: Callable[[Reply], bool] = lambda reply: False
    divisible: bool = False
    first_bytes: int | None = None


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
                return _understood(self._follow(request), request, parse)
            except BadReplyError as error:
                if request.divisible and isinstance(error, TooMuchError):
                    raise
                tries += 1
                pause = self._pause(error, tries)
                if (error.wait or 0) > policy.patience / policy.attempts:
                    deadline += pause  # The service itself asked for this much.
                # A rate limit clears with time, so it gets twice the tries.
                most = policy.attempts * (2 if isinstance(error, RateLimitError) else 1)
                if tries >= most or time.monotonic() + pause >= deadline:
                    raise self._final(error, request, tries) from error
                time.sleep(pause)

    def _pause(self, error: BadReplyError, tries: int) -> float:
        if (error.wait or 0) > _LONGEST_RETRY_AFTER_SECONDS:
            raise FetchError(f"{error}, and asks to wait {error.wait:.0f} s") from error
        backoff = self.policy.first_backoff * 2.0 ** min(tries - 1, _MOST_DOUBLINGS)
        if isinstance(error, NoConnectionError):
            backoff *= _UNCONNECTED_BACKOFF_SHARE
        return max(backoff, error.wait or 0)

    def _final(self, error: BadReplyError, request: Request, tries: int) -> FetchError:
        message = f"{error} (tried {'once' if tries == 1 else f'{tries} times'})"
        if isinstance(error, NoConnectionError):
            self._given_up[urlsplit(request.url).netloc] = message
            return UnreachableError(message)
        final = (ThrottledError if isinstance(error, RateLimitError) else FetchError)(message)
        final.reply = error.reply
        return final

    def _follow(self, request: Request) -> Reply:
        address = self._moved.get(request.url, request.url)
        query, form = request.query, request.form
        for _ in range(_MOST_REDIRECTS):
            with self._send(f"{address}?{query}" if query else address, form) as response:
                if not response.is_redirect:
                    _check_for_passing_fault(response)
                    diverted = (
                        _page(address) != _page(request.url)
                        or bool(request.query and not query)
                        or form != request.form
                    )
                    body, whole = self._read(response, request.first_bytes)
                    return Reply(response.url, response.status_code, body, whole, diverted)
                target = urljoin(address, response.headers["Location"])
                address, _, new_query = target.partition("?")
                if response.status_code in _MOVED_FOR_GOOD:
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
                allowed = self.policy.read_timeout + len(body) / _SLOWEST_BYTES_A_SECOND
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


def _understood(reply: Reply, request: Request, parse: Callable[[Reply], T]) -> T:
    try:
        if reply.status != HTTPStatus.OK and not request.is_answer(reply):
            message = f"{urlsplit(reply.url).netloc} answered {reply.status}"
            with contextlib.suppress(ValueError, KeyError, TypeError):
                message += f": {'; '.join(json.loads(reply.body)['errors'])[:200]}"
            raise (GoneError if reply.status in _NO_SUCH_PAGE else FetchError)(message)
        return parse(reply)
    except FetchError as error:
        error.reply = reply
        raise


def _never_connected(error: requests.RequestException) -> bool:
    reason = getattr(error.args[0], "reason", None) if error.args else None
    return isinstance(error, requests.ConnectTimeout) or isinstance(
        reason, urllib3.exceptions.ConnectTimeoutError | urllib3.exceptions.ProxyError
    )


def _check_for_passing_fault(response: requests.Response) -> None:
    status = response.status_code
    kinds: dict[int, type[BadReplyError]] = {
        HTTPStatus.REQUEST_TIMEOUT: BadReplyError,
        HTTPStatus.TOO_MANY_REQUESTS: RateLimitError,
        HTTPStatus.GATEWAY_TIMEOUT: TooMuchError,
    }
    if status in kinds or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        message = f"{urlsplit(response.url).netloc} answered {status} {response.reason}"
        raise kinds.get(status, BadReplyError)(message, wait=_retry_after(response))


def _retry_after(response: requests.Response) -> float | None:
    value = response.headers.get("Retry-After", "")
    with contextlib.suppress(ValueError):
        return max(0, float(value))
    with contextlib.suppress(ValueError):
        return max(0, email.utils.parsedate_to_datetime(value).timestamp() - time.time())
    return None
