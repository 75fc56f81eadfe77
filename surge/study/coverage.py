"""How often each kind of 95% interval holds the true 100-year level of synthetic storms."""

import functools
import itertools
from collections.abc import Callable
from concurrent.futures import Executor
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.arguments import as_bootstrap, one_of
from surge.curves.distribution import Gev
from surge.curves.estimate import IntervalKind
from surge.estimators.evidence import Evidence
from surge.gev import ESTIMATORS as CLASSICAL
from surge.gev import HEADLINE, Sample
from surge.gev.bootstrap import refit, resamples
from surge.gev.estimates import MIN_YEARS
from surge.gev.estimators import GevEstimator
from surge.gev.profile import NORMAL_975, profile_limits
from surge.settings import Settings
from surge.study import outages
from surge.study.outages import HOURS
from surge.study.trials import DEFAULT, HighHours, batches, curve_of, stacked
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

# The hours of the year at which the simulated seasons peak.
STORMIEST_HOUR = 0
CALMEST_HOUR = HOURS // 2


class Weather(StrEnum):
    STEADY = "steady"  # Storms come at any time of year.
    SEASONAL = "seasonal"
    CLUSTERED = "clustered"  # Seasonal, and a storm often brings weaker ones in the next weeks.


# The mean rate of storms: enough that a year almost never has none.
_STORMS_A_YEAR = 24
# The von Mises concentration of their dates. It makes storms 20 times as frequent in the worst
# season as in the calmest.
_SEASONAL_CONCENTRATION = 1.5
# A storm rises and falls as a bell with this standard deviation, and is followed for twice that.
_STORM_WIDTH_HOURS = 3
# In clustered weather, a storm brings this number of weaker ones on average.
_MEAN_FOLLOWERS_PER_STORM = 0.7
# The range of their delay: late enough to count as separate storms, and within three weeks.
_FOLLOWER_DELAY_HOURS = (4 * 24, 20 * 24)


def simulate_storms(
    truth: Gev, years: int, weather: Weather, rng: np.random.Generator
) -> HighHours:
    count = rng.poisson(_STORMS_A_YEAR * years)
    # With each storm at the level of a uniformly random yearly rate, the maximum follows `truth`.
    peaks = truth.at_reduced_variate(-np.log(_STORMS_A_YEAR * (1 - rng.random(count))))[0]
    calm = truth.at_reduced_variate(-np.log([2 * _STORMS_A_YEAR]))[0, 0]
    concentration = 0 if weather == Weather.STEADY else _SEASONAL_CONCENTRATION
    hour = (rng.vonmises(0, concentration, count) * HOURS / (2 * np.pi)).astype(int)
    year = rng.integers(years, size=count)
    if weather == Weather.CLUSTERED:
        # A follower is lower than its leader and in the same year, so no maximum changes.
        leader = np.repeat(np.arange(count), rng.poisson(_MEAN_FOLLOWERS_PER_STORM, count))
        strength = rng.uniform(0.4, 1, len(leader))
        peaks = np.append(peaks, calm + strength * (peaks[leader] - calm))
        hour = np.append(hour, hour[leader] + rng.integers(*_FOLLOWER_DELAY_HOURS, len(leader)))
        year = np.append(year, year[leader])

    offsets = np.arange(-2 * _STORM_WIDTH_HOURS, 2 * _STORM_WIDTH_HOURS + 1)
    places = (HOURS * year[:, None] + (hour[:, None] + offsets) % HOURS).ravel()
    values = (
        calm + np.outer(peaks - calm, np.exp(-0.5 * (offsets / _STORM_WIDTH_HOURS) ** 2))
    ).ravel()
    order = np.argsort(places)
    starts = np.flatnonzero(np.diff(places[order], prepend=-1))
    return HighHours(places[order][starts], np.maximum.reduceat(values[order], starts))


NORMAL = "bootstrap-normal"
REPORTED = "reported"
# A 95% interval passes if it holds the truth in this share of simulations.
MIN_COVERAGE_SHARE = 0.9
SCORABLE = (DEFAULT, *CLASSICAL, "bayes-adjusted", "storms", "pooled")

_CENTURY = np.array([100.0])

Limits = dict[str, tuple[np.ndarray, np.ndarray]]

PATTERNS: dict[str, Callable[[int, np.random.Generator], np.ndarray]] = {
    "none": lambda years, rng: np.zeros((years, outages.HOURS), dtype=bool),
    "random": outages.like_the_papers_stations,
    "every-calm-season": lambda years, rng: outages.a_quarter_every_year(CALMEST_HOUR, years),
    "most-storm-seasons": functools.partial(outages.a_third_in_most_years, STORMIEST_HOUR),
    "scattered": outages.scattered,
}


