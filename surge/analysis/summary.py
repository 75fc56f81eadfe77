"""The summary of an analysis, as the terminal and notebooks show it."""

import html
import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from surge.analysis import display
from surge.analysis.display import Numbers
from surge.analysis.findings import Findings
from surge.core.messages import Message, Severity
from surge.support.phrases import period_text


class Section(NamedTuple):
    """A table with its caption and footnotes."""

    caption: str
    table: pd.DataFrame
    notes: list[str]

    def as_text(self) -> list[str]:
        return ["", self.caption, self.table.to_string(index=False), *self.notes]

    def as_html(self) -> list[str]:
        return [
            f"<p><b>{html.escape(self.caption)}</b></p>",
            self.table.to_html(index=False, border=0),
            *(f"<div><small>{html.escape(note)}</small></div>" for note in self.notes),
        ]


def opening(findings: Findings) -> list[str]:
    """The answer in one sentence, and then why its estimator leads."""
    headline, period, numbers = findings.headline, findings.longest_period, Numbers.of(findings)
    if headline is None or not headline.fitted:
        return ["No return levels can be given."]
    entry = headline.return_levels[period]
    answer = f"The {period_text(period)}-year {findings.quantity} is {numbers.amount(entry.level)}"
    if math.isfinite(entry.lower):
        answer += f", with a 95% interval of {numbers.interval(entry)} {numbers.unit}".rstrip()
    return [f"{answer}.", findings.headline_reason or ""]


def sections(findings: Findings) -> list[Section]:
    headline, numbers = findings.headline, Numbers.of(findings)
    if headline is None:
        return [Section("Yearly maxima", display.year_table(findings), [])]
    kind = display.INTERVAL_NAMES.get(headline.interval or "")
    caption = f"Headline: {headline.name}" + (f", with {kind} intervals" if kind else "")
    verdict = [f"UNRELIABLE. {headline.unreliable}"] if headline.unreliable else []
    parts = [Section(caption, display.headline_table(headline, numbers), verdict)]
    if findings.exceedances:
        table = display.exceedance_table(findings)
        parts.append(Section("How often each height is reached", table, []))
    for caption, heading, estimates in (
        ("Beside the headline", "Assumption", display.beside_the_headline(findings)),
        ("Every estimator: level ± standard error", "Estimator", display.shown_estimates(findings)),
    ):
        if estimates:
            notes: list[str] = []
            table = display.comparison_table(estimates, numbers, notes, heading)
            numbered = [f"{number}. {note}" for number, note in enumerate(notes, 1)]
            parts.append(Section(numbers.heading(caption), table, numbered))
    return parts


def as_text(findings: Findings, messages: Sequence[Message]) -> str:
    critical, others = labelled(messages)
    answer, *explanation = opening(findings)
    lines = [
        f"{display.title(findings)}: {display.basis(findings)}",
        answer,
        *critical,
        *explanation,
    ]
    for section in sections(findings):
        lines += section.as_text()
    return "\n".join([*lines, "", *others]).strip()


def as_html(findings: Findings, messages: Sequence[Message]) -> str:
    escape = html.escape
    critical, others = labelled(messages)
    parts = [f"<h4>{escape(display.title(findings))}</h4><p>{escape(display.basis(findings))}</p>"]
    parts.append(f"<p>{escape(' '.join(opening(findings)))}</p>")
    parts += [f"<p><b>{escape(text)}</b></p>" for text in critical]
    for section in sections(findings):
        parts += section.as_html()
    parts.append(f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in others)}</ul>")
    return "\n".join(parts)


def labelled(messages: Sequence[Message]) -> tuple[list[str], list[str]]:
    """The critical messages and the others, each led by its severity."""
    texts = [f"{message.severity.capitalize()}: {message.text}" for message in messages]
    count = sum(message.severity == Severity.CRITICAL for message in messages)
    return texts[:count], texts[count:]
