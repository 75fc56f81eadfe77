"""Results on standard output; progress and warnings on standard error."""

import contextlib
import json
import re
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, ProgressColumn, Task, TaskID, TextColumn
from rich.progress import Progress as Bars
from rich.table import Table
from rich.text import Text

from surge.core.messages import Message, Severity
from surge.support.progress import Progress, silent

_TEXT_COLUMNS = {
    "Note",
    "Name",
    "Kind",
    "Reason",
    "Gaps",
    "Estimator",
    "Interval",
    "Reached",
    "Storms",
    "Warnings",
}
_SEVERITY_LOOKS = {
    Severity.CRITICAL: ("Critical", "bold red"),
    Severity.CAUTION: ("Warning", "yellow"),
    Severity.NOTE: ("Note", None),
}


def say(text: str = "", *, style: str | None = None, err: bool = False) -> None:
    """Wrapped on a terminal; in a log, a message stays on one line."""
    console = _console(err)
    text = _printable(text, console)
    if console.is_terminal:
        indent = " " * (len(text) - len(text.lstrip()) + 2)
        width = min(console.width, 100)
        text = textwrap.fill(
            text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
    console.print(text, style=style, soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    prefix, style = _SEVERITY_LOOKS[Severity.CAUTION]
    for warning in warnings:
        say(f"{prefix}: {warning}", style=style, err=True)


def print_error(text: str) -> None:
    say(f"Error: {text}", style="bold red", err=True)


def tell(messages: Iterable[Message], *, err: bool = True) -> None:
    for message in messages:
        prefix, style = _SEVERITY_LOOKS[message.severity]
        say(f"{prefix}: {message.text}", style=style, err=err)


def print_json(value: Any) -> None:
    sys.stdout.write(json.dumps(value, indent=2, allow_nan=False) + "\n")


def print_table(frame: pd.DataFrame, *, bold_first_row: bool = False) -> None:
    console = _console(False)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    frame = frame.loc[:, (frame != "").any()]
    for number, name in enumerate(frame.columns):
        is_text = number == 0 or name in _TEXT_COLUMNS
        table.add_column(_printable(name, console), justify="left" if is_text else "right")
    for number, row in enumerate(frame.itertuples(index=False)):
        cells = (_printable(str(cell), console) for cell in row)
        table.add_row(*cells, style="bold" if bold_first_row and not number else None)
    # A narrow window may fold the lines, but must never cut digits from a number.
    console.width = 10_000
    console.print(table)


class _TimeLeft(ProgressColumn):
    """Downloads come in bursts, so the recent pace alone would promise too much."""

    def render(self, task: Task) -> Text:
        floor = task.fields.get("not_before", 0) - time.monotonic()
        if task.time_remaining is None and floor <= 0:
            return Text("")
        minutes, seconds = divmod(round(max(task.time_remaining or 0, floor)), 60)
        return Text(f"{minutes}:{seconds:02} left", "progress.remaining")


@contextlib.contextmanager
def progress_bars() -> Iterator[Progress]:
    console = _console(True)
    if not console.is_terminal:
        yield silent
        return
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), _TimeLeft())
    bars = Bars(*columns, console=console, transient=True)
    tasks: dict[str, TaskID] = {}

    def update(label: str, done: int, total: int, least_seconds: float = 0) -> None:
        if label not in tasks:
            tasks[label] = bars.add_task(label)
        not_before = time.monotonic() + least_seconds
        bars.update(tasks[label], completed=done, total=total, not_before=not_before)

    with bars:
        yield update


def _console(err: bool) -> Console:
    return Console(stderr=err, markup=False, highlight=False, emoji=False)


def _printable(text: str, console: Console) -> str:
    """Text from files carries no control codes, and an ASCII terminal causes no crash."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    if not console.encoding.startswith("utf"):
        text = text.replace("±", "+/-").replace("–", "-")
    return text.encode(console.encoding, "replace").decode(console.encoding)
