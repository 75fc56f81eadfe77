"""Reading what a report's folder holds, whichever release wrote it."""

import json
import re
from dataclasses import asdict, dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Self

import pandas as pd

from surge.analysis.serialise import Result
from surge.core.messages import Message, Severity
from surge.core.record import Station
from surge.support.output import OwnFiles, csv_bytes

RESULT_FILE, PAGE_FILE = "result.json", "report.html"
YEARS_FILE, LEVELS_FILE, NOTICE_FILE = "years.csv", "return_levels.csv", "NOTICE.txt"
STAMP_FILE, FINGERPRINT_FILE = ".stamp.json", ".fingerprint"

# The first two releases kept no list of their files. These are their names, and words in each.
_FIGURES = (
    r"years|availability|mean-level|constituents|event-\d\d?|estimators|return-levels|quantiles"
    r"|probabilities|influence|storms|seasons|design-heights|design-levels"
)
_UNLISTED = {
    r"result\.json|\.stamp\.json|\.fingerprint": rb"",
    r"report\.html": rb'<p class="kicker">Return levels',
    r"return_levels\.csv": rb"\A(estimator,period,|\s*\Z)",
    r"NOTICE\.txt": rb"every file in this folder\. Keep it with any copy\.\s*\Z",
    # matplotlib signs and dates a figure unless it is told not to.
    rf"figures/({_FIGURES})\.svg": rb'(?s)\A(?!.*<dc:date>).*<g id="figure_1">',
}

_STATION_KEYS = ("code", "name", "latitude", "longitude")


def stored_result(folder: Path) -> Result | None:
    """None if the folder has no result of ours."""
    try:
        result = json.loads((folder / RESULT_FILE).read_bytes())
        _require_keys(result)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return dict(result)


def _require_keys(result: Result) -> None:
    """Look up the keys that every release writes. Any other key may be absent."""
    itemgetter("version", "not_fetched", "warnings")(result)
    itemgetter(*_STATION_KEYS)(result["station"])
    itemgetter("variable")(result["settings"])
    for entries, keys in (
        (result["sources"], ("credit",)),
        (result["years"], ("year", "maximum", "time", "observed", "fitted")),
        (answer_of(result)["return_levels"].values(), ("level", "se", "lower", "upper")),
    ):
        for entry in entries:
            itemgetter(*keys)(entry)
    messages_of(result)


def own_files(folder: Path) -> OwnFiles:
    """In a folder with a result of ours and no list, a file is known by its name and content."""
    result = stored_result(folder)
    if result is None:
        return OwnFiles(folder)

    def recognises(path: Path) -> bool:
        name = path.relative_to(folder).as_posix()
        if name == YEARS_FILE:  # Users edit this one for `surge fit`.
            return path.read_bytes().splitlines() == years_table(result).splitlines()
        marks = (words for names, words in _UNLISTED.items() if re.fullmatch(names, name))
        return any(re.search(words, path.read_bytes()) for words in marks)

    return OwnFiles(folder, recognises)


def years_table(result: Result) -> bytes:
    return csv_bytes(pd.DataFrame(result["years"], dtype=object))


def stored_fingerprint(folder: Path) -> str:
    """Empty unless the folder's report was made from a store."""
    path = folder / FINGERPRINT_FILE
    return path.read_text(errors="replace") if path.is_file() else ""


def station_of(result: Result) -> Station:
    return Station(*(result["station"][key] for key in _STATION_KEYS))


def headline_of(result: Result) -> Result:
    return result["estimates"].get(result["headline"]) or {"return_levels": {}, "unreliable": None}


def answer_of(result: Result) -> Result:
    """The first three releases had no answer, and led with the headline."""
    return result.get("answer") or headline_of(result)


def messages_of(result: Result) -> list[Message]:
    return [
        Message(entry["code"], Severity(entry["severity"]), entry["text"], entry.get("values", {}))
        for entry in result.get("messages", ())
    ]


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
