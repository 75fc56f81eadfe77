"""Reading stations.toml. Values are checked later, so that one entry's slip stops no other."""

import difflib
import os
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from surge.core.arguments import Options
from surge.core.errors import SurgeError
from surge.core.messages import Message, caution
from surge.fetch.catalogue import PAPER_YEARS
from surge.read.containers.files import decoded
from surge.read.observations import station_code

FILE_NAME = "stations.toml"
# These tell one station from another, so no two can share them.
_NEVER_SHARED = ("name", "lat", "lon", "paper_years", "datum_steps")
# One wrong or swapped digit leaves four fifths of a Canadian code alike.
_MIN_LIKENESS = 0.8


@dataclass(frozen=True)
class StationsFile:
    """The table `[defaults]`, and each station's own by its code."""

    path: Path
    defaults: Options
    entries: dict[str, Options]

    @classmethod
    def read(cls, data_dir: Path) -> Self:
        """Without a file, the entries are the paper's three stations."""
        path = data_dir.expanduser() / FILE_NAME
        if not path.exists():
            entries = {code: {"paper_years": list(years)} for code, years in PAPER_YEARS.items()}
            return cls(path, {}, entries)
        try:
            document = tomllib.loads(decoded(path.read_bytes()))
            document.pop("user", None)  # For the licence notice of reports.
            defaults, tables = document.pop("defaults", {}), document.pop("stations", {})
            if document or not _holds_only_tables(tables) or not isinstance(defaults, dict):
                raise SurgeError(
                    "Each station needs a heading of the form [stations.00065], and settings that "
                    "they share go under [defaults]."
                )
            if own := [key for key in _NEVER_SHARED if key in defaults]:
                raise SurgeError(f"{own[0]} is one station's own. Move it out of [defaults].")
            entries = {_code(code): table for code, table in tables.items()}
            if len(entries) < len(tables):
                raise SurgeError("A station is listed twice, with and without leading zeros.")
        except (tomllib.TOMLDecodeError, SurgeError) as error:
            raise SurgeError(f"{path}: {error}") from error
        return cls(path, defaults, entries)

    def values(self, code: str, options: Options, keys: Iterable[str]) -> list[str]:
        """As text, all that the `options`, or any of a station's tables, give for `keys`."""
        tables = [self.defaults, self.entries.get(code, {})]
        tables += [table["design"] for table in tables if isinstance(table.get("design"), dict)]
        given = (table[key] for table in (*tables, options) for key in keys if key in table)
        each = (value if isinstance(value, list | tuple) else [value] for value in given)
        return [str(v) for values in each for v in values if isinstance(v, str | int | os.PathLike)]

    def unmatched_entries(self, stored: Sequence[str]) -> list[Message]:
        """A warning for each entry whose station is not among the `stored` codes."""
        unlisted = [code for code in stored if code not in self.entries]
        messages = []
        for code, entry in self.entries.items():
            # The paper's stations are listed for `surge fetch`, with no setting that could be lost.
            if code in stored or entry.keys() == {"paper_years"}:
                continue
            alike = difflib.get_close_matches(code, unlisted, 1, _MIN_LIKENESS)
            text = (
                f"The entry [stations.{code}] in {self.path} matches no stored station, so no "
                f"report uses it. {f'Did you mean {alike[0]}?' if alike else 'Check its code.'}"
            )
            messages.append(caution("entry-unmatched", text, station=code))
        return messages


def _holds_only_tables(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(table, dict) for table in value.values())


def _code(text: str) -> str:
    if text.isascii() and text.isalnum():
        return station_code(text).lower()
    from surge.store.folder import store_code

    return store_code(text)
