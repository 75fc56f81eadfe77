"""The storms' names in plots, pages and the terminal."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

import surge
from surge import plots
from surge.read.plain import write_levels
from tests.analyses import quick
from tests.hurricanes.gauges import WHEN, with_surge, without
from tests.reporting import blank_figures  # noqa: F401
from tests.tracks import LATITUDE, LONGITUDE, storm, write_tracks


@pytest.fixture
def record(twelve_years):
    write_tracks(storm("Bo", "2015-08-15"), storm("Ada", WHEN))
    return without(with_surge(twelve_years, "2015-08-15", 1.6))


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_plots_name_the_largest_peak_and_mark_the_missed_year(record):
    analysis = quick(record, hurricanes="tracks.txt")
    curve, years, event = Figure().subplots(3)
    assert "Bo, 2015" in texts(plots.plot_return_levels(analysis, curve))
    assert texts(plots.plot_years(analysis, years)) == ["Bo, 2015", "Ada"]
    marks = [line for line in years.lines if line.get_label() == "Missed hurricane"]
    assert [line.get_xdata()[0] for line in marks] == [2018]
    assert plots.plot_event(analysis, event).get_xlabel().endswith("(Bo)")


def test_the_page_names_them_and_credits_the_tracks(record):
    page = surge.write_report(quick(record, hurricanes="tracks.txt"), "reports").read_text("utf-8")
    for phrase in ("Bo, 2015", "Hurricane Ada passed", "watched 1 of 2", "Landsea and Franklin"):
        assert phrase in page
    plain = surge.write_report(quick(record), "plain").read_text("utf-8")
    assert "urricane" not in plain
    assert ">Storm<" not in plain


def test_the_commands_take_a_file_of_tracks(record, run):
    with Path("gauge.csv").open("wb") as stream:
        write_levels(record.levels, stream)
    given = "gauge.csv", "--lat", LATITUDE, "--lon", LONGITUDE, "--bootstrap", 0, "--hurricanes"
    analysis = run("analyse", *given, "tracks.txt", "--all")
    assert "in 2015 (Hurricane Bo)" in analysis.stdout
    assert "Hurricane Ada passed" in analysis.stderr
    assert "lacks Hurricane Ada (2018)" in run("design", *given, "tracks.txt").stdout
    assert "hurricane tracks in gauge.csv" in run("analyse", *given, "gauge.csv", status=1).stderr
