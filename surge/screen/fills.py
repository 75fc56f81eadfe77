"""Gaps that someone filled. A line drawn across a gap ignores the tide, and so makes a false surge.

A fill follows a simple curve to within rounding, which real water does only briefly and by chance.
So a few hours suffice where the curve cuts across a large tide, and calm water in a small tide
proves nothing.

Most fills are found as polynomials, whatever drew them. A few readings fit some cubic in any case,
so a short span that holds a peak is also filled again from its neighbours, in each usual way.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import Akima1DInterpolator, PchipInterpolator, make_interp_spline

from surge.screen.coincidence import LONGEST_WINDOW_HOURS, Coincidence, root_mean_square, windows
from surge.screen.distortion import BLOCKED_GAIN
from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, HALF_A_TIDE, MONTH, RESOLUTION, Grid, known, runs
from surge.screen.stuck import flat_runs
from surge.screen.weather import without_weather
from surge.support.arrays import median, quantile
from surge.support.phrases import duration

LINE, QUADRATIC, CUBIC, QUINTIC = 1, 2, 3, 5  # Degrees of polynomials.
# Short windows are tried only over a jolt: a change of surge of this many times the usual one. A
# short fill without one makes no false surge to speak of.
JOLT_ROUGHNESSES = 2.5
SHORT_WINDOW_HOURS = {LINE: (3, 4, 5, 6, 8), CUBIC: (6, 7, 8, 10, 12), QUINTIC: (10, 14)}
# Long windows are tried everywhere. A longer fill is a chain of them.
LONG_WINDOW_HOURS = (12, 16, 24, 36, LONGEST_WINDOW_HOURS)
# To save time they are first tried at every few hours, and then in between where they fit.
FIRST_STRIDE_HOURS = 4
# A fill misses its curve by 0.3 rounding steps on average, and seldom by more than this.
MOST_MISFIT_STEPS = 0.6

# A longer gap has readings enough to be found as a polynomial.
LONGEST_REFILL_HOURS = 12
SPLINE_DEGREES = (LINE, QUADRATIC, CUBIC, QUINTIC)
# A spline hardly depends on readings further from the gap than this many.
NEIGHBOURS = 6

# The share of the fills found that may be chance, by Benjamini and Hochberg's rule. It asks most
# of a lone fill, and less where there are many: whoever filled one gap filled the others too.
LONE_FALSE_RATE = 0.002
# Among many brief fills, to miss one does more harm than to lose a sound hour. So for them that
# share grows with the square root of their number, up to this.
MOST_FALSE_RATE = 0.05
# Brief windows are up to this long. Counted with the rest, they would cost smooth storms.
BRIEF_HOURS = 5

# The reading at each end of a fill is the real one that it was drawn from, unless the surge leaps
# to it by over this many times the largest of the changes in the hours beyond.
ANCHOR_LEAP_RATIO, ANCHOR_HOURS = 2, 3
# A run is flat if this share of its readings are at one level.
FLAT_SHARE = 0.8
# A blocked well creeps, by under this share of what the tide does. If that is all that a record
# shows, nobody has filled its gaps.
CREEPING_SHARE = 0.2
# The changes of a damped level correlate with the tide's by more than this, and a long fill's by 0.
DAMPED_CORRELATION = 0.5


class Matches(NamedTuple):
    """Windows of some `hours` that follow a curve: their first hours, and their evidence."""

    starts: np.ndarray
    hours: int
    evidence: np.ndarray


def filled_gaps(grid: Grid) -> list[Fault]:
    """Runs of readings that were interpolated, or copied from a predicted tide."""
    chance = Coincidence(grid)
    if len(chance.whole_days) * DAY <= LONGEST_WINDOW_HOURS:
        return []
    jolts = np.flatnonzero(np.abs(chance.changes) > JOLT_ROUGHNESSES * chance.roughness[:, None])
    drawn = [
        *_short_polynomials(chance, jolts),
        *_long_polynomials(chance, grid.level, CUBIC),
        *_refills(chance, jolts),
    ]
    brief = [found for found in drawn if found.hours <= BRIEF_HOURS]
    is_drawn = _significant(brief, grid, MOST_FALSE_RATE)
    is_drawn |= _significant([found for found in drawn if found.hours > BRIEF_HOURS], grid)
    is_predicted = _significant(list(_long_polynomials(chance, grid.surge, LINE)), grid)
    # A drawn line holds no weather either.
    is_predicted = (is_predicted | without_weather(grid.surge)) & ~is_drawn
    faults = [
        _fault(grid, kind, *_between_anchors(grid, first, last))
        for kind, hours in ((FlagKind.FILLED, is_drawn), (FlagKind.PREDICTED, is_predicted))
        for first, last in runs(hours)
    ]
    faults = [fault for fault in faults if not _is_a_damped_tide(grid, fault)]
    rest = grid.without(faults)
    return _unless_stuck(
        grid, [fault for fault in faults if not _is_in_a_blocked_well(rest, fault)]
    )


def _short_polynomials(chance: Coincidence, jolts: np.ndarray) -> Iterator[Matches]:
    level = chance.grid.level
    for degree, lengths in SHORT_WINDOW_HOURS.items():
        for hours in lengths:
            starts = _spread_back(jolts, hours - 1, len(level) - hours)
            yield _polynomials(chance, level, starts, hours, degree)


def _long_polynomials(chance: Coincidence, values: np.ndarray, degree: int) -> Iterator[Matches]:
    shortest, stride = LONG_WINDOW_HOURS[0], FIRST_STRIDE_HOURS
    latest = len(values) - shortest
    seeds, _ = _fitting(chance, values, np.arange(0, latest + 1, stride), shortest, degree)
    starts = _spread_back(seeds + stride - 1, 2 * stride - 1, latest)
    yield (found := _polynomials(chance, values, starts, shortest, degree))
    for shorter, hours in pairwise(LONG_WINDOW_HOURS):
        both_ends_fit = np.isin(found.starts + hours - shorter, found.starts, kind="table")
        yield (found := _polynomials(chance, values, found.starts[both_ends_fit], hours, degree))


def _spread_back(hours: np.ndarray, count: int, latest: int) -> np.ndarray:
    """The `count` hours that end at each of `hours`, once each, and from 0 to `latest`."""
    counts = np.minimum(np.diff(hours, prepend=-1), count)
    spread = np.repeat(hours + 1 - counts.cumsum(), counts) + np.arange(counts.sum())
    return spread[spread <= latest]


def _polynomials(
    chance: Coincidence, values: np.ndarray, starts: np.ndarray, hours: int, degree: int
) -> Matches:
    starts, misfit = _fitting(chance, values, starts, hours, degree)
    surges = windows(chance.grid.surge, starts, hours) - windows(values, starts, hours)
    evidence = chance.evidence(starts, surges, _departures(hours, degree), misfit)
    return Matches(starts, hours, evidence)


def _fitting(
    chance: Coincidence, values: np.ndarray, starts: np.ndarray, hours: int, degree: int
) -> tuple[np.ndarray, np.ndarray]:
    """The starts of the windows that a polynomial fits, and their misfits."""
    misfit = root_mean_square(windows(values, starts, hours) @ _departures(hours, degree))
    fits = misfit <= _tolerance(chance, starts)
    return starts[fits], misfit[fits]


def _tolerance(chance: Coincidence, starts: np.ndarray) -> np.ndarray:
    return MOST_MISFIT_STEPS * chance.rounding[starts // MONTH]


@cache
def _departures(hours: int, degree: int) -> np.ndarray:
    """Orthonormal columns that span all the ways to depart from a polynomial."""
    powers = np.vander(np.linspace(-1, 1, hours), degree + 1)
    return np.linalg.qr(powers, "complete").Q[:, degree + 1 :]


def _refills(chance: Coincidence, jolts: np.ndarray) -> Iterator[Matches]:
    """Short spans around high readings that interpolating from their neighbours gives again."""
    grid = chance.grid
    peaks = np.union1d(jolts, jolts + 1)
    peaks = peaks[(grid.surge[peaks] > grid.high_surge) & (peaks >= NEIGHBOURS)]
    constants = (0.0, float(np.nanmean(grid.level)))
    for hours in range(1, LONGEST_REFILL_HOURS + 1):
        width = hours + 2 * NEIGHBOURS
        starts = _spread_back(peaks - NEIGHBOURS, hours, len(grid.level) - width)
        surges = windows(grid.surge, starts, width)
        # On a storm's flank a fill does no harm, and the real water is often as straight.
        anchors = surges[:, [NEIGHBOURS - 1, -NEIGHBOURS]]
        starts = starts[surges[:, NEIGHBOURS:-NEIGHBOURS].max(axis=1) > anchors.max(axis=1)]
        tolerance = _tolerance(chance, starts)
        misfit = _refill_misfit(windows(grid.level, starts, width), constants, tolerance)
        starts, misfit = starts[misfit <= tolerance], misfit[misfit <= tolerance]
        if not len(starts):
            continue
        # Water that is smooth enough for any one spline to draw is no coincidence.
        surges, gap = windows(grid.surge, starts, width), np.eye(width)[:, NEIGHBOURS:-NEIGHBOURS]
        evidence = [
            chance.evidence(starts, surges, gap - _spline_weights(hours, degree), misfit)
            for degree in SPLINE_DEGREES
        ]
        yield Matches(starts + NEIGHBOURS - 1, hours + 2, np.min(evidence, axis=0))


def _refill_misfit(
    levels: np.ndarray, constants: tuple[float, ...], tolerance: np.ndarray
) -> np.ndarray:
    """By how much the middle of each row misses the closest of the usual fills from its ends."""
    hours = levels.shape[1] - 2 * NEIGHBOURS
    gap, beside = _gap_and_neighbours(hours)
    inside, before, after = levels[:, gap], levels[:, [gap[0] - 1]], levels[:, [gap[-1] + 1]]
    nearest = np.where(gap <= gap.mean(), before, after)
    splines = (levels @ _spline_weights(hours, degree) for degree in SPLINE_DEGREES)
    fills = (*constants, before, after, nearest, *splines)
    misfit = np.min([root_mean_square(inside - fill) for fill in fills], axis=0)
    # These two methods are slow and draw one cubic, so they are tried only where the gap holds one.
    with_anchors = levels[:, gap[0] - 1 : gap[-1] + 2]
    off_cubic = np.linalg.norm(with_anchors @ _departures(hours + 2, CUBIC), axis=1) / np.sqrt(
        hours
    )
    rows = np.flatnonzero((off_cubic <= tolerance) & ~np.isnan(misfit))
    for method in (PchipInterpolator, Akima1DInterpolator) if len(rows) else ():
        fill = method(beside, levels[rows][:, beside], axis=1)(gap)
        misfit[rows] = np.minimum(misfit[rows], root_mean_square(inside[rows] - fill))
    return misfit


def _gap_and_neighbours(hours: int) -> tuple[np.ndarray, np.ndarray]:
    gap = NEIGHBOURS + np.arange(hours)
    return gap, np.delete(np.arange(hours + 2 * NEIGHBOURS), gap)


@cache
def _spline_weights(hours: int, degree: int) -> np.ndarray:
    """Column i weighs a gap and its neighbours to give the spline at the gap's hour i."""
    gap, beside = _gap_and_neighbours(hours)
    return make_interp_spline(beside, np.eye(hours + 2 * NEIGHBOURS)[beside], degree)(gap).T


