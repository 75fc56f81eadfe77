"""Writing into the user's folders without costing them a file.

Each folder has a hidden list of what surge wrote there, by digest. Any other file is the user's,
and so is one of ours that they have changed.
"""

import contextlib
import hashlib
import itertools
import json
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import pandas as pd
from filelock import FileLock

from surge.core.errors import SurgeError
from surge.core.names import as_cell, legible
from surge.support.atomic import replace_files

# Whether a file, in a folder that has no list, was written by a release that kept none.
Recogniser = Callable[[Path], bool]

# As many as the JSON result has.
CSV_DIGITS = "%.8g"

_LIST_FILE = ".surge-files.json"
_LOCK_FILE = ".index.lock"
# The list has this entry while files are being moved into place, so a killed run leaves it there.
_UNFINISHED = ".unfinished"


class OwnFiles:
    """surge's files in one folder, by their paths within it. The caller holds the lock."""

    def __init__(self, folder: Path, recognises: Recogniser | None = None) -> None:
        self.folder, self._recognises = folder, recognises
        self._digests: dict[str, list[str]] = {}
        with contextlib.suppress(OSError, ValueError, AttributeError, TypeError):
            stored = json.loads((folder / _LIST_FILE).read_bytes())
            self._digests = {name: list(digests) for name, digests in stored.items()}
        self._is_listed = bool(self._digests)

    @property
    def unfinished(self) -> bool:
        """Whether a run was killed here, so that some files may be new and some old."""
        return _UNFINISHED in self._digests

    @property
    def is_whole(self) -> bool:
        return not self.unfinished and all((self.folder / name).exists() for name in self._digests)

    @property
    def state(self) -> str:
        """It changes whenever surge writes here, or one of its files is removed."""
        return _digest(repr((self._digests, self.is_whole)).encode())

    def contents(self) -> dict[str, bytes]:
        return {
            name: (self.folder / name).read_bytes() for name in filter(self._is_ours, self._names())
        }

    def in_the_way(self, files: Mapping[str, bytes]) -> list[Path]:
        """The user's files that writing these would replace."""
        taken = []
        for name, content in files.items():
            path = self.folder / name
            if path.is_file():
                is_free = self._is_ours(name) or path.read_bytes() == content
            else:
                is_free = not (os.path.lexists(path) or any(map(Path.is_file, path.parents)))
            taken += [] if is_free else [path]
        return taken

    def write(self, files: Mapping[str, bytes], *, only: bool = False) -> None:
        """Write all of `files` or none. With `only`, remove surge's other files from the folder."""
        if taken := self.in_the_way(files):
            raise SurgeError(
                f"{taken[0]} was not written by surge, or has been changed since, so nothing in "
                f"{self.folder} was replaced. Move or delete the file, or choose another --out."
            )
        ours = list(filter(self._is_ours, self._names() if only else files))
        # The list goes first and keeps the old digests too, so a killed run disowns nothing.
        old = {name: [_digest((self.folder / name).read_bytes())] for name in ours}
        new = {name: [_digest(content)] for name, content in files.items()}
        both = {name: [*new[name], *old.get(name, ())] for name in new}
        meanwhile: dict[str, list[str]] = self._digests | old | both | {_UNFINISHED: []}
        contents = {_LIST_FILE: json.dumps(meanwhile).encode(), **files}
        replace_files({self.folder / name: content for name, content in contents.items()})
        for name in old.keys() - files.keys():
            (self.folder / name).unlink()
        self._digests = new if only else self._digests | new
        self._digests.pop(_UNFINISHED, None)
        replace_files({self.folder / _LIST_FILE: json.dumps(self._digests).encode()})

    def write_beside(self, stem: str, contents: Mapping[str, bytes]) -> Path:
        """Write a file for each suffix in `contents`, and return the path of the first.

        They are called `stem`, or `stem-2` and so on if a file of the user's has that name.
        """
        # Several commands share such a folder, and a list that one began says nothing of another.
        self._is_listed = any(name.startswith(stem) for name in self._digests)
        choices = ({name + end: data for end, data in contents.items()} for name in numbered(stem))
        files = next(files for files in choices if not self.in_the_way(files))
        self.write(files)
        return self.folder / next(iter(files))

    def _names(self) -> list[str]:
        paths = (*self.folder.glob("*"), *self.folder.glob("*/*"))
        return [path.relative_to(self.folder).as_posix() for path in paths]

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        if name in self._digests:
            return path.is_file() and _digest(path.read_bytes()) in self._digests[name]
        if self._is_listed or self._recognises is None:
            return False
        return path.is_file() and self._recognises(path)


def locked(out: Path) -> FileLock:
    """One lock covers choosing names under `out`, and writing there."""
    out.mkdir(parents=True, exist_ok=True)
    return FileLock(out / _LOCK_FILE)


def numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}-{number}" for number in itertools.count(2))


def save(out: Path, stem: str, contents: Mapping[str, bytes]) -> Path:
    """`OwnFiles.write_beside`, under the folder's lock."""
    with locked(out):
        return OwnFiles(out).write_beside(stem, contents)


def csv_bytes(table: pd.DataFrame, float_format: str | None = None) -> bytes:
    """A table as CSV, without its index. No text in it is a formula to a spreadsheet."""
    safe = table.copy()
    for name, column in table.items():
        if any(isinstance(cell, str) for cell in column):
            cells = [as_cell(legible(c)) if isinstance(c, str) else c for c in column]
            safe[name] = pd.Series(cells, table.index, dtype=object)
    return bytes(safe.to_csv(index=False, float_format=float_format).encode())


def _digest(content: bytes) -> str:
    """Git and some editors convert line ends, which makes no file the user's."""
    return hashlib.sha256(content.replace(b"\r", b"")).hexdigest()[:16]
