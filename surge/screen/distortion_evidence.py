"""Whether a shifted or scaled tide is a fault of the gauge, or the work of a storm.

In shallow water and in rivers a storm or a flood really does delay and damp the tide. It also
raises the tide-filtered level (the mean over 25 hours), which a bad clock or a blocked well leaves
alone. So a distortion is proved only by the hours in which that level is not raised.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from surge.screen.changes import Changes
from surge.screen.distortion_fit import Distortion
from surge.screen.grid import DAY, Grid, tide_filtered

# Scores are in units of what is usual, in this record, for spans of the same length. Their tails
# are heavier than a normal distribution's, so five is not as much as it sounds.
LEAST_SCORE = 5
# An hour is calm unless the tide-filtered surge tops so many spreads within half a tide of it.
CALM_SPREADS = 1.5
HALF_A_TIDE = 6
# From so many spreads it is a storm, and two whole tides must then be calm.
STORM_SPREADS = 2.5
# A fault is as large in calm hours as in the rest. A storm's own distortion fades with the storm.
LEAST_SHARE_IN_CALM = 0.7
# A false surge under this share of the tide is within the error of the tide's own constants...
LEAST_ERROR_SHARE = 0.15
# ...unless the tide is diurnal, when a clock error of this many hours still makes less. Ice, river
# flow and dredging can hold a tide back by less than this, or scale it within these gains.
SLIGHT_LAG = 0.4
SLIGHT_GAINS = (0.75, 1.5)

# Weather imitates the tide easily for one cycle, and rarely for two or three.
TWO_TIDES, THREE_TIDES = 20, 36
# What the distortion must explain of the surge's movement in a span of under three tides, and to
# be worth a flag where a storm may have made it.
LEAST_EXPLAINED = 0.6
# No weather follows the tide this closely and this strongly for two tides, short of a storm.
EXACT_EXPLAINED, EXACT_STRENGTH, EXACT_ERROR_SHARE = 0.9, 5, 0.4
# A storm shifts the tide by no more than this (hours; it comes early in deeper water). A larger
# shift needs no calm hours, provided that what it leaves is no rougher than a gale.
STORM_LAGS = (-0.75, 2.5)
GALE_MISFIT = 2.5
# A gauge that shows no more than this share of the tide is blocked, unless a river is in flood.
BLOCKED_GAIN = 0.5

# Under two tides, only a large error that explains nearly everything in calm weather is a fault.
BRIEF_EXPLAINED, BRIEF_ERROR_SHARE = 0.8, 0.25
BRIEF_DOUBTFUL_STRENGTH, BRIEF_CLEAR_STRENGTH = 3, 3.5
BRIEF_CALM_SHARE = 0.9
BRIEF_HIGHEST_GAIN = 0.6
BRIEF_FEWEST_SHIFTED_HOURS = 10


class Verdict(Enum):
    WEATHER = auto()
    DOUBTFUL = auto()
    FAULT = auto()


class Evidence(NamedTuple):
    """How well a distortion accounts for the surge's hourly changes in a span."""

    hours: int
    calm_hours: int
    highest_level: float  # Of the tide-filtered surge, in spreads.
    explained: float  # The share of their variance that it explains.
    strength: float  # The size of that part, in units of the record's usual change.
    misfit: float  # The size of the rest, in the same units.
    error_share: float  # The size of the false surge, as a share of the tide.
    score: float  # How unusual it is.
    calm_score: float  # The same, from the calm hours alone.
    share_in_calm: float  # Its size in the calm hours, as a share of its fitted size.


def is_slight(distortion: Distortion) -> bool:
    return abs(distortion.lag) < SLIGHT_LAG and SLIGHT_GAINS[0] < distortion.gain < SLIGHT_GAINS[1]


def weather_level(grid: Grid, distortion: Distortion, span: slice) -> np.ndarray:
    """The tide-filtered surge in the span, in spreads, once the false surge is taken out."""
    start = max(span.start - DAY, 0)
    surge = grid.surge[start : span.stop + DAY].copy()
    inside = slice(span.start - start, span.stop - start)
    surge[inside] -= distortion.error(grid.tide, span)
    highest_near = maximum_filter1d(tide_filtered(surge), 2 * HALF_A_TIDE + 1)
    return highest_near[inside] / grid.surge_spread


