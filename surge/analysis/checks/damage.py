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
from surge.screen.leftovers import shares_following_tide
from surge.support.phrases import counted, listed, year_ranges
from surge.tide import Tide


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


# A record that loses this share of its readings to faults may be damaged throughout.
_SUSPECT_FAULTY_SHARE = 0.1
# Such a record is damaged if the surge still follows the tide on this share of the days kept.
_MIN_TIDAL_DAYS_SHARE = 0.05
# It is also damaged if the surge follows the tide at this share of the highest peaks.
_MIN_TIDAL_PEAKS_SHARE = 0.2
# Damage on this share of the days passes for the record's usual state, so screening finds little.
_WIDESPREAD_DAYS_SHARE = 0.3
# If a larger share is faulty, what is left may as well be the part that is wrong.
_MAX_FAULTY_SHARE = 0.4
# A datum flag that is shorter than this is a fault like any other.
_MIN_LASTING_STEP = pd.Timedelta(days=30)


def _unexplained_damage(findings: Findings) -> Iterator[Message]:
    """A step of the datum can cost much of a record, and yet says nothing against the rest."""
    assert findings.tide
    steps = [f for f in _excluded(findings, FlagKind.DATUM) if f.end - f.start > _MIN_LASTING_STEP]
    harmless = _excluded(findings, FlagKind.MANUAL, FlagKind.DRY, *FILL_KINDS)
    explained = _is_in_flags(findings, [*steps, *harmless])
    share = float((~findings.used[~explained]).mean())
    if share < _SUSPECT_FAULTY_SHARE and not _may_hide_damage(findings.tide, findings.used):
        return
    following = shares_following_tide(findings.tide, findings.used)
    still_follows = (
        following.days >= _MIN_TIDAL_DAYS_SHARE or following.peaks >= _MIN_TIDAL_PEAKS_SHARE
    )
    is_widespread = following.days >= _WIDESPREAD_DAYS_SHARE
    if is_widespread or (share >= _SUSPECT_FAULTY_SHARE and still_follows):
        rest = (
            f"in what is left the surge still follows the tide, on {following.days:.0%} of the "
            f"days and at {following.peaks:.0%} of the highest peaks"
        )
    elif share > _MAX_FAULTY_SHARE:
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


# Weather can pass for a tide with a smaller standard deviation, so damage is not sought there.
_MIN_TIDE_DEVIATION_METRES = 0.15
# Widespread damage makes the surge's hourly changes at least this share of the tide's.
_MIN_ROUGHNESS_SHARE = 0.15


def _may_hide_damage(tide: Tide, used: np.ndarray) -> bool:
    predicted, surge = tide.predicted.to_numpy()[used], tide.residual.to_numpy()[used]
    is_rough = np.diff(surge).std() >= _MIN_ROUGHNESS_SHARE * np.diff(predicted).std()
    return bool(is_rough and predicted.std() >= _MIN_TIDE_DEVIATION_METRES)


# At nearly every gauge, a usual year's highest surge is over this share of its deepest fall.
_MIN_RISE_TO_FALL_RATIO = 0.8
# By a sign test, the years that fall further than they rise must be too many for chance.
_INVERTED_P_VALUE = 0.01


def about_the_direction(findings: Findings) -> Iterator[Message]:
    """Storms raise the sea further than they lower it. The reverse suggests an inverted record."""
    if findings.tide is None:
        return
    ratios = _rises_over_falls(findings.tide.residual[findings.used])
    if not len(ratios):
        return
    usual = float(np.median(ratios))
    by_chance = bdtr((ratios >= 1).sum(), len(ratios), 0.5)
    if usual < _MIN_RISE_TO_FALL_RATIO and by_chance < _INVERTED_P_VALUE:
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


# To lose a larger share of a record to filled gaps widens its intervals, and may hide storms.
_MAX_HARMLESS_FILLED_SHARE = 0.05


def about_filled_gaps(findings: Findings) -> Iterator[Message]:
    if not (flags := _excluded(findings, *FILL_KINDS)):
        return
    is_filled = _is_in_flags(findings, flags)
    ways = {FlagKind.FILLED: "by interpolation", FlagKind.PREDICTED: "with the predicted tide"}
    used_ways = " or ".join(ways[kind] for kind in sorted({flag.kind for flag in flags}))
    longest = max(flags, key=lambda flag: flag.end - flag.start)
    matters = is_filled.mean() > _MAX_HARMLESS_FILLED_SHARE or (
        findings.differs_materially(findings.unscreened) and _tops_its_year(findings, is_filled)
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


def _is_in_flags(findings: Findings, flags: list[Flag]) -> np.ndarray:
    """Whether each reading lies in one of the flags."""
    assert findings.record
    times = findings.record.levels.index
    inside = np.zeros(len(times), dtype=bool)
    for flag in flags:
        inside[times.slice_indexer(flag.start, flag.end)] = True
    return inside
