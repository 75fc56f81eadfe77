"""NetCDF files that follow the CF conventions."""

import datetime as dt
import math
import re
import sys
import warnings
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.read.containers.files import NETCDF, BinaryFile, File
from surge.read.containers.tables import check_cells
from surge.read.datums import datum_key
from surge.read.guessing.direction import says_distance
from surge.read.numbers import unit_named
from surge.read.plain import unknown_layout
from surge.read.table import (
    IS_FILLED,
    ColumnFacts,
    Layout,
    Metadata,
    Table,
    as_text,
    detail_named,
    has_flag_name,
    narrowed,
)
from surge.read.words import MODELLED, OBSERVED, SERIES, says_predicted, squashed

# CF makes a time without a zone UTC.
_LAYOUT = Layout("NetCDF file", zone="UTC", zone_is_certain=True)
_TIME_UNITS = re.compile(
    r"(?i)\s*(?P<count>\w+ +since +\d+-\d+-\d+(?:[T ] *\d+(?::[\d.]+){0,2})?) *(?P<zone>.*?)\s*"
)
# The calendars with real dates, and the library's name for each. Leap seconds, which set `utc` and
# `tai` apart, add up to under a minute.
_REAL_CALENDARS = {
    **dict.fromkeys(["standard", "gregorian", "utc", "tai"], "standard"),
    "proleptic_gregorian": "proleptic_gregorian",
}
_POSITION_UNITS = {
    "latitude": r"(?i)degrees?[_ ]?n(orth)?",
    "longitude": r"(?i)degrees?[_ ]?e(ast)?",
}
_VERTICAL_DATUM_IN_WKT = re.compile(r'\b(?:VERT_DATUM|VDATUM|VERTICALDATUM|VRF)\["([^"]+)"')
_SEA_LEVEL = re.compile(r"(sea|water)_surface_(height|elevation)(_above_\w+)?")
_DEPTH = re.compile(r"(?i)^depth |sea_floor_depth|(water|sensor) depth$")
# Attributes that show a variable to be something else. A standard name of two words, such as
# `sea_surface_height standard_error`, is only about the quantity that its first word names.
_NOT_THE_LEVEL = {
    "standard_name": r"due_to|wave|correction|non_tidal|_bias|thickness|altitude|\w +\w",
    "long_name": r"(?i)residual|minus|non.?tidal|de-?tided|\bwaves?\b|error|deviation"
    r"|low.?pass|tides? removed|inver\w+ baromet"
    r"|^(?!.*(total|incl|plus|\+| and )).*\bsurge",
    "cell_methods": r"time: *(minimum|range|sum|variance|standard_dev)|(within|over) (day|year)",
}
_DAMAGED_FILE_ERRORS = (
    OSError, RuntimeError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError,
)  # fmt: skip
_GLOBAL_ATTRIBUTES = {
    "name": ("station_name", "site_name", "platform_name"),
    "latitude": ("latitude", "geospatial_lat_min"),
    "longitude": ("longitude", "geospatial_lon_min"),
    "datum": ("datum", "vertical_datum", "sea_level_datum", "geopotential_datum_name"),
    "zone": ("time_zone", "timezone"),
    "credit": ("institution", "publisher_name"),
}


def opened(file: File) -> list[Table]:
    if not isinstance(file, BinaryFile) or file.format is not NETCDF:
        return []
    try:
        import netCDF4
    except ImportError as error:
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise SurgeError(
            f"{file.name} is a NetCDF file, which needs an extra package. "
            f"Install it with: {python} -m pip install netCDF4"
        ) from error
    try:
        # The library warns of attributes that it cannot apply, which it then leaves alone.
        with warnings.catch_warnings(action="ignore"), netCDF4.Dataset("-", memory=file.data) as nc:
            return [_table(file.name, nc)]
    except SurgeError:
        raise
    except _DAMAGED_FILE_ERRORS as error:
        raise SurgeError(
            f"{file.name} is a damaged NetCDF file, or HDF5 of another kind. It may be cut short: "
            "download it again."
        ) from error


