"""Telling stations apart, within a table and among files, so that two never merge."""

import re
from dataclasses import astuple
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surge.core.errors import SurgeError
from surge.core.record import Station
from surge.read.datums import datum_key
from surge.read.metadata import Metadata
from surge.read.numbers import parse_numbers
from surge.read.observations import Observations, station_code
from surge.read.table import Table
from surge.read.words import squashed
from surge.support.phrases import listed

# The headings of columns that repeat on every row what a header would state once.
_DETAILS = {
    "code": r"(station|site|gauge|stn)(id|code|number|no)?",
    "name": r"(station|site|gauge|platform)name|location",
    "record": r"recordid|filename|timeseriesid|platformcode",
    "latitude": r"lat(itude)?(deg\w*|dd|n)?",
    "longitude": r"lon(g|gitude)?(deg\w*|dd|e)?",
    "unit": r"unite?s?",
    "datum": r"(vertical)?datum",
    "zone": r"tz|(time)?zone",
    "country": r"(station)?country(code)?",
    "credit": r"agencyid",
}
_IDENTITIES = ("code", "name", "record")
# A gauge may be moved along its harbour, or its position be rounded, by this many degrees (2 km).
_SAME_PLACE = 0.02
# Positions further apart than this (25 km) are two stations, whatever else the files say.
_DIFFERENT_PLACES = 0.25
# Providers put the station's code in the file's name; it only serves to tell stations apart.
_CODE_IN_NAME = re.compile(
    r"(?i)^(?:CO-OPS_+(\d{7})_|(\d{1,5})-\d\d-[a-z]{3}-\d{4}_slev|(\d{5})_(?:meta)?data|h(\d{3}))"
)


def detail_named(heading: str) -> str | None:
    """The field of `Metadata` that a column with this heading holds."""
    name = squashed(heading)
    return next((key for key, pattern in _DETAILS.items() if re.fullmatch(pattern, name)), None)


def merged_station(stations: list[Station]) -> Station:
    """Each detail from the first station that knows it."""
    details = zip(*map(astuple, stations), strict=True)
    return Station(*(next((d for d in detail if d is not None), None) for detail in details))


def station_rows(table: Table, dated: np.ndarray, wanted: str | None) -> np.ndarray:
    """The dated rows of one station, where a column names each row's station."""
    columns = [c for c, key in _detail_columns(table).items() if key in _IDENTITIES]
    rows = dated
    for column in columns:
        names = _values(table, column, rows)
        picked = [name for name in names if is_called(wanted, name)]
        if 0 < len(picked) < len(names):
            is_picked = pc.is_in(table.columns[column], pa.array(picked))
            rows = rows & is_picked.to_numpy(zero_copy_only=False)
    for column in columns:
        names = _values(table, column, rows)
        # Alone, a column of file names shows only that one station's files were joined.
        is_joined = squashed(table.heading(column)) == "filename" and len(columns) == 1
        if len(set(map(_key, names))) > 1 and not is_joined:
            raise SurgeError(
                f"{table.file.name} holds several stations: {listed(names)}. "
                "Pick one with --station."
            )
    return rows


def with_column_details(table: Table, metadata: Metadata, wanted: str | None) -> Metadata:
    """The metadata, and what the columns of one station's table add to it."""
    columns = _detail_columns(table)
    found = {key: value for c, key in columns.items() if (value := _detail(table, c, columns))}
    code = found.pop("code", None)
    if code and (code.isdigit() or is_called(wanted, code)):
        return Metadata(**found | metadata.stated | {"code": code})
    # A column called `station` may hold a name.
    return Metadata(**{"name": code} | found | metadata.stated)


def of_one_station(parts: list[Observations], wanted: str | None) -> list[Observations]:
    """The files of the wanted station. Without one, all the files, which must be of one station."""
    picked = [part for part in parts if is_called(wanted, _code_of(part), part.station.name)]
    if picked:
        parts = [part for part in parts if part in picked or not _differ(part, picked[0])]
    elif wanted and any(_rules_out(part.station.code, wanted) for part in parts):
        codes = sorted({part.station.code for part in parts if part.station.code})
        raise SurgeError(f"The files are of station {listed(codes)}, not {station_code(wanted)}.")
    distinct = list({(_code_of(part), part.station): part for part in parts}.values())
    for part in distinct:
        if others := [other for other in distinct if _differ(part, other)]:
            raise SurgeError(
                f"The files hold more than one station: {listed(map(_label, [part, *others]))}. "
                "Give one station's files, or pick one by its code or name with --station."
            )
    return parts


