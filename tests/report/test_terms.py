"""The providers' notice and citations, and what the service knows of a station."""

import datetime as dt
import html
import re
from dataclasses import replace
from pathlib import Path

import pytest

import surge
from surge.core.facts import Height, StationFacts
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT, Source
from tests.reporting import blank_figures, gauge, text_of, write_gauge  # noqa: F401
from tests.store.test_store import write_archive

NOTICE = (
    "This product is not to be used for navigation. This product was made by or for the User [{}] "
    "and contains intellectual property (Data) of the Canadian Hydrographic Service of the "
    "Department of Fisheries and Oceans. The copyrights in the Data are and remain the property of "
    "His Majesty the King in Right of Canada and shall not be sold, licensed, leased, assigned or "
    "given to a third party. The incorporation of the Data in this product does not constitute an "
    "endorsement or an approval of this product by the Canadian Hydrographic Service, the "
    "Department of Fisheries and Oceans or His Majesty the King in Right of Canada"
)
PLACES = ("index.html", "gauge/report.html", "gauge/NOTICE.txt")


def words_in(path):
    text = text_of(path)
    if path.endswith(".html"):
        text = html.unescape(re.sub(r"<[^>]*>", " ", text))
    return " ".join(text.split())


def write(credit=None, facts=None, name="gauge", **options):
    record = surge.read(gauge(1), lat=45)
    sources = (Source("Synthetic", record.span, credit),)
    record = replace(record, sources=sources, facts=facts or StationFacts())
    surge.write_report(surge.analyse(record), name=name, **options)


def set_user(line, folder="data"):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "stations.toml").write_text(line, encoding="utf-8")


def test_the_notice_is_word_for_word_with_the_name(monkeypatch):
    set_user('user = "Côte & <Fils> {0}"', "store")
    write(CANADIAN_CREDIT, data_dir="store")
    for place in PLACES:
        assert NOTICE.format("Côte & <Fils> {0}") in words_in(place)
        assert "SURGE_USER" not in words_in(place)
    monkeypatch.setenv("SURGE_USER", "Port Authority")
    write(CANADIAN_CREDIT, data_dir="store")
    assert all(NOTICE.format("Port Authority") in words_in(place) for place in PLACES)


def test_without_a_name_it_says_how_to_set_one():
    write(CANADIAN_CREDIT)
    for place in PLACES:
        assert NOTICE.format("name") in words_in(place)
        assert 'user = "Your name"' in words_in(place)


def test_the_index_keeps_the_name_when_a_report_is_added_without_one():
    set_user('user = "Port Authority"', "store")
    write(CANADIAN_CREDIT, data_dir="store")
    write(name="other")
    assert NOTICE.format("Port Authority") in words_in("index.html")


def test_each_provider_has_its_own_terms_only():
    write(GESLA_CREDIT)
    for place in PLACES:
        assert re.search(r"Haigh.*\(2023\).*Woodworth.*\(2017\)", words_in(place))
        assert "navigation" not in words_in(place)
    write()
    assert not Path("reports/gauge/NOTICE.txt").exists()
    assert "GESLA" not in words_in("index.html") + words_in("gauge/report.html")


def test_the_command_asks_for_the_name_and_a_refresh_applies_it(run):
    run("import", write_archive("a.csv"))
    assert "SURGE_USER" in run("report").stderr
    assert "SURGE_USER" not in run("refresh").stderr
    set_user('user = "Port Authority"')
    assert "SURGE_USER" not in run("refresh").stderr
    assert NOTICE.format("Port Authority") in words_in("00123/report.html")
    set_user("user = 3")
    assert "user must be a name in quotes" in run("report", status=1).stderr


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("mine", ["other days", "a copy", "an edited copy"])
def test_no_order_of_imports_loses_the_notice(run, mine, order, together):
    levels = surge.read(write_archive("archive.csv")).levels.rename("level_m")
    {
        "other days": levels.shift(91, "D"),
        "a copy": levels,
        "an edited copy": levels + 0.001,
    }[mine].to_csv("mine.csv")
    files = ["mine.csv", "archive.csv"][::order]
    for paths in [files] if together else [[file] for file in files]:
        run("import", *paths, "--station", 123)
    run("report")
    assert NOTICE.format("name") in words_in("00123/NOTICE.txt")


def test_each_file_of_an_import_is_credited_for_its_own_days(run):
    run("import", write_gauge("mine.csv", 1), write_archive("archive.csv"))
    assert [(s.credit, s.span.start.year, s.span.end.year) for s in surge.load(123).sources] == [
        (None, 2001, 2001),
        (CANADIAN_CREDIT, 2020, 2020),
    ]


def test_a_neighbour_of_the_design_alone_brings_its_notice(run, twelve_years):
    record = twelve_years.between(2019)
    record.levels.rename("level_m").to_csv("mine.csv")
    run("import", "mine.csv", "--station", "gauge", "--lat", 45)
    run("import", write_archive("archive.csv"))
    set_user("[stations.gauge]\nbootstrap = 0\n[stations.gauge.design]\nneighbours = [123]")
    run("report", "gauge")
    assert all(NOTICE.format("name") in words_in(place) for place in PLACES)


def test_heights_are_explained_and_put_on_land_datums():
    heights = {"MWL": Height(3.0), "HRWL": Height(5.5, dt.date(1977, 2, 3)), "NEW": Height(4.0)}
    write(facts=StationFacts({"CGVD2013": -2.75, "NAD83_CSRS": -20.0}, heights))
    page = words_in("gauge/report.html")
    assert (
        "Above chart datum (m) Above CGVD2013 (m) Highest water level recorded (HRWL), on "
        "3 February 1977 5.50 2.75 NEW 4.00 1.25 Mean water level (MWL) 3.00 0.25"
    ) in page
    assert "(Canada's current land datum), subtract 2.75 m from the height above chart" in page
    assert "not a land datum), subtract 20.00 m" in page


@pytest.mark.parametrize(
    ("facts", "shown"),
    [
        (StationFacts(), False),
        (StationFacts({"CGVD28": 0.5}), True),
        (StationFacts(heights={"HAT": Height(5.0)}), True),
    ],
)
def test_the_section_appears_if_anything_is_known(facts, shown):
    write(facts=facts)
    assert ('id="heights"' in text_of("gauge/report.html")) == shown
