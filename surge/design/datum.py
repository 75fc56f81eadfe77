"""Moving heights from the record's datum to the one that people build to."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from surge.analysis.findings import Findings
from surge.core.errors import SurgeError
from surge.core.facts import MEAN_WATER_LEVEL
from surge.core.messages import Message, caution, critical, note
from surge.core.record import Record
from surge.read.datums import datum_key, datum_label, on_chart_datum
from surge.read.numbers import METRES_PER
from surge.read.words import squashed
from surge.support.phrases import listed

_ELLIPSOIDAL = re.compile(r"nad83|wgs84|itrf|igs\d|grs80|etrs|natrf|csrs|ellips")
# On the open coast, mean sea level lies within about this many metres of a land datum's zero.
_NEAR_ZERO_METRES = 0.75
# The least and most that mean sea level can be on a datum, by its name. NAVD88 tilts by over a
# metre towards the north-west. A site's own datum may lie any depth below the sea.
_MEAN_LEVEL_LIMITS_METRES = {
    "^(cgvd|ngvd|odn|nap$|ahd|nzvd|dvr|rh2000|nn2000|nhn|dhhn|evrf|ngf|ign69|msl$)": (-0.75, 1.0),
    "^navd": (-0.75, 2.0),
    "^(mhh?w|hhw|hat$)|high": (-10.0, 0.0),
    "": (-0.75, math.inf),
}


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
        return "the given datum" if self.by_hand and not self.name else datum_label(self.name)

    @property
    def record_label(self) -> str:
        return datum_label(self.record_datum)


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


# Two offsets that differ by less than this, in metres, are the same one rounded.
_SAME_OFFSET_METRES = 0.015
# A record's mean level is within this many metres of the published one, if their datum is one.
_SAME_MEAN_LEVEL_METRES = 0.5


def datum_messages(datum: Datum, analysis: Findings) -> Iterator[Message]:
    record, reference = analysis.record, analysis.reference
    assert record and reference
    mean_level = reference.mean_level
    if doubt := offset_doubt(datum, mean_level, is_inland(analysis)):
        yield doubt
    for code, stored in _land_offsets(record).items():
        if (
            datum_key(datum.name) == datum_key(code)
            and abs(stored - datum.offset) > _SAME_OFFSET_METRES
        ):
            text = (
                f"The given offset to {code}, {datum.offset:+.2f} m, was used. The station's "
                f"stored one is {stored:+.2f} m. Check which is right."
            )
            is_mended = sign_looks_wrong(stored, mean_level) and not doubt
            yield (note if is_mended else caution)("datum-offset-differs", text, stored=stored)
    published = record.facts.heights.get(MEAN_WATER_LEVEL) if on_chart_datum(record) else None
    if published and abs(published.value - mean_level) > _SAME_MEAN_LEVEL_METRES:
        text = (
            f"The record's mean level is {mean_level:.2f} m, but the station's published one is "
            f"{published.value:.2f} m above chart datum. If the record is on another datum, the "
            "stored offsets and heights do not apply to it."
        )
        yield caution("datum-mismatch", text, published=published.value)


def sign_looks_wrong(offset: float, mean_level: float) -> bool:
    """Whether only the opposite sign puts `mean_level` near the zero of a land datum."""
    mean = abs(mean_level + offset)
    return mean > _NEAR_ZERO_METRES and abs(mean_level - offset) < min(_NEAR_ZERO_METRES, mean / 2)


def is_inland(analysis: Findings) -> bool:
    """Up a river or on a lake, the level varies far more than the tide does."""
    tide = analysis.tide
    return tide is not None and bool(tide.predicted.std() < tide.residual.std())


# No land datum has its zero this many metres above mean sea level; an ellipsoid often does.
_MAX_DEPTH_BELOW_ZERO_METRES = 2.0


def offset_doubt(datum: Datum, mean_level: float, inland: bool) -> Message | None:
    """What is wrong with where the offset puts `mean_level`, which is on the record's datum."""
    offset, mean = datum.offset, mean_level + datum.offset
    name = (datum_key(datum.name) or "").replace(" ", "")
    least, most = next(
        usual for pattern, usual in _MEAN_LEVEL_LIMITS_METRES.items() if re.search(pattern, name)
    )
    puts = f"The offset of {offset:+.2f} m puts mean sea level at {mean:.2f} m on {datum.label}"
    if sign_looks_wrong(offset, mean_level) and not least <= mean <= most <= 0:
        text = (
            f"{puts}. The opposite sign would put it at {mean_level - offset:.2f} m, as is usual "
            f"on the coast. The offset is added, so check whether it should be {-offset:g}."
        )
        return critical("datum-sign", text, mean_level=mean)
    if not (offset or datum.by_hand) or least <= mean <= (math.inf if inland else most):
        return None
    text = f"{puts}, too low for a land datum."
    if mean > most:
        text = f"{puts}, which is too high unless the gauge is up a river or on a lake."
    in_metres = offset * METRES_PER["ft"]
    if is_feet := datum.by_hand and least <= mean_level + in_metres <= min(most, _NEAR_ZERO_METRES):
        text += f" If it is in feet, give --datum-offset {in_metres:.3f}."
    else:
        text += " Check its sign, that it is in metres, and that it is not to an ellipsoid."
    is_grave = is_feet or mean < -_MAX_DEPTH_BELOW_ZERO_METRES
    return (critical if is_grave else caution)("datum-implausible", text, mean_level=mean)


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
