"""The plainest layout that `surge.read` takes, and the refusals that several readers share."""

from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from surge.core.errors import SurgeError
from surge.core.record import to_minutes


def write_levels(levels: pd.Series, stream: IO[bytes]) -> None:
    """Write `time,level_m` rows, with ISO 8601 times in UTC."""
    stamps = pa.array(to_minutes(levels.index) * 60, pa.timestamp("s")).cast(pa.string())
    times = pc.binary_join_element_wise(pc.replace_substring(stamps, " ", "T"), "Z", "")
    stream.write(b"time,level_m\n")
    pyarrow.csv.write_csv(
        pa.table({"time": times, "level_m": levels.to_numpy()}),
        stream,
        pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"),
    )


def unknown_layout(origin: str, finding: str) -> SurgeError:
    return SurgeError(
        f"{origin} {finding}. If it holds water levels, its layout is unknown to surge: save them "
        "as a plain CSV with the header 'time_utc,level_m' and rows like '2003-09-29 04:00,2.84'."
    )


def too_many_cells(place: str) -> SurgeError:
    return SurgeError(
        f"{place} has more cells than the header has names. If its commas are decimal commas, "
        "save the file with semicolons or with decimal points."
    )


def only_predictions(origin: str, has_other_columns: bool = False) -> SurgeError:
    other = ", or name the column that holds them with --column" if has_other_columns else ""
    return SurgeError(
        f"{origin} holds predictions, which have no storms in them. Download the observed "
        f"water levels{other}."
    )
