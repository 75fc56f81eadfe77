"""Twenty days of synthetic levels, and helpers that write them as files and check what is read."""

from pathlib import Path

import numpy as np
import pandas as pd

import surge
from surge.core.messages import message_of

TIMES = pd.date_range("2019-10-20", periods=24 * 20, freq="h")
LOCAL = TIMES.tz_localize("UTC").tz_convert("America/Halifax")
NAIVE = "%Y-%m-%d %H:%M"


def tide_at(times):
    hours = np.asarray((times - pd.Timestamp("2000-01-01")) / pd.Timedelta("1h"))
    return (3 + 1.5 * np.cos(2 * np.pi * hours / 12.42) + 0.4 * np.sin(hours / 3.81)).round(3)


LEVELS = tide_at(TIMES)


def rows(stamp="%Y-%m-%dT%H:%MZ", row="{},{}", times=TIMES, levels=LEVELS, extra=None):
    """`row` places the stamp, the level and this row's entry of `extra`."""
    extra = [""] * len(times) if extra is None else extra
    cells = zip(times.strftime(stamp), levels, extra, strict=True)
    return "".join(row.format(*cell) + "\n" for cell in cells)


def marked(usual, others):
    """A flag for each row: `others` has those that are not the usual one, by row."""
    return [others.get(row, usual) for row in range(len(TIMES))]


def write(content, name="levels.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read(content, name="levels.csv", **options):
    return surge.read(write(content, name), **options)


def assert_clean(record, missing=()):
    keep = np.delete(np.arange(len(TIMES)), list(missing))
    assert record.levels.index.tz_localize(None).tolist() == TIMES[keep].tolist()
    np.testing.assert_allclose(record.levels, LEVELS[keep], atol=1e-6)


def messages(record):
    return {message.code: message for message in map(message_of, record.notes)}


def archive_header(name="Synthetic Harbour", number=123, zone="UTC"):
    return (
        f"Station_Name,{name}\nStation_Number,{number}\nLatitude_Decimal_Degrees,45.5\n"
        f"Longitude_Decimal_Degrees,63.5\nDatum,CD\nTime_zone,{zone}\n"
        "SLEV=Observed Water Level\nObs_date,SLEV(metres)\n"
    )


def gesla(header="", zone=0, times=TIMES):
    return (
        f"# SITE NAME Synthetic_Harbour\n{header}# LATITUDE 45.5\n# LONGITUDE -63.5\n"
        f"# TIME ZONE HOURS {zone}\n# NULL VALUE -99.9999\n#\n# COLUMN 1 Date yyyy/mm/dd\n#\n"
    ) + rows("%Y/%m/%d %H:%M:%S", "{}   {:.4f} 1 1", times)


def bodc(port="P901", site="Synthetic Quay", latitude=54.5, letters=None, times=TIMES):
    head = (
        f"Port:              {port}\nSite:              {site}\nLatitude:          {latitude}\n"
        "Longitude:         -1.25\nStart Date:        20OCT2019-00.00.00\n"
        "Datum information: The data refer to Admiralty Chart Datum (ACD)\n"
        "  Cycle    Date      Time      ASLVBG02     Residual\n"
        " Number yyyy mm dd hh mi ssf           f            f\n"
    )
    body = rows(
        "%Y/%m/%d %H:%M:%S",
        "{0} {1:11.4f}{2}      0.1000{2}",
        times,
        extra=marked(" ", letters or {}),
    )
    return head + "".join(f"{n:6}) {line}\n" for n, line in enumerate(body.splitlines(), 1))


def usgs(site="01999999", series="7", parameter="62620", levels=LEVELS / 0.3048):
    clock = TIMES.tz_localize("UTC").tz_convert("America/New_York")
    return (
        f"# Retrieved 2020-01-05 10:00:00 EST\n#    USGS {site} SYNTHETIC CREEK\n"
        f"agency_cd\tsite_no\tdatetime\ttz_cd\t5_00060\t5_00060_cd\t{series}_{parameter}\t"
        f"{series}_{parameter}_cd\n5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s\n"
    ) + rows(NAIVE + "\t%Z", f"USGS\t{site}\t{{}}\t350\tP\t{{}}\tA", clock, levels)


def uhslc(
    header="999SYNTH   2019  LAT=45 30.0N  LONG=063 30.0W  TIMEZONE=GMT ", label="999SYNTH   "
):
    values = np.round(1000 * LEVELS).astype(int).reshape(-1, 12)
    return f"{header}\n" + "".join(
        f"{label}{time:%Y%m%d}{1 + time.hour // 12}{''.join(f'{v:5}' for v in twelve)}\n"
        for time, twelve in zip(TIMES[::12], values, strict=True)
    )


PLAIN = "time,level_m\n" + rows()
ARCHIVE = archive_header("Point X, B.C.") + rows("%Y/%m/%d %H:%M", "{},{},")
