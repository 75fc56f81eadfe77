"""Filling the gauge's gaps with its neighbours' surges, scaled to its own, and fitting again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings
from surge.analysis.neighbours.link import Link, long_gaps
from surge.analysis.neighbours.result import (
    PERIODS,
    Z_95,
    FilledRecord,
    MissedStorm,
    Neighbour,
    Neighbourhood,
    linked,
)
from surge.analysis.pipeline import before_fitting, screenings
from surge.analysis.settings import Settings
from surge.blocks.annual import well_observed_maxima
from surge.blocks.variables import last_mean_level
from surge.core.choices import VariableName
from surge.core.errors import NoSoundReadingsError, SurgeError
from surge.core.record import Record, Span, at_minute, from_minutes, to_minutes
from surge.curves.estimate import Support
from surge.curves.prior import ShapePrior
from surge.estimators.evidence import Readings
from surge.screen.gaps import LONG_OUTAGE_DAYS
from surge.screen.screening import Screening
from surge.storms.pareto import storms_posterior
from surge.storms.peaks import local_peaks
from surge.storms.watch import HOURS_A_YEAR, Watch
from surge.tide.harmonic import Tide, predict

_FEWEST_SHARED_YEARS = 3
# Below this, a neighbour says little of the gauge's storms.
_LEAST_AGREEMENT = 0.5
# Two copies of one gauge differ by less than these shares in their storms and their tide's size.
_SAME_STORMS, _SAME_TIDE = 0.07, 0.02
# A neighbour that saw less of the gaps than this, and no storm in them, has the same gaps.
_LEAST_SHARE_OF_GAPS = 0.1
# A storm's surge peaks within this many hours of its highest water, or of a lagging gauge's peak.
_STORM_HOURS = 12


def amended(record: Record, own: Settings) -> Record:
    """A neighbour without the spans that its own settings exclude, and on its latest datum."""
    levels = record.levels
    for start, end in own.exclude:
        levels = levels[(levels.index < start) | (levels.index > end)]
    for time, size in own.datum_steps.items():
        levels = levels + size * (levels.index < pd.Timestamp(time))
    if levels.empty:
        raise SurgeError("Its entry in stations.toml excludes every reading.")
    return replace(record, levels=levels)


def consult(analysis: Findings, records: Sequence[Record]) -> Neighbourhood:
    """Ask each of `records` what the gauge of a finished analysis missed."""
    if not records:
        return Neighbourhood()
    gauge = Gauge.of(analysis)
    neighbours = [gauge.meet(record) for record in records]
    if not any(neighbour.used for neighbour in neighbours):
        return Neighbourhood(tuple(neighbours))

    fill = gauge.fill_from(neighbours)
    filled, estimate = gauge.filled(fill), analysis.headline
    readings = filled.evidence.readings
    assert readings, "a record always has them"
    filled_record = None
    if len(fill.minutes) and (estimator := analysis.headline_estimator):
        request = analysis.settings.request
        filled_record = FilledRecord(filled.evidence, _margins(readings, fill, request.prior))
        estimate = linked(estimator.estimate(filled.evidence, request), filled_record.margins)
    storms = _missed_storms(filled, readings, fill)
    calm, unseen = _calm_and_unseen(analysis.outages, readings.watch, [s.time for _, s in storms])
    return Neighbourhood(
        tuple(
            replace(neighbour, missed_storms=tuple(s for source, s in storms if source == number))
            for number, neighbour in enumerate(neighbours)
        ),
        estimate and replace(estimate, rests_on=(Support.RECORD, Support.NEIGHBOURS)),
        calm,
        unseen,
        tuple(readings.watch.unobserved_months),
        filled=filled_record,
    )


@dataclass(frozen=True, eq=False)
class Fill:
    """The `surge` to expect at rising `minutes` in the gaps, and each one's link and neighbour."""

    minutes: np.ndarray
    surge: np.ndarray
    scatter: np.ndarray
    source: np.ndarray

    @cached_property
    def hours(self) -> np.ndarray:
        return self.minutes // 60

    def find(self, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The positions of those rising `hours` that are filled, and their positions here."""
        places = np.searchsorted(self.hours, hours)
        found = np.flatnonzero(np.append(self.hours, np.nan)[places] == hours)
        return found, places[found]


@dataclass(frozen=True, eq=False)
class Gauge:
    """An analysis with its `surge` on every hour of its span, and which of those are `gaps`."""

    analysis: Findings
    record: Record
    tide: Tide
    used: np.ndarray
    first_hour: int
    surge: np.ndarray
    gaps: np.ndarray

    @classmethod
    def of(cls, analysis: Findings) -> "Gauge":
        record, tide = analysis.record, analysis.tide
        if record is None or tide is None:
            raise SurgeError("A neighbour needs the gauge's hourly record, not a table of maxima.")
        used, hours = analysis.used, to_minutes(record.levels.index) // 60
        surge = np.full(np.ptp(hours) + 1, np.nan)
        surge[hours[used] - hours[0]] = tide.residual.to_numpy()[used]
        gaps = long_gaps(np.isfinite(surge))
        return cls(analysis, record, tide, used, int(hours[0]), surge, gaps)

    def meet(self, record: Record) -> Neighbour:
        """Screen a neighbour over the gauge's span, and decide whether to use it."""
        distance = self.record.station.distance_km(record.station)
        neighbour = Neighbour(record.label, distance, record.sources)
        levels = record.levels.loc[self.record.span.start : self.record.span.end]
        years = (~long_gaps(np.isfinite(self.surge + self.on_grid(levels)))).sum() / HOURS_A_YEAR
        if years < _FEWEST_SHARED_YEARS:
            text = f"It shares {np.floor(10 * years) / 10:g} years with this gauge, and needs "
            return replace(neighbour, reason=f"{text}{_FEWEST_SHARED_YEARS}.")
        try:
            screening = self._screened(replace(record, levels=levels))
        except NoSoundReadingsError as error:
            return replace(neighbour, reason=error.cause)
        except SurgeError as error:
            return replace(neighbour, reason=f"It cannot be analysed. {error}")
        surge = screening.surge
        there = self.on_grid(surge)
        link = Link.between(self.surge, there)
        reason = self._objection(link, there, screening.tide)
        annual = screening.tide.constituents.filter(["SA"], axis="index")
        return replace(neighbour, link=link, surge=surge, annual_tide=annual, reason=reason)

    def fill_from(self, neighbours: Sequence[Neighbour]) -> Fill:
        """Each hour of the gaps comes from the neighbour that agrees best, of those that saw it."""
        left, parts = self.gaps.copy(), []
        for neighbour in sorted(neighbours, key=lambda neighbour: -(neighbour.agreement or 0)):
            if neighbour.used and (link := neighbour.link) and neighbour.surge is not None:
                minutes = to_minutes(neighbour.surge.index)
                places = minutes // 60 - self.first_hour
                new = left[places]
                left[places] = False
                surge = link.ratio * neighbour.surge.to_numpy()[new]
                surge += self._borrowed_season(neighbour.annual_tide, minutes[new])
                number = neighbours.index(neighbour)
                parts.append(np.broadcast_arrays(minutes[new], surge, link.scatter, number))
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0])
        order = order[~self._beside_cut_off_storms(columns[0][order] // 60, columns[1][order])]
        return Fill(*(column[order] for column in columns))

    def filled(self, fill: Fill) -> Findings:
        """The record with the fill on the gauge's own tide, ready to be fitted.

        All of it stands at the gauge's reference level, so that a fill cannot move that.
        """
        tide, own = self.tide, to_minutes(self.record.levels.index)[self.used]
        places = np.searchsorted(own, fill.minutes)
        index = from_minutes(np.insert(own, places, fill.minutes))

        def joined(series: pd.Series, values: np.ndarray) -> pd.Series:
            return pd.Series(np.insert(series.to_numpy()[self.used], places, values), index)

        mean_level = pd.Series(last_mean_level(tide, self.used), index)
        residual = joined(tide.residual, fill.surge)
        predicted = joined(tide.predicted, tide.predict(fill.minutes))
        observed = predicted + mean_level + residual
        tide = replace(
            tide, observed=observed, predicted=predicted, mean_level=mean_level, residual=residual
        )
        screening = Screening(tide, np.ones(len(index), dtype=bool), ())
        record = replace(self.record, levels=observed)
        return before_fitting(record, screening, self.analysis.settings)

    def on_grid(self, series: pd.Series) -> np.ndarray:
        grid = np.full(len(self.surge), np.nan)
        grid[to_minutes(series.index) // 60 - self.first_hour] = series.to_numpy()
        return grid

    def _screened(self, record: Record) -> Screening:
        if record.station.latitude is None:
            # Only the tide's nodal corrections need it, and they change slowly along a coast.
            record = replace(record, station=replace(record.station, latitude=self.tide.latitude))
        # The user's choices about the gauge's faults say nothing of the neighbour's.
        settings = replace(self.analysis.settings, screen=True, exclude=(), keep=(), datum_steps={})
        return screenings(record, settings)[-1]

    def _objection(self, link: Link | None, there: np.ndarray, tide: Tide) -> str | None:
        if link is None:
            return "Once it is screened, it shares too few days with this gauge to compare storms."
        ours, theirs = (_daily_tide(t) for t in (self.tide, tide))
        same_storms = np.hypot(link.ratio - 1, link.scatter) < _SAME_STORMS
        if same_storms and abs(theirs - ours) < _SAME_TIDE * ours:
            return "It is this gauge itself."
        if link.agreement < _LEAST_AGREEMENT:
            return (
                f"Its storms agree badly with this gauge's: {np.floor(100 * link.agreement):.0f}% "
                f"of the largest are the same, and {_LEAST_AGREEMENT:.0%} must be."
            )
        if self.gaps.sum() < 24 * LONG_OUTAGE_DAYS:
            return None
        seen = there[self.gaps & np.isfinite(there)]
        first, last = np.flatnonzero(np.isfinite(there))[[0, -1]]
        saw_a_storm = (link.ratio * seen >= self._typical_maximum()).any()
        if saw_a_storm or len(seen) > _LEAST_SHARE_OF_GAPS * self.gaps[first:last].sum():
            return None
        return f"It has the same gaps: it saw {len(seen) / self.gaps.sum():.0%} of this gauge's."

    def _borrowed_season(self, annual: pd.DataFrame, minutes: np.ndarray) -> np.ndarray | float:
        """A gauge that saw under half of the year cannot tell how high the sea is in the rest."""
        is_level = self.analysis.settings.variable == VariableName.LEVEL
        if not is_level or annual.empty or "SA" in self.tide.constituents.index:
            return 0.0
        own, latitude = to_minutes(self.record.levels.index), self.tide.latitude
        return predict(annual, minutes, latitude) - predict(annual, own, latitude).mean()

    def _typical_maximum(self) -> float:
        years = np.arange(0, len(self.surge), int(HOURS_A_YEAR))
        return float(np.nanmedian(np.fmax.reduceat(self.surge, years)))

    def _beside_cut_off_storms(self, hours: np.ndarray, surge: np.ndarray) -> np.ndarray:
        """Where a gap cut a storm off above what the neighbours imply, its peak stays unknown.

        Filling those hours would turn the last reading of a local hurricane into its peak.
        """
        beside, readings = np.zeros(len(hours), dtype=bool), self.analysis.evidence.readings
        if storms := readings and readings.storms:
            for hour in storms.hours[storms.censored]:
                near, place = _around(hours, hour), hour - self.first_hour
                own = self.surge[max(place - _STORM_HOURS, 0) : place + _STORM_HOURS + 1]
                beside[near] |= surge[near].max(initial=-np.inf) < np.nanmax(own)
        return beside


def _margins(readings: Readings, fill: Fill, prior: ShapePrior) -> np.ndarray:
    """How far the link's errors could move the levels of `PERIODS`, with 95% confidence.

    A level rests on about four large storms, whose errors average to half of one's. So its limit,
    of two deviations, is one deviation of every storm at once. A fit of the peaks is quick to say.
    """
    values, (filled, places) = readings.values.copy(), fill.find(readings.hours)
    values[filled] += (np.abs(fill.surge) * fill.scatter)[places]
    raised = replace(readings, values=values)
    if not (readings.storms and raised.storms):
        return np.full(len(PERIODS), np.nan)
    low, high = (
        storms_posterior(s, prior).level(PERIODS) for s in (readings.storms, raised.storms)
    )
    return np.abs(high - low)


def _missed_storms(
    filled: Findings, readings: Readings, fill: Fill
) -> list[tuple[int, MissedStorm]]:
    """The filled record's peaks that lie in the gaps, and may have reached a year's usual maximum.

    They come largest first, each with the number of the neighbour that saw it.
    """
    maxima = well_observed_maxima(filled.years)
    usual = (maxima if len(maxima) else filled.years["maximum"]).median()
    peaks, storms = local_peaks(readings.hours, readings.values), []
    for peak, place in zip(*fill.find(readings.hours[peaks]), strict=True):
        expected, spread = float(readings.values[peaks[peak]]), Z_95 * fill.scatter[place]
        # Only the surge is in doubt, not the tide that it stands on.
        surge = abs(fill.surge[_around(fill.hours, fill.hours[place])].max())
        lower, upper = (expected + surge * np.expm1([-spread, spread])).tolist()
        if upper >= usual:
            storm = MissedStorm(at_minute(fill.minutes[place]), expected, lower, upper)
            storms.append((int(fill.source[place]), storm))
    return sorted(storms, key=lambda found: -found[1].expected)


def _calm_and_unseen(
    outages: Sequence[Span], watch: Watch, storms: Sequence[pd.Timestamp]
) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """The outages that were watched throughout and held no storm, and the parts that were not.

    Neighbours can fail together, so even half a day that none saw may hide the storm.
    """
    gaps = 60 * np.column_stack([watch.ends[:-1] + 1, watch.starts[1:] - 1])
    peaks = np.array([time.timestamp() / 60 for time in storms])
    calm: list[Span] = []
    unseen: list[Span] = []
    for outage in outages:
        start, end = (time.timestamp() / 60 for time in outage)
        inside = gaps[(gaps[:, 0] <= end) & (gaps[:, 1] >= start)]
        unseen += (Span(*map(at_minute, gap)) for gap in inside)
        if not (len(inside) or ((peaks >= start) & (peaks <= end)).any()):
            calm.append(outage)
    return tuple(calm), tuple(unseen)


def _daily_tide(tide: Tide) -> float:
    """The size of the tide without its seasonal part, which depends on the months seen."""
    return float(np.linalg.norm(tide.constituents.query("period < 48")["amplitude"]))


def _around(hours: np.ndarray, hour: int) -> slice:
    return slice(*np.searchsorted(hours, [hour - _STORM_HOURS, hour + _STORM_HOURS + 1]))
