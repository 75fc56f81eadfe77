"""Gaps that someone filled. A line drawn across a gap ignores the tide, and so makes a false surge.

A fill follows a simple curve to within rounding, which real water does only briefly and by chance.
So a few hours suffice where the curve cuts across a large tide, and calm water in a small tide
proves nothing. `coincidence` works out that chance, and defines the evidence.

Most fills are found as polynomials, whatever drew them. A few readings fit some cubic in any case,
so a short span that holds a peak is also interpolated again from its neighbours, in each usual way.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import Akima1DInterpolator, PchipInterpolator, make_interp_spline

from surge.screen.coincidence import MAX_WINDOW_HOURS, ChanceModel, root_mean_square, windows
from surge.screen.distortion import MAX_BLOCKED_GAIN_SHARE
from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, HALF_A_TIDE, MONTH, RESOLUTION_METRES, Grid, drop_nan, runs
from surge.screen.stuck import flat_runs
from surge.screen.weather import without_weather
from surge.support.arrays import median, quantile
from surge.support.phrases import duration

# Degrees of polynomials.
_LINE = 1
_QUADRATIC = 2
_CUBIC = 3
_QUINTIC = 5


class Matches(NamedTuple):
    """Windows of some `hours` that follow a curve: their first hours, and their evidence."""

    starts: np.ndarray
    hours: int
    evidence: np.ndarray


# Short fills are sought only over an abrupt change of surge, of this multiple of the usual
# standard deviation. A short fill without one makes no false surge to speak of.
MIN_ABRUPT_CHANGE_TO_SD_RATIO = 2.5
# Windows up to this long are brief, and tested apart. Counted with the rest, they would lower the
# evidence that is asked of long windows, and smooth storms would be lost.
MAX_BRIEF_WINDOW_HOURS = 5
# The share of the fills found that may be chance. It is small, since a false one may be a storm.
FALSE_DISCOVERY_SHARE = 0.002
# Among many brief fills, to miss one does more harm than to lose a sound hour. So for them that
# share grows with the square root of their number, up to this.
MAX_BRIEF_FALSE_DISCOVERY_SHARE = 0.05


def filled_gaps(grid: Grid) -> list[Fault]:
    """Runs of readings that were interpolated, or copied from a predicted tide."""
    chance = ChanceModel(grid)
    if len(chance.usable_days) * DAY <= MAX_WINDOW_HOURS:
        return []
    min_abrupt = MIN_ABRUPT_CHANGE_TO_SD_RATIO * chance.usual_sd[:, None]
    abrupt = np.flatnonzero(np.abs(chance.changes) > min_abrupt)
    matches = [
        *_short_polynomials(chance, abrupt),
        *_long_polynomials(chance, grid.level, _CUBIC),
        *_interpolated_peaks(chance, abrupt),
    ]
    brief = [found for found in matches if found.hours <= MAX_BRIEF_WINDOW_HOURS]
    longer = [found for found in matches if found.hours > MAX_BRIEF_WINDOW_HOURS]
    is_filled = _significant_hours(brief, grid, MAX_BRIEF_FALSE_DISCOVERY_SHARE)
    is_filled |= _significant_hours(longer, grid, FALSE_DISCOVERY_SHARE)
    straight_surges = list(_long_polynomials(chance, grid.surge, _LINE))
    is_predicted = _significant_hours(straight_surges, grid, FALSE_DISCOVERY_SHARE)
    # An interpolated line holds no weather either.
    is_predicted = (is_predicted | without_weather(grid.surge)) & ~is_filled
    faults = [
        _fill_fault(kind, *_without_real_ends(grid, first, last))
        for kind, hours in ((FlagKind.FILLED, is_filled), (FlagKind.PREDICTED, is_predicted))
        for first, last in runs(hours)
    ]
    faults = [fault for fault in faults if not _is_a_damped_tide(grid, fault)]
    rest = grid.without(faults)
    faults = [fault for fault in faults if not _is_in_a_blocked_well(rest, fault)]
    return _without_flat_runs(grid, _relabel_creeping_as_stuck(grid, faults))


# The lengths of the short windows, by degree. A higher degree fits more readings by chance.
SHORT_WINDOWS_HOURS = {_LINE: (3, 4, 5, 6, 8), _CUBIC: (6, 7, 8, 10, 12), _QUINTIC: (10, 14)}


def _short_polynomials(chance: ChanceModel, abrupt: np.ndarray) -> Iterator[Matches]:
    """Short windows that hold an `abrupt` change of surge, and whose levels fit a polynomial."""
    level = chance.grid.level
    for degree, lengths in SHORT_WINDOWS_HOURS.items():
        for hours in lengths:
            starts = _hours_leading_up_to(abrupt, hours - 1, len(level) - hours)
            yield _polynomial_matches(chance, level, starts, hours, degree)


# The lengths of the long windows. Each is tried only where the one before it fits, for speed.
LONG_WINDOWS_HOURS = (12, 16, 24, 36, MAX_WINDOW_HOURS)
# For speed too, the shortest is first tried at starts this far apart, then around those that fit.
COARSE_STRIDE_HOURS = 4


def _long_polynomials(chance: ChanceModel, values: np.ndarray, degree: int) -> Iterator[Matches]:
    """Long windows, anywhere in the record, in which `values` fit a polynomial."""
    shortest, stride = LONG_WINDOWS_HOURS[0], COARSE_STRIDE_HOURS
    latest = len(values) - shortest
    coarse = _may_fit(chance, values, np.arange(0, latest + 1, stride), shortest, degree)
    coarse, _ = _fitting_windows(chance, values, coarse, shortest, degree)
    starts = _hours_leading_up_to(coarse + stride - 1, 2 * stride - 1, latest)
    yield (found := _polynomial_matches(chance, values, starts, shortest, degree))
    for shorter, hours in pairwise(LONG_WINDOWS_HOURS):
        both_ends_fit = np.isin(found.starts + hours - shorter, found.starts, kind="table")
        starts = found.starts[both_ends_fit]
        yield (found := _polynomial_matches(chance, values, starts, hours, degree))


def _may_fit(
    chance: ChanceModel, values: np.ndarray, starts: np.ndarray, hours: int, degree: int
) -> np.ndarray:
    """A quick first test: one way of departing from the polynomial gives a floor on the misfit."""
    basis = _residual_basis(hours, degree)
    floor = np.abs(np.correlate(values, basis[:, 0])[starts]) / np.sqrt(basis.shape[1])
    return starts[floor <= _max_misfit(chance, starts)]


def _hours_leading_up_to(hours: np.ndarray, count: int, latest: int) -> np.ndarray:
    """The `count` hours that end at each of `hours`, once each, and from 0 to `latest`."""
    counts = np.minimum(np.diff(hours, prepend=-1), count)
    leading = np.repeat(hours + 1 - counts.cumsum(), counts) + np.arange(counts.sum())
    return leading[leading <= latest]


def _polynomial_matches(
    chance: ChanceModel, values: np.ndarray, starts: np.ndarray, hours: int, degree: int
) -> Matches:
    starts, misfit = _fitting_windows(chance, values, starts, hours, degree)
    surges = windows(chance.grid.surge, starts, hours) - windows(values, starts, hours)
    evidence = chance.evidence(starts, surges, _residual_basis(hours, degree), misfit)
    return Matches(starts, hours, evidence)


def _fitting_windows(
    chance: ChanceModel, values: np.ndarray, starts: np.ndarray, hours: int, degree: int
) -> tuple[np.ndarray, np.ndarray]:
    """The starts of the windows that a polynomial fits, and their misfits."""
    misfit = root_mean_square(windows(values, starts, hours) @ _residual_basis(hours, degree))
    fits = misfit <= _max_misfit(chance, starts)
    return starts[fits], misfit[fits]


# A fill misses its curve by 0.3 of a rounding step on average, and seldom by more than this share.
MAX_MISFIT_OF_ROUNDING_SHARE = 0.6


def _max_misfit(chance: ChanceModel, starts: np.ndarray) -> np.ndarray:
    return MAX_MISFIT_OF_ROUNDING_SHARE * chance.rounding[starts // MONTH]


@cache
def _residual_basis(hours: int, degree: int) -> np.ndarray:
    """Orthonormal columns that span all the ways to depart from a polynomial."""
    powers = np.vander(np.linspace(-1, 1, hours), degree + 1)
    return np.linalg.qr(powers, "complete").Q[:, degree + 1 :]


# Gaps up to this long are interpolated again. A longer fill is found as a polynomial.
MAX_INTERPOLATED_HOURS = 12
# The readings used on each side of the gap. A spline hardly depends on any further away.
NEIGHBOUR_READINGS = 6
# The degrees of the splines that common software draws.
SPLINE_DEGREES = (_LINE, _QUADRATIC, _CUBIC, _QUINTIC)


def _interpolated_peaks(chance: ChanceModel, abrupt: np.ndarray) -> Iterator[Matches]:
    """Short spans around high surges that interpolation from their neighbours reproduces."""
    grid, side = chance.grid, NEIGHBOUR_READINGS
    peaks = np.union1d(abrupt, abrupt + 1)
    peaks = peaks[(grid.surge[peaks] > grid.high_surge) & (peaks >= side)]
    constants = (0.0, float(np.nanmean(grid.level)))
    for hours in range(1, MAX_INTERPOLATED_HOURS + 1):
        width = hours + 2 * side
        starts = _hours_leading_up_to(peaks - side, hours, len(grid.level) - width)
        surges = windows(grid.surge, starts, width)
        # On a storm's flank a fill does no harm, and the real water is often as straight.
        holds_a_peak = surges[:, side:-side].max(axis=1) > surges[:, [side - 1, -side]].max(axis=1)
        starts = starts[holds_a_peak]
        tolerance = _max_misfit(chance, starts)
        misfit = _interpolation_misfit(windows(grid.level, starts, width), constants, tolerance)
        starts, misfit = starts[misfit <= tolerance], misfit[misfit <= tolerance]
        if not len(starts):
            continue
        # The weakest evidence counts: water that any one spline can draw is simply smooth.
        surges, gap = windows(grid.surge, starts, width), np.eye(width)[:, side:-side]
        evidence = [
            chance.evidence(starts, surges, gap - _spline_weights(hours, side, degree), misfit)
            for degree in SPLINE_DEGREES
        ]
        yield Matches(starts + side - 1, hours + 2, np.min(evidence, axis=0))


def _interpolation_misfit(
    levels: np.ndarray, constants: tuple[float, ...], tolerance: np.ndarray
) -> np.ndarray:
    """By how much the middle of each row misses the closest of the usual fills from its ends."""
    side = NEIGHBOUR_READINGS
    hours = levels.shape[1] - 2 * side
    gap, beside = _gap_and_neighbours(hours, side)
    inside, before, after = levels[:, gap], levels[:, [gap[0] - 1]], levels[:, [gap[-1] + 1]]
    nearest = np.where(gap <= gap.mean(), before, after)
    splines = (levels @ _spline_weights(hours, side, degree) for degree in SPLINE_DEGREES)
    fills = (*constants, before, after, nearest, *splines)
    misfit = np.min([root_mean_square(inside - fill) for fill in fills], axis=0)
    # These two methods are slow and draw one cubic, so they are tried only where the gap holds one.
    residuals = levels[:, gap[0] - 1 : gap[-1] + 2] @ _residual_basis(hours + 2, _CUBIC)
    off_cubic = np.linalg.norm(residuals, axis=1) / np.sqrt(hours)
    rows = np.flatnonzero((off_cubic <= tolerance) & ~np.isnan(misfit))
    for method in (PchipInterpolator, Akima1DInterpolator) if len(rows) else ():
        fill = method(beside, levels[rows][:, beside], axis=1)(gap)
        misfit[rows] = np.minimum(misfit[rows], root_mean_square(inside[rows] - fill))
    return misfit


def _gap_and_neighbours(hours: int, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of a gap of `hours`, and of the `side` readings before it and after it."""
    gap = side + np.arange(hours)
    return gap, np.delete(np.arange(hours + 2 * side), gap)


