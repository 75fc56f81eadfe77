"""Synthetic faults of a logger, to add to a few weeks of any record."""

from dataclasses import replace

import numpy as np
import pandas as pd

HOURS_IN_AIR = (9, 14)


def days_of(record, start, days):
    start = pd.Timestamp(start, tz="UTC")
    return replace(record, levels=record.levels[start : start + pd.Timedelta(days=days)])


def in_air(record):
    """A pressure sensor reads about nothing, and the weather, on the deck before and after."""
    levels, (before, after) = record.levels.copy(), HOURS_IN_AIR
    air = levels.min() - 1 + np.random.default_rng(0).normal(0, 0.01, before + after)
    levels.iloc[:before], levels.iloc[-after:] = air[:before], air[before:]
    return replace(record, levels=levels)


def time_of_change(record):
    return record.levels.index[round(0.4 * len(record.levels))]


def slipped(record, metres):
    later = record.levels.index >= time_of_change(record)
    return replace(record, levels=record.levels + metres * later)


def on_local_time(record, hours):
    return replace(record, levels=record.levels.shift(hours, freq="h"))


def with_daylight_saving(record):
    times = record.levels.index
    moved = times + pd.to_timedelta((times >= time_of_change(record)).astype(int), unit="h")
    return replace(record, levels=record.levels.set_axis(moved))


def drying(record, share):
    floor = record.levels.quantile(share)
    noise = np.random.default_rng(0).normal(0, 0.003, len(record.levels))
    return replace(record, levels=record.levels.where(record.levels > floor, floor + noise))


def in_flood(record, metres):
    """A river that rises and falls over about two weeks."""
    days = (record.levels.index - time_of_change(record)) / pd.Timedelta(days=1)
    return replace(record, levels=record.levels + metres * np.exp(-((days.to_numpy() / 5) ** 2)))
