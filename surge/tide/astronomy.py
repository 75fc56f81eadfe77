"""UTide's constituents and astronomy, evaluated once a day instead of once an hour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surge.tide.utide_tables import FUV, ut_constants

MINUTES_PER_DAY = 1440

_UTIDE_DAY_OF_1970 = 719163

NAMES: list[str] = [str(name) for name in ut_constants.const.name]
CYCLES_PER_HOUR: np.ndarray = ut_constants.const.freq
# For each constituent, the distance in cycles an hour to the one that it must be told apart from.
SEPARATION: np.ndarray = ut_constants.const.df


# The mean and the trend are fitted as one more wave, of this frequency. It is slow enough that its
# cosine is 1 and its sine is in proportion to the time.
_TREND_RADIANS_PER_HOUR = 2.0**-60


@dataclass(frozen=True, eq=False)
class Waves:
    """The unit waves of some constituents, with nodal corrections, at given times.

    Times are laid out in rows of 24 hours. A wave at hour h of row d is the real part of
    `at_row[d] * advance[h]`, so sums over a record become small matrix products. Readings on the
    half hour get rows of their own, and so keep their true times.

    The first wave is a straight line, whose two columns are 1 and the hours since the first row.
    """

    at_row: np.ndarray
    advance: np.ndarray
    cells: np.ndarray
    line_origin: int

    @classmethod
    def at(cls, minutes: np.ndarray, constituents: np.ndarray, latitude: float) -> "Waves":
        hours = minutes // 60
        hour_of_day = hours - hours // 24 * 24
        row_start = minutes - 60 * hour_of_day
        changes = np.flatnonzero(np.diff(row_start, prepend=row_start[0] - 1))
        starts, row_of_run = np.unique(row_start[changes], return_inverse=True)
        cells = np.repeat(24 * row_of_run, np.diff(changes, append=len(minutes))) + hour_of_day
        at_row = np.empty((len(starts), 1 + len(constituents)), dtype=complex)
        at_row[:, 0] = 1 + 1j * _TREND_RADIANS_PER_HOUR * (starts - starts[0]) / 60
        _fill_phasors(at_row[:, 1:], starts, constituents, latitude)
        cycles = np.append(_TREND_RADIANS_PER_HOUR / (2 * np.pi), CYCLES_PER_HOUR[constituents])
        return cls(at_row, _unit_phasor(np.outer(np.arange(24), cycles)), cells, starts[0])

    def sum(self, amplitudes: np.ndarray) -> np.ndarray:
        """The tide that the constituents' complex `amplitudes` make at each time."""
        by_hour = (self.advance * np.append(0, amplitudes)).conj()
        return (_as_real(self.at_row) @ _as_real(by_hour).T).take(self.cells)

    def project(self, values: np.ndarray) -> np.ndarray:
        """The product of `values` with each cosine and sine column, interleaved."""
        by_hour = (self._grid(values).T @ _as_real(self.at_row)).view(complex)
        products = _as_real((by_hour * self.advance).sum(axis=0))
        products[1] /= _TREND_RADIANS_PER_HOUR
        return products

    def gram(self, used: np.ndarray) -> np.ndarray:
        """The matrix of the normal equations: each column times each, over the `used` times."""
        present = self._grid(used)
        mostly_present = present.sum(axis=1) > 12
        rows = _as_real(self.at_row[~mostly_present])
        # Each hour turns every cosine and sine pair by a fixed angle.
        whole_days, gram = self._all_days - rows.T @ rows, np.zeros((rows.shape[1],) * 2)
        for hour, turn in enumerate(self.advance):
            lacking = _as_real(self.at_row[mostly_present & ~present[:, hour]])
            extra = _as_real(self.at_row[~mostly_present & present[:, hour]])
            unturned = whole_days - lacking.T @ lacking + extra.T @ extra
            half_turned = _as_real(unturned.view(complex) * turn)
            gram += _as_real(np.ascontiguousarray(half_turned.T).view(complex) * turn)
        gram[1] /= _TREND_RADIANS_PER_HOUR
        gram[:, 1] /= _TREND_RADIANS_PER_HOUR
        return gram

    @cached_property
    def _all_days(self) -> np.ndarray:
        """The costly part of `gram`, which a refit without some readings can reuse."""
        return _as_real(self.at_row).T @ _as_real(self.at_row)

    def _grid(self, values: np.ndarray) -> np.ndarray:
        grid = np.zeros(len(self.at_row) * 24, dtype=values.dtype)
        grid[self.cells] = values
        return grid.reshape(-1, 24)


def _as_real(numbers: np.ndarray) -> np.ndarray:
    """Complex numbers as real and imaginary parts, side by side."""
    return np.ascontiguousarray(numbers).view(float)


def _unit_phasor(cycles: np.ndarray) -> np.ndarray:
    """The complex number of size 1 whose phase is this number of cycles."""
    return np.exp(2j * np.pi * cycles)


# Nodal corrections are computed at this spacing and interpolated. The quickest nodal terms take
# about two years, so that costs under 0.1 mm.
_NODAL_STEP_DAYS = 16
# Phasors are computed for this number of rows at a time, which fits in the processor's cache.
_CHUNK_ROWS = 256


def _fill_phasors(
    phasors: np.ndarray, minutes: np.ndarray, constituents: np.ndarray, latitude: float
) -> None:
    """Each constituent's phasor at `minutes`, with the nodal terms of the following midday."""
    step = _NODAL_STEP_DAYS * MINUTES_PER_DAY
    node, since_node = np.divmod(minutes, step)
    nodes = np.unique(np.concatenate([node, node + 1]))
    days = nodes * float(_NODAL_STEP_DAYS) + _UTIDE_DAY_OF_1970
    # UTide treats the tropics within 5 degrees as 5 degrees, but divides by zero at the equator.
    factor, shift, argument = FUV(days, days[0], constituents, latitude or 5.0, [False] * 4)
    nodal, astronomical = factor * _unit_phasor(shift), _unit_phasor(argument)
    at_node = nodal[:-1] * astronomical[:-1]
    change = np.diff(nodal, axis=0) * astronomical[:-1]

    offsets, offset = np.unique(since_node, return_inverse=True)
    turns = _unit_phasor(np.outer(offsets / 60, CYCLES_PER_HOUR[constituents]))
    before, share = np.searchsorted(nodes, node), (since_node[:, None] + 11.5 * 60) / step
    for first in range(0, len(minutes), _CHUNK_ROWS):
        rows = slice(first, first + _CHUNK_ROWS)
        unturned = at_node[before[rows]] + share[rows] * change[before[rows]]
        np.multiply(unturned, turns[offset[rows]], out=phasors[rows])
