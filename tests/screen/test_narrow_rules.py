"""Rules that few records need. Each test fails if its rule is taken out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from benchmarks.screening_cases import added_storms
from surge.screen import screen
from surge.screen.changes import on_commonest_clock
from surge.screen.dates import swapped_dates
from surge.screen.datum import datum_steps
from surge.screen.distortion import distortions
from surge.screen.fills import filled_gaps
from surge.screen.grid import YEAR, Grid
from surge.screen.peaks import false_peaks
from surge.screen.ringing import tsunamis_and_noise
from surge.screen.spikes import spikes
from surge.screen.stuck import flat_runs
from surge.screen.units import unit_changes
from tests import faults
from tests.screen.test_peaks import calm_sea, low_water
from tests.sea import Sea, covers, excluded, tsunami


def grid_of(level, tide):
    return Grid(level, tide, level - tide, np.zeros(len(tide), dtype=bool))


def test_a_surge_that_tops_high_tide_is_no_mistimed_tide_though_it_has_the_shape():
    sea = calm_sea()
    high = low_water(sea) + 6
    sea.level += 1.2 * np.cos(2 * np.pi * (sea.hours - high) / 12.42) * sea.swell(high, 30)
    assert false_peaks(sea.grid) == []


def test_a_peak_that_arrives_whole_in_an_hour_goes_though_it_falls_slowly():
    sea = calm_sea()
    high = low_water(sea) + 6
    sea.level[high : high + 4] += [1.5, 0.9, 0.5, 0.2]
    assert high in excluded(false_peaks(sea.grid))


def test_a_sharp_top_on_a_larger_storm_is_kept():
    sea = calm_sea()
    sea.level += 1.5 * sea.swell(1000, 400)
    sea.level[1000] += 0.6
    assert false_peaks(sea.grid) == []


def test_a_slightly_raised_low_water_is_no_undrained_well():
    sea = calm_sea()
    ebb = slice(low_water(sea) - 5, low_water(sea) + 6)
    sea.level[ebb] += 0.25 * np.maximum(-sea.tide(sea.hours[ebb]), 0)
    assert false_peaks(sea.grid) == []


def test_a_storms_top_hour_may_be_over_twice_its_other_steps():
    sea = calm_sea()
    sea.level[995:1006] += [0.05, 0.15, 0.3, 0.6, 0.9, 1.65, 0.9, 0.6, 0.3, 0.15, 0.05]
    assert spikes(sea.grid) == []


def test_in_glassy_water_two_rounding_steps_are_no_spike():
    sea = Sea()
    sea.level -= 0.99 * sea.weather
    sea.level[500] += 0.02
    assert spikes(sea.grid) == []


def test_a_small_seiche_is_no_tsunami():
    sea = Sea()
    high = 300 + int(sea.tide(sea.hours[300:1000]).argmax())
    sea.calm(slice(high - 60, high + 130))
    sea.level[high : high + 120] += tsunami(0.13, 0)
    assert tsunamis_and_noise(sea.grid) == []


def test_a_day_at_one_level_is_stuck_even_without_a_tide():
    level = Sea().weather
    level[500:530] = level[500]
    assert covers(flat_runs(grid_of(level, np.zeros(len(level)))), 500, 530)


def test_a_level_that_follows_a_very_slow_tide_is_not_stuck():
    hours = Sea().hours
    tide = 0.03 * np.cos(2 * np.pi * hours / 23.93) + 0.1 * np.cos(2 * np.pi * hours / 328)
    assert flat_runs(grid_of(0.9 * tide, tide)) == []


@pytest.mark.parametrize(("small_tide", "lag", "gain"), [(False, 0.27, 1), (True, 0, 1.2)])
def test_a_distortion_too_slight_to_matter_gets_no_flag(small_tide, lag, gain):
    sea = Sea(days=700, small_tide=small_tide)
    sea.distort(slice(3000, 4500), lag, gain)
    assert distortions(sea.grid) == []


def test_one_season_is_too_short_to_choose_between_two_clocks():
    sea = Sea(days=100)
    sea.distort(slice(900), lag=0.6)
    sea.distort(slice(900, None), lag=-0.4)
    assert on_commonest_clock(sea.grid) is None


def test_two_days_are_too_few_to_prove_swapped_dates():
    sea = Sea(days=35)
    days = sea.level.reshape(-1, 24)
    days[[1, 31]] = days[[31, 1]]
    assert swapped_dates(sea.grid, first_hour=0) == []


def test_swapped_dates_all_go_in_a_zone_on_the_half_hour(twelve_years):
    record = twelve_years.between(2017, 2019)
    damaged = faults.with_swapped_dates(record, [2018], zone_hours=5.5)
    local = damaged.levels.index + pd.Timedelta(hours=5.5)
    flags = [flag for flag in screen(damaged).flags if flag.kind == "date"]
    assert len(flags) == 12
    for flag in flags:
        swapped = damaged.levels.index[(local.year == 2018) & (local.day <= 12)]
        month = swapped[abs(swapped - flag.start) < pd.Timedelta(days=15)]
        assert flag.start < month[0] and month[-1] < flag.end


def test_a_change_of_unit_within_a_day_leaves_no_reading_in_feet():
    sea = Sea(days=400)
    sea.level[3022:5020] /= 0.3048
    assert covers(unit_changes(sea.level), 3022, 5020, spare=96)


def test_a_month_of_few_readings_does_not_widen_a_fill_in_the_next():
    sea = Sea()
    sea.level[800:814] = np.linspace(*sea.level[[800, 813]], 14)
    sea.level = sea.level.round(3)
    sea.level[3:720] = np.nan
    assert covers(filled_gaps(sea.grid), 801, 813)


def test_two_odd_years_give_no_rate_of_rise_that_excuses_a_step():
    sea = Sea(days=2900)
    sea.level -= 0.7 * sea.weather + np.interp(sea.hours, [1.5 * YEAR, 3 * YEAR], [0.3, 0])
    sea.level[-6000:] += 0.2
    assert len(sea.hours) - 1 in excluded(datum_steps(sea.grid))


def test_a_small_step_with_one_whole_jump_goes_though_weather_hides_its_other_end(real):
    start, end = "2013-05-21 22:00", "2013-09-10 17:00"
    faulty = faults.changed(real("esperance"), start, end, lambda levels: levels + 0.18)
    assert faults.excluded(screen(faulty))[start:end].all()


def test_a_damped_small_tide_is_no_fill(real):
    record = replace(real("grand-isle"), levels=real("grand-isle").levels[-8 * YEAR :])
    start, end = "2008-12-14 17:00", "2008-12-22 22:00"
    mean = screen(record).tide.mean_level[start:end]
    faulty = faults.changed(record, start, end, lambda v: (mean + 0.15 * (v - mean)).round(3))
    flags = screen(faulty).flags
    assert {f.kind for f in flags if start[:10] <= f"{f.start:%F}" <= end[:10]} == {"stuck"}


@pytest.mark.parametrize(
    ("gauge", "time", "is_excluded"),
    [
        pytest.param("h826", "1898-12-15 04:00", False, id="a ratio that is no unit's"),
        pytest.param("h221", "2019-07-29 23:00", False, id="a span that is mostly not offset"),
        pytest.param("h166", "2004-10-08 10:00", False, id="a neap tide"),
        pytest.param("h088", "1980-01-23 18:00", False, id="a short span that fits badly"),
        pytest.param("h290", "2023-04-27 12:00", True, id="two nearly sharp jumps"),
        pytest.param("h704", "2017-12-03 13:00", True, id="the day beside a blurred edge"),
        pytest.param("h703", "1988-10-24 17:00", True, id="the fringe of a gross error"),
        pytest.param("h703", "1979-06-09 16:00", True, id="a peak in a fringe"),
        pytest.param("h775", "1914-05-29 09:00", True, id="a long distortion that fits well"),
    ],
)
def test_real_readings_whose_fate_rests_on_one_rule(shared, gauge, time, is_excluded):
    """These have no label. The test says only that their fate has changed, and needs a look."""
    mask = faults.excluded(screen(surge.read(shared / f"gauges/{gauge}.nc")))
    assert list(mask[time[:13] : time[:13]]) == [is_excluded]


def test_no_more_added_storms_are_lost(shared):
    """The rules that tell a storm from a tsunami, a step or a bent tide each save one or two."""
    most_lost = {"providence": 0, "grand-isle": 1, "lauzon": 2, "broome": 7}
    for case in added_storms(shared, seed=41):
        if (station := case.name.split(",")[0]) in most_lost:
            most_lost[station] -= case.verdicts(screen(case.record)).count("excluded")
    assert min(most_lost.values()) >= 0, most_lost


def test_a_model_labelled_fault_whose_lag_no_storm_could_cause_goes(shared):
    record = surge.read(shared / "gauges/h280.nc").between(1971, 1974)
    assert faults.excluded(screen(record))["1972-12-14 07:00"]
