"""Messages about what screening found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.analysis.checks.wording import headline_level_name
from surge.analysis.findings import Findings
from surge.core.choices import VariableName
from surge.core.messages import Message, caution, critical, note
from surge.core.record import Span
from surge.screen.flags import FILL_KINDS, Flag, FlagKind
from surge.screen.grid import DAY, MONTH, YEAR, spread
from surge.support.arrays import median
from surge.support.phrases import counted, listed, year_ranges

# To lose this share of a record widens its intervals, and suggests a wrong zone or datum.
_MAX_HARMLESS_EXCLUDED_SHARE = 0.05
# Another message names the cause of these.
_WITH_OWN_MESSAGE = (*FILL_KINDS, FlagKind.UNIT, FlagKind.DATE, FlagKind.DRY)

_ADVICE_IF_DOUBTFUL = (
    "The sea itself can do that, as in a stormy year or El Niño. Change nothing unless the gauge's "
    "operator, or a gauge nearby, shows that the zero moved; then state it with --datum-step."
)


class _Step(NamedTuple):
    """The gauge reads `size` metres higher from `time` on. The next reading is at `seen`."""

    time: pd.Timestamp
    seen: pd.Timestamp
    size: float

    @classmethod
    def near(cls, edge: int, size: float, detided: pd.Series) -> "_Step":
        """A flag may reach a day beyond its step, so find the jump that is most like the step."""
        near = detided.iloc[max(edge - DAY - 1, 0) : edge + DAY + 1]
        at = np.abs(np.diff(near) - size).argmin()
        before, after = near.index[at : at + 2]
        in_a_gap = after - before > pd.Timedelta(days=1)
        return cls(before + pd.Timedelta(hours=1) if in_a_gap else after, after, size)

    @property
    def option(self) -> str:
        return f"--datum-step {self.time:%Y-%m-%dT%H:%M}={self.size:.2f}"

    def sentence(self, verb: str) -> str:
        when = f"on {self.time:%Y-%m-%d}"
        if self.seen > self.time:
            when = f"in the gap from {self.time:%Y-%m-%d} to {self.seen:%Y-%m-%d}"
        reads = f"{abs(self.size):.2f} m {'higher' if self.size > 0 else 'lower'}"
        return f"The datum {verb} {when}: from then on the gauge reads {reads}."


# Fewer sound readings than this beyond a datum flag cannot show that the zero came back.
_MIN_READINGS_AFTER_RETURN = DAY
# A zero that came back sooner than this is only listed among the flags, like other brief faults.
_MIN_REPORTED_STEP = pd.Timedelta(days=30)
# A doubtful span that came back is told only if it outlasts a stormy season or an El Niño.
_MIN_REPORTED_DOUBTFUL_STEP = pd.Timedelta(days=540)


def about_datum_steps(findings: Findings) -> Iterator[Message]:
    if findings.tide is None:
        return
    for flag in _whole_datum_spans(findings.flags):
        assert flag.offset
        detided = findings.tide.observed - findings.tide.predicted
        span = slice(*detided.index.slice_locs(flag.start, flag.end))
        before, after = findings.used[: span.start].sum(), findings.used[span.stop :].sum()
        if min(before, after) < _MIN_READINGS_AFTER_RETURN:
            yield _lasting_step(flag, span, bool(after < before), detided, findings)
        elif flag.end - flag.start >= (
            _MIN_REPORTED_DOUBTFUL_STEP if flag.doubtful else _MIN_REPORTED_STEP
        ):
            step = _Step.near(span.start, flag.offset, detided)
            yield from _step_and_return(flag, step, _Step.near(span.stop, -flag.offset, detided))


def _whole_datum_spans(flags: Sequence[Flag]) -> Iterator[Flag]:
    """One flag for each span. Other faults and `--keep` cut a span into flags of one offset."""
    for _, group in groupby((f for f in flags if f.offset is not None), lambda f: f.offset):
        parts = list(group)
        yield replace(
            parts[0],
            end=parts[-1].end,
            excluded=all(part.excluded for part in parts),
            doubtful=any(part.doubtful for part in parts),
        )


def _step_and_return(flag: Flag, step: _Step, back: _Step) -> Iterator[Message]:
    """Their sizes cancel, so whoever states both leaves the other readings where they are."""
    verb = "may step" if flag.doubtful else "steps"
    done = "left out" if flag.excluded else "kept"
    text = f"{step.sentence(verb)} It comes back on {back.seen:%Y-%m-%d}, and the readings "
    text += f"between were {done}. "
    if flag.doubtful:
        text += _ADVICE_IF_DOUBTFUL
    else:
        text += f"To use them, corrected, confirm the size and give {step.option} {back.option}."
    yield note("datum-step", text, time=step.time, size=step.size, lasting=False)
    text = f"{back.sentence(verb)} That undoes the step of {step.time:%Y-%m-%d}."
    yield note("datum-step", text, time=back.time, size=back.size, lasting=False)


def _lasting_step(
    flag: Flag, span: slice, at_the_end: bool, detided: pd.Series, findings: Findings
) -> Message:
    assert flag.offset
    edge, size = (span.start, flag.offset) if at_the_end else (span.stop, -flag.offset)
    step = _Step.near(edge, size, detided)
    is_level = findings.settings.variable == VariableName.LEVEL
    if flag.doubtful:
        text = f"{step.sentence('may step')} Both sides were kept. {_ADVICE_IF_DOUBTFUL}"
    else:
        moves_again = at_the_end and _has_a_second_step(detided, span, size, findings)
        done = _what_was_done(flag, at_the_end, is_level, None if moves_again else size)
        text = f"{step.sentence('steps')} {done} To keep both sides, on the new datum, confirm the "
        text += f"size and give {step.option}."
        if moves_again:
            text += " The zero seems to move again later, so look for a second step in that result."
    say = (
        caution if (span.stop - span.start) / len(detided) > _MAX_HARMLESS_EXCLUDED_SHARE else note
    )
    # Only a step at the end can put a water level on the wrong datum.
    if is_level and at_the_end:
        say = caution if flag.doubtful else critical
    return say("datum-step", text, time=step.time, size=size, lasting=True)


# The latest zero is judged from this many readings, three months, so that storms average out.
_LATEST_DATUM_READINGS = 3 * MONTH
# Weather seldom moves the median of those months by more than this many spreads of the surge.
_SECOND_STEP_SPREADS = 1.5


def _has_a_second_step(detided: pd.Series, span: slice, size: float, findings: Findings) -> bool:
    """Whether the last months stand so far from the step's level that its size is out of date."""
    assert findings.tide
    values = detided.to_numpy()
    old = values[: span.start][findings.used[: span.start]][-YEAR:]
    change = median(values[span][-_LATEST_DATUM_READINGS:]) - median(old)
    weather = spread(findings.tide.residual.to_numpy()[findings.used])
    return abs(change - size) > _SECOND_STEP_SPREADS * weather


