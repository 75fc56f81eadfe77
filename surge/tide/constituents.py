"""Which constituents the readings that are there can resolve."""

import numpy as np

from surge.core.errors import SurgeError
from surge.support.phrases import listed
from surge.tide.astronomy import NAMES, SEPARATION

ESSENTIAL = ("M2", "K1", "S2", "O1", "N2")

_NEXT_IN_RANK = ("K2", "P1", "Q1", "M4", "SA", "SSA", "NU2", "MU2", "L2", "2N2", "T2", "MS4", "M6")


# The Rayleigh criterion: two constituents are separable if they drift a cycle apart over the
# record. A shade under 1, so that a 365-day year resolves the annual ones.
_MIN_RAYLEIGH_CYCLES = 0.99
# A tide needs this number of hourly readings: a fortnight, about one cycle of springs and neaps.
MIN_TIDE_READINGS = 14 * 24


def candidates(span_hours: float, readings: int) -> np.ndarray:
    """The constituents that the span separates from their neighbours, most important first."""
    separated = [NAMES[i] for i in np.flatnonzero(SEPARATION * span_hours >= _MIN_RAYLEIGH_CYCLES)]
    if readings < MIN_TIDE_READINGS or not set(ESSENTIAL) <= set(separated):
        raise SurgeError(
            f"The record is too short to separate the tide from the surge: it has {readings:,} "
            f"hourly values over {span_hours / 24:.0f} days. Give at least 30 days."
        )
    ranked = [name for name in ESSENTIAL + _NEXT_IN_RANK if name in separated]
    rest = sorted(set(separated) - set(ranked), key=lambda n: (-SEPARATION[NAMES.index(n)], n))
    return np.array([NAMES.index(name) for name in ranked + rest])


# The least eigenvalue of the constituents' correlation matrix must exceed this. It is 1 for an
# unbroken record, and near 0 where gaps let some constituents mimic others.
_MIN_EIGENVALUE = 0.05


def resolvable(gram: np.ndarray, constituents: np.ndarray) -> np.ndarray:
    """Positions of the candidates that the gaps leave distinct.

    `gram` holds the mean and trend columns, then a cosine and a sine for each candidate.
    """
    power = np.diag(gram).copy()
    # One scale for both of a pair, or a sine that is only ever sampled near zero would look sound.
    power[2:] = np.repeat(power[2:].reshape(-1, 2).mean(axis=1), 2)
    correlation = gram / np.sqrt(np.outer(power, power))

    def distinct(positions: list[int]) -> bool:
        chosen = columns_of(np.array(positions))
        return bool(np.linalg.eigvalsh(correlation[np.ix_(chosen, chosen)])[0] > _MIN_EIGENVALUE)

    everything = list(range(len(constituents)))
    if distinct(everything):
        return np.array(everything)
    kept: list[int] = []
    for position in everything:
        if distinct([*kept, position]):
            kept.append(position)
    if lost := [name for rank, name in enumerate(ESSENTIAL) if rank not in kept]:
        raise SurgeError(
            f"The readings are too sparse to resolve the main tidal constituents ({listed(lost)}). "
            "Give a record with at least 30 days of nearly unbroken hourly values."
        )
    return np.array(kept)


def columns_of(positions: np.ndarray) -> np.ndarray:
    """The columns of the mean, the trend, and the cosine and sine of each of these candidates."""
    return np.concatenate([[0, 1], (2 + 2 * positions[:, None] + [0, 1]).ravel()])
