"""`pooled`, against its own parts, known distributions and real gauges."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genextreme

import surge
from surge.curves.distribution import Gev
from surge.curves.pool import nearest_gev
from surge.curves.posterior import GevPosterior
from surge.estimators.pooled import paired_share
from surge.estimators.table import ESTIMATORS
from tests.analyses import century, quick


def share_of_fits_below(estimate, level, period=100):
    return (estimate.curve.plausible_rates([level]) < -np.log1p(-1 / period)).mean()


@pytest.mark.parametrize("variable", ["residual", "skew"])
def test_a_surges_posterior_is_half_peaks_and_half_maxima(twelve_years, variable):
    estimates = quick(twelve_years, variable=variable).estimates
    pooled = century(estimates["pooled"])
    for level, share in ((pooled.lower, 0.025), (pooled.level, 0.5), (pooled.upper, 0.975)):
        halves = [share_of_fits_below(estimates[n], level) for n in ("storms", "bayes-adjusted")]
        assert np.mean(halves) == pytest.approx(share, abs=0.01)
        # A design draws on these fits, so they too must hold both halves.
        assert share_of_fits_below(estimates["pooled"], level) == pytest.approx(share, abs=0.01)


def test_a_short_records_water_level_is_half_paired_and_a_quarter_each_of_the_rest(twelve_years):
    estimates = quick(twelve_years, variable="level").estimates
    pooled = century(estimates["pooled"])
    for level, share in ((pooled.lower, 0.025), (pooled.level, 0.5), (pooled.upper, 0.975)):
        joint, storms, maxima = (
            share_of_fits_below(estimates[n], level) for n in ("joint", "storms", "bayes-adjusted")
        )
        # Half of `joint` is `storms`.
        assert joint - storms / 4 + maxima / 4 == pytest.approx(share, abs=0.02)


def test_the_paired_share_fades_without_a_jump():
    shares = np.array([paired_share(years) for years in range(5, 200)])
    assert (shares[0], shares[95]) == pytest.approx((0.5, 0.25), abs=0.001)
    assert -0.006 < np.diff(shares).min() <= np.diff(shares).max() < 0


@pytest.mark.parametrize("shape", [-0.3, 0, 0.25])
def test_the_nearest_gev_to_a_gev_is_itself(shape):
    found = nearest_gev(GevPosterior(Gev.of(7.0, 0.2, shape)))
    assert found == pytest.approx((7.0, 0.2, shape), abs=1e-4)


@pytest.mark.parametrize("variable", ["residual", "skew", "level"])
def test_the_parameters_give_the_levels(twelve_years, variable):
    pooled = quick(twelve_years, variable=variable).headline
    for period, entry in pooled.return_levels.items():
        level = genextreme.isf(1 / period, -pooled.shape, pooled.location, pooled.scale)
        assert level == pytest.approx(entry.level, abs=0.01)


def test_where_one_half_has_no_fit_the_other_stands_alone(twelve_years):
    analysis = quick(twelve_years)
    evidence, settings = analysis.evidence, analysis.settings
    tied = replace(evidence.sample, maxima=np.ones_like(evidence.sample.maxima))
    pooled = ESTIMATORS["pooled"].estimate(replace(evidence, sample=tied), settings)
    assert century(pooled).level == century(analysis.estimates["storms"]).level


def test_a_table_gets_the_half_that_fits_maxima(twelve_years):
    years = quick(twelve_years).years
    assert surge.fit(years, bootstrap=0).answer.name == "bayes-adjusted"
    with pytest.raises(surge.SurgeError, match="hourly readings"):
        surge.fit(years, estimator="pooled")


@pytest.mark.parametrize("gauge", ["h275", "h542", "h540", "h822"])
def test_on_a_long_record_it_agrees_with_the_papers_estimator(shared, gauge):
    estimates = surge.analyse(surge.read(shared / f"gauges/{gauge}.nc"), bootstrap=0).estimates
    paper = century(estimates["mle-cond"]).level
    assert century(estimates["pooled"]).level == pytest.approx(paper, rel=0.03)


def test_tofinos_thirtieth_year_moves_nothing(shared):
    tofino = surge.read(shared / "gauges/h542.nc")
    before, after = (
        surge.analyse(tofino.between(1994, last), periods=200, bootstrap=0).answer.return_levels[
            200
        ]
        for last in (2022, 2023)
    )
    assert after.level == pytest.approx(before.level, rel=0.03)
