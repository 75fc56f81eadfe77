"""Messages about a record that was lengthened from its neighbours."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from surge.analysis.checks.wording import built_years, shared_time
from surge.analysis.findings import HARMFUL_SHARE, Extension, Findings
from surge.core.messages import Message, caution, note
from surge.neighbours.comparison import Comparison
from surge.support.phrases import listed, period_text
from surge.support.precision import METRES


def about_the_lengthening(findings: Findings) -> Iterator[Message]:
    if not (extension := findings.extension):
        return
    comparison = extension.neighbour.comparison
    assert comparison
    yield _lengthened(findings, extension, comparison)
    yield from _disagreement(findings, extension)
    if offset := comparison.clock_offset_hours:
        yield caution(
            "logger-clock",
            f"The tide and the surge both come about {abs(offset)} hours "
            f"{'later' if offset > 0 else 'earlier'} here than at {extension.neighbour.name}, as "
            f"if the clock were on UTC{offset:+d}. That was allowed for, and does not move the "
            "levels. To put the times right, give the file's zone with --tz or --force-tz.",
            hours=offset,
        )
    yield from _long_gauges_warnings(extension.neighbours_warnings)


def _lengthened(findings: Findings, extension: Extension, comparison: Comparison) -> Message:
    margins, period = extension.margins_by_days, period_text(findings.longest_period)
    now, lasting = margins[comparison.days], margins[math.inf]
    text = (
        f"These levels rest on {built_years(findings)} that were not observed here. They are built "
        f"from {listed(near.name for near in findings.nearby.used)}, after a comparison of "
        f"{shared_time(comparison)}."
    )
    if math.isfinite(now):
        text += (
            f" The transfer may be out by ±{METRES.amount(now)} at the {period}-year level, which "
            "the interval includes."
        )
        if 365 in margins:
            text += f" A year's readings would leave ±{METRES.amount(margins[365])}."
        text += (
            f" However long you record, ±{METRES.amount(lasting)} remains, because the largest "
            "storms differ between places."
        )
    return caution(
        "lengthened", text, shared_days=comparison.days, margin=now, least_margin=lasting
    )


def _disagreement(findings: Findings, extension: Extension) -> Iterator[Message]:
    if len(extension.levels_by_neighbour) < 2:
        return
    levels = [level for _, level in extension.levels_by_neighbour]
    height = findings.numbers.height
    each = listed(f"{height(at)} from {name}" for name, at in extension.levels_by_neighbour)
    difference = max(levels) - min(levels)
    text = (
        f"The neighbours' answers differ by {METRES.amount(difference)}: the "
        f"{period_text(findings.longest_period)}-year {findings.quantity} is {each}. The answer "
        f"takes each hour from {extension.neighbour.name} where it can, as the most like this site."
    )
    is_higher = findings.relative_change(max(levels), since=findings.answer) > 2 * HARMFUL_SHARE
    is_wide = difference > max(extension.margins_by_days.values())
    yield (caution if is_higher or is_wide else note)(
        "neighbours-differ", text, difference=difference
    )


def _long_gauges_warnings(warnings: Sequence[Message]) -> Iterator[Message]:
    """An option that one advises would change the site. Each says so, as it may be read alone."""
    for warning in warnings:
        text = (
            f"At the long gauge, {warning.values['neighbour']}: {warning.text.rstrip('.')}. "
            "(Options that you type apply to the site. The long gauge takes exclude and "
            "datum_steps, but not keep, from its entry in stations.toml.)"
        )
        yield replace(warning, text=text)
