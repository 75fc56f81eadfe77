"""The fit "if the gauge missed the peak", in which some years' maxima are only lower bounds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings
from surge.blocks.annual import block_starts, block_year, sample_of
from surge.blocks.variables import last_mean_level
from surge.core.errors import SurgeError
from surge.core.record import to_minutes
from surge.gev import ESTIMATORS, Estimate
from surge.gev.estimators import default_headline


def storm_gap_years(findings: Findings) -> list[int]:
    """The years of the last readings before the flagged gaps."""
    stops = (
        flag.start - pd.Timedelta(hours=1) for flag in findings.flags if flag.kind == "storm-gap"
    )
    return sorted({block_year(stop, findings.settings.year_start) for stop in stops})


def lower_bounds(findings: Findings) -> dict[int, float]:
    """For each flagged or listed year, the higher of its maximum and the user's bound."""
    maxima = findings.years["maximum"].dropna()
    bounds = {year: float(maxima[year]) for year in storm_gap_years(findings) if year in maxima}
    for year, known in findings.settings.lower_bounds.items():
        if known is None and year not in maxima:
            raise SurgeError(
                f"{year} has no maximum to serve as a lower bound. Give the height that it is "
                f"known to have reached, as in --lower-bound {year}=2.5."
            )
        given = -np.inf if known is None else known + _sea_level_rise_since(year, findings)
        bounds[year] = float(max(given, maxima.get(year, -np.inf)))
    return dict(sorted(bounds.items()))


def censored_estimate(findings: Findings, bounds: dict[int, float]) -> Estimate | None:
    if not bounds or findings.headline is None:
        return None
    fitted, name = findings.fitted_years, findings.headline.name
    if ESTIMATORS[name].moments:
        name = default_headline(sample_of(fitted))
    years = fitted.reindex(fitted.index.union(list(bounds)))
    years.loc[list(bounds), "maximum"] = list(bounds.values())
    # A bound holds whatever was missed, so gaps take nothing from its weight.
    years.loc[list(bounds), ["weight_unconditional", "weight_conditional"]] = 1.0
    sample = replace(sample_of(years), censored=years.index.isin(bounds)[None])
    return findings.settings.estimate(sample, [name])[name]


def _sea_level_rise_since(year: int, findings: Findings) -> float:
    """A high-water mark is brought to the last year's sea level, like the readings."""
    if findings.tide is None or findings.surge is None or findings.settings.variable != "level":
        return 0.0
    mean_level = findings.tide.mean_level
    middle = block_starts(np.array([year, year + 1]), findings.settings.year_start).mean()
    then = np.interp(middle, to_minutes(mean_level.index), mean_level.to_numpy())
    return last_mean_level(findings.tide, mean_level.index.isin(findings.surge.index)) - float(then)
