"""Levels that no sea reaches, and the garbage that a failing gauge writes between them."""

import numpy as np

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import Grid, runs, thinned

# The usual range lies between these quantiles, which garbage in a tenth of the hours cannot move.
USUAL_RANGE = (0.1, 0.9)
# A level is impossible if it lies this far, plus the usual range, from the median. It is more
# than the highest surge ever measured at a gauge.
IMPOSSIBLE_METRES = 10

# A gauge is failing within so many hours of an impossible level.
FAILING_HOURS = 12
# Hurricanes move the surge by up to a metre or so in an hour. A step is wild if it tops this,
# times the square root of the hours that it takes.
WILD_STEP_METRES = 2
# Across more hours than this, one reading says nothing about the next.
LONGEST_LINK_HOURS = 6
# So many linked readings are a working gauge, whatever lies beside them.
TRUSTED_READINGS = 12
# So few cannot be checked against each other.
UNCHECKABLE_READINGS = 2


def impossible_values(levels: np.ndarray, hours: np.ndarray) -> list[Fault]:
    """Found from the levels alone, since they would spoil the tide."""
    low, middle, high = np.quantile(thinned(levels), [USUAL_RANGE[0], 0.5, USUAL_RANGE[1]])
    return [
        Fault(
            FlagKind.RANGE,
            hours[first],
            hours[last],
            True,
            f"A level of {levels[first]:,.2f} m is impossible here: most readings lie from "
            f"{low:.2f} to {high:.2f} m.",
        )
        for first, last in runs(np.abs(levels - middle) > high - low + IMPOSSIBLE_METRES)
    ]


def garbage(grid: Grid, impossible: list[Fault]) -> list[Fault]:
    """Short chains of readings beside `impossible` levels that leap wildly, or stand alone.

    Readings that run on smoothly are kept: the impossible level may only be a code for "missing",
    and a real storm may lie between two of them.
    """
    if not impossible:
        return []
    failing = np.zeros(len(grid.surge), dtype=bool)
    for fault in impossible:
        failing[max(fault.first - FAILING_HOURS, 0) : fault.last + FAILING_HOURS + 1] = True
    hours = grid.present
    apart, steps = np.diff(hours), np.abs(np.diff(grid.surge[hours]))
    wild = steps > WILD_STEP_METRES * np.sqrt(apart)
    # Chain i holds the readings from starts[i] up to stops[i].
    breaks = 1 + np.flatnonzero(wild | (apart > LONGEST_LINK_HOURS))
    starts, stops = np.append(0, breaks), np.append(breaks, len(hours))
    wild_into = np.pad(wild, 1)
    leaps = (wild_into[starts] | wild_into[stops]) & (stops - starts < TRUSTED_READINGS)
    firsts, lasts = hours[starts], hours[stops - 1]
    found = (leaps | (stops - starts <= UNCHECKABLE_READINGS)) & (failing[firsts] | failing[lasts])
    reason = "The readings lie beside impossible levels, and do not follow on from any others."
    return [
        Fault(FlagKind.RANGE, first, last, True, reason)
        for first, last in zip(firsts[found], lasts[found], strict=True)
    ]
