"""Seeded faults and real storms to put into records, for tests and the screening benchmark."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from surge.core.record import Record, to_minutes
from surge.tide import fit_tide

KINDS = ("range", "spike", "stuck", "damped", "clock", "drift", "datum")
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


class TooFewFaultsError(Exception):
    """Where the tide is small, damping or shifting it seldom tops a real storm."""


@dataclass(frozen=True)
class Injected:
    """`harmful` marks the readings whose false surge tops their year's true maximum by 2 cm."""

    record: Record
    harmful: np.ndarray
    description: str


def _inject(record, tide, kind, typical, rng):
    """One fault at a random time. Sizes scale with the record's `typical` yearly maximum."""
    levels = record.levels.to_numpy().copy()
    hours = to_minutes(record.levels.index) / 60
    shortest, longest = {
        "range": (1, 24),
        "spike": (1, 4),
        "stuck": (6, 24 * 14),
        "damped": (24, 24 * 30),
        "clock": (24, 24 * 60),
        "drift": (24 * 3, 24 * 60),
        "datum": (24 * 3, 24 * 180),
    }[kind]
    length = int(np.exp(rng.uniform(np.log(shortest), np.log(longest))))
    first = rng.integers(48, len(levels) - length - 48)
    span = slice(first, first + length)
    if kind == "range":
        size = levels[span] = rng.choice([20.0, 55.5, 327.0])
    elif kind == "spike":
        size = typical * rng.uniform(0.7, 3)
        levels[span] += size
    elif kind == "stuck":
        size = levels[span] = levels[first]
    elif kind == "damped":
        size, mean = rng.uniform(0.1, 0.6), tide.mean_level.to_numpy()[span]
        levels[span] = mean + size * (levels[span] - mean)
    elif kind in ("clock", "drift"):
        size = rng.choice([0.5, 1, 1, 1, 2, 3, 4]) * rng.choice([-1, 1])
        near = slice(first - 48, first + length + 48)
        shifted = hours[span] - size * (np.linspace(0, 1, length) if kind == "drift" else 1)
        surge = np.interp(shifted, hours[near], (levels - tide.predicted.to_numpy())[near])
        unbroken = np.arange(hours[near][0], hours[near][-1] + 1)
        levels[span] = surge + CubicSpline(unbroken, tide.predict((60 * unbroken).astype(int)))(
            shifted
        )
    else:
        size = typical * rng.uniform(0.3, 1.5)
        levels[span] += size
    start = record.levels.index[first]
    return levels.round(3), f"{kind} of {size:.2f} for {length} h from {start:%Y-%m-%d %H:%M}"


def harmful_faults(record, tide, kind, count, seed=0):
    """`count` separate faults, each large enough to become a year's maximum."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    yearly = tide.residual.groupby(tide.residual.index.year)
    typical, headroom = yearly.max().median(), (yearly.transform("max") - tide.residual).to_numpy()
    for _ in range(500 * count):
        levels, description = _inject(record, tide, kind, typical, rng)
        harmful = levels - record.levels.to_numpy() > headroom + 0.02
        if harmful.any():
            count -= 1
            faulty = replace(record, levels=pd.Series(levels, record.levels.index))
            yield Injected(faulty, harmful, description)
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
