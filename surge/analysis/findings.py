"""What an analysis computed, before anything is said about it."""

from dataclasses import dataclass, field

import pandas as pd

from surge.analysis.settings import Settings
from surge.core.choices import VARIABLE_NAMES
from surge.core.record import Record, Span, Station
from surge.gev import Estimate
from surge.screen import Flag
from surge.tide import Tide


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    station: Station
    settings: Settings
    years: pd.DataFrame
    estimates: dict[str, Estimate]
    sensitivity: Estimate | None = None
    lower_bounds: dict[int, float] = field(default_factory=dict)
    unscreened: Estimate | None = None
    flags: tuple[Flag, ...] = ()
    outages: tuple[Span, ...] = ()
    record: Record | None = None
    tide: Tide | None = None
    surge: pd.Series | None = None
    excluded_hours: int = 0

    @property
    def headline(self) -> Estimate | None:
        return next(iter(self.estimates.values()), None)

    @property
    def fitted_years(self) -> pd.DataFrame:
        return self.years[self.years["fitted"]]

    @property
    def quantity(self) -> str:
        return VARIABLE_NAMES[self.settings.variable] if self.record else "maximum"

    @property
    def unit(self) -> str:
        """A table of maxima is in whatever unit its author used."""
        return "m" if self.record else ""

    @property
    def longest_period(self) -> float:
        return self.settings.periods[-1]
