"""How a neighbour's storms relate to the gauge's. It knows only hourly arrays, with NaN in gaps."""

from dataclasses import dataclass

import numpy as np

from surge.storms.watch import HOURS_A_YEAR, Watch

FEWEST_SHARED_YEARS = 3
# Below this, a neighbour says little of the gauge's storms.
LEAST_AGREEMENT = 0.5

# Long enough to hold one storm at both gauges, whichever it reaches first.
_SPELL_HOURS = 5 * 24
_STORMY_SHARE = 0.05


@dataclass(frozen=True)
class Link:
    """A storm at the gauge is about `ratio` times the neighbour's, give or take `scatter` of that.

    `agreement` is the share of the gauge's stormiest spells that were the neighbour's too.
    """

    agreement: float
    ratio: float
    scatter: float

    @classmethod
    def between(cls, here: np.ndarray, there: np.ndarray) -> "Link":
        """From the highest surge of each five days, in the hours that both gauges saw."""
        shared = np.isfinite(here + there)
        starts = np.arange(0, len(shared), _SPELL_HOURS)
        seen = np.add.reduceat(shared, starts, dtype=int) >= _SPELL_HOURS / 2
        x, y = (np.maximum.reduceat(np.where(shared, s, 0), starts)[seen] for s in (here, there))
        ours, theirs = _stormiest(x), _stormiest(y)
        # Storms picked at one gauge alone would look small at the other, and flatten the tail.
        storms = _stormiest(x * y[theirs].sum() + y * x[ours].sum())
        x, y = x[storms], y[storms]
        if not (x.sum() > 0 and y.sum() > 0):
            return cls(0.0, np.nan, np.nan)
        ratio = x.sum() / y.sum()
        scatter = np.linalg.norm(x - ratio * y) / np.linalg.norm(ratio * y)
        return cls(float(np.isin(ours, theirs).mean()), float(ratio), float(scatter))


def shared_years(here: np.ndarray, there: np.ndarray) -> float:
    return float(np.isfinite(here + there).sum() / HOURS_A_YEAR)


def long_gaps(seen: np.ndarray) -> np.ndarray:
    """The hours to fill. A gap of a few hides little that the readings around it do not show."""
    gaps, watch = np.ones(len(seen), dtype=bool), Watch.of(np.flatnonzero(seen))
    for start, end in zip(watch.starts, watch.ends, strict=True):
        gaps[start : end + 1] = False
    return gaps


def _stormiest(maxima: np.ndarray) -> np.ndarray:
    return np.argsort(-maxima, kind="stable")[: int(np.ceil(_STORMY_SHARE * len(maxima)))]
