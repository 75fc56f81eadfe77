"""From readings at any rate, and with any clock's jitter, to at most one an hour."""

import numpy as np

from surge.core.messages import Message, caution, note
from surge.support.phrases import counted, year_ranges

# A stamp within this many minutes of the hour or half hour may be a clock's jitter.
MOST_JITTER_MINUTES = 5
# Readings that keep one offset for a week are on a schedule of their own, and stay where they are.
# One minute is never a schedule: it comes from cutting off the seconds.
_STEADY_READINGS = 168
# Steps of up to this many minutes count as hourly.
LONGEST_HOURLY_STEP = 90
# A record is sparse in a year where under this share of steps is hourly.
LEAST_HOURLY_SHARE = 0.05
_FEWEST_READINGS_TO_JUDGE_A_YEAR = 100
# Readings this far apart are meant as two hourly ones, even if they share a clock hour.
_SHORTEST_HOURLY_STEP = 40
# A change of schedule costs one reading, which is not worth a message.
_MOST_CROWDED_OUT = 3


def whole_minutes(seconds: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times to the nearest minute. Of readings within one minute, the nearest to it is kept.

    Copies of the same second all stay, so that they can be compared.
    """
    minutes = (seconds + 30) // 60
    if np.array_equal(60 * minutes, seconds):
        return minutes, levels
    offsets = seconds - 60 * minutes
    distance = 2 * np.abs(offsets) + (offsets < 0)  # A tie goes to the later reading.
    distinct, position = np.unique(minutes, return_inverse=True)
    nearest = np.full(len(distinct), distance.max())
    np.minimum.at(nearest, position, distance)
    keep = distance == nearest[position]
    if len(times := np.unique(seconds)) > 1:
        # Where the record is split into files, a nearer reading may be in the neighbouring file.
        keep &= (seconds != times[0]) | (2 * offsets <= times[1] - times[0])
        keep &= (seconds != times[-1]) | (-2 * offsets < times[-1] - times[-2])
    return minutes[keep], levels[keep]


def hourly(minutes: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first reading of each clock hour, from times in order without repeats.

    That is the sample on the hour wherever there is one. A mean would flatten the peaks.
    """
    minutes = without_jitter(minutes)
    first = _first_of_hour(minutes)
    return minutes[first], levels[first]


def without_jitter(minutes: np.ndarray) -> np.ndarray:
    """Move stamps such as 03:59 and 04:31 to the hour or half hour that they stand for."""
    if not (minutes % 30).any():
        return minutes
    steps = np.diff(minutes, prepend=minutes[0] - 60, append=minutes[-1] + 60)
    to_neighbour = np.minimum(steps[:-1], steps[1:])
    if to_neighbour.max() == 1:  # Every minute has its reading, so none can move.
        return minutes
    mended = minutes.copy()
    for mark in (0, 30):
        offsets = (minutes - mark + 30) % 60 - 30
        # In finer data, 03:59 is the true time of a reading between 03:58 and 04:00.
        alone = 2 * np.abs(offsets) < to_neighbour
        near = np.flatnonzero(alone & (np.abs(offsets) <= MOST_JITTER_MINUTES))
        offsets = offsets[near]
        run = np.cumsum(np.diff(offsets, prepend=offsets[:1]) != 0)
        steady = np.bincount(run)[run] >= min(_STEADY_READINGS, len(near))
        mended[near] -= np.where(steady & (np.abs(offsets) > 1), 0, offsets)
    return mended


def sampling_messages(minutes: np.ndarray) -> list[Message]:
    """What the user should know about taking hourly values from readings at these times."""
    mended = without_jitter(minutes)
    kept = _first_of_hour(mended)
    messages = []
    if moved := int((mended != minutes)[kept].sum()):
        most = int(np.abs(mended - minutes)[kept].max())
        text = (
            f"Moved {counted(moved, 'time')} by up to {counted(most, 'minute')} to the hour or "
            "half hour, taking the difference for the clock's jitter."
        )
        messages.append(note("clock-jitter", text, readings=moved, minutes=most))
    crowded_out = int((~kept[1:] & (np.diff(mended) >= _SHORTEST_HOURLY_STEP)).sum())
    if crowded_out > _MOST_CROWDED_OUT:
        text = (
            f"The times are irregular: {counted(crowded_out, 'hourly reading')} fell in the same "
            "clock hour as the one before, and were left out. If the clock wanders by more than "
            f"{MOST_JITTER_MINUTES} minutes, round the times to the hour."
        )
        messages.append(caution("irregular-times", text, readings=crowded_out))
    if sparse := _sparse_years(mended[kept]):
        text = (
            f"Readings in {year_ranges(sparse)} are less than hourly, and will have missed peaks."
        )
        messages.append(caution("sparse-readings", text, years=sparse))
    return messages


def _first_of_hour(minutes: np.ndarray) -> np.ndarray:
    hours = minutes // 60
    return np.diff(hours, prepend=hours[:1] - 1) > 0


def _sparse_years(minutes: np.ndarray) -> list[int]:
    first, last = minutes[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    years = np.arange(first, last + 2)
    bounds = np.searchsorted(minutes[1:], years.astype("datetime64[m]").astype(np.int64))
    hourly_so_far = np.append(0, np.cumsum(np.diff(minutes) <= LONGEST_HOURLY_STEP))
    readings, hourly_steps = np.diff(bounds), np.diff(hourly_so_far[bounds])
    sparse = hourly_steps < LEAST_HOURLY_SHARE * readings
    sparse &= readings > _FEWEST_READINGS_TO_JUDGE_A_YEAR
    return (years[:-1][sparse].astype(int) + 1970).tolist()
