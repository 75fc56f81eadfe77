"""How a neighbour's surge relates to the gauge's. Hourly arrays have NaN in their gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.record import to_minutes
from surge.storms.watch import MAX_WATCHED_GAP_HOURS, Watch

# Gauges are compared by their highest surge in spells of this length, which hold one storm at both,
# whichever it reaches first.
_SPELL_HOURS = 5 * 24
# A storm is left out of the link if one gauge's peak is this multiple of the other's, once both are
# scaled to their usual storm. It is then a fault or a local hurricane.
_MAX_PEAK_RATIO = 3


@dataclass(frozen=True)
class Link:
    """A storm at the gauge is about `ratio` times the neighbour's, give or take `scatter` of that.

    `agreement` is the share of the gauge's stormiest spells that were the neighbour's too. It
    is None where the two share too little time to count them.
    """

    agreement: float | None
    ratio: float
    scatter: float

    @classmethod
    def between(cls, here: np.ndarray, there: np.ndarray) -> "Link | None":
        """From the highest surge of each five days that both gauges watched; None without any."""
        shared = np.isfinite(here + there)
        starts = np.arange(0, len(shared), _SPELL_HOURS)
        seen = np.add.reduceat(~long_gaps(shared), starts, dtype=int) >= _SPELL_HOURS / 2
        peaks_here, peaks_there = (
            np.maximum.reduceat(np.where(shared, s, 0), starts)[seen] for s in (here, there)
        )
        if not len(peaks_here):
            return None
        ours, theirs = _stormiest(peaks_here), _stormiest(peaks_there)
        size, other_size = np.median(peaks_here[ours]), np.median(peaks_there[theirs])
        # Storms picked at one gauge alone would look small at the other, and flatten the tail.
        scaled_here, scaled_there = peaks_here * other_size, peaks_there * size
        storms = _stormiest(scaled_here + scaled_there)
        lower, higher = np.minimum(scaled_here, scaled_there), np.maximum(scaled_here, scaled_there)
        storms = storms[(higher < _MAX_PEAK_RATIO * lower)[storms]]
        if not len(storms):
            return cls(0.0, np.nan, np.nan)
        peaks_here, peaks_there = peaks_here[storms], peaks_there[storms]
        ratio = peaks_here.sum() / peaks_there.sum()
        expected = ratio * peaks_there
        scatter = np.linalg.norm(peaks_here - expected) / np.linalg.norm(expected)
        return cls(float(np.isin(ours, theirs).mean()), float(ratio), float(scatter))


def long_gaps(seen: np.ndarray) -> np.ndarray:
    """The hours in gaps long enough to hide a storm. Shorter gaps count as watched."""
    gaps = np.ones(len(seen), dtype=bool)
    if not seen.any():
        return gaps
    watch = Watch.of(np.flatnonzero(seen))
    for start, end in zip(watch.starts, watch.ends, strict=True):
        gaps[start : end + 1] = False
    return gaps


def surge_at(surge: pd.Series, minutes: np.ndarray) -> np.ndarray:
    """A gauge's surge at any rising `minutes`, interpolated; NaN where it was not watching."""
    reach = 60 * (MAX_WATCHED_GAP_HOURS + 1)
    start, end = pd.to_datetime([minutes[0] - reach, minutes[-1] + reach], unit="m", utc=True)
    near = surge.iloc[slice(*surge.index.searchsorted([start, end], side="right"))]
    if near.empty:
        return np.full(len(minutes), np.nan)
    own = to_minutes(near.index)
    before = own[np.maximum(own.searchsorted(minutes, side="right") - 1, 0)]
    after = own[np.minimum(own.searchsorted(minutes), len(own) - 1)]
    watched = (before <= minutes) & (minutes <= after) & (after - before <= reach)
    return np.where(watched, np.interp(minutes, own, near.to_numpy()), np.nan)


# Lags are tried up to this. A surge crosses a coast in a few hours, and local time adds up to 14.
_MAX_LAG_HOURS = 18


def best_lag(here: pd.Series, there: pd.Series) -> int:
    """The hours after the surge `there` at which the surge `here` is most like it."""
    minutes, ours = to_minutes(here.index), here.to_numpy()
    hours = minutes // 60 - minutes[0] // 60 + _MAX_LAG_HOURS
    every_hour = np.arange(hours[-1] + _MAX_LAG_HOURS + 1) - _MAX_LAG_HOURS
    theirs = surge_at(there, minutes[0] + 60 * every_hour)
    lags = sorted(range(-_MAX_LAG_HOURS, _MAX_LAG_HOURS + 1), key=abs)
    return max(lags, key=lambda lag: correlation(ours, theirs[hours - lag]))


def correlation(here: np.ndarray, there: np.ndarray) -> float:
    """Over the hours that both have; 0 if either does not vary."""
    shared = np.isfinite(here + there)
    if not shared.any():
        return 0.0
    ours, theirs = (values[shared] - values[shared].mean() for values in (here, there))
    scale = np.linalg.norm(ours) * np.linalg.norm(theirs)
    return float(ours @ theirs / scale) if scale else 0.0


# This share of the spells, the highest, count as storms: three or four a year.
_STORMY_SPELL_SHARE = 0.05


def _stormiest(maxima: np.ndarray) -> np.ndarray:
    return np.argsort(-maxima, kind="stable")[: int(np.ceil(_STORMY_SPELL_SHARE * len(maxima)))]
