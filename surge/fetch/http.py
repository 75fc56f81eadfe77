"""One small HTTP layer: pacing, time-outs, redirects and bounded retries."""

import contextlib
import email.utils
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar
from urllib.parse import urlencode, urljoin, urlsplit

import requests
import urllib3

from surge.core.errors import SurgeError
from surge.version import __version__

T = TypeVar("T")

_MOST_REDIRECTS = 5
_LARGEST_REPLY_BYTES = 200_000_000
_SLOWEST_BYTES_A_SECOND = 20_000
_LONGEST_RETRY_AFTER = 900


class FetchError(SurgeError):
    """A request gave nothing usable. What it asked for stays 'not fetched'."""


class UnreachableError(FetchError):
    """No connection could be made at all."""


class GoneError(FetchError):
    """The service answers, but has no such page."""


class ThrottledError(FetchError):
    """The rate limit did not clear in time, perhaps because an earlier run used it up."""


class BadReplyError(FetchError):
    """A passing fault, worth another try. `wait` is how long the service asked for."""

    def __init__(self, message: str, *, wait: float | None = None, throttled: bool = False) -> None:
        super().__init__(message)
        self.wait, self.throttled = wait, throttled


class Reply(NamedTuple):
    """`whole` is false if only the closing of the connection marked the end of the body."""

    url: str
    body: bytes
    whole: bool


@dataclass(frozen=True)
class Policy:
    """Times in seconds. `rates` pairs a number of requests with the window that they may fill."""

    # A little longer than the service's second and minute, whose clock may be coarse.
    rates: tuple[tuple[int, float], ...] = ((3, 1.15), (30, 61.0))
    connect_timeout: float = 4
    read_timeout: float = 12
    # A form builds its file before it answers, and asking again only starts that over.
    form_timeout: float = 25
    first_backoff: float = 0.5
    attempts: int = 5
    patience: float = 30


