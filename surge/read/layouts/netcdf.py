"""NetCDF files that follow the CF conventions."""

import datetime as dt
import math
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from surge.core.errors import SurgeError
from surge.read.containers.files import NETCDF, BinaryFile, File
from surge.read.containers.tables import check_cells, typed_table
from surge.read.datums import datum_key
from surge.read.numbers import unit_named
from surge.read.table import Layout, Metadata, Table, detail_named, has_flag_name

# CF makes a time without a zone UTC.
_LAYOUT = Layout("NetCDF file", zone="UTC", zone_is_certain=True)
_TIME_UNITS = re.compile(
    r"(?i)\s*(?P<count>\w+ +since +\d+-\d+-\d+(?:[T ] *\d+(?::[\d.]+){0,2})?) *(?P<zone>.*?)\s*"
)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_SEA_LEVEL = re.compile(r"(sea|water)_surface_(height|elevation)(?!.*(due_to|wave|correction))")
# Coarser times than this could not be put back on the hour.
_COARSEST_SECONDS = 300
_DAMAGE = (
    OSError, RuntimeError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError,
)  # fmt: skip
_GLOBAL_ATTRIBUTES = {
    "name": ("station_name", "site_name", "platform_name"),
    "latitude": ("latitude", "geospatial_lat_min"),
    "longitude": ("longitude", "geospatial_lon_min"),
    "datum": ("datum", "vertical_datum", "sea_level_datum"),
    "zone": ("time_zone", "timezone"),
    "credit": ("institution", "publisher_name"),
}


def opened(file: File) -> list[Table]:
    if not isinstance(file, BinaryFile) or file.format is not NETCDF:
        return []
    try:
        import netCDF4
    except ImportError as error:
        raise SurgeError(
            f"{file.name} is a NetCDF file, which needs an extra package. "
            "Install it with: pip install 'surge-levels[netcdf]'"
        ) from error
    try:
        # The library warns of attributes that it cannot apply, which it then leaves alone.
        with warnings.catch_warnings(action="ignore"), netCDF4.Dataset("-", memory=file.data) as nc:
            return [_table(file.name, nc)]
    except SurgeError:
        raise
    except _DAMAGE as error:
        raise SurgeError(
            f"{file.name} is a damaged NetCDF file, or HDF5 of another kind. It may be cut short: "
            "download it again."
        ) from error


def _table(origin: str, dataset: Any) -> Table:
    """One row for each time and station, with a column for each variable that matters."""
    time = _time_variable(origin, dataset)
    series = [
        variable
        for variable in dataset.variables.values()
        if variable is not time and set(time.dimensions) <= set(variable.dimensions)
    ]
    levels = _level_variables(origin, series)
    sizes = dict(zip(levels[0].dimensions, levels[0].shape, strict=True))
    levels = [level for level in levels if set(level.dimensions) <= set(sizes)]
    details = [v for v in dataset.variables.values() if _detail_name(v) and v is not time]
    flags = [v for v in series if _is_flag(v) and set(v.dimensions) <= set(sizes)]
    check_cells(origin, math.prod(sizes.values()) * (1 + len([*levels, *flags, *details])))

    stamps, zone = _times(origin, time)
    columns = {"time": stamps.take(_positions(dataset, time.dimensions, sizes))}
    named = [(_detail_name(v), v) for v in details] + [(v.name, v) for v in flags]
    for name, variable in [*((v.name, v) for v in levels), *named]:
        check_cells(origin, math.prod(variable.shape))
        dimensions, cells = _cells(variable)
        if (rows := _positions(dataset, dimensions, sizes)) is not None:
            columns.setdefault(name, cells.take(rows))
    table = typed_table(origin, columns)
    units = {level.name: _attribute(level, "units") for level in levels}
    names = [f"{name} ({units[name]})" if units.get(name) else name for name in columns]
    named_so = [v for v in levels if _is_sea_level(v)] or levels
    table = replace(table, names=names, levels=[list(columns).index(v.name) for v in named_so])
    return replace(table, layout=_LAYOUT, metadata=_metadata(dataset, named_so, zone))


def _metadata(dataset: Any, levels: list[Any], zone: str | None) -> Metadata:
    stated = {key: _attribute(dataset, *names) for key, names in _GLOBAL_ATTRIBUTES.items()}
    datum = _attribute(levels[0], *_GLOBAL_ATTRIBUTES["datum"]) if len(levels) == 1 else None
    datum = datum or stated["datum"]
    stated |= {"zone": zone or stated["zone"], "datum": datum if datum_key(datum) else None}
    return Metadata(**stated)


def _attribute(holder: Any, *names: str) -> str | None:
    present = {name.lower(): name for name in holder.ncattrs()}
    texts = (str(holder.getncattr(present[name])).strip() for name in names if name in present)
    return next(filter(None, texts), None)


def _time_variable(origin: str, dataset: Any) -> Any:
    variables = dataset.variables.values()
    times = [v for v in variables if v.ndim and " since " in (_attribute(v, "units") or "").lower()]
    if not times:
        raise SurgeError(
            f"{origin} is NetCDF or HDF5 without a CF time variable, whose units read like "
            "'hours since 1970-01-01'. Export its times and water levels as CSV."
        )
    return max(times, key=lambda v: (v.name.lower() == "time", -v.ndim, math.prod(v.shape)))


