"""An analysis as tables and short text, for notebooks, the terminal and pages alike."""

import html
import math
from dataclasses import asdict, dataclass

import pandas as pd

from surge.analysis.findings import Findings
from surge.gev import Estimate, ReturnLevel
from surge.gev.estimates import PERCENTILE, PROFILE
from surge.support.phrases import counted, period_text, year_ranges

NO_VALUE = "–"
# Half the last digit that results show, in metres.
NOTICEABLE = 0.005
INTERVAL_NAMES = {PROFILE: "profile likelihood", PERCENTILE: "bootstrap percentile"}


@dataclass(frozen=True)
class Numbers:
    """Heights at a sensible precision: centimetres, or the like in a table's own unit."""

    decimals: int
    unit: str

    @classmethod
    def of(cls, findings: Findings) -> "Numbers":
        scatter = findings.years["maximum"].std()
        if findings.unit or not scatter > 0:
            return cls(2, findings.unit)
        return cls(max(0, 1 - math.floor(math.log10(scatter))), "")

    def plain(self, value: float) -> str:
        return f"{value:.{self.decimals}f}" if math.isfinite(value) else NO_VALUE

    def amount(self, value: float) -> str:
        return f"{self.plain(value)} {self.unit}".strip() if math.isfinite(value) else "unknown"

    def with_error(self, entry: ReturnLevel) -> str:
        error = f" ± {self.plain(entry.se)}" if math.isfinite(entry.se) else ""
        return self.plain(entry.level) + error

    def interval(self, entry: ReturnLevel) -> str:
        if math.isnan(entry.lower):
            return NO_VALUE
        if math.isnan(entry.upper):
            return f"over {self.plain(entry.lower)}"
        return f"{self.plain(entry.lower)} to {self.plain(entry.upper)}"

    def heading(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name


def title(findings: Findings) -> str:
    return findings.record.label if findings.record else "Table of yearly maxima"


def basis(findings: Findings) -> str:
    """`75 years of surge maxima, 1938-2020`."""
    years = findings.fitted_years.index
    what = f"{findings.quantity} maxima" if findings.record else "maxima"
    span = f", {year_ranges(range(years[0], years[-1] + 1))}" if len(years) else ""
    return f"{counted(len(years), 'year')} of {what}{span}"


def headline_sentence(findings: Findings) -> str:
    headline, period, numbers = findings.headline, findings.longest_period, Numbers.of(findings)
    if headline is None or not headline.fitted:
        return f"no return levels from {basis(findings)}"
    entry = headline.return_levels[period]
    return (
        f"{period_text(period)}-year level {numbers.amount(entry.level)} (95% interval "
        f"{numbers.interval(entry)}){', UNRELIABLE,' if headline.unreliable else ''} "
        f"from {basis(findings)}"
    )


def variants(findings: Findings) -> dict[str, Estimate]:
    """The headline under other assumptions, by label."""
    named = {
        "without screening": findings.unscreened,
        "if the gauge missed the peak": findings.sensitivity,
    }
    return {label: estimate for label, estimate in named.items() if estimate}


def level_table(findings: Findings) -> pd.DataFrame:
    columns = [
        "estimator",
        "period",
        "level",
        "se",
        "lower",
        "upper",
        "interval",
        "unreliable",
        "caveat",
    ]
    rows = [
        asdict(estimate) | asdict(entry) | {"estimator": name, "period": period}
        for name, estimate in findings.estimates.items()
        for period, entry in estimate.return_levels.items()
    ]
    return pd.DataFrame(rows, columns=columns).set_index(["estimator", "period"])


def headline_table(estimate: Estimate, numbers: Numbers) -> pd.DataFrame:
    rows = [
        (
            f"{period_text(period)} years",
            numbers.plain(e.level),
            numbers.plain(e.se),
            numbers.interval(e),
        )
        for period, e in estimate.return_levels.items()
    ]
    headings = map(numbers.heading, ("Level", "Standard error", "95% interval"))
    return pd.DataFrame(rows, columns=["Return period", *headings])


def comparison_table(
    estimates: dict[str, Estimate], numbers: Numbers, notes: list[str], heading: str = "Estimator"
) -> pd.DataFrame:
    """A row for each estimate. Its remarks are added to `notes`, and cited by number."""
    rows = []
    for label, estimate in estimates.items():
        remarks = [f"Unreliable. {estimate.unreliable}"] if estimate.unreliable else []
        remarks += [estimate.caveat] if estimate.caveat else []
        notes += [remark for remark in remarks if remark not in notes]
        levels = estimate.return_levels.items()
        rows.append(
            {heading: label}
            | {f"{period_text(period)}-year": numbers.with_error(entry) for period, entry in levels}
            | {
                "Shape": f"{estimate.shape:+.2f}" if estimate.fitted else NO_VALUE,
                "Years": str(estimate.years),
                "Failed": str(estimate.failed_refits) if estimate.fitted else NO_VALUE,
                "Note": ",".join(str(notes.index(remark) + 1) for remark in remarks),
            }
        )
    return pd.DataFrame(rows)


def year_table(findings: Findings) -> pd.DataFrame:
    numbers = Numbers.of(findings)
    rows = [
        {
            "Year": str(year),
            numbers.heading("Maximum"): numbers.plain(row["maximum"]),
            "Time (UTC)": NO_VALUE if pd.isna(row["time"]) else f"{row['time']:%Y-%m-%d %H:%M}",
            "Observed": f"{row['weight_unconditional']:.1%}",
            "Weight": Numbers(2, "").plain(row["weight_conditional"]),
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


def sections(findings: Findings) -> list[tuple[str, pd.DataFrame, list[str]]]:
    """The summary: a caption, a table and its footnotes for each part."""
    headline, numbers = findings.headline, Numbers.of(findings)
    if headline is None:
        return [("Yearly maxima", year_table(findings), [])]
    kind = INTERVAL_NAMES.get(headline.interval or "")
    caption = f"Headline: {headline.name}" + (f", with {kind} intervals" if kind else "")
    verdict = [f"UNRELIABLE. {headline.unreliable}"] if headline.unreliable else []
    parts = [(caption, headline_table(headline, numbers), verdict)]
    for caption, heading, estimates in (
        ("The headline under other assumptions", "Assumption", variants(findings)),
        ("Every estimator: level ± bootstrap standard error", "Estimator", findings.estimates),
    ):
        if estimates:
            notes: list[str] = []
            table = comparison_table(estimates, numbers, notes, heading)
            numbered = [f"{number}. {note}" for number, note in enumerate(notes, 1)]
            parts.append((numbers.heading(caption), table, numbered))
    return parts


def as_text(findings: Findings, warnings: tuple[str, ...]) -> str:
    lines = [f"{title(findings)}: {basis(findings)}"]
    for caption, table, notes in sections(findings):
        lines += ["", caption, table.to_string(index=False), *notes]
    return "\n".join([*lines, "", *(f"Warning: {warning}" for warning in warnings)]).strip()


def as_html(findings: Findings, warnings: tuple[str, ...]) -> str:
    escape = html.escape
    parts = [f"<h4>{escape(title(findings))}</h4><p>{escape(basis(findings))}</p>"]
    if warnings:
        parts.append(f"<ul>{''.join(f'<li>{escape(warning)}</li>' for warning in warnings)}</ul>")
    for caption, table, notes in sections(findings):
        parts += [f"<p><b>{escape(caption)}</b></p>", table.to_html(index=False, border=0)]
        parts += [f"<div><small>{escape(note)}</small></div>" for note in notes]
    return "\n".join(parts)
