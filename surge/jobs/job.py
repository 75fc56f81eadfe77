"""All that one analysis takes, and the choice of how to run it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from surge.analysis.checks.gaps import needs_a_neighbour
from surge.analysis.findings import Findings
from surge.analysis.pipeline import analyse_record
from surge.core.record import Record, Station
from surge.estimators.bayesian import MIN_YEARS_WITH_PRIOR
from surge.hurricanes.tracks import Tracks
from surge.infill.filled import fill_from_neighbours
from surge.infill.lengthened import lengthened
from surge.jobs.track_choice import choose_tracks
from surge.neighbours.neighbourhood import Neighbourhood
from surge.results.analysis import Analysis
from surge.settings import Settings
from surge.storms.watch import HOURS_A_YEAR


@dataclass(frozen=True)
class Job:
    """All that an analysis takes, read and checked.

    `data_dir` holds the hurricane tracks, and perhaps a gauge to suggest as a neighbour.
    """

    record: Record
    settings: Settings
    neighbours: Sequence[Record] = ()
    data_dir: Path | None = None

    def record_and_tracks(self) -> tuple[Record, Tracks | None]:
        data_dir = self.data_dir or Path("data")
        return choose_tracks(self.record, self.settings.hurricanes, data_dir, self.neighbours)

    def analyse(self) -> Analysis:
        return Analysis.of(replace(self._findings(), record_as_given=self.record))

    def _findings(self) -> Findings:
        record, tracks = self.record_and_tracks()
        if self.neighbours:
            return self._with_neighbours(record, tracks)
        analysis = analyse_record(record, self.settings, tracks)
        if self.data_dir and needs_a_neighbour(analysis):
            nearest = _nearest_stored(
                self.data_dir, analysis.station, long=analysis.headline is None
            )
            return replace(analysis, nearby=Neighbourhood(nearest=nearest))
        return analysis

    def _with_neighbours(self, record: Record, tracks: Tracks | None) -> Findings:
        extend = self.settings.extend
        # A logger's faults can defeat an analysis of it alone, and it could give no level anyway.
        is_short = record.span.hours < (MIN_YEARS_WITH_PRIOR - 1) * HOURS_A_YEAR
        if is_short and extend is not False:
            return lengthened(record, self.settings, self.neighbours, tracks=tracks)
        analysis = analyse_record(record, self.settings, tracks)
        if extend or (extend is None and analysis.headline is None):
            own = analysis if analysis.headline else None
            return lengthened(record, self.settings, self.neighbours, own, tracks)
        return replace(analysis, nearby=fill_from_neighbours(analysis, self.neighbours))


def _nearest_stored(
    data_dir: Path, station: Station, *, long: bool
) -> tuple[Station, float] | None:
    if not any(data_dir.glob("*.parquet")):
        return None
    from surge.store.folder import Store  # Slow to import, and needless for a file.

    store = Store(data_dir)
    return store.nearest_long(station) if long else next(iter(store.nearest(station)), None)
