"""`surge.analyse` and `surge.fit`, and the work behind `surge.design`."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from surge.analysis.checks.data import not_fetched_message
from surge.analysis.pipeline import table_before_fitting, with_confirmed_gaps, with_estimates
from surge.core.arguments import Options, require_keywords
from surge.core.choices import VariableName
from surge.core.errors import SurgeError, SurgeWarning
from surge.core.python_terms import for_python_callers, in_python_terms
from surge.core.record import Record, Station
from surge.design.brief import DesignBrief, for_total_level, split
from surge.design.pipeline import design_levels, projection_for
from surge.jobs.data_folder import DataFolder
from surge.jobs.design_job import DesignJob
from surge.jobs.job import Job
from surge.jobs.layering import NeighbourSource
from surge.read import read
from surge.read.maxima import read_maxima
from surge.read.options import at_position
from surge.results.analysis import Analysis
from surge.results.design import Design
from surge.settings import FOR_TABLES, SETTINGS, Settings, taking

_NOT_SETTINGS = ("lat", "lon", "tz", "units", "neighbours")
_KEYWORDS = [*SETTINGS, *_NOT_SETTINGS]


@taking(SETTINGS)
@for_python_callers
def analyse(
    record: Record | pd.Series,
    *,
    lat: float | None = None,
    lon: float | None = None,
    tz: str | None = None,
    units: str | None = None,
    neighbours: Sequence[NeighbourSource] = (),
    **settings: Any,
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
    neighbours : sequence of Record, path or code
        Gauges along the coast that may have seen what this one missed. A code is that of a station
        in the store ``data``, whose stations.toml applies to a path or a code. The result's
        `neighbours` say what they saw, and its `answer` includes that. They lengthen a record
        that is too short alone, from 29 days of shared readings.
    **settings

    Returns
    -------
    Analysis
        Its `answer` is the estimate to quote, and its `messages` say how far to trust it.

    Examples
    --------
    >>> analysis = surge.analyse(surge.demo_record(), periods=[20, 100])
    >>> analysis.answer.name
    'pooled'
    >>> round(analysis.answer.return_levels[100].level, 1)
    1.3
    """
    job = job_for(record, lat=lat, lon=lon, tz=tz, units=units, neighbours=neighbours, **settings)
    return job.analyse()


def job_for(record: Record | pd.Series, **keywords: Any) -> Job:
    """The arguments of `analyse`, read and checked."""
    require_keywords(keywords, _KEYWORDS)
    lat, lon, tz, units, neighbours = (keywords.pop(name, None) for name in _NOT_SETTINGS)
    settings = Settings.of(**keywords)
    if isinstance(record, pd.Series | pd.DataFrame):
        record = read(record, tz=tz, units=units)
    elif not isinstance(record, Record):
        raise SurgeError("analyse takes a record or a Series. For a file, pass surge.read(path).")
    elif tz or units:
        raise SurgeError("A record is already in UTC and metres. Give tz and units to surge.read.")
    record = with_confirmed_gaps(record, settings)
    if record.not_fetched:
        warnings.warn(in_python_terms(not_fetched_message(record).text), SurgeWarning, stacklevel=4)
    record = replace(record, station=at_position(record.station, lat, lon))
    return Job(record, settings, DataFolder(Path("data")).neighbours(neighbours))


@taking(FOR_TABLES)
@for_python_callers
def fit(
    table: str | os.PathLike[str] | pd.DataFrame | pd.Series,
    *,
    column: str | int | None = None,
    keep_zeros: bool = False,
    lat: float | None = None,
    lon: float | None = None,
    variable: str | None = None,
    **settings: Any,
) -> Analysis:
    """Get return levels from a ready table of yearly maxima, in any unit.

    Parameters
    ----------
    table : path, pandas.DataFrame or pandas.Series
        A table with `year` and `maximum`, and optionally `observed`, `expected` and
        `weight_conditional`; or a Series of maxima indexed by year.
    column : str or int, optional
        The name or number of the column of maxima, where several could be it.
    keep_zeros : bool
        Fit maxima of 0 even where they stand so far below the rest that they look missing.
    lat, lon : float, optional
        The gauge's position, for a local prior. Without one, the prior is (0.05, 0.2).
    variable : {"residual", "skew", "level"}, optional
        What the maxima are of. A local prior needs it, as surges and water levels differ in shape.
    **settings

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
    require_keywords(settings, FOR_TABLES)
    checked = Settings.of(screen=False, variable=variable or "residual", **settings)
    station = at_position(Station(), lat, lon)
    if station != Station() and (lat is None or variable is None):
        raise SurgeError(
            "A local prior for a table needs --lat, and --variable to say what the maxima are of: "
            "residual or skew for surges, or level for water levels."
        )
    maxima = read_maxima(table, column, keep_zeros=keep_zeros)
    return Analysis.of(with_estimates(table_before_fitting(maxima, station, checked)))


def design_from(
    source: Record | pd.Series | Analysis, arguments: Options, analysis_settings: Options
) -> Design:
    """What `surge.design` does with its arguments."""
    brief = DesignBrief.of(**split(arguments)[0])
    if not isinstance(source, Analysis):
        return DesignJob(job_for(source, **for_total_level(analysis_settings)), brief).design()
    if analysis_settings:
        require_keywords(analysis_settings, [*DesignBrief.names(), *_KEYWORDS])
        raise SurgeError(
            f"An analysis is already fitted. Give {next(iter(analysis_settings))} to "
            "surge.analyse, or pass the record."
        )
    if source.record is None or source.settings.variable != VariableName.LEVEL:
        raise SurgeError(
            "A design needs the total water level. Pass a record, or the result of "
            "surge.analyse(record, variable='level')."
        )
    return Design.of(design_levels(source, brief, projection_for(source.record, brief)))
