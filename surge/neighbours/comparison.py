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

# A neighbour must be this near. Gauges farther apart than a storm is wide can agree for a month by
# chance, and share no storms.
MAX_NEIGHBOUR_KM = 500
# The gauges must share this number of days: one cycle of the moon's phases and of its distance.
MIN_SHARED_DAYS = 29


class UnusableNeighbourError(SurgeError):
    """A neighbour cannot lengthen this record. The text says why, of the neighbour as "it"."""


# Changes slower than this lift a whole coast alike, and so hide how its storms differ.
_MAX_STORM_DURATION = "10D"
# A short stretch of surges that agree poorly gives an uncertain ratio, so the ratio is shrunk
# towards 1. For unrelated surges, its logarithm is halved at this length.
_RATIO_SHRINKAGE_DAYS = 30
# The surges must have this correlation. Below it, they share under a third of their variance.
_MIN_CORRELATION = 0.55
# With less than this share of the neighbour's usual surge, a stretch shows too little weather.
_MIN_STORMINESS_SHARE = 0.25
# With less than this share, a poor correlation is blamed on calm weather and not on the neighbour.
_MIN_STORMINESS_SHARE_IF_UNCORRELATED = 0.6
# A flood lifts the site above the neighbour by more than this, which weather seldom does.
_MIN_FLOOD_METRES = 0.3
# It must also exceed this multiple of the standard deviation of the neighbour's surge, which raises
# the limit on a stormy coast.
_MIN_FLOOD_DEVIATIONS = 2
# A smaller lag is no clock error: the tide itself can take two hours from one gauge to the next.
_MIN_CLOCK_OFFSET_HOURS = 3
# A clock delays every wave alike, so the lags of K1 and M2 must agree within this.
_MAX_TIDE_LAG_DIFFERENCE_HOURS = 1.5
# The surge's lag must agree with M2's within this. It is known less sharply than a tide's.
_MAX_SURGE_LAG_DIFFERENCE_HOURS = 3.5
# The period of the main semidiurnal tide.
_M2_PERIOD_HOURS = 12.42
# The period of the main diurnal tide.
_K1_PERIOD_HOURS = 23.93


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
        return cls(surges, lag_hours, float(storminess), _compare_tides(site.tide, neighbour.tide))

    @cached_property
    def days(self) -> float:
        return watched_days(to_minutes(self.surges.index))

    @cached_property
    def correlation(self) -> float:
        return correlation(*self.surges.to_numpy().T)

    @cached_property
    def link(self) -> Link:
        """From the hourly surges, for where there are too few storms to compare.

        The ratio is that of their standard deviations: the geometric mean of the ratios with and
        without the slow swings.
        """
        fast = self.surges - self.surges.rolling(_MAX_STORM_DURATION, center=True).mean()
        here, there = np.sqrt(self.surges.std() * fast.std())
        shrinkage_days = _RATIO_SHRINKAGE_DAYS * (1 - self.correlation**2)
        ratio = (here / there) ** (self.days / (self.days + shrinkage_days))
        return Link(None, float(ratio), transfer_error(self.days))

    @property
    def clock_offset_hours(self) -> int:
        """The hours by which the site's clock seems to be ahead of UTC; 0 if it does not.

        The sea delays each kind of wave by its own time, and a clock delays all of them alike.
        """
        lags = self.tides["lag_hours"]
        # A tide's lag is known only up to whole periods. Take K1's nearest to the surge's, and
        # M2's nearest to that.
        k1_periods = round((self.lag_hours - lags["K1"]) / _K1_PERIOD_HOURS)
        daily = lags["K1"] + _K1_PERIOD_HOURS * k1_periods
        twice_daily = lags["M2"] + _M2_PERIOD_HOURS * round((daily - lags["M2"]) / _M2_PERIOD_HOURS)
        are_alike = (
            abs(daily - twice_daily) < _MAX_TIDE_LAG_DIFFERENCE_HOURS
            and abs(self.lag_hours - twice_daily) < _MAX_SURGE_LAG_DIFFERENCE_HOURS
        )
        offset = round(twice_daily)
        return offset if are_alike and abs(offset) >= _MIN_CLOCK_OFFSET_HOURS else 0

    def require_no_flood(self) -> None:
        """Refuse a site that stands above its neighbour for days on end, as in a river's flood."""
        # A flood widens the surge's spread here, so only the shared weather may set the scale.
        here, there = self.surges["here"], self.surges["there"]
        there = there * min(self.link.ratio, max(here.cov(there) / there.var(), 1))
        above = _lasting_rise(here - there)
        usual_deviation = self.surges["there"].std() / self.storminess
        flood_limit = max(_MIN_FLOOD_METRES, _MIN_FLOOD_DEVIATIONS * usual_deviation)
        # Unrelated weather also parts two gauges for days, but it lifts each about as far.
        is_lifted_alone = _lasting_rise(here).max() > _lasting_rise(there).max() + flood_limit / 2
        if above.max() > flood_limit and (is_lifted_alone or self.correlation >= _MIN_CORRELATION):
            days = above.index[above > above.max() / 2]
            raise UnusableNeighbourError(
                f"For days on end ({days_text(Span(days[0], days[-1]))}) the water here stands up "
                f"to {above.max():.2f} m higher than it implies, as in a river's flood or where a "
                "sensor drifts. A gauge on the coast cannot tell how high a river rises."
            )

    def require_agreement(self) -> None:
        """Refuse surges that correlate poorly, or shared days that are too calm to tell."""
        agrees = self.correlation >= _MIN_CORRELATION
        needed = _MIN_STORMINESS_SHARE if agrees else _MIN_STORMINESS_SHARE_IF_UNCORRELATED
        if self.storminess < needed:
            raise UnusableNeighbourError(
                f"The shared days are too calm to compare: its surge was {self.storminess:.0%} of "
                f"its usual size, and the two have a correlation of {self.correlation:.2f}. Leave "
                "the logger in for longer, best in the stormy season."
            )
        if not agrees:
            raise UnusableNeighbourError(
                "Its surges do not agree with those here: their correlation is "
                f"{np.floor(100 * self.correlation) / 100:.2f}, and must be {_MIN_CORRELATION}. "
                "Try a gauge that is nearer, or on the same shore."
            )


