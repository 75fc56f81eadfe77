"""Array operations that NumPy lacks."""

import numpy as np


def highest_between(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The position of the highest value from each of `edges` up to the next; the first if tied."""
    inside = values[edges[0] : edges[-1]]
    highest = np.maximum.reduceat(inside, edges[:-1] - edges[0])
    positions = edges[0] + np.flatnonzero(inside == np.repeat(highest, np.diff(edges)))
    return positions[np.searchsorted(positions, edges[:-1])]
