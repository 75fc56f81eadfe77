"""The text layout of the UK's national tide gauge network, from BODC."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from surge.read.table import FlagRule, Layout, Table

# A row starts with its number and a bracket, then has the date and the time.
_FIRST_NAMES = ["Cycle", "Date", "Time"]
_FIRST_VALUE_COLUMN = len(_FIRST_NAMES)
_LEVEL_CODE = "ASLV"
_LAYOUT = Layout(
    "BODC file",
    "British Oceanographic Data Centre",
    zone="UTC",
    zone_is_certain=True,
    unit="m",
    # M is 'improbable', N 'null' and T 'interpolated'.
    flags=(FlagRule(".*flag", rejected="m|n", filled="t"),),
)


def recognised(table: Table) -> Table | None:
    """Name the columns, and move the letter after each level into a column of flags."""
    is_numbered = table.mostly(0, re.compile(r"\d+\)").fullmatch)
    if len(table.columns) <= _FIRST_VALUE_COLUMN or not is_numbered:
        return None
    lines = (re.findall(r"\w+", line) for line in [*table.preamble, " ".join(table.headings)])
    headers = (line for line in lines if [word.title() for word in line[:3]] == _FIRST_NAMES)
    names = next(headers, [*_FIRST_NAMES, "level"])
    names = (names + [""] * len(table.columns))[: len(table.columns)]
    levels = [c for c, name in enumerate(names) if name.upper().startswith(_LEVEL_CODE)]
    levels, columns = levels or [_FIRST_VALUE_COLUMN], list(table.columns)
    for column in levels:
        cells = table.columns[column]
        columns[column] = pc.replace_substring_regex(cells, r"(\d)[MNTmnt]$", r"\1")
        columns.append(pc.replace_substring_regex(cells, r"^(?:.*\d([MNTmnt])|.*)$", r"\1"))
        names.append(f"{names[column]} flag")
    return replace(
        table, names=names, headings=names, columns=columns, levels=levels, layout=_LAYOUT
    )
