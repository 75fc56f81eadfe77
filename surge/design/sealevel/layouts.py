"""The providers' tables of sea-level rise, each brought to one tidy form.

A tidy table has a row for each `site`, `scenario`, `quantile` (percent) and `year`, with the
`rise` in metres. Where known, it has the `zero_year` from which the rise counts, the site's
`latitude` and `longitude`, a `scenario_note` to show, and the other `site_names` and
`scenario_names` that a user may give, separated by `|`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.read.numbers import METRES_PER, unit_in, unit_named
from surge.read.words import squashed
from surge.support.phrases import listed

MEDIAN = 50.0
# The middle of each baseline period, from which a projection counts its rise.
_AR6_ZERO_YEAR = 2005
_AR5_ZERO_YEAR = 1996
_NOAA_ZERO_YEAR = 2005
_NOAA_QUANTILES = {"LOW": 17, "MED": 50, "HIGH": 83}
_NOAA_SCENARIOS = {
    "0.3": "Low",
    "0.5": "Intermediate-Low",
    "1.0": "Intermediate",
    "1.5": "Intermediate-High",
    "2.0": "High",
}
_CLIMATEDATA_COLUMN = re.compile(r"(\w+?)_slr_p(\d+)", re.IGNORECASE)
_YEAR_HEADINGS = ("year", "years", "annee")
# The columns that label the rows of a user's table, and the headings that each may have.
_LABELS = {
    "site": "(site|location)s?",
    "scenario": "scenarios?",
    "quantile": "(quantile|percentile)s?",
    "unit": "units?",
    "latitude": "lat(itude)?",
    "longitude": "lon(g|gitude)?",
}
_RATE_HEADING = re.compile(r"(?<![a-z])rates?(?![a-z])|(/ ?|per[ _]|m[ _])(y|yr|year|a|decade)\b")
_PERCENT = r"(\d\d?(?:[.,]\d+)?)"
_QUANTILE = re.compile(
    rf"(?i)(?<![a-z])(?:[pq]_?|(?:quantile|percentile)[ _]?){_PERCENT}(?!\d)"
    rf"|(?<![\d.]){_PERCENT} ?(?:%|th|rd|st|nd)|median"
)
_METRES_PER = METRES_PER | {"in": 0.0254}
# "in" is a unit only at the end of a heading or in brackets: not in "rise in 2100".
_INCHES = re.compile(r"(?<![a-z])(inch(es)?(?![a-z])|pouces?|in\.?(?=$|[)\]]))", re.IGNORECASE)
_NAMED_FOR_A_HEIGHT = re.compile(r"(\d\.\d) ?m(?![a-z])")
_NO_SCENARIO = {"", "in", "of", "rise", "sea", "level", "slr", "rsl", "scenario", "percentile"}
_NO_VALUE = ("", "na", "n/a", "nan")


@dataclass(frozen=True)
class Layout:
    """`matches` takes the squashed headings of a table, and `tidy` its cells as text."""

    provider: str | None
    matches: Callable[[set[str]], bool]
    tidy: Callable[[pd.DataFrame], pd.DataFrame]


def _ar6(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns=str.lower)
    if "process" in table:
        processes = table["process"].map(squashed)
        if "total" not in set(processes):
            what = (
                "rates in mm a year, not levels"
                if processes.str.contains("rate").any()
                else f"one part of the rise ({listed(table['process'].unique())}), not the total"
            )
            raise SurgeError(f"It holds {what}. Give the whole workbook, or its sheet 'Total'.")
        table = table[processes == "total"]
    confidence = table["confidence"].str.lower()
    labels = _position(table).assign(
        scenario=table["scenario"].where(
            confidence == "medium", table["scenario"] + "-" + confidence
        ),
        scenario_note=confidence + " confidence",
        scenario_names=table["scenario"] + "-" + confidence,
        quantile=_numbers(table["quantile"]),
        zero_year=_AR6_ZERO_YEAR,
    )
    if "psmsl_id" in table:
        labels = labels.assign(site="PSMSL " + table["psmsl_id"], site_names=table["psmsl_id"])
    years = [name for name in table if re.fullmatch(r"\d{4}(\.0)?", name)]
    return _by_year(labels, {float(year): _numbers(table[year]) for year in years})


def _noaa(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns=squashed)
    parts = table["scenario"].str.extract(r"^(\d\.\d) *- *(LOW|MED|HIGH)$")
    if (odd := parts[0].isna()).any():
        raise SurgeError(
            f"The scenario {table['scenario'][odd].iloc[0]!r} is not like '1.0 - MED'."
        )
    names = parts[0].map(_NOAA_SCENARIOS).fillna("")
    labels = _position(table).assign(
        site=table["psmslsite"],
        site_names=table.filter(["psmslid", "noaaid", "noaaname"]).add("|").sum(axis=1),
        scenario=parts[0],
        scenario_note=names,
        scenario_names=names + "|" + parts[0] + " MED|" + parts[0].str.removesuffix(".0"),
        quantile=parts[1].map(_NOAA_QUANTILES),
        zero_year=_NOAA_ZERO_YEAR,
    )
    centimetres: dict[float, pd.Series] = {
        int(match[1]): _numbers(table[name])
        for name in table
        if (match := re.fullmatch(r"rsl(\d{4})cm", name))
    }
    # The offsets are the observed rise before the zero, which a record that ends early needs.
    if {"offset1992to2000cm", "offset2000to2005cm"} <= set(table):
        centimetres[2000] = -_numbers(table["offset2000to2005cm"])
        centimetres[1992] = centimetres[2000] - _numbers(table["offset1992to2000cm"])
    return _by_year(labels, {year: cm / 100 for year, cm in centimetres.items()})


def _climatedata(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns=str.lower)
    labels = _position(table).assign(year=_numbers(table["time"].str[:4].rename("time")))
    return _stacked(
        [
            labels.assign(
                scenario=match[1],
                quantile=float(match[2]),
                rise=_numbers(table[name]) / 100,
                zero_year=_AR5_ZERO_YEAR if match[1].startswith("rcp") else _AR6_ZERO_YEAR,
            )
            for name in table
            if (match := _CLIMATEDATA_COLUMN.fullmatch(name))
        ]
    )


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    known = {n: key for n in table for key in _LABELS if re.fullmatch(_LABELS[key], squashed(n))}
    if len(set(known.values())) < len(known):
        raise SurgeError(f"Two of its columns {listed(map(repr, known))} say the same. Keep one.")
    year = next(name for name in table if squashed(name) in _YEAR_HEADINGS)
    table = table.rename(columns=known)
    rises = [n for n in table if n not in (year, *_LABELS) and not _is_remark(table[n])]
    if not rises:
        raise SurgeError("It holds no values. Give each year's rise as a number.")
    labels = _position(table).assign(
        **table.filter(["site", "scenario"]), year=_numbers(table[year])
    )
    scenarios = _scenarios_in(rises)
    if (scenarios and "scenario" in labels) or not all(scenarios.values()):
        raise SurgeError(
            f"Its columns of rise, {listed(map(repr, rises))}, are not clear. Keep one, or head "
            "each with its scenario or its quantile, such as ssp245_m, p83_m or ssp245_p83_m."
        )
    parts = []
    for name in rises:
        quantile = _quantiles(table, name)
        scenario = {"scenario": scenarios[name]} if scenarios else {}
        parts.append(labels.assign(rise=_metres(table, name), quantile=quantile, **scenario))
    return _stacked(parts)


def _quantiles(table: pd.DataFrame, heading: str) -> pd.Series | float:
    """Those of a column of rise: each row's, as `83`, `83%` or `p83`, or else the heading's."""
    if "quantile" in table:
        worded = {cell: _quantile_in(cell) for cell in table["quantile"].unique()}
        return _numbers(table["quantile"].replace({c: str(q) for c, q in worded.items() if q}))
    own = _quantile_in(heading)
    return MEDIAN if own is None else own


def _is_remark(cells: pd.Series) -> bool:
    """Under a heading with a unit, any digit makes a value; under any other, a leading one."""
    value = r".*\d" if _unit_in(str(cells.name)) else r"[-+]?[.,]?\d"
    return not cells.str.match(value).any()


def _years_across(table: pd.DataFrame) -> pd.DataFrame:
    """A user's table with a column for each year, which may be headed with its unit too."""
    years = [name for name in table if re.match(r"\d{4}\b", name)]
    long = table.melt([name for name in table if name not in years], years, "year", "rise")
    long["year"], units = long["year"].str[:4], long["year"].str[4:].map(_unit_in)
    return _plain(long.assign(unit=units) if units.notna().all() else long)


