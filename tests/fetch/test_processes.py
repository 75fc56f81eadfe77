import itertools
import os
import random
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

import surge
from tests.fetching import assert_holds, hours
from tests.standin import Holdings


def start_fetch(source, first_year, last_year, day="2026-12-01"):
    script = f"""
from tests.fetching import fetcher_at
from tests.standin import hurry
hurry()
fetcher = fetcher_at("{day}")
synced = fetcher.fetch("65", source="{source}", first_year={first_year}, last_year={last_year})
assert not synced.errors
"""
    path = {"PYTHONPATH": str(Path(__file__).parents[2])}
    return subprocess.Popen([sys.executable, "-c", script], env=os.environ | path)


def signal_then_stall(event, moment):
    """Set `event` at request number `moment`. However fast the machine, few more get an answer."""
    numbers = itertools.count()

    def fault(*_):
        if (number := next(numbers)) == moment:
            event.set()
        return "silence" if number > moment + 1 else None

    return fault


@pytest.mark.parametrize(("source", "first_year"), [("iwls", 2022), ("gesla", 1998)])
def test_killing_a_fetch_anywhere_loses_nothing(service, source, first_year):
    service.gesla, service.gesla_most_years = Holdings("1998-01-01", "2022-12-31 23:00"), 3
    service.iwls.start = "2022-01-01"
    rng, held, kills = random.Random(0), 0, 0
    complete = hours(f"{first_year}-01-01", "2022-12-31 23:00")
    while held < len(complete):
        asked = threading.Event()
        service.fault = signal_then_stall(asked, rng.randint(3, 4))
        process = start_fetch(source, first_year, 2022)
        while not asked.wait(0.01) and process.poll() is None:
            pass
        time.sleep(rng.uniform(0, 0.06))  # Lands in the request, the parsing or the write.
        process.kill()
        kills += process.wait() != 0
        record = surge.load(65)
        assert len(record.levels) > held
        held = len(record.levels)
        assert_holds(record, complete[-held:])
        assert bool(record.not_fetched) == (held < len(complete))
    assert kills >= 2


def test_two_processes_can_fetch_one_station(service):
    service.iwls.start = "2021-10-01"
    spans = [(2021, 2021), (2022, 2022), (2021, 2022)]
    processes = [start_fetch("iwls", *years, day="2022-04-01") for years in spans]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert_holds(surge.load(65), times := hours("2021-10-01", "2022-03-31 23:00"))
    assert len(pd.read_parquet("data/00065.parquet")) == len(times)
