"""Reading HURDAT2, and the storms that passed a place."""

import gzip
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surge import SurgeError
from surge.core.record import Station
from surge.hurricanes.passages import passages
from surge.hurricanes.reach import is_within_reach
from surge.hurricanes.tracks import parse_tracks, read_tracks
from tests.tracks import LATITUDE, LONGITUDE, hurdat_text, storm

SITE = Station(None, None, LATITUDE, LONGITUDE)
TEXT = hurdat_text(storm("Ada", "2018-09-10 12:00"))


def passage(**track):
    (found,) = passages(parse_tracks(hurdat_text(storm("Ada", "2018-09-10 12:00", **track))), SITE)
    return found


def test_unknown_values_odd_hours_and_east_longitudes_are_read():
    tracks = parse_tracks(
        "AL012001, ADA, 2,\n"
        "20010901, 0000,  , HU, 50.0N,  1.0W,  70, -999, -999\n"
        "20010901, 0245, L, EX, 51.0N,  2.5E, -99,  980, -999\n"
    )
    assert (tracks.names, tracks.seasons) == (("Ada",), (2001, 2001))
    assert tracks.end == pd.Timestamp("2001-09-01 02:45Z")
    np.testing.assert_equal(tracks.longitude, [-1, 2.5])
    np.testing.assert_equal(tracks.wind_kt, [70, np.nan])
    np.testing.assert_equal(tracks.pressure_hpa, [np.nan, 980])


@pytest.mark.parametrize(
    "content",
    [gzip.compress(TEXT.encode()), TEXT.replace("\n", "\r\n").encode(), TEXT.encode("utf-8-sig")],
    ids=["gzip", "windows", "byte order mark"],
)
def test_a_file_may_be_packed_or_saved_by_an_editor(content):
    Path("tracks").write_bytes(content)
    assert read_tracks("tracks").names == ("Unnamed", "Ada")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("<html>Not found</html>", "web page"),
        ("time,level\n2020-01-01,1.0\n", "begins 'time,level'"),
        (TEXT.replace("AL01", "EP01"), "Pacific"),
        (TEXT[: TEXT.rindex("2018")], "Ada of 2018 should have 9 rows and has 8"),
        (TEXT[: TEXT.rindex("N,")], "Ada of 2018 has a damaged row"),
        (TEXT.replace("20180910, 1200", "20180931, 1200"), "impossible time"),
        (TEXT.replace("20180910, 1200", "20170910, 1200"), "impossible time"),
        (TEXT.replace("45.25N", "145.25N"), "impossible position"),
        (TEXT.replace(" 100,", "1000,"), "impossible wind"),
        (TEXT.replace(" 950,", "  95,"), "impossible pressure"),
    ],
    ids=lambda value: value[:25] if len(value) < 50 else "",
)
def test_a_damaged_file_is_refused_with_its_cause(text, cause):
    Path("tracks.txt").write_text(text)
    with pytest.raises(SurgeError, match=f"hurricane tracks.*{cause}"):
        read_tracks("tracks.txt")


def test_another_format_is_named_without_the_advice_for_water_levels():
    Path("tracks.pdf").write_bytes(b"%PDF-1.7")
    with pytest.raises(SurgeError) as refusal:
        read_tracks("tracks.pdf")
    assert str(refusal.value) == (
        "The hurricane tracks cannot be read. tracks.pdf is a PDF document. "
        "Give HURDAT2's text file."
    )


def test_a_passage_is_the_closest_approach_between_two_rows():
    text = hurdat_text(storm("Ada", "2018-09-10 12:00", km_west=60))
    north = Station(None, None, LATITUDE + 1, LONGITUDE)
    (found,) = passages(parse_tracks(text), north)
    assert found.time == pd.Timestamp("2018-09-10 15:00Z")
    assert (found.distance_km, found.wind_kt) == (pytest.approx(59, abs=1), 100)
    assert (found.label, found.title) == ("Ada, 2018", "Hurricane Ada")


@pytest.mark.parametrize(("km_west", "side"), [(100, 1.25), (-100, 0.75)])
def test_the_score_is_its_formula(km_west, side):
    expected = (1010 - 950) / 33 * math.exp(-100 / 300) * side
    assert passage(km_west=km_west).score == pytest.approx(expected, rel=0.02)


def test_the_wind_stands_in_for_an_unknown_pressure():
    depth = (100 / 6.7) ** 1.55
    assert passage(pressure=-999).score == pytest.approx(passage().score * depth / 60)


def test_a_deep_post_tropical_storm_is_strong_whatever_its_wind():
    assert passage(status="EX", wind=50, pressure=935, km_west=200).is_strong


@pytest.mark.parametrize(
    ("latitude", "longitude", "is_reached"),
    [
        pytest.param(44.67, -63.58, True, id="Halifax"),
        pytest.param(44.67, 296.42, True, id="Halifax, in degrees east"),
        pytest.param(56.55, -61.68, True, id="Nain"),
        pytest.param(32.37, -64.70, True, id="Bermuda"),
        pytest.param(26.06, -97.22, True, id="Port Isabel"),
        pytest.param(19.19, -96.12, True, id="Veracruz"),
        pytest.param(10.39, -75.53, True, id="Cartagena"),
        pytest.param(16.16, -95.20, False, id="Salina Cruz"),
        pytest.param(13.57, -89.84, False, id="Acajutla"),
        pytest.param(58.78, -94.20, False, id="Churchill"),
        pytest.param(48.38, -4.50, False, id="Brest"),
        pytest.param(44.67, None, False, id="no longitude"),
    ],
)
def test_the_reach_is_the_western_atlantic(latitude, longitude, is_reached):
    assert is_within_reach(Station(None, None, latitude, longitude)) == is_reached
