"""Reading what a report's folder holds, whichever release wrote it."""

import json
import os
import re
from dataclasses import asdict, dataclass, field, fields, replace
from operator import itemgetter
from pathlib import Path
from typing import Self

import pandas as pd

from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.messages import Message, Severity
from surge.core.record import Station
from surge.read.datums import datum_label
from surge.report.months import Months
from surge.support.output import OwnFiles, csv_bytes
from surge.support.strict_json import Result

RESULT_FILE = "result.json"
PAGE_FILE = "report.html"
YEARS_FILE = "years.csv"
LEVELS_FILE = "return_levels.csv"
DESIGN_FILE = "design.csv"
NOTICE_FILE = "NOTICE.txt"
STAMP_FILE = ".stamp.json"
FINGERPRINT_FILE = ".fingerprint"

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
            tables = years_table(result), years_table(result).assign(**datum_and_unit(result))
            return path.read_bytes().splitlines() in [csv_bytes(t).splitlines() for t in tables]
        marks = (words for names, words in _UNLISTED.items() if re.fullmatch(names, name))
        return any(re.search(words, path.read_bytes()) for words in marks)

    return OwnFiles(folder, recognises)


def years_table(result: Result) -> pd.DataFrame:
    return pd.DataFrame(result["years"], dtype=object)


def is_of_a_table(result: Result) -> bool:
    """A table of maxima has neither sources nor times, and its unit is unknown."""
    return not (result["sources"] or any(year["time"] for year in result["years"]))


def datum_and_unit(result: Result) -> dict[str, str]:
    """What a result's heights are measured from, and in. Its design has a datum of its own."""
    if is_of_a_table(result):
        return {"datum": "as in the table of maxima", "unit": ""}
    if result["settings"]["variable"] == VariableName.LEVEL:
        return {"datum": datum_label(result.get("datum")), "unit": "m"}
    return {"datum": "the predicted tide", "unit": "m"}


def design_height_of(result: Result) -> Result | None:
    """With its `datum`, `datum_offset` and `rise`. The first three releases gave no one height."""
    if not (height := (design := result.get("design") or {}).get("design_height")):
        return None
    by_hand = design["datum"] is None and design["datum_offset"]
    datum = "the given datum" if by_hand else datum_label(design["datum"])
    central = (row for row in design["levels"] if row["quantile"] == design["central_quantile"])
    rise = next((row["rise"] for row in central if row["year"] == design["design_year"]), 0.0)
    return dict(height, datum=datum, datum_offset=design["datum_offset"], rise=round(rise, 4))


def last_minute_of(result: Result) -> int | None:
    """That of the last reading; None for a table of maxima."""
    ends = [pd.Timestamp(source["end"]) for source in result["sources"] if source.get("end")]
    return int(max(ends).timestamp() // 60) if ends else None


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
    """What surge notes beside a report, for later runs and for the table of stations."""

    # The folder name that was asked for, and the one that the report got.
    name: str
    folder: str
    # The name in the licence notice.
    user: str | None = None
    # A few of the record's (minute, level) pairs, by which its station is recognised.
    readings: list[tuple[int, float]] = field(default_factory=list)
    months: Months | None = None
    # The spans, in minutes, of the latest readings to arrive.
    newest: list[tuple[int, int]] = field(default_factory=list)
    # The options that were typed, but for the variable. None unless it was made from a store.
    options: str | None = None
    # The day on which it was made, what had changed in a few words, and the levels before that.
    made_on: str | None = None
    changes: str = ""
    previous_levels: dict[str, float | None] = field(default_factory=dict)
    previous_design_height: float | None = None
    # Whether the station's readings have changed since.
    is_stale: bool = False

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The first release wrote no stamp, and always used the name that was asked for."""
        try:
            stored = json.loads((folder / STAMP_FILE).read_bytes())
            stamp = cls(
                **{part.name: stored[part.name] for part in fields(cls) if part.name in stored}
            )
            return replace(
                stamp,
                # A folder that the user renamed is theirs, and no longer answers to its old name.
                name=stamp.name if stamp.folder == folder.name else folder.name,
                folder=folder.name,
                readings=[(int(minute), float(level)) for minute, level in stamp.readings],
                months=Months.from_dict(stored["months"]) if stamp.months else None,
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls(folder.name, folder.name)

    def encode(self) -> bytes:
        return json.dumps(asdict(self)).encode()


def folder_path(argument: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise SurgeError(f"{argument} must be the path of a folder, not {value!r}.")
    path = Path(value).expanduser()
    if path.is_file():
        raise SurgeError(f"{argument} must be a folder, but {path} is a file.")
    return path
