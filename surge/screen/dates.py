"""Dates read with the day and the month swapped, as a spreadsheet does to the first 12 of a month.

The days that change places carry the wrong tide, and jump at midnight. So in a damaged year the
surge's hourly changes are large on days 1 to 12, and small once those days are swapped back. In
any other year, swapping makes them larger. Their size is measured as a mean square.
"""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, Grid, drop_nan

_MONTHS = 12
_REASON = "The readings fit the tide and their neighbours once the day and the month are swapped."

# The file's midnight may be that of any time zone, so each of these offsets from UTC is tried.
ZONE_OFFSETS_HOURS = np.arange(-12, 15)
# For speed, a year is tried only if days 1 to 12 have this multiple of the later days' mean square.
MIN_EARLY_TO_LATE_RATIO = 1.5
# Swapping back must cut the mean square to this share. In a sound year it raises it.
MAX_LEFT_AFTER_SWAP_SHARE = 0.6


def swapped_dates(grid: Grid, first_hour: int) -> list[Fault]:
    """Days 1 to 12 of each month of a damaged year. The grid starts `first_hour` after 1970."""
    ends = np.array([first_hour, first_hour + len(grid.level) - 1], dtype="datetime64[h]")
    first_year, last_year = ends.astype("datetime64[Y]")
    faults = []
    for year in np.arange(first_year, last_year + 1):
        months = year + np.arange(_MONTHS + 1, dtype="timedelta64[M]")
        starts = months.astype("datetime64[h]").astype(int) - first_hour
        # Indexed by month, day and hour, so that swapping is a transpose.
        early = (starts[:-1, None] + np.arange(_MONTHS * DAY)).reshape(_MONTHS, _MONTHS, DAY)
        # The last two weeks of each month, but for the last day, are sound in every time zone.
        late = starts[1:, None] - np.arange(14 * DAY, DAY, -1)
        if _mean_square(grid, early) < MIN_EARLY_TO_LATE_RATIO * _mean_square(grid, late):
            continue
        left = [_share_left_after_swap(grid, early - zone) for zone in ZONE_OFFSETS_HOURS]
        if min(left) <= MAX_LEFT_AFTER_SWAP_SHARE:
            faults += _monthly_faults(grid, early - ZONE_OFFSETS_HOURS[np.argmin(left)])
    return faults


def _values_or_nan(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    return np.where((hours >= 0) & (hours < len(values)), values.take(hours, mode="clip"), np.nan)


def _mean_square(grid: Grid, hours: np.ndarray) -> float:
    changes = drop_nan(np.diff(_values_or_nan(grid.surge, hours.reshape(_MONTHS, -1))))
    return float(changes @ changes / max(len(changes), 1))


# With fewer hours than this to compare, a jump or two could decide.
MIN_COMPARED_HOURS = 10 * DAY


def _share_left_after_swap(grid: Grid, hours: np.ndarray) -> float:
    """What swapping leaves of the mean square of the surge's changes."""
    level, tide = _values_or_nan(grid.level, hours), _values_or_nan(grid.tide, hours)
    level[np.isnan(tide.swapaxes(0, 1))] = np.nan  # It would leave the record, so cannot be judged.
    as_read, swapped = (
        drop_nan(np.diff((levels - tide).reshape(_MONTHS, -1))) ** 2
        for levels in (level, level.swapaxes(0, 1))
    )
    if min(len(as_read), len(swapped)) < MIN_COMPARED_HOURS or not as_read.any():
        return np.inf
    return float(swapped.mean() / as_read.mean())


# Each span is widened by this, since daylight saving or a half-hour zone can move midnight.
MIDNIGHT_MARGIN_HOURS = 2


def _monthly_faults(grid: Grid, hours: np.ndarray) -> list[Fault]:
    firsts = np.maximum(hours[:, 0, 0] - MIDNIGHT_MARGIN_HOURS, 0)
    lasts = np.minimum(hours[:, -1, -1] + MIDNIGHT_MARGIN_HOURS, len(grid.level) - 1)
    return [
        Fault(FlagKind.DATE, first, last, True, _REASON)
        for first, last in zip(firsts, lasts, strict=True)
        if first <= last
    ]
