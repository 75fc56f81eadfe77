"""GESLA's records: in its own text layout, from ERDDAP, or as the R package geslaR saves them."""

import re
from dataclasses import replace

from surge.core.record import CANADIAN_CREDIT, GESLA_CREDIT
from surge.read.table import FlagRule, Layout, Metadata, Table
from surge.read.words import squashed

_NAMES = ["date", "time", "sea_level", "qc_flag", "use_flag"]
# GESLA names a record by its site, code, country and agency, as in `yarmouth-365-can-meds`.
_CANADIAN_RECORD = re.compile(r"(?i)-(\d+)-can-meds")
_CANADIAN_AGENCY = re.compile(
    r"(?i)\bmeds\b|marine environmental data|fisheries and oceans|\bdfo\b"
)
# The use flag sums up the quality flag, but passes its 2, which is 'interpolated'.
_FLAGS = (FlagRule("flag2|useflag", "(?!(1|true)$).*"), FlagRule("flag1|qcflag", filled="2"))


def recognised(table: Table) -> Table | None:
    layout = Layout("GESLA file", GESLA_CREDIT, unit="m", flags=_FLAGS, identified=_identified)
    if table.metadata.zone_hours is not None and len(table.columns) >= len(_NAMES):
        names = _NAMES + [""] * (len(table.columns) - len(_NAMES))
        levels = [_NAMES.index("sea_level")]
        return replace(table, names=names, headings=names, levels=levels, layout=layout)
    headings = set(map(squashed, table.headings))
    is_export = "sealevel" in headings and headings & {"flag2", "useflag"}
    return replace(table, layout=replace(layout, zone="UTC")) if is_export else None


def _identified(metadata: Metadata, origin: str) -> Metadata:
    credit = CANADIAN_CREDIT if _is_canadian_copy(metadata, origin) else metadata.credit
    return replace(metadata, code=_site_code(metadata), credit=credit)


def _is_canadian_copy(metadata: Metadata, origin: str) -> bool:
    """Whether the record is GESLA's copy of one in the Canadian archive."""
    named = _CANADIAN_RECORD.search(f"{metadata.record} {origin}")
    if named or metadata.credit:
        return bool(named or _CANADIAN_AGENCY.search(metadata.credit or ""))
    return squashed(metadata.country or "") in ("can", "canada")


def _site_code(metadata: Metadata) -> str | None:
    """The station's code. Another country's short number must not pass for a Canadian code."""
    if canadian := _CANADIAN_RECORD.search(metadata.record or ""):
        return canadian[1]
    country = squashed(metadata.country or "")
    if re.fullmatch(r"\d{1,5}", metadata.code or "") and country not in ("", "can", "canada"):
        return f"{country}-{metadata.code}"
    return metadata.code
