"""The faults of a logger: a gauge set out for weeks or months, beside a long gauge.

Its readings are compared with those that the neighbour implies. The difference has neither tide nor
much weather in it, so a fault stands out that a month's record could not show alone.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.core.messages import Message, caution, note
from surge.core.record import Record, at_minute, from_minutes, to_minutes, with_note
from surge.neighbours.response import Response
from surge.screen.flags import Flag, FlagKind
from surge.screen.grid import DAY, runs, spread
from surge.support.phrases import counted, listed

# The first fit leaves out this share of the readings at each end, where the logger may be in air.
_SHARE_LEFT_OUT_AT_ENDS = 0.2
# The sensor's floor is this quantile of its readings, so that a few low spikes do not set it.
_FLOOR_QUANTILE = 0.005
# A reading this close to the floor may be of a sensor that the tide has left dry.
_MAX_ABOVE_FLOOR_METRES = 0.03
# It was dry if the sea should have been lower still, by this multiple of the difference's spread.
_MIN_DRY_SPREADS = 3
# The site dries if that happens on this number of tides. One or two could be weather.
_MIN_DRY_TIDES = 3
# Entering or leaving the water makes the difference jump, by over this multiple of its usual hourly
# change.
_MIN_JUMP_SPREADS = 8
# A jump must also exceed this, which is less than any sensor's depth.
_MIN_JUMP_METRES = 0.15
# A logger is in the sea once it has followed the tide without a jump for this number of readings,
# about one tidal cycle.
_MIN_READINGS_TO_SHOW_A_TIDE = 12
# The tide's daily lag is smoothed by a median over this span, so that one storm is no clock change.
_LATENESS_MEDIAN_DAYS = 5
# The lag must vary by more than this, half of the hour that daylight saving adds.
_MIN_CLOCK_CHANGE_HOURS = 0.5
# The clock has changed only if moving the late days by an hour cuts the variance to this share.
_MAX_VARIANCE_SHARE_AFTER_CLOCK_FIX = 0.6
# A slip is a step in the logger's zero, as when its mooring moves. It is sudden and it lasts, so it
# shows in the mean difference over each of these spans.
_SLIP_WINDOW_HOURS = (4, 3 * DAY, 15 * DAY)
# A smaller step is within what weather does between two gauges, and moves a design little.
_MIN_SLIP_METRES = 0.08
# A slip must also be this multiple of the spread of the difference, once the slip is taken out.
_MIN_SLIP_SPREADS = 3
# The fit absorbs part of a slip, so its size is measured and corrected this number of times.
_SLIP_SIZE_ITERATIONS = 3
# At most this number of slips is corrected, so that a drifting sensor is not mended step by step.
_MAX_SLIPS = 3


@dataclass(frozen=True, eq=False)
class Logger:
    """A short record under repair. `used` is false for the readings that are left out so far."""

    response: Response
    used: np.ndarray
    flags: tuple[Flag, ...] = ()
    dry_share: float = 0.0

    @property
    def record(self) -> Record:
        return self.response.record

    def repaired(self) -> "Logger":
        """Without its hours out of the water, on one clock and on the zero it began with."""
        logger = self._without_readings_in_air()._without_daylight_saving()
        for _ in range(_MAX_SLIPS):
            if (steadied := logger._with_slip_corrected()) is None:
                break
            logger = steadied
        return logger

    def _without_readings_in_air(self) -> "Logger":
        """Without the readings made in air: at low water, or before and after the deployment."""
        rank = np.cumsum(self.used & self.response.shared)
        margin = _SHARE_LEFT_OUT_AT_ENDS * rank[-1]
        middle = self.used & (rank > margin) & (rank <= rank[-1] - margin)
        logger = replace(self, response=self.response.at_best_lag(middle))
        dry = logger._dry_at_low_water(middle)
        in_air = logger._in_air_at_ends(middle & ~dry, self.used & ~dry)
        if dry.any():
            # Hours in air read as low as those of a site that dries.
            wet = np.flatnonzero(self.used & ~dry & ~in_air)
            in_air[: wet[0]], in_air[wet[-1] + 1 :] = self.used[: wet[0]], self.used[wet[-1] + 1 :]
            dry &= ~in_air
            logger = logger._without(dry, FlagKind.DRY, "The tide fell below the sensor.")
            share = float(dry.sum() / (self.used & ~in_air).sum())
            logger = replace(logger._with_message(_dries_message(share)), dry_share=share)
        if in_air.any():
            logger = logger._without(in_air, FlagKind.DRY, "The logger was not in the sea.")
            logger = logger._with_message(_in_air_message(int(in_air.sum())))
        return logger

    def _dry_at_low_water(self, middle: np.ndarray) -> np.ndarray:
        """The readings at the sensor's floor, if the sea should often have been well below it."""
        levels = self.record.levels.to_numpy()
        at_floor = levels <= np.quantile(levels[middle], _FLOOR_QUANTILE) + _MAX_ABOVE_FLOOR_METRES
        wet = middle & ~at_floor
        if wet.sum() < middle.sum() / 10:
            return at_floor & self.used
        too_high = levels - self.response.expected(wet)
        stranded = (
            middle
            & at_floor
            & (too_high > _MAX_ABOVE_FLOOR_METRES + _MIN_DRY_SPREADS * spread(too_high[wet]))
        )
        return at_floor & self.used & (len(runs(stranded)) >= _MIN_DRY_TIDES)

    def _in_air_at_ends(self, fitted_to: np.ndarray, among: np.ndarray) -> np.ndarray:
        """The readings before the logger first follows the tide, and after it last does."""
        in_air, places = np.zeros(len(among), dtype=bool), np.flatnonzero(among)
        if fitted_to.sum() < len(among) / 20:
            return in_air
        levels = self.record.levels.to_numpy()[places]
        expected = self.response.expected(fitted_to)[places]
        changes = np.diff(levels - expected)
        limit = max(_MIN_JUMP_SPREADS * spread(changes[fitted_to[places][1:]]), _MIN_JUMP_METRES)
        stretches = np.split(np.arange(len(places)), np.flatnonzero(np.abs(changes) > limit) + 1)
        tidal = [
            stretch
            for stretch in stretches
            if len(stretch) >= _MIN_READINGS_TO_SHOW_A_TIDE
            and levels[stretch].std() > expected[stretch].std() / 2
        ]
        if tidal:
            in_air[places[: tidal[0][0]]] = in_air[places[tidal[-1][-1] + 1 :]] = True
        return in_air

    def _without_daylight_saving(self) -> "Logger":
        """With the days of daylight saving moved back an hour, if the tide shows any."""
        minutes = to_minutes(self.record.levels.index)
        days = (minutes - minutes[0]) // (60 * DAY)
        is_late = self._late_days(days)
        changes = np.flatnonzero(np.diff(is_late)) + 1
        if not len(changes):
            return self
        # The hour of a change is not known, so the days on both sides of it are left out.
        unsure = np.isin(days, [changes - 1, changes])
        moved = minutes - 60 * is_late[days]
        distinct = np.diff(moved // 60, prepend=-np.inf) > 0
        levels = pd.Series(self.record.levels.to_numpy(), from_minutes(moved))[distinct]
        logger = self._with_levels(levels, self.used[distinct])._without(
            unsure[distinct] & self.used[distinct], FlagKind.CLOCK, "The clock changed by an hour."
        )
        if logger._variance() > _MAX_VARIANCE_SHARE_AFTER_CLOCK_FIX * self._variance():
            return self
        return logger._with_message(
            _clock_change_message([at_minute(minutes[0] + 1440 * d) for d in changes])
        )

    def _late_days(self, days: np.ndarray) -> np.ndarray:
        """For each day, whether its tide is about an hour later than on the earliest days."""
        expected, compared = self.response.expected(self.used), self._compared
        hourly_rise = np.gradient(expected, to_minutes(self.record.levels.index) / 60) * compared
        difference = self.record.levels.to_numpy() - expected
        products, squares = (np.bincount(days, hourly_rise * x) for x in (difference, hourly_rise))
        lateness = pd.Series(-products / np.where(squares > 0, squares, np.nan))
        lateness = (
            lateness.rolling(_LATENESS_MEDIAN_DAYS, center=True, min_periods=1)
            .median()
            .ffill()
            .bfill()
        )
        earliest, latest = lateness.quantile([0.05, 0.95])
        has_changed = latest - earliest > _MIN_CLOCK_CHANGE_HOURS
        return np.asarray((lateness > (earliest + latest) / 2) & has_changed)

    def _with_slip_corrected(self) -> "Logger | None":
        """With the readings after the clearest step moved back by its size; None if it has none."""
        compared = np.flatnonzero(self._compared)
        difference = self._difference()[compared]
        sudden, *lasting = (_step_sizes(difference, hours) for hours in _SLIP_WINDOW_HOURS)
        least_step = np.min(np.sign(sudden) * [sudden, *lasting], axis=0)
        least_step[:DAY] = least_step[-DAY:] = 0
        if least_step.max() < _MIN_SLIP_METRES / 2:
            return None
        near = np.arange(-3, 4) + least_step.argmax()
        place = near[(np.sign(sudden[near[3]]) * np.diff(difference)[near - 1]).argmax()]
        time, size, logger = self.record.levels.index[compared[place]], 0.0, self
        for _ in range(_SLIP_SIZE_ITERATIONS):
            size += _step_sizes(logger._difference()[compared], _SLIP_WINDOW_HOURS[1])[place]
            levels = self.record.levels - size * (self.record.levels.index >= time)
            logger = self._with_levels(levels, self.used)
        limit = max(_MIN_SLIP_METRES, _MIN_SLIP_SPREADS * spread(logger._difference()[compared]))
        if min(abs(size), 1.5 * abs(sudden[place]), 2 * least_step.max()) < limit:
            return None
        return logger._with_message(_slip_message(time, size))

    @property
    def _compared(self) -> np.ndarray:
        return self.used & self.response.shared

    def _difference(self) -> np.ndarray:
        return np.asarray(self.record.levels.to_numpy() - self.response.expected(self.used))

    def _variance(self) -> float:
        return float(self._difference()[self._compared].var())

    def _with_levels(self, levels: pd.Series, used: np.ndarray) -> "Logger":
        response = replace(self.response, record=replace(self.record, levels=levels))
        return replace(self, response=response, used=used)

    def _without(self, faulty: np.ndarray, kind: FlagKind, reason: str) -> "Logger":
        times = self.record.levels.index
        flags = (
            Flag(kind, times[first], times[last], True, reason) for first, last in runs(faulty)
        )
        return replace(self, used=self.used & ~faulty, flags=(*self.flags, *flags))

    def _with_message(self, message: Message) -> "Logger":
        return replace(
            self, response=replace(self.response, record=with_note(self.record, message))
        )


def _step_sizes(values: np.ndarray, window: int) -> np.ndarray:
    """At each place, the mean of `window` values from it on, less that of as many before it."""
    totals, places = np.concatenate([[0], np.cumsum(values)]), np.arange(len(values))
    start, end = np.maximum(places - window, 0), np.minimum(places + window, len(values))
    before = (totals[places] - totals[start]) / np.maximum(places - start, 1)
    return np.asarray((totals[end] - totals[places]) / (end - places) - before)


def _dries_message(share: float) -> Message:
    text = f"The sensor is dry at low water, for {share:.0%} of the time. Those readings were "
    return note("logger-dries", text + "left out.", share=share)


def _in_air_message(readings: int) -> Message:
    text = f"The logger was not in the sea for {counted(readings, 'reading')} at the ends of its "
    return note("logger-in-air", text + "record. They were left out.", readings=readings)


def _clock_change_message(times: list[pd.Timestamp]) -> Message:
    return caution(
        "logger-clock-changed",
        f"The clock changes by an hour near {listed(f'{time:%Y-%m-%d}' for time in times)}, as one "
        "on daylight saving does. The later-reading days were moved back an hour. To be exact, "
        "read the file in its region's zone, such as --tz America/Halifax.",
        times=times,
    )


def _slip_message(time: pd.Timestamp, size: float) -> Message:
    return caution(
        "logger-slipped",
        f"From {time:%Y-%m-%d %H:%M} UTC the logger reads {abs(size):.2f} m "
        f"{'higher' if size > 0 else 'lower'}, as if its mooring slipped. The later readings were "
        "moved back, so the levels are on the zero that it began with. If the later zero is the "
        f"one that was surveyed, give --datum-step {time:%Y-%m-%dT%H:%M}={size:.2f}",
        time=time,
        size=size,
    )
