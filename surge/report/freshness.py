"""Telling, without opening a record or importing the analysis, that a refresh has nothing to do.

After a run, the reports folder holds a receipt: a digest of the files and options that each station
read, and of the folders that it wrote. If either differs, the station's own fingerprint decides.
"""

import contextlib
import hashlib
import json
import os
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

from surge.core.errors import SurgeError
from surge.core.names import from_folder
from surge.hurricanes.tracks import STORED_FILE
from surge.jobs.stations_toml import StationsFile
from surge.report.failures import read_failures
from surge.report.stored import PAGE_FILE, RESULT_FILE, messages_of, station_of, stored_result
from surge.report.task import Outcome, StationRun, Task
from surge.store.folder import Store
from surge.support.atomic import replace_files
from surge.support.output import OwnFiles

_RECEIPT_FILE = ".up-to-date.json"
# The settings that name a file or another station.
_NAMING = ("rise", "hurricanes", "shape_prior", "neighbours")


def software_digest(package: Path) -> str:
    """Of every file of surge, and the version of Python and of every installed package.

    A list of the packages that matter would be one more thing to keep up to date.
    """
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    # A package's folder of metadata is named for its version, and reading them all is slow.
    installed = {found.name for place in sys.path for found in Path(place).glob("*.*-info")}
    digest.update(ascii(sorted(installed)).encode())
    return digest.hexdigest()


# Taken on import: after an upgrade, a session that is still open runs the code that it loaded.
SOFTWARE = software_digest(Path(__file__).parents[1])


def files_digest(path: Path) -> str:
    """Of a file, or of all that a folder holds. Whoever reads it will say what is wrong with it."""
    digest = hashlib.sha256()
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        with contextlib.suppress(OSError):
            digest.update(os.fsencode(file.name) + b"\0" + file.read_bytes())
    return digest.hexdigest()


class Inputs:
    """Digests of what tasks read. Stations share files, and each is read once."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir, store = data_dir, Store(data_dir)
        self._of_file, self._of_station = cache(files_digest), cache(store.digest)
        self._holds = store.holds

    def digest(self, task: Task) -> str | None:
        """None if something cannot be read, which the task itself will then report."""
        try:
            file = StationsFile.read(self._data_dir)
            named = map(self._of_name, filter(None, file.values(task.code, task.options, _NAMING)))
            own = [self._of_station(task.code), *named]
        except (SurgeError, OSError):
            return None
        shared = [self._of_file(path) for path in (file.path, self._data_dir / STORED_FILE)]
        parts = SOFTWARE, task.user, sorted(task.options.items()), shared, own
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _of_name(self, name: str) -> list[str]:
        """Everything that the name may stand for, so that no rule of look-up is repeated here."""
        paths = (from_folder(base, name) for base in (self._data_dir, Path()))
        return [*map(self._of_file, paths), self._of_station(name) if self._holds(name) else ""]


@dataclass
class Receipt:
    """`stations` has, by code, the digests of a settled run and the pages that it found."""

    out: Path
    stations: dict[str, dict[str, Any]]
    index: dict[str, Any]

    @classmethod
    def read(cls, out: Path) -> Self:
        """It only saves time, so one that is absent or damaged counts as empty."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads((out / _RECEIPT_FILE).read_bytes())
            if stored["software"] == SOFTWARE:
                return cls(out, dict(stored["stations"]), dict(stored["index"]))
        return cls(out, {}, {})

    def write(self) -> None:
        content = {"software": SOFTWARE, "stations": self.stations, "index": self.index}
        replace_files({self.out / _RECEIPT_FILE: json.dumps(content).encode()})

    def settled_run(self, code: str, inputs: str | None) -> StationRun | None:
        """What a refresh would find, if nothing has changed since the station's last run."""
        noted = self.stations.get(code)
        if not noted or [inputs, station_state(self.out, code)] != noted["digests"]:
            return None
        found = [unchanged(code, self.out / folder) for folder in noted["folders"]]
        stale = [self.out / folder / PAGE_FILE for folder in noted["stale"]]
        return StationRun(list(filter(None, found)), [], stale) if all(found) else None

    def note_run(self, code: str, inputs: str | None, run: StationRun) -> None:
        self.stations.pop(code, None)
        if inputs and run.is_settled:
            self.stations[code] = {
                "digests": [inputs, run.state],
                "folders": [page.parent.name for page in run.current],
                "stale": [page.parent.name for page in run.stale],
            }

    def current_index(self, user: str | None) -> tuple[Path, Path] | None:
        """The index and stations.csv, unless a report has changed since they were written."""
        if self.index.get("digests") != self._index_digests(user):
            return None
        page, table = self.index["files"]
        return self.out / page, self.out / table

    def note_index(self, user: str | None, files: tuple[Path, Path]) -> None:
        self.index = {"digests": self._index_digests(user), "files": [file.name for file in files]}

    def _index_digests(self, user: str | None) -> list[str | None]:
        return [
            user,
            repr(read_failures(self.out)),
            OwnFiles(self.out).state,
            _state(self.out, "*"),
        ]


def station_state(out: Path, code: str) -> str:
    """A digest of every folder that may be the station's."""
    return _state(out, f"*{code}*")


def _state(out: Path, pattern: str) -> str:
    folders = sorted(path for path in out.glob(pattern) if path.is_dir())
    states = [(f.name, OwnFiles(f).state, files_digest(f / RESULT_FILE)) for f in folders]
    return hashlib.sha256(ascii(states).encode()).hexdigest()


def unchanged(code: str, folder: Path) -> Outcome | None:
    """The outcome for a report that is up to date."""
    if (result := stored_result(folder)) is None:
        return None
    label, page, messages = (
        station_of(result).label or code,
        folder / PAGE_FILE,
        messages_of(result),
    )
    return Outcome(code, label, page, warnings=result["warnings"], messages=messages)
