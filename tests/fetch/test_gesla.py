import re
import socket
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surge
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT, Station
from surge.fetch import gesla
from surge.fetch.http import Client
from surge.store.folder import Store
from tests.fetching import (
    assert_holds,
    fetcher_at,
    hours,
    in_month,
    in_year,
    not_fetched,
    note_codes,
)
from tests.reporting import blank_figures, write_gauge  # noqa: F401
from tests.standin import (
    ERDDAP,
    FORM,
    NO_ROWS,
    RECORDS,
    Holdings,
    Page,
    erddap_error,
    moved,
    now,
    years_of,
)
from tests.store.test_store import write_plain

ONLY_GESLA = ("--source", "gesla", "--from", 2009, "--to", 2020)
QUAY = "johns_quay-65-gbr-bodc"


@pytest.fixture
def service(service):
    service.gesla = Holdings("2009-06-01", "2021-03-31 23:00")
    service.iwls.end = "2021-12-31 23:00"
    return service


def test_with_no_source_gesla_gives_the_decades_and_the_fallbacks_are_left_alone(service, run):
    service.gesla.start = "2019-06-01"
    result = run("fetch", 665, "--to", 2021)
    assert "2019-2021 from GESLA" in result.stdout
    assert "2021 from IWLS service" in result.stdout
    record = surge.load(665)
    assert_holds(record, hours("2019-06-01", "2021-12-31 23:00"))
    assert (result.stderr, record.datum, record.not_fetched) == ("", "CD", ())
    assert CANADIAN_CREDIT in record.sources[0].credit
    assert GESLA_CREDIT in record.sources[0].credit
    service.requests = []
    run("fetch", 665, "--to", 2021)
    assert service.asked(FORM) + service.asked("/data/csv") == 0
    # Only what came back empty is asked for again.
    assert [years for years in service.years_asked() if years[1] >= 2010] == [(2021, 2021)]


@pytest.mark.usefixtures("in_spring")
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
        rows.loc["2020-03-01 07:00", "quality"] = 2  # Interpolated, and said to be for use.
        repeats = rows.loc["2020-03-01 05:00":"2020-03-01 06:00"]
        return pd.concat([rows, repeats.assign(level=repeats["level"].add([0.5, 0]))]).sort_index()

    service.gesla_rows = marked
    run("fetch", 65, "--source", "gesla", "--from", 2020, "--to", 2020)
    left_out = hours("2020-03-01", "2020-03-01 07:00").delete([4, 6])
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


def test_no_fetch_is_advised_for_the_years_that_no_service_has(service, run, run_json):
    service.gesla.end = "2018-12-31 23:00"
    output = run("fetch", 65, "--from", 2018, "--to", 2021).output
    assert "surge fetch" not in output
    [span] = re.findall(r"--exclude (\S+)\.", output)
    acknowledged = run_json("analyse", 65, "--exclude", span)
    assert acknowledged["not_fetched"] == []
    assert "between-sources" not in [message["code"] for message in acknowledged["messages"]]


def test_a_fetch_is_still_advised_for_a_month_that_failed(service, run):
    service.gesla.end = "2018-12-31 23:00"
    run("fetch", 65, "--from", 2018, "--to", 2021)
    service.iwls.end, service.fault = "2022-12-31 23:00", in_month("2022-06", 400)
    message = run("fetch", 65, "--from", 2022, "--to", 2022, status=1).stderr
    assert "Import 2019-01-01 to 2020-12-31 from files" in message
    assert "For the rest, run `surge fetch 00065`" in message


def test_no_download_joins_files_from_another_place(service, run):
    path = write_gauge("a.csv", 1)
    run("import", path, "--station", QUAY, "--lat", 12.5, "--lon", 100.25)
    before = Path(f"data/{QUAY}.parquet").read_bytes()
    message = run("fetch", QUAY, "--from", 2020, status=1).stderr
    assert "another place" in message
    assert Path(f"data/{QUAY}.parquet").read_bytes() == before
    position = re.findall(r"--lat \S+ --lon \S+(?=\.)", message)[0].split()
    run("import", path, "--station", QUAY, *position)
    assert "from GESLA" in run("fetch", QUAY, "--from", 2020).stdout


def test_a_download_outlives_the_import_that_is_taken_back(service, run):
    run("import", write_plain("a.csv"), "--station", 65, "--tz", "UTC", "--units", "ft")
    run("fetch", 65, "--from", 2020, "--to", 2020)
    run("imports", 65, "--undo", 1)
    assert_holds(surge.load(65), hours("2020-01-01", "2020-12-31 23:00"))
    assert surge.load(65).station.latitude == 45.2546


