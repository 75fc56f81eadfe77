"""An analysis or a design in the terminal."""

import re
import sys
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from surge.analysis import Analysis, display, summary
from surge.cli.options import command_line
from surge.cli.terminal import print_json, print_table, say, tell
from surge.core.messages import Message, Severity
from surge.core.record import days_text
from surge.support.phrases import counted

if TYPE_CHECKING:
    from surge.design.result import Design

_MOST_OUTAGES = 12
_SCREEN_LINES, _SCREEN_COLUMNS = 45, 80
_HEIGHTS_SIDE_BY_SIDE = 2


def finish(
    result: "Analysis | Design",
    command: tuple[str, ...],
    *,
    as_json: bool = False,
    show_all: bool = False,
    out: Path | None = None,
    name: str | None = None,
    data_dir: Path = Path("data"),
) -> None:
    """Print the result, and write its report. `command` is the command's name and arguments."""
    # The report comes first, so that a pipe closed early, as by `head`, does not cost it.
    if out:
        from surge.report.folder import write_report  # matplotlib is slow to import.

        typed = command_line(*command, leave_out=("show_all",))
        page = write_report(result, out, name=name, command=typed, data_dir=data_dir)
    # Critical messages open the summary. They are repeated only where that went to a file.
    already_seen = not as_json and sys.stdout.isatty()
    messages = [
        m for m in result.messages if not (already_seen and m.severity == Severity.CRITICAL)
    ]
    if as_json:
        print_json(result.to_dict())
        tell(messages)
    elif isinstance(result, Analysis):
        _print_opening(result)
        _print_details(result)
        tell(messages)
    else:
        _print_design(result, messages, show_all)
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


def _print_design(design: "Design", messages: list[Message], show_all: bool) -> None:
    from surge.design import display as design_display  # `surge analyse` need not wait for it.

    # The doubts that close the drawing's notes on a page come before any number here.
    doubts = design_display.do_not_use(design)
    drawing, *working = design_display.sections(design)
    drawing.notes[: len(doubts)] = []
    title, footer = design_display.title(design), []
    if not show_all:
        notes = sum(message.severity == Severity.NOTE for message in messages)
        hidden = f"{counted(notes, 'note')} and the working" if notes else "the working"
        footer = [f"Not shown: {hidden}. --all prints everything."]
        messages = [message for message in messages if message.severity != Severity.NOTE]
        room = _SCREEN_LINES - _lines([title, *doubts, *footer, "Report"], [drawing])
        working, messages = _within(room, design, messages)
    say(title, style="bold")
    for text in doubts:
        say(text, style="bold red")
    print_table(drawing.table)
    for text in drawing.notes:
        say(text)
    _print_sections(working)
    say()
    tell(messages)
    for text in footer:
        say(text, err=True)


def _within(
    room: int, design: "Design", warnings: list[Message]
) -> tuple[list[summary.Section], list[Message]]:
    """The floods and the warnings. To fit, decades are thinned out, and then warnings are cut."""
    from surge.design.display import floods_in_brief

    heights, step = list(design.exceedances), _HEIGHTS_SIDE_BY_SIDE
    years = [year for year in design.levels["year"].unique() if year <= design.design_year]
    openings = [replace(m, text=re.sub(r"(?<=\.) [A-Z].*", " [...]", m.text)) for m in warnings]
    for every, said in ((1, warnings), (2, warnings), (2, openings), (len(years), openings)):
        shown = sorted({years[0], *years[::-every]})
        floods = [
            floods_in_brief(design, heights[first : first + step], shown)
            for first in range(0, len(heights), step)
        ]
        if _lines([f"Critical: {message.text}" for message in said], floods) <= room:
            break
    return floods, said


def _lines(texts: list[str], sections: list[summary.Section]) -> int:
    """On a screen. A section has a blank line, a caption, headings and a rule."""
    texts = [*texts, *(note for section in sections for note in section.notes)]
    wrapped = (textwrap.wrap(text, _SCREEN_COLUMNS, subsequent_indent="  ") for text in texts)
    return sum(map(len, wrapped)) + sum(len(section.table) + 4 for section in sections)


def _print_sections(sections: list[summary.Section], headline: str | None = None) -> None:
    for caption, table, notes in sections:
        say()
        say(caption, style="bold")
        print_table(table, bold_first_row=table.iloc[0, 0] == headline)
        for note in notes:
            say(note)
