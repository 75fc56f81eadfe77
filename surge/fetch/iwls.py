"""The Canadian Hydrographic Service's IWLS API, which has the recent years."""

import contextlib
import datetime as dt
import functools
import json
import math
import os
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlencode

import numpy as np
import pandas as pd

from surge.core.facts import Height, StationFacts
from surge.core.intervals import DAY, HOUR, Interval, Intervals
from surge.core.record import Span, Station, at_minute, iso_text, to_minutes
from surge.fetch.catalogue import Listing
from surge.fetch.http import (
    BadReplyError,
    Client,
    FetchError,
    Policy,
    Reply,
    Request,
    ThrottledError,
)
from surge.fetch.provider import Delivery, Probe, no_readings, readings, within
from surge.read.datums import CHART_DATUM
from surge.read.observations import station_code

# The windows are a little longer than the service's second and minute, whose clock may be coarse.
POLICY = Policy(rates=((3, 1.15), (30, 61.0)), read_timeout=30, patience=60, failures_in_a_row=4)

_BASE = "https://api-iwls.dfo-mpo.gc.ca/api/v1"
_OBSERVED = "wlo"
_QUESTIONABLE = "3"
# Heights above an ellipsoid are listed among the datums, but nothing on land is levelled to them.
_ELLIPSOIDS = ("NAD83", "ITRF", "WGS")


def catalogue(client: Client, **query: str) -> list[Listing]:
    try:
        return client.fetch(_request("stations", **query), _listings)
    except ThrottledError:
        # An earlier run can hold the limit for a minute, and nothing starts without this.
        return client.fetch(_request("stations", **query), _listings)


def look_up(client: Client, code: str) -> Listing | None:
    return next((e for e in catalogue(client, code=code) if e.station.code == code), None)


def download(client: Client, listing: Listing, interval: Interval) -> Delivery:
    """Hourly readings for up to 31 days."""
    start, end = interval
    query = {
        "time-series-code": _OBSERVED,
        "from": iso_text(at_minute(start)),
        "to": iso_text(at_minute(end - 1)),  # The service includes both ends.
        "resolution": "SIXTY_MINUTES",
    }
    request = _request("stations", listing.id, "data", **query)
    return Delivery(client.fetch(request, lambda reply: _readings(reply, interval)))


def holdings(client: Client, listing: Listing) -> Intervals:
    """The time for which the service says that it has observations. Empty if it does not say."""

    def parse(reply: Reply) -> Intervals:
        with _parsing("the list of holdings"):
            return Intervals.of_spans(
                Span(*(pd.to_datetime(span[end], utc=True) for end in ("dateStart", "dateEnd")))
                for row in _rows(reply)
                if row["timeSeriesId"] == listing.series
                for span in row["dataHoldings"]
            )

    # The route is known to work only for predictions, and the months can be found without it.
    with contextlib.suppress(FetchError):
        return client.fetch(replace(_request("stations", listing.id, "holdings"), once=True), parse)
    return Intervals()


def facts(client: Client, listing: Listing) -> StationFacts:
    """The station's land datums and reference heights."""
    datums, heights = client.fetch(_request("stations", listing.id, "metadata"), _metadata)
    codes = _height_codes(client) if heights else {}
    return StationFacts(datums, {codes[id_]: heights[id_] for id_ in heights if id_ in codes})


def rejected(quality: pd.Series) -> pd.Series:
    return quality.isin([_QUESTIONABLE])


def _request(*route: str, **query: str) -> Request:
    base = (os.environ.get("SURGE_IWLS_URL") or _BASE).rstrip("/")
    path = "/".join(quote(part, safe="") for part in route)
    return Request(f"{base}/{path}", urlencode(query, safe=":"))


@functools.lru_cache(maxsize=1)
def _height_codes(client: Client) -> dict[str, str]:
    def parse(reply: Reply) -> dict[str, str]:
        with _parsing("the list of height types"):
            return {str(row["id"]): str(row["code"]) for row in _rows(reply)}

    return client.fetch(_request("height-types"), parse)


@contextlib.contextmanager
def _parsing(what: str) -> Iterator[None]:
    """Turn any surprise in the form of a reply into a `BadReplyError` that names `what`."""
    try:
        yield
    except FetchError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise BadReplyError(f"{what} has an unknown form ({error})") from error


def _json(reply: Reply) -> Any:
    try:
        return json.loads(reply.body)
    except ValueError as error:
        raise BadReplyError("the reply is a web page or cut off, not data") from error


def _rows(reply: Reply) -> list[dict[str, Any]]:
    rows = _json(reply)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise BadReplyError("the reply is not the expected list")
    if reply.diverted and not rows:
        raise BadReplyError("the request was redirected to another page")
    return rows


def _listings(reply: Reply) -> list[Listing]:
    with _parsing("the station list"):
        return list(map(_listing, _rows(reply)))


def _listing(row: dict[str, Any]) -> Listing:
    code, name = station_code(str(row["code"])), row.get("officialName")
    observed = [series for series in row.get("timeSeries") or [] if series["code"] == _OBSERVED]
    return Listing(
        Station(code, name, row.get("latitude"), row.get("longitude")),
        str(row["id"]),
        other_name=row.get("alternativeName"),
        operating=row.get("operating"),
        observes=bool(observed),
        series=observed[0].get("id") if observed else None,
    )


def _readings(reply: Reply, interval: Interval) -> pd.DataFrame:
    if not (rows := _rows(reply)):
        return no_readings()
    with _parsing("the data"):
        times = pd.to_datetime([row["eventDate"] for row in rows], utc=True, format="ISO8601")
        if times.hasnans or not any("value" in row for row in rows):
            raise ValueError("no time or no value")
        received = readings(
            to_minutes(times),
            np.array([row.get("value") for row in rows], dtype=float),
            CHART_DATUM,
            [None if row.get("qcFlagCode") is None else str(row["qcFlagCode"]) for row in rows],
            [row.get("reviewed") for row in rows],
        )
    return within(received, interval, HOUR)


def _metadata(reply: Reply) -> tuple[dict[str, float], dict[str, Height]]:
    """Offsets by datum, and heights by the id of their type."""
    with _parsing("the station's description"):
        described = _json(reply)
        if not described.keys() & {"id", "code", "datums", "heights"}:
            raise ValueError("it names no station")
        datums = {
            row["code"]: float(row["offset"])
            for row in described.get("datums") or []
            if _is_number(row.get("offset")) and not row["code"].upper().startswith(_ELLIPSOIDS)
        }
        heights = {
            str(row["heightTypeId"]): Height(float(row["value"]), _day(row.get("date")))
            for row in described.get("heights") or []
            if _is_number(row.get("value"))
        }
    return datums, heights


def _is_number(value: Any) -> bool:
    return value is not None and math.isfinite(float(value))


def _day(text: object) -> dt.date | None:
    """A height is worth keeping even if its date cannot be read."""
    try:
        return dt.date.fromisoformat(str(text)[: len("1976-02-02")])
    except ValueError:
        return None


def _one_day(client: Client) -> pd.DataFrame:
    listing = look_up(client, "00065")
    if listing is None:
        raise FetchError("the service lists no station 00065")
    start = (int(time.time()) // 60 // DAY - 30) * DAY
    return download(client, listing, (start, start + DAY)).readings


PROBE = Probe("Saint John's levels 30 days ago", _one_day)
