"""Array operations that NumPy lacks."""

import numpy as np


def cubic(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray, f: np.ndarray | float
) -> np.ndarray:
    """The cubic through four evenly spaced values, the fraction `f` of the way from b to c."""
    inner, outer = (1 - f) * b + f * c, (2 - f) * a + (1 + f) * d
    return (1 + f) * (2 - f) * inner / 2 - f * (1 - f) * outer / 6


def highest_between(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The position of the highest value from each of `edges` up to the next; the first if tied."""
    inside = values[edges[0] : edges[-1]]
    highest = np.maximum.reduceat(inside, edges[:-1] - edges[0])
    positions = edges[0] + np.flatnonzero(inside == np.repeat(highest, np.diff(edges)))
    return positions[np.searchsorted(positions, edges[:-1])]


def quantile(values: np.ndarray, share: float) -> float:
    """As `np.quantile` and ten times as fast, for one or more values of which none is NaN."""
    rank, fraction = divmod(share * (len(values) - 1), 1)
    parted = np.partition(values, int(rank))[int(rank) :]
    return float(parted[0] + fraction * (parted[1:].min() - parted[0]) if fraction else parted[0])


def median(values: np.ndarray) -> float:
    return quantile(values, 0.5)
