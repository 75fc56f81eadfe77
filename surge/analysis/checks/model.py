"""Messages about the fit, and how far it is extrapolated."""

from collections.abc import Iterator

import numpy as np

from surge.analysis.checks.neighbours import lengthening_advice
from surge.analysis.checks.papers_estimate import bias_from_gaps
from surge.analysis.checks.wording import prior_sentence
from surge.analysis.findings import LONG_RECORD_YEARS, Findings
from surge.analysis.hurricane_peaks import explaining_storm
from surge.analysis.maxima import ranked_maxima, trend_in
from surge.core.choices import PAPERS_ESTIMATOR
from surge.core.messages import Message, caution, critical, note
from surge.core.record import to_minutes
from surge.curves.estimate import Estimate, IntervalKind
from surge.estimators.bayesian import MIN_YEARS_WITH_PRIOR
from surge.estimators.table import headline_estimator
from surge.storms.watch import DAYS
from surge.support.phrases import counted, listed, period_text

# One record in 40 is called a poor fit by chance.
POOR_FIT_P_VALUE = 0.025


# A period of more than four times the record's length is mostly extrapolation.
_MAX_PERIOD_TO_LENGTH_RATIO = 4
# Up to this period, the message on a short record says enough.
_USUAL_LONGEST_PERIOD_YEARS = 100


def about_the_length(findings: Findings) -> Iterator[Message]:
    if findings.headline is None and findings.extension is None:
        yield _too_short(findings)
        return
    years, period = round(findings.fitted_record.years_of_data), findings.longest_period
    if years < LONG_RECORD_YEARS:
        yield caution(
            "short-record",
            f"Short record: only {counted(years, 'year')} of data. Under {LONG_RECORD_YEARS}, one "
            "more storm can move the return levels a long way.",
            years=years,
        )
    if period > max(_MAX_PERIOD_TO_LENGTH_RATIO * years, _USUAL_LONGEST_PERIOD_YEARS):
        yield caution(
            "extrapolation",
            f"The {period_text(period)}-year level reaches far beyond {years} years of data. It is "
            "an extrapolation, which rests on the assumed form of the tail more than on storms "
            "that were seen.",
            period=period,
            years=years,
        )


def _too_short(findings: Findings) -> Message:
    years = findings.evidence.length
    needed = headline_estimator(findings.evidence, findings.settings).min_years
    text = f"There are no return levels: they need {needed} years of data, and this record has "
    days = round(DAYS * findings.years_of_data)
    text += f"{counted(days, 'day')}." if days < DAYS / 2 and findings.record else f"{years}."
    if years >= MIN_YEARS_WITH_PRIOR:
        text += f" Without --paper and --estimator, {MIN_YEARS_WITH_PRIOR} years are enough."
    return critical("too-short", text + lengthening_advice(findings), years=years, needed=needed)


def about_the_headline(findings: Findings) -> Iterator[Message]:
    headline, estimator = findings.headline, findings.headline_estimator
    leading = findings.answer or headline or findings.with_neighbours
    if leading and leading.unreliable:
        text = f"The answer, by {leading.name}, is unreliable here: do not design to it. "
        yield critical("unreliable", text + leading.unreliable + _steadier_alternative(findings))
    if headline is None or estimator is None:
        return
    if headline.name == PAPERS_ESTIMATOR and (harm := bias_from_gaps(findings.evidence)):
        text = (
            f"This record's gaps do not suit the headline: {harm}.{_steadier_alternative(findings)}"
        )
        yield caution("harmful-gaps", text)
    if headline.interval == IntervalKind.PERCENTILE:
        yield caution(
            "narrow-interval",
            "The headline's intervals are bootstrap percentiles, which tend to be too narrow.",
        )
    if headline.caveat:
        yield caution("estimator-caveat", f"{headline.name}: {headline.caveat}")
    yield from estimator.messages(findings.evidence)


def _steadier_alternative(findings: Findings) -> str:
    others = [e for e in findings.estimates.values() if e.prior and not e.unreliable]
    if not others or others[0] is findings.headline:
        return ""
    period, other = findings.longest_period, others[-1]
    level = findings.numbers.height(other.return_levels[period].level)
    return f" {other.name} is steadier, and puts the {period_text(period)}-year level at {level}."


def about_the_fit(findings: Findings) -> Iterator[Message]:
    headline, estimator = findings.headline, findings.headline_estimator
    if headline is None or estimator is None or not headline.fitted:
        return
    p_value = estimator.fit_p_value(findings.evidence)
    if not p_value < POOR_FIT_P_VALUE:
        return
    text = f"The curve does not fit the data well (Anderson-Darling p = {p_value:.3f}). "
    if years := _years_above_the_band(findings, headline):
        text += (
            f"The maxima of {listed(years)} lie above its 95% band. The largest storms may be of "
            "another kind than the rest, as hurricanes are, and the levels too low."
        )
    else:
        text += "Storms of two kinds, or a fault, can cause that: look at the return-level plot."
    yield (critical if years else caution)("poor-fit", text, p_value=p_value, years=years)


