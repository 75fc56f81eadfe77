"""What to know before building to a design's levels."""

import math
from collections.abc import Iterator

from surge.analysis.display import NOTICEABLE
from surge.core.messages import Message, caution
from surge.design.datum import datum_messages
from surge.design.result import Design
from surge.design.rise import Rise
from surge.design.tables import Outlook
from surge.support.phrases import period_text, year_ranges

# A change of a design level by this many metres would change what gets built.
_MATERIAL = 0.1


def design_messages(design: Design, outlook: Outlook) -> list[Message]:
    """Those of the design itself; the analysis has its own."""
    record = design.analysis.record
    assert record
    return [
        *datum_messages(design.datum, record, design.mean_level - design.datum.offset),
        *outlook.rise.messages,
        *_falling_sea(design, outlook.rise),
        *_missed_peaks(design),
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


def _missed_peaks(design: Design) -> Iterator[Message]:
    if (raised := design.raise_if_peaks_missed) is None or not raised > _MATERIAL:
        return
    period = period_text(design.analysis.longest_period)
    text = (
        f"If the gauge missed the peak in {year_ranges(design.analysis.lower_bounds)}, the "
        f"{period}-year level is {raised:.2f} m higher, today and in every later year. The "
        "allowances and chances do not include this."
    )
    yield caution("design-peak-missed", text, higher_by=raised)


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
