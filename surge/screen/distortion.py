"""Clock errors and damped gauges: spans where the tide is recorded late, early or too small.

Where the surge looks like the tide, a shifted or scaled tide is fitted. It is a fault only if it
explains most of the surge there, and by more than this record's storms bend its tide.
"""

from typing import NamedTuple

import numpy as np

from surge.screen.changes import BLOCK, STEP, Changes
from surge.screen.flags import Fault
from surge.screen.grid import Grid, spread
from surge.support.interpolate import cubic

# In steps of five minutes: fine for the usual slips, then coarser out to a wrong day.
_STEPS_AN_HOUR = 12
_LAG_STEPS = np.array([step for step in range(-300, 301) if abs(step) <= 36 or step % 3 == 0])
_LAGS = _LAG_STEPS / _STEPS_AN_HOUR
_MOST_FITTED_HOURS = 240
_STORMY_SPREADS = 3
_TWO_TIDES = 22  # three-hour changes


class _Distortion(NamedTuple):
    """The gauge records `gain` times the tide of `lag` hours earlier."""

    lag: float
    gain: float


class _Evidence(NamedTuple):
    """How well a distortion accounts for a span.

    `share` is the part of the surge's movement that it explains. `strength` is the size of that
    part and `misfit` of the rest, in units of the record's noise; `bend` is its size beside the
    tide. In `calm_hours` no storm remains once it is allowed for.
    """

    hours: int
    calm_hours: int
    share: float
    strength: float
    misfit: float
    bend: float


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
            first, last = window * BLOCK, (window + blocks) * BLOCK - 1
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
    while (window := first // BLOCK - 2) >= 0 and tidelike[window - 1 : window + 1].any():
        first = (window + 1) * BLOCK
    while (window := -(-last // BLOCK)) < len(tidelike) and tidelike[window : window + 2].any():
        last = (window + 1) * BLOCK
    return fault._replace(first=first, last=last)


def _trace(changes: Changes, first: int, last: int) -> tuple[_Distortion, np.ndarray] | None:
    """Fit a distortion to a suspect window, and follow it for as long as it lasts."""
    hours = changes.known(first, last)
    for _ in range(2):
        distortion = _best_fit(changes, _core(hours))
        if _explained_share(changes, distortion, _core(hours)) < 0.5:
            return None
        hours = _extent(changes, distortion, hours[len(hours) // 2])
        if len(hours) < BLOCK:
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
    lag, gain = _LAGS[scaled.argmin()], gains[scaled.argmin()]
    # A slight gain beside a real lag only makes up for constituents that the fit lacks.
    if shifted.min() <= 1.5 * scaled.min() or (abs(gain - 1) < 0.15 and lag >= 0.25):
        return _Distortion(_LAGS[shifted.argmin()], 1.0)
    return _Distortion(lag, gain)


def _extent(changes: Changes, distortion: _Distortion, centre: int) -> np.ndarray:
    """The hours around `centre` over which the distorted tide most outdoes the true one."""
    reach = 10 * 24
    while True:
        hours = changes.known(centre - reach, centre + reach)
        # Sizes rather than squares, so that a storm inside the fault does not end it.
        evidence = np.abs(changes.surge[hours]) - np.abs(_misfit(changes, distortion, hours))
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


def _misfit(changes: Changes, distortion: _Distortion, hours: np.ndarray) -> np.ndarray:
    recorded = distortion.gain * _lagged(changes.tide, hours, distortion.lag)
    return changes.surge[hours] + changes.tide[hours] - recorded


def _explained_share(changes: Changes, distortion: _Distortion, hours: np.ndarray) -> float:
    surge, misfit = changes.surge[hours], _misfit(changes, distortion, hours)
    return float(1 - misfit @ misfit / max(surge @ surge, 1e-12))


def _core(hours: np.ndarray) -> np.ndarray:
    """Without the jumps into and out of a long span, which no distortion of the tide explains."""
    return hours[STEP:-STEP] if len(hours) >= _TWO_TIDES else hours


def _evidence(changes: Changes, distortion: _Distortion, hours: np.ndarray) -> _Evidence:
    grid, (lag, gain), core = changes.grid, distortion, _core(hours)
    misfit = _misfit(changes, distortion, core)
    false_surge, left, tide = (
        float(np.sqrt(np.mean(values**2)))
        for values in (changes.surge[core] - misfit, misfit, changes.tide[core])
    )
    weather = grid.surge[hours] + grid.tide[hours] - gain * _lagged(grid.tide, hours, lag)
    return _Evidence(
        hours=len(hours),
        calm_hours=int((weather < _STORMY_SPREADS * grid.surge_spread).sum()),
        share=_explained_share(changes, distortion, core),
        strength=false_surge / changes.noise,
        misfit=left / changes.noise,
        bend=false_surge / tide,
    )


def _judge(
    changes: Changes, distortion: _Distortion, hours: np.ndarray, usual_bend: float
) -> Fault | None:
    grid, found = changes.grid, _evidence(changes, distortion, hours)
    # No weather follows the tide this closely for a day, whatever the level does meanwhile.
    exact = found.hours >= 24 and found.share >= 0.95 and found.strength >= 8 and found.bend >= 0.4
    if exact or found.calm_hours >= (36 if changes.tide_dominates else 96):
        suspect, clear = _lasting_verdict(found, distortion.gain, usual_bend)
    else:
        suspect, clear = _brief_verdict(found, distortion.gain, usual_bend)
        suspect = suspect and changes.tide_dominates
    if not suspect:
        return None
    # A fault that is smaller than everyday weather does less harm than the gap it would leave.
    clear = clear and found.bend * grid.tide[hours].std() >= grid.surge_spread
    first, last = max(hours[0] - STEP, 0), min(hours[-1] + 2 * STEP, len(grid.surge) - 1)
    kind, finding = _described(distortion)
    reason = f"{finding}, which explains {found.share:.0%} of how the surge moves there."
    if not clear:
        reason = f"It looks as if {reason[0].lower()}{reason[1:]} It may be real, or is slight."
    return Fault(kind, first, last, bool(clear), reason)


def _lasting_verdict(found: _Evidence, gain: float, usual_bend: float) -> tuple[bool, bool]:
    """Whether the span is suspect, and whether it is then a clear fault."""
    # Shallow water bends the tide for a few days at a time, even in fair weather.
    least = 2.0 if found.calm_hours >= 7 * 24 else 2.5
    unusual = found.bend >= max(4 * usual_bend, 0.1)
    return (
        unusual and found.share >= 0.6 and found.strength >= 0.85 * least,
        found.strength >= least and found.bend >= 0.15 and not 1 < gain < 1.5,
    )


def _brief_verdict(found: _Evidence, gain: float, usual_bend: float) -> tuple[bool, bool]:
    """Over a few hours a storm can mimic almost any distortion, so much more is asked."""
    damped = gain <= 0.6
    fewest_hours, least_share = (6, 0.75) if damped else (10, 0.85)
    unusual = found.bend >= max(6 * usual_bend, 0.25) and found.strength >= 3.5
    plain = found.strength >= 5 and (damped or gain == 1)
    calm = found.calm_hours >= 0.9 * found.hours or (found.calm_hours >= 12 and found.share >= 0.9)
    return (
        unusual and gain <= 1 and found.hours >= fewest_hours and found.share >= least_share,
        calm and found.misfit <= 3.5 and (found.hours >= _TWO_TIDES or plain),
    )


def _described(distortion: _Distortion) -> tuple[str, str]:
    lag, gain = distortion
    if gain < 0.85:
        return "stuck", f"The gauge is stuck or damped: it shows {gain:.0%} of the tide"
    if gain != 1:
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
