"""GESLA's records from around the world, as UHSLC serves them through ERDDAP."""

import csv
import io
import json
import re
from http import HTTPStatus
from urllib.parse import quote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from surge.core.intervals import DAY, HOUR, Interval, year_start
from surge.core.messages import Message
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT, Station, at_minute, iso_text
from surge.fetch import uhslc
from surge.fetch.catalogue import Listing, is_canadian
from surge.fetch.http import BadReplyError, Client, FetchError, Policy, Reply, Request, service_url
from surge.fetch.provider import TEXT, Delivery, Probe, no_readings, readings
from surge.read.containers.files import decoded
from surge.read.datums import CHART_DATUM
from surge.read.hourly import whole_minutes
from surge.read.observations import station_code

# The server's gateway gives up after 60 s. A year of one-minute values is 17 MB.
POLICY = Policy(
    read_timeout=70,
    patience=150,
    # ERDDAP sends no Retry-After, whether it is overloaded or is reloading the dataset.
    pauses={"code=503": 60, "Wait a minute": 60, "Currently unknown datasetID": 15},
    failures_in_a_row=5,
    largest_reply=40_000_000,
)
# The years asked for in one request: a decade, and then fewer if the server finds that too much.
REQUEST_YEARS = (10, 3, 1)

_BASE = "https://uhslc.soest.hawaii.edu/erddap"
_LIST_COLUMNS = (
    "record_id,agency_id,station_name,station_code,station_country_code,latitude,longitude"
)
_DATA_TYPES = {
    "time": pa.timestamp("ms", "UTC"),
    "sea_level": pa.float64(),
    "flag1": pa.float64(),
    "flag2": pa.float64(),
}
_METRES = ("m", "meter", "meters", "metre", "metres")
_CANADIAN_ARCHIVE = "MEDS"
_UHSLC = "UHSLC"
_CANADIAN_ID = re.compile(r"(?i)-(\d+)-can-meds$")
# `quality` is stored as the quality flag, a slash and the use flag, which is 1 for "use".
_FOR_USE = "/1"
# GESLA may say to use an interpolated value, but nobody observed it.
_INTERPOLATED = "2/"


def serves(code: str) -> bool:
    """A record's id joins its name, code, country and agency with hyphens."""
    return is_canadian(code) or "-" in code


def catalogue(client: Client) -> list[Listing]:
    return client.fetch(Request(_url(), f"{_LIST_COLUMNS}&distinct()"), _listings)


