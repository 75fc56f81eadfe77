import io
import itertools
import json
import os
import random
import subprocess
import sys
import threading
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surge
from surge.fetch import http, iwls
from surge.store.folder import Store
from surge.store.sync import Fetcher
from tests.standin import FORM, QUICK, STALLS, archive_header, level_at, now

IWLS_2021 = ("--source", "iwls", "--from", 2021, "--to", 2021)


def hours(start, end):
    return pd.date_range(start, end, freq="h")


def assert_holds(record, times):
    assert record.levels.index.tz_localize(None).tolist() == times.tolist()
    np.testing.assert_allclose(record.levels, level_at(times), atol=1e-9)


def not_fetched(code=65):
    return [(f"{s.start:%Y-%m-%d}", f"{s.end:%Y-%m-%d}") for s in surge.load(code).not_fetched]


def in_month(month, fault):
    return lambda path, query: fault if query.get("from", "").startswith(month) else None


def test_a_year_arrives_whole_and_is_not_asked_for_twice(service, run):
    run("fetch", 65, *IWLS_2021)
    record = surge.load("00065")
    assert_holds(record, hours("2021-01-01", "2021-12-31 23:00"))
    assert (record.station.name, record.datum, record.not_fetched) == ("Saint John", "CD", ())
    run("fetch", "00065", *IWLS_2021)
    assert len(service.months_asked()) == 12


def test_with_no_source_the_archive_and_the_service_make_one_record(service, run):
    service.meds.values = {"2021-02-01 05:00": 3.21}
    output = run("fetch", 65).stdout
    assert "2018-2021 from MEDS archive" in output
    assert "2021-2022 from IWLS service" in output
    record = surge.load(65)
    assert len(record.levels) == len(hours("2018-01-01", "2022-12-31 23:00"))
    assert record.levels["2021-02-01 05:00"] == 3.21
    assert (record.notes, record.not_fetched) == ((), ())


def test_decades_come_in_requests_that_leave_no_seam(service, run):
    service.meds.start = "1998-01-01"
    run("fetch", 65, "--source", "meds", "--from", 1998, "--to", 2019)
    assert_holds(surge.load(65), hours("1998-01-01", "2019-12-31 23:00"))
    assert len(service.files) == 3


def test_the_start_is_found_without_asking_for_decades_of_nothing(service, run):
    service.iwls.start, service.iwls.end = "2020-03-10", "2023-06-30 23:00"
    service.iwls.gaps = [("2021-01-01", "2022-03-31 23:00")]
    run("fetch", 65, "--source", "iwls", "--from", 1941, "--to", 2023)
    times = hours("2020-03-10", "2020-12-31 23:00").union(hours("2022-04-01", service.iwls.end))
    assert_holds(surge.load(65), times)
    assert not_fetched() == []
    assert len(service.months_asked()) < 46 + 18


def test_a_service_that_began_early_is_followed_back(service, run):
    service.iwls.start, service.iwls.end = "2015-11-01", "2018-01-31 23:00"
    run("fetch", 65, "--source", "iwls", "--to", 2018)
    assert_holds(surge.load(65), hours("2015-11-01", "2018-01-31 23:00"))


@pytest.mark.parametrize(
    "fault",
    [
        503,
        400,
        404,
        429,
        "html",
        "cut",
        "cut-unannounced",
        *STALLS,
        "hang-up",
        "wrong-dates",
    ],
)
def test_a_failed_month_is_never_a_gap_at_the_gauge(service, run, run_json, monkeypatch, fault):
    service.iwls.gaps = [("2021-09-01", "2021-09-30 23:00")]
    service.fault = in_month("2021-04", fault)
    with monkeypatch.context() as hurried:
        if fault in STALLS:
            hurried.setattr(http, "Policy", lambda: replace(QUICK, read_timeout=1))
        assert "not fetched" in run("fetch", 65, *IWLS_2021, status=1).stderr
    assert not_fetched()[0][1] == "2021-04-30"
    result = run_json("analyse", 65)
    assert result["warnings"][0].startswith("NOT FETCHED")
    assert [outage["start"][:7] for outage in result["outages"]] == ["2021-09"]

    service.fault, service.requests = lambda *_: None, []
    run("fetch", 65, *IWLS_2021)
    assert max(service.months_asked()) == "2021-04"
    assert not_fetched() == []
    assert len(surge.load(65).levels) == 8760 - 720


