"""Datum steps: spans where every reading is raised or lowered by one amount.

The amount is estimated three times: from the jump into the span, from the jump out of it, and
from its level against the time on either side. The three must agree. Storms and floods raise the
level too, but they do not arrive and leave in equal single steps.

The strength of an estimate is its size over what weather usually makes of it in this record.
"""

from typing import NamedTuple

import numpy as np

from surge.screen.datum_edges import Edges, possible_edges
from surge.screen.datum_levels import Levels
from surge.screen.flags import Fault, FlagKind
from surge.screen.grid import DAY, MONTH, YEAR, Grid

# Fewer readings than this are left to `spikes`.
FEWEST_READINGS = 7
# Strengths of a jump. Weather often makes a faint or a notable one, but seldom a sharp one, and
# hardly ever two unmistakable ones of equal size.
FAINT_JUMP, NOTABLE_JUMP, NEARLY_SHARP_JUMP, SHARP_JUMP, UNMISTAKABLE_JUMP = 2, 3, 4.5, 5, 7.5
# Strengths of the level: enough on its own, beside one sharp jump, and beside two nearly sharp.
STRONG_LEVEL, SUPPORTING_LEVEL, FAINT_LEVEL = 5.5, 3.5, 2.25
# One storm can hold the level up for days, and a run of storms for weeks. So the level alone
# counts for nothing in a span shorter than the first, and for a share until the second.
STORM_HOURS, RUN_OF_STORMS_HOURS, STORMY_SEASON_HOURS = 3 * DAY, MONTH / 2, 1.5 * MONTH
STORMY_SEASON_SHARE = 0.7
# No flood lasts longer than this.
FLOOD_HOURS = 6 * MONTH
# Estimates agree if they lie within so many times their noise, plus this share of the step.
AGREEING_NOISE, AGREEING_SHARE = 3, 0.15
# At each end the level must change by at least this share of the step.
LEAST_CONTRAST_SHARE = 1 / 3
# Sizes of a step, in spreads. A smaller one than the first is not sought. One under the second
# does less harm than the loss of sound data would, and goes only if it lasts under a year
# between two nearly sharp jumps.
LEAST_SPREADS, HARMFUL_SPREADS = 1.25, 2

# A step is undone by a sharp jump of this share of it, if a week's level falls by the second.
UNDOING_JUMP, UNDOING_LEVEL, WEEK = 0.8, 0.6, 7 * DAY
# A span is cut into at most so many parts of a week or more. Against the readings around it, half
# of them must be raised by the first share of the step, and three quarters by the second.
MOST_PARTS, HALF_RAISED_BY, MOST_RAISED_BY = 12, 0.4, 0.15
# Those readings reach so many times its length on each side, from a month to as many years.
SURROUNDING_LENGTHS = 5


class _Pairs(NamedTuple):
    """Spans between two edges. The rows of `strength` are the jump in, the jump out, the level."""

    opening: np.ndarray
    closing: np.ndarray
    length: np.ndarray
    offset: np.ndarray
    strength: np.ndarray


class _Step(NamedTuple):
    """The span between two edges. It is not `sure` if a storm or a flood could have made it."""

    opening: int
    closing: int
    offset: float
    sure: bool


def datum_steps(grid: Grid) -> list[Fault]:
    """Spans that read too high or too low. After a lasting step, that is the shorter side."""
    hours, levels = grid.present, Levels.of(grid)
    edges = possible_edges(grid, levels)
    faults: list[Fault] = []
    taken: list[tuple[int, int]] = []
    for step in _beyond_chance(_agreeing_pairs(edges, levels, grid.surge_spread), edges):
        start, end = edges.at[step.opening], edges.at[step.closing]
        if any(start <= other_end and end >= other for other, other_end in taken):
            continue
        if _holds_throughout(edges, levels, start, end, step.offset):
            taken.append((start, end))
            # Without a sharp jump, the true end may lie a little further out.
            sharpness = edges.sharpness[[step.opening, step.closing]]
            before, after = np.where(sharpness < SHARP_JUMP, DAY, 0)
            first, last = hours[max(start - before, 0)], hours[min(end + after, len(hours)) - 1]
            faults.append(_fault(grid, first, last, step, sharpness.min()))
    return faults


def _fault(grid: Grid, first: int, last: int, step: _Step, sharpness: float) -> Fault:
    offset = float(step.offset)
    certain = sharpness >= NEARLY_SHARP_JUMP and last - first <= YEAR
    clear = certain or (step.sure and abs(offset) >= HARMFUL_SPREADS * grid.surge_spread)
    reason = (
        f"The readings lie {abs(offset):.2f} m {'above' if offset > 0 else 'below'} the rest, "
        "as if the gauge's zero had moved."
    )
    if not step.sure:
        reason += " It may be real."
    if last - first > YEAR:
        reason += " With the span kept, --mean-level annual follows such a step."
    return Fault(FlagKind.DATUM, first, last, bool(clear), reason, offset)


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
    return _Pairs(*(values[..., agree] for values in (opening, closing, length, offset, strength)))


def _beyond_chance(pairs: _Pairs, edges: Edges) -> list[_Step]:
    """The spans whose estimates are too strong to be weather, the strongest first."""
    jumps, level, length = pairs.strength[:2], pairs.strength[2], pairs.length
    observed = edges.observed[[pairs.opening, pairs.closing]]
    supported = (level >= FAINT_LEVEL) & (length >= STORM_HOURS)
    two_jumps = jumps.min(axis=0) >= np.where(supported, NEARLY_SHARP_JUMP, SHARP_JUMP)
    two_jumps &= observed.any(axis=0)
    lasting_level = level * np.select(
        [length < RUN_OF_STORMS_HOURS, length < STORMY_SEASON_HOURS], [0, STORMY_SEASON_SHARE], 1
    )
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
    found = np.flatnonzero(proved | blurred)
    order = np.lexsort([-(pairs.strength[:, found] ** 2).sum(axis=0), ~sure[found]])
    return [
        _Step(pairs.opening[i], pairs.closing[i], pairs.offset[i], sure[i]) for i in found[order]
    ]


def _holds_throughout(edges: Edges, levels: Levels, start: int, end: int, offset: float) -> bool:
    """False for the clean stretch between two faults, and for two faults taken as one."""
    inner = (edges.at > start) & (edges.at < end)
    undoing = (-edges.jump / offset > UNDOING_JUMP) & (edges.sharpness > SHARP_JUMP)
    if (-levels.contrast(edges.at[inner & undoing], WEEK) / offset > UNDOING_LEVEL).any():
        return False
    values = levels.values
    reach = int(np.clip(SURROUNDING_LENGTHS * (end - start), MONTH, SURROUNDING_LENGTHS * YEAR))
    around = np.concatenate([values[max(start - reach, 0) : start], values[end : end + reach]])
    parts = np.array_split(values[start:end], np.clip((end - start) // WEEK, 1, MOST_PARTS))
    raised = (np.array([np.median(part) for part in parts]) - np.median(around)) / offset
    return bool(np.quantile(raised, 0.25) > MOST_RAISED_BY and np.median(raised) > HALF_RAISED_BY)
