"""Checking a series that a user passes to `annual_blocks`, whose weights count hours."""

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import to_minutes

# An hourly record has readings an hour apart far more often than this, however gappy it is.
_LEAST_SHARE_OF_HOURLY_STEPS = 0.25


def checked_series(values: pd.Series, due: np.ndarray | None) -> pd.Series:
    """The values that are there, as numbers in UTC time order."""
    if not isinstance(values, pd.Series) or not isinstance(values.index, pd.DatetimeIndex):
        raise SurgeError(
            "annual_blocks takes a pandas Series indexed by time, such as a screening's `surge`."
        )
    if not pd.api.types.is_numeric_dtype(values) or values.index.hasnans:
        raise SurgeError("annual_blocks needs numbers, each with a time.")
    values = values.dropna().astype(float).sort_index()
    values = values.tz_convert("UTC") if values.index.tz else values.tz_localize("UTC")
    if np.isinf(values).any():
        raise SurgeError("The series holds infinite values. Set those that are missing to NaN.")
    minutes = to_minutes(values.index)
    if due is None:
        _require_hourly(minutes)
    elif values.index.has_duplicates or not np.isin(minutes, due).all():
        raise SurgeError("Each value must stand at a time of its own among those in `due`.")
    return values


def _require_hourly(minutes: np.ndarray) -> None:
    steps = np.diff(minutes // 60)
    if (steps == 0).any():
        raise SurgeError(
            "The series has several values in one hour, but the weights count hours. Pass it "
            "through surge.read, which keeps one value an hour."
        )
    if len(steps) and (steps == 1).mean() < _LEAST_SHARE_OF_HOURLY_STEPS:
        raise SurgeError(
            f"The values are {np.median(steps):g} hours apart, but the weights count hours. Give "
            "the times at which values were due as `due`, or pass yearly maxima to surge.fit."
        )
