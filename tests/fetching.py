"""What the tests of fetching share."""

import numpy as np
import pandas as pd

import surge
from surge.core.messages import message_of
from surge.store.folder import Store
from surge.store.services import Services
from surge.store.sync import Fetcher
from tests.standin import level_at, years_of

IWLS_2021 = ("--source", "iwls", "--from", 2021, "--to", 2021)


def hours(start, end):
    return pd.date_range(start, end, freq="h")


def assert_holds(record, times):
    np.testing.assert_array_equal(record.levels.index.tz_localize(None), times)
    np.testing.assert_allclose(record.levels, level_at(times), atol=1e-9)


def not_fetched(code=65):
    return [(f"{s.start:%Y-%m-%d}", f"{s.end:%Y-%m-%d}") for s in surge.load(code).not_fetched]


def in_month(month, fault):
    return lambda path, query: fault if query.get("from", "").startswith(month) else None


def in_year(year, fault):
    """A fault in every request to GESLA that touches the year."""

    def faulty(path, query):
        first, last = years_of(query) if "time>=" in query else (0, 0)
        return fault if first <= year <= last else None

    return faulty


def note_codes(code=65):
    return [message_of(note).code for note in surge.load(code).notes]


def minute_of(day):
    return int(pd.Timestamp(day).timestamp() // 60)


def fetcher_at(day):
    """A fetcher that takes it to be that day."""
    return Fetcher(Services(Store("data"), minute_of(day)))
