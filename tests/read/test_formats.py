"""NetCDF, Parquet, and the formats that are only named."""

import datetime as dt
import gzip
import io
import pickle
import sys
import tarfile
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io

import surge
from surge.core.record import Station
from tests.reading import LEVELS, LOCAL, PLAIN, TIMES, assert_clean, marked, messages, read, write

HOURS = np.arange(len(TIMES))
SINCE_START = "hours since 2019-10-20 00:00:00"


def netcdf(sizes, variables, kind="NETCDF4", **attributes):
    """`variables` gives each name its dimensions, values and attributes."""
    with netCDF4.Dataset("levels.nc", "w", format=kind) as dataset:
        dataset.setncatts(attributes)
        for name, size in sizes.items():
            dataset.createDimension(name, size)
        for name, (dimensions, values, details) in variables.items():
            values = np.asarray(values)
            variable = dataset.createVariable(
                name, str if values.dtype.kind == "U" else values.dtype, dimensions
            )
            variable[...] = values
            variable.setncatts(details)
    return "levels.nc"


def series(counts=1.0 * HOURS, kind="NETCDF4", more=None, **time):
    variables = {
        "time": (("time",), counts, {"units": SINCE_START} | time),
        "zeta": (("time",), LEVELS, {"units": "m"}),
    }
    return netcdf({"time": len(TIMES)}, variables | (more or {}), kind)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("units", "counts"),
    [
        (
            "days since 1800-01-01",
            ((TIMES - pd.Timestamp("1800")).total_seconds() / 86400).round(3),
        ),
        ("seconds since 1970-01-01T00:00:00Z", 1.0 * TIMES.as_unit("s").asi8),
        ("hours since 2019-10-19 20:00:00 -4:00", HOURS.astype("i4")),
        ("minutes since 2019-10-19 19:00 EST", 60.0 * HOURS),
    ],
    ids=range(4),
)
def test_netcdf_times(kind, units, counts):
    assert_clean(surge.read(series(counts, kind, units=units)))


def test_netcdf_packing_fill_values_and_flags():
    packed = np.round(1000 * (LEVELS - 3)).astype("i2")
    packed[4] = -5000
    level = {
        "units": "m",
        "scale_factor": 0.001,
        "add_offset": 3.0,
        "missing_value": np.int16(-5000),
    }
    flags = {"flag_values": [1, 2, 4], "flag_meanings": "good_data probably_good_data bad_data"}
    path = netcdf(
        {"TIME": len(TIMES), "DEPTH": 1, "POSITION": 1},
        {
            "TIME": (("TIME",), 1.0 * HOURS, {"units": SINCE_START}),
            "LATITUDE": (("POSITION",), [45.5], {}),
            "VHM0": (("TIME", "DEPTH"), LEVELS[::-1, None], {"units": "m"}),
            "SLEV": (
                ("TIME", "DEPTH"),
                packed[:, None],
                level | {"standard_name": "water_surface_height_above_reference_datum"},
            ),
            "SLEV_QC": (("TIME", "DEPTH"), np.array(marked(1, {5: 4, 6: 2}))[:, None], flags),
        },
        platform_name="Synthetic",
    )
    assert_clean(record := surge.read(path), missing=[4, 5])
    assert (record.station, list(messages(record))) == (
        Station(None, "Synthetic", 45.5),
        ["flagged-readings"],
    )
    assert_clean(surge.read(path, keep_flags={"SLEV_QC": 1}), missing=[4, 5, 6])


@pytest.mark.parametrize("ragged", [False, True])
def test_netcdf_of_two_stations(ragged):
    both = np.array([LEVELS + 1, LEVELS])
    variables = {
        "label": (("station",), ["Here", "There"], {"cf_role": "timeseries_id"}),
        "lat": (("station",), [40.0, 45.5], {}),
        "time": (("time",), np.tile(HOURS, 1 + ragged), {"units": SINCE_START}),
        "ssh": (("time",), both.ravel(), {"units": "m"})
        if ragged
        else (("time", "station"), both.T, {"units": "m"}),
    }
    if ragged:
        variables["rowSize"] = (("station",), [len(HOURS)] * 2, {"sample_dimension": "time"})
    path = netcdf({"station": 2, "time": len(HOURS) * (1 + ragged)}, variables)
    with pytest.raises(surge.SurgeError, match="Here and There"):
        surge.read(path)
    assert_clean(record := surge.read(path, station="There"))
    assert record.station.latitude == 45.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"calendar": "360_day"}, "no real dates"),
        ({"units": "months since 2000-01-01"}, "no real dates"),
        ({"units": "hours"}, "without a CF time"),
        (
            {"counts": (80280 + HOURS / 24).astype("f4"), "units": "days since 1800-01-01"},
            "too few digits",
        ),
        ({"units": SINCE_START + " local"}, "tz="),
        ({"more": {"zeta": (("time",), HOURS, {"scale_factor": "0.01"})}}, "scale_factor"),
        ({"more": {"other": (("time",), LEVELS, {"units": "m"})}}, "column=: 'zeta' and 'other'"),
    ],
    ids=range(7),
)
def test_netcdf_that_cannot_be_trusted_is_refused(arguments, message):
    with pytest.raises(surge.SurgeError, match=message):
        surge.read(series(**arguments))


