"""Messages about damage that was done to a record after the gauge read it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtr

from surge.analysis.findings import Findings
from surge.core.messages import Message, caution, critical, note
from surge.core.record import Span, days_text, to_minutes
from surge.screen.flags import FILL_KINDS, Flag, FlagKind
from surge.screen.grid import MONTH, YEAR
from surge.screen.leftovers import following_the_tide
from surge.support.phrases import counted, listed, year_ranges
from surge.tide import Tide

# To lose this share of a record to fills widens its intervals, and may hide storms.
_MUCH_FILLED = 0.05
# A record that loses this share to faults may be damaged throughout.
_MUCH_FAULTY = 0.1
# It is, if the surge still follows the tide on this share of the days that are left.
_MANY_DAYS = 0.05
# It is also if the surge does so at this share of the highest peaks.
_MANY_PEAKS = 0.2
# Damage on this share of the days passes for the record's usual state, so screening finds little.
_COMMON_DAYS = 0.3
# It is sought only where the tide's standard deviation is this large, since weather can pass for a
# smaller one...
_LEAST_TIDE_METRES = 0.15
# ...and where the surge's hourly changes are this share of the tide's, as such damage makes them.
_ROUGH_SHARE = 0.15
# If more than this share is faulty, what is left may as well be the part that is wrong.
_ABOUT_HALF = 0.4
# A shorter datum flag is a fault like any other.
_LASTING_STEP = pd.Timedelta(days=30)
# In a usual year at nearly every gauge, the highest surge is over this share of the lowest's depth.
_INVERTED_RATIO = 0.8
# The years that fall further than they rise must also be too many for chance, by a sign test.
_INVERTED_CHANCE = 0.01


def about_the_damage(findings: Findings) -> Iterator[Message]:
    if findings.tide is None:
        return
    dates, units = _excluded(findings, FlagKind.DATE), _excluded(findings, FlagKind.UNIT)
    if dates:
        years = sorted({flag.end.year for flag in dates})
        yield critical(
            "day-month-swapped",
            f"The day and the month are swapped in {year_ranges(years)}, on days 1 to 12 of each "
            "month, as happens when a spreadsheet reads dates in the wrong order. Those days were "
            "left out, with any storms in them. Export the record again with dates such as "
            "2003-09-29.",
            years=years,
        )
    if units:
        spans = [Span(flag.start, flag.end) for flag in units]
        yield critical(
            "unit-changes",
            f"The record seems to be in another unit from about {listed(map(days_text, spans), 4)}"
            f". {units[0].reason} That part was left out, and the rest taken as read. Convert the "
            "whole record to one unit and one zero.",
            spans=spans,
        )
    if not (dates or units):
        yield from _unexplained_damage(findings)


def _unexplained_damage(findings: Findings) -> Iterator[Message]:
    """A step of the datum can cost much of a record, and yet says nothing against the rest."""
    assert findings.tide
    steps = [f for f in _excluded(findings, FlagKind.DATUM) if f.end - f.start > _LASTING_STEP]
    harmless = _excluded(findings, FlagKind.MANUAL, FlagKind.DRY, *FILL_KINDS)
    explained = _readings(findings, [*steps, *harmless])
    share = float((~findings.used[~explained]).mean())
    if share < _MUCH_FAULTY and not _may_hide_damage(findings.tide, findings.used):
        return
    following = following_the_tide(findings.tide, findings.used)
    still_follows = following.days >= _MANY_DAYS or following.peaks >= _MANY_PEAKS
    if (share >= _MUCH_FAULTY and still_follows) or following.days >= _COMMON_DAYS:
        rest = (
            f"in what is left the surge still follows the tide, on {following.days:.0%} of the "
            f"days and at {following.peaks:.0%} of the highest peaks"
        )
    elif share > _ABOUT_HALF:
        rest = "what is left may as well be the part that is wrong"
    else:
        return
    yield critical(
        "damaged-record",
        f"Screening had to leave out {share:.0%} of the readings, and {rest}. The levels cannot be "
        "trusted. Check the record against its source, or --exclude all but the years that you "
        "know to be sound.",
        excluded_share=share,
    )


def _may_hide_damage(tide: Tide, used: np.ndarray) -> bool:
    predicted, surge = tide.predicted.to_numpy()[used], tide.residual.to_numpy()[used]
    is_rough = np.diff(surge).std() >= _ROUGH_SHARE * np.diff(predicted).std()
    return bool(is_rough and predicted.std() >= _LEAST_TIDE_METRES)


def about_the_direction(findings: Findings) -> Iterator[Message]:
    """Storms raise the sea further than they lower it. The reverse suggests an inverted record."""
    if findings.tide is None:
        return
    ratios = _rises_over_falls(findings.tide.residual[findings.used])
    if not len(ratios):
        return
    usual = float(np.median(ratios))
    by_chance = bdtr((ratios >= 1).sum(), len(ratios), 0.5)
    if usual < _INVERTED_RATIO and by_chance < _INVERTED_CHANCE:
        yield caution(
            "upside-down",
            f"The surge falls {1 / usual:.1f} times as far as it rises, though on most coasts "
            "storms raise the sea more than they lower it. Is this a distance down to the water, "
            "such as an air gap? If so, the levels are wrong: give --downward.",
            ratio=usual,
        )


def _rises_over_falls(surge: pd.Series) -> np.ndarray:
    """Each well-observed year's highest surge over its lowest, each from its month's mean."""
    minutes, values = to_minutes(surge.index), surge.to_numpy()
    months = np.flatnonzero(np.diff(minutes // (60 * MONTH), prepend=-np.inf))
    counts = np.diff(months, append=len(values))
    values = values - np.repeat(np.add.reduceat(values, months) / counts, counts)
    years = np.flatnonzero(np.diff(minutes // (60 * YEAR), prepend=-np.inf))
    rises, falls = np.maximum.reduceat(values, years), -np.minimum.reduceat(values, years)
    is_observed = (np.diff(years, append=len(values)) > YEAR / 2) & (falls > 0)
    return rises[is_observed] / falls[is_observed]


def about_filled_gaps(findings: Findings) -> Iterator[Message]:
    if not (flags := _excluded(findings, *FILL_KINDS)):
        return
    is_filled = _readings(findings, flags)
    ways = {FlagKind.FILLED: "by interpolation", FlagKind.PREDICTED: "with the predicted tide"}
    used_ways = " or ".join(ways[kind] for kind in sorted({flag.kind for flag in flags}))
    longest = max(flags, key=lambda flag: flag.end - flag.start)
    matters = is_filled.mean() > _MUCH_FILLED or (
        findings.matters(findings.unscreened) and _tops_its_year(findings, is_filled)
    )
    yield (caution if matters else note)(
        "filled-gaps",
        f"The record seems to have {counted(len(flags), 'gap')} that someone filled {used_ways}: "
        f"{counted(int(is_filled.sum()), 'reading')}, which count as missing. The longest is "
        f"{longest.span_text}. Short fills can pass unseen, so use the unfilled record if you can.",
        readings=int(is_filled.sum()),
        spans=[Span(flag.start, flag.end) for flag in flags],
    )


def _tops_its_year(findings: Findings, is_filled: np.ndarray) -> bool:
    """Whether a fill would have been some year's highest surge."""
    assert findings.tide
    surge = findings.tide.residual[findings.used | is_filled]
    is_highest = surge == surge.groupby(surge.index.year).transform("max")
    return bool(is_highest[is_filled[findings.used | is_filled]].any())


def _excluded(findings: Findings, *kinds: FlagKind) -> list[Flag]:
    return [flag for flag in findings.flags if flag.excluded and flag.kind in kinds]


def _readings(findings: Findings, flags: list[Flag]) -> np.ndarray:
    """Whether each reading lies in one of the flags."""
    assert findings.record
    times = findings.record.levels.index
    inside = np.zeros(len(times), dtype=bool)
    for flag in flags:
        inside[times.slice_indexer(flag.start, flag.end)] = True
    return inside