def test_a_download_keeps_its_credit_under_the_users_own_copy(service, run):
    run("fetch", 65, "--source", "gesla", "--from", 2020, "--to", 2020)
    Path("mine.csv").write_text(run("export", 65).stdout)
    run("import", "mine.csv", "--station", 65)
    assert {source.credit for source in surge.load(65).sources} == {
        None,
        f"{CANADIAN_CREDIT}, through {GESLA_CREDIT}",
    }


def test_the_services_heights_are_credited_without_its_readings(service, run):
    run("fetch", 65, "--source", "iwls", "--from", 2021, "--to", 2021)
    run("import", write_gauge("a.csv", 1), "--station", 65)
    record = surge.load(65).between(2001, 2001)
    assert record.facts.heights
    assert CANADIAN_CREDIT in [source.credit for source in record.sources]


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
    service.fault = moved(ERDDAP, NO_ROWS)
    run("fetch", 65, *ONLY_GESLA, status=1)
    spans = pd.read_parquet("data/00065.parquet").attrs["spans"]
    assert {span["state"] for span in spans} == {"wanted"}


def test_a_table_cut_between_two_rows_is_completed(service, run):
    service.fault = lambda path, query: "cut-between-rows" if "time>=" in query else None
    run("fetch", 65, "--source", "gesla", "--from", 2020, "--to", 2020)
    assert_holds(surge.load(65), hours("2020-01-01", "2020-12-31 23:00"))


def test_a_decade_that_always_fails_does_not_cost_the_earlier_ones(service, run):
    service.fault = lambda path, query: 504 if query.get("time>=", "").startswith("201") else None
    run("fetch", 65, *ONLY_GESLA, status=1)
    assert not_fetched() == [("2010-01-01", "2019-12-31")]
    assert set(surge.load(65).levels.index.year) == {2009, 2020}


@pytest.mark.usefixtures("in_spring")
def test_the_fallback_is_asked_only_for_what_gesla_failed_to_give(service, run):
    service.iwls_claims = [("2021-01-01", "2021-12-31")]
    service.fault = in_year(2019, 503)
    assert "no hole" in run("fetch", 65, "--from", 2019, "--to", 2021).stderr
    assert [q["end_period"] for _, q in service.requests if "end_period" in q] == ["2020/01/01"]
    assert_holds(surge.load(65), hours("2019-01-01", "2021-03-31 23:00"))
    assert not_fetched() == []


@pytest.mark.usefixtures("in_spring")
def test_a_failed_fallback_is_forgotten_once_gesla_answers(service, run):
    service.iwls_claims = [("2021-01-01", "2021-12-31")]
    failing = in_year(2019, 503)
    service.fault = lambda path, query: 404 if path == FORM else failing(path, query)
    run("fetch", 65, "--from", 2019, "--to", 2021, status=1)
    assert not_fetched() == [("2019-01-01", "2019-12-31")]
    service.fault, service.requests = lambda path, query: 404 if path == FORM else None, []
    assert run("fetch", 65, "--from", 2019, "--to", 2021).stderr == ""
    assert (not_fetched(), service.asked(FORM)) == ([], 0)


@pytest.mark.parametrize("fault", ["no list", "no rows"])
@pytest.mark.usefixtures("in_spring")
def test_the_fallback_serves_a_station_that_gesla_cannot(service, run, fault):
    if fault == "no list":
        service.fault = lambda path, query: 503 if path == ERDDAP else None
    else:
        service.gesla_rows = lambda rows: rows[:0]
    service.iwls_claims = [("2021-01-01", "2021-03-31")]
    run("fetch", 65)
    assert_holds(surge.load(65), hours("2018-01-01", "2021-03-31 23:00"))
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


@pytest.mark.parametrize(
    ("year", "span"), [(2009, "2009-01-01 to 2009"), (2010, "2010-01-01 to 2019")]
)
def test_years_that_came_back_empty_are_named_and_asked_for_again(
    service, run, run_json, year, span
):
    service.gesla.gaps = [("2010-03-01", "2019-10-31 23:00")]
    service.fault = in_year(year, NO_ROWS)
    assert f"GESLA came back empty for {span}-12-31" in run("fetch", 65, *ONLY_GESLA).stdout
    service.fault, service.requests = lambda *_: None, []
    fetcher_at(now()).refresh("65", last_year=2020)
    assert service.years_asked() == []
    assert run_json("fetch", 65, *ONLY_GESLA)[0]["empty"] == {}
    whole = hours("2009-06-01", "2020-12-31 23:00")
    assert_holds(surge.load(65), whole.difference(hours(*service.gesla.gaps[0])))


