"""From a station's stored rows to one record, with what it is known to lack."""

import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.facts import HIGHEST_RECORDED, StationFacts
from surge.core.intervals import DAY, HOUR, YEAR, Intervals
from surge.core.messages import Message, RecordNote, caution
from surge.core.python_terms import for_python_callers
from surge.core.record import (
    Record,
    Source,
    Span,
    at_minute,
    days_text,
    facts_source,
    from_minutes,
    is_credited,
)
from surge.fetch.providers import PROVIDERS
from surge.read.datums import on_chart_datum
from surge.read.hourly import without_strays
from surge.store.coverage import gaps_between_sources, may_hold_earlier_years, not_fetched
from surge.store.folder import Store
from surge.store.holding import IMPORT, Holding, State
from surge.store.layers import Layer, imported_name, layers_of, reconciled
from surge.support.phrases import listed, year_ranges


@for_python_callers
def load(code: str | int, *, data_dir: str | os.PathLike[str] = "data") -> Record:
    """Load a station that `surge fetch` or `surge import` has stored.

    Each hour comes from the best source that has it. Readings that their source marks as
    questionable or not for use are left out. Nothing is downloaded.

    Parameters
    ----------
    code
        A Canadian station's code, with or without its leading zeros; a GESLA record's id; or
        the code under which files were imported.
    data_dir
        The store's folder.

    Returns
    -------
    Record
        Its `not_fetched` has the spans that a download missed, its `notes` what else is known
        against it, and its `facts` the service's datums and heights, if those were fetched.

    Raises
    ------
    SurgeError
        If the station is not stored or has no readings, or its file cannot be read.

    Examples
    --------
    >>> import subprocess, sys
    >>> surge.demo_record().between(2020, 2020).levels.rename("level_m").to_csv("levels.csv")
    >>> command = [sys.executable, "-m", "surge", "import", "levels.csv", "--station", "harbour"]
    >>> _ = subprocess.run(command, check=True, capture_output=True)
    >>> surge.load("harbour").span.start.year
    2020
    """
    if isinstance(code, bool) or not isinstance(code, str | int | np.integer):
        raise SurgeError(f"code must be a station's code, such as 65, not {code!r}.")
    if not isinstance(data_dir, str | os.PathLike):
        raise SurgeError(f"data_dir must be a folder's path, not {data_dir!r}.")
    return assemble(Store(data_dir).require(str(code)))


