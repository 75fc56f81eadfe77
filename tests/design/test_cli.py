"""`surge design`, its settings in stations.toml, and its notebook."""

import re
import textwrap
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import surge
from surge.cli.one_screen import finish
from surge.core.messages import caution
from surge.read.plain import write_levels
from tests.standin import Holdings
from tests.test_notebooks import ROOT, executed

RISE = "year,p17_cm,p50_cm,p83_cm\n2000,0,0,0\n2100,60,100,150\n"
TOML = """\
[stations.00065]
lat = 45.25
variable = "skew"
lower_bounds = { 1990 = 1.2 }
exceed = [0.8]

[stations.00065.design]
rise = "rise.csv"
life = [2030, 2080]
datum = "CGVD2013"
datum_offset = -4.3
exceed = [5.2]
periods = [10, 200]
"""


@pytest.fixture
def levels(twelve_years):
    with Path("synthetic.csv").open("wb") as stream:
        write_levels(twelve_years.between(2018).levels, stream)
    Path("data").mkdir()
    Path("data/rise.csv").write_text(RISE)
    return "synthetic.csv", "--station", "00065", "--lat", 45.25


def test_the_json_is_the_same_as_from_python(run_json, levels):
    options = {"rise": "data/rise.csv", "life": "2030/2100", "datum_offset": -4.3, "exceed": 5.2}
    flags = [word for name, v in options.items() for word in (f"--{name.replace('_', '-')}", v)]
    result = run_json("design", *levels, *flags, "--chance", "2%")
    record = surge.read("synthetic.csv", station="00065", lat=45.25)
    assert result == surge.design(record, chances=0.02, **options).to_dict()

    design = result["design"]
    assert {"datum", "reference_year", "levels", "allowance", "life"} <= design.keys()
    assert {"year", "period", "quantile", "level"} <= design["levels"][0].keys()
    assert [entry["chance"] for entry in design["life"]["heights"]] == [0.02]
    # Outside `design`, heights stay on the record's datum.
    [usual], today = result["exceedances"], design["exceedances"][0]
    assert (usual["level"], today["level"]) == (9.5, 5.2)
    assert usual["period_lower"] == today["period_lower"]


def test_the_terminal_shows_the_sum_and_leads_with_a_wrong_sign(run, levels):
    result = run(
        "design", *levels, "--datum", "CGVD28", "--datum-offset", 4.3, "--exceed", 5, "--all"
    )
    assert "opposite sign" in result.stdout.split("\n\n")[0]
    assert re.search(r"Mean sea level +4\.4\d +4\.30 +8\.7\d", result.stdout)
    assert "tops 5.00 m on CGVD28\n" in result.stdout
    assert "freeboard are not included" in result.stdout
    assert "no sea-level rise" in result.stderr


def screen_lines(result):
    lines = (result.stdout + result.stderr).splitlines()
    return sum(max(1, len(textwrap.wrap(line, 80))) for line in lines)


def test_the_terminal_opens_with_the_drawings_table_and_fits_a_screen(run, levels):
    command = "design", *levels, "--rise", "data/rise.csv", "--life", "2030/2100", "--exceed", 4.9
    brief, whole = (run(*command, "--datum-offset", -4.3, *more) for more in ((), ["--all"]))
    assert screen_lines(brief) <= 45 < screen_lines(whole)
    assert re.match(r".*design levels.*\n\nHeight +Metres on", brief.stdout)
    years = re.findall(r"(?m)^.{6}  (2\d{3})  ", brief.stdout)
    assert years == ["2024", *map(str, range(2030, 2101, 10))]
    assert re.search(r"2100 +\d+ days a year \([\d.]+ to \d+\)", brief.stdout)
    warnings, notes = (re.findall(f"{kind}: .*", whole.stderr) for kind in ("Warning", "Note"))
    assert re.findall("(?:Warning|Note): .*", brief.stderr) == warnings
    assert re.search(rf"Not shown: {len(notes)} notes? .*--all", brief.stderr)


