"""Reading water levels as people have them."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from surge.core.record import Record
    from surge.read.files import Paths

__all__ = ["read"]


def read(
    source: Paths | pd.Series,
    *,
    lat: float | None = None,
    tz: str | None = None,
    units: str | None = None,
    column: str | None = None,
    time_column: str | None = None,
    date_order: str | None = None,
    station: str | None = None,
    name: str | None = None,
) -> Record:
    """Read one station's water levels into an hourly record.

    Parameters
    ----------
    source
        A file, a folder, or a list of them; or a pandas Series indexed by time, in metres unless
        `units` says otherwise. The layout is recognised from the content.
    lat
        Latitude in degrees north. It replaces the file's.
    tz, units
        Used where a file states none: a zone such as `UTC`, `AST`, `-03:30` or `America/Halifax`,
        and `m`, `cm`, `mm` or `ft`.
    column, time_column
        The name or number (from 1) of the level or time column, where several could be it.
    date_order
        `dmy`, `mdy` or `ymd`, where the dates do not show it.
    station
        The station's code: it picks one station among several, or names one that has none.
    name
        The station's name. It replaces the file's.

    Raises
    ------
    SurgeError
        If the input is unusable or ambiguous. The message names the option that settles it.
    """
    # Imported here so that `import surge` and `surge --help` need not wait for pandas.
    from surge.read.options import ReadOptions
    from surge.read.sources import read_record

    options = ReadOptions(lat, tz, units, column, time_column, date_order, station, name)
    return read_record(source, options)
