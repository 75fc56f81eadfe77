"""The life mathematics, against closed forms and a plain simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import genextreme, norm

from surge.core.curve import Curve
from surge.design import life
from surge.design.life import FloodRates
from surge.design.outlook import Band, FutureCurve
from surge.design.sealevel.rise import Rise


class KnownCurve(Curve):
    """A GEV whose plausible fits are the given (location, scale, shape), the best one first."""

    def __init__(self, *fits):
        self.fits = [genextreme(-shape, location, scale) for location, scale, shape in fits]

    def level(self, periods):
        return self.fits[0].isf(1 / np.asarray(periods, dtype=float))

    def yearly_chance(self, levels):
        return self.fits[0].sf(levels)

    def interval(self, periods):
        return self.level(periods) - 0.3, self.level(periods) + 0.5

    def plausible_rates(self, levels):
        with np.errstate(over="ignore"):
            return -np.array([fit.logcdf(levels) for fit in self.fits])


GUMBEL = KnownCurve((3.0, 0.1, 0))
UNCERTAIN = KnownCurve((3.0, 0.12, 0.05), (2.95, 0.1, -0.2), (3.04, 0.15, 0.0), (3.0, 0.11, 0.3))
# Skewed upwards, and falling at its lowest quantile.
SKEWED = Rise(
    pd.DataFrame(
        {5.0: [0, -0.02, -0.1], 50.0: [0, 0.15, 0.5], 95.0: [0, 0.4, 1.5]}, [2020, 2050, 2100]
    )
)


def normal_rise(mean, deviation):
    ends = {q: [0, mean + deviation * norm.ppf(q / 100)] for q in (17.0, 50.0, 83.0)}
    return Rise(pd.DataFrame(ends, [2020, 2100]))


def allowance(curve, rise, period=100):
    rates = FloodRates.of_plausible_fits(curve)
    return life.height_for_period(rates, rise.paths([2100]), period) - curve.level([period])[0]


def test_the_published_allowance():
    assert allowance(GUMBEL, normal_rise(0.7, 0.2477)) == pytest.approx(1.007, abs=0.001)


@given(st.floats(-1, 2), st.floats(0, 2), st.floats(0.03, 0.5), st.sampled_from([20, 100, 1000]))
def test_the_allowance_is_the_mean_plus_the_variance_over_twice_the_scale(
    mean, spread, scale, period
):
    found = allowance(KnownCurve((1, scale, 0)), normal_rise(mean, spread * scale), period)
    assert found == pytest.approx(mean + spread**2 * scale / 2, abs=0.01 * scale)


def test_the_100_year_level_floods_in_50_years_with_a_chance_of_39_5_percent():
    rates, paths = FloodRates.of_plausible_fits(GUMBEL), Rise.none().paths(range(2030, 2080))
    level = GUMBEL.level([100])[0]
    assert life.flood_chance(rates, paths, level) == pytest.approx(0.395, abs=0.0005)
    assert life.height_for_chance(rates, paths, 1 - 0.99**50) == pytest.approx(level, abs=0.0005)


def simulated_maxima(years, lives=200_000):
    """Each life draws a fit and a path of the sea, then each year's highest level."""
    rng = np.random.default_rng(1)
    score = rng.normal(size=(lives, 1))
    low, median, high = (np.interp(years, SKEWED.table.index, SKEWED.table[q]) for q in (5, 50, 95))
    rise = median + score / norm.ppf(0.95) * np.where(score > 0, high - median, median - low)
    size = (lives // len(UNCERTAIN.fits), len(years))
    return rise + np.concatenate([fit.rvs(size, random_state=rng) for fit in UNCERTAIN.fits])


def test_an_uncertain_fit_and_a_skewed_rise_match_a_simulation_of_lives():
    years = np.arange(2040, 2081)
    highest = simulated_maxima(years).max(axis=1)
    rates, paths = FloodRates.of_plausible_fits(UNCERTAIN), SKEWED.paths(years)
    for height in (3.3, 3.8, 4.3, 5.5):
        expected = (highest > height).mean()
        assert life.flood_chance(rates, paths, height) == pytest.approx(expected, abs=0.003)
    for chance in (0.5, 0.1, 0.02):
        expected = np.quantile(highest, 1 - chance)
        assert life.height_for_chance(rates, paths, chance) == pytest.approx(expected, abs=0.02)


def test_the_allowance_restores_todays_rate_in_a_simulation():
    score = norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    rise = 0.5 + score / norm.ppf(0.95) * np.where(score > 0, 1.0, 0.6)
    height = UNCERTAIN.level([100])[0] + allowance(UNCERTAIN, SKEWED)
    rates = np.minimum(UNCERTAIN.plausible_rates(height - rise), life.EVERY_TIDE_RATE)
    assert rates.mean() == pytest.approx(-math.log(0.99), rel=0.05)


def test_a_future_band_joins_the_margins_of_the_fit_and_the_rise():
    level = GUMBEL.level([37])[0]
    future = FutureCurve(GUMBEL, Band.of(GUMBEL), 0.5 - 0.4, 0.5, 0.5 + 1.2)
    assert np.ravel(future.interval([37])) == pytest.approx(level + np.array([0, 1.8]), abs=1e-4)
    assert future.yearly_chance([level + 0.5]) == pytest.approx(1 / 37)


def test_the_best_fit_alone_gives_the_published_allowance_too():
    curve = KnownCurve((3.0, 0.1, 0), (3.0, 0.08, 0), (3.0, 0.12, 0))
    rates, paths = FloodRates.of_plausible_fits(curve), normal_rise(0.7, 0.2477).paths([2100])
    height = life.height_for_period(rates.of_best_fit(curve), paths, 100)
    assert height - curve.level([100])[0] == pytest.approx(1.007, abs=0.001)


def test_an_uncertain_fit_needs_an_allowance_even_without_a_rise():
    assert allowance(GUMBEL, Rise.none()) == pytest.approx(0, abs=0.0005)
    assert allowance(UNCERTAIN, Rise.none()) > 0.1


def test_no_height_is_given_where_none_is_safe_enough():
    rates = FloodRates.of_plausible_fits(KnownCurve((3, 0.1, 0), (3, 0.1, 3)))
    assert math.isnan(life.height_for_chance(rates, Rise.none().paths(range(2030, 2100)), 0.01))


def test_a_height_under_water_is_sure_to_flood():
    rates = FloodRates.of_plausible_fits(UNCERTAIN)
    assert life.flood_chance(rates, SKEWED.paths([2050]), -100) == pytest.approx(1)


def test_a_height_under_water_floods_once_a_tide():
    floods = FloodRates.of_plausible_fits(GUMBEL).floods(0, Rise.none().paths([2050]))
    assert floods.item() == pytest.approx(8766 / 12.42, abs=1)


def test_quantiles_that_cross_once_the_past_rise_is_off_are_put_in_order():
    rise = Rise(pd.DataFrame({17.0: [0, 0.03], 83.0: [0, 0.01]}, [2020, 2030]))
    assert rise.by_quantile([2030], [17, 83])[0] == pytest.approx([0.01, 0.03])
