"""Messages about what the neighbours saw."""

import shlex
from collections.abc import Iterable, Iterator

from surge.analysis.findings import HARMFUL_SHARE, Findings
from surge.core.messages import Message, caution, critical, note
from surge.core.record import Span, to_minutes
from surge.neighbours.comparison import MAX_NEIGHBOUR_KM, MIN_SHARED_DAYS
from surge.neighbours.neighbourhood import MissedStorm, Neighbourhood
from surge.storms.peaks import local_peaks
from surge.support.phrases import MONTHS, counted, period_text, year_ranges

_MAX_NAMED = 3
_RANKS = ("", "second ", "third ", "fourth ", "fifth ", "sixth ", "seventh ", "eighth ", "ninth ")


def about_the_neighbours(findings: Findings) -> Iterator[Message]:
    found = findings.nearby
    for neighbour in found.neighbours:
        if not neighbour.used:
            text = f"The neighbour {neighbour.name} is not used. {neighbour.reason}"
            say = note if found.used else caution if findings.headline else critical
            yield say("neighbour-unused", text, name=neighbour.name)
    if not found.used:
        return
    who = _neighbours_name(found)
    storms = [(n.name, storm) for n in found.used for storm in n.missed_storms]
    storms.sort(key=lambda named: -named[1].expected)
    # A season that is never observed has a graver message, which quotes the effect.
    effect = "" if season_sentence(findings) else _effect_on_the_level(findings, found)
    matters = bool(effect) and findings.relative_change(found.with_neighbours) > HARMFUL_SHARE
    if storms:
        text = _storms_text(findings, storms)
        times = [storm.time for _, storm in storms[:_MAX_NAMED]]
        yield (caution if matters else note)(
            "missed-storms", f"{text} {effect}".strip(), times=times, count=len(storms)
        )
    elif not findings.extension:
        text = f"{who} saw no large storm while this gauge was out. {effect}"
        yield (caution if matters else note)("no-missed-storms", text.strip())
    if years := _years(found.calm):
        text = f"{who} saw no large storm in {counted(len(found.calm), 'outage')} of this gauge, "
        yield note("calm-outages", f"{text}in {year_ranges(years)}.", years=years)
    if years := _years(found.unseen):
        text = f"{who} cannot say what happened in all or part of the outages of "
        text += f"{year_ranges(years)}. Check those against known storms."
        yield note("unseen-outages", text, years=years)


def season_sentence(findings: Findings) -> str:
    """What the neighbours add to `season-unobserved`; empty unless they saw that whole season."""
    readings, found = findings.evidence.readings, findings.nearby
    months = set(readings.watch.unobserved_months if readings else ())
    if not (months and found.with_neighbours) or months & set(found.unobserved_months):
        return ""
    return f"{_neighbours_name(found)} saw that season. {_effect_on_the_level(findings, found)}"


def neighbour_advice(findings: Findings) -> str:
    """What a message on harmful gaps adds, after a space; empty if a neighbour was given."""
    if findings.neighbours or findings.record is None:
        return ""
    return f" A neighbouring gauge would help, if it saw what this one missed{_nearest(findings)}"


def lengthening_advice(findings: Findings) -> str:
    """What `too-short` adds, after a space."""
    if findings.record is None:
        return ""
    if findings.neighbours:
        return " With --extend, a neighbour can lengthen it." if findings.nearby.used else ""
    return (
        f" A long gauge nearby can lengthen it, if the two share {MIN_SHARED_DAYS} days of "
        f"readings{_nearest(findings, 'long gauge ')}"
    )


def _nearest(findings: Findings, kind: str = "") -> str:
    match findings.nearby.nearest:
        case station, distance if distance <= MAX_NEIGHBOUR_KM:
            return (
                f". The nearest {kind}stored is {station.label}, {distance:.0f} km away: try "
                f"--neighbour {shlex.quote(station.code or '')}."
            )
    return ": give one with --neighbour."


def _storms_text(findings: Findings, storms: list[tuple[str, MissedStorm]]) -> str:
    """The largest by name. Each is ranked among the storms that were seen, and those before it."""
    seen, numbers = findings.surge, findings.numbers
    if seen is None:
        return ""
    peaks = seen.iloc[local_peaks(to_minutes(seen.index) // 60, seen.to_numpy())]
    sentences: list[str] = []
    for name, (time, expected, lower, upper) in storms[:_MAX_NAMED]:
        rank = (peaks > expected).sum() + len(sentences)
        is_ranked = rank < len(_RANKS) and findings.headline is not None
        place = f", which would be its {_RANKS[rank]}largest" if is_ranked else ""
        if sentences and not place:
            break
        sentences.append(
            f"{name} had a storm on {time.day} {MONTHS[time.month - 1]} {time.year}"
            f"{'' if sentences else ', while this gauge was out'}: expect a {findings.quantity} of "
            f"about {numbers.height(expected)} here "
            f"({numbers.plain_height(lower)} to {numbers.plain_height(upper)})"
            f"{place}."
        )
    if others := len(storms) - len(sentences):
        sentences.append(f"The gauge also missed {counted(others, 'smaller storm')}.")
    return " ".join(sentences)


def _effect_on_the_level(findings: Findings, found: Neighbourhood) -> str:
    headline, estimate, period = findings.headline, found.with_neighbours, findings.longest_period
    if not (headline and estimate):
        return ""
    if estimate.unreliable:
        return f"With the gaps filled, {estimate.name} is unreliable. {estimate.unreliable}"
    entry, numbers = estimate.return_levels[period], findings.numbers
    done = "With the record lengthened" if findings.extension else "With the gaps filled"
    return (
        f"{done}, the {period_text(period)}-year {findings.quantity} is "
        f"{numbers.height(entry.level)} ({numbers.interval(entry)}), against the gauge's own "
        f"{numbers.height(headline.return_levels[period].level)}."
    )


def _neighbours_name(found: Neighbourhood) -> str:
    return found.used[0].name if len(found.used) == 1 else "The neighbours"


def _years(spans: Iterable[Span]) -> list[int]:
    return sorted({year for span in spans for year in range(span.start.year, span.end.year + 1)})
