"""Reading water levels as people have them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from surge.core.python_terms import for_python_callers

if TYPE_CHECKING:
    import datetime as dt
    from collections.abc import Mapping
    from typing import Any

    import pandas as pd

    from surge.core.record import Record
    from surge.read.containers.files import Paths

__all__ = ["read"]


@for_python_callers
def read(
    source: Paths | pd.Series,
    *,
    lat: float | None = None,
    lon: float | None = None,
    tz: str | dt.tzinfo | None = None,
    units: str | None = None,
    column: str | int | None = None,
    time_column: str | int | None = None,
    date_order: str | None = None,
    station: str | int | None = None,
    name: str | None = None,
    force_tz: str | dt.tzinfo | None = None,
    force_units: str | None = None,
    keep_flags: Mapping[str, Any] | None = None,
    downward: bool | None = None,
) -> Record:
    """Read one station's water levels into an hourly record.

    Parameters
    ----------
    source : path, list of paths, or Series
        Files or folders, whose layout is recognised from the content; or a pandas Series indexed
        by time, in metres unless `units` says otherwise.
    lat, lon : float, optional
        Latitude in degrees north, and longitude in degrees east. They replace the file's.
    tz : str or tzinfo, optional
        The time zone, used where a file states none: `UTC`, `AST`, `-03:30`, `America/Halifax`.
    units : {"m", "cm", "mm", "ft"}, optional
        The unit, used where a file states none.
    column, time_column : str or int, optional
        The name or number (from 1) of the level or time column, where several could be it.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For dates that do not show it, such as 01/02/2003.
    station : str or int, optional
        Picks one station among several by its code or name, or gives a code to one that has none.
    name : str, optional
        The station's name. It replaces the file's.
    force_tz, force_units : optional
        As `tz` and `units`, but they overrule a file that states a wrong zone or unit.
    keep_flags : dict, optional
        The values that mark a usable reading, by the name of their column of quality flags, such
        as ``{"QC_Flag": [1, 2]}``. Rows with any other value are left out.
    downward : bool, optional
        True if the values are distances down to the water, such as an air gap. They are turned
        over, and their zero is the sensor. False if they are levels, whatever they are called.

    Returns
    -------
    Record
        Levels in metres at UTC times. Its `notes` say what was assumed or left out.

    Raises
    ------
    SurgeError
        If the input is unusable or ambiguous. The message names the option that settles it.

    Examples
    --------
    >>> times = pd.date_range("2003-09-29", periods=3, freq="h")
    >>> record = surge.read(pd.Series([152, 210, 284], times), tz="AST", units="cm")
    >>> record.levels.tolist(), str(record.span.start)
    ([1.52, 2.1, 2.84], '2003-09-29 04:00:00+00:00')
    """
    given = {key: value for key, value in locals().items() if key != "source"}
    # Imported here so that `import surge` and `surge --help` need not wait for pandas.
    from surge.read.options import ReadOptions
    from surge.read.sources import read_record

    return read_record(source, ReadOptions(**given))
