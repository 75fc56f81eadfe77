"""`joint`: the water level, from every way in which the record's storms could meet the tides.

A short record has seen few storms fall on a spring tide, but the tide is known for all time. On its
own, though, that pairing gives too narrow an interval: it allows neither for errors in the highest
tides, nor for surges that shrink on them. So its fits are pooled with fits of the water levels as
they were observed, which include both.

A spell is about a week of weather around one peak of the skew surge; see `pairing`. It is a storm
if that peak is above the threshold, and ordinary otherwise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surge.curves.distribution import log_tail
from surge.curves.posterior import PosteriorCurve, TabulatedPosterior
from surge.curves.prior import ShapePrior
from surge.storms.pairing import Pairing
from surge.storms.pareto import LogLikelihood, share_draws, tail_posterior
from surge.storms.peaks import Storms
from surge.storms.watch import HOURS_A_YEAR

# The number of fits in all. It is odd, so that the median is a fit and the curve inverts exactly.
JOINT_DRAWS = 1001
# The number of those that pair storms with tides, in the `joint` estimator.
HALF_DRAWS = 501
# Edges of bins of a storm's excess, in mean excesses: fine at first, and reaching past any storm.
_EXCESS_EDGES = np.expm1(np.linspace(0, 7.5, 301))


def joint_posterior(paired: TabulatedPosterior, observed: PosteriorCurve) -> TabulatedPosterior:
    """The `paired` fits, made up to `JOINT_DRAWS` with fits of the `observed` water levels.

    Where the two kinds disagree, the interval then spans both.
    """
    rates = np.exp(paired.log_rates)
    # Far below its threshold, a fit of storms counts more of them than a year has spells.
    others = np.minimum(observed.plausible_rates(paired.levels), rates.max())
    return TabulatedPosterior.of(paired.levels, np.vstack([rates, others])[:JOINT_DRAWS])


def paired_posterior(
    pairing: Pairing, prior: ShapePrior, reached: Sequence[float] = (), count: int = HALF_DRAWS
) -> TabulatedPosterior:
    """The yearly rate above a level is that of ordinary spells plus that of storms.

    `reached` are levels that years are known to have reached while the gauge was not looking, and
    `count` is the number of fits to draw.
    """
    levels, rates = _level_grid(pairing), []
    rng = np.random.default_rng(0)
    for storms, draws in share_draws(pairing.storms, count):
        ordinary = _ordinary_rates(pairing, storms.threshold, levels)
        tides = StormTides.of(pairing, storms)
        further = None
        if len(reached):
            ordinary_there = np.interp(reached, levels, ordinary.sum(axis=0))
            further = _log_likelihood_of_reaching(
                np.array(reached), ordinary_there, tides, storms.rate
            )
        tails = tail_posterior(storms, prior, draws, further)
        # Rubin's Bayesian bootstrap of whole years gives the uncertainty of the ordinary spells.
        year_weights = len(ordinary) * rng.dirichlet(np.ones(len(ordinary)), len(draws))
        stormy = tails.rate[:, None] * tides.chance_above(levels, tails.scale, tails.shape)
        rates.append(year_weights @ ordinary + stormy)
    return TabulatedPosterior.of(levels, np.vstack(rates))


# The tides that storms meet are summed up in a histogram of this number of bins, for speed.
_TIDE_BINS = 400


@dataclass(frozen=True, eq=False)
class StormTides:
    """The levels that a storm with an excess of zero reaches, over the tides that it may meet."""

    heights: np.ndarray
    share_above: np.ndarray
    excess_edges: np.ndarray

    @classmethod
    def of(cls, pairing: Pairing, storms: Storms) -> "StormTides":
        stormy = pairing.peaks > storms.threshold
        bases = pairing.levels[stormy] - (pairing.peaks[stormy, None] - storms.threshold)
        # The largest storms set the rare levels, and are sharper than the rest and keep to their
        # own season. So each storm's tides count in proportion to its excess.
        sizes = pairing.rates[stormy] * (pairing.peaks[stormy] - storms.threshold)
        weights = np.broadcast_to(sizes[:, None], bases.shape)
        mass, heights = np.histogram(bases, _TIDE_BINS, weights=weights)
        share_above = np.append(np.cumsum(mass[::-1])[::-1], 0) / mass.sum()
        return cls(heights, share_above, storms.excesses.mean() * _EXCESS_EDGES)

    def chance_above(self, levels: np.ndarray, scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
        """For each tail, the chance that one storm and its tide together exceed each level."""
        beyond = np.exp(log_tail(self.excess_edges, scale[..., None], shape[..., None]))
        middles = (self.excess_edges[:-1] + self.excess_edges[1:]) / 2
        tide_is_enough = np.interp(levels - middles[:, None], self.heights, self.share_above)
        return -np.diff(beyond) @ tide_is_enough + beyond[..., -1:]


# Rates are tabulated at this number of evenly spaced levels, and then at ever wider steps.
_EVENLY_SPACED_LEVELS = 200


def _level_grid(pairing: Pairing) -> np.ndarray:
    """Even steps from a level that is reached every week or two, and then ever longer ones."""
    storms = pairing.storms
    last_even = storms.thresholds[0] + (pairing.levels - pairing.peaks[:, None]).max()
    even = np.linspace(
        np.median(pairing.levels[:, 0]), last_even, _EVENLY_SPACED_LEVELS, endpoint=False
    )
    return np.concatenate([even, last_even + storms.excesses.mean() * _EXCESS_EDGES[::2]])


def _ordinary_rates(pairing: Pairing, threshold: float, levels: np.ndarray) -> np.ndarray:
    """What each year's spells under `threshold` add to the yearly rate above each level."""
    ordinary = pairing.peaks <= threshold
    years, year = np.unique(pairing.hours[ordinary] // HOURS_A_YEAR, return_inverse=True)
    bins, runs = len(levels) + 1, pairing.levels.shape[1]
    cells = year[:, None] * bins + np.searchsorted(levels, pairing.levels[ordinary])
    weights = np.repeat(pairing.rates[ordinary] / runs, runs)
    within = np.bincount(cells.ravel(), weights, len(years) * bins).reshape(-1, bins)
    return np.cumsum(within[:, :0:-1], axis=1)[:, ::-1]


def _log_likelihood_of_reaching(
    reached: np.ndarray, ordinary: np.ndarray, tides: StormTides, storm_rate: float
) -> LogLikelihood:
    def log_likelihood(scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
        rates = ordinary + storm_rate * tides.chance_above(reached, scale, shape)
        return np.log(-np.expm1(-rates)).sum(axis=-1)

    return log_likelihood
