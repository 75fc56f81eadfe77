"""What moved between two JSON results of a station."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from surge.core.choices import VARIABLE_NAMES, VariableName
from surge.report.stored import answer_of, headline_of, is_of_a_table
from surge.support.phrases import (
    counted,
    day_text,
    listed,
    ordinal,
    percent_text,
    period_text,
    year_ranges,
)
from surge.support.precision import NOTICEABLE
from surge.support.strict_json import Result

# A first import of decades needs no line for each year.
_MAX_YEARS_DESCRIBED = 3


class Change(NamedTuple):
    """A sentence, and the few words that stand for it in a table; none if a column shows it."""

    text: str
    brief: str = ""


def describe_changes(
    before: Result | None, after: Result, new_readings: Mapping[int, tuple[int, int]] | None = None
) -> list[Change]:
    """`new_readings` has, by year, how many came since `before` and how many of them are used."""
    if before is None:
        return [Change("These are the first results for this station.", "first report")]
    changes = [
        *_year_changes(before, after),
        *_what_the_years_brought(after, new_readings or {}),
        *_method_changes(before, after),
    ]
    if changes or answer_of(before)["return_levels"] != answer_of(after)["return_levels"]:
        changes += _level_changes(before, after)
    changes += [*describe_design_changes(before, after), *_hurricane_changes(before, after)]
    return changes or [Change("Nothing changed since the previous results.", "nothing")]


def in_a_few_words(changes: Sequence[Change]) -> str:
    return "; ".join(dict.fromkeys(change.brief for change in changes if change.brief))


def describe_new_variable(variable: str, folders: dict[str, Path]) -> list[Change]:
    """`folders` are the station's earlier reports, by variable."""
    earlier, folder = next(iter(folders.items()))
    text = (
        f"Variable changed from {earlier} to {variable}, so this is a separate report. "
        f"The earlier one stays in the folder {folder.name}."
    )
    return [Change(text, f"first report of the {VARIABLE_NAMES[variable]}")]


def _years_with_a_maximum(result: Result) -> dict[int, Result]:
    return {year["year"]: year for year in result["years"] if year["maximum"] is not None}


def _year_changes(before: Result, after: Result) -> Iterator[Change]:
    old, new = _years_with_a_maximum(before), _years_with_a_maximum(after)
    shared = old.keys() & new.keys()
    added, removed = new.keys() - old.keys(), old.keys() - new.keys()
    if added:
        is_described = not is_of_a_table(after) and len(added) <= _MAX_YEARS_DESCRIBED
        brief = "" if is_described else f"added {year_ranges(added)}"
        yield Change(f"Years added: {year_ranges(added)}.", brief)
    if removed:
        yield Change(f"Years removed: {year_ranges(removed)}.", f"lost {year_ranges(removed)}")
    if recounted := {y for y in shared if old[y]["observed"] != new[y]["observed"]}:
        yield Change(f"Years with more or fewer readings: {year_ranges(recounted)}.")
    if moved := {y for y in shared if abs(old[y]["maximum"] - new[y]["maximum"]) > NOTICEABLE}:
        yield Change(
            f"Years whose maximum moved, as a new fit of the tide can cause: {year_ranges(moved)}."
        )
    was, now = (max(years.values(), key=lambda y: y["maximum"]) for years in (old, new))
    # A new fit of the tide can swap two old peaks that are nearly level, and that is no record.
    is_new_peak = now["year"] in added or now["time"] != old[now["year"]]["time"]
    if is_new_peak and now["maximum"] > was["maximum"]:
        is_moved = not is_of_a_table(after) and after["settings"]["variable"] == VariableName.LEVEL
        sea = ", each at the sea level of its record's end" if is_moved else ""
        yield Change(
            f"New record maximum: {_height(now['maximum'], after)} in {now['year']}, "
            f"above {_height(was['maximum'], before)} in {was['year']}{sea}.",
            "HIGHEST YET",
        )
    if (added or recounted) and (last := after["years"][-1])["incomplete"]:
        yield Change(f"{last['year']} is incomplete.")


# A year's file in local time spills a few hours into the next year in UTC.
_MIN_NEW_READINGS = 24


def _what_the_years_brought(
    result: Result, new_readings: Mapping[int, tuple[int, int]]
) -> Iterator[Change]:
    years = _years_with_a_maximum(result)
    telling = [year for year, (count, _) in new_readings.items() if count >= _MIN_NEW_READINGS]
    for number in sorted(telling or new_readings)[-_MAX_YEARS_DESCRIBED:]:
        count, used = new_readings[number]
        text = f"{number} brought {counted(count, 'new reading')}"
        if used < count:
            text += f", of which {count - used:,} {'was' if count - used == 1 else 'were'} left out"
        if 2 * used < count or number not in years:
            yield Change(f"{text}.", f"LEFT OUT {number}")
            continue
        year = years[number]
        rank = ordinal(1 + sum(other["maximum"] > year["maximum"] for other in years.values()))
        complete = f"{year['observed'] / year['expected']:.0%} complete"
        yield Change(
            f"{text}, and is {complete}. Its largest {_quantity(result)}, "
            f"{_height(year['maximum'], result)} on {day_text(pd.Timestamp(year['time']))}, ranks "
            f"{rank} of {counted(len(years), 'year')}.",
            f"new in {number}: {complete}, ranks {rank} of {len(years)}",
        )


