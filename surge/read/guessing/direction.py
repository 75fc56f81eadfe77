"""Whether values are levels, or distances down to the water, as a radar or a tape measures them."""

import re

from surge.core.errors import SurgeError
from surge.core.messages import Message, note
from surge.read.table import Table
from surge.read.words import words

# The datum of distances that were turned over, unless they count from a datum that has a name.
SENSOR_DATUM = "sensor datum"

_DISTANCE = re.compile(
    r"distan[ctz]|\bdist\b|a[bf]stand|air ?(gap|draft|draught)|tirant d air|ullage|freeboard"
    r"|clearance|(?<!tidal )(?<!tide )\brange(?! \d)|\bdtw\b"
    r"|(?<!floor )depth ?(to(?!tal)|below)"
    r"|(below|beneath) (the )?(sensor|radar|land|ground|deck|top|measuring)"
    r"|(down to|above) (the )?water(?! datum)"
)


def says_distance(description: str) -> bool:
    return _DISTANCE.search(" ".join(words(description))) is not None


def is_distance(table: Table, column: int) -> bool:
    """Whether a column's heading or description calls it a distance to the water."""
    return says_distance(f"{table.name(column)} {table.facts_of(column).description}")


def counts_downward(table: Table, column: int, downward: bool | None) -> bool:
    """The user's answer, or else the file's. A name alone is reason to ask, but not to decide."""
    if downward is not None:
        return downward
    stated = table.facts_of(column).is_downward
    if not stated and is_distance(table, column):
        other = " If another column holds the level, pick it with --column."
        raise SurgeError(
            f"{table.origin}: is the column {table.listing([column])} a distance down to the "
            "water, which gets smaller as the water rises? If so, give --downward, which turns it "
            "over and makes the sensor the zero. If it gets larger, give --no-downward."
            f"{other if len(table.columns) > 2 else ''}"
        )
    return stated


def turned_over(origin: str, datum: str) -> Message:
    zero = "the sensor" if datum == SENSOR_DATUM else datum
    text = (
        f"{origin} was read as distances down to the water, and turned over, as you asked. The "
        f"levels are heights above {zero}, so water below it is negative. Surges do not depend on "
        "the zero. For a design on another datum, give the zero's height on it as --datum-offset."
    )
    return note("turned-over", text, datum=datum)
