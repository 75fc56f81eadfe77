"""The result of an analysis."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from surge.analysis import display, serialise
from surge.analysis.diagnostics import Diagnostics, diagnose
from surge.analysis.findings import Findings
from surge.analysis.trust import trust_warnings


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Findings):
    """Return levels, the years behind them, and the reasons to trust them or not.

    Attributes
    ----------
    station, settings
        What was analysed, and how.
    years
        A DataFrame with each year's maximum, counts and weights.
    estimates
        Each estimator's `Estimate` by name, the headline first. Empty under 10 years.
    headline
        The estimate to quote, or None under 10 years.
    unscreened, sensitivity
        The headline without screening, and if the gauge missed the peak; None where moot.
    flags, outages, warnings
        Screening's findings, the gaps of a week or more, and what to know before use.
    tide, surge
        The fitted `Tide`, and the Series that the maxima come from; None for a table.
    """

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return trust_warnings(self)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """What the plots and the report show beyond the estimates. Not part of the promise."""
        return diagnose(self)

    @property
    def return_levels(self) -> pd.DataFrame:
        """Level, standard error and 95% interval, indexed by estimator and return period."""
        return display.level_table(self)

    def to_dict(self) -> dict[str, Any]:
        return serialise.result_dict(self, self.warnings)

    def to_json(self) -> str:
        """Strict JSON, identical for the same input and seed."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def __repr__(self) -> str:
        return display.as_text(self, self.warnings)

    def _repr_html_(self) -> str:
        return display.as_html(self, self.warnings)