class Cell(NamedTuple):
    years: int
    shape: float
    storms: Weather
    pattern: str

    @property
    def is_basic(self) -> bool:
        """What the paper's estimators assume: a long record, and storms and gaps at any time."""
        return self.years >= 30 and self.storms == Weather.STEADY


_SCENARIOS = (
    (Weather.STEADY, "none"),
    (Weather.STEADY, "random"),
    (Weather.SEASONAL, "every-calm-season"),
    (Weather.SEASONAL, "most-storm-seasons"),
    (Weather.SEASONAL, "scattered"),
    (Weather.CLUSTERED, "none"),
    (Weather.CLUSTERED, "random"),
)
CELLS = [
    Cell(years, shape, *scenario)
    for years, shape, scenario in itertools.product(
        (5, 10, 20, 30, 60, 100), (-0.1, 0.1, 0.3), _SCENARIOS
    )
]


# Replicates go to the workers in batches of this size. Each has its own seed, so results depend on
# it.
_REPLICATES_A_JOB = 100


def coverage_study(
    *,
    replicates: int = 1000,
    bootstrap: int = 200,
    seed: int = 0,
    estimator: str = HEADLINE,
    all_cells: bool = False,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """For each cell and kind: the share of intervals that hold the truth, and that lie below it.

    `intervals` counts the replicates that gave one; the shares are of those. A classical estimator
    gets the basic cells unless `all_cells`, and never records that are too short for it.
    """
    is_classical = one_of("estimator", estimator, SCORABLE) in CLASSICAL
    jobs = [
        (number, *batch)
        for number, cell in enumerate(CELLS)
        if not is_classical or cell.is_basic or (all_cells and cell.years >= MIN_YEARS)
        for batch in batches(replicates, _REPLICATES_A_JOB)
    ]
    work = functools.partial(_trials, estimator, as_bootstrap(bootstrap), seed)
    trials = pd.concat(run_all(work, jobs, executor, progress, "Simulations"))
    summary = trials.groupby([*Cell._fields, "gaps", "interval"], sort=False).agg(
        coverage=("holds", "mean"), too_low=("too_low", "mean"), intervals=("holds", "size")
    )
    return summary.reset_index()


def _trials(name: str, bootstrap: int, seed: int, job: tuple[int, int, int]) -> pd.DataFrame:
    number, first, replicates = job
    cell, rng = CELLS[number], np.random.default_rng([seed, number, first])
    truth = Gev.of(1.0, 0.25, cell.shape)
    records = [
        simulate_storms(truth, cell.years, cell.storms, rng).evidence(
            PATTERNS[cell.pattern](cell.years, rng)
        )
        for _ in range(replicates)
    ]
    if name in CLASSICAL:
        limits = _classical_limits(CLASSICAL[name], stacked(records), bootstrap, rng)
    else:
        limits = _reported_limits(name, records, Settings())
    true_level = truth.return_levels(_CENTURY)[0, 0]
    labels = cell._asdict() | {"storms": str(cell.storms), "gaps": cell.pattern != "none"}
    # A missing upper limit beside a lower one is no limit, and so is never too low.
    return pd.concat(
        pd.DataFrame({"too_high": low > true_level, "too_low": high < true_level})
        .assign(holds=lambda sides: ~sides.any(axis=1), **labels, interval=str(kind))
        .loc[~np.isnan(low)]
        for kind, (low, high) in limits.items()
    )


def _reported_limits(name: str, records: list[Evidence], settings: Settings) -> Limits:
    curves = (curve_of(name, record, settings) for record in records)
    limits = [np.ravel(curve.interval(_CENTURY)) if curve else [np.nan] * 2 for curve in curves]
    lower, upper = np.array(limits).T
    return {REPORTED if name == DEFAULT else IntervalKind.POSTERIOR: (lower, upper)}


def _classical_limits(
    estimator: GevEstimator, sample: Sample, bootstrap: int, rng: np.random.Generator
) -> Limits:
    fits = estimator.fit(sample)
    levels = fits.return_levels(_CENTURY)[:, 0]
    spreads = np.full((3, len(levels)), np.nan)
    for row in np.flatnonzero(fits.exists).tolist() if bootstrap else []:
        start = fits.rows(slice(row, row + 1))
        refits = refit(estimator, resamples(sample.row(row), bootstrap, rng), start)
        spreads[:, row] = refits.spread(_CENTURY)[:, 0]
    limits: Limits = {}
    if not estimator.moments:
        lower, upper = profile_limits(estimator.likelihood(sample), _CENTURY)
        limits[IntervalKind.PROFILE] = np.where(fits.exists, lower[:, 0], np.nan), upper[:, 0]
    limits[IntervalKind.PERCENTILE] = spreads[1], spreads[2]
    limits[NORMAL] = levels - NORMAL_975 * spreads[0], levels + NORMAL_975 * spreads[0]
    return limits