def _significant(
    found: list[Matches], grid: Grid, most_rate: float = LONE_FALSE_RATE
) -> np.ndarray:
    """Whether each hour lies in a window whose evidence is enough for the number of fills."""
    most = len(grid.present) // DAY + 1
    while True:
        rate = min(LONE_FALSE_RATE * np.sqrt(most), most_rate)
        least = np.log(len(grid.present) / (rate * most))
        inside = np.zeros(len(grid.level), dtype=bool)
        for starts, hours, evidence in found:
            inside[starts[evidence >= least, None] + np.arange(hours)] = True
        count = len(runs(inside))
        if count >= most or not count:
            return inside
        most = count


def _is_a_damped_tide(grid: Grid, fault: Fault) -> bool:
    """A small tide, damped, is as smooth as a fill. But no fill follows the tide for a day."""
    level, tide = np.diff(grid.level[fault.hours]), np.diff(grid.tide[fault.hours])
    if fault.kind != FlagKind.FILLED or len(level) < DAY:
        return False
    return bool(level @ tide > DAMPED_CORRELATION * np.sqrt((level @ level) * (tide @ tide)))


def _is_in_a_blocked_well(rest: Grid, fault: Fault) -> bool:
    """A blocked well is as smooth as a fill, but the day beside it lacks the tide too."""
    for side in (
        slice(max(fault.first - DAY, 0), fault.first),
        slice(fault.last, fault.last + DAY),
    ):
        level, tide = np.diff(rest.level[side]), np.diff(rest.tide[side])
        level, tide = known(level), tide[~np.isnan(level)]
        if len(level) >= HALF_A_TIDE and level @ level < BLOCKED_GAIN**2 * (tide @ tide):
            return True
    return False


