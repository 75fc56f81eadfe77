"""What surge says to the user about a record or a result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self


class Severity(StrEnum):
    """How much a message matters, gravest first."""

    CRITICAL = "critical"  # Do not use the number until this is understood.
    CAUTION = "caution"  # The number may be off: check.
    NOTE = "note"  # Good to know.


@dataclass(frozen=True)
class Message:
    """Something that should change how far a result is trusted.

    Attributes
    ----------
    code : str
        What kind of message this is, such as ``"poor-fit"``. Branch on this, never on the text.
    severity : str
        ``"critical"``, ``"caution"`` or ``"note"``.
    text : str
        The message in words, which may change between releases.
    values : dict
        The numbers, years or names that the text is about.

    Examples
    --------
    >>> analysis = surge.analyse(surge.demo_record().between(2005, 2024))
    >>> "short-record" in [message.code for message in analysis.messages]
    True
    """

    code: str
    severity: Severity
    text: str
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)


def critical(code: str, text: str, **values: Any) -> Message:
    return Message(code, Severity.CRITICAL, text, values)


def caution(code: str, text: str, **values: Any) -> Message:
    return Message(code, Severity.CAUTION, text, values)


def note(code: str, text: str, **values: Any) -> Message:
    return Message(code, Severity.NOTE, text, values)


def gravest_first(messages: Iterable[Message]) -> tuple[Message, ...]:
    return tuple(sorted(messages, key=lambda message: list(Severity).index(message.severity)))


class RecordNote(str):
    """An entry of `Record.notes`: text to its readers, which also carries its whole message."""

    message: Message

    @classmethod
    def of(cls, message: Message) -> Self:
        text = cls(message.text)
        text.message = message
        return text


def message_of(record_note: str) -> Message:
    """Plain text, as a user may put in `Record.notes`, counts as a caution."""
    if isinstance(record_note, RecordNote):
        return record_note.message
    return caution("data-note", record_note)
