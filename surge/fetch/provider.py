"""What a data provider delivers, and what the store needs to know of it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.choices import SourceName
from surge.core.errors import SurgeError
from surge.core.facts import StationFacts
from surge.core.intervals import Interval, Intervals
from surge.core.messages import Message
from surge.core.record import Station
from surge.fetch.catalogue import Listing
from surge.fetch.http import BadReplyError, Client, FetchError, Policy, Reply
from surge.read.containers.files import TextFile, decoded
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.sources import file_observations

TEXT = pd.StringDtype("pyarrow")


class Delivery(NamedTuple):
    """The answer to one request: its `readings`, and anything that it says of the station.

    If the reply may have stopped early, `until` is the minute before which it is complete.
    """

    readings: pd.DataFrame
    station: Station = Station()
    until: int | None = None


def readings(
    minutes: np.ndarray,
    levels: np.ndarray,
    datum: str | None,
    quality: object = None,
    reviewed: object = None,
) -> pd.DataFrame:
    """Readings as received, with the service's own quality flag where it gives one."""
    columns = {"minute": minutes, "level_m": levels, "quality": quality, "reviewed": reviewed}
    return pd.DataFrame(columns | {"datum": datum}, index=range(len(minutes))).astype(
        {"minute": "int64", "level_m": float, "quality": TEXT, "reviewed": "boolean", "datum": TEXT}
    )


def no_readings() -> pd.DataFrame:
    return readings(np.empty(0), np.empty(0), None)


def within(received: pd.DataFrame, interval: Interval, slack: int) -> pd.DataFrame:
    """The readings that were asked for. Any over `slack` minutes outside show a wrong reply."""
    start, end = interval
    if not received["minute"].between(start - slack, end + slack).all():
        raise FetchError("the service sent other dates than were asked for")
    return received[received["minute"].between(start, end - 1)]


def file_in(reply: Reply, name: str, options: ReadOptions) -> tuple[str, Observations | None]:
    """A downloaded file's text, and its observations if it has any rows."""
    text = decoded(reply.body)
    if text.lstrip().startswith("<") or not text.strip():
        raise BadReplyError("the reply is a web page or empty, not data")
    if not (reply.whole or text.endswith("\n")):
        raise BadReplyError("the reply was cut off")
    try:
        return text, file_observations(TextFile(name, text), options)
    except SurgeError as error:
        raise FetchError(f"the file cannot be read: {error}") from error


class Role(StrEnum):
    """When a provider is asked, and how."""

    RECENT = "recent"  # Has the last years. Asked month by month, and at every refresh.
    ARCHIVE = "archive"  # Has the decades. Asked for many years at a time.
    FALLBACK = "fallback"  # Asked like the archive, but only where that lacks the station or fails.


class Silence(StrEnum):
    """When a provider's having no reading proves a gap at the gauge."""

    AFTER_FIRST_READING = "after its first reading"
    BEFORE_LAST_READING = "before its last reading"
    BETWEEN_READINGS = "between its first and last readings"


class Probe(NamedTuple):
    """One small question whose answer is hourly readings, to see whether a service works."""

    question: str
    ask: Callable[[Client], pd.DataFrame]


@dataclass(frozen=True)
class Provider:
    """A row of the provider table."""

    name: SourceName  # What `--source` and the store call it
    title: str  # What a report calls it
    role: Role
    silence: Silence
    holds: str  # Which stations it may have, in words
    serves: Callable[[str], bool]  # The same, as a test of a code
    policy: Policy
    download: Callable[[Client, Listing, Interval], Delivery]  # Makes one request.
    credit: Callable[[Listing], str]
    probe: Probe
    # How many calendar years an archive is asked for at once, then fewer if that is too much.
    request_years: tuple[int, ...] = ()
    # Its whole list of stations. Without `look_up`, one station is found in a saved copy of that.
    catalogue: Callable[[Client], list[Listing]] | None = None
    look_up: Callable[[Client, str], Listing | None] | None = None
    # The time for which it says that it has a station's readings.
    holdings: Callable[[Client, Listing], Intervals] = lambda client, listing: Intervals()
    facts: Callable[[Client, Listing], StationFacts] | None = None
    # Which values of the `quality` column mark a reading as not to be used.
    rejected: Callable[[pd.Series], pd.Series] = lambda quality: quality.isin([])
    # What is known against the readings at these minutes.
    doubts: Callable[[Listing, np.ndarray], list[Message]] = lambda listing, minutes: []
    advice: Callable[[str], str] = lambda code: "Run the command again to resume."  # On a failure
    whole_history: bool = False  # If so, no other archive need answer for the same years.
    own_zero: bool = False  # If so, a constant offset from the others is no fault.
    # False if the first release could store a foreign page as this provider's empty reply.
    trust_unverified_gaps: bool = True

    @property
    def label(self) -> str:
        return self.name.upper()

    def connect(self) -> Client:
        return Client(self.policy)