@cache
def _spline_weights(hours: int, side: int, degree: int) -> np.ndarray:
    """Column i weighs a gap and its neighbours to give the spline at the gap's hour i."""
    gap, beside = _gap_and_neighbours(hours, side)
    return make_interp_spline(beside, np.eye(hours + 2 * side)[beside], degree)(gap).T


def _significant_hours(found: list[Matches], grid: Grid, max_false_share: float) -> np.ndarray:
    """Whether each hour lies in a window with enough evidence, by Benjamini and Hochberg's rule.

    The rule asks most of a lone fill, and less where there are many. That suits fills, since
    whoever filled one gap filled the others too.
    """
    assumed_fills = len(grid.reading_hours) // DAY + 1
    while True:
        false_share = min(FALSE_DISCOVERY_SHARE * np.sqrt(assumed_fills), max_false_share)
        min_evidence = np.log(len(grid.reading_hours) / (false_share * assumed_fills))
        inside = np.zeros(len(grid.level), dtype=bool)
        for starts, hours, evidence in found:
            inside[starts[evidence >= min_evidence, None] + np.arange(hours)] = True
        count = len(runs(inside))
        if count >= assumed_fills or not count:
            return inside
        assumed_fills = count


# A span must be this long before its correlation with the tide means anything.
MIN_DAMPED_TIDE_HOURS = DAY
# A damped gauge's changes correlate with the tide's by more than this, and a long fill's by 0.
MIN_DAMPED_TIDE_CORRELATION = 0.5


