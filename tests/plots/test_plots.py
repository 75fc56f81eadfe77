from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

from surge import SurgeError, analyse, plots
from surge.plots.style import svg_of

OF_OTHER_RESULTS = {"plot_stations", "plot_design_levels", "plot_flood_days", "plot_heights"}
OF_OTHER_RESULTS |= {"plot_shared_days", "plot_surge_ratio", "plot_tide_comparison"}


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - OF_OTHER_RESULTS))
def test_each_plot_draws_on_the_axes_given_with_a_unit(demo_analysis, name):
    ax = Figure().add_subplot()
    assert getattr(plots, name)(demo_analysis, ax=ax) is ax
    assert ax.has_data()
    assert "(" in ax.get_xlabel() + ax.get_ylabel() or name == "plot_seasons", "that one counts"


def test_the_curve_passes_through_the_return_levels(demo_analysis):
    curve = plots.plot_return_levels(demo_analysis, Figure().add_subplot()).lines[0]
    assert np.interp(50, *curve.get_data()) == pytest.approx(
        demo_analysis.headline.return_levels[50].level
    )


def test_a_mark_is_drawn_in_view_and_a_bound_with_no_height_is_not(twelve_years):
    analysis = analyse(twelve_years, lower_bounds={2015: 2.5, 2017: None}, bootstrap=0)
    ax = plots.plot_return_levels(analysis, Figure().add_subplot())
    [label] = (text for text in ax.texts if text.get_text().startswith("Reached in"))
    assert (label.get_text(), label.xy[1]) == ("Reached in 2015", 2.5)
    assert ax.get_ylim()[1] > 2.5


@pytest.mark.parametrize("plot", [plots.plot_years, plots.plot_estimators, plots.plot_event])
def test_the_margins_hold_all_the_text_and_waste_little(demo_analysis, plot):
    drawn = []
    svg_of(lambda ax: drawn.append(plot(demo_analysis, ax)), (5.2, 4))
    box = drawn[0].figure.get_tightbbox()
    assert all(0 <= room < 0.25 for room in (box.x0, box.y0, 5.2 - box.x1, 4 - box.y1))


def test_a_peak_that_is_not_there_is_a_clear_error(demo_analysis):
    plot = partial(plots.plot_event, demo_analysis)
    with pytest.raises(SurgeError, match="no doubtful peaks"):
        plot(peaks="doubtful")
    with pytest.raises(SurgeError, match="excluded"):
        plot(peaks="dropped")