def level(values=LEVELS, **attributes):
    return ("time",), values, {"units": "m"} | attributes


SEA_LEVEL = "sea_surface_height_above_mean_sea_level"
NOT_OBSERVED = [
    {"standard_name": f"tidal_{SEA_LEVEL}"},
    {"standard_name": "sea_surface_height_amplitude_due_to_geocentric_ocean_tide"},
    {"standard_name": SEA_LEVEL, "long_name": "Marée prédite"},
    {"standard_name": "non_tidal_elevation_of_sea_surface_height"},
    {"standard_name": f"{SEA_LEVEL} standard_error"},
    {"standard_name": SEA_LEVEL, "cell_methods": "time: standard_deviation"},
    {"standard_name": SEA_LEVEL, "cell_methods": "time: minimum"},
    {"standard_name": "sea_surface_wave_significant_height"},
    {"long_name": "observed minus predicted"},
    {"description": "predicted tide"},
    {"standard_name": SEA_LEVEL, "long_name": "low-pass filtered sea level"},
    {"standard_name": SEA_LEVEL, "long_name": "level with the inverse barometer taken out"},
]


@pytest.mark.parametrize("attributes", NOT_OBSERVED)
def test_netcdf_variables_that_are_not_the_observed_level(attributes):
    assert_clean(surge.read(series(more={"other": level(LEVELS[::-1], **attributes)})))
    path = series(more={"zeta": level(**attributes)})
    with pytest.raises(surge.SurgeError, match=r"holds predictions|no column that is known"):
        surge.read(path)
    assert_clean(surge.read(path, column="zeta"))


@pytest.mark.parametrize(
    "variables",
    [
        {"zeta": level(-LEVELS, positive="down")},
        {"zeta": level(np.round(-1000 * LEVELS).astype("i2"), positive="DOWN", units="mm")},
        {"zeta": level(5 - LEVELS, positive="down", add_offset=-5.0)},
        {"zeta": level(-LEVELS, positive="down", long_name="depth of the surface below a mark")},
        {"zeta": level(positive="up", long_name="Total level, tide and surge")},
        {"zeta": level(positive="down", standard_name="sea_floor_depth_below_sea_surface")},
        {"other": level(LEVELS + 1, standard_name=SEA_LEVEL, long_name="Modelled level")},
        {"other": level(LEVELS + 1, standard_name=SEA_LEVEL, cell_methods="time: maximum")},
        {"zeta": level(units="meters above MLLW", standard_name=SEA_LEVEL), "other": level(HOURS)},
        {"zeta": level(10 * LEVELS, units="dm"), "speed": level(HOURS, units="m / s")},
        {
            "speed": level(units="m s-1", ancillary_variables="check"),
            "check": (("time",), HOURS % 2, {"flag_values": [0, 1], "flag_meanings": "good bad"}),
        },
    ],
    ids=range(11),
)
def test_netcdf_attributes_that_give_the_values_their_meaning(variables):
    assert_clean(surge.read(series(more=variables)))


@pytest.mark.parametrize(
    "flags",
    [
        {"flag_values": [0, 2, 3], "flag_meanings": "good bad predicted"},
        {"flag_masks": [1, 2], "flag_meanings": "interpolated spike"},
    ],
)
@pytest.mark.parametrize("kind", ["i1", "f4"])
def test_netcdf_flags_under_any_name(flags, kind):
    path = series(more={"check": (("time",), np.array(marked(0, {4: 2, 5: 3}), kind), flags)})
    assert_clean(record := surge.read(path), missing=[4, 5])
    assert list(messages(record)) == ["flagged-readings"]


def test_netcdf_variable_that_marks_filled_readings_by_its_name():
    more = {"interpolated": (("time",), marked(0, {4: 1}), {})}
    assert_clean(surge.read(series(more=more)), missing=[4])


def test_netcdf_flags_with_both_masks_and_values():
    meanings = "measured interpolated bad no_spike spike"
    flags = {
        "flag_masks": [3, 3, 3, 4, 4],
        "flag_values": [0, 1, 2, 0, 4],
        "flag_meanings": meanings,
    }
    check = np.array(marked(8, {4: 9, 5: 10, 6: 12, 7: np.nan}))
    path = series(more={"check": (("time",), check, flags)})
    assert_clean(surge.read(path), missing=[4, 5, 6])


