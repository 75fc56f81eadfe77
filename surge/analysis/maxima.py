"""What the yearly maxima show without a fit: their ranks, and any trend."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings
from surge.blocks.annual import well_observed_maxima
from surge.curves.estimate import Estimate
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
    # Written out because importing scipy.stats would add a fifth to the time of a whole command.
    count, (earlier, later) = len(maxima), np.triu_indices(len(maxima), 1)
    values, times = maxima.to_numpy(), maxima.index.to_numpy()
    rises = values[later] - values[earlier]
    slope = np.median(rises / (times[later] - times[earlier]))
    ties = maxima.value_counts().to_numpy()
    variance = (
        count * (count - 1) * (2 * count + 5) - np.sum(ties * (ties - 1) * (2 * ties + 5))
    ) / 18
    p_value = math.erfc(abs(np.sign(rises).sum()) / math.sqrt(2 * variance))
    return Trend(float(slope), p_value, count)


def ranked_maxima(findings: Findings, estimate: Estimate) -> pd.DataFrame:
    """The fitted years in rising order, with their weights and empirical return periods."""
    years = findings.fitted_years
    weights = estimate.year_weights
    if weights is None:
        # Scaled so that years which all lack the same season count as whole ones.
        share = years["weight_unconditional"].to_numpy()
        weights = share * share.sum() / (share**2).sum()
    points = pd.DataFrame({"maximum": years["maximum"], "weight": weights}).sort_values("maximum")
    # Weibull's plotting position, with each year taking up room in proportion to its weight.
    weight = points["weight"]
    points["probability"] = (weight.cumsum() - weight / 2 + 0.5) / (weight.sum() + 1)
    return points.assign(period=1 / (1 - points["probability"]))
