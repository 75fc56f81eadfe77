"""One tide that runs late or early and then catches up, as when a chart is misread.

It lasts too few hours for `distortions`, and its false surge has the shape of a squall's. Three
things set it apart: the days on both sides are calm, the level never tops the high water beside
it, and a timing error that swells and fades explains both the false rise and the fall that follows.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, Grid, runs

# A lower peak, in spreads, is seldom the maximum of a year.
LEAST_PEAK_SPREADS = 5
# The fault lies within so many hours of its peak.
REACH_HOURS = 12
# Calm: for a day on each side, the surge stays within so many spreads of zero.
CALM_SPREADS = 2.5
# The timing error is half a sine wave, of one of these durations and one of these sizes (hours).
DURATIONS = (12, 14, 16)
LARGEST_LAGS = np.array([sign * lag for sign in (1, -1) for lag in np.arange(1, 3.1, 0.25)])
# The share of the surge's variance that it must explain. Real squalls reach about 0.8.
LEAST_EXPLAINED = 0.85
# The fall must be at least this share of the rise. A lone rise is what a squall makes.
LEAST_FALL = 0.25


def late_tides(grid: Grid) -> list[Fault]:
    """Single tides, in calm weather, that a brief error of timing explains."""
    if not grid.tide_dominates:
        return []
    faults = []
    margin = REACH_HOURS + DAY
    for first, last in runs(grid.surge > LEAST_PEAK_SPREADS * grid.surge_spread):
        peak = first + int(grid.surge[first : last + 1].argmax())
        if not margin <= peak < len(grid.surge) - margin:
            continue
        around = grid.surge[peak - margin : peak + margin + 1]
        rough = np.abs(around) > CALM_SPREADS * grid.surge_spread
        if not (rough[:DAY].any() or rough[-DAY:].any()) and (fault := _timing_error(grid, peak)):
            faults.append(fault)
    return faults


def _timing_error(grid: Grid, peak: int) -> Fault | None:
    hours = np.arange(peak - REACH_HOURS, peak + REACH_HOURS + 1)
    known = hours[~np.isnan(grid.surge[hours])]
    surge, tide = grid.surge[known], grid.tide[known]
    above_high_water = (surge + tide).max() - grid.tide[hours].max()
    if (
        len(known) < len(hours) - REACH_HOURS / 2
        or above_high_water > CALM_SPREADS * grid.surge_spread
        or -surge.min() < LEAST_FALL * surge.max()
    ):
        return None
    trials = np.array([(peak - into, n) for n in DURATIONS for into in range(1, n)])
    starts, durations = trials.T[..., None]
    swell = np.sin(np.pi * np.clip((known - starts) / durations, 0, 1))
    wider = np.arange(peak - DAY, peak + DAY + 1)
    errors = (
        CubicSpline(wider, grid.tide[wider])(known - LARGEST_LAGS[:, None, None] * swell) - tide
    )
    misfits = ((surge - errors) ** 2).sum(axis=-1)
    by_lag, by_trial = np.unravel_index(misfits.argmin(), misfits.shape)
    explained, lag = 1 - misfits.min() / (surge @ surge), LARGEST_LAGS[by_lag]
    if explained < LEAST_EXPLAINED:
        return None
    start, duration = trials[by_trial]
    reason = (
        f"In calm weather one tide runs up to {abs(lag) * 60:.0f} minutes "
        f"{'late' if lag > 0 else 'early'}, which explains {explained:.0%} of the surge there."
    )
    return Fault(FlagKind.CLOCK, start, start + duration, True, reason)