def test_a_crowded_design_still_fits_and_drops_no_warning(wharf, capsys):
    doubts = [caution("made-up", f"Doubt {n}. {'More on it. ' * 15}") for n in range(6)]
    finish(replace(wharf, messages=tuple(doubts)), ("design",))
    printed = capsys.readouterr()
    assert screen_lines(SimpleNamespace(stdout=printed.out, stderr=printed.err)) <= 45
    assert re.findall(r"Doubt (\d)\.", printed.err) == list("012345")
    assert "Doubt 5. [...]" in printed.err


def test_stations_toml_gives_the_settings_and_options_win(run, run_json, levels):
    Path("data/stations.toml").write_text(TOML)
    run("import", *levels[:3])
    result = run_json("design", 65)
    design = result["design"]
    assert (design["datum"], design["datum_offset"]) == ("CGVD2013", -4.3)
    assert (design["life"]["years"], design["projection"]["file"]) == (51, "rise.csv")
    assert {entry["period"] for entry in design["levels"]} == {10, 200}
    assert {entry["level"] for entry in design["exceedances"]} == {5.2}
    assert result["settings"]["lower_bounds"] == {}, "a surge is no bound on a water level"
    assert "design-mark-unused" in [message["code"] for message in result["messages"]]

    design = run_json("design", 65, "--life", "2040/2060", "--datum-offset", -4.1)["design"]
    assert (design["datum"], design["datum_offset"], design["life"]["years"]) == (None, -4.1, 21)
    assert design["exceedances"] == [], "the listed height was on another datum"
    assert "No offset to CGVD28" in run("design", 65, "--datum", "CGVD28", status=1).stderr


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ('senario = "ssp245"', "Did you mean scenario"),
        ("life = 70", "a first and a last year"),
        ("rise = nan", "a finite number of metres"),
        ("freeboard = -1", "0 or more"),
        ('datum_offset = "low"', "number of metres"),
        ('variable = "skew"', "total water level"),
        ("periods = [0]", "Return periods"),
    ],
)
def test_a_bad_entry_is_blamed_on_its_file(run, levels, line, complaint):
    Path("data/stations.toml").write_text(f"[stations.00065.design]\n{line}\n")
    error = run("design", *levels, status=1).stderr
    assert "stations.toml, under [stations.00065.design]" in error
    assert complaint in error


def test_a_fetched_station_brings_its_own_offset(service, run, run_json):
    service.gesla = Holdings("2014-01-01", "2021-12-15")
    run("fetch", 65, "--from", 2014, "--to", 2021)
    result = run_json("design", 65, "--datum", "CGVD2013")
    on_chart_datum = result["estimates"][result["headline"]]["return_levels"]["100"]["level"]
    expected = on_chart_datum + service.datums["CGVD2013"]
    assert result["design"]["levels"][-1]["level"] == pytest.approx(expected, abs=1e-6)
    assert "CGVD28" in run("design", 65, "--datum", "NAD83_CSRS", status=1).stderr


def test_the_notebook_sizes_a_wharf_offline():
    outputs = executed(ROOT / "notebooks/4-sizing-a-wharf.ipynb")
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 5
    whole, month = map(float, re.findall(r"100-year level is (\S+) m above", str(outputs)))
    assert month == pytest.approx(whole, abs=0.15)
    planned, faster = map(int, re.findall(r"has a (\d+)% chance", str(outputs)))
    assert planned <= 10 < faster


def test_providences_maxima_agree_with_noaas_own(shared, real):
    from benchmarks.design import noaa_highs

    analysis = surge.analyse(real("providence"), variable="level", bootstrap=0)
    theirs = noaa_highs(shared, analysis).groupby("Year")["today"].max()
    short = (theirs - analysis.years["maximum"]).dropna()
    assert len(short) > 60
    assert 0 <= short.median() < 0.05


def test_the_position_and_the_prior_reach_the_fit(run_json, levels):
    Path("data/stations.toml").write_text("[stations.00065]\nlon = 10.0\n")
    result = run_json("design", *levels, "--lon", -66.1, "--shape-prior", "local")
    record = surge.read("synthetic.csv", station="00065", lat=45.25)
    assert result["station"]["longitude"] == -66.1
    assert result["design"] == surge.design(record, lon=-66.1).to_dict()["design"]
    assert result["design"] != surge.design(record).to_dict()["design"]
