"""`surge.analyse` and `surge.fit`."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from surge.analysis.checks.data import not_fetched_message
from surge.analysis.fitting import with_estimates
from surge.analysis.neighbours.filling import consult
from surge.analysis.pipeline import acknowledged, analyse_record, at_position, table_before_fitting
from surge.analysis.result import Analysis
from surge.analysis.settings import Settings
from surge.core.choices import DEFAULT_PERIODS
from surge.core.errors import SurgeError, SurgeWarning
from surge.core.record import Record, Station
from surge.read import read
from surge.read.maxima import read_maxima

LowerBounds = Mapping[int, float | None] | Iterable[int]
PriorChoice = Sequence[float] | str | os.PathLike[str] | None


def analyse(
    record: Record | pd.Series,
    *,
    lat: float | None = None,
    lon: float | None = None,
    tz: str | None = None,
    units: str | None = None,
    variable: str = "residual",
    mean_level: str = "loess",
    year_start: int = 1,
    periods: Sequence[float] = DEFAULT_PERIODS,
    bootstrap: int = 1000,
    seed: int = 0,
    screen: bool | None = None,
    paper: bool = False,
    estimator: str | None = None,
    exclude: Sequence[Any] = (),
    keep: Sequence[Any] = (),
    lower_bounds: LowerBounds = (),
    shape_prior: PriorChoice = None,
    exceed: Sequence[float] | float = (),
    datum_steps: Mapping[Any, float] | None = None,
    neighbours: Sequence[Record | str | os.PathLike[str]] = (),
) -> Analysis:
    """Get return levels from hourly water levels: remove the tide, screen for faults, and fit.

    Parameters
    ----------
    record : Record or pandas.Series
        From `surge.read` or `surge.load`; or a Series of levels indexed by time.
    lat, lon : float, optional
        Degrees north and east, in place of the record's own. The tide needs a latitude. With a
        longitude too, the prior is that of the gauge's own coast.
    tz, units : str, optional
        For a Series: the zone of a naive index, and the unit if it is not metres.
    variable : {"residual", "skew", "level"}
        What to fit: the hourly surge, the surge of each tidal cycle, or the total water level.
    mean_level : {"loess", "linear", "annual"}
        The model of the slowly changing mean sea level.
    year_start : int
        The month, 1 to 12, in which a year begins. 7 keeps northern winters whole.
    periods : sequence of float
        Return periods in years.
    bootstrap, seed : int
        The number of resamples for standard errors (0 for none), and their seed.
    screen : bool, optional
        Whether to look for faults of the gauge. By default it does, unless `paper` is set.
    paper : bool
        McVittie and Murphy's procedure: no screening, every year that has a value, and
        ``mle-cond`` as the headline. The prior, which it does not use, is the general one.
    estimator : str, optional
        The headline estimator. By default it is chosen from the record's length and gaps.
    exclude, keep : sequence
        Spans to leave out, and to keep whatever screening finds. Each is in UTC, as
        ``"1980-06/1980-07"`` or ``(start, end)``.
    lower_bounds : mapping or sequence
        Years whose maximum is only a lower bound, or a mapping from year to a known bound.
    shape_prior : "local", (float, float) or path, optional
        The normal prior on the tail's shape, for ``storms``, ``joint`` and ``bayes-adjusted``.
        By default it is ``"local"``: what other gauges show for this position. Or give a mean and
        a standard deviation, or a table that ``surge study priors`` made.
    exceed : float or sequence of float
        Heights for which to find how often they are reached.
    datum_steps : mapping, optional
        Known changes of the gauge's zero, such as ``{"1993-01-01": 0.25}`` for a gauge that reads
        0.25 m higher from then on. Earlier readings are moved onto the latest datum.
    neighbours : sequence of Record, path or code
        Gauges along the coast that may have seen what this one missed. A code is that of a station
        in the store ``data``. The result's `neighbours` and `with_neighbours` say what they saw.

    Returns
    -------
    Analysis
        Its `headline` is the estimate to quote, and its `messages` say how far to trust it.

    Examples
    --------
    >>> analysis = surge.analyse(surge.demo_record(), periods=[20, 100])
    >>> analysis.headline.name
    'mle-cond'
    >>> round(analysis.headline.return_levels[100].level, 1)
    1.4
    """
    settings = Settings.among(locals())
    if isinstance(record, pd.Series | pd.DataFrame):
        record = read(record, tz=tz, units=units)
    elif not isinstance(record, Record):
        raise SurgeError("analyse takes a record or a Series. For a file, pass surge.read(path).")
    elif tz or units:
        raise SurgeError("A record is already in UTC and metres. Give tz and units to surge.read.")
    record = acknowledged(record, settings)
    if record.not_fetched:
        warnings.warn(not_fetched_message(record).text, SurgeWarning, stacklevel=2)
    record = replace(record, station=at_position(record.station, lat, lon))
    return analyse_beside(record, settings, neighbour_records(neighbours))


def analyse_beside(record: Record, settings: Settings, neighbours: Sequence[Record]) -> Analysis:
    analysis = analyse_record(record, settings)
    return replace(analysis, nearby=consult(analysis, neighbours))


def neighbour_records(given: Any, data_dir: Path = Path("data")) -> list[Record]:
    """Each as it is, or read from its path, or loaded by its code."""
    records = []
    for source in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(source, Record | str | int | os.PathLike):
            raise SurgeError(
                f"A neighbour is a Record, a path or a code, not a {type(source).__name__}."
            )
        try:
            records.append(source if isinstance(source, Record) else _opened(str(source), data_dir))
        except SurgeError as error:
            raise SurgeError(f"The neighbour {source} cannot be read. {error}") from error
    return records


def _opened(source: str, data_dir: Path) -> Record:
    from surge.store.folder import Store  # Files alone need no store.

    if not Path(source).exists() and (source.isdigit() or Store(data_dir).holds(source)):
        from surge.store import load

        return load(source, data_dir=data_dir)
    return read(source)


def fit(
    table: str | os.PathLike[str] | pd.DataFrame | pd.Series,
    *,
    column: str | int | None = None,
    periods: Sequence[float] = DEFAULT_PERIODS,
    bootstrap: int = 1000,
    seed: int = 0,
    paper: bool = False,
    estimator: str | None = None,
    lower_bounds: LowerBounds = (),
    shape_prior: PriorChoice = None,
    exceed: Sequence[float] | float = (),
    keep_zeros: bool = False,
    lat: float | None = None,
    lon: float | None = None,
    variable: str | None = None,
) -> Analysis:
    """Get return levels from a ready table of yearly maxima, in any unit.

    Parameters
    ----------
    table : path, pandas.DataFrame or pandas.Series
        A table with `year` and `maximum`, and optionally `observed`, `expected` and
        `weight_conditional`; or a Series of maxima indexed by year.
    column : str or int, optional
        The name or number of the column of maxima, where several could be it.
    periods, bootstrap, seed, paper, estimator, lower_bounds, shape_prior, exceed
        As for `analyse`.
    keep_zeros : bool
        Fit maxima of 0 even where they stand so far below the rest that they look missing.
    lat, lon : float, optional
        The gauge's position, for a local prior. Without one, the prior is (0.05, 0.2).
    variable : {"residual", "skew", "level"}, optional
        What the maxima are of. A local prior needs it, as surges and water levels differ in shape.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> maxima = pd.Series([1.1, 0.9, 1.4, 1.0, 1.2, 0.8, 1.7, 1.0], index=range(2011, 2019))
    >>> headline = surge.fit(maxima).headline
    >>> headline.name, round(headline.return_levels[20].level, 1)
    ('bayes-adjusted', 1.8)
    """
    settings = Settings.among(locals() | {"screen": False, "variable": variable or "residual"})
    station = at_position(Station(), lat, lon)
    if station != Station() and (lat is None or variable is None):
        raise SurgeError(
            "A local prior for a table needs --lat, and --variable to say what the maxima are of: "
            "residual or skew for surges, or level for water levels."
        )
    maxima = read_maxima(table, column, keep_zeros=keep_zeros)
    return with_estimates(table_before_fitting(maxima, station, settings))
