"""McVittie and Murphy's simulation study, run on surge's own estimators."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from surge.gev import ESTIMATORS, Sample
from surge.gev.sample import conditional_weights
from surge.study.printed import DISTANCES, PAPER_ESTIMATORS
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

# Quantile functions. Gaps and weights depend only on ranks, so the series are drawn as uniform
# numbers and only their maxima are transformed. The paper does not give its beta's parameters.
PARENTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "t": lambda u: special.stdtrit(5, u),
    "exponential": lambda u: -np.log1p(-u) / 0.2,
    "beta": lambda u: special.betaincinv(2, 5, u),
}
# Our distance counts as reproducing the printed one if it is within this share of it.
TOLERANCE = 0.2

_PERCENTILES = np.arange(2, 99) / 100


class Scenario(NamedTuple):
    mechanism: str
    blocks: int
    block_size: int
    share_of_blocks: float | None
    share_missing: float

    @property
    def patterns(self) -> int:
        """How many gap patterns each simulated series is given.

        Where a maximum is seldom lost, the mean distance rests on a few dozen replicates, and with
        one pattern it would move by 10% from seed to seed.
        """
        return 6 if self.mechanism == "MCAR" and self.share_missing <= 0.05 else 1


PRINTED = {
    Scenario(mechanism, blocks, size, affected, missing): distances
    for (mechanism, size, affected, missing), by_blocks in DISTANCES.items()
    for blocks, distances in by_blocks.items()
}


def paper_study(
    *,
    parent: str = "t",
    replicates: int = 1000,
    seed: int = 0,
    estimators: Sequence[str] = PAPER_ESTIMATORS,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> tuple[pd.DataFrame, float]:
    """A row for each scenario with each estimator's distance, and the share of fits that failed.

    The distance is 1,000 times the mean squared gap between the fitted distribution function and
    that of the likelihood fit to the complete data.
    """
    work = functools.partial(_distances, parent, replicates, seed, estimators)
    results = run_all(work, list(enumerate(PRINTED)), executor, progress, "Scenarios")
    distances = pd.DataFrame([means for means, _ in results], columns=list(estimators))
    return pd.DataFrame(list(PRINTED)).join(distances), float(np.mean([f for _, f in results]))


def ratios_to_printed(ours: pd.DataFrame) -> pd.DataFrame:
    return ours[list(PAPER_ESTIMATORS)] / np.array(list(PRINTED.values()))


def simulate(
    scenario: Scenario, parent: str, replicates: int, rng: np.random.Generator
) -> tuple[Sample, Sample]:
    """The complete samples, and the same with values missing."""
    shape = (scenario.blocks, scenario.block_size)
    lose = _MECHANISMS[scenario.mechanism]
    complete, maxima, share, weights = np.empty((4, replicates * scenario.patterns, shape[0]))
    for row in range(len(complete)):
        if row % scenario.patterns == 0:
            values = rng.random(shape)
        complete[row] = values.max(axis=1)
        lost = lose(values, scenario, rng)
        missing = lost.sum(axis=1)
        kept = values * ~lost
        maxima[row] = np.where(missing < scenario.block_size, kept.max(axis=1), np.nan)
        share[row] = 1 - missing / scenario.block_size
        weights[row] = conditional_weights(maxima[row], missing, values[~lost])
    ones, quantile = np.ones_like(complete), PARENTS[parent]
    return Sample(quantile(complete), ones, ones), Sample(quantile(maxima), share, weights)


def _distances(
    parent: str, replicates: int, seed: int, estimators: Sequence[str], job: tuple[int, Scenario]
) -> tuple[list[float], float]:
    number, scenario = job
    complete, gappy = simulate(scenario, parent, replicates, np.random.default_rng([seed, number]))
    levels = ESTIMATORS["mle-obs"].fit(complete).quantile(_PERCENTILES)
    fitted = np.array([ESTIMATORS[name].fit(gappy).cdf(levels) for name in estimators])
    distances = 1000 * ((fitted - _PERCENTILES) ** 2).mean(axis=2)
    return pd.DataFrame(distances).mean(axis=1).tolist(), float(np.isnan(distances).mean())


def _loss_chance(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    affected = rng.random(scenario.blocks) < (scenario.share_of_blocks or 0)
    return scenario.share_missing * affected


def _lost_completely_at_random(
    values: np.ndarray, scenario: Scenario, rng: np.random.Generator
) -> np.ndarray:
    return rng.random(values.shape) < _loss_chance(scenario, rng)[:, None]


def _largest_values_lost(
    values: np.ndarray, scenario: Scenario, rng: np.random.Generator
) -> np.ndarray:
    kept = scenario.block_size - rng.binomial(scenario.block_size, _loss_chance(scenario, rng))
    values.sort(axis=1)
    return np.arange(scenario.block_size) >= kept[:, None]


def _lost_more_with_time(
    values: np.ndarray, scenario: Scenario, rng: np.random.Generator
) -> np.ndarray:
    chance = _rising_chance(values.size, scenario.share_missing)
    return rng.random(values.shape) < chance.reshape(values.shape)


@functools.cache
def _rising_chance(count: int, mean: float) -> np.ndarray:
    """Phi(z - c) over standardised time z, with the c that gives this `mean`."""
    time = np.arange(count, dtype=float)
    z = (time - time.mean()) / time.std()
    shift = optimize.brentq(lambda c: special.ndtr(z - c).mean() - mean, -10, 10)
    return special.ndtr(z - shift)


_MECHANISMS = {
    "MCAR": _lost_completely_at_random,
    "MNAR": _largest_values_lost,
    "MAR": _lost_more_with_time,
}
