"""The MEDS archive's web form, which has the decades before IWLS."""

import html
import re
from urllib.parse import urljoin

import pandas as pd

from surge.core.intervals import Interval
from surge.core.record import Station, at_minute
from surge.fetch.files import file_in
from surge.fetch.http import BadReplyError, Client, FetchError, Reply, service_url
from surge.fetch.readings import no_readings, readings
from surge.read.files import decoded
from surge.read.options import ReadOptions

_DAY = 1440
# The form's dates seem to be local, so each request overlaps by a day and still fits ten years.
LONGEST_REQUEST = 3648 * _DAY

_ORIGIN = "https://www.isdm-gdsi.gc.ca"
_FORM = "isdm-gdsi/twl-mne/inventory-inventaire/data-donnees-eng.asp"
_LINK = re.compile(r"""(?is)data file has been created.*?<a\s[^>]*?href\s*=\s*["']?([^"'>\s]+)""")
_NOTHING_THERE = re.compile(r"(?i)\bno (data|records|observations)\b|aucune donn")
_TROUBLE = re.compile(r"(?i)maintenance|unavailable|try again|indisponible")


def decade(client: Client, code: str, interval: Interval) -> tuple[pd.DataFrame, Station]:
    """Hourly readings for up to `LONGEST_REQUEST`, and what the file says of the station."""
    start, end = interval
    link = client.fetch(
        service_url("SURGE_MEDS_URL", _ORIGIN, _FORM),
        _link,
        query={"user": "isdm-gdsi", "region": _region(int(code)), "tst": "1", "no": str(int(code))},
        form={
            "start_period": f"{at_minute(start - _DAY):%Y/%m/%d}",
            "end_period": f"{at_minute(end - 1 + _DAY):%Y/%m/%d}",
            "resolution": "h",
            "time_zone": "u",
            "pcode": "slev",
            "datum": "c",
        },
    )
    if link is None:
        return no_readings(), Station(code)
    options = ReadOptions(tz="UTC", units="m")
    text, found = client.fetch(link, lambda reply: file_in(reply, "the archive's file", options))
    if found is None:
        if "slev" not in text.lower():
            raise FetchError("the archive's file has an unknown form")
        return no_readings(), Station(code)
    if found.station.code not in (None, code):
        raise FetchError(f"the archive sent station {found.station.code} instead")
    received = readings(found.minutes, found.levels, found.datum or "CD")
    if not received["minute"].between(start - 3 * _DAY, end + 3 * _DAY).all():
        raise FetchError("the archive sent other dates than were asked for")
    return received[received["minute"].between(start, end - 1)], found.station


def _link(reply: Reply) -> str | None:
    """The file's address, or None if the page says that the period has no data."""
    page = decoded(reply.body)
    if match := _LINK.search(page):
        return urljoin(reply.url, html.unescape(match[1]))
    # An error page may say 'no data' too, and that must not become a gap at the gauge.
    if _NOTHING_THERE.search(page) and not _TROUBLE.search(page):
        return None
    raise BadReplyError("the archive's form made no file")


def _region(number: int) -> str:
    """Station numbers run along the coast, from the Bay of Fundy round to the Pacific."""
    if number < 2330:
        return "ATL"
    if number < 3500 or 15000 <= number < 16000:
        return "QUE"
    return "PAC" if 7000 <= number < 10000 else "CNA"
