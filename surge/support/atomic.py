"""Writing files so that a crash leaves the old ones whole."""

import functools
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from surge.core.errors import SurgeError

T = TypeVar("T")

# About three seconds in all. A virus scanner or an indexer holds a file for less.
_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its target first, and only then move them all into place.

    The caller holds a lock, so the temporary names can be fixed: a killed run's are reused.
    """
    staged = {path: path.with_name(f".{path.name}.tmp") for path in contents}
    try:
        for path, temporary in staged.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with temporary.open("wb") as stream:
                stream.write(contents[path])
                stream.flush()
                os.fsync(stream.fileno())
        for path, temporary in staged.items():
            patiently(functools.partial(temporary.replace, path), f"{path} cannot be replaced")
    finally:
        for temporary in filter(Path.is_file, staged.values()):
            temporary.unlink()


def patiently(action: Callable[[], T], failure: str) -> T:
    """Do something to a file, waiting a little if another program has it open.

    Windows refuses such a file with a PermissionError. `failure` starts the error's message.
    """
    pauses = iter(_PAUSES_SECONDS)
    while True:
        try:
            return action()
        except PermissionError as error:
            if (pause := next(pauses, None)) is None:
                raise SurgeError(
                    f"{failure}: another program has it open, or you lack the permission. It was "
                    "left as it is. Close any program that shows it, and run the command again."
                ) from error
            time.sleep(pause)
