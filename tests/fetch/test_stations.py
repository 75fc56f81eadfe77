import time
from pathlib import Path

import pytest

from surge.store.folder import Store
from tests.fetching import (
    IWLS_2021,
)
from tests.standin import (
    ERDDAP,
    Holdings,
)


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
    assert [station["code"] for station in run_json("stations", text)][:1] == codes
    assert codes[0] in run("stations", text).stdout


def test_an_unknown_station_fails_alone_and_leaves_no_file(service, run):
    assert "no station 09999" in run("fetch", 9999, 65, *IWLS_2021, status=1).stderr
    assert Store("data").codes() == ["00065"]


def test_the_canadian_services_matches_come_before_geslas(service, run_json):
    service.gesla = Holdings("2020", "2021")
    expected = ["00065", "johns_quay-65-gbr-bodc", "saint_john-65-can-meds"]
    for text in ("john", "65"):
        assert [row["code"] for row in run_json("stations", text)] == expected
    (quay,) = run_json("stations", "john", "gbr")
    assert (quay["name"], quay["longitude"], quay["country"]) == ("Johns Quay", -0.614, "GBR")


def test_the_saved_lists_serve_offline_and_geslas_is_downloaded_once(service, run, monkeypatch):
    online = run("stations", "john").stdout
    assert run("stations", "john").stdout == online
    assert service.asked(ERDDAP) == 1
    service.fault = lambda *_: "reset"
    later = time.time() + 90 * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    offline = run("stations", "john")
    assert (offline.stdout, offline.stderr.count("is the one saved on")) == (online, 2)


def test_one_list_is_searched_when_the_other_fails(service, run):
    service.fault = lambda path, query: 503 if path == ERDDAP else None
    result = run("stations", "john")
    assert "00065" in result.stdout
    assert "GESLA's list of stations could not be fetched" in result.stderr


@pytest.mark.parametrize("content", [None, "{", "[]", '{"saved": 1, "stations": [3]}'])
def test_an_outdated_or_damaged_list_is_renewed(service, run, content):
    run("stations", "john")
    if content:
        Path("data/.lists/gesla.json").write_text(content)
    service.gesla = Holdings("2020-01-01", "2020-01-31")
    run("fetch", "yarmouth-365-can-meds", "--from", 2020, "--to", 2020)
    assert Store("data").codes() == ["yarmouth-365-can-meds"]
