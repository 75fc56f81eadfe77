"""The web form of Canada's MEDS archive, which may no longer exist."""

import html
import re
from urllib.parse import urlencode, urljoin

import pandas as pd

from surge.core.intervals import DAY, Interval, year_start
from surge.core.record import Station, at_minute
from surge.fetch.catalogue import Listing
from surge.fetch.http import BadReplyError, Client, FetchError, Policy, Reply, Request, service_url
from surge.fetch.provider import Delivery, Probe, file_in, no_readings, readings, within
from surge.read.containers.files import decoded
from surge.read.datums import CHART_DATUM
from surge.read.options import ReadOptions

# The form states no limit, so it is given that of the same department's IWLS.
POLICY = Policy(rates=((3, 1.15), (30, 61.0)))
# The form takes ten years. Its dates seem to be local, so each request adds a day at both ends.
REQUEST_YEARS = (9,)

_ORIGIN = "https://www.isdm-gdsi.gc.ca"
_FORM = "isdm-gdsi/twl-mne/inventory-inventaire/data-donnees-eng.asp"
_LINK = re.compile(r"""(?is)data file has been created.*?<a\s[^>]*?href\s*=\s*["']?([^"'>\s]+)""")
# Many pages say "no data" somewhere. The form's own answer must say it of the period asked for.
_NO_DATA_WORDS = re.compile(
    r"(?i)(\bno (data|records|observations)\b|aucune donn)[^.<>\n]{0,60}\b(p[eé]riode?|dates)\b"
)
_OUTAGE_WORDS = re.compile(r"(?i)maintenance|unavailable|try again|indisponible")


def download(client: Client, listing: Listing, interval: Interval) -> Delivery:
    """Hourly readings, and what the file says of the station."""
    (start, end), number = interval, int(listing.id)
    form = Request(
        service_url("SURGE_MEDS_URL", _ORIGIN, _FORM),
        urlencode({"user": "isdm-gdsi", "region": _region(number), "tst": 1, "no": number}),
        form={
            "start_period": f"{at_minute(start - DAY):%Y/%m/%d}",
            "end_period": f"{at_minute(end - 1 + DAY):%Y/%m/%d}",
            "resolution": "h",
            "time_zone": "u",
            "pcode": "slev",
            "datum": "c",
        },
    )
    link = client.fetch(form, _link)
    if link is None:
        return Delivery(no_readings())
    return client.fetch(Request(link), lambda reply: _delivery(reply, listing.id, interval))


def advice(code: str) -> str:
    return (
        f"The archive's form may be gone. Download station {int(code)}'s hourly water levels, in "
        "UTC and on chart datum, from "
        "https://www.tides.gc.ca/en/tides-and-water-levels-data-archive and run: "
        f"surge import FILES --station {code}"
    )


def _link(reply: Reply) -> str | None:
    """The file's address, or None if the form says that the period has no data."""
    page = decoded(reply.body)
    if match := _LINK.search(page):
        return urljoin(reply.url, html.unescape(match[1]))
    if reply.diverted:
        raise FetchError(f"the archive's form now leads to {reply.url}")
    if _NO_DATA_WORDS.search(page) and not _OUTAGE_WORDS.search(page):
        return None
    raise BadReplyError("the archive's form made no file")


# Readings further outside the dates asked for show a wrong reply. Each request adds a day itself.
_MAX_OUTSIDE_REQUEST_MINUTES = 3 * DAY


def _delivery(reply: Reply, code: str, interval: Interval) -> Delivery:
    text, found = file_in(reply, "the archive's file", ReadOptions(tz="UTC", units="m"))
    if found is None:
        if reply.diverted or "slev" not in text.lower():
            raise FetchError("the archive's file has an unknown form")
        return Delivery(no_readings())
    if found.station.code not in (None, code):
        raise FetchError(f"the archive sent station {found.station.code} instead")
    received = readings(found.minutes, found.levels, found.datum or CHART_DATUM)
    return Delivery(within(received, interval, _MAX_OUTSIDE_REQUEST_MINUTES), found.station)


def _region(number: int) -> str:
    """Station numbers run along the coast, from the Bay of Fundy round to the Pacific."""
    if number < 2330:
        return "ATL"
    if number < 3500 or 15000 <= number < 16000:
        return "QUE"
    return "PAC" if 7000 <= number < 10000 else "CNA"


def _one_day(client: Client) -> pd.DataFrame:
    start = year_start(2020)
    return download(client, Listing(Station(), "00065"), (start, start + DAY)).readings


PROBE = Probe("Saint John's levels on 1 January 2020", _one_day)