def _level_variables(origin: str, series: list[Any]) -> list[Any]:
    """The variables that could be the water level, the likeliest first."""
    numeric = [v for v in series if np.dtype(v.dtype).kind in "iuf" and not _is_flag(v)]
    numeric = [v for v in numeric if not _detail_name(v) and not _attribute(v, "axis")]
    lengths = [v for v in numeric if unit_named(_attribute(v, "units") or "")]
    found = lengths or [v for v in numeric if not _attribute(v, "units")]
    if not found:
        raise SurgeError(
            f"{origin} has no variable of water levels: none that varies with time is a length."
        )
    return sorted(found, key=lambda variable: not _is_sea_level(variable))


def _is_sea_level(variable: Any) -> bool:
    return _SEA_LEVEL.search(_attribute(variable, "standard_name") or "") is not None


def _is_flag(variable: Any) -> bool:
    return has_flag_name(variable.name) or _attribute(variable, "flag_meanings") is not None


def _detail_name(variable: Any) -> str:
    """The heading for a variable that tells stations apart; empty for any other."""
    if (standard := _attribute(variable, "standard_name")) in ("latitude", "longitude"):
        return str(standard)
    if detail_named(variable.name):
        return str(variable.name)
    return "station" if _attribute(variable, "cf_role") == "timeseries_id" else ""


def _times(origin: str, time: Any) -> tuple[pa.Array, str | None]:
    """The clock times as the file counts them, and the zone that it names for them."""
    import netCDF4

    units = _TIME_UNITS.fullmatch(_attribute(time, "units") or "")
    calendar = (_attribute(time, "calendar") or "standard").lower()
    try:
        if not units or calendar not in _REAL_CALENDARS:
            raise ValueError(calendar)
        days = [dt.datetime(1970, 1, 1), dt.datetime(1970, 1, 2)]
        epoch, next_day = np.asarray(netCDF4.date2num(days, units["count"], calendar), float)
    except ValueError as error:
        raise SurgeError(
            f"{origin} counts time in {_attribute(time, 'units')!r} on the {calendar} calendar, "
            "which gives no real dates. Export its times and water levels as CSV."
        ) from error
    step = 86400 / (next_day - epoch)
    counts = np.ma.masked_invalid(time[:]).ravel()
    if counts.dtype.kind == "f" and np.spacing(abs(counts).max()) * step > _COARSEST_SECONDS:
        raise SurgeError(
            f"{origin} stores its times with too few digits to give the minute. "
            "Get a copy whose times are in double precision."
        )
    seconds = np.ma.masked_outside((counts.astype(float) - epoch) * step, -6e10, 2e11)
    whole = np.round(seconds.filled(0)).astype("datetime64[s]")
    zone = re.sub(r"^(?=\d)", "+", units["zone"]) or None
    return pa.array(whole, mask=np.ma.getmaskarray(seconds)), zone


def _cells(variable: Any) -> tuple[tuple[str, ...], pa.Array]:
    """A variable's dimensions and its values in one column. Letters are joined into texts."""
    variable.set_auto_chartostring(False)
    values, dimensions = np.ma.atleast_1d(variable[...]), variable.dimensions
    if values.dtype.kind == "S":
        letters = values.filled(b"").reshape(-1, values.shape[-1])
        texts = [row.tobytes().strip(b"\0 ").decode(errors="replace") for row in letters]
        is_one_letter_each = _is_flag(variable) and values.ndim == 1
        if is_one_letter_each:
            return dimensions, pa.array(values.filled(b"").astype(str))
        return dimensions[:-1], pa.array(texts)
    if values.dtype.kind in "OU":
        return dimensions, pa.array(list(map(str, values.ravel())))
    native = values.data.astype(values.dtype.newbyteorder("=")).ravel()
    cells = pa.array(native, mask=np.ma.getmaskarray(values).ravel())
    return dimensions, _with_meanings(cells, variable)


def _with_meanings(cells: pa.Array, variable: Any) -> pa.Array:
    """Flags as `4=bad_data`, where the variable says what its values mean."""
    codes = re.findall(r"-?\d+", _attribute(variable, "flag_values") or "")
    meanings = (_attribute(variable, "flag_meanings") or "").replace(",", " ").split()
    if not codes or len(codes) != len(meanings):
        return cells
    labels = {code: f"{code}={meaning}" for code, meaning in zip(codes, meanings, strict=True)}
    coded = cells.cast(pa.string()).dictionary_encode()
    texts = [labels.get(code, code) for code in coded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(coded.indices)


def _positions(dataset: Any, dimensions: tuple[str, ...], sizes: dict[str, int]) -> Any:
    """For each row of the table, where its value lies in a variable with these dimensions."""
    if set(dimensions) <= set(sizes):
        own = np.arange(math.prod(sizes[d] for d in dimensions))
        own = own.reshape([sizes[d] for d in dimensions])
        own = own.transpose([dimensions.index(d) for d in sizes if d in dimensions])
        own = own.reshape([sizes[d] if d in dimensions else 1 for d in sizes])
        return np.broadcast_to(own, tuple(sizes.values())).ravel()
    rows = math.prod(sizes.values())
    if all(len(dataset.dimensions[d]) == 1 for d in dimensions):
        return np.zeros(rows, dtype=int)
    # CF's ragged arrays list each station's count of readings, or each reading's station.
    for link in dataset.variables.values():
        if link.dimensions == dimensions and _attribute(link, "sample_dimension") in sizes:
            return np.searchsorted(np.cumsum(np.asarray(link[:])), np.arange(rows), side="right")
        if (_attribute(link, "instance_dimension"),) == dimensions and link.shape == (rows,):
            return np.asarray(link[:])
    return None
