"""The estimators with a prior, against published fits and brute force."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from surge.curves.prior import DEFAULT_PRIOR, NO_PRIOR, ShapePrior
from surge.estimators.goodness import gev_p_value, pareto_p_value
from surge.gev import Sample, formulas
from surge.gev.bayes import adjusted_posterior
from surge.storms.formulas import peaks_log_likelihood, storms_level
from surge.storms.pareto import log_likelihood, storms_posterior, tail_posterior
from surge.storms.peaks import Storms, clustering_factor, find_storms, local_peaks
from surge.storms.watch import Watch

SEEDS = st.integers(0, 10_000)
QUANTILES = [0.025, 0.5, 0.975]


def storms_above(peaks, threshold, years):
    peaks = np.asarray(peaks)[np.asarray(peaks) > threshold]
    count = len(peaks)
    return Storms(
        1000 * np.arange(count),
        peaks,
        np.full(count, 1 / years),
        np.zeros(count, bool),
        (threshold,),
    )


def most_likely(storms):
    def cost(p):
        return -log_likelihood(storms, np.array(p[0]), np.array(p[1]))

    return optimize.minimize(cost, [storms.excesses.mean(), 0.1], method="Nelder-Mead").x


def assert_same_quantiles(curve, expected):
    """The product's grid is coarse, which blurs the far limits a little."""
    assert curve.level([100])[0] == pytest.approx(expected[1], rel=0.01)
    assert np.ravel(curve.interval([100])) == pytest.approx(expected[::2], rel=0.05)


def weighted_quantiles(values, log_weights):
    order = np.argsort(values, axis=None)
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()).ravel()[order])
    return values.ravel()[order][np.searchsorted(cumulative / cumulative[-1], QUANTILES)]


def test_the_published_rain_fit_is_matched_without_the_prior(shared):
    rain = pd.read_csv(shared / "oracles/rain.csv")["rain_mm"]
    storms = storms_above(rain, 30, len(rain) / 365)
    scale, shape = most_likely(storms)
    level = 30 + stats.genpareto.isf(1 / (100 * storms.rate), shape, scale=scale)
    assert [scale, shape, level] == pytest.approx([7.44, 0.184, 106.3], rel=0.01)
    # The posterior's medians lie a little above its mode.
    tails = tail_posterior(storms, NO_PRIOR, range(2001))
    assert np.median(tails.scale) == pytest.approx(7.44, rel=0.02)
    assert np.median(tails.shape) == pytest.approx(0.184, abs=0.03)


def test_the_published_brest_fit_is_matched_without_the_prior(shared):
    peaks = pd.read_csv(shared / "oracles/brest_surge_peaks.csv")["surge_cm"]
    gaps = pd.read_csv(shared / "oracles/brest_gaps.csv", parse_dates=["start", "end"])
    hours = pd.date_range("1846-01-01", "2008-12-31 23:00", freq="h")
    watched = np.ones(len(hours), dtype=bool)
    for start, end in gaps.itertuples(index=False):
        watched[hours.searchsorted(start) : hours.searchsorted(end)] = False
    watch = Watch.of(hours[watched].to_numpy().astype("datetime64[h]").astype(int))
    storms = storms_above(peaks, 50, watch.years)
    scale, shape = most_likely(storms)
    assert [watch.years, storms.rate, scale] == pytest.approx([147.62, 1.6122, 10.667], rel=0.01)
    assert shape == pytest.approx(-0.0064, abs=0.0002)


@given(SEEDS)
def test_the_peaks_likelihood_is_its_formula(seed):
    rng = np.random.default_rng(seed)
    storms = storms_above(rng.exponential(size=30), 0, 5)
    storms = replace(storms, rates=rng.uniform(1, 3, 30), censored=rng.random(30) < 0.2)
    fast = log_likelihood(storms, np.array(1.3), np.array(0.2))
    assert fast == pytest.approx(peaks_log_likelihood(storms, 1.3, 0.2))