def _is_a_damped_tide(grid: Grid, fault: Fault) -> bool:
    """A small tide, damped, is as smooth as a fill. But no fill follows the tide for a day."""
    level, tide = np.diff(grid.level[fault.hours]), np.diff(grid.tide[fault.hours])
    if fault.kind != FlagKind.FILLED or len(level) < MIN_DAMPED_TIDE_HOURS:
        return False
    scale = np.sqrt((level @ level) * (tide @ tide))
    return bool(level @ tide > MIN_DAMPED_TIDE_CORRELATION * scale)


def _is_in_a_blocked_well(rest: Grid, fault: Fault) -> bool:
    """A blocked well is as smooth as a fill, but the day beside it lacks the tide too."""
    for side in (
        slice(max(fault.first - DAY, 0), fault.first),
        slice(fault.last, fault.last + DAY),
    ):
        level, tide = np.diff(rest.level[side]), np.diff(rest.tide[side])
        level, tide = drop_nan(level), tide[~np.isnan(level)]
        if len(level) >= HALF_A_TIDE and level @ level < MAX_BLOCKED_GAIN_SHARE**2 * (tide @ tide):
            return True
    return False


# The level in a blocked well creeps: its range is under this share of the tide's.
MAX_CREEP_RANGE_SHARE = 0.2


