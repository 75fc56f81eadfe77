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
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, ProgressColumn, Task, TaskID, TextColumn
from rich.progress import Progress as Bars
from rich.text import Text

from surge.core.messages import Message, Severity
from surge.core.names import legible
from surge.display.layout import Line, message_line, table_lines
from surge.support.progress import Progress, silent

_STYLES = {
    "heading": "bold",
    "columns": "underline",
    Severity.CRITICAL: "bold red",
    Severity.CAUTION: "yellow",
}


def say(text: str = "", *, style: str | None = None, err: bool = False) -> None:
    """Wrapped on a terminal; in a log, a message stays on one line."""
    console = _console(err)
    text = _printable(text, console)
    if console.is_terminal:
        text = "\n".join(wrapped(text, min(console.width, 100)))
    console.print(text, style=style, soft_wrap=True)


def wrapped(text: str, width: int) -> list[str]:
    """An option stays on one line with its value, so that the two can be pasted."""
    indent = " " * (len(text) - len(text.lstrip()) + 2)
    text = re.sub(r"(--[a-z-]+) (?=-?\d)", "\\1\xa0", text)
    lines = textwrap.wrap(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return [line.replace("\xa0", " ") for line in lines] or [""]


def print_lines(lines: Iterable[Line], *, err: bool = False) -> None:
    console = _console(err)
    for text, role in lines:
        if role in ("columns", "row"):  # A narrow window may fold them, but never rearrange them.
            console.print(_printable(text, console), style=_STYLES.get(role), soft_wrap=True)
        else:
            say(text, style=_STYLES.get(role), err=err)


def print_table(frame: pd.DataFrame) -> None:
    print_lines(table_lines(frame))


def is_too_wide(frame: pd.DataFrame) -> bool:
    """For the window. A log takes any width."""
    console = _console(False)
    return console.is_terminal and any(len(text) > console.width for text, _ in table_lines(frame))


def tell(messages: Iterable[Message], *, err: bool = True) -> None:
    print_lines((message_line(m.severity, m.text) for m in messages), err=err)


def warn(warnings: Iterable[str]) -> None:
    print_lines((message_line(Severity.CAUTION, text) for text in warnings), err=True)


def print_error(text: str) -> None:
    say(f"Error: {text}", style="bold red", err=True)


def print_json(value: Any) -> None:
    sys.stdout.write(json.dumps(value, indent=2, allow_nan=False) + "\n")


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
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", legible(text))
    if not console.encoding.startswith("utf"):
        text = text.replace(" ± ", "+/-").replace("–", "-")
    return text.encode(console.encoding, "replace").decode(console.encoding)
