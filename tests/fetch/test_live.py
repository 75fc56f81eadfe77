"""These call the real services, and run only with `pytest -m live`."""

import pytest

from surge.core.intervals import DAY, year_start
from surge.fetch import gesla, hurdat, iwls
from surge.fetch.http import Client

pytestmark = pytest.mark.live


def assert_is_saint_johns_tide(readings):
    assert len(readings) >= 20
    assert 4 < readings["level_m"].max() - readings["level_m"].min() < 10


def test_iwls_gives_saint_johns_tide():
    assert_is_saint_johns_tide(iwls.PROBE.ask(Client(iwls.POLICY)))


def test_iwls_gives_saint_johns_datums_and_heights():
    client = Client(iwls.POLICY)
    facts = iwls.facts(client, iwls.look_up(client, "00065"))
    # Mean sea level is near the zero of a land datum, which settles the sign of the offset.
    assert abs(facts.heights["MWL"].value + facts.datums["CGVD28"]) < 1
    assert facts.heights["HHWLT"].value > facts.heights["MWL"].value


def test_gesla_lists_the_papers_stations_and_answers_for_them():
    client = Client(gesla.POLICY)
    listed = {entry.canadian_code: entry for entry in gesla.catalogue(client)}
    assert {"00065", "00365", "00665"} <= listed.keys()
    assert listed["00065"].station.longitude == pytest.approx(-66.06, abs=0.1)

    def first_week(year):
        week = (year_start(year), year_start(year) + 7 * DAY)
        return gesla.download(client, listed["00065"], week).readings

    assert_is_saint_johns_tide(first_week(2024))
    assert first_week(1850).empty


def test_the_newest_hurricane_tracks_are_found_and_read():
    client = hurdat.connect()
    assert "Fiona" in hurdat.download(client, hurdat.newest_release(client)).tracks.names
