"""Each source's hourly readings, and how far a lesser source may fill in a better one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surge.core.intervals import Interval, Intervals
from surge.core.messages import Message, RecordNote, caution, note
from surge.core.record import at_minute, days_text
from surge.fetch.providers import PROVIDERS
from surge.read.datums import same_datum
from surge.read.hourly import conflict_notes, merged
from surge.read.observations import Observations
from surge.read.sampling import hourly, sampling_messages
from surge.store.holding import REJECTED, Holding
from surge.store.ledger import IMPORT, State
from surge.store.overlap import Levels, Offset, offset_between, stretches_that_differ
from surge.support.phrases import listed

# Where sources share an hour the first wins; among imports, the latest.
_RANKED = (IMPORT, *PROVIDERS)


@dataclass(frozen=True, eq=False)
class Layer:
    """The usable readings of one provider or one import, at most one an hour."""

    source: str
    name: str
    credit: str | None
    datum: str | None
    minutes: np.ndarray
    levels: np.ndarray
    notes: list[str]

    @property
    def series(self) -> Levels:
        return self.minutes, self.levels


def layers_of(holding: Holding) -> list[Layer]:
    """The best first."""
    groups = holding.rows.groupby(["source", "batch"], observed=True).indices
    ranked = sorted(groups, key=lambda key: (_RANKED.index(key[0]), -key[1]))
    layers = (_layer(holding, s, batch, holding.rows.take(groups[s, batch])) for s, batch in ranked)
    return [layer for layer in layers if layer]


def _layer(holding: Holding, source: str, batch: int, rows: pd.DataFrame) -> Layer | None:
    usable, notes = np.isfinite(rows["level_m"].to_numpy()), []
    if provider := PROVIDERS.get(source):
        name: str = provider.title
        credit: str | None = provider.credit(holding.listing(source))
        if provider.rejected:
            usable &= ~provider.rejected(rows["quality"]).to_numpy(bool)
    else:
        files = [entry for entry in holding.ledger.of(IMPORT, State.DATA) if entry.batch == batch]
        name, credit = f"Imported: {files[0].layout}", files[0].credit
        usable &= ~rows["quality"].isin([REJECTED]).to_numpy()
        notes = [text for entry in files for text in entry.notes]
    if not usable.any():
        return None
    minutes, levels = (rows[column].to_numpy()[usable] for column in ("minute", "level_m"))
    minutes, levels, conflicts = merged([Observations(minutes, levels, name, name)])
    if not len(minutes):
        return None
    datum = next(iter(rows["datum"].dropna().iloc[:1]), None)
    notes += [*conflict_notes(conflicts), *map(RecordNote.of, sampling_messages(minutes))]
    return Layer(source, name, credit, datum, *hourly(minutes, levels), notes)


def reconciled(layer: Layer, better: list[Layer]) -> tuple[Layer, np.ndarray, list[Message]]:
    """Compare a layer with the better ones.

    Returns the layer, moved onto their datum if its zero is its own; which of its readings may
    be used; and what the comparison found.
    """
    unusable, messages, compared = Intervals(), [], False
    own_zero = layer.source in PROVIDERS and PROVIDERS[layer.source].own_zero
    for other in better:
        offset = offset_between(other.series, layer.series)
        if offset is None:
            continue
        if own_zero and not compared and offset.in_datum and not (offset.minutes or offset.erratic):
            text = f"{_difference(layer, other, offset)} Its levels were moved onto that datum."
            messages.append(note("source-shifted", text, metres=offset.metres))
            layer = replace(layer, levels=np.round(layer.levels - offset.metres, 4))
            offset = offset._replace(metres=0)
        if offset.matters:
            unusable |= [(other.minutes[0], other.minutes[-1] + 1)]
            messages.append(_disagreement(layer, other, offset))
        elif stretches := stretches_that_differ(other.series, layer.series):
            unusable |= stretches
            messages.append(_disagreement_in_part(layer, other, stretches))
        compared = True
    usable = np.ones(len(layer.minutes), dtype=bool)
    for start, end in unusable:
        usable[slice(*np.searchsorted(layer.minutes, [start, end]))] = False
    return layer, usable, messages if compared else _unknown_offset(layer, better)


def _disagreement(layer: Layer, other: Layer, offset: Offset) -> Message:
    return caution(
        "sources-disagree",
        f"{_difference(layer, other, offset)} It is used only outside the other's span, "
        "uncorrected. Find out which is right, and exclude the other's years.",
        **offset._asdict(),
    )


def _disagreement_in_part(layer: Layer, other: Layer, stretches: dict[Interval, Offset]) -> Message:
    worst = max(stretches.values(), key=lambda o: (abs(o.minutes), abs(o.metres) + o.scatter))
    spans = listed(map(days_text, Intervals(stretches).spans()), 4)
    return caution(
        "sources-disagree",
        f"{_difference(layer, other, worst)} That is the worst of what is seen from about {spans}, "
        "where it is not used. They agree elsewhere. Find out which is right.",
        **worst._asdict(),
        years=sorted({at_minute(start).year for start, _ in stretches}),
    )


def _unknown_offset(layer: Layer, better: list[Layer]) -> list[Message]:
    datums = [other.datum for other in better if other.datum]
    if not layer.datum or not datums or any(same_datum(layer.datum, datum) for datum in datums):
        return []
    text = (
        f"{layer.name} is on another datum ({layer.datum}) than the rest ({datums[0]}), and no "
        "overlap shows the offset. Check the mean-level curve for a step."
    )
    return [caution("datums-differ", text, datums=[datums[0], layer.datum])]


def _difference(layer: Layer, other: Layer, offset: Offset) -> str:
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
