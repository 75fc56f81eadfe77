"""A test for a trend in the yearly maxima."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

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
    count = len(maxima)
    if count < MIN_YEARS or maxima.nunique() == 1:
        return None
    earlier, later = np.triu_indices(count, 1)
    values, times = maxima.to_numpy(), maxima.index.to_numpy()
    slopes = (values[later] - values[earlier]) / (times[later] - times[earlier])
    ties = maxima.value_counts().to_numpy()
    variance = (
        count * (count - 1) * (2 * count + 5) - (ties * (ties - 1) * (2 * ties + 5)).sum()
    ) / 18
    score = abs(np.sign(slopes).sum()) / math.sqrt(variance)
    return Trend(float(np.median(slopes)), math.erfc(score / math.sqrt(2)), count)