def download(client: Client, listing: Listing, interval: Interval) -> Delivery:
    start, end = interval
    constraints = (
        f'record_id="{listing.id}"',
        f"time>={iso_text(at_minute(start))}",
        f"time<{iso_text(at_minute(end))}",
    )
    request = Request(
        _url(),
        "&".join([",".join(_DATA_TYPES), *(quote(part, safe="=:") for part in constraints)]),
        is_answer=_says_empty,
        divisible=at_minute(start).year < at_minute(end - 1).year,
    )
    datum = CHART_DATUM if listing.canadian_code else None
    received = client.fetch(request, lambda reply: _readings(reply, interval, datum))
    if received.empty:
        return Delivery(received)
    # A table that was cut between two rows looks complete, so it vouches for no later hour.
    next_hour = (int(received["minute"].max()) // HOUR + 1) * HOUR
    return Delivery(_thinned(received), until=min(next_hour, end))


def credit(listing: Listing) -> str:
    agency = CANADIAN_CREDIT if listing.canadian_code else listing.agency
    return f"{agency}, through {GESLA_CREDIT}" if agency else GESLA_CREDIT


def rejected(quality: pd.Series) -> pd.Series:
    return ~quality.str.endswith(_FOR_USE, na=False) | quality.str.startswith(
        _INTERPOLATED, na=False
    )


def doubts(listing: Listing, minutes: np.ndarray) -> list[Message]:
    """GESLA's copies of UHSLC's files share their faults."""
    number = re.match(r"\d+", listing.agency_code or "")
    if number and (listing.agency or "").upper().startswith(_UHSLC):
        return uhslc.doubts_about_file(int(number[0]), minutes)
    return []


def _url() -> str:
    return service_url("SURGE_GESLA_URL", _BASE, "tabledap/global_hourly_gesla.csv")


def _says_empty(reply: Reply) -> bool:
    """ERDDAP's answer to a query that matches nothing. Another site's 404 page is no such thing."""
    text = reply.body.strip().lower()
    phrase = b"query produced no matching results" if b"<" in text[:1] else b"no matching results"
    return reply.status == HTTPStatus.NOT_FOUND and not reply.diverted and phrase in text


def _check_table(reply: Reply, columns: str) -> None:
    if reply.body[: len(columns) + 2].splitlines()[:1] != [columns.encode()]:
        raise BadReplyError(f"the reply is not a table of {columns}")
    if not reply.body.endswith(b"\n"):
        raise BadReplyError("the reply was cut off")


def _listings(reply: Reply) -> list[Listing]:
    _check_table(reply, _LIST_COLUMNS)
    try:
        # The row of units has no id.
        _, *rows = (row for row in csv.reader(io.StringIO(decoded(reply.body))) if row and row[0])
        found = {row[0]: _listing(row) for row in rows}
    except (ValueError, csv.Error) as error:
        raise BadReplyError(f"the list of records has an unknown form ({error})") from error
    if not found:
        raise BadReplyError("the list of records is empty")
    return list(found.values())


def _listing(row: list[str]) -> Listing:
    record_id, agency, name, code, country, latitude, longitude = map(_unescaped, row)
    # The ending of an id is documented, and the server's names of agencies are not.
    ending = _CANADIAN_ID.search(record_id)
    canadian = ending[1] if ending else code if agency.upper() == _CANADIAN_ARCHIVE else ""
    north, east = float(latitude or "nan"), (float(longitude or "nan") + 180) % 360 - 180
    position = (round(degrees, 6) if np.isfinite(degrees) else None for degrees in (north, east))
    return Listing(
        Station(record_id.lower(), name.replace("_", " ") or None, *position),
        record_id,
        country=country or None,
        agency=agency or None,
        agency_code=station_code(code) or None,
        canadian_code=station_code(canadian) or None,
    )


def _unescaped(cell: str) -> str:
    """ERDDAP writes a backslash, and any letter outside ASCII, as JSON does."""
    escapes = r"(\\u[0-9a-fA-F]{4}|\\[\\nt])+"
    return re.sub(escapes, lambda match: json.loads(f'"{match[0]}"'), cell).strip()


# A lower level is missing: GESLA writes -99.9999 for those.
_MIN_LEVEL_METRES = -99


def _readings(reply: Reply, interval: Interval, datum: str | None) -> pd.DataFrame:
    if _says_empty(reply):
        return no_readings()
    table, (start, end) = _table(reply), interval
    seconds = table["time"].cast(pa.int64()).to_numpy() // 1000
    if seconds.min() < (start - HOUR) * 60 or seconds.max() > (end + HOUR) * 60:
        raise FetchError("the service sent other dates than were asked for")
    inside = np.flatnonzero((seconds >= start * 60) & (seconds < end * 60))
    minutes, kept = whole_minutes(seconds[inside], inside)
    table = table.take(kept)
    levels = table["sea_level"].to_numpy()
    quality, use = (
        table[flag].cast(pa.string()).fill_null("").to_pandas().astype(TEXT)
        for flag in ("flag1", "flag2")
    )
    return readings(
        np.minimum(minutes, end - 1),
        np.where(levels < _MIN_LEVEL_METRES, np.nan, levels),
        datum,
        quality + "/" + use,
    )


def _table(reply: Reply) -> pa.Table:
    _check_table(reply, ",".join(_DATA_TYPES))
    units = decoded(reply.body[:200]).split("\n")[1]
    zone, unit, *_ = [*units.split(","), ""]
    if zone != "UTC" or unit.lower() not in _METRES:
        raise BadReplyError(f"the table's units are {units!r}, not UTC and metres")
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(reply.body),
            pyarrow.csv.ReadOptions(skip_rows_after_names=1, use_threads=False),
            convert_options=pyarrow.csv.ConvertOptions(column_types=_DATA_TYPES),
        )
    except pa.ArrowException as error:
        raise BadReplyError(f"the table has an unknown form ({str(error)[:200]})") from error
    # An empty result has status 404, so a table without rows has lost them on the way.
    if not table.num_rows or table["time"].null_count:
        raise BadReplyError("the table has no rows, or rows without a time")
    return table


# Readings with a median step up to this are finer than hourly, and are thinned to save memory.
_MAX_STEP_TO_THIN_MINUTES = 30


def _thinned(received: pd.DataFrame) -> pd.DataFrame:
    """Of readings finer than hourly, each hour's first good one and first bad one.

    The analysis uses no more, and decades of one-minute values would not fit in memory.
    """
    minutes = received["minute"]
    steps = np.diff(np.unique(minutes))
    if not len(steps) or np.median(steps) > _MAX_STEP_TO_THIN_MINUTES:
        return received
    bad = rejected(received["quality"]) | received["level_m"].isna()
    return received[minutes == minutes.groupby([minutes // HOUR, bad]).transform("min")]


def _one_day(client: Client) -> pd.DataFrame:
    """One day of Saint John's readings, found through the list of records as a real fetch is."""
    listing = next((entry for entry in catalogue(client) if entry.canadian_code == "00065"), None)
    if listing is None:
        raise FetchError("its list of records has no station 00065")
    start = year_start(2024)
    return download(client, listing, (start, start + DAY)).readings


PROBE = Probe("its list of records, and Saint John's levels on 1 January 2024", _one_day)
