"""A table of readings, and what is known about it: from its own header, and from its layout."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.core.record import Station
from surge.read.numbers import unit_in
from surge.read.observations import signed_longitude, station_code
from surge.read.words import squashed, words
from surge.support.phrases import listed

SPACES = " "
_EMPTY = ("", "-", "na", "nan", "n/a", "null")
_FLAG_WORDS = {"qc", "qa", "qf", "quality", "qualite", "qual", "qualifier", "status", "qartod"}
_NOTHING = "(?!)"  # A pattern that never matches
# The headings and values of columns that answer yes or no for each row.
IS_OBSERVED = "(is)?(observed|measured)"
IS_PREDICTED = "(is)?(predicted|prediction|forecast)(flag)?"
IS_FILLED = (
    r"(?!\w*(no[nt]|un)(gap|in|fill|imputed|estimated))\w*"
    r"(interp(ol\w*)?|inferred|imputed|estimated|filled|(gap|in)fill|fill(?=flag))(value|flag)?"
)
YES, NO = r"1(\.0)?|t(rue)?|y(es)?", r"0(\.0)?|f(alse)?|no?"

# The headings of columns that repeat on every row what a header would state once.
_DETAILS = {
    "code": r"(station|site|gauge|stn)(id|code|number|no)?",
    "name": r"(station|site|gauge|platform)name|location|locatie",
    "record": r"recordid|filename|timeseriesid|platformcode",
    "latitude": r"lat(itude)?((decimal)?deg\w*|dd|n)?",
    "longitude": r"lon(g|gitude)?((decimal)?deg\w*|dd|e)?",
    "unit": r"unite?s?|eenheid|einheit|unidad",
    "datum": r"(vertical)?datum",
    "zone": r"tz|(time)?zone",
    "country": r"(station)?country(code)?",
    "credit": r"agencyid",
}


@dataclass(frozen=True)
class Metadata:
    """Each as the file spells it. `record` is a provider's name for one series of a station."""

    name: str | None = None
    code: str | None = None
    latitude: str | None = None
    west: str | None = None
    longitude: str | None = None
    datum: str | None = None
    zone_hours: str | None = None
    zone: str | None = None
    unit: str | None = None
    null: str | None = None
    credit: str | None = None
    country: str | None = None
    quality: str | None = None
    record: str | None = None

    @property
    def station(self) -> Station:
        latitude, west = _degrees(self.latitude, 90), _degrees(self.west, 180)
        east = _degrees(self.longitude, 360) if west is None else -abs(west)
        code = station_code(self.code) if self.code else None
        return Station(code, self.name, latitude, signed_longitude(east))

    @property
    def stated(self) -> dict[str, str]:
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name)}


class FlagRule(NamedTuple):
    """Patterns for a flag column's heading, and for its values whose rows are left out.

    `rejected` values mean 'do not use', and `filled` ones 'filled in, not measured'. With neither,
    the column is understood, and all its rows are used.
    """

    heading: str
    rejected: str = _NOTHING
    filled: str = _NOTHING


# USGS marks readings approved (A) or provisional (P), and adds `e` if estimated. A heading such as
# `7_00065_cd` shows what they are even in a file that a user has cut down.
USGS_QUALIFIERS = FlagRule(r"x?\d{6,}cd", filled=r"(.*\W|[ap])?e(\W.*)?")


@dataclass(frozen=True)
class Layout:
    """What holds for every file of one kind.

    `zone`, `unit`, `date_order` and `datum` apply where neither the file nor the user gives one.
    The user hears of an assumed zone, unless the provider's documents fix it (`zone_is_certain`).
    `identified` corrects a table's code, credit or longitude, once its one station is known.
    """

    name: str
    credit: str | None = None
    zone: str | None = None
    zone_is_certain: bool = False
    unit: str | None = None
    date_order: str | None = None
    datum: str | None = None
    flags: tuple[FlagRule, ...] = ()
    identified: Callable[[Metadata, str], Metadata] = lambda metadata, origin: metadata


PLAIN = Layout("Table of times and levels")


class ColumnFacts(NamedTuple):
    """What a file says of one column of values, besides its heading.

    `out_of_range` is the column that holds the values outside the range that it calls valid.
    """

    description: str = ""
    datum: str | None = None
    is_downward: bool = False
    out_of_range: int | None = None


