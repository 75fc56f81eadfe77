"""Reading a ready table of yearly maxima, whose missing years may be written as 0 or -999."""

import os
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from surge.core.arguments import switch
from surge.core.errors import SurgeError
from surge.core.messages import Message, caution, note
from surge.read.containers.files import TextFile, text_files
from surge.read.containers.tables import cells_of, delimiter_of, head_lines, split_table
from surge.read.numbers import looks_numeric, may_group_thousands, parse_numbers, without_sentinels
from surge.read.options import column_choice
from surge.read.plain import too_many_cells
from surge.read.table import Table
from surge.read.times.stamps import as_times
from surge.read.words import squashed
from surge.support.phrases import listed

_NAMES = {
    "year": r"(water|calendar)?(year|yr|annee|an)s?",
    "maximum": r"(annual|yearly)?max(imum|ima)?(surge|level)?(annuel)?([cm]?m|ft|metres|meters)?",
    "observed": r"n?(observed|observees?|obs|notna)(hours|days)?",
    "expected": r"n?(expected|attendue?s?|n)(hours|days)?",
    "weight_conditional": r"weightconditional|conditionalweight",
}
_OTHER_MAXIMUM = r"max|level|niveau|surge|surcote|height|hauteur|value|valeur"
_SUMMARY_ROW = r"(?i)totals?|sum|mean|average|moyenne"

# Fewer maxima than this say too little about where their low end is.
_MIN_OTHER_MAXIMA = 3
# Codes that are also ordinary numbers, and so need more evidence than -999 does.
_SMALL_CODES = (-1, -9, -9.9)


def read_maxima(
    source: str | os.PathLike[str] | pd.DataFrame | pd.Series,
    column: str | int | None = None,
    *,
    keep_zeros: bool = False,
) -> pd.DataFrame:
    """Read a table of yearly maxima.

    Parameters
    ----------
    source : path, DataFrame or Series
        A table with years and maxima, or a Series of maxima indexed by year or by time.
    column : str or int, optional
        The name or number (from 1) of the column of maxima, where several could be it.
    keep_zeros : bool
        Keep maxima of 0 even where they lie far below all others, as missing years do. It
        also keeps -1, -9 and -9.9, which may be codes for a missing year or real maxima.

    Returns
    -------
    DataFrame
        Indexed by year, with `maximum` and whichever of `observed`, `expected` and
        `weight_conditional` the table has. ``attrs["messages"]`` is a tuple of messages that name
        the years taken to be missing.

    Examples
    --------
    >>> from surge.read.maxima import read_maxima
    >>> read_maxima(pd.Series({2001: 1.2, 2002: 0.9}))["maximum"].tolist()
    [1.2, 0.9]
    """
    keep_zeros = switch("keep_zeros", keep_zeros)
    file = _file(source)
    table = _table(file)
    columns = _known_columns(table, column_choice("--column", column))
    years = parse_numbers(table.columns[columns["year"]]).values
    for row in np.flatnonzero(years != np.round(years)).tolist():
        line = " ".join(cells[row].as_py() for cells in table.columns)
        if re.search(r"\d", line) and not re.search(_SUMMARY_ROW, line):
            raise SurgeError(f"{table.place(row)} has no whole number for its year. Correct it.")
    rows = np.isfinite(years)
    frame = pd.DataFrame({name: _numbers(table, c, rows, name) for name, c in columns.items()})
    frame = frame.astype({"year": int}).set_index("year").sort_index()
    frame["maximum"], messages = _without_missing_codes(frame["maximum"], keep_zeros=keep_zeros)
    frame.attrs["messages"] = messages
    return _checked(frame, file.name)


def _file(source: object) -> TextFile:
    if isinstance(source, pd.Series):
        source = source.rename("maximum").rename_axis("year").to_frame()
    if isinstance(source, pd.DataFrame):
        return TextFile("the table", _with_year_column(source).to_csv(index=False, sep="\t"))
    if not isinstance(source, str | os.PathLike):
        raise SurgeError(
            "Give the maxima as a file, a DataFrame with the columns year and maximum, or a Series "
            f"indexed by year; not as {type(source).__name__}."
        )
    files = list(text_files(source))
    files = [file for file in files if _header_line_number(head_lines(file)) is not None] or files[
        :1
    ]
    if len(files) != 1:
        raise SurgeError(f"{source} must hold exactly one table of maxima; it has {len(files)}.")
    return files[0]


