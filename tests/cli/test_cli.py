import json
import os
import re
import shlex
import subprocess
import sys
from html import unescape
from pathlib import Path

import pytest

from surge.gev import ESTIMATORS
from surge.read.plain import write_levels


@pytest.fixture
def gauge(twelve_years):
    with Path("gauge.csv").open("wb") as stream:
        write_levels(twelve_years.levels, stream)
    return ("gauge.csv", "--lat", 45.25, "--bootstrap", 50)


def test_analyse_prints_the_headline_first_and_writes_nothing(run, run_json, gauge, tmp_path):
    result = run("analyse", *gauge, "--all")
    level = run_json("analyse", *gauge)["estimates"]["storms"]["return_levels"]["100"]["level"]
    assert result.stdout.splitlines()[1].startswith(f"The 100-year surge is {level:.2f} m, with")
    assert re.search(rf"100 years +{level:.2f}", result.stdout)
    assert [result.stdout.index(f"\n{name} ") for name in ESTIMATORS] == sorted(
        result.stdout.index(f"\n{name} ") for name in ESTIMATORS
    )
    assert "Short record" in result.stderr
    assert "Short record" not in result.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["gauge.csv"]


def test_json_is_the_same_for_a_seed_and_differs_between_seeds(run, gauge):
    first, again, other = (
        run(command, *gauge, "--json", "--seed", seed).stdout
        for command, seed in (("analyse", 1), ("analyze", 1), ("analyse", 2))
    )
    assert first == again
    assert json.loads(first)["estimates"] != json.loads(other)["estimates"]


def test_options_reach_the_analysis(run_json, gauge):
    options = (
        "--periods 2.5,1000 --estimator mom-obs --year-start 7 --variable skew --mean-level annual "
        "--lower-bound 2001=1.9 --lower-bound 2020 --no-screen --from 2014"
    )
    result = run_json("analyse", *gauge, *shlex.split(options))
    assert (result["headline"], next(iter(result["estimates"]))) == ("mom-obs", "mom-obs")
    assert list(result["estimates"]["mom-obs"]["return_levels"]) == ["2.5", "1000"]
    assert result["years"][0]["year"] == 2014
    assert result["years"][0]["observed"] == pytest.approx(705, abs=3)  # A whole year of cycles.
    assert list(result["sensitivity"]["lower_bounds"]) == ["2001", "2020"]
    assert (result["settings"]["screen"], result["settings"]["mean_level"]) == (False, "annual")


def test_the_command_on_the_page_remakes_it(run, gauge):
    printed = run(
        "analyse", *gauge, "--no-screen", "--name", "My gauge", "--out", "out", "--json", "--all"
    ).stdout
    assert Path("out/my-gauge/result.json").read_text() == printed
    command = unescape(
        re.search(r"<code>surge (.*?)</code>", Path("out/my-gauge/report.html").read_text())[1]
    )
    Path("out/my-gauge/result.json").unlink()
    run(*shlex.split(command))
    assert Path("out/my-gauge/result.json").read_text() == printed


def test_the_demo_says_that_it_is_synthetic(run):
    assert run("demo").stdout.startswith("Synthetic Bay of Fundy station (demo): 56 years")
    assert "synthetic" in Path("reports/demo/report.html").read_text()
    assert Path("reports/index.html").exists()


def test_archive_files_need_no_options(shared, run, run_json):
    juan = run("analyse", shared / "records/490-01-JAN-2003_slev.csv")
    assert re.search(r"2003 +1\.5\d +2003-09-29 04:00", juan.stdout)
    assert "no return levels" in juan.stderr
    assert (
        run_json("analyse", shared / "records/7795-01-JAN-2000_slev.csv")["estimates"]["mle-cond"][
            "years"
        ]
        == 10
    )


def test_fit_gives_the_same_levels_in_any_unit(run_json, demo_analysis):
    levels = []
    for scale in (1, 1000):
        (scale * demo_analysis.years["maximum"]).to_csv("table.csv")
        levels.append(run_json("fit", "table.csv")["estimates"]["mle-cond"]["return_levels"]["100"])
    assert {key: value / 1000 for key, value in levels[1].items()} == pytest.approx(
        levels[0], rel=1e-5
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse", "absent.csv"], "no file or folder"),
        (["analyse", "gauge.csv"], "--lat"),
        (["analyse", "65"], "surge fetch"),
        (["analyse", "gauge.csv", "--lat", "45", "--periods", "soon"], "Return periods"),
        (["analyse", "gauge.csv", "--tz", "Mars"], "Unknown time zone"),
        (["analyse", "gauge.csv", "--lat", "45", "--to", "2013", "--out", "gauge.csv/x"], "folder"),
        (["fit", "gauge.csv"], "surge analyse"),
        (["report"], "no stations"),
        (["fetch", "65", "--from", "2022", "--to", "2020"], "--from"),
        (["fetch", "halifax"], "surge stations halifax"),
    ],
)
def test_failures_name_the_cause(run, gauge, arguments, message):
    assert message in run(*arguments, status=1).stderr


def test_help_imports_nothing_heavy():
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "surge", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "analyse" in trace.stdout
    assert not re.search(
        r"\| +(numpy|pandas|scipy|matplotlib|requests)$", trace.stderr, re.MULTILINE
    )


def test_an_ascii_terminal_is_no_obstacle(gauge):
    command = [sys.executable, "-m", "surge", "analyse", *map(str, gauge), "--name", "Québec [b]"]
    result = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True
    )
    assert b"Qu?bec [b]" in result.stdout
    assert b"+/-" in result.stdout
