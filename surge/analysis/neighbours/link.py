"""How a neighbour's storms relate to the gauge's. It knows only hourly arrays, with NaN in gaps."""

from dataclasses import dataclass

import numpy as np

from surge.storms.watch import Watch

# Long enough to hold one storm at both gauges, whichever it reaches first.
_SPELL_HOURS = 5 * 24
_STORMY_SHARE = 0.05
# A peak this many times the other gauge's is a fault or a local hurricane, and no part of the link.
_MOST_UNLIKE = 3


@dataclass(frozen=True)
class Link:
    """A storm at the gauge is about `ratio` times the neighbour's, give or take `scatter` of that.

    `agreement` is the share of the gauge's stormiest spells that were the neighbour's too.
    """

    agreement: float
    ratio: float
    scatter: float

    @classmethod
    def between(cls, here: np.ndarray, there: np.ndarray) -> "Link | None":
        """From the highest surge of each five days that both gauges watched; None without any."""
        shared = np.isfinite(here + there)
        starts = np.arange(0, len(shared), _SPELL_HOURS)
        seen = np.add.reduceat(~long_gaps(shared), starts, dtype=int) >= _SPELL_HOURS / 2
        x, y = (np.maximum.reduceat(np.where(shared, s, 0), starts)[seen] for s in (here, there))
        if not len(x):
            return None
        ours, theirs = _stormiest(x), _stormiest(y)
        size, other_size = np.median(x[ours]), np.median(y[theirs])
        # Storms picked at one gauge alone would look small at the other, and flatten the tail.
        a, b = x * other_size, y * size
        storms = _stormiest(a + b)
        storms = storms[(np.maximum(a, b) < _MOST_UNLIKE * np.minimum(a, b))[storms]]
        if not len(storms):
            return cls(0.0, np.nan, np.nan)
        x, y = x[storms], y[storms]
        ratio = x.sum() / y.sum()
        scatter = np.linalg.norm(x - ratio * y) / np.linalg.norm(ratio * y)
        return cls(float(np.isin(ours, theirs).mean()), float(ratio), float(scatter))


def long_gaps(seen: np.ndarray) -> np.ndarray:
    """The unwatched hours. A gap of a few hides little that the readings around it do not show."""
    gaps = np.ones(len(seen), dtype=bool)
    if not seen.any():
        return gaps
    watch = Watch.of(np.flatnonzero(seen))
    for start, end in zip(watch.starts, watch.ends, strict=True):
        gaps[start : end + 1] = False
    return gaps


def _stormiest(maxima: np.ndarray) -> np.ndarray:
    return np.argsort(-maxima, kind="stable")[: int(np.ceil(_STORMY_SHARE * len(maxima)))]
