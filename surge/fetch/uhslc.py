"""The University of Hawaii Sea Level Center's mirror of a few Canadian stations."""

import contextlib
import functools

import numpy as np
import pandas as pd

from surge.core.intervals import Interval, year_start
from surge.core.messages import Message, caution
from surge.core.record import at_minute
from surge.fetch.catalogue import Listing
from surge.fetch.http import BadReplyError, Client, GoneError, Policy, Reply, Request, service_url
from surge.fetch.provider import Delivery, Probe, file_in, readings
from surge.read.options import ReadOptions

POLICY = Policy()

# UHSLC's own numbers for the stations.
_HALIFAX = 275
_PORT_AUX_BASQUES = 273
NUMBERS = {"00490": _HALIFAX, "00665": _PORT_AUX_BASQUES}

_DATUM = "UHSLC station zero"
_ORIGIN = "https://uhslc.soest.hawaii.edu"
_FILES = {
    "research": "data/csv/rqds/atlantic/hourly/h{:03}a.csv",
    "fast": "data/csv/fast/hourly/h{:03}.csv",
}
# A check of the service reads only this much of the file, to be quick.
_PROBE_BYTES = 100_000


def download(client: Client, listing: Listing, interval: Interval) -> Delivery:
    whole, (start, end) = _whole_record(client, NUMBERS[listing.id]), interval
    return Delivery(whole[whole["minute"].between(start, end - 1)])


def doubts(listing: Listing, minutes: np.ndarray) -> list[Message]:
    return doubts_about_file(NUMBERS[listing.id], minutes) if listing.id in NUMBERS else []


# The Canadian archive's Halifax record ends in this year, when the gauge moved.
_HALIFAX_LAST_YEAR = 2014


def doubts_about_file(number: int, minutes: np.ndarray) -> list[Message]:
    """What is known against the readings at these times, in the file of UHSLC's `number`."""
    if number == _HALIFAX:
        minutes = minutes[minutes >= year_start(_HALIFAX_LAST_YEAR + 1)]
    if not len(minutes) or number not in NUMBERS.values():
        return []
    first, last = at_minute(minutes.min()).year, at_minute(minutes.max()).year
    years = f"in {first}" if first == last else f"from {first} to {last}"
    if number == _HALIFAX:
        code = "other-gauge"
        text = (
            f"UHSLC's Halifax readings {years} seem to come from another gauge, since Halifax's "
            f"moved to the Bedford Institute after {_HALIFAX_LAST_YEAR}. Its tide and surges may "
            f"differ. To leave them out, analyse with --to {_HALIFAX_LAST_YEAR}."
        )
    else:
        code = "doubtful-times"
        text = (
            f"The record has UHSLC's Port aux Basques readings {years}, and part of that file "
            "seems to be stamped half an hour out, which makes false surges. Prefer GESLA's copy "
            "of the Canadian archive (`surge fetch 665`), or check the flags for clock errors."
        )
    return [caution(code, text, first_year=first, last_year=last)]


@functools.lru_cache(maxsize=1)
def _whole_record(client: Client, number: int) -> pd.DataFrame:
    """The research-quality file, extended by the fast-delivery one. Either may be absent."""
    parts: list[pd.DataFrame] = []
    for quality in _FILES:
        with contextlib.suppress(GoneError):
            part = _file(client, quality, number)
            for better in parts:
                part = part[~part["minute"].between(better["minute"].min(), better["minute"].max())]
            parts.append(part)
    if not parts:
        raise GoneError(f"the mirror has no file for its station {number}")
    return pd.concat(parts, ignore_index=True)


def _file(
    client: Client, quality: str, number: int, first_bytes: int | None = None
) -> pd.DataFrame:
    def parse(reply: Reply) -> pd.DataFrame:
        _, found = file_in(reply, "the mirror's file", ReadOptions(tz="UTC", units="mm"))
        if found is None:
            raise BadReplyError("the mirror's file has no rows")
        return readings(found.minutes, found.levels, _DATUM, quality)

    url = service_url("SURGE_UHSLC_URL", _ORIGIN, _FILES[quality].format(number))
    return client.fetch(Request(url, first_bytes=first_bytes), parse)


PROBE = Probe(
    "the start of Port aux Basques's file",
    lambda client: _file(client, "fast", _PORT_AUX_BASQUES, _PROBE_BYTES),
)
