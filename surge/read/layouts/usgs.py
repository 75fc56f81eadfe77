"""The tab-separated files of the US Geological Survey, whose headings are parameter codes."""

import itertools
import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from surge.read.containers.files import File, TextFile
from surge.read.containers.tables import find_table
from surge.read.numbers import unit_in
from surge.read.table import ColumnFacts, Layout, Table

# The parameters that are a water level, with the unit and datum that USGS defines for each.
_PARAMETERS = {
    "ft": "00065 62623",
    "m": "30207 62624",
    "ft NGVD29": "62614 62619 63158",
    "m NGVD29": "62616 62621 63159",
    "ft NAVD88": "62615 62620 63160 72279",
    "m NAVD88": "62617 62622 63161",
}
_LEVELS = {code: unit for unit, codes in _PARAMETERS.items() for code in codes.split()}
# A heading is a series' number, then its parameter's code.
_PARAMETER = re.compile(r"X?\d+_(\d{5})(?:_\d{5})?")
# Words that stand in place of a reading: ice, an equipment fault, maintenance and so on.
_NO_READING = r"(?i)^(ice|eqp|mnt|dis|ssn|dry|fld|bkw|rat|zfl|pr|pmp|tst|\*+)$"
_LEVEL_WORDS = re.compile(r"(?i)elevation|gage height|stage|water level")
_NOT_THE_LEVEL = re.compile(r"(?i)filtered|depth|predict")
_HEADER = re.compile(r"(?m)^agency_cd\t")
_LAYOUT = Layout("USGS file", "USGS")


def opened(file: File) -> list[Table]:
    """A download of several sites has a header, and other columns, for each site."""
    if not isinstance(file, TextFile) or not _HEADER.search(file.text, 0, 100_000):
        return []
    starts = [match.start() for match in _HEADER.finditer(file.text)][1:]
    ends = itertools.pairwise([0, *starts, None])
    sites = (TextFile(file.name, file.text[a:b], file.optional or bool(starts)) for a, b in ends)
    return list(filter(None, map(find_table, sites)))


def recognised(table: Table) -> Table | None:
    """Give each column of levels its unit and datum, and mark the others as no levels."""
    if not {"agency_cd", "site_no"} <= {heading.lower() for heading in table.headings}:
        return None
    names, columns, levels = list(table.names), list(table.columns), []
    headings = enumerate(table.headings[: len(columns)])
    codes = {c: match[1] for c, heading in headings if (match := _PARAMETER.fullmatch(heading))}
    facts = {column: ColumnFacts(_description(table, code)) for column, code in codes.items()}
    for column, code in codes.items():
        absent = pc.match_substring_regex(columns[column], _NO_READING)
        columns[column] = pc.if_else(absent, pa.scalar(""), columns[column])
        if unit := _LEVELS.get(code) or _unit_of_level(facts[column].description):
            names[column] += f" ({unit})"
            levels.append(column)
    table = replace(table, names=names, columns=columns, facts=facts)
    return replace(table, levels=levels if codes else None, layout=_LAYOUT)


def _description(table: Table, code: str) -> str:
    """What the comments above the table say of a parameter."""
    return next((line for line in table.preamble if code in line.split()), "").partition(code)[2]


def _unit_of_level(description: str) -> str | None:
    """The unit of a parameter that is described as a water level."""
    is_level = _LEVEL_WORDS.search(description) and not _NOT_THE_LEVEL.search(description)
    return unit_in(description) if is_level else None
