"""Writing the plainest layout that `surge.read` takes back unchanged."""

from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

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