def _method_changes(before: Result, after: Result) -> Iterator[Change]:
    old, new = (r["settings"] | {"version": r["version"]} for r in (before, after))
    for name, value in new.items():
        # A setting that the earlier result lacks is new to surge, not changed by the user.
        if old.get(name, value) != value:
            words = name.replace("_", " ")
            yield Change(f"{words.capitalize()} changed from {old[name]} to {value}.", words)
    was, now = before["headline"], after["headline"]
    if was and now and was != now:
        text = f"The headline's estimator changed from {was} to {now}."
        yield Change(f"{text} {after.get('headline_reason') or ''}".strip(), "estimator")
    if before["not_fetched"] != after["not_fetched"]:
        was, now = len(before["not_fetched"]), len(after["not_fetched"])
        yield Change(f"Spans not fetched: {was} before, {now} now.", "spans not fetched")
    was, now = (listed(answer_of(r).get("rests_on", ["record"])) for r in (before, after))
    if was != now:
        yield Change(
            f"The answer rested on the {was}, and now rests on the {now}.", f"rests on {now}"
        )


def _level_changes(before: Result, after: Result) -> Iterator[Change]:
    old, new = answer_of(before)["return_levels"], answer_of(after)["return_levels"]
    if old and not new:
        yield Change("There are no longer any return levels.", "no levels")
    for period, entry in new.items():
        was, now = _height(old.get(period, {}).get("level"), before), _height(entry["level"], after)
        own = headline_of(after)["return_levels"].get(period)
        alone = _height(own["level"], after) if own else now
        beside = f" The gauge alone gives {alone}." if alone != now else ""
        yield Change(f"{period}-year {_quantity(after)}: {was} before, {now} now.{beside}")


def _hurricane_changes(before: Result, after: Result) -> Iterator[Change]:
    """A result of an earlier release has neither key."""
    was, now = ((r.get("hurricane_tracks") or {}).get("last_season") for r in (before, after))
    if was != now:
        state = f"now run to {now}" if now else "are no longer used"
        yield Change(f"The hurricane tracks {state}.", "hurricane tracks")
    old, new = (
        [f"{s['name']} ({s['time'][:4]})" for s in r.get("hurricanes", ()) if not s["watched"]]
        for r in (before, after)
    )
    if added := listed(storm for storm in dict.fromkeys(new) if storm not in old):
        yield Change(f"Hurricanes newly found to be missed: {added}.", f"missed {added}")
    if now and (dropped := listed(storm for storm in dict.fromkeys(old) if storm not in new)):
        yield Change(f"Hurricanes that no longer count as missed: {dropped}.")


def describe_design_changes(before: Result, after: Result) -> Iterator[Change]:
    """Any change of basis, and each level that moved by a centimetre or more."""
    old, new = before.get("design"), after.get("design")
    if new and not old:
        yield Change("These are the first design levels for this station.", "first design")
    if old and not new:
        yield Change("There are no longer any design levels.", "no design")
    if not (old and new):
        return
    old_basis, old_levels = _design_basis(old), _design_levels(old)
    for name, basis in _design_basis(new).items():
        if old_basis[name] != basis:
            text = f"The design's {name} changed from {old_basis[name]} to {basis}."
            yield Change(text, f"design's {name}")
    for name, now in _design_levels(new).items():
        was = old_levels.get(name, now)
        start, end = _height(was, before), _height(now, after)
        if (was is None) != (now is None):
            yield Change(f"{name}: {start} before, {end} now.", "design levels")
        elif was is not None and now is not None and abs(now - was) >= 2 * NOTICEABLE:
            way = "rose" if now > was else "fell"
            yield Change(f"{name} {way} from {start} to {end}.", f"design levels {way}")


def _design_basis(design: Result) -> dict[str, str]:
    life, projection = design["life"], design["projection"]
    return {
        "datum": f"{design['datum'] or 'unnamed'} (offset {design['datum_offset']:+.3f} m)",
        "projection": projection["label"] if projection else "none",
        "freeboard": f"{design.get('design_height', {}).get('freeboard', 0):g} m",
        "life": f"{life['first_year']}-{life['last_year']}" if life else "none",
    }


def _design_levels(design: Result) -> dict[str, float | None]:
    """The levels that someone may have built to, by a name that holds from year to year."""
    named = {}
    if height := design.get("design_height"):
        named["The design height"] = height["level"]
    today = min(entry["year"] for entry in design["levels"])
    for entry in design["levels"]:
        if entry["quantile"] == design["central_quantile"] and entry["year"] in (
            today,
            design["design_year"],
        ):
            when = "today" if entry["year"] == today else f"in {entry['year']}"
            named[f"The {period_text(entry['period'])}-year design level {when}"] = entry["level"]
    for entry in design["allowance"] or ():
        name = (
            f"The {period_text(entry['period'])}-year level with the allowance for {entry['year']}"
        )
        named[name] = entry["level"]
    for entry in design["life"]["heights"] if design["life"] else ():
        name = f"The height with a {percent_text(entry['chance'])} chance of a flood in the life"
        named[name] = entry["level"]
    return named


def _quantity(result: Result) -> str:
    return "level" if is_of_a_table(result) else VARIABLE_NAMES[result["settings"]["variable"]]


def _height(value: float | None, result: Result) -> str:
    return "none" if value is None else f"{value:.2f}{'' if is_of_a_table(result) else ' m'}"
