"""Sentences on an analysis: what it is of, and what its answer rests on."""

import math
from collections.abc import Iterable

from surge.analysis.checks.papers_estimate import about_the_papers_estimate, papers_estimate
from surge.analysis.checks.wording import marks_and_neighbours_text
from surge.analysis.findings import Findings, highest_reading
from surge.core.choices import PAPERS_ESTIMATOR, VariableName
from surge.core.record import Source, Span, days_text, to_minutes
from surge.read.datums import datum_label
from surge.storms.watch import DAYS, Watch
from surge.support.phrases import counted, period_text, year_ranges

# A shorter record's length is given to a tenth of a year.
_WHOLE_YEARS_FROM = 5
_YEARS_GIVEN_IN_DAYS = 0.95


def title(findings: Findings) -> str:
    return findings.record.label if findings.record else "Table of yearly maxima"


def basis(findings: Findings) -> str:
    """`72 years of readings in 1938-2020`. Gaps do not count, and nor do a few stray readings."""
    years = findings.fitted_years.index
    span = f" in {year_ranges(range(years[0], years[-1] + 1))}" if len(years) else ""
    if findings.record is None:
        return f"{counted(len(years), 'year')} of maxima{span}"
    recorded = Watch.of(to_minutes(findings.record.levels.index) // 60).years
    if recorded < _YEARS_GIVEN_IN_DAYS:
        days = round(recorded * DAYS)
        return f"{counted(days, 'day')} of readings, {days_text(findings.record.span)}"
    digits = 1 if recorded < _WHOLE_YEARS_FROM else 0
    recorded, used = round(recorded, digits), round(findings.years_of_data, digits)
    text = f"{recorded:g} {'year' if recorded == 1 else 'years'} of readings{span}"
    return text if used == recorded else f"{text}, {used:g} of them used"


def answer_in_brief(findings: Findings) -> str:
    """A station's answer in one line."""
    answer, period, numbers = findings.answer, findings.longest_period, findings.numbers
    if answer is None:
        return f"no return levels from {basis(findings)}"
    entry = answer.return_levels[period]
    text = (
        f"{period_text(period)}-year {findings.quantity} {numbers.amount(entry.level)} "
        f"(95% interval {numbers.interval(entry)}){', UNRELIABLE,' if answer.unreliable else ''} "
        f"from {basis(findings)}"
    )
    if beyond := marks_and_neighbours_text(findings):
        text += f", with {beyond}"
    if alone := findings.gauge_alone:
        text += f" (the gauge alone gives {numbers.amount(alone.return_levels[period].level)})"
    return text


def supplied_sentences(findings: Findings) -> str:
    """What the answer includes, and what the gauge alone gives; empty if it is the headline."""
    if not (phrase := marks_and_neighbours_text(findings)):
        return ""
    text = f"That is with {phrase}."
    bounded = findings.answer.lower_bounds.keys() if findings.answer else set()
    if flagged := bounded - findings.settings.lower_bounds.keys():
        text += f" In {year_ranges(flagged)} the gauge stopped during a storm."
    if alone := findings.gauge_alone:
        numbers, entry = findings.numbers, alone.return_levels[findings.longest_period]
        text += f" The gauge alone gives {numbers.height(entry.level)} ({numbers.interval(entry)})."
    return text


def largest_sentence(findings: Findings) -> str:
    """A water level is moved to today's sea, so the highest reading may be another storm's."""
    maxima, numbers = findings.years["maximum"], findings.numbers
    largest = f"{numbers.amount(maxima.max())}, in {maxima.idxmax()}"
    if storm := findings.hurricane_at(findings.years["time"][maxima.idxmax()]):
        largest += f" ({storm.title_within_sentence})"
    if findings.extension and not findings.headline:
        time, value = highest_reading(findings)
        if not reference_sea_level(findings) and findings.surge is not None:
            time, value = findings.surge.idxmax(), findings.surge.max()
        return f"The largest that was observed here is {numbers.amount(value)}, on {time:%Y-%m-%d}."
    if not (sea := reference_sea_level(findings)):
        return f"The largest on record is {largest}."
    time, reading = highest_reading(findings)
    return (
        f"The highest reading is {numbers.amount(reading)}, in {time.year}. With every year moved "
        f"to {sea}, the largest is {largest}."
    )


def reference_sea_level(findings: Findings) -> str:
    """`the mean sea level of 2020` for a water level, and empty for anything else."""
    if findings.reference and findings.settings.variable == VariableName.LEVEL:
        return f"the mean sea level of {int(findings.reference.year)}"
    return ""


def paper_sentences(findings: Findings) -> str:
    """What the paper's estimator gives for the longest period, and any large difference."""
    if (estimate := papers_estimate(findings)) is None:
        return ""
    subject = f"The paper's estimator, {PAPERS_ESTIMATOR},"
    if not findings.headline:
        subject = f"On the built record, taken as exact, the paper's estimator, {PAPERS_ESTIMATOR},"
    if not estimate.fitted:
        return f"{subject} has no fit. {estimate.unreliable}"
    numbers, entry = findings.numbers, estimate.return_levels[findings.longest_period]
    text = f"{subject} gives {numbers.with_error(entry)} {numbers.unit}".rstrip()
    text += " (bootstrap standard error)" if math.isfinite(entry.se) else ""
    text += ", and is unreliable here." if estimate.unreliable else "."
    return " ".join([text, *(message.text for message in about_the_papers_estimate(findings))])


def spans_by_source(sources: Iterable[Source]) -> dict[tuple[str, str | None], list[Span]]:
    """By name and credit, so that a source with several runs of years is credited once."""
    spans: dict[tuple[str, str | None], list[Span]] = {}
    for source in sources:
        spans.setdefault((source.name, source.credit), []).append(source.span)
    return spans


def datum_sentence(findings: Findings) -> str:
    """What a water level is measured from; empty for anything else."""
    if not (findings.record and findings.reference and reference_sea_level(findings)):
        return ""
    name, mean = findings.record.datum, findings.numbers.amount(findings.reference.mean_level)
    datum = datum_label(name) if name else "the record's unnamed datum"
    return f"Heights are on {datum}, where mean sea level is {mean}."
