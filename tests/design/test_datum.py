"""Offsets to land datums, and the doubts about them."""

from dataclasses import replace

import pytest

import surge
from surge import SurgeError
from surge.core.facts import Height, StationFacts
from surge.design.datum import Datum, is_inland, offset_doubt
from surge.display.published import published_heights
from tests.design.conftest import FACTS, codes


def with_record(analysis, **changes):
    return replace(analysis, record=replace(analysis.record, **changes))


def on_datums(design):
    return {m.code: m.severity for m in design.messages if m.code.startswith("datum")}


def test_stored_offsets_do_not_apply_to_a_record_on_another_datum(analysis):
    other = with_record(analysis, datum="CGVD28")
    design = surge.design(other, datum="CGVD28")
    assert design.datum.offset == 0
    assert not any("published" in height.name for height in design.heights)
    with pytest.raises(SurgeError, match="the record is on CGVD28"):
        surge.design(other, datum="CGVD2013")


@pytest.mark.parametrize(
    ("name", "mean_level", "offset", "expected"),
    [
        ("MSL", 0.79, -0.685, None),
        ("MSL", 0.79, 0.685, "critical: should be -0.685"),
        ("MSL", 0.79, -2.247, "critical: --datum-offset -0.685"),
        (None, 0.79, -2.247, "critical: in feet"),
        ("NAVD 88", 0.79, -2.47, "critical: in feet"),
        ("NAVD88", 0.79, -75.3, "critical: too low"),
        ("NAVD88", 2.02, -0.71, None),
        ("CGVD2013", -0.5, 2.3, "critical: in feet"),
        ("CGVD2013", 3.06, 0, "caution: too high"),
        ("CGVD2013", 3.06, -0.88, "caution: too high"),
        ("CGVD2013", 3.06, -4.3, "caution: too low"),
        ("ODN", 3.0, 45.0, "caution: ellipsoid"),
        ("IGLD85", 0.6, 74.2, None),
        ("Pier 4 site datum", 1.0, 100.0, None),
        ("MHHW", 0.79, -2.3, None),
    ],
)
def test_where_an_offset_puts_mean_sea_level(name, mean_level, offset, expected):
    doubt = offset_doubt(Datum(name, offset, None, by_hand=True), mean_level, inland=False)
    if expected is None:
        assert doubt is None
    else:
        severity, words = expected.split(": ")
        assert (doubt.severity, words in doubt.text) == (severity, True)


def test_a_lake_may_stand_at_any_height_above_the_sea(analysis):
    lake = replace(analysis, tide=replace(analysis.tide, predicted=0.01 * analysis.tide.predicted))
    assert is_inland(lake)
    for site, offset, expected in ((lake, 74.2, set()), (analysis, 74.2, {"datum-implausible"})):
        design = surge.design(with_record(site, datum="STND"), datum="CGVD28", datum_offset=offset)
        assert set(on_datums(design)) == expected
    assert offset_doubt(Datum("IGLD85", -74.2, None), 0.6, inland=True).severity == "critical"


def test_a_stored_offset_of_the_wrong_sign_stops_a_design_until_it_is_given_by_hand(analysis):
    turned = with_record(analysis, facts=replace(FACTS, datums={"CGVD28": 4.1}))
    assert on_datums(surge.design(turned, datum="CGVD28")) == {"datum-sign": "critical"}
    mended = surge.design(turned, datum="CGVD28", datum_offset=-4.1)
    assert on_datums(mended) == {"datum-offset-differs": "note"}
    other = surge.design(analysis, datum="CGVD2013", datum_offset=-4.1)
    assert on_datums(other) == {"datum-offset-differs": "caution"}


def test_a_mean_level_far_from_the_published_one_is_pointed_out(analysis):
    facts = replace(FACTS, heights={"MWL": Height(1.0)})
    assert "datum-mismatch" in codes(surge.design(with_record(analysis, facts=facts)))


@pytest.mark.parametrize(("offset", "doubts"), [(-3.0, 0), (3.0, 1)])
def test_a_report_has_vancouvers_high_water_right_with_either_sign(analysis, offset, doubts):
    facts = StationFacts({"CGVD28": offset}, {"HHWLT": Height(5.01), "MWL": Height(3.06)})
    published = published_heights(with_record(analysis, facts=facts))
    assert published.table["Above CGVD28 (m)"].tolist() == ["2.01", "0.06"]
    assert "subtract 3.00 m" in published.sentences[0]
    assert len(published.doubts) == doubts


def test_a_report_without_a_published_mean_level_checks_against_the_records(analysis):
    facts = StationFacts({"CGVD28": 4.1, "IGLD85": -74.2}, {"HHWLT": Height(8.6)})
    published = published_heights(with_record(analysis, facts=facts))
    assert published.table.iloc[0, 1:].to_dict() == {
        "Above chart datum (m)": "8.60",
        "Above CGVD28 (m)": "4.50",
    }
    assert "Heights on IGLD85 are left out" in published.doubts[1]
    unknown = published_heights(with_record(analysis, facts=facts, datum="STND"))
    assert "No mean level is known" in unknown.doubts[0]
