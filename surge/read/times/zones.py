"""Time zones, and local clock times to UTC."""

import datetime as dt
import functools
import re
import zoneinfo

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError

# Hours east of Greenwich. Where a name is shared (CST, AST), the Canadian meaning holds.
_ZONES = {
    0: "UTC GMT UT Z TUC",
    1: "CET BST",
    2: "CEST",
    -2.5: "NDT HAT",
    -3: "ADT HAA",
    -3.5: "NST HNT",
    -4: "AST HNA EDT HAE",
    -5: "EST HNE CDT HAC",
    -6: "CST HNC MDT HAR",
    -7: "MST HNR PDT HAP",
    -8: "PST HNP AKDT",
    -9: "AKST HDT",
    -10: "HST",
    8: "AWST",
    9.5: "ACST",
    10: "AEST CHST",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_HOURS = {name: hours for hours, names in _ZONES.items() for name in names.split()}
_FULL_NAME = re.compile(
    r"(NEWFOUNDLAND|ATLANTIC|EASTERN|CENTRAL|MOUNTAIN|PACIFIC) (STANDARD|DAYLIGHT) TIME"
    r"|GREENWICH MEAN TIME|COORDINATED UNIVERSAL TIME"
)
# Where to split a heading without spaces, such as `DateTimeUTC`, to set its zone apart.
_RUN_TOGETHER = re.compile(r"(?i:date|time(stamp)?)|(?<=[a-z])(?=[A-Z]{3}|Utc|Gmt)")
_OFFSET = r"(?:UTC|GMT)? ?([+-]) ?(\d{1,2})(?:(?:[:H]|\.(?=30|45))?([0-5]\d)|(\.\d+))?H?"


# No time zone is further from UTC.
_MAX_OFFSET_HOURS = 14


def zone_named(name: str) -> dt.tzinfo | None:
    """The zone for `AST`, `-03:30`, `UTC-4` or `America/Halifax`; None for anything else."""
    key = _plain_signs(name.strip().upper())
    if _FULL_NAME.fullmatch(key):
        key = "".join(word[0] for word in key.split()).replace("CUT", "UTC")
    hours = _HOURS.get(key)
    if offset := re.fullmatch(_OFFSET, key):
        sign, whole, minutes, fraction = offset.groups()
        hours = float(sign + whole + (fraction or "")) + int(sign + (minutes or "0")) / 60
    if hours is not None:
        return dt.timezone(dt.timedelta(hours=hours)) if abs(hours) <= _MAX_OFFSET_HOURS else None
    region = _regions().get(key) if "/" in key else None
    return zoneinfo.ZoneInfo(region) if region else None


def as_zone(zone: str | dt.tzinfo) -> dt.tzinfo | None:
    """A zone from its name, or from any library's object for it."""
    # pytz's zones are wrong unless used through methods of their own, but they know their names.
    name = zone if isinstance(zone, str) else getattr(zone, "zone", None)
    # So do those of dateutil 4, which older versions of pandas cannot use.
    if "/" in (key := getattr(zone, "key", None) or ""):
        name = key
    return (zone_named(name) if name else None) or (None if isinstance(zone, str) else zone)


def zone_in(heading: str) -> dt.tzinfo | None:
    """The one zone that a heading such as `Time (GMT)`, `time_utc` or `DateTimeUTC` names."""
    text = heading[:1000].replace(" est ", " ")  # French for 'is'
    text = _plain_signs(_RUN_TOGETHER.sub(" ", text).upper())
    found = re.findall(r"(?:UTC|GMT)(?: ?[+-] ?|_?)\d[\d:.H]*|[A-Z]{4,}/[A-Z_]{4,}|[A-Z]{3,}", text)
    zones = {zone_named(name) for name in found} - {None}
    return zones.pop() if len(zones) == 1 else None


def offset_minutes(zone: dt.tzinfo) -> int | None:
    """None for a zone with daylight saving."""
    offset = zone.utcoffset(None)
    return None if offset is None else round(offset.total_seconds() / 60)


# Rows are in time order if over this share of steps goes one way. Autumn's repeated hour does not.
_MIN_ORDERED_STEP_SHARE = 0.95


def to_utc(local: np.ndarray, zone: dt.tzinfo, origin: str) -> tuple[np.ndarray, np.ndarray]:
    """UTC seconds for local ones, and which of them are certain.

    The hour that autumn repeats is told apart by the order of the rows, where they have one.
    """
    if (offset := offset_minutes(zone)) is not None:
        return local - 60 * offset, np.ones(len(local), dtype=bool)
    clock = pd.DatetimeIndex(local.astype("datetime64[s]"))
    daylight, standard = (
        clock.tz_localize(zone, ambiguous=np.full(len(clock), flag), nonexistent="NaT")
        for flag in (True, False)
    )
    if daylight.hasnans:
        raise SurgeError(
            f"{origin} holds {clock[daylight.isna()][0]:%Y-%m-%d %H:%M}, a time that daylight "
            f"saving skips in {zone}. The gauge's clock probably keeps standard time: give that "
            "with --tz, or --force-tz if the file states its zone; for example AST or -04:00."
        )
    early, late = np.sort([daylight.as_unit("s").asi8, standard.as_unit("s").asi8], axis=0)
    repeated = np.flatnonzero(early != late)
    groups = pd.Series(repeated).groupby(local[repeated])
    steps = np.diff(local, prepend=local[:1])
    rising = (steps >= 0).mean() > _MIN_ORDERED_STEP_SHARE
    falling = (steps <= 0).mean() > _MIN_ORDERED_STEP_SHARE
    first = groups.cumcount(ascending=bool(rising)).to_numpy() == 0
    late[repeated[first]] = early[repeated[first]]
    certain = np.ones(len(local), dtype=bool)
    certain[repeated] = (groups.transform("size").to_numpy() == 2) & (rising or falling)
    return late, certain


def _plain_signs(text: str) -> str:
    """`UTC-4` from `UTC–4` with a dash, or from `UTC_MINUS_4`."""
    text = re.sub(r"[ _]?MINUS[ _]?(?=\d)|[\u2010-\u2015]", "-", text)
    return re.sub(r"[ _]?PLUS[ _]?(?=\d)", "+", text)


@functools.cache
def _regions() -> dict[str, str]:
    return {name.upper(): name for name in zoneinfo.available_timezones()}
