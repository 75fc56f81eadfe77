"""What is due for download depends on the date, so these tests set it."""

import time

import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def today(request, monkeypatch):
    """It is 1 December 2026, until a test calls this with another day."""

    def set_to(day):
        ahead = pd.Timestamp(day).timestamp() - time.monotonic()
        monkeypatch.setattr(time, "time", lambda: time.monotonic() + ahead)

    if not request.node.get_closest_marker("live"):
        set_to("2026-12-01")
    return set_to


@pytest.fixture
def in_spring(today):
    """That year is then three requests, and not twelve."""
    today("2021-04-01")
