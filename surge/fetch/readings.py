"""What every source delivers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.record import Station

TEXT = pd.StringDtype("pyarrow")


class Delivery(NamedTuple):
    """The answer to one request: its `readings`, and anything that it says of the station.

    If the reply may have stopped early, `until` is the minute before which it is complete.
    """

    readings: pd.DataFrame
    station: Station = Station()
    until: int | None = None


def readings(
    minutes: np.ndarray,
    levels: np.ndarray,
    datum: str | None,
    quality: object = None,
    reviewed: object = None,
) -> pd.DataFrame:
    """Readings as received, with the service's own quality flag where it gives one."""
    columns = {"minute": minutes, "level_m": levels, "quality": quality, "reviewed": reviewed}
    return pd.DataFrame(columns | {"datum": datum}, index=range(len(minutes))).astype(
        {"minute": "int64", "level_m": float, "quality": TEXT, "reviewed": "boolean", "datum": TEXT}
    )


def no_readings() -> pd.DataFrame:
    return readings(np.empty(0), np.empty(0), None)
