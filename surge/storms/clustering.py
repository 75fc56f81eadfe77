"""How much less a record's storms tell than as many independent ones would."""

import numpy as np

from surge.storms.watch import HOURS_A_YEAR

# Peaks closer than this belong to one storm.
SEPARATION_HOURS = 72
# A stormy pattern of weather holds for about this long.
_FAMILY_HOURS = 21 * 24
# No real gauge that we measured had a larger factor.
_MOST_CLUSTERING = 2.0


def clustering_factor(hours: np.ndarray, years: float) -> float:
    """1 for storms that come independently, and about 2 if they all come in pairs.

    It is 1 plus the number of other storms within three weeks of a storm, beyond those that the
    same weeks hold in an average other year. `years` is how often such weeks were watched.
    """
    in_same_year = _neighbours(hours, np.sort(hours))
    dates = np.sort(hours % HOURS_A_YEAR)
    around_the_year = np.concatenate([dates - HOURS_A_YEAR, dates, dates + HOURS_A_YEAR])
    in_other_years = _neighbours(dates, around_the_year) - in_same_year
    surplus = in_same_year - in_other_years / max(years - 1, 1)
    # Chance alone gives a short record some surplus, so two standard errors are taken off.
    standard_error = np.sqrt(2 * in_same_year / len(hours))
    return float(np.clip(1 + surplus - 2 * standard_error, 1, _MOST_CLUSTERING))


def _neighbours(times: np.ndarray, others: np.ndarray) -> float:
    """The mean number of `others` that could be of a storm's family, but not the storm itself."""

    def within(reach: int) -> np.ndarray:
        return others.searchsorted(times + reach, "right") - others.searchsorted(times - reach)

    return float(np.mean(within(_FAMILY_HOURS) - within(SEPARATION_HOURS)))
