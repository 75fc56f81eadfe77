"""Levels that no sea reaches, and the garbage that a failing gauge writes between them."""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import Grid, runs, subsample
from surge.support.arrays import median, quantile

# The usual range of levels starts at this quantile, which a few garbage readings cannot move.
USUAL_LOW_QUANTILE = 0.1
# The usual range ends at this quantile, for the same reason.
USUAL_HIGH_QUANTILE = 0.9
# A level is impossible if it lies further from the median than the usual range plus this, which
# is more than the highest surge ever measured at a gauge.
MAX_SURGE_METRES = 10.0


def impossible_values(levels: np.ndarray, hours: np.ndarray) -> list[Fault]:
    """Runs of impossible levels. They would spoil the fitted tide, so it is not used."""
    sample = subsample(levels)
    low, high = quantile(sample, USUAL_LOW_QUANTILE), quantile(sample, USUAL_HIGH_QUANTILE)
    return [
        Fault(
            FlagKind.RANGE,
            hours[first],
            hours[last],
            True,
            f"A level of {levels[first]:,.2f} m is impossible here: most readings lie from "
            f"{low:.2f} to {high:.2f} m.",
        )
        for first, last in runs(np.abs(levels - median(sample)) > high - low + MAX_SURGE_METRES)
    ]


# Garbage is sought only this close to an impossible level, where the gauge is known to be failing.
MAX_GARBAGE_DISTANCE_HOURS = 12
# No real surge changes by more than this in an hour: hurricanes reach a metre or so. Over a longer
# step, the limit grows with the square root of the hours.
MAX_HOURLY_CHANGE_METRES = 2.0
# A longer gap ends a chain of readings, since one reading then says nothing about the next.
MAX_CHAIN_GAP_HOURS = 6
# A chain of this length shows a working gauge, whatever lies beside it.
MIN_TRUSTED_CHAIN_READINGS = 12
# A chain this short cannot be checked, so it goes even without an impossible change at its ends.
MAX_UNCHECKABLE_CHAIN_READINGS = 2


def garbage(grid: Grid, impossible: list[Fault]) -> list[Fault]:
    """Short chains of readings near `impossible` levels that jump wildly, or stand alone.

    A chain is a run of readings with no long gap and no impossible change. Long chains are kept:
    the impossible level may only be a code for "missing", with a real storm between two of them.
    """
    if not impossible:
        return []
    failing, reach = np.zeros(len(grid.surge), dtype=bool), MAX_GARBAGE_DISTANCE_HOURS
    for fault in impossible:
        failing[max(fault.first - reach, 0) : fault.last + reach + 1] = True
    hours = grid.reading_hours
    hours_apart, steps = np.diff(hours), np.abs(np.diff(grid.surge[hours]))
    is_wild = steps > MAX_HOURLY_CHANGE_METRES * np.sqrt(hours_apart)
    # Chain i holds the readings from starts[i] up to stops[i].
    breaks = 1 + np.flatnonzero(is_wild | (hours_apart > MAX_CHAIN_GAP_HOURS))
    starts, stops = np.append(0, breaks), np.append(breaks, len(hours))
    wild_into, lengths = np.pad(is_wild, 1), stops - starts
    jumps = (wild_into[starts] | wild_into[stops]) & (lengths < MIN_TRUSTED_CHAIN_READINGS)
    stands_alone = lengths <= MAX_UNCHECKABLE_CHAIN_READINGS
    firsts, lasts = hours[starts], hours[stops - 1]
    found = (jumps | stands_alone) & (failing[firsts] | failing[lasts])
    reason = "The readings lie beside impossible levels, and do not follow on from any others."
    return [
        Fault(FlagKind.RANGE, first, last, True, reason)
        for first, last in zip(firsts[found], lasts[found], strict=True)
    ]
