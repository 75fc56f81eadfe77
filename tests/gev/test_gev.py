import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import surge
from surge.gev import ESTIMATORS, Gev, Sample, estimate
from surge.gev.bootstrap import refit, resamples
from surge.gev.profile import profile_limits
from surge.gev.sample import conditional_weights

SEEDS = st.integers(0, 10_000)
LIKELIHOODS = [name for name in ESTIMATORS if name.startswith("mle")]


def random_sample(seed, years=50, shape=0.1):
    rng = np.random.default_rng(seed)
    maxima = stats.genextreme.rvs(-shape, 1, 0.25, (1, years), random_state=rng)
    gappy = rng.random((1, years)) < 0.4
    return Sample(
        maxima, 1 - gappy * rng.uniform(0, 0.6, (1, years)), 1 - gappy * rng.random((1, years))
    )


def complete(maxima):
    maxima = np.atleast_2d(maxima).astype(float)
    return Sample(maxima, np.ones_like(maxima), np.ones_like(maxima))


def parameters(fit):
    return np.array([fit.location, fit.scale, fit.shape]).T[0]


def scipy_log_likelihood(sample, name, location, scale, shape):
    """The estimator's objective, written from its definition on SciPy's distribution."""
    maxima, share = sample.maxima[0], sample.observed_share[0]
    law = (-shape, location, scale)
    terms = stats.genextreme.logpdf(maxima, *law)
    if name == "mle-adjusted":
        terms = terms - (1 - share) * stats.genextreme.logcdf(maxima, *law)
    if sample.censored is not None:
        terms = np.where(sample.censored[0], stats.genextreme.logsf(maxima, *law), terms)
    weights = {"mle-cond": sample.conditional_weight[0], "mle-uncond": share}.get(name, 1)
    return np.nan_to_num((weights * terms).sum(), nan=-1e9, neginf=-1e9)


def climb(objective, start):
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 3000}
    with np.errstate(all="ignore"):
        return optimize.minimize(
            lambda p: -objective(*p), start, method="Nelder-Mead", options=options
        )


@pytest.mark.parametrize("shape", [-0.4, -1e-9, 0, 0.3])
def test_the_distribution_is_scipys(shape):
    law, levels = Gev.of(1, 0.5, shape), np.linspace(-2, 6, 30)
    np.testing.assert_allclose(
        law.cdf(levels)[0], stats.genextreme.cdf(levels, -shape, 1, 0.5), atol=1e-5
    )
    np.testing.assert_allclose(
        law.return_levels([2, 100])[0], stats.genextreme.isf([0.5, 0.01], -shape, 1, 0.5), rtol=1e-5
    )


@pytest.mark.parametrize("name", ["mle-obs", "mle-uncond", "mle-cond", "mle-adjusted"])
@pytest.mark.parametrize(
    ("shape", "censored"), [(-0.25, False), (0, True), (0.35, False), (0.35, True)]
)
def test_likelihood_fits_agree_with_an_independent_optimiser(name, shape, censored):
    sample = random_sample(1, shape=shape)
    if censored:
        sample = replace(sample, censored=np.arange(50)[None] % 9 == 0)
    best = climb(lambda *p: scipy_log_likelihood(sample, name, *p), [1, 0.3, 0.01])
    np.testing.assert_allclose(parameters(ESTIMATORS[name].fit(sample)), best.x, atol=2e-5)


@pytest.mark.parametrize("period", [1.2, 10, 500])
@pytest.mark.parametrize("shape", [-0.2, 0.3])
def test_profile_limits_lie_where_the_deviance_is_critical(period, shape):
    sample, estimator = random_sample(2, shape=shape), ESTIMATORS["mle-cond"]
    fitted = parameters(estimator.fit(sample))
    top = scipy_log_likelihood(sample, "mle-cond", *fitted)
    for limit in np.ravel(profile_limits(estimator.likelihood(sample), np.array([period]))):

        def held(scale, xi, limit=limit):
            location = limit - scale * stats.genextreme.isf(1 / period, -xi)
            return scipy_log_likelihood(sample, "mle-cond", location, scale, xi)

        profile = -min(climb(held, [0.4, start]).fun for start in (0.01, fitted[2]))
        assert 2 * (top - profile) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_estimator_recovers_a_known_distribution(name):
    maxima = stats.genextreme.rvs(-0.15, 2, 0.5, 20_000, random_state=0)
    np.testing.assert_allclose(
        parameters(ESTIMATORS[name].fit(complete(maxima))), [2, 0.5, 0.15], atol=0.015
    )


@given(
    SEEDS,
    st.sampled_from([*LIKELIHOODS, "mom-cond-invariant", "mom-obs"]),
    st.floats(-1000, 1000),
    st.sampled_from([0.001, 3.28, 1000]),
)
def test_fits_follow_any_datum_and_unit(seed, name, datum, unit):
    sample = random_sample(seed)
    levels = ESTIMATORS[name].fit(sample).return_levels([20, 100])
    moved = ESTIMATORS[name].fit(replace(sample, maxima=unit * (sample.maxima + datum)))
    np.testing.assert_allclose(moved.return_levels([20, 100]) / unit - datum, levels, atol=1e-5)


def test_the_published_weighted_moments_depend_on_the_datum():
    sample, fit = random_sample(0), ESTIMATORS["mom-cond"].fit
    raised = fit(replace(sample, maxima=sample.maxima + 1))
    assert abs(raised.return_levels([100]) - 1 - fit(sample).return_levels([100]))[0, 0] > 0.05


