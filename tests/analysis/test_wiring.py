"""Each setting and weight reaches the stage that needs it, judged by values found another way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surge
from surge.curves.prior import ShapePrior
from surge.estimators.table import ESTIMATORS
from surge.settings import Settings
from surge.study.synthetic import SEA_LEVEL_RISE
from surge.tide.mean_level import Days, running_year
from tests.analyses import century, quick
from tests.gev.test_gev import climb

MAXIMA = stats.genextreme.rvs(-0.1, 1, 0.2, 40, random_state=1)
TABLE = pd.DataFrame({"year": 1980 + np.arange(40), "maximum": MAXIMA})


@pytest.fixture(scope="module")
def five_years(twelve_years):
    return twelve_years.between(2020)


@pytest.fixture(scope="module")
def surges(five_years):
    return quick(five_years)


@pytest.fixture(scope="module")
def water_levels(five_years):
    return quick(five_years, variable="level")


def test_a_day_weighs_in_the_mean_level_by_its_readings():
    hours = np.arange(24 * 1000)
    on_odd_day = hours // 24 % 2 == 1
    used = ~on_odd_day | (hours % 24 == 0)
    mean_level = Days(60 * hours).smoothed(running_year, 1.0 * on_odd_day, used)
    assert mean_level[12_000] == pytest.approx(1 / 25, rel=0.01)


def test_a_fast_rising_sea_is_taken_as_it_stood_in_the_last_year(five_years):
    years = np.arange(len(five_years.levels)) / 8766
    rising = replace(five_years, levels=five_years.levels + 0.2 * years)
    expected = 4.4 + 11.5 * SEA_LEVEL_RISE + 4.5 * 0.2
    assert quick(rising).reference.mean_level == pytest.approx(expected, abs=0.02)


def test_a_tidal_cycle_without_its_high_water_counts_as_missing(five_years, surges):
    tide = surges.tide.predicted["2022"]
    high_waters = tide.index[(tide > tide.shift(1)) & (tide > tide.shift(-1))]
    levels = five_years.levels.drop(high_waters[100:200])
    year = quick(replace(five_years, levels=levels), variable="skew").years.loc[2022]
    assert year["expected"] - year["observed"] == pytest.approx(100, abs=2)


def test_excluded_years_are_not_counted_as_watched(twelve_years):
    excluded = quick(twelve_years, exclude="2013/2018").headline
    assert excluded.peaks["rate"].to_numpy() == pytest.approx(1 / 6, rel=0.01)


def test_a_bound_censors_the_same_storm_whichever_month_starts_the_year(five_years, surges):
    years = surges.years
    year = years.loc[years["time"].dt.month < 7, "maximum"].idxmax()
    calendar = quick(five_years, lower_bounds=[year], estimator="storms")
    winters = quick(five_years, lower_bounds=[year - 1], year_start=7, estimator="storms")
    assert winters.lower_bounds[year - 1] == calendar.lower_bounds[year]
    assert century(winters.sensitivity).level == pytest.approx(century(calendar.sensitivity).level)
    assert century(winters.sensitivity).level > century(winters.headline).level


def test_a_bound_has_the_full_weight_of_a_year_with_no_gaps():
    weights = np.resize([0.3, 1], 40)
    table = TABLE.assign(observed=8700, expected=8760, weight_conditional=weights)
    found = surge.fit(table, estimator="mle-cond", bootstrap=0, lower_bounds={1980: 2}).sensitivity

    def log_likelihood(location, scale, shape):
        law = (-shape, location, scale)
        whole = weights[1:] @ stats.genextreme.logpdf(MAXIMA[1:], *law)
        return np.nan_to_num(whole + stats.genextreme.logsf(2, *law), nan=-1e9, neginf=-1e9)

    expected = climb(log_likelihood, [1, 0.2, 0.1]).x
    assert [found.location, found.scale, found.shape] == pytest.approx(expected, abs=1e-4)


def test_a_year_with_just_a_tenth_missing_is_not_under_a_tenth():
    table = TABLE.assign(observed=np.resize([7884, 7885], 40), expected=8760)
    estimates = surge.fit(table, bootstrap=0).estimates
    assert [estimates[name].years for name in ("mle-complete10", "mom-complete10")] == [20, 20]


def test_the_seed_chooses_the_resamples():
    picks = np.random.default_rng(7).integers(40, size=(3, 40))
    fits = [stats.genextreme.fit(MAXIMA[years], -0.1, loc=1, scale=0.2) for years in picks]
    expected = np.std([stats.genextreme.isf(0.01, *fit) for fit in fits], ddof=1)
    found = surge.fit(TABLE, bootstrap=3, seed=7).estimates["mle-obs"]
    assert century(found).se == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("name", ["storms", "joint"])
def test_leaving_out_a_year_does_not_make_storms_rarer(water_levels, name):
    estimator, settings = ESTIMATORS[name], water_levels.settings
    levels = estimator.levels_without_a_year(water_levels.evidence, settings, 2)
    # Were its storms dropped but the year still counted, the rate would fall by a fifth.
    chance = water_levels.estimates[name].curve.yearly_chance(levels.mean())
    assert -np.log1p(-chance) == pytest.approx(np.log(2), rel=0.07)


def test_the_skew_surges_prior_sets_the_far_tail_of_joint(water_levels):
    settings = Settings(shape_prior=ShapePrior(-0.2, 0.001, skew=ShapePrior(0.3, 0.001)))
    curve = ESTIMATORS["joint"].curve(water_levels.evidence, settings)
    first, second = np.diff(curve.interval([1e4, 1e5, 1e6])[1])
    # In a Pareto tail, each tenfold period adds 10 ** shape times what the one before added.
    assert np.log10(second / first) == pytest.approx(0.3, abs=0.02)


def test_a_mark_reweights_the_paired_fits_by_their_chance_of_reaching_it(water_levels):
    plain = water_levels.headline.curve
    mark = plain.level(50)[0]
    evidence = replace(water_levels.evidence, lower_bounds={2005: mark})
    marked = ESTIMATORS["joint"].curve(evidence, water_levels.settings)
    before, after = (-np.expm1(-c.plausible_rates([mark])[:501, 0]) for c in (plain, marked))
    by_bayes_rule = np.average(before, weights=before)
    # A mark informs the tail but not the rate of storms, so it makes most of the move, not all.
    assert 0.5 < (after.mean() - before.mean()) / (by_bayes_rule - before.mean()) < 1.1
