"""Messages about what the gauge did not see."""

from collections.abc import Iterator

import pandas as pd

from surge.analysis.censoring import sea_level_rise_since, storm_gap_years, storm_stops
from surge.analysis.checks.neighbours import neighbour_advice, season_sentence
from surge.analysis.checks.papers_estimate import bias_from_gaps
from surge.analysis.findings import HARMFUL_SHARE, LONG_RECORD_YEARS, Findings
from surge.core.choices import VariableName
from surge.core.messages import Message, caution, critical, note
from surge.screen.gaps import MIN_LONG_OUTAGE_DAYS
from surge.storms.watch import HOURS_A_YEAR
from surge.support.phrases import listed, month_names, year_ranges


def needs_a_neighbour(findings: Findings) -> bool:
    if findings.headline is None:
        return True
    return bool(
        _unobserved_months(findings)
        or _missed_peak_matters(findings)
        or _bias_that_a_neighbour_could_mend(findings)
    )


def about_the_seasons(findings: Findings) -> Iterator[Message]:
    if months := _unobserved_months(findings):
        effect = season_sentence(findings) or (
            "If large storms come then, the true levels are higher, and no estimator can tell by "
            "how much."
        )
        yield critical(
            "season-unobserved",
            f"The gauge almost never saw {month_names(months)}, so the levels are for the rest of "
            f"the year. {effect}{neighbour_advice(findings)}",
            months=months,
        )


def _unobserved_months(findings: Findings) -> list[int]:
    readings = findings.fitted_record.evidence.readings
    has_levels = findings.headline or findings.extension
    return readings.watch.unobserved_months if has_levels and readings else []


# With a quarter of the hours lost in short gaps, real 100-year levels fell by 4% at most.
_MAX_SHORT_GAP_SHARE = 0.25


def about_short_gaps(findings: Findings) -> Iterator[Message]:
    readings, record = findings.evidence.readings, findings.record
    if not (findings.headline and readings and record):
        return
    used = len(record.levels) - findings.excluded_hours
    if (share := 1 - used / (readings.watch.years * HOURS_A_YEAR)) > _MAX_SHORT_GAP_SHARE:
        yield caution(
            "many-short-gaps",
            f"While the gauge was working, it still missed {share:.0%} of the hours, a few at a "
            "time. That clips the peaks of storms, so the levels may be too low.",
            share=share,
        )


def about_missed_peaks(findings: Findings) -> Iterator[Message]:
    if years := storm_gap_years(findings):
        text = (
            f"The record stops during a high surge in {year_ranges(years)}, so the highest water "
        )
        text += f"of {'those years' if years[1:] else 'that year'} may have been missed."
        if matters := _missed_peak_matters(findings):
            raised = findings.relative_change(findings.sensitivity)
            text += f" Allowing for that raises the level by {raised:.0%}."
            text += "" if _unobserved_months(findings) else neighbour_advice(findings)
        yield (caution if matters else note)("missed-peak", text, years=years)


def _missed_peak_matters(findings: Findings) -> bool:
    raised = findings.relative_change(findings.sensitivity)
    return (
        raised > HARMFUL_SHARE
        and bool(storm_gap_years(findings))
        and _stops_before_a_peak(findings)
    )


def _bias_that_a_neighbour_could_mend(findings: Findings) -> str | None:
    """A short record's first and last years lack readings too, but not for a neighbour to fill."""
    has_gaps = findings.outages or findings.evidence.length >= LONG_RECORD_YEARS
    return bias_from_gaps(findings.evidence) if findings.headline and has_gaps else None


# A surge may still be rising while it is at least this share of the last day's highest.
_STILL_RISING_SHARE = 0.95
# A storm is large if it reaches this share of the median yearly maximum.
_LARGE_STORM_SHARE = 0.9


def _stops_before_a_peak(findings: Findings) -> bool:
    """A storm that was already falling has shown its peak, and a small one seldom hides much."""
    assert findings.tide
    surge = findings.tide.residual
    kept = surge[findings.used]
    large = _LARGE_STORM_SHARE * kept.groupby(kept.index.year).max().median()
    days = (surge[stop - pd.Timedelta(days=1) : stop] for stop in storm_stops(findings))
    return any(day.iloc[-1] >= max(_STILL_RISING_SHARE * day.max(), large) for day in days)


def about_lower_bounds(findings: Findings) -> Iterator[Message]:
    maxima = findings.fitted_record.years["maximum"]
    ceiling = maxima.max() + 2 * (maxima.max() - maxima.median())
    if high := [year for year, bound in findings.lower_bounds.items() if bound > ceiling]:
        yield caution(
            "lower-bound-high",
            f"The lower bound for {listed(high)} is far above every recorded maximum. Check that "
            f"it is a {findings.quantity}; a high-water mark needs --variable level.",
            years=high,
        )
    first, last = maxima.index[[0, -1]]
    for year in findings.settings.lower_bounds:
        if not first <= year <= last:
            yield caution("lower-bound-outside", _outside_text(year, findings), year=year)


def about_outages(findings: Findings) -> Iterator[Message]:
    advice = neighbour_advice(findings)
    if (
        advice
        and _bias_that_a_neighbour_could_mend(findings)
        and not (_unobserved_months(findings) or _missed_peak_matters(findings))
    ):
        yield note("neighbour-would-help", f"This record's gaps may hide large storms.{advice}")
    if findings.outages and not findings.nearby.used:
        years = {y for span in findings.outages for y in range(span.start.year, span.end.year + 1)}
        yield note(
            "outages",
            f"The gauge was out for {MIN_LONG_OUTAGE_DAYS} days or more in {year_ranges(years)}. "
            "Check those outages against known storms: no estimator can restore a missed one.",
            years=sorted(years),
        )
    last = findings.years.iloc[-1]
    if last["incomplete"] and last["fitted"] and not findings.extension:
        yield note(
            "incomplete-year",
            f"{last.name} is incomplete: it has {last['weight_unconditional']:.0%} of its values, "
            "and the rest count as missing.",
            year=last.name,
        )


def _outside_text(year: int, findings: Findings) -> str:
    first, last = findings.fitted_record.years.index[[0, -1]]
    side, nearest = ("before", first) if year < first else ("after", last)
    text = (
        f"The lower bound for {year} lies {side} the record of {first}-{last}. It counts as one "
        "more year, without the quieter years around it, which biases that fit upwards."
    )
    if findings.record and findings.settings.variable == VariableName.LEVEL:
        text += (
            f" The mean level of {year} is unknown, so that of {nearest} was used, which moved the "
            f"bound by {sea_level_rise_since(year, findings):+.2f} m. Adjust the height yourself "
            f"for any change of sea level between {year} and {nearest}."
        )
    return text
