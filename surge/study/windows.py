"""Fitting short windows of a long record, and scoring each on the record's other years."""

import functools
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from surge.analysis import Analysis
from surge.analysis.pipeline import before_fitting, screenings, table_before_fitting
from surge.analysis.settings import Settings
from surge.blocks.annual import well_observed_maxima
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.record import Record, Station
from surge.read.maxima import read_maxima
from surge.study.trials import RULE, Fits
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

PERIOD = 100

# The other likelihood and moment estimators differ from these two only in years with gaps.
_SCORED = (RULE, "joint", "storms", "bayes-adjusted", "mle-cond", "mom-cond-invariant")
_FEWEST_OTHER_YEARS = 5
_GAUGE_COLUMNS = ("gauge", "station")

Data: TypeAlias = Record | pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Window:
    """`others` and `whole_level` are measured from the mean level, where that matters."""

    data: Data
    others: np.ndarray
    spread: float
    whole_level: float


def read_gauges(path: str | os.PathLike[str], column: str | None) -> list[pd.DataFrame]:
    """The maxima of each gauge in a CSV table with a `gauge` or `station` column, or of its one."""
    try:
        table = pd.read_csv(path)
    except (OSError, ValueError):
        table = pd.DataFrame()
    for name in table.columns.intersection(_GAUGE_COLUMNS):
        return [read_maxima(rows.drop(columns=name), column) for _, rows in table.groupby(name)]
    return [read_maxima(path, column)]


def windows_study(
    gauges: list[Data],
    settings: Settings,
    *,
    length: int = 10,
    least_years: int = 0,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Each estimator's 100-year level from windows of `length` years, which do not overlap.

    `loss` is the mean quantile loss on the other years, in standard deviations of the gauge's
    maxima, and `exceeded` the share of those years that exceed the level. `width` is the median
    width of the 95% interval, and `holds` the share of intervals that hold the whole record's
    headline. These are of the windows with a fit; `no_fit` is the share without one.
    """
    settings = replace(settings, periods=(PERIOD,), bootstrap=200)
    least_years = max(least_years, length + _FEWEST_OTHER_YEARS)
    windows = [w for data in gauges for w in _windows(data, settings, length, least_years)]
    if not windows:
        raise SurgeError(
            f"The study needs a record with {least_years} years of data or more. Use a longer "
            "record, or a shorter window with --years."
        )
    work = functools.partial(_scores, settings)
    scores = pd.concat(run_all(work, windows, executor, progress, "Windows"))
    summary = scores.groupby("estimator", sort=False).agg(
        windows=("no_fit", "size"),
        no_fit=("no_fit", "mean"),
        loss=("loss", "mean"),
        exceeded=("exceeded", "mean"),
        width=("width", "median"),
        holds=("holds", "mean"),
    )
    return summary[summary["no_fit"] < 1].reset_index()


def _unfitted(data: Data, settings: Settings) -> Analysis:
    if isinstance(data, Record):
        record, _, screening = screenings(data, settings)
        return before_fitting(record, screening, settings)
    return table_before_fitting(data, Station(), settings)


def _zero(analysis: Analysis) -> float:
    """Each window's water levels stand at its own last sea level."""
    is_level = analysis.settings.variable == VariableName.LEVEL
    return analysis.reference.mean_level if is_level and analysis.reference else 0.0


def _windows(data: Data, settings: Settings, length: int, least_years: int) -> Iterator[_Window]:
    whole = _unfitted(data, settings)
    years = whole.fitted_years
    if len(years) < least_years or not (
        curve := Fits(whole.evidence, settings.request).curve(RULE)
    ):
        return
    judges = well_observed_maxima(years)
    judges, level = judges - _zero(whole), curve.level([PERIOD])[0] - _zero(whole)
    for start in range(0, len(years) - length + 1, length):
        first, last = int(years.index[start]), int(years.index[start + length - 1])
        others = judges[(judges.index < first) | (judges.index > last)].to_numpy()
        part = (
            data.between(first, last, year_start=settings.year_start)
            if isinstance(data, Record)
            else data.loc[first:last]
        )
        if len(others):
            yield _Window(part, others, judges.std(), level)


def _scores(settings: Settings, window: _Window) -> pd.DataFrame:
    analysis = _unfitted(window.data, settings)
    fits, rows = Fits(analysis.evidence, settings.request), []
    for name in _SCORED:
        row = {"estimator": name, "no_fit": True}
        if curve := fits.curve(name):
            heights = np.concatenate([curve.level([PERIOD]), *curve.interval([PERIOD])])
            level, lower, upper = heights - _zero(analysis)
            upper, above = np.inf if np.isnan(upper) else upper, window.others - level
            row |= {
                "no_fit": False,
                "loss": np.maximum((1 - 1 / PERIOD) * above, -above / PERIOD).mean()
                / window.spread,
                "exceeded": (above > 0).mean(),
                "width": upper - lower,
                "holds": float(lower <= window.whole_level <= upper),
            }
        rows.append(row)
    return pd.DataFrame(rows, columns=["estimator", "no_fit", "loss", "exceeded", "width", "holds"])