@pytest.mark.parametrize("fault", [502, 429, "html", "cut", "hang-up"])
def test_a_passing_fault_is_retried(service, run, fault):
    faults = iter([None, fault, fault])
    service.fault = lambda *_: next(faults, None)
    run("fetch", 65, *IWLS_2021)
    assert len(surge.load(65).levels) == 8760


@pytest.mark.parametrize("answered_first", [0, 3])
def test_a_limit_used_up_by_an_earlier_run_is_outlasted(service, run, answered_first):
    faults = iter([None] * answered_first + [429] * (3 * QUICK.attempts))
    service.fault = lambda *_: next(faults, None)
    run("fetch", 65, *IWLS_2021)
    assert len(surge.load(65).levels) == 8760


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
    assert len(service.months_asked()) == 4 * QUICK.attempts


def test_both_rate_limits_hold_across_stations(service, run, monkeypatch):
    # The real limits, with the minute shortened to three seconds and the second to a fifth.
    service.rates = ((3, 0.2), (20, 3.0))
    monkeypatch.setattr(http, "Policy", lambda: replace(QUICK, rates=service.rates))
    service.iwls.end = "2021-01-31"
    run("fetch", 65, 365, *IWLS_2021)
    assert (len(service.requests), service.throttled) == (26, 0)


def test_a_slow_first_connection_does_not_break_the_limit(service):
    service.rates, delays = ((3, 0.5),), iter([0.6])
    service.delay = lambda path: next(delays, 0)
    client = http.Client(replace(QUICK, rates=service.rates))
    for _ in range(4):
        iwls.listings(client, "00065")
    assert (len(service.requests), service.throttled) == (4, 0)


def test_the_archive_is_given_time_to_build_its_file(service, run, monkeypatch):
    monkeypatch.setattr(http, "Policy", lambda: replace(QUICK, read_timeout=2))
    service.delay = lambda path: 2.5 if path == FORM else 0
    run("fetch", 65, "--source", "meds", "--from", 2020, "--to", 2020)
    assert_holds(surge.load(65), hours("2020-01-01", "2020-12-31 23:00"))


def test_the_default_limits_are_within_the_services():
    (per_second, second), (per_minute, minute) = http.Policy().rates
    assert (per_second, per_minute) == (3, 30)
    assert second > 1
    assert minute > 60


def test_the_time_left_allows_for_the_limit_by_the_minute():
    assert http.Client().seconds_for(3) == 0
    assert http.Client().seconds_for(61) == pytest.approx(122)


