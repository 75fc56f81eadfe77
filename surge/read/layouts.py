"""What each provider's layout leaves unsaid. A provider is one row of `LAYOUTS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT, UHSLC_CREDIT
from surge.read import bodc, gesla, usgs
from surge.read.datums import CHART_DATUM
from surge.read.flags import ANYTHING_BUT_ONE, FlagRule
from surge.read.metadata import Metadata, read_metadata
from surge.read.table import Table
from surge.read.words import squashed


@dataclass(frozen=True)
class Layout:
    """What holds for every file of one kind.

    `zone`, `unit`, `date_order` and `datum` apply where neither the file nor the user gives one.
    The user hears of an assumed zone, unless the provider's documents fix it (`zone_is_certain`).
    `labelled` gives the columns the headings that the layout omits or writes as codes.
    """

    name: str
    matches: Callable[[Table, Metadata], bool] = lambda table, metadata: True
    credit: str | None = None
    zone: str | None = None
    zone_is_certain: bool = False
    unit: str | None = None
    date_order: str | None = None
    datum: str | None = None
    flags: tuple[FlagRule, ...] = ()
    labelled: Callable[[Table], Table] = lambda table: table


class KnownTable(NamedTuple):
    """A table, its layout, and what its file states about it."""

    table: Table
    layout: Layout
    metadata: Metadata


def _headed(pattern: str) -> Callable[[Table, Metadata], bool]:
    return lambda table, _: re.search(pattern, squashed(" ".join(table.names))) is not None


def _is_older_archive(table: Table, metadata: Metadata) -> bool:
    twelve_hour = table.mostly(0, lambda cell: cell.upper().endswith("M"))
    return _headed("^obsdateslev$")(table, metadata) and twelve_hour


def _is_bilingual_archive(table: Table, metadata: Metadata) -> bool:
    return any(re.search(r"(?i)latitude.* - .*latitude", line[:200]) for line in table.preamble)


def _is_uhslc(table: Table, metadata: Metadata) -> bool:
    whole = all(re.fullmatch(r"-?\d+", cell) for cells in table.samples for cell in cells)
    return whole and len(table.columns) == 5 and not table.names


# GESLA's use flag sums up its quality flag.
_GESLA = Layout(
    "GESLA file",
    gesla.is_export,
    GESLA_CREDIT,
    zone="UTC",
    unit="m",
    flags=(FlagRule("flag2|useflag", ANYTHING_BUT_ONE), FlagRule("flag1|qcflag")),
)
_ARCHIVE = Layout("Canadian archive", _headed("slev"), CANADIAN_CREDIT, unit="m")

LAYOUTS = (
    replace(_GESLA, matches=gesla.is_text, labelled=gesla.labelled, zone=None),
    _GESLA,
    Layout(
        "BODC file",
        bodc.matches,
        "British Oceanographic Data Centre",
        zone="UTC",
        zone_is_certain=True,
        unit="m",
        # M is 'improbable' and N 'null'. T, 'interpolated', is kept.
        flags=(FlagRule(".*flag", "m|n"),),
        labelled=bodc.labelled,
    ),
    # USGS's qualifiers say whether a reading is approved, provisional or estimated.
    Layout("USGS file", usgs.matches, "USGS", flags=(FlagRule(".*cd"),), labelled=usgs.labelled),
    Layout(
        "IWLS reply",
        _headed("(?=.*eventdate)(?=.*value)"),
        CANADIAN_CREDIT,
        unit="m",
        datum=CHART_DATUM,
        flags=(FlagRule("qcflagcode", "3"),),  # 3 is 'questionable'.
    ),
    replace(_ARCHIVE, matches=_is_older_archive, date_order="dmy"),
    replace(_ARCHIVE, matches=_is_bilingual_archive, zone="UTC"),
    _ARCHIVE,
    Layout("Canadian station page", _headed("observationsm(inus|oins)"), CANADIAN_CREDIT),
    Layout(
        "NOAA file",
        _headed("waterlevelsigma|preliminary.*verified"),
        "NOAA CO-OPS",
        flags=(FlagRule("quality"),),  # It is 'preliminary' or 'verified'.
    ),
    Layout("UHSLC file", _is_uhslc, UHSLC_CREDIT, zone="UTC", unit="mm"),
    Layout("Table of times and levels"),
)


def recognised(table: Table, companion: Metadata | None = None) -> KnownTable:
    """`companion` is what the table's metadata file states. The table's own header wins."""
    metadata = replace(companion or Metadata(), **read_metadata(table.preamble).stated)
    layout = next(layout for layout in LAYOUTS if layout.matches(table, metadata))
    return KnownTable(layout.labelled(table), layout, metadata)
