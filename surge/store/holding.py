"""All that is stored of one station."""

import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from surge.core.facts import StationFacts
from surge.core.intervals import HOUR, Interval
from surge.core.record import Station
from surge.fetch.catalogue import Listing
from surge.store.ledger import Ledger

# These columns have few values, and as categories a century's rows take half the memory.
LABELS = ("source", "quality", "datum")
# The `quality` of an imported reading that a later import's flags left out.
REJECTED = "rejected"


@dataclass(frozen=True, eq=False)
class Holding:
    """`rows` has `minute` in place of the file's `time`.

    `listings` has, by source, the entry of that source's station list that the rows came from.
    """

    station: Station
    ledger: Ledger
    rows: pd.DataFrame
    facts: StationFacts = field(default_factory=StationFacts)
    listings: dict[str, Listing] = field(default_factory=dict)

    @functools.cached_property
    def extents(self) -> dict[str, Interval]:
        """From each source's first reading to just past its last."""
        ends = self.rows.groupby("source", observed=True)["minute"].agg(["min", "max"])
        return {source: (int(first), int(last) + HOUR) for source, first, last in ends.itertuples()}

    def listing(self, source: str) -> Listing:
        """A source with no list of its own knows the station by its code."""
        return self.listings.get(source) or Listing(self.station, self.station.code or "")


def with_rows(
    rows: pd.DataFrame, received: pd.DataFrame, source: str, batch: int = 0
) -> pd.DataFrame:
    """A holding's `rows`, followed by readings that came from `source`."""
    added = received.assign(source=source, batch=np.int32(batch))
    return joined([rows, added.astype(dict.fromkeys(LABELS, "category"))])


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Rows, one part after another. pandas keeps categories only if every part has the same."""
    kinds = {
        name: pd.CategoricalDtype(sorted({c for part in parts for c in part[name].cat.categories}))
        for name in LABELS
    }
    parts = [part.astype(kinds) for part in parts]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
