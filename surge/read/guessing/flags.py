"""Columns that pass a verdict on each row: quality flags, and the names of series."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.core.messages import Message, caution, note
from surge.read.guessing.rows import DatedRows
from surge.read.options import flag_text
from surge.read.plain import only_predictions
from surge.read.table import (
    IS_OBSERVED,
    IS_PREDICTED,
    NO,
    YES,
    FlagRule,
    Table,
    detail_named,
    is_flag,
)
from surge.read.words import OTHER_MEASUREMENT, SERIES, says_predicted, squashed, words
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
    FlagRule(f"useflag|{IS_OBSERVED}", NO),
    FlagRule(IS_PREDICTED, YES),
    # QARTOD's 4 is 'fail' and 9 'missing'. Its 3, 'suspect or of high interest', may be a storm.
    FlagRule(".*(qartod|qcagg).*", "4|9"),
)
_MODELLED_ROW = re.compile(r"^model$|modell?ed|simul|hindcast|reanaly")
_REMARKS = re.compile(r"remar|comment|note|opmerking|bemerkung")
_MOST_SERIES = 20
# Series run side by side if the rows switch between them in more than this share of hours. Words
# such as 'rising' and 'falling' switch in one hour of six, and name no series.
_MOST_MIXED, _MOST_MIXED_BY_ANY_WORD = 0.05, 0.5


class _Flags(NamedTuple):
    """A column's different `values`, and for each row the position of its value among them."""

    heading: str
    values: list[str]
    of_row: np.ndarray


def rejected_rows(
    rows: DatedRows,
    level: int,
    has_level: np.ndarray,
    keep_flags: Mapping[str, tuple[str, ...]],
    messages: list[Message],
) -> np.ndarray:
    """The readings that are flagged as unusable, marked as predictions, or not to be kept."""
    table, origin = rows.table, rows.table.origin
    others = [c for c in range(len(table.columns)) if c not in (level, *rows.time_columns)]
    flagging = [c for c in others if is_flag(table, c) and _describes(table, c, level)]
    naming = [c for c in others if _names_series(table, c)]
    if keep_flags and not flagging and not any(map(table.columns_called, keep_flags)):
        text = f"{origin} has no column of flags, so --keep-flags was not applied to it."
        messages.append(caution("option-not-applied", text))
        keep_flags = {}
    chosen = {table.column_called(name, "--keep-flags"): kept for name, kept in keep_flags.items()}
    marks = {column: _flags(table, column) for column in sorted({*flagging, *naming, *chosen})}
    rejected = np.zeros(len(has_level), dtype=bool)
    for column, flags in marks.items():
        counts = np.bincount(flags.of_row[has_level], minlength=len(flags.values))
        bad = _predicted(flags, counts) & (column not in chosen)
        if counts[bad].any() and not counts[~bad].any():
            raise only_predictions(origin)
        if column in flagging or column in chosen:
            rules = (*table.layout.flags, *_RULES_FOR_ANY_LAYOUT)
            unusable, unexplained = _verdicts(flags, chosen.get(column), rules)
            bad |= unusable
            if counts[unexplained & ~bad].any():
                messages.append(_not_understood(origin, flags, counts * ~bad))
        if counts[bad].any():
            rejected |= bad[flags.of_row]
            messages.append(_left_out(origin, flags, counts * bad))
    for column in (c for c in naming if c not in chosen):
        messages += _several_series(rows, marks[column], has_level & ~rejected)
    return rejected


def _names_series(table: Table, column: int) -> bool:
    """Whether a column may say which sensor, or what kind of value, each row holds."""
    heading = squashed(table.heading(column))
    if is_flag(table, column) or detail_named(heading) or _REMARKS.search(heading):
        return False
    is_named_so = SERIES.search(heading) or table.mostly(column, lambda cell: cell[0].isalpha())
    return bool(is_named_so) and len(set(table.samples[column])) <= _MOST_SERIES


