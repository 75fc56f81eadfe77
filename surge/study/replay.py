"""Replaying a record one year at a time, as a user who refreshes it each year would see it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.analysis.checks.faults import about_datum_steps
from surge.analysis.findings import Findings
from surge.core.choices import VariableName
from surge.core.messages import Severity
from surge.core.record import Record
from surge.settings import Settings
from surge.study.windows import century_level, unfitted

# The replay starts at this length of record. A shorter one is known to move with each new storm.
FIRST_REPLAYED_YEARS = 20
# A fall of this share of the level would make a user doubt the earlier report.
LARGE_FALL = 0.05

_CASES = [Settings.of(variable=name) for name in (VariableName.RESIDUAL, VariableName.LEVEL)]


# More readings may move a step's date by this much, and it is still the same step.
_MAX_STEP_DATE_SHIFT = pd.Timedelta(days=60)


class _Year(NamedTuple):
    """One analysis: its level, the times of its critical datum steps, and those of all steps."""

    last_year: int
    level: float
    critical_steps: list[pd.Timestamp]
    steps: list[pd.Timestamp]

    @classmethod
    def of(cls, analysis: Findings) -> "_Year":
        said = [m for m in about_datum_steps(analysis) if m.code == "datum-step"]
        shifted = [flag for flag in analysis.flags if flag.offset is not None]
        return cls(
            int(analysis.years.index[-1]),
            century_level(analysis),
            [m.values["time"] for m in said if m.severity == Severity.CRITICAL],
            [m.values["time"] for m in said] + [t for f in shifted for t in (f.start, f.end)],
        )

    def lacks(self, step: pd.Timestamp) -> bool:
        return not any(abs(step - other) <= _MAX_STEP_DATE_SHIFT for other in self.steps)


def replay_rows(record: Record, whole: Findings) -> pd.DataFrame:
    """A row for each variable and last year, from the record's twentieth year on.

    Each is screened and fitted as if it were all there is. `level` is the headline's 100-year
    level, above the mean level, and `change` the share by which the last year moved it.
    `withdrawn` marks a critical datum step that some later year no longer finds.
    """
    by_variable: list[list[_Year]] = [[] for _ in _CASES]
    for last_year in whole.fitted_years.index[FIRST_REPLAYED_YEARS - 1 :].tolist():
        analyses = unfitted(record.between(None, last_year), _CASES)
        for years, analysis in zip(by_variable, analyses, strict=True):
            years.append(_Year.of(analysis))
    return pd.DataFrame(
        {"variable": str(case.variable)} | row
        for case, years in zip(_CASES, by_variable, strict=True)
        for row in _rows(years)
    )


def _rows(years: Sequence[_Year]) -> Iterator[dict[str, object]]:
    for place, year in enumerate(years):
        later = years[place + 1 :]
        yield {
            "last_year": year.last_year,
            "level": year.level,
            "change": year.level / years[place - 1].level - 1 if place else np.nan,
            "critical_step": bool(year.critical_steps),
            "withdrawn": any(other.lacks(step) for step in year.critical_steps for other in later),
        }


def summarise_replay(rows: pd.DataFrame) -> pd.DataFrame:
    """Counts for each variable, from the `replay_rows` of many gauges."""
    changes = rows.assign(fell=rows["change"] < -LARGE_FALL, rose=rows["change"] > LARGE_FALL)
    summary = changes.groupby("variable", sort=False).agg(
        analyses=("level", "size"),
        steps=("change", "count"),
        large_falls=("fell", "sum"),
        large_rises=("rose", "sum"),
        critical_steps=("critical_step", "sum"),
        withdrawn=("withdrawn", "sum"),
    )
    return summary.reset_index()
