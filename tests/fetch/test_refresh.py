import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surge
from tests.fetching import IWLS_2021, assert_holds, fetcher_at, hours, not_fetched, note_codes
from tests.reporting import blank_figures  # noqa: F401
from tests.standin import FORM, Holdings, level_at, now


def test_refresh_asks_only_for_what_is_new_and_says_what_moved(service, run):
    Path("data").mkdir()
    Path("data/stations.toml").write_text("[stations.65]\nbootstrap = 20\n")
    service.gesla = Holdings("2017-01-01", "2021-12-31 23:00")
    service.iwls.start = "2021-11-01"
    service.iwls_claims = [("2021-11-01", "2021-12-31")]
    run("fetch", 65, "--from", 2017, "--to", 2021)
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
        "100-year surge:",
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


def test_refresh_reaches_the_present(service, run, today):
    today("2022-02-20 07:30")
    service.iwls.start, service.iwls.end = "2021-12-01", now()
    run("fetch", 65, "--source", "iwls", "--from", 2021, "--to", 2021)
    run("refresh")
    assert now() - surge.load(65).span.end.tz_localize(None) <= pd.Timedelta(hours=2)
    service.requests = []
    run("refresh")
    assert len(service.months_asked()) <= 2


def test_one_stations_failure_does_not_stop_a_refresh(service, run):
    service.iwls.start, service.iwls.end = "2021-11-01", "2022-01-31"
    run("fetch", 65, 365, *IWLS_2021)
    service.fault = lambda path, query: 503 if "id00065" in path else None
    run("refresh", "--to", 2022, "--jobs", 1, status=1)
    assert surge.load(365).span.end.year == 2022
    assert not_fetched(65) == [("2022-01-01", "2022-12-31")]
    assert "not fetched" in Path("reports/00065/report.html").read_text("utf-8").lower()


def test_unreviewed_months_are_fetched_again_and_never_erased(service, run):
    service.unreviewed_from = pd.Timestamp("2021-11-20")
    run("fetch", 65, *IWLS_2021)
    service.requests, service.iwls.values = [], {"2021-11-25 00:00": 2.5}
    service.iwls.gaps = [("2021-12-01", "2022-01-01")]
    run("fetch", 65, *IWLS_2021)
    assert sorted(service.months_asked()) == ["2021-11", "2021-12"]
    levels = surge.load(65).levels
    assert (levels["2021-11-25 00:00"], len(levels)) == (2.5, 8760)


def test_a_refresh_gives_up_on_months_that_are_never_reviewed(service):
    service.iwls.start, service.unreviewed_from = "2021-12-01", pd.Timestamp("2021")
    fetcher_at("2022-01-05").fetch("65", source="iwls", first_year=2021, last_year=2021)
    days = ["2022-01-06", "2022-08-01", "2022-08-02", "2023-04-01", "2024-09-01", "2030-01-01"]
    asked = []
    for day in days:
        service.requests = []
        fetcher_at(day).refresh("65", last_year=2021)
        asked.append("2021-12" in service.months_asked())
    assert asked == [True, True, False, True, True, False]


@pytest.mark.parametrize("code", ["00065", "00365"], ids=["archive gone", "archive falsely empty"])
def test_a_store_that_the_first_release_left_short_is_whole_after_one_refresh(service, run, code):
    """The first release wrote these synthetic files. They are frozen: never regenerate them."""
    shutil.copytree(Path(__file__).parents[1] / "store-format-1-unfetched", "data")
    assert not_fetched(code) == [("2021-01-01", "2021-11-30")]
    assert note_codes(code) == ["earlier-years-not-fetched"]

    service.gesla = Holdings("2019-01-01", "2021-12-15")
    service.iwls.start = "2021-12-01"
    run("refresh", code, "--to", 2021)
    record = surge.load(code)
    assert_holds(record, hours("2019-01-01", "2021-12-31 23:00"))
    assert (record.not_fetched, record.notes, service.asked(FORM)) == ((), (), 0)
    assert record.facts.datums["CGVD28"] == -4.19


def test_the_whole_journey(service, run, run_json, today):
    today("2022-03-01")
    service.gesla = Holdings("2017-01-01", "2021-12-31 23:00")
    service.iwls.start, service.iwls.end = "2021-11-01", "2021-12-31 23:00"
    service.iwls_claims = [("2021-11-01", "2021-12-31")]
    service.fault = lambda path, query: 404 if path == FORM else None
    codes = ["00065", "00665"]
    fetched = run_json("fetch", 65, 665, "--to", 2021)
    assert [(row["not_fetched"], row["warnings"]) for row in fetched] == [([], [])] * 2
    quickly = ("--jobs", 1, "--bootstrap", 100)
    assert [row["code"] for row in run_json("report", *quickly)] == codes

    today("2022-04-15")
    service.requests, service.iwls.end = [], "2022-03-31 23:00"
    for row in run_json("refresh", "--to", 2022, *quickly):
        assert "Years added: 2022." in row["changes"]
        assert_holds(surge.load(row["code"]), hours("2017-01-01", "2022-03-31 23:00"))
    assert service.years_asked() == [(2022, 2022)] * 2
    assert min(service.months_asked()) == "2022-01"
    assert all(code in Path("reports/index.html").read_text("utf-8") for code in codes)
