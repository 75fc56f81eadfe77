"""What a design computed, before anything is said about it."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from surge.analysis.findings import Findings
from surge.core.messages import Message
from surge.curves.estimate import Estimate
from surge.curves.exceedance import Exceedance
from surge.design.datum import Datum
from surge.design.sealevel.layouts import MEDIAN
from surge.design.sealevel.projection import Projection
from surge.support.phrases import percent_text, period_text


class HeightKind(StrEnum):
    DATUM = "datum"
    MEAN_LEVEL = "mean-level"
    TIDE = "tide"
    RECORDED = "recorded"
    GIVEN = "given"
    DESIGN = "design"
    FREEBOARD = "freeboard"


@dataclass(frozen=True)
class NamedHeight:
    """`level` is in metres on the design's datum."""

    kind: HeightKind
    name: str
    level: float


@dataclass(frozen=True)
class DesignHeight:
    """The one height to build to, in metres on the design's datum.

    Attributes
    ----------
    level : float
        The still-water level plus the freeboard. NaN if no height is as safe as was asked.
    still_water_level, freeboard : float
        Its two parts.
    basis : str
        What the still-water level is, in words.
    period, chance : float or None
        The return period that it keeps to, or else its accepted chance of a flood in the life.

    Examples
    --------
    >>> record = surge.demo_record().between(1995, 2024)
    >>> height = surge.design(record, rise=1.0, freeboard=0.6).design_height
    >>> height.basis, round(height.level - height.still_water_level, 1)
    ('100-year level with the allowance for 2100', 0.6)
    """

    level: float
    still_water_level: float
    freeboard: float
    basis: str
    period: float | None = None
    chance: float | None = None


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

    analysis: Findings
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
    # As `allowance`, but also for a rise with no life. None with neither.
    raised_levels: pd.DataFrame | None = None
    freeboard: float = 0.0
    design_chance: float | None = None
    heights: tuple[NamedHeight, ...] = ()
    messages: tuple[Message, ...] = ()

    @property
    def today(self) -> int:
        return int(self.reference_year)

    @property
    def levels_in_life(self) -> pd.DataFrame:
        """A projection may run on for decades after the design year."""
        return self.levels[self.levels["year"] <= self.design_year]

    def central_level(self, year: int) -> pd.Series:
        """The row of `levels` for the longest period, at the central rise."""
        rows = self.levels.set_index(["year", "period", "quantile"])
        return rows.loc[year, self.analysis.longest_period, self.central_quantile]

    def rise_text(self, quantile: float | None = None) -> str:
        """Such as `median rise`; by default, for the central quantile."""
        quantile = quantile or self.central_quantile
        if self.projection and self.projection.is_plain:
            return "given rise"
        return "median rise" if quantile == MEDIAN else f"{quantile:g}% quantile of the rise"

    def level_name(self, period: float, year: int, quantile: float | None = None) -> str:
        name = f"{period_text(period)}-year level, {year}"
        return name if year == self.today else f"{name}, {self.rise_text(quantile)}"

    def allowance_name(self, period: float) -> str:
        return f"{period_text(period)}-year level with the allowance for {self.design_year}"

    def chance_name(self, chance: float) -> str:
        assert self.life
        span = f"{self.life.first_year}-{self.life.last_year}"
        return f"{percent_text(chance)} chance of a flood in {span}"

    @property
    def design_height(self) -> DesignHeight:
        """The height for the first chance given; or else the longest period's, with its allowance.

        Where the sea falls the allowance is negative, and today's level is the one to build to.
        """
        period, chance = self.analysis.longest_period, self.design_chance
        basis, level = self.level_name(period, self.today), self.central_level(self.today)["level"]
        if self.life and chance:
            basis = self.chance_name(chance)
            level = self.life.heights.set_index("chance")["level"][chance]
        elif self.raised_levels is not None:
            raised = self.raised_levels.iloc[-1]
            if not raised["allowance"] < 0:
                basis, level = self.allowance_name(period), raised["level"]
        level, period_kept = float(level), None if chance else period
        return DesignHeight(
            level + self.freeboard, level, self.freeboard, basis, period_kept, chance
        )
