"""An analysis in words and tables, as the terminal and notebooks show it."""

import math
from collections.abc import Sequence

import pandas as pd

from surge.analysis import display
from surge.analysis.display import Numbers
from surge.analysis.findings import Findings
from surge.core.messages import Message
from surge.curves.estimate import Estimate
from surge.support.phrases import period_text
from surge.support.summary import Section, Summary

NO_SURGE = "There is no surge in this record, so the levels below mean nothing."
_PAPERS_SIX = ("mle-cond", "mle-uncond", "mle-obs", "mom-cond", "mom-uncond", "mom-obs")
_PAPERS_TEN = (*_PAPERS_SIX, "mle-complete", "mle-complete10", "mom-complete", "mom-complete10")


def summarise(findings: Findings, messages: Sequence[Message], *, brief: bool = False) -> Summary:
    """A `brief` one sets only the paper's estimators beside the headline, and explains little."""
    headline, numbers = findings.headline, Numbers.of(findings)
    codes = {message.code for message in messages}
    answer = NO_SURGE if "no-surge" in codes else _answer(findings)
    answer += " It does not cover tsunamis." if "tsunami" in codes and headline else ""
    headings = f"{display.title(findings)}: {display.basis(findings)}", answer
    if headline is None:
        return Summary(headings, [Section("Yearly maxima", display.year_table(findings))], messages)
    kind = display.INTERVAL_NAMES.get(headline.interval or "")
    caption = f"Headline: {headline.name}" + (f", with {kind} intervals" if kind else "")
    notes = [] if brief else [findings.headline_reason or ""]
    sections = [
        Section(caption, display.headline_table(headline, numbers), notes),
        Section("How often each height is reached", display.exceedance_table(findings)),
    ]
    if brief:
        sections.append(_beside_the_papers(findings))
    else:
        sections += [display.variant_section(findings), display.estimator_section(findings)]
    return Summary(headings, sections, messages)


def _answer(findings: Findings) -> str:
    headline, period, numbers = findings.headline, findings.longest_period, Numbers.of(findings)
    if headline is None or not headline.fitted:
        return "No return levels can be given."
    entry = headline.return_levels[period]
    answer = f"The {period_text(period)}-year {findings.quantity} is {numbers.amount(entry.level)}"
    if math.isfinite(entry.lower):
        answer += f", with a 95% interval of {numbers.interval(entry)} {numbers.unit}".rstrip()
    return f"{answer}."


def _beside_the_papers(findings: Findings) -> Section:
    papers, numbers = _PAPERS_TEN if findings.settings.paper else _PAPERS_SIX, Numbers.of(findings)
    headline, *others = findings.estimates.items()
    estimates = [
        headline,
        *((f"  {label}", variant) for label, variant in display.variants(findings).items()),
        *((name, estimate) for name, estimate in others if name in papers),
    ]
    rows = [
        {numbers.heading("Level ± standard error"): label + _marks(estimate)}
        | display.level_cells(estimate, numbers)
        for label, estimate in estimates
    ]
    return Section("", pd.DataFrame(rows))


def _marks(estimate: Estimate) -> str:
    if estimate.unreliable and estimate.fitted:
        return " (unreliable)"
    return " (depends on the datum)" if estimate.caveat else ""
