"""Finding a record's storms, and weighting them for the seasons watched and for clustering."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surge.storms.watch import HOURS_A_YEAR, MAX_WATCHED_GAP_HOURS, Watch
from surge.support.arrays import highest_between

# Peaks closer than this belong to one storm.
SEPARATION_HOURS = 72


# No real gauge that we measured had a larger factor.
_MAX_CLUSTERING_FACTOR = 2.0


def clustering_factor(hours: np.ndarray, years: float) -> float:
    """1 for storms that come independently, and about 2 if they all come in pairs.

    It is 1 plus the number of other storms within three weeks of a storm, beyond those that the
    same weeks hold in an average other year. `years` is how often such weeks were watched.
    """
    in_same_year = _mean_storms_nearby(hours, np.sort(hours))
    dates = np.sort(hours % HOURS_A_YEAR)
    around_the_year = np.concatenate([dates - HOURS_A_YEAR, dates, dates + HOURS_A_YEAR])
    in_other_years = _mean_storms_nearby(dates, around_the_year) - in_same_year
    surplus = in_same_year - in_other_years / max(years - 1, 1)
    # Chance alone gives a short record some surplus, so two standard errors are taken off.
    standard_error = np.sqrt(2 * in_same_year / len(hours))
    return float(np.clip(1 + surplus - 2 * standard_error, 1, _MAX_CLUSTERING_FACTOR))


# Storms this close in time may be one cluster: a stormy pattern of weather holds for about this
# long.
_CLUSTER_HOURS = 21 * 24


def _mean_storms_nearby(times: np.ndarray, others: np.ndarray) -> float:
    """The mean number of `others` close enough to cluster with a storm, but not to be it."""

    def within(reach: int) -> np.ndarray:
        return others.searchsorted(times + reach, "right") - others.searchsorted(times - reach)

    return float(np.mean(within(_CLUSTER_HOURS) - within(SEPARATION_HOURS)))


# The three thresholds are set to leave these numbers of storms for each watched year. No one
# threshold is right, and the level jumps by several percent from one to the next, so the fits of
# all three are pooled.
STORMS_A_YEAR = (3, 4, 6)
# Each threshold leaves at least this number of storms, since fewer cannot fix a scale and a shape.
MIN_STORMS = 8


@dataclass(frozen=True, eq=False)
class Storms:
    """The peaks above the last of the falling `thresholds`, with times in hours since 1970.

    `rates` is what each adds to the yearly rate of storms. Where `censored` is true a gap cut the
    storm off, and its peak is only a lower bound.
    """

    hours: np.ndarray
    peaks: np.ndarray
    rates: np.ndarray
    censored: np.ndarray
    thresholds: tuple[float, ...]

    @property
    def threshold(self) -> float:
        return self.thresholds[-1]

    @property
    def excesses(self) -> np.ndarray:
        return self.peaks - self.threshold

    @property
    def rate(self) -> float:
        return float(self.rates.sum())

    @cached_property
    def weights(self) -> np.ndarray:
        """In proportion to `rates`, and summing to the number of independent storms they are worth.

        Unequal weights make that number smaller (Kish's formula), and so do storms in clusters.
        """
        clustering = clustering_factor(self.hours, years=1 / float(np.median(self.rates)))
        return self.rates * self.rates.sum() / (self.rates**2).sum() / clustering

    def by_threshold(self) -> list["Storms"]:
        return [
            replace(self.only(self.peaks > threshold), thresholds=(threshold,))
            for threshold in self.thresholds
        ]

    def only(self, chosen: np.ndarray) -> "Storms":
        columns = (self.hours, self.peaks, self.rates, self.censored)
        hours, peaks, rates, censored = (column[chosen] for column in columns)
        return Storms(hours, peaks, rates, censored, self.thresholds)

    @property
    def can_be_fitted(self) -> bool:
        """Lower bounds alone fix no tail, so most of the largest storms must be whole."""
        largest = self.peaks > self.thresholds[0]
        whole = self.peaks[largest & ~self.censored]
        return len(np.unique(whole)) >= MIN_STORMS // 2 and 2 * len(whole) >= largest.sum()

    def with_largest_censored(self, among: np.ndarray) -> "Storms":
        censored = self.censored.copy()
        if among.any():
            censored[np.where(among, self.peaks, -np.inf).argmax()] = True
        return replace(self, censored=censored)

    def with_missed_storm(self, hour: int, at_least: float) -> "Storms":
        """Add a storm that the gauge did not record, of which a lower bound is known."""
        return Storms(
            np.append(self.hours, hour),
            np.append(self.peaks, at_least),
            np.append(self.rates, np.median(self.rates)),
            np.append(self.censored, True),
            self.thresholds,
        )


def find_storms(hours: np.ndarray, values: np.ndarray, watch: Watch) -> Storms | None:
    """The storms among `values`, which stand at rising `hours`; None if they are too few to fit."""
    peaks = local_peaks(hours, values)
    if len(peaks) <= MIN_STORMS:
        return None
    counts = np.clip(np.multiply(STORMS_A_YEAR, watch.years).round(), MIN_STORMS, len(peaks) - 1)
    thresholds = np.sort(values[peaks])[::-1][counts.astype(int)]
    peaks = peaks[values[peaks] > thresholds[-1]]
    storms = Storms(
        hours[peaks],
        values[peaks],
        watch.yearly_rates(hours[peaks]),
        _is_cut_off_by_gap(hours, values, peaks, watch, thresholds[-1]),
        tuple(thresholds.tolist()),
    )
    return storms if storms.can_be_fitted else None


def _is_cut_off_by_gap(
    hours: np.ndarray, values: np.ndarray, peaks: np.ndarray, watch: Watch, threshold: float
) -> np.ndarray:
    """Whether a long gap lies close to each peak, with the water still high at the gap's edge.

    A storm that was seen to rise and fall is whole, however soon a gap follows.
    """
    edges = watch.nearest_edges(hours[peaks])
    after = np.searchsorted(hours, edges, side="right") - 1
    last_seen = np.where(edges > hours[peaks], after, np.searchsorted(hours, edges))
    is_close = np.abs(edges - hours[peaks]) < MAX_WATCHED_GAP_HOURS
    return is_close & (values[last_seen] > threshold)


def local_peaks(hours: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The positions of the values that are the highest within `SEPARATION_HOURS` either side."""
    # Only the highest value of a stretch of that length can be one, which leaves few to check.
    stretch_starts = np.flatnonzero(np.diff(hours // SEPARATION_HOURS, prepend=-np.inf))
    candidates = highest_between(values, np.append(stretch_starts, len(values)))

    first = np.searchsorted(hours, hours[candidates] - SEPARATION_HOURS)
    past_last = np.searchsorted(hours, hours[candidates] + SEPARATION_HOURS, side="right")
    windows = np.column_stack([first, past_last]).ravel()
    highest_near = np.maximum.reduceat(np.append(values, -np.inf), windows)[::2]
    peaks = candidates[values[candidates] == highest_near]
    # Of equal peaks in one storm, the first stands for it.
    return peaks[np.diff(hours[peaks], prepend=-np.inf) > SEPARATION_HOURS]
