"""The storms' names, as plots, tables and a design's notes show them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from surge.analysis.checks.hurricane_cover import has_mark, is_covered, uncovered, year_of
from surge.analysis.findings import Findings
from surge.core.messages import Message, Severity, caution
from surge.display.layout import Section
from surge.hurricanes.history import Hurricane
from surge.hurricanes.tracks import TRACKS_CREDIT, UNNAMED
from surge.support.phrases import listed
from surge.support.precision import METRES, NO_VALUE

# More names would swamp the design height that they stand beside.
_MAX_NAMED_MISSES = 4


def label_at(findings: Findings, time: pd.Timestamp) -> str:
    """`Juan, 2003`; empty if no storm of the tracks was passing."""
    storm = findings.hurricane_at(time)
    return storm.label if storm else ""


# More names would hide the points of a plot.
_MAX_NAMED_PEAKS = 3


def named_maxima(findings: Findings, years: pd.DataFrame) -> dict[int, str]:
    """The storms behind the largest maxima of these years, largest first."""
    times = years.nlargest(_MAX_NAMED_PEAKS, "maximum")["time"]
    return {year: label for year, time in times.items() if (label := label_at(findings, time))}


def missed_years(findings: Findings) -> dict[int, str]:
    """The years with a missed storm, worst first. The worst few have a label, the rest none."""
    by_year: dict[int, list[Hurricane]] = {}
    for storm in findings.hurricane_history.missed if findings.hurricane_history else ():
        by_year.setdefault(year_of(findings, storm), []).append(storm)
    return {
        year: _joint_label(storms) if rank < _MAX_NAMED_MISSES else ""
        for rank, (year, storms) in enumerate(by_year.items())
    }


def _joint_label(storms: list[Hurricane]) -> str:
    """`Carol, Edna`, or the year itself if none has a name."""
    names = [storm.name for storm in storms if storm.name != UNNAMED]
    return ", ".join(names) or str(storms[0].time.year)


def left_out_sentence(findings: Findings) -> str:
    """What stands beside a design's height; empty once every missed storm is covered."""
    if not (storms := uncovered(findings)):
        return ""
    named = sorted(storms[:_MAX_NAMED_MISSES], key=lambda storm: storm.time)
    names = [f"{storm.title_within_sentence} ({storm.time.year})" for storm in named]
    if others := len(storms) - len(named):
        names.append(f"{others} more")
    return f"These heights may be too low: the record lacks {listed(names)}."


def hurricane_section(findings: Findings) -> Section:
    rows = [
        {
            "Storm": storm.name,
            "Day (UTC)": f"{storm.time:%Y-%m-%d}",
            "Distance (km)": _distance_cell(storm),
            "Wind (knots)": NO_VALUE if storm.wind_kt is None else f"{storm.wind_kt:.0f}",
            "Surge (m)": _surge_cell(storm),
            "Watched": _watched_cell(findings, storm),
        }
        for storm in findings.hurricanes
    ]
    notes = [f"The distance and wind are at the closest approach. Tracks: {TRACKS_CREDIT}."]
    if findings.extension:
        notes.append("The surges, and what was watched, are those of the lengthened record.")
    return Section("Hurricanes that passed near", pd.DataFrame(rows), notes)


def _distance_cell(storm: Hurricane) -> str:
    return f"{storm.distance_km:.0f}" + (f" from {storm.long_gauge}" if storm.long_gauge else "")


def _surge_cell(storm: Hurricane) -> str:
    return METRES.plain(storm.surge) if storm.watched and storm.surge is not None else NO_VALUE


def _watched_cell(findings: Findings, storm: Hurricane) -> str:
    if storm.watched:
        return "yes, but calm" if storm.calm else "yes"
    if has_mark(findings, storm):
        return "no; has a mark"
    return "by a neighbour" if is_covered(findings, storm) else "NO"


# A gauge that closed long ago has missed dozens. More than these in full would bury the rest.
_MAX_MISSED_STORMS_IN_FULL = 3


def with_hurricanes_folded(messages: Sequence[Message]) -> list[Message]:
    """For a screen or a page: the worst missed storms, then the rest and the advice in one."""
    missed = [m for m in messages if m.code == "missed-hurricane" and m.severity != Severity.NOTE]
    if len(missed) < 2:
        return list(messages)
    worst = [
        replace(m, text=m.text.removesuffix(m.values["advice"]).rstrip())
        for m in missed[:_MAX_MISSED_STORMS_IN_FULL]
    ]
    closing = missed[0].values["advice"]
    if rest := sorted(
        missed[_MAX_MISSED_STORMS_IN_FULL:], key=lambda message: message.values["time"]
    ):
        closing = f"The record also lacks {'; '.join(m.values['label'] for m in rest)}. {closing}"
    others, first = [m for m in messages if m not in missed], messages.index(missed[0])
    return [*others[:first], *worst, caution("missed-hurricane", closing), *others[first:]]
