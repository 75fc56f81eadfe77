"""A station's reference levels and datums, in words."""

import pandas as pd

from surge.core.facts import Height, StationFacts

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


def height_table(facts: StationFacts) -> pd.DataFrame:
    """Each reference level, highest first, on chart datum and on every land datum."""
    offsets = {"chart datum": 0.0} | {
        code: facts.datums[code] for code in _LAND_DATUMS if code in facts.datums
    }
    return pd.DataFrame(
        {"Level": _height_name(code, height)}
        | {f"Above {datum} (m)": f"{height.value + add:z.2f}" for datum, add in offsets.items()}
        for code, height in sorted(facts.heights.items(), key=lambda item: -item[1].value)
    )


def datum_sentences(facts: StationFacts) -> list[str]:
    meanings = _LAND_DATUMS | _OTHER_DATUMS
    return [
        f"For a height above {code}{f' ({meanings[code]})' if code in meanings else ''}, "
        f"{'subtract' if offset < 0 else 'add'} {abs(offset):.2f} m "
        f"{'from' if offset < 0 else 'to'} the height above chart datum."
        for code, offset in sorted(facts.datums.items())
    ]


def _height_name(code: str, height: Height) -> str:
    name = f"{_HEIGHT_MEANINGS[code]} ({code})" if code in _HEIGHT_MEANINGS else code
    return f"{name}, on {height.date.day} {height.date:%B %Y}" if height.date else name
