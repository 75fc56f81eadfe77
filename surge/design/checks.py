"""What to know before building to a design's levels."""

import math
from collections.abc import Iterator

from surge.analysis.checks.wording import marks_and_neighbours_text
from surge.analysis.findings import Findings
from surge.core.messages import Message, caution, note
from surge.curves.estimate import Estimate
from surge.design.datum import datum_messages
from surge.design.findings import DesignFindings, HeightKind
from surge.design.sealevel.rise import MATERIAL_METRES, Rise
from surge.support.phrases import listed, percent_text, period_text, year_ranges
from surge.support.precision import NOTICEABLE


def design_messages(design: DesignFindings, rise: Rise) -> list[Message]:
    """Those of the design itself; the analysis has its own."""
    return [
        *datum_messages(design.datum, design.analysis),
        *rise.messages,
        *_falling_sea(design, rise),
        *_marks_and_neighbours(design),
        *_missed_peaks(design),
        *_far_extrapolation(design, rise),
        *_about_the_allowance(design),
    ]


def _central_rise(design: DesignFindings, rise: Rise) -> float:
    return float(rise.by_quantile([design.design_year], [design.central_quantile])[0, 0])


def _falling_sea(design: DesignFindings, rise: Rise) -> Iterator[Message]:
    change = _central_rise(design, rise)
    if change < -NOTICEABLE:
        text = (
            f"The sea is projected to fall by {-change:.2f} m by {design.design_year}, so floods "
            "are likeliest in the early years. Do not build to the level or the allowance of the "
            "last year. The design height is today's level, or the height for an accepted chance."
        )
        yield (caution if change < -MATERIAL_METRES else note)("sea-level-falls", text, rise=change)


def _marks_and_neighbours(design: DesignFindings) -> Iterator[Message]:
    analysis, period = design.analysis, design.analysis.longest_period
    if not (design.estimate.lower_bounds or analysis.gauge_alone):
        return
    change = _above_the_headline(analysis, design.estimate)
    text = f"The design rests on the record with {marks_and_neighbours_text(analysis)}."
    if math.isfinite(change):
        text += (
            f" That moves the {period_text(period)}-year level by {change:+z.2f} m from that of "
            "the gauge alone."
        )
    code = "design-on-bounds" if design.estimate.lower_bounds else "design-neighbours"
    yield note(code, text, change=change, period=period)


def _missed_peaks(design: DesignFindings) -> Iterator[Message]:
    analysis = design.analysis
    if design.estimate.lower_bounds or analysis.sensitivity is None:
        return
    if (change := _above_the_headline(analysis, analysis.sensitivity)) > MATERIAL_METRES:
        text = (
            f"If the gauge missed the peak in {year_ranges(analysis.lower_bounds)}, its "
            f"{period_text(analysis.longest_period)}-year level is {change:.2f} m higher. To "
            f"design for that, give --lower-bound {min(analysis.lower_bounds)}."
        )
        yield caution("design-peak-missed", text, change=change)


def _above_the_headline(analysis: Findings, estimate: Estimate) -> float:
    if analysis.headline is None:
        return math.nan
    own, other = (e.return_levels[analysis.longest_period] for e in (analysis.headline, estimate))
    return other.level - own.level


# Above mean level, a height this many times the highest on record lies far beyond the evidence.
_MAX_RATIO_TO_RECORD_HEIGHT = 2


def _far_extrapolation(design: DesignFindings, rise: Rise) -> Iterator[Message]:
    if design.life is None:
        return
    heights = design.life.heights
    recorded = max(h.level for h in design.heights if h.kind == HeightKind.RECORDED)
    if extension := design.analysis.extension:
        recorded = max(recorded, extension.built.years["maximum"].max() + design.datum.offset)
    risen = _central_rise(design, rise)
    limit = (
        design.mean_level
        + max(risen, 0)
        + _MAX_RATIO_TO_RECORD_HEIGHT * (recorded - design.mean_level)
    )
    if chances := heights.loc[heights["level"] > limit, "chance"].tolist():
        text = (
            f"The height for a chance of {listed(map(percent_text, chances))} stands over "
            f"twice as far above the mean sea as anything recorded here. It rests on "
            "the far tail of the fit or of the rise, and may be more than the sea can do. Check it "
            "against a regional study."
        )
        yield caution("far-extrapolation", text, chances=chances)


def _about_the_allowance(design: DesignFindings) -> Iterator[Message]:
    if (raised := design.raised_levels) is None:
        return
    if design.posterior is not design.estimate:
        yield _other_posterior(design)
    if raised["level"].isna().any() or (design.life and design.life.heights["level"].isna().any()):
        text = (
            "The fit is too uncertain for some of the life's heights: no height is that safe. "
            "Accept a greater chance, or use a longer record."
        )
        yield caution("no-safe-height", text)
    longest = raised.iloc[-1]
    if longest["allowance"] > longest["within_range"] + MATERIAL_METRES:
        text = (
            f"The {period_text(longest['period'])}-year allowance of {longest['allowance']:.2f} m "
            "rests on rises so high, and so unlikely, that the sea would top it many times a "
            f"year. Counting those only as a flood every year gives {longest['within_range']:.2f} "
            "m. The height for an accepted chance depends far less on them."
        )
        yield caution("allowance-tail", text, within_range=float(longest["within_range"]))


def _other_posterior(design: DesignFindings) -> Message:
    period = design.analysis.longest_period
    own, other = (fit.return_levels[period].level for fit in (design.estimate, design.posterior))
    text = (
        f"{design.estimate.name} has no posterior, so the answers for the life rest on "
        f"{design.posterior.name}, whose {period_text(period)}-year level is "
        f"{other - own:+z.2f} m from its own."
    )
    if is_lower := other < own - MATERIAL_METRES:
        text += " If rare storms are worse here than its prior expects, the life's heights are low."
    return (caution if is_lower else note)("design-posterior", text, difference=other - own)
