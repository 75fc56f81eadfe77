"""Fitting short windows of a long record, and scoring each on the record's other years."""

import functools
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from surge.analysis.findings import LONG_RECORD_YEARS, Findings
from surge.analysis.pipeline import before_fitting, screen_record, table_before_fitting
from surge.blocks.annual import well_observed_maxima
from surge.core.choices import VariableName
from surge.core.curve import Curve
from surge.core.errors import SurgeError
from surge.core.record import Record, Station
from surge.curves.local import LOCAL
from surge.curves.prior import DEFAULT_PRIOR
from surge.read.maxima import read_maxima
from surge.screen.screening import Screening
from surge.settings import Settings
from surge.study.trials import DEFAULT, curve_of
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

# The return period, in years, whose level is scored.
PERIOD = 100
# A rarer one, whose exceedances are also counted, to test the far tail.
RARE_PERIOD = 500
# Polewards of this latitude, tropical cyclones are rare.
MILD_LATITUDE = 37

# The other likelihood and moment estimators differ from these two only in years with gaps.
_SCORED = (DEFAULT, "joint", "storms", "bayes-adjusted", "mle-cond", "mom-cond-invariant")
_GAUGE_COLUMNS = ("gauge", "station")
_FOR_SCORING: dict[str, Any] = {"periods": (PERIOD,), "bootstrap": 200}
_SCORES = ("no_fit", "loss", "exceeded", "exceeded_500", "width", "holds")

Data: TypeAlias = Record | pd.DataFrame


@dataclass(frozen=True, eq=False)
class _WholeRecord:
    """A long record's yearly maxima and its 100-year level, both above `_reference_level`."""

    maxima: pd.Series
    level: float

    @classmethod
    def of(cls, analysis: Findings) -> "_WholeRecord":
        maxima = well_observed_maxima(analysis.fitted_years) - _reference_level(analysis)
        return cls(maxima, century_level(analysis))

    def score(self, window: Findings, curve: Curve | None) -> dict[str, float]:
        others = self.maxima.drop(window.years.index, errors="ignore").to_numpy()
        if curve is None or not len(others):
            return {"no_fit": curve is None}
        heights = np.concatenate([curve.level(PERIOD), *curve.interval(PERIOD)])
        level, lower, upper = heights - _reference_level(window)
        upper, above = np.inf if np.isnan(upper) else upper, others - level
        loss = np.maximum((1 - 1 / PERIOD) * above, -above / PERIOD).mean()
        return {
            "no_fit": False,
            "loss": loss / self.maxima.std(),
            "exceeded": (above > 0).mean(),
            "exceeded_500": (others > curve.level(RARE_PERIOD) - _reference_level(window)).mean(),
            "width": upper - lower,
            "holds": np.nan if np.isnan(self.level) else float(lower <= self.level <= upper),
        }


def read_gauges(path: str | os.PathLike[str], column: str | None) -> list[pd.DataFrame]:
    """The maxima of each gauge in a CSV table with a `gauge` or `station` column, or of its one."""
    try:
        table = pd.read_csv(path)
    except (OSError, ValueError):
        table = pd.DataFrame()
    for name in table.columns.intersection(_GAUGE_COLUMNS):
        return [read_maxima(rows.drop(columns=name), column) for _, rows in table.groupby(name)]
    return [read_maxima(path, column)]