def _unless_stuck(grid: Grid, faults: list[Fault]) -> list[Fault]:
    """A level that hardly moves may as well be a stuck gauge, and is reported as that."""

    def is_flat(fault: Fault) -> bool:
        levels = known(grid.level[fault.hours])
        return (
            len(levels) > 0 and quantile(np.abs(levels - median(levels)), FLAT_SHARE) < RESOLUTION
        )

    drawn = [fault for fault in faults if fault.kind == FlagKind.FILLED]
    if all(_creeps(grid, fault) for fault in drawn):
        faults = [_as_stuck(grid, fault) if fault in drawn else fault for fault in faults]
    if not any(map(is_flat, faults)):
        return faults
    is_stuck = np.isnan(grid.without(flat_runs(grid)).level)
    return [fault for fault in faults if not (is_flat(fault) and is_stuck[fault.hours].all())]


def _creeps(grid: Grid, fault: Fault) -> bool:
    level, tide = grid.level[fault.hours], grid.tide[fault.hours]
    return len(level) < DAY and np.ptp(level) < CREEPING_SHARE * np.ptp(tide)


def _as_stuck(grid: Grid, fault: Fault) -> Fault:
    reason = (
        f"The gauge stays at about {median(grid.level[fault.hours]):.2f} m for "
        f"{duration(fault.last - fault.first + 1)} while the tide moves "
        f"{np.ptp(grid.tide[fault.hours]):.2f} m."
    )
    return fault._replace(kind=FlagKind.STUCK, reason=reason)


def _between_anchors(grid: Grid, first: int, last: int) -> tuple[int, int]:
    """Without the real readings at its ends, one of which may be all that is left of a storm."""
    if last - first < 2:
        return first, last
    before = grid.surge[max(first - ANCHOR_HOURS - 1, 0) : first + 1][::-1]
    after = grid.surge[last : last + ANCHOR_HOURS + 2]
    return first + _follows_on(grid, before), last - _follows_on(grid, after)


def _follows_on(grid: Grid, outwards: np.ndarray) -> bool:
    steps = np.abs(np.diff(outwards, append=np.nan))
    beyond = known(steps[1:]).max(initial=0)
    return bool(steps[0] <= max(ANCHOR_LEAP_RATIO * beyond, grid.large_change))


def _fault(grid: Grid, kind: FlagKind, first: int, last: int) -> Fault:
    length = duration(last - first + 1)
    if kind == FlagKind.PREDICTED:
        reason = f"For {length} the level is the tide with no weather, as a prediction is."
    else:
        reason = f"For {length} the level follows a line or curve as closely as interpolation does."
    return Fault(kind, first, last, True, reason)
