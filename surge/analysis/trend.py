"""A test for a trend in the yearly maxima."""

from dataclasses import dataclass

import pandas as pd
from scipy import stats

from surge.gev.estimates import MIN_YEARS

# A year that lacks more than this has a low maximum, which would pass for a trend.
_LEAST_OBSERVED_SHARE = 0.8


@dataclass(frozen=True)
class Trend:
    """The Theil-Sen slope per year, and the two-sided Mann-Kendall p-value."""

    slope: float
    p_value: float
    years: int


def trend_in(years: pd.DataFrame) -> Trend | None:
    maxima = years.loc[years["weight_unconditional"] >= _LEAST_OBSERVED_SHARE, "maximum"]
    if len(maxima) < MIN_YEARS or maxima.nunique() == 1:
        return None
    slope = stats.theilslopes(maxima, maxima.index).slope
    p_value = stats.kendalltau(maxima.index, maxima, method="asymptotic").pvalue
    return Trend(float(slope), float(p_value), len(maxima))
