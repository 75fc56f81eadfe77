"""Columns of dates and times, however they are spelled."""

import datetime as dt
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.core.intervals import year_start
from surge.core.messages import Message, caution, note
from surge.read.times.zones import offset_minutes, zone_named
from surge.read.words import unaccented
from surge.support.phrases import counted, listed

DATE_ORDERS = ("dmy", "mdy", "ymd")
# No gauge is older than this, so an earlier year is mistyped.
_MIN_YEAR = 1700
# A later year is mistyped too.
_MAX_YEAR = 2200

_MONTHS = [
    "jan", "feb fev", "mar", "apr avr", "may mai", "jun juin",
    "jul juil", "aug aou", "sep", "oct", "nov", "dec",
]  # fmt: skip
_MONTH = r"(?:jan|f[eé][bv]|ma[ryi]|a[pv]r|ju[nli]|aug|ao[uû]|sep|oct|nov|d[eé]c)[a-zéû]*\.?"
_FIRST_DATE_FIELD = rf"\d{{1,4}}|{_MONTH}"
_SECOND_DATE_FIELD = rf"\d{{1,2}}|{_MONTH}"
_STAMP = (
    rf"(?i)^(?:[a-z]{{3,9}}\.?,? )??"
    rf"(?P<a>{_FIRST_DATE_FIELD})[-/. ](?P<b>{_SECOND_DATE_FIELD}),?[-/. ](?P<c>\d{{1,4}})"
    r"(?:(?:T|,? +|_)(?P<hour>\d{1,2})(?: ?(?P<mark>[:h.]) ?(?P<minute>\d{1,2})?"
    r"(?::(?P<second>\d{1,2}(?:\.\d+)?))?)?)?"
    r" *(?P<half>[ap]\.?m\.?)? *\(?(?P<zone>[-+a-z][-+:a-z\d]*)?\)?$"
)
_DAY_SECONDS = 86400
_COMPACT_DATE = r"^((?:1[7-9]|2[01])\d\d)([01]\d)([0-3]\d)"

DATE = re.compile(
    rf"(?i)(?<![\d.])(?:\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\d{{1,4}}[-/ ]{_MONTH}[-/ ]\d{{1,4}}"
    rf"|\b{_MONTH}[- ]\d{{1,2}},?[- ]\d{{4}}|{_COMPACT_DATE[1:]}(?:\d\d){{0,3}}(?![\d.]))"
)


class Stamps(NamedTuple):
    """Clock times in seconds since 1970, and each row's minutes east of UTC (NaN for none)."""

    local: np.ndarray
    offset: np.ndarray
    readable: np.ndarray
    messages: tuple[Message, ...] = ()


def parse_times(
    cells: pa.Array, date_order: str | None, origin: str, *, with_zones: bool = True
) -> Stamps:
    """Read stamps to the nearest second. Without `with_zones`, their own zones are ignored."""
    if pa.types.is_timestamp(cells.type):
        seconds, readable = cells.cast(pa.int64()).fill_null(0), np.asarray(cells.is_valid())
        return Stamps(seconds.to_numpy(), np.full(len(cells), np.nan), readable)
    stamps = _iso_stamps(cells) or _any_stamps(cells, date_order, origin, with_zones)
    return stamps if with_zones else stamps._replace(offset=np.full(len(cells), np.nan))


def as_times(index: pd.Index) -> pd.Index:
    """A DatetimeIndex for times that pandas holds as Arrow's or Python's. Any other as it is."""
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind == "M":
        return pd.DatetimeIndex(pa.array(index).to_pandas(date_as_object=False), name=index.name)
    if index.inferred_type == "datetime" and not index.hasnans:
        has_zone = {time.tzinfo is not None for time in index}
        return pd.to_datetime(index, utc=has_zone.pop()) if len(has_zone) == 1 else index
    return index


