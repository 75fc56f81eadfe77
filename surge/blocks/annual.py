"""Annual blocks: each year's maximum, how much of the year is missing, and the weights."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Span, to_minutes
from surge.gev.sample import Sample, conditional_weights

# One week of the longest year: 168 hours, or the same share of tidal cycles or days.
_LEAST_FITTED_SHARE = 168 / 8784


@dataclass(frozen=True, eq=False)
class Blocks:
    """`table` has a row for each year.

    Its columns are `maximum`, `time`, `observed`, `expected`, `weight_unconditional`,
    `weight_conditional`, `fitted`, and `incomplete` for a year that the record ends within.
    """

    table: pd.DataFrame

    @property
    def fitted(self) -> pd.DataFrame:
        return self.table[self.table["fitted"]]

    @property
    def sample(self) -> Sample:
        return sample_of(self.fitted)

    def _repr_html_(self) -> str:
        return str(self.table.to_html())


def sample_of(years: pd.DataFrame) -> Sample:
    columns = ("maximum", "weight_unconditional", "weight_conditional")
    maxima, share, weights = (years[column].to_numpy(dtype=float)[None] for column in columns)
    return Sample(maxima, share, weights)


def block_year(time: pd.Timestamp, year_start: int) -> int:
    """A block is named for the year in which it starts."""
    return int(time.year - (time.month < year_start))


def block_starts(years: np.ndarray, year_start: int) -> np.ndarray:
    months = (years - 1970) * 12 + year_start - 1
    return months.astype("datetime64[M]").astype("datetime64[m]").astype(np.int64)


def annual_blocks(
    values: pd.Series,
    *,
    year_start: int = 1,
    every_year: bool = False,
    due: np.ndarray | None = None,
    span: Span | None = None,
) -> Blocks:
    """Cut a series in UTC time order into years that begin in the month `year_start`.

    `every_year` fits each year that has a value, however few. Values are expected hourly, or at
    the minutes since 1970 in `due`. Every year of `span` is listed, by default that of the values.
    """
    values = values.dropna()
    if values.empty:
        raise SurgeError("There are no values to take yearly maxima from.")
    span = span or Span(values.index[0], values.index[-1])
    years = np.arange(block_year(span.start, year_start), block_year(span.end, year_start) + 2)
    edges = block_starts(years, year_start)
    bounds = np.searchsorted(to_minutes(values.index), edges)
    numbers = values.to_numpy()
    observed = np.diff(bounds)
    expected = np.diff(edges) // 60 if due is None else np.diff(np.searchsorted(due, edges))
    peaks = [a + numbers[a:b].argmax() if b > a else 0 for a, b in itertools.pairwise(bounds)]
    maxima = np.where(observed > 0, numbers[peaks], np.nan)
    table = pd.DataFrame(
        {
            "maximum": maxima,
            "time": values.index[peaks].where(observed > 0),
            "observed": observed,
            "expected": expected,
            "weight_unconditional": observed / expected,
            "weight_conditional": conditional_weights(maxima, expected - observed, numbers),
        },
        index=pd.Index(years[:-1], name="year"),
    )
    unfinished = edges[1:] - span.end.timestamp() / 60 > 24 * 60
    return _blocks(table, every_year, unfinished)


def table_blocks(maxima: pd.DataFrame, *, every_year: bool = False) -> Blocks:
    """Blocks from a ready table. Without counts, its years are taken to be complete."""
    table = maxima.reindex(columns=["maximum", "time", "observed", "expected"])
    table["time"] = pd.Series(pd.NaT, table.index, dtype="datetime64[s, UTC]")
    share = (table["observed"] / table["expected"]).fillna(1).where(table["maximum"].notna(), 0.0)
    table["weight_unconditional"] = share
    # A complete year's conditional weight is 1. Any other's needs the hourly values.
    table["weight_conditional"] = maxima.get("weight_conditional", share.where(share.isin([0, 1])))
    for count in ("observed", "expected"):
        table[count] = table[count].convert_dtypes()
    return _blocks(table, every_year, np.zeros(len(table), dtype=bool))


def _blocks(table: pd.DataFrame, every_year: bool, incomplete: np.ndarray) -> Blocks:
    enough = every_year | (table["weight_unconditional"] >= _LEAST_FITTED_SHARE)
    return Blocks(table.assign(fitted=table["maximum"].notna() & enough, incomplete=incomplete))
