import re
from pathlib import Path

import pytest

from surge.core.choices import SourceName
from surge.fetch.providers import PROVIDERS
from tests.standin import ERDDAP, FORM, TRACKS, Holdings, Page, now

SOURCES = [*PROVIDERS, "hurdat"]


@pytest.fixture
def service(service):
    service.gesla = Holdings("2023-01-01", "2024-12-31")
    service.iwls.end = now()
    return service


def saved_reply(message):
    return Path(re.search(r"saved in (\S+)", message)[1]).read_text("utf-8")


def test_each_service_is_asked_one_small_question(service, run, run_json):
    checks = run_json("check")
    assert {check["source"]: check["ok"] for check in checks} == dict.fromkeys(SOURCES, True)
    assert "readings in 24 hours" in checks[0]["received"]
    assert len(service.requests) == 9
    output = run("check").stdout
    assert output.count("Expected:") == output.count("Received:") == len(SOURCES)


@pytest.mark.parametrize(("path", "status"), [(FORM, 0), (TRACKS, 0), (ERDDAP, 1)])
def test_only_a_needed_service_fails_the_check(service, run, path, status):
    service.fault = lambda asked, query: Page("<html>A new site</html>") if asked == path else None
    output = run("check", status=status).stdout
    assert output.count(": works") == len(SOURCES) - 1
    assert "A new site" in saved_reply(output)


def test_levels_in_another_unit_fail_the_check(service, run):
    service.gesla_rows = lambda rows: rows.assign(level=100 * rows["level"])
    assert "GESLA: FAILED" in run("check", status=1).stdout


@pytest.mark.parametrize("source", SourceName)
@pytest.mark.parametrize("status", [200, 400])
def test_a_reply_that_cannot_be_understood_is_saved_and_named(service, run, source, status):
    def is_list(path, query):
        return path.endswith("/stations") or "distinct()" in query

    page = Page("a;new;layout\n", status)
    service.fault = lambda path, query: None if is_list(path, query) else page
    error = run("fetch", 665, "--source", source.value, "--from", 2020, status=1).stderr
    assert saved_reply(error).startswith(service.url)
    assert saved_reply(error).endswith(page.text)


def test_a_list_that_cannot_be_understood_is_saved_and_named(service, run):
    service.fault = lambda path, query: Page("a;new;layout\n")
    for command in (("stations", "john"), ("fetch", 1234)):
        assert "a;new;layout" in saved_reply(run(*command, status=1).stderr)


def test_a_broken_list_fails_the_check(service, run):
    service.fault = lambda path, query: "html" if "distinct()" in query else None
    assert "GESLA: FAILED" in run("check", status=1).stdout


def test_a_list_without_the_canadian_records_fails_the_check(service, run):
    service.records = [row for row in service.records if row[1] != "MEDS"]
    assert "no station 00065" in run("check", status=1).stdout