def _predicted(flags: _Flags, counts: np.ndarray) -> np.ndarray:
    """For each of the values, whether it marks a prediction. A model's levels may stand alone."""
    names = [squashed(value.rpartition("=")[2]) for value in flags.values]
    if re.fullmatch(IS_PREDICTED, squashed(flags.heading)):
        return np.array([bool(re.fullmatch(YES, name)) for name in names])
    if SERIES.search(squashed(flags.heading)) and set(names) <= {"o", "p", "f", ""}:
        return np.isin(names, ["p", "f"]) & ("o" in names)
    modelled = np.array([bool(_MODELLED_ROW.search(name)) for name in names])
    return (modelled & counts[~modelled].any()) | list(map(says_predicted, names))


def _several_series(rows: DatedRows, flags: _Flags, used: np.ndarray) -> list[Message]:
    """Refuse series that run side by side, and name those that follow one another."""
    used = used & np.array(list(map(bool, flags.values)))[flags.of_row]
    tally = _tally(flags, np.bincount(flags.of_row[used], minlength=len(flags.values)))
    if len(tally) < 2:
        return []
    order = np.argsort(rows.stamps.local[used], kind="stable")
    hours, series = rows.stamps.local[used][order] // 3600, flags.of_row[used][order]
    mixed = len(np.unique(hours[1:][np.diff(series) != 0])) / len(np.unique(hours))
    found = f"{rows.table.origin} holds several series under {flags.heading!r}: {_counts(tally)}."
    pick = f'--keep-flags "{flags.heading}={next(iter(tally))}"'
    is_headed = SERIES.search(squashed(flags.heading))
    if mixed > (_MOST_MIXED if is_headed else _MOST_MIXED_BY_ANY_WORD):
        raise SurgeError(f"{found} They run side by side. Pick one, as in {pick}.")
    text = f"{found} They were joined. Unless all are observed on one zero, pick one, as in {pick}."
    return (
        [caution("several-series", text, column=flags.heading, series=tally)] if is_headed else []
    )


def _describes(table: Table, column: int, level: int) -> bool:
    """Whether a column's flags are for the chosen level, and not for another column."""
    heading = squashed(table.heading(column))
    others = [c for c in range(len(table.columns)) if not is_flag(table, c) and table.heading(c)]
    named = [c for c in others if heading.startswith(squashed(table.heading(c)) or "?")]
    if named:
        return max(named, key=lambda c: len(table.heading(c))) == level
    return not re.search(rf"{OTHER_MEASUREMENT}|^(time|position|depth)", heading)


def _flags(table: Table, column: int) -> _Flags:
    coded = table.columns[column].cast(pa.string()).fill_null("").dictionary_encode()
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


def _counts(tally: dict[str, int]) -> str:
    return listed(f"{value or 'blank'} ({counted(n, 'reading')})" for value, n in tally.items())


def _left_out(origin: str, flags: _Flags, counts: np.ndarray) -> Message:
    values, total = list(_tally(flags, counts)), int(counts.sum())
    text = (
        f"{origin}: left out {counted(total, 'reading')} that the column {flags.heading!r} marks "
        f"as {listed(value or 'blank' for value in values)}."
    )
    return note("flagged-readings", text, column=flags.heading, flags=values, readings=total)


def _not_understood(origin: str, flags: _Flags, counts: np.ndarray) -> Message:
    tally = _tally(flags, counts)
    example = next(iter(tally)).partition("=")[0]
    text = (
        f"{origin} has flags of unknown meaning in the column {flags.heading!r}: {_counts(tally)}. "
        "These readings were all used. If some flags mean 'do not use', name those to keep, "
        f'as in --keep-flags "{flags.heading}={example}".'
    )
    # A flag that never changes is unlikely to mark faults.
    kind = caution if len(tally) > 1 else note
    return kind("unknown-flags", text, column=flags.heading, flags=tally)
