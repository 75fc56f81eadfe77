"""The warnings about a record alone, as text."""

from surge.analysis.checks.data import record_messages
from surge.core.record import Record


def record_warnings(record: Record) -> list[str]:
    return [message.text for message in record_messages(record)]
