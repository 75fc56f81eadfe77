"""Columns that say whether to use each row: quality flags, and the names of series."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.core.messages import Message, caution, note
from surge.read.guessing.rows import DatedRows
from surge.read.options import ReadOptions, flag_text
from surge.read.plain import only_predictions
from surge.read.table import (
    IS_FILLED,
    IS_OBSERVED,
    IS_PREDICTED,
    NO,
    USGS_QUALIFIERS,
    YES,
    FlagRule,
    Table,
    detail_named,
    has_flag_name,
    is_flag,
)
from surge.read.words import OBSERVED, OTHER_MEASUREMENT, SERIES, says_predicted, squashed, words
from surge.support.phrases import counted, listed

# Flags that are written as words, as CF NetCDF files define them, explain themselves.
# After "no" or "not", a word's meaning counts as unknown.
_NOT_NEGATED = r"(?<!\bno )(?<!\bno[nt] )\b"
_BAD = re.compile(
    rf"{_NOT_NEGATED}"
    r"(bad|fail(ed|ure)?|wrong|invalid|reject(ed)?|missing|spike|(do not|don t) use)\b"
)
_FILLED_WORDS = (
    r"((ge)?interpol[a-z]*|interp|extrapolated|inferred|imputed|(gap ?|in)?filled|(gap ?|in)fill"
    r"|estimated|estimee?|geschat(zt)?|erganzt|reconstructed)\b"
)
_FILLED = re.compile(_NOT_NEGATED + _FILLED_WORDS)
_GOOD = re.compile(
    rf"{_NOT_NEGATED}"
    r"(good|ok|pass(ed)?|correct|valid|verified|approved|observed|measured|not evaluated|no qc)\b"
    rf"|\bno[nt]? {_FILLED_WORDS}"
)
_RULES_FOR_ANY_LAYOUT = (
    FlagRule(f"useflag|{IS_OBSERVED}", NO),
    FlagRule(IS_PREDICTED),
    FlagRule(IS_FILLED, filled=YES),
    USGS_QUALIFIERS,
    # QARTOD's 4 is 'fail' and 9 'missing'. Its 3, 'suspect or of high interest', may be a storm.
    FlagRule(".*(qartod|qcagg).*", "4|9"),
)
_MODELLED_ROW = re.compile(r"^model$|modell?ed|simul|hindcast|reanaly")
_REMARKS = re.compile(r"remar|comment|note|opmerking|bemerkung")


class _FlagColumn(NamedTuple):
    """A column of flags or of the names of series, with 1.0 written as 1."""

    heading: str
    cells: pa.Array

    def tally(self, rows: np.ndarray) -> dict[str, int]:
        """How many of these rows have each value, commonest first."""
        found = pc.value_counts(self.cells.filter(rows)).to_pylist()
        return {f["values"]: f["counts"] for f in sorted(found, key=lambda f: -f["counts"])}

    def among(self, values: list[str]) -> np.ndarray:
        return np.asarray(pc.is_in(self.cells, pa.array(values, pa.string())))


def rejected_rows(
    rows: DatedRows,
    level: int,
    has_level: np.ndarray,
    options: ReadOptions,
    messages: list[Message],
) -> np.ndarray:
    """The readings that are flagged as unusable, predicted or filled in, or not to be kept."""
    table, origin, keep_flags = rows.table, rows.table.origin, options.flags_to_keep
    others = [c for c in range(len(table.columns)) if c not in (level, *rows.time_columns)]
    flagging = [c for c in others if is_flag(table, c) and _flags_apply_to_level(table, c, level)]
    naming = [c for c in others if _names_series(table, c)]
    if keep_flags and not flagging and not any(map(table.columns_called, keep_flags)):
        text = f"{origin} has no column of flags, so --keep-flags was not applied to it."
        messages.append(caution("option-not-applied", text))
        keep_flags = {}
    chosen = {table.column_called(name, "--keep-flags"): kept for name, kept in keep_flags.items()}
    rejected = np.zeros(len(has_level), dtype=bool)
    for column in sorted({*flagging, *naming, *chosen}):
        marks = _flag_column(table, column)
        tally, filled = marks.tally(has_level), []
        if column in chosen:
            wanted = {value.lower() for value in chosen[column]}
            bad = [value for value in tally if wanted.isdisjoint(value.lower().split("="))]
        else:
            bad = _prediction_flags(origin, marks.heading, list(tally))
            filled = _gap_fill_flags(
                table, marks.heading, [value for value in tally if value not in bad]
            )
            if column in flagging:
                bad += _unusable_flags(table, marks.heading, tally, bad + filled, messages)
            elif len(filled) == len(tally):
                filled = []  # The name of the only series, as of one resampled to the hour
        for values, why in ((bad, ""), (filled, ": filled in, not measured")):
            if values and (lost := marks.tally(has_level & ~rejected & marks.among(values))):
                messages.append(_left_out_message(origin, marks.heading, lost, why))
        if bad or filled:
            rejected |= marks.among(bad + filled)
    for column in (c for c in naming if c not in chosen):
        messages += _several_series(rows, _flag_column(table, column), has_level & ~rejected)
    return rejected


def _flag_column(table: Table, column: int) -> _FlagColumn:
    coded = table.columns[column].cast(pa.string()).fill_null("").dictionary_encode()
    values = pa.array(map(flag_text, coded.dictionary.to_pylist()), pa.string())
    return _FlagColumn(table.heading(column) or str(column + 1), values.take(coded.indices))


def _flags_apply_to_level(table: Table, column: int, level: int) -> bool:
    """Whether a column's flags are for the chosen level, and not for another column."""
    heading = squashed(table.heading(column))
    others = [c for c in range(len(table.columns)) if not is_flag(table, c) and table.heading(c)]
    named = [c for c in others if heading.startswith(squashed(table.heading(c)) or "?")]
    if named:
        return max(named, key=lambda c: len(table.heading(c))) == level
    return not re.search(rf"{OTHER_MEASUREMENT}|^(time|position|depth)", heading)