def is_called(wanted: str | None, *names: str | None) -> bool:
    """Whether one of a station's codes or names is the wanted one, however it is spelled."""
    return bool(wanted) and _key(wanted or "") in {_key(name) for name in names if name}


def _rules_out(code: str | None, wanted: str) -> bool:
    """Whether the wanted code is another station's. A user may give P174 a code of another form."""
    forms = {re.sub(r"\d+", "0", text.lower()) for text in (code or "", wanted)}
    return code is not None and (code.isdigit() or len(forms) == 1)


def _key(name: str) -> str:
    return squashed(station_code(name)) or name


def _detail_columns(table: Table) -> dict[int, str]:
    return {c: key for c in range(len(table.columns)) if (key := detail_named(table.heading(c)))}


def _detail(table: Table, column: int, columns: dict[int, str]) -> str | None:
    """The one value that a column of details has for the whole table."""
    key, values = columns[column], _values(table, column)
    if key in ("latitude", "longitude"):
        return _position(table, values, has_both={"latitude", "longitude"} <= {*columns.values()})
    if key == "zone" and len(values) > 1:
        return None  # Each row's zone is read with its time.
    if key == "datum":
        # German files call the date Datum.
        values = [name for name in values if not name[0].isdigit() and datum_key(name)]
    if key in ("unit", "datum") and len(set(map(datum_key, values))) > 1:
        raise SurgeError(
            f"{table.file.name} changes its {key} from row to row: {listed(values)}. "
            f"Save the rows of each {key} as a file of their own."
        )
    return next(iter(values), None)


def _values(table: Table, column: int, rows: np.ndarray | None = None) -> list[str]:
    cells = table.columns[column] if rows is None else table.columns[column].filter(rows)
    return [cell for cell in pc.unique(cells).to_pylist() if cell not in ("", "NA", "NaN")]


def _position(table: Table, values: list[str], *, has_both: bool) -> str | None:
    degrees = parse_numbers(pa.array(values, pa.string())).values
    degrees = degrees[np.abs(degrees) <= 360]
    if not len(degrees):
        return next(iter(values), None)  # Such as 44.6N
    if np.ptp(degrees) <= _DIFFERENT_PLACES:
        return f"{np.median(degrees):.10f}"
    if has_both:
        raise SurgeError(
            f"{table.file.name} holds readings from several positions. Save one station's rows "
            "as a file of their own."
        )
    return None  # A lone column called LAT may hold levels above the lowest astronomical tide.


def _code_of(part: Observations) -> str | None:
    match = _CODE_IN_NAME.match(PurePosixPath(part.origin).name)
    return part.station.code or (station_code(match[match.lastindex or 0]) if match else None)


def _differ(first: Observations, second: Observations) -> bool:
    codes = [_code_of(first), _code_of(second)]
    if all(codes) and not is_called(*codes):
        return True
    names, apart = (first.station.name, second.station.name), _apart(first.station, second.station)
    if is_called(*names):
        return False
    if apart is not None and not _SAME_PLACE < apart <= _DIFFERENT_PLACES:
        return apart > _DIFFERENT_PLACES
    return all(names) and not (first.station.code and second.station.code)


def _apart(first: Station, second: Station) -> float | None:
    """Degrees between two stations, if both have a position. Some files count west as positive."""
    if first.latitude is None or second.latitude is None:
        return None
    north = abs(first.latitude - second.latitude)
    if first.longitude is None or second.longitude is None:
        return north if north > _DIFFERENT_PLACES else None
    return max(north, abs(abs(first.longitude) - abs(second.longitude)))


def _label(part: Observations) -> str:
    station = part.station
    label = station.label or _code_of(part) or f"latitude {station.latitude}"
    return f"{label} in {part.origin}"
