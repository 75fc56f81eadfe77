import datetime as dt
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.core.facts import Height
from surge.fetch.http import Client
from tests.fetching import (
    IWLS_2021,
    assert_holds,
    fetcher_at,
    hours,
    in_month,
    not_fetched,
    note_codes,
)
from tests.standin import STALLS, Page, level_at, moved, now


def test_a_year_arrives_whole_and_is_not_asked_for_twice(service, run):
    run("fetch", 65, *IWLS_2021)
    record = surge.load("00065")
    assert_holds(record, hours("2021-01-01", "2021-12-31 23:00"))
    assert (record.station.name, record.datum, record.not_fetched) == ("Saint John", "CD", ())
    run("fetch", "00065", *IWLS_2021)
    assert len(service.months_asked()) == 12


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


def impatient_about_february(client, request, parse, fetch=Client.fetch):
    """The other months keep the real time-out, so that a busy machine cannot fail them."""
    if "from=2021-02" in request.query:
        client = Client(replace(client.policy, read_timeout=0.2, attempts=1))
    return fetch(client, request, parse)


@pytest.mark.parametrize(
    "fault",
    [503, 400, 404, 429, "html", "cut", "cut-unannounced", *STALLS, "hang-up", "wrong-dates"],
)
@pytest.mark.usefixtures("in_spring")
def test_a_failed_month_is_never_a_gap_at_the_gauge(service, run, monkeypatch, fault):
    service.iwls.gaps = [("2021-03-10", "2021-03-19 23:00")]
    service.fault = in_month("2021-02", fault)
    with monkeypatch.context() as hurried:
        if fault in STALLS:
            hurried.setattr(Client, "fetch", impatient_about_february)
        assert "not fetched" in run("fetch", 65, *IWLS_2021, status=1).stderr
    assert not_fetched()[0][1] == "2021-02-28"

    service.fault, service.requests = lambda *_: None, []
    run("fetch", 65, *IWLS_2021)
    assert "2021-02" in service.months_asked()
    assert ("2021-01" in service.months_asked()) == (fault == 404)  # Which ends the download.
    assert not_fetched() == []
    assert len(surge.load(65).levels) == (90 - 10) * 24


def test_an_analysis_tells_a_failed_month_from_an_outage(service, run, run_json):
    service.iwls.gaps = [("2021-09-01", "2021-09-30 23:00")]
    service.fault = in_month("2021-04", 404)
    run("fetch", 65, *IWLS_2021, status=1)
    result = run_json("analyse", 65)
    assert result["warnings"][0].startswith("NOT FETCHED")
    assert [outage["start"][:7] for outage in result["outages"]] == ["2021-09"]


@pytest.mark.usefixtures("in_spring")
def test_questionable_values_are_stored_but_not_analysed(service, run):
    service.questionable = ["2021-02-05T05:00:00"]
    service.iwls.values = {"2021-02-05 05:00": 9.5, "2021-02-06 00:00": np.nan}
    run("fetch", 65, *IWLS_2021)
    assert len(surge.load(65).levels) == 90 * 24 - 2
    stored = pd.read_parquet("data/00065.parquet").set_index("time")
    assert stored.loc["2021-02-05 05:00", ["level_m", "quality", "source"]].tolist() == [
        9.5,
        "3",
        "iwls",
    ]


@pytest.mark.usefixtures("in_spring")
def test_export_reads_back_the_same(service, run):
    run("fetch", 65, *IWLS_2021)
    table = pd.read_csv(io.StringIO(run("export", 65).stdout))
    assert table.columns.tolist() == ["time", "level_m"]
    assert table["time"][0] == "2021-01-01T00:00:00Z"
    assert table["level_m"].tolist() == surge.load(65).levels.tolist()


def test_another_pages_empty_list_is_no_empty_month(service, run):
    service.fault = moved("id00065/data", Page("[]"))
    assert "redirected" in run("fetch", 65, *IWLS_2021, status=1).stderr


@pytest.mark.usefixtures("in_spring")
def test_the_stations_datums_and_heights_are_kept(service, run):
    run("fetch", 65, *IWLS_2021)
    facts = surge.load(65).facts
    assert facts.datums == {"CGVD28": -4.19, "CGVD2013": -4.6}
    assert facts.heights == {
        "HHWLT": Height(4.2),
        "MWL": Height(3.0),
        "HRWL": Height(4.3, dt.date(1976, 2, 2)),
    }
    service.fault = lambda path, query: "html" if path.endswith("/metadata") else None
    assert "datums and heights could not be" in run("fetch", 65, *IWLS_2021).stderr
    assert surge.load(65).facts == facts


