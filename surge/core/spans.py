"""Spans of time as users write them."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Span


def as_spans(name: str, value: Any) -> tuple[Span, ...]:
    """Spans from `start/end` texts, pairs, or the mappings of a JSON result.

    `name` is the setting that an error will blame.
    """
    try:
        pairs = map(_pair, [value] if isinstance(value, str) else value)
        spans = tuple(Span(as_time(start), as_time(end, is_end=True)) for start, end in pairs)
    except (TypeError, ValueError, KeyError) as error:
        raise SurgeError(
            f"{name} takes a list of spans, each a start and an end in UTC, such as "
            f"'2003-09-28/2003-09-30'; not {value!r}."
        ) from error
    for span in spans:
        if span.end < span.start:
            raise SurgeError(
                f"A span in {name} ends before it starts: {span.start:%Y-%m-%d %H:%M}."
            )
    return spans


def as_time(value: object, *, is_end: bool = False) -> pd.Timestamp:
    """A UTC time. A date, month or year as an end stands for the whole of it."""
    if not isinstance(value, dt.datetime):
        value = text = str(value).strip()
        if not text[:4].isdigit():
            raise ValueError(text)
        if len(text) <= len("2003-09-29"):
            period = pd.Period(text)
            value = period.end_time.floor("min") if is_end else period.start_time
    time = pd.Timestamp(value)
    if pd.isna(time):
        raise ValueError(value)
    return time.tz_convert("UTC") if time.tz else time.tz_localize("UTC")


def _pair(span: Any) -> Any:
    if isinstance(span, Mapping):
        return span["start"], span["end"]
    return span.split("/") if isinstance(span, str) else span
