"""The rise of the sea from the record's reference year, and how uncertain it is."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from surge.core.errors import SurgeError
from surge.core.messages import Message, caution, note
from surge.core.record import Station
from surge.design.life import Paths
from surge.design.sealevel.layouts import MEDIAN
from surge.design.sealevel.projection import Projection, least_distance_km

# No point is further than this from the centre of its cell, on the providers' 1-degree grids.
FAR_KM = 80
# A change of a design level by this many metres would change what gets built.
MATERIAL_METRES = 0.1

# An allowance rests on the far upper tail of the rise, so paths reach 6 standard deviations.
_NORMAL_SCORES = np.linspace(-6, 6, 161)
# In a gap of this many years, a sea that rises fast moves by half of `MATERIAL_METRES`.
_HARMLESS_YEARS = 10
_GLOBAL_SITE = "GMSL"


@dataclass(frozen=True, eq=False)
class Rise:
    """`table` holds metres above the reference year's mean level, by year and quantile."""

    table: pd.DataFrame
    messages: tuple[Message, ...] = ()

    @classmethod
    def none(cls) -> Self:
        text = (
            "These are today's levels, with no sea-level rise. For future ones, give metres or a "
            "projection with --rise."
        )
        return cls(pd.DataFrame({MEDIAN: [0.0]}), (caution("no-rise", text),))

    @classmethod
    def since(cls, reference_year: float, projection: Projection, gauge: Station) -> Self:
        """The record already holds the rise up to `reference_year`, so that is taken off."""
        table, messages = _reaching_back(projection, reference_year)
        if table.index[-1] <= reference_year:
            raise SurgeError(
                f"{projection.file} ends in {table.index[-1]:g}, and the record reaches "
                f"{int(reference_year)}. Give a projection that goes further."
            )
        so_far = [np.interp(reference_year, table.index, table[q]) for q in table]
        return cls(table - so_far, (*messages, *_site_messages(projection, gauge), *_spread(table)))

    @property
    def quantiles(self) -> list[float]:
        """The projection's own, in percent, and the median if it can be told from them."""
        own = list(self.table.columns)
        return sorted({*own, MEDIAN}) if len(own) > 1 else own

    @property
    def central_quantile(self) -> float:
        return MEDIAN if MEDIAN in self.quantiles else self.quantiles[0]

    def by_quantile(self, years: ArrayLike, quantiles: ArrayLike) -> np.ndarray:
        """A row for each year, and a column for each quantile in percent."""
        return self._by_score(years, ndtri(np.asarray(quantiles, dtype=float) / 100))

    def paths(self, years: ArrayLike) -> Paths:
        """Each path keeps to one quantile: a sea that rises fast at first goes on doing so."""
        scores = _NORMAL_SCORES if len(self.table.columns) > 1 else np.zeros(1)
        density = np.exp(-(scores**2) / 2)
        return Paths(self._by_score(years, scores).T, density / density.sum())

    def _by_score(self, years: ArrayLike, scores: np.ndarray) -> np.ndarray:
        """Straight lines between years, and between and beyond quantiles on normal paper.

        That is exact for a normal rise, and keeps the long upper tail of a skewed one.
        """
        table, when = self.table, np.asarray(years, dtype=float)
        known = np.sort(np.column_stack([np.interp(when, table.index, table[q]) for q in table]))
        if known.shape[1] == 1:
            return np.repeat(known, len(scores), axis=1)
        knots = ndtri(table.columns.to_numpy(dtype=float) / 100)
        left = np.clip(np.searchsorted(knots, scores) - 1, 0, len(knots) - 2)
        share = (scores - knots[left]) / np.diff(knots)[left]
        return known[:, left] * (1 - share) + known[:, left + 1] * share


# A projection that starts this soon after the reference year leaves out a few millimetres.
_NEGLIGIBLE_YEARS = 2


def _reaching_back(projection: Projection, year: float) -> tuple[pd.DataFrame, list[Message]]:
    """The projection's table, with a row for `year` if it starts later."""
    table, start = projection.table.copy(), projection.table.index[0]
    if start <= year:
        return table, []
    first, values = table.median(axis=1), {"reference_year": year, "start": start}
    gap = f"The record ends in {int(year)}, but {projection.file} starts in {start:g}."
    is_long = start - year > _HARMLESS_YEARS
    if projection.provider and len(table) > 1:
        added = (start - year) * (first.iloc[1] - first.iloc[0]) / (table.index[1] - start)
        table.loc[year] = table.iloc[0] - added
        text = (
            f"{gap} For the years between, surge continued the projection's earliest rate, which "
            f"gives {added:+.2f} m. Check that against a gauge nearby."
        )
        message = (caution if is_long else note)("rise-extended", text, added=added, **values)
    elif first.iloc[0] == 0:
        table.loc[year] = table.iloc[0]
        text = f"{gap} Any rise in between is left out. Add a row for {int(year)} to include it."
        message = (caution if is_long else note)("rise-starts-late", text, **values)
    else:
        table.loc[year] = 0.0
        text = (
            f"{gap} Its rises were taken to count from {int(year)}. If they count from another "
            "year, add a row with that year and a rise of 0."
        )
        return table.sort_index(), [caution("rise-zero-assumed", text, **values)]
    return table.sort_index(), [message] if start - year > _NEGLIGIBLE_YEARS else []


def _site_messages(projection: Projection, gauge: Station) -> list[Message]:
    site = projection.site
    why = "Land motion and currents make the rise differ from place to place."
    if site.name == _GLOBAL_SITE:
        text = f"The projection is the global mean. {why} Choose a site near the gauge."
        return [caution("projection-global", text)]
    if site.latitude is None or gauge.latitude is None:
        text = (
            f"{projection.file} gives no position for its site, {site.name or 'unnamed'}, so surge "
            f"cannot tell how far it is from the gauge. Check that it is near. {why}"
        )
        return [caution("projection-site-unchecked", text)] if projection.provider else []
    [away] = least_distance_km(gauge, [site.latitude], np.array([site.longitude]))
    if away <= FAR_KM:
        return []
    text = (
        f"The projection's site, {site.name}, is far from the gauge: "
        f"{'at least ' if gauge.longitude is None else ''}{away:,.0f} km. {why} "
        "Choose a nearer site if there is one."
    )
    return [caution("projection-far", text, site=site.name, kilometres=float(away))]


def _spread(table: pd.DataFrame) -> list[Message]:
    text = "The rise was given with no range, so the results take it as certain."
    return [note("rise-certain", text)] if len(table.columns) == 1 else []