def _table(origin: str, dataset: Any) -> Table:
    """One row for each time and station, with a column for each variable that matters."""
    time = _time_variable(origin, dataset)
    variables = [v for v in dataset.variables.values() if v is not time]
    series = [v for v in variables if set(time.dimensions) <= set(v.dimensions)]
    lengths = _length_variables(origin, series)
    title = _attribute(dataset, "title") or ""
    predictions = [v.name for v in lengths if _is_prediction(v, title)]
    levels = _likeliest_levels([v for v in lengths if v.name not in predictions])
    first = (levels or lengths)[0]
    sizes = dict(zip(first.dimensions, first.shape, strict=True))
    lengths = [v for v in lengths if set(v.dimensions) <= set(sizes)]
    others = {name: v for v in variables if (name := _heading(v, series, first))}
    check_cells(origin, math.prod(sizes.values()) * (1 + len(lengths) + len(others)))

    stamps, zone = _times(origin, time)
    columns = {"time": stamps.take(_row_indices(dataset, time.dimensions, sizes))}
    if not len(columns["time"]):
        raise SurgeError(f"{origin} has no rows. Download or export it again.")
    facts = {}
    for variable in lengths:
        column, rows = len(columns), _row_indices(dataset, variable.dimensions, sizes)
        valid, outside = _heights(origin, variable)
        columns[variable.name], facts[column] = valid.take(rows), _facts(dataset, variable)
        if outside is not None:
            columns[f"{variable.name} (not valid)"] = outside.take(rows)
            facts[column] = facts[column]._replace(out_of_range=column + 1)
    for name, variable in others.items():
        check_cells(origin, math.prod(variable.shape))
        dimensions, cells = _cells(variable)
        if (rows := _row_indices(dataset, dimensions, sizes)) is not None:
            coded = as_text(cells).dictionary_encode()
            columns.setdefault(name, coded.take(rows))
    units = {v.name: _attribute(v, "units") for v in lengths}
    return Table(
        origin,
        list(columns),
        [f"{name} ({units[name]})" if units.get(name) else name for name in columns],
        list(columns.values()),
        metadata=_metadata(dataset, zone),
        layout=_LAYOUT,
        levels=[c for c, name in enumerate(columns) if name in (v.name for v in levels)],
        predictions=[c for c, name in enumerate(columns) if name in predictions],
        facts=facts,
    )


def _metadata(dataset: Any, zone: str | None) -> Metadata:
    stated = {key: _attribute(dataset, *names) for key, names in _GLOBAL_ATTRIBUTES.items()}
    datum = stated["datum"] if datum_key(stated["datum"]) else None
    return Metadata(**stated | {"zone": zone or stated["zone"], "datum": datum})


def _facts(dataset: Any, variable: Any) -> ColumnFacts:
    # The water's depth is counted downwards too, but grows as the level rises.
    is_down = (_attribute(variable, "positive") or "").lower() == "down"
    description = _description(variable)
    is_downward = is_down and not _DEPTH.search(description)
    return ColumnFacts(description, _datum(dataset, variable), is_downward)


def _datum(dataset: Any, variable: Any) -> str | None:
    """The variable's own, or that of its grid mapping, whose plain `datum` is a horizontal one."""
    names = [_attribute(variable, *_GLOBAL_ATTRIBUTES["datum"])]
    # The attribute is a variable's name, or several with their coordinates: `crs: x y height: z`.
    for word in (_attribute(variable, "grid_mapping") or "").split():
        if (mapping := dataset.variables.get(word.removesuffix(":"))) is not None:
            names.append(_attribute(mapping, "geopotential_datum_name", "vertical_datum"))
            names += _VERTICAL_DATUM_IN_WKT.findall(_attribute(mapping, "crs_wkt") or "")
            names.append(_attribute(mapping, "geoid_name"))
    return next(filter(datum_key, names), None)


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


