"""An analysis or a design in the terminal."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from surge.analysis import Analysis, display, summary
from surge.cli.terminal import print_json, print_table, say, tell
from surge.core.messages import Severity
from surge.core.record import days_text
from surge.support.phrases import counted

if TYPE_CHECKING:
    from surge.design.result import Design

_MOST_OUTAGES = 12


def finish(
    result: "Analysis | Design",
    *,
    as_json: bool,
    out: Path | None,
    command: str,
    name: str | None = None,
    data_dir: Path = Path("data"),
) -> None:
    # The report comes first, so that a pipe closed early, as by `head`, does not cost it.
    if out:
        from surge.report.folder import write_report  # matplotlib is slow to import.

        page = write_report(result, out, name=name, command=command, data_dir=data_dir)
    if as_json:
        print_json(result.to_dict())
    elif isinstance(result, Analysis):
        _print_opening(result)
        _print_details(result)
    else:
        _print_design(result)
    # Critical messages open the summary. They are repeated only where that went to a file.
    already_seen = not as_json and sys.stdout.isatty()
    tell(m for m in result.messages if not (already_seen and m.severity == Severity.CRITICAL))
    if out:
        say(f"Report: {page}", err=as_json)


def _print_opening(analysis: Analysis) -> None:
    answer, *explanation = summary.opening(analysis)
    say(f"{display.title(analysis)}: {display.basis(analysis)}", style="bold")
    say(answer, style="bold")
    tell((m for m in analysis.messages if m.severity == Severity.CRITICAL), err=False)
    for line in explanation:
        say(line)


def _print_details(analysis: Analysis) -> None:
    _print_sections(
        summary.sections(analysis), analysis.headline.name if analysis.headline else None
    )
    if outages := analysis.outages:
        longest = sorted(sorted(outages, key=lambda span: span.start - span.end)[:_MOST_OUTAGES])
        which = f" (the {_MOST_OUTAGES} longest)" if len(outages) > _MOST_OUTAGES else ""
        say()
        say(f"{counted(len(outages), 'outage')} of a week or more{which}", style="bold")
        for first in range(0, len(longest), 3):
            say("   ".join(map(days_text, longest[first : first + 3])))
    if analysis.flags:
        say()
        say(f"Screening raised {counted(len(analysis.flags), 'flag')}: see --json or --out.")
    say()


def _print_design(design: "Design") -> None:
    from surge.design import display as design_display  # `surge analyse` need not wait for it.

    say(design_display.title(design), style="bold")
    tell(design_display.leading_messages(design), err=False)
    _print_sections(design_display.sections(design))
    say()


def _print_sections(sections: list[summary.Section], headline: str | None = None) -> None:
    for caption, table, notes in sections:
        say()
        say(caption, style="bold")
        print_table(table, bold_first_row=table.iloc[0, 0] == headline)
        for note in notes:
            say(note)
