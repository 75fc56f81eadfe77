"""A whole design's numbers, against simulations and counts that share no code with it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genextreme, norm

import surge
from surge.analysis.pipeline import with_estimates
from surge.curves.distribution import Gev
from surge.curves.posterior import GevPosterior
from tests.design.conftest import RISE, codes

OFFSET, LIFE = -4.3, np.arange(2030, 2086)
# Location, scale and shape of a made-up posterior, which is far from the headline's fit.
FITS = np.array([(9.0, 0.1, -0.2), (9.05, 0.15, 0.0), (9.0, 0.2, 0.2)])


def rise_at(design, years, scores):
    """`RISE` since the reference year, for each normal score."""
    share = (np.asarray(years) - design.reference_year) / 100
    return np.multiply.outer(1 + scores / norm.ppf(0.83) * np.where(scores > 0, 0.5, 0.4), share)


def yearly_rates(fits, levels):
    with np.errstate(over="ignore"):
        return np.array([-genextreme.logcdf(levels, -shape, *rest) for *rest, shape in fits])


def own_fit(design):
    return [(design.estimate.location, design.estimate.scale, design.estimate.shape)]


@pytest.fixture(scope="module")
def design(analysis):
    made_up = replace(analysis.estimates["bayes-adjusted"], curve=GevPosterior(Gev(*FITS.T)))
    analysis = replace(analysis, estimates=analysis.estimates | {"bayes-adjusted": made_up})
    return surge.design(analysis, rise=RISE, life="2030/2085", datum="CGVD2013", exceed=[4.6, 5.9])


def highest_of_lives(design, fits, lives=30_000):
    rng = np.random.default_rng(1)
    size = (lives // len(fits), len(LIFE))
    maxima = [genextreme.rvs(-shape, *rest, size, random_state=rng) for *rest, shape in fits]
    return (np.vstack(maxima) + rise_at(design, LIFE, rng.normal(size=lives))).max(axis=1) + OFFSET


def test_the_life_carries_the_uncertainty_of_the_fit_and_of_the_rise(design):
    highest, if_certain = highest_of_lives(design, FITS), highest_of_lives(design, own_fit(design))
    for chance, level in design.life.heights.itertuples(index=False):
        assert (highest > level).mean() == pytest.approx(chance, abs=0.008)
    for row in design.life.floods.itertuples():
        assert row.chance == pytest.approx((highest > row.level).mean(), abs=0.008)
        assert row.rise_only == pytest.approx((if_certain > row.level).mean(), abs=0.008)


def test_the_allowance_carries_the_uncertainty_of_the_fit_and_of_the_rise(design, wharf):
    scores = np.linspace(-6, 6, 2001)
    rise, weights = rise_at(design, 2085, scores), norm.pdf(scores) / norm.pdf(scores).sum()

    def period_of(fits, level, most=705):
        rate = np.minimum(yearly_rates(fits, level - rise), most).mean(axis=0) @ weights
        return -1 / math.expm1(-rate)

    for row in design.allowance.itertuples():
        today = design.estimate.return_levels[row.period].level
        assert row.level == pytest.approx(today + OFFSET + row.allowance)
        found = [
            period_of(FITS, today + row.allowance),
            period_of(FITS, today + row.within_range, most=-math.log(0.02)),
        ]
        assert found == pytest.approx([row.period] * 2, rel=0.02)
    # Where a chance rounds to 1, the median of the posterior stands in for the best fit.
    for row in wharf.allowance.itertuples():
        level = wharf.estimate.return_levels[row.period].level + row.rise_only
        assert period_of(own_fit(wharf), level) == pytest.approx(row.period, rel=0.1)


def test_a_future_interval_takes_the_95_percent_limits_of_the_rise(analysis):
    """At each end of the interval, the margins of the fit and the rise just reach the height."""
    wharf = surge.design(analysis, rise=RISE, datum="CGVD2013", exceed=4.95)
    entry, curve = wharf.exceedances[4.95][2040], wharf.estimate.curve
    least, median, most = rise_at(wharf, 2040, np.array([-1.96, 0, 1.96]))
    periods = [entry.period_lower, entry.period, entry.period_upper]
    level, (lower, upper) = curve.level(periods), curve.interval(periods)
    above = math.hypot(upper[0] - level[0], most - median)
    below = math.hypot(level[2] - lower[2], median - least)
    assert level + median + [above, 0, -below] + OFFSET == pytest.approx([4.95] * 3, abs=0.005)


def test_the_fits_interval_rises_with_the_level(design):
    row = design.levels.set_index(["year", "period", "quantile"]).loc[2100, 100, 83]
    today, shift = design.estimate.return_levels[100], 1.5 * 0.755 + OFFSET
    assert [row.lower, row.upper] == pytest.approx([today.lower + shift, today.upper + shift], 1e-3)


def test_flood_days_are_a_plain_count_on_a_higher_sea(design):
    levels = design.analysis.record.levels
    # The synthetic sea rose by 2.8 mm a year.
    today = levels + 0.0028 * (len(levels) - 4383 - np.arange(len(levels))) / 8766 + OFFSET
    highs = today.resample("D").max()
    days = design.flood_days.set_index(["level", "year", "quantile"])["days_a_year"]
    for year in (2050, 2100):
        for quantile in (17, 50, 83):
            rise = rise_at(design, year, norm.ppf(quantile / 100))
            assert days[4.6, year, quantile] == pytest.approx(
                (highs + rise >= 4.6).sum() / 40, 0.04
            )
        assert design.exceedances[4.6][year].days_a_year == pytest.approx(days[4.6, year, 50])
    assert design.exceedances[4.6][2024].days_a_year == pytest.approx(
        (highs >= 4.6).sum() / 40, 0.05
    )
    assert math.isnan(design.exceedances[5.9][2030].days_a_year)
    low, median, high = (f"{days[4.6, design.design_year, q]:.0f}" for q in (17, 50, 83))
    assert f"{median} ({low} to {high})" in repr(design)


@pytest.mark.parametrize("estimator", ["mle-cond", "mom-obs", "storms"])
def test_the_life_depends_on_neither_the_seed_nor_the_bootstrap(twelve_years, estimator):
    first = surge.analyse(twelve_years, variable="level", estimator=estimator, bootstrap=30)
    second = with_estimates(replace(first, settings=replace(first.settings, seed=5, bootstrap=0)))
    one, other = (surge.design(fit, rise=RISE, life=(2030, 2100)) for fit in (first, second))
    assert one.life.heights.equals(other.life.heights)
    assert one.life.floods.equals(other.life.floods)
    assert one.allowance.equals(other.allowance)
    posterior = "storms" if estimator == "storms" else "bayes-adjusted"
    assert one.to_dict()["design"]["posterior"] == posterior
    assert ("posterior of bayes-adjusted" in repr(one)) == (estimator != "storms")
    assert ("design-posterior" in codes(one)) == (estimator != "storms")


def test_a_posterior_below_the_headline_is_a_warning_and_cuts_no_allowance(analysis, wharf):
    low_fit = surge.fit(analysis.years[["maximum"]] - 0.3, estimator="bayes-adjusted").headline
    lower = replace(analysis, estimates=analysis.estimates | {"bayes-adjusted": low_fit})
    designs = wharf, surge.design(lower, rise=RISE[["year", "p50_m"]], life=(2030, 2080))
    said = [m.severity for d in designs for m in d.messages if m.code == "design-posterior"]
    assert said == ["note", "caution"]
    assert designs[1].allowance["allowance"].tolist() == pytest.approx([0.555] * 3, abs=0.003)
