"""Whether two names stand for the same vertical datum."""

import re

from surge.core.record import Record
from surge.read.words import squashed, unaccented

CHART_DATUM = "CD"
# Each datum's abbreviation, and its other spellings without spaces or punctuation.
_SPELLINGS = {
    "cd": "chartdatum acd admiraltychartdatum zc zerodescartes zerohydrographique",
    "msl": "meansealevel",
    "mllw": "meanlowerlowwater",
    "mhhw": "meanhigherhighwater",
    "lat": "lowestastronomicaltide",
    "stnd": "stationdatum",
    "odn": "ordnancedatumnewlyn",
    "navd88": "navd navd1988 northamericanverticaldatumof1988",
    "ngvd29": "ngvd ngvd1929 nationalgeodeticverticaldatumof1929",
    "igld85": "igld1985",
}
_ABBREVIATIONS = {
    spelling: short for short, others in _SPELLINGS.items() for spelling in (short, *others.split())
}
# A datum in a column's heading. Short ones count only in capitals: `lat` is a latitude.
_IN_HEADING = re.compile(
    r"(?<![A-Za-z])((?i:navd ?88|ngvd ?29|cgvd ?(?:28|2013)|igld ?85|mllw|mhhw|msl)|CD|LAT|ODN|NAP)"
    r"(?![A-Za-z\d])"
)
_UNSTATED = {"", "unknown", "unspecified", "none", "na", "notspecified", "inconnu"}


def datum_key(name: str | None) -> str | None:
    """One key for every spelling of a datum: `Chart Datum (CD)` and `CD` both give `cd`.

    None for a name that states no datum, such as `Unspecified` or `??????`.
    """
    text = re.sub(r"(?i)^\s*the data refer to", "", unaccented(name or ""))
    if squashed(text) in _UNSTATED:
        return None
    # A name may be given twice: with its abbreviation in brackets, or with its translation.
    spellings = filter(None, map(squashed, re.split(r"[()/]| - ", text)))
    return " ".join(sorted({_ABBREVIATIONS.get(spelling, spelling) for spelling in spellings}))


def same_datum(first: str | None, second: str | None) -> bool:
    """False only if both names state a datum, and the two differ."""
    return len({datum_key(first), datum_key(second)} - {None}) <= 1


def on_chart_datum(record: Record) -> bool:
    """Whether the station's stored offsets and heights, which are from chart datum, apply."""
    return same_datum(record.datum, CHART_DATUM)


def datum_in(heading: str) -> str | None:
    """The one datum that a heading such as `Water level (ft NAVD88)` names."""
    found = {name.upper().replace(" ", "") for name in _IN_HEADING.findall(heading)}
    # Alone, MSL names the quantity and not its datum.
    is_qualifier = squashed(heading) not in map(squashed, found)
    return found.pop() if len(found) == 1 and is_qualifier else None


def datum_label(name: str | None) -> str:
    """A datum's name in a sentence."""
    return "chart datum" if name == CHART_DATUM else name or "the record's datum"
