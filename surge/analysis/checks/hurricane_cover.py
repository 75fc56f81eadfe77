"""Whether the answer allows for a missed hurricane, through a high-water mark or a neighbour."""

from typing import NamedTuple

from surge.analysis.findings import Findings
from surge.core.record import Span, block_year
from surge.curves.estimate import Support
from surge.estimators.evidence import Evidence
from surge.hurricanes.history import Hurricane, is_watched


class Sighting(NamedTuple):
    """A neighbour watched the storm, and read this `surge` in metres at its own gauge."""

    name: str
    surge: float
    is_in_answer: bool


def sighting(findings: Findings, storm: Hurricane) -> Sighting | None:
    """What a neighbour saw of a storm, from a used neighbour if there is one."""
    filled, day = findings.nearby.filled, storm.peak_day
    # Short gaps are never filled, and nor is a storm that the gauge read higher before it stopped.
    is_filled = bool(
        filled and _is_unbroken(filled.evidence, day) and not _is_unbroken(findings.evidence, day)
    )
    for near in sorted(findings.neighbours, key=lambda n: (not n.used, -(n.agreement or 0))):
        if near.surge is not None and is_watched(storm, near.surge.index):
            is_in_answer = near.used and is_filled and _rests_on(findings, Support.NEIGHBOURS)
            surge = float(near.surge[storm.start : storm.end].max())
            return Sighting(near.name, surge, is_in_answer)
    return None


def year_of(findings: Findings, storm: Hurricane) -> int:
    return block_year(storm.strongest, findings.settings.year_start)


def has_mark(findings: Findings, storm: Hurricane) -> bool:
    """A lower bound with no height is no mark: it says nothing of how high the storm went."""
    height = findings.settings.lower_bounds.get(year_of(findings, storm))
    return height is not None and _rests_on(findings, Support.MARKS)


def is_covered(findings: Findings, storm: Hurricane) -> bool:
    seen = sighting(findings, storm)
    return has_mark(findings, storm) or bool(seen and seen.is_in_answer)


def uncovered(findings: Findings) -> list[Hurricane]:
    """The missed storms that the answer leaves out, strongest first."""
    history = findings.hurricane_history
    return [storm for storm in history.missed if not is_covered(findings, storm)] if history else []


def _rests_on(findings: Findings, support: Support) -> bool:
    return findings.answer is not None and support in findings.answer.rests_on


def _is_unbroken(evidence: Evidence, span: Span) -> bool:
    assert evidence.readings, "a record always has them"
    watch, (start, end) = evidence.readings.watch, (time.timestamp() // 3600 for time in span)
    return bool(((watch.starts <= start + 1) & (watch.ends >= end - 1)).any())