def test_long_work_shows_progress_on_a_terminal(service, run, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    progress = run("fetch", 65, *IWLS_2021).stderr
    assert "00065 from IWLS" in progress
    assert "12/12" in progress
    assert "0:00 left" in progress


def test_a_moved_host_is_followed_and_remembered(service, run, monkeypatch):
    monkeypatch.setenv("SURGE_IWLS_URL", f"{service.url}/old/api/v1")
    monkeypatch.setenv("SURGE_MEDS_URL", f"{service.url}/old")
    run("fetch", 65, "--from", 2020, "--to", 2021)
    assert_holds(surge.load(65), hours("2020-01-01", "2021-12-31 23:00"))
    assert sum(path.startswith("/old") for path, _ in service.requests) == 3


def test_questionable_values_are_stored_but_not_analysed(service, run):
    service.questionable = ["2021-05-05T05:00:00"]
    service.iwls.values = {"2021-05-05 05:00": 9.5, "2021-05-06 00:00": np.nan}
    run("fetch", 65, *IWLS_2021)
    assert len(surge.load(65).levels) == 8758
    stored = pd.read_parquet("data/00065.parquet").set_index("time")
    assert stored.loc["2021-05-05 05:00", ["level_m", "quality", "source"]].tolist() == [
        9.5,
        "3",
        "iwls",
    ]


def test_unreviewed_months_are_fetched_again_and_never_erased(service, run):
    service.unreviewed_from = pd.Timestamp("2021-11-20")
    run("fetch", 65, *IWLS_2021)
    service.requests, service.iwls.values = [], {"2021-11-25 00:00": 2.5}
    service.iwls.gaps = [("2021-12-01", "2022-01-01")]
    run("fetch", 65, *IWLS_2021)
    assert sorted(service.months_asked()) == ["2021-11", "2021-12"]
    levels = surge.load(65).levels
    assert (levels["2021-11-25 00:00"], len(levels)) == (2.5, 8760)


def test_year_by_year_equals_all_at_once(service, run):
    for year in (2021, 2019, 2022, 2020):
        run("fetch", 65, "--from", year, "--to", year, "--data-dir", "steps")
    run("fetch", 65, "--from", 2019, "--to", 2022, "--data-dir", "once")
    for command in (("export", 65), ("analyse", 65, "--json")):
        assert (
            run(*command, "--data-dir", "steps").stdout
            == run(*command, "--data-dir", "once").stdout
        )


def test_years_between_two_fetches_are_not_fetched(service, run):
    for year in (2018, 2020):
        run("fetch", 65, "--source", "meds", "--from", year, "--to", year)
    assert not_fetched() == [("2019-01-01", "2019-12-31")]
    with pytest.warns(surge.SurgeWarning, match="NOT FETCHED"):
        surge.analyse(surge.load(65))
    acknowledged = run("analyse", 65, "--exclude", "2019/2019")
    assert "NOT FETCHED" not in acknowledged.stderr
    with warnings.catch_warnings(action="error", category=surge.SurgeWarning):
        surge.analyse(surge.load(65), exclude=[("2019", "2019")])
    with pytest.warns(surge.SurgeWarning, match="2019-07-01"):
        surge.analyse(surge.load(65), exclude=[("2019-01", "2019-06")])


@pytest.mark.parametrize("fault", [404, "html"])
def test_when_the_archive_is_gone_the_user_is_told_what_to_do(service, run, fault):
    service.fault = lambda path, query: fault if path == FORM else None
    service.iwls.start = "2021-06-01"
    message = run("fetch", 65, "--from", 2019, "--to", 2021, status=1).stderr
    assert "https://www.tides.gc.ca/en/tides-and-water-levels-data-archive" in message
    assert "surge import FILES --station 00065" in message
    assert not_fetched() == [("2021-01-01", "2021-05-31")]

    times = hours("2020-01-01", "2021-07-01")
    rows = map("{},{},\n".format, times.strftime("%Y/%m/%d %H:%M"), level_at(times))
    Path("by-hand.csv").write_text(archive_header("Saint John", 65) + "".join(rows))
    assert run("import", "by-hand.csv", "--station", "00065").stderr == ""
    assert_holds(surge.load(65), hours("2020-01-01", "2021-12-31 23:00"))
    run("refresh", "--to", 2021)


@pytest.mark.parametrize("fault", ["cut", "cut-unannounced", "html"])
def test_a_broken_archive_file_stores_nothing(service, run, fault):
    service.fault = lambda path, query: fault if path.endswith("file.csv") else None
    run("fetch", 65, "--source", "meds", "--from", 2020, "--to", 2020, status=1)
    assert pd.read_parquet("data/00065.parquet").empty


@pytest.mark.parametrize(
    ("change", "report"),
    [
        ({"offset": 0.3}, "0.30 m higher (a datum offset)"),
        ({"minutes_late": 60}, "60 minutes later (a time offset)"),
    ],
)
@pytest.mark.parametrize("minute", [0, 30])
def test_an_offset_between_sources_is_reported(service, run, change, report, minute):
    service.iwls = replace(service.iwls, **change)
    service.meds.minute = minute
    assert report in run("fetch", 65, "--from", 2021, "--to", 2021).stderr
    assert report in run("analyse", 65).stderr


def test_half_hour_archive_and_hourly_service_keep_their_times(service, run):
    service.meds.minute = 30
    assert run("fetch", 65, "--from", 2021, "--to", 2021).stderr == ""
    times = (hours("2021-01-01", "2021-03-31 23:00") + pd.Timedelta("30min")).union(
        hours("2021-04-01", "2021-12-31 23:00")
    )
    assert_holds(surge.load(65), times)


def test_the_mirror_extends_the_record_on_the_canadian_datum(service, run):
    service.uhslc.offset = 0.75
    result = run("fetch", 665, "--from", 2017, "--to", 2021)
    assert "2017 from UHSLC mirror" in result.stdout
    assert "0.75 m higher" in result.stderr
    assert_holds(surge.load(665), hours("2017-01-01", "2021-12-31 23:00"))
    assert "hold only" in run("fetch", 65, "--source", "uhslc", status=1).stderr


def test_a_station_without_recent_observations_comes_from_the_archive(service, run):
    run("fetch", 2985, "--from", 2020, "--to", 2020)
    assert service.months_asked() == []
    assert surge.load(2985).not_fetched == ()


def test_a_closed_gauge_is_complete_after_a_later_refresh(service):
    today = int(time.time() // 60)
    Fetcher(Store("data"), now=today - 3 * 1440).fetch("2985", first_year=2020)
    assert Fetcher(Store("data"), now=today).refresh("2985").failures == {}
    assert surge.load(2985).not_fetched == ()


def test_an_unknown_station_fails_alone_and_leaves_no_file(service, run):
    assert "no station 09999" in run("fetch", 9999, 65, *IWLS_2021, status=1).stderr
    assert Store("data").codes() == ["00065"]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("65", ["00065"]),
        ("00065", ["00065"]),
        ("SAINT john", ["00065"]),
        ("ile d entree", ["02985"]),
        ("port-aux-básques", ["00665"]),
    ],
)
def test_stations_are_found_by_code_or_name(service, run, run_json, text, codes):
    assert [station["code"] for station in run_json("stations", text)] == codes
    assert codes[0] in run("stations", text).stdout


