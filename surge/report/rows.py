"""The table of stations: what the index, stations.csv and the terminal show of each report."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import quote

import pandas as pd

from surge.core.choices import PAPERS_ESTIMATOR, VARIABLE_NAMES
from surge.core.messages import Severity
from surge.core.names import legible
from surge.core.record import Station
from surge.report.stored import (
    PAGE_FILE,
    Stamp,
    answer_of,
    datum_and_unit,
    design_height_of,
    headline_of,
    messages_of,
    station_of,
    stored_result,
)
from surge.report.terms import credits_of
from surge.support.phrases import period_text
from surge.support.precision import METRES
from surge.support.strict_json import Result

_CSV_COLUMNS = [
    "code", "name", "variable", "period", "level", "lower", "upper", "se", "datum", "unit",
    "estimator", "rests_on", "paper_level", "paper_se", "paper_unreliable", "years_of_data",
    "design_height", "design_datum", "design_datum_offset", "design_basis", "rise", "freeboard",
    "previous_level", "change", "previous_design_height", "what_changed", "updated", "stale",
    "failure", "warnings", "critical", "folder", "latitude", "longitude",
]  # fmt: skip


class Level(NamedTuple):
    """NaN stands for what is unknown."""

    level: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


@dataclass(frozen=True)
class Row:
    """The little that is kept of each report, so that many stations take little memory.

    Levels are by period. `gauge_alone` has only those that differ from the answer's. `failure` is
    why the station's last run wrote no new report.
    """

    folder: str
    station: Station
    label: str
    variable: str
    datum: str
    unit: str
    periods: list[str]
    years: range
    years_of_data: float
    estimator: str | None
    rests_on: list[str]
    levels: dict[str, Level]
    gauge_alone: dict[str, Level]
    papers_levels: dict[str, Level]
    paper_differs: str
    paper_unreliable: bool
    unreliable: bool
    not_fetched: bool
    design: Result | None
    warnings: int
    critical: list[str]
    credits: frozenset[str]
    stamp: Stamp
    failure: str | None = None

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """None if the folder holds no report."""
        if (result := stored_result(folder)) is None:
            return None
        answer, messages, paper = answer_of(result), messages_of(result), _papers_estimate(result)
        fitted = [year["year"] for year in result["years"] if year["fitted"]]
        levels, alone = _levels(answer), _levels(headline_of(result))
        notes = sum(message.severity is Severity.NOTE for message in messages)
        return cls(
            folder=folder.name,
            station=station_of(result),
            label=station_of(result).label or legible(folder.name),
            variable=result["settings"]["variable"],
            **datum_and_unit(result),
            periods=list(map(period_text, result["settings"].get("periods", map(float, levels)))),
            years=range(fitted[0], fitted[-1] + 1) if fitted else range(0),
            years_of_data=result.get("years_of_data", len(fitted)),
            estimator=answer.get("estimator", result["headline"]),
            rests_on=answer.get("rests_on", ["record"] if levels else []),
            levels=levels,
            gauge_alone={p: at for p, at in alone.items() if _differ(at.level, levels[p].level)},
            papers_levels=_levels(paper) if paper else {},
            paper_differs=" ".join(m.text for m in messages if m.code == "paper-differs"),
            paper_unreliable=bool(paper and paper["unreliable"]),
            unreliable=bool(answer.get("unreliable")),
            not_fetched=bool(result["not_fetched"]),
            design=design_height_of(result),
            warnings=len(result["warnings"]) - notes,
            critical=[m.text for m in messages if m.severity is Severity.CRITICAL],
            credits=credits_of(result),
            stamp=replace(Stamp.read(folder), readings=[], months=None),
        )

    @property
    def quantity(self) -> str:
        return VARIABLE_NAMES.get(self.variable, self.variable) if self.unit else "maxima, own unit"

    @property
    def link(self) -> str:
        return f"{quote(os.fsencode(self.folder))}/{PAGE_FILE}"

    @property
    def leading_period(self) -> str:
        """The one to compare stations by."""
        return "100" if "100" in self.periods else self.periods[-1]

    def change(self, period: str) -> float:
        """By how much a level moved when the report was last made; NaN if it is the first."""
        before = self.stamp.previous_levels.get(period)
        return self.levels.get(period, Level()).level - (math.nan if before is None else before)

    @property
    def design_level(self) -> float:
        level = self.design and self.design["level"]
        return level if isinstance(level, float) else math.nan

    @property
    def move(self) -> str:
        """Of the leading period's level, such as `+0.02`; empty in a first report."""
        period = self.leading_period
        return _moved(
            self.stamp.previous_levels.get(period), self.levels.get(period, Level()).level
        )

    @property
    def design_move(self) -> str:
        """Empty unless the design height moved."""
        move = _moved(self.stamp.previous_design_height, self.design_level)
        return move if move and float(move) else ""


def stations_table(rows: Iterable[Row]) -> pd.DataFrame:
    """A line for each station, variable and period. One that has no level is listed too."""
    lines = (_csv_line(row, period) for row in rows for period in row.periods)
    return pd.DataFrame(lines, columns=_CSV_COLUMNS)


# Beyond these, a difference of two stored levels is only their rounding.
_CHANGE_DECIMALS = 6


def _csv_line(row: Row, period: str) -> dict[str, object]:
    design, paper = row.design or {}, row.papers_levels.get(period, Level())
    return row.levels.get(period, Level())._asdict() | {
        "code": row.station.code,
        "name": row.station.name or row.station.code or row.label,
        "variable": row.variable if row.unit else "maximum",
        "period": period,
        "datum": row.datum,
        "unit": row.unit,
        "estimator": row.estimator,
        "rests_on": " ".join(row.rests_on),
        "paper_level": paper.level,
        "paper_se": paper.se,
        "paper_unreliable": row.paper_unreliable,
        "years_of_data": round(row.years_of_data, 1),
        "design_height": row.design_level,
        "design_datum": design.get("datum"),
        "design_datum_offset": design.get("datum_offset"),
        "design_basis": design.get("basis"),
        "rise": design.get("rise"),
        "freeboard": design.get("freeboard"),
        "previous_level": row.stamp.previous_levels.get(period),
        "change": round(row.change(period), _CHANGE_DECIMALS),
        "previous_design_height": row.stamp.previous_design_height,
        "what_changed": row.stamp.changes,
        "updated": row.stamp.made_on,
        "stale": row.stamp.is_stale,
        "failure": row.failure,
        "latitude": row.station.latitude,
        "longitude": row.station.longitude,
        "warnings": row.warnings,
        "critical": len(row.critical),
        "folder": row.folder,
    }


def _papers_estimate(result: Result) -> Result | None:
    if not result["headline"] and (extension := result.get("extension")):
        return extension["paper"] or result["with_neighbours"]
    return result["estimates"].get(PAPERS_ESTIMATOR)


def _levels(estimate: Result) -> dict[str, Level]:
    return {
        period: Level(*(math.nan if entry[key] is None else entry[key] for key in Level._fields))
        for period, entry in estimate["return_levels"].items()
    }


def _differ(one: float, other: float) -> bool:
    return METRES.plain(one) != METRES.plain(other)


def _moved(before: float | None, now: float) -> str:
    return "" if before is None or math.isnan(now) else f"{now - before:+z.{METRES.decimals}f}"
