"""Seeded faults and real storms to put into records, for tests and the screening benchmark."""

from dataclasses import dataclass, replace
from operator import methodcaller

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from surge.core.record import Record, to_minutes
from surge.tide import fit_tide

# The shortest and the longest fault of each kind.
HOURS = {
    "range": (1, 24),
    "spike": (1, 4),
    "stuck": (6, 24 * 14),
    "damped": (24, 24 * 30),
    "clock": (24, 24 * 60),
    "drift": (24 * 3, 24 * 60),
    "datum": (24 * 3, 24 * 180),
}
KINDS = tuple(HOURS)
# The sharpest real storms in the records, by gauge and time of peak.
STORMS = [
    ("halifax", "2003-09-29 04:00"),
    *(
        ("providence", time)
        for time in (
            "1944-09-15 04:00",
            "1960-09-12 22:00",
            "1985-09-27 19:00",
            "1991-08-19 19:00",
            "1994-12-24 08:00",
            "1995-11-12 08:00",
        )
    ),
    *(
        ("grand-isle", time)
        for time in ("1992-08-26 01:00", "1997-07-18 08:00", "2005-08-29 09:00", "2008-09-01 15:00")
    ),
    *(("vlissingen", time) for time in ("1983-02-02 01:00", "1993-02-21 08:00")),
]
# The ways to fill a gap, besides "tide".
FILLERS = {
    **{
        method: methodcaller("interpolate", method)
        for method in ("linear", "quadratic", "cubicspline", "pchip", "akima", "nearest")
    },
    "quintic": methodcaller("interpolate", "polynomial", order=5),
    "held": methodcaller("ffill"),
    "mean": lambda gappy: gappy.fillna(gappy.mean()),
}


class TooFewFaultsError(Exception):
    """Where the tide is small, damping or shifting it seldom tops a real storm."""


@dataclass(frozen=True)
class Injected:
    """`harmful` marks the readings whose false surge tops their year's true maximum by 2 cm."""

    record: Record
    harmful: np.ndarray
    description: str


class _Injector:
    """Makes faults at random times. Sizes scale with the record's typical yearly maximum."""

    def __init__(self, record, tide):
        self.levels, self.hours = record.levels.to_numpy(), to_minutes(record.levels.index) / 60
        self.mean, self.detided = (
            tide.mean_level.to_numpy(),
            self.levels - tide.predicted.to_numpy(),
        )
        self.typical = tide.residual.groupby(tide.residual.index.year).max().median()
        self.tide_at = _tide_curve(record, tide)

    def fault(self, kind, rng):
        """The span, its faulty levels, and the fault's size."""
        length = int(np.exp(rng.uniform(*np.log(HOURS[kind]))))
        first = rng.integers(48, len(self.levels) - length - 48)
        span = slice(first, first + length)
        levels = self.levels[span].copy()
        if kind == "range":
            size = levels[:] = rng.choice([20.0, 55.5, 327.0])
        elif kind == "stuck":
            size = levels[:] = levels[0]
        elif kind == "damped":
            size = rng.uniform(0.1, 0.6)
            levels = self.mean[span] + size * (levels - self.mean[span])
        elif kind in ("clock", "drift"):
            size = rng.choice([0.5, 1, 1, 1, 2, 3, 4]) * rng.choice([-1, 1])
            near = slice(first - 48, first + length + 48)
            then = self.hours[span] - size * (np.linspace(0, 1, length) if kind == "drift" else 1)
            levels = np.interp(then, self.hours[near], self.detided[near]) + self.tide_at(then)
        else:
            size = self.typical * (
                rng.uniform(0.7, 3) if kind == "spike" else rng.uniform(0.3, 1.5)
            )
            levels += size
        return span, levels.round(3), size


def _tide_curve(record, tide):
    """The tide as a function of hours since 1970."""
    first, last = to_minutes(record.levels.index[[0, -1]])
    minutes = np.arange(first, last + 1, 60)
    return CubicSpline(minutes / 60, tide.predict(minutes))


def harmful_faults(record, tide, kind, count, seed=0):
    """`count` separate faults, each large enough to become a year's maximum."""
    rng, injector = np.random.default_rng([seed, KINDS.index(kind)]), _Injector(record, tide)
    yearly = tide.residual.groupby(tide.residual.index.year)
    harmless = (record.levels + yearly.transform("max") - tide.residual).to_numpy() + 0.02
    for _ in range(500 * count):
        span, faulty, size = injector.fault(kind, rng)
        if (faulty > harmless[span]).any():
            count -= 1
            levels = record.levels.copy()
            levels.iloc[span] = faulty
            start = f"{levels.index[span.start]:%Y-%m-%d %H:%M}"
            description = f"{kind} of {size:.2f} for {len(faulty)} h from {start}"
            yield Injected(
                replace(record, levels=levels), levels.to_numpy() > harmless, description
            )
        if not count:
            return
    raise TooFewFaultsError(f"Too few {kind} faults are harmful in this record.")