def assemble(holding: Holding) -> Record:
    layers = layers_of(holding)
    if not layers:
        raise SurgeError(
            f"The store has no readings of {holding.station.label} yet. "
            f"Run `surge fetch {holding.station.code}`, or `surge import`."
        )
    notes = [note for layer in layers for note in layer.notes]
    taken: list[Layer] = []
    minutes, levels, sources = np.empty(0, dtype=np.int64), np.empty(0), []
    for layer in layers:
        layer, used, messages = reconciled(layer, taken)
        used &= ~np.isin(layer.minutes // HOUR, minutes // HOUR)
        if provider := PROVIDERS.get(layer.source):
            messages += provider.doubts(holding.listing(layer.source), layer.minutes[used])
        taken.append(layer)
        notes += map(RecordNote.of, messages)
        sources += _sources(holding, layer, layer.minutes[used])
        minutes = np.concatenate([minutes, layer.minutes[used]])
        levels = np.concatenate([levels, layer.levels[used]])
    sources += _unused_sources_to_credit(holding, taken, sources)
    order = np.argsort(minutes)
    minutes, levels, strays = without_strays(minutes[order], levels[order])
    record = Record(
        pd.Series(levels, from_minutes(minutes), name="level"),
        holding.station,
        next((layer.datum for layer in layers if layer.datum), None),
        tuple(sorted(sources, key=lambda source: source.span)),
        not_fetched=not_fetched(holding).spans(),
        facts=holding.facts,
    )
    notes += map(RecordNote.of, [*strays, *_missing_data_messages(holding, record)])
    return replace(record, notes=tuple(dict.fromkeys(notes)))


def years_by_source(record: Record) -> dict[str, str]:
    held = set(record.levels.index.year.unique())
    years: dict[str, set[int]] = {}
    for source in record.sources:
        spanned = range(source.span.start.year, source.span.end.year + 1)
        years.setdefault(source.name, set()).update(held.intersection(spanned))
    return {name: year_ranges(found) for name, found in years.items()}


def _sources(holding: Holding, layer: Layer, used: np.ndarray) -> list[Source]:
    """The files of one import may be of several providers, and each is credited for its span."""
    if provider := PROVIDERS.get(layer.source):
        return _source_per_run(layer.name, provider.credit(holding.listing(layer.source)), used)
    kinds: dict[tuple[str, str | None], np.ndarray] = {}
    for file in holding.ledger.of(IMPORT, State.DATA):
        if file.batch == layer.batch:
            covered = kinds.setdefault(
                (imported_name([file]), file.credit), np.zeros(len(used), dtype=bool)
            )
            hours = [file.start // HOUR * HOUR, file.end // HOUR * HOUR]
            covered[slice(*np.searchsorted(used, hours))] = True
    return [
        source
        for kind, covered in kinds.items()
        for source in _source_per_run(*kind, used[covered])
    ]


def _unused_sources_to_credit(
    holding: Holding, layers: list[Layer], used: list[Source]
) -> list[Source]:
    """The providers that give no hour of the record, and would otherwise lose their credit.

    The record is still checked against their readings, and may take its datum from them. What
    overruled them is often the user's own edited copy.
    """
    candidates = [
        Source(f"{imported_name([file])} (overruled)", span, file.credit)
        for file in holding.ledger.of(IMPORT, State.DATA)
        for span in Intervals([(file.start, file.end - HOUR + 1)]).spans()
    ]
    for layer in (layer for layer in layers if layer.source != IMPORT):
        whole = _sources(holding, layer, layer.minutes)
        candidates += [replace(source, name=f"{source.name} (overruled)") for source in whole]
    if holding.facts != StationFacts():
        span = Span(min(s.span.start for s in used), max(s.span.end for s in used))
        candidates.append(facts_source(span))
    added: list[Source] = []
    for source in candidates:
        if source.credit and not is_credited(source.credit, [*used, *added]):
            added.append(source)
    return added


def _source_per_run(name: str, credit: str | None, used: np.ndarray) -> list[Source]:
    """One for each run of years: a source may give the decades before another and months after."""
    runs = np.split(used, np.flatnonzero(np.diff(used) > YEAR + DAY) + 1) if len(used) else []
    return [Source(name, Span(at_minute(run[0]), at_minute(run[-1])), credit) for run in runs]


def _missing_data_messages(holding: Holding, record: Record) -> Iterator[Message]:
    code, first_year = holding.station.code or "", record.span.start.year
    for provider in may_hold_earlier_years(holding):
        yield caution(
            "earlier-years-not-fetched",
            f"The archive was not fetched for the years before {first_year}, so a longer record "
            f"may exist. `surge fetch {code}` looks for them. {provider.advice(code)}",
            first_year=first_year,
        )
    if holes := gaps_between_sources(holding).spans():
        yield caution(
            "between-sources",
            f"Neither the archive's copy nor the service of recent years reaches "
            f"{listed(map(days_text, holes))}, so fetching again will not fill it.",
            spans=holes,
        )
    yield from _highest_level_missing(record)


# Hourly readings may fall this far short of the highest recorded level, which is an instant's. Half
# an hour from its peak, even Saint John's tide is only 0.13 m lower, and this leaves as much again
# for a harbour's own oscillation.
_MAX_SAMPLING_LOSS_METRES = 0.3


def _highest_level_missing(record: Record) -> Iterator[Message]:
    recorded, highest = record.facts.heights.get(HIGHEST_RECORDED), float(record.levels.max())
    if not recorded or not on_chart_datum(record):
        return
    if recorded.value - highest > _MAX_SAMPLING_LOSS_METRES:
        day = recorded.date
        advice = ""
        if day and record.span.start.year <= day.year <= record.span.end.year:
            advice = (
                " To count it, with --variable level or in a design, give "
                f"--lower-bound {day.year}={recorded.value:.2f}."
            )
        yield caution(
            "highest-level-missing",
            f"The highest recorded water level at this station is {recorded.value:.2f} m above "
            f"chart datum{f', on {day}' if day else ''}, but this record reaches only "
            f"{highest:.2f} m. It lacks that storm, so the return levels may be too low."
            f"{advice}",
            recorded=recorded.value,
            date=day and day.isoformat(),
            highest_reading=highest,
        )
