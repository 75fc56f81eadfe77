"""Each source's hourly readings, and where a lower-ranked source may fill the gaps of a higher."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from surge.core.intervals import HOUR, Interval, Intervals
from surge.core.messages import Message, RecordNote, caution, note
from surge.core.record import at_minute, days_text
from surge.fetch.providers import PROVIDERS
from surge.read.datums import same_datum
from surge.read.hourly import a_few_of_each_kind, hourly
from surge.read.observations import Observations
from surge.store.holding import IMPORT, REJECTED, Entry, Holding, State
from surge.support.arrays import cubic
from surge.support.phrases import listed

# Where sources share an hour the first wins; among imports, the latest.
_RANKED = (IMPORT, *PROVIDERS)

Levels = tuple[np.ndarray, np.ndarray]  # Minutes, and metres at those times.

# A larger median difference is a datum offset. Rounding stays under it.
_MIN_DATUM_OFFSET_METRES = 0.03
# A larger scatter is erratic. Interpolation between half hours and hours stays under it.
_MAX_SCATTER_METRES = 0.1


class Offset(NamedTuple):
    """The second source reads `metres` higher and `minutes` later than the first.

    If the difference changes in one clean `step`, that is its minute. `metres` is then of the
    longer side, and `shorter_side` of the other.
    """

    metres: float
    minutes: int
    scatter: float
    step: int | None = None
    shorter_side: float = 0

    @property
    def largest(self) -> float:
        return max(self.metres, self.shorter_side, key=abs)

    @property
    def in_datum(self) -> bool:
        return abs(self.largest) > _MIN_DATUM_OFFSET_METRES

    @property
    def erratic(self) -> bool:
        return self.scatter > _MAX_SCATTER_METRES

    @property
    def matters(self) -> bool:
        return self.in_datum or bool(self.minutes) or self.erratic


@dataclass(frozen=True, eq=False)
class Layer:
    """The usable readings of one provider or one import, at most one an hour."""

    source: str
    name: str
    batch: int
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
        usable &= ~provider.rejected(rows["quality"]).to_numpy(bool)
    else:
        files = [entry for entry in holding.ledger.of(IMPORT, State.DATA) if entry.batch == batch]
        name = imported_name(files)
        usable &= ~rows["quality"].isin([REJECTED]).to_numpy()
        notes = a_few_of_each_kind([text for entry in files for text in entry.notes])
    minutes, levels = (rows[column].to_numpy()[usable] for column in ("minute", "level_m"))
    minutes, levels, messages = hourly([Observations(minutes, levels, name, name)])
    datum = next(iter(rows["datum"].dropna().iloc[:1]), None)
    notes += map(RecordNote.of, messages)
    return Layer(source, name, batch, datum, minutes, levels, notes) if len(minutes) else None


def imported_name(files: list[Entry]) -> str:
    return f"Imported: {listed(dict.fromkeys(entry.layout for entry in files))}"


def reconciled(layer: Layer, better: list[Layer]) -> tuple[Layer, np.ndarray, list[Message]]:
    """Compare a layer with the better ones.

    Returns the layer, moved onto their datum if its zero is its own; which of its readings may
    be used; and what the comparison found.
    """
    usable, messages, compared = np.ones(len(layer.minutes), dtype=bool), [], False
    own_zero = layer.source in PROVIDERS and PROVIDERS[layer.source].own_zero
    for other in better:
        offset = _overall_offset(other.series, layer.series)
        if offset is None:
            continue
        usual = Offset(offset.metres, offset.minutes, offset.scatter)
        if own_zero and not compared and usual.in_datum and not (usual.minutes or usual.erratic):
            text = f"{_difference_text(layer, other, usual)} Its levels were moved onto that datum."
            messages.append(note("source-shifted", text, metres=usual.metres))
            layer = replace(layer, levels=np.round(layer.levels - usual.metres, 4))
            offset = _overall_offset(other.series, layer.series) or offset
        compared = True
        if found := _where_they_differ(layer, other, offset):
            for start, end in found[0]:
                usable[slice(*np.searchsorted(layer.minutes, [start, end]))] = False
            messages.append(found[1])
    return layer, usable, messages if compared else _unknown_offset_messages(layer, better)


def _where_they_differ(
    layer: Layer, other: Layer, overall: Offset
) -> tuple[Intervals, Message] | None:
    """The spans in which `layer` disagrees with `other`, and a message; None if they agree.

    What looks erratic as a whole may be a clean offset in some months, and none in the rest.
    """
    is_uniform = overall.matters and overall.step is None
    months = (
        {} if is_uniform and not overall.erratic else _offsets_by_month(other.series, layer.series)
    )
    differing = {span: offset for span, offset in months.items() if offset.matters}
    if is_uniform and len(differing) in (0, len(months)):
        # With a time offset, the same readings reach that far past one end of the other's span.
        early, late = min(overall.minutes, 0), max(overall.minutes, 0)
        throughout = Intervals([(other.minutes[0] + early, other.minutes[-1] + late + 1)])
        return throughout, _disagreement_message(layer, other, overall)
    if differing:
        return Intervals(differing), _partial_disagreement_message(layer, other, differing, overall)
    return None


def _disagreement_message(layer: Layer, other: Layer, offset: Offset) -> Message:
    remedy = "exclude the other's years"
    if layer.source == other.source:
        remedy = "take the other back; `surge imports CODE` lists them"
    return caution(
        "sources-disagree",
        f"{_difference_text(layer, other, offset)} It is used only outside the other's span, "
        f"uncorrected. Find out which is right, and {remedy}.",
        **offset._asdict(),
    )


def _partial_disagreement_message(
    layer: Layer, other: Layer, stretches: dict[Interval, Offset], overall: Offset
) -> Message:
    worst = max(stretches.values(), key=lambda o: (abs(o.minutes), abs(o.largest) + o.scatter))
    spans = Intervals(stretches).spans()
    text = (
        f"{_difference_text(layer, other, worst)} That is the worst of what is seen from about "
        f"{listed(map(days_text, spans), 4)}, where it is not used."
    )
    # A month dates a step to the hour, but misses one at its very edge.
    steps = [offset.step for offset in stretches.values() if offset.step]
    if steps := steps or list(filter(None, [overall.step])):
        days = listed((f"{at_minute(step):%Y-%m-%d}" for step in steps), 4)
        text += (
            f" One of the two changes its datum in a step on {days}. Find out which, and if the "
            "step reaches into the record, give it with --datum-step."
        )
    else:
        text += " They agree elsewhere. Find out which is right."
    years = {year for span in spans for year in range(span.start.year, span.end.year + 1)}
    return caution("sources-disagree", text, **worst._asdict(), years=sorted(years))


def _unknown_offset_messages(layer: Layer, better: list[Layer]) -> list[Message]:
    datums = [other.datum for other in better if other.datum]
    if not layer.datum or not datums or any(same_datum(layer.datum, datum) for datum in datums):
        return []
    text = (
        f"{layer.name} is on another datum ({layer.datum}) than the rest ({datums[0]}), and no "
        "overlap shows the offset. Check the mean-level curve for a step."
    )
    return [caution("datums-differ", text, datums=[datums[0], layer.datum])]


def _difference_text(layer: Layer, other: Layer, offset: Offset) -> str:
    findings = []
    if offset.in_datum:
        side = "higher" if offset.largest > 0 else "lower"
        findings.append(f"reads {abs(offset.largest):.2f} m {side} (a datum offset)")
    if offset.minutes:
        side = "later" if offset.minutes > 0 else "earlier"
        findings.append(f"runs {abs(offset.minutes)} minutes {side} (a time offset)")
    if offset.erratic:
        findings.append(
            f"differs erratically, by {offset.scatter:.2f} m or more in one hour of five"
        )
    both_imports = layer.source == other.source
    names = "a later import, an earlier one" if both_imports else f"{other.name}, {layer.name}"
    return f"Where it overlaps {names} {' and '.join(findings)}."


# A longer overlap is thinned to about this number of hours, for speed.
_MAX_COMPARED_HOURS = 2000


def _overall_offset(first: Levels, second: Levels) -> Offset | None:
    """Compare two hourly series over all that they share; None if they hardly overlap."""
    shared = _shared_positions(first, second)
    return _offset(first, second, shared[:: len(shared) // _MAX_COMPARED_HOURS + 1])


# An overlap is also judged in parts of about this length, a month.
_PART_HOURS = 720


def _offsets_by_month(first: Levels, second: Levels) -> dict[Interval, Offset]:
    """Compare two hourly series in parts, since a fault in a small part hides in the whole.

    A part's span takes in the unshared hours on both sides, which are the ones that need filling.
    """
    shared = _shared_positions(first, second)
    times, found = first[0][shared], {}
    for part in np.array_split(np.arange(len(shared)), max(len(shared) // _PART_HOURS, 1)):
        start, end = times.take([part[0] - 1, part[-1] + 1], mode="clip").tolist()
        if offset := _offset(first, second, shared[part]):
            found[start, end + 1] = offset
    return found


def _shared_positions(first: Levels, second: Levels) -> np.ndarray:
    return np.flatnonzero(np.isin(first[0] // HOUR, second[0] // HOUR))


# The clock offsets that are tried: every time zone, by the half hour.
_CLOCK_LAGS_MINUTES = np.arange(-13 * HOUR, 13 * HOUR + 1, 30)
# Two sources are compared only if they share this much: a day, which holds a whole tide.
_MIN_SHARED_HOURS = 24
# A lag is real only if it cuts the scatter to this much below half. Rounding could gain less.
_MIN_LAG_GAIN_METRES = 0.005


def _offset(first: Levels, second: Levels, shared: np.ndarray) -> Offset | None:
    minutes, levels = first[0][shared], first[1][shared]

    def at_lag(lag: int) -> tuple[np.ndarray, np.ndarray] | None:
        differences = _levels_at(*second, minutes + lag) - levels
        known = ~np.isnan(differences)
        enough = known.sum() >= max(_MIN_SHARED_HOURS, len(shared) / 2)
        return (minutes[known], differences[known]) if enough else None

    if (pairs := at_lag(0)) is None:
        return None
    unlagged = _step_offset(*pairs) or _median_offset(pairs[1])
    if (to_beat := unlagged.scatter / 2 - _MIN_LAG_GAIN_METRES) <= 0:
        return unlagged
    lagged = (
        _median_offset(found[1], lag)
        for lag in _CLOCK_LAGS_MINUTES.tolist()
        if (found := at_lag(lag))
    )
    best = min(lagged, key=lambda offset: offset.scatter)
    return best if best.scatter < to_beat else unlagged


# Scatter is this quantile of the differences' distance from their median: four hours in five.
_SCATTER_QUANTILE = 0.8


def _median_offset(differences: np.ndarray, lag: int = 0) -> Offset:
    middle = float(np.median(differences))
    return Offset(middle, lag, float(np.quantile(np.abs(differences - middle), _SCATTER_QUANTILE)))


# A step needs two days' readings on each side, to fix the level there.
_MIN_READINGS_BESIDE_A_STEP = 48
# With a smaller step, both sides could lie within rounding of no offset at all.
_MIN_STEP_METRES = 2 * _MIN_DATUM_OFFSET_METRES
# A step must also be this multiple of the scatter. A steady drift would reach 2.5.
_MIN_STEP_TO_SCATTER_RATIO = 4


def _step_offset(minutes: np.ndarray, differences: np.ndarray) -> Offset | None:
    """The offset on each side of one clean step in the differences; None if they have none.

    The step is placed where the cumulative sum of their departures from the mean is largest.
    """
    at = int(np.abs(np.cumsum(differences - differences.mean())).argmax()) + 1
    if min(at, len(differences) - at) < _MIN_READINGS_BESIDE_A_STEP:
        return None
    before, after = _median_offset(differences[:at]), _median_offset(differences[at:])
    size, scatter = abs(after.metres - before.metres), max(before.scatter, after.scatter)
    if scatter > _MAX_SCATTER_METRES or size < max(
        _MIN_STEP_METRES, _MIN_STEP_TO_SCATTER_RATIO * scatter
    ):
        return None
    longer, shorter = (before, after) if 2 * at > len(differences) else (after, before)
    return Offset(longer.metres, 0, scatter, int(minutes[at]), shorter.metres)


def _levels_at(minutes: np.ndarray, levels: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Levels at `times`: the reading itself, or a cubic through four unbroken hours."""
    before = np.searchsorted(minutes, times, side="right") - 1
    near = before + np.arange(-1, 3)[:, None]
    at, (a, b, c, d) = minutes.take(near, mode="clip"), levels.take(near, mode="clip")
    between = cubic(a, b, c, d, (times - at[1]) / HOUR)
    return np.where(times == at[1], b, np.where(at[3] - at[0] == 3 * HOUR, between, np.nan))
