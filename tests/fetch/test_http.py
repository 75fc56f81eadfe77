import itertools
import re
import socket
import time
from dataclasses import replace
from pathlib import Path

import pytest
import urllib3

import surge
from surge.core.choices import SourceName
from surge.fetch import gesla, iwls
from surge.fetch.http import Client, Pacer
from surge.fetch.provider import Provider
from surge.fetch.providers import PROVIDERS
from tests.fetching import IWLS_2021, assert_holds, hours, in_month
from tests.standin import TRACKS, hurry


@pytest.mark.parametrize("fault", [502, 429, "html", "cut", "hang-up"])
@pytest.mark.usefixtures("in_spring")
def test_a_passing_fault_is_retried(service, run, fault):
    faults = iter([None, fault, fault])
    service.fault = lambda *_: next(faults, None)
    run("fetch", 65, *IWLS_2021)
    assert len(surge.load(65).levels) == 90 * 24


@pytest.mark.parametrize("answered_first", [0, 2])
@pytest.mark.usefixtures("in_spring")
def test_a_limit_used_up_by_an_earlier_run_is_outlasted(service, run, answered_first):
    faults = iter([None] * answered_first + [429] * (3 * iwls.POLICY.attempts))
    service.fault = lambda *_: next(faults, None)
    run("fetch", 65, *IWLS_2021)
    assert len(surge.load(65).levels) == 90 * 24


@pytest.mark.usefixtures("in_spring")
def test_retry_after_is_obeyed(service, run):
    faults = iter([None, (429, 1)])
    service.fault = lambda *_: next(faults, None)
    run("fetch", 65, *IWLS_2021)
    assert service.times[2] - service.times[1] >= 1


def test_endless_retry_after_ends(service, run):
    service.fault = in_month("2021-12", (503, 86400))
    assert "asks to wait" in run("fetch", 65, *IWLS_2021, status=1).stderr
    assert service.months_asked().count("2021-12") == 1


def test_a_dead_service_is_given_up_on(service, run):
    service.fault = lambda path, query: 503 if path.endswith("/data") else None
    run("fetch", 65, *IWLS_2021, status=1)
    assert len(service.months_asked()) == 4 * iwls.POLICY.attempts


def test_both_rate_limits_hold_across_stations(service, run, monkeypatch):
    # The real limits, with the minute shortened to three seconds and the second to a fifth.
    service.rates = ((3, 0.2), (20, 3.0))
    hurry(monkeypatch.setattr, rates=service.rates)
    service.iwls.end = "2021-01-31"
    run("fetch", 65, 365, *IWLS_2021)
    asked_of_iwls = len(service.requests) - service.asked(TRACKS)
    assert (asked_of_iwls, service.throttled) == (2 * (1 + 12 + 1) + 1, 0)


def test_a_slow_first_connection_does_not_break_the_limit(service):
    service.rates, delays = ((3, 0.5),), iter([0.6])
    service.delay = lambda path: next(delays, 0)
    client = Client(replace(iwls.POLICY, rates=service.rates))
    for _ in range(4):
        iwls.look_up(client, "00065")
    assert (len(service.requests), service.throttled) == (4, 0)


def test_each_provider_waits_for_its_own_time(service, run, monkeypatch):
    def connect(provider):
        hurried = provider.policy.read_timeout / 200
        return Client(replace(provider.policy, rates=(), read_timeout=hurried, attempts=1))

    assert gesla.POLICY.read_timeout > 60
    monkeypatch.setattr(Provider, "connect", connect)
    service.fault = lambda path, query: None if path.startswith(TRACKS) else "silence"
    for source, seconds in (("iwls", 30 / 200), ("gesla", 70 / 200)):
        began = time.monotonic()
        assert "did not answer" in run("fetch", 65, "--source", source, status=1).stderr
        assert time.monotonic() - began >= seconds


@pytest.mark.parametrize("error", [TimeoutError, ConnectionRefusedError, socket.gaierror])
@pytest.mark.parametrize(("failures", "status"), [(4, 0), (5, 1)])
@pytest.mark.usefixtures("in_spring")
def test_a_first_connection_gets_five_tries(service, run, monkeypatch, error, failures, status):
    connect, tries = urllib3.util.connection.create_connection, itertools.count(1)

    def failing_at_first(*arguments, **keywords):
        if next(tries) <= failures:
            raise error
        return connect(*arguments, **keywords)

    monkeypatch.setattr(urllib3.util.connection, "create_connection", failing_at_first)
    service.iwls.end = "2021-01-05"
    result = run("fetch", 65, *IWLS_2021, status=status)
    assert ("tried 5 times" in result.stderr) == bool(status)


def test_every_source_is_a_row_of_the_table():
    assert set(PROVIDERS) == set(SourceName)
    root = Path(surge.__file__).parent
    named = rf"""(?i)(import .*|SourceName\.|")({"|".join(PROVIDERS)})\b"""
    paths = [*root.glob("store/*.py"), *root.glob("cli/*.py")]
    assert [path.name for path in paths if re.search(named, path.read_text("utf-8"))] == []


def test_the_default_limits_are_within_the_services():
    (per_second, second), (per_minute, minute) = iwls.POLICY.rates
    assert (per_second, per_minute) == (3, 30)
    assert second > 1
    assert minute > 60


def test_the_time_left_allows_for_the_limit_by_the_minute():
    assert Pacer(iwls.POLICY.rates).seconds_for(3) == 0
    assert Pacer(iwls.POLICY.rates).seconds_for(61) == pytest.approx(122)


def test_long_work_shows_progress_on_a_terminal(service, run, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    progress = run("fetch", 65, *IWLS_2021).stderr
    assert "00065 from IWLS" in progress
    assert "12/12" in progress
    assert "0:00 left" in progress


@pytest.mark.usefixtures("in_spring")
def test_a_moved_host_is_followed_and_remembered(service, run, monkeypatch):
    monkeypatch.setenv("SURGE_IWLS_URL", f"{service.url}/old/api/v1")
    monkeypatch.setenv("SURGE_MEDS_URL", f"{service.url}/old")
    run("fetch", 65, "--from", 2021)
    assert_holds(surge.load(65), hours("2021-01-01", "2021-03-31 23:00"))
    assert sum(path.startswith("/old") for path, _ in service.requests) == 5


@pytest.mark.parametrize("command", [("stations", "john"), ("fetch", 65, 365, 665, 1234)])
def test_no_network_is_one_clear_message(run, command):
    message = run(*command, status=1).stderr
    assert message.count("Error") == 1
    assert "Check the network" in message
