"""What became of the readings that have come since a station's last report."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings
from surge.core.messages import Message, caution
from surge.core.record import block_years, to_minutes
from surge.screen.flags import FlagKind
from surge.screen.screening import in_spans
from surge.support.phrases import year_ranges

# This many readings, spread over the loss, are enough to match a tide.
_READINGS_COMPARED = 1000
_REMEDIES = {
    FlagKind.UNIT: "import them again with --force-units",
    FlagKind.RANGE: "check the file's unit, which --force-units overrules",
    FlagKind.DATUM: "check the file; or if the gauge's zero did move, give --datum-step",
}
_CAUSES = {
    FlagKind.CLOCK: "a wrong clock or time zone",
    FlagKind.DATUM: "another datum",
    FlagKind.UNIT: "another unit",
    FlagKind.RANGE: "another unit or datum",
    FlagKind.DATE: "the day and month swapped",
    FlagKind.PREDICTED: "predictions in place of observations",
}


# Screening takes a few per cent of a poor year. A quarter points to a fault in the whole delivery.
_MAX_EXCLUDED_SHARE = 0.25
# A loss of less than a day is one brief fault, whatever share of the new readings it is.
_MIN_LOST_READINGS = 24


def about_new_readings(findings: Findings, is_new: np.ndarray) -> Iterator[Message]:
    """`is_new` has a value for each of the record's readings."""
    assert findings.record
    times = findings.record.levels.index
    is_new = is_new & ~in_spans(times, findings.settings.exclude)
    year = block_years(times, findings.settings.year_start)
    counts = pd.Series(~findings.used[is_new]).groupby(year[is_new]).agg(["sum", "mean"])
    is_much = (counts["mean"] > _MAX_EXCLUDED_SHARE) & (counts["sum"] >= _MIN_LOST_READINGS)
    if not (years := counts.index[is_much].tolist()):
        return
    is_new &= np.isin(year, years)
    is_lost = is_new & ~findings.used
    hours = _clock_error_hours(findings, is_lost)
    yield caution(
        "new-readings-excluded",
        f"Screening left out {is_lost.sum():,} of the {is_new.sum():,} new readings of "
        f"{year_ranges(years)}, so the levels do not include them. "
        f"{_clock_advice(hours) if hours else _flagged_cause(findings, is_lost)}",
        years=years,
        readings=int(is_lost.sum()),
        clock_hours=hours,
    )


# Time zones lie within this many hours of UTC, and some are on the half hour.
_CLOCK_ERRORS_HOURS = np.arange(-14, 14.5, 0.5)
# A wrong clock is the cause if putting it right leaves under this share of the surge's variance.
_MAX_VARIANCE_LEFT = 0.5


def _clock_error_hours(findings: Findings, is_lost: np.ndarray) -> float | None:
    """How late the lost readings are stamped, if one shift makes them follow the tide.

    Screening looks at a few days at a time, where 8 hours late and 4.4 hours early look alike.
    """
    assert findings.tide
    lost = findings.tide.observed[is_lost]
    lost = lost.iloc[:: math.ceil(len(lost) / _READINGS_COMPARED)]
    minutes = to_minutes(lost.index)
    variances = {
        float(hours): np.var(lost.to_numpy() - findings.tide.predict(minutes - round(60 * hours)))
        for hours in _CLOCK_ERRORS_HOURS
    }
    best = min(variances, key=variances.__getitem__)
    return best if variances[best] < _MAX_VARIANCE_LEFT * variances[0] else None


def _clock_advice(hours: float) -> str:
    return (
        f"Their tide comes {abs(hours):g} {'hour' if abs(hours) == 1 else 'hours'} "
        f"{'late' if hours > 0 else 'early'}, so the likely cause is a wrong time zone or clock. "
        "If they were imported, take that back with `surge imports`, and import them again with "
        "--force-tz."
    )


def _flagged_cause(findings: Findings, is_lost: np.ndarray) -> str:
    """From the flag that holds the most of the lost readings."""
    assert findings.record
    times = findings.record.levels.index
    excluding = (flag for flag in findings.flags if flag.excluded)
    flag = max(excluding, key=lambda f: is_lost[times.slice_indexer(f.start, f.end)].sum())
    cause = _CAUSES.get(flag.kind, "a fault of the gauge")
    return (
        f"The likely cause is {cause}. {flag.reason} If they were imported, take that back with "
        f"`surge imports` and {_REMEDIES.get(flag.kind, 'check the file')}."
    )