def _relabel_creeping_as_stuck(grid: Grid, faults: list[Fault]) -> list[Fault]:
    """If every fill in a record is a few hours of creeping level, they are a stuck gauge."""

    def creeps(fault: Fault) -> bool:
        level, tide = grid.level[fault.hours], grid.tide[fault.hours]
        return len(level) < DAY and np.ptp(level) < MAX_CREEP_RANGE_SHARE * np.ptp(tide)

    if not all(creeps(fault) for fault in faults if fault.kind == FlagKind.FILLED):
        return faults
    return [_as_stuck(grid, fault) if fault.kind == FlagKind.FILLED else fault for fault in faults]


def _as_stuck(grid: Grid, fault: Fault) -> Fault:
    reason = (
        f"The gauge stays at about {median(grid.level[fault.hours]):.2f} m for "
        f"{duration(fault.last - fault.first + 1)} while the tide moves "
        f"{np.ptp(grid.tide[fault.hours]):.2f} m."
    )
    return fault._replace(kind=FlagKind.STUCK, reason=reason)


# A run is flat if this share of its readings are at one level. Those at its ends may differ.
MIN_FLAT_READINGS_SHARE = 0.8


def _without_flat_runs(grid: Grid, faults: list[Fault]) -> list[Fault]:
    """Drops the flat fills that `stuck.flat_runs` will report, since they may be a stuck gauge."""

    def is_flat(fault: Fault) -> bool:
        levels = drop_nan(grid.level[fault.hours])
        if not len(levels):
            return False
        deviations = np.abs(levels - median(levels))
        return quantile(deviations, MIN_FLAT_READINGS_SHARE) < RESOLUTION_METRES

    if not any(map(is_flat, faults)):
        return faults
    is_stuck = np.isnan(grid.without(flat_runs(grid)).level)
    return [fault for fault in faults if not (is_flat(fault) and is_stuck[fault.hours].all())]


# The reading at a fill's end is compared with the changes of surge over this time beyond it.
END_COMPARISON_HOURS = 3
# It is real if the surge reaches it by at most this multiple of the largest of those changes.
MAX_END_STEP_RATIO = 2.0


def _without_real_ends(grid: Grid, first: int, last: int) -> tuple[int, int]:
    """A fill joins two real readings, one of which may be all that is left of a storm."""

    def is_real(outwards: np.ndarray) -> bool:
        steps = np.abs(np.diff(outwards, append=np.nan))
        beyond = drop_nan(steps[1:]).max(initial=0)
        return bool(steps[0] <= max(MAX_END_STEP_RATIO * beyond, grid.large_change))

    if last - first < 2:
        return first, last
    before = grid.surge[max(first - END_COMPARISON_HOURS - 1, 0) : first + 1][::-1]
    after = grid.surge[last : last + END_COMPARISON_HOURS + 2]
    return first + is_real(before), last - is_real(after)


def _fill_fault(kind: FlagKind, first: int, last: int) -> Fault:
    length = duration(last - first + 1)
    if kind == FlagKind.PREDICTED:
        reason = f"For {length} the level is the tide with no weather, as a prediction is."
    else:
        reason = f"For {length} the level follows a line or curve as closely as interpolation does."
    return Fault(kind, first, last, True, reason)
