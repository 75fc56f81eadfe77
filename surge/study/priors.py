"""Building the table of shapes behind the local prior, from a folder of records."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import pandas as pd

from surge.analysis.pipeline import before_fitting, screen_record
from surge.core.choices import VariableName
from surge.core.errors import SurgeError
from surge.core.record import Record
from surge.curves.local import Reading
from surge.curves.prior import NO_PRIOR
from surge.read.options import ReadOptions
from surge.read.sources import read_record
from surge.settings import Settings
from surge.storms.pareto import tail_posterior
from surge.storms.peaks import Storms
from surge.support.parallel import run_on_folder
from surge.support.progress import Progress, silent


def shape_table(
    folder: Path, *, executor: Executor | None = None, progress: Progress = silent
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, and why each of the other records is not in it.

    Every file in `folder` is one gauge's record, and so is every folder in it.
    """
    tables, left_out = run_on_folder(_rows_of, folder, executor, progress)
    return pd.concat(tables, ignore_index=True), left_out


def _rows_of(path: Path) -> pd.DataFrame:
    return shape_rows(read_record(path, ReadOptions()))


# With fewer years, a shape's posterior is too skewed for a mean and a deviation to describe it.
MIN_WATCHED_YEARS = 10


def shape_rows(record: Record) -> pd.DataFrame:
    """A screened record's shape for each variable, with its years and its provider's credit."""
    station = record.station
    if station.latitude is None or station.longitude is None:
        raise SurgeError("It does not state both its latitude and its longitude.")
    record, _, screening = screen_record(record, Settings.of())
    rows = []
    for variable in VariableName:
        readings = before_fitting(
            record, screening, Settings.of(variable=variable)
        ).evidence.readings
        if not (readings and readings.storms) or readings.watch.years < MIN_WATCHED_YEARS:
            raise SurgeError(
                f"A shape needs readings that amount to {MIN_WATCHED_YEARS} whole years."
            )
        position = station.latitude, station.longitude
        shape = fitted_shape(readings.storms)
        rows.append(Reading(station.name or record.label, *position, str(variable), *shape))
        years = round(readings.watch.years)
    credits = dict.fromkeys(source.credit for source in record.sources if source.credit)
    return pd.DataFrame(rows).assign(years=years, credit="; ".join(credits))


# The posterior draws from which a shape's mean and deviation are taken.
_DRAWS = range(2001)


def fitted_shape(storms: Storms) -> tuple[float, float]:
    """The posterior's mean and deviation above the highest threshold, with no prior."""
    shapes = tail_posterior(storms.by_threshold()[0], NO_PRIOR, _DRAWS).shape
    return round(float(np.mean(shapes)), 3), round(float(np.std(shapes)), 3)