@pytest.mark.usefixtures("in_spring")
def test_a_missed_highest_level_is_offered_as_a_bound_on_the_water_level(service, run):
    service.heights["HRWL"] = (20.0, "2021-02-02T16:00:00Z")
    run("fetch", 65, *IWLS_2021)
    [note] = surge.load(65).notes
    assert "--variable level" in note
    assert "--lower-bound 2021=20.00" in note


@pytest.mark.parametrize(("above", "codes"), [(0.15, []), (0.5, ["highest-level-missing"])])
@pytest.mark.usefixtures("in_spring")
def test_a_record_without_the_highest_recorded_level_says_so(service, run, run_json, above, codes):
    highest = level_at(hours("2021-01-01", "2021-03-31 23:00")).max()
    service.heights["HRWL"] = (highest + above, "1976-02-02T16:00:00Z")
    run("fetch", 65, *IWLS_2021)
    assert note_codes() == codes
    assert any("1976-02-02" in text for text in run_json("analyse", 65)["warnings"]) == bool(codes)


def test_a_month_that_came_back_empty_is_named_and_asked_for_again(service, run, run_json):
    service.fault = in_month("2021-04", Page("[]"))
    assert "came back empty for 2021-04-01 to 2021-04-30" in run("fetch", 65, *IWLS_2021).stdout
    [[span]] = run_json("fetch", 65, *IWLS_2021)[0]["empty"].values()
    assert (span["start"][:10], span["end"][:10]) == ("2021-04-01", "2021-04-30")
    service.fault, service.requests = lambda *_: None, []
    assert "empty" not in run("fetch", 65, *IWLS_2021).stdout
    assert service.months_asked() == ["2021-04"]
    assert_holds(surge.load(65), hours("2021-01-01", "2021-12-31 23:00"))


def test_empty_samples_before_the_service_begins_are_named_as_one_span(service, run, today):
    today("2021-04-01")
    service.iwls.start = "2021-03-01"
    said = run("fetch", 65, "--source", "iwls", "--from", 2017).stdout
    assert "came back empty for 2017-01-01 to 2021-02-28\n" in said


def test_a_shorter_reply_takes_no_reading_away(service, run):
    december = ("fetch", 65, *IWLS_2021)
    service.iwls.start, service.unreviewed_from = "2021-12-01", pd.Timestamp("2021")
    run(*december)
    service.unreviewed_from = pd.Timestamp("2022")
    service.iwls.gaps = [("2021-12-10", "2021-12-19 23:00")]
    service.iwls.values = {"2021-12-25 00:00": 2.5, "2021-12-26 00:00": np.nan}
    assert "241 stored readings" in run(*december).stderr
    expected = level_at(times := hours("2021-12-01", "2021-12-31 23:00"))
    expected[times == "2021-12-25"] = 2.5
    np.testing.assert_array_equal(surge.load(65).levels, expected)
    # The month stays open until the service has replaced them.
    service.iwls.gaps, service.iwls.values = [], {"2021-12-15 00:00": 2.6}
    assert run(*december).stderr == ""
    assert surge.load(65).levels["2021-12-15 00:00"] == 2.6
    assert len(pd.read_parquet("data/00065.parquet")) == len(times)


def test_the_services_holdings_take_the_place_of_a_search(service, run):
    service.iwls_claims = [("2008-02-01", "2008-03-31"), ("2022-09-01", "2022-12-31")]
    service.iwls.start, service.iwls.gaps = "2008-02-01", [("2008-04-01", "2022-08-31 23:00")]
    run("fetch", 65, "--source", "iwls", "--to", 2022)
    times = hours("2008-02-01", "2008-03-31 23:00").union(hours("2022-09-01", service.iwls.end))
    assert_holds(surge.load(65), times)
    assert not_fetched() == []
    assert len(service.months_asked()) == 6 + 2  # And the month before each stretch.
    service.requests = []
    assert fetcher_at(now()).refresh("65", last_year=2022).errors == []
    assert service.months_asked() == []


@pytest.mark.parametrize("claims", [[], [("2022-03-01", "2022-04-30")], [("no", "date")]])
def test_wrong_holdings_cost_no_reading(service, run, claims):
    service.iwls_claims, service.iwls.start = claims, "2021-11-01"
    assert run("fetch", 65, "--source", "iwls", "--from", 2021, "--to", 2022).stderr == ""
    assert_holds(surge.load(65), hours("2021-11-01", "2022-12-31 23:00"))
