"""How long work reports on itself without printing."""

from collections.abc import Callable

# Called with a label, the steps done and the steps expected in all.
Progress = Callable[[str, int, int], None]


def silent(label: str, done: int, total: int) -> None:
    pass
