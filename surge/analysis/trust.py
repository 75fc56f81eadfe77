"""The warnings that should change a reader's trust, gravest first."""

from collections.abc import Iterator

import numpy as np

from surge.analysis.censoring import storm_gap_years
from surge.analysis.display import Numbers
from surge.analysis.findings import Findings
from surge.analysis.trend import trend_in
from surge.core.record import Record, days_text, to_minutes
from surge.gev import HEADLINE
from surge.gev.estimates import MIN_YEARS, PERCENTILE
from surge.screen.gaps import LONG_OUTAGE_DAYS
from surge.screen.grid import spread
from surge.support.phrases import counted, listed, period_text, year_ranges

_COMFORTABLE_YEARS = 30
_FARTHEST_EXTRAPOLATION = 4
_MUCH_EXCLUDED = 0.05
_LEAST_REAL_SURGE_METRES = 0.015


def trust_warnings(findings: Findings) -> tuple[str, ...]:
    checks = (_data, _length, _headline, _missed_peaks, _screening, _model, _outages, _variable)
    return tuple(warning for check in checks for warning in check(findings))


def record_warnings(record: Record) -> list[str]:
    return [*([not_fetched_warning(record)] if record.not_fetched else []), *record.notes]


def not_fetched_warning(record: Record) -> str:
    return (
        f"NOT FETCHED: {listed(map(days_text, record.not_fetched), 4)}. These spans were not "
        "fetched, and are no gaps at the gauge, but the weights cannot tell the difference and "
        f"storms may be missing. Run `surge fetch {record.station.code}`, or import them, before "
        "using the result."
    )


def _data(findings: Findings) -> Iterator[str]:
    if findings.record is None or findings.tide is None:
        if len(empty := findings.years.index[findings.years["maximum"].isna()]):
            yield f"The table has no maximum for {year_ranges(empty)}."
        if findings.years["observed"].isna().all():
            yield "The table has no columns observed and expected, so its years count as complete."
        return
    yield from record_warnings(findings.record)
    if spread(findings.tide.residual.to_numpy()) < _LEAST_REAL_SURGE_METRES:
        yield (
            "The levels hardly differ from the tide. Check that they are observations, not "
            "predictions, and that their unit is right."
        )
    amplitudes = findings.tide.constituents["amplitude"]
    # H1 and H2 are M2's yearly swing. A clock on daylight saving makes each a sixth of M2.
    swing = min(amplitudes.get("H1", 0), amplitudes.get("H2", 0))
    if swing > max(0.1 * amplitudes["M2"], _LEAST_REAL_SURGE_METRES):
        yield (
            "The tide's timing swings with the seasons, as it does when the clock follows daylight "
            "saving. If so, the surges are wrong: read the record in its region's zone, such as "
            "--tz America/Halifax."
        )
    span = findings.record.span
    for given in (*findings.settings.exclude, *findings.settings.keep):
        if given.end < span.start or given.start > span.end:
            yield f"The span {days_text(given)} lies outside the record, and changes nothing."


def _length(findings: Findings) -> Iterator[str]:
    years, period = len(findings.fitted_years), findings.longest_period
    if years < MIN_YEARS:
        yield (
            f"There are no return levels: they need {MIN_YEARS} years of data, and this record "
            f"has {years}."
        )
    elif years < _COMFORTABLE_YEARS:
        yield (
            f"Short record: only {years} years. Under {_COMFORTABLE_YEARS}, one more storm can "
            "move the return levels a long way."
        )
    elif period > _FARTHEST_EXTRAPOLATION * years:
        yield f"The {period_text(period)}-year level reaches far beyond {years} years of data."


def _headline(findings: Findings) -> Iterator[str]:
    headline = findings.headline
    if headline is None:
        return
    if headline.unreliable:
        warning = f"The headline, {headline.name}, is unreliable here. {headline.unreliable}"
        fallback, period = findings.estimates["mom-cond-invariant"], findings.longest_period
        if not fallback.unreliable:
            level = Numbers.of(findings).amount(fallback.return_levels[period].level)
            warning += (
                f" Moments are steadier on few years: {fallback.name} puts the "
                f"{period_text(period)}-year level at {level}."
            )
        yield warning
    if headline.interval == PERCENTILE:
        yield "The headline's intervals are bootstrap percentiles, which tend to be too narrow."
    if headline.caveat:
        yield f"{headline.name}: {headline.caveat}"
    if headline.name != HEADLINE and findings.settings.estimator is None:
        yield (
            f"The headline is {headline.name}, because {HEADLINE} needs the hourly record or a "
            "weight_conditional column."
        )


