"""Fisheries and Oceans Canada: its archive, its station pages, and saved replies of IWLS."""

import re
from dataclasses import replace

from surge.core.record import CANADIAN_CREDIT
from surge.read.containers.files import File
from surge.read.containers.tables import json_content, json_tables
from surge.read.datums import CHART_DATUM
from surge.read.table import FlagRule, Layout, Table

_ARCHIVE = Layout("Canadian archive", CANADIAN_CREDIT, unit="m")
_STATION_PAGE = Layout("Canadian station page", CANADIAN_CREDIT)
_QUESTIONABLE = FlagRule("qcflagcode", "3")
_IWLS = Layout("IWLS reply", CANADIAN_CREDIT, unit="m", datum=CHART_DATUM, flags=(_QUESTIONABLE,))
_IWLS_KEYS = {key: key for key in ("eventDate", "value", "qcFlagCode", "timeSeriesId")}


def opened(file: File) -> list[Table]:
    return json_tables(file.name, json_content(file, "eventDate"), _IWLS_KEYS)


def recognised(table: Table) -> Table | None:
    if table.is_headed("(?=.*eventdate)(?=.*value)"):
        return replace(table, layout=_IWLS)
    if table.is_headed("^obsdateslev$") and table.mostly(0, re.compile("(?i)m$").search):
        return replace(table, layout=replace(_ARCHIVE, date_order="dmy"))  # The older archive
    if any(re.search(r"(?i)latitude.* - .*latitude", line[:200]) for line in table.preamble):
        return replace(table, layout=replace(_ARCHIVE, zone="UTC"))  # The bilingual pair of files
    if table.is_headed("slev"):
        return replace(table, layout=_ARCHIVE)
    is_station_page = table.is_headed("observationsm(inus|oins)")
    return replace(table, layout=_STATION_PAGE) if is_station_page else None