# A column with more different values than this in its sample does not name sensors or series.
_MAX_SERIES_NAMES = 20


def _names_series(table: Table, column: int) -> bool:
    """Whether a column may say which sensor, or what kind of value, each row holds."""
    heading = squashed(table.heading(column))
    is_prose = _REMARKS.search(heading) and any(" " in cell for cell in table.samples[column])
    if is_flag(table, column) or detail_named(heading) or is_prose:
        return False
    is_named_so = SERIES.search(heading) or table.mostly(column, lambda cell: cell[0].isalpha())
    return bool(is_named_so) and len(set(table.samples[column])) <= _MAX_SERIES_NAMES


def _prediction_flags(origin: str, heading: str, values: list[str]) -> list[str]:
    """The values that mark a prediction. If all do, the file is refused."""
    if re.fullmatch(IS_PREDICTED, squashed(heading)):
        found = [value for value in values if re.fullmatch(YES, value.lower())]
    elif not has_flag_name(heading) and "o" in map(str.lower, values):
        found = [value for value in values if value.lower() in ("p", "f")]
    else:
        found = list(filter(says_predicted, values))
    if found and found == values:
        raise only_predictions(origin)
    # A model's levels may stand alone, but not among observations.
    modelled = [v for v in values if v not in found and _MODELLED_ROW.search(v.lower())]
    return found + modelled if len(found + modelled) < len(values) else found


def _rule_for(table: Table, heading: str) -> FlagRule | None:
    rules = (*table.layout.flags, *_RULES_FOR_ANY_LAYOUT)
    return next((rule for rule in rules if re.fullmatch(rule.heading, squashed(heading))), None)


def _flag_matches(value: str, codes: str | None, meanings: re.Pattern[str]) -> bool:
    """Whether a flag is one of the codes, or says so in words. NetCDF's do both: `4=bad_data`."""
    code, meaning = value.lower().partition("=")[0], " ".join(words(value.rpartition("=")[2]))
    return bool((codes and re.fullmatch(codes, code)) or meanings.search(meaning))