def _missed_peaks(findings: Findings) -> Iterator[str]:
    if years := storm_gap_years(findings):
        yield (
            f"The record stops during a high surge in {year_ranges(years)}, so the maxima of those "
            "years are lower bounds and the return levels may be too low."
        )
    maxima = findings.years["maximum"]
    ceiling = maxima.max() + 2 * (maxima.max() - maxima.median())
    if high := [year for year, bound in findings.lower_bounds.items() if bound > ceiling]:
        yield (
            f"The lower bound for {listed(high)} is far above every recorded maximum. Check that "
            f"it is a {findings.quantity}; a high-water mark needs --variable level."
        )


def _screening(findings: Findings) -> Iterator[str]:
    if findings.record is None:
        return
    if findings.excluded_hours:
        excluded = [flag for flag in findings.flags if flag.excluded]
        share = findings.excluded_hours / len(findings.record.levels)
        warning = (
            f"Excluded, and counted as missing: {counted(findings.excluded_hours, 'reading')} "
            f"({100 * share:.2g}%) in {counted(len(excluded), 'span')} "
            f"({', '.join(sorted({flag.kind for flag in excluded}))})."
        )
        if findings.headline and findings.unscreened:
            numbers, period = Numbers.of(findings), findings.longest_period
            with_it, without = (
                numbers.amount(estimate.return_levels[period].level)
                for estimate in (findings.headline, findings.unscreened)
            )
            warning += (
                f" The {period_text(period)}-year level is {with_it} with screening and "
                f"{without} without."
            )
        if share > _MUCH_EXCLUDED:
            warning += " That is a lot: check the flags, and the time zone and datum of each file."
        yield warning
    times = findings.fitted_years["time"]
    doubtful = [flag for flag in findings.flags if not flag.excluded and flag.kind != "storm-gap"]
    if years := [y for flag in doubtful for y in times.index[times.between(flag.start, flag.end)]]:
        yield f"The maxima of {year_ranges(years)} fall in spans that are flagged but kept."


def _model(findings: Findings) -> Iterator[str]:
    headline, period, numbers = findings.headline, findings.longest_period, Numbers.of(findings)
    if headline is None:
        return
    levels = [
        estimate.return_levels[period].level
        for estimate in findings.estimates.values()
        if not (estimate.unreliable or estimate.caveat)
    ]
    quoted = headline.return_levels[period]
    if any(abs(level - quoted.level) > quoted.se for level in levels):
        yield (
            "The estimators disagree by more than the headline's standard error: their "
            f"{period_text(period)}-year levels run from {numbers.plain(min(levels))} to "
            f"{numbers.amount(max(levels))}, leaving out those with a note."
        )
    maxima = findings.fitted_years["maximum"]
    largest, second = maxima.nlargest(2) - maxima.median()
    if largest > 3 * second:
        yield (
            f"The maximum of {maxima.idxmax()}, {numbers.amount(maxima.max())}, stands far above "
            "all others and drives the result. Check that it was a real storm."
        )
    trend = trend_in(findings.fitted_years)
    if trend and trend.p_value < 0.01:
        yield (
            f"The maxima {'rise' if trend.slope > 0 else 'fall'} by "
            f"{numbers.amount(abs(100 * trend.slope))} a century (p < 0.01), but the fit takes "
            "them to be steady."
        )


def _outages(findings: Findings) -> Iterator[str]:
    if findings.outages:
        years = (y for span in findings.outages for y in range(span.start.year, span.end.year + 1))
        yield (
            f"The gauge was out for {LONG_OUTAGE_DAYS} days or more in {year_ranges(years)}. "
            "Check those outages against known storms: no estimator can restore a missed one."
        )
    last = findings.years.iloc[-1]
    if last["incomplete"] and last["fitted"]:
        yield (
            f"{last.name} is incomplete: it has {last['weight_unconditional']:.0%} of its values, "
            "and the rest count as missing."
        )


def _variable(findings: Findings) -> Iterator[str]:
    if findings.tide is None or findings.settings.variable != "residual":
        return
    predicted = findings.tide.predicted
    hourly = np.diff(to_minutes(predicted.index)) == 60
    changes = np.abs(np.diff(predicted.to_numpy()))[hourly]
    if len(changes) and (brisk := np.quantile(changes, 0.95)) > findings.years["maximum"].median():
        yield (
            f"The tide is large beside the surge: it moves up to {brisk:.1f} m in an hour, so "
            "small timing errors pass for surges. Compare with --variable skew, which they hardly "
            "touch."
        )
