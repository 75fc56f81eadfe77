"""Reports of stored stations: which are redone, what is said to have moved, and where they run."""

import copy
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import surge
from surge.core.facts import StationFacts
from surge.report import freshness, updating, write_reports
from surge.report.what_moved import describe_changes
from tests.report.test_folders import RELEASED
from tests.reporting import blank_figures, folders, gauge, text_of, write_gauge  # noqa: F401
from tests.store.test_store import write_archive


@pytest.fixture
def stored(run):
    run("import", write_gauge("a.csv", 1), "--station", "pier", "--lat", 45)


def redone(run_json):
    return {Path(entry["page"]).parent.name: entry["redone"] for entry in run_json("refresh")}


@pytest.mark.parametrize("codes", ["65", 65, np.int64(65), [65, "00065"], iter(["65"]), None])
def test_one_code_needs_no_list(run, codes):
    run("import", write_gauge("a.csv", 1), "--station", 65, "--lat", 45)
    [outcome] = write_reports(codes)
    assert (outcome.code, outcome.page) == ("00065", Path("reports/00065/report.html"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"codes": 6.5}, "not a station code"),
        ({"codes": [True]}, "not a station code"),
        ({"codes": b"65"}, "not a station code"),
        ({"out": None}, "out must be"),
        ({"executor": 4}, "executor must be"),
        ({"varaible": "skew"}, "Did you mean variable"),
    ],
)
def test_write_reports_checks_its_arguments(arguments, message):
    with pytest.raises(surge.SurgeError, match=message):
        write_reports(**arguments)


@pytest.mark.parametrize("file", ["gev/likelihood.py", "report/templates/style.css", "new.py"])
def test_any_change_to_surge_changes_its_digest(file):
    package = Path(shutil.copytree(Path(surge.__file__).parent, "copy"))
    before = freshness.software_digest(package)
    assert before == freshness.software_digest(Path(surge.__file__).parent)
    with (package / file).open("a") as stream:
        stream.write("\n")
    assert freshness.software_digest(package) != before


def test_another_version_of_a_dependency_changes_the_digest(monkeypatch, tmp_path):
    before = freshness.software_digest(tmp_path / "nothing")
    Path("scipy-99.dist-info").mkdir()
    Path("scipy-99.dist-info/METADATA").write_text("Name: scipy\nVersion: 99\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert freshness.software_digest(tmp_path / "nothing") != before


def test_readings_and_facts_are_in_the_fingerprint():
    record = surge.read(gauge(1))
    others = (
        replace(record, facts=StationFacts({"CGVD28": -3.0})),
        replace(record, levels=record.levels.mask(np.arange(len(record.levels)) == 999, 3.0)),
        replace(record, levels=record.levels.shift(30, "min")),
    )
    assert len({updating.fingerprint(r) for r in (record, surge.read(gauge(1)), *others)}) == 4


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: [patch.setattr(m, "SOFTWARE", "upgraded") for m in (freshness, updating)],
        lambda patch: patch.setenv("SURGE_USER", "Port Authority"),
        lambda _: Path("data/stations.toml").write_text("[stations.pier]\nseed = 1"),
        lambda _: Path("reports/pier/years.csv").unlink(),
    ],
    ids=["software", "user", "settings", "lost file"],
)
def test_a_refresh_redoes_a_report_once_after_a_change(stored, run, run_json, monkeypatch, change):
    run("report")
    assert redone(run_json) == {"pier": False}
    change(monkeypatch)
    assert redone(run_json) == {"pier": True}
    assert redone(run_json) == {"pier": False}


class KilledError(BaseException):
    """Once it is raised no file can be moved, or moved back, as after a power cut."""


def kill(run, monkeypatch, last_moved, *arguments):
    move, moved = Path.replace, []

    def until_killed(source, target):
        if last_moved in moved:
            raise KilledError
        moved.append(target.name)
        return move(source, target)

    with monkeypatch.context() as patch, pytest.raises(KilledError):
        patch.setattr(Path, "replace", until_killed)
        run("report", *arguments)