def _scenarios_in(headings: list[str]) -> dict[str, str]:
    """What each heading says besides its unit and quantile; nothing if all are of one scenario."""
    names = {heading: _scenario_in(heading) for heading in headings}
    if any(re.match(r"ssp|rcp", name, re.IGNORECASE) for name in names.values()):
        return names
    quantiles = {_quantile_in(heading) for heading in headings} - {None}
    return {} if len(set(names.values())) == 1 or len(quantiles) == len(headings) else names


def _scenario_in(heading: str) -> str:
    rest = _INCHES.sub("", _QUANTILE.sub(" ", _NAMED_FOR_A_HEIGHT.sub(r"\1", heading)))
    parts = (part.strip(".-") for part in re.split(r"[\s_,()\[\]]+", rest))
    return " ".join(p for p in parts if not (unit_named(p) or squashed(p) in _NO_SCENARIO))


def _metres(table: pd.DataFrame, heading: str) -> pd.Series:
    """In millimetres, 1,200 has a thousands separator. In any other unit it is a decimal comma."""
    cells, factor = table[heading], _metres_per_unit(table, heading)
    is_grouped = cells.str.fullmatch(r"[-+]?[1-9],\d{3}") & (factor == METRES_PER["mm"])
    return _numbers(cells.mask(is_grouped, cells.str.replace(",", ""))) * factor


