"""A test of what `joint` assumes: that storms fall on high and low tides alike."""

import math
from typing import NamedTuple

import numpy as np

from surge.storms.pairing import SEASON_HOURS


class TideRanks(NamedTuple):
    """The mean rank, from 0 to 1, of the storms' tides in their seasons; 0.5 if independent."""

    mean: float
    p_value: float


def tide_ranks(storm_hours: np.ndarray, hours: np.ndarray, heights: np.ndarray) -> TideRanks:
    """Rank the high water of each storm's peak among the `heights` of the weeks around it."""
    own = np.searchsorted(hours, storm_hours).clip(max=len(hours) - 1)
    first, last = np.searchsorted(hours, [storm_hours - SEASON_HOURS, storm_hours + SEASON_HOURS])
    ranks = [
        ((heights[start:end] < heights[place]).sum() + 0.5) / (end - start)
        for place, start, end in zip(own, first, last, strict=True)
    ]
    # Independent ranks are uniform, with a variance of 1 / 12.
    score = (np.mean(ranks) - 0.5) * math.sqrt(12 * len(ranks))
    return TideRanks(float(np.mean(ranks)), math.erfc(abs(score) / math.sqrt(2)))
