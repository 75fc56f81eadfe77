"""Messages about the hurricanes that passed the gauge."""

from collections.abc import Iterator, Sequence

from surge.analysis.checks.hurricane_cover import has_mark, is_covered, sighting, year_of
from surge.analysis.findings import Findings
from surge.analysis.hurricane_peaks import ExcludedPeak, excluded_peaks
from surge.core.choices import VariableName
from surge.core.messages import Message, caution, note
from surge.core.record import span_text
from surge.hurricanes.history import History, Hurricane, is_watched
from surge.hurricanes.reach import is_within_reach
from surge.hurricanes.tracks import WHERE_TO_GET
from surge.support.phrases import counted, day_text, listed
from surge.support.precision import METRES


def about_the_hurricanes(findings: Findings) -> Iterator[Message]:
    if not (history := findings.hurricane_history):
        yield from _why_unchecked(findings)
        return
    yield from (_missed(findings, history, storm) for storm in history.missed)
    # A long gauge's own analysis tells of its calm storms.
    calm = (storm for storm in history.large if storm.calm and _was_seen(findings, storm))
    yield from (_calm(findings, storm) for storm in calm)
    yield from map(_excluded, excluded_peaks(findings, history))
    yield _what_was_checked(findings, history)


def without_covered(messages: Sequence[Message]) -> list[Message]:
    """All but those about a missed storm that a mark or a neighbour covers."""
    return [m for m in messages if not (m.code == "missed-hurricane" and m.values["covered"])]


def _why_unchecked(findings: Findings) -> Iterator[Message]:
    station = findings.station
    if findings.has_tracks and station.longitude is None:
        yield (caution if findings.settings.hurricanes else note)(
            "tracks-need-longitude",
            "The hurricane tracks were not used, because the gauge's longitude is unknown. If it "
            "is on an Atlantic hurricane coast, give --lon to learn which storms it missed.",
        )
    elif findings.fitted_record.outages and is_within_reach(station) and not station.synthetic:
        yield note(
            "no-hurricane-tracks",
            "Hurricanes reach this coast, and one may have passed during an outage. To find out, "
            f"download {WHERE_TO_GET} and give it with --hurricanes. For a stored station, "
            "`surge refresh` gets it.",
        )


def _missed(findings: Findings, history: History, storm: Hurricane) -> Message:
    usual, covered = history.range_like(storm), is_covered(findings, storm)
    sentences = [f"{_passing(storm)}, {_why_unwatched(findings, storm)}."]
    if usual:
        low, high = METRES.plain(usual[0]), METRES.amount(usual[1])
        sentences.append(f"Storms like it gave {low} to {high} here, above the tide.")
    # A low reading from before the gauge stopped would only reassure.
    if storm.surge is not None and storm.surge >= history.usual_maximum:
        sentences.append(f"Its surge reached at least {METRES.amount(storm.surge)}.")
    if not usual and (highest := history.highest_if_all_weaker(storm)) is not None:
        sentences.append(
            "By its track it was worse than any that was watched, and those gave up to "
            f"{METRES.amount(highest)} above the tide."
        )
    if _is_after_record(findings, storm):
        sentences.append(f"The tracks stop after {history.seasons[1]}.")
    advice = _advice(findings, storm)
    return (note if covered else caution)(
        "missed-hurricane",
        " ".join([*sentences, *_at_the_neighbours(findings, storm), advice]),
        name=storm.name,
        label=storm.label,
        time=storm.time,
        year=year_of(findings, storm),
        distance_km=storm.distance_km,
        wind_kt=storm.wind_kt,
        surge_range=usual,
        covered=covered,
        advice=advice,
    )


def _advice(findings: Findings, storm: Hurricane) -> str:
    year = year_of(findings, storm)
    if has_mark(findings, storm):
        return f"The answer includes your mark for {year}."
    is_too_low = findings.answer and not is_covered(findings, storm)
    text = "The levels may be too low: give" if is_too_low else "Give"
    variable = "" if findings.settings.variable == VariableName.LEVEL else "--variable level "
    text += f" any high-water mark with {variable}--lower-bound {year}=HEIGHT"
    text += " on the record's datum" if findings.shown_offset else ""
    if not findings.neighbours:
        extend = " and --extend" if _is_after_record(findings, storm) else ""
        text += f", or a gauge that saw it with --neighbour{extend}"
    return f"{text}."


