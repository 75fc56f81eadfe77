"""What realistic outages do to each estimator, on a record's own years."""

import functools
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.analysis import Analysis
from surge.blocks.annual import block_starts
from surge.core.errors import SurgeError
from surge.core.record import to_minutes
from surge.gev import ESTIMATORS, HEADLINE, Sample
from surge.gev.estimates import MIN_YEARS
from surge.gev.sample import conditional_weights
from surge.screen.gaps import HIGH_SURGE_QUANTILE
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

CENSORED = "if the gauge missed the peak"
PERIODS = (20, 100)

_HOURS = 8760
_NEARLY_COMPLETE = 0.98
_REPLICATES_A_JOB = 50


@dataclass(frozen=True, eq=False)
class Years:
    """A record's nearly complete years, hour by hour, and the gaps of all its fitted years."""

    values: np.ndarray
    own_gaps: np.ndarray
    stormiest_hour: int
    calmest_hour: int
    high: float

    @classmethod
    def of(cls, analysis: Analysis) -> "Years":
        values, years = analysis.surge, analysis.fitted_years.index
        if values is None or analysis.settings.variable == "skew" or years.empty:
            raise SurgeError("The study needs years of hourly values: use --variable residual.")
        hours = to_minutes(values.index) // 60
        starts = block_starts(years.to_numpy(), analysis.settings.year_start) // 60
        row = np.searchsorted(starts, hours, side="right") - 1
        inside = (row >= 0) & (hours - starts[row] < _HOURS)
        grid = np.full((len(years), _HOURS), -np.inf, dtype=np.float32)
        grid[row[inside], (hours - starts[row])[inside]] = values.to_numpy()[inside]
        gaps = np.isinf(grid)
        complete = grid[gaps.mean(axis=1) <= 1 - _NEARLY_COMPLETE]
        if len(complete) < MIN_YEARS:
            raise SurgeError(
                f"The study needs {MIN_YEARS} years that are at least {_NEARLY_COMPLETE:.0%} "
                f"complete, and this record has {len(complete)}. Use a longer record."
            )
        # The seasons are the quarters with the most and the fewest hours of storm.
        storms = (complete >= np.quantile(complete.max(axis=1), 0.25)).sum(axis=0)
        season = np.convolve(np.tile(storms, 3), np.hanning(_HOURS // 2), "same")[_HOURS:-_HOURS]
        high = float(np.quantile(values, HIGH_SURGE_QUANTILE))
        return cls(complete, gaps, int(season.argmax()), int(season.argmin()), high)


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
        (kind, first, min(_REPLICATES_A_JOB, replicates - first))
        for kind in GAP_KINDS
        for first in range(0, replicates, _REPLICATES_A_JOB)
    ]
    work = functools.partial(_errors, years, length, seed)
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


def _errors(years: Years, length: int, seed: int, job: tuple[str, int, int]) -> pd.DataFrame:
    kind, first, replicates = job
    rng = np.random.default_rng([seed, list(GAP_KINDS).index(kind), first])
    true_maxima, maxima, share, weights, stopped = np.empty((5, replicates, length))
    for row in range(replicates):
        values = years.values[rng.integers(len(years.values), size=length)]
        true_maxima[row] = values.max(axis=1)
        lost = GAP_KINDS[kind](values, years, rng)
        stopped[row] = (lost[:, 1:] & ~lost[:, :-1] & (values[:, :-1] > years.high)).any(axis=1)
        values[lost] = -np.inf
        # The few hours that a nearly complete year lacks anyway count as observed, and calm.
        missing = lost.sum(axis=1)
        highest = values.max(axis=1)
        maxima[row], share[row] = np.where(np.isinf(highest), np.nan, highest), 1 - missing / _HOURS
        weights[row] = conditional_weights(maxima[row], missing, values[~lost])

    complete = Sample(true_maxima, np.ones_like(share), np.ones_like(share))
    gappy = Sample(maxima, share, weights)
    censored = replace(gappy, conditional_weight=np.maximum(weights, stopped), censored=stopped > 0)
    trials = [(name, estimator, gappy) for name, estimator in ESTIMATORS.items()]
    frames = []
    for name, estimator, sample in (*trials, (CENSORED, ESTIMATORS[HEADLINE], censored)):
        ratios = estimator.fit(sample).return_levels(PERIODS) / estimator.fit(
            complete
        ).return_levels(PERIODS)
        frames += [
            pd.DataFrame(
                {
                    "gaps": kind,
                    "estimator": name,
                    "period": period,
                    "error": ratio - 1,
                    "missing": 1 - share.mean(axis=1),
                }
            )
            for period, ratio in zip(PERIODS, ratios.T, strict=True)
        ]
    return pd.concat(frames)


def _outages(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """One outage in each year. It wraps round, so that every hour is equally exposed."""
    lost = np.zeros((len(starts), _HOURS), dtype=bool)
    for year, start, length in zip(lost, starts % _HOURS, lengths, strict=True):
        year[start : start + length] = year[: max(start + length - _HOURS, 0)] = True
    return lost


def _long_lengths(count: int, rng: np.random.Generator) -> np.ndarray:
    """Half the years lose up to 60% of their hours, which is 15% of all."""
    return rng.integers(int(0.6 * _HOURS), size=count) * (rng.random(count) < 0.5)


def _at_random(values: np.ndarray, years: Years, rng: np.random.Generator) -> np.ndarray:
    return _outages(rng.integers(_HOURS, size=len(values)), _long_lengths(len(values), rng))


def _around(hour: int, count: int, rng: np.random.Generator) -> np.ndarray:
    lengths = _long_lengths(count, rng)
    return _outages(hour + rng.integers(-720, 720, count) - lengths // 2, lengths)


def _before_peaks(values: np.ndarray, years: Years, rng: np.random.Generator) -> np.ndarray:
    """In half of the top quarter of years, the gauge dies 1-6 hours before the peak for a month."""
    maxima, count = values.max(axis=1), len(values)
    dies = (maxima >= np.quantile(maxima, 0.75)) & (rng.random(count) < 0.5)
    return _outages(values.argmax(axis=1) - rng.integers(1, 7, count), 720 * dies)


def _as_recorded(values: np.ndarray, years: Years, rng: np.random.Generator) -> np.ndarray:
    return years.own_gaps[rng.integers(len(years.own_gaps), size=len(values))]


GAP_KINDS: dict[str, Callable[[np.ndarray, Years, np.random.Generator], np.ndarray]] = {
    "random": _at_random,
    "storm-season": lambda values, years, rng: _around(years.stormiest_hour, len(values), rng),
    "calm-season": lambda values, years, rng: _around(years.calmest_hour, len(values), rng),
    "before-peaks": _before_peaks,
    "own-pattern": _as_recorded,
}