def _gap_fill_flags(table: Table, heading: str, values: list[str]) -> list[str]:
    """The values that mark a gap that someone filled. No storm in it can have been seen."""
    rule = _rule_for(table, heading)
    return [
        value for value in values if _flag_matches(value, rule.filled if rule else None, _FILLED)
    ]


def _unusable_flags(
    table: Table, heading: str, tally: dict[str, int], gone: list[str], messages: list[Message]
) -> list[str]:
    """The flags that mean 'do not use', beside those already `gone`. Unknown ones get a message."""
    rule, values = _rule_for(table, heading), [value for value in tally if value not in gone]
    bad = [value for value in values if _flag_matches(value, rule.rejected if rule else None, _BAD)]
    used = {value: tally[value] for value in values if value not in bad}
    if not rule and not all(not value or _flag_matches(value, None, _GOOD) for value in used):
        text = (
            f"{table.origin} has flags of unknown meaning in the column {heading!r}: "
            f"{_counts_text(used)}. These readings were all used. If some flags mean 'do not use', "
            f"name those to keep, as in {_option_to_keep(heading, used)}."
        )
        # A flag that never changes is unlikely to mark faults.
        kind = caution if len(used) > 1 else note
        messages.append(kind("unknown-flags", text, column=heading, flags=used))
    return bad


# Series run side by side if the rows switch between them in more than this share of hours.
_MAX_SWITCHING_HOUR_SHARE = 0.05
# The same limit for a column that may not name series at all. Words such as 'rising' and 'falling'
# switch in one hour of six.
_MAX_SWITCHING_HOUR_SHARE_IF_UNSURE = 0.5


def _several_series(rows: DatedRows, marks: _FlagColumn, used: np.ndarray) -> list[Message]:
    """Refuse series that run side by side, and name those that follow one another."""
    used = used & ~marks.among([""])
    if len(tally := marks.tally(used)) < 2:
        return []
    order = np.flatnonzero(used)[np.argsort(rows.stamps.local[used], kind="stable")]
    hours, series = rows.stamps.local[order] // 3600, marks.cells.take(order)
    switches = np.asarray(pc.not_equal(series[1:], series[:-1]))
    mixed = len(np.unique(hours[1:][switches])) / len(np.unique(hours))
    found = (
        f"{rows.table.origin} holds several series under {marks.heading!r}: {_counts_text(tally)}."
    )
    pick = _option_to_keep(marks.heading, tally)
    # If one value says 'observed', the others say that their rows are something else.
    is_sure = SERIES.search(squashed(marks.heading)) or any(
        map(OBSERVED.match, map(squashed, tally))
    )
    if mixed > (_MAX_SWITCHING_HOUR_SHARE if is_sure else _MAX_SWITCHING_HOUR_SHARE_IF_UNSURE):
        raise SurgeError(f"{found} They run side by side. Pick one, as in {pick}.")
    if not is_sure:
        return []
    text = f"{found} They were joined. Unless all are observed on one zero, pick one, as in {pick}."
    return [caution("several-series", text, column=marks.heading, series=tally)]


def _counts_text(tally: dict[str, int]) -> str:
    return listed(f"{value or 'blank'} ({counted(n, 'reading')})" for value, n in tally.items())


def _option_to_keep(heading: str, tally: dict[str, int]) -> str:
    commonest = next(iter(tally)).partition("=")[0]
    return f'--keep-flags "{heading}={commonest}"'


def _left_out_message(origin: str, heading: str, tally: dict[str, int], why: str) -> Message:
    values, total = list(tally), sum(tally.values())
    text = (
        f"{origin}: left out {counted(total, 'reading')} that the column {heading!r} marks as "
        f"{listed(value or 'blank' for value in values)}{why}."
    )
    return note("flagged-readings", text, column=heading, flags=values, readings=total)
