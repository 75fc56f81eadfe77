"""Seeded faults to inject into clean records. Shared by the tests and the screening benchmark."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from surge.record import Span, to_minutes

KINDS = ("range", "spike", "stuck", "damped", "clock", "drift", "datum")


@dataclass(frozen=True)
class Injected:
    record: object
    span: Span
    description: str


def inject(record, tide, kind, rng):
    """One fault at a random time. Sizes scale with the record's typical yearly maximum."""
    levels = record.levels.to_numpy().copy()
    hours = to_minutes(record.levels.index) / 60
    typical = tide.residual.groupby(record.levels.index.year).max().median()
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
    times = record.levels.index
    return Injected(
        replace(record, levels=pd.Series(levels.round(3), times)),
        Span(times[first], times[first + length - 1]),
        f"{kind} of {size:.2f} for {length} h from {times[first]:%Y-%m-%d %H:%M}",
    )


def false_maxima(injected, tide):
    """The faulty readings whose false surge tops their year's true maximum by over 2 cm."""
    error = injected.record.levels - tide.observed
    true_maximum = tide.residual.groupby(tide.residual.index.year).transform("max")
    return (tide.residual + error > true_maximum + 0.02).to_numpy()
