"""Screening's verdicts on peaks, reviewed where a hurricane was passing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from surge.analysis.findings import Findings
from surge.hurricanes.history import History, Hurricane
from surge.screen.flags import FILL_KINDS, Flag, FlagKind
from surge.screen.screening import Screening

# These are not verdicts on a peak's shape, and the heights under them are not the sea's.
_NOT_JUDGED_BY_SHAPE = (*FILL_KINDS, FlagKind.MANUAL, FlagKind.DATUM, FlagKind.UNIT, FlagKind.DATE)


class ExcludedPeak(NamedTuple):
    """The highest `surge` that screening left out under a storm. `flag` is cut to the storm."""

    storm: Hurricane
    time: pd.Timestamp
    surge: float
    flag: Flag


# A weak or distant storm gives its name to a peak, but is poor evidence that the peak was real.
_MIN_SCORE_TO_EXPLAIN_A_PEAK = 0.35


def explaining_storm(history: History | None, time: pd.Timestamp) -> Hurricane | None:
    """The storm that is a likelier cause of a peak at this time than a fault is."""
    return history.storm_at(time, _MIN_SCORE_TO_EXPLAIN_A_PEAK) if history else None


def with_hurricanes_explained(screening: Screening, history: History | None) -> Screening:
    """The same readings. A storm explains a peak, but not a lasting step of the datum."""

    def reviewed(flag: Flag) -> Flag:
        if not flag.doubtful or flag.offset is not None:
            return flag
        peak = screening.tide.residual[flag.start : flag.end].idxmax()
        if storm := explaining_storm(history, peak):
            return replace(flag, doubtful=False, reason=f"{flag.reason} {storm.title} was passing.")
        return flag

    return replace(screening, flags=tuple(map(reviewed, screening.flags))) if history else screening


def excluded_peaks(findings: Findings, history: History) -> Iterator[ExcludedPeak]:
    """Those that top what was kept of a storm. Under a weak one, only a large peak counts."""
    assert findings.tide
    judged = [f for f in findings.flags if f.excluded and f.kind not in _NOT_JUDGED_BY_SHAPE]
    for storm in history.storms:
        peaks = []
        for flag in (f for f in judged if f.start <= storm.end and f.end >= storm.start):
            surge = findings.tide.residual[max(flag.start, storm.start) : min(flag.end, storm.end)]
            if len(surge) and history.storm_at(surge.idxmax()) is storm:
                during = replace(flag, start=surge.index[0], end=surge.index[-1])
                peaks.append(ExcludedPeak(storm, surge.idxmax(), float(surge.max()), during))
        highest = max(peaks, key=lambda peak: peak.surge, default=None)
        least = 0 if storm.is_strong else history.usual_maximum
        if highest and highest.surge > max(storm.surge or 0, least):
            yield highest
