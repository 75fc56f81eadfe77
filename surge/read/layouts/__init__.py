"""The layouts that providers use. Each provider is one module, and one row of `_PROVIDERS`."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from surge.read.containers.files import File
from surge.read.containers.tables import find_table, read_metadata
from surge.read.layouts import bodc, canada, gesla, netcdf, noaa, uhslc, usgs
from surge.read.table import PLAIN, Metadata, Table


class _Provider(NamedTuple):
    """`opened` takes the tables out of a file that is no ordinary table, and none out of others.

    `recognised` gives a table its layout, and any headings that it omits or writes as codes. It
    returns None for the tables of others.
    """

    opened: Callable[[File], list[Table]] = lambda file: []
    recognised: Callable[[Table], Table | None] = lambda table: None


_PROVIDERS = (
    _Provider(opened=netcdf.opened),
    _Provider(recognised=gesla.recognised),
    _Provider(recognised=bodc.recognised),
    _Provider(usgs.opened, usgs.recognised),
    _Provider(canada.opened, canada.recognised),
    _Provider(noaa.opened, noaa.recognised),
    _Provider(uhslc.opened, uhslc.recognised),
)


def tables_in(file: File, companion: Metadata | None = None) -> list[Table]:
    """The file's tables of dated rows, each with its layout and what the file states about it.

    `companion` is what its metadata file states. The table's own header wins.
    """
    opened = next(filter(None, (provider.opened(file) for provider in _PROVIDERS)), None)
    tables = opened or filter(None, [find_table(file)])
    return [_recognised(table, companion) if table.layout is PLAIN else table for table in tables]


def _recognised(table: Table, companion: Metadata | None) -> Table:
    metadata = replace(companion or Metadata(), **read_metadata(table.preamble).stated)
    table = replace(table, metadata=metadata)
    return next(filter(None, (provider.recognised(table) for provider in _PROVIDERS)), table)
