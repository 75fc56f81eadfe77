"""The data folder's copy of the tracks, against the stand-in."""

import json
from pathlib import Path

import pytest

from surge.fetch.hurdat import KNOWN_RELEASE
from tests.reporting import blank_figures  # noqa: F401
from tests.standin import TRACKS, Page
from tests.tracks import hurdat_text, storm

COPY = Path("data/hurdat2.txt")
FIRST = hurdat_text(storm("Ada", "2021-02-10"), storm("Far", "2024-09-01", 3000))
NEXT = FIRST + storm("Bo", "2025-09-01")
YEARS = "--source", "iwls", "--from", 2021, "--to", 2021


@pytest.fixture
def service(service):
    service.tracks = {"hurdat2-1851-2024-040425.txt": FIRST}
    service.iwls.gaps = [("2021-02-05", "2021-02-15")]
    return service


def at_the_tracks(fault):
    return lambda path, query: fault if path.startswith(TRACKS) else None


def test_each_release_is_downloaded_once_and_an_analysis_asks_for_nothing(service, run):
    assert run("fetch", 65, *YEARS).stderr == ""
    run("fetch", 65, *YEARS)
    assert (COPY.read_text(), service.asked("hurdat2-")) == (FIRST, 1)
    service.requests = []
    assert "Hurricane Ada passed" in run("analyse", 65).stderr
    assert service.requests == []


def test_the_newest_atlantic_release_is_chosen_by_its_date(service, run):
    service.tracks |= {
        "hurdat2-1851-2025-092326.txt": NEXT,
        "hurdat2-1851-2025-02272026.txt": FIRST,
        "hurdat2-nepac-1949-2026-010127.txt": FIRST,
    }
    run("fetch", 65, *YEARS)
    assert COPY.read_text() == NEXT


def test_a_station_outside_the_reach_brings_no_tracks(service, run):
    Path("data").mkdir()
    Path("data/stations.toml").write_text("[stations.65]\nlat = 49.3\nlon = -123.3\n")
    run("fetch", 65, *YEARS)
    assert service.asked(TRACKS) == 0


@pytest.mark.parametrize("fault", [404, 500, "html", "hang-up", "cut", "cut-unannounced"])
def test_a_failed_download_is_told_and_leaves_the_copy_and_the_exit_status(service, run, fault):
    run("fetch", 65, *YEARS)
    service.tracks["hurdat2-1851-2025-092326.txt"] = NEXT
    service.fault = lambda path, query: fault if "hurdat2-" in path else None
    said = " ".join(run("fetch", 65, *YEARS).stderr.split())
    assert "tracks were not downloaded" in said
    assert "stored copy is used, which stops with the season of 2024" in said
    assert COPY.read_text() == FIRST


def test_a_failed_first_download_does_not_fail_the_fetch(service, run):
    service.fault = at_the_tracks(500)
    assert "--hurricanes" in run("fetch", 65, *YEARS).stderr
    assert not COPY.exists()


def test_a_release_that_has_lost_storms_does_not_replace_the_copy(service, run):
    run("fetch", 65, *YEARS)
    service.tracks["hurdat2-1851-2025-092326.txt"] = hurdat_text()
    assert "before the stored copy" in run("fetch", 65, *YEARS).stderr
    assert COPY.read_text() == FIRST


def test_without_an_index_the_known_release_is_asked_for(service, run):
    service.tracks = {KNOWN_RELEASE: NEXT}
    service.fault = lambda path, query: Page("Forbidden", 403) if path == TRACKS else None
    run("fetch", 65, *YEARS)
    assert COPY.read_text() == NEXT


def test_refresh_mends_a_damaged_copy_and_tells_what_new_tracks_change(service, run):
    service.fault = at_the_tracks(404)
    run("fetch", 65, *YEARS)
    refresh = "refresh", 65, "--to", 2021
    run(*refresh)
    service.fault = lambda path, query: None
    assert "newly found to be missed: Ada (2021)" in " ".join(run(*refresh).stdout.split())
    assert json.loads(Path("reports/00065/result.json").read_text())["hurricanes"]
    COPY.write_text(FIRST[:500])
    assert "unchanged" in run(*refresh).stdout
    assert COPY.read_text() == FIRST


def test_a_path_in_stations_toml_starts_from_its_folder(service, run):
    run("fetch", 65, *YEARS)
    Path("data/mine.txt").write_text(FIRST.replace("ADA", "EVE"))
    Path("data/stations.toml").write_text('[stations.65]\nhurricanes = "mine.txt"\n')
    assert "Hurricane Eve passed" in run("analyse", 65).stderr
