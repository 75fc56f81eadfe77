"""The result of an analysis."""

import json
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import pandas as pd

from surge.analysis.checks import messages_about
from surge.analysis.findings import Findings
from surge.core.messages import Message
from surge.display.diagnostics import Diagnostics, diagnose
from surge.display.overview import summarise
from surge.display.tables import level_table
from surge.results.serialise import result_dict


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Findings):
    """Return levels, the years behind them, and the reasons to trust them or not.

    Attributes
    ----------
    answer : Estimate or None
        The estimate to use: the headline, together with any `lower_bounds` and `neighbours` that
        were given. Its `rests_on` names them. None if there is no level.
    headline : Estimate or None
        The estimate from the gauge's own record alone. None if that is under 5 years long.
    headline_reason : str or None
        Why that estimator leads.
    messages : tuple of Message
        What to know before use, gravest first. `warnings` holds their texts.
    estimates : dict
        Each estimator's `Estimate` by name, the headline first.
    return_levels : pandas.DataFrame
        Every estimator's levels, standard errors and intervals. Where the answer is not the
        headline, it has the last rows, as ``"answer"``.
    exceedances : tuple of Exceedance
        How often each height given as `exceed` is reached, by the answer.
    years : pandas.DataFrame
        Each year's maximum, counts and weights.
    years_of_data : float
        How long the record is without its gaps and excluded spans; for a table, its maxima.
    unscreened, sensitivity : Estimate or None
        The headline without screening, and if the gauge missed the peak in the years of
        `lower_bounds`. None where that makes no difference.
    neighbours : tuple of Neighbour
        What each neighbour saw, and whether it is used.
    with_neighbours : Estimate or None
        The headline once the neighbours have filled the gaps, or lengthened the record. None if
        none is used.
    extension : Extension or None
        If they lengthened it: the `built` record, the `paper`'s estimate from that, and the
        `neighbour` most like the site, with its `comparison`.
    hurricanes : tuple of Hurricane
        Those that passed near enough to be among the gauge's largest storms, and whether it
        `watched` each. Empty without tracks.
    flags, outages : tuple
        What screening found, and the gaps of a week or more.
    station, settings
        What was analysed, and how.
    tide : Tide or None
        The fitted tide; None for a table of maxima.
    surge : pandas.Series or None
        The values that the maxima come from; None for a table of maxima.

    Examples
    --------
    >>> analysis = surge.analyse(surge.demo_record().between(2015, 2024))
    >>> analysis.answer.name
    'pooled'
    >>> analysis.return_levels.loc["pooled"].index.tolist()
    [20, 50, 100]
    """

    @classmethod
    def of(cls, findings: Findings) -> Self:
        return cls(**{part.name: getattr(findings, part.name) for part in fields(findings)})

    @cached_property
    def messages(self) -> tuple[Message, ...]:
        return messages_about(self)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(message.text for message in self.messages)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """What the plots and the report show beyond the estimates. Not part of the promise."""
        return diagnose(self)

    @property
    def return_levels(self) -> pd.DataFrame:
        """Level, standard error and 95% interval, indexed by estimator and return period."""
        return level_table(self)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with None for whatever is unknown."""
        return result_dict(self, self.messages)

    def to_json(self) -> str:
        """Strict JSON, identical for the same input and seed."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def __repr__(self) -> str:
        return summarise(self, self.messages).as_text()

    def _repr_html_(self) -> str:
        return summarise(self, self.messages).as_html()