@pytest.mark.parametrize("command", [("stations", "john"), ("fetch", 65, 365, 665, 1234)])
def test_no_network_is_one_clear_message(run, command):
    message = run(*command, status=1).stderr
    assert message.count("Error") == 1
    assert "Check the network" in message


def test_refresh_asks_only_for_what_is_new_and_says_what_moved(service, run):
    service.meds.start = "2008-01-01"
    run("fetch", 65, "--from", 2008, "--to", 2021)
    run("fetch", 365, *IWLS_2021)
    run("refresh", "--to", 2021, "--jobs", 1)
    untouched = Path("reports/00365/report.html").stat().st_mtime_ns

    service.requests, service.iwls.end = [], "2022-06-30 23:00"
    bump = {
        f"2022-03-03 {hour:02}:00": 1.2 * np.exp(-(((hour - 11) / 5) ** 2)) for hour in range(24)
    }
    service.iwls.values = {t: level_at(pd.DatetimeIndex([t]))[0] + rise for t, rise in bump.items()}
    output = run("refresh", 65, "--to", 2022).stdout
    assert {month[:4] for month in service.months_asked()} == {"2022"}
    for phrase in (
        "Years added: 2022.",
        "New record maximum",
        "2022 is incomplete",
        "100-year level:",
    ):
        assert phrase in output
    assert json.loads(Path("reports/00065/result.json").read_text())["years"][-1]["incomplete"]

    assert "unchanged" in run("refresh", 365, "--to", 2021).stdout
    assert Path("reports/00365/report.html").stat().st_mtime_ns == untouched
    Path("data/stations.toml").write_text('[stations.365]\nvariable = "skew"\n')
    assert "Variable changed from residual to skew" in run("refresh", 365, "--to", 2021).stdout


