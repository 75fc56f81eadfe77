import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import surge
from tests.fetching import assert_holds, fetcher_at, hours, not_fetched, note_codes
from tests.reporting import blank_figures  # noqa: F401
from tests.standin import FORM, Holdings, Page, archive_header, level_at, moved


def test_with_no_source_the_archive_and_the_service_make_one_record(service, run):
    service.iwls_claims = [("2021-01-01", "2021-12-31")]
    service.meds.values = {"2021-02-01 05:00": 3.21}
    output = run("fetch", 65, "--to", 2021).stdout
    assert "2018-2021 from MEDS archive" in output
    assert "2021 from IWLS service" in output
    record = surge.load(65)
    assert len(record.levels) == len(hours("2018-01-01", "2021-12-31 23:00"))
    assert record.levels["2021-02-01 05:00"] == 3.21
    assert (record.notes, record.not_fetched) == ((), ())


def test_decades_come_in_requests_that_leave_no_seam(service, run):
    service.meds.start = "1998-01-01"
    run("fetch", 65, "--source", "meds", "--from", 1998, "--to", 2019)
    assert_holds(surge.load(65), hours("1998-01-01", "2019-12-31 23:00"))
    assert len(service.files) == 3


@pytest.mark.parametrize("fault", [404, "html"])
def test_when_the_archive_is_gone_the_user_is_told_what_to_do(service, run, fault):
    service.iwls_claims = [("2021-06-01", "2021-12-31")]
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
@pytest.mark.usefixtures("in_spring")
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
    service.iwls_claims = [("2021-01-01", "2021-12-31")]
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
    fetcher_at("2024-05-01").fetch("2985", first_year=2020)
    assert fetcher_at("2024-05-04").refresh("2985").errors == []
    assert surge.load(2985).not_fetched == ()


@pytest.mark.usefixtures("in_spring")
def test_year_by_year_equals_all_at_once(service, run):
    service.meds.gaps = [("2019-02-01", "2020-10-31")]
    for year in (2021, 2019, 2020):
        run("fetch", 65, "--from", year, "--to", year, "--data-dir", "steps")
    run("fetch", 65, "--from", 2019, "--to", 2021, "--data-dir", "once")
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


@pytest.mark.parametrize("status", [301, 302, 307, None])
@pytest.mark.parametrize("words", ["No data available in table", "No data for this period"])
def test_only_the_forms_own_answer_proves_an_empty_period(service, run, status, words):
    page = Page(f"<html><table><td>{words}</td></table></html>")
    service.fault = moved(FORM, page, status) if status else lambda path, query: page
    run("fetch", 65, "--source", "meds", "--from", 2020, "--to", 2020, status=1)
    states = {span["state"] for span in pd.read_parquet("data/00065.parquet").attrs["spans"]}
    assert ("empty" in states) == (status is None and "period" in words)


@pytest.mark.parametrize(("last_year", "codes"), [(2014, []), (2015, ["other-gauge"])])
def test_halifaxs_later_years_at_uhslc_are_remarked(service, run, last_year, codes):
    service.uhslc = service.gesla = Holdings("2014-01-01", "2015-12-31 22:00")
    run("fetch", 490, "--source", "uhslc", "--to", last_year)
    run("fetch", "halifax-275a-can-uhslc", "--from", 2014, "--to", last_year)
    assert note_codes(490) == note_codes("halifax-275a-can-uhslc") == codes


def test_port_aux_basques_at_uhslc_is_remarked_only_where_it_is_used(service, run):
    years = ("--from", 2020, "--to", 2020)
    assert "half an hour" in run("fetch", 665, "--source", "uhslc", *years).stderr
    assert note_codes(665) == ["doubtful-times"]
    run("fetch", 665, "--source", "meds", *years)
    assert note_codes(665) == []


def test_a_clock_error_in_a_small_part_of_an_overlap_is_found_and_fills_no_gap(service, run):
    late = hours("2019-03-01", "2019-05-31")
    service.gesla = Holdings("2018-01-01", "2020-12-31 23:00")
    service.gesla_rows = lambda rows: rows.assign(
        level=level_at(rows.index - pd.to_timedelta(30 * rows.index.isin(late), "min"))
    )
    service.meds.gaps = [("2019-04-10", "2019-04-12 23:00"), ("2020-04-10", "2020-04-12")]
    run("fetch", 65, "--source", "meds", "--from", 2018, "--to", 2020)
    warning = run("fetch", 65, "--source", "gesla", "--from", 2018, "--to", 2020).stderr
    assert "30 minutes later" in warning
    whole = hours("2018-01-01", "2020-12-31 23:00")
    assert_holds(surge.load(65), whole.difference(hours(*service.meds.gaps[0])))


def test_the_mirror_is_moved_by_its_usual_offset_though_it_has_a_step(service, run):
    late = hours("2019-10-01", "2019-12-31 23:00")
    service.uhslc = Holdings("2018-12-01", "2019-12-31 23:00", offset=0.75)
    service.gesla = Holdings("2019-01-01", "2019-12-31 23:00")
    service.gesla_rows = lambda rows: rows.assign(level=rows["level"] - 0.3 * rows.index.isin(late))
    run("fetch", 665, "--source", "gesla", "--from", 2019, "--to", 2019)
    said = run("fetch", 665, "--source", "uhslc", "--from", 2018, "--to", 2019).stderr
    assert "step on 2019-10-01" in said
    december = surge.load(665).levels[:"2018-12-31"]
    assert december.tolist() == pytest.approx(level_at(hours("2018-12-01", "2018-12-31 23:00")))
