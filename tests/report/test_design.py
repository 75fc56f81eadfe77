"""Design levels in a station's report."""

import json
from html import unescape
from pathlib import Path

import pandas as pd
import pytest

import surge
from surge.read.plain import write_levels
from surge.report import write_reports
from tests.reporting import blank_figures, folders, text_of, write_gauge  # noqa: F401

RISE = "year,p17_m,p50_m,p83_m\n2000,0,0,0\n2100,0.6,{},1.9\n"
ENTRY = "[stations.pier]\nbootstrap = 20\nscreen = false\n"
DESIGN = '[stations.pier.design]\nrise = "rise.csv"\ndatum = "Town"\ndatum_offset = -4.3\n'


@pytest.fixture
def pier(run, twelve_years):
    with Path("synthetic.csv").open("wb") as stream:
        write_levels(twelve_years.between(2019).levels, stream)
    run("import", "synthetic.csv", "--station", "pier", "--lat", 45.25)
    Path("data/rise.csv").write_text(RISE.format(1.0))
    Path("data/stations.toml").write_text(ENTRY + DESIGN)


def result_of(folder):
    return json.loads(text_of(f"{folder}/result.json"))


def test_a_design_from_python_gets_its_section(twelve_years):
    rise = pd.DataFrame({"year": [2000, 2100], "rise_m": [0, 1]})
    design = surge.design(twelve_years, rise=rise, life="2030/2080", datum_offset=4.3, exceed=13.5)
    path = surge.write_report(design)
    assert result_of(path.parent.name) == design.to_dict()
    page = path.read_text(encoding="utf-8")
    section = page[page.index('<section id="design">') : page.index('class="appendix"')]
    for height in design.heights:
        assert f"<td>{height.level:.2f}</td>" in section
    assert "Waves, run-up and freeboard are not included" in section
    assert section.index("opposite sign") < section.index("The design height is")
    assert "Do not use it until" in section
    assert "1 critical" in text_of("index.html")
    assert len(list(path.parent.glob("figures/design-*.svg"))) == 4
    assert "Days a year" in section
    assert [unescape(page).count(text) for text in design.warnings] == [1] * len(design.warnings)
    assert "DO NOT USE until resolved: datum-sign" in section

    surge.write_report(design.analysis)
    assert "no longer any design levels" in path.read_text(encoding="utf-8")
    assert not list(path.parent.glob("figures/design-*.svg"))


def test_a_surge_report_carries_the_design_of_the_total_level(pier, run, run_json):
    run("report")
    ours, alone = result_of("pier"), run_json("design", "pier", "--out", "reports")
    assert ours["settings"]["variable"] == "residual"
    assert ours["estimates"] == run_json("analyse", "pier")["estimates"]
    assert ours["design"] == alone["design"]
    assert "do not add the surge" in text_of("pier/report.html")
    assert folders() == ["pier", "pier-level"]
    assert (result_of("pier"), result_of("pier-level")) == (ours, alone)


def test_a_refresh_says_when_a_design_level_moved(pier, run, run_json):
    run("report")
    assert not run_json("refresh")[0]["redone"]
    Path("data/rise.csv").write_text(RISE.format(1.5))
    before = result_of("pier")["design"]
    [outcome] = run_json("refresh")
    was = next(e for e in before["levels"][::-1] if e["quantile"] == 50)
    now = was["level"] + was["rise"] / 2
    moved = f"The 100-year design level in 2100 rose from {was['level']:.2f} m to {now:.2f} m."
    assert outcome["changes"][-1] == moved
    assert outcome["changes"][0].startswith("The design height ")
    assert len(outcome["changes"]) == 4, "the surge did not move"
    assert "life changed from none to 2030-2060" in run("refresh", "--life", "2030/2060").stdout


def test_options_ask_for_a_design_and_surge_heights_stay_out_of_it(pier):
    rise = pd.DataFrame({"year": [2000, 2100], "rise_m": [0, 1]})
    [outcome] = write_reports(rise=rise, exceed=5.2, lower_bounds={2020: 2.0})
    result = result_of("pier")
    assert (result["exceedances"], result["design"]["exceedances"][0]["level"]) == ([], 5.2)
    assert result["design"]["fit"] == "headline"
    assert "design-mark-unused" in [message.code for message in outcome.messages]

    write_reports(exceed=0.8)
    result = result_of("pier")
    assert (result["exceedances"][0]["level"], result["design"]["exceedances"]) == (0.8, [])


@pytest.mark.parametrize(
    ("line", "complaint"),
    [("life = 70", "[stations.dock.design]"), ('rise = "lost.csv"', "lost.csv"), ("", "a fit")],
)
def test_a_bad_design_costs_only_its_own_station(run, line, complaint):
    for seed, code in enumerate(("dock", "pier")):
        run("import", write_gauge(f"{code}.csv", seed), "--station", code, "--lat", 45)
    Path("data/stations.toml").write_text(f"[stations.dock.design]\n{line}\n")
    error = run("report", "--jobs", 1, status=1).stderr
    assert "dock: " in error
    assert complaint in error
    assert folders() == ["pier"]
