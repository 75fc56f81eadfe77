"""Finding, locking and replacing the stations' files."""

import contextlib
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from surge.core.errors import SurgeError
from surge.core.names import from_portable, portable
from surge.core.record import Station
from surge.read.observations import station_code
from surge.store.coverage import gaps_between_sources, may_hold_earlier_years, not_fetched
from surge.store.holding import IMPORT, Holding, State
from surge.store.parquet import (
    Length,
    decode,
    empty_holding,
    encode,
    encode_over,
    length_in,
    rows_part,
    sources_in,
    station_in,
)
from surge.support.atomic import patiently, replace_files

# A station's code, or a GESLA record's id, whose first part is a name with its punctuation.
_CODE = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}|[\w'(][\w.,'()&+-]{0,99}-[a-z]{3}-\w{1,20}")


def store_code(text: str | int) -> str:
    """A code that is safe as a file name, so that it can name nothing outside the store."""
    code = station_code(str(text)).lower()
    if not _CODE.fullmatch(code):
        raise SurgeError(
            f"{text!r} is not a station code: use digits, letters, - and _, such as 00065. "
            "`surge stations NAME` finds a station's code."
        )
    return code


# Positions this close are one gauge: providers round them, and a gauge moves along its harbour.
_MAX_SAME_GAUGE_KM = 2
# A shorter gauge adds too few storms to be worth suggesting.
_MIN_LONG_GAUGE_YEARS = 9


class Store:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        # The last file that was read, since a download reads one station's again and again.
        self._last: tuple[bytes, Holding] | None = None

    def codes(self) -> list[str]:
        names = {from_portable(path.stem) for path in self.folder.glob("*.parquet")}
        return sorted(filter(_CODE.fullmatch, names))

    def stations(self) -> list[Station]:
        """Without reading their levels. A damaged file is left out."""
        return list(filter(None, (station_in(self._path(code)) for code in self.codes())))

    def nearest(self, station: Station, most: int = 1) -> list[tuple[Station, float]]:
        """The stored gauges nearest to a station, with their distances in kilometres.

        The station itself is left out, under any code, and so is one without a position.
        """
        others = (other for other in self.stations() if other.code != station.code)
        distances = ((other, station.distance_km(other)) for other in others)
        apart = [
            (other, km) for other, km in distances if km is not None and km > _MAX_SAME_GAUGE_KM
        ]
        return sorted(apart, key=lambda pair: pair[1])[:most]

    def nearest_long(self, station: Station) -> tuple[Station, float] | None:
        """The nearest stored gauge that is long enough to lengthen another."""
        for other, distance in self.nearest(station, most=len(self.codes())):
            if (length := self.length(other.code or "")) and length.years >= _MIN_LONG_GAUGE_YEARS:
                return other, distance
        return None

    def length(self, code: str) -> Length | None:
        return length_in(self._path(code))

    def digest(self, code: str) -> str:
        """A hash of all that the station's record is built from, but not of when it was fetched."""
        path = self._path(code)
        content = patiently(path.read_bytes, f"{path} cannot be read")
        if not self.is_fetched(code):
            return hashlib.sha256(content).hexdigest()
        holding = decode(content, path, columns=["time", "source"])
        imported = holding.ledger.of(IMPORT, State.DATA)
        lacking = not_fetched(holding), gaps_between_sources(holding)
        earlier = [provider.name for provider in may_hold_earlier_years(holding)]
        known = (
            holding.station,
            holding.facts,
            holding.listings,
            imported,
            *map(list, lacking),
            earlier,
        )
        return hashlib.sha256(rows_part(content) + repr(known).encode()).hexdigest()

    def is_fetched(self, code: str) -> bool:
        """False only for a station that is stored, and was never asked of a provider."""
        return sources_in(self._path(code)) != {IMPORT}

    def holds(self, text: str) -> bool:
        return station_code(text).lower() in self.codes()

    def get(self, code: str) -> Holding:
        """A station that is not stored has an empty holding."""
        path = self._path(code)
        return self._read(path)[1] if path.exists() else empty_holding(store_code(code))

    def _read(self, path: Path) -> tuple[bytes, Holding]:
        # One read, so that a writer replacing the file cannot give us halves of two.
        content, last = patiently(path.read_bytes, f"{path} cannot be read"), self._last
        if not (last and last[0] == content):
            self._last = last = None  # Free the old holding before reading the next.
            self._last = last = content, decode(content, path)
        return last

    def require(self, code: str) -> Holding:
        if not self._path(code).exists():
            raise SurgeError(
                f"Station {store_code(code)} is not in {self.folder}. Get it with `surge fetch` "
                "or `surge import`, or point to another store with --data-dir."
            )
        return self.get(code)

    def update(self, code: str, change: Callable[[Holding], Holding]) -> Holding:
        """Read, change and replace a station under its lock, so that no writer undoes another.

        A station of which nothing is left loses its file.
        """
        path = self._path(code)
        with _locked(path):
            content, before = self._read(path) if path.exists() else (b"", self.get(code))
            after = change(before)
            if before.ledger.entries and not after.ledger.entries:
                patiently(path.unlink, f"{path} cannot be removed")
            elif content and after is not before and after.rows is before.rows:
                self._last = encode_over(content, after), after
                replace_files({path: self._last[0]})
            elif after is not before:
                self._last = None
                replace_files({path: encode(after)})
            return after

    def write(self, name: str, content: bytes) -> Path:
        """Replace a file of the folder that is no station's, and return its path."""
        path = self.folder / name
        with _locked(path):
            replace_files({path: content})
        return path

    def _path(self, code: str) -> Path:
        name = f"{store_code(code)}.parquet"
        # Earlier releases used the code as it is, even where Windows forbids it.
        return self.folder / (name if (self.folder / name).is_file() else portable(name))


# A writer waits this long for another to finish, and then takes it to be stuck.
_MAX_LOCK_WAIT_SECONDS = 120


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(path.with_name(f".{path.stem}.lock"), timeout=_MAX_LOCK_WAIT_SECONDS):
            yield
    except Timeout as error:
        raise SurgeError(f"Another process keeps {path} locked. Try again later.") from error