def _with_year_column(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its index as a last column, if that is where the years are."""
    if any(re.fullmatch(_NAMES["year"], squashed(str(name))) for name in frame.columns):
        return frame
    index = as_times(frame.index)
    if isinstance(index, pd.MultiIndex):
        return frame.reset_index()
    if index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index, utc=True)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        index = index.year
    elif isinstance(index, pd.RangeIndex) and index.start == 0:
        raise SurgeError(
            "The maxima have no years. Index them by year, or add a column called year."
        )
    return frame.assign(year=index)


def _header_line_number(lines: list[str]) -> int | None:
    for number, line in enumerate(lines):
        cells = cells_of(line.lstrip("#% "), delimiter_of([line])) if line.strip("#% \t") else []
        named = any(re.fullmatch(_NAMES["year"], squashed(cell)) for cell in cells)
        if named and len(cells) > 1 and not any(map(looks_numeric, cells)):
            return number
    return None


def _table(file: TextFile) -> Table:
    lines = head_lines(file)
    header = _header_line_number(lines)
    if header is None:
        raise SurgeError(
            f"{file.name} has no header with the columns year and maximum. "
            "For hourly water levels, use `surge analyse`."
        )
    rows = [n for n in range(header + 1, len(lines)) if re.search(r"\d", lines[n])]
    if not rows:
        raise SurgeError(f"{file.name} has a header but no rows.")
    table = split_table(file, lines, header, rows[0], delimiter_of([lines[header]]))
    for cells in table.columns[len(table.names) :]:
        if filled := [row for row, cell in enumerate(cells.to_pylist()) if cell]:
            raise too_many_cells(table.place(filled[0]))
    return table


def _known_columns(table: Table, wanted: str | None) -> dict[str, int]:
    # A unit in brackets, or from a row of units, is no part of the name.
    names = [squashed(re.sub(r"[(\[].*", "", name)) for name in table.names[: len(table.columns)]]
    found = {
        key: [c for c, name in enumerate(names) if re.fullmatch(pattern, name)]
        for key, pattern in _NAMES.items()
    }
    rest = [c for c, name in enumerate(names) if name and not any(c in f for f in found.values())]
    if wanted:
        found["maximum"] = [table.column_called(wanted, "--column")]
    elif not found["maximum"]:
        found["maximum"] = [c for c in rest if re.search(_OTHER_MAXIMUM, names[c])] or rest
    if len(found["maximum"]) != 1 or not found["year"]:
        raise SurgeError(
            f"{table.origin}: cannot tell which columns hold the years and the maxima. Name "
            f"them year and maximum, or pick the maxima with --column: "
            f"{table.listing(list(range(len(names))))}."
        )
    if bool(found["observed"]) != bool(found["expected"]):
        raise SurgeError(
            f"{table.origin} has only one of the columns observed and expected. "
            "The weights need both: add the other, or remove it."
        )
    return {key: columns[0] for key, columns in found.items() if columns}


def _numbers(table: Table, column: int, rows: np.ndarray, name: str) -> np.ndarray:
    cells = table.columns[column]
    grouped = may_group_thousands(cells.filter(pa.array(rows)))
    with_commas = any("," in cell for cell in table.samples[column])
    if name == "maximum" and grouped and with_commas and table.delimiter == ",":
        raise SurgeError(
            f"{table.origin}: a maximum such as 1,234 could be 1234 or 1.234. "
            "Write the maxima without commas."
        )
    numbers = parse_numbers(cells, thousands=grouped and name in ("observed", "expected"))
    if (unreadable := numbers.unreadable & rows).any():
        raise SurgeError(
            f"{table.place(int(unreadable.argmax()))}: the value of {table.name(column)!r} is not "
            "a number. Correct it, or leave the cell empty."
        )
    return numbers.values[rows]


def _checked(frame: pd.DataFrame, origin: str) -> pd.DataFrame:
    problems = {"is repeated; a table holds one station's years once": frame.index.duplicated()}
    has_maximum = frame["maximum"].notna()
    if "observed" in frame:
        sound = (frame["observed"] > 0) & (frame["observed"] <= frame["expected"])
        problems["needs observed above 0 and no greater than expected"] = has_maximum & ~sound
    if "weight_conditional" in frame:
        sound = frame["weight_conditional"].between(0, 1)
        problems["needs a weight_conditional from 0 to 1"] = has_maximum & ~sound
    for problem, rows in problems.items():
        if rows.any():
            raise SurgeError(f"In {origin}, year {listed(frame.index[rows].unique())} {problem}.")
    if not has_maximum.any():
        raise SurgeError(f"{origin} holds no maxima.")
    return frame


# In a coarsely rounded table a calm year may round to 0, but not if the next lowest maximum is more
# than this number of rounding steps higher.
_MAX_ROUNDING_STEPS_ABOVE_ONE_ZERO = 10
# The same limit where several years are 0, which is itself a sign of a code.
_MAX_ROUNDING_STEPS_ABOVE_SEVERAL_ZEROS = 2


def _without_missing_codes(
    maxima: pd.Series, *, keep_zeros: bool
) -> tuple[pd.Series, tuple[Message, ...]]:
    """The maxima with NaN for each missing year, and messages that name those years."""
    values = without_sentinels(maxima.to_numpy())
    others = values[np.isfinite(values) & ~np.isin(values, (0, *_SMALL_CODES))]
    for code in _SMALL_CODES:
        if not keep_zeros and _is_far_below(code, others):
            values = np.where(values == code, np.nan, values)
    coded, messages = maxima[maxima.notna() & np.isnan(values)], []
    if len(coded):
        years, codes = coded.index.tolist(), sorted(set(coded.tolist()))
        text = (
            f"The maximum is written as {listed(f'{code:g}' for code in codes)} in "
            f"{listed(years, most=20)}. That is a code for a missing value, and is not fitted."
        )
        messages.append(note("missing-year-code", text, years=years, codes=codes))
    zeros = values == 0
    steps = (
        _MAX_ROUNDING_STEPS_ABOVE_SEVERAL_ZEROS
        if zeros.sum() > 1
        else _MAX_ROUNDING_STEPS_ABOVE_ONE_ZERO
    )
    if zeros.any() and (_is_far_below(0, others) or _steps_above_zero(others) > steps):
        messages.append(_zeros_message(maxima.index[zeros].tolist(), others.min(), keep_zeros))
        values = values if keep_zeros else np.where(zeros, np.nan, values)
    return pd.Series(values, maxima.index), tuple(messages)


# A value further below the lowest maximum than this, in interquartile ranges, is taken for a code.
# Real maxima crowd together at their low end: in GEV samples of 30 years with a shape of 0, the
# lowest lies that far below the next in under 1% of samples.
_MAX_GAP_BELOW_QUARTILE_RANGES = 1.0


def _is_far_below(code: float, others: np.ndarray) -> bool:
    if len(others) < _MIN_OTHER_MAXIMA:
        return False
    lower, upper = np.percentile(others, [25, 75])
    return others.min() - code > _MAX_GAP_BELOW_QUARTILE_RANGES * (upper - lower)


def _steps_above_zero(others: np.ndarray) -> float:
    """The lowest maximum, counted in the smallest difference between any two."""
    distinct = np.unique(others)
    return distinct[0] / np.diff(distinct).min() if len(distinct) >= _MIN_OTHER_MAXIMA else 0.0


def _zeros_message(years: list[int], lowest: float, kept: bool) -> Message:
    found = (
        f"The maximum is 0 in {listed(years, most=20)}, while every other is at least {lowest:g}. "
        "These look like missing years written as 0"
    )
    if kept:
        text = f"{found}, but they are fitted, as you asked. If they are missing, the fit is wrong."
        return caution("zeros-kept", text, years=years)
    text = f"{found}, and are not fitted. If they are real maxima, give --keep-zeros."
    return caution("zeros-for-missing", text, years=years)
