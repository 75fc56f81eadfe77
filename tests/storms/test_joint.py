"""`joint`, on synthetic gauges whose true water levels are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surge
from surge.curves.distribution import Gev
from surge.curves.posterior import GevPosterior
from surge.curves.prior import DEFAULT_PRIOR, ShapePrior
from surge.storms.formulas import joint_chance
from surge.storms.joint import StormTides, joint_posterior, paired_posterior
from surge.storms.pairing import HighWaters, SkewSurges, pair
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


def paired(years, rng, surges=winter_surges, error=np.zeros_like):
    """`error` is by how much the predicted high waters lie above the true ones."""
    hours, tide = high_waters(years)
    predicted = tide + error(tide)
    skew = SkewSurges(hours, surges(hours, rng) - error(tide), predicted, np.arange(len(hours)))
    return pair(skew, HighWaters(hours, predicted, 1975), Watch(hours[:1], hours[-1:]))


def light_weather(hours, rng):
    return rng.normal(0, 0.1, len(hours))


def counted_rates(surges, levels, years=1500):
    """A plain count of the fortnights, from neap to neap, in which the water tops each level."""
    hours, tide = high_waters(years)
    water = pd.Series(tide + surges(hours, np.random.default_rng(9)))
    highest = water.groupby((hours + 177.2) // 354.4).max()
    return [(highest > level).sum() / years for level in levels]


def median_rates(pairing, levels):
    return np.median(paired_posterior(pairing, DEFAULT_PRIOR).plausible_rates(levels), axis=0)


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
    curve = paired_posterior(paired(300, rng), DEFAULT_PRIOR)
    periods = np.array([3, 20, 100])
    assert curve.level(periods) == pytest.approx(maxima.quantile(1 - 1 / periods), abs=0.09)
    lower, upper = curve.interval([100])
    assert lower < maxima.quantile(0.99) < upper


def test_ordinary_weather_on_high_tides_floods_as_often_as_a_plain_count():
    def with_winter_storms(hours, rng):
        # These take every place among the storms, and are too small to matter on winter tides.
        return light_weather(hours, rng) + 0.35 * (winter_surges(hours, rng) > 0.1)

    pairing, levels = paired(60, np.random.default_rng(0), with_winter_storms), [1.7, 1.75]
    assert median_rates(pairing, levels) == pytest.approx(
        counted_rates(with_winter_storms, levels), rel=0.25
    )


def test_the_rate_of_ordinary_floods_is_as_uncertain_as_a_mean_of_its_years():
    def high_in_odd_years(hours, rng):
        storms = 0.4 * (winter_surges(hours, rng) > 0.1)
        return 0.2 * (hours // 8766 % 2) + storms + light_weather(hours, rng) / 10

    pairing = paired(40, np.random.default_rng(0), high_in_odd_years)
    rates = paired_posterior(pairing, ShapePrior(-0.3, 0.01)).plausible_rates([1.6])
    # Half of the years have all of these floods, so their deviation equals their mean.
    assert rates.std() / rates.mean() == pytest.approx(40**-0.5, rel=0.15)


def test_a_storm_meets_the_springs_and_neaps_of_every_year():
    """One storm, at the neaps of a record whose tides are higher in one year of the 19."""
    hours, _ = high_waters(30)
    tide = np.cos(2 * np.pi * hours / 354.4) + 0.5 * (hours // 8766 == 12)
    surges = light_weather(hours, np.random.default_rng(0)) / 100
    storm = 2000 + tide[2000:2030].argmin()
    surges[storm] = 5
    skew = SkewSurges(hours, surges, tide, np.arange(len(hours)))
    pairing = pair(skew, HighWaters(hours, tide, 1975), Watch(hours[:1], hours[-1:]))
    met = pairing.levels[pairing.peaks.argmax()] - 5
    shares, of_19_years = [0.02, 0.25, 0.5, 0.75, 0.98], tide[5 * 730 : 24 * 730]
    assert np.quantile(met, shares) == pytest.approx(np.quantile(of_19_years, shares), abs=0.08)
    assert met.max() == pytest.approx(1.5, abs=0.05)


def test_harmonics_that_overshoot_the_highest_tides_do_not_raise_the_level():
    def overshoot(tide):
        return 0.25 * np.maximum(tide - 0.6, 0)

    true, overshot = (
        paired_posterior(paired(40, np.random.default_rng(0), light_weather, error), DEFAULT_PRIOR)
        for error in (np.zeros_like, overshoot)
    )
    assert overshot.level([10, 100]) == pytest.approx(true.level([10, 100]), abs=0.03)


def test_the_interval_spans_both_halves_where_they_disagree():
    curve = paired_posterior(paired(40, np.random.default_rng(0)), DEFAULT_PRIOR)
    lower = GevPosterior(Gev(np.linspace(1.4, 1.6, 500), np.full(500, 0.05), np.zeros(500)))
    pooled = joint_posterior(curve, lower)
    # The lowest 2.5% of all the fits are the lowest 5% of the lower half.
    assert pooled.interval(100)[0] == pytest.approx(1.41 + 0.05 * 4.6, abs=0.01)
    assert lower.level(100) < pooled.level(100) < curve.level(100) < pooled.interval(100)[1]


def test_brests_interval_holds_the_highest_level_of_sixty_years(shared):
    analysis = quick(surge.read(shared / "gauges/h822.nc").between(1960), variable="level")
    level = century(analysis.estimates["joint"])
    assert level.lower < analysis.years["maximum"].max() < level.upper


def test_ten_years_hold_the_level_of_a_long_record():
    record = synthetic_record(years=110, seed=3, outages=False)
    long = quick(record, variable="level", periods=[10, 100])
    short = quick(record.between(2015), variable="level", periods=[10, 100])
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
    assert np.isnan(short.estimates["joint"].shape) and np.isfinite(short.headline.shape)


def test_surges_that_depend_on_the_tide_are_pointed_out(twelve_years):
    plain = quick(twelve_years, variable="level")
    tide = plain.tide
    springs = tide.predicted.rolling(25, center=True, min_periods=1).max() / tide.predicted.max()
    dependent = replace(twelve_years, levels=tide.observed + tide.residual * (3 * springs**4 - 1))
    assert "tide-surge-dependence" not in codes(plain)
    assert "read low" in message(quick(dependent, variable="level"), "tide-surge-dependence").text