def storm_surge(record, time):
    """Four days of a record's surge around `time`, faded in and out."""
    hours = pd.Timestamp(time, tz="UTC") + pd.to_timedelta(np.arange(-48, 49), "h")
    surge = fit_tide(record).residual.reindex(hours).interpolate(limit_direction="both")
    return surge.to_numpy() * np.minimum(1, 3 * np.hanning(len(hours)))


def with_storms(record, storms, rng):
    """The record with each storm added at 0.5 to 1.5 times its size, and where their peaks are."""
    levels = record.levels.to_numpy().copy()
    peaks = np.linspace(2500, len(levels) - 1000, len(storms)).astype(int) + rng.integers(
        -700, 700, len(storms)
    )
    for peak, storm in zip(peaks, storms, strict=True):
        levels[peak - 48 : peak + 49] += storm * rng.uniform(0.5, 1.5)
    return replace(record, levels=pd.Series(levels, record.levels.index)), peaks


def with_estuary_storms(record, tide, count, rng):
    """The record with synthetic storms that delay and damp the tide, and where their peaks are.

    Each lasts 1 to 10 days and is 0.7 to 1.5 typical yearly maxima high. In step with its height,
    the tide comes up to 20-90 minutes late and loses up to 0-40% of its range.
    """
    levels, hours = record.levels.to_numpy().copy(), to_minutes(record.levels.index) / 60
    residual, tide_at = tide.residual.to_numpy(), _tide_curve(record, tide)
    typical = tide.residual.groupby(tide.residual.index.year).max().median()
    peaks = []
    for part in np.array_split(np.arange(len(levels)), count):
        middle, length = hours[rng.choice(part[300:-300])], 24 * 10 ** rng.uniform(0, 1)
        span = np.flatnonzero(np.abs(hours - middle) < length / 2)
        shape = np.cos(np.pi * (hours[span] - middle) / length) ** 2
        late = tide_at(hours[span] - rng.uniform(20, 90) / 60 * shape)
        added = (1 - rng.uniform(0, 0.4) * shape) * late - tide_at(hours[span])
        added += typical * rng.uniform(0.7, 1.5) * shape
        levels[span] += added
        peaks.append(span[np.argmax(residual[span] + added)])
    return replace(record, levels=pd.Series(levels, record.levels.index)), np.array(peaks)


def with_filled_gaps(record, filler, lengths, rng, rounding=0.01):
    """The record with a gap of each length cut and filled, and whether each reading was filled."""
    levels = record.levels.to_numpy().copy()
    filled = np.zeros(len(levels), dtype=bool)
    for part, length in zip(
        np.array_split(np.arange(len(levels)), len(lengths)), lengths, strict=True
    ):
        first = rng.choice(part[3 : -length - 3])
        filled[first : first + length] = True
    hours = to_minutes(record.levels.index) / 60
    gappy = pd.Series(np.where(filled, np.nan, levels), hours - hours[0])
    if filler == "tide":
        tide = fit_tide(record)
        whole = tide.predicted + tide.mean_level
    else:
        whole = FILLERS[filler](gappy)
    levels[filled] = rounding * np.round(whole.to_numpy()[filled] / rounding)
    return replace(record, levels=pd.Series(levels, record.levels.index)), filled


def with_swapped_dates(record, years, zone_hours=0):
    """The record as it is read if day and month change places, wherever they can, in `years`."""
    zone = pd.Timedelta(hours=zone_hours)
    local = record.levels.index + zone
    swap = (local.day <= 12) & local.year.isin(years)
    parts = {"year": local.year, "hour": local.hour, "minute": local.minute}
    parts["month"] = np.where(swap, local.day, local.month)
    parts["day"] = np.where(swap, local.month, local.day)
    times = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), utc=True)) - zone
    return replace(record, levels=record.levels.set_axis(times).sort_index())


def changed(record, start, end, change):
    levels = record.levels.copy()
    levels[start:end] = change(levels[start:end])
    return replace(record, levels=levels)


def excluded(screening):
    """Whether each reading is excluded, by time."""
    return pd.Series(~screening.used, screening.tide.observed.index)
