"""What realistic outages do to each estimator, on a record's own years."""

import functools
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings
from surge.blocks.annual import block_starts
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.record import Record, to_minutes
from surge.estimators.evidence import Evidence
from surge.gev import ESTIMATORS, HEADLINE, Sample
from surge.gev.estimates import MIN_YEARS
from surge.infill.filled import gauge_of
from surge.neighbours.link import Link, long_gaps
from surge.screen.gaps import MIN_STORM_GAP_HOURS, STORM_GAP_SURGE_QUANTILE
from surge.settings import Settings
from surge.study import outages
from surge.study.outages import HOURS
from surge.study.trials import DEFAULT, HighHours, batches, curve_of, stacked
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

CENSORED = "if the gauge missed the peak"
WITH_NEIGHBOUR = "storms, with the neighbour"
PERIODS = (20, 100)


# A year with this share of its hours stands for a complete one, since few years lack none.
_MIN_COMPLETE_SHARE = 0.98
# The hours below this quantile are left out, as no storm or yearly maximum is among them.
_CALM_QUANTILE = 0.85


@dataclass(frozen=True, eq=False)
class Years:
    """A record's nearly complete years, hour by hour, and the gaps of all its fitted years.

    `nearby` holds a neighbour's surge in the same years.
    """

    values: np.ndarray
    own_gaps: np.ndarray
    stormiest_hour: int
    calmest_hour: int
    calm: float
    high: float
    nearby: np.ndarray | None = None

    @classmethod
    def of(cls, analysis: Findings, neighbour: Record | None = None) -> "Years":
        values, years = analysis.surge, analysis.fitted_years.index
        if values is None or analysis.settings.variable == VariableName.SKEW or years.empty:
            raise SurgeError("The study needs years of hourly values: use --variable residual.")
        starts = block_starts(years.to_numpy(), analysis.settings.year_start) // 60
        grid = _by_year(values, starts)
        nearby = _by_year(_surge_of(neighbour, analysis), starts) if neighbour else None
        gaps = np.isinf(grid)
        lacking = gaps if nearby is None else gaps | np.isinf(nearby)
        chosen = lacking.mean(axis=1) <= 1 - _MIN_COMPLETE_SHARE
        complete = grid[chosen]
        if len(complete) < MIN_YEARS:
            whose = "this record shares with its neighbour" if neighbour else "this record has"
            raise SurgeError(
                f"The study needs {MIN_YEARS} years that are at least {_MIN_COMPLETE_SHARE:.0%} "
                f"complete, and {whose} {len(complete)}. Use a longer record."
            )
        # The seasons are the quarters with the most and the fewest hours of storm.
        storms = (complete >= np.quantile(complete.max(axis=1), 0.25)).sum(axis=0)
        season = np.convolve(np.tile(storms, 3), np.hanning(HOURS // 2), "same")[HOURS:-HOURS]
        calm, high = np.quantile(values, [_CALM_QUANTILE, STORM_GAP_SURGE_QUANTILE]).tolist()
        nearby = None if nearby is None else nearby[chosen]
        return cls(complete, gaps, int(season.argmax()), int(season.argmin()), calm, high, nearby)


def _by_year(values: pd.Series, starts: np.ndarray) -> np.ndarray:
    """A row of hours for each year that begins at one of `starts`, with -inf in the gaps."""
    hours = to_minutes(values.index) // 60
    row = np.searchsorted(starts, hours, side="right") - 1
    inside = (row >= 0) & (hours - starts[row] < HOURS)
    grid = np.full((len(starts), HOURS), -np.inf, dtype=np.float32)
    grid[row[inside], (hours - starts[row])[inside]] = values.to_numpy()[inside]
    return grid


def _surge_of(record: Record, analysis: Findings) -> pd.Series:
    if analysis.settings.variable != VariableName.RESIDUAL:
        raise SurgeError("With a neighbour, the study is of the surge: use --variable residual.")
    # The study cuts gaps of its own, so the neighbour need not have seen the record's.
    gauge = replace(gauge_of(analysis), gaps=np.zeros(0, dtype=bool))
    neighbour = gauge.assess_neighbour(record, analysis.settings.mean_level)
    if neighbour.surge is None or not neighbour.used:
        raise SurgeError(f"The neighbour {neighbour.name} cannot be used. {neighbour.reason}")
    return neighbour.surge


# Replicates go to the workers in batches of this size. Each has its own seed, so results depend on
# it.
_REPLICATES_A_JOB = 50


def gaps_study(
    years: Years,
    *,
    length: int = 60,
    replicates: int = 500,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Each estimator's relative bias (median) and error (mean absolute) for each kind of gap.

    Errors are against the same estimator's fit to the same years without gaps.
    """
    jobs = [
        (kind, *batch) for kind in GAP_KINDS for batch in batches(replicates, _REPLICATES_A_JOB)
    ]
    work = functools.partial(_relative_errors, years, length, seed)
    errors = pd.concat(run_all(work, jobs, executor, progress, "Simulations"))
    summary = errors.assign(size=errors["error"].abs(), failed=errors["error"].isna())
    return (
        summary.groupby(["gaps", "estimator", "period"], sort=False)
        .agg(
            bias=("error", "median"),
            error=("size", "mean"),
            failed=("failed", "sum"),
            missing=("missing", "mean"),
        )
        .reset_index()
    )


def _relative_errors(
    years: Years, length: int, seed: int, job: tuple[str, int, int]
) -> pd.DataFrame:
    kind, first, replicates = job
    rng = np.random.default_rng([seed, list(GAP_KINDS).index(kind), first])
    whole, gappy, stopped = [], [], np.empty((replicates, length), dtype=bool)
    filled = []
    for row in range(replicates):
        drawn = rng.integers(len(years.values), size=length)
        values = years.values[drawn]
        lost = GAP_KINDS[kind](values, years, rng)
        stopped[row] = _stops_in_a_storm(values, lost, years.high)
        high_hours = _high_hours(values, years.calm)
        whole.append(high_hours.evidence(np.zeros_like(lost)))
        gappy.append(high_hours.evidence(lost))
        if years.nearby is not None:
            filled.append(_filled_from_neighbour(values, years.nearby[drawn], lost, years.calm))

    ratios = _ratios_with_a_prior(whole, gappy, (DEFAULT, "storms", "bayes-adjusted"))
    if filled:
        ratios[WITH_NEIGHBOUR] = _ratios_with_a_prior(whole, filled, ("storms",))["storms"]
    if length >= MIN_YEARS:
        ratios |= _classical_ratios(stacked(whole), stacked(gappy), stopped)
    missing = [record.missing.mean() for record in gappy]
    return pd.concat(
        pd.DataFrame(
            {
                "gaps": kind,
                "estimator": name,
                "period": period,
                "error": ratio - 1,
                "missing": missing,
            }
        )
        for name, by_period in ratios.items()
        for period, ratio in zip(PERIODS, by_period.T, strict=True)
    )


def _high_hours(values: np.ndarray, calm: float) -> HighHours:
    """The few hours that a nearly complete year lacks anyway count as observed, and calm."""
    places = np.flatnonzero(values > calm)
    return HighHours(places, values.ravel()[places].astype(float))


def _filled_from_neighbour(
    values: np.ndarray, nearby: np.ndarray, lost: np.ndarray, calm: float
) -> Evidence:
    """The record with its gaps filled, by a link that knows only the hours that are left."""
    link = Link.between(np.where(lost, np.nan, values).ravel(), nearby.ravel())
    assert link, "no kind of gap takes every day"
    gaps = long_gaps(~lost.ravel()).reshape(lost.shape)
    return _high_hours(np.where(gaps, link.ratio * nearby, values), calm).evidence(lost & ~gaps)


def _stops_in_a_storm(values: np.ndarray, lost: np.ndarray, high: float) -> np.ndarray:
    """The years that screening would give a `storm-gap` flag."""
    year, hour = np.nonzero((values > high) & ~lost)
    following = (hour[:, None] + np.arange(1, MIN_STORM_GAP_HOURS + 1)).clip(max=HOURS - 1)
    return np.isin(np.arange(len(values)), year[lost[year[:, None], following].all(axis=1)])


def _ratios_with_a_prior(
    whole: list[Evidence], gappy: list[Evidence], names: tuple[str, ...]
) -> dict[str, np.ndarray]:
    def levels(record: Evidence) -> np.ndarray:
        curves = (curve_of(name, record, Settings()) for name in names)
        return np.array([c.level(PERIODS) if c else [np.nan] * len(PERIODS) for c in curves])

    ratios = np.array([levels(b) / levels(a) for a, b in zip(whole, gappy, strict=True)])
    return dict(zip(names, ratios.swapaxes(0, 1), strict=True))


def _classical_ratios(whole: Sample, gappy: Sample, stopped: np.ndarray) -> dict[str, np.ndarray]:
    weights = np.maximum(gappy.conditional_weight, stopped)
    censored = replace(gappy, conditional_weight=weights, censored=stopped)
    trials = {name: (estimator, gappy) for name, estimator in ESTIMATORS.items()}
    trials[CENSORED] = ESTIMATORS[HEADLINE], censored
    return {
        name: method.fit(sample).return_levels(PERIODS) / method.fit(whole).return_levels(PERIODS)
        for name, (method, sample) in trials.items()
    }


def _before_peaks(values: np.ndarray, years: Years, rng: np.random.Generator) -> np.ndarray:
    """In half of the top quarter of years, the gauge dies 1-6 hours before the peak for a month."""
    maxima, count = values.max(axis=1), len(values)
    dies = (maxima >= np.quantile(maxima, 0.75)) & (rng.random(count) < 0.5)
    return outages.outages(values.argmax(axis=1) - rng.integers(1, 7, count), 720 * dies)


def _as_recorded(values: np.ndarray, years: Years, rng: np.random.Generator) -> np.ndarray:
    return years.own_gaps[rng.integers(len(years.own_gaps), size=len(values))]


GAP_KINDS: dict[str, Callable[[np.ndarray, Years, np.random.Generator], np.ndarray]] = {
    "random": lambda values, years, rng: outages.long_at_random(len(values), rng),
    "storm-season": lambda values, years, rng: outages.long_around(
        years.stormiest_hour, len(values), rng
    ),
    "calm-season": lambda values, years, rng: outages.long_around(
        years.calmest_hour, len(values), rng
    ),
    "before-peaks": _before_peaks,
    "own-pattern": _as_recorded,
    "every-calm-season": lambda values, years, rng: outages.a_quarter_every_year(
        years.calmest_hour, len(values)
    ),
    "most-storm-seasons": lambda values, years, rng: outages.a_third_in_most_years(
        years.stormiest_hour, len(values), rng
    ),
    "scattered": lambda values, years, rng: outages.scattered(len(values), rng),
}
