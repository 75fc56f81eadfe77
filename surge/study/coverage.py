"""How often each kind of 95% interval holds the true 100-year level."""

import functools
import itertools
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.curves.estimate import Interval
from surge.gev import ESTIMATORS, HEADLINE, Gev, Sample
from surge.gev.bootstrap import refit, resamples
from surge.gev.profile import NORMAL_975, profile_limits
from surge.gev.sample import conditional_weights
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

PROFILE, PERCENTILE = Interval.PROFILE, Interval.PERCENTILE
NORMAL = "bootstrap-normal"
KINDS = (PROFILE, PERCENTILE, NORMAL)
TARGET = (0.92, 0.97)

_CENTURY = np.array([100.0])
_DAYS = 365
# A storm stays near its peak for about this long, which makes real conditional weights lower than
# they would be for independent hours.
_HOURS_A_PEAK = 3
_REPLICATES_A_JOB = 100


class Cell(NamedTuple):
    years: int
    shape: float
    gaps: bool


CELLS = [Cell(*cell) for cell in itertools.product((30, 60, 100), (-0.1, 0.1, 0.3), (False, True))]


def coverage_study(
    *,
    replicates: int = 1000,
    bootstrap: int = 200,
    seed: int = 0,
    estimator: str = HEADLINE,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """For each cell and kind: the share of intervals that hold the truth, and that lie below it.

    `intervals` counts the replicates that gave one; the shares are of those.
    """
    jobs = [
        (number, first, min(_REPLICATES_A_JOB, replicates - first))
        for number in range(len(CELLS))
        for first in range(0, replicates, _REPLICATES_A_JOB)
    ]
    work = functools.partial(_trials, estimator, bootstrap, seed)
    trials = pd.concat(run_all(work, jobs, executor, progress, "Simulations"))
    summary = trials.groupby([*Cell._fields, "interval"], sort=False).agg(
        coverage=("holds", "mean"), too_low=("too_low", "mean"), intervals=("holds", "size")
    )
    return summary.reset_index()


def simulate(cell: Cell, replicates: int, rng: np.random.Generator) -> Sample:
    """Years of independent daily peaks whose maximum is exactly GEV.

    With gaps, three years in four have an outage, of 12% on average, as at the paper's stations.
    """
    maxima, share, weights = np.empty((3, replicates, cell.years))
    for row in range(replicates):
        ranks = rng.random((cell.years, _DAYS))
        affected = cell.gaps & (rng.random(cell.years) < 0.75)
        missing = (_DAYS * rng.beta(0.4, 2.9, cell.years) * affected).astype(int)
        kept = np.arange(_DAYS) >= missing[:, None]
        maxima[row], share[row] = (ranks * kept).max(axis=1), 1 - missing / _DAYS
        weights[row] = conditional_weights(maxima[row], _HOURS_A_PEAK * missing, ranks[kept])
    probabilities = np.maximum(maxima.ravel() ** _DAYS, np.finfo(float).tiny)
    return Sample(_truth(cell).quantile(probabilities).reshape(maxima.shape), share, weights)


def _truth(cell: Cell) -> Gev:
    return Gev.of(1.0, 0.25, cell.shape)


def _trials(name: str, bootstrap: int, seed: int, job: tuple[int, int, int]) -> pd.DataFrame:
    number, first, replicates = job
    cell, estimator, rng = (
        CELLS[number],
        ESTIMATORS[name],
        np.random.default_rng([seed, number, first]),
    )
    sample = simulate(cell, replicates, rng)
    fits = estimator.fit(sample)
    levels = fits.return_levels(_CENTURY)[:, 0]
    spreads = np.full((3, replicates), np.nan)
    for row in np.flatnonzero(fits.exists).tolist() if bootstrap else []:
        start = Gev.of(fits.location[row], fits.scale[row], fits.shape[row])
        refits = refit(estimator, resamples(sample.row(row), bootstrap, rng), start)
        spreads[:, row] = refits.spread(_CENTURY)[:, 0]
    limits: dict[str, tuple[np.ndarray, np.ndarray]] = {}
    if not estimator.moments:
        lower, upper = profile_limits(estimator.likelihood(sample), _CENTURY)
        limits[PROFILE] = lower[:, 0], np.nan_to_num(upper[:, 0], nan=np.inf)
    limits[PERCENTILE] = spreads[1], spreads[2]
    limits[NORMAL] = levels - NORMAL_975 * spreads[0], levels + NORMAL_975 * spreads[0]

    truth = _truth(cell).return_levels(_CENTURY)[0, 0]
    return pd.concat(
        pd.DataFrame({"holds": (low <= truth) & (truth <= high), "too_low": high < truth})
        .loc[fits.exists & ~np.isnan(low)]
        .assign(**cell._asdict(), interval=kind)
        for kind, (low, high) in limits.items()
    )
