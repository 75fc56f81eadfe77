"""The tables of an analysis."""

import math
from collections.abc import Sequence

import pandas as pd

from surge.analysis.checks.wording import marks_and_neighbours_text
from surge.analysis.findings import Findings
from surge.core.choices import PAPERS_ESTIMATOR
from surge.core.record import Span, days_text
from surge.curves.estimate import IntervalKind
from surge.curves.exceedance import rounded_period
from surge.display.diagnostics import Event
from surge.display.layout import Section
from surge.display.sentences import reference_sea_level
from surge.display.storm_names import label_at
from surge.gev import Estimate
from surge.support.phrases import counted, duration, period_text
from surge.support.precision import NO_VALUE, Precision

# A record with a fault every week must not bury its result.
_MAX_ROWS = 60
INTERVAL_NAMES: dict[str, str] = {
    IntervalKind.PROFILE: "profile likelihood",
    IntervalKind.PERCENTILE: "bootstrap percentile",
    IntervalKind.POSTERIOR: "posterior",
}


def variants(findings: Findings) -> dict[str, Estimate]:
    """The headline under other assumptions, by label. The answer is not among them."""
    marks = findings.settings.lower_bounds
    named = {
        "with neighbours": findings.with_neighbours,
        "without screening": findings.unscreened,
        "with the lower bounds" if marks else "if the gauge missed the peak": findings.sensitivity,
    }
    return {label: e for label, e in named.items() if e and e is not findings.answer}


def leading_estimates(findings: Findings) -> dict[str, Estimate]:
    """The answer and the headline by label, or the headline alone where it is the answer."""
    answer, headline = findings.answer, findings.headline
    if headline is None:
        return {"the answer": answer} if answer else {}
    if answer is None or answer.rests_on == headline.rests_on:
        return {headline.name: answer or headline}
    return {"the answer": answer, f"{headline.name}, gauge alone": headline}


def shown_estimates(findings: Findings) -> dict[str, Estimate]:
    """All of them, unless the record is so short that most would be empty rows."""
    fitted = {name: estimate for name, estimate in findings.estimates.items() if estimate.fitted}
    return fitted if 0 < len(fitted) <= 3 else findings.estimates


def compared_estimates(findings: Findings) -> dict[str, Estimate]:
    """The answer, and then every other estimator and variant, by label."""
    others = {n: e for n, e in shown_estimates(findings).items() if e is not findings.headline}
    return leading_estimates(findings) | others | variants(findings)


def level_table(findings: Findings) -> pd.DataFrame:
    numbers = ["level", "se", "lower", "upper"]
    columns = ["estimator", "period", *numbers, "interval", "unreliable", "caveat"]
    estimates = dict(findings.estimates)
    if findings.answer and marks_and_neighbours_text(findings):
        estimates["answer"] = findings.answer
    rows = [
        vars(estimate)
        | vars(entry)
        | {
            "estimator": name,
            "period": period,
            "interval": estimate.interval and str(estimate.interval),
        }
        for name, estimate in estimates.items()
        for period, entry in estimate.return_levels.items()
    ]
    return pd.DataFrame(rows, columns=columns).set_index(["estimator", "period"])


def answer_table(estimate: Estimate, numbers: Precision) -> pd.DataFrame:
    rows = [
        (
            f"{period_text(period)} years",
            numbers.plain_height(e.level),
            numbers.plain(e.se),
            numbers.interval(e),
        )
        for period, e in estimate.return_levels.items()
    ]
    headings = map(numbers.heading, ("Level", "Standard error", "95% interval"))
    return pd.DataFrame(rows, columns=["Return period", *headings])


def exceedance_table(findings: Findings) -> pd.DataFrame:
    return pd.DataFrame(
        {
            findings.numbers.heading("Height"): f"{entry.level:g}",
            "Reached": entry.how_often,
            "95% interval": entry.interval_text or NO_VALUE,
            "Yearly chance": entry.chance_text or NO_VALUE,
            "Days a year": entry.days_text,
        }
        for entry in findings.exceedances
    )


def level_cells(estimate: Estimate, numbers: Precision) -> dict[str, str]:
    levels = estimate.return_levels.items()
    return {f"{period_text(period)}-year": numbers.with_error(entry) for period, entry in levels}


def variant_section(findings: Findings) -> Section:
    """The paper's own estimate, the gauge alone and the variants, where those are no answer."""
    paper, alone = findings.estimates.get(PAPERS_ESTIMATOR), findings.gauge_alone
    estimates = ({"the gauge alone": alone} if alone else {}) | variants(findings)
    if paper and paper is not findings.headline:
        estimates = {f"the paper's estimator, {PAPERS_ESTIMATOR}": paper} | estimates
    if findings.extension and (paper := findings.extension.paper):
        estimates = {
            f"the paper's estimator, {PAPERS_ESTIMATOR}, on the built record": paper
        } | estimates
    return _comparison("Beside the answer", "Assumption", estimates, findings.numbers)


