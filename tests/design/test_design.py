"""A whole design from Python: datums, levels, exceedances, settings and changes."""

import copy
import json
import math
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import surge
from surge import SurgeError, plots
from surge.core.facts import StationFacts
from surge.display.design_tables import drawing_notes
from surge.plots.design import plot_design_levels, plot_flood_days, plot_heights
from surge.plots.style import svg_of
from surge.report.what_moved import describe_design_changes
from surge.study.synthetic import CONSTITUENTS
from tests.design.conftest import RISE, codes


def test_without_a_rise_the_levels_are_todays_and_it_says_so(analysis):
    design = surge.design(analysis)
    expected = [entry.level for entry in analysis.headline.return_levels.values()]
    assert design.levels["level"].tolist() == expected
    assert set(design.levels["year"]) == {2024}
    assert "no-rise" in codes(design)
    assert design.life is None and design.allowance is None


def test_a_level_is_todays_plus_the_offset_plus_the_rise_since_the_reference_year(analysis, wharf):
    levels = wharf.levels.set_index(["year", "period", "quantile"])["level"]
    today = analysis.headline.return_levels[50].level
    assert wharf.reference_year == pytest.approx(2024.5, abs=0.05)
    assert levels[2100, 50, 83] == pytest.approx(today - 4.3 + 1.5 * 0.755, abs=0.001)
    assert levels[2050, 50, 50] == pytest.approx(today - 4.3 + 0.255, abs=0.001)
    assert sorted(set(wharf.levels["year"])) == sorted([2024, 2085, *range(2030, 2101, 10)])
    assert wharf.mean_level == pytest.approx(4.4 + 0.0028 * 39.5 - 4.3, abs=0.02)


def test_a_datum_shifts_every_height_and_no_chance(analysis, wharf):
    plain = surge.design(analysis, rise=RISE, life=(2030, 2085), exceed=5.2 + 4.3)
    assert np.allclose(plain.life.heights["level"] - 4.3, wharf.life.heights["level"])
    assert np.allclose(plain.life.floods["chance"], wharf.life.floods["chance"])
    assert np.allclose(plain.allowance["allowance"], wharf.allowance["allowance"])
    assert np.allclose(plain.allowance["level"] - 4.3, wharf.allowance["level"])


def test_a_falling_sea_lowers_the_levels(analysis):
    falling = pd.DataFrame({"year": [2024.5, 2100], "rise_cm": [0, -60]})
    design = surge.design(analysis, rise=falling, life=(2030, 2100))
    assert design.allowance["rise_only"].tolist() == pytest.approx([-0.6] * 3, abs=0.002)
    assert "sea-level-falls" in codes(design)


def test_the_height_for_a_chance_has_that_chance(analysis, wharf):
    height = wharf.life.heights.set_index("chance").loc[0.1, "level"]
    again = surge.design(analysis, rise=RISE, life=(2030, 2085), datum="CGVD2013", exceed=height)
    assert again.life.floods.set_index("level").loc[height, "chance"] == pytest.approx(0.1, 1e-3)


@pytest.mark.parametrize("year", [2024, 2060])
def test_a_design_level_is_exceeded_once_in_its_period(analysis, wharf, year):
    level = wharf.levels.set_index(["year", "period", "quantile"])["level"][year, 50, 50]
    design = surge.design(analysis, rise=RISE, datum="CGVD2013", exceed=level)
    entry = design.exceedances[level][year]
    assert (entry.level, entry.period) == pytest.approx((level, 50))
    assert entry.period_lower < 50 and not entry.period_upper < 50


