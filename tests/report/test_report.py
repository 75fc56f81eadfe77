import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import surge
from surge.core.facts import Height, StationFacts
from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT, Source, Station
from surge.report import folder, write_reports
from surge.report.content import Content
from tests.store.test_store import write_archive

AWKWARD_NAME = "=1+1 <b>x</b> $\\bad$ ../Île"


@pytest.fixture(scope="module")
def reports(tmp_path_factory, demo_analysis, twelve_years):
    out = tmp_path_factory.mktemp("reports")
    surge.write_report(demo_analysis, out)
    awkward = replace(twelve_years, station=Station(None, AWKWARD_NAME, 45.25))
    credited = Source("Synthetic", awkward.span, f"{CANADIAN_CREDIT}, through {GESLA_CREDIT}")
    facts = StationFacts({"CGVD2013": -4.6, "CGVD28": -4.2}, {"HHWLT": Height(8.8)})
    awkward = replace(awkward, sources=(credited,), facts=facts)
    surge.write_report(surge.analyse(awkward, bootstrap=50), out)
    surge.write_report(surge.analyse(twelve_years.between(2024)), out, name="short")
    design = surge.design(
        twelve_years, rise=1.0, life="2030/2100", datum_offset=-4.3, exceed=5, freeboard=0.6
    )
    surge.write_report(design, out, name="wharf")
    return out


def text_of_page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_folder_holds_the_results_in_every_form(reports, demo_analysis):
    demo = reports / "demo"
    assert json.loads((demo / "result.json").read_text()) == demo_analysis.to_dict()
    np.testing.assert_allclose(
        pd.read_csv(demo / "years.csv")["maximum"], demo_analysis.years["maximum"], rtol=1e-7
    )
    np.testing.assert_allclose(
        pd.read_csv(demo / "return_levels.csv")["upper"],
        demo_analysis.return_levels["upper"],
        rtol=1e-7,
    )
    drawn = {path.stem.partition("-")[0] for path in demo.glob("figures/*.svg")}
    assert {"years", "return", "event", "estimators", "availability"} <= drawn
    assert text_of_page(demo).count("<img") == len(list(demo.glob("figures/*.svg")))


def test_the_page_is_small_in_order_and_has_the_numbers(reports, demo_analysis):
    page = (reports / "demo/report.html").read_text(encoding="utf-8")
    assert len(page.encode()) < 3_000_000
    assert re.findall(r'<section id="(\w+)"', page) == [
        "answer",
        "curve",
        "notes",
        "years",
        "events",
        "estimators",
        "storms",
        "diagnostics",
        "provenance",
    ]
    assert f"<strong>{demo_analysis.headline.return_levels[100].level:.2f} m</strong>" in page
    assert "39% chance over 50 years" in page
    assert "if the gauge missed the peak" in page
    assert "Not for navigation" not in page


def test_a_short_record_still_gets_a_useful_page(reports):
    page = (reports / "short/report.html").read_text(encoding="utf-8")
    assert "too short for return levels" in page
    assert "The largest surges" in page
    assert page.count("<figure") == 8


def test_text_from_files_stays_text(reports):
    assert {path.name for path in reports.iterdir() if path.is_dir()} == {
        "demo",
        "short",
        "wharf",
        "1-1-b-x-b-bad-ile",
    }
    for page in (reports / "index.html", reports / "1-1-b-x-b-bad-ile/report.html"):
        assert "&lt;b&gt;x&lt;/b&gt;" in page.read_text(encoding="utf-8")
        assert "<b>x" not in page.read_text(encoding="utf-8")
    cells = pd.concat(pd.read_csv(path, dtype=str).stack() for path in reports.rglob("*.csv"))
    assert {cell for cell in cells.dropna() if "=1+1" in cell} == {f"'{AWKWARD_NAME}"}


def test_a_failed_run_leaves_the_earlier_report_whole(reports, tmp_path, twelve_years, monkeypatch):
    shutil.copytree(reports / "short", tmp_path / "out/short")

    def contents():
        files = filter(Path.is_file, (tmp_path / "out").rglob("*"))
        return {path: path.read_bytes() for path in files if path.suffix != ".lock"}

    before, syncs = contents(), iter(range(6))

    def full_disk(_):
        if next(syncs, None) is None:
            raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        folder.write_report(surge.analyse(twelve_years.between(2023)), "out", name="short")
    assert contents() == before


