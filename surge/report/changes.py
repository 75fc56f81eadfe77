"""What moved between two results of a station."""

from pathlib import Path

from surge.analysis.display import NOTICEABLE
from surge.analysis.serialise import Result
from surge.core.choices import VariableName
from surge.design.changes import describe_design_changes
from surge.report.results import answer_of, headline_of
from surge.support.phrases import listed, year_ranges


def describe_changes(before: Result | None, after: Result) -> list[str]:
    if before is None:
        return ["These are the first results for this station."]
    changes = [*_analysis_changes(before, after), *describe_design_changes(before, after)]
    changes += _hurricanes(before, after)
    return changes or ["Nothing changed since the previous results."]


def _analysis_changes(before: Result, after: Result) -> list[str]:
    changes = [*_years(before, after), *_settings(before, after), *_estimator(before, after)]
    if before["not_fetched"] != after["not_fetched"]:
        changes.append(
            f"Spans not fetched: {len(before['not_fetched'])} before, "
            f"{len(after['not_fetched'])} now."
        )
    changes += _support(before, after)
    old, new = answer_of(before)["return_levels"], answer_of(after)["return_levels"]
    if not changes and old == new:
        return []
    for period, entry in new.items():
        was, now = _height(old.get(period, {}).get("level"), before), _height(entry["level"], after)
        own = headline_of(after)["return_levels"].get(period)
        alone = _height(own["level"], after) if own else now
        beside = f" The gauge alone gives {alone}." if alone != now else ""
        changes.append(f"{period}-year level: {was} before, {now} now.{beside}")
    return changes or ["There are no longer any return levels."]


def describe_new_variable(variable: str, folders: dict[str, Path]) -> list[str]:
    """`folders` are the station's earlier reports, by variable."""
    earlier, folder = next(iter(folders.items()))
    return [
        f"Variable changed from {earlier} to {variable}, so this is a separate report. "
        f"The earlier one stays in the folder {folder.name}."
    ]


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
    if now["maximum"] > was["maximum"] and (now["year"], now["time"]) != (was["year"], was["time"]):
        is_moved = after["sources"] and after["settings"]["variable"] == VariableName.LEVEL
        moved = ", each at the sea level of its record's end" if is_moved else ""
        changes.append(
            f"New record maximum: {_height(now['maximum'], after)} in {now['year']}, "
            f"above {_height(was['maximum'], before)} in {was['year']}{moved}."
        )
    if changes and (last := after["years"][-1])["incomplete"]:
        changes.append(f"{last['year']} is incomplete.")
    return changes


def _estimator(before: Result, after: Result) -> list[str]:
    old, new = before["headline"], after["headline"]
    if old == new or None in (old, new):
        return []
    change = f"The headline's estimator changed from {old} to {new}."
    return [f"{change} {reason}" if (reason := after.get("headline_reason")) else change]


def _support(before: Result, after: Result) -> list[str]:
    old, new = (listed(answer_of(r).get("rests_on", ["record"])) for r in (before, after))
    return [f"The answer rested on the {old}, and now rests on the {new}."] if old != new else []


def _hurricanes(before: Result, after: Result) -> list[str]:
    """A result of an earlier release has neither key."""
    was, now = ((r.get("hurricane_tracks") or {}).get("last_season") for r in (before, after))
    changes = []
    if was != now:
        state = f"now run to {now}" if now else "are no longer used"
        changes.append(f"The hurricane tracks {state}.")
    old, new = (
        {f"{s['name']} ({s['time'][:4]})": s for s in r.get("hurricanes", ()) if not s["watched"]}
        for r in (before, after)
    )
    if added := [storm for storm in new if storm not in old]:
        changes.append(f"Hurricanes newly found to be missed: {listed(added)}.")
    if now and (dropped := [storm for storm in old if storm not in new]):
        changes.append(f"Hurricanes that no longer count as missed: {listed(dropped)}.")
    return changes


def _settings(before: Result, after: Result) -> list[str]:
    """A setting that the earlier result lacks is new to surge, not changed by the user."""
    old, new = (r["settings"] | {"version": r["version"]} for r in (before, after))
    return [
        f"{name.replace('_', ' ').capitalize()} changed from {old.get(name)} to {value}."
        for name, value in new.items()
        if old.get(name, value) != value
    ]


def _height(value: float | None, result: Result) -> str:
    return "none" if value is None else f"{value:.2f}{' m' if result['sources'] else ''}"
