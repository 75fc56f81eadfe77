"""Columns of numbers: decimal commas, units and the values that stand for 'missing'."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.read.words import squashed, words

METRES_PER = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "inches": 0.0254}

_UNIT_WORDS = {
    "m": "m metre metres meter meters",
    "dm": "dm decimetre decimetres decimeter decimeters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "ft": "ft feet foot pi pied pieds",
    "inches": "inch inches",
}
_UNITS = {word: unit for unit, spellings in _UNIT_WORDS.items() for word in spellings.split()}
_NO_VALUE = r"(?i)^(|-+|\.|\?|nan|na|n/a|#n/a|n\.?d\.?|null|none|missing)$"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_THOUSANDS = r"^[-+]?[1-9]\d?[., ]\d{3}$"
_SENTINEL = re.compile(r"-?(9{3,}(\.9+)?|99\.9+|9\.9{3,}|3276[78]|32\.76[78])|-99|-9\.99")


class Numbers(NamedTuple):
    """`values` is NaN where a cell is empty or `unreadable`. `unit` is one typed in the cells."""

    values: np.ndarray
    unreadable: np.ndarray
    unit: str | None = None


def unit_named(name: str) -> str | None:
    return _UNITS.get(squashed(name))


def unit_in(heading: str) -> str | None:
    heading = re.sub(r"\b([A-Za-z]\.){2,}", " ", heading)  # The M of M.S.L. is no metre.
    heading = re.sub(r"(?i)(yy|dd|hh)\W?mm", " ", heading)  # Nor is this mm a millimetre.
    units = {_UNITS[word] for word in words(heading) if word in _UNITS}
    return units.pop() if len(units) == 1 else None


def in_metres(values: np.ndarray, unit: str) -> np.ndarray:
    """Rounded to a nanometre, so that 123 cm is exactly the number that 1.23 m is."""
    return values if unit == "m" else np.round(values * METRES_PER[unit], 9)


def looks_numeric(cell: str) -> bool:
    match = re.fullmatch(r"[-+]?[\d.,][\d., ]*(?:[eE][-+]?\d+)? ?([A-Za-z]*)", cell)
    return match is not None and (not match[1] or unit_named(match[1]) is not None)


def may_group_thousands(cells: pa.Array) -> bool:
    """Whether every cell with a separator reads as 1,234 might: as a whole number."""
    if not pa.types.is_string(cells.type):
        return False
    marked = cells.filter(pc.match_substring_regex(cells, r"\d[., ]\d"))
    return len(marked) > 0 and pc.all(pc.match_substring_regex(marked, _THOUSANDS)).as_py()


def parse_numbers(
    cells: pa.Array, *, thousands: bool = False, expected_unit: str | None = None
) -> Numbers:
    """Read a column. A comma is a decimal comma, unless `thousands` says it only groups digits.

    Letters after a number are its unit if every number has them, or if they spell `expected_unit`.
    """
    if thousands:
        cells = pc.replace_substring_regex(cells, r"[., ]", "")
    try:
        values = _floats(cells, pc.not_equal(cells, "") if pa.types.is_string(cells.type) else True)
        if not np.isinf(values).any():
            return Numbers(values, np.zeros(len(values), dtype=bool))
    except pa.ArrowInvalid:
        pass  # Not all plain numbers: look at each cell.
    parts = pc.extract_regex(
        pc.replace_substring(cells, ",", "."), rf"^(?P<number>{_NUMBER}) ?(?P<suffix>[A-Za-z]*)$"
    )
    number, suffix = parts.flatten()
    suffixes = [found for found in pc.unique(suffix).to_pylist() if found is not None]
    units = {unit_named(found) for found in suffixes} - {None}
    unit = units.pop() if len(units) == 1 and "" not in suffixes else None
    # On only some numbers, a capital M is no metre but a flag, for 'missing' or 'improbable'.
    spelled = [s for s in suffixes if s and unit_named(s) == (unit or expected_unit or "?")]
    accepted = ["", *(found for found in spelled if unit or found != "M")]
    values = _floats(number, pc.is_in(suffix, pa.array(accepted)))
    values = np.where(np.isinf(values), np.nan, values)
    empty = pc.match_substring_regex(cells, _NO_VALUE).to_numpy(zero_copy_only=False)
    return Numbers(values, np.isnan(values) & ~empty, unit)


# A suspect value among the data is a code if it recurs far more often than any ordinary value: over
# this multiple of the commonest one's count, plus `_MAX_CHANCE_REPEATS`.
_MAX_REPEAT_RATIO = 5
# A real level may recur this number of times by chance, even where all others are rare.
_MAX_CHANCE_REPEATS = 20


def without_sentinels(values: np.ndarray) -> np.ndarray:
    """NaN for the likes of -99.9999 and -32767, but only where they stand apart from the data.

    999 mm is an ordinary water level in one record and a code for 'missing' in another.
    """
    tally = pc.value_counts(values[np.isfinite(values)])
    distinct, counts = (field.to_numpy() for field in tally.flatten())
    digits = np.abs(distinct) / 10 ** np.floor(np.log10(np.maximum(np.abs(distinct), 1)))
    suspect = (digits > 9.89) | (np.abs(digits - 3.2767) < 2e-4)
    suspect[suspect] = [bool(_SENTINEL.fullmatch(f"{v:.10g}")) for v in distinct[suspect]]
    suspect |= np.abs(distinct) > 1e10  # NetCDF's and Fortran's fill values
    if not suspect.all():
        low, high = distinct[~suspect].min(), distinct[~suspect].max()
        margin = (high - low) / 2
        apart = (distinct < low - margin) | (distinct > high + margin)
        commonest = counts[~suspect].max()
        suspect &= apart | (counts > _MAX_CHANCE_REPEATS + _MAX_REPEAT_RATIO * commonest)
    return np.where(np.isin(values, distinct[suspect]), np.nan, values) if suspect.any() else values


def _floats(cells: pa.Array, filled: pa.Array | bool) -> np.ndarray:
    return pc.if_else(filled, cells, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
