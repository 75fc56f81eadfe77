"""An analysis in words and tables, as the terminal and notebooks show it."""

import math
from collections.abc import Sequence

import pandas as pd

from surge.analysis.checks.papers_estimate import PAPER_DIFFERS
from surge.analysis.findings import Findings
from surge.core.choices import VariableName
from surge.core.messages import Message
from surge.curves.estimate import Estimate
from surge.display.layout import Section, Summary
from surge.display.sentences import (
    basis,
    datum_sentence,
    largest_sentence,
    paper_sentences,
    supplied_sentences,
    title,
)
from surge.display.tables import (
    INTERVAL_NAMES,
    answer_table,
    estimator_section,
    exceedance_table,
    leading_estimates,
    level_cells,
    variant_section,
    variants,
    year_table,
)
from surge.support.phrases import period_text

NO_SURGE = "There is no surge in this record, so the levels below mean nothing."
_PAPERS_SIX = ("mle-cond", "mle-uncond", "mle-obs", "mom-cond", "mom-uncond", "mom-obs")
_PAPERS_TEN = (*_PAPERS_SIX, "mle-complete", "mle-complete10", "mom-complete", "mom-complete10")


def summarise(findings: Findings, messages: Sequence[Message], *, brief: bool = False) -> Summary:
    """A `brief` one sets only the paper's estimators beside the headline, and explains little."""
    leading, numbers = findings.answer or findings.headline, findings.numbers
    codes = {message.code for message in messages}
    answer = NO_SURGE if "no-surge" in codes else _answer(findings)
    answer += " It does not cover tsunamis." if "tsunami" in codes and leading else ""
    headings = f"{title(findings)}: {basis(findings)}", answer
    if leading is None:
        return Summary(headings, [Section("Yearly maxima", year_table(findings))], messages)
    kind = INTERVAL_NAMES.get(leading.interval or "")
    caption = f"Answer: {leading.name}" + (f", with {kind} intervals" if kind else "")
    notes = list(filter(None, (findings.headline_reason, largest_sentence(findings))))
    sections = [
        Section(caption, answer_table(leading, numbers), [] if brief else notes),
        Section("How often each height is reached", exceedance_table(findings)),
    ]
    if brief and findings.headline:
        sections.append(_beside_the_papers(findings))
    elif not brief:
        sections += [variant_section(findings), estimator_section(findings)]
    remarks = filter(
        None, (supplied_sentences(findings), paper_sentences(findings), datum_sentence(findings))
    )
    others = [message for message in messages if message.code != PAPER_DIFFERS]
    return Summary(headings, sections, others, remarks=list(remarks))


def _answer(findings: Findings) -> str:
    period, numbers = findings.longest_period, findings.numbers
    if findings.answer is None:
        return "No return levels can be given."
    entry = findings.answer.return_levels[period]
    answer = f"The {period_text(period)}-year {findings.quantity} is {numbers.amount(entry.level)}"
    if math.isfinite(entry.lower):
        answer += f", with a 95% interval of {numbers.interval(entry)} {numbers.unit}".rstrip()
    return f"{answer}."


def _beside_the_papers(findings: Findings) -> Section:
    papers, numbers = _PAPERS_TEN if findings.settings.paper else _PAPERS_SIX, findings.numbers
    others = list(findings.estimates.items())[1:]
    # A water level's datum is arbitrary, so an estimator that depends on it means nothing there.
    any_datum = findings.settings.variable == VariableName.LEVEL and not findings.settings.paper
    estimates = [
        *leading_estimates(findings).items(),
        *((f"  {label}", variant) for label, variant in variants(findings).items()),
        *((name, e) for name, e in others if name in papers and not (any_datum and e.caveat)),
    ]
    rows = [
        {numbers.heading("Level ± standard error"): label + _marks(estimate)}
        | level_cells(estimate, numbers)
        for label, estimate in estimates
    ]
    return Section("", pd.DataFrame(rows))


def _marks(estimate: Estimate) -> str:
    if estimate.unreliable and estimate.fitted:
        return " (unreliable)"
    return " (depends on the datum)" if estimate.caveat else ""
