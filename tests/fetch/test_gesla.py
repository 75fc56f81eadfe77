import socket

import numpy as np
import pandas as pd
import pytest

import surge
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT, Station
from surge.store.folder import Store
from tests.fetching import (
    assert_holds,
    fetcher_at,
    hours,
    in_year,
    not_fetched,
    note_codes,
)
from tests.standin import (
    ERDDAP,
    FORM,
    NO_ROWS,
    RECORDS,
    Holdings,
    Page,
    moved,
    now,
)

ONLY_GESLA = ("--source", "gesla", "--from", 2009, "--to", 2020)
QUAY = "johns_quay-65-gbr-bodc"


@pytest.fixture
def service(service):
    service.gesla = Holdings("2009-06-01", "2021-03-31 23:00")
    service.iwls.end = "2021-12-31 23:00"
    return service


def test_with_no_source_gesla_gives_the_decades_and_the_fallbacks_are_left_alone(service, run):
    result = run("fetch", 665, "--to", 2021)
    assert "2009-2021 from GESLA" in result.stdout
    assert "2021 from IWLS service" in result.stdout
    record = surge.load(665)
    assert_holds(record, hours("2009-06-01", "2021-12-31 23:00"))
    assert (result.stderr, record.datum, record.not_fetched) == ("", "CD", ())
    assert CANADIAN_CREDIT in record.sources[0].credit
    assert GESLA_CREDIT in record.sources[0].credit
    service.requests = []
    run("fetch", 665, "--to", 2021)
    assert service.asked(ERDDAP) + service.asked(FORM) + service.asked("/data/csv") == 0


def test_gesla_and_the_service_are_compared(service, run):
    service.iwls.offset = 0.2
    assert "0.20 m higher" in run("fetch", 65, "--from", 2021, "--to", 2021).stderr
    assert note_codes() == ["sources-disagree"]


def test_rows_not_for_use_are_stored_and_left_out(service, run):
    def marked(rows):
        rows.loc["2020-03-01 00:00"] = [9.5, 4, 0]
        rows.loc["2020-03-01 01:00"] = [-99.9999, 5, 1]
        rows.loc["2020-03-01 02:00"] = [np.nan, 5, 0]
        rows.loc["2020-03-01 03:00", "use"] = 0
        rows.loc["2020-03-01 04:00", "quality"] = 3  # GESLA doubts it, and says to use it.
        repeats = rows.loc["2020-03-01 05:00":"2020-03-01 06:00"]
        return pd.concat([rows, repeats.assign(level=repeats["level"].add([0.5, 0]))]).sort_index()

    service.gesla_rows = marked
    run("fetch", 65, "--source", "gesla", "--from", 2020, "--to", 2020)
    left_out = hours("2020-03-01", "2020-03-01 05:00").delete(4)
    assert_holds(surge.load(65), hours("2020-01-01", "2020-12-31 23:00").difference(left_out))
    stored = pd.read_parquet("data/00065.parquet").set_index("time")
    assert len(stored) == 366 * 24 + 2
    assert stored.loc["2020-03-01 00:00", ["level_m", "quality"]].to_numpy().ravel().tolist() == [
        9.5,
        "4/0",
    ]


def test_empty_years_inside_the_record_are_gaps_at_the_gauge(service, run):
    service.gesla.gaps = [("2009-12-01", "2020-01-31 23:00")]
    run("fetch", 65, *ONLY_GESLA)
    assert not_fetched() == []
    assert set(surge.load(65).levels.index.year) == {2009, 2020}


def test_the_years_between_geslas_end_and_the_services_start_are_no_gap(service, run):
    service.gesla.end = "2018-12-31 23:00"
    assert "fetching again will not" in run("fetch", 65, "--from", 2018, "--to", 2021).stderr
    assert not_fetched() == [("2019-01-01", "2020-12-31")]


TABLE = "time,sea_level,flag1,flag2\nUTC,m,,\n"
FAULTS = [
    *(400, 403, 404, 429, 503, 504, "reset", "hang-up", "cut", "cut-unannounced", "html"),
    "wrong-dates",
    Page('Error {\n code=404;\n message="Not Found: Currently unknown datasetID";\n}\n', 404),
    Page("<html>Your search had no matching results.</html>", 404),
    Page(TABLE),
    Page(TABLE.replace(",m,", ",mm,") + "2009-07-01T00:00:00Z,3000,1,1\n"),
    Page(TABLE + "2009-07-01T00:00:00Z,3.0,1,1\nError {\n code=500;\n}\n"),
]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_request_is_not_fetched_and_a_second_run_resumes(service, run, fault):
    service.fault, years = in_year(2009, fault), ("--source", "gesla", "--from", 2009, "--to", 2010)
    assert "not fetched" in run("fetch", 65, *years, status=1).stderr
    assert not_fetched() == [("2009-01-01", "2009-12-31")]
    service.fault, service.requests = lambda *_: None, []
    run("fetch", 65, *years)
    assert service.years_asked() == [(2009, 2009)]
    assert_holds(surge.load(65), hours("2009-06-01", "2010-12-31 23:00"))
    assert not_fetched() == []


def test_another_pages_empty_result_proves_nothing(service, run):
    run("stations", "john")
    service.fault = moved(ERDDAP, Page(NO_ROWS, 404))
    run("fetch", 65, *ONLY_GESLA, status=1)
    spans = pd.read_parquet("data/00065.parquet").attrs["spans"]
    assert {span["state"] for span in spans} == {"wanted"}


