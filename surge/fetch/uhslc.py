"""The University of Hawaii Sea Level Center's mirror of a few Canadian stations."""

import contextlib

import pandas as pd

from surge.fetch.catalogue import UHSLC_IDS
from surge.fetch.files import file_in
from surge.fetch.http import BadReplyError, Client, GoneError, Reply, service_url
from surge.fetch.readings import readings
from surge.read.options import ReadOptions

DATUM = "UHSLC station zero"

_ORIGIN = "https://uhslc.soest.hawaii.edu"
_FILES = {
    "research": "data/csv/rqds/atlantic/hourly/h{:03}a.csv",
    "fast": "data/csv/fast/hourly/h{:03}.csv",
}


def whole_record(client: Client, code: str) -> pd.DataFrame:
    """The research-quality file, extended by the fast-delivery one. Either may be absent."""
    parts: list[pd.DataFrame] = []
    for quality, path in _FILES.items():
        with contextlib.suppress(GoneError):
            url = service_url("SURGE_UHSLC_URL", _ORIGIN, path.format(UHSLC_IDS[code]))
            part = client.fetch(url, _readings).assign(quality=quality)
            for better in parts:
                part = part[~part["minute"].between(better["minute"].min(), better["minute"].max())]
            parts.append(part)
    if not parts:
        raise GoneError(f"the mirror has no file for its station {UHSLC_IDS[code]}")
    return pd.concat(parts, ignore_index=True)


def _readings(reply: Reply) -> pd.DataFrame:
    _, found = file_in(reply, "the mirror's file", ReadOptions(tz="UTC", units="mm"))
    if found is None:
        raise BadReplyError("the mirror's file has no rows")
    return readings(found.minutes, found.levels, DATUM)
