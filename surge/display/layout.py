"""Tables and summaries as text and as HTML, for the terminal, notebooks and pages alike."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import pandas as pd

from surge.core.messages import Message, Severity

_LABELS = {Severity.CRITICAL: "Critical", Severity.CAUTION: "Warning", Severity.NOTE: "Note"}


class Section(NamedTuple):
    """A table with its caption and footnotes."""

    caption: str
    table: pd.DataFrame
    notes: Sequence[str] = ()


class Line(NamedTuple):
    """`role` is "heading", "columns", "row", "prose" or a message's severity."""

    text: str
    role: str = "prose"


@dataclass(frozen=True)
class Summary:
    """Critical messages stand before any table, led by `alarm`. The others come last.

    `remarks` are prose that goes with the headings. A section with an empty table is left out.
    """

    headings: Sequence[str]
    sections: Sequence[Section]
    messages: Sequence[Message]
    alarm: str = _LABELS[Severity.CRITICAL]
    remarks: Sequence[str] = ()

    def result_lines(self) -> list[Line]:
        lines = [*(Line(text, "heading") for text in self.headings), *self._alarms()]
        lines += map(Line, self.remarks)
        for caption, table, notes in self._filled():
            lines += [Line(""), Line(caption, "heading")] if caption else [Line("")]
            lines += [*table_lines(table), *map(Line, notes)]
        return lines

    def message_lines(self) -> list[Line]:
        others = (m for m in self.messages if m.severity != Severity.CRITICAL)
        return [message_line(m.severity, m.text) for m in others]

    def as_text(self) -> str:
        lines = [*self.result_lines(), Line(""), *self.message_lines()]
        return "\n".join(line.text for line in lines).strip()

    def as_html(self) -> str:
        title, *answer = self.headings
        parts = [f"<h4>{escape(title)}</h4>", *(f"<p>{escape(text)}</p>" for text in answer)]
        parts += [f"<p><b>{escape(line.text)}</b></p>" for line in self._alarms()]
        parts += [f"<p>{escape(text)}</p>" for text in self.remarks]
        for caption, table, notes in self._filled():
            parts += [f"<p><b>{escape(caption)}</b></p>", html_table(table)]
            parts += [f"<div><small>{escape(note)}</small></div>" for note in notes]
        others = "".join(f"<li>{escape(line.text)}</li>" for line in self.message_lines())
        return "\n".join([*parts, f"<ul>{others}</ul>"])

    def _filled(self) -> list[Section]:
        return [section for section in self.sections if not section.table.empty]

    def _alarms(self) -> list[Line]:
        grave = (m for m in self.messages if m.severity == Severity.CRITICAL)
        return [Line(f"{self.alarm}: {m.text}", m.severity) for m in grave]


def message_line(severity: Severity, text: str) -> Line:
    return Line(f"{_LABELS[severity]}: {text}", severity)


def table_lines(table: pd.DataFrame) -> list[Line]:
    padded = []
    for cells, is_words in _columns(table):
        pad, width = str.ljust if is_words else str.rjust, max(map(len, cells))
        padded.append([pad(cell, width) for cell in cells])
    rows = ("  ".join(row).rstrip() for row in zip(*padded, strict=True))
    return [Line(row, "row" if number else "columns") for number, row in enumerate(rows)]


def html_table(table: pd.DataFrame, kind: str = "", doubted: Collection[str] = ()) -> str:
    """`kind` is its class. A row whose first word is in `doubted` gets that class."""

    def tagged(opening: str, closing: str, cells: Iterable[str]) -> str:
        # A line may break before a standard error's sign, but not after.
        return "".join(opening + escape(cell).replace("± ", "±\xa0") + closing for cell in cells)

    headings, *rows = zip(*(cells for cells, _ in _columns(table)), strict=True)
    head = tagged('<th scope="col">', "</th>", headings)
    body = "".join(
        ('<tr class="doubted">' if row[0].partition(" ")[0] in doubted else "<tr>")
        + f"{tagged('<td>', '</td>', row)}</tr>\n"
        for row in rows
    )
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>'


def _columns(table: pd.DataFrame) -> list[tuple[list[str], bool]]:
    """Each column that is not blank, from its heading down, and whether it is mostly words."""
    columns: list[tuple[list[str], bool]] = []
    for heading, values in table.items():
        cells = [str(value) for value in values]
        if filled := [cell for cell in cells if cell]:
            is_words = not columns or 2 * sum(cell[0].isalpha() for cell in filled) >= len(filled)
            columns.append(([str(heading), *cells], is_words))
    return columns
