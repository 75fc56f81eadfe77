"""What the filled record says of the gauge's outages: the storms in them, and which were calm."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from surge.blocks.annual import well_observed_maxima
from surge.core.record import Span, at_minute
from surge.estimators.evidence import Readings
from surge.neighbours.filling import Fill, around_a_peak
from surge.neighbours.neighbourhood import MissedStorm
from surge.neighbours.uncertainty import Z_95
from surge.storms.peaks import local_peaks
from surge.storms.watch import Watch


def missed_storms(
    years: pd.DataFrame, readings: Readings, fill: Fill
) -> list[tuple[int, MissedStorm]]:
    """The filled record's peaks that lie in the gaps, and may have reached a year's usual maximum.

    They come largest first, each with the number of the neighbour that saw it.
    """
    maxima = well_observed_maxima(years)
    usual = (maxima if len(maxima) else years["maximum"]).median()
    peaks, storms = local_peaks(readings.hours, readings.values), []
    for peak, place in zip(*fill.find(readings.hours[peaks]), strict=True):
        expected, spread = float(readings.values[peaks[peak]]), Z_95 * fill.scatter[place]
        # Only the surge is in doubt, not the tide that it stands on.
        surge = abs(fill.surge[around_a_peak(fill.hours, fill.hours[place])].max())
        lower, upper = (expected + surge * np.expm1([-spread, spread])).tolist()
        if upper >= usual:
            storm = MissedStorm(at_minute(fill.minutes[place]), expected, lower, upper)
            storms.append((int(fill.source[place]), storm))
    return sorted(storms, key=lambda found: -found[1].expected)


def calm_and_unseen(
    outages: Sequence[Span], watch: Watch, storms: Sequence[pd.Timestamp]
) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """The outages that neighbours show to have had no storm, and the parts that no gauge saw.

    Neighbours can fail together, so even half a day that none saw may hide the storm.
    """
    gaps = 60 * np.column_stack([watch.ends[:-1] + 1, watch.starts[1:] - 1])
    peaks = np.array([time.timestamp() / 60 for time in storms])
    calm: list[Span] = []
    unseen: list[Span] = []
    for outage in outages:
        start, end = (time.timestamp() / 60 for time in outage)
        inside = gaps[(gaps[:, 0] <= end) & (gaps[:, 1] >= start)]
        unseen += (Span(*map(at_minute, gap)) for gap in inside)
        if not (len(inside) or ((peaks >= start) & (peaks <= end)).any()):
            calm.append(outage)
    return tuple(calm), tuple(unseen)
