"""Least-squares harmonic analysis: level = tide + mean level + surge."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Record, to_minutes
from surge.tide.astronomy import CYCLES_PER_HOUR, NAMES, Waves
from surge.tide.constituents import candidates, columns_of, resolvable
from surge.tide.mean_level import MEAN_LEVELS, smoothed


@dataclass(frozen=True, eq=False)
class Tide:
    """A record taken apart: `observed = predicted + mean_level + residual`, in metres.

    The series cover every reading, also those that the fit did not use. `constituents` has each
    one's period in hours, amplitude in metres and Greenwich phase lag in degrees, largest first.
    """

    observed: pd.Series
    predicted: pd.Series
    mean_level: pd.Series
    residual: pd.Series
    constituents: pd.DataFrame
    latitude: float

    def predict(self, minutes: np.ndarray) -> np.ndarray:
        """The tide about the mean level, at most one time in each hour of minutes since 1970."""
        return predict(self.constituents, minutes, self.latitude)

    def __repr__(self) -> str:
        largest = self.constituents["amplitude"].head(3).items()
        amplitudes = ", ".join(f"{name} {amplitude:.2f} m" for name, amplitude in largest)
        return f"<Tide of {len(self.constituents)} constituents: {amplitudes}, ...>"


def predict(constituents: pd.DataFrame, minutes: np.ndarray, latitude: float) -> np.ndarray:
    indices = np.array([NAMES.index(name) for name in constituents.index])
    amplitudes = constituents["amplitude"] * np.exp(-1j * np.radians(constituents["phase"]))
    return Waves.at(minutes, indices, latitude).sum(amplitudes.to_numpy())


def fit_tide(record: Record, *, mean_level: str = "loess") -> Tide:
    """Fit the tide and the mean level (`loess`, `linear` or `annual`) to a record."""
    return TideModel(record, mean_level).fit()


class TideModel:
    """A record's astronomy, kept so that refits without some readings are cheap."""

    def __init__(self, record: Record, mean_level: str) -> None:
        latitude = record.station.latitude
        if latitude is None:
            raise SurgeError(
                "The record states no latitude, which the tide's nodal corrections need. "
                "Give it in degrees north with --lat (in Python, lat=)."
            )
        if mean_level not in MEAN_LEVELS:
            raise SurgeError(f"Unknown mean level {mean_level!r}: use {', '.join(MEAN_LEVELS)}.")
        self._record, self._latitude = record, latitude
        self._smoother = MEAN_LEVELS[mean_level]
        self._minutes = to_minutes(record.levels.index)
        self._candidates = candidates(np.ptp(self._minutes) / 60, len(self._minutes))
        self._waves = Waves.at(self._minutes, self._candidates, latitude)

    def fit(self, used: np.ndarray | None = None) -> Tide:
        """Fit to the readings where `used` is true, or to all."""
        levels = self._record.levels.to_numpy(dtype=float)
        used = np.ones(len(levels), dtype=bool) if used is None else used
        kept_minutes = self._minutes[used]
        span_hours = np.ptp(kept_minutes) / 60 if len(kept_minutes) else 0
        separated = candidates(span_hours, len(kept_minutes))
        waves = self._waves
        if len(separated) < len(self._candidates):
            waves = Waves.at(self._minutes, separated, self._latitude)
        time = (self._minutes - kept_minutes.mean()) / (60 * span_hours)

        def products(values: np.ndarray) -> np.ndarray:
            values = values * used
            return np.concatenate([[values.sum(), values @ time], waves.project(values)])

        gram = np.pad(waves.gram(used), (2, 0))
        gram[:2] = products(np.ones(len(levels))), products(time)
        gram[:, :2] = gram[:2].T
        positions = resolvable(gram, separated)
        columns = columns_of(positions)

        def solve(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            solution = np.zeros(len(gram))
            solution[columns] = np.linalg.solve(
                gram[np.ix_(columns, columns)], products(values)[columns]
            )
            return solution[0] + solution[1] * time, solution[2:].view(complex).conj()

        mean, amplitudes = solve(levels)
        predicted = waves.sum(amplitudes)
        if self._smoother:
            # A curved mean level leaks into the long-period tides, so fit them again without it.
            mean = smoothed(self._smoother, self._minutes, levels - predicted, used)
            _, amplitudes = solve(levels - mean)
            predicted = waves.sum(amplitudes)
            mean = smoothed(self._smoother, self._minutes, levels - predicted, used)

        index = self._record.levels.index
        return Tide(
            self._record.levels,
            pd.Series(predicted, index, name="tide"),
            pd.Series(mean, index, name="mean_level"),
            pd.Series(levels - predicted - mean, index, name="surge"),
            _constituent_table(separated[positions], amplitudes[positions]),
            self._latitude,
        )


def _constituent_table(indices: np.ndarray, amplitudes: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "period": 1 / CYCLES_PER_HOUR[indices],
            "amplitude": np.abs(amplitudes),
            "phase": -np.degrees(np.angle(amplitudes)) % 360,
        },
        index=pd.Index([NAMES[index] for index in indices], name="constituent"),
    )
    return table.sort_values("amplitude", ascending=False)
