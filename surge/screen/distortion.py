"""Clock errors and damped gauges: spans where the tide is recorded late, early or too small.

There are four steps. `changes` finds the windows in which the surge moves like the tide.
`distortion_fit` fits a shifted or scaled tide there, and finds how long it lasts.
`distortion_evidence` tells a fault from a storm. This module decides which hours then go.
"""

import numpy as np
from scipy.ndimage import grey_closing, maximum_filter1d

from surge.screen.changes import Changes
from surge.screen.distortion_evidence import (
    BLOCKED_GAIN,
    STORM_SPREADS,
    Evidence,
    Verdict,
    evidence_for,
    is_slight,
    verdict,
    weather_level,
)
from surge.screen.distortion_fit import Distortion, extent, traced
from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, RESOLUTION, YEAR, Grid, runs

# Windows are examined a little below the score and the error that a verdict needs, since a window
# seldom covers a fault exactly.
SUSPECT_SCORE, SUSPECT_ERROR_SHARE = 4.5, 0.125
# A span that has been examined may hide a worse fault, so an error this many times larger is too.
HIDDEN_RATIO = 1.75

# A drifting clock fades in. So the hours beside a fault belong to it while this share of the
# distortion still fits, give or take this much evidence, for at most its own length.
FRINGE_SHARE, FRINGE_EVIDENCE = 0.4, 2
# An end that falls where the false surge passes through zero is uncertain by so many hours.
END_HOURS = 3

# The size of a false surge is its standard deviation, in spreads. Below the first size, a slight
# distortion is not worth a flag. Below the second, a fault is no larger than everyday weather, and
# a gap would do more harm than it does. From the third, even its fringes could make a maximum.
NEGLIGIBLE_SIZE, EVERYDAY_SIZE, GROSS_SIZE = 0.5, 1.5, 3
# However small the tide, a fault goes whole if it gets this share of the tide wrong, which would
# bias the fitted tide; or if the gauge is blocked, which would damp a storm too.
BROKEN_ERROR_SHARE = 0.8
# A small fault never costs a storm of so many spreads, if it adds under this share to the peak.
GREAT_STORM_SPREADS, GREAT_STORM_ERROR = 8, 0.1


def distortions(grid: Grid) -> list[Fault]:
    """Spans where a shifted or scaled tide explains the surge."""
    changes = Changes(grid)
    # For each hour, the largest error, as a share of the tide, that has been looked into.
    examined = np.zeros(len(grid.surge))
    faults = []
    for window, error_share in _suspects(changes):
        seen = examined[window] * HIDDEN_RATIO >= error_share
        if np.count_nonzero(seen) > len(seen) / 2:
            continue
        examined[window] = np.maximum(examined[window], error_share)
        if not (fit := traced(changes, window)):
            continue
        distortion, span = fit
        found = evidence_for(changes, distortion, span)
        examined[span] = np.maximum(examined[span], found.error_share)
        if (judged := verdict(grid, distortion, found)) is not Verdict.WEATHER:
            faults += _faults(changes, distortion, span, found, judged)
    return faults


def _suspects(changes: Changes) -> list[tuple[slice, float]]:
    """The windows that are unusually like the tide, with their errors; the most unusual first."""
    scored: list[tuple[float, slice, float]] = []
    for hours, (start, size, timing, error_share) in changes.scores.items():
        usual_size, usual_timing = changes.usual_scores(hours)
        score = np.sqrt((size / usual_size) ** 2 + (timing / usual_timing) ** 2)
        found = np.flatnonzero((score > SUSPECT_SCORE) & (error_share > SUSPECT_ERROR_SHARE))
        scored += (
            (score[i], slice(start[i], start[i] + hours), error_share[i]) for i in found.tolist()
        )
    return [(window, error) for _, window, error in sorted(scored, key=lambda row: -row[0])]


