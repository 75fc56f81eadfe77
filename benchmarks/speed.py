"""Speed and memory, each beside its peer in the same run. Exits 1 if a requirement is missed."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.stats import genextreme

import surge
from benchmarks import SHARED
from benchmarks.peer import utide_residual
from surge.blocks import sample_of
from surge.gev import ESTIMATORS
from surge.gev.bootstrap import refit, resamples
from surge.read.plain import write_levels
from surge.study.synthetic import synthetic_record
from surge.tide import fit_tide

LATITUDE = 41.807
# A child inherits its parent's peak memory, so a small process stands between them.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def timed(work, repeats=5):
    """The median time, and the result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return np.median(times), result


def process(*arguments, repeats=5):
    """Median seconds and peak megabytes of `python -m ...`."""
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", *map(str, arguments)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(repeats)]
    return np.median(np.array(runs, dtype=float), axis=0)


def tide_removal(record):
    ours, tide = timed(lambda: fit_tide(record, mean_level="linear"))
    peer, residual = timed(lambda: utide_residual(record.levels, LATITUDE), 1)
    gap = 1000 * (tide.residual - residual).abs().max()
    yield f"Tide removal: {ours:.3f} s, UTide {peer:.1f} s, {peer / ours:.0f}x", peer / ours >= 25
    yield f"Largest difference from UTide's residuals: {gap:.2f} mm", gap < 1


def bootstrap(record):
    sample, estimator = sample_of(surge.analyse(record).fitted_years), ESTIMATORS["mle-obs"]
    ours, _ = timed(lambda: refit(estimator, resamples(sample, 1000, 0), estimator.fit(sample)))
    peer, _ = timed(lambda: [genextreme.fit(row) for row in resamples(sample, 1000, 0).maxima], 1)
    yield f"1,000 refits: {ours:.3f} s, SciPy {peer:.1f} s, {peer / ours:.0f}x", peer / ours >= 200


def whole_process(path, folder):
    analyse = ("surge", "analyse", path, "--lat", LATITUDE)
    (ours, memory), (peer, peer_memory) = (
        process(*analyse),
        process("benchmarks.peer", path, LATITUDE, repeats=1),
    )
    yield f"Whole process: {ours:.1f} s, peer {peer:.1f} s, {peer / ours:.0f}x", peer / ours >= 10
    yield f"Its memory: {memory:.0f} MB, peer {peer_memory:.0f} MB", memory < 600
    page, _ = process(*analyse, "--out", folder)
    yield f"File to finished page: {page:.1f} s, allowed {2 * ours + 3:.1f} s", page <= 2 * ours + 3


def growth(folder):
    costs = []
    for years in (16, 160):
        with (path := folder / f"synthetic-{years}.csv").open("wb") as stream:
            write_levels(synthetic_record(years=years).levels, stream)
        costs.append(process("surge", "analyse", path, "--lat", 45.25))
    for short, long, unit in zip(*costs, ("s", "MB"), strict=True):
        yield (
            f"16 and 160 years: {short:.1f} and {long:.1f} {unit}, {long / short:.1f}x",
            long < 10 * short,
        )


def commands():
    seconds, _ = process("surge", "--help")
    yield f"surge --help: {seconds:.2f} s", seconds < 0.3
    seconds, _ = process("surge", "study", "paper", "--jobs", 2, repeats=1)
    yield f"surge study paper --jobs 2: {seconds:.0f} s", seconds < 60


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    path = parser.parse_args().shared / "records/providence.csv.gz"
    record, missed = surge.read(path, lat=LATITUDE), False
    with tempfile.TemporaryDirectory() as folder:
        for checks in (
            tide_removal(record),
            bootstrap(record),
            whole_process(path, folder),
            growth(Path(folder)),
            commands(),
        ):
            for line, met in checks:
                print("ok    " if met else "MISSED", line, flush=True)
                missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