# A column is judged by a sample, for speed. This number of rows is searched for filled cells.
_MAX_SAMPLED_ROWS = 5000
# The sample keeps this number of filled cells, which is enough to tell what most of them hold.
_MAX_SAMPLE_CELLS = 100


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text, and the lines above them. Those of a NetCDF file keep their types.

    `headings` is the header's first row, and `names` has any row of units joined to it. Either may
    be shorter or longer than `columns`. `levels` lists the only columns that can be the water
    level, where the layout says so, and `predictions` those that it rules out as such. An
    `optional` table was not named by the user.
    """

    origin: str
    headings: list[str]
    names: list[str]
    columns: list[pa.Array]
    delimiter: str = "\t"
    text: str = ""
    preamble: Sequence[str] = ()
    optional: bool = False
    metadata: Metadata = field(default_factory=Metadata)
    layout: Layout = PLAIN
    levels: list[int] | None = None
    predictions: Sequence[int] = ()
    facts: Mapping[int, ColumnFacts] = field(default_factory=dict)

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def facts_of(self, column: int) -> ColumnFacts:
        return self.facts.get(column, ColumnFacts())

    def with_column(self, heading: str, cells: pa.Array) -> Self:
        """A copy with one more column, at the end."""
        present = range(len(self.columns))
        return replace(
            self,
            headings=[*map(self.heading, present), heading],
            names=[*map(self.name, present), heading],
            columns=[*self.columns, cells],
        )

    @functools.cached_property
    def samples(self) -> list[list[str]]:
        """Some filled cells of each column, from all along it."""
        length = len(self.columns[0])
        rows = np.random.default_rng(0).permutation(min(length, _MAX_SAMPLED_ROWS))
        samples = []
        for cells in self.columns:
            spread = as_text(cells.take(rows * length // max(len(rows), 1)))
            filled = spread.filter(pc.invert(pc.is_in(pc.utf8_lower(spread), pa.array(_EMPTY))))
            samples.append([cell[:200] for cell in filled[:_MAX_SAMPLE_CELLS].to_pylist()])
        return samples

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether most of a column's filled cells pass the test."""
        cells = self.samples[column]
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    def is_headed(self, pattern: str) -> bool:
        """Whether the names, run together without spaces or punctuation, hold the pattern."""
        return re.search(pattern, squashed(" ".join(self.names))) is not None

    def columns_called(self, wanted: str) -> list[int]:
        """The columns that best match a name, with or without its unit; or a number from 1."""
        everything, key = range(len(self.columns)), squashed(wanted) or wanted
        for matches in (
            lambda c: wanted in (self.heading(c), self.name(c)),
            lambda c: wanted == str(c + 1),
            lambda c: key in (squashed(self.heading(c)), squashed(self.name(c))),
            lambda c: key == squashed(re.sub(r"[(\[].*", "", self.heading(c))),
        ):
            if found := list(filter(matches, everything)):
                return found
        return []

    def column_called(self, wanted: str, option: str) -> int:
        """The column that the user picked by name or number."""
        found = self.columns_called(wanted)
        if len(found) > 1:
            raise SurgeError(
                f"{self.origin} has several columns called {wanted!r}. "
                f"Give {option} the number of one: {listed(c + 1 for c in found)}."
            )
        if not found:
            raise SurgeError(
                f"{self.origin} has no column {wanted!r}. Give {option} one of "
                f"{self.listing(list(range(len(self.columns))))}."
            )
        return found[0]

    def listing(self, columns: list[int]) -> str:
        return listed((repr(self.heading(c)) if self.heading(c) else c + 1 for c in columns), 10)

    def place(self, row: int) -> str:
        """A row as a message should point to it: the file, the line and its text."""
        texts = (as_text(column[row : row + 1])[0].as_py() for column in self.columns)
        cells = list(filter(None, texts))
        pattern = r'[\s,;|"]++'.join(re.escape(cell[:200]) for cell in cells)
        match = re.search(rf'(?m)^[ \t,;|"]*+{pattern}[ \t,;|"]*$', self.text)
        number = self.text.count("\n", 0, match.start()) + 1 if match and cells else None
        return f"{self.origin}{f', line {number}' if number else ''} ({' '.join(cells)[:60]!r})"


def as_text(cells: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(cells.type):
        # Arrow keeps a time with a zone as UTC, so dropping the zone leaves the UTC clock.
        clock = pc.round_temporal(cells.cast(pa.timestamp(cells.type.unit)), unit="second")
        text = clock.cast(pa.timestamp("s")).cast(pa.string())
        cells = pc.binary_join_element_wise(text, "Z" if cells.type.tz else "", "")
    return pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null(""))


def narrowed(columns: list[Any], *preferences: Callable[[Any], object]) -> list[Any]:
    """The columns that meet each preference in turn, passing over any that none meets."""
    for preferred in preferences:
        columns = list(filter(preferred, columns)) or columns
    return columns


def detail_named(heading: str) -> str | None:
    """The field of `Metadata` that a column with this heading holds."""
    name = squashed(heading)
    return next((key for key, pattern in _DETAILS.items() if re.fullmatch(pattern, name)), None)


def _degrees(text: str | None, limit: float) -> float | None:
    match = re.fullmatch(r"([-+]?\d+(?:[.,]\d+)?) ?°? ?([NSEWO]?)", (text or "").upper())
    if not match:
        return None
    degrees = round(float(match[1].replace(",", ".")), 9)
    if match[2] in ("S", "W", "O"):
        degrees = -abs(degrees)
    return degrees if abs(degrees) <= limit else None


def is_flag(table: Table, column: int) -> bool:
    """Whether a column holds quality flags. `Water level (QC)` may be the checked levels."""
    heading = table.heading(column)
    name = squashed(heading)
    if any(re.fullmatch(rule.heading, name) for rule in (*table.layout.flags, USGS_QUALIFIERS)):
        return True
    is_question = re.fullmatch(f"{IS_OBSERVED}|{IS_PREDICTED}", name) and table.samples[column]
    # The marks of filled rows may be too few to show in a sample.
    if is_question or re.fullmatch(IS_FILLED, name):
        is_answer = re.compile(f"(?i){YES}|{NO}").fullmatch
        return all(map(is_answer, table.samples[column])) or has_flag_name(heading)
    has_decimals = re.compile(r"\d[.,]\d*[1-9]$").search
    return has_flag_name(heading) and not (
        table.mostly(column, has_decimals) and unit_in(table.name(column))
    )


def has_flag_name(heading: str) -> bool:
    return "flag" in squashed(heading) or not _FLAG_WORDS.isdisjoint(words(heading))