def check_clock(local: np.ndarray, origin: str) -> None:
    """Refuse a clock that runs to 12 twice a day. Only the order of the rows could mend it."""
    if not len(local) or np.ptp(local) < _DAY_SECONDS:  # They may all be from one morning.
        return
    per_hour = np.bincount(local % _DAY_SECONDS // 3600)
    if len(per_hour) <= 13 and np.count_nonzero(per_hour) == 12:
        raise SurgeError(
            f"The times in {origin} never pass 12:59: they are on a 12-hour clock without AM and "
            "PM, so morning and afternoon cannot be told apart. Export them again on a 24-hour "
            "clock, or with AM and PM."
        )


def check_years(seconds: np.ndarray, place: Callable[[int], str]) -> None:
    first, last = 60 * year_start(_MIN_YEAR), 60 * year_start(_MAX_YEAR + 1)
    outside = (seconds < first) | (seconds >= last)
    if outside.any():
        raise SurgeError(
            f"{place(int(outside.argmax()))} has a year outside {_MIN_YEAR}-{_MAX_YEAR}. "
            "Correct the date, or delete the row."
        )


def with_midnights_mended(
    stamps: Stamps, values: np.ndarray, origin: str, messages: list[Message]
) -> Stamps:
    """Some loggers date midnight by the day that it ends, and some write 24:00 for its start."""
    days = _days_off_by_order(stamps.local)
    local = stamps.local + _DAY_SECONDS * days if days.any() else stamps.local
    by_level, hour = _days_off_by_level(local, values)
    if by_level:
        days = days + by_level * (local % _DAY_SECONDS == 3600 * hour)
    if not (count := int(np.count_nonzero(days))):
        return stamps
    text = (
        f"{origin} dates {counted(count, 'reading')} at local midnight by the wrong day, as the "
        f"{'levels' if by_level else 'rows'} around them show. They were moved by one day."
    )
    messages.append((caution if by_level else note)("midnight-moved", text, readings=count))
    return stamps._replace(local=stamps.local + _DAY_SECONDS * days)


# Rows are in order if the steps one way outnumber the others by this share of all.
_MIN_ORDERED_SHARE = 0.8


def _days_off_by_order(local: np.ndarray) -> np.ndarray:
    """The days to add to each row in the hour of midnight, to put it between its neighbours."""
    days = np.zeros(len(local), dtype=np.int64)
    if (local[1:] >= local[:-1]).all():
        return days
    is_night = local % _DAY_SECONDS < 3600
    night, others = np.flatnonzero(is_night), np.flatnonzero(~is_night)
    steps = np.sign(np.diff(local[others]))
    if not steps.any() or abs(steps.sum()) < _MIN_ORDERED_SHARE * np.count_nonzero(steps):
        return days
    end = np.inf * np.sign(steps.sum())
    times, position = np.concatenate([[-end], local[others], [end]]), np.searchsorted(others, night)
    before, after = (times[position], times[position + 1])[:: 1 if end > 0 else -1]
    fits = {d: (before < (t := local[night] + d * _DAY_SECONDS)) & (t < after) for d in (-1, 0, 1)}
    for shift in (-1, 1):
        sure = fits[shift] & ~fits[0] & np.isfinite(after - before)
        # Beside a gap both days fit, so the row is moved only if most other midnights are.
        is_usual = sure.sum() > (fits[0] & ~fits[shift]).sum()
        days[night[fits[shift] if is_usual else sure]] = shift
    return days


# Midnights are misdated if more than this share fit the levels of another day twice as well.
_MAX_MISFIT_MIDNIGHT_SHARE = 0.7
# With fewer midnights than this to compare, chance could decide.
_MIN_COMPARED_MIDNIGHTS = 14
# This number of midnights is compared, spread evenly over the record, for speed.
_SAMPLED_MIDNIGHTS = 120


def _days_off_by_level(local: np.ndarray, values: np.ndarray) -> tuple[int, int]:
    """The days to add to every midnight, where only the levels show that they are misdated.

    Also the hour at which they stand, which is not 0 if the times were converted to another zone.
    """
    if not len(local):
        return 0, 0
    if (local[1:] < local[:-1]).any():
        order = np.argsort(local, kind="stable")
        local, values = local[order], values[order]
    days = np.unique(
        np.linspace(local[0], local[-1], _SAMPLED_MIDNIGHTS, dtype=np.int64) // _DAY_SECONDS
    )
    # The hours of each sampled day, of the day before and of the day after, and two to each side.
    times = _DAY_SECONDS * (days + np.arange(-1, 2)[:, None])[..., None] + 3600 * np.arange(-2, 26)
    rows = np.searchsorted(local, times).clip(max=len(local) - 1)
    levels = np.where(local[rows] == times, values[rows], np.nan)
    around = np.lib.stride_tricks.sliding_window_view(levels, 5, axis=-1)[..., [0, 1, 3, 4]]
    misfits = np.abs(levels[1, :, 2:-2] - around @ [-1, 4, 4, -1] / 6)  # Against a cubic
    hour = int(np.nansum(misfits[1], axis=0).argmax())
    before, own, after = misfits[..., hour]
    for shift, other in ((-1, before), (1, after)):
        known = np.isfinite(own + other)
        if (
            known.sum() >= _MIN_COMPARED_MIDNIGHTS
            and (own > 2 * other)[known].mean() > _MAX_MISFIT_MIDNIGHT_SHARE
        ):
            return shift, hour
    return 0, 0


def _iso_stamps(cells: pa.Array) -> Stamps | None:
    """The fast path, for a clean column with the year first."""
    first = cells[0].as_py()
    if "/" in first:
        cells = pc.replace_substring(cells, "/", "-")
    unit, per_second = ("us", 10**6) if "." in first else ("s", 1)
    for zone in ("UTC", None):
        try:
            cells[:1].cast(pa.timestamp(unit, zone))
            ticks = cells.cast(pa.timestamp(unit, zone)).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            continue
        seconds, readable = (ticks + per_second // 2) // per_second, np.ones(len(cells), dtype=bool)
        if zone is None:
            return Stamps(seconds, np.full(len(cells), np.nan), readable)
        offsets = _iso_offsets(cells)
        return Stamps(seconds + 60 * offsets.astype(np.int64), offsets, readable)
    return None


def _iso_offsets(cells: pa.Array) -> np.ndarray:
    def minutes_east(text: str) -> int:
        offset = re.search(r"([-+])(\d\d):?(\d\d)?$", text)
        return int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3] or 0)) if offset else 0

    first = cells[0].as_py()
    ending = "Z" if first.endswith("Z") else first[-len("+00:00") :]
    if pc.all(pc.ends_with(cells, ending)).as_py():
        return np.full(len(cells), float(minutes_east(ending)))
    return _convert_distinct(pc.utf8_slice_codeunits(cells, -len("+00:00")), minutes_east)


