"""Finding a station's earlier reports, so that no station or variable overwrites another.

A report is a station's if it has its code and name, or else repeats its readings. In doubt it is
not: a spare folder costs little, and a wrong yes overwrites another station's report.
"""

import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd

from surge.core.intervals import DAY
from surge.core.names import portable
from surge.core.record import Record, Station, to_minutes
from surge.report.stored import Stamp, is_of_a_table, station_of, stored_result
from surge.results.analysis import Analysis
from surge.support.strict_json import Result

# A file read again with its unit corrected must replace the report that was wrong.
_UNIT_FACTORS = (1, 0.3048, 1 / 0.3048, 10, 0.1)


def station_folders(out: Path, name: str, subject: Analysis | Record) -> dict[str, Path]:
    """The folders in which this station already has reports under `name`, by variable."""
    found: dict[str, Path] = {}
    stems = dict.fromkeys((name, portable(name)))  # Earlier releases used the name as it is.
    for folder in (f for stem in stems for f in (out / stem, *sorted(out.glob(f"{stem}-*")))):
        stamp = Stamp.read(folder)
        result = stored_result(folder) if stamp.name == name else None
        if result and _is_same_station(subject, result, stamp):
            found.setdefault(result["settings"]["variable"], folder)
    return found


# Enough that any two years of a century hold `_MIN_SHARED_READINGS` of them.
_SAMPLE_SIZE = 500


def sample_readings(record: Record) -> list[tuple[int, float]]:
    sample = record.levels.iloc[:: math.ceil(len(record.levels) / _SAMPLE_SIZE)]
    return list(zip(to_minutes(sample.index).tolist(), sample.round(5).tolist(), strict=True))


def _is_same_station(subject: Analysis | Record, result: Result, stamp: Stamp) -> bool:
    """Whether `result` and `stamp`, from one folder, are of the station of `subject`."""
    if isinstance(subject, Record):
        return _is_same_record(subject, result, stamp)
    if subject.record is None:
        return is_of_a_table(result) and _has_same_maxima(subject.years["maximum"], result)
    if _is_same_record(subject.record, result, stamp):
        return True
    # The first release kept no readings, so its reports are known by their yearly peaks.
    stored = station_of(result)
    if stamp.readings or _have_different_codes(subject.station, stored):
        return False
    could_be = bool(subject.station.code and stored.code) or _are_near(subject.station, stored)
    return could_be and _has_same_peaks(subject.surge, result)


def _is_same_record(record: Record, result: Result, stamp: Stamp) -> bool:
    station, stored = record.station, station_of(result)
    if _have_different_codes(station, stored):
        return False
    is_named_alike = (station.code, station.name) == (stored.code, stored.name)
    if station.label and is_named_alike and _are_near(station, stored):
        return True
    return _has_same_readings(record, stamp.readings)


def _have_different_codes(one: Station, other: Station) -> bool:
    return bool(one.code and other.code and one.code.lower() != other.code.lower())


# About 10 km. Sources round a gauge's position, and gauges move within a harbour.
_POSITION_TOLERANCE_DEGREES = 0.1


def _are_near(one: Station, other: Station) -> bool:
    pairs = ((one.latitude, other.latitude), (one.longitude, other.longitude))
    return all(
        a is None or b is None or abs(a - b) <= _POSITION_TOLERANCE_DEGREES for a, b in pairs
    )


# With fewer readings in common, two gauges could agree by chance.
_MIN_SHARED_READINGS = 10
# Half the last digit that gauges report, so only the same reading agrees.
_READING_TOLERANCE_METRES = 0.0005
# Providers revise a few old values, so not every reading need agree.
_MIN_AGREEING_READINGS_SHARE = 0.9


def _has_same_readings(record: Record, readings: list[tuple[int, float]]) -> bool:
    """Whether the record repeats the sample: by the clock, or counted from the first reading.

    The second recognises a file whose time zone has been corrected.
    """
    if not readings:
        return False
    minutes, levels = map(np.array, zip(*readings, strict=True))
    ours = pd.Series(record.levels.to_numpy(), to_minutes(record.levels.index))
    later = int(ours.index[0] - minutes[0])
    for shift, factor in itertools.product({0, later if abs(later) <= DAY else 0}, _UNIT_FACTORS):
        differences = (ours.reindex(minutes + shift) - factor * levels).dropna()
        agreeing = differences.abs() <= _READING_TOLERANCE_METRES
        if (
            len(agreeing) >= _MIN_SHARED_READINGS
            and agreeing.mean() >= _MIN_AGREEING_READINGS_SHARE
        ):
            return True
    return False


def _has_same_maxima(maxima: pd.Series, result: Result) -> bool:
    stored = pd.Series({year["year"]: year["maximum"] for year in result["years"]}, dtype=float)
    # A table's unit is unknown, so only the rounding of result.json is allowed for.
    return _maxima_agree(maxima, stored, 1e-7 * stored.abs().max())


# A year's peak moves by about this much when the tide is fitted to a longer record.
_PEAK_TOLERANCE_METRES = 0.03


def _has_same_peaks(values: pd.Series, result: Result) -> bool:
    """Values are compared at the stored times, which holds however the years are now cut."""
    peaks = {year["time"]: year["maximum"] for year in result["years"] if year["time"]}
    stored = pd.Series(list(peaks.values()), pd.to_datetime(list(peaks), utc=True), dtype=float)
    return _maxima_agree(values, stored, _PEAK_TOLERANCE_METRES)


# With fewer yearly maxima in common, two tables could.
_MIN_SHARED_MAXIMA = 3
# Maxima are few, and the last may have been of an unfinished year.
_MIN_AGREEING_MAXIMA_SHARE = 0.6


def _maxima_agree(ours: pd.Series, stored: pd.Series, tolerance: float) -> bool:
    agreeing = (ours.reindex(stored.index) - stored).dropna().abs() <= tolerance
    fewest = min(_MIN_SHARED_MAXIMA, ours.count(), stored.count())
    return len(agreeing) >= fewest and bool(agreeing.mean() >= _MIN_AGREEING_MAXIMA_SHARE)
