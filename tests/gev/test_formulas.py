"""Each fast estimator against its plain formula."""

import functools

import numpy as np
import pandas as pd
import pytest

from surge.blocks import annual_blocks
from surge.gev import ESTIMATORS, formulas


@pytest.fixture(scope="module")
def gappy():
    """Thirty synthetic years of hours, of which every third has an outage."""
    rng = np.random.default_rng(0)
    times = pd.date_range("1991-01-01", "2020-12-31 23:00", freq="h", tz="UTC")
    lost = (times.year % 3 == 0) & (times.day_of_year < 7 * (times.year - 1990))
    return pd.Series(rng.standard_t(8, len(times)), times)[~lost]


@pytest.fixture(scope="module")
def years(gappy):
    """The paper's quantities, worked out from their definitions."""
    rows = []
    for year, values in gappy.groupby(gappy.index.year):
        missing = 24 * pd.Timestamp(year, 12, 31).day_of_year - len(values)
        rows.append(
            {
                "maximum": values.max(),
                "uncond": formulas.unconditional_weight(len(values), missing),
                "cond": formulas.conditional_weight(values.max(), missing, gappy.to_numpy()),
            }
        )
    return pd.DataFrame(rows).assign(obs=1.0, complete=1.0, complete10=1.0)


def by_formula(name, years):
    family, kind, *invariant = name.split("-")
    used = years[years["uncond"] > {"complete": 1 - 1e-9, "complete10": 0.9}.get(kind, 0)]
    maxima = used["maximum"].to_numpy()
    weights = used["uncond" if kind == "adjusted" else kind].to_numpy()
    if family == "mom":
        moment = formulas.invariant_moment if invariant else formulas.weighted_moment
        return formulas.gev_from_moments(*(moment(maxima, weights, r) for r in (0, 1, 2)))
    likelihood = (
        formulas.adjusted_log_likelihood if kind == "adjusted" else formulas.weighted_log_likelihood
    )
    start = maxima.mean(), maxima.std(), 0.1
    return formulas.maximise(functools.partial(likelihood, maxima, weights), start)


def test_the_weights_are_equation_8(gappy, years):
    table = annual_blocks(gappy).table
    np.testing.assert_allclose(table["weight_unconditional"], years["uncond"])
    np.testing.assert_allclose(table["weight_conditional"], years["cond"])
    assert years["cond"].min() < 0.7


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_fast_path_gives_what_the_formula_gives(gappy, years, name):
    fit = ESTIMATORS[name].fit(annual_blocks(gappy).sample)
    fast = np.ravel([fit.location, fit.scale, fit.shape])
    np.testing.assert_allclose(fast, by_formula(name, years), atol=2e-5)
