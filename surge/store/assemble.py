"""From a station's stored rows to one record."""

import os
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.intervals import Interval, Intervals
from surge.core.record import (
    CANADIAN_CREDIT,
    UHSLC_CREDIT,
    Record,
    Source,
    Span,
    at_minute,
    from_minutes,
)
from surge.fetch.catalogue import download_advice
from surge.fetch.readings import QUESTIONABLE
from surge.read.hourly import conflict_notes, hourly, merged, without_strays
from surge.read.observations import Observations
from surge.store.folder import Store
from surge.store.ledger import DATA, DAY, HOUR, IMPORT, IWLS, MEDS, UHSLC, year_start
from surge.store.overlap import Offset, offset_between
from surge.store.parquet import Holding
from surge.support.phrases import year_ranges

# Where sources share an hour the first wins; among imports, the latest.
_SOURCES = {
    IMPORT: ("Imported files", None),
    MEDS: ("MEDS archive", CANADIAN_CREDIT),
    IWLS: ("IWLS service", CANADIAN_CREDIT),
    UHSLC: ("UHSLC mirror", UHSLC_CREDIT),
}
# IWLS has not been seen to hold anything older.
EARLIEST_IWLS_YEAR = 2017


@dataclass(frozen=True, eq=False)
class _Layer:
    source: str
    name: str
    credit: str | None
    datum: str | None
    minutes: np.ndarray
    levels: np.ndarray
    notes: list[str]


def load(code: str | int, *, data_dir: str | os.PathLike[str] = "data") -> Record:
    """A stored station's record: the best source for each hour, without questionable values."""
    return assemble(Store(data_dir).require(str(code)))


