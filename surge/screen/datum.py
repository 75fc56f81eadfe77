"""Datum steps: spans where every reading is raised or lowered by one amount.

There are three witnesses: the jump into the span, the jump out of it, and its level against the
time on either side. They must agree on the amount. Storms and floods raise the level too, but
they do not arrive and leave in equal single steps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surge.screen.flags import Fault
from surge.screen.grid import Grid, runs, spread, thinned, window_sums

_YEAR, _MONTH, _DAY = 8766, 720, 24
_SHORTEST, _OUTLASTS_A_STORM = 7, 3 * _DAY
_NOTABLE, _SHARP, _UNMISTAKABLE = 3, 5, 7.5  # jumps, in units of what weather makes
_STRONG_LEVEL = 5.5  # in the same units
_MOST_JUMPS, _MOST_GAPS = 300, 100


class _Edges(NamedTuple):
    """Possible ends of a span: the jump into reading `at`, and what weather could make of it.

    An edge is `watched` unless it lies in a gap.
    """

    at: np.ndarray
    jump: np.ndarray
    noise: np.ndarray
    watched: np.ndarray

    @property
    def sharpness(self) -> np.ndarray:
        return np.abs(self.jump) / self.noise


class _Step(NamedTuple):
    """The span between two edges. It is not `sure` if a long storm could just have made it."""

    opening: int
    closing: int
    offset: float
    sure: bool


@dataclass(frozen=True, eq=False)
class _Levels:
    """Means of the de-tided readings. Positions count readings, so gaps take up no room."""

    values: np.ndarray
    running: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "_Levels":
        return cls(values, np.concatenate([[0], np.cumsum(values)]))

    @property
    def longest_window(self) -> int:
        return max(min(_YEAR, len(self.values) // 12), _DAY)

    @np.errstate(invalid="ignore")
    def mean(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        start, end = np.maximum(start, 0), np.minimum(end, len(self.values))
        return (self.running[end] - self.running[start]) / (end - start)

    def contrast(self, at: np.ndarray, window: int) -> np.ndarray:
        return self.mean(at, at + window) - self.mean(at - window, at)

    def noise(self, windows: np.ndarray) -> np.ndarray:
        """How much the means of neighbouring windows differ in this record."""
        sizes = np.geomspace(6, self.longest_window, 7).astype(int)
        spreads = []
        for size in sizes:
            at = np.linspace(size, len(self.values) - size, 1000).astype(int)
            spreads.append(spread(self.contrast(at, size)))
        return np.interp(np.log(windows), np.log(sizes), spreads)


def datum_steps(grid: Grid) -> list[Fault]:
    hours = grid.present
    levels = _Levels.of((grid.level - grid.tide)[hours])
    edges = _edges(grid, levels)
    faults: list[Fault] = []
    taken: list[tuple[int, int]] = []
    for step in _agreeing_spans(edges, levels, grid.surge_spread):
        start, end = edges.at[step.opening], edges.at[step.closing]
        if any(start <= other_end and end >= other for other, other_end in taken):
            continue
        if _holds_throughout(edges, levels, start, end, step.offset):
            taken.append((start, end))
            # Without a sharp jump, the true end may lie a little further out.
            sharpness = edges.sharpness[[step.opening, step.closing]]
            before, after = np.where(sharpness < _SHARP, _DAY, 0)
            first, last = hours[max(start - before, 0)], hours[min(end + after, len(hours)) - 1]
            faults.append(_fault(grid, first, last, step, sharpness.min()))
    return faults


def _fault(grid: Grid, first: int, last: int, step: _Step, sharpness: float) -> Fault:
    offset = step.offset
    # A small step does less harm than the loss of years of data, or of a span that may be sound.
    certain = sharpness >= _UNMISTAKABLE and last - first <= _YEAR
    clear = certain or (step.sure and abs(offset) >= 2 * grid.surge_spread)
    reason = (
        f"The readings lie {abs(offset):.2f} m {'above' if offset > 0 else 'below'} the rest, "
        "as if the gauge's zero had moved."
    )
    if not step.sure:
        reason += " It may be real."
    if last - first > _YEAR:
        reason += " With the span kept, --mean-level annual follows such a step."
    return Fault("datum", first, last, bool(clear), reason)


def _edges(grid: Grid, levels: _Levels) -> _Edges:
    """The sharpest jumps, the widest gaps, the turns of the level, and the record's ends."""
    jump = np.diff(levels.values, prepend=levels.values[0])
    width = np.diff(grid.present, prepend=grid.present[0] - 1)
    gaps = np.flatnonzero(width > 1)
    lags = [1, 2, 4, 8, 24, 96]
    usual = [spread(grid.surge[lag:] - grid.surge[:-lag]) for lag in lags]
    # Where squalls are common, sharp jumps are too.
    rare = min(np.quantile(thinned(np.abs(jump)), 0.999), 2.5 * grid.brisk_change)
    noise = np.full(len(jump), max(usual[0], rare / 4))
    noise[gaps] = np.interp(width[gaps], lags, usual)
    squares = (jump / noise) ** 2
    noise *= np.sqrt(np.maximum(1, (window_sums(squares, 10, 10) - squares) / 20))

    sharpness = np.abs(jump) / noise
    sharp = np.flatnonzero(sharpness > 3.5)
    sharpest = sharp[np.argsort(-sharpness[sharp])[:_MOST_JUMPS]]
    widest = gaps[np.argsort(-width[gaps])[:_MOST_GAPS]]
    at = np.unique(np.concatenate([sharpest, widest, _turns(levels, jump, noise)]))
    return _Edges(
        np.concatenate([[0], at, [len(jump)]]),
        np.pad(jump[at], 1),
        np.pad(noise[at], 1, constant_values=np.inf),
        np.pad(width[at] <= 3, 1),
    )


