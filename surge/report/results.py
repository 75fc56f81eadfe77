"""Reading what a report's folder holds, whichever release wrote it."""

import json
from operator import itemgetter
from pathlib import Path

from surge.analysis.serialise import Result
from surge.core.messages import Message, Severity
from surge.core.record import Station

RESULT_FILE, PAGE_FILE = "result.json", "report.html"
# One lock covers choosing a folder, filling it, and writing the index.
LOCK_FILE = ".index.lock"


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
        (headline_of(result)["return_levels"].values(), ("level", "se", "lower", "upper")),
    ):
        for entry in entries:
            itemgetter(*keys)(entry)
    messages_of(result)


def station_of(result: Result) -> Station:
    return Station(*(result["station"][key] for key in _STATION_KEYS))


def headline_of(result: Result) -> Result:
    return result["estimates"].get(result["headline"]) or {"return_levels": {}, "unreliable": None}


def messages_of(result: Result) -> list[Message]:
    return [
        Message(entry["code"], Severity(entry["severity"]), entry["text"], entry.get("values", {}))
        for entry in result.get("messages", ())
    ]
