"""Why stations' last runs failed. Their old reports stay, so the table of stations must say so."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path

from surge.support.atomic import replace_files
from surge.support.output import locked

_FILE = ".failures.json"


def read_failures(out: Path) -> dict[str, str]:
    """The errors by station code."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return dict(json.loads((out / _FILE).read_bytes()))
    return {}


def note_failures(out: Path, errors: Mapping[str, str | None]) -> None:
    """`errors` has each station of a run, with None for one that succeeded."""
    if not out.is_dir():
        return
    with locked(out):
        before = read_failures(out)
        now = {code: error for code, error in {**before, **errors}.items() if error}
        if now != before:
            replace_files({out / _FILE: json.dumps(now).encode()})
