"""How the design levels moved between two JSON results of a station."""

from surge.analysis.display import NOTICEABLE
from surge.analysis.serialise import Result
from surge.design.display import percent_text
from surge.support.phrases import period_text


def describe_design_changes(before: Result | None, after: Result) -> list[str]:
    """Sentences on what moved, and on any change of basis; none if nothing did.

    Each result is whole, as `Design.to_dict` gives it, and may lack the key `design`.
    """
    old, new = (before or {}).get("design"), after.get("design")
    if not old or not new:
        if new:
            return ["These are the first design levels for this station."] if before else []
        return ["There are no longer any design levels."] if old else []
    old_basis, old_levels = _basis(old), _key_levels(old)
    changes = [
        f"The design's {name} changed from {old_basis[name]} to {now}."
        for name, now in _basis(new).items()
        if old_basis[name] != now
    ]
    for name, now in _key_levels(new).items():
        if name not in old_levels:
            continue
        was = old_levels[name]
        if was is None or now is None:
            if was != now:
                changes.append(f"{name}: {_height(was)} before, {_height(now)} now.")
        elif abs(now - was) >= 2 * NOTICEABLE:
            way = "rose" if now > was else "fell"
            changes.append(f"{name} {way} from {_height(was)} to {_height(now)}.")
    return changes


def _basis(design: Result) -> dict[str, str]:
    life, projection = design["life"], design["projection"]
    return {
        "datum": f"{design['datum'] or 'unnamed'} (offset {design['datum_offset']:+.3f} m)",
        "projection": projection["label"] if projection else "none",
        "life": f"{life['first_year']}-{life['last_year']}" if life else "none",
    }


def _key_levels(design: Result) -> dict[str, float | None]:
    """The levels that someone may have built to, by a name that holds from year to year."""
    named = {}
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


def _height(level: float | None) -> str:
    return "none" if level is None else f"{level:.2f} m"
