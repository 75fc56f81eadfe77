"""Columns that pass a verdict on each row: quality flags, and the names of series."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from surge.core.messages import Message, caution, note
from surge.read.options import flag_text
from surge.read.table import FlagRule, Table, is_flag
from surge.read.words import OTHER_MEASUREMENT, squashed, words
from surge.support.phrases import counted, listed

# Flags that are written as words, as CF NetCDF files define them, explain themselves.
# After "no" or "not", a word's meaning counts as unknown.
_NOT_NEGATED = r"(?<!\bno )(?<!\bnot )\b"
_BAD = re.compile(
    rf"{_NOT_NEGATED}(bad|fail(ed)?|wrong|invalid|reject(ed)?|missing|spike|(do not|don t) use)\b"
)
_GOOD = re.compile(
    rf"^$|{_NOT_NEGATED}"
    r"(good|ok|pass(ed)?|correct|valid|verified|approved|interpolated|not evaluated|no qc)\b"
)
_RULES_FOR_ANY_LAYOUT = (
    FlagRule("useflag", "0|false"),
    # QARTOD's 4 is 'fail' and 9 'missing'. Its 3, 'suspect or of high interest', may be a storm.
    FlagRule(".*(qartod|qcagg).*", "4|9"),
)


class _Flags(NamedTuple):
    """A column's different `values`, and for each row the position of its value among them."""

    heading: str
    values: list[str]
    of_row: np.ndarray


def rejected_rows(
    table: Table, level: int, has_level: np.ndarray, keep_flags: Mapping[str, tuple[str, ...]]
) -> tuple[np.ndarray, list[Message]]:
    """The readings that flags mark as unusable, and what to tell the user about the flags."""
    origin, messages = table.origin, []
    columns = [c for c in range(len(table.columns)) if _describes(table, c, level)]
    if keep_flags and not columns and not any(map(table.columns_called, keep_flags)):
        text = f"{origin} has no column of flags, so --keep-flags was not applied to it."
        return np.zeros(len(has_level), dtype=bool), [caution("option-not-applied", text)]
    chosen = {table.column_called(name, "--keep-flags"): kept for name, kept in keep_flags.items()}
    rejected = np.zeros(len(has_level), dtype=bool)
    for column in sorted({*columns, *chosen}):
        flags = _flags(table, column)
        counts = np.bincount(flags.of_row[has_level], minlength=len(flags.values))
        bad, unexplained = _verdicts(
            flags, chosen.get(column), (*table.layout.flags, *_RULES_FOR_ANY_LAYOUT)
        )
        rejected |= bad[flags.of_row]
        if counts[bad].any():
            messages.append(_left_out(origin, flags, counts * bad))
        if counts[unexplained].any():
            messages.append(_not_understood(origin, flags, counts * ~bad))
    return rejected, messages


def _describes(table: Table, column: int, level: int) -> bool:
    """Whether a column holds flags for the chosen level, and not for another column."""
    if column == level or not is_flag(table, column):
        return False
    heading = squashed(table.heading(column))
    others = [c for c in range(len(table.columns)) if not is_flag(table, c) and table.heading(c)]
    named = [c for c in others if heading.startswith(squashed(table.heading(c)) or "?")]
    if named:
        return max(named, key=lambda c: len(table.heading(c))) == level
    return not measures_something_else(heading)


def _flags(table: Table, column: int) -> _Flags:
    coded = table.columns[column].dictionary_encode()
    values = [flag_text(value) for value in coded.dictionary.to_pylist()]
    return _Flags(table.heading(column) or str(column + 1), values, coded.indices.to_numpy())


def _verdicts(
    flags: _Flags, kept: tuple[str, ...] | None, rules: tuple[FlagRule, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """For each of the values: whether it rejects a reading, and whether its meaning is unknown."""
    # A NetCDF file's flags arrive with their meanings, as in `4=bad_data`.
    spellings = [value.lower().split("=") for value in flags.values]
    rule = next((r for r in rules if re.fullmatch(r.heading, squashed(flags.heading))), None)
    none = np.zeros(len(spellings), dtype=bool)
    if kept is not None:
        wanted = {value.lower() for value in kept}
        return np.array([wanted.isdisjoint(names) for names in spellings], dtype=bool), none
    if rule:
        rejects = [rule.rejected and re.fullmatch(rule.rejected, names[0]) for names in spellings]
        return np.array(list(map(bool, rejects)), dtype=bool), none
    meanings = [" ".join(words(names[-1])) for names in spellings]
    bad = np.array([bool(_BAD.search(meaning)) for meaning in meanings], dtype=bool)
    good = np.array([bool(_GOOD.search(meaning)) for meaning in meanings], dtype=bool)
    good &= np.array([names == [""] or names[-1][:1].isalpha() for names in spellings], dtype=bool)
    return bad, ~bad & ~good


def _tally(flags: _Flags, counts: np.ndarray) -> dict[str, int]:
    """How many readings have each value, commonest first."""
    tally: dict[str, int] = {}
    for position in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        value = flags.values[position]
        tally[value] = tally.get(value, 0) + int(counts[position])
    return tally


def _left_out(origin: str, flags: _Flags, counts: np.ndarray) -> Message:
    values, total = list(_tally(flags, counts)), int(counts.sum())
    text = (
        f"{origin}: left out {counted(total, 'reading')} that the column {flags.heading!r} marks "
        f"as {listed(value or 'blank' for value in values)}."
    )
    return note("flagged-readings", text, column=flags.heading, flags=values, readings=total)


def _not_understood(origin: str, flags: _Flags, counts: np.ndarray) -> Message:
    tally = _tally(flags, counts)
    found = listed(f"{value or 'blank'} ({counted(n, 'reading')})" for value, n in tally.items())
    example = next(iter(tally)).partition("=")[0]
    text = (
        f"{origin} has flags of unknown meaning in the column {flags.heading!r}: {found}. These "
        "readings were all used. If some flags mean 'do not use', name those to keep, as in "
        f'--keep-flags "{flags.heading}={example}".'
    )
    # A flag that never changes is unlikely to mark faults.
    kind = caution if len(tally) > 1 else note
    return kind("unknown-flags", text, column=flags.heading, flags=tally)


def measures_something_else(name: str) -> bool:
    """Whether a name, without spaces or punctuation, is of a wind, a temperature or the like."""
    return re.search(rf"{OTHER_MEASUREMENT}|^(time|position|depth)", name) is not None
