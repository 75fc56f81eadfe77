"""A test for a trend in the yearly maxima."""

from dataclasses import dataclass

import pandas as pd
from scipy import stats

from surge.blocks.annual import well_observed_maxima
from surge.gev.estimates import MIN_YEARS


@dataclass(frozen=True)
class Trend:
    """The Theil-Sen slope per year, and the two-sided Mann-Kendall p-value."""

    slope: float
    p_value: float
    years: int


def trend_in(years: pd.DataFrame) -> Trend | None:
    # A gappy year's low maximum would pass for a trend.
    maxima = well_observed_maxima(years)
    if len(maxima) < MIN_YEARS or maxima.nunique() == 1:
        return None
    slope = stats.theilslopes(maxima, maxima.index).slope
    p_value = stats.kendalltau(maxima.index, maxima, method="asymptotic").pvalue
    return Trend(float(slope), float(p_value), len(maxima))