@pytest.mark.parametrize(("count", "shape"), [(15, 0.1), (60, 0.4), (400, -0.35), (700, -0.6)])
def test_the_storms_posterior_is_that_of_a_fine_grid(count, shape):
    storms = storms_above(stats.genpareto.rvs(shape, size=count, random_state=1), 0, count / 4)
    reach = 7 / np.sqrt(count)
    xi = np.linspace(max(shape - reach, -1), min(shape + reach, 1), 110)[:, None, None]
    scale = np.exp(np.linspace(-reach, reach, 110))[None, :, None]
    log_posterior = stats.genpareto.logpdf(storms.peaks, xi, scale=scale).sum(axis=2, keepdims=True)
    log_posterior = log_posterior + stats.norm.logpdf(xi, *DEFAULT_PRIOR)
    rate = stats.gamma.ppf((np.arange(61) + 0.5) / 61, count) * 4 / count
    levels = storms_level(100, 0, rate, scale, xi)
    expected = weighted_quantiles(levels, np.broadcast_to(log_posterior, levels.shape))
    assert_same_quantiles(storms_posterior(storms, DEFAULT_PRIOR), expected)


@pytest.mark.parametrize(("years", "shape"), [(10, 0.1), (40, -0.3), (80, 0.3)])
def test_the_adjusted_posterior_is_that_of_a_grid_in_the_usual_parameters(years, shape):
    rng = np.random.default_rng(2)
    maxima = stats.genextreme.rvs(-shape, 5, 1, years, random_state=rng)
    share = np.where(np.arange(years) % 3, 1, 0.6)
    reach = 6 / np.sqrt(years)
    location, log_scale, xi = np.meshgrid(
        5 + np.linspace(-reach, reach, 44),
        np.linspace(-reach, reach, 44),
        np.linspace(-0.8, 0.9, 56),
    )
    log_posterior = formulas.adjusted_log_posterior(
        maxima, share, DEFAULT_PRIOR, location, log_scale, xi
    )
    levels = stats.genextreme.isf(0.01, -xi, location, np.exp(log_scale))
    expected = weighted_quantiles(levels, log_posterior)
    curve = adjusted_posterior(Sample(maxima[None], share[None], share[None]), DEFAULT_PRIOR)
    assert_same_quantiles(curve, expected)


def test_maxima_that_were_rounded_coarsely_keep_their_spread():
    maxima = np.array([[1, 1, 1, 1, 1, 1, 1.1, 1.2, 1.3]])
    curve = adjusted_posterior(Sample(maxima, maxima**0, maxima**0), DEFAULT_PRIOR)
    assert 1.3 < curve.level([100])[0] < 1.8


@pytest.mark.parametrize("mean", [-0.2, 0.4])
def test_a_tight_prior_fixes_the_shape(mean):
    storms = storms_above(np.random.default_rng(0).exponential(size=80), 0, 20)
    assert storms_posterior(storms, ShapePrior(mean, 1e-4)).parameters[2] == pytest.approx(
        mean, abs=1e-3
    )


@given(SEEDS)
def test_peaks_are_the_highest_within_72_hours(seed):
    rng = np.random.default_rng(seed)
    hours = np.flatnonzero(rng.random(1500) < rng.uniform(0.02, 1)) - 700
    values = rng.normal(size=len(hours))
    expected = [i for i, h in enumerate(hours) if values[i] == values[abs(hours - h) <= 72].max()]
    assert local_peaks(hours, values).tolist() == expected


@pytest.mark.parametrize(("followed", "factor"), [(0, 1), (0.3, 1 + 0.6 / 1.3), (1, 2)])
def test_storms_in_families_count_for_less_but_a_season_does_not(followed, factor):
    rng = np.random.default_rng(0)
    hours = 8766 * rng.integers(5000, size=10_000) + rng.integers(4000, size=10_000)
    hours = np.append(hours, hours[: int(10_000 * followed)] + 200)
    assert clustering_factor(hours, 5000) == pytest.approx(factor, abs=0.1)


