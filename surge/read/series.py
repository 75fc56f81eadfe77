"""A pandas Series of water levels, as observations."""

import datetime as dt

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.messages import Message, RecordNote
from surge.read.limits import check_years
from surge.read.numbers import in_metres, without_sentinels
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.precedence import settled_unit, settled_zone, utc_seconds
from surge.read.sampling import whole_minutes
from surge.read.times import Stamps

_ORIGIN = "the Series"


def series_observations(series: pd.Series, options: ReadOptions) -> Observations:
    index, messages = series.index, list[Message]()
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise SurgeError(
            "The Series needs a time for each level. Index it with pd.to_datetime(...)."
        )
    if options.flags_to_keep:
        raise SurgeError("keep_flags applies to files. Drop the Series' flagged readings yourself.")
    values = without_sentinels(_numbers(series))
    local = _seconds(index.tz_localize(None))
    check_years(local, lambda row: f"The Series, at {index[row]},")
    has_offsets = index.tz is not None and not options.force_tz
    # Offsets are taken in whole minutes, which loses at most 30 s of a local mean time.
    offsets = (
        np.round((local - _seconds(index)) / 60) if has_offsets else np.full(len(local), np.nan)
    )
    stamps = Stamps(local, offsets, np.ones(len(local), dtype=bool))
    zone = settled_zone(None, stamps, options, _ORIGIN, messages)
    if zone is None and not has_offsets:
        raise SurgeError("The Series has no time zone. Give tz=, for example tz='UTC'.")
    seconds, keep = utc_seconds(stamps, zone or dt.UTC, np.isfinite(values), _ORIGIN, messages)
    unit = settled_unit(None, options, _ORIGIN, messages) or "m"
    return Observations(
        *whole_minutes(seconds[keep], in_metres(values[keep], unit)),
        _ORIGIN,
        "pandas Series",
        notes=tuple(map(RecordNote.of, messages)),
    )


def _numbers(series: pd.Series) -> np.ndarray:
    # Truth values, times and complex numbers would all convert without complaint.
    if series.dtype.kind in "bMmc":
        raise SurgeError(f"The Series must hold water levels as numbers, not {series.dtype}.")
    try:
        return series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise SurgeError(f"The Series must hold numbers: {error}.") from error


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    per_second = np.timedelta64(1, "s") // np.timedelta64(1, times.unit)
    return (times.asi8 + per_second // 2) // per_second
