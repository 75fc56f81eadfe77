"""The stages in order."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from surge.analysis.censoring import censored_estimate, lower_bounds
from surge.analysis.display import NOTICEABLE
from surge.analysis.result import Analysis
from surge.analysis.settings import Settings
from surge.analysis.trust import not_fetched_warning
from surge.blocks.annual import Blocks, annual_blocks, table_blocks
from surge.blocks.variables import VARIABLES
from surge.core.choices import DEFAULT_PERIODS
from surge.core.errors import SurgeError, SurgeWarning
from surge.core.intervals import Intervals
from surge.core.record import Record, Station
from surge.gev import ESTIMATORS, Estimate
from surge.gev.estimates import MIN_YEARS
from surge.gev.estimators import default_headline
from surge.read import read
from surge.read.maxima import read_maxima
from surge.read.options import ReadOptions
from surge.screen.gaps import long_outages
from surge.screen.screening import Screening, screened, unscreened
from surge.tide.harmonic import TideModel

LowerBounds = Mapping[int, float | None] | Iterable[int]


def analyse(
    record: Record | pd.Series,
    *,
    lat: float | None = None,
    tz: str | None = None,
    units: str | None = None,
    variable: str = "residual",
    mean_level: str = "loess",
    year_start: int = 1,
    periods: Sequence[float] = DEFAULT_PERIODS,
    bootstrap: int = 1000,
    seed: int = 0,
    screen: bool = True,
    paper: bool = False,
    estimator: str | None = None,
    exclude: Sequence[Any] = (),
    keep: Sequence[Any] = (),
    lower_bounds: LowerBounds = (),
) -> Analysis:
    """Remove the tide, screen the record, and fit its yearly maxima with every estimator.

    Parameters
    ----------
    record
        From `surge.read` or `surge.load`; or a Series of levels indexed by time.
    lat
        Latitude in degrees north, needed unless the record has one.
    tz, units
        For a Series: the zone of a naive index, and the unit if it is not metres.
    variable
        `residual` (level minus tide), `skew` (per tidal cycle) or `level` (total water level).
    mean_level
        `loess`, `linear` or `annual`.
    year_start
        The month, 1 to 12, in which a block begins.
    periods
        Return periods in years.
    bootstrap, seed
        The number of resamples (0 for none), and their seed.
    screen
        Whether to look for faults of the gauge.
    paper
        McVittie and Murphy's procedure: no screening, and every year that has a value.
    estimator
        The headline; `mle-cond` by default.
    exclude, keep
        Spans `(start, end)` in UTC to leave out, and to keep whatever screening finds.
    lower_bounds
        Years whose maximum is only a lower bound, or a mapping from year to a known bound.
    """
    settings = Settings.of(
        variable=variable,
        mean_level=mean_level,
        year_start=year_start,
        periods=periods,
        bootstrap=bootstrap,
        seed=seed,
        screen=screen,
        paper=paper,
        estimator=estimator,
        exclude=exclude,
        keep=keep,
        lower_bounds=lower_bounds,
    )
    if isinstance(record, pd.Series | pd.DataFrame):
        record = read(record, tz=tz, units=units)
    elif not isinstance(record, Record):
        raise SurgeError("analyse takes a record or a Series. For a file, pass surge.read(path).")
    elif tz or units:
        raise SurgeError("A record is already in UTC and metres. Give tz and units to surge.read.")
    record = _acknowledged(record, settings)
    if record.not_fetched:
        warnings.warn(not_fetched_warning(record), SurgeWarning, stacklevel=2)
    return analyse_record(at_latitude(record, lat), settings)


def fit(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    column: str | None = None,
    periods: Sequence[float] = DEFAULT_PERIODS,
    bootstrap: int = 1000,
    seed: int = 0,
    paper: bool = False,
    estimator: str | None = None,
    lower_bounds: LowerBounds = (),
) -> Analysis:
    """Fit a ready table of yearly maxima, in any unit.

    The file or DataFrame has `year` and `maximum` (or the one that `column` names), and optionally
    `observed`, `expected` and `weight_conditional`. The other parameters are those of `analyse`.
    """
    settings = Settings.of(
        periods=periods,
        bootstrap=bootstrap,
        seed=seed,
        screen=False,
        paper=paper,
        estimator=estimator,
        lower_bounds=lower_bounds,
    )
    blocks = table_blocks(read_maxima(table, column), every_year=paper)
    return _with_sensitivity(
        Analysis(Station(), settings, blocks.table, _estimates(blocks, settings))
    )


def at_latitude(record: Record, lat: float | None) -> Record:
    if lat is None:
        return record
    return replace(record, station=replace(record.station, latitude=ReadOptions(lat=lat).lat))


def analyse_record(record: Record, settings: Settings) -> Analysis:
    record = _acknowledged(record, settings)
    model = TideModel(record, settings.mean_level)
    before = unscreened(record, model, settings.exclude)
    after = screened(record, model, before, settings.keep) if settings.screen else before
    values, blocks = _blocks(record, after, settings)
    estimates = _estimates(blocks, settings)
    unscreened_headline = None
    if estimates and (before.used != after.used).any():
        headline = next(iter(estimates.values()))
        sample = _blocks(record, before, settings)[1].sample
        other = settings.estimate(sample, [headline.name])[headline.name]
        if not np.allclose(_levels(other), _levels(headline), 0, NOTICEABLE, equal_nan=True):
            unscreened_headline = other
    return _with_sensitivity(
        Analysis(
            record.station,
            settings,
            blocks.table,
            estimates,
            unscreened=unscreened_headline,
            flags=after.flags,
            outages=tuple(long_outages(record.levels.index, record.not_fetched)),
            record=record,
            tide=after.tide,
            surge=values,
            excluded_hours=int((~after.used).sum()),
        )
    )


def _acknowledged(record: Record, settings: Settings) -> Record:
    """By excluding a span that was never fetched, the user says that it is a real gap."""
    unknown = Intervals.of_spans(record.not_fetched) - Intervals.of_spans(settings.exclude)
    return replace(record, not_fetched=unknown.spans())


def _blocks(record: Record, screening: Screening, settings: Settings) -> tuple[pd.Series, Blocks]:
    variable = VARIABLES[settings.variable](screening.tide, screening.used)
    return variable.values.rename(settings.variable), annual_blocks(
        variable.values,
        year_start=settings.year_start,
        every_year=settings.paper,
        due=variable.due,
        span=record.span,
    )


def _estimates(blocks: Blocks, settings: Settings) -> dict[str, Estimate]:
    if len(blocks.fitted) < MIN_YEARS:
        return {}
    sample = blocks.sample
    headline = settings.estimator or default_headline(sample)
    estimates = settings.estimate(sample, dict.fromkeys([headline, *ESTIMATORS]))
    if settings.variable == "level" and (blocks.fitted["weight_unconditional"] < 0.99).any():
        for name in (name for name, found in estimates.items() if found.caveat):
            reason = "It depends on the datum, and a water level's datum is arbitrary."
            estimates[name] = replace(estimates[name], unreliable=reason)
    return estimates


def _levels(found: Estimate) -> list[float]:
    return [entry.level for entry in found.return_levels.values()]


def _with_sensitivity(analysis: Analysis) -> Analysis:
    bounds = lower_bounds(analysis)
    return replace(analysis, lower_bounds=bounds, sensitivity=censored_estimate(analysis, bounds))