def _years_above_the_band(findings: Findings, headline: Estimate) -> list[int]:
    largest = ranked_maxima(findings, headline).tail(5)
    if headline.curve is None:
        return []
    _, upper = headline.curve.interval(largest["period"].to_numpy())
    return sorted(largest.index[largest["maximum"] > upper])


def about_the_other_estimators(findings: Findings) -> Iterator[Message]:
    headline, period, numbers = findings.headline, findings.longest_period, findings.numbers
    if headline is None:
        return
    levels = [
        estimate.return_levels[period].level
        for estimate in findings.estimates.values()
        if not (estimate.unreliable or estimate.caveat)
    ]
    quoted = headline.return_levels[period]
    if any(abs(level - quoted.level) > quoted.se for level in levels):
        yield note(
            "estimators-disagree",
            "The estimators disagree by more than the headline's standard error: their "
            f"{period_text(period)}-year levels run from {numbers.plain_height(min(levels))} to "
            f"{numbers.height(max(levels))}, leaving out those with a known fault.",
            lowest=min(levels),
            highest=max(levels),
        )


# Every record is tested for a trend, so the test is strict.
_TREND_P_VALUE = 0.01
# A largest maximum stands alone if it tops the median by three times as much as the second does.
_LONE_MAXIMUM_RATIO = 3


def about_the_maxima(findings: Findings) -> Iterator[Message]:
    if findings.headline is None:
        return
    maxima, numbers = findings.fitted_years["maximum"], findings.numbers
    largest, second = maxima.nlargest(2) - maxima.median()
    is_in_doubt = any(doubt.value == maxima.max() for doubt in findings.doubts)
    if largest > _LONE_MAXIMUM_RATIO * second and not is_in_doubt:
        storm = explaining_storm(
            findings.hurricane_history, findings.years["time"][maxima.idxmax()]
        )
        cause = f"{storm.title} was passing." if storm else "Check that it was a real storm."
        yield caution(
            "lone-maximum",
            f"The maximum of {maxima.idxmax()}, {numbers.height(maxima.max())}, stands far above "
            f"all others and drives the result. {cause}",
            year=maxima.idxmax(),
        )
    trend = trend_in(findings.fitted_years)
    if trend and trend.p_value < _TREND_P_VALUE:
        yield caution(
            "trend",
            f"The maxima {'rise' if trend.slope > 0 else 'fall'} by "
            f"{numbers.amount(abs(100 * trend.slope))} a century (p < {_TREND_P_VALUE}), but the "
            "fit takes them to be steady.",
            slope=trend.slope,
        )


def about_the_prior(findings: Findings) -> Iterator[Message]:
    if findings.answer and (prior := findings.answer.prior):
        yield note(
            "prior",
            prior_sentence(findings, findings.answer),
            **prior.shape._asdict(),
            family=prior.shape.family,
        )


# For a lasting change of mean level, each of the last 3 years must lie off the smooth mean by 3
# times the usual change from year to year; or each of the last 2 years, by 5 times. El Niño raises
# one year, or two by less.
_LASTING_CHANGE_RATIO_BY_YEARS = {3: 3, 2: 5}


def about_the_mean_level(findings: Findings) -> Iterator[Message]:
    """A sudden and lasting change, as after an earthquake, is one that no smooth curve follows."""
    if not (findings.headline and findings.tide) or findings.settings.mean_level == "annual":
        return
    offsets = _yearly_offsets(findings)
    if len(offsets) < MIN_YEARS_WITH_PRIOR:
        return
    usual = np.median(np.abs(np.diff(offsets)))
    for years, ratio in _LASTING_CHANGE_RATIO_BY_YEARS.items():
        last = offsets[:years]
        size, level = float(last.mean()), findings.headline.return_levels[findings.longest_period]
        if (last * np.sign(size) > ratio * usual).all() and findings.differs_materially(
            level.level + size
        ):
            yield caution(
                "mean-level-changed",
                f"For the last {years} years or more the sea has stood {abs(size):.2f} m "
                f"{'above' if size > 0 else 'below'} the smooth mean level, as after an earthquake "
                "or a change of datum, and the levels do not allow for that. To follow it, give "
                "--mean-level annual",
                offset=size,
            )
            return


def _yearly_offsets(findings: Findings) -> np.ndarray:
    """The mean surge of each 365 days that are a third observed, counting back from the end."""
    assert findings.tide
    surge = findings.tide.residual[findings.used]
    minutes = to_minutes(surge.index)
    year = (minutes[-1] - minutes) // (60 * 8760)
    counts = np.bincount(year)
    return (np.bincount(year, surge) / np.maximum(counts, 1))[counts > 8760 / 3]
