"""A station's reference levels and datums, in words."""

from typing import NamedTuple

import pandas as pd

from surge.analysis.findings import Findings
from surge.core.facts import MEAN_WATER_LEVEL, Height, StationFacts
from surge.design.datum import Datum, is_inland, offset_doubt, sign_looks_wrong
from surge.read.datums import on_chart_datum

_HEIGHT_MEANINGS = {
    "HRWL": "Highest water level recorded",
    "HAT": "Highest astronomical tide: the highest that the tide reaches with no storm",
    "HHWLT": "Higher high water, large tide: the highest tide of an average year",
    "HHWMT": "Higher high water, mean tide: the highest tide of an average day",
    "MWL": "Mean water level",
    "LLWMT": "Lower low water, mean tide: the lowest tide of an average day",
    "LLWLT": "Lower low water, large tide: the lowest tide of an average year",
    "LAT": "Lowest astronomical tide: the lowest that the tide falls with no storm",
    "LRWL": "Lowest water level recorded",
}
_LAND_DATUMS = {
    "CGVD2013": "Canada's current land datum",
    "CGVD28": "Canada's older land datum",
    "IGLD85": "the datum of the Great Lakes and the St. Lawrence River",
}
_OTHER_DATUMS = {"NAD83_CSRS": "the ellipsoid of satellite positioning, which is not a land datum"}


class Published(NamedTuple):
    """The reference levels, a sentence on each datum, and the doubts about their offsets."""

    table: pd.DataFrame
    sentences: list[str]
    doubts: list[str]


def published_heights(analysis: Findings) -> Published | None:
    """The service's offsets have had both signs, so each is held against the mean level."""
    record, reference = analysis.record, analysis.reference
    if not (record and reference and (record.facts.heights or record.facts.datums)):
        return None
    facts, offsets, doubts = record.facts, dict(record.facts.datums), []
    own = Height(reference.mean_level) if on_chart_datum(record) else None
    mean = facts.heights.get(MEAN_WATER_LEVEL, own)
    for code in sorted(offsets.keys() - _OTHER_DATUMS):
        stored = offsets[code]
        if mean is None:
            doubts.append(f"No mean level is known by which to check the sign of {code}'s offset.")
        elif sign_looks_wrong(stored, mean.value):
            offsets[code] = -stored
            doubts.append(
                f"The service's offset to {code}, {stored:+.2f} m, seems to have the wrong sign: "
                "added, it puts mean sea level far from that datum's zero. This section uses the "
                "opposite sign, which may be wrong up a river. Check it against a benchmark."
            )
        elif doubt := offset_doubt(Datum(code, stored, None), mean.value, is_inland(analysis)):
            del offsets[code]
            doubts.append(f"Heights on {code} are left out. {doubt.text}")
    return Published(_height_table(facts, offsets), _datum_sentences(offsets), doubts)


def _height_table(facts: StationFacts, checked: dict[str, float]) -> pd.DataFrame:
    """Each reference level, highest first, on chart datum and on every land datum."""
    offsets = {"chart datum": 0.0} | {
        code: checked[code] for code in _LAND_DATUMS if code in checked
    }
    return pd.DataFrame(
        {"Level": _height_name(code, height)}
        | {f"Above {datum} (m)": f"{height.value + add:z.2f}" for datum, add in offsets.items()}
        for code, height in sorted(facts.heights.items(), key=lambda item: -item[1].value)
    )


def _datum_sentences(offsets: dict[str, float]) -> list[str]:
    meanings = _LAND_DATUMS | _OTHER_DATUMS
    return [
        f"For a height above {code}{f' ({meanings[code]})' if code in meanings else ''}, "
        f"{'subtract' if offset < 0 else 'add'} {abs(offset):.2f} m "
        f"{'from' if offset < 0 else 'to'} the height above chart datum."
        for code, offset in sorted(offsets.items())
    ]


def _height_name(code: str, height: Height) -> str:
    name = f"{_HEIGHT_MEANINGS[code]} ({code})" if code in _HEIGHT_MEANINGS else code
    return f"{name}, on {height.date.day} {height.date:%B %Y}" if height.date else name