def test_stations_run_in_parallel_and_one_failure_stops_no_other(run):
    for number, end in ((1, "2020-03-01"), (2, "2020-01-05"), (3, "2020-03-01")):
        run("import", write_archive("a.csv", end=end, number=number))
    assert "00002: The record is too short" in run("report", "--jobs", 2, status=1).stderr
    assert re.findall(r'href="(\d+)/', Path("reports/index.html").read_text(encoding="utf-8")) == [
        "00001",
        "00003",
    ]
    page = Path("reports/00001/report.html").read_text(encoding="utf-8")
    assert "Not for navigation" in page
    assert "https://www.tides.gc.ca/en/licence-agreement" in page
    with ThreadPoolExecutor(2) as executor:
        outcomes = write_reports(["1", "2"], out="again", executor=executor)
    assert [outcome.error is None for outcome in outcomes] == [True, False]
    assert (
        Path("again/00001/result.json").read_text() == Path("reports/00001/result.json").read_text()
    )


def test_a_table_that_no_estimator_fits_still_gets_a_page():
    analysis = surge.fit(pd.DataFrame({"year": range(2000, 2012), "maximum": 1.0}))
    assert "the fit fails" in surge.write_report(analysis).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def browser():
    executable = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if executable is None:
        pytest.skip("no Chromium on PATH")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=quiet)


@pytest.mark.parametrize("width", [360, 1280])
def test_pages_work_in_a_browser_with_no_network(browser, reports, width):
    for path in (reports / "index.html", *reports.glob("*/report.html")):
        page, problems = (
            browser.new_page(viewport={"width": width, "height": 800}, offline=True),
            [],
        )
        page.on("pageerror", lambda error, p=problems: p.append(error))
        page.on(
            "request",
            lambda r, p=problems: (
                r.is_navigation_request() or r.url.startswith("data:") or p.append(r.url)
            ),
        )
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        assert problems == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert (
            page.evaluate(
                "[...document.querySelectorAll('.scroll')]"
                ".filter(t => t.scrollWidth > t.clientWidth)"
                ".map(t => t.firstElementChild.className)"
            )
            == []
        )
        assert page.evaluate(
            "document.images.length && [...document.images].every(i => i.naturalWidth)"
        )


def test_the_index_sorts_and_the_page_prints(browser, reports):
    page = browser.new_page()
    page.goto((reports / "index.html").as_uri())
    for expected in (["1", "12", "12", "56"], ["56", "12", "12", "1"]):
        page.get_by_role("button", name="Years").click()
        assert page.locator("tbody td:nth-child(2)").all_inner_texts() == expected
    page.locator("tbody a").first.click()
    page.wait_for_url("**/demo/report.html")
    page.set_viewport_size({"width": 360, "height": 800})  # A phone prints the same pages.
    assert 2 <= printed_pages(page) <= 5


def printed_pages(page, paper="Letter"):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


def test_what_is_folded_is_printed_only_if_it_was_opened(browser, reports):
    page = browser.new_page()
    page.goto((reports / "demo/report.html").as_uri())
    page.emulate_media(media="print")
    shown = "['.headline', '.estimators'].map(s => document.querySelector(s).checkVisibility())"
    assert page.evaluate(shown) == [True, False]
    assert "For a statistician" not in page.inner_text("main")
    page.evaluate("document.querySelector('#estimators details').open = true")
    assert page.evaluate(shown) == [True, True]


@pytest.mark.parametrize("gauge", ["h275", "h253"], ids=["Halifax", "Newport"])
def test_a_crowded_design_prints_in_five_pages(browser, shared, gauge):
    """With the licence notice, missed hurricanes, three decks, and a page about the surge."""
    record = surge.read(shared / f"gauges/{gauge}.nc")
    credited = Source("Synthetic credit", record.span, f"{CANADIAN_CREDIT}, through {GESLA_CREDIT}")
    record = replace(record, sources=(*record.sources, credited))
    fitting = {"hurricanes": next(shared.glob("hurricanes/*.gz")), "bootstrap": 20}
    design = surge.design(
        record,
        rise=shared / "projections/noaa2022_scenarios_excerpt.csv",
        site="Yarmouth",
        scenario="1.0",
        life="2030/2100",
        datum="CGVD2013",
        datum_offset=-round(record.levels.mean(), 2),
        exceed=[1.5, 2.0, 2.5],
        freeboard=0.6,
        **fitting,
    )
    content = Content(surge.analyse(record, **fitting), design)
    path = folder.write_folder(content, Path("out").absolute(), gauge, command=None, user="A").page
    page = browser.new_page()
    page.goto(path.as_uri())
    assert [printed_pages(page, paper) <= 5 for paper in ("Letter", "A4")] == [True, True]
    page.emulate_media(media="print")
    printed = page.inner_text("main")
    for part in ("The design height is", "Hurricane", "drawing's notes", "Sources", "navigation"):
        assert part in printed
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert printed_pages(page) > 10


@pytest.mark.parametrize("media", ["screen", "print"])
def test_the_licence_notice_is_seen_without_scrolling(browser, reports, media):
    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.emulate_media(media=media)
    for path in (reports / "index.html", reports / "1-1-b-x-b-bad-ile/report.html"):
        page.goto(path.as_uri())
        box = page.get_by_label("Licence notice").bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] < 800