def _metres_per_unit(table: pd.DataFrame, heading: str) -> pd.Series | float:
    stated = table["unit"] if "unit" in table else pd.Series(dtype=str)
    if any(_RATE_HEADING.search(text.lower()) for text in (heading, *stated.unique())):
        raise SurgeError(f"The column {heading!r} holds rates. Give the total rise by each year.")
    # NOAA's scenarios are named for a height, as in "1.0 m (ft)", which is then not the unit.
    own = _unit_in(_NAMED_FOR_A_HEIGHT.sub(r"\1", heading))
    in_rows = stated.map(_unit_in).map(_METRES_PER)
    if own and (in_rows.dropna() != _METRES_PER[own]).any():
        raise SurgeError(f"The heading {heading!r} and the column of units disagree. Correct one.")
    if not own and len(stated) and in_rows.notna().all():
        return in_rows
    if unit := own or _unit_in(heading):
        return _METRES_PER[unit]
    raise SurgeError(
        f"The column {heading!r} states no unit. Put m, cm, mm, ft or inches in its heading, "
        f"as in '{heading} (m)'."
    )


def _unit_in(text: str) -> str | None:
    """None where there are two."""
    units = {unit_in(_INCHES.sub(" ", text)), "in" if _INCHES.search(text) else None} - {None}
    return units.pop() if len(units) == 1 else None


def _quantile_in(heading: str) -> float | None:
    match = _QUANTILE.search(heading.replace(",", "."))
    return float(match[1] or match[2] or MEDIAN) if match else None


def _position(table: pd.DataFrame) -> pd.DataFrame:
    """`latitude` and `longitude` where the table has them, and a `site` named for them."""
    north, east = (
        table.filter(names) for names in (["lat", "latitude"], ["lon", "long", "longitude"])
    )
    if north.empty or east.empty:
        return pd.DataFrame(index=table.index)
    latitude, longitude = _numbers(north.iloc[:, 0]), _numbers(east.iloc[:, 0])
    site = latitude.round(3).astype(str) + "," + longitude.round(3).astype(str)
    return pd.DataFrame({"latitude": latitude, "longitude": longitude, "site": site})


def _numbers(cells: pd.Series) -> pd.Series:
    # NOAA's whole file has many thousands of rows, but few different values.
    codes, texts = pd.factorize(cells, use_na_sentinel=False)
    parsed = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce")
    values = pd.Series(parsed.to_numpy(dtype=float)[codes], cells.index, name=cells.name)
    doubtful = cells[~np.isfinite(values)]
    if len(unreadable := doubtful[~doubtful.str.lower().isin(_NO_VALUE)]):
        raise SurgeError(
            f"{unreadable.iloc[0]!r} in the column {cells.name!r} is not a number. Correct it."
        )
    return values


def _by_year(labels: pd.DataFrame, rises: dict[float, pd.Series]) -> pd.DataFrame:
    """A row for each of `labels` and each year."""
    long = pd.DataFrame(rises).melt(var_name="year", value_name="rise", ignore_index=False)
    return _stacked([long.astype(float).join(labels)] if rises else [])


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    if not parts:
        raise SurgeError("It has no column of rise. Give the file as it was downloaded.")
    return pd.concat(parts, ignore_index=True).dropna(subset=["year", "quantile", "rise"])


LAYOUTS = (
    Layout("IPCC AR6", lambda names: {"scenario", "confidence", "quantile"} <= names, _ar6),
    Layout("NOAA 2022", lambda names: {"psmslsite", "scenario"} <= names, _noaa),
    Layout(
        "ClimateData.ca",
        lambda names: "time" in names and any(re.search(r".slrp\d+$", name) for name in names),
        _climatedata,
    ),
    Layout(None, lambda names: len(names) > 1 and bool(names & set(_YEAR_HEADINGS)), _plain),
    Layout(
        None,
        lambda names: "scenario" in names and any(re.match(r"\d{4}", name) for name in names),
        _years_across,
    ),
)