# The 95% limit on the ratio's error in the largest storms, which no length of deployment removes.
_LASTING_RATIO_ERROR_SHARE = 0.25
# The further error after 30 days of comparison. It falls as the square root of the days.
_ONE_MONTH_RATIO_ERROR_SHARE = 0.2


def transfer_error(days: float) -> float:
    """The 95% limit, as a share of the surge, on a large storm built from `days` of comparison."""
    return float(
        np.hypot(_LASTING_RATIO_ERROR_SHARE, _ONE_MONTH_RATIO_ERROR_SHARE * np.sqrt(30 / days))
    )


def watched_days(minutes: np.ndarray) -> float:
    return 365.2425 * Watch.of(minutes // 60).years if len(minutes) else 0.0


# A running median over this span keeps a river's flood, which lasts for days, and removes storms.
_FLOOD_MEDIAN_DAYS = 5


def _lasting_rise(surge: pd.Series) -> pd.Series:
    """By day, how far the water stands above its lowest days once storms are smoothed away."""
    lasting = surge.resample("D").mean().rolling(_FLOOD_MEDIAN_DAYS, center=True).median()
    return lasting - lasting.quantile(0.1)


_MAIN_CONSTITUENTS = ["M2", "S2", "N2", "K1", "O1"]


def _compare_tides(here: Tide, there: Tide) -> pd.DataFrame:
    ours, theirs = (tide.constituents.loc[_MAIN_CONSTITUENTS] for tide in (here, there))
    degrees = (ours["phase"] - theirs["phase"] + 180) % 360 - 180
    return pd.DataFrame(
        {
            "here": ours["amplitude"],
            "there": theirs["amplitude"],
            "lag_hours": degrees / 360 * ours["period"],
        }
    )