@given(SEEDS, st.floats(1e-200, 1))
def test_invariant_moments_are_the_usual_ones_under_equal_weights(seed, weight):
    sample = replace(random_sample(seed), conditional_weight=np.full((1, 50), weight))
    fits = [parameters(ESTIMATORS[name].fit(sample)) for name in ("mom-cond-invariant", "mom-obs")]
    np.testing.assert_allclose(*fits, atol=1e-8)


def test_invariant_moments_match_a_sum_over_all_sets_of_years():
    sample = random_sample(5, years=12)
    law = parameters(ESTIMATORS["mom-cond-invariant"].fit(sample))
    for size in (1, 2, 3):
        sets = np.array(list(itertools.combinations(range(12), size)))
        mean_largest = np.average(
            sample.maxima[0][sets].max(1), weights=sample.conditional_weight[0][sets].prod(1)
        )
        # The largest of `size` GEV values is GEV too, with a known mean.
        location, scale = law[0] + law[1] * (size ** law[2] - 1) / law[2], law[1] * size ** law[2]
        assert stats.genextreme.mean(-law[2], location, scale) == pytest.approx(mean_largest)


@given(SEEDS, st.sampled_from(list(ESTIMATORS)))
def test_a_batch_gives_what_single_fits_give_in_any_order_of_years(seed, name):
    batch = resamples(random_sample(seed), 4, seed)
    together = ESTIMATORS[name].fit(batch).return_levels([100])
    for row in range(4):
        shuffled = batch.row(row).resampled(np.random.default_rng(row).permutation(50)[None])
        np.testing.assert_allclose(
            ESTIMATORS[name].fit(shuffled).return_levels([100])[0], together[row], rtol=1e-5
        )


@pytest.mark.parametrize("weight", [0, 1e-100])
def test_a_year_of_no_weight_does_not_bound_the_support(weight):
    sample = random_sample(0, shape=0.3)
    sample.maxima[0, 0], sample.conditional_weight[0, 0] = -50, weight
    without = sample.resampled(np.arange(1, 50)[None])
    np.testing.assert_allclose(
        *(parameters(ESTIMATORS["mle-cond"].fit(s)) for s in (sample, without)), atol=1e-6
    )


def test_conditional_weights_use_all_the_observed_values():
    weights = conditional_weights(
        np.array([9.0, 7, 7, np.nan]), np.array([5, 2, 0, 10]), np.arange(10.0)
    )
    np.testing.assert_allclose(weights, [1, 0.64, 1, 0])


def test_the_bootstrap_error_is_the_spread_of_independent_refits():
    sample = random_sample(4, years=80)
    picks = resamples(sample, 12, seed=7)
    fits = [
        climb(
            lambda *p, row=row: scipy_log_likelihood(picks.row(row), "mle-cond", *p), [1, 0.3, 0.01]
        ).x
        for row in range(12)
    ]
    levels = [
        stats.genextreme.isf(0.01, -shape, location, scale) for location, scale, shape in fits
    ]
    found = estimate(sample, estimators=["mle-cond"], bootstrap=12, seed=7)[
        "mle-cond"
    ].return_levels[100]
    assert found.se == pytest.approx(np.std(levels, ddof=1), rel=1e-3)
    assert [found.percentile_lower, found.percentile_upper] == pytest.approx(
        np.percentile(levels, [2.5, 97.5]), rel=1e-3
    )


def test_refits_need_four_distinct_maxima():
    sample, estimator = complete([1.0, 1.2, 1.3, 1.7, 2.5]), ESTIMATORS["mom-obs"]
    picks = sample.resampled(np.array([[0, 1, 2, 3, 4], [0, 0, 1, 2, 2], [0, 1, 2, 4, 4]]))
    assert refit(estimator, picks, estimator.fit(sample)).fits.exists.tolist() == [
        True,
        False,
        True,
    ]


def test_an_estimator_that_cannot_be_trusted_says_why_and_the_others_run():
    sample = random_sample(0)
    sample.observed_share[0] = np.where(np.arange(50) < 6, 1, 0.95)
    found = estimate(sample, bootstrap=200)
    assert found["mle-cond"].unreliable is None
    assert found["mle-complete"].unreliable
    assert "6 years" in found["mom-complete"].unreliable
    assert found["mom-complete"].failed_refits > 0
    for constant in estimate(complete(np.ones(20))).values():
        assert not constant.fitted
        assert "different maxima" in constant.unreliable


@pytest.mark.parametrize(
    ("data", "method", "name"),
    [
        ("portpirie", "naive", "mle-obs"),
        ("fremantle", "naive", "mle-obs"),
        ("plymouth_ozone_maxima", "naive", "mle-obs"),
        ("plymouth_ozone_maxima", "adjust", "mle-adjusted"),
    ],
)
def test_published_fits_are_matched(shared, data, method, name):
    published = (
        pd.read_csv(shared / "oracles/published_fits.csv")
        .query("data == @data and method == @method")
        .bfill()
        .iloc[0]
    )
    found = surge.fit(shared / f"oracles/{data}.csv", periods=(25, 50, 100), bootstrap=0).estimates[
        name
    ]
    assert [found.location, found.scale, found.shape] == pytest.approx(
        published[["mu", "sigma", "xi"]].tolist(), abs=0.01
    )
    for period, entry in found.return_levels.items():
        printed = published[[f"rl{period}", f"rl{period}_lo", f"rl{period}_hi"]].astype(float)
        if np.isfinite(printed.iloc[0]):
            assert entry.level == pytest.approx(
                printed.iloc[0], abs=0.5 if printed.iloc[0] % 1 == 0 else 0.05
            )
        if np.isfinite(printed.iloc[1]):
            assert [entry.lower, entry.upper] == pytest.approx(printed.iloc[1:].tolist(), rel=0.01)