def _any_stamps(cells: pa.Array, date_order: str | None, origin: str, with_zones: bool) -> Stamps:
    for pattern, spelled_out in (
        (_COMPACT_DATE + r"[T ]?(\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6"),
        (_COMPACT_DATE + r"[T ]?(\d\d)(\d\d)", r"\1-\2-\3 \4:\5"),
        (_COMPACT_DATE + r"[T ]?", r"\1-\2-\3 "),
        (r"^(\S+) (\d\d)(\d\d)$", r"\1 \2:\3"),
    ):
        if pc.any(pc.match_substring_regex(cells[:100], pattern)).as_py():
            cells = pc.replace_substring_regex(cells, pattern, spelled_out)
    a, b, c, hour, mark, minute, second, half, zone = pc.extract_regex(cells, _STAMP).flatten()

    hours, afternoon = _convert_distinct(hour, _zero_or_number), _convert_distinct(half, _afternoon)
    hours = np.where(np.isnan(afternoon) | (hours > 12), hours, hours % 12 + 12 * afternoon)
    minutes, seconds = (
        _convert_distinct(minute, _zero_or_number),
        _convert_distinct(second, _zero_or_number),
    )
    clock = 3600 * hours + 60 * minutes + np.floor(seconds + 0.5)
    offset = _convert_distinct(zone, lambda name: _offset(name, origin) if with_zones else np.nan)
    sound = (hours <= 24) & (minutes < 60) & (seconds <= 60)
    # 13.30 is a clock time, but 13.5 is decimal hours and must not pass for 13:05.
    is_decimal = (_convert_distinct(mark, lambda text: text == ".") == 1) & (
        _convert_distinct(minute, len) == 1
    )
    sound &= ~(is_decimal & (minutes > 0))
    days, messages = _days((a, b, c), sound, date_order, origin)
    readable = sound & ~np.isnan(days)
    local = np.where(readable, days * _DAY_SECONDS + clock, 0).astype(np.int64)
    return Stamps(local, offset, readable, messages)


