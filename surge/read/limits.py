"""What no water-level record can be: checks that every source passes."""

from collections.abc import Callable

import numpy as np

from surge.core.errors import SurgeError
from surge.read.observations import Observations
from surge.read.sampling import LEAST_HOURLY_SHARE, LONGEST_HOURLY_STEP
from surge.support.phrases import duration

FIRST_YEAR, LAST_YEAR = 1700, 2200
MAX_SPAN_YEARS = 330

# The largest tides on Earth have a range of 16 m.
_WIDEST_RANGE_METRES = 25
_NARROWEST_RANGE_METRES = 0.02
_FEWEST_TO_JUDGE = 10


def check_years(seconds: np.ndarray, place: Callable[[int], str]) -> None:
    first, last = (np.datetime64(str(y), "s").astype(np.int64) for y in (FIRST_YEAR, LAST_YEAR + 1))
    outside = (seconds < first) | (seconds >= last)
    if outside.any():
        raise SurgeError(
            f"{place(int(outside.argmax()))} has a year outside {FIRST_YEAR}-{LAST_YEAR}. "
            "Correct the date, or delete the row."
        )


def check_span(minutes: np.ndarray) -> None:
    first, last = minutes[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    if (last - first).astype(int) > MAX_SPAN_YEARS:
        raise SurgeError(
            f"The record runs from {first} to {last}; the limit is {MAX_SPAN_YEARS} years. "
            "Look for a mistyped year."
        )


def check_plausible(observations: Observations) -> None:
    """Refuse readings that are too far apart for storms, or cannot be in the unit claimed."""
    steps = np.diff(np.sort(observations.minutes, kind="stable"))
    steps = steps[steps > 0]
    if len(steps) < _FEWEST_TO_JUDGE:
        return
    if (steps <= LONGEST_HOURLY_STEP).mean() < LEAST_HOURLY_SHARE:
        step = np.median(steps) / 60
        raise SurgeError(
            f"{observations.origin} has one value every {duration(step)}"
            f"{' (daily data)' if step == 24 else ''}. A storm's peak lasts an hour or two and the "
            "tide cannot be removed at that rate. Download hourly or finer values."
        )
    low, high = np.percentile(observations.levels, [10, 90])
    if high - low > _WIDEST_RANGE_METRES:
        raise SurgeError(
            f"The levels in {observations.origin} range over {high - low:,.0f} m, which no sea "
            "does. Check the unit: give --units, or --force-units if the file states a wrong one."
        )
    if 0 < high - low < _NARROWEST_RANGE_METRES and len(steps) > 1000 and np.median(steps) >= 60:
        raise SurgeError(
            f"The levels in {observations.origin} range over only {1000 * (high - low):.1f} mm. "
            "Check the unit: give --units, or --force-units if the file states a wrong one."
        )
