"""What to know before building to a design's levels."""

import math
from collections.abc import Iterator

from surge.analysis.display import NOTICEABLE
from surge.core.messages import Message, caution, critical, note
from surge.design.datum import datum_messages
from surge.design.heights import HeightKind
from surge.design.result import Design
from surge.design.rise import Rise
from surge.design.tables import Outlook
from surge.design.wording import percent_text
from surge.support.phrases import listed, period_text, year_ranges

# A change of a design level by this many metres would change what gets built.
_MATERIAL = 0.1
# Above mean level, a height this many times the highest on record lies far beyond the evidence.
_FAR_BEYOND = 2


def design_messages(design: Design, outlook: Outlook) -> list[Message]:
    """Those of the design itself; the analysis has its own."""
    record = design.analysis.record
    assert record
    return [
        *datum_messages(design.datum, record, design.mean_level - design.datum.offset),
        *outlook.rise.messages,
        *_falling_sea(design, outlook.rise),
        *_lower_bounds(design),
        *_far_extrapolation(design, outlook.rise),
        *_life_messages(design, outlook),
    ]


def _falling_sea(design: Design, rise: Rise) -> Iterator[Message]:
    [change] = rise.by_quantile([design.design_year], [design.central_quantile])[0]
    if change < -NOTICEABLE:
        text = (
            f"The sea is projected to fall by {-change:.2f} m by {design.design_year}, so floods "
            "are likeliest in the early years. Do not build to the level or the allowance of the "
            "last year: use today's level, or the height for an accepted chance."
        )
        yield caution("sea-level-falls", text, rise=float(change))


def _lower_bounds(design: Design) -> Iterator[Message]:
    analysis, period = design.analysis, design.analysis.longest_period
    if not (analysis.headline and (censored := analysis.sensitivity)):
        return
    change = censored.return_levels[period].level - analysis.headline.return_levels[period].level
    years, name = year_ranges(analysis.lower_bounds), f"{period_text(period)}-year level"
    if design.estimate is censored:
        text = (
            f"The design takes the highest level of {years} as a lower bound. That moves the "
            f"{name} by {change:+.2f} m from the headline of `surge analyse`."
        )
        yield note("design-on-bounds", text, change=change)
        if censored.unreliable:
            text = f"The fit with the lower bounds is unreliable. {censored.unreliable}"
            yield critical("unreliable", text)
    elif change > _MATERIAL:
        text = (
            f"If the gauge missed the peak in {years}, the {name} is {change:.2f} m higher than "
            f"shown. To design for that, give --lower-bound {min(analysis.lower_bounds)}."
        )
        yield caution("design-peak-missed", text, change=change)


def _far_extrapolation(design: Design, rise: Rise) -> Iterator[Message]:
    if design.life is None:
        return
    heights = design.life.heights
    recorded = max(h.level for h in design.heights if h.kind == HeightKind.RECORDED)
    [risen] = rise.by_quantile([design.design_year], [design.central_quantile])[0]
    limit = design.mean_level + max(risen, 0) + _FAR_BEYOND * (recorded - design.mean_level)
    if chances := heights.loc[heights["level"] > limit, "chance"].tolist():
        text = (
            f"The height for a chance of {listed(map(percent_text, chances))} stands over "
            f"twice as far above the mean sea as anything recorded here. It rests on "
            "the far tail of the fit or of the rise, and may be more than the sea can do. Check it "
            "against a regional study."
        )
        yield caution("far-extrapolation", text, chances=chances)


def _life_messages(design: Design, outlook: Outlook) -> Iterator[Message]:
    if design.life is None or design.allowance is None:
        return
    if len(outlook.rates.rates) == 1:
        text = (
            "The allowance and the chances for the life take the fit as certain, so they are too "
            "low. Leave the bootstrap on to include its uncertainty."
        )
        yield caution("fit-certain", text)
    if design.life.heights["level"].isna().any() or design.allowance["level"].isna().any():
        text = (
            "The fit is too uncertain for some of the life's heights: no height is that safe. "
            "Accept a greater chance, or use a longer record."
        )
        yield caution("no-safe-height", text)
    longest = design.allowance.iloc[-1]
    if (
        math.isfinite(longest["allowance"])
        and longest["allowance"] > longest["within_range"] + _MATERIAL
    ):
        text = (
            f"The {period_text(longest['period'])}-year allowance of {longest['allowance']:.2f} m "
            "rests on rises so high, and so unlikely, that the sea would top it many times a "
            f"year. Counting those only as a flood every year gives {longest['within_range']:.2f} "
            "m. The height for an accepted chance depends far less on them."
        )
        yield caution("allowance-tail", text, within_range=float(longest["within_range"]))