def _faults(
    changes: Changes, distortion: Distortion, span: slice, found: Evidence, judged: Verdict
) -> list[Fault]:
    """The hours to exclude, and a doubtful fault over the span if any of it is kept."""
    grid, slight = changes.grid, is_slight(distortion)
    size = distortion.error(grid.tide, span).std() / grid.surge_spread
    kind, finding = _described(distortion)
    reason = (
        f"{finding}, which explains {max(found.explained, 0):.0%} of how the surge moves there."
    )
    remark = "A storm or a flood can do that." if judged is Verdict.DOUBTFUL else "It adds little."
    doubt = Fault(kind, span.start, span.stop, False, f"{reason} {remark}")
    if slight and size < NEGLIGIBLE_SIZE:
        return []
    if judged is Verdict.DOUBTFUL or (slight and size < EVERYDAY_SIZE):
        return [doubt]

    wide = _with_fringes(changes, distortion, span)
    hours = np.arange(wide.start, wide.stop)
    core = (hours >= span.start - END_HOURS) & (hours <= span.stop + END_HOURS)
    excluded = _inflated_maxima(grid, distortion, wide)
    broken = distortion.gain <= BLOCKED_GAIN or found.error_share >= BROKEN_ERROR_SHARE
    excluded |= core & (size >= EVERYDAY_SIZE or broken)
    excluded |= size >= GROSS_SIZE
    if slight:
        excluded &= weather_level(grid, distortion, wide) < STORM_SPREADS
    elif size < EVERYDAY_SIZE:
        excluded = _sparing_great_storms(grid, distortion, wide, excluded)
    faults = [
        Fault(kind, hours[first], hours[last], True, reason) for first, last in runs(excluded)
    ]
    return faults if excluded[core].all() else [doubt, *faults]


def _with_fringes(changes: Changes, distortion: Distortion, span: slice) -> slice:
    wide, length = (
        extent(changes, distortion, span, FRINGE_SHARE, FRINGE_EVIDENCE),
        span.stop - span.start,
    )
    return slice(
        max(wide.start - END_HOURS, span.start - length, 0),
        min(wide.stop + END_HOURS, span.stop + length, len(changes.surge)) + 1,
    )


def _inflated_maxima(grid: Grid, distortion: Distortion, span: slice) -> np.ndarray:
    """The day around each reading that the fault may have made the highest of some 12 months."""
    start, stop = span.start - YEAR, span.stop + YEAR
    beyond_the_record = (max(-start, 0), max(stop - len(grid.surge), 0))
    surge, inside = np.pad(grid.surge[max(start, 0) : stop], beyond_the_record), slice(YEAR, -YEAR)
    error = distortion.error(grid.tide, span)
    # Twice the error, since a drifting clock ends twice as far out as it is on average.
    surge[inside] -= 2 * np.maximum(error, 0)
    # Of all the years that hold an hour, the lowest maximum: this is a morphological closing.
    lowest_maximum = grey_closing(np.nan_to_num(surge), YEAR + 1)[inside]
    inflated = (grid.surge[span] > lowest_maximum + RESOLUTION) & (error > RESOLUTION)
    return maximum_filter1d(inflated, DAY + 1)


def _sparing_great_storms(
    grid: Grid, distortion: Distortion, span: slice, excluded: np.ndarray
) -> np.ndarray:
    """Keeps each great storm, less its inflated top where that brings it nearer the truth."""
    surge, excluded = np.nan_to_num(grid.surge[span]), excluded.copy()
    corrected = surge - distortion.error(grid.tide, span)
    peak = surge == maximum_filter1d(surge, DAY + 1)
    great = corrected > np.maximum(
        GREAT_STORM_SPREADS * grid.surge_spread, (1 - GREAT_STORM_ERROR) * surge
    )
    for hour in np.flatnonzero(peak & great):
        day = slice(max(hour - DAY // 2, 0), hour + DAY // 2 + 1)
        true_peak = corrected[day].max()
        inflated = surge[day] > true_peak + RESOLUTION
        shortfall = true_peak - surge[day][~inflated].max(initial=0)
        excluded[day] = inflated & (shortfall <= surge[hour] - true_peak)
    return excluded


def _described(distortion: Distortion) -> tuple[FlagKind, str]:
    lag, gain = distortion
    if gain < 1:
        return FlagKind.STUCK, f"The gauge is stuck or damped: it shows {gain:.0%} of the tide"
    if gain > 1:
        return FlagKind.RANGE, f"The gauge's scale is off: it shows {gain:.0%} of the tide"
    size = f"{abs(lag) * 60:.0f} minutes" if abs(lag) < 2 else f"{abs(lag):.3g} hours"
    return FlagKind.CLOCK, f"The tide is recorded about {size} {'late' if lag > 0 else 'early'}"