def evidence_for(changes: Changes, distortion: Distortion, span: slice) -> Evidence:
    # No distortion of the tide explains the jumps into and out of it.
    core = slice(span.start + 1, span.stop - 1)
    level = weather_level(changes.grid, distortion, span)[1:-1]
    calm = level <= CALM_SPREADS
    known, surge = changes.known[core], changes.surge[core]
    error = distortion.error(changes.tide, core) * known
    hours = int(known.sum())

    def size(values: np.ndarray) -> float:
        return max(float(np.sqrt(values @ values / max(hours, 1))), np.finfo(float).eps)

    def score_and_share(weights: np.ndarray) -> tuple[float, float]:
        match, power = weights @ (error * surge), weights @ error**2
        if not power:
            return 0, 0
        usual_size, usual_timing = changes.usual_scores(int(np.count_nonzero(weights)))
        usual = usual_timing if distortion.gain == 1 else usual_size
        return match / np.sqrt(power) / usual, match / power

    return Evidence(
        hours,
        int((known & calm).sum()),
        level.max(),
        1 - (size(surge - error) / size(surge)) ** 2,
        size(error) / changes.noise,
        size(surge - error) / changes.noise,
        size(error) / size(changes.tide[core] * known),
        score_and_share(changes.weights[core])[0],
        *score_and_share(changes.weights[core] * calm),
    )


def verdict(grid: Grid, distortion: Distortion, found: Evidence) -> Verdict:
    if found.score < LEAST_SCORE or (
        found.error_share < LEAST_ERROR_SHARE and is_slight(distortion)
    ):
        return Verdict.WEATHER
    if found.hours >= TWO_TIDES:
        return _lasting_verdict(grid, distortion, found)
    return _brief_verdict(distortion, found) if grid.tide_dominates else Verdict.WEATHER


def _lasting_verdict(grid: Grid, distortion: Distortion, found: Evidence) -> Verdict:
    stormy = found.highest_level >= STORM_SPREADS
    well_explained, long = found.explained >= LEAST_EXPLAINED, found.hours >= THREE_TIDES
    shown_in_calm = (
        found.calm_score >= LEAST_SCORE
        and found.share_in_calm >= LEAST_SHARE_IN_CALM
        and (found.calm_hours >= TWO_TIDES or not stormy)
        and (long or well_explained)
    )
    # Where the tide is small, a storm of a day or so has the shape of any distortion.
    distinct = (long and found.misfit < GALE_MISFIT) or (
        grid.tide_dominates and found.explained >= BRIEF_EXPLAINED
    )
    exact = (
        found.explained >= EXACT_EXPLAINED
        and found.strength >= EXACT_STRENGTH
        and found.error_share >= EXACT_ERROR_SHARE
    )
    if shown_in_calm or (
        distinct and (_beyond_a_storm(grid, distortion, found) or (exact and not stormy))
    ):
        return Verdict.FAULT
    return Verdict.DOUBTFUL if well_explained else Verdict.WEATHER


def _beyond_a_storm(grid: Grid, distortion: Distortion, found: Evidence) -> bool:
    if distortion.gain >= SLIGHT_GAINS[1]:
        return True
    if distortion.gain <= BLOCKED_GAIN:
        # A flood damps the tide by lifting low water. It does not lower high water.
        return found.highest_level * grid.surge_spread < (1 - distortion.gain) * grid.tide_size
    if distortion.gain != 1 or STORM_LAGS[0] < distortion.lag < STORM_LAGS[1]:
        return False
    # A shift of about a whole tide looks like a small one, unless it misplaces all of the tide.
    return abs(distortion.lag) <= HALF_A_TIDE or found.error_share >= 1


def _brief_verdict(distortion: Distortion, found: Evidence) -> Verdict:
    damped = distortion.gain <= BRIEF_HIGHEST_GAIN
    shifted = distortion.gain == 1 and found.hours >= BRIEF_FEWEST_SHIFTED_HOURS
    if not (
        (damped or shifted)
        and found.explained >= BRIEF_EXPLAINED
        and found.error_share >= BRIEF_ERROR_SHARE
        and found.strength >= BRIEF_DOUBTFUL_STRENGTH
    ):
        return Verdict.WEATHER
    calm = found.calm_hours >= BRIEF_CALM_SHARE * found.hours and found.misfit < GALE_MISFIT
    return Verdict.FAULT if calm and found.strength >= BRIEF_CLEAR_STRENGTH else Verdict.DOUBTFUL
