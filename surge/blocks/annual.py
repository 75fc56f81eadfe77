"""Annual blocks: each year's maximum, how much of the year is missing, and the weights."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.blocks.variables import Variable
from surge.core.arguments import switch, whole_number
from surge.core.errors import SurgeError
from surge.core.record import Span, block_year, to_minutes
from surge.gev.sample import Sample, conditional_weights
from surge.read.times.stamps import as_times


def checked_series(values: pd.Series, due: np.ndarray | None) -> pd.Series:
    """The values that are there, as numbers in UTC time order."""
    if isinstance(values, pd.Series):
        values = values.set_axis(as_times(values.index))
    if not isinstance(values, pd.Series) or not isinstance(values.index, pd.DatetimeIndex):
        raise SurgeError(
            "annual_blocks takes a pandas Series indexed by time, such as a screening's `surge`."
        )
    if not pd.api.types.is_numeric_dtype(values) or values.index.hasnans:
        raise SurgeError("annual_blocks needs numbers, each with a time.")
    values = values.dropna().astype(float).sort_index()
    values = values.tz_convert("UTC") if values.index.tz else values.tz_localize("UTC")
    if np.isinf(values).any():
        raise SurgeError("The series holds infinite values. Set those that are missing to NaN.")
    minutes = to_minutes(values.index)
    if due is None:
        _require_hourly(minutes)
    elif values.index.has_duplicates or not np.isin(minutes, due).all():
        raise SurgeError("Each value must stand at a time of its own among those in `due`.")
    return values


# A series is hourly if this share of its steps is one hour. Even a gappy one has far more.
_MIN_HOURLY_STEP_SHARE = 0.25


def _require_hourly(minutes: np.ndarray) -> None:
    steps = np.diff(minutes // 60)
    if (steps == 0).any():
        raise SurgeError(
            "The series has several values in one hour, but the weights count hours. Pass it "
            "through surge.read, which keeps one value an hour."
        )
    if len(steps) and (steps == 1).mean() < _MIN_HOURLY_STEP_SHARE:
        raise SurgeError(
            f"The values are {np.median(steps):g} hours apart, but the weights count hours. Give "
            "the times at which values were due as `due`, or pass yearly maxima to surge.fit."
        )


@dataclass(frozen=True, eq=False)
class Blocks:
    """A series cut into years.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each year, with the columns `maximum`, `time`, `observed`, `expected`,
        `weight_unconditional`, `weight_conditional`, `fitted`, and `incomplete` for a year that
        the record ends within.
    fitted : pandas.DataFrame
        The rows with enough data to be fitted.
    sample : Sample
        Those rows in the form that `surge.gev.estimate` takes.

    Examples
    --------
    >>> from surge.blocks import annual_blocks
    >>> blocks = annual_blocks(surge.demo_record().levels)
    >>> len(blocks.table), blocks.sample.maxima.shape
    (60, (1, 60))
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


# A year with a smaller share observed may well lack its true maximum.
_MIN_WELL_OBSERVED_SHARE = 0.8


def well_observed_maxima(years: pd.DataFrame) -> pd.Series:
    return years.loc[years["weight_unconditional"] >= _MIN_WELL_OBSERVED_SHARE, "maximum"]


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
    """Take each year's maximum, count what is missing, and work out the weights.

    Parameters
    ----------
    values : pandas.Series
        Hourly values, such as a surge, indexed by time. A naive index is taken as UTC.
    year_start : int, optional
        The month, 1 to 12, in which a year begins.
    every_year : bool, optional
        Fit each year that has a value, rather than only those with a week of them.
    due : numpy.ndarray, optional
        For values that are not hourly: every time at which one was due, in minutes since 1970.
    span : Span, optional
        List every year of this span, rather than of the values' own.

    Returns
    -------
    Blocks

    Examples
    --------
    >>> from surge.blocks import annual_blocks
    >>> times = pd.date_range("2021-01-01", "2021-06-30 23:00", freq="h", tz="UTC")
    >>> table = annual_blocks(pd.Series(np.sin(np.arange(len(times))), times)).table
    >>> table.loc[2021, ["observed", "expected"]].tolist()
    [4344, 8760]
    """
    variable = Variable(checked_series(values, due), None if due is None else np.sort(due))
    if not isinstance(span, Span | None):
        raise SurgeError(f"span must be a record's span, not {span!r}.")
    year_start = whole_number("year_start", year_start, 1, 12)
    return blocks_of(variable, year_start, switch("every_year", every_year), span)


def blocks_of(variable: Variable, year_start: int, every_year: bool, span: Span | None) -> Blocks:
    values, due = variable.with_high_bounds, variable.due
    if variable.values.empty:
        raise SurgeError("There are no values to take yearly maxima from.")
    span = span or Span(values.index[0], values.index[-1])
    years = np.arange(block_year(span.start, year_start), block_year(span.end, year_start) + 2)
    edges = block_starts(years, year_start)
    bounds = np.searchsorted(to_minutes(values.index), edges)
    numbers = values.to_numpy()
    observed = np.diff(np.searchsorted(to_minutes(variable.values.index), edges))
    has_value = np.diff(bounds) > 0
    expected = np.diff(edges) // 60 if due is None else np.diff(np.searchsorted(due, edges))
    peaks = [a + numbers[a:b].argmax() if b > a else 0 for a, b in itertools.pairwise(bounds)]
    maxima = np.where(has_value, numbers[peaks], np.nan)
    table = pd.DataFrame(
        {
            "maximum": maxima,
            "time": values.index[peaks].where(has_value),
            "observed": observed,
            "expected": expected,
            "weight_unconditional": observed / expected,
            "weight_conditional": conditional_weights(
                maxima, expected - observed, variable.values.to_numpy()
            ),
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


# A year is fitted if this share was observed: one week of a leap year, in hours or tidal cycles.
# The maximum of less says almost nothing of the year's.
_MIN_FITTED_SHARE = 168 / 8784


def _blocks(table: pd.DataFrame, every_year: bool, incomplete: np.ndarray) -> Blocks:
    enough = every_year | (table["weight_unconditional"] >= _MIN_FITTED_SHARE)
    return Blocks(table.assign(fitted=table["maximum"].notna() & enough, incomplete=incomplete))
