"""Datum steps: spans where every reading is raised or lowered by one amount.

The amount is estimated three times: from the jump into the span, from the jump out of it, and
from its level against the time on either side. The three must agree. Storms and floods raise the
level too, but they do not arrive and leave in equal single steps.

The strength of an estimate is its size over what weather usually makes of it in this record.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, LONGEST_STEP_HOURS, MONTH, YEAR, Grid, runs, spread, thinned
from surge.support.arrays import median, quantile

# The longest mean is a year, or this share of a short record, which must hold enough of them.
LONGEST_WINDOW_SHARE = 1 / 12
# What is usual is measured for so many lengths of window from the shortest, at so many places.
SHORTEST_WINDOW, WINDOW_LENGTHS, PLACES = 6, 7, 1000
# The record's rate of sea-level rise is the median change between years that lie so far apart.
RATE_YEARS = 5
# Across a gap of over a year, the sea may have risen at a rate this far from that, in metres a
# year. Where the record is too short to have a rate, nearly all coasts lie within the second.
RATE_TOLERANCE, RATE_IF_UNKNOWN = 0.005, 0.012

# A jump, or a contrast of levels, marks a possible end above so many times what is usual.
CANDIDATE_RATIO = 3.5
# Every pair of ends is tried, so only the sharpest jumps and the widest gaps are.
MOST_JUMPS, MOST_GAPS = 300, 100
# Rough water may blur the other end of a step, so it is sought for so many of the sharpest jumps.
MOST_FOLLOWED = 30
# What weather does during a gap is measured for gaps of these hours. In the tropics it goes on
# growing for months.
GAP_HOURS = (1, 2, 4, 8, DAY, 4 * DAY, 6 * MONTH)
# Where squalls are common, sharp jumps are too. So the jump at this quantile counts as no more
# than so many times the usual. It is capped, in large hourly changes, in case it is a fault's.
RARE_JUMP_QUANTILE, RARE_JUMP_RATIO, RARE_JUMP_CAP = 0.999, 4, 2.5
# A jump is also judged against the roughness of so many readings on each side.
NEIGHBOURS = 10
# A change of level is placed within this share of its window, or within so many hours if more.
SEARCH_SHARE, SEARCH_HOURS = 0.25, 4 * DAY

# Fewer readings than this are left to `spikes`.
FEWEST_READINGS = 7
# Strengths of a jump. Weather often makes a faint or a notable one, but seldom a sharp one, and
# hardly ever two unmistakable ones of equal size.
FAINT_JUMP, NOTABLE_JUMP, NEARLY_SHARP_JUMP, SHARP_JUMP, UNMISTAKABLE_JUMP = 2, 3, 4.5, 5, 7.5
# Strengths of the level: enough on its own, beside one sharp jump, and beside two nearly sharp.
STRONG_LEVEL, SUPPORTING_LEVEL, FAINT_LEVEL = 5.5, 3.5, 2.25
# One storm can hold the level up for days, and a run of storms for weeks. So the level alone
# counts for nothing in a span shorter than the second, and for a share until the third.
STORM_HOURS, RUN_OF_STORMS_HOURS, STORMY_SEASON_HOURS = 3 * DAY, MONTH / 2, 1.5 * MONTH
STORMY_SEASON_SHARE = 0.7
# No flood lasts longer than this.
FLOOD_HOURS = 6 * MONTH
# Estimates agree if they lie within so many times their noise, plus this share of the step.
AGREEING_NOISE, AGREEING_SHARE = 3, 0.15
# At each end the level must change by at least this share of the step.
LEAST_CONTRAST_SHARE = 1 / 3
# Sizes of a step, in spreads. A smaller one than the first is not sought. Stormy winters and El
# Niño raise the level by up to the second, so a smaller step that lasts for weeks goes only if the
# three strengths, added as squares, reach `CONVINCING`.
LEAST_SPREADS, BEYOND_WEATHER_SPREADS, CONVINCING = 1.25, 3, 9.3
# A moved zero arrives whole, while El Niño builds up over weeks. An edge is gradual if the days
# beside it show less than this share of the span's change of level.
SUDDEN_SHARE = 0.4
# Those days are compared as means over these hours.
SUDDEN_HOURS = (DAY, 4 * DAY)
# A storm can spoil those means, so one unmistakable jump of this share of the change is enough.
WHOLE_JUMP_SHARE = 2 / 3

# The long-run level is the median of this many years beside a span, less the rise of the sea. A
# zero that was wrong for several of them does not move it.
LONG_RUN_YEARS = 20
# From fewer pairs of years than this, a rate of rise is mostly weather, and is taken as zero.
FEWEST_RATES = 5
# The record's end, or its start, is judged from half a year of readings, so storms average out.
END_HOURS = 6 * MONTH
# That end is back at the long-run level if it lies within this share of the step from it.
RETURNED_SHARE = 0.4

# A step is undone by a sharp jump of this share of it, if a week's level falls by the second.
UNDOING_JUMP, UNDOING_LEVEL, WEEK = 0.8, 0.6, 7 * DAY
# A span is cut into at most so many parts of a week or more. Against the readings around it, half
# of them must be raised by the first share of the step, and three quarters by the second.
MOST_PARTS, HALF_RAISED_BY, MOST_RAISED_BY = 12, 0.4, 0.15
# Those readings reach so many times its length on each side, from a month to as many years.
SURROUNDING_LENGTHS = 5


@dataclass(frozen=True, eq=False)
class Levels:
    """One value for each reading. Positions count readings, so gaps take up no room."""

    values: np.ndarray

    @property
    def longest_window(self) -> int:
        return max(min(YEAR, int(LONGEST_WINDOW_SHARE * len(self.values))), DAY)

    @np.errstate(invalid="ignore")
    def mean(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        start, end = np.maximum(start, 0), np.minimum(end, len(self.values))
        return (self._running[end] - self._running[start]) / (end - start)

    def contrast(self, at: np.ndarray, window: int) -> np.ndarray:
        """The mean of the window that starts `at`, less that of the window before it."""
        return self.mean(at, at + window) - self.mean(at - window, at)

    def usual_contrast(self, windows: np.ndarray) -> np.ndarray:
        """The spread of that contrast in this record."""
        lengths, spreads = self._contrast_spreads
        return np.interp(np.log(windows), np.log(lengths), spreads)

    @cached_property
    def _running(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(self.values)])

    @cached_property
    def _contrast_spreads(self) -> tuple[np.ndarray, list[float]]:
        lengths = np.geomspace(SHORTEST_WINDOW, self.longest_window, WINDOW_LENGTHS).astype(int)
        places = (np.linspace(n, len(self.values) - n, PLACES).astype(int) for n in lengths)
        return lengths, [
            spread(self.contrast(at, n)) for at, n in zip(places, lengths, strict=True)
        ]


class Edges(NamedTuple):
    """The `jump` into reading `at`, and the `noise`: the jump that weather usually makes there.

    An edge is `observed` unless it lies in a gap or at an end of the record.
    """

    at: np.ndarray
    jump: np.ndarray
    noise: np.ndarray
    observed: np.ndarray

    @property
    def sharpness(self) -> np.ndarray:
        return np.abs(self.jump) / self.noise


class _Pairs(NamedTuple):
    """Spans between two edges. The rows of `strength` are the jump in, the jump out, the level."""

    opening: np.ndarray
    closing: np.ndarray
    length: np.ndarray
    offset: np.ndarray
    level_change: np.ndarray
    strength: np.ndarray

    @property
    def total_strength(self) -> np.ndarray:
        return np.sqrt((self.strength**2).sum(axis=0))


def datum_steps(grid: Grid) -> list[Fault]:
    """Spans that read too high or too low. After a lasting step, that is the shorter side."""
    hours = grid.present
    # The mean level is left in, since its smoother would absorb part of a step.
    levels = Levels(_without_rise_in_gaps((grid.level - grid.tide)[hours], hours))
    edges = _possible_edges(grid, levels)
    pairs = _agreeing_pairs(edges, levels, grid.surge_spread)
    faults: list[Fault] = []
    taken: list[tuple[int, int]] = []
    for pair, sure in _ranked(pairs, edges, levels, grid):
        ends, offset = [pairs.opening[pair], pairs.closing[pair]], float(pairs.offset[pair])
        start, end = edges.at[ends]
        if any(start <= other_end and end >= other for other, other_end in taken):
            continue
        if _is_undone(edges, levels, start, end, offset):
            continue
        if _stands_out(levels.values, start, end, offset, taken):
            taken.append((start, end))
            # Without a sharp jump, the true end may lie a little further out.
            before, after = np.where(edges.sharpness[ends] < SHARP_JUMP, DAY, 0)
            first, last = hours[max(start - before, 0)], hours[min(end + after, len(hours)) - 1]
            faults.append(_fault(first, last, offset, sure))
    return faults


def _fault(first: int, last: int, offset: float, sure: bool) -> Fault:
    reason = (
        f"The readings lie {abs(offset):.2f} m {'above' if offset > 0 else 'below'} the rest, "
        "as if the gauge's zero had moved."
    )
    if not sure:
        reason += " It may be real."
    if last - first > YEAR:
        reason += " With the span kept, --mean-level annual follows such a step."
    return Fault(FlagKind.DATUM, first, last, sure, reason, offset, doubtful=not sure)


def _without_rise_in_gaps(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Joins the two sides of each long gap as if the sea had not risen meanwhile."""
    after_gaps = 1 + np.flatnonzero(np.diff(hours) > YEAR)
    if not len(after_gaps):
        return values
    rates = np.concatenate(
        list(map(_rates, np.split(values, after_gaps), np.split(hours, after_gaps)))
    )
    rate, tolerance = (np.median(rates), RATE_TOLERANCE) if len(rates) else (0, RATE_IF_UNKNOWN)
    joined = values.copy()
    for at in after_gaps:
        years = (hours[at] - hours[at - 1]) / YEAR
        change = np.median(values[at : at + YEAR]) - np.median(values[max(at - YEAR, 0) : at])
        all_rise = abs(change - rate * years) <= tolerance * years
        joined[at:] -= change if all_rise else rate * years
    return joined