TOP = LEVELS.max() - 0.2


@pytest.mark.parametrize(
    "variable",
    [
        level(valid_max=TOP),
        level(valid_range=[0, TOP]),
        level(-LEVELS, positive="down", valid_min=-TOP),
        level(
            np.round(1000 * LEVELS).astype("i2"), scale_factor=0.001, valid_max=np.int16(1000 * TOP)
        ),
    ],
    ids=range(4),
)
def test_netcdf_peaks_above_the_valid_range_are_kept_and_named(variable):
    assert_clean(record := surge.read(series(more={"zeta": variable})))
    values = messages(record)["above-valid-range"].values
    assert values == pytest.approx({"readings": (LEVELS > TOP).sum(), "highest": LEVELS.max()})


@pytest.mark.parametrize(("value", "count"), [(-2, 2), (50, 2), (8.88, 30)])
def test_netcdf_values_outside_the_valid_range_that_are_no_storm(value, count):
    values = np.concatenate([[7.0], [value] * count, LEVELS[1 + count :]])
    path = series(more={"zeta": level(values, valid_range=[0.0, 6.0], missing_value=7.0)})
    assert_clean(record := surge.read(path), missing=range(1 + count))
    assert {code: m.values for code, m in messages(record).items()} == {
        "outside-valid-range": {"readings": count}
    }


@pytest.mark.parametrize(
    ("mapping", "attributes", "datum"),
    [
        ("crs", {"geopotential_datum_name": "NAVD88"}, "NAVD88"),
        ("crs: lat lon", {"vertical_datum": "CGVD2013"}, "CGVD2013"),
        ("crs", {"crs_wkt": 'VERTCRS["ODN height",VDATUM["Newlyn"]]'}, "Newlyn"),
        ("crs", {"datum": "WGS84", "horizontal_datum_name": "WGS84"}, None),
        ("absent", {"geopotential_datum_name": "NAVD88"}, None),
    ],
)
def test_netcdf_datum_on_the_grid_mapping(mapping, attributes, datum):
    more = {"zeta": level(grid_mapping=mapping), "crs": ((), 0, attributes)}
    assert surge.read(series(more=more)).datum == datum


def test_netcdf_datum_is_that_of_the_chosen_variable():
    path = series(more={"zeta": level(datum="MLLW"), "other": level(datum="NAVD88")})
    assert [surge.read(path, column=name).datum for name in ("zeta", "other")] == ["MLLW", "NAVD88"]


def test_netcdf_position_by_its_units_and_the_utc_calendar():
    position = {"y": ((), 45.5, {"units": "degrees_north"}), "x": ((), 8.7, {"units": "degreeE"})}
    assert_clean(record := surge.read(series(more=position, calendar="utc")))
    assert record.station == Station(latitude=45.5, longitude=8.7)


@pytest.mark.parametrize(
    "name", [{"long_name": "Distance from the radar to the sea"}, {"long_name": "air gap"}]
)
def test_netcdf_distance_is_a_question_unless_a_level_is_beside_it(name):
    path = series(more={"zeta": level(-LEVELS, **name)})
    with pytest.raises(surge.SurgeError, match="downward=True"):
        surge.read(path)
    assert_clean(surge.read(path, downward=True))
    path = series(more={"other": level(-LEVELS, **name)})
    assert_clean(surge.read(path))
    assert_clean(surge.read(path, downward=True))


def test_netcdf_that_counts_down_is_turned_over_once_or_as_the_user_says():
    assert_clean(surge.read(series(more={"zeta": level(-LEVELS, positive="down")}), downward=True))
    assert_clean(surge.read(series(more={"zeta": level(positive="down")}), downward=False))


@pytest.mark.parametrize(
    ("index", "zone"),
    [
        (pd.Index(TIMES, dtype="timestamp[s][pyarrow]"), "UTC"),
        (pd.Index(pd.arrays.ArrowExtensionArray(pa.array(LOCAL))), None),
        (pd.Index([dt.datetime.fromisoformat(time.isoformat()) for time in LOCAL], object), None),
        (TIMES.astype(object), "UTC"),
    ],
    ids=range(4),
)
def test_a_series_whose_times_are_arrows_or_pythons(index, zone):
    assert_clean(surge.read(pd.Series(LEVELS, index, dtype="float64[pyarrow]"), tz=zone))


def test_netcdf_of_two_sensors():
    variables = {
        "time": (("time",), HOURS, {"units": SINCE_START}),
        "sensor": (("sensor",), ["prs", "rad"], {}),
        "ssh": (("sensor", "time"), [LEVELS + 1, LEVELS], {"units": "m"}),
    }
    path = netcdf({"sensor": 2, "time": len(HOURS)}, variables)
    with pytest.raises(surge.SurgeError, match="several series"):
        surge.read(path)
    assert_clean(surge.read(path, keep_flags="sensor=rad"))


