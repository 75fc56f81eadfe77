"""Dates read with the day and the month swapped, as a spreadsheet does to the first 12 of a month.

The days that change places carry the wrong tide, and jump at midnight. So the surge of a damaged
year is rough on days 1 to 12, and smooth once they are swapped back. In any other year, swapping
makes it rougher.
"""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, Grid, known

# The file's midnight may be that of any zone: this many hours ahead of UTC.
ZONE_HOURS = np.arange(-12, 15)
# A year is tried only if the mean square of the surge's hourly changes is this many times larger
# on days 1 to 12 than on the others.
SUSPECT_RATIO = 1.5
# Swapping back must leave no more than this share of that mean square.
MOST_LEFT_SHARE = 0.6
# With fewer hours to compare, a jump or two could decide.
FEWEST_HOURS = 10 * DAY
# Daylight saving, or a zone on the half hour, moves midnight by up to this much.
MARGIN_HOURS = 2

_MONTHS = 12
_REASON = "The readings fit the tide and their neighbours once the day and the month are swapped."


def swapped_dates(grid: Grid, first_hour: int) -> list[Fault]:
    """Days 1 to 12 of each month of a damaged year. The grid starts `first_hour` after 1970."""
    ends = np.array([first_hour, first_hour + len(grid.level) - 1], dtype="datetime64[h]")
    first_year, last_year = ends.astype("datetime64[Y]")
    faults = []
    for year in np.arange(first_year, last_year + 1):
        months = year + np.arange(_MONTHS + 1, dtype="timedelta64[M]")
        starts = months.astype("datetime64[h]").astype(int) - first_hour
        # Indexed by month, day and hour, so that swapping is a transpose.
        hours = (starts[:-1, None] + np.arange(_MONTHS * DAY)).reshape(_MONTHS, _MONTHS, DAY)
        later = starts[1:, None] - np.arange(14 * DAY, DAY, -1)
        early_size, later_size = (_mean_square(grid, part) for part in (hours, later))
        if early_size < SUSPECT_RATIO * later_size:
            continue
        left = [_share_left(grid, hours - zone) for zone in ZONE_HOURS]
        if min(left) <= MOST_LEFT_SHARE:
            faults += _faults(grid, hours - ZONE_HOURS[np.argmin(left)])
    return faults


def _at(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    return np.where((hours >= 0) & (hours < len(values)), values.take(hours, mode="clip"), np.nan)


def _mean_square(grid: Grid, hours: np.ndarray) -> float:
    changes = known(np.diff(_at(grid.surge, hours.reshape(_MONTHS, -1))))
    return float(changes @ changes / max(len(changes), 1))


def _share_left(grid: Grid, hours: np.ndarray) -> float:
    """What swapping leaves of the mean square of the surge's changes."""
    level, tide = _at(grid.level, hours), _at(grid.tide, hours)
    level[np.isnan(tide.swapaxes(0, 1))] = np.nan  # It would leave the record, so cannot be judged.
    as_read, swapped = (
        known(np.diff((levels - tide).reshape(_MONTHS, -1))) ** 2
        for levels in (level, level.swapaxes(0, 1))
    )
    if min(len(as_read), len(swapped)) < FEWEST_HOURS or not as_read.any():
        return np.inf
    return float(swapped.mean() / as_read.mean())


def _faults(grid: Grid, hours: np.ndarray) -> list[Fault]:
    firsts = np.maximum(hours[:, 0, 0] - MARGIN_HOURS, 0)
    lasts = np.minimum(hours[:, -1, -1] + MARGIN_HOURS, len(grid.level) - 1)
    return [
        Fault(FlagKind.DATE, first, last, True, _REASON)
        for first, last in zip(firsts, lasts, strict=True)
        if first <= last
    ]
