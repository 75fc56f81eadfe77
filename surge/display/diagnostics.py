"""What plots and reports show beyond the estimates, so that they need compute nothing."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.analysis.findings import Findings, mean_level_of
from surge.analysis.maxima import Trend, ranked_maxima, trend_in
from surge.core.choices import VariableName
from surge.core.curve import Curve
from surge.core.record import block_year, from_minutes, to_minutes
from surge.estimators.bayesian import StormPeaks
from surge.neighbours.neighbourhood import MissedStorm
from surge.screen.flags import Flag, FlagKind
from surge.storms.peaks import SEPARATION_HOURS
from surge.tide import Tide

_EVENTS_LISTED = 10
# One storm can hold 150 of the highest hours, so this many contain enough separate storms.
_HIGHEST_HOURS_SEARCHED = 150 * _EVENTS_LISTED
_HOURS_EACH_SIDE_OF_A_PEAK = 36
_SHARED_HOURS_SHOWN = 90 * 24
_MAX_PAIRED_SURGES = 1000
_SEPARATION = pd.Timedelta(hours=SEPARATION_HOURS)

_Peak = tuple[pd.Timestamp, float, Flag | None]


@dataclass(frozen=True, eq=False)
class Event:
    """A peak, with the `flag` that excluded it or made it doubtful, and the `kinds` of all near it.

    `hours` has the level, tide and surge around it, and whether each reading is excluded. `nearby`
    has each neighbour's name and surge. Both are indexed by hours from the peak.
    """

    time: pd.Timestamp
    value: float
    level: float
    period: float
    flag: Flag | None
    kinds: tuple[str, ...]
    hours: pd.DataFrame
    nearby: tuple[tuple[str, pd.Series], ...]


@dataclass(frozen=True, eq=False)
class FitDiagnostics:
    """`curve` has the headline's level, lower and upper by return period, and so has `answer`.

    `points` has, for each fitted year, its maximum, weight, empirical probability and period, and
    the model's probability and quantile. `left_out` is the last level, by the year left out.
    """

    curve: pd.DataFrame
    points: pd.DataFrame
    left_out: pd.Series
    answer: pd.DataFrame


@dataclass(frozen=True, eq=False)
class StormDiagnostics:
    """The storm peaks that the estimator `name` fitted, and its `curve`.

    `peaks` has each storm's peak, empirical return period, and whether it is censored. `months`
    has, for each month, the share of years in which it was watched and the storms seen in it.
    """

    name: str
    curve: pd.DataFrame
    peaks: pd.DataFrame
    months: pd.DataFrame


@dataclass(frozen=True, eq=False)
class RecordDiagnostics:
    """`availability` and `excluded` are shares of each day, by year and day of the year.

    `mean_level` is the model's, and `yearly_level` the mean of each year that is at least half
    there; both are indexed by fractional year. `peaks` has the "largest" that were kept, the
    "doubtful" ones, and the largest that screening "excluded". `missed_storms` are the neighbours'
    storms that would top an ordinary year here, by year.
    """

    availability: pd.DataFrame
    excluded: pd.DataFrame
    mean_level: pd.Series
    yearly_level: pd.Series
    peaks: dict[str, tuple[Event, ...]]
    missed_storms: pd.DataFrame


@dataclass(frozen=True, eq=False)
class LengtheningDiagnostics:
    """The answer's `curve`, and the comparison with the `neighbour` that it rests on.

    `points` has each year's maximum, its empirical period, and whether it was `observed` here.
    `shared_days` has the surge `here` and `there` on every hour, and `is_excerpt` says that there
    are more. `paired_surges` has few enough to draw: the highest hour of each short spell.
    """

    curve: pd.DataFrame
    points: pd.DataFrame
    neighbour: str
    ratio: float
    shared_days: pd.DataFrame
    is_excerpt: bool
    paired_surges: pd.DataFrame
    tides: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Diagnostics:
    fit: FitDiagnostics | None
    record: RecordDiagnostics | None
    storms: StormDiagnostics | None
    trend: Trend | None
    lengthening: LengtheningDiagnostics | None = None


def diagnose(findings: Findings) -> Diagnostics:
    tide, values = findings.tide, findings.surge
    return Diagnostics(
        _fit(findings),
        _record(findings, tide, values) if tide and values is not None else None,
        _storms(findings),
        trend_in(findings.fitted_years),
        _lengthening(findings),
    )


def _band(findings: Findings, curve: Curve) -> pd.DataFrame:
    longest = max(2 * findings.longest_period, 2.5 * len(findings.fitted_record.fitted_years))
    periods = np.union1d(1 + np.geomspace(0.05, longest - 1, 28), findings.settings.periods)
    lower, upper = curve.interval(periods)
    return pd.DataFrame({"level": curve.level(periods), "lower": lower, "upper": upper}, periods)


def _fit(findings: Findings) -> FitDiagnostics | None:
    headline, estimator = findings.headline, findings.headline_estimator
    if headline is None or headline.curve is None or estimator is None:
        return None
    points = ranked_maxima(findings, headline)
    points["model_probability"] = 1 - headline.curve.yearly_chance(points["maximum"].to_numpy())
    points["model_quantile"] = headline.curve.level(points["period"].to_numpy())
    left_out = estimator.levels_without_a_year(
        findings.evidence, findings.settings, findings.longest_period
    )
    band, answer = _band(findings, headline.curve), findings.answer
    if answer and answer.curve and answer.curve is not headline.curve:
        return FitDiagnostics(band, points, left_out, _band(findings, answer.curve))
    return FitDiagnostics(band, points, left_out, band)


def _lengthening(findings: Findings) -> LengtheningDiagnostics | None:
    extension, answer = findings.extension, findings.answer
    if not (extension and answer and answer.curve):
        return None
    neighbour, built = extension.neighbour, extension.built
    assert neighbour.comparison and neighbour.link and findings.surge is not None
    points = ranked_maxima(built, findings.with_neighbours or answer)
    points["observed"] = built.years["time"].isin(findings.surge.index)
    surges = neighbour.comparison.surges
    both = surges["here"] + surges["there"]
    hourly = surges.resample("h").first()
    middle = hourly.index.searchsorted(both.idxmax())
    first = max(min(middle - _SHARED_HOURS_SHOWN // 2, len(hourly) - _SHARED_HOURS_SHOWN), 0)
    spells = np.arange(len(both)) * _MAX_PAIRED_SURGES // len(both)
    return LengtheningDiagnostics(
        _band(findings, answer.curve),
        points,
        neighbour.name,
        neighbour.link.ratio,
        hourly.iloc[first : first + _SHARED_HOURS_SHOWN],
        len(hourly) > _SHARED_HOURS_SHOWN,
        surges.loc[both.groupby(spells).idxmax()],
        neighbour.comparison.tides,
    )


def _storms(findings: Findings) -> StormDiagnostics | None:
    readings, estimate = findings.evidence.readings, findings.estimates.get(StormPeaks.name)
    if not (readings and estimate and estimate.curve) or estimate.peaks is None:
        return None
    peaks = estimate.peaks.sort_values("peak", ascending=False)
    # The storms at or above a peak give its yearly rate, and so its yearly chance.
    peaks["period"] = -1 / np.expm1(-peaks["rate"].cumsum())
    seen = np.bincount(peaks.index.month, minlength=13)[1:]
    watched = np.minimum(readings.watch.years_by_month / findings.evidence.length, 1)
    months = pd.DataFrame({"watched": watched, "storms": seen}, range(1, 13))
    return StormDiagnostics(estimate.name, _band(findings, estimate.curve), peaks, months)


def _record(findings: Findings, tide: Tide, values: pd.Series) -> RecordDiagnostics:
    times = tide.observed.index
    excluded = np.zeros(len(times), dtype=bool)
    for flag in findings.flags:
        excluded[times.slice_indexer(flag.start, flag.end)] |= flag.excluded
    year, day = times.year.to_numpy(), times.day_of_year.to_numpy()
    years = pd.RangeIndex(year[0], year[-1] + 1, name="year")

    def daily_share(mask: np.ndarray) -> pd.DataFrame:
        counts = np.bincount((year - year[0]) * 366 + day - 1, mask, len(years) * 366)
        return pd.DataFrame(counts.reshape(-1, 366)[:, :365] / 24, years)

    by_year = (tide.observed - tide.predicted)[~excluded].groupby(year[~excluded] + 0.5)
    # A year's maximum is seldom far below the median, so a lower peak would change little.
    ordinary = findings.years["maximum"].median()
    peaks: dict[str, list[_Peak]] = {
        "largest": _of_separate_storms(
            (time, top, None) for time, top in values.nlargest(_HIGHEST_HOURS_SEARCHED).items()
        ),
        "doubtful": [(doubt.time, doubt.value, doubt.flag) for doubt in findings.doubts],
        "excluded": _of_separate_storms(
            peak for peak in _excluded_peaks(findings, tide) if peak[1] > ordinary
        ),
    }
    return RecordDiagnostics(
        daily_share(~excluded),
        daily_share(excluded),
        _thinned_by_year(mean_level_of(findings)),
        by_year.mean()[by_year.size() > 8760 / 2],
        {kind: tuple(_event(findings, tide, *p) for p in found) for kind, found in peaks.items()},
        _missed_storms(findings, ordinary),
    )


def _thinned_by_year(level: pd.Series) -> pd.Series:
    level = level.iloc[:: len(level) // 500 + 1]
    return level.set_axis(level.index.year + (level.index.day_of_year - 0.5) / 366)


def _missed_storms(findings: Findings, above: float) -> pd.DataFrame:
    storms = [s for near in findings.neighbours for s in near.missed_storms if s.expected > above]
    years = [block_year(storm.time, findings.settings.year_start) for storm in storms]
    return pd.DataFrame(storms, years, MissedStorm._fields)


def _excluded_peaks(findings: Findings, tide: Tide) -> list[_Peak]:
    """The top of each span that screening left out, largest first. A surge stands in for skew."""
    heights = tide.residual
    if findings.settings.variable == VariableName.LEVEL and findings.reference:
        heights = heights + tide.predicted + findings.reference.mean_level
    flags = [flag for flag in findings.flags if flag.excluded and flag.kind != FlagKind.MANUAL]
    spans = ((heights[flag.start : flag.end], flag) for flag in flags)
    peaks = [(span.idxmax(), span.max(), flag) for span, flag in spans if len(span)]
    return sorted(peaks, key=lambda peak: -peak[1])


def _of_separate_storms(largest_first: Iterable[_Peak]) -> list[_Peak]:
    peaks: list[_Peak] = []
    for peak in largest_first:
        if all(abs(peak[0] - time) > _SEPARATION for time, _, _ in peaks):
            peaks.append(peak)
        if len(peaks) == _EVENTS_LISTED:
            break
    return peaks


def _event(
    findings: Findings, tide: Tide, time: pd.Timestamp, value: float, flag: Flag | None
) -> Event:
    offsets = np.arange(-_HOURS_EACH_SIDE_OF_A_PEAK, _HOURS_EACH_SIDE_OF_A_PEAK + 1)
    minutes = to_minutes(pd.DatetimeIndex([time]))[0] + 60 * offsets
    times = from_minutes(minutes)
    first, last = times[0], times[-1]
    flags = [near for near in findings.flags if near.start <= last and near.end >= first]
    excluded = np.zeros(len(times), dtype=bool)
    for near in flags:
        excluded[times.slice_indexer(near.start, near.end)] |= near.excluded
    level = tide.observed[first:last].reindex(times).to_numpy()
    hours = pd.DataFrame(
        {
            "level": level,
            "tide": tide.predict(minutes) + tide.mean_level[time],
            "surge": tide.residual[first:last].reindex(times).to_numpy(),
            "excluded": excluded & np.isfinite(level),
        },
        index=offsets,
    )
    surges = ((n.name, n.surge[first:last]) for n in findings.neighbours if n.surge is not None)
    nearby = tuple((name, _by_hours_from(time, surge)) for name, surge in surges if len(surge))
    period = np.nan
    if findings.answer and findings.answer.curve:
        chance = findings.answer.curve.yearly_chance([value])[0]
        period = 1 / chance if chance > 0 else np.inf
    kinds = tuple(sorted({near.kind for near in flags}))
    return Event(time, float(value), float(tide.observed[time]), period, flag, kinds, hours, nearby)


def _by_hours_from(time: pd.Timestamp, values: pd.Series) -> pd.Series:
    """With NaN in the gaps, so that no line is drawn across them."""
    values = values.asfreq("h")
    return values.set_axis((values.index - time) / pd.Timedelta(hours=1))
