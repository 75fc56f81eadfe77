"""GESLA's records: in its own text layout, from ERDDAP, or as the R package geslaR saves them."""

import re
from dataclasses import replace

from surge.read.metadata import Metadata
from surge.read.table import Table
from surge.read.words import squashed

_NAMES = ["date", "time", "sea_level", "qc_flag", "use_flag"]
# GESLA names a record by its site, code, country and agency, as in `yarmouth-365-can-meds`.
_CANADIAN_RECORD = re.compile(r"(?i)-(\d+)-can-meds")
_CANADIAN_AGENCY = re.compile(
    r"(?i)\bmeds\b|marine environmental data|fisheries and oceans|\bdfo\b"
)


def is_text(table: Table, metadata: Metadata) -> bool:
    return metadata.zone_hours is not None and len(table.columns) >= len(_NAMES)


def is_export(table: Table, metadata: Metadata) -> bool:
    headings = set(map(squashed, table.headings))
    return "sealevel" in headings and bool(headings & {"flag2", "useflag"})


def labelled(table: Table) -> Table:
    names = _NAMES + [""] * (len(table.columns) - len(_NAMES))
    return replace(table, names=names, headings=names, levels=[_NAMES.index("sea_level")])


def is_canadian_copy(metadata: Metadata, origin: str) -> bool:
    """Whether the record is GESLA's copy of one in the Canadian archive."""
    named = _CANADIAN_RECORD.search(f"{metadata.record} {origin}")
    if named or metadata.credit:
        return bool(named or _CANADIAN_AGENCY.search(metadata.credit or ""))
    return squashed(metadata.country or "") in ("can", "canada")


def site_code(metadata: Metadata) -> str | None:
    """The station's code. Another country's short number must not pass for a Canadian code."""
    if canadian := _CANADIAN_RECORD.search(metadata.record or ""):
        return canadian[1]
    country = squashed(metadata.country or "")
    if re.fullmatch(r"\d{1,5}", metadata.code or "") and country not in ("", "can", "canada"):
        return f"{country}-{metadata.code}"
    return metadata.code
