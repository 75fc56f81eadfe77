"""The summary of an analysis, as the terminal and notebooks show it."""

import html
from collections.abc import Sequence

import pandas as pd

from surge.analysis import display
from surge.analysis.display import Numbers
from surge.analysis.findings import Findings
from surge.core.messages import Message, Severity
from surge.support.phrases import period_text


def opening(findings: Findings) -> list[str]:
    """The answer in one sentence, and then why its estimator leads."""
    headline, period, numbers = findings.headline, findings.longest_period, Numbers.of(findings)
    if headline is None or not headline.fitted:
        return ["No return levels can be given."]
    entry = headline.return_levels[period]
    answer = f"The {period_text(period)}-year {findings.quantity} is {numbers.amount(entry.level)}"
    if (interval := numbers.interval(entry)) != display.NO_VALUE:
        answer += f", with a 95% interval of {interval} {numbers.unit}".rstrip()
    return [f"{answer}.", findings.headline_reason or ""]


def sections(findings: Findings) -> list[tuple[str, pd.DataFrame, list[str]]]:
    """A caption, a table and its footnotes for each part."""
    headline, numbers = findings.headline, Numbers.of(findings)
    if headline is None:
        return [("Yearly maxima", display.year_table(findings), [])]
    kind = display.INTERVAL_NAMES.get(headline.interval or "")
    caption = f"Headline: {headline.name}" + (f", with {kind} intervals" if kind else "")
    verdict = [f"UNRELIABLE. {headline.unreliable}"] if headline.unreliable else []
    parts = [(caption, display.headline_table(headline, numbers), verdict)]
    if findings.exceedances:
        parts.append(("How often each height is reached", display.exceedance_table(findings), []))
    for caption, heading, estimates in (
        ("Beside the headline", "Assumption", display.beside_the_headline(findings)),
        ("Every estimator: level ± standard error", "Estimator", display.shown_estimates(findings)),
    ):
        if estimates:
            notes: list[str] = []
            table = display.comparison_table(estimates, numbers, notes, heading)
            numbered = [f"{number}. {note}" for number, note in enumerate(notes, 1)]
            parts.append((numbers.heading(caption), table, numbered))
    return parts


def as_text(findings: Findings, messages: Sequence[Message]) -> str:
    grave, others = _labelled(messages)
    answer, *explanation = opening(findings)
    lines = [f"{display.title(findings)}: {display.basis(findings)}", answer, *grave, *explanation]
    for caption, table, notes in sections(findings):
        lines += ["", caption, table.to_string(index=False), *notes]
    return "\n".join([*lines, "", *others]).strip()


def as_html(findings: Findings, messages: Sequence[Message]) -> str:
    escape = html.escape
    grave, others = _labelled(messages)
    parts = [f"<h4>{escape(display.title(findings))}</h4><p>{escape(display.basis(findings))}</p>"]
    parts.append(f"<p>{escape(' '.join(opening(findings)))}</p>")
    parts += [f"<p><b>{escape(text)}</b></p>" for text in grave]
    for caption, table, notes in sections(findings):
        parts += [f"<p><b>{escape(caption)}</b></p>", table.to_html(index=False, border=0)]
        parts += [f"<div><small>{escape(note)}</small></div>" for note in notes]
    parts.append(f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in others)}</ul>")
    return "\n".join(parts)


def _labelled(messages: Sequence[Message]) -> tuple[list[str], list[str]]:
    """The critical messages and the others, each led by its severity."""
    texts = [f"{message.severity.capitalize()}: {message.text}" for message in messages]
    grave = sum(message.severity == Severity.CRITICAL for message in messages)
    return texts[:grave], texts[grave:]
