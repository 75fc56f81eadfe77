"""A site's record, screened and compared with one long gauge."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Record, Span, to_minutes
from surge.neighbours.comparison import (
    MIN_SHARED_DAYS,
    Comparison,
    UnusableNeighbourError,
    watched_days,
)
from surge.neighbours.link import best_lag, surge_at
from surge.neighbours.logger import Logger
from surge.neighbours.response import Response
from surge.screen.screening import Screening, in_spans, screened, unscreened


@dataclass(frozen=True, eq=False)
class Site:
    """The `record` with a logger's faults mended, and its tide `before` and `after` screening."""

    record: Record
    before: Screening
    after: Screening
    comparison: Comparison

    @classmethod
    def with_own_tide(cls, record: Record, own: Screening, neighbour: Screening) -> "Site":
        """For a record that is long enough to know its tide and to be screened alone."""
        _require_shared_days(own.surge.index, neighbour)
        comparison = Comparison.between(own, neighbour, best_lag(own.surge, neighbour.surge))
        comparison.require_agreement()
        return cls(record, own, own, comparison)

    @classmethod
    def with_borrowed_tide(
        cls,
        record: Record,
        neighbour: Screening,
        *,
        screen: bool,
        exclude: Sequence[Span],
        keep: Sequence[Span],
    ) -> "Site":
        """For a record too short for that: its tide is derived from the neighbour's."""
        used = ~in_spans(record.levels.index, exclude)
        _require_shared_days(record.levels.index[used], neighbour)
        logger = Logger(Response(record, neighbour), used)
        if screen:
            logger = logger.repaired()
            _require_enough_left(logger)
        response = logger.response.at_best_lag(logger.used)
        before = after = unscreened(response.record, response, exclude)
        if screen:
            after = _screened(replace(logger, response=response), before, keep)
        comparison = Comparison.between(after, neighbour, response.surge_lag)
        comparison.require_no_flood()
        comparison.require_agreement()
        return cls(response.record, before, after, comparison)


def _screened(logger: Logger, before: Screening, keep: Sequence[Span]) -> Screening:
    """Apply the ordinary screening too, since a logger can have the faults of any gauge."""
    times = logger.record.levels.index
    used = logger.used | (before.used & in_spans(times, keep))
    flags = tuple(flag for flag in logger.flags if not used[times.get_loc(flag.start)])
    start = before
    if flags:
        start = Screening(logger.response.fit(used), used, before.flags + flags)
    try:
        return screened(logger.record, logger.response, start, keep)
    except SurgeError as error:
        raise UnusableNeighbourError(
            f"Beside it, this record cannot be screened. {error}"
        ) from error


def _require_shared_days(times: pd.DatetimeIndex, neighbour: Screening) -> None:
    minutes = to_minutes(times)
    shared = minutes[np.isfinite(surge_at(neighbour.surge, minutes))] if len(minutes) else minutes
    if (days := watched_days(shared)) < MIN_SHARED_DAYS - 1 / 24:
        raise UnusableNeighbourError(
            f"It shares {np.floor(days):.0f} days of readings with this record, and needs "
            f"{MIN_SHARED_DAYS}."
        )


# This number of shared days must be left once the logger's faults are out. Losing a few of them
# still leaves the tide known well enough.
_MIN_SOUND_DAYS = 24
# A sensor that is dry for more of the time sees too little of the tide to fix its shape and mean.
_MAX_DRY_SHARE = 0.35


def _require_enough_left(logger: Logger) -> None:
    if logger.dry_share > _MAX_DRY_SHARE:
        raise UnusableNeighbourError(
            f"The sensor here is dry at low water, for {logger.dry_share:.0%} of the time, which "
            "leaves too little of the tide to compare. Set the logger lower."
        )
    minutes = to_minutes(logger.record.levels.index)[logger.used & logger.response.shared]
    if (days := watched_days(minutes)) < _MIN_SOUND_DAYS:
        raise UnusableNeighbourError(
            f"Without the logger's faults, it shares only {np.floor(days):.0f} days of readings "
            f"with this record, and needs {_MIN_SOUND_DAYS}."
        )
