"""What an analysis computed, before anything is said about it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from surge.core.choices import VARIABLE_NAMES, VariableName
from surge.core.messages import Message
from surge.core.record import Record, Span, Station
from surge.curves.estimate import Estimate, Support
from surge.curves.exceedance import DailyHighs, Exceedance, exceedance
from surge.estimators.base import Estimator
from surge.estimators.evidence import Evidence
from surge.hurricanes.history import History, Hurricane
from surge.neighbours.neighbourhood import Neighbour, Neighbourhood
from surge.neighbours.uncertainty import with_link_uncertainty
from surge.screen import Flag
from surge.screen.screening import Screening
from surge.settings import Settings
from surge.support.phrases import listed
from surge.support.precision import Precision
from surge.tide.harmonic import Reference, Tide

# What could move the level by more than this share deserves a warning. The rest are notes.
HARMFUL_SHARE = 0.03
# In a record shorter than this, one more storm can move the return levels a long way.
LONG_RECORD_YEARS = 30


@dataclass(frozen=True)
class Doubt:
    """A peak that was kept, may be a fault, and moves the level.

    `level_without` is the headline's level for the longest period, once `flag`'s span is excluded.
    """

    time: pd.Timestamp
    value: float
    flag: Flag
    level_without: float


@dataclass(frozen=True, eq=False)
class Extension:
    """A record that its neighbours have lengthened.

    `built` is that whole record, of which little was observed here, and `estimator` leads its fit.
    `paper` is the paper's estimate from it. `neighbour` is the one most like the site, and
    `mean_level` the site's through its years, if the site's tide is taken from it too.
    `levels_by_neighbour` has the longest period's level from each neighbour alone.
    `margins_by_days` has the transfer's 95% limit on that level, by the length of the comparison.
    """

    built: "Findings"
    estimator: Estimator
    neighbour: Neighbour
    mean_level: pd.Series | None
    margins_by_days: dict[float, float]
    paper: Estimate | None = None
    levels_by_neighbour: tuple[tuple[str, float], ...] = ()
    neighbours_warnings: tuple[Message, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    station: Station
    settings: Settings
    years: pd.DataFrame
    evidence: Evidence
    estimates: dict[str, Estimate] = field(default_factory=dict)
    headline_estimator: Estimator | None = None
    headline_reason: str | None = None
    sensitivity: Estimate | None = None
    lower_bounds: dict[int, float] = field(default_factory=dict)
    unscreened: Estimate | None = None
    flags: tuple[Flag, ...] = ()
    outages: tuple[Span, ...] = ()
    record: Record | None = None
    # The same before any datum step or logger's fault was corrected.
    record_as_given: Record | None = None
    tide: Tide | None = None
    surge: pd.Series | None = None
    reference: Reference | None = None
    used: np.ndarray = field(default_factory=lambda: np.ones(0, dtype=bool))
    table_messages: tuple[Message, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    has_tracks: bool = False
    hurricane_history: History | None = None
    nearby: Neighbourhood = field(default_factory=Neighbourhood)
    extension: Extension | None = None
    # Metres added to a water level wherever a text gives one, to have it on a design's datum.
    shown_offset: float = 0.0

    @property
    def headline(self) -> Estimate | None:
        return next(iter(self.estimates.values()), None)

    @cached_property
    def answer(self) -> Estimate | None:
        """The headline with the marks and neighbours that the user gave; None without a level."""
        headline, marks = self.headline, self.settings.lower_bounds
        estimator = self.extension.estimator if self.extension else self.headline_estimator
        if estimator is None:
            return None
        if marks and self.with_neighbours:
            answer: Estimate | None = self.fit_with_marks_and_neighbours(estimator)
        else:
            answer = (self.sensitivity if marks else None) or self.with_neighbours or headline
        if answer is None or answer.fitted:
            return answer
        left_out = listed(answer.rests_on[1:])
        reason = f"It leaves out the {left_out}, with which there is no fit. {answer.unreliable}"
        return replace(headline, unreliable=reason) if headline and headline.fitted else None

    @property
    def fitted_record(self) -> "Findings":
        """The record whose years the answer fits: the gauge's own, unless that was lengthened."""
        return self.extension.built if self.extension else self

    def fit_with_marks_and_neighbours(self, estimator: Estimator) -> Estimate:
        """The fit of the record with its gaps filled, and its lower bounds if any was given."""
        filled, rests_on = self.nearby.filled, [Support.RECORD]
        evidence = filled.evidence if filled else self.evidence
        if self.settings.lower_bounds:
            evidence = evidence.with_lower_bounds(self.lower_bounds)
            rests_on.append(Support.MARKS)
        if self.with_neighbours:
            rests_on.append(Support.NEIGHBOURS)
        estimate = estimator.estimate(evidence, self.settings)
        estimate = replace(estimate, rests_on=tuple(rests_on), lower_bounds=evidence.lower_bounds)
        return with_link_uncertainty(estimate, filled.margins) if filled else estimate

    @property
    def excluded_hours(self) -> int:
        """`used` is false for each of the record's readings that is excluded."""
        return int((~self.used).sum())

    @property
    def neighbours(self) -> tuple[Neighbour, ...]:
        return self.nearby.neighbours

    @property
    def with_neighbours(self) -> Estimate | None:
        return self.nearby.with_neighbours

    @property
    def hurricanes(self) -> tuple[Hurricane, ...]:
        return self.hurricane_history.large if self.hurricane_history else ()

    def hurricane_at(self, time: pd.Timestamp) -> Hurricane | None:
        return self.hurricane_history.storm_at(time) if self.hurricane_history else None

    @cached_property
    def exceedances(self) -> tuple[Exceedance, ...]:
        curve = self.answer.curve if self.answer else None
        values = self.fitted_record.surge
        counted = curve and self.settings.exceed and values is not None
        highs = DailyHighs.of(values) if counted else None
        return tuple(exceedance(curve, level, highs) for level in self.settings.exceed)

    @property
    def fitted_years(self) -> pd.DataFrame:
        return self.years[self.years["fitted"]]

    @property
    def years_of_data(self) -> float:
        """The time that the gauge soundly watched, or the number of a table's maxima."""
        readings = self.evidence.readings
        return readings.watch.years if readings else len(self.fitted_years)

    @property
    def quantity(self) -> str:
        return VARIABLE_NAMES[self.settings.variable] if self.record else "maximum"

    @property
    def unit(self) -> str:
        """A table of maxima is in whatever unit its author used."""
        return "m" if self.record else ""

    @property
    def numbers(self) -> Precision:
        """Centimetres; or for a table, two digits of the scatter of its maxima."""
        scatter = self.years["maximum"].std()
        if self.unit or not scatter > 0:
            return Precision(2, self.unit, self.shown_offset)
        return Precision(max(0, 1 - math.floor(math.log10(scatter))), "")

    @property
    def gauge_alone(self) -> Estimate | None:
        """The headline, if its levels differ visibly from the answer's."""
        answer, headline, shown = self.answer, self.headline, self.numbers.plain
        if not (answer and headline and headline.fitted):
            return None
        pairs = zip(answer.return_levels.values(), headline.return_levels.values(), strict=True)
        differs = any(shown(one.level) != shown(other.level) for one, other in pairs)
        return headline if differs else None

    def relative_change(
        self, other: Estimate | float | None, since: Estimate | None = None
    ) -> float:
        """By what share another estimate, or its level, differs at the longest period.

        The share is of the level of `since`, by default the headline or else the answer. A water
        level counts from the mean level, because its datum is arbitrary.
        """
        since = since or self.headline or self.answer
        if since is None or other is None:
            return 0.0
        own = since.return_levels[self.longest_period].level
        if isinstance(other, Estimate):
            other = other.return_levels[self.longest_period].level
        is_level = self.settings.variable == VariableName.LEVEL
        zero = self.reference.mean_level if is_level and self.reference else 0
        return (other - own) / abs(own - zero)

    def differs_materially(self, other: Estimate | float | None) -> bool:
        return abs(self.relative_change(other)) > HARMFUL_SHARE

    @property
    def longest_period(self) -> float:
        return self.settings.periods[-1]


def mean_level_of(findings: Findings) -> pd.Series:
    """One that is taken from a neighbour runs through that neighbour's years."""
    if findings.extension and findings.extension.mean_level is not None:
        return findings.extension.mean_level
    assert findings.tide
    return findings.tide.mean_level


def highest_reading(findings: Findings) -> tuple[pd.Timestamp, float]:
    """The time and height of the highest reading that screening kept, as the gauge read it."""
    assert findings.tide
    readings = findings.tide.observed[findings.used]
    return readings.idxmax(), float(readings.max())


def screening_of(analysis: Findings) -> Screening:
    assert analysis.tide
    return Screening(analysis.tide, analysis.used, analysis.flags)
