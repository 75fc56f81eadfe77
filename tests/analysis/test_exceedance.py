import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surge
from tests.analyses import quick


@pytest.mark.parametrize("name", ["mle-cond", "mom-obs", "bayes-adjusted", "storms", "joint"])
def test_a_height_inverts_the_headlines_curve_and_its_band(name):
    record = surge.demo_record().between(1990)
    options = {"variable": "level", "estimator": name, "bootstrap": 200, "periods": [2, 50]}
    levels = quick(record, **options).headline.return_levels
    heights = [levels[2].level, levels[50].level, levels[50].lower, levels[50].upper]
    two, fifty, at_lower, at_upper = quick(record, exceed=heights, **options).exceedances
    assert [two.period, fifty.period, fifty.yearly_chance] == pytest.approx([2, 50, 0.02], rel=1e-6)
    assert fifty.period_lower < 50 < np.nan_to_num(fifty.period_upper, nan=np.inf)
    assert [at_lower.period_upper, at_upper.period_lower] == pytest.approx([50, 50], rel=0.01)


@pytest.mark.parametrize("years", [12, 60])
def test_heights_beyond_the_curve_are_worded_with_care(run, run_json, years):
    maxima = stats.genextreme.ppf((np.arange(years) + 0.5) / years, 0.3, 3, 0.2)
    pd.Series(maxima, pd.RangeIndex(1960, 1960 + years, name="year"), name="maximum").to_csv(
        "t.csv"
    )
    command = ("fit", "t.csv", "--shape-prior", "-0.3,0.1", "--exceed", -5, "--exceed", 3.8)
    low, high = run_json(*command)["exceedances"]
    assert low == {
        "level": -5,
        "yearly_chance": 1,
        "period": 1,
        "period_lower": 1,
        "period_upper": 1,
    }
    assert (high["yearly_chance"], high["period"], high["period_upper"]) == (None, None, None)
    assert high["period_lower"] > 10
    printed = run(*command).stdout
    assert "every year" in printed
    assert "too rare for the fit to tell" in printed
    assert "impossible" not in printed
