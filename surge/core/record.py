"""The hourly water-level record that every stage starts from."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surge.core.arguments import whole_number
from surge.core.errors import SurgeError
from surge.core.facts import StationFacts
from surge.core.messages import Message, RecordNote
from surge.core.names import legible

EARTH_RADIUS_KM = 6371.0


class Span(NamedTuple):
    """A stretch of UTC time; both ends belong to it."""

    start: pd.Timestamp
    end: pd.Timestamp

    @property
    def hours(self) -> float:
        """How many hourly readings it holds, counting both ends."""
        return (self.end - self.start) / pd.Timedelta(hours=1) + 1


@dataclass(frozen=True)
class Station:
    """A tide gauge. Degrees north and east; anything unknown is None."""

    code: str | None = None
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None

    def __post_init__(self) -> None:
        for detail in ("code", "name"):  # Either may come from a file's name or an option.
            if isinstance(text := getattr(self, detail), str):
                object.__setattr__(self, detail, legible(text))

    @property
    def label(self) -> str:
        """Empty if the station has neither name nor code."""
        if self.name and self.code:
            return f"{self.name} ({self.code})"
        return self.name or self.code or ""

    @property
    def synthetic(self) -> bool:
        return "synthetic" in (self.name or "").lower()

    def distance_km(self, other: "Station") -> float | None:
        """The great-circle distance, or None unless both positions are known."""
        degrees = (self.latitude, self.longitude, other.latitude, other.longitude)
        known = [d for d in degrees if d is not None and math.isfinite(d)]
        return float(distances_km(*known)) if len(known) == len(degrees) else None


def distances_km(*degrees: ArrayLike) -> np.ndarray:
    """Great-circle distances, from a latitude and longitude to another latitude and longitude."""
    north, east, other_north, other_east = map(np.radians, degrees)
    across = np.cos(north) * np.cos(other_north) * np.sin((other_east - east) / 2) ** 2
    haversine = np.sin((other_north - north) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


@dataclass(frozen=True)
class Source:
    """Where part of a record came from, and whom to credit."""

    name: str
    span: Span
    credit: str | None = None


CANADIAN_CREDIT = "Fisheries and Oceans Canada"
GESLA_CREDIT = "GESLA"
UHSLC_CREDIT = "University of Hawaii Sea Level Center"


def facts_source(span: Span) -> Source:
    """A report shows the Canadian service's datums and heights, whoever gave the readings."""
    return Source("Datums and heights", span, CANADIAN_CREDIT)


def is_credited(credit: str, sources: Iterable[Source]) -> bool:
    """A source's credit may name several, as in "REFMAR, through GESLA"."""
    return any(credit in (source.credit or "") for source in sources)


