"""Writing files so that a crash leaves the old ones whole."""

import contextlib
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

    If a move fails or is interrupted, the files that were already moved are put back. The caller
    holds a lock, so the temporary names can be fixed: a killed run's are reused.
    """
    earlier: dict[Path, bytes | None] = {}
    try:
        for path, content in contents.items():
            _stage(path, content)
        for path in contents:
            if len(contents) > 1:
                earlier[path] = path.read_bytes() if path.is_file() else None
            _move_into_place(path)
    except BaseException:
        # If this fails too, the first failure is the one to report.
        with contextlib.suppress(OSError, SurgeError):
            _put_back(earlier)
        raise
    finally:
        for temporary in filter(Path.is_file, map(_staged, contents)):
            temporary.unlink()


def _put_back(earlier: Mapping[Path, bytes | None]) -> None:
    """The last first, so that stopping halfway leaves only what stopping the moves could have."""
    for path, content in reversed(list(earlier.items())):
        if _staged(path).exists():  # It was never moved.
            continue
        if content is None:
            path.unlink(missing_ok=True)
        else:
            _stage(path, content)
            _move_into_place(path)


def _staged(path: Path) -> Path:
    return path.with_name(f".{path.name}.tmp")


def _stage(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with _staged(path).open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def _move_into_place(path: Path) -> None:
    patiently(functools.partial(_staged(path).replace, path), f"{path} cannot be replaced")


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
