import numpy as np
import pytest

from surge.screen.flags import Fault, FlagKind
from surge.screen.peaks import exclusions_in_span, false_peaks
from tests.sea import Sea, covers, excluded


def calm_sea():
    sea = Sea()
    sea.calm(slice(900, 1100))
    return sea


def low_water(sea):
    return 994 + int(sea.tide(sea.hours[994:1007]).argmin())


@pytest.mark.parametrize("hours_late", [1.5, -1.5])
def test_one_mistimed_tide_goes(hours_late):
    sea = calm_sea()
    sea.distort(lag=hours_late * np.sin(np.pi * np.clip((sea.hours - 994) / 12, 0, 1)))
    faults = false_peaks(sea.grid)
    assert [fault.kind for fault in faults] == ["clock"]
    assert covers(faults, 996, 1005, spare=6)


def test_a_well_that_does_not_empty_goes():
    sea = calm_sea()
    low = low_water(sea)
    sea.level[low - 6 : low + 6] = np.maximum(sea.level[low - 6 : low + 6], 0)
    faults = false_peaks(sea.grid)
    assert [fault.kind for fault in faults] == ["stuck"]
    assert covers(faults, low - 3, low + 3, spare=4)


@pytest.mark.parametrize("peak", range(1000, 1012))
def test_a_cyclone_at_any_state_of_the_tide_is_kept(peak):
    sea = calm_sea()
    sea.level += 1.5 * np.exp(-np.abs(sea.hours - peak) / 3)
    assert excluded(false_peaks(sea.grid)) == set()


def test_a_storm_that_peaks_at_low_water_is_no_well():
    sea = Sea()
    sea.level += 1.2 * sea.swell(low_water(sea), 60) + 1.5 * sea.swell(low_water(sea), 12)
    assert excluded(false_peaks(sea.grid)) == set()


@pytest.mark.parametrize("after", [[], [0.4, 0.02, 0, 0, 0, 0]])
def test_a_reading_that_stands_alone_or_at_the_end_of_a_gap_goes(after):
    sea = calm_sea()
    seen = sea.level[1000 : 1001 + len(after)] + np.array([1.5, *after])
    sea.level[980:1020] = np.nan
    sea.level[1000 : 1000 + len(seen)] = seen
    assert 1000 in excluded(false_peaks(sea.grid))


def test_a_gauge_that_dies_on_a_rising_surge_keeps_its_last_reading():
    sea = calm_sea()
    sea.level[995:1001] += [0.1, 0.2, 0.4, 0.9, 1.4, 2]
    sea.level[1001:1100] = np.nan
    assert false_peaks(sea.grid) == []


def test_a_sharp_peak_is_doubtful_unless_the_gauge_is_failing_close_by():
    sea = calm_sea()
    high = low_water(sea) + 6
    sea.level[high - 1 : high + 2] += [0.3, 1, 0.3]
    assert [(f.clear, f.doubtful) for f in false_peaks(sea.grid)] == [(False, True)]
    failing = sea.grid.without([Fault(FlagKind.SPIKE, high - 30, high - 29, True, "")])
    assert high in excluded(false_peaks(failing))


@pytest.mark.parametrize(("storm", "error", "left"), [(2, 0.1, 2.1), (0.1, 0.5, None)])
def test_a_lasting_fault_removes_a_peak_only_if_it_explains_it(storm, error, left):
    sea, span = calm_sea(), slice(900, 1100)
    false_surge = error * np.cos(2 * np.pi * (sea.hours - 1000) / 12.42)
    sea.level += storm * sea.swell(1000, 48)
    sea.level[span] += false_surge[span]
    fault = Fault(FlagKind.CLOCK, 900, 1099, True, "")
    faults = exclusions_in_span(sea.grid, fault, span, false_surge[span], np.ones(200, dtype=bool))
    assert {920, 1080} <= excluded(faults)
    surge = sea.grid.without(faults).surge[1000]
    assert surge == pytest.approx(left or np.nan, abs=0.05, nan_ok=True)


@pytest.mark.parametrize("peak", range(1000, 1012))
def test_a_hurricane_and_the_trough_after_it_are_no_late_tide(peak):
    sea = calm_sea()
    sea.level[peak - 5 : peak + 7] += [0.2, 0.3, 0.6, 1, 1.7, 2.5, 1.5, 0.3, -0.5, -0.8, -0.6, -0.2]
    assert excluded(false_peaks(sea.grid)) == set()