def _turns(levels: _Levels, jump: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Where the level changes for weeks, each placed at the hour that best fits a step."""
    turns = []
    for window in {min(_MONTH // 2, levels.longest_window), levels.longest_window}:
        days = np.arange(_DAY, len(jump) - _DAY, _DAY)
        contrast = levels.contrast(days, window)
        scales = np.array([6, _DAY, 4 * _DAY, window])
        scale_noise = levels.noise(scales)
        for first, last in runs(np.abs(contrast) > 3.5 * scale_noise[-1]):
            peak = first + np.abs(contrast[first : last + 1]).argmax()
            step, reach = contrast[peak], max(window // 4, 4 * _DAY)
            near = np.arange(max(days[peak] - reach, 1), min(days[peak] + reach, len(jump)))
            seen = [(jump[near], noise[near])]
            seen += [
                (levels.contrast(near, s), n) for s, n in zip(scales, scale_noise, strict=True)
            ]
            # Capped at the step, so that a storm's steeper rise earns nothing more.
            fit = sum((np.minimum(value / step, 1) - 0.5) * (step / n) ** 2 for value, n in seen)
            turns.append(near[np.argmax(fit)])
    return np.array(turns, dtype=int)


def _agreeing_spans(edges: _Edges, levels: _Levels, surge_spread: float) -> list[_Step]:
    """Spans whose witnesses agree and are too strong for chance, the best attested first."""
    opening, closing = np.triu_indices(len(edges.at), 1)
    length = edges.at[closing] - edges.at[opening]
    # Where the datum changes for good, the shorter side is the one that is off.
    possible = (length >= _SHORTEST) & (length <= len(levels.values) / 2)
    opening, closing, length = opening[possible], closing[possible], length[possible]
    start, end = edges.at[opening], edges.at[closing]
    inside = np.minimum(length, levels.longest_window)
    outside = np.maximum(inside, _DAY)
    contrasts = np.array(
        [
            levels.mean(start, start + inside) - levels.mean(start - outside, start),
            levels.mean(end - inside, end) - levels.mean(end, end + outside),
        ]
    )
    witnesses = np.array([edges.jump[opening], -edges.jump[closing], np.nanmean(contrasts, axis=0)])
    noise = np.array([edges.noise[opening], edges.noise[closing], levels.noise(outside)])
    offset = (witnesses / noise**2).sum(axis=0) / (1 / noise**2).sum(axis=0)
    size, sign = np.abs(offset), np.sign(offset)
    strength = np.maximum(witnesses * sign / noise, 0)

    watched, weaker_jump = edges.watched[[opening, closing]], strength[:2].min(axis=0)
    sharp = (weaker_jump >= _SHARP) & watched.any(axis=0)
    agree = (np.abs(witnesses - offset) <= 3 * noise + 0.15 * size).all(axis=0)
    agree &= ~(contrasts * sign < size / 3 - (weaker_jump >= _UNMISTAKABLE) * noise[2]).any(axis=0)
    # Storms can hold the level up for days, and a run of them for weeks.
    level = strength[2] * np.select([length < _MONTH / 2, length < 1.5 * _MONTH], [0, 0.7], 1)
    attested = sharp | (level >= np.where(strength[:2].max(axis=0) >= _SHARP, 3.5, _STRONG_LEVEL))
    # Rough water blunts a jump and a gap hides it. Then the level must be high for longer than
    # a storm lasts.
    blunted = ((strength[:2] >= _NOTABLE) | ~watched).all(axis=0) & watched.any(axis=0)
    blunted &= (strength[2] >= _STRONG_LEVEL) & (length >= _OUTLASTS_A_STORM)
    sure = attested | (strength[:2].sum(axis=0) >= _NOTABLE + _SHARP)
    accepted = np.flatnonzero(agree & (attested | blunted) & (size >= 1.25 * surge_spread))
    best_first = accepted[np.lexsort([-(strength[:, accepted] ** 2).sum(axis=0), ~sure[accepted]])]
    return [_Step(opening[pair], closing[pair], offset[pair], sure[pair]) for pair in best_first]


def _holds_throughout(edges: _Edges, levels: _Levels, start: int, end: int, offset: float) -> bool:
    """False for the clean stretch between two faults, and for two faults taken as one."""
    inner = (edges.at > start) & (edges.at < end)
    undone = -edges.jump * np.sign(offset) > np.maximum(0.8 * abs(offset), _SHARP * edges.noise)
    if (levels.contrast(edges.at[inner & undone], 7 * _DAY) / offset < -0.6).any():
        return False
    values = levels.values
    wide = int(np.clip(5 * (end - start), _MONTH, 5 * _YEAR))
    around = np.concatenate([values[max(start - wide, 0) : start], values[end : end + wide]])
    parts = np.array_split(values[start:end], min(12, max(1, (end - start) // (7 * _DAY))))
    raised = (np.array([np.median(part) for part in parts]) - np.median(around)) / offset
    return bool(np.quantile(raised, 0.25) > 0.15 and np.median(raised) > 0.4)
