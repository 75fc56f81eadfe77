"""A design's heights and chances as text."""

from surge.analysis.display import METRES

metres = METRES.plain


def percent_text(chance: float) -> str:
    """A chance that the user chose, with all of its digits."""
    return f"{100 * chance:g}%"


def chance_text(chance: float) -> str:
    """A computed chance. A fitted curve can prove no flood certain, and none impossible."""
    if chance > 0.99:
        return "over 99%"
    if chance < 0.001:
        return "under 0.1%"
    return f"{100 * chance:.2g}%"


def rise_text(quantile: float) -> str:
    return "median rise" if quantile == 50 else f"{quantile:g}% quantile of the rise"
