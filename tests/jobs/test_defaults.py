"""`[defaults]` in stations.toml."""

from pathlib import Path

import pytest

import surge
from surge.jobs.data_folder import DataFolder
from surge.jobs.design_job import design_job
from tests.reporting import gauge, write_gauge


def folder_with(text):
    Path("data").mkdir(exist_ok=True)
    Path("data/stations.toml").write_text(text)
    return DataFolder(Path("data"))


def record_of(code):
    return surge.read(gauge(1), station=code, lat=45)


def test_an_entry_overrules_the_defaults_and_options_overrule_both():
    folder = folder_with(
        '[defaults]\nseed = 1\nperiods = [10]\nexclude = ["2001-01-02/2001-01-03"]\n'
        '[stations.pier]\nseed = 2\nyear_start = 7\nexclude = ["2001-02-02/2001-02-03"]\n'
    )

    def settings(code, **options):
        found = folder.job(record_of(code), options).settings
        return found.seed, found.periods, found.year_start, len(found.exclude)

    assert settings("dock") == settings(None) == (1, (10,), 1, 1)
    assert settings("pier") == (2, (10,), 7, 2)
    assert settings("pier", seed=3, keep="2001-01/2001-01") == (3, (10,), 7, 1)


@pytest.mark.parametrize(
    ("defaults", "own", "expected"),
    [
        ('datum = "A"', "datum_offset = -1", {"datum": "A", "datum_offset": -1}),
        (
            'datum = "A"\ndatum_offset = -1\nexceed = 2',
            'datum = "B"',
            {"datum_offset": None, "exceed": ()},
        ),
        (
            'scenario = "high"',
            'rise = "own.csv"',
            {"scenario": "high", "rise": Path("data/own.csv")},
        ),
        (
            'rise = "all.csv"\nscenario = "high"',
            'site = "Pier"',
            {"scenario": "high", "site": "Pier"},
        ),
        ('rise = "all.csv"\nscenario = "high"', "rise = 0.5", {"scenario": None, "rise": 0.5}),
        (
            "life = [2030, 2100]\nfreeboard = 0.6",
            "chances = 0.1",
            {"freeboard": 0.6, "chances": (0.1,)},
        ),
    ],
)
def test_a_design_starts_from_the_defaults(defaults, own, expected):
    folder = folder_with(f"[defaults.design]\n{defaults}\n[stations.pier.design]\n{own}\n")
    brief = vars(design_job(folder, record_of("pier"), {}).brief)
    assert {name: brief[name] for name in expected} == expected


def test_every_station_gets_the_default_design_unless_it_declines():
    folder = folder_with("[defaults.design]\nrise = 1\n[stations.pier]\ndesign = false\n")
    assert folder.design_entry("dock") == {"rise": 1}
    assert folder.design_entry("pier") is None


def test_a_default_neighbour_is_not_its_own(run):
    run("import", write_gauge("a.csv", 1), "--station", "long", "--lat", 45)
    folder = folder_with('[defaults]\nneighbours = ["long"]\n')
    assert [len(folder.job(record_of(code), {}).neighbours) for code in ("pier", "long")] == [1, 0]


def test_default_options_of_reading_apply_to_files(run_json):
    (100 * gauge(1)).rename("level").to_csv("a.csv")
    folder_with('[defaults]\nunits = "cm"\n')
    assert run_json("analyse", "a.csv", "--lat", 45)["years"][0]["maximum"] < 1


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[defaults]\nperods = [10]", r"under \[defaults\].*Did you mean periods"),
        ("[defaults]\nlat = 45", "one station's own"),
        ("[default]\nseed = 1", r"go under \[defaults\]"),
        ("defaults = 3", r"go under \[defaults\]"),
        ("[defaults.design]\nfreebord = 1", r"under \[defaults.design\].*Did you mean freeboard"),
        ("[defaults.design]\nlife = 70", r"under \[defaults.design\].*first and a last year"),
    ],
)
def test_a_slip_is_blamed_on_the_defaults(text, complaint):
    with pytest.raises(surge.SurgeError, match=complaint):
        design_job(folder_with(text), record_of("pier"), {})
