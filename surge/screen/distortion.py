"""Clock errors and damped gauges: spans where the tide is recorded late, early or too small.

Everything here works on three-hour changes, which keep the tide and drop most of the weather.
Where the surge looks like the tide, a shifted or scaled tide is fitted. It is a fault only if it
explains most of the surge there, and by more than this record's storms bend its tide.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surge.interpolate import cubic
from surge.screen.flags import Fault
from surge.screen.grid import Grid, spread, thinned

_STEP = 3
_BLOCK = 6
# In steps of five minutes: fine for the usual slips, then coarser out to a wrong day.
_STEPS_AN_HOUR = 12
_LAG_STEPS = np.array([step for step in range(-300, 301) if abs(step) <= 36 or step % 3 == 0])
_LAGS = _LAG_STEPS / _STEPS_AN_HOUR
_MOST_FITTED_HOURS = 240
_STORMY_SPREADS = 3
_FEWEST_BLOCKS_TO_VOTE = 4 * 180


class _Distortion(NamedTuple):
    """The gauge records `gain` times the tide of `lag` hours earlier."""

    lag: float
    gain: float


class _Windows(NamedTuple):
    """Running regressions of the surge on the tide and its slope, one window every block."""

    gain: np.ndarray
    lag: np.ndarray
    explained: np.ndarray
    unexplained: np.ndarray


@dataclass(frozen=True, eq=False)
class Changes:
    """Three-hour changes of a grid: entry i spans hours i to i + 3."""

    grid: Grid

    @cached_property
    def surge(self) -> np.ndarray:
        return self.grid.surge[_STEP:] - self.grid.surge[:-_STEP]

    @cached_property
    def tide(self) -> np.ndarray:
        return self.grid.tide[_STEP:] - self.grid.tide[:-_STEP]

    @cached_property
    def noise(self) -> float:
        return spread(self.surge)

    @cached_property
    def tide_dominates(self) -> bool:
        """A small tide cannot make a large false surge, and weather easily imitates it."""
        return bool(thinned(self.grid.tide).std() > 3 * self.grid.surge_spread)

    @cached_property
    def half_days_like_tide(self) -> np.ndarray:
        windows = self.windows(2)
        return windows.explained > np.maximum((2.5 * self.noise) ** 2, 2 * windows.unexplained)

    def misfit(self, hours: np.ndarray, distortion: _Distortion) -> np.ndarray:
        recorded = distortion.gain * _lagged(self.tide, hours, distortion.lag)
        return self.surge[hours] + self.tide[hours] - recorded

    def known(self, first: int, last: int) -> np.ndarray:
        first = max(first, 0)
        return first + np.flatnonzero(~np.isnan(self.surge[first : last + 1]))

    @cached_property
    def _block_sums(self) -> np.ndarray:
        size = len(self.surge) // _BLOCK * _BLOCK
        known = ~np.isnan(self.surge[:size])
        y, x, s = (
            np.where(known, values[:size], 0).reshape(-1, _BLOCK)
            for values in (self.surge, self.tide, np.gradient(self.tide))
        )
        products = [
            np.einsum("ij,ij->i", *pair)
            for pair in ((x, x), (x, s), (s, s), (x, y), (s, y), (y, y))
        ]
        return np.cumsum(
            np.pad([*products, known.reshape(-1, _BLOCK).sum(axis=1)], ((0, 0), (1, 0))), axis=1
        )

    @np.errstate(all="ignore")
    def windows(self, blocks: int) -> _Windows:
        xx, xs, ss, xy, sy, yy, count = self._block_sums[:, blocks:] - self._block_sums[:, :-blocks]
        determinant = np.where(count > blocks * _BLOCK / 2, xx * ss - xs**2, np.nan)
        scaling, lead = (ss * xy - xs * sy) / determinant, (xx * sy - xs * xy) / determinant
        explained = scaling * xy + lead * sy
        speed = np.sqrt(ss / xx)
        phasor = 1 + scaling + 1j * lead * speed
        return _Windows(
            np.abs(phasor), -np.angle(phasor) / speed, explained / count, (yy - explained) / count
        )


def majority_clock(grid: Grid) -> np.ndarray | None:
    """Where a wrong clock fills much of the record: the hours that agree with most of the rest.

    The first tide is then a blend of two clocks, and would make both look faulty.
    """
    windows = Changes(grid).windows(12)
    known = np.isfinite(windows.lag)
    if known.sum() < _FEWEST_BLOCKS_TO_VOTE or np.median(windows.explained[known]) < np.median(
        windows.unexplained[known]
    ):
        return None
    ordered = np.sort(windows.lag[known])
    half = int(0.4 * len(ordered))
    start = np.argmin(ordered[half:] - ordered[:-half])
    low, high = ordered[start], ordered[start + half]
    agreeing = np.abs(windows.lag - (low + high) / 2) <= 1.5 * (high - low)
    return np.pad(np.repeat(agreeing, _BLOCK), (6 * _BLOCK, 7 * _BLOCK + _STEP))[: len(grid.surge)]


def distortions(grid: Grid) -> list[Fault]:
    changes = Changes(grid)
    daily = changes.windows(4)
    usual_bend = spread(daily.gain)
    flagged = np.zeros(len(grid.surge), dtype=bool)
    faults = []
    for blocks, least in ((12, 1.2), (4, 2.0), (2, 4.0)):
        windows = daily if blocks == 4 else changes.windows(blocks)
        judged = np.zeros_like(flagged)
        strength = np.nan_to_num(windows.explained)
        suspects = np.flatnonzero(
            (strength > (least * changes.noise) ** 2) & (strength > 0.7 * windows.unexplained)
        )
        for window in suspects[np.argsort(-strength[suspects])]:
            first, last = window * _BLOCK, (window + blocks) * _BLOCK - 1
            if (judged[first : last + 1] | flagged[first : last + 1]).mean() > 0.5:
                continue
            if not (traced := _trace(changes, first, last)):
                continue
            distortion, hours = traced
            fault = _judge(changes, distortion, hours, usual_bend)
            # A long span that proves harmless may still hide a short fault.
            judged[hours[0] : hours[-1] + 1] = True
            if fault and not flagged[fault.hours].all():
                faults.append(fault)
                flagged[fault.hours] = True
    return [_with_fringes(changes, fault) if fault.clear else fault for fault in faults]


def _with_fringes(changes: Changes, fault: Fault) -> Fault:
    """A drifting clock fades in, so take in the half days beside it that still look like tide."""
    tidelike = changes.half_days_like_tide
    first, last = fault.first, fault.last
    while (window := first // _BLOCK - 2) >= 0 and tidelike[window - 1 : window + 1].any():
        first = (window + 1) * _BLOCK
    while (window := -(-last // _BLOCK)) < len(tidelike) and tidelike[window : window + 2].any():
        last = (window + 1) * _BLOCK
    return fault._replace(first=first, last=last)


def _trace(changes: Changes, first: int, last: int) -> tuple[_Distortion, np.ndarray] | None:
    """Fit a distortion to a suspect window, and follow it for as long as it lasts."""
    hours = changes.known(first, last)
    for _ in range(2):
        distortion = _best_fit(changes, hours)
        if _explained_share(changes, distortion, hours) < 0.5:
            return None
        hours = _extent(changes, distortion, hours[len(hours) // 2])
        if len(hours) < _BLOCK:
            return None
    return distortion, hours


def _best_fit(changes: Changes, hours: np.ndarray) -> _Distortion:
    hours = hours[:: len(hours) // _MOST_FITTED_HOURS | 1]
    recorded = changes.surge[hours] + changes.tide[hours]
    lagged = _at_every_lag(changes.tide, hours)
    power, match = np.vecdot(lagged, lagged), lagged @ recorded
    # Shifts a tidal cycle apart fit much alike; the smaller is the likelier.
    shifted = (recorded @ recorded - 2 * match + power) * (1 + np.abs(_LAGS) / 30)
    gains = np.maximum(match, 0) / np.maximum(power, 1e-12)
    scaled = np.where((_LAGS >= -0.25) & (_LAGS <= 3), recorded @ recorded - gains * match, np.inf)
    if shifted.min() <= 1.5 * scaled.min():
        return _Distortion(_LAGS[shifted.argmin()], 1.0)
    return _Distortion(_LAGS[scaled.argmin()], gains[scaled.argmin()])


def _extent(changes: Changes, distortion: _Distortion, centre: int) -> np.ndarray:
    """The hours around `centre` over which the distorted tide most outdoes the true one."""
    reach = 10 * 24
    while True:
        hours = changes.known(centre - reach, centre + reach)
        # Sizes rather than squares, so that a storm inside the fault does not end it.
        evidence = np.abs(changes.surge[hours]) - np.abs(changes.misfit(hours, distortion))
        running = np.concatenate([[0], np.cumsum(evidence)])
        middle = np.searchsorted(hours, centre)
        start = _turning_point(-running[middle::-1])
        end = _turning_point(running[middle:])
        open_before = middle - start < 72 and centre - reach > 0
        open_after = middle + end > len(hours) - 72 and centre + reach < len(changes.surge)
        if not (open_before or open_after):
            return hours[middle - start : middle + end]
        reach *= 4


def _turning_point(running: np.ndarray) -> int:
    """Where the running evidence peaks, before it first goes two days without a new high."""
    highs = np.flatnonzero(running >= np.maximum.accumulate(running))
    stalled = np.flatnonzero(np.diff(highs) > 48)
    return int(highs[stalled[0]] if len(stalled) else highs[-1])


def _explained_share(changes: Changes, distortion: _Distortion, hours: np.ndarray) -> float:
    surge, misfit = changes.surge[hours], changes.misfit(hours, distortion)
    return float(1 - misfit @ misfit / max(surge @ surge, 1e-12))


def _judge(
    changes: Changes, distortion: _Distortion, hours: np.ndarray, usual_bend: float
) -> Fault | None:
    grid, (lag, gain) = changes.grid, distortion
    misfit = changes.misfit(hours, distortion)
    false_surge = np.sqrt(np.mean((changes.surge[hours] - misfit) ** 2))
    strength = false_surge / changes.noise
    bend = false_surge / np.sqrt(np.mean(changes.tide[hours] ** 2))
    share = _explained_share(changes, distortion, hours)
    weather = grid.surge[hours] + grid.tide[hours] - gain * _lagged(grid.tide, hours, lag)
    calm = int((weather < _STORMY_SPREADS * grid.surge_spread).sum())

    lasting = calm >= (36 if changes.tide_dominates else 96)
    if lasting:
        # Shallow water bends the tide for a few days at a time, even in fair weather.
        least = 2.0 if calm >= 7 * 24 else 2.5
        suspect = share >= 0.6 and strength >= 0.85 * least and bend >= max(4 * usual_bend, 0.1)
        clear = strength >= least and bend >= 0.15 and not 1 < gain < 1.5
    else:
        # Over a few hours a storm can mimic almost any distortion, so much more is asked.
        damped = gain <= 0.6
        suspect = (
            changes.tide_dominates
            and gain <= 1
            and len(hours) >= (6 if damped else 10)
            and share >= (0.75 if damped else 0.85)
            and strength >= 3.5
            and bend >= max(6 * usual_bend, 0.25)
        )
        clear = calm >= 0.9 * len(hours) or (calm >= 12 and share >= 0.9)
    if not suspect:
        return None
    # A fault that is smaller than everyday weather does less harm than the gap it would leave.
    clear = clear and bend * grid.tide[hours].std() >= grid.surge_spread
    first, last = max(hours[0] - _STEP, 0), min(hours[-1] + 2 * _STEP, len(grid.surge) - 1)
    kind, finding = _described(distortion)
    reason = f"{finding}, which explains {share:.0%} of how the surge moves there."
    if not clear:
        reason = f"It looks as if {reason[0].lower()}{reason[1:]} It may be real, or is slight."
    return Fault(kind, first, last, bool(clear), reason)


def _described(distortion: _Distortion) -> tuple[str, str]:
    lag, gain = distortion
    if gain < 0.85:
        return "stuck", f"The gauge is stuck or damped: it shows {gain:.0%} of the tide"
    if gain > 1.15 or abs(lag) < 0.1:
        return "range", f"The gauge's scale is off: it shows {gain:.0%} of the tide"
    size = f"{abs(lag) * 60:.0f} minutes" if abs(lag) < 2 else f"{abs(lag):.3g} hours"
    return "clock", f"The tide is recorded about {size} {'late' if lag > 0 else 'early'}"


def _lagged(values: np.ndarray, hours: np.ndarray, lag: float | np.ndarray) -> np.ndarray:
    """Hourly `values` at `hours - lag`, by cubic interpolation."""
    whole = np.floor(-lag).astype(int)
    a, b, c, d = (values.take(hours + whole + k, mode="clip") for k in (-1, 0, 1, 2))
    return cubic(a, b, c, d, -lag - whole)


def _at_every_lag(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """`_lagged` for each of `_LAGS`, a row for each, from one finely interpolated stretch."""
    stretch = np.arange(hours[0] - 26, hours[-1] + 26)
    fine = _lagged(values, stretch[:, None], -np.arange(_STEPS_AN_HOUR) / _STEPS_AN_HOUR).ravel()
    return fine[(hours - stretch[0]) * _STEPS_AN_HOUR - _LAG_STEPS[:, None]]
