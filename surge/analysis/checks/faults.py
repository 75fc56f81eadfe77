"""Messages about what screening found."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from surge.analysis.display import METRES
from surge.analysis.findings import Findings
from surge.core.choices import VariableName
from surge.core.messages import Message, caution, critical, note
from surge.core.record import Span
from surge.screen.flags import Flag, FlagKind
from surge.support.phrases import counted, listed, period_text, year_ranges

# To lose this share of a record widens its intervals, and suggests a wrong zone or datum.
_MUCH_EXCLUDED = 0.05
# A datum flag that comes this near to an end of the record never steps back.
_NEAR_AN_END = pd.Timedelta(days=30)
# Up to this long, a fault is known only by the shape of one peak.
_ONE_TIDE = pd.Timedelta(hours=20)


def about_datum_steps(findings: Findings) -> Iterator[Message]:
    if findings.record is None:
        return
    span = findings.record.span
    for flag in findings.flags:
        at_the_end = span.end - flag.end <= _NEAR_AN_END
        if flag.offset is not None and (at_the_end or flag.start - span.start <= _NEAR_AN_END):
            yield _lasting_step(flag, flag.offset, at_the_end, findings)


def _lasting_step(flag: Flag, offset: float, at_the_end: bool, findings: Findings) -> Message:
    time = flag.start if at_the_end else flag.end + pd.Timedelta(hours=1)
    size = offset if at_the_end else -offset
    direction = "higher" if size > 0 else "lower"
    text = f"The datum steps on {time:%Y-%m-%d}: from then on the gauge reads {abs(size):.2f} m "
    text += f"{direction}. "
    is_level = findings.settings.variable == VariableName.LEVEL
    if not flag.excluded:
        text += "Both sides were kept as they are"
        text += ", so the levels may mix the old datum and the new." if is_level else "."
    elif at_the_end:
        text += "The later readings were left out"
        on_old = f", so the levels are on the old datum: add {size:+.2f} m for the new one."
        text += on_old if is_level else "."
    else:
        text += "The earlier readings were left out"
        text += ", so the levels are on the new datum." if is_level else "."
    text += (
        " To keep both sides, on the new datum, confirm the size and give "
        f"--datum-step {time:%Y-%m-%dT%H:%M}={size:.2f}."
    )
    readings = findings.record.levels.index if findings.record else pd.DatetimeIndex([])
    share = len(readings[readings.slice_indexer(flag.start, flag.end)]) / len(readings)
    # Only a step at the end can put a water level on the wrong datum.
    say = critical if is_level and at_the_end else caution if share > _MUCH_EXCLUDED else note
    return say("datum-step", text, time=time, size=size)


def about_doubtful_peaks(findings: Findings) -> Iterator[Message]:
    period = period_text(findings.longest_period)
    for doubt in findings.doubts:
        yield caution(
            "doubtful-peak",
            f"The peak of {METRES.amount(doubt.value)} at {doubt.time:%Y-%m-%d %H:%M} UTC may be a "
            f"fault. Without it the {period}-year level is {METRES.amount(doubt.level_without)}. "
            f"If it was no storm, give --exclude {doubt.flag.span_text}",
            time=doubt.time,
            value=doubt.value,
            level_without=doubt.level_without,
            exclude=doubt.flag.span_text,
        )


def about_tsunamis(findings: Findings) -> Iterator[Message]:
    flags = [f for f in findings.flags if f.kind == FlagKind.TSUNAMI and f.excluded]
    if flags:
        yield note(
            "tsunami",
            "These levels do not cover tsunamis. Waves that look like one were left out on "
            f"{listed((f'{flag.start:%Y-%m-%d}' for flag in flags), 12)}; --keep restores them.",
            spans=[Span(flag.start, flag.end) for flag in flags],
        )


def about_screening(findings: Findings) -> Iterator[Message]:
    if findings.record is None:
        return
    if findings.excluded_hours:
        yield _exclusions(findings, findings.excluded_hours / len(findings.record.levels))
    times = findings.fitted_years["time"]
    kept = [f for f in findings.flags if not f.excluded and f.kind != FlagKind.STORM_GAP]
    moments = pd.DatetimeIndex(times)
    if years := [y for f in kept for y in times.index[slice(*moments.slice_locs(f.start, f.end))]]:
        yield note(
            "flagged-maxima",
            f"The maxima of {year_ranges(years)} fall in spans that are flagged but kept.",
            years=sorted(set(years)),
        )


def _exclusions(findings: Findings, share: float) -> Message:
    excluded = [flag for flag in findings.flags if flag.excluded]
    text = (
        f"Excluded, and counted as missing: {counted(findings.excluded_hours, 'reading')} "
        f"({100 * share:.2g}%) in {counted(len(excluded), 'span')} "
        f"({', '.join(sorted({flag.kind for flag in excluded}))})."
    )
    if findings.headline and findings.unscreened:
        period = findings.longest_period
        with_it, without = (
            METRES.amount(estimate.return_levels[period].level)
            for estimate in (findings.headline, findings.unscreened)
        )
        text += f" The {period_text(period)}-year level is {with_it} with screening and {without} "
        text += "without."
    if share > _MUCH_EXCLUDED:
        text += " That is a lot: check the flags, and the time zone and datum of each file."
    judged = findings.matters(findings.unscreened) and _judged_above_all(findings, excluded)
    if judged:
        text += (
            f" The surge of {judged.start:%Y-%m-%d} tops all others, and went for its shape alone. "
            f"If it was a storm, give --keep {judged.span_text}"
        )
    matters = share > _MUCH_EXCLUDED or judged
    return (caution if matters else note)("excluded", text, readings=findings.excluded_hours)


def _judged_above_all(findings: Findings, excluded: list[Flag]) -> Flag | None:
    """The highest peak that was taken for a misplaced tide, if no kept surge is as high.

    A fault that is gone can do no harm, but a cyclone at low water can have this shape too.
    """
    assert findings.tide
    surge = findings.tide.residual
    brief = [
        flag
        for flag in excluded
        if flag.kind in (FlagKind.CLOCK, FlagKind.STUCK) and flag.end - flag.start < _ONE_TIDE
    ]
    values, times = surge.to_numpy(), surge.index
    heights = [values[times.slice_indexer(flag.start, flag.end)].max() for flag in brief]
    is_highest = max(heights, default=-np.inf) > values[findings.used].max()
    return brief[np.argmax(heights)] if is_highest else None