@dataclass(frozen=True, eq=False)
class Record:
    """Water levels in metres at their true UTC times, at most one in each clock hour.

    Build one with `surge.read` or `surge.load`.

    Attributes
    ----------
    levels : Series
        The levels, indexed by time. Missing hours are absent.
    station : Station
        Its `code`, `name`, `latitude` and `longitude`, each None if unknown.
    datum : str or None
        The zero from which the levels are measured, as the source names it.
    sources : tuple of Source
        Where each part came from, and whom to credit.
    notes : tuple of str
        What was assumed or left out in reading the data.
    not_fetched : tuple of Span
        The spans that are missing only because they were never downloaded.
    origin : str
        The name of its file or folder, which labels a station that has no name.
    facts : StationFacts
        Land datums and reference heights, where a service gave them.

    Examples
    --------
    >>> times = pd.date_range("2003-09-29", periods=3, freq="h", tz="UTC")
    >>> surge.read(pd.Series([1.5, 2.1, 2.8], times), name="Synthetic")
    <Record Synthetic: 3 hours, 2003-09-29 to 2003-09-29>
    """

    levels: pd.Series
    station: Station = field(default_factory=Station)
    datum: str | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    not_fetched: tuple[Span, ...] = ()
    origin: str = "Unnamed station"
    facts: StationFacts = field(default_factory=StationFacts)

    def __post_init__(self) -> None:
        if not isinstance(self.station, Station):
            raise SurgeError(f"A Record's station must be a Station, not {self.station!r}.")
        if not (
            isinstance(self.levels, pd.Series)
            and self.levels.dtype.kind in "fiu"
            and isinstance(index := self.levels.index, pd.DatetimeIndex)
            and not index.hasnans
            and str(index.tz) == "UTC"
            and len(index) > 0
            and np.isfinite(self.levels.to_numpy(dtype=float)).all()
            and (np.diff(to_minutes(index) // 60) > 0).all()
        ):
            raise SurgeError(
                "A Record needs finite levels in UTC time order, at most one an hour. "
                "Pass the Series to surge.read, which puts it in that form."
            )

    @property
    def span(self) -> Span:
        return Span(self.levels.index[0], self.levels.index[-1])

    @property
    def label(self) -> str:
        return self.station.label or self.origin

    def between(
        self, first_year: int | None = None, last_year: int | None = None, *, year_start: int = 1
    ) -> "Record":
        """Cut the record to some whole years, in UTC.

        Parameters
        ----------
        first_year, last_year : int, optional
            Both are included. Without one, that end of the record stays.
        year_start : int, optional
            The month in which a year begins. With 7, the year 1978 runs to June 1979.

        Returns
        -------
        Record
            The readings of those years.

        Examples
        --------
        >>> times = pd.date_range("2003-12-31 23:00", periods=3, freq="h", tz="UTC")
        >>> surge.read(pd.Series([1.5, 2.1, 2.8], times)).between(2004).levels.tolist()
        [2.1, 2.8]
        """
        for year in (first_year, last_year):
            is_whole = isinstance(year, numbers.Real) and float(year).is_integer()
            if year is not None and (isinstance(year, bool) or not is_whole):
                raise SurgeError(f"A year must be a whole number, such as 1990, not {year!r}.")
        whole_number("year_start", year_start, 1, 12)
        first = first_year or block_year(self.span.start, year_start)
        last = last_year or block_year(self.span.end, year_start)
        years = block_years(self.levels.index, year_start)
        levels = self.levels[(years >= first) & (years <= last)]
        if levels.empty:
            raise SurgeError(
                f"{self.label} has no readings from {first} to {last}; "
                f"its record runs from {days_text(self.span)}."
            )
        unknown = (
            s
            for s in self.not_fetched
            if block_year(s.start, year_start) <= last and block_year(s.end, year_start) >= first
        )
        sources = self._sources_within(*levels.index[[0, -1]])
        return replace(self, levels=levels, sources=sources, not_fetched=tuple(unknown))

    def _sources_within(self, start: pd.Timestamp, end: pd.Timestamp) -> tuple[Source, ...]:
        kept = tuple(
            replace(source, span=Span(max(source.span.start, start), min(source.span.end, end)))
            for source in self.sources
            if source.span.start <= end and source.span.end >= start
        )
        shows_facts = self.facts != StationFacts() and is_credited(CANADIAN_CREDIT, self.sources)
        if shows_facts and not is_credited(CANADIAN_CREDIT, kept):
            return (*kept, facts_source(Span(start, end)))
        return kept

    def __repr__(self) -> str:
        return f"<Record {self.label}: {len(self.levels):,} hours, {days_text(self.span)}>"


def with_note(record: Record, message: Message) -> Record:
    return replace(record, notes=(*record.notes, RecordNote.of(message)))


def block_year(time: pd.Timestamp, year_start: int) -> int:
    """A year that begins in the month `year_start` is named for the calendar year of that month."""
    return int(time.year - (time.month < year_start))


def block_years(times: pd.DatetimeIndex, year_start: int) -> np.ndarray:
    return np.asarray(times.year - (times.month < year_start))


def to_minutes(times: pd.DatetimeIndex) -> np.ndarray:
    """Whole minutes since 1970, the form in which the numeric code handles time."""
    return times.asi8 // (np.timedelta64(1, "m") // np.timedelta64(1, times.unit))


def from_minutes(minutes: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((minutes * 60).astype("datetime64[s]"), tz="UTC", name="time")


def at_minute(minute: int) -> pd.Timestamp:
    return pd.Timestamp(int(minute) * 60, unit="s", tz="UTC")


def iso_text(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def span_text(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """As `exclude` and `keep` take it."""
    return f"{start:%Y-%m-%dT%H:%M}/{end:%Y-%m-%dT%H:%M}"


def days_text(span: Span) -> str:
    return f"{span.start:%Y-%m-%d} to {span.end:%Y-%m-%d}"
