"""What moved between two results of a station."""

from typing import Any

from surge.analysis.display import NOTICEABLE
from surge.support.phrases import year_ranges

Result = dict[str, Any]


def headline_of(result: Result) -> Result:
    return result["estimates"].get(result["headline"]) or {"return_levels": {}, "unreliable": None}


def describe_changes(before: Result | None, after: Result) -> list[str]:
    if before is None:
        return ["These are the first results for this station."]
    changes = [*_years(before, after), *_settings(before, after)]
    if before["not_fetched"] != after["not_fetched"]:
        changes.append(
            f"Spans not fetched: {len(before['not_fetched'])} before, "
            f"{len(after['not_fetched'])} now."
        )
    old, new = headline_of(before)["return_levels"], headline_of(after)["return_levels"]
    if not changes and old == new:
        return ["Nothing changed since the previous results."]
    for period, entry in new.items():
        was, now = _height(old.get(period, {}).get("level"), before), _height(entry["level"], after)
        changes.append(f"{period}-year level: {was} before, {now} now.")
    return changes or ["There are no longer any return levels."]


def _years(before: Result, after: Result) -> list[str]:
    old, new = (
        {y["year"]: y for y in r["years"] if y["maximum"] is not None} for r in (before, after)
    )
    shared = old.keys() & new.keys()
    groups = {
        "Years added": new.keys() - old.keys(),
        "Years removed": old.keys() - new.keys(),
        "Years with more or fewer readings": {
            y for y in shared if old[y]["observed"] != new[y]["observed"]
        },
        "Years whose maximum moved": {
            y for y in shared if abs(old[y]["maximum"] - new[y]["maximum"]) > NOTICEABLE
        },
    }
    changes = [f"{label}: {year_ranges(years)}." for label, years in groups.items() if years]
    was, now = (max(years.values(), key=lambda y: y["maximum"]) for years in (old, new))
    comparable = before["settings"]["variable"] == after["settings"]["variable"]
    if (
        comparable
        and now["maximum"] > was["maximum"]
        and (now["year"], now["time"]) != (was["year"], was["time"])
    ):
        changes.append(
            f"New record maximum: {_height(now['maximum'], after)} in {now['year']}, "
            f"above {_height(was['maximum'], before)} in {was['year']}."
        )
    if changes and (last := after["years"][-1])["incomplete"]:
        changes.append(f"{last['year']} is incomplete.")
    return changes


def _settings(before: Result, after: Result) -> list[str]:
    old, new = (r["settings"] | {"version": r["version"]} for r in (before, after))
    return [
        f"{name.capitalize()} changed from {old.get(name)} to {value}."
        for name, value in new.items()
        if old.get(name, value) != value
    ]


def _height(value: float | None, result: Result) -> str:
    return "none" if value is None else f"{value:.2f}{' m' if result['sources'] else ''}"