def _rates(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Metres a year, between each year's worth of readings and the one `RATE_YEARS` later."""
    size = len(values) // YEAR * YEAR
    means, times = (series[:size].reshape(-1, YEAR).mean(axis=1) for series in (values, hours))
    rise, elapsed = (series[RATE_YEARS:] - series[:-RATE_YEARS] for series in (means, times))
    return rise / elapsed * YEAR


def _possible_edges(grid: Grid, levels: Levels) -> Edges:
    """The sharpest jumps, the widest gaps, the changes of level, and the record's ends."""
    jump = np.diff(levels.values, prepend=levels.values[0])
    width = np.diff(grid.present, prepend=grid.present[0] - 1)
    gaps = np.flatnonzero(width > 1)
    noise = _jump_noise(grid, jump, gaps, width[gaps])
    sharpness = np.abs(jump) / noise
    sharp = np.flatnonzero(sharpness > CANDIDATE_RATIO)
    sharpest = sharp[np.argsort(-sharpness[sharp])[:MOST_JUMPS]]
    widest = gaps[np.argsort(-width[gaps])[:MOST_GAPS]]
    other_ends = _other_ends(levels, sharpest[:MOST_FOLLOWED], jump)
    lasting = _level_changes(levels, jump, noise)
    at = np.unique(np.concatenate([sharpest, other_ends, widest, lasting]))
    return Edges(
        np.concatenate([[0], at, [len(jump)]]),
        np.pad(jump[at], 1),
        np.pad(noise[at], 1, constant_values=np.inf),
        np.pad(width[at] <= LONGEST_STEP_HOURS, 1),
    )


def _jump_noise(grid: Grid, jump: np.ndarray, gaps: np.ndarray, widths: np.ndarray) -> np.ndarray:
    lengths = [hours for hours in GAP_HOURS if hours <= len(grid.surge) / 2]
    usual = [spread(grid.changes_over(hours)) for hours in lengths]
    rare = quantile(np.abs(thinned(jump)), RARE_JUMP_QUANTILE)
    least = max(usual[0], min(rare, RARE_JUMP_CAP * grid.large_change) / RARE_JUMP_RATIO)
    noise = np.full(len(jump), least)
    noise[gaps] = np.interp(widths, lengths, usual)
    squares, window = (jump / noise) ** 2, 2 * NEIGHBOURS + 1
    around = (window * uniform_filter1d(squares, window, mode="constant") - squares) / (window - 1)
    return noise * np.sqrt(np.maximum(1, around))


def _other_ends(levels: Levels, sharp: np.ndarray, jump: np.ndarray) -> np.ndarray:
    """Where the level best returns from each sharp jump, within two weeks before it and after."""
    ends = []
    for at in sharp.tolist():
        after, before = levels.values[at:], levels.values[at - 1 :: -1]
        for inside, outside, direction in ((after, before, 1), (before, after, -1)):
            size = jump[at] * direction
            # Each reading counts for the step if it lies over half of the way up it.
            share = (inside[: MONTH // 2] - outside[:DAY].mean()) / size
            ends.append(at + direction * (1 + int(np.cumsum(share - 0.5).argmax())))
    return np.clip(np.array(ends, dtype=int), 1, len(jump) - 1)


def _level_changes(levels: Levels, jump: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Where the level changes for weeks or more, each placed at the hour that best fits a step."""
    found = []
    days = np.arange(DAY, len(jump) - DAY, DAY)
    for window in {min(MONTH // 2, levels.longest_window), levels.longest_window}:
        contrast = levels.contrast(days, window)
        scales = np.array([SHORTEST_WINDOW, DAY, SEARCH_HOURS, window])
        usual = levels.usual_contrast(scales)
        for first, last in runs(np.abs(contrast) > CANDIDATE_RATIO * usual[-1]):
            peak = first + np.abs(contrast[first : last + 1]).argmax()
            step, reach = contrast[peak], max(int(SEARCH_SHARE * window), SEARCH_HOURS)
            near = np.arange(max(days[peak] - reach, 1), min(days[peak] + reach, len(jump)))
            seen = [(jump[near], noise[near])]
            seen += [(levels.contrast(near, s), n) for s, n in zip(scales, usual, strict=True)]
            # The log-likelihood of a step, capped so that a storm's steeper rise earns no more.
            fit = sum((np.minimum(value / step, 1) - 0.5) * (step / n) ** 2 for value, n in seen)
            found.append(near[np.argmax(fit)])
    return np.array(found, dtype=int)


def _agreeing_pairs(edges: Edges, levels: Levels, surge_spread: float) -> _Pairs:
    """The spans whose three estimates agree on a step that is large enough to matter."""
    opening, closing = np.triu_indices(len(edges.at), 1)
    length = edges.at[closing] - edges.at[opening]
    possible = (length >= FEWEST_READINGS) & (length <= len(levels.values) / 2)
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
    strength = np.maximum(estimates * sign / noise, 0)

    agree = (np.abs(estimates - offset) <= AGREEING_NOISE * noise + AGREEING_SHARE * size).all(0)
    # A storm beside the span can hide the contrast, which two unmistakable jumps make up for.
    allowance = (strength[:2].min(axis=0) >= UNMISTAKABLE_JUMP) * noise[2]
    agree &= ~(contrasts * sign < LEAST_CONTRAST_SHARE * size - allowance).any(axis=0)
    agree &= size >= LEAST_SPREADS * surge_spread
    # The last few days of a record are often low or high by chance, which ends no step. The span
    # that runs on to the record's end stands for such a pair.
    beyond = np.array([start, len(levels.values) - end])
    few = (beyond > 0) & (beyond < np.minimum(length, MONTH))
    level_returns = contrasts * sign >= STRONG_LEVEL * levels.usual_contrast(np.maximum(beyond, 1))
    agree &= ~(few & (strength[:2] < SHARP_JUMP) & ~level_returns).any(axis=0)
    columns = (opening, closing, length, offset, estimates[2], strength)
    return _Pairs(*(values[..., agree] for values in columns))


def _ranked(pairs: _Pairs, edges: Edges, levels: Levels, grid: Grid) -> list[tuple[int, bool]]:
    """The pairs that are too strong for chance, best first, and whether each is surely a fault."""
    strong, sure = _beyond_chance(pairs, edges, grid)
    found = np.flatnonzero(strong)
    pairs = _Pairs(*(values[..., found] for values in pairs))
    # When a zero comes back, the fault is the span before the return, not the span after it.
    returned = _at_the_long_run_level(pairs, edges, levels, grid.present)
    sure = sure[found] & ~returned & ~_builds_up(pairs, edges, levels)
    order = np.lexsort([-pairs.total_strength, ~sure, returned])
    return [(found[i], bool(sure[i])) for i in order]


def _beyond_chance(pairs: _Pairs, edges: Edges, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Whether each pair is too strong for chance, and whether it is too strong for a flood."""
    jumps, level, length = pairs.strength[:2], pairs.strength[2], pairs.length
    observed = edges.observed[[pairs.opening, pairs.closing]]
    supported = (level >= FAINT_LEVEL) & (length >= STORM_HOURS)
    two_jumps = jumps.min(axis=0) >= np.where(supported, NEARLY_SHARP_JUMP, SHARP_JUMP)
    two_jumps &= observed.any(axis=0)
    lasting_level = level * (length >= RUN_OF_STORMS_HOURS)
    lasting_level[length < STORMY_SEASON_HOURS] *= STORMY_SEASON_SHARE
    one_jump = jumps.max(axis=0) >= SHARP_JUMP
    proved = two_jumps | (lasting_level >= np.where(one_jump, SUPPORTING_LEVEL, STRONG_LEVEL))
    # Rough water blurs a jump and a gap hides it. The level must then outlast a storm.
    needed = np.where(one_jump, FAINT_JUMP, NOTABLE_JUMP)
    blurred = ((jumps >= needed) | ~observed).all(axis=0) & observed.any(axis=0)
    blurred &= (level >= STRONG_LEVEL) & (length >= STORM_HOURS)
    sure = proved | (jumps.sum(axis=0) >= needed + SHARP_JUMP)
    # A river's flood holds the level up for months, but rises or falls gradually.
    gradual = ((jumps < NOTABLE_JUMP) & observed).any(axis=0)
    gradual |= observed.all(axis=0) & (jumps.sum(axis=0) < NOTABLE_JUMP + SHARP_JUMP)
    sure &= ~(
        gradual & (pairs.offset > 0) & (length >= RUN_OF_STORMS_HOURS) & (length < FLOOD_HOURS)
    )
    sure &= (
        (pairs.total_strength >= CONVINCING)
        | (np.abs(pairs.offset) >= BEYOND_WEATHER_SPREADS * grid.surge_spread)
        | (two_jumps & (length < RUN_OF_STORMS_HOURS))
    )
    return proved | blurred, sure


def _builds_up(pairs: _Pairs, edges: Edges, levels: Levels) -> np.ndarray:
    """Whether a span of months comes or goes gradually, so that its jump there is mere chance."""
    ends = np.array([pairs.opening, pairs.closing])
    change = np.mean([levels.contrast(edges.at[ends], hours) for hours in SUDDEN_HOURS], axis=0)
    expected = np.array([pairs.level_change, -pairs.level_change])
    whole = edges.jump[ends] / expected >= WHOLE_JUMP_SHARE
    whole &= pairs.strength[:2] >= UNMISTAKABLE_JUMP
    gradual = (change / expected < SUDDEN_SHARE) & edges.observed[ends]
    return gradual.any(axis=0) & ~whole.any(axis=0) & (pairs.length >= STORMY_SEASON_HOURS)


def _at_the_long_run_level(
    pairs: _Pairs, edges: Edges, levels: Levels, hours: np.ndarray
) -> np.ndarray:
    """Whether each span reaches an end of the record, and ends at the sea's usual level."""
    starts, ends = edges.at[pairs.opening], edges.at[pairs.closing]
    returned = np.zeros(len(starts), dtype=bool)
    # The rise across long gaps is already out of the levels, so those gaps take no time.
    apart = np.diff(hours, prepend=hours[0])
    years = np.cumsum(np.where(apart > YEAR, 1, apart)) / YEAR
    for i in np.flatnonzero((starts == 0) | (ends == len(hours))):
        start, end = starts[i], ends[i]
        if start:
            tip, rest = slice(max(start, end - END_HOURS), end), slice(0, start)
            near = slice(max(start - LONG_RUN_YEARS * YEAR, 0), start)
        else:
            tip, rest = slice(0, min(end, END_HOURS)), slice(end, None)
            near = slice(end, end + LONG_RUN_YEARS * YEAR)
        # The rate comes from the rest alone, or the step itself would pass for a rise of the sea.
        rates = _rates(levels.values[rest], years[rest] * YEAR)
        rate = np.median(rates) if len(rates) >= FEWEST_RATES else 0
        own, usual = (
            median(thinned(levels.values[part]) - rate * thinned(years[part]))
            for part in (tip, near)
        )
        returned[i] = (own - usual) / pairs.offset[i] < RETURNED_SHARE
    return returned


def _is_undone(edges: Edges, levels: Levels, start: int, end: int, offset: float) -> bool:
    """True for two faults taken as one."""
    inner = (edges.at > start) & (edges.at < end)
    undoing = (-edges.jump / offset > UNDOING_JUMP) & (edges.sharpness > SHARP_JUMP)
    return bool((-levels.contrast(edges.at[inner & undoing], WEEK) / offset > UNDOING_LEVEL).any())


def _stands_out(
    values: np.ndarray, start: int, end: int, offset: float, faults: list[tuple[int, int]]
) -> bool:
    """Whether most of a span differs from the readings around it, other faults aside."""
    sound = np.ones(len(values), dtype=bool)
    for first, stop in faults:
        sound[first:stop] = False
    reach = int(np.clip(SURROUNDING_LENGTHS * (end - start), MONTH, SURROUNDING_LENGTHS * YEAR))
    before, after = values[:start][sound[:start]], values[end:][sound[end:]]
    around = np.concatenate([before[-reach:], after[:reach]])
    parts = np.array_split(values[start:end], np.clip((end - start) // WEEK, 1, MOST_PARTS))
    raised = (np.array([median(part) for part in parts]) - median(around)) / offset
    return quantile(raised, 0.25) > MOST_RAISED_BY and median(raised) > HALF_RAISED_BY
