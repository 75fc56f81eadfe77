"""How long work reports on itself without printing."""

from typing import Protocol


class Progress(Protocol):
    def __call__(self, label: str, done: int, total: int, least_seconds: float = 0) -> None:
        """`least_seconds` is a known floor on the time left, which the pace so far may not show."""


def silent(label: str, done: int, total: int, least_seconds: float = 0) -> None:
    pass
