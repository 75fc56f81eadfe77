"""A site beside a long gauge on the days that they share, and whether the two are alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Span, days_text, to_minutes
from surge.neighbours.link import Link, correlation, surge_at
from surge.screen.screening import Screening
from surge.storms.watch import Watch
from surge.tide.harmonic import Tide

# Gauges farther apart than a storm is wide can agree for a month by chance, and share no storms.
FARTHEST_NEIGHBOUR_KM = 500
# One cycle of springs and neaps, and of the moon's distance.
FEWEST_SHARED_DAYS = 29
# A shorter stretch shows the ratio of the surges less surely, so it is drawn towards 1. At this
# many days it counts for half.
_DAYS_THAT_HALVE_THE_RATIO = 90
# The 95% limit on the ratio's error in the largest storms, which no length of deployment removes...
_LASTING_ERROR = 0.25
# ...and the further error after 30 days, which falls as the root of the days.
_ERROR_OF_A_MONTH = 0.2
# Below this, two surges share under a third of their variance.
_LEAST_CORRELATION = 0.55
# With less than this share of the neighbour's usual surge, a stretch shows too little weather...
_TOO_CALM = 0.25
# ...and with less than this share, calm weather is the likely cause of a poor correlation.
_CALM = 0.6
# A river's flood lasts for days, and a storm's surge does not.
_FLOOD_DAYS = 5
# It lifts the site above the neighbour by more than weather does between two gauges: by this much...
_LEAST_FLOOD_METRES = 0.3
# ...and by this many standard deviations of the neighbour's surge, which counts on a stormy coast.
_LEAST_FLOOD_DEVIATIONS = 2
# The tide itself can take two hours from one gauge to the next.
_LEAST_CLOCK_OFFSET_HOURS = 3
_M2_HOURS, _K1_HOURS = 12.42, 23.93
_MAIN_CONSTITUENTS = ["M2", "S2", "N2", "K1", "O1"]


class UnusableNeighbourError(SurgeError):
    """A neighbour cannot lengthen this record. The text says why, of the neighbour as "it"."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """`surges` has both gauges', `here` and `there`, at the site's readings that both watched.

    The neighbour's is moved `lag_hours` later. `storminess` is its spread on these days, as a share
    of that in its whole record. `tides` has each main constituent's amplitude `here` and `there`,
    and the `lag_hours` by which it comes later here.
    """

    surges: pd.DataFrame
    lag_hours: int
    storminess: float
    tides: pd.DataFrame

    @classmethod
    def between(cls, site: Screening, neighbour: Screening, lag_hours: int) -> "Comparison":
        there = surge_at(neighbour.surge, to_minutes(site.surge.index) - 60 * lag_hours)
        surges = pd.DataFrame({"here": site.surge, "there": there}).dropna()
        storminess = surges["there"].std() / neighbour.surge.to_numpy().std()
        return cls(surges, lag_hours, float(storminess), _tides(site.tide, neighbour.tide))

    @cached_property
    def days(self) -> float:
        return watched_days(to_minutes(self.surges.index))

    @cached_property
    def correlation(self) -> float:
        return correlation(*self.surges.to_numpy().T)

    @property
    def link(self) -> Link:
        """From the hourly surges, for where there are too few storms to compare."""
        here, there = self.surges.std()
        ratio = (here / there) ** (self.days / (self.days + _DAYS_THAT_HALVE_THE_RATIO))
        return Link(None, float(ratio), transfer_error(self.days))

    @property
    def clock_offset_hours(self) -> int:
        """The hours by which the site's clock seems to be ahead of UTC; 0 if it does not.

        The sea delays each kind of wave by its own time, and a clock delays all of them alike.
        """
        lags = self.tides["lag_hours"]
        daily = lags["K1"] + _K1_HOURS * round((self.lag_hours - lags["K1"]) / _K1_HOURS)
        twice_daily = lags["M2"] + _M2_HOURS * round((daily - lags["M2"]) / _M2_HOURS)
        are_alike = abs(daily - twice_daily) < 1.5 and abs(self.lag_hours - twice_daily) < 3.5
        offset = round(twice_daily)
        return offset if are_alike and abs(offset) >= _LEAST_CLOCK_OFFSET_HOURS else 0

    def require_no_flood(self) -> None:
        here, there = self.surges["here"], self.link.ratio * self.surges["there"]
        above = _lasting_rise(here - there)
        usual_deviation = self.surges["there"].std() / self.storminess
        least = max(_LEAST_FLOOD_METRES, _LEAST_FLOOD_DEVIATIONS * usual_deviation)
        # Unrelated weather also parts two gauges for days, but it lifts each about as far.
        is_lifted_alone = _lasting_rise(here).max() > _lasting_rise(there).max() + least / 2
        if above.max() > least and (is_lifted_alone or self.correlation >= _LEAST_CORRELATION):
            days = above.index[above > above.max() / 2]
            raise UnusableNeighbourError(
                f"For days on end ({days_text(Span(days[0], days[-1]))}) the water here stands up "
                f"to {above.max():.2f} m higher than it implies, as in a river's flood or where a "
                "sensor drifts. A gauge on the coast cannot tell how high a river rises."
            )

    def require_agreement(self) -> None:
        agrees = self.correlation >= _LEAST_CORRELATION
        if self.storminess < (_TOO_CALM if agrees else _CALM):
            raise UnusableNeighbourError(
                f"The shared days are too calm to compare: its surge was {self.storminess:.0%} of "
                f"its usual size, and the two have a correlation of {self.correlation:.2f}. Leave "
                "the logger in for longer, best in the stormy season."
            )
        if not agrees:
            raise UnusableNeighbourError(
                "Its surges do not agree with those here: their correlation is "
                f"{np.floor(100 * self.correlation) / 100:.2f}, and must be {_LEAST_CORRELATION}. "
                "Try a gauge that is nearer, or on the same shore."
            )


def transfer_error(days: float) -> float:
    """The 95% limit, as a share of the surge, on a large storm built from `days` of comparison."""
    return float(np.hypot(_LASTING_ERROR, _ERROR_OF_A_MONTH * np.sqrt(30 / days)))


def watched_days(minutes: np.ndarray) -> float:
    return 365.2425 * Watch.of(minutes // 60).years if len(minutes) else 0.0


def _lasting_rise(surge: pd.Series) -> pd.Series:
    """By day, how far the water stands above its lowest days once storms are smoothed away."""
    lasting = surge.resample("D").mean().rolling(_FLOOD_DAYS, center=True).median()
    return lasting - lasting.quantile(0.1)


def _tides(here: Tide, there: Tide) -> pd.DataFrame:
    ours, theirs = (tide.constituents.loc[_MAIN_CONSTITUENTS] for tide in (here, there))
    degrees = (ours["phase"] - theirs["phase"] + 180) % 360 - 180
    return pd.DataFrame(
        {
            "here": ours["amplitude"],
            "there": theirs["amplitude"],
            "lag_hours": degrees / 360 * ours["period"],
        }
    )