@pytest.mark.parametrize("status", [408, 413, 504])
def test_a_request_that_is_too_much_is_met_by_asking_for_less(service, run, status):
    def too_much(path, query):
        first, last = years_of(query) if "time>=" in query else (0, 0)
        return erddap_error(status, "Too much data.") if last > first else None

    service.fault = too_much
    run("fetch", 65, "--source", "gesla", "--from", 2015, "--to", 2019)
    assert_holds(surge.load(65), hours("2015-01-01", "2019-12-31 23:00"))


@pytest.mark.parametrize(
    ("page", "least_seconds"),
    [
        (erddap_error(503, "Service Unavailable: Wait a minute, then try again."), 60),
        (erddap_error(404, "Not Found: Currently unknown datasetID=global_hourly_gesla"), 10),
    ],
    ids=["overloaded", "reloading"],
)
def test_a_busy_server_is_given_time(service, monkeypatch, page, least_seconds):
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    service.fault = lambda *_: page if sum(slept) < least_seconds else None
    assert len(gesla.catalogue(Client(gesla.POLICY))) == len(RECORDS)
    assert len(service.requests) == 2


@pytest.mark.parametrize("status", [400, 404, 413, 500, 503])
def test_the_servers_own_reason_is_shown(service, run, status):
    service.fault = in_year(2020, erddap_error(status, r"The \"disk\" of \u00cele\nis full."))
    error = run("fetch", 65, "--source", "gesla", "--from", 2020, "--to", 2020, status=1).stderr
    assert 'The "disk" of Île is full' in error


def test_escapes_in_names_are_decoded(service, run_json):
    assert [row["name"] for row in run_json("stations", "ile", "mary")] == ["Île, St Mary"]


@pytest.mark.parametrize(("agency", "code"), [("DFO", "65"), ("MEDS", ""), ("", "SJ")])
def test_a_canadian_record_is_known_by_the_ending_of_its_id(service, run, agency, code):
    service.records[0] = (RECORDS[0][0], agency, "Saint_John", code, *RECORDS[0][4:])
    run("fetch", 65, "--source", "gesla", "--from", 2020, "--to", 2020)
    assert surge.load(65).datum == "CD"


@pytest.mark.usefixtures("in_spring")
def test_a_failed_fallback_says_why_it_was_asked(service, run):
    service.iwls_claims = [("2021-01-01", "2021-12-31")]
    del service.records[0]
    service.fault = lambda path, query: 404 if path == FORM else None
    error = run("fetch", 65, "--from", 2019, "--to", 2021, status=1).stderr
    assert "GESLA's list has no record of station 00065" in error


def test_the_service_is_asked_for_what_gesla_lacks_and_a_year_to_compare(service, run):
    service.gesla = Holdings("2014-01-01", "2022-12-31 23:00")
    service.gesla.gaps = [("2015-01-05", "2015-01-06"), ("2019-11-03", "2019-11-03 12:00")]
    service.gesla_rows = lambda rows: rows.assign(use=1 - (rows.index.normalize() == "2020-02-02"))
    service.iwls = Holdings("2019-01-01", "2023-03-31 23:00")
    run("fetch", 65, "--from", 2014, "--to", 2023)
    asked = set(service.months_asked())
    assert {month for month in asked if month < "2022"} == {"2019-11", "2020-02"}
    assert len(asked) == 2 + 24
    record = surge.load(65)
    assert len(record.levels["2019":]) == len(hours("2019-01-01", "2023-03-31 23:00"))
    assert (record.not_fetched, record.notes) == ((), ())
    service.requests = []
    fetcher_at(now()).refresh("65", last_year=2023)
    assert service.months_asked() == ["2023-04"]


@pytest.mark.parametrize("day", ["2021-03-10", "2021-09-20", "2021-11-14", "2021-12-27"])
def test_a_step_in_an_overlap_is_a_change_of_datum_with_its_day(service, run, day):
    service.gesla = Holdings("2021-01-01", "2021-12-31 23:00")
    service.gesla.gaps = [("2021-01-10", "2021-01-11"), ("2021-12-29", "2021-12-29 12:00")]
    service.gesla_rows = lambda rows: rows.assign(level=rows["level"] - 0.3 * (rows.index >= day))
    run("fetch", 65, "--from", 2021, "--to", 2021)
    record = surge.load(65)
    [note] = record.notes
    assert "0.30 m higher (a datum offset)" in note
    assert f"step on {day}" in note
    assert "erratic" not in note
    # The service fills the gap before the step, and not the one after it.
    assert len(record.levels) == 8760 - 13
