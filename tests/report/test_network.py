"""Many stations, year after year: the table, new readings, stale pages and a quick refresh."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import surge
from surge.report import write_reports
from surge.study.synthetic import synthetic_record
from tests.fetching import IWLS_2021
from tests.reporting import blank_figures, text_of, write_gauge  # noqa: F401

TOML = """\
[defaults]
bootstrap = 20
[stations.pier.design]
rise = 1.0
datum = "Town"
datum_offset = -4.3
"""
ONE_PROCESS = ("--jobs", 1)


@pytest.fixture(scope="module")
def levels():
    return synthetic_record(years=11, seed=3, outages=False).levels.rename("level_m")


@pytest.fixture
def add(run):
    def import_levels(levels, code="pier"):
        levels.to_csv("new.csv")
        run("import", "new.csv", "--station", code, "--lat", 45.25)

    return import_levels


@pytest.fixture
def pier(add, levels):
    add(levels[:"2023"])
    Path("data/stations.toml").write_text("[defaults]\nbootstrap = 20\n")


def result_of(folder="pier"):
    return json.loads(text_of(f"{folder}/result.json"))


def stations():
    return pd.read_csv("reports/stations.csv", dtype={"code": str})


def test_the_table_has_each_level_the_papers_the_design_and_what_moved(pier, add, levels, run):
    add(levels["2024":], "00007")
    Path("data/stations.toml").write_text(TOML)
    run("report", *ONE_PROCESS)
    before = result_of()["answer"]["return_levels"]
    add(levels["2024":])
    printed = run("refresh", *ONE_PROCESS)

    result, table = result_of(), stations().set_index(["code", "variable", "period"])
    for period, entry in result["answer"]["return_levels"].items():
        row = table.loc["pier", "residual", int(period)]
        assert [row[key] for key in ("level", "lower", "upper")] == [
            entry[key] for key in ("level", "lower", "upper")
        ]
        assert (
            row["paper_level"] == result["estimates"]["mle-cond"]["return_levels"][period]["level"]
        )
        assert row["change"] == pytest.approx(entry["level"] - before[period]["level"], abs=1e-6)
    height = result["design"]["design_height"]["level"]
    assert (row["design_height"], row["design_datum"]) == (height, "Town")
    assert table.loc["00007", "level"].isna().tolist() == [True] * 3, (
        "a short station is listed too"
    )

    severities = [message["severity"] for message in result["messages"]]
    assert row["warnings"] == len(severities) - severities.count("note") < len(severities)
    cells = re.findall(r'<td[^>]*data-key="[^"]*">([^<]*)', text_of("index.html").split("<tr")[-1])
    assert (cells[-3], cells[-1]) == (f"{height:.2f}", str(row["warnings"]))

    heading, short, long, index = printed.stdout.splitlines()
    assert "100-year surge (m)" in heading and "unchanged" in short and "stations.csv" in index
    assert re.match(rf"pier +{row['level']:.2f} .* {height:.2f}.* on Town .*new in 2024", long)
    assert "Note:" not in printed.stderr
    assert printed.stderr.count("Warning: pier") == row["warnings"]


def test_a_sound_year_is_told_in_a_line(pier, add, levels, run, run_json):
    run("report")
    add(levels["2024":"2024-09"])
    [outcome] = run_json("report")
    maxima = pd.Series({year["year"]: year["maximum"] for year in result_of()["years"]})
    [line] = [change for change in outcome["changes"] if "brought" in change]
    assert line.startswith("2024 brought 6,576 new readings")
    assert "75% complete" in line and f"{maxima[2024]:.2f} m" in line
    assert re.search(r"ranks (\d+).. of 11 years", line)[1] == str((maxima >= maxima[2024]).sum())
    assert "new-readings-excluded" not in [message["code"] for message in outcome["messages"]]

    add(levels["2024-10":"2024-10-15"])
    assert "2024 brought 360 new readings" in run("report").stdout
    add(levels["2024-10-16":"2024-10-20"])
    assert "2024 brought 120 new readings" in run("report").stdout


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda year: year.shift(8, "h"), "8 hours late, so the likely cause is a wrong time zone"),
        (lambda year: year.shift(-210, "min")["2024":], "3.5 hours early"),
        (lambda year: year + 1.5, "another datum"),
        (lambda year: year / 0.3048, "--force-units"),
    ],
    ids=["late", "early", "datum", "feet"],
)
def test_a_year_that_is_left_out_is_warned_of_until_it_is_mended(
    pier, add, levels, run, spoil, cause
):
    run("report")
    add(spoil(levels["2024":]))
    for _ in range(2):
        assert cause in run("report").stderr
        assert cause in text_of("pier/report.html")
        assert "new-readings-excluded" in [message["code"] for message in result_of()["messages"]]
    run("imports", "pier", "--undo", 2)
    add(levels["2024":])
    mended = run("report")
    assert "new readings of" not in mended.stderr
    assert "2024 brought 8,784 new readings" in mended.stdout


def test_a_filled_hole_counts_as_new_and_a_stated_step_does_not(add, levels, run):
    add(pd.concat([levels[:"2018"], levels["2020":]]))
    run("report", "--bootstrap", 0)
    assert (
        "brought" not in run("report", "--bootstrap", 0, "--datum-step", "2022-01-01=0.02").stdout
    )
    add(levels["2019":"2019"].shift(8, "h")[:"2019"])
    assert "new readings of 2019" in run("report", "--bootstrap", 0).stderr


def test_a_report_redoes_the_page_of_another_variable(pier, add, levels, run):
    run("report")
    run("report", "--variable", "level")
    add(levels["2024":])
    [outcome] = write_reports()
    assert outcome.page == Path("reports/pier/report.html")
    assert result_of("pier-level")["years"][-1]["year"] == 2024
    assert not stations()["stale"].any()


@pytest.mark.parametrize("command", ["design", "report"])
def test_a_page_with_its_own_options_is_marked_instead(pier, add, levels, run, command):
    own = command, "pier", "--variable", "level", "--rise", 1, "--from", 2015, "--out", "reports"
    run("report")
    run(*own)
    kept = text_of("pier-level/report.html"), result_of("pier-level")
    assert "out of date" not in run("report").stderr
    add(levels["2024":])
    assert "pier-level" in run("report").stderr
    assert "This page is out of date" in text_of("pier-level/report.html")
    assert "Out of date" in text_of("index.html")
    assert stations().groupby("variable")["stale"].all().to_dict() == {
        "level": True,
        "residual": False,
    }
    run("imports", "pier", "--undo", 2)
    run("report")
    assert (text_of("pier-level/report.html"), result_of("pier-level")) == kept


def heavy_modules_of_a_refresh(*options):
    program = (
        "import sys; from surge.cli import main; main(sys.argv[1:], standalone_mode=False); "
        "print([name for name in ('scipy', 'matplotlib', 'jinja2') if name in sys.modules])"
    )
    command = [sys.executable, "-c", program, "refresh", *map(str, options)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()[
        -1
    ]


def test_a_refresh_with_nothing_new_imports_no_analysis(service, run):
    run("import", write_gauge("a.csv", 1), "--station", "pier", "--lat", 45)
    run("fetch", 65, *IWLS_2021)
    run("report", *ONE_PROCESS)
    written = Path("reports/index.html").stat().st_mtime_ns
    assert heavy_modules_of_a_refresh("--to", 2021, *ONE_PROCESS) == "[]"
    assert Path("reports/index.html").stat().st_mtime_ns == written


@pytest.mark.parametrize(
    "change",
    [
        lambda run: run("import", write_gauge("c.csv", 2, days=120), "--station", "dock"),
        lambda _: write_gauge("data/near/b.csv", 3, days=120),
        lambda _: Path("data/stations.toml").write_text("[defaults]\nseed = 3\n"),
        lambda _: Path("reports/pier/figures/years.svg").unlink(),
        lambda _: shutil.rmtree("reports/pier"),
    ],
    ids=["stored neighbour", "neighbour's folder", "defaults", "lost figure", "lost folder"],
)
def test_the_quick_check_misses_no_change(run, run_json, change):
    for seed, code in enumerate(("pier", "dock"), 1):
        run("import", write_gauge("a.csv", seed), "--station", code, "--lat", 45)
    write_gauge("data/near/b.csv", 3)
    Path("data/stations.toml").write_text('[stations.pier]\nneighbours = ["dock", "near"]\n')
    run("report", "pier")
    assert not run_json("refresh", "pier")[0]["redone"]
    change(run)
    assert run_json("refresh", "pier")[0]["redone"]


def test_a_refresh_keeps_the_index_true_to_the_folders(run):
    for seed, code in enumerate(("pier", "dock")):
        run("import", write_gauge("a.csv", seed), "--station", code, "--lat", 45)
    run("report", *ONE_PROCESS)
    shutil.rmtree("reports/dock")
    run("refresh", "pier")
    assert set(stations()["code"]) == {"pier"}
    Path("reports/stations.csv").unlink()
    Path("reports/.up-to-date.json").write_text("{")
    run("refresh", "pier")
    assert set(stations()["code"]) == {"pier"}


def test_an_entry_that_matches_no_station_is_warned_of(run):
    run("import", write_gauge("a.csv", 1), "--station", 490, "--lat", 45)
    entries = "[stations.00409]\nseed = 1\n[stations.00065]\npaper_years = [1941, 2023]\n"
    Path("data/stations.toml").write_text(entries)
    for command in (["report"], ["refresh"], ["analyse", 490]):
        warnings = run(*command).stderr
        assert re.search(r"\[stations.00409\].* Did you mean 00490\?", warnings)
        assert "00065" not in warnings
    with pytest.warns(surge.SurgeWarning, match="00409"):
        write_reports()


def test_the_table_says_when_a_stations_last_run_failed(run):
    run("import", write_gauge("a.csv", 1), "--station", "pier", "--lat", 45)
    run("report")
    Path("data/stations.toml").write_text("[stations.pier]\nseed = -1\n")
    run("refresh", status=1)
    assert stations()["failure"].str.contains("seed must be").all()
    assert "The last run failed" in text_of("index.html")
    Path("data/stations.toml").unlink()
    run("refresh")
    assert stations()["failure"].isna().all()


def test_a_narrow_window_gets_the_changes_under_the_table(run, monkeypatch):
    for seed, code in enumerate(("a-longer-harbour", "dock")):
        run("import", write_gauge("a.csv", seed), "--station", code, "--lat", 45)
    monkeypatch.setattr("rich.console.Console.is_terminal", True)
    monkeypatch.setenv("COLUMNS", "80")
    lines = re.sub(r"\x1b\[[\d;?]*\w", "", run("report", *ONE_PROCESS).stdout).splitlines()
    assert "All: first report" in lines
    assert max(map(len, lines)) <= 80
