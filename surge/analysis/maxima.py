"""What the yearly maxima show without a fit: their ranks, and any trend."""

from dataclasses import dataclass

import pandas as pd
from scipy import stats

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
    slope = stats.theilslopes(maxima, maxima.index).slope
    p_value = stats.kendalltau(maxima.index, maxima, method="asymptotic").pvalue
    return Trend(float(slope), float(p_value), len(maxima))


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
