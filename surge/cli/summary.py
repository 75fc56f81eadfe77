"""An analysis in the terminal."""

from pathlib import Path

from surge.analysis import Analysis, display
from surge.cli.terminal import print_json, print_table, say, warn
from surge.core.record import days_text
from surge.support.phrases import counted

_MOST_OUTAGES = 12


def finish(
    analysis: Analysis, *, as_json: bool, out: Path | None, command: str, name: str | None = None
) -> None:
    # The report comes first, so that a pipe closed early, as by `head`, does not cost it.
    if out:
        from surge.report.folder import write_report  # matplotlib is slow to import.

        page = write_report(analysis, out, name=name, command=command)
    if as_json:
        print_json(analysis.to_dict())
    else:
        _print_summary(analysis)
    warn(analysis.warnings)
    if out:
        say(f"Report: {page}", err=as_json)


def _print_summary(analysis: Analysis) -> None:
    say(f"{display.title(analysis)}: {display.basis(analysis)}", style="bold")
    if analysis.record and analysis.record.not_fetched:
        say("INCOMPLETE RECORD: some spans were not fetched. See the warning.", style="bold red")
    for caption, table, notes in display.sections(analysis):
        say()
        say(caption, style="bold")
        print_table(table, bold_first_row="Estimator" in table)
        for note in notes:
            say(note)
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
