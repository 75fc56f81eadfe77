"""The fit "if the gauge missed the peak", in which some years' maxima are only lower bounds."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings, mean_level_of
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.record import block_year, to_minutes
from surge.curves.estimate import Estimate, Support
from surge.screen.flags import FlagKind


def storm_stops(findings: Findings) -> list[pd.Timestamp]:
    """The times of the last readings before the flagged gaps."""
    gaps = (flag for flag in findings.flags if flag.kind == FlagKind.STORM_GAP)
    return [gap.start - pd.Timedelta(hours=1) for gap in gaps]


def storm_gap_years(findings: Findings) -> list[int]:
    return sorted(
        {block_year(stop, findings.settings.year_start) for stop in storm_stops(findings)}
    )


def lower_bounds(findings: Findings) -> dict[int, float]:
    """For each flagged or listed year, the higher of its maximum and the user's bound."""
    maxima = findings.years["maximum"].dropna()
    bounds = {year: float(maxima[year]) for year in storm_gap_years(findings) if year in maxima}
    for year, known in findings.settings.lower_bounds.items():
        _require_a_real_year(year, findings.years.index)
        if known is None and year not in maxima:
            raise SurgeError(
                f"{year} has no maximum to serve as a lower bound. Give the height that it is "
                f"known to have reached, as in --lower-bound {year}=2.5."
            )
        given = -np.inf if known is None else known + sea_level_rise_since(year, findings)
        bounds[year] = float(max(given, maxima.get(year, -np.inf)))
    return dict(sorted(bounds.items()))


def censored_estimate(findings: Findings, bounds: dict[int, float]) -> Estimate | None:
    if not bounds or findings.headline_estimator is None:
        return None
    evidence = replace(findings.evidence, lower_bounds=bounds)
    estimate = findings.headline_estimator.estimate(evidence, findings.settings)
    marks = (Support.MARKS,) if findings.settings.lower_bounds else ()
    return replace(estimate, rests_on=(Support.RECORD, *marks), lower_bounds=bounds)


def sea_level_rise_since(year: int, findings: Findings) -> float:
    """A high-water mark is brought to the last year's sea level, like the readings.

    Outside the record the mean level is unknown, and is taken as that of the nearer end.
    """
    if not (
        findings.tide and findings.reference and findings.settings.variable == VariableName.LEVEL
    ):
        return 0.0
    mean_level, middle = mean_level_of(findings), 60 * np.mean(findings.evidence.hours_of(year))
    then = np.interp(middle, to_minutes(mean_level.index), mean_level.to_numpy())
    return findings.reference.mean_level - float(then)


# Older than any surveyed flood mark; an earlier year is a slip of the keyboard.
_EARLIEST_MARK_YEAR = 1000


def _require_a_real_year(year: int, recorded: pd.Index) -> None:
    first, last = int(recorded[0]), int(recorded[-1])
    if not min(first, _EARLIEST_MARK_YEAR) <= year <= max(last, dt.date.today().year):
        raise SurgeError(
            f"The lower bound's year, {year}, cannot be right: the record runs from {first} to "
            f"{last}. Give a past year in full, as in --lower-bound 1953=3."
        )