@pytest.mark.parametrize("last_moved", ["years.csv", "report.html", "result.json"])
def test_a_refresh_mends_a_report_that_was_killed(stored, run, run_json, monkeypatch, last_moved):
    run("report")
    whole = text_of("pier/years.csv"), text_of("pier/result.json")
    kill(run, monkeypatch, last_moved, "--exclude", "2001-02-01/2001-02-09")
    assert text_of("pier/years.csv") != whole[0]
    assert redone(run_json) == {"pier": True}
    assert (text_of("pier/years.csv"), text_of("pier/result.json")) == whole
    assert redone(run_json) == {"pier": False}


@pytest.mark.parametrize("last_moved", ["return_levels.csv", "result.json"])
def test_a_first_report_that_was_killed_keeps_its_folder(stored, run, monkeypatch, last_moved):
    run("report")
    kill(run, monkeypatch, last_moved, "--variable", "level")
    run("report", "--variable", "level")
    assert folders() == ["pier", "pier-level"]


def test_a_refresh_keeps_up_every_variable(stored, run, run_json):
    run("report")
    assert "stays in the folder pier." in run("report", "--variable", "level").stdout
    assert redone(run_json) == {"pier": False, "pier-level": False}
    run("import", write_gauge("a.csv", 1, days=150), "--station", "pier")
    assert redone(run_json) == {"pier": True, "pier-level": True}
    assert json.loads(text_of("pier-level/result.json"))["years"][0]["observed"] == 150 * 24
    assert "surge report pier --variable level" in text_of("pier-level/report.html")


def test_an_unchanged_station_repeats_only_its_critical_messages(run, run_json):
    files = write_archive("a.csv"), write_archive("c.csv", "2020-07-01", "2020-09-30")
    run("import", *files)
    [first] = run_json("report")
    assert first["messages"] == json.loads(text_of("00123/result.json"))["messages"]
    assert "not-fetched" in [message["code"] for message in first["messages"]]
    assert {message["severity"] for message in first["messages"]} > {"critical"}
    again = run("refresh", "--json")
    assert json.loads(again.stdout)[0]["messages"] == first["messages"]
    for message in first["messages"]:
        assert (message["text"] in again.stderr) == (message["severity"] == "critical")


def test_a_change_of_estimator_is_told_with_any_reason():
    before = json.loads((RELEASED / "result.json").read_text())
    after = copy.deepcopy(before) | {"messages": [], "headline_reason": "It has more storms."}
    after["settings"]["new_setting"] = 1
    assert describe_changes(before, after)[0].text == (
        "Nothing changed since the previous results."
    )
    after["headline"] = "mle-obs"
    change = "The headline's estimator changed from mle-cond to mle-obs."
    assert describe_changes(before, after)[0].text == f"{change} It has more storms."
    assert describe_changes(after, before)[0].text.endswith("from mle-obs to mle-cond.")


def test_the_index_names_estimators_and_marks_critical_messages(stored):
    result = json.loads((RELEASED / "result.json").read_text())
    result["messages"] = [
        {"code": "a", "severity": "critical", "text": "Grave."},
        {"code": "b", "severity": "caution", "text": "Mild."},
    ]
    Path("reports/levels").mkdir(parents=True)
    Path("reports/levels/result.json").write_text(json.dumps(result))
    write_reports()
    assert "2001–2011, by mle-cond" in text_of("index.html")
    assert 'title="Grave.">1 critical' in text_of("index.html")


def test_a_dask_cluster_writes_what_one_process_does(stored, run, monkeypatch, tmp_path):
    run("import", write_gauge("b.csv", 2), "--station", "dock", "--lat", 45)
    write_reports(out="alone")
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    # Even without a dashboard the scheduler serves a few pages: keep those on loopback too.
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=1, scheduler_kwargs=scheduler, **loopback
        ) as cluster,
        Client(cluster) as client,
    ):
        with pytest.raises(surge.SurgeError, match="get_executor"):
            write_reports(executor=client)
        Path("elsewhere").mkdir()
        monkeypatch.chdir("elsewhere")  # The workers stay behind.
        outcomes = write_reports(
            ["pier", "absent", "dock"], data_dir="../data", executor=client.get_executor(pure=False)
        )
    assert [outcome.page for outcome in outcomes] == [
        Path("reports/pier/report.html"),
        None,
        Path("reports/dock/report.html"),
    ]
    for code in ("pier", "dock"):
        ours = json.loads(text_of(f"{code}/result.json"))
        assert ours == json.loads((tmp_path / "alone" / code / "result.json").read_text())
        assert f'href="{code}/report.html"' in text_of("index.html")
