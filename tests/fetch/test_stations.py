import time
from pathlib import Path

import pytest

from surge.core.record import Station
from surge.store.folder import Store
from tests.fetching import IWLS_2021
from tests.standin import ERDDAP, Holdings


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


@pytest.mark.usefixtures("in_spring")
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


def store_gauge(run, code, *position):
    Path("a.csv").write_text("time,level_m\n2020-01-01T00:00Z,1\n2020-01-01T01:00Z,2\n")
    place = ("--lat", position[0], "--lon", position[1]) if position else ()
    run("import", "a.csv", "--station", code, *place)


@pytest.mark.parametrize("code", [65, "saint_john-65-can-meds"])
def test_the_nearest_records_are_listed_with_their_distances(service, run, run_json, code):
    service.gesla = Holdings("2020", "2021")
    store_gauge(run, "pier", 45.7546, -66.06)
    store_gauge(run, 365)
    rows = run_json("stations", "--near", code)
    assert [row["distance_km"] for row in rows] == sorted(row["distance_km"] for row in rows)
    assert {row["code"]: row["stored"] for row in rows[:5]} == {
        "pier": True,
        "00365": True,
        "yarmouth-365-can-meds": False,
        "old_wharf-77-can-meds": False,
        "halifax-275a-can-uhslc": False,
    }
    assert rows[0]["distance_km"] == pytest.approx(30 * 1.852, abs=0.5)
    assert "02985" not in [row["code"] for row in rows]  # It has only predictions.
    assert f"{rows[0]['distance_km']} km" in run("stations", "--near", code).stdout
    assert [row["country"] for row in run_json("stations", "--near", code, "gbr")] == ["GBR"]


def test_the_nearest_stored_records_are_listed_offline(run, run_json):
    for code, *position in (("pier", 45, -60), ("far", 47, -60), ("dock", 44, -60), ("lost",)):
        store_gauge(run, code, *position)
    assert [row["code"] for row in run_json("stations", "--near", "pier")] == ["dock", "far"]
    assert "could not be fetched" in run("stations", "--near", "pier").stderr
    assert "--lon" in run("stations", "--near", "lost", status=1).stderr
    assert "No station 09999" in run("stations", "--near", 9999, status=1).stderr


def test_the_nearest_stored_gauge_is_never_the_gauge_itself(run):
    for code, *position in (("copy", 45.001, -60), ("far", 47, -60), ("dock", 44, -60), ("lost",)):
        store_gauge(run, code, *position)
    Path("data/broken.parquet").write_text("Not a store")
    nearest = Store("data").nearest(Station(None, "Pier", 45, -60), most=5)
    assert [(station.code, round(km)) for station, km in nearest] == [("dock", 111), ("far", 222)]
    assert Store("data").nearest(Station(latitude=45)) == []
    assert Store("absent").nearest(Station(latitude=45, longitude=-60)) == []