def test_low_heights_flood_every_year_and_no_height_is_impossible(analysis):
    design = surge.design(analysis, rise=RISE, life=(2030, 2100), exceed=[2, 500])
    assert {entry.how_often for entry in design.exceedances[2].values()} == {"every year"}
    assert not any(entry.yearly_chance == 0 for entry in design.exceedances[500].values())
    assert "under 0.1%" in repr(design)
    json.loads(design.to_json())


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"datum": "NAD83_CSRS"}, r"ellipsoidal.*CGVD2013 \(-4.30 m\) and CGVD28 \(-4.10 m\)\."),
        ({"datum": "WGS 84", "datum_offset": -26}, "ellipsoidal"),
        ({"datum": "IGLD85"}, "No offset to IGLD85.*CGVD2013.*datum_offset="),
        ({"datum_offset": math.nan}, "number of metres"),
        ({"rise": RISE, "life": (2030, 2120)}, "beyond the years.*2000 to 2100"),
        ({"rise": RISE, "life": (1990, 2050)}, "beyond the years"),
        ({"life": (2001, 2010)}, "before the record does"),
        ({"life": "2100/2030"}, "runs forwards"),
        ({"life": 50}, "a first and a last year"),
        ({"life": (2030, 2100), "chances": 10}, "10% or 0.1"),
        ({"chances": 0.1}, "Give life="),
        ({"scenario": "ssp245"}, "Give its file with rise="),
        ({"rise": {2100: 1}}, "a projection's file or table"),
        ({"rise": "absent.csv"}, "no file"),
        ({"exceed": "high"}, "takes a height"),
        ({"exceed": "4,5"}, "takes a height"),
        ({"periods": [10]}, "already fitted"),
    ],
)
def test_bad_settings(analysis, options, complaint):
    with pytest.raises(SurgeError, match=complaint):
        surge.design(analysis, **options)


def test_only_a_total_level_with_a_fit_can_be_designed_to(twelve_years):
    with pytest.raises(SurgeError, match="total water level, not 'skew'"):
        surge.design(twelve_years, variable="skew")
    with pytest.raises(SurgeError, match="needs the total water level"):
        surge.design(surge.analyse(twelve_years, bootstrap=0))
    with pytest.raises(SurgeError, match="A design needs a fit"):
        surge.design(twelve_years.between(2024, 2024))
    with pytest.raises(SurgeError, match="Unknown setting 'scenaro'"):
        surge.design(twelve_years, scenaro="ssp245")
    with pytest.raises(SurgeError, match=r"surge.read\(path\)"):
        surge.design("levels.csv")


def test_an_unreliable_fit_comes_before_any_number(analysis):
    doubted = {analysis.headline.name: replace(analysis.headline, unreliable="A made-up reason.")}
    design = surge.design(replace(analysis, estimates=analysis.estimates | doubted))
    assert "A made-up reason." in repr(design).split("\n\n")[0]
    assert repr(design).count("A made-up reason.") == 1
    assert drawing_notes(design).notes[0].startswith("DO NOT USE until resolved: unreliable")


def test_the_design_rests_on_a_high_water_mark_that_is_given(analysis):
    options = {"lower_bounds": {1976: 10.5}, "bootstrap": 0, "estimator": "mle-cond"}
    design = surge.design(analysis.record, life=(2030, 2080), exceed=9.3, **options)
    unmarked = surge.design(analysis, life=(2030, 2080))
    assert design.life.heights["level"].iloc[-1] > unmarked.life.heights["level"].iloc[-1] + 0.1
    level = design.levels["level"].iloc[-1]
    assert level == design.analysis.sensitivity.return_levels[100].level
    assert level > analysis.headline.return_levels[100].level + 0.1
    chance = design.analysis.sensitivity.curve.yearly_chance(9.3)
    assert design.exceedances[9.3][2024].yearly_chance == pytest.approx(chance)
    assert "design-on-bounds" in codes(design)
    assert "High-water mark, 1976" in repr(design)

    # A bound that screening only suspects is told, and the choice left to the user.
    suspected = replace(design.analysis, settings=analysis.settings)
    assert surge.design(suspected).estimate is suspected.headline
    assert "design-peak-missed" in codes(surge.design(suspected))


def test_heights_that_rest_on_far_tails_are_pointed_out(analysis, wharf):
    doubts = {"allowance-tail", "far-extrapolation"}
    wild = surge.design(analysis, rise=RISE.assign(p83_m=[0, 5]), life=(2030, 2100), chances=0.001)
    assert doubts <= codes(wild)
    assert "far-extrapolation" not in codes(wharf)


def test_the_ladder_and_the_drawings_notes(wharf):
    heights = {height.name: height.level for height in wharf.heights}
    assert heights["Zero of chart datum"] == -4.3
    assert heights["Highest recorded, 1976-02-02 (published)"] == pytest.approx(5.6)
    allowance = wharf.allowance.set_index("period")["level"]
    assert heights["100-year level with the allowance for 2085"] == allowance[100]
    above_mean = heights["Highest tide, 2024 sea level"] - wharf.mean_level
    assert above_mean == pytest.approx(CONSTITUENTS["amplitude"].sum(), abs=0.15)
    _, table, notes = drawing_notes(wharf)
    assert table["Metres on CGVD2013"].astype(float).is_monotonic_decreasing
    assert "Height on CGVD2013 = height on chart datum minus 4.300 m" in notes[0]
    assert "the published offset" in notes[0]
    assert "freeboard are not included" in notes[-1]


