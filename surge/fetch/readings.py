"""What every source delivers."""

import numpy as np
import pandas as pd

QUESTIONABLE = "3"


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
        {
            "minute": "int64",
            "level_m": float,
            "quality": "string",
            "reviewed": "boolean",
            "datum": "string",
        }
    )


def no_readings() -> pd.DataFrame:
    return readings(np.empty(0), np.empty(0), None)