def estimator_section(findings: Findings) -> Section:
    estimates = shown_estimates(findings)
    caption = "Every estimator" + (
        ", on the gauge alone" if marks_and_neighbours_text(findings) else ""
    )
    return _comparison(caption, "Estimator", estimates, findings.numbers)


def _comparison(
    caption: str, heading: str, estimates: dict[str, Estimate], numbers: Precision
) -> Section:
    """A row for each estimate. Its remarks are footnotes, cited by number."""
    rows, notes = [], list[str]()
    for label, estimate in estimates.items():
        remarks = [f"Unreliable. {estimate.unreliable}"] if estimate.unreliable else []
        remarks += [estimate.caveat] if estimate.caveat else []
        notes += [remark for remark in remarks if remark not in notes]
        cited = ",".join(str(notes.index(remark) + 1) for remark in remarks)
        bootstrapped = estimate.fitted and estimate.interval != IntervalKind.POSTERIOR
        rows.append(
            {heading: f"{label} [{cited}]" if cited else label}
            | level_cells(estimate, numbers)
            | {
                "Shape": f"{estimate.shape:+.2f}" if math.isfinite(estimate.shape) else NO_VALUE,
                "Maxima": str(estimate.years),
                "Failed": str(estimate.failed_refits) if bootstrapped else NO_VALUE,
            }
        )
    numbered = [f"[{number}] {note}" for number, note in enumerate(notes, 1)]
    columns = (
        "The higher the shape, the faster rare levels grow. Maxima counts the years fitted, and "
        "Failed the bootstrap refits that were left out."
    )
    return Section(
        numbers.heading(f"{caption}: level ± standard error"),
        pd.DataFrame(rows),
        [*numbered, columns] if rows else [],
    )


def outage_section(findings: Findings) -> Section:
    outages = findings.outages
    longest = sorted(outages, key=lambda span: -span.hours)[:_MAX_ROWS]
    rows = [{"Days (UTC)": days_text(s), "Length": duration(s.hours)} for s in sorted(longest)]
    return _longest(f"{counted(len(outages), 'outage')} of a week or more", rows, len(outages))


def flag_section(findings: Findings) -> Section:
    flags = findings.flags
    longest = sorted(flags, key=lambda flag: (not flag.excluded, flag.start - flag.end))[:_MAX_ROWS]
    rows = [
        {
            "From (UTC)": f"{flag.start:%Y-%m-%d %H:%M}",
            "Length": duration(Span(flag.start, flag.end).hours),
            "Kind": str(flag.kind),
            "Action": "excluded" if flag.excluded else "kept",
            "Reason": flag.reason,
        }
        for flag in sorted(longest, key=lambda flag: flag.start)
    ]
    return _longest(f"Screening raised {counted(len(flags), 'flag')}", rows, len(flags))


def _longest(caption: str, rows: list[dict[str, str]], total: int) -> Section:
    note = f"These are the {len(rows)} longest. The JSON result lists them all."
    return Section(caption, pd.DataFrame(rows), [note] if total > len(rows) else [])


def year_table(findings: Findings) -> pd.DataFrame:
    numbers = findings.numbers
    rows = [
        {
            "Year": str(year),
            numbers.heading("Maximum"): numbers.plain(row["maximum"]),
            "Time (UTC)": NO_VALUE if pd.isna(row["time"]) else f"{row['time']:%Y-%m-%d %H:%M}",
            "Storm": storm.short_name if (storm := findings.hurricane_at(row["time"])) else "",
            "Observed": f"{row['weight_unconditional']:.1%}",
            "Weight": Precision(2, "").plain(row["weight_conditional"]),
            "Note": ", ".join(
                note
                for note, applies in (
                    ("not fitted", not row["fitted"]),
                    ("incomplete", row["incomplete"]),
                    ("lower bound", year in findings.lower_bounds),
                )
                if applies
            ),
        }
        for year, row in findings.years.iterrows()
    ]
    return pd.DataFrame(rows)


def event_table(analysis: Findings, events: Sequence[Event]) -> pd.DataFrame:
    sea = reference_sea_level(analysis)
    value = f"At {sea}" if sea else analysis.quantity.capitalize()
    return pd.DataFrame(
        {
            "Time (UTC)": f"{event.time:%Y-%m-%d %H:%M}",
            "Storm": label_at(analysis, event.time),
            f"{value} (m)": f"{event.value:.2f}",
            "Level as read (m)": f"{event.level:.2f}",
            "Fitted period (years)": _rarity(event.period),
            "Flags": ", ".join(event.kinds),
        }
        for event in events
    )


def _rarity(period: float) -> str:
    if math.isnan(period):
        return ""
    return "over 1,000" if period > 1000 else rounded_period(period)
