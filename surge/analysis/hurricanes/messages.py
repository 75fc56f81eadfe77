"""Messages about the hurricanes that passed the gauge."""

from collections.abc import Iterator, Sequence

from surge.analysis.display import METRES
from surge.analysis.findings import Findings
from surge.analysis.hurricanes.cover import has_mark, is_covered, sighting, year_of
from surge.analysis.hurricanes.doubts import ExcludedPeak, excluded_peaks
from surge.core.messages import Message, Severity, caution, note
from surge.hurricanes.history import History, Hurricane, is_watched
from surge.hurricanes.reach import is_within_reach
from surge.hurricanes.tracks import WHERE_TO_GET
from surge.support.phrases import counted, day_text, listed

# A gauge that closed long ago has missed dozens. More than these in full would bury the rest.
_MOST_IN_FULL = 3
_NEIGHBOUR = ", or a gauge that saw it with --neighbour"


def about_the_hurricanes(findings: Findings) -> Iterator[Message]:
    if history := findings.hurricane_history:
        yield from (_missed(findings, history, storm) for storm in history.missed)
        yield from (_calm(findings, storm) for storm in history.large if storm.calm)
        yield from map(_excluded, excluded_peaks(findings, history))
        yield _what_was_checked(findings, history)
    elif findings.outages and is_within_reach(findings.station) and not findings.station.synthetic:
        yield note(
            "no-hurricane-tracks",
            "Hurricanes reach this coast, and one may have passed during an outage. To find out, "
            f"download {WHERE_TO_GET} and give it with --hurricanes. For a stored station, "
            "`surge refresh` gets it.",
        )


def without_covered(messages: Sequence[Message]) -> list[Message]:
    """All but those about a missed storm that a mark or a neighbour covers."""
    return [m for m in messages if not (m.code == "missed-hurricane" and m.values["covered"])]


def with_hurricanes_folded(messages: Sequence[Message]) -> list[Message]:
    """For a screen or a page: the weaker of many missed storms are named in one warning."""
    missed = [m for m in messages if m.code == "missed-hurricane" and m.severity != Severity.NOTE]
    weaker = missed[_MOST_IN_FULL:]
    if len(weaker) < 2:
        return list(messages)
    by_time = sorted(weaker, key=lambda message: message.values["time"])
    names = "; ".join(message.values["label"] for message in by_time)
    folded = caution("missed-hurricane", f"The record lacks {len(weaker)} more storms: {names}.")
    return [folded if m is weaker[0] else m for m in messages if m not in weaker[1:]]


def _missed(findings: Findings, history: History, storm: Hurricane) -> Message:
    usual, covered = history.range_like(storm), is_covered(findings, storm)
    sentences = [f"{_passing(storm)}, {_why_unwatched(findings, storm)}."]
    # A low reading from before the gauge stopped would only reassure.
    if storm.surge is not None and storm.surge >= history.usual_maximum:
        sentences.append(f"The surge reached at least {METRES.amount(storm.surge)}.")
    if usual:
        low, high = METRES.plain(usual[0]), METRES.amount(usual[1])
        sentences.append(f"Storms like it gave {low} to {high} here, above the tide.")
    if history.outranks_the_watched(storm):
        sentences.append("By its track, it was worse than any that the gauge watched.")
    if _is_after_record(findings, storm):
        sentences.append(f"The tracks stop after {history.seasons[1]}.")
    sentences += _at_the_neighbours(findings, storm)
    year = year_of(findings, storm)
    if has_mark(findings, storm):
        sentences.append(f"The answer includes your mark for {year}.")
    else:
        nearby = "" if findings.neighbours or _is_after_record(findings, storm) else _NEIGHBOUR
        sentences.append(
            f"{'Give' if covered else 'The levels may be too low: give'} any high-water mark with "
            f"--variable level --lower-bound {year}=HEIGHT{nearby}."
        )
    return (note if covered else caution)(
        "missed-hurricane",
        " ".join(sentences),
        name=storm.name,
        label=storm.label,
        time=storm.time,
        year=year,
        distance_km=storm.distance_km,
        wind_kt=storm.wind_kt,
        surge_range=usual,
        covered=covered,
    )


def _passing(storm: Hurricane) -> str:
    wind = "" if storm.wind_kt is None else f", at {storm.wind_kt:.0f} knots"
    return f"{storm.title} passed {storm.distance_km:.0f} km away on {day_text(storm.time)}{wind}"


def _why_unwatched(findings: Findings, storm: Hurricane) -> str:
    record, (start, end) = findings.record, storm.peak_day
    assert record
    if any(span.start <= end and span.end >= start for span in record.not_fetched):
        return "in a span that was not fetched"
    if _is_after_record(findings, storm):
        return "after the record ends"
    in_part = " for part of the storm" if _was_seen_in_part(findings, storm) else ""
    if is_watched(storm, record.levels.index):
        return f"while the gauge's readings are excluded{in_part}"
    return f"while the gauge was out{in_part}"


def _was_seen_in_part(findings: Findings, storm: Hurricane) -> bool:
    assert findings.record
    return bool(findings.used[findings.record.levels.index.slice_indexer(*storm.peak_day)].any())


def _is_after_record(findings: Findings, storm: Hurricane) -> bool:
    assert findings.record
    return bool(storm.peak_day.start > findings.record.span.end)


def _at_the_neighbours(findings: Findings, storm: Hurricane) -> list[str]:
    if not findings.neighbours:
        return []
    if seen := sighting(findings, storm):
        use = "and the answer includes" if seen.is_in_answer else "but the answer leaves out"
        return [f"{seen.name} saw it, with a surge of {METRES.amount(seen.surge)}, {use} that."]
    if _is_after_record(findings, storm):
        return ["Neighbours fill only the gaps within the record."]
    if compared := [near.name for near in findings.neighbours if near.surge is not None]:
        return [f"{listed(compared)} missed it too."]
    return ["No neighbour could be used."]


def _calm(findings: Findings, storm: Hurricane) -> Message:
    span = f"{storm.start:%Y-%m-%dT%H:%M}/{storm.end:%Y-%m-%dT%H:%M}"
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
        f"{storm.distance_km:.0f} km away. Storms also damage gauges, so look at the readings. "
        f"If they are real, give --keep {flag.span_text}",
        name=storm.name,
        time=peak.time,
        value=peak.surge,
        keep=flag.span_text,
    )


def _what_was_checked(findings: Findings, history: History) -> Message:
    assert findings.record
    (first, last), large, (start, end) = history.seasons, history.large, findings.record.span
    unchecked = []
    if start.year < first:
        unchecked.append(f"before {first}")
    if end.year > last:
        unchecked.append(f"after {last}")
    text = f"The hurricane tracks stop with the season of {last}. "
    if large:
        text += f"They hold {counted(len(large), 'storm')} that could be among this gauge's "
        text += f"largest, of which it watched {sum(storm.watched for storm in large)}. "
    else:
        text += "They hold no storm that could be among this gauge's largest. "
    if unchecked:
        text += f"The record's years {' and '.join(unchecked)} were not checked. "
    text += "Winter storms are in no such file, so an outage may still hide one."
    return note("hurricane-tracks", text, first_season=first, last_season=last)