def test_refresh_finds_data_that_arrived_late_for_one_request_a_time(service, run):
    service.iwls.end = "2021-05-31 23:00"
    run("fetch", 65, *IWLS_2021)
    service.requests = []
    run("refresh", "--to", 2021)
    assert service.months_asked() == ["2021-06"]
    service.iwls.end = "2021-10-10"
    run("refresh", "--to", 2021)
    assert_holds(surge.load(65), hours("2021-01-01", "2021-10-10"))


def test_refresh_reaches_the_present(service, run):
    service.iwls.start, service.iwls.end = f"{now().year - 1}-01-01", now()
    run("fetch", 65, "--source", "iwls", "--from", now().year - 1, "--to", now().year - 1)
    run("refresh")
    assert now() - surge.load(65).span.end.tz_localize(None) <= pd.Timedelta(hours=2)
    service.requests = []
    run("refresh")
    assert len(service.months_asked()) <= 2


def test_one_stations_failure_does_not_stop_a_refresh(service, run):
    run("fetch", 65, 365, *IWLS_2021)
    service.fault = lambda path, query: 503 if "id00065" in path else None
    run("refresh", "--to", 2022, "--jobs", 1, status=1)
    assert surge.load(365).span.end.year == 2022
    assert not_fetched(65) == [("2022-01-01", "2022-12-31")]
    assert "was not fetched" in Path("reports/00065/report.html").read_text()


def start_fetch(first_year=2021, last_year=2022):
    script = f"""
from surge.fetch.http import Client, Policy
from surge.store.folder import Store
from surge.store.sync import Fetcher
fetcher = Fetcher(Store("data"), Client(Policy(rates=())))
synced = fetcher.fetch("65", source="iwls", first_year={first_year}, last_year={last_year})
assert not synced.failures
"""
    return subprocess.Popen([sys.executable, "-c", script], env=os.environ)


def signal_then_stall(event, moment):
    """Set `event` at request number `moment`. However fast the machine, few more get an answer."""
    numbers = itertools.count()

    def fault(*_):
        if (number := next(numbers)) == moment:
            event.set()
        return "silence" if number > moment + 2 else None

    return fault


def test_killing_a_fetch_anywhere_loses_nothing(service, run):
    rng, held, kills = random.Random(0), 0, 0
    complete = hours("2021-01-01", "2022-12-31 23:00")
    while True:
        asked = threading.Event()
        service.fault = signal_then_stall(asked, rng.randint(1, 2))
        process = start_fetch()
        while not asked.wait(0.01) and process.poll() is None:
            pass
        time.sleep(rng.uniform(0, 0.06))  # Lands in the request, the parsing or the write.
        process.kill()
        if process.wait() == 0:
            break
        kills += 1
        stored = pd.read_parquet("data/00065.parquet")
        assert len(stored) >= held
        if held := len(stored):
            record = surge.load(65)
            assert_holds(record, complete[-held:])
            assert bool(record.not_fetched) == (held < len(complete))
    assert kills >= 5
    assert_holds(surge.load(65), complete)


def test_two_processes_can_fetch_one_station(service):
    processes = [start_fetch(2021, 2021), start_fetch(2022, 2022), start_fetch(2021, 2022)]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert_holds(surge.load(65), hours("2021-01-01", "2022-12-31 23:00"))
    assert len(pd.read_parquet("data/00065.parquet")) == 2 * 8760


def test_export_reads_back_the_same(service, run):
    run("fetch", 65, *IWLS_2021)
    table = pd.read_csv(io.StringIO(run("export", 65).stdout))
    assert table.columns.tolist() == ["time", "level_m"]
    assert table["time"][0] == "2021-01-01T00:00:00Z"
    assert table["level_m"].tolist() == surge.load(65).levels.tolist()


@pytest.mark.live
def test_the_live_service_gives_saint_johns_tide():
    client = http.Client()
    (listing,) = iwls.listings(client, "00065")
    end = int(time.time() // 60) - 30 * 1440
    received = iwls.month(client, listing, (end - 14 * 1440, end))
    assert listing.station.name == "Saint John"
    assert len(received) > 200
    assert 4 < received["level_m"].max() - received["level_m"].min() < 10
