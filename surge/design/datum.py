"""Moving heights from the record's datum to the one that people build to."""

import re
from dataclasses import dataclass

from surge.core.errors import SurgeError
from surge.core.facts import MEAN_WATER_LEVEL
from surge.core.messages import Message, caution, critical
from surge.core.record import Record
from surge.read.datums import CHART_DATUM, datum_key, on_chart_datum
from surge.read.words import squashed
from surge.support.phrases import listed

_ELLIPSOIDAL = re.compile(r"nad83|wgs84|itrf|igs\d|grs80|etrs|natrf|csrs|ellips")
# On the open coast, mean sea level lies within about this many metres of a land datum's zero.
_NEAR_ZERO = 0.75
# No land datum has its zero this many metres above mean sea level; an ellipsoid often does.
_FAR_BELOW_ZERO = 2.0
# Two offsets that differ by less than this, in metres, are the same one rounded.
_SAME_OFFSET = 0.015
# A record's mean level is within this many metres of the published one, if their datum is one.
_SAME_MEAN_LEVEL = 0.5


@dataclass(frozen=True)
class Datum:
    """The zero of a design's heights: a height on the record's datum, plus `offset`, is on it.

    `name` and `record_datum` are None where unknown.
    """

    name: str | None
    offset: float
    record_datum: str | None
    by_hand: bool = False

    @property
    def label(self) -> str:
        return _in_full(self.name) or ("the given datum" if self.by_hand else "the record's datum")

    @property
    def record_label(self) -> str:
        return _in_full(self.record_datum) or "the record's datum"


def _in_full(name: str | None) -> str | None:
    return "chart datum" if name == CHART_DATUM else name


def choose_datum(record: Record, name: str | None, offset: float | None) -> Datum:
    """An `offset` by hand wins over the station's stored one. With neither, the record's datum."""
    own = record.datum
    if name and _ELLIPSOIDAL.search(squashed(name)):
        raise SurgeError(
            f"{name} is an ellipsoidal datum: its heights are not heights above the sea or the "
            f"land, and cannot be built to. {_choices(record)}"
        )
    if offset is not None:
        return Datum(name, offset, own, by_hand=True)
    if name is None or (own and datum_key(name) == datum_key(own)):
        return Datum(own, 0.0, own)
    for code, stored in _land_offsets(record).items():
        if datum_key(name) == datum_key(code):
            return Datum(code, stored, own or "chart datum")
    raise SurgeError(f"No offset to {name} is known for {record.label}. {_choices(record)}")


def datum_messages(datum: Datum, record: Record, mean_level: float) -> list[Message]:
    """`mean_level` is on the record's datum."""
    messages, mean = [], mean_level + datum.offset
    puts = (
        f"The offset of {datum.offset:+.2f} m puts mean sea level at {mean:.2f} m on {datum.label}"
    )
    if abs(mean) > _NEAR_ZERO and abs(mean_level - datum.offset) < min(_NEAR_ZERO, abs(mean) / 2):
        text = (
            f"{puts}. The opposite sign would put it at {mean_level - datum.offset:.2f} m, which "
            "is usual for a land datum. Check the sign: the offset is added to the record's levels."
        )
        messages.append(critical("datum-sign", text, mean_level=mean))
    elif datum.offset and mean < -_FAR_BELOW_ZERO:
        text = (
            f"{puts}, too low for a land datum. Check its sign, that it is in metres, and that it "
            "is not an offset to an ellipsoid."
        )
        messages.append(critical("datum-implausible", text, mean_level=mean))
    for code, stored in _land_offsets(record).items():
        if datum_key(datum.name) == datum_key(code) and abs(stored - datum.offset) > _SAME_OFFSET:
            text = (
                f"The given offset to {code}, {datum.offset:+.2f} m, was used. The station's "
                f"stored one is {stored:+.2f} m. Check which is right."
            )
            messages.append(caution("datum-offset-differs", text, stored=stored))
    published = record.facts.heights.get(MEAN_WATER_LEVEL) if on_chart_datum(record) else None
    if published and abs(published.value - mean_level) > _SAME_MEAN_LEVEL:
        text = (
            f"The record's mean level is {mean_level:.2f} m, but the station's published one is "
            f"{published.value:.2f} m above chart datum. If the record is on another datum, the "
            "stored offsets and heights do not apply to it."
        )
        messages.append(caution("datum-mismatch", text, published=published.value))
    return messages


def _land_offsets(record: Record) -> dict[str, float]:
    stored = record.facts.datums if on_chart_datum(record) else {}
    return {
        code: stored[code] for code in sorted(stored) if not _ELLIPSOIDAL.search(squashed(code))
    }


def _choices(record: Record) -> str:
    by_hand = "--datum-offset, the metres to add to the record's levels"
    if known := _land_offsets(record):
        offsets = listed((f"{code} ({offset:+.2f} m)" for code, offset in known.items()), 12)
        return f"The known datums are {offsets}. For another, give {by_hand}."
    if record.facts.datums and not on_chart_datum(record):
        return (
            f"The stored offsets are from chart datum, but the record is on {record.datum}. "
            f"Give {by_hand}."
        )
    return (
        "This record comes with no land datum's offset; `surge fetch` stores those of Canadian "
        f"stations. Give {by_hand}."
    )
