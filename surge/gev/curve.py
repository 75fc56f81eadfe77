"""The curve of a GEV distribution that was fitted by likelihood or by moments."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surge.core.curve import Curve, level_array, period_array
from surge.curves.distribution import Gev
from surge.gev.bootstrap import Refits
from surge.gev.likelihood import Likelihood
from surge.gev.profile import profile_limits


@dataclass(frozen=True, eq=False)
class GevCurve(Curve):
    """Intervals come from the `likelihood` where there is one, and else from the `refits`."""

    fit: Gev
    refits: Refits
    likelihood: Likelihood | None

    def level(self, periods: ArrayLike) -> np.ndarray:
        return self.fit.return_levels(period_array(periods))[0]

    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        return -np.expm1(-self.fit.rates(level_array(levels))[0])

    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        periods = period_array(periods)
        if self.likelihood is None:
            _, lower, upper = self.refits.spread(periods)
            return lower, upper
        lower, upper = profile_limits(self.likelihood, periods)
        return lower[0], upper[0]

    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        """The bootstrap refits; without any, the fit alone."""
        usable = self.refits.fits.exists
        return (self.refits.fits.rows(usable) if usable.any() else self.fit).rates(levels)
