"""An analysis as tables and short text, for notebooks, the terminal and pages alike."""

import math
from dataclasses import dataclass

import pandas as pd

from surge.analysis.findings import Findings
from surge.core.choices import VariableName
from surge.core.record import Span, days_text, to_minutes
from surge.curves.estimate import IntervalKind, Support
from surge.curves.prior import LocalPrior, ShapePrior
from surge.gev import HEADLINE, Estimate, ReturnLevel
from surge.neighbours.comparison import Comparison
from surge.storms.watch import DAYS, Watch
from surge.support.phrases import counted, duration, listed, period_text, year_ranges
from surge.support.summary import Section

NO_VALUE = "–"
# Half the last digit that results show, in metres.
NOTICEABLE = 0.005
# A record with a fault every week must not bury its result.
_MOST_ROWS = 60
# A shorter record's length is given to a tenth of a year.
_WHOLE_YEARS_FROM = 5
_YEARS_GIVEN_IN_DAYS = 0.95
INTERVAL_NAMES: dict[str, str] = {
    IntervalKind.PROFILE: "profile likelihood",
    IntervalKind.PERCENTILE: "bootstrap percentile",
    IntervalKind.POSTERIOR: "posterior",
}


@dataclass(frozen=True)
class Numbers:
    """Heights at a sensible precision: centimetres, or the like in a table's own unit."""

    decimals: int
    unit: str

    @classmethod
    def of(cls, findings: Findings) -> "Numbers":
        scatter = findings.years["maximum"].std()
        if findings.unit or not scatter > 0:
            return cls(2, findings.unit)
        return cls(max(0, 1 - math.floor(math.log10(scatter))), "")

    def plain(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}" if math.isfinite(value) else NO_VALUE

    def amount(self, value: float) -> str:
        return f"{self.plain(value)} {self.unit}".strip() if math.isfinite(value) else "unknown"

    def with_error(self, entry: ReturnLevel) -> str:
        error = f" ± {self.plain(entry.se)}" if math.isfinite(entry.se) else ""
        return self.plain(entry.level) + error

    def interval(self, entry: ReturnLevel) -> str:
        if math.isnan(entry.lower):
            return NO_VALUE
        if math.isnan(entry.upper):
            return f"over {self.plain(entry.lower)}"
        return f"{self.plain(entry.lower)} to {self.plain(entry.upper)}"

    def heading(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name


METRES = Numbers(2, "m")


def title(findings: Findings) -> str:
    return findings.record.label if findings.record else "Table of yearly maxima"


def basis(findings: Findings) -> str:
    """`72 years of readings in 1938-2020`. Gaps do not count, and nor do a few stray readings."""
    years = findings.fitted_years.index
    span = f" in {year_ranges(range(years[0], years[-1] + 1))}" if len(years) else ""
    if findings.record is None:
        return f"{counted(len(years), 'year')} of maxima{span}"
    recorded = Watch.of(to_minutes(findings.record.levels.index) // 60).years
    if recorded < _YEARS_GIVEN_IN_DAYS:
        days = round(recorded * DAYS)
        return f"{counted(days, 'day')} of readings, {days_text(findings.record.span)}"
    digits = 1 if recorded < _WHOLE_YEARS_FROM else 0
    recorded, used = round(recorded, digits), round(findings.years_of_data, digits)
    text = f"{recorded:g} {'year' if recorded == 1 else 'years'} of readings{span}"
    return text if used == recorded else f"{text}, {used:g} of them used"


def answer_in_brief(findings: Findings) -> str:
    """The line that a report or a refresh prints for a station."""
    answer, period, numbers = findings.answer, findings.longest_period, Numbers.of(findings)
    if answer is None:
        return f"no return levels from {basis(findings)}"
    entry = answer.return_levels[period]
    text = (
        f"{period_text(period)}-year level {numbers.amount(entry.level)} (95% interval "
        f"{numbers.interval(entry)}){', UNRELIABLE,' if answer.unreliable else ''} "
        f"from {basis(findings)}"
    )
    text += f", with {supplied(findings)}" if supplied(findings) else ""
    if alone := gauge_alone(findings):
        text += f" (the gauge alone gives {numbers.amount(alone.return_levels[period].level)})"
    return text


def supplied(findings: Findings) -> str:
    """What the answer rests on beyond the record, as a phrase; empty if nothing."""
    answer, parts = findings.answer, []
    if answer and answer.lower_bounds:
        bounds = "lower bounds" if len(answer.lower_bounds) > 1 else "a lower bound"
        parts.append(f"{bounds} in {year_ranges(answer.lower_bounds)}")
    if answer and Support.NEIGHBOURS in answer.rests_on:
        added = f"{built_years(findings)} built" if findings.extension else "the gaps filled"
        parts.append(f"{added} from {listed(near.name for near in findings.nearby.used)}")
    return " and ".join(parts)


def built_years(findings: Findings) -> str:
    """How much of a lengthened record is not the site's own."""
    years = findings.behind_the_answer.years_of_data - findings.years_of_data
    return counted(round(years), "year") if years >= 1 else counted(round(years * DAYS), "day")


def shared_time(comparison: Comparison) -> str:
    days = comparison.days
    return counted(round(days), "day") if days < 2 * DAYS else f"{days / DAYS:.1f} years"


def own_level(findings: Findings) -> str:
    """What a message calls the headline's level, which is not always the answer's."""
    whose = "the gauge's own" if supplied(findings) else "the"
    return f"{whose} {period_text(findings.longest_period)}-year level"


def gauge_alone(findings: Findings) -> Estimate | None:
    """The headline, if its levels differ visibly from the answer's."""
    answer, headline, numbers = findings.answer, findings.headline, Numbers.of(findings)
    if not (answer and headline and headline.fitted):
        return None
    pairs = zip(answer.return_levels.values(), headline.return_levels.values(), strict=True)
    differs = any(numbers.plain(one.level) != numbers.plain(other.level) for one, other in pairs)
    return headline if differs else None


def supplied_sentences(findings: Findings) -> str:
    """What the answer includes, and what the gauge alone gives; empty if it is the headline."""
    if not (phrase := supplied(findings)):
        return ""
    text = f"That is with {phrase}."
    bounded = findings.answer.lower_bounds.keys() if findings.answer else set()
    if flagged := bounded - findings.settings.lower_bounds.keys():
        text += f" In {year_ranges(flagged)} the gauge stopped during a storm."
    if alone := gauge_alone(findings):
        numbers, entry = Numbers.of(findings), alone.return_levels[findings.longest_period]
        text += f" The gauge alone gives {numbers.amount(entry.level)} ({numbers.interval(entry)})."
    return text


def largest_sentence(findings: Findings) -> str:
    """A water level is moved to today's sea, so the highest reading may be another storm's."""
    maxima, numbers = findings.years["maximum"], Numbers.of(findings)
    largest = f"{numbers.amount(maxima.max())}, in {maxima.idxmax()}"
    if storm := findings.hurricane_at(findings.years["time"][maxima.idxmax()]):
        largest += f" ({storm.title_within_sentence})"
    if findings.extension and not findings.headline:
        time, value = highest_reading(findings)
        if not moved_to(findings) and findings.surge is not None:
            time, value = findings.surge.idxmax(), findings.surge.max()
        return f"The largest that was observed here is {numbers.amount(value)}, on {time:%Y-%m-%d}."
    if not (sea := moved_to(findings)):
        return f"The largest on record is {largest}."
    time, reading = highest_reading(findings)
    return (
        f"The highest reading is {numbers.amount(reading)}, in {time.year}. With every year moved "
        f"to {sea}, the largest is {largest}."
    )


def moved_to(findings: Findings) -> str:
    """`the mean sea level of 2020` for a water level, and empty for anything else."""
    if findings.reference and findings.settings.variable == VariableName.LEVEL:
        return f"the mean sea level of {int(findings.reference.year)}"
    return ""


def highest_reading(findings: Findings) -> tuple[pd.Timestamp, float]:
    """The time and height of the highest reading that screening kept, as the gauge read it."""
    assert findings.tide
    readings = findings.tide.observed[findings.used]
    return readings.idxmax(), float(readings.max())


def prior_sentence(findings: Findings, estimate: Estimate) -> str:
    """What the prior was, and how far it moved the level; empty if there is none."""
    if estimate.prior is None:
        return ""
    numbers, period = Numbers.of(findings), findings.longest_period
    level, without = estimate.return_levels[period].level, estimate.prior.levels_without[period]
    mean, sd = estimate.prior.shape
    return (
        f"{estimate.name} takes the tail's shape to be about {mean:g}, give or take {sd:g}"
        f"{_origin(estimate.prior.shape)}. That moved the {period_text(period)}-year level by "
        f"{'+' if level >= without else '-'}{numbers.amount(abs(level - without))}, from "
        f"{numbers.amount(without)} with no prior."
    )


def _origin(prior: ShapePrior) -> str:
    if not isinstance(prior, LocalPrior):
        return " (a normal prior; see --shape-prior)"
    names = listed(gauge.name.partition(",")[0] for gauge in prior.gauges[:3])
    if prior.by_latitude:
        return f", from gauges as far from the equator, chiefly {names} (--lon adds this coast's)"
    return f", from other gauges, chiefly {names}"


def variants(findings: Findings) -> dict[str, Estimate]:
    """The headline under other assumptions, by label. The answer is not among them."""
    marks = findings.settings.lower_bounds
    named = {
        "with neighbours": findings.with_neighbours,
        "without screening": findings.unscreened,
        "with the lower bounds" if marks else "if the gauge missed the peak": findings.sensitivity,
    }
    return {label: e for label, e in named.items() if e and e is not findings.answer}


def leading_estimates(findings: Findings) -> dict[str, Estimate]:
    """The answer and the headline by label, or the headline alone where it is the answer."""
    answer, headline = findings.answer, findings.headline
    if headline is None:
        return {"the answer": answer} if answer else {}
    if answer is None or answer.rests_on == headline.rests_on:
        return {headline.name: answer or headline}
    return {"the answer": answer, f"{headline.name}, gauge alone": headline}


def shown_estimates(findings: Findings) -> dict[str, Estimate]:
    """All of them, unless the record is so short that most would be empty rows."""
    fitted = {name: estimate for name, estimate in findings.estimates.items() if estimate.fitted}
    return fitted if 0 < len(fitted) <= 3 else findings.estimates


def compared_estimates(findings: Findings) -> dict[str, Estimate]:
    """The answer, and then every other estimator and variant, by label."""
    others = {n: e for n, e in shown_estimates(findings).items() if e is not findings.headline}
    return leading_estimates(findings) | others | variants(findings)


def level_table(findings: Findings) -> pd.DataFrame:
    numbers = ["level", "se", "lower", "upper"]
    columns = ["estimator", "period", *numbers, "interval", "unreliable", "caveat"]
    estimates = dict(findings.estimates)
    if findings.answer and supplied(findings):
        estimates["answer"] = findings.answer
    rows = [
        vars(estimate)
        | vars(entry)
        | {
            "estimator": name,
            "period": period,
            "interval": estimate.interval and str(estimate.interval),
        }
        for name, estimate in estimates.items()
        for period, entry in estimate.return_levels.items()
    ]
    return pd.DataFrame(rows, columns=columns).set_index(["estimator", "period"])


def answer_table(estimate: Estimate, numbers: Numbers) -> pd.DataFrame:
    rows = [
        (
            f"{period_text(period)} years",
            numbers.plain(e.level),
            numbers.plain(e.se),
            numbers.interval(e),
        )
        for period, e in estimate.return_levels.items()
    ]
    headings = map(numbers.heading, ("Level", "Standard error", "95% interval"))
    return pd.DataFrame(rows, columns=["Return period", *headings])


def exceedance_table(findings: Findings) -> pd.DataFrame:
    return pd.DataFrame(
        {
            Numbers.of(findings).heading("Height"): f"{entry.level:g}",
            "Reached": entry.how_often,
            "95% interval": entry.interval_text or NO_VALUE,
            "Yearly chance": entry.chance_text or NO_VALUE,
            "Days a year": entry.days_text,
        }
        for entry in findings.exceedances
    )


def level_cells(estimate: Estimate, numbers: Numbers) -> dict[str, str]:
    levels = estimate.return_levels.items()
    return {f"{period_text(period)}-year": numbers.with_error(entry) for period, entry in levels}


def variant_section(findings: Findings) -> Section:
    """The paper's own estimate, the gauge alone and the variants, where those are no answer."""
    paper, alone = findings.estimates.get(HEADLINE), gauge_alone(findings)
    estimates = ({"the gauge alone": alone} if alone else {}) | variants(findings)
    if paper and paper is not findings.headline:
        estimates = {f"the paper's estimator, {HEADLINE}": paper} | estimates
    if findings.extension and (paper := findings.extension.paper):
        estimates = {f"the paper's estimator, {HEADLINE}, on the built record": paper} | estimates
    return _comparison("Beside the answer", "Assumption", estimates, Numbers.of(findings))


def estimator_section(findings: Findings) -> Section:
    estimates = shown_estimates(findings)
    caption = "Every estimator" + (", on the gauge alone" if supplied(findings) else "")
    return _comparison(caption, "Estimator", estimates, Numbers.of(findings))


def _comparison(
    caption: str, heading: str, estimates: dict[str, Estimate], numbers: Numbers
) -> Section:
    """A row for each estimate. Its remarks are footnotes, cited by number."""
    rows, notes = [], list[str]()
    for label, estimate in estimates.items():
        remarks = [f"Unreliable. {estimate.unreliable}"] if estimate.unreliable else []
        remarks += [estimate.caveat] if estimate.caveat else []
        notes += [remark for remark in remarks if remark not in notes]
        cited = ",".join(str(notes.index(remark) + 1) for remark in remarks)
        bootstrapped = estimate.fitted and estimate.interval != IntervalKind.POSTERIOR
        rows.append(
            {heading: f"{label} [{cited}]" if cited else label}
            | level_cells(estimate, numbers)
            | {
                "Shape": f"{estimate.shape:+.2f}" if math.isfinite(estimate.shape) else NO_VALUE,
                "Maxima": str(estimate.years),
                "Failed": str(estimate.failed_refits) if bootstrapped else NO_VALUE,
            }
        )
    numbered = [f"[{number}] {note}" for number, note in enumerate(notes, 1)]
    return Section(
        numbers.heading(f"{caption}: level ± standard error"), pd.DataFrame(rows), numbered
    )


def outage_section(findings: Findings) -> Section:
    outages = findings.outages
    longest = sorted(outages, key=lambda span: -span.hours)[:_MOST_ROWS]
    rows = [{"Days (UTC)": days_text(s), "Length": duration(s.hours)} for s in sorted(longest)]
    return _longest(f"{counted(len(outages), 'outage')} of a week or more", rows, len(outages))


def flag_section(findings: Findings) -> Section:
    flags = findings.flags
    longest = sorted(flags, key=lambda flag: (not flag.excluded, flag.start - flag.end))[
        :_MOST_ROWS
    ]
    rows = [
        {
            "From (UTC)": f"{flag.start:%Y-%m-%d %H:%M}",
            "Length": duration(Span(flag.start, flag.end).hours),
            "Kind": str(flag.kind),
            "Action": "excluded" if flag.excluded else "kept",
            "Reason": flag.reason,
        }
        for flag in sorted(longest, key=lambda flag: flag.start)
    ]
    return _longest(f"Screening raised {counted(len(flags), 'flag')}", rows, len(flags))


def _longest(caption: str, rows: list[dict[str, str]], total: int) -> Section:
    note = f"These are the {len(rows)} longest. The JSON result lists them all."
    return Section(caption, pd.DataFrame(rows), [note] if total > len(rows) else [])


def year_table(findings: Findings) -> pd.DataFrame:
    numbers = Numbers.of(findings)
    rows = [
        {
            "Year": str(year),
            numbers.heading("Maximum"): numbers.plain(row["maximum"]),
            "Time (UTC)": NO_VALUE if pd.isna(row["time"]) else f"{row['time']:%Y-%m-%d %H:%M}",
            "Storm": storm.short_name if (storm := findings.hurricane_at(row["time"])) else "",
            "Observed": f"{row['weight_unconditional']:.1%}",
            "Weight": Numbers(2, "").plain(row["weight_conditional"]),
            "Note": ", ".join(
                note
                for note, applies in (
                    ("not fitted", not row["fitted"]),
                    ("incomplete", row["incomplete"]),
                    ("lower bound", year in findings.lower_bounds),
                )
                if applies
            ),
        }
        for year, row in findings.years.iterrows()
    ]
    return pd.DataFrame(rows)