def test_netcdf_without_its_library_gives_a_command_that_installs_it(monkeypatch):
    path = series()
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(surge.SurgeError, match=r"python.* -m pip install netCDF4$"):
        surge.read(path)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"time": LOCAL, "level_m": LEVELS.astype("f4")}),
        pd.DataFrame({"level_m": LEVELS}, LOCAL),
        pd.DataFrame({"time_utc": TIMES, "level_m": LEVELS, "site": pd.Categorical(["a"] * 480)}),
        pd.DataFrame({"date": TIMES.date, "hour_utc": TIMES.hour, "level_m": LEVELS}),
    ],
    ids=range(4),
)
def test_parquet(frame):
    assert_clean(read(frame.to_parquet(), "levels.parquet"))


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(stream):
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("content.xml", PLAIN)


def tarred(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("levels.csv"))


NAMED = {
    "MATLAB": saved(lambda stream: scipy.io.savemat(stream, {"level": LEVELS})),
    "NumPy": saved(lambda stream: np.save(stream, LEVELS)),
    "Feather": saved(pd.DataFrame({"time": TIMES}).to_feather),
    "pickle": pickle.dumps(LEVELS),
    "R data": gzip.compress(b"X\n\0\0\0\3\0\4\3\1"),
    "OpenDocument": saved(zipped),
    "tar archive": saved(tarred),
    "PDF": b"%PDF-1.7\n2019-10-20 00:00,1.5\n",
    "is JSON": '{"data": [\n' + '{"t": "2019-10-20 00:00", "h": "1.5"},\n' * 20 + "{}]}",
    "damaged JSON": '[{"eventDate": "2019-10-20T00:00:00Z", "value": 1.',
    "XML": '<?xml version="1.0"?>\n' + '<wl t="2019-10-20 00:00" v="1.5"/>\n' * 20,
    "web page": "<table><tr><td>Closed on</td><td>2019-10-20 00:00</td></tr></table>",
    "damaged Parquet": pd.DataFrame({"time": TIMES}).to_parquet()[:-50],
    "damaged NetCDF": b"\x89HDF\r\n\x1a\n" + bytes(100),
}


@pytest.mark.parametrize("name", NAMED)
def test_another_format_is_named_as_what_it_is(name):
    with pytest.raises(surge.SurgeError, match=name) as error:
        read(NAMED[name])
    assert str(error.value).isprintable()


def test_another_format_in_a_folder_is_named_too():
    write(PLAIN), write(NAMED["MATLAB"], "more.mat")
    assert messages(surge.read("."))["files-skipped"].values["files"] == [
        "more.mat (a MATLAB file)"
    ]


@pytest.mark.parametrize(
    ("path", "options", "hours", "highest", "latitude"),
    [
        ("faults/minute-early.csv", {}, 960, 3.0, None),
        ("faults/every-20-seconds.csv.gz", {}, 960, 3.0, None),
        ("faults/erddap-flags.csv", {}, 912, 3.0, None),
        ("faults/erddap-two-levels.csv", {"column": "Water_Level_LAT"}, 960, 5.5, 51.44),
        ("faults/uhslc-timezone.dat", {}, 960, 6.0, 51.4417),
        ("layouts/2005WHI.txt.gz", {}, 8314, 6.426, 54.49008),
        ("layouts/h037a.nc", {}, 117131, 2.851, 13.428),
        ("layouts/geslar-antarctica.csv", {}, 736, 3.2, -69.00778333),
        ("layouts/geslar-antarctica.parquet", {}, 736, 3.2, -69.00778333),
    ],
)
def test_real_files(shared, path, options, hours, highest, latitude):
    record = surge.read(shared / path, **options)
    assert (len(record.levels), record.levels.max(), record.station.latitude) == (
        hours,
        highest,
        latitude,
    )


def test_real_bodc_file_agrees_with_the_converted_record(shared, real):
    # The converted record has the interpolated values too.
    levels = surge.read(shared / "layouts/2005WHI.txt.gz", keep_flags="ASLVBG02 flag=,T").levels
    converted = real("whitby").between(2005, 2005).levels
    np.testing.assert_allclose(levels[converted.index], converted, atol=1e-3)
    with pytest.raises(surge.SurgeError, match=r"Whitby.*Aberdeen"):
        surge.read([shared / "layouts/2005WHI.txt.gz", shared / "layouts/1946ABE.txt.gz"])


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_cut_short_is_not_read_as_zeros(kind):
    with pytest.raises(surge.SurgeError, match="cut short"):
        read(Path(series(kind=kind)).read_bytes()[:-1000])
