"""The Canadian Hydrographic Service's IWLS API, which has the recent years."""

import json
import os
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from surge.core.intervals import Interval
from surge.core.record import Station, at_minute, iso_text, to_minutes
from surge.fetch.catalogue import Listing
from surge.fetch.http import BadReplyError, Client, FetchError, Reply, ThrottledError
from surge.fetch.readings import no_readings, readings
from surge.read.observations import station_code

_BASE = "https://api-iwls.dfo-mpo.gc.ca/api/v1"
_OBSERVED = "wlo"


def listings(client: Client, code: str | None = None) -> list[Listing]:
    query = {"code": code} if code else None
    try:
        found = client.fetch(_url("stations"), _listings, query=query)
    except ThrottledError:
        # An earlier run can hold the limit for a minute, and nothing starts without this.
        found = client.fetch(_url("stations"), _listings, query=query)
    return [entry for entry in found if code in (None, entry.station.code)]


def month(client: Client, listing: Listing, interval: Interval) -> pd.DataFrame:
    """Hourly readings for up to 31 days."""
    start, end = interval
    query = {
        "time-series-code": _OBSERVED,
        "from": iso_text(at_minute(start)),
        "to": iso_text(at_minute(end - 1)),  # The service includes both ends.
        "resolution": "SIXTY_MINUTES",
    }
    url = _url(f"stations/{quote(listing.id, safe='')}/data")
    received = client.fetch(url, _readings, query=query)
    if not received["minute"].between(start - 60, end + 60).all():
        raise FetchError("the service sent other dates than were asked for")
    return received[received["minute"].between(start, end - 1)]


def _url(route: str) -> str:
    return f"{(os.environ.get('SURGE_IWLS_URL') or _BASE).rstrip('/')}/{route}"


def _rows(reply: Reply) -> list[dict[str, Any]]:
    try:
        rows = json.loads(reply.body)
    except ValueError as error:
        raise BadReplyError("the reply is a web page or cut off, not data") from error
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise BadReplyError("the reply is not the expected list")
    return rows


def _listings(reply: Reply) -> list[Listing]:
    rows = _rows(reply)
    try:
        return [
            Listing(
                Station(
                    station_code(str(row["code"])),
                    row.get("officialName"),
                    row.get("latitude"),
                    row.get("longitude"),
                ),
                str(row["id"]),
                row.get("alternativeName"),
                row.get("operating"),
                any(series["code"] == _OBSERVED for series in row.get("timeSeries") or []),
            )
            for row in rows
        ]
    except (KeyError, TypeError) as error:
        raise BadReplyError(f"the station list has an unknown form ({error})") from error


def _readings(reply: Reply) -> pd.DataFrame:
    rows = _rows(reply)
    if not rows:
        return no_readings()
    try:
        times = pd.to_datetime([row["eventDate"] for row in rows], utc=True, format="ISO8601")
        if times.hasnans or not any("value" in row for row in rows):
            raise ValueError("no time or no value")
        return readings(
            to_minutes(times),
            np.array([row.get("value") for row in rows], dtype=float),
            "CD",
            [None if row.get("qcFlagCode") is None else str(row["qcFlagCode"]) for row in rows],
            [row.get("reviewed") for row in rows],
        )
    except (KeyError, TypeError, ValueError) as error:
        raise BadReplyError(f"the data has an unknown form ({error})") from error
