"""Synthetic storms in HURDAT2's layout."""

import math
from pathlib import Path

import pandas as pd

# The synthetic station's position.
LATITUDE, LONGITUDE = 45.25, -66.06
KM_A_DEGREE = 111.195


def storm(name, time, km_west=50, pressure=950, wind=100, status="HU"):
    """It runs due north at 37 km/h, and is abreast of the station at `time`."""
    west = -LONGITUDE + km_west / KM_A_DEGREE / math.cos(math.radians(LATITUDE))
    time = pd.Timestamp(time)
    rows = [
        f"{time + pd.Timedelta(hours=6 * step):%Y%m%d, %H%M},  , {status}, "
        f"{LATITUDE + 2 * step:.2f}N, {west:6.2f}W, {wind:3}, {pressure:4}" + ", -999" * 13
        for step in range(-4, 5)
    ]
    return "\n".join([f"AL01{time.year}, {name.upper():>18}, {len(rows):6},", *rows, ""])


def hurdat_text(*storms):
    """With a storm far away in 1851, as the real file begins then."""
    return "".join([storm("Unnamed", "1851-06-25", 3000), *storms])


def write_tracks(*storms, path="tracks.txt"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(hurdat_text(*storms))
    return path
