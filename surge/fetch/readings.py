"""What every source delivers."""

import numpy as np
import pandas as pd

from surge.fetch.http import BadReplyError, FetchError, Reply
from surge.errors import SurgeError
from surge.read.files import TextFile, decoded
from surge.read.observations import Observations
from surge.read.options import ReadOptions
from surge.read.sources import file_observations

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


def file_in(reply: Reply, name: str, options: ReadOptions) -> tuple[str, Observations | None]:
    """A downloaded file's text, and its observations if it has any rows."""
    text = decoded(reply.body)
    if text.lstrip().startswith("<") or not text.strip():
        raise BadReplyError("the reply is a web page or empty, not data")
    if not (reply.whole or text.endswith("\n")):
        raise BadReplyError("the reply was cut off")
    try:
        return text, file_observations(TextFile(name, text), options)
    except SurgeError as error:
        raise FetchError(f"the file cannot be read: {error}") from error
