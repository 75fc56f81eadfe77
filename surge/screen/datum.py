"""Datum steps: spans where every reading is raised or lowered by one amount.

The amount is estimated three times: from the jump into the span, from the jump out of it, and
from its mean level against the time on either side. The three must agree. Storms and floods raise
the level too, but they do not arrive and leave in equal single jumps.

Each estimate has a score, as defined in `edges`. Lengths count readings, so gaps add nothing.
"""

from typing import NamedTuple

import numpy as np

from surge.screen.edges import Edges, Levels, possible_edges
from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, MONTH, WEEK, YEAR, Grid, subsample
from surge.support.arrays import median


class _Spans(NamedTuple):
    """Possible steps, each from edge number `opening` to edge number `closing`.

    `offset` is the best estimate of the step, and `level_change` the estimate from the mean level
    alone. The rows of `scores` are for the jump in, the jump out, and the mean level.
    """

    opening: np.ndarray
    closing: np.ndarray
    length: np.ndarray
    offset: np.ndarray
    level_change: np.ndarray
    scores: np.ndarray

    @property
    def jump_scores(self) -> np.ndarray:
        return self.scores[:2]

    @property
    def level_score(self) -> np.ndarray:
        return self.scores[2]

    @property
    def combined_score(self) -> np.ndarray:
        return np.sqrt((self.scores**2).sum(axis=0))

    def select(self, which: np.ndarray) -> "_Spans":
        return _Spans(*(values[..., which] for values in self))


# A jump of this score is sharp: weather seldom makes one, so it fixes the hour of an edge.
MIN_SHARP_JUMP_SCORE = 5.0
# Without a sharp jump the true edge may lie further out, so the span is widened by this.
BLURRED_EDGE_MARGIN_READINGS = DAY


def datum_steps(grid: Grid) -> list[Fault]:
    """Spans that read too high or too low. After a lasting step, that is the shorter side."""
    hours = grid.reading_hours
    # The mean level is left in, since its smoother would absorb part of a step.
    levels = Levels(_without_rise_in_gaps((grid.level - grid.tide)[hours], hours))
    edges = possible_edges(grid, levels)
    spans = _consistent_spans(edges, levels, grid.surge_spread)
    faults: list[Fault] = []
    taken: list[tuple[int, int]] = []
    for span, clear in _best_first(spans, edges, levels, grid):
        ends, offset = [spans.opening[span], spans.closing[span]], float(spans.offset[span])
        start, end = edges.at[ends]
        if any(start <= other_end and end >= other for other, other_end in taken):
            continue
        if _is_reversed_inside(edges, levels, start, end, offset):
            continue
        if _is_mostly_offset(levels.values, start, end, offset, taken):
            taken.append((start, end))
            is_blurred = edges.score[ends] < MIN_SHARP_JUMP_SCORE
            before, after = np.where(is_blurred, BLURRED_EDGE_MARGIN_READINGS, 0)
            first, last = hours[max(start - before, 0)], hours[min(end + after, len(hours)) - 1]
            faults.append(_datum_fault(first, last, offset, clear))
    return faults


def _datum_fault(first: int, last: int, offset: float, clear: bool) -> Fault:
    reason = (
        f"The readings lie {abs(offset):.2f} m {'above' if offset > 0 else 'below'} the rest, "
        "as if the gauge's zero had moved."
    )
    if not clear:
        reason += " It may be real."
    if last - first > YEAR:
        reason += " With the span kept, --mean-level annual follows such a step."
    return Fault(FlagKind.DATUM, first, last, clear, reason, offset, doubtful=not clear)


# During a gap, the sea may have risen at a rate that differs by this from the record's own.
MAX_RATE_ERROR_METRES_A_YEAR = 0.005
# If the record is too short to have a rate, the limit is this, which nearly all coasts are under.
MAX_UNKNOWN_RATE_METRES_A_YEAR = 0.012


