"""Interpolation between hourly values, close enough for a tide."""

import numpy as np


def cubic(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray, f: np.ndarray | float
) -> np.ndarray:
    """The cubic through four evenly spaced values, the fraction `f` of the way from b to c."""
    inner, outer = (1 - f) * b + f * c, (2 - f) * a + (1 + f) * d
    return (1 + f) * (2 - f) * inner / 2 - f * (1 - f) * outer / 6