class Client:
    """Share one between stations, so that together they stay within each host's limits."""

    def __init__(self, policy: Policy | None = None) -> None:
        self.policy = policy or Policy()
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"surge/{__version__}"
        self._sent: dict[str, list[float]] = {}
        self._moved: dict[str, str] = {}
        self._answered: set[str] = set()
        self._unreachable: set[str] = set()

    def fetch(
        self,
        url: str,
        parse: Callable[[Reply], T],
        *,
        query: Mapping[str, str] | None = None,
        form: Mapping[str, str] | None = None,
    ) -> T:
        """GET, or POST a `form`. `parse` raises BadReplyError to have the request tried again."""
        policy, failures = self.policy, 0
        self._pace(urlsplit(url).netloc)
        deadline = time.monotonic() + policy.patience
        while True:
            try:
                return parse(self._follow(url, urlencode(query or {}, safe=":"), form, deadline))
            except BadReplyError as error:
                failures += 1
                wait = min(policy.first_backoff * 2 ** (failures - 1), 8 * policy.first_backoff)
                if error.wait is not None:
                    if error.wait > _LONGEST_RETRY_AFTER:
                        raise FetchError(f"{error}, and asks to wait {error.wait:.0f} s") from error
                    wait = max(wait, error.wait)
                    # Only a service that asks for a long wait gets more time than usual.
                    deadline += error.wait if error.wait > policy.patience / policy.attempts else 0
                # A rate limit clears with time, so it gets all the patience there is.
                exhausted = failures >= policy.attempts * (2 if error.throttled else 1)
                if exhausted or time.monotonic() + wait >= deadline:
                    kind = ThrottledError if error.throttled else FetchError
                    raise kind(f"{error} (tried {failures} times)") from error
                time.sleep(wait)

    def _follow(
        self, url: str, query: str, form: Mapping[str, str] | None, deadline: float
    ) -> Reply:
        address = self._moved.get(url, url)
        target = f"{address}?{query}" if query else address
        for _ in range(_MOST_REDIRECTS):
            with self._send(target, form, deadline) as response:
                if not response.is_redirect:
                    _check_status(response)
                    return self._read(response)
                target = urljoin(target, response.headers["Location"])
                address, _, new_query = target.partition("?")
                if query and not new_query and response.status_code in (301, 308):
                    target = f"{address}?{query}"
                if response.status_code in (301, 308):
                    self._moved[url] = address
                form = None if response.status_code in (302, 303) else form
        raise FetchError(f"{urlsplit(url).netloc} redirects in circles")

    def _send(self, url: str, form: Mapping[str, str] | None, deadline: float) -> requests.Response:
        host, policy = urlsplit(url).netloc, self.policy
        if host in self._unreachable:
            raise UnreachableError(f"cannot connect to {host}")
        self._pace(host)
        longest = policy.form_timeout if form else policy.read_timeout
        patience = min(longest, max(deadline - time.monotonic(), policy.read_timeout / 4))
        try:
            response = self._session.request(
                "POST" if form else "GET",
                url,
                data=form,
                timeout=(policy.connect_timeout, patience),
                stream=True,
                allow_redirects=False,
            )
        except requests.RequestException as error:
            if host not in self._answered and _never_connected(error):
                self._unreachable.add(host)
                raise UnreachableError(f"cannot connect to {host}") from error
            if isinstance(error, ValueError | requests.exceptions.SSLError):
                raise FetchError(f"cannot ask {url}: {error}") from error
            raise BadReplyError(f"{host} did not answer") from error
        finally:
            # The service counts a request when it arrives, which may be as late as this.
            self._sent[host].append(time.monotonic())
        self._answered.add(host)
        return response

    def _read(self, response: requests.Response) -> Reply:
        body, began = bytearray(), time.monotonic()
        try:
            while chunk := response.raw.read1(1 << 16, decode_content=True):
                body += chunk
                allowed = self.policy.read_timeout + len(body) / _SLOWEST_BYTES_A_SECOND
                if time.monotonic() - began > allowed:
                    raise BadReplyError("the reply stalled")
                if len(body) > _LARGEST_REPLY_BYTES:
                    raise FetchError("the reply is far larger than any record")
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise BadReplyError("the reply stalled or was cut off") from error
        framed = "Content-Length" in response.headers or "Transfer-Encoding" in response.headers
        return Reply(response.url, bytes(body), framed)

    def seconds_for(self, requests_left: int) -> float:
        """The least time that the rate limits leave for more requests to the latest host."""
        now = time.monotonic()
        sent = list(max(self._sent.values(), key=lambda times: times[-1:], default=[]))
        for _ in range(requests_left):
            sent.append(max(now, self._free_at(sent)))
        return sent[-1] - now if requests_left else 0

    def _pace(self, host: str) -> None:
        """Wait until one more request to `host` is within every limit."""
        sent = self._sent.setdefault(host, [])
        time.sleep(max(self._free_at(sent) - time.monotonic(), 0))

    def _free_at(self, sent: list[float]) -> float:
        limits = self.policy.rates
        return max(
            (sent[-most] + window for most, window in limits if len(sent) >= most), default=0
        )


def service_url(variable: str, origin: str, path: str) -> str:
    """The address of `path`, under the base in an environment variable where that is set.

    The base stands for the origin, and may include the first parts of the path.
    """
    base, parts = (os.environ.get(variable) or origin).rstrip("/"), path.strip("/").split("/")
    last = urlsplit(base).path.rpartition("/")[2]
    return "/".join([base, *parts[parts.index(last) + 1 if last in parts else 0 :]])


def _never_connected(error: requests.RequestException) -> bool:
    reason = getattr(error.args[0], "reason", None) if error.args else None
    return isinstance(
        reason, urllib3.exceptions.ConnectTimeoutError | urllib3.exceptions.ProxyError
    )


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    message = f"{urlsplit(response.url).netloc} answered {status} {response.reason}"
    if status in (408, 429) or status >= 500:
        raise BadReplyError(message, wait=_retry_after(response), throttled=status == 429)
    if status in (404, 405, 410):
        raise GoneError(message)
    if status != 200:
        with contextlib.suppress(ValueError, KeyError, TypeError, requests.RequestException):
            message += f": {'; '.join(response.json()['errors'])[:200]}"
        raise FetchError(message)


def _retry_after(response: requests.Response) -> float | None:
    value = response.headers.get("Retry-After", "")
    with contextlib.suppress(ValueError):
        return max(0, float(value))
    with contextlib.suppress(ValueError):
        return max(0, email.utils.parsedate_to_datetime(value).timestamp() - time.time())
    return None
