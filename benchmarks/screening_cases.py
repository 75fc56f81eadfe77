"""The records on which `benchmarks.thresholds` tries each threshold, and what is judged in them."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

import surge
from benchmarks.screening import STATIONS, record_named
from benchmarks.screening_fills import STATIONS as FILL_STATIONS
from benchmarks.screening_storms import STATIONS as STORM_STATIONS
from surge.core.record import Record
from surge.screen import screen
from surge.screen.grid import YEAR, runs
from surge.study.gauges import read_events
from tests import faults
from tests.records import REAL, real_record, unflagged_whitby
from tests.sea import tsunami

# Screening takes time in proportion to a record's length, so most cases are cut to this.
CUT_YEARS = 3
FAULTS_OF_A_KIND = 2
ROUNDS_OF_STORMS = 3
FILLED_GAP_HOURS = [1, 2, 3, 4, 6, 9, 12, 30, 100, 300]


@dataclass(frozen=True)
class Case:
    """A record, and the positions of the readings of each event, fault or storm in it.

    `group` is "event", "fault" or "storm", or "real" for a whole record with nothing to judge.
    """

    group: str
    name: str
    record: Record
    judged: list

    @property
    def is_real(self):
        return self.group in ("event", "real")

    def verdicts(self, screening):
        """For each thing judged: "excluded" if all of its readings are, "doubtful" or "kept"."""
        times = self.record.levels.index
        doubtful = np.zeros(len(times), dtype=bool)
        for flag in screening.flags:
            if flag.doubtful:
                doubtful[times.slice_indexer(flag.start, flag.end)] = True
        return [
            "doubtful" if doubtful[at].any() else "kept" if screening.used[at].any() else "excluded"
            for at in self.judged
        ]


def _cut(record, middle=None):
    """`CUT_YEARS` of readings around the reading `middle`, or else the last ones."""
    size, count = CUT_YEARS * YEAR, len(record.levels)
    first = count - size if middle is None else min(middle - size // 2, count - size)
    return replace(record, levels=record.levels.iloc[max(first, 0) :][:size])


def labelled_events(shared):
    for file, events in read_events(shared / "oracles/gauge_events.csv").groupby("file"):
        record = surge.read(shared / "gauges" / file)
        for event in events.itertuples():
            cut = _cut(record, record.levels.index.searchsorted(event.time))
            at = cut.levels.index.get_indexer([event.time], "nearest")
            yield Case("event", f"{file} {event.time:%Y-%m-%d} {event.label}", cut, [at])


def synthetic_faults(shared, seed):
    for station in STATIONS:
        record = _cut(record_named(shared, station))
        tide = screen(record).tide
        for kind in faults.KINDS:
            with contextlib.suppress(faults.TooFewFaultsError):
                for fault in faults.harmful_faults(record, tide, kind, FAULTS_OF_A_KIND, seed):
                    name = f"{station}, {fault.description}"
                    yield Case("fault", name, fault.record, [fault.harmful])
        for name, damaged in _other_faults(record, np.random.default_rng(seed)):
            false_rise = (damaged.levels - record.levels).reindex(damaged.levels.index).to_numpy()
            worst = np.flatnonzero(false_rise >= np.nanmax(false_rise) / 2)
            yield Case("fault", f"{station}, {name}", damaged, [worst])
    for number, filler in enumerate(2 * [*faults.FILLERS, "tide"]):
        station = FILL_STATIONS[number % len(FILL_STATIONS)]
        record, rng = _cut(record_named(shared, station)), np.random.default_rng([seed, number])
        damaged, filled = faults.with_filled_gaps(record, filler, FILLED_GAP_HOURS, rng)
        false_rise = (damaged.levels - record.levels).to_numpy()
        tops = [[first + false_rise[first : last + 1].argmax()] for first, last in runs(filled)]
        yield Case("fault", f"{station}, gaps filled by {filler}", damaged, tops)


def _other_faults(record, rng):
    """The kinds of fault that `benchmarks.screening` lacks."""
    times = record.levels.index
    at = rng.integers(YEAR, len(times) - YEAR // 2)

    def changed(hours, change):
        return faults.changed(record, times[at], times[at : at + hours][-1], change)

    yield "swapped dates", faults.with_swapped_dates(record, [times[at].year])
    yield "feet for metres", changed(YEAR // 4, lambda levels: levels / 0.3048)
    yield "lasting datum step", changed(len(times), lambda levels: levels + 0.4)
    yield "tsunami", changed(120, lambda levels: levels + tsunami(1, at))
    yield "noise", changed(48, lambda levels: levels + rng.normal(0, 0.6, 48))
    yield "one late tide", changed(12, lambda levels: record.levels.shift(2)[levels.index])
    yield "full well", changed(14, lambda levels: levels.clip(lower=levels.mean()))


def added_storms(shared, seed):
    sharp = [faults.storm_surge(real_record(shared, gauge), time) for gauge, time in faults.STORMS]
    for station in STORM_STATIONS:
        record, rng = _cut(record_named(shared, station)), np.random.default_rng(seed)
        clean = screen(record)
        for _ in range(ROUNDS_OF_STORMS):
            for kind, (stormy, peaks) in (
                ("sharp", faults.with_storms(record, sharp, rng)),
                ("estuary", faults.with_estuary_storms(record, clean.tide, len(sharp), rng)),
            ):
                # A storm that lands on one of the record's own faults proves nothing.
                judged = [[peak] for peak in peaks[clean.used[peaks]]]
                yield Case("storm", f"{station}, {kind} storms", stormy, judged)


def whole_records(shared, every):
    """The records of the tests, and every `every`th of the long gauges."""
    yield Case("real", "whitby, unflagged", unflagged_whitby(shared), [])
    for name in REAL:
        yield Case("real", name, real_record(shared, name), [])
    for path in sorted((shared / "gauges").glob("*.nc"))[::every]:
        yield Case("real", path.name, surge.read(path), [])
