"""`surge report` on few and on many synthetic stations. Exits 1 if it does not scale."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import process
from surge.read.options import ReadOptions
from surge.read.plain import write_levels
from surge.store.folder import Store
from surge.store.importing import import_files
from surge.study.synthetic import STATION, synthetic_record

# Room for the noise of single runs, and for the allocator's keeping some freed memory.
ALLOWED_EXCESS = 1.25


def fill_store(folder, stations, years):
    """Returns the stations' codes."""
    path, codes = folder / "synthetic.csv", [f"synthetic-{seed}" for seed in range(stations)]
    for seed, code in enumerate(codes):
        with path.open("wb") as stream:
            write_levels(synthetic_record(years=years, seed=seed).levels, stream)
        import_files(Store(folder / "data"), path, ReadOptions(lat=STATION.latitude, station=code))
    return codes


def report_cost(folder, codes, jobs):
    """Seconds, and the peak megabytes of the largest process."""
    places = ("--data-dir", folder / "data", "--out", folder / f"reports-{len(codes)}")
    return process("surge", "report", *codes, *places, "--jobs", jobs, repeats=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, nargs=2, default=(10, 100), metavar=("FEW", "MANY"))
    parser.add_argument("--years", type=int, default=50)
    parser.add_argument("--jobs", type=int, default=1)
    chosen = parser.parse_args()
    few, many = sorted(chosen.stations)
    with tempfile.TemporaryDirectory() as folder:
        codes = fill_store(Path(folder), many, chosen.years)
        costs = [report_cost(Path(folder), codes[:count], chosen.jobs) for count in (few, many)]
    missed = False
    for small, large, unit, expected in zip(*costs, ("s", "MB"), (many / few, 1), strict=True):
        met = large / small <= ALLOWED_EXCESS * expected
        print(
            "ok    " if met else "MISSED",
            f"{few} and {many} stations of {chosen.years} years:",
            f"{small:.0f} and {large:.0f} {unit},",
            f"{large / small:.2f}x, allowed {ALLOWED_EXCESS * expected:.2f}x",
        )
        missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
