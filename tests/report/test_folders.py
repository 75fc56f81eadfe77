"""No report overwrites another station's or variable's, and each finds its own folder again."""

import itertools
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surge
from surge.core.record import GESLA_CREDIT, Source, Station
from surge.support.output import save
from tests.reporting import blank_figures, folders, gauge, text_of, write_gauge  # noqa: F401

# Written by the first release, from gauge(1, days=4018) in a file called levels.csv.
RELEASED = Path(__file__).parents[1] / "report-first-release"


def written(levels, station=Station(latitude=45), **settings):  # noqa: B008
    record = replace(surge.read(levels), station=station, origin="levels")
    return surge.write_report(surge.analyse(record, bootstrap=0, **settings)).parent.name


def test_two_files_of_one_name_keep_their_folders_as_they_grow(run):
    for days in (90, 150):
        for seed, path, folder in ((1, "a/levels.csv", "levels"), (2, "b/levels.csv", "levels-2")):
            arguments = ("analyse", write_gauge(path, seed, days), "--lat", 45, "--json")
            printed = run(*arguments, "--out", "reports").stdout
            assert json.loads(text_of(f"{folder}/result.json")) == json.loads(printed)
    assert folders() == ["levels", "levels-2"]
    assert text_of("index.html").count("/report.html") == 2


def test_each_variable_has_a_folder():
    for _ in range(2):
        assert written(gauge(1), variable="skew") == "levels"
        assert written(gauge(1)) == "levels-residual"
        assert written(gauge(2)) == "levels-2"
        assert written(gauge(2), variable="level") == "levels-2-level"


@pytest.mark.parametrize(
    ("change", "folder"),
    [
        (lambda levels: levels.iloc[1000:], "levels"),
        (lambda levels: levels.mask(np.arange(len(levels)) < 50, levels + 0.02), "levels"),
        (lambda levels: levels.shift(-210, "min"), "levels"),
        (lambda levels: levels.iloc[:1500].shift(4, "h") / 0.3048, "levels"),
        (lambda levels: levels * 0.3048, "levels"),
        (lambda levels: levels * 1.1, "levels-2"),
        (lambda levels: levels + 0.005 * np.sin(np.arange(len(levels))), "levels-2"),
        (lambda levels: levels.shift(365, "D"), "levels-2"),
    ],
    ids=[
        "cut",
        "revised",
        "zone",
        "cut, zone and unit",
        "unit",
        "scaled",
        "twin gauge",
        "other years",
    ],
)
def test_a_nameless_station_is_known_by_its_readings(change, folder):
    written(gauge(1))
    assert written(change(gauge(1))) == folder


def test_a_corrected_latitude_or_other_settings_keep_the_folder():
    written(gauge(1))
    assert written(gauge(1), Station(latitude=-45), year_start=7, screen=False) == "levels"


def test_a_named_station_is_known_by_its_name_and_place():
    assert written(gauge(1), Station(None, "St. John", 45)) == "st-john"
    assert written(gauge(2), Station(None, "St. John", 45.01)) == "st-john"
    assert written(gauge(3), Station(None, "St. John", 18)) == "st-john-2"
    assert written(gauge(4), Station(None, "St John", 45)) == "st-john-3"
    assert "St. John, in st-john-2" in text_of("index.html")


def test_a_stored_station_and_a_file_of_its_name_stay_apart(run):
    assert written(gauge(1), Station(None, "demo", 45)) == "demo"
    run("import", write_gauge("a.csv", 2), "--station", "demo", "--lat", 45)
    run("report")
    run("analyse", "demo", "--out", "reports")
    assert folders() == ["demo", "demo-2"]


def test_tables_of_one_name_keep_their_folders(run):
    for years in (15, 20):
        for seed, folder in ((1, "maxima"), (2, "maxima-2")):
            maxima = np.random.default_rng(seed).gumbel(3, 0.2, years)
            pd.DataFrame({"year": 2000 + np.arange(years), "maximum": maxima}).to_csv(
                "maxima.csv", index=False
            )
            run("fit", "maxima.csv", "--bootstrap", 0, "--out", "reports")
            np.testing.assert_allclose(
                pd.read_csv(f"reports/{folder}/years.csv")["maximum"], maxima
            )
    assert folders() == ["maxima", "maxima-2"]


def test_folders_that_the_user_named_are_left_alone():
    analysis = surge.analyse(gauge(1), lat=45)
    surge.write_report(analysis, name="run-2")
    surge.write_report(analysis, name="run").parent.rename("reports/run-kept")
    assert surge.write_report(analysis, name="run").parent.name == "run"


def test_reports_written_at_once_get_a_folder_each():
    with ThreadPoolExecutor(3) as executor:
        names = list(executor.map(written, map(gauge, range(3))))
    assert sorted(names) == folders() == ["levels", "levels-2", "levels-3"]


def test_a_folder_of_the_first_release_is_recognised():
    shutil.copytree(RELEASED, "reports/levels")
    assert written(gauge(2, 4383)) == "levels-2"
    assert text_of("levels/result.json") == (RELEASED / "result.json").read_text()
    assert 'href="levels/report.html"' in text_of("index.html")
    assert written(gauge(1, 4383)) == "levels"
    assert "Years with more or fewer readings: 2012." in text_of("levels/report.html")