def _length_variables(origin: str, series: list[Any]) -> list[Any]:
    """The variables that the user may pick as the water level."""
    numeric = [v for v in series if np.dtype(v.dtype).kind in "iuf" and not _is_flag(v)]
    numeric = [v for v in numeric if not _detail_name(v) and not _attribute(v, "axis")]
    lengths = [v for v in numeric if _is_length(_attribute(v, "units") or "")]
    found = lengths or [v for v in numeric if not _attribute(v, "units")]
    if not found:
        raise unknown_layout(origin, "has no variable that varies with time and is a length")
    return found


def _is_length(units: str) -> bool:
    """`metres above MLLW` is one. A rate, such as `m s-1`, is not."""
    unit, _, rest = units.partition(" ")
    return unit_named(unit) is not None and not re.match(r" *([/*.]|per\b|[a-z]+\W*-\d)", rest)


def _likeliest_levels(lengths: list[Any]) -> list[Any]:
    """The variables that by their attributes are most likely to be the observed level."""
    rules = _NOT_THE_LEVEL.items()
    return narrowed(
        [v for v in lengths if not any(re.search(p, _attribute(v, key) or "") for key, p in rules)],
        lambda v: not says_distance(f"{v.name} {_description(v)}"),
        lambda v: not MODELLED.search(squashed(_description(v))),
        lambda v: "maximum" not in (_attribute(v, "cell_methods") or ""),
        lambda v: _is_sea_level(v) or OBSERVED.search(squashed(v.name + _description(v))),
        lambda v: _is_sea_level(v) and OBSERVED.search(squashed(v.name + _description(v))),
    )


def _is_sea_level(variable: Any) -> bool:
    return _SEA_LEVEL.fullmatch(_attribute(variable, "standard_name") or "") is not None


def _description(variable: Any) -> str:
    """Its standard name, which may be empty, a space, and its name in words."""
    worded = _attribute(variable, "long_name", "description")
    return f"{_attribute(variable, 'standard_name') or ''} {worded or ''}"


def _is_prediction(variable: Any, title: str) -> bool:
    own = f"{variable.name} {_description(variable)}"
    is_tidal = re.match(r"tidal_|.*due_to_\w*tide", _attribute(variable, "standard_name") or "")
    return bool(is_tidal) or says_predicted(own) or says_predicted(f"{own} {title}")


def _heights(origin: str, variable: Any) -> tuple[pa.Array, pa.Array | None]:
    """A variable's valid values, and those outside its valid range if there are any."""
    for key in {"scale_factor", "add_offset"} & set(variable.ncattrs()):
        if isinstance(variable.getncattr(key), str):
            raise unknown_layout(origin, f"gives the {key} of {variable.name} as text")
    valid = _cells(variable)[1]
    if not (valid.null_count and _attribute(variable, "valid_min", "valid_max", "valid_range")):
        return _as_written(valid), None
    # The library masks the values outside the range together with those that are missing.
    variable.set_auto_maskandscale(False)
    is_missing = np.isin(variable[...], _fill_values(variable)).ravel()
    variable.set_auto_scale(True)
    is_outside = np.asarray(valid.is_null()) & ~is_missing
    outside = pc.if_else(is_outside, _cells(variable)[1], None)
    return _as_written(valid), _as_written(outside) if is_outside.any() else None


def _fill_values(variable: Any) -> np.ndarray:
    import netCDF4

    usual = netCDF4.default_fillvals[variable.dtype.str[1:]]
    codes = (getattr(variable, key, usual) for key in ("_FillValue", "missing_value"))
    numbers = [np.ravel(code) for code in codes if not isinstance(code, str)]
    return np.concatenate([[usual], *numbers]).astype(variable.dtype)


def _as_written(cells: pa.Array) -> pa.Array:
    # By way of text, a single-precision 1.23 is the double-precision 1.23.
    return cells if pa.types.is_integer(cells.type) else as_text(cells)


