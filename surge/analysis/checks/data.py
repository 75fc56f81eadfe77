"""Messages about the data as it was given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings
from surge.core.choices import VariableName
from surge.core.messages import Message, caution, critical, message_of, note
from surge.core.record import Record, days_text, to_minutes
from surge.screen.grid import spread
from surge.support.phrases import listed, year_ranges

# Weather moves the water by more than this at any real gauge.
_LEAST_REAL_SURGE_METRES = 0.015
# H1 and H2 are M2's yearly swing. A clock on daylight saving makes each a sixth of M2.
_DAYLIGHT_SAVING_SWING = 0.1


def record_messages(record: Record) -> list[Message]:
    unfetched = [not_fetched_message(record)] if record.not_fetched else []
    return [*unfetched, *map(message_of, record.notes)]


def not_fetched_message(record: Record) -> Message:
    return critical(
        "not-fetched",
        f"NOT FETCHED: {listed(map(days_text, record.not_fetched), 4)}. These spans were not "
        "fetched, and are no gaps at the gauge, but the weights cannot tell the difference and "
        f"storms may be missing. Run `surge fetch {record.station.code}`, or import them, before "
        "using the result.",
        spans=record.not_fetched,
    )


def about_the_source(findings: Findings) -> Iterator[Message]:
    if findings.record:
        yield from record_messages(findings.record)
        return
    yield from findings.table_messages
    if empty := findings.years.index[findings.years["maximum"].isna()].tolist():
        yield note(
            "empty-years", f"The table has no maximum for {year_ranges(empty)}.", years=empty
        )
    if findings.years["observed"].isna().all():
        yield note(
            "no-counts",
            "The table has no columns observed and expected, so its years count as complete.",
        )


def about_the_tide(findings: Findings) -> Iterator[Message]:
    if findings.tide is None:
        return
    if spread(findings.tide.residual.to_numpy()) < _LEAST_REAL_SURGE_METRES:
        yield critical(
            "no-surge",
            "The levels hardly differ from the tide. Check that they are observations, not "
            "predictions, and that their unit is right.",
        )
    amplitudes = findings.tide.constituents["amplitude"]
    swing = min(amplitudes.get("H1", 0), amplitudes.get("H2", 0))
    if swing > max(_DAYLIGHT_SAVING_SWING * amplitudes["M2"], _LEAST_REAL_SURGE_METRES):
        yield critical(
            "daylight-saving",
            "The tide's timing swings with the seasons, as it does when the clock follows daylight "
            "saving. If so, the surges are wrong: read the record in its region's zone, such as "
            "--tz America/Halifax.",
        )


def about_the_spans(findings: Findings) -> Iterator[Message]:
    if findings.record is None:
        return
    span, settings = findings.record.span, findings.settings
    for given in (*settings.exclude, *settings.keep):
        if given.end < span.start or given.start > span.end:
            yield caution(
                "span-outside-record",
                f"The span {days_text(given)} lies outside the record, and changes nothing.",
                span=given,
            )
    for time, size in settings.datum_steps.items():
        inside = span.start < pd.Timestamp(time) <= span.end
        where = "" if inside else ", which lies outside the record,"
        moved = pd.Timestamp(time) > span.start
        yield (note if inside else caution)(
            "datum-step-stated",
            f"For the stated datum step of {time[:10]}{where} "
            + (f"all earlier readings were moved by {size:+.2f} m." if moved else "nothing moved."),
            time=time,
            size=size,
        )


def about_the_variable(findings: Findings) -> Iterator[Message]:
    if findings.tide is None or findings.settings.variable != VariableName.RESIDUAL:
        return
    predicted = findings.tide.predicted
    hourly = np.diff(to_minutes(predicted.index)) == 60
    changes = np.abs(np.diff(predicted.to_numpy()))[hourly]
    if len(changes) and (fast := np.quantile(changes, 0.95)) > findings.years["maximum"].median():
        yield caution(
            "large-tide",
            f"The tide is large beside the surge: it moves up to {fast:.1f} m in an hour, so "
            "small timing errors pass for surges. Compare with --variable skew, which they hardly "
            "touch.",
            hourly_change=fast,
        )
