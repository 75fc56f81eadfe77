"""An analysis or a design in the terminal."""

import inspect
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from surge.cli.options import command_line
from surge.cli.terminal import print_json, print_lines, say, tell, wrapped
from surge.core.messages import Message, Severity
from surge.display.design_tables import design_in_brief, summarise_design
from surge.display.layout import Line, Summary, message_line
from surge.display.overview import summarise
from surge.display.storm_names import hurricane_section, with_hurricanes_folded
from surge.display.tables import flag_section, outage_section
from surge.results.analysis import Analysis
from surge.results.design import Design
from surge.support.phrases import counted

# What counts as one screen. A design needs more room, for its drawing's table.
_ANALYSIS_LINES = 35
_DESIGN_LINES = 45
_COLUMNS = 80


def finish(
    result: Analysis | Design,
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
        page = inspect.unwrap(write_report)(
            result, out, name=name, command=typed, data_dir=data_dir
        )
    if as_json:
        print_json(result.to_dict())
        tell(result.messages)
    else:
        lines, warnings = (
            _output_and_errors(_in_full(result)) if show_all else _on_one_screen(result)
        )
        print_lines(lines)
        print_lines(warnings, err=True)
    if out:
        say(f"Report: {page}", err=as_json)


def _in_full(result: Analysis | Design) -> Summary:
    if not isinstance(result, Analysis):
        return summarise_design(result)
    outages, flags = outage_section(result), flag_section(result)
    flags = flags._replace(table=flags.table.iloc[:, :-1])  # A reason is too long for a row.
    whole = summarise(result, result.messages)
    return replace(whole, sections=[*whole.sections, outages, hurricane_section(result), flags])


def _output_and_errors(shown: Summary) -> tuple[list[Line], list[Line]]:
    """Critical messages open the result. They are repeated only where that goes to a file."""
    grave = [m for m in shown.messages if m.severity == Severity.CRITICAL]
    again = [] if sys.stdout.isatty() else [message_line(m.severity, m.text) for m in grave]
    return shown.result_lines(), again + shown.message_lines()


def _on_one_screen(result: Analysis | Design) -> tuple[list[Line], list[Line]]:
    """The fullest brief that fits. No warning is ever dropped, so a crowded one may overflow."""
    room = _ANALYSIS_LINES if isinstance(result, Analysis) else _DESIGN_LINES
    warnings = [m for m in result.messages if m.severity != Severity.NOTE]
    notes = counted(len(result.messages) - len(warnings), "note")
    warnings = with_hurricanes_folded(warnings)
    footer = Line(f"Not shown: {notes} and more tables. --all prints everything.")
    for brief in _briefs_longest_first(result, warnings):
        lines, said = _output_and_errors(brief)
        # One more line names any report.
        if sum(len(wrapped(line.text, _COLUMNS)) for line in (*lines, *said, footer)) < room:
            break
    return lines, [*said, footer]


def _briefs_longest_first(result: Analysis | Design, warnings: list[Message]) -> Iterator[Summary]:
    """Tables give way first, and then the warnings, from the least grave up."""
    if isinstance(result, Analysis):
        briefs = [summarise(result, warnings, brief=True)]
    else:
        briefs = design_in_brief(result)
    for brief in briefs:
        yield replace(brief, messages=warnings)
    for whole in reversed(range(len(warnings))):
        yield replace(brief, messages=[*warnings[:whole], *map(_abridged, warnings[whole:])])


def _abridged(message: Message) -> Message:
    """Its first sentence, and any that gives an option."""
    first, *rest = re.split(r"(?<=[^A-Z][^A-Z]\.) (?=[A-Z-])", message.text)
    kept = " ".join([first, *(sentence if "--" in sentence else "[...]" for sentence in rest)])
    return replace(message, text=re.sub(r"( \[\.\.\.])+", " [...]", kept))