def test_the_highest_recorded_level_stands_as_it_was_read(analysis):
    record = replace(analysis.record, facts=StationFacts())
    heights = {h.name: h.level for h in surge.design(replace(analysis, record=record)).heights}
    assert (
        heights[f"Highest recorded, {record.levels.idxmax():%Y-%m-%d} (as read)"]
        == record.levels.max()
    )


@pytest.mark.parametrize("width", [4.0, 8.2])
def test_the_plots(wharf, width):
    assert b"100-year level" in svg_of(lambda ax: plot_design_levels(wharf, ax), (width, 3.8))
    assert b">5.60<" in svg_of(lambda ax: plot_heights(wharf, ax), (width, 4.4))


def test_the_plot_of_flood_days_draws_the_medians_within_the_range(wharf):
    ax = plot_flood_days(wharf, Figure().add_subplot())
    days = wharf.flood_days.pivot(index="year", columns="quantile", values="days_a_year").loc[:2085]
    assert ax.lines[0].get_ydata().tolist() == days[50].tolist()
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == days[83].max() > days[50].max()


@pytest.mark.parametrize("name", [r"N$\frac$AP", "US$1 to $2", "bell\a"])
def test_a_users_text_stays_text(analysis, name):
    design = surge.design(analysis, rise=RISE, datum=name, datum_offset=-4.3)
    stations = {name: analysis.headline.return_levels[100]}
    for plot in (
        partial(plot_heights, design),
        partial(plot_design_levels, design),
        partial(plots.plot_stations, stations, label=name),
    ):
        page = ElementTree.fromstring(svg_of(plot, (8, 4)))
        assert any(name.replace("\a", " ") in text for text in page.itertext())


def test_on_a_users_own_axes_only_their_own_formulas_are_formulas(analysis):
    design = surge.design(analysis, datum=r"N$\frac$AP", datum_offset=-4.3)
    figure = Figure()
    left, right = figure.subplots(1, 2)
    left.set_title("$z_{100}$")
    plots.plot_heights(design=design, ax=left)
    plots.plot_stations({"A": analysis.headline.return_levels[100]}, right, label=r"$\frac$")
    figure.draw_without_rendering()
    assert left.get_ylabel() == r"Height on N$\frac$AP (m)"
    assert left.title.get_parse_math()
    assert all(hasattr(getattr(plots, name), "__wrapped__") for name in plots.__all__)


def test_the_plots_refuse_what_they_cannot_draw(analysis):
    with pytest.raises(SurgeError, match="no future levels"):
        plot_design_levels(surge.design(analysis))
    with pytest.raises(SurgeError, match="no future floods"):
        plot_flood_days(surge.design(analysis, rise=RISE))
    with pytest.raises(SurgeError, match=r"result of surge\.design"):
        plot_heights(analysis)


def design_changes(before, after):
    return [change.text for change in describe_design_changes(before, after)]


def test_changes_name_the_levels_that_moved_and_why(analysis, wharf):
    before = wharf.to_dict()
    assert design_changes(before, before) == []
    assert "first design levels" in design_changes(analysis.to_dict(), before)[0]
    assert "no longer" in design_changes(before, analysis.to_dict())[0]

    after = copy.deepcopy(before)
    was = after["design"]["allowance"][-1]["level"]
    after["design"]["allowance"][-1]["level"] += 0.2
    after["design"]["allowance"][0]["level"] += 0.002
    assert design_changes(before, after) == [
        "The 100-year level with the allowance for 2085 "
        f"rose from {was:.2f} m to {was + 0.2:.2f} m."
    ]
    moved = surge.design(analysis, rise=RISE, life=(2030, 2085), datum="CGVD28").to_dict()
    changes = design_changes(before, moved)
    assert "datum changed from CGVD2013" in changes[0]
    assert sum(" rose " in change for change in changes) == 13


def test_design_is_the_function_whatever_is_imported_first():
    program = (
        "import sys, surge.design.life, surge; assert callable(surge.design)",
        "import sys, surge.cli; assert callable(surge.design) and 'numpy' not in sys.modules",
    )
    for line in program:
        subprocess.run([sys.executable, "-c", line], check=True, cwd=Path(__file__).parents[2])