def test_storms_that_come_in_pairs_tell_no_more_than_one_of_each_pair():
    rng = np.random.default_rng(0)
    hours = np.sort(rng.choice(400 * 8766 // 1200, 600, replace=False)) * 1200
    single = replace(storms_above(rng.exponential(size=600), 0, 400), hours=hours)
    twins = single.only(np.repeat(np.arange(600), 2))
    twins = replace(twins, hours=twins.hours + np.tile([0, 200], 600))
    one, two = (tail_posterior(s, NO_PRIOR, range(2001)).shape.std() for s in (single, twins))
    # The information on an exponential tail's shape is 1 for each independent storm.
    assert [one, two] == pytest.approx([600**-0.5] * 2, rel=0.17)


def test_the_rate_of_unequal_storms_is_as_uncertain_as_a_sum_of_poisson_counts():
    rng = np.random.default_rng(0)
    rates = np.resize([0.02, 0.02, 0.02, 0.2], 200)
    storms = replace(storms_above(rng.exponential(size=200), 0, 50), rates=rates)
    recounted = rng.poisson(1, (5000, 200)) @ rates
    found = tail_posterior(storms, DEFAULT_PRIOR, range(2001)).rate
    assert [found.mean(), found.std()] == pytest.approx(
        [recounted.mean(), recounted.std()], rel=0.04
    )


def test_a_storm_weighs_more_in_a_season_that_was_seldom_watched():
    times = pd.date_range("2001-01-01", "2010-12-31 23:00", freq="h")
    lost = (times.month <= 3) & (times.year <= 2006) | (times.month == 7) | (times.hour < 6)
    hours = times.to_numpy().astype("datetime64[h]").astype(int)
    watch = Watch.of(hours[~lost])
    storms = hours[times.get_indexer(["2008-02-15", "2008-10-15", "2008-06-29"])]
    # The last lies beside a month that is never watched, and must not stand in for it.
    assert watch.yearly_rates(storms) == pytest.approx([1 / 4, 1 / 10, 1 / 10], rel=0.03)
    assert watch.unobserved_months == [7]


@pytest.mark.parametrize(("gap_from", "censored"), [(-2, True), (1, True), (5, False), (30, False)])
def test_a_storm_is_censored_only_if_a_gap_cuts_it_off(gap_from, censored):
    hours = np.arange(6 * 8766)
    values = np.random.default_rng(0).normal(0, 0.1, len(hours))
    values += 2 * np.exp(-0.5 * ((hours - 20_000) / 1.5) ** 2)
    seen = (hours <= 20_000 + gap_from) | (hours > 20_500)
    storms = find_storms(hours[seen], values[seen], Watch.of(hours[seen]))
    assert storms.censored[storms.peaks.argmax()] == censored


def test_the_tests_of_fit_pass_true_models_and_catch_two_kinds_of_storm():
    rng = np.random.default_rng(0)
    ones = np.ones((1, 70))

    def p_values(extra):
        maxima, peaks = rng.gumbel(size=(1, 70)), rng.exponential(size=200)
        maxima[0, :14] += extra
        peaks[:40] += extra
        return gev_p_value(Sample(maxima, ones, ones)), pareto_p_value(storms_above(peaks, 0, 50))

    true, mixed = (np.array([p_values(extra) for _ in range(12)]) for extra in (0, 15))
    assert (true < 0.025).sum() <= 2
    assert (mixed < 0.025).all()


def test_the_test_of_fit_allows_for_years_that_were_partly_observed():
    share = np.resize([1, 0.1], (1, 70))
    # The largest of a share r of the year's storms is Gumbel too, and lower by log(1 / r).
    maxima = stats.gumbel_r.ppf((np.arange(70) // 2 + 0.5) / 35) + np.log(share)
    assert gev_p_value(Sample(maxima, share, share)) > 0.5
