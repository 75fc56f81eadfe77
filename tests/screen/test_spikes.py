import numpy as np
import pytest

from surge.screen.peaks import false_peaks
from surge.screen.spikes import spikes
from tests.sea import Sea, covers, excluded

HURRICANE = np.array([0.1, 0.3, 0.6, 1.0, 1.6, 2.6, 1.5, 0.8, 0.3, 0.1])


@pytest.mark.parametrize("hours", [1, 3, 20])
@pytest.mark.parametrize("size", [1, -1])
def test_a_leap_from_calm_water_and_back_is_a_spike(hours, size):
    sea = Sea()
    sea.level[500 : 500 + hours] += size
    assert covers(spikes(sea.grid), 500, 500 + hours)


def test_spikes_do_not_vouch_for_each_other():
    sea = Sea()
    sea.level[[500, 503, 506]] += 2
    assert excluded(spikes(sea.grid)) == {500, 503, 506}


@pytest.mark.parametrize("missing", [[], [504], [506], [502, 503, 507], list(range(506, 530))])
def test_a_hurricanes_one_hour_peak_is_left_whichever_hours_are_missing(missing):
    sea = Sea()
    sea.level[500:510] += HURRICANE
    sea.level[missing] = np.nan
    assert excluded(spikes(sea.grid) + false_peaks(sea.grid)) == set()
