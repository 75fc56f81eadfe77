"""The providers as one run sees them: a connection to each, their lists, and whether they work."""

import contextlib
import json
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import DAY, HOUR
from surge.core.record import at_minute
from surge.fetch.catalogue import Listing
from surge.fetch.http import Client, FetchError
from surge.fetch.provider import Provider, Role
from surge.store.folder import Store
from surge.support.phrases import counted

# A check asks for a day or more of a Canadian tide. A sound reply has readings in half a day.
_MIN_CHECK_HOURS = 12
# Its zero is near low water, so a lower level shows a wrong datum or a code for 'missing'.
_MIN_CHECK_LEVEL_METRES = -1
# Even Saint John's tide stays under this, so a higher level shows a wrong unit.
_MAX_CHECK_LEVEL_METRES = 10
_EXPECTED = (
    f"readings in at least {_MIN_CHECK_HOURS} hours, "
    f"from {_MIN_CHECK_LEVEL_METRES} to {_MAX_CHECK_LEVEL_METRES} m"
)


class StationList(NamedTuple):
    """`saved` is the minute at which it was downloaded. `error` is why it is no newer."""

    listings: list[Listing]
    saved: int
    error: FetchError | None = None


@dataclass(frozen=True)
class Check:
    """What one service was asked, and what came. `needed` is false if a fetch can do without it."""

    source: str
    needed: bool
    asked: str
    expected: str
    received: str
    ok: bool
    seconds: float


# An archive's saved list is used up to this age, since it changes once in years. A station that it
# lacks renews it at once.
_MAX_LIST_AGE_MINUTES = 30 * DAY
# A check tries only this often: the user waits to hear whether the service works, not for it to
# recover.
_MAX_CHECK_ATTEMPTS = 2


@dataclass(frozen=True)
class Services:
    store: Store
    now: int = field(default_factory=lambda: int(time.time() // 60))
    _clients: dict[str, Client] = field(default_factory=dict)
    _downloaded: dict[str, list[Listing] | FetchError] = field(default_factory=dict)

    def client(self, provider: Provider) -> Client:
        """The same one for every station, so that together they keep to the provider's limits."""
        if provider.name not in self._clients:
            self._clients[provider.name] = provider.connect()
        return self._clients[provider.name]

    def station_list(self, provider: Provider) -> StationList:
        """The provider's whole list. The saved copy serves if the provider cannot be asked."""
        saved = self._saved_list(provider)
        if (
            saved
            and provider.role is Role.ARCHIVE
            and self.now - saved.saved < _MAX_LIST_AGE_MINUTES
        ):
            return saved
        try:
            return StationList(self._download_list(provider), self.now)
        except FetchError as error:
            if not saved:
                raise
            return saved._replace(error=error)

    def find(self, provider: Provider, code: str) -> Listing | None:
        """The provider's entry for a station, or None if its list has none."""
        if provider.look_up:
            return provider.look_up(self.client(provider), code)

        def entry_in(listings: list[Listing]) -> Listing | None:
            return next((e for e in listings if code in (e.station.code, e.canadian_code)), None)

        listed = entry_in(self.station_list(provider).listings)
        return listed or entry_in(self._download_list(provider))

    def check(self, provider: Provider) -> Check:
        """Ask one small question, to see whether the service works as surge expects."""
        client, began = self.client(provider), time.monotonic()
        client.policy = replace(client.policy, attempts=_MAX_CHECK_ATTEMPTS, pauses={})
        try:
            ok, received = _judge_check_readings(provider.probe.ask(client))
        except FetchError as error:
            ok, received = False, self.explain(provider.name, "check", error)
        return Check(
            provider.name,
            provider.role is not Role.FALLBACK,
            provider.probe.question,
            _EXPECTED,
            received,
            ok,
            round(time.monotonic() - began, 1),
        )

    def explain(self, source: str, subject: str, error: FetchError) -> str:
        """The error in words, without a full stop. A reply behind it is saved, and its file named.

        Each `subject` has one file, so that a scheduled job that fails daily fills no disk.
        """
        if error.reply is None:
            return str(error)
        heading = f"{error.reply.url}\nStatus {error.reply.status}\n\n".encode()
        name = f"replies/{source}-{subject}.txt"
        try:
            path = self.store.write(name, heading + error.reply.body)
        except (OSError, SurgeError) as failure:
            return f"{error}. The reply could not be saved ({failure})"
        return f"{error}. The reply is saved in {path} for a fault report"

    def _download_list(self, provider: Provider) -> list[Listing]:
        """At most once in a run, whether it works or not."""
        if provider.catalogue and provider.name not in self._downloaded:
            try:
                listings = provider.catalogue(self.client(provider))
            except FetchError as error:
                self._downloaded[provider.name] = error
            else:
                self._downloaded[provider.name] = listings
                content = json.dumps(
                    {"saved": self.now, "stations": [e.to_dict() for e in listings]}
                )
                # A folder that cannot be written to can still be searched from.
                with contextlib.suppress(OSError, SurgeError):
                    self.store.write(_list_file(provider), content.encode())
        outcome = self._downloaded.get(provider.name, [])
        if isinstance(outcome, FetchError):
            raise outcome
        return outcome

    def _saved_list(self, provider: Provider) -> StationList | None:
        """None if it is absent or damaged: it is only a copy."""
        with contextlib.suppress(OSError, KeyError, TypeError, ValueError):
            saved = json.loads((self.store.folder / _list_file(provider)).read_bytes())
            return StationList(list(map(Listing.from_dict, saved["stations"])), int(saved["saved"]))
        return None


def _list_file(provider: Provider) -> str:
    return f".lists/{provider.name}.json"


def _judge_check_readings(readings: pd.DataFrame) -> tuple[bool, str]:
    readings = readings.dropna(subset="level_m")
    if readings.empty:
        return False, "an answer in the expected form, with no readings"
    hours = (readings["minute"] // HOUR).nunique()
    low, high = readings["level_m"].min(), readings["level_m"].max()
    return (
        bool(
            hours >= _MIN_CHECK_HOURS
            and _MIN_CHECK_LEVEL_METRES <= low < high <= _MAX_CHECK_LEVEL_METRES
        ),
        f"readings in {counted(hours, 'hour')}, from {low:.2f} to {high:.2f} m, "
        f"starting {at_minute(readings['minute'].min()):%Y-%m-%d %H:%M} UTC",
    )
