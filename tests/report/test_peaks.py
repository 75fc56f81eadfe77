"""The page's doubtful and excluded peaks, and what it shows of neighbours."""

import re
from dataclasses import replace
from html import unescape

import pandas as pd
import pytest
from matplotlib.figure import Figure

import surge
from surge import plots
from surge.cli.one_screen import finish
from surge.core.record import CANADIAN_CREDIT, Source
from surge.study.synthetic import synthetic_neighbour
from tests.reporting import blank_figures  # noqa: F401

SPIKE = pd.Timestamp("2019-07-10 12:00", tz="UTC")


def page_of(analysis):
    return unescape(surge.write_report(analysis).read_text(encoding="utf-8"))


def lines_of(plot, analysis, **options):
    ax = plot(analysis, Figure().add_subplot(), **options)
    return {line.get_label(): line.get_xydata() for line in ax.lines}


@pytest.fixture(scope="module")
def helped():
    """The gauge has a spike, and misses its largest storm, which a Canadian neighbour sees."""
    record = surge.demo_record().between(2012, 2024)
    storm = surge.analyse(record, bootstrap=0).surge.idxmax()
    levels = record.levels[abs(record.levels.index - storm) > pd.Timedelta(days=10)].copy()
    levels[SPIKE] += 3
    neighbour = synthetic_neighbour().between(2012, 2024)
    neighbour = replace(neighbour, sources=(Source("Next door", neighbour.span, CANADIAN_CREDIT),))
    record = replace(record, levels=levels)
    return surge.analyse(record, neighbours=[neighbour], bootstrap=0), storm


def test_an_excluded_peak_is_plotted_and_its_option_restores_it(helped):
    analysis, _ = helped
    lines = lines_of(plots.plot_event, analysis, peaks="excluded")
    assert dict(lines["Excluded"])[0] == pytest.approx(3, abs=0.3)
    [beside] = [points for label, points in lines.items() if label.startswith("Surge, ")]
    assert dict(beside)[0] == analysis.neighbours[0].surge[SPIKE]
    span = re.search(r"10 July 2019: <b>\w+</b>[^<]*<code>--keep (.*?)<", page_of(analysis))[1]
    assert surge.analyse(analysis.record, keep=[span], bootstrap=0).surge.idxmax() == SPIKE


def test_the_missed_storm_and_the_neighbours_credit_are_shown(helped, capsys):
    analysis, storm = helped
    largest = analysis.neighbours[0].missed_storms[0]
    assert [storm.year, largest.expected] in lines_of(plots.plot_years, analysis)[
        "Missed storm"
    ].tolist()
    page = page_of(analysis)
    assert f"<td>{largest.time:%Y-%m-%d}</td>" in page
    assert "Next door" in page
    assert "not to be used for navigation" in page
    finish(analysis, ("analyse",))
    level = analysis.with_neighbours.return_levels[100].level
    assert re.search(rf"the answer .* {level:.2f} ± \S+\n", capsys.readouterr().out)


def test_broomes_doubtful_peak_is_plotted_beside_its_warning(shared):
    analysis = surge.analyse(surge.read(shared / "gauges/h166.nc"), bootstrap=0)
    [doubt] = analysis.doubts
    answer = page_of(analysis).partition("</section>")[0]
    assert re.search(rf"19 April 2000[^<]*<code>--exclude {doubt.flag.span_text}<", answer)
    assert dict(lines_of(plots.plot_event, analysis, peaks="doubtful")["Surge"])[0] == doubt.value


def test_hilos_tsunamis_are_listed(shared):
    record = surge.read(shared / "gauges/h060.nc").between(2009, 2012)
    listed = page_of(surge.analyse(record, bootstrap=0)).partition("<summary>Tsunamis")[2]
    assert re.search(r"<li>11 March 2011: <code>--keep 2011-03-11T", listed)