def _heading(variable: Any, series: list[Any], level: Any) -> str:
    """The heading for a variable of stations, sensors or the level's flags; empty for any other."""
    name = str(variable.name)
    if not _is_flag(variable):
        return _detail_name(variable) or (name if SERIES.search(squashed(name)) else "")
    owners = [
        v.name for v in series if name in (_attribute(v, "ancillary_variables") or "").split()
    ]
    if name not in (v.name for v in series) or level.name not in (owners or [level.name]):
        return ""
    return name if has_flag_name(name) else f"{name} flag"


def _is_flag(variable: Any) -> bool:
    has_no_length = not _is_length(_attribute(variable, "units") or "")
    marks_filled = has_no_length and re.fullmatch(IS_FILLED, squashed(variable.name))
    return bool(
        has_flag_name(variable.name) or marks_filled or _attribute(variable, "flag_meanings")
    )


def _detail_name(variable: Any) -> str:
    """The heading for a variable that tells stations apart; empty for any other."""
    if (standard := _attribute(variable, "standard_name")) in ("latitude", "longitude"):
        return str(standard)
    for name, units in _POSITION_UNITS.items():
        if re.fullmatch(units, _attribute(variable, "units") or ""):
            return name
    if detail_named(variable.name):
        return str(variable.name)
    return "station" if _attribute(variable, "cf_role") == "timeseries_id" else ""


# Coarser times than this could not be put back on the hour.
_MAX_TIME_RESOLUTION_SECONDS = 300


def _times(origin: str, time: Any) -> tuple[pa.Array, str | None]:
    """The clock times as the file counts them, and the zone that it names for them."""
    import netCDF4

    units = _TIME_UNITS.fullmatch(_attribute(time, "units") or "")
    calendar = (_attribute(time, "calendar") or "standard").lower()
    try:
        if not units or calendar not in _REAL_CALENDARS:
            raise ValueError(calendar)
        days = [dt.datetime(1970, 1, 1), dt.datetime(1970, 1, 2)]
        counted = netCDF4.date2num(days, units["count"], _REAL_CALENDARS[calendar])
        epoch, next_day = np.asarray(counted, float)
    except ValueError as error:
        raise SurgeError(
            f"{origin} counts time in {_attribute(time, 'units')!r} on the {calendar} calendar, "
            "which gives no real dates. Export its times and water levels as CSV."
        ) from error
    step = 86400 / (next_day - epoch)
    counts = np.ma.masked_invalid(time[:]).ravel()
    if (
        counts.dtype.kind == "f"
        and np.spacing(abs(counts).max()) * step > _MAX_TIME_RESOLUTION_SECONDS
    ):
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
    """Flags as `4=bad_data`, where the variable says what its values or its bits mean."""
    values, masks = (
        [int(float(code)) for code in re.findall(r"-?[\d.]*\d", _attribute(variable, key) or "")]
        for key in ("flag_values", "flag_masks")
    )
    meanings = (_attribute(variable, "flag_meanings") or "").replace(",", " ").split()
    if not meanings or {len(values), len(masks)} - {0} != {len(meanings)}:
        return cells
    # A meaning applies where the bits under its mask have its value (CF, section 3.5).
    rules = list(zip(masks or [~0] * len(values), values or masks, meanings, strict=True))

    def label(code: str) -> str:
        if not re.fullmatch(r"-?\d+", code):
            return "" if code == "nan" else code
        bits = int(code)
        found = [
            meaning
            for mask, value, meaning in rules
            if (bits & mask == value if values else bits & mask)
        ]
        if masks and not bits:
            found = found or ["ok"]
        return f"{code}={' and '.join(found)}" if found else code

    coded = cells.cast(pa.string()).dictionary_encode()
    return pa.array(map(label, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def _row_indices(dataset: Any, dimensions: tuple[str, ...], sizes: dict[str, int]) -> Any:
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
