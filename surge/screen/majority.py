"""A record that is on two clocks, such as years of local time among years of UTC.

A tide fitted to all of it is a blend of the two, and would make both look faulty. So the tide is
fitted again to the hours that share the commonest timing, before any detector runs.
"""

import numpy as np

from surge.screen.changes import BLOCK, Changes
from surge.screen.grid import DAY, Grid

# Long enough to time the tide to a few minutes, and short beside a spell on a wrong clock.
WINDOW_HOURS = 3 * DAY
# With less, a season's weather could outvote the right clock.
FEWEST_DAYS = 180
# The commonest timing is the narrowest band of lags that holds this share of the windows.
BAND_SHARE = 0.4
# Windows agree with it if they lie within so many of its widths from its middle.
AGREEING_WIDTHS = 1.5
# Weather leaves the tide's share of the surge's changes well under this in most windows.
BLENDED_SHARE = 0.5


def majority_clock(grid: Grid) -> np.ndarray | None:
    """Which hours are on the commonest clock; None unless a wrong one fills much of the record."""
    windows = Changes(grid).windows(WINDOW_HOURS)
    known = np.isfinite(windows.lag)
    if known.sum() * BLOCK < FEWEST_DAYS * DAY:
        return None
    explained, unexplained = np.median([windows.explained[known], windows.unexplained[known]], 1)
    if explained < BLENDED_SHARE * (explained + unexplained):
        return None
    lags = np.sort(windows.lag[known])
    count = int(BAND_SHARE * len(lags))
    start = np.argmin(lags[count:] - lags[:-count])
    low, high = lags[start], lags[start + count]
    agreeing = np.abs(windows.lag - (low + high) / 2) <= AGREEING_WIDTHS * (high - low)
    by_middle_hour = np.pad(np.repeat(agreeing, BLOCK), (WINDOW_HOURS // 2, WINDOW_HOURS))
    return by_middle_hour[: len(grid.surge)]