def assemble(holding: Holding) -> Record:
    layers = _layers(holding)
    if not layers:
        raise SurgeError(
            f"The store has no readings of {holding.station.label} yet. "
            f"Run `surge fetch {holding.station.code}`, or `surge import`."
        )
    notes = [note for layer in layers for note in layer.notes]
    taken: list[_Layer] = []
    minutes, levels, sources = np.empty(0, dtype=np.int64), np.empty(0), []
    for layer in layers:
        layer, fresh = _reconciled(layer, taken, notes)
        fresh &= ~np.isin(layer.minutes // 60, minutes // 60)
        taken.append(layer)
        minutes = np.concatenate([minutes, layer.minutes[fresh]])
        levels = np.concatenate([levels, layer.levels[fresh]])
        # A source may give the decades before another and the months after it.
        used = layer.minutes[fresh]
        for run in (
            np.split(used, np.flatnonzero(np.diff(used) > 366 * DAY) + 1) if len(used) else []
        ):
            sources.append(
                Source(layer.name, Span(at_minute(run[0]), at_minute(run[-1])), layer.credit)
            )
    order = np.argsort(minutes)
    minutes, levels, strays = without_strays(minutes[order], levels[order])
    notes += strays
    unknown, earlier = not_fetched(holding)
    if earlier:
        notes.append(
            f"The archive was not fetched for the years before {at_minute(minutes.min()).year}, so "
            f"a longer record may exist. {download_advice(holding.station.code or '0')}"
        )
    return Record(
        pd.Series(levels, from_minutes(minutes), name="level"),
        holding.station,
        next((layer.datum for layer in layers if layer.datum), None),
        tuple(sorted(sources, key=lambda source: source.span)),
        tuple(dict.fromkeys(notes)),
        unknown.spans(),
    )


def extents(holding: Holding) -> dict[str, Interval]:
    """From each source's first reading to just past its last."""
    ends = holding.rows.groupby("source")["minute"].agg(["min", "max"])
    return {source: (int(first), int(last) + HOUR) for source, first, last in ends.itertuples()}


def not_fetched(holding: Holding) -> tuple[Intervals, bool]:
    """What is missing for want of a download, and whether the archive may hold earlier years."""
    ledger, held = holding.ledger, extents(holding)
    if not held:
        return ledger.outstanding(IWLS) | ledger.outstanding(MEDS) | ledger.outstanding(
            UHSLC
        ), False
    first, last = min(start for start, _ in held.values()), max(end for _, end in held.values())
    known, first_year = ledger.known(held), at_minute(first).year
    before_record = [(year_start(1), year_start(first_year))]
    before_iwls = [(year_start(1), year_start(min(first_year, EARLIEST_IWLS_YEAR)))]
    archives = ledger.outstanding(MEDS) | ledger.outstanding(UHSLC)
    if IMPORT in held:
        # The user has done by hand what the archive would not do.
        archives -= [(year_start(1), held[IMPORT][0])]
    failed = ((ledger.outstanding(IWLS) - before_iwls) | (archives - before_record)) - known
    # Files cut at local midnight leave slivers between them.
    holes = (Intervals([(first, last)]) - known).longer_than(DAY)
    return failed.longer_than(HOUR) | holes, bool(
        archives & ledger.outstanding(MEDS) & before_record
    )


def years_by_source(record: Record) -> dict[str, str]:
    held = set(record.levels.index.year)
    years: dict[str, set[int]] = {}
    for source in record.sources:
        spanned = range(source.span.start.year, source.span.end.year + 1)
        years.setdefault(source.name, set()).update(held.intersection(spanned))
    return {name: year_ranges(found) for name, found in years.items()}


def _layers(holding: Holding) -> list[_Layer]:
    rows = holding.rows
    rows = rows[np.isfinite(rows["level_m"]) & (rows["quality"].fillna("") != QUESTIONABLE)]
    groups = dict(iter(rows.groupby(["source", "batch"])))
    layers = []
    for source, batch in sorted(groups, key=lambda key: (list(_SOURCES).index(key[0]), -key[1])):
        group, (name, credit) = groups[source, batch], _SOURCES[source]
        files = [
            entry
            for entry in holding.ledger.of(source, DATA)
            if entry.digest and entry.batch == batch
        ]
        if files:
            name, credit = f"Imported: {files[0].layout}", files[0].credit
        part = Observations(group["minute"].to_numpy(), group["level_m"].to_numpy(), name, name)
        minutes, levels, conflicts = merged([part])
        notes = [*(note for entry in files for note in entry.notes), *conflict_notes(conflicts)]
        datum = next(iter(group["datum"].dropna()[:1]), None)
        layers.append(_Layer(source, name, credit, datum, *hourly(minutes, levels), notes))
    return [layer for layer in layers if len(layer.minutes)]


def _reconciled(layer: _Layer, better: list[_Layer], notes: list[str]) -> tuple[_Layer, np.ndarray]:
    """Compare a layer with the better ones. Returns it, and which of its readings may be used."""
    usable, compared = np.ones(len(layer.minutes), dtype=bool), False
    for other in better:
        offset = offset_between((other.minutes, other.levels), (layer.minutes, layer.levels))
        if offset is None:
            continue
        plain_shift = offset.in_datum and not (offset.minutes or offset.erratic)
        if layer.source == UHSLC and plain_shift and not compared:
            # The mirror keeps a zero of its own, so this offset is expected and no fault.
            notes.append(
                f"{_difference(layer, other, offset)} Its levels were moved onto that datum."
            )
            layer = replace(layer, levels=np.round(layer.levels - offset.metres, 4))
        elif offset.in_datum or offset.minutes or offset.erratic:
            notes.append(
                f"{_difference(layer, other, offset)} It is used only outside the other's span, "
                "uncorrected. Find out which is right, and exclude the other's years."
            )
            usable &= (layer.minutes < other.minutes[0]) | (layer.minutes > other.minutes[-1])
        compared = True
    datums = {other.datum for other in better if other.datum}
    if not compared and layer.datum and datums and layer.datum not in datums:
        notes.append(
            f"{layer.name} is on another datum ({layer.datum}) than the rest ({min(datums)}), and "
            "no overlap shows the offset. Check the mean-level curve for a step."
        )
    return layer, usable


def _difference(layer: _Layer, other: _Layer, offset: Offset) -> str:
    findings = []
    if offset.in_datum:
        side = "higher" if offset.metres > 0 else "lower"
        findings.append(f"reads {abs(offset.metres):.2f} m {side} (a datum offset)")
    if offset.minutes:
        side = "later" if offset.minutes > 0 else "earlier"
        findings.append(f"runs {abs(offset.minutes)} minutes {side} (a time offset)")
    if offset.erratic:
        findings.append(
            f"differs erratically, by {offset.scatter:.2f} m or more in one hour of five"
        )
    subject = "an earlier import" if layer.source == other.source else layer.name
    return f"Where it overlaps {other.name}, {subject} {' and '.join(findings)}."