def test_the_second_releases_files_are_ours_and_the_users_are_not(run):
    """Release 64f9957 wrote this synthetic report, with blank figures. It is frozen."""
    shutil.copytree(RELEASED.with_name("second-release"), ".", dirs_exist_ok=True)
    theirs, stale = put("00065/figures/storms.svg"), Path("reports/00065/figures/event-9.svg")
    shutil.copy("reports/00065/figures/event-1.svg", stale)
    years = Path("reports/00065/years.csv")
    original = years.read_text()
    years.write_text(original + "1976,2.1\n")
    assert "years.csv" in run("report", status=1).stderr
    years.write_text(original)
    assert "first results" not in run("report").stdout
    written = {path.name for path in Path("reports").glob("[!.]*")}
    assert written == {"00065", "index.html", "stations.csv", "NOTICE.txt"}
    assert are_whole(theirs)
    assert not stale.exists()


def put(*names):
    """The user's own files, which `are_whole` checks."""
    paths = [Path("reports", name) for name in names]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text('{"mine": true}')
    return paths


def are_whole(paths):
    return all(path.read_text() == '{"mine": true}' for path in paths)


FILES = ["result.json", "years.csv", "return_levels.csv", "report.html", "figures/years.svg"]


@pytest.mark.parametrize(
    "name", [*(f"levels/{file}" for file in FILES), "levels", "levels/figures"]
)
def test_a_new_report_goes_round_the_users_files(name):
    paths = put(name)
    assert written(gauge(1)) == written(gauge(1)) == "levels-2"
    assert are_whole(paths)


def test_the_users_files_may_share_a_reports_folder():
    paths = put("levels/NOTICE.txt", "levels/figures/event-9.svg", "levels/notes.txt")
    assert written(gauge(1)) == written(gauge(1, 100)) == "levels"
    assert are_whole(paths)


@pytest.mark.parametrize("name", ["event-2021.svg", "event-9.svg", "design-levels.svg"])
def test_a_copy_of_our_figure_is_the_users(name):
    shutil.copytree(RELEASED.with_name("second-release"), ".", dirs_exist_ok=True)
    figure = Path("reports/00065/figures/event-1.svg").read_bytes()
    written(gauge(1))
    copy = Path("reports/levels/figures", name)
    copy.write_bytes(figure)
    assert written(gauge(1, 100)) == "levels"
    assert copy.read_bytes() == figure


def test_a_file_that_we_removed_and_the_user_put_back_is_the_users():
    record = surge.read(gauge(1), lat=45)
    credited = replace(record, sources=(Source("Synthetic", record.span, GESLA_CREDIT),))
    notice = surge.write_report(surge.analyse(credited)).with_name("NOTICE.txt")
    text = notice.read_bytes()
    surge.write_report(surge.analyse(record))
    assert not notice.exists()
    notice.write_bytes(text)
    surge.write_report(surge.analyse(record))
    assert notice.read_bytes() == text


def test_an_earlier_releases_index_is_replaced_after_a_study_began_the_list():
    shutil.copytree(RELEASED.with_name("second-release"), ".", dirs_exist_ok=True)
    save(Path("reports"), "study", {".csv": b"1"})
    written(gauge(1))
    assert 'href="levels/report.html"' in text_of("index.html")


def test_a_copy_of_our_index_is_the_users():
    put("index.html")
    written(gauge(1))
    copy = shutil.copy("reports/index-2.html", "reports/index.html")
    written(gauge(2))
    assert "levels-2/" in text_of("index-2.html")
    assert "levels-2/" not in Path(copy).read_text(encoding="utf-8")


def test_the_index_goes_round_the_users_own(run):
    paths = put("index.html")
    run("import", write_gauge("a.csv", 1), "--station", "pier", "--lat", 45)
    for _ in range(2):
        assert "index-2.html" in run("report").stdout
    assert 'href="pier/report.html"' in text_of("index-2.html")
    assert are_whole(paths)


@pytest.mark.parametrize("file", FILES[1:])
def test_a_report_that_the_user_has_edited_is_not_replaced(file):
    written(gauge(1))
    with Path("reports/levels", file).open("a") as stream:
        stream.write("checked by me")
    before = contents("reports")
    with pytest.raises(surge.SurgeError, match=Path(file).name):
        written(gauge(1, 100))
    assert contents("reports") == before


def test_a_report_whose_line_ends_were_converted_is_still_ours():
    written(gauge(1))
    for path, content in contents("reports").items():
        path.write_bytes(content.replace(b"\n", b"\r\n"))
    assert written(gauge(1, 100)) == "levels"
    assert not Path("reports/index-2.html").exists()


@pytest.mark.parametrize("moves", [0, 1, 3, 9])
def test_a_run_that_was_killed_among_its_files_is_completed(monkeypatch, moves):
    written(gauge(1))
    move, left = Path.replace, iter(range(moves))
    with monkeypatch.context() as killed:
        killed.setattr(Path, "replace", lambda *paths: (next(left), move(*paths)))
        with pytest.raises(StopIteration):
            written(gauge(1, 100))
    assert written(gauge(1, 110)) == "levels"


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize("moves", [1, 9])
def test_an_interrupted_report_leaves_the_earlier_one(monkeypatch, moves, failure):
    written(gauge(1))
    before, move, count = contents("reports"), Path.replace, itertools.count()

    def interrupted(*paths):
        move(*paths)
        if next(count) == moves:
            raise failure

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(failure):
        written(gauge(1, 100))
    assert contents("reports") == before


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"analysis": "levels.csv"}, "result of surge.analyse"),
        ({"out": None}, "out must be the path"),
        ({"out": __file__}, "is a file"),
        ({"name": ["a"]}, "name must be text"),
        ({"data_dir": 3}, "data_dir must be the path"),
    ],
)
def test_write_report_checks_its_arguments(arguments, message):
    with pytest.raises(surge.SurgeError, match=message):
        surge.write_report(**{"analysis": surge.analyse(gauge(1), lat=45)} | arguments)
