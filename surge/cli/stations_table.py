"""What `surge report` and `refresh` print: one table, and then the warnings."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from surge.cli.terminal import is_too_wide, print_error, print_json, print_table, say, tell, warn
from surge.core.messages import Message, Severity
from surge.report.rows import Level, Row
from surge.report.stations import Run
from surge.report.task import Outcome
from surge.report.terms import HOW_TO_SET_USER, Terms
from surge.support.precision import METRES
from surge.support.strict_json import plain


def show_run(run: Run, about_the_file: list[Message], *, has_user: bool, as_json: bool) -> None:
    """`about_the_file` are the warnings about stations.toml."""
    outcomes = [o for station in run.stations for o in (*station.outcomes, *station.also_redone)]
    reports = [(o, row) for o in outcomes if o.page and (row := Row.read(o.page.parent))]
    if as_json:
        print_json([_json_entry(o) for station in run.stations for o in station.outcomes])
    elif run.index and reports:
        _print_to_fit(_table(reports))
        if len(run.stations) == 1:
            _show_in_full(reports)
        say("Index: {}; as a table: {}".format(*run.index))
    for outcome, row in reports:
        tell(_warnings(outcome, row))
    for page in (page for station in run.stations for page in station.stale):
        warn(
            [
                f"{page} is out of date, and now says so: its station's readings have changed. "
                "The command that makes it again is at its foot."
            ]
        )
    tell(about_the_file)
    if not has_user and any(o.redone and Terms.of(row.credits, None).notice for o, row in reports):
        warn([HOW_TO_SET_USER])
    for outcome in outcomes:
        if outcome.error:
            print_error(f"{outcome.code}: {outcome.error}")


def _print_to_fit(table: pd.DataFrame) -> None:
    """In a narrow window the last column goes under the table, with like stations together."""
    if not is_too_wide(table):
        print_table(table)
        return
    print_table(table.drop(columns="What changed"))
    for change, rows in table.groupby("What changed", sort=False):
        stations = "All" if len(rows) == len(table) else ", ".join(dict.fromkeys(rows["Station"]))
        if change:
            say(f"{stations}: {change}")


def _table(reports: list[tuple[Outcome, Row]]) -> pd.DataFrame:
    """If every row gives the same level, the heading names it, and no column need do so."""
    names = [f"{row.leading_period}-year {row.quantity}" for _, row in reports]
    is_alike = len(set(names)) == 1
    lines = []
    for name, (outcome, row) in zip(names, reports, strict=True):
        period = row.leading_period
        level, paper = (found.get(period, Level()) for found in (row.levels, row.papers_levels))
        critical = f" ({len(row.critical)} CRITICAL)" if row.critical else ""
        lines.append(
            {
                "Station": outcome.label,
                "Level": "" if is_alike else f"{row.quantity}, {period}-year",
                f"{name} (m)" if is_alike else "Metres": METRES.plain(level.level),
                "95% interval": METRES.interval(level),
                "Paper": METRES.plain(paper.level) + ("?" if row.paper_unreliable else ""),
                "Before": _before(row.stamp.previous_levels.get(period)) if outcome.redone else "",
                "Design height": _design_cell(row, outcome.redone),
                "Warnings": f"{row.warnings}{critical}",
                "What changed": row.stamp.changes if outcome.redone else "unchanged",
            }
        )
    return pd.DataFrame(lines)


def _before(level: float | None) -> str:
    return "" if level is None else METRES.plain(level)


def _design_cell(row: Row, is_redone: bool) -> str:
    if not row.design:
        return ""
    change = f" ({row.design_move})" if is_redone and row.design_move else ""
    return f"{METRES.plain(row.design_level)}{change} on {row.design['datum']}"


def _show_in_full(reports: list[tuple[Outcome, Row]]) -> None:
    """There is room for one station's changes as sentences."""
    for outcome, _ in reports:
        say(f"Report: {outcome.page}")
        for change in outcome.changes:
            say(f"  {change}")


def _warnings(outcome: Outcome, row: Row) -> list[Message]:
    """A scheduler mails every line, so an unchanged station repeats only what needs action."""
    told = (Severity.CRITICAL, Severity.CAUTION) if outcome.redone else (Severity.CRITICAL,)
    where = outcome.label if row.folder == outcome.code else f"{outcome.label}, {row.quantity}"
    return [replace(m, text=f"{where}: {m.text}") for m in outcome.messages if m.severity in told]


def _json_entry(outcome: Outcome) -> dict[str, Any]:
    return dict(plain(asdict(outcome) | {"page": outcome.page and str(outcome.page)}))
