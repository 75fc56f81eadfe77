"""What a design computed, before anything is said about it."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from surge.analysis import Analysis
from surge.analysis.exceedance import Exceedance
from surge.core.messages import Message
from surge.curves.estimate import Estimate
from surge.design.datum import Datum
from surge.design.sealevel.projection import Projection


class HeightKind(StrEnum):
    DATUM = "datum"
    MEAN_LEVEL = "mean-level"
    TIDE = "tide"
    RECORDED = "recorded"
    GIVEN = "given"
    DESIGN = "design"


@dataclass(frozen=True)
class NamedHeight:
    """`level` is in metres on the design's datum."""

    kind: HeightKind
    name: str
    level: float


@dataclass(frozen=True, eq=False)
class Life:
    """Floods during a structure's life. Heights are in metres on the design's datum.

    Attributes
    ----------
    first_year, last_year : int
        Both belong to the life.
    floods : DataFrame
        The `chance` of at least one flood above each `level`: today's return levels, with their
        `period`, and the heights given to `exceed`. `rise_only` takes the fit as certain.
    heights : DataFrame
        The `level` for each accepted `chance`; NaN if no height is that safe.

    Examples
    --------
    >>> life = surge.design(surge.demo_record().between(1995, 2024), life=(2030, 2079)).life
    >>> life.years, life.floods.query("period == 100")["rise_only"].round(2).item()
    (50, 0.4)
    """

    first_year: int
    last_year: int
    floods: pd.DataFrame
    heights: pd.DataFrame

    @property
    def years(self) -> int:
        return self.last_year - self.first_year + 1


@dataclass(frozen=True, eq=False, repr=False)
class DesignFindings:
    """`Design` describes the fields."""

    analysis: Analysis
    estimate: Estimate
    posterior: Estimate
    datum: Datum
    reference_year: float
    mean_level: float
    projection: Projection | None
    design_year: int
    central_quantile: float
    levels: pd.DataFrame
    allowance: pd.DataFrame | None
    life: Life | None
    exceedances: dict[float, dict[int, Exceedance]]
    flood_days: pd.DataFrame
    heights: tuple[NamedHeight, ...] = ()
    messages: tuple[Message, ...] = ()
