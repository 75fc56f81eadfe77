"""Least-squares harmonic analysis: level = tide + mean level + surge."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.arguments import one_of
from surge.core.errors import SurgeError
from surge.core.python_terms import for_python_callers
from surge.core.record import Record, to_minutes
from surge.tide.astronomy import CYCLES_PER_HOUR, NAMES, Waves
from surge.tide.constituents import candidates, columns_of, resolvable
from surge.tide.mean_level import MEAN_LEVELS, Days


@dataclass(frozen=True)
class Reference:
    """The sea level that `--variable level` stands at: the smoothed one, in the last year observed.

    `year` is the middle of its readings, as a fraction. `mean_level` is on the record's datum.
    """

    year: float
    mean_level: float


@dataclass(frozen=True, eq=False)
class Tide:
    """A record taken apart: `observed = predicted + mean_level + residual`, in metres.

    Attributes
    ----------
    observed, predicted, mean_level, residual : pandas.Series
        The level, the tide, the slowly changing mean level, and the surge. They cover every
        reading, also those that the fit did not use.
    constituents : pandas.DataFrame
        Each constituent's `period` in hours, `amplitude` in metres and `phase` (its Greenwich
        phase lag) in degrees, the largest first.
    latitude : float
        Degrees north.
    reference : Reference or None
        For a tide that is taken from a long gauge, the mean level here in that gauge's last year.

    Examples
    --------
    >>> from surge.tide import fit_tide
    >>> tide = fit_tide(surge.demo_record().between(2020, 2024))
    >>> list(tide.constituents.index[:3])
    ['M2', 'N2', 'S2']
    """

    observed: pd.Series
    predicted: pd.Series
    mean_level: pd.Series
    residual: pd.Series
    constituents: pd.DataFrame
    latitude: float
    reference: Reference | None = None

    def predict(self, minutes: np.ndarray) -> np.ndarray:
        """The tide at any times, observed or not.

        Parameters
        ----------
        minutes : numpy.ndarray of int
            Whole minutes since 1970 in UTC.

        Returns
        -------
        numpy.ndarray
            Metres above the mean level.

        Examples
        --------
        >>> from surge.tide import fit_tide
        >>> tide = fit_tide(surge.demo_record().between(2020, 2024))
        >>> day = np.arange("2030-01-01", "2030-01-02", 10, dtype="datetime64[m]")
        >>> tide.predict(day.astype(int)).shape
        (144,)
        """
        return predict(self.constituents, minutes, self.latitude)

    def __repr__(self) -> str:
        largest = self.constituents["amplitude"].head(3).items()
        amplitudes = ", ".join(f"{name} {amplitude:.2f} m" for name, amplitude in largest)
        return f"<Tide of {len(self.constituents)} constituents: {amplitudes}, ...>"


def predict(constituents: pd.DataFrame, minutes: np.ndarray, latitude: float) -> np.ndarray:
    minutes = np.asarray(minutes)
    if minutes.ndim != 1 or minutes.dtype.kind != "i":
        raise SurgeError(
            "A tide is predicted at a list of whole minutes since 1970. For NumPy times in UTC, "
            'pass times.astype("datetime64[m]").astype(int).'
        )
    if not len(minutes):
        return np.empty(0)
    indices = np.array([NAMES.index(name) for name in constituents.index])
    amplitudes = constituents["amplitude"] * np.exp(-1j * np.radians(constituents["phase"]))
    return Waves.at(minutes, indices, latitude).sum(amplitudes.to_numpy())


@for_python_callers
def fit_tide(record: Record, *, mean_level: str = "loess") -> Tide:
    """Split a record into tide, mean level and surge, by least squares and without screening.

    The constituents and their astronomy are UTide's. Only those that the readings
    can tell apart are fitted.

    Parameters
    ----------
    record : Record
        From `surge.read` or `surge.load`. It must have a latitude, and span 30 days or more.
    mean_level : {"loess", "linear", "annual"}
        How the mean level may change: along a smooth curve, along a straight line, or as a
        running one-year mean.

    Returns
    -------
    Tide
        The tide, the mean level, the surge and the constituents.

    Examples
    --------
    >>> from surge.tide import fit_tide
    >>> tide = fit_tide(surge.demo_record().between(2020, 2024))
    >>> print(f"{tide.constituents.loc['M2', 'amplitude']:.2f} m")
    3.03 m
    """
    return TideModel(record, mean_level).fit()


class TideModel:
    """A record's astronomy, kept so that refits without some readings are cheap."""

    def __init__(self, record: Record, mean_level: str) -> None:
        if not isinstance(record, Record):
            raise SurgeError(
                f"The tide is fitted to a Record, not to a {type(record).__name__}. Make one from "
                "a file or a Series with surge.read(source, lat=...)."
            )
        latitude = record.station.latitude
        if latitude is None:
            raise SurgeError(
                "The record states no latitude, which the tide's nodal corrections need. "
                "Give it in degrees north with --lat."
            )
        if not (np.isreal(latitude) and abs(latitude) <= 90):
            raise SurgeError(f"The latitude must be from -90 to 90 degrees, not {latitude!r}.")
        self._record, self._latitude = record, latitude
        self._smoother = MEAN_LEVELS[one_of("mean level", mean_level, MEAN_LEVELS)]
        self._minutes = to_minutes(record.levels.index)
        self._days = Days(self._minutes)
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
        # Time is counted from the middle of the readings, so that the trend is free of the mean.
        middle = kept_minutes.mean()
        centred = np.eye(2 + 2 * len(separated))
        centred[1, :2] = (waves.line_origin - middle) / 60 / span_hours, 1 / span_hours
        gram = centred @ waves.gram(used) @ centred.T
        positions = resolvable(gram, separated)
        columns = columns_of(positions)

        def solve(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            solution, products = np.zeros(len(gram)), centred @ waves.project(values * used)
            solution[columns] = np.linalg.solve(gram[np.ix_(columns, columns)], products[columns])
            return solution[:2], solution[2:].view(complex).conj()

        (level, rise), amplitudes = solve(levels)
        predicted = waves.sum(amplitudes)
        if self._smoother:
            # A curved mean level leaks into the long-period tides, so fit them again without it.
            mean = self._days.smoothed(self._smoother, levels - predicted, used)
            _, amplitudes = solve(levels - mean)
            predicted = waves.sum(amplitudes)
            mean = self._days.smoothed(self._smoother, levels - predicted, used)
        else:
            mean = level + rise * (self._minutes - middle) / (60 * span_hours)

        index = self._record.levels.index
        return Tide(
            self._record.levels,
            pd.Series(predicted, index, name="tide", copy=False),
            pd.Series(mean, index, name="mean_level", copy=False),
            pd.Series(levels - predicted - mean, index, name="surge", copy=False),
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
