"""What a folder remembers of the report in it, beyond the result."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

STAMP_FILE = ".stamp.json"


@dataclass(frozen=True)
class Stamp:
    """`name` is the folder name that was asked for, and `folder` the one that it got.

    `user` is the name in the licence notice.
    `readings` are a few of the record's (minute, level) pairs, by which it is recognised later.
    """

    name: str
    folder: str
    user: str | None = None
    readings: list[tuple[int, float]] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The first release wrote no stamp, and always used the name that was asked for."""
        try:
            stored = json.loads((folder / STAMP_FILE).read_bytes())
            readings = [(int(minute), float(level)) for minute, level in stored["readings"]]
            # A folder that the user renamed is theirs to keep, so it no longer answers to its name.
            name = stored["name"] if stored["folder"] == folder.name else folder.name
            return cls(name, folder.name, stored["user"], readings)
        except (OSError, ValueError, KeyError, TypeError):
            return cls(folder.name, folder.name)

    def encode(self) -> bytes:
        return json.dumps(asdict(self)).encode()
