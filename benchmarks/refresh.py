"""A refresh that finds nothing new, against making the reports. Exits 1 if it takes over a tenth.

Both are whole commands on ten stations, with their default number of processes. The services are
the stand-in on loopback. The network's time is left out: the wait for its replies, and the pauses
that a rate limit sets between requests.
"""

import gzip
import os
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks import SHARED
from benchmarks.measure import run
from benchmarks.reports import fill_store
from surge.read.options import ReadOptions
from surge.store.folder import Store
from surge.store.importing import import_files
from surge.store.services import Services
from surge.store.sync import Fetcher
from surge.store.tracks import update_tracks
from tests.standin import Holdings, StandIn, hurry

ALLOWED_SHARE = 0.1
# The seven Canadian gauges, and three beside them.
GAUGES = (273, 274, 275, 276, 540, 541, 542, 253, 558, 571)
SYNTHETIC_YEARS = 50


def real_gauges_imported(folder, service):
    store, tracks = Store(folder / "data"), next(SHARED.glob("hurricanes/*.gz"))
    for number in GAUGES:
        import_files(store, SHARED / f"gauges/h{number}.nc", ReadOptions(station=f"h{number}"))
    service.tracks = {tracks.stem: gzip.decompress(tracks.read_bytes()).decode()}
    update_tracks(store)


def synthetic_stations_imported(folder, service):
    fill_store(folder, len(GAUGES), SYNTHETIC_YEARS)


def synthetic_stations_fetched(folder, service):
    service.gesla = Holdings(f"{2025 - SYNTHETIC_YEARS}-01-01", "2024-12-31 23:00")
    service.records = [
        (f"synthetic-{n}-gbr-bodc", "BODC", f"Synthetic_{n}", str(n), "GBR", 50 + n / 2, 359)
        for n in range(len(GAUGES))
    ]
    fetcher = Fetcher(Services(Store(folder / "data")))
    for code, *_ in service.records:
        fetcher.fetch(code, first_year=2025 - SYNTHETIC_YEARS)


def seconds(fill):
    """Of `surge report`, and the median of five refreshes after it."""
    with StandIn() as service, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.update(service.environment)
        fill(folder, service)
        places = "--data-dir", folder / "data", "--out", folder / "reports"
        report = run("surge", "report", *places)[0]
        refreshes = [run("benchmarks.network_time", "refresh", *places) for _ in range(5)]
    assert all(printed.count("unchanged") == len(GAUGES) for *_, printed in refreshes)
    return report, statistics.median(
        took - float(printed.split()[-1]) for took, _, printed in refreshes
    )


def main():
    hurry()
    missed = False
    for fill in (real_gauges_imported, synthetic_stations_imported, synthetic_stations_fetched):
        report, refresh = seconds(fill)
        missed |= (is_slow := refresh / report > ALLOWED_SHARE)
        print(
            "MISSED" if is_slow else "ok    ",
            f"{fill.__name__.replace('_', ' ')}: {refresh:.2f} s against {report:.1f} s,",
            f"{refresh / report:.3f}x, allowed {ALLOWED_SHARE}x",
        )
    sys.exit(missed)


if __name__ == "__main__":
    main()
