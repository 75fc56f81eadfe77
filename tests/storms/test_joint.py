"""`joint`, on synthetic gauges whose true water levels are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from surge.curves.prior import DEFAULT_PRIOR
from surge.storms.formulas import joint_chance
from surge.storms.joint import StormTides, joint_posterior
from surge.storms.pairing import HighWaters, SkewSurges, pair
from surge.storms.peaks import find_storms
from surge.storms.watch import Watch
from surge.study.synthetic import synthetic_record
from tests.analyses import century, codes, message, quick


def high_waters(years):
    """Springs and neaps, with the highest tides in summer."""
    hours = 12 * np.arange(int(years * 730.5))
    return hours, np.cos(2 * np.pi * hours / 354.4) - 0.6 * np.cos(2 * np.pi * hours / 8765.8)


def winter_surges(hours, rng):
    """Storms that last three high waters, and come only from November to February."""
    starts = (np.cos(2 * np.pi * hours / 8765.8) > 0.5) & (rng.random(len(hours)) < 0.04)
    peaks = starts * rng.exponential(0.3, len(hours))
    return np.maximum(peaks, 0.9 * np.maximum(np.roll(peaks, 1), np.roll(peaks, -1))) + rng.normal(
        0, 0.01, len(hours)
    )


def paired(years, rng):
    hours, tide = high_waters(years)
    surges = SkewSurges(hours, winter_surges(hours, rng), np.arange(len(hours)))
    watch = Watch(hours[:1], hours[-1:])
    storms = find_storms(hours, surges.values, watch)
    return pair(surges, storms, HighWaters(hours, tide, 1975), watch)


@pytest.mark.parametrize("shape", [-0.2, 0.3])
def test_the_binned_sum_over_tides_is_its_formula(shape):
    pairing = paired(30, np.random.default_rng(1))
    storms, levels = pairing.storms, np.array([0.5, 1.0, 1.5, 2.0])
    fast = StormTides.of(pairing, storms).chance_above(levels, np.array(0.4), np.array(shape))
    assert fast == pytest.approx([joint_chance(z, pairing, 0.4, shape) for z in levels], rel=0.02)


def test_storms_meet_the_tides_of_their_own_season_and_count_once():
    rng = np.random.default_rng(0)
    hours, tide = high_waters(4000)
    maxima = pd.Series(tide + winter_surges(hours, rng)).groupby(hours // 8766).max()
    curve = joint_posterior(paired(300, rng), DEFAULT_PRIOR)
    periods = np.array([3, 20, 100])
    assert curve.level(periods) == pytest.approx(maxima.quantile(1 - 1 / periods), abs=0.09)
    lower, upper = curve.interval([100])
    assert lower < maxima.quantile(0.99) < upper


def test_ten_years_hold_the_level_of_a_long_record():
    record = synthetic_record(years=110, seed=3, outages=False)
    long = quick(record, variable="level", periods=[10, 100])
    short = quick(record.between(2015), variable="level", periods=[10, 100])
    assert (long.headline.name, short.headline.name) == ("mle-cond", "joint")
    observed = long.years["maximum"].quantile(0.9)
    for analysis in (long, short):
        assert analysis.estimates["joint"].return_levels[10].level == pytest.approx(
            observed, abs=0.08
        )
    assert (
        century(short.headline).lower
        < century(long.estimates["joint"]).level
        < century(short.headline).upper
    )
    assert np.isnan(short.headline.shape)


def test_surges_that_depend_on_the_tide_are_pointed_out(twelve_years):
    plain = quick(twelve_years, variable="level")
    tide = plain.tide
    springs = tide.predicted.rolling(25, center=True, min_periods=1).max() / tide.predicted.max()
    dependent = replace(twelve_years, levels=tide.observed + tide.residual * (3 * springs**4 - 1))
    assert "tide-surge-dependence" not in codes(plain)
    assert "read low" in message(quick(dependent, variable="level"), "tide-surge-dependence").text
