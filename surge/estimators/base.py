"""What an estimator must be able to do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import pandas as pd

from surge.core.curve import Curve
from surge.core.messages import Message
from surge.curves.estimate import Estimate
from surge.estimators.evidence import Evidence
from surge.settings import Settings


class Estimator(ABC):
    """A way from evidence to a curve. To add one, subclass this and list it in `table.py`."""

    name: str
    description: str
    min_years: int

    def lacks(self, evidence: Evidence) -> str | None:
        """What this estimator needs that such evidence never has, however long the record."""
        return None

    @abstractmethod
    def estimate(self, evidence: Evidence, settings: Settings) -> Estimate:
        """The result, which says why if there is no fit."""

    def curve(self, evidence: Evidence, settings: Settings) -> Curve | None:
        """The curve alone, which may be quicker to find than the whole result."""
        return self.estimate(evidence, settings).curve

    @abstractmethod
    def levels_without_a_year(
        self, evidence: Evidence, settings: Settings, period: float
    ) -> pd.Series:
        """The level for `period` by the year left out: every year, or those likely to matter."""

    @abstractmethod
    def fit_p_value(self, evidence: Evidence) -> float:
        """Small if this estimator's distribution does not fit; NaN if that cannot be tested."""

    def messages(self, evidence: Evidence) -> Iterator[Message]:
        """What to tell a user who relies on this estimator."""
        yield from ()

    def too_short(self, evidence: Evidence) -> str | None:
        if evidence.length >= self.min_years:
            return None
        return f"It needs {self.min_years} years of data."