def _passing(storm: Hurricane) -> str:
    wind = "" if storm.wind_kt is None else f", at {storm.wind_kt:.0f} knots"
    return f"{storm.title} passed {storm.how_far} on {day_text(storm.time)}{wind}"


def _why_unwatched(findings: Findings, storm: Hurricane) -> str:
    record, (start, end) = findings.record, storm.peak_day
    assert record
    if findings.extension and not _is_after_record(findings, storm):
        return "in a gap of the lengthened record"
    if any(span.start <= end and span.end >= start for span in record.not_fetched):
        return "in a span that was not fetched"
    if _is_after_record(findings, storm):
        return "after the record ends"
    in_part = " for part of the storm" if _was_seen(findings, storm) else ""
    if is_watched(storm, record.levels.index):
        return f"while the gauge's readings are excluded{in_part}"
    return f"while the gauge was out{in_part}"


def _was_seen(findings: Findings, storm: Hurricane) -> bool:
    """Whether the gauge itself has a sound reading from the day of the storm."""
    assert findings.record
    return bool(findings.used[findings.record.levels.index.slice_indexer(*storm.peak_day)].any())


def _is_after_record(findings: Findings, storm: Hurricane) -> bool:
    record = findings.fitted_record.record
    assert record
    return bool(storm.peak_day.start > record.span.end)


def _at_the_neighbours(findings: Findings, storm: Hurricane) -> list[str]:
    if not findings.neighbours:
        return []
    if seen := sighting(findings, storm):
        use = "and the answer includes" if seen.is_in_answer else "but the answer leaves out"
        return [f"{seen.name} saw it, with a surge of {METRES.amount(seen.surge)}, {use} that."]
    if _is_after_record(findings, storm) and not findings.extension:
        return ["Neighbours add later years only with --extend."]
    if compared := [near.name for near in findings.neighbours if near.surge is not None]:
        return [f"{listed(compared)} missed it{'' if findings.extension else ' too'}."]
    return ["No neighbour could be used."]


def _calm(findings: Findings, storm: Hurricane) -> Message:
    span = span_text(storm.start, storm.end)
    return (note if has_mark(findings, storm) else caution)(
        "calm-under-hurricane",
        f"{_passing(storm)}, yet the surge hardly moved. The storm may have been small, or someone "
        "may have filled an outage with the tide. If a gauge nearby shows a surge, count it as "
        f"missed with --exclude {span}",
        name=storm.name,
        time=storm.time,
        exclude=span,
    )


def _excluded(peak: ExcludedPeak) -> Message:
    storm, flag = peak.storm, peak.flag
    return caution(
        "hurricane-excluded",
        f"Screening excluded a surge of {METRES.amount(peak.surge)} at {peak.time:%Y-%m-%d %H:%M} "
        f"UTC as a fault ({flag.kind}), but {storm.title_within_sentence} was passing "
        f"{storm.how_far}. Storms also damage gauges, so look at the readings. "
        f"If they are real, give --keep {flag.span_text}",
        name=storm.name,
        time=peak.time,
        value=peak.surge,
        keep=flag.span_text,
    )


def _what_was_checked(findings: Findings, history: History) -> Message:
    record = findings.fitted_record.record
    assert record
    (first, last), large, (start, end) = history.seasons, history.large, record.span
    unchecked = []
    if start.year < first:
        unchecked.append(f"before {first}")
    if end.year > last:
        unchecked.append(f"after {last}")
    text = f"The hurricane tracks stop with the season of {last}. "
    if large:
        text += f"They hold {counted(len(large), 'storm')} that could be among this gauge's "
        text += f"largest, of which the record has {sum(storm.watched for storm in large)}. "
    else:
        text += "They hold no storm that could be among this gauge's largest. "
    if unchecked:
        text += f"The record's years {' and '.join(unchecked)} were not checked. "
    text += "Winter storms are in no such file, so an outage may still hide one."
    return note("hurricane-tracks", text, first_season=first, last_season=last)
