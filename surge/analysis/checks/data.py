"""Messages about the data as it was given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings
from surge.core.choices import VariableName
from surge.core.intervals import HOUR, Intervals
from surge.core.messages import Message, caution, critical, message_of, note
from surge.core.record import Record, Span, at_minute, days_text, span_text, to_minutes
from surge.screen.flags import Flag, FlagKind
from surge.screen.grid import runs
from surge.screen.weather import MIN_WEATHER_SWING_METRES, SWING_DAYS, daily_swings, swing_spread
from surge.support.arrays import quantile
from surge.support.phrases import listed, year_ranges


def record_messages(record: Record) -> list[Message]:
    unfetched = [not_fetched_message(record)] if record.not_fetched else []
    return [*unfetched, *(m for m in map(message_of, record.notes) if _is_unresolved(m, record))]


def _is_unresolved(message: Message, record: Record) -> bool:
    """A hole between the sources needs no more said once the user has excluded it."""
    if message.code != "between-sources":
        return True
    holes = Intervals.of_spans(message.values["spans"])
    return bool(holes & Intervals.of_spans(record.not_fetched))


# With less than this share of a record still to fetch, the result is usable meanwhile.
_MAX_SLIGHT_UNFETCHED_SHARE = 0.01


def not_fetched_message(record: Record) -> Message:
    is_slight = (
        sum(span.hours for span in record.not_fetched)
        < _MAX_SLIGHT_UNFETCHED_SHARE * record.span.hours
    )
    return (caution if is_slight else critical)(
        "not-fetched",
        f"NOT FETCHED: {listed(map(days_text, record.not_fetched), 4)}. These spans were not "
        "fetched, and are no gaps at the gauge, but the weights cannot tell the difference and "
        f"storms may be missing. {_how_to_fill(record)}",
        spans=record.not_fetched,
    )


def _how_to_fill(record: Record) -> str:
    """A fetch is advised only for the time that a service may still give."""
    from surge.fetch.providers import PROVIDERS  # Slow to import, and needless for a file.

    code, missing = record.station.code or "", Intervals.of_spans(record.not_fetched)
    said = (m for m in map(message_of, record.notes) if m.code == "between-sources")
    unserved = missing & Intervals.of_spans(span for m in said for span in m.values["spans"])
    if not any(provider.serves(code) for provider in PROVIDERS.values()):
        unserved = missing
    if not unserved:
        return f"Run `surge fetch {code}`, or import them, before using the result."
    spans, advice = unserved.spans(), ""
    if (missing - unserved).longer_than(HOUR):
        advice = f" For the rest, run `surge fetch {code}`."
    times = [span_text(start, end) for start, end in spans]
    return (
        f"Import {listed(map(days_text, spans), 4) if advice else 'them'} from files before using "
        f"the result. If the gauge was not working then, say so with --exclude {times[0]}"
        f"{', and likewise for the others' if times[1:] else ''}.{advice}"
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


# The constituents H1 and H2 are M2's yearly swing. A clock on daylight saving makes each a sixth
# of M2, and the sea alone keeps them under this share of it.
_MAX_NATURAL_SWING_SHARE = 0.1
# Where M2 is tiny, noise alone gives H1 and H2 up to this amplitude.
_MIN_SWING_METRES = 0.015


def about_the_tide(findings: Findings) -> Iterator[Message]:
    if findings.tide is None:
        return
    yield from _without_weather(findings.tide.residual, [f for f in findings.flags if f.excluded])
    amplitudes = findings.tide.constituents["amplitude"]
    swing = min(amplitudes.get("H1", 0), amplitudes.get("H2", 0))
    if swing > max(_MAX_NATURAL_SWING_SHARE * amplitudes["M2"], _MIN_SWING_METRES):
        yield critical(
            "daylight-saving",
            "The tide's timing swings with the seasons, as it does when the clock follows daylight "
            "saving. If so, the surges are wrong: read the record in its region's zone, such as "
            "--tz America/Halifax.",
        )


# Weather is judged over stretches of half a year, in which one calm season averages out.
_STRETCH_DAYS = 180
# A shorter record may simply have been calm throughout.
_MIN_DAYS_TO_JUDGE_WEATHER = 20
# Losing this share of a record's storms lowers the 100-year level by a few per cent at most.
_MAX_HARMLESS_CALM_SHARE = 0.1


def _without_weather(residual: pd.Series, excluded: list[Flag]) -> Iterator[Message]:
    """Another agency's predictions differ from our tide by centimetres, but hold no weather."""
    days, swings = _swings_by_day(residual)
    is_left_out, is_faulty = np.zeros((2, len(days)), dtype=bool)
    for flag in excluded:
        first, last = flag.start.timestamp() // 86400, flag.end.timestamp() // 86400
        marks = is_left_out if flag.kind == FlagKind.PREDICTED else is_faulty
        marks[slice(*days.searchsorted([first, last + 1]))] = True
    days, swings, is_left_out = days[~is_faulty], swings[~is_faulty], is_left_out[~is_faulty]
    if len(days) < _MIN_DAYS_TO_JUDGE_WEATHER:
        return
    least = MIN_WEATHER_SWING_METRES * min(
        1, np.sqrt(len(days) / _STRETCH_DAYS)
    )  # Weeks may be calm.
    stretches = np.array_split(np.arange(len(days)), max(1, len(days) // _STRETCH_DAYS))
    is_still = np.array([swing_spread(swings[part]) < least for part in stretches])
    if is_still.all():
        yield critical(
            "no-surge",
            "The levels hold a tide and no weather, so their return levels mean nothing. Check "
            "that they are observations, not predictions, and that their unit is right.",
        )
    elif is_still.any():
        ends = (days[[stretches[first][0], stretches[last][-1]]] for first, last in runs(is_still))
        spans = [Span(*map(at_minute, 1440 * pair)) for pair in ends]
        counted = np.repeat(is_still, [len(part) for part in stretches]) & ~is_left_out
        advice = "They count as calm, and lower the result: leave them out with --exclude."
        if counted.sum() < is_left_out.sum():
            advice = "Screening left out the days that it could tell: --exclude the whole span."
        yield (note if counted.mean() < _MAX_HARMLESS_CALM_SHARE else caution)(
            "no-weather",
            f"From about {listed(map(days_text, spans), 4)} the levels hold a tide and no weather, "
            f"as predictions do. {advice}",
            spans=spans,
        )


def _swings_by_day(residual: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Days since 1970, and the residual's swing on each at periods of two to four days."""
    hours = to_minutes(residual.index) // 60
    first_day = hours[0] // 24
    surge = np.full(hours[-1] - 24 * first_day + 1, np.nan)
    surge[hours - 24 * first_day] = residual.to_numpy()
    swings = daily_swings(surge)
    known = np.flatnonzero(np.isfinite(swings))
    return first_day + SWING_DAYS // 2 + known, swings[known]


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
    usual_maximum = findings.fitted_record.years["maximum"].median()
    if len(changes) and (fast := quantile(changes, 0.95)) > usual_maximum:
        # Screening has already set each large peak against a tide that is out of time.
        yield (note if findings.settings.screen else caution)(
            "large-tide",
            f"The tide is large beside the surge: it moves up to {fast:.1f} m in an hour, so "
            "small timing errors pass for surges. Compare with --variable skew, which they hardly "
            "touch.",
            hourly_change=fast,
        )
