"""Gaps at the gauge that may hide a storm."""

import numpy as np
import pandas as pd

from surge.core.record import Span, at_minute, to_minutes
from surge.screen.flags import Flag, FlagKind
from surge.support.arrays import quantile
from surge.support.phrases import duration

# A gap may hide a storm if the surge before it is above this quantile. That holds for 80-95% of
# the gauges that fail in a storm, and for 1% of other gaps.
STORM_GAP_SURGE_QUANTILE = 0.99
# A shorter gap than this is ignored: an hour or two often go missing, and hide little of a storm.
MIN_STORM_GAP_HOURS = 3


def storm_gaps(surge: pd.Series, used: np.ndarray, not_fetched: tuple[Span, ...]) -> list[Flag]:
    """The gauge's own gaps, not those of screening, that begin at a high reading that is used."""
    values = surge.to_numpy()
    high = used & (values > quantile(values[used], STORM_GAP_SURGE_QUANTILE))
    flags = [
        Flag(
            FlagKind.STORM_GAP,
            *span,
            False,
            f"The record stops for {duration(span.hours)} with the surge at "
            f"{values[before]:.2f} m, so it may have missed the peak.",
        )
        for before, span in _gaps(surge.index, MIN_STORM_GAP_HOURS, not_fetched, high)
    ]
    if high[-1]:
        after = surge.index[-1] + pd.Timedelta(hours=1)
        reason = f"The record ends with the surge at {values[-1]:.2f} m, perhaps before the peak."
        flags.append(Flag(FlagKind.STORM_GAP, after, after, False, reason))
    return flags


# A gauge can stop a day before the storm, so outages this long are listed whatever preceded them.
MIN_LONG_OUTAGE_DAYS = 7


def long_outages(times: pd.DatetimeIndex, not_fetched: tuple[Span, ...]) -> list[Span]:
    anywhere = np.ones(len(times), dtype=bool)
    return [span for _, span in _gaps(times, 24 * MIN_LONG_OUTAGE_DAYS, not_fetched, anywhere)]


def _gaps(
    times: pd.DatetimeIndex, min_hours: int, not_fetched: tuple[Span, ...], wanted: np.ndarray
) -> list[tuple[int, Span]]:
    """Each `wanted` reading that a gap follows, and the gap. Time not fetched is no gap."""
    minutes = to_minutes(times)
    gaps = []
    for before in np.flatnonzero((np.diff(minutes // 60) > min_hours) & wanted[:-1]):
        start, end = at_minute(minutes[before] + 60), at_minute(minutes[before + 1] - 60)
        for unknown in not_fetched:
            if unknown.start <= end and unknown.end >= start:
                end = unknown.start - pd.Timedelta(hours=1)
        if Span(start, end).hours >= min_hours - 0.5:
            gaps.append((int(before), Span(start, end)))
    return gaps