def _days(
    fields: tuple[pa.Array, ...], sound: np.ndarray, date_order: str | None, origin: str
) -> tuple[np.ndarray, tuple[Message, ...]]:
    """Days since 1970 under the one order of day, month and year that the column allows."""
    numbers = [_convert_distinct(field, _date_number) for field in fields]
    long = [
        _convert_distinct(field, lambda text: len(text) == 4 and text.isdigit()) == 1
        for field in fields
    ]
    named = [_convert_distinct(field, lambda text: not text.isdigit()) == 1 for field in fields]
    short_years = sound & ~long[0] & ~long[2]
    mostly_short = short_years.sum() > sound.sum() / 2

    def days_if(order: str) -> np.ndarray:
        # A four-digit year in front, or a month's name, leaves no doubt about its own row.
        year = np.where(long[0] | (~long[2] & (order == "ymd")), 0, 2)
        month = np.where((year == 2) & (named[0] | (~named[1] & (order == "mdy"))), 0, 1)
        y, m, d = (np.choose(place, numbers) for place in (year, month, 3 - year - month))
        this_year = dt.date.today().year
        y = np.where(short_years, this_year - (this_year - y) % 100 if mostly_short else np.nan, y)
        return _calendar_days(y, m, d)

    orders = [date_order] if date_order else DATE_ORDERS if mostly_short else DATE_ORDERS[:2]
    readings = {order: days_if(order) for order in orders}
    valid = {order: np.isfinite(days).sum() for order, days in readings.items()}
    most = max(valid.values())
    readings = {order: days for order, days in readings.items() if valid[order] == most}
    if mostly_short and most:
        # Days taken for years would scatter a record over decades.
        spans = {order: np.nanmax(days) - np.nanmin(days) for order, days in readings.items()}
        readings = {o: d for o, d in readings.items() if spans[o] <= min(spans.values()) + 366}
    days, *others = readings.values()
    if any(not np.array_equal(days, other, equal_nan=True) for other in others):
        example = "/".join(field[int(np.argmax(sound))].as_py() for field in fields)
        raise SurgeError(
            f"{origin}: dates such as {example} do not show whether the day or the month comes "
            f"first. Say which with --date-order ({listed(readings).replace(' and ', ' or ')})."
        )
    text = f"{origin} has two-digit years; they were taken to lie within the last 100 years."
    return days, (note("two-digit-years", text),) if mostly_short else ()


def _calendar_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    valid = (month >= 1) & (month <= 12) & (day >= 1) & np.isfinite(year)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, following = (
        m.astype("datetime64[M]").astype("datetime64[D]").astype(int) for m in (months, months + 1)
    )
    return np.where(valid & (day <= following - first), first + day - 1, np.nan)


def _convert_distinct(texts: pa.Array, convert: Callable[[str], float]) -> np.ndarray:
    """Convert each different text once; NaN for rows that did not match."""
    coded = texts.dictionary_encode()
    converted = np.array([*map(convert, coded.dictionary.to_pylist()), np.nan], dtype=float)
    return converted[coded.indices.fill_null(-1).to_numpy()]


def _zero_or_number(text: str) -> float:
    return float(text or 0)


def _afternoon(text: str) -> float:
    return text[0] in "pP" if text else np.nan


def _date_number(text: str) -> float:
    if text.isdigit():
        return int(text)
    name = unaccented(text).lower()
    months = (n for n, stems in enumerate(_MONTHS, 1) if name.startswith(tuple(stems.split())))
    return next(months, np.nan)


def _offset(name: str, origin: str) -> float:
    if name.upper() in ("", "LST"):
        return np.nan
    zone = zone_named(name)
    offset = offset_minutes(zone) if zone else None
    if offset is None:
        raise SurgeError(
            f"{origin}: the times name an unknown zone, {name!r}. "
            "Give its offset from UTC with --force-tz, such as -04:00."
        )
    return offset