# A record must be this number of years longer than a window, to leave some to score it on.
_MIN_OTHER_YEARS = 5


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
    maxima, and `exceeded` the share of those years that exceed the level, or in `exceeded_500` the
    500-year level. `width` is the median width of the 95% interval, and `holds` the share of
    intervals that hold the whole record's headline. These are of the windows with a fit; `no_fit`
    is the share without one.
    """
    settings = replace(settings, **_FOR_SCORING)
    least_years = max(least_years, length + _MIN_OTHER_YEARS)
    windows = []
    for data in gauges:
        (analysis,) = unfitted(data, [settings])
        if len(analysis.fitted_years) >= least_years:
            whole = _WholeRecord.of(analysis)
            windows += [(whole, part) for part in _cut_into_windows(data, analysis, length)]
    if not windows:
        raise SurgeError(
            f"The study needs a record with {least_years} years of data or more. Use a longer "
            "record, or a shorter window with --years."
        )
    work = functools.partial(_every_estimator, settings)
    scores = pd.concat(run_all(work, windows, executor, progress, "Windows"))
    summary = _summary(scores, ["estimator"])
    return summary[summary["no_fit"] < 1].reset_index()


# The lengths of window, from a short record's to a long one's.
_WINDOW_YEARS = (10, 15, 30, 55)
# A length is used only if this number of years is left to score each window on.
_MIN_SCORING_YEARS = 15


def window_rows(record: Record, screening: Screening | None = None) -> pd.DataFrame:
    """The headline's scores on each window of 10, 15, 30 and 55 years; none for a short record.

    A window has a row for the surge and for the water level, with the local and the general prior.
    It is screened and has its tide fitted as if it were all there is. The local prior never uses
    the gauge itself or one within 100 km. `screening` is the whole record's, if it is already done.
    """
    cases = [
        Settings.of(variable=variable, shape_prior=prior, **_FOR_SCORING)
        for variable in (VariableName.RESIDUAL, VariableName.LEVEL)
        for prior in (LOCAL, DEFAULT_PRIOR)
    ]
    analyses, rows = unfitted(record, cases, screening), []
    years = len(analyses[0].fitted_years)
    lengths = [n for n in _WINDOW_YEARS if years >= max(n + _MIN_SCORING_YEARS, LONG_RECORD_YEARS)]
    wholes = [_WholeRecord.of(analysis) for analysis in analyses if lengths]
    for length in lengths:
        for part in _cut_into_windows(record, analyses[0], length):
            for whole, window in zip(wholes, unfitted(part, cases), strict=True):
                labels = {
                    "variable": str(window.settings.variable),
                    "years": length,
                    "prior": LOCAL if window.settings.shape_prior == LOCAL else "general",
                    "first_year": window.years.index[0],
                }
                rows.append(labels | whole.score(window, _curve(DEFAULT, window)))
    table = pd.DataFrame(rows, columns=["variable", "years", "prior", "first_year", *_SCORES])
    return table.assign(gauge=record.label, latitude=record.station.latitude)


def summarise_windows(rows: pd.DataFrame) -> pd.DataFrame:
    """The scores of `windows_study`, from the `window_rows` of many gauges.

    `width_within` and `width_beyond` are of the gauges within and beyond 37° of the equator.
    """
    keys = ["variable", "years", "prior"]
    rows = rows.sort_values("years", kind="stable")
    is_mild = rows["latitude"].abs() > MILD_LATITUDE
    widths = {
        name: rows[chosen].groupby(keys)["width"].median()
        for name, chosen in (("width_within", ~is_mild), ("width_beyond", is_mild))
    }
    return _summary(rows, keys).assign(**widths).reset_index()


def _every_estimator(settings: Settings, job: tuple[_WholeRecord, Data]) -> pd.DataFrame:
    whole, part = job
    (window,) = unfitted(part, [settings])
    rows = [{"estimator": name} | whole.score(window, _curve(name, window)) for name in _SCORED]
    return pd.DataFrame(rows, columns=["estimator", *_SCORES])


def _summary(scores: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    averages = {name: (name, "median" if name == "width" else "mean") for name in _SCORES}
    numbers = scores.astype(dict.fromkeys(_SCORES, float))
    return numbers.groupby(keys, sort=False).agg(windows=("no_fit", "size"), **averages)


def _cut_into_windows(data: Data, whole: Findings, length: int) -> Iterator[Data]:
    years = whole.fitted_years.index.tolist()
    for first, last in zip(years[::length], years[length - 1 :: length], strict=False):
        if isinstance(data, Record):
            yield data.between(first, last, year_start=whole.settings.year_start)
        else:
            yield data.loc[first:last]


def unfitted(
    data: Data, cases: Sequence[Settings], screening: Screening | None = None
) -> list[Findings]:
    """The findings before any fit, for each case of settings.

    The cases may differ only in variable and prior, so that one screening serves them all.
    """
    if not isinstance(data, Record):
        return [table_before_fitting(data, Station(), settings) for settings in cases]
    record = data
    if screening is None:
        record, _, screening = screen_record(data, cases[0])
    by_variable = {case.variable: case for case in cases}
    found = {name: before_fitting(record, screening, case) for name, case in by_variable.items()}
    return [replace(found[case.variable], settings=case.at(record.station)) for case in cases]


def century_level(analysis: Findings) -> float:
    """The headline's 100-year level above `_reference_level`; NaN if there is no fit."""
    curve = _curve(DEFAULT, analysis)
    return float(curve.level(PERIOD)[0]) - _reference_level(analysis) if curve else np.nan


def _curve(name: str, analysis: Findings) -> Curve | None:
    return curve_of(name, analysis.evidence, analysis.settings)


def _reference_level(analysis: Findings) -> float:
    """The mean level to subtract from water levels, so that windows can be compared; else 0.

    Each window's water levels stand at its own last sea level.
    """
    is_level = analysis.settings.variable == VariableName.LEVEL
    return analysis.reference.mean_level if is_level and analysis.reference else 0.0
