"""Array operations that NumPy lacks."""

import numpy as np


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
