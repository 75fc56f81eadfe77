"""Which station, datum and provider a file is of."""

import json

import pandas as pd
import pytest

import surge
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT, Station
from surge.read.datums import same_datum
from tests.forms import IWLS, SAME_RECORD
from tests.reading import (
    ARCHIVE,
    LEVELS,
    TIMES,
    assert_clean,
    bodc,
    gesla,
    read,
    rows,
    uhslc,
    usgs,
    write,
)

LATER = TIMES + pd.Timedelta("400D")
CANADIAN = "# SITE CODE 123\n# COUNTRY CAN\n# DATUM INFORMATION Chart Datum (CD)\n"


def geslar(record, times=TIMES):
    return rows(row=f'{{}},"Synthetic",45.5,-63.5,{{}},1,1,"{record}"', times=times)


GESLAR = "date_time,site_name,lat,lon,sea_level,qc_flag,use_flag,file_name\n"


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("Chart Datum (CD)", "CD", True),
        ("chart datum", "CD - ZC", True),
        ("Zéro des cartes", "cd", True),
        ("NAVD 88", "NAVD88", True),
        ("??????", "MSL", True),
        (None, "CD", True),
        ("CD", "MSL", False),
        ("CGVD28", "CGVD2013", False),
        ("Chart Datum (1985)", "Chart Datum (2010)", False),
    ],
)
def test_datums_are_compared_by_meaning(first, second, same):
    assert same_datum(first, second) is same


def test_a_gesla_file_and_an_archive_file_of_one_station_merge():
    record = surge.read([write(gesla(CANADIAN), "a"), write(ARCHIVE, "b")])
    assert_clean(record)
    assert record.station.code == "00123"


def test_another_countrys_number_is_no_canadian_code():
    assert read(gesla("# SITE CODE 65\n# COUNTRY NOR\n")).station.code == "nor-65"


def test_datums_in_headings_are_compared_too():
    first = write("time,level (m MLLW)\n" + rows(), "a")
    second = write("time,level (m NAVD88)\n" + rows(times=LATER), "b")
    with pytest.raises(surge.SurgeError, match="MLLW in a and NAVD88 in b"):
        surge.read([first, second])


@pytest.mark.parametrize(
    ("content", "credits"),
    [
        (gesla(), [GESLA_CREDIT]),
        (gesla(CANADIAN), [GESLA_CREDIT, CANADIAN_CREDIT]),
        (
            gesla("# CONTRIBUTOR Marine Environmental Data Section\n"),
            [GESLA_CREDIT, CANADIAN_CREDIT],
        ),
        (gesla(CANADIAN + "# CONTRIBUTOR University of Hawaii\n"), [GESLA_CREDIT]),
        (GESLAR + geslar("synthetic-9-nor-nhs"), [GESLA_CREDIT]),
        (GESLAR + geslar("synthetic-123-can-meds"), [GESLA_CREDIT, CANADIAN_CREDIT]),
        (
            "time,sea_level,flag2,agency_id\n" + rows(row="{},{},1,MEDS"),
            [GESLA_CREDIT, CANADIAN_CREDIT],
        ),
        (json.dumps(IWLS), [CANADIAN_CREDIT]),
    ],
    ids=range(8),
)
def test_credits(content, credits):
    (source,) = read(content).sources
    assert [c for c in (GESLA_CREDIT, CANADIAN_CREDIT) if c in source.credit] == credits


@pytest.mark.parametrize(
    ("content", "station", "datum"),
    [
        (bodc(), Station("P901", "Synthetic Quay", 54.5, -1.25), "Admiralty Chart Datum (ACD)"),
        (usgs(), Station("1999999", "SYNTHETIC CREEK"), "NAVD88"),
        (uhslc(), Station(None, "SYNTH", 45.5, -63.5), None),
        (SAME_RECORD["position first"], Station(None, None, 45.5, -63.5), None),
        (
            GESLAR + geslar("synthetic-123-can-meds"),
            Station("00123", "Synthetic", 45.5, -63.5),
            None,
        ),
    ],
    ids=range(5),
)
def test_what_a_layout_says_of_its_station(content, station, datum):
    record = read(content)
    assert (record.station, record.datum) == (station, datum)


def at(latitude, times):
    return "time,lat,lon,level_m\n" + rows(row=f"{{}},{latitude},-63.5,{{}}", times=times)


@pytest.mark.parametrize(
    ("first", "second", "named"),
    [
        (bodc(), bodc("P902", "Other Pier", 57, times=LATER), "Synthetic Quay.*Other Pier"),
        (at(45.5, TIMES), at(47.5, LATER), "45.5 in a.*47.5 in b"),
        (ARCHIVE, gesla("# SITE CODE 124\n", times=LATER), "00123.*00124"),
    ],
    ids=["bodc", "positions", "codes"],
)
def test_two_stations_never_merge_even_without_overlap(first, second, named):
    with pytest.raises(surge.SurgeError, match=f"more than one station.*{named}"):
        surge.read([write(first, "a"), write(second, "b")])


@pytest.mark.parametrize(
    ("content", "message", "pick"),
    [
        (usgs() + usgs("01888888", "8", levels=LEVELS), "1999999.*1888888", "01999999"),
        (usgs() + usgs("01888888", "8", "00010") + usgs("01777777"), "1999999.*1777777", 1999999),
        (
            GESLAR + geslar("s-1-nor-a") + geslar("s-2-nor-b", LATER),
            "s-1-nor-a and s-2",
            "s-1-nor-a",
        ),
        (
            "site_name,time,level_m\n" + rows(row="Here,{},{}") + rows(row="There,{},1"),
            "Here",
            "here",
        ),
        (bodc() + bodc("P902", times=LATER), "second header", None),
        (uhslc() + uhslc().replace("999SYNTH", "998OTHER"), "another station", None),
        (at(45.5, TIMES) + at(47.5, LATER).partition("\n")[2], "several positions", None),
    ],
    ids=range(7),
)
def test_two_stations_in_one_file(content, message, pick):
    with pytest.raises(surge.SurgeError, match=message):
        read(content)
    if pick:
        assert_clean(read(content, station=pick))


@pytest.mark.parametrize("source", [".", "00491_data.csv"])
def test_the_2026_pair_is_read_in_the_zone_that_its_metadata_states(source):
    write(
        "Station Code - Code de la station,00491\nTime Zone - Fuseau horaire,AST\n",
        "00491_metadata.csv",
    )
    head = "Latitude - Latitude,44.68\nLongitude - Longitude,-63.61\nDate - Date,Height - Hauteur\n"
    write(head + rows("%Y/%m/%d %H:%M", times=TIMES - pd.Timedelta("4h")), "00491_data.csv")
    assert_clean(record := surge.read(source))
    assert (record.station.code, record.notes) == ("00491", ())


def test_station_may_give_a_new_code_but_not_another_stations():
    assert read(bodc(), station="quay").station.code == "quay"
    assert read(bodc(), station="p901").station.code == "P901"
    with pytest.raises(surge.SurgeError, match="P901, not P902"):
        read(bodc(), station="P902")