def _without_rise_in_gaps(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Joins the two sides of each gap of over a year as if the sea had not risen meanwhile."""
    after_gaps = 1 + np.flatnonzero(np.diff(hours) > YEAR)
    if not len(after_gaps):
        return values
    rates = np.concatenate(
        list(map(_rates_of_rise, np.split(values, after_gaps), np.split(hours, after_gaps)))
    )
    rate = np.median(rates) if len(rates) else 0
    tolerance = MAX_RATE_ERROR_METRES_A_YEAR if len(rates) else MAX_UNKNOWN_RATE_METRES_A_YEAR
    joined = values.copy()
    for at in after_gaps:
        years = (hours[at] - hours[at - 1]) / YEAR
        change = np.median(values[at : at + YEAR]) - np.median(values[max(at - YEAR, 0) : at])
        is_all_rise = abs(change - rate * years) <= tolerance * years
        joined[at:] -= change if is_all_rise else rate * years
    return joined


# Rates of rise compare years this far apart: weather matters little, and a step spoils only a few.
RATE_BASELINE_YEARS = 5


def _rates_of_rise(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Metres a year, from the mean of each year's worth of readings to that of a later one."""
    size, lag = len(values) // YEAR * YEAR, RATE_BASELINE_YEARS
    means, times = (series[:size].reshape(-1, YEAR).mean(axis=1) for series in (values, hours))
    return (means[lag:] - means[:-lag]) / (times[lag:] - times[:-lag]) * YEAR


# A shorter span has no mean level to speak of, and is left to `spikes.spikes`.
MIN_STEP_READINGS = 7
# A smaller step than this is not sought, since everyday weather is as large.
MIN_STEP_SPREADS = 1.25
# Each estimate may miss the step by this multiple of its noise, as weather adds to it.
MAX_DISAGREEMENT_SCORE = 3.0
# It may miss by this share of the step as well, since a large step may take over an hour.
MAX_DISAGREEMENT_SHARE = 0.15
# The mean level must change by this share of the step at each edge, so that both edges are real.
MIN_EDGE_CONTRAST_SHARE = 1 / 3
# A jump of this score is unmistakable: weather hardly ever makes two of equal size.
MIN_UNMISTAKABLE_JUMP_SCORE = 7.5
# A change of mean level with this score is strong: it is beyond weather even without a jump.
MIN_STRONG_LEVEL_SCORE = 5.5
# Fewer readings than this, between a span and an end of the record, can be low or high by chance.
MIN_BEYOND_SPAN_READINGS = MONTH


def _consistent_spans(edges: Edges, levels: Levels, surge_spread: float) -> _Spans:
    """The spans whose three estimates agree on a step that is large enough to matter."""
    opening, closing = np.triu_indices(len(edges.at), 1)
    length = edges.at[closing] - edges.at[opening]
    possible = (length >= MIN_STEP_READINGS) & (length <= len(levels.values) / 2)
    opening, closing, length = opening[possible], closing[possible], length[possible]
    start, end = edges.at[opening], edges.at[closing]
    inside = np.minimum(length, levels.longest_window)
    outside = np.maximum(inside, DAY)
    contrasts = np.array(
        [
            levels.mean(start, start + inside) - levels.mean(start - outside, start),
            levels.mean(end - inside, end) - levels.mean(end, end + outside),
        ]
    )
    estimates = np.array([edges.jump[opening], -edges.jump[closing], np.nanmean(contrasts, axis=0)])
    noise = np.array([edges.noise[opening], edges.noise[closing], levels.usual_contrast(outside)])
    offset = np.average(estimates, axis=0, weights=1 / noise**2)
    size, sign = np.abs(offset), np.sign(offset)
    scores = np.maximum(estimates * sign / noise, 0)

    tolerance = MAX_DISAGREEMENT_SCORE * noise + MAX_DISAGREEMENT_SHARE * size
    agree = (np.abs(estimates - offset) <= tolerance).all(axis=0)
    # A storm beside the span can hide the contrast, which two unmistakable jumps make up for.
    allowance = (scores[:2].min(axis=0) >= MIN_UNMISTAKABLE_JUMP_SCORE) * noise[2]
    agree &= ~(contrasts * sign < MIN_EDGE_CONTRAST_SHARE * size - allowance).any(axis=0)
    agree &= size >= MIN_STEP_SPREADS * surge_spread
    # A span that stops just short of the record's end needs a sharp jump or a strong contrast
    # there. Otherwise the span that runs on to the end is used instead.
    beyond = np.array([start, len(levels.values) - end])
    near_an_end = (beyond > 0) & (beyond < np.minimum(length, MIN_BEYOND_SPAN_READINGS))
    strong_contrast = MIN_STRONG_LEVEL_SCORE * levels.usual_contrast(np.maximum(beyond, 1))
    level_returns = contrasts * sign >= strong_contrast
    agree &= ~(near_an_end & (scores[:2] < MIN_SHARP_JUMP_SCORE) & ~level_returns).any(axis=0)
    return _Spans(opening, closing, length, offset, estimates[2], scores).select(agree)


def _best_first(spans: _Spans, edges: Edges, levels: Levels, grid: Grid) -> list[tuple[int, bool]]:
    """The spans that are too strong for chance, best first, and whether each is clearly a fault."""
    significant, clear = _significance(spans, edges, grid)
    found = np.flatnonzero(significant)
    spans = spans.select(found)
    # When a zero comes back, the fault is the span before the return, not the span after it.
    returned = _ends_at_long_run_level(spans, edges, levels, grid.reading_hours)
    clear = clear[found] & ~returned & ~_builds_up_gradually(spans, edges, levels)
    order = np.lexsort([-spans.combined_score, ~clear, returned])
    return [(found[i], bool(clear[i])) for i in order]


# One storm can hold the level up for this long, so in a shorter span only the jumps count.
MAX_STORM_READINGS = 3 * DAY
# A change of mean level with this score is weak: it can only support two jumps.
MIN_WEAK_LEVEL_SCORE = 2.25
# With that support, two jumps of this score prove a step, though they are not quite sharp.
MIN_SUPPORTED_JUMP_SCORE = 4.5
# A run of storms can hold the level up for this long, so the level cannot prove a shorter step.
MAX_RUN_OF_STORMS_READINGS = 15 * DAY
# A stormy season can hold it up for this long, so the level's score is reduced in a shorter span.
MAX_STORMY_SEASON_READINGS = 45 * DAY
# The share of the level's score that counts in such a span.
STORMY_SEASON_SCORE_SHARE = 0.7
# Beside one sharp jump, a lasting change of level proves a step from this lower score.
MIN_LEVEL_WITH_JUMP_SCORE = 3.5
# Rough water blurs jumps. Beside a strong level, two of this score are enough to flag a span.
MIN_BLURRED_JUMP_SCORE = 3.0
# If one of the two jumps is sharp, the other need only reach this score.
MIN_SECOND_JUMP_SCORE = 2.0
# Stormy winters and El Niño raise the level by up to this, so a smaller step needs more proof.
MAX_SEASONAL_RISE_SPREADS = 3.0
# That proof is this combined score: the root of the sum of the three squared scores.
MIN_SMALL_STEP_COMBINED_SCORE = 9.3


def _significance(spans: _Spans, edges: Edges, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Whether each span is too strong for chance, and whether also for a flood or a season."""
    jumps, level, length = spans.jump_scores, spans.level_score, spans.length
    observed = edges.observed[[spans.opening, spans.closing]]
    outlasts_a_storm = length >= MAX_STORM_READINGS

    # Two jumps prove a step, and so does a level that lasts.
    supported = (level >= MIN_WEAK_LEVEL_SCORE) & outlasts_a_storm
    min_jump = np.where(supported, MIN_SUPPORTED_JUMP_SCORE, MIN_SHARP_JUMP_SCORE)
    two_jumps = (jumps.min(axis=0) >= min_jump) & observed.any(axis=0)
    lasting_level = level * (length >= MAX_RUN_OF_STORMS_READINGS)
    lasting_level[length < MAX_STORMY_SEASON_READINGS] *= STORMY_SEASON_SCORE_SHARE
    one_jump = jumps.max(axis=0) >= MIN_SHARP_JUMP_SCORE
    min_level = np.where(one_jump, MIN_LEVEL_WITH_JUMP_SCORE, MIN_STRONG_LEVEL_SCORE)
    proved = two_jumps | (lasting_level >= min_level)

    # Rough water blurs a jump and a gap hides it. The level must then be strong.
    min_blurred = np.where(one_jump, MIN_SECOND_JUMP_SCORE, MIN_BLURRED_JUMP_SCORE)
    blurred = ((jumps >= min_blurred) | ~observed).all(axis=0) & observed.any(axis=0)
    blurred &= (level >= MIN_STRONG_LEVEL_SCORE) & outlasts_a_storm

    clear = proved | (jumps.sum(axis=0) >= min_blurred + MIN_SHARP_JUMP_SCORE)
    clear &= ~_may_be_a_flood(spans, observed)
    clear &= (
        (np.abs(spans.offset) >= MAX_SEASONAL_RISE_SPREADS * grid.surge_spread)
        | (spans.combined_score >= MIN_SMALL_STEP_COMBINED_SCORE)
        | (two_jumps & (length < MAX_RUN_OF_STORMS_READINGS))
    )
    return proved | blurred, clear


# No river's flood lasts longer than this.
MAX_FLOOD_READINGS = 6 * MONTH


def _may_be_a_flood(spans: _Spans, observed: np.ndarray) -> np.ndarray:
    """Whether each span is raised for weeks or months, and rises or falls without a clear jump."""
    jumps, length = spans.jump_scores, spans.length
    one_weak = ((jumps < MIN_BLURRED_JUMP_SCORE) & observed).any(axis=0)
    both_weak = jumps.sum(axis=0) < MIN_BLURRED_JUMP_SCORE + MIN_SHARP_JUMP_SCORE
    as_long_as_a_flood = (length >= MAX_RUN_OF_STORMS_READINGS) & (length < MAX_FLOOD_READINGS)
    gradual = one_weak | (both_weak & observed.all(axis=0))
    return gradual & (spans.offset > 0) & as_long_as_a_flood


# The days on the two sides of an edge are compared as means of these lengths.
SUDDEN_WINDOWS_READINGS = (DAY, 4 * DAY)
# A moved zero arrives whole, whereas El Niño builds up over weeks. An edge is sudden if those days
# show this share of the span's change of level.
MIN_SUDDEN_CHANGE_SHARE = 0.4
# A storm can spoil those means, so one unmistakable jump of this share of the change is enough.
MIN_WHOLE_JUMP_SHARE = 2 / 3


def _builds_up_gradually(spans: _Spans, edges: Edges, levels: Levels) -> np.ndarray:
    """Whether a span of months comes or goes gradually, so that its jump there is mere chance."""
    ends = np.array([spans.opening, spans.closing])
    change = np.mean([levels.contrast(edges.at[ends], n) for n in SUDDEN_WINDOWS_READINGS], axis=0)
    expected = np.array([spans.level_change, -spans.level_change])
    whole_jump = edges.jump[ends] / expected >= MIN_WHOLE_JUMP_SHARE
    whole_jump &= spans.jump_scores >= MIN_UNMISTAKABLE_JUMP_SCORE
    gradual = (change / expected < MIN_SUDDEN_CHANGE_SHARE) & edges.observed[ends]
    lasts_months = spans.length >= MAX_STORMY_SEASON_READINGS
    return gradual.any(axis=0) & ~whole_jump.any(axis=0) & lasts_months


# The level at an end of the record is the median of half a year, so that storms average out.
RECORD_END_READINGS = 6 * MONTH
# The long-run level is a median over this time, which a zero that was wrong for years cannot move.
LONG_RUN_YEARS = 20
# From fewer pairs of years than this, a rate of rise is mostly weather, and is taken as zero.
MIN_RATE_COUNT = 5
# The end is back at the long-run level if it lies within this share of the step: clearly nearer.
MAX_RETURNED_OFFSET_SHARE = 0.4


def _ends_at_long_run_level(
    spans: _Spans, edges: Edges, levels: Levels, hours: np.ndarray
) -> np.ndarray:
    """Whether each span reaches an end of the record, and lies there at the sea's usual level."""
    starts, ends = edges.at[spans.opening], edges.at[spans.closing]
    returned = np.zeros(len(starts), dtype=bool)
    # The rise across long gaps is already out of the levels, so those gaps take no time.
    apart = np.diff(hours, prepend=hours[0])
    years = np.cumsum(np.where(apart > YEAR, 1, apart)) / YEAR
    for i in np.flatnonzero((starts == 0) | (ends == len(hours))):
        start, end = starts[i], ends[i]
        if start:
            record_end, rest = slice(max(start, end - RECORD_END_READINGS), end), slice(0, start)
            long_run = slice(max(start - LONG_RUN_YEARS * YEAR, 0), start)
        else:
            record_end, rest = slice(0, min(end, RECORD_END_READINGS)), slice(end, None)
            long_run = slice(end, end + LONG_RUN_YEARS * YEAR)
        # The rate comes from the rest alone, or the step itself would pass for a rise of the sea.
        rates = _rates_of_rise(levels.values[rest], years[rest] * YEAR)
        rate = np.median(rates) if len(rates) >= MIN_RATE_COUNT else 0
        at_the_end, usual = (
            median(subsample(levels.values[part]) - rate * subsample(years[part]))
            for part in (record_end, long_run)
        )
        returned[i] = (at_the_end - usual) / spans.offset[i] < MAX_RETURNED_OFFSET_SHARE
    return returned


# A sharp jump back, by this share of the step, may end the step inside the span.
MIN_REVERSING_JUMP_SHARE = 0.8
# It does if the weekly mean level also goes back by this share, so that it is no mere spike.
MIN_REVERSING_LEVEL_SHARE = 0.6


def _is_reversed_inside(edges: Edges, levels: Levels, start: int, end: int, offset: float) -> bool:
    """Whether the level returns inside the span, which is then two faults taken for one."""
    is_sharp_inside = (edges.at > start) & (edges.at < end) & (edges.score > MIN_SHARP_JUMP_SCORE)
    reversals = edges.at[is_sharp_inside & (-edges.jump / offset > MIN_REVERSING_JUMP_SHARE)]
    return bool((-levels.contrast(reversals, WEEK) / offset > MIN_REVERSING_LEVEL_SHARE).any())


# A span is compared with this multiple of its length on each side, so that weather averages out.
SURROUNDINGS_TO_SPAN_RATIO = 5.0
# The surroundings reach at least this far, to outlast a run of storms.
MIN_SURROUNDING_READINGS = MONTH
# They reach at most this far, so that the rise of the sea adds little.
MAX_SURROUNDING_READINGS = 5 * YEAR
# The span is cut into parts of a week or more, and at most this number, so each outlasts a storm.
MAX_PART_COUNT = 12
# The median part must be offset by this share of the step, or the span is mostly sound.
MIN_MEDIAN_PART_OFFSET_SHARE = 0.4


def _is_mostly_offset(
    values: np.ndarray, start: int, end: int, offset: float, faults: list[tuple[int, int]]
) -> bool:
    """Whether most of a span differs from the readings around it, other faults aside."""
    sound = np.ones(len(values), dtype=bool)
    for first, stop in faults:
        sound[first:stop] = False
    wanted = SURROUNDINGS_TO_SPAN_RATIO * (end - start)
    reach = int(np.clip(wanted, MIN_SURROUNDING_READINGS, MAX_SURROUNDING_READINGS))
    before, after = values[:start][sound[:start]], values[end:][sound[end:]]
    around = np.concatenate([before[-reach:], after[:reach]])
    parts = np.array_split(values[start:end], np.clip((end - start) // WEEK, 1, MAX_PART_COUNT))
    shares = (np.array([median(part) for part in parts]) - median(around)) / offset
    return median(shares) > MIN_MEDIAN_PART_OFFSET_SHARE
