"""A design in the terminal."""

import sys
from pathlib import Path

from surge.cli.terminal import print_json, print_table, say, tell
from surge.design import display
from surge.design.result import Design


def finish(
    design: Design, *, as_json: bool, out: Path | None, command: str, data_dir: Path
) -> None:
    # The report comes first, so that a pipe closed early, as by `head`, does not cost it.
    if out:
        from surge.report.folder import write_report  # matplotlib is slow to import.

        page = write_report(design, out, command=command, data_dir=data_dir)
    if as_json:
        print_json(design.to_dict())
    else:
        _print_summary(design)
    # Critical messages open the summary. They are repeated only where that went to a file.
    seen = display.leading_messages(design) if not as_json and sys.stdout.isatty() else []
    tell(message for message in design.messages if message not in seen)
    if out:
        say(f"Report: {page}", err=as_json)


def _print_summary(design: Design) -> None:
    say(display.title(design), style="bold")
    tell(display.leading_messages(design), err=False)
    for caption, table, notes in display.sections(design):
        say()
        say(caption, style="bold")
        print_table(table)
        for note in notes:
            say(note)
    say()