def test_a_table_cut_between_two_rows_is_completed(service, run):
    service.fault = lambda path, query: "cut-between-rows" if "time>=" in query else None
    run("fetch", 65, "--source", "gesla", "--from", 2020, "--to", 2020)
    assert_holds(surge.load(65), hours("2020-01-01", "2020-12-31 23:00"))


def test_a_gateway_time_out_is_met_by_asking_for_less(service, run):
    service.gesla_most_years = 1
    run("fetch", 65, *ONLY_GESLA)
    assert_holds(surge.load(65), hours("2009-06-01", "2020-12-31 23:00"))


def test_a_decade_that_always_fails_does_not_cost_the_earlier_ones(service, run):
    service.fault = lambda path, query: 504 if query.get("time>=", "").startswith("201") else None
    run("fetch", 65, *ONLY_GESLA, status=1)
    assert not_fetched() == [("2010-01-01", "2019-12-31")]
    assert set(surge.load(65).levels.index.year) == {2009, 2020}


def test_the_fallback_is_asked_only_for_what_gesla_failed_to_give(service, run):
    service.fault = in_year(2019, 503)
    assert "no hole" in run("fetch", 65, "--from", 2019, "--to", 2021).stderr
    assert [q["end_period"] for _, q in service.requests if "end_period" in q] == ["2020/01/01"]
    assert_holds(surge.load(65), hours("2019-01-01", "2021-12-31 23:00"))
    assert not_fetched() == []


def test_a_failed_fallback_is_forgotten_once_gesla_answers(service, run):
    failing = in_year(2019, 503)
    service.fault = lambda path, query: 404 if path == FORM else failing(path, query)
    run("fetch", 65, "--from", 2019, "--to", 2021, status=1)
    assert not_fetched() == [("2019-01-01", "2019-12-31")]
    service.fault, service.requests = lambda path, query: 404 if path == FORM else None, []
    assert run("fetch", 65, "--from", 2019, "--to", 2021).stderr == ""
    assert (not_fetched(), service.asked(FORM)) == ([], 0)


@pytest.mark.parametrize("fault", ["no list", "no rows"])
def test_the_fallback_serves_a_station_that_gesla_cannot(service, run, fault):
    if fault == "no list":
        service.fault = lambda path, query: 503 if path == ERDDAP else None
    else:
        service.gesla_rows = lambda rows: rows[:0]
    run("fetch", 65, "--to", 2021)
    assert_holds(surge.load(65), hours("2018-01-01", "2021-12-31 23:00"))
    assert (not_fetched(), note_codes()) == ([], [])


def test_a_closed_gauge_that_only_gesla_lists_is_fetched_by_its_code(service, run):
    run("fetch", 77, "--from", 2020)
    record = surge.load(77)
    assert record.station == Station("00077", "Old Wharf", 45.0, -64.0)
    assert (record.not_fetched, record.notes, service.months_asked()) == ((), (), [])
    assert fetcher_at(now()).refresh("77").errors == []


def test_any_record_is_a_station(service, run, run_json):
    record_id = RECORDS[-1][0]
    run("fetch", record_id, "--from", 2019, "--to", 2019)
    assert run_json("analyse", record_id)["station"]["code"] == record_id.lower()
    assert run_json("report", record_id)[0]["error"] is None
    run("refresh", record_id, "--to", 2020)
    record = surge.load(record_id)
    assert_holds(record, hours("2019-01-01", "2020-12-31 23:00"))
    assert (record.datum, record.sources[0].credit) == (None, f"REFMAR, through {GESLA_CREDIT}")
    assert service.asked("/api/") == 0


def test_geslas_copy_of_a_canadian_record_is_credited_to_both(service, run):
    run("fetch", "yarmouth-365-can-meds", "--from", 2020, "--to", 2020)
    (source,) = surge.load("yarmouth-365-can-meds").sources
    assert source.credit == f"{CANADIAN_CREDIT}, through {GESLA_CREDIT}"


def test_finer_readings_are_kept_by_the_hour(service, run):
    def marked(rows):
        rows.loc["2020-03-01 00:00", "use"] = 0
        return rows

    service.gesla_step, service.gesla_rows = "15min", marked
    run("fetch", QUAY, "--from", 2020, "--to", 2020)
    times = hours("2020-01-01", "2020-12-31 23:00").drop("2020-03-01")
    assert_holds(surge.load(QUAY), times.union([pd.Timestamp("2020-03-01 00:15")]))
    assert len(pd.read_parquet(f"data/{QUAY}.parquet")) == 366 * 24 + 1


def test_a_record_that_has_ended_is_whole_after_a_refresh_that_fails(service):
    fetcher_at("2024-05-01").fetch(QUAY, first_year=2020)
    service.fault = lambda *_: 503
    synced = fetcher_at("2024-08-01").refresh(QUAY)
    assert (synced.errors, len(synced.warnings), not_fetched(QUAY)) == ([], 1, [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere-1-gbr-bodc"], "no station nowhere-1-gbr-bodc"),
        (["whitby"], "surge stations whitby"),
        ([QUAY, "--source", "iwls"], "hold only Canadian stations"),
        ([2985, "--source", "gesla"], "--source meds"),
    ],
)
def test_a_station_that_cannot_be_had_is_refused(service, run, arguments, message):
    assert message in run("fetch", *arguments, status=1).stderr
    assert Store("data").codes() == []


def test_a_refresh_without_a_network_says_so(service, run):
    run("fetch", 65, "--from", 2021, "--to", 2021)
    with socket.socket() as closed, pytest.MonkeyPatch.context() as offline:
        closed.bind(("127.0.0.1", 0))
        offline.setenv("SURGE_IWLS_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        assert "cannot connect" in fetcher_at(now()).refresh("65", last_year=2021).offline