def _what_was_done(flag: Flag, at_the_end: bool, is_level: bool, size: float | None) -> str:
    """`size` is None where one step does not lead from the old datum to the latest."""
    if not flag.excluded:
        done, result = "Both sides were kept as they are", "may mix the old datum and the new"
    elif at_the_end:
        done, result = "The later readings were left out", "are on the old datum"
        if size:
            result += f": add {size:+.2f} m for the new one"
    else:
        done, result = "The earlier readings were left out", "are on the new datum"
    return f"{done}, so the levels {result}." if is_level else f"{done}."


def about_doubtful_peaks(findings: Findings) -> Iterator[Message]:
    height = findings.numbers.height
    for doubt in findings.doubts:
        yield caution(
            "doubtful-peak",
            f"The peak of {height(doubt.value)} at {doubt.time:%Y-%m-%d %H:%M} UTC may be a "
            f"fault. Without it {headline_level_name(findings)} is {height(doubt.level_without)}. "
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
            findings.numbers.height(estimate.return_levels[period].level)
            for estimate in (findings.headline, findings.unscreened)
        )
        name = headline_level_name(findings).capitalize()
        text += f" {name} is {with_it} with screening and {without} without."
    explained = sum(Span(f.start, f.end).hours for f in excluded if f.kind in _WITH_OWN_MESSAGE)
    is_much = share - explained / len(findings.used) > _MAX_HARMLESS_EXCLUDED_SHARE
    if is_much:
        text += " That is a lot: check the flags, and the time zone and datum of each file."
    judged = findings.differs_materially(findings.unscreened) and _highest_peak_excluded_by_shape(
        findings, excluded
    )
    if judged:
        text += (
            f" The surge of {judged.start:%Y-%m-%d} tops all others, and was excluded for its "
            f"shape alone. If it was a storm, give --keep {judged.span_text}"
        )
    matters = is_much or judged
    return (caution if matters else note)("excluded", text, readings=findings.excluded_hours)


# Up to this long, a fault is known only by the shape of one peak.
_MAX_SINGLE_PEAK_FAULT = pd.Timedelta(hours=20)


def _highest_peak_excluded_by_shape(findings: Findings, excluded: list[Flag]) -> Flag | None:
    """The highest peak that was taken for a misplaced tide, if no kept surge is as high.

    The user should check it, because a real cyclone at low water can have the same shape.
    """
    assert findings.tide
    surge = findings.tide.residual
    brief = [
        flag
        for flag in excluded
        if flag.kind in (FlagKind.CLOCK, FlagKind.STUCK)
        and flag.end - flag.start < _MAX_SINGLE_PEAK_FAULT
    ]
    values, times = surge.to_numpy(), surge.index
    heights = [values[times.slice_indexer(flag.start, flag.end)].max() for flag in brief]
    is_highest = max(heights, default=-np.inf) > values[findings.used].max()
    return brief[np.argmax(heights)] if is_highest else None
