"""Speed and memory, each beside its peer in the same run. Exits 1 if a requirement is missed."""

import argparse
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.stats import genextreme

import surge
from benchmarks import SHARED
from benchmarks.measure import process, run
from benchmarks.peer import utide_residual
from surge.analysis.pipeline import before_fitting, screen_record
from surge.estimators.table import ESTIMATORS as ALL_ESTIMATORS
from surge.gev import ESTIMATORS
from surge.gev.bootstrap import refit, resamples
from surge.read.plain import write_levels
from surge.settings import Settings
from surge.study.synthetic import synthetic_record
from surge.tide import fit_tide

LATITUDE = 41.807
# How many times faster than pandas, UTide and pyextremes a whole analysis must be.
MIN_COLD_RATIO = 20
MIN_WARM_RATIO = 45
MAX_MEGABYTES = 600
PARTS = ("tide", "bootstrap", "priors", "whole", "growth", "commands")


def timed(work, repeats=5):
    """The median time, and the result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return np.median(times), result


def tide_removal(record):
    ours, tide = timed(lambda: fit_tide(record, mean_level="linear"))
    peer, residual = timed(lambda: utide_residual(record.levels, LATITUDE), 1)
    gap = 1000 * (tide.residual - residual).abs().max()
    yield f"Tide removal: {ours:.3f} s, UTide {peer:.1f} s, {peer / ours:.0f}x", peer / ours >= 25
    yield f"Largest difference from UTide's residuals: {gap:.2f} mm", gap < 1


def bootstrap(record):
    sample, estimator = surge.analyse(record).evidence.sample, ESTIMATORS["mle-obs"]
    ours, _ = timed(lambda: refit(estimator, resamples(sample, 1000, 0), estimator.fit(sample)))
    peer, _ = timed(lambda: [genextreme.fit(row) for row in resamples(sample, 1000, 0).maxima], 1)
    yield f"1,000 refits: {ours:.3f} s, SciPy {peer:.1f} s, {peer / ours:.0f}x", peer / ours >= 200


def estimators_with_a_prior(record):
    """All three, for the water level, from finding the storms to the levels without the prior."""
    settings = Settings.of(variable="level")
    record, _, screening = screen_record(record, settings)
    evidences = [before_fitting(record, screening, settings).evidence for _ in range(6)]

    def fit():
        evidence = evidences.pop()  # A fresh one, since evidence keeps the storms that it found.
        for name in ("bayes-adjusted", "storms", "joint"):
            ALL_ESTIMATORS[name].estimate(evidence, settings)

    seconds, _ = timed(fit)
    tracemalloc.start()
    fit()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    yield f"The three estimators with a prior: {seconds:.2f} s", seconds <= 0.5
    yield f"Their memory: {megabytes:.0f} MB", megabytes <= 100


def answer(path):
    """All that `surge analyse` works out: reading, screening, estimates, messages and the text."""
    return str(surge.analyse(surge.read(path, lat=LATITUDE)))


def whole_process(path, folder):
    """One run of the peer gives its time both with and without its imports."""
    analyse = ("surge", "analyse", path, "--lat", LATITUDE)
    ours, memory = process(*analyse)
    peer, peer_memory, output = run("benchmarks.peer", path, LATITUDE)
    ratio = peer / ours
    yield f"Cold start: {ours:.2f} s, peer {peer:.1f} s, {ratio:.1f}x", ratio >= MIN_COLD_RATIO
    warm, warm_peer = timed(lambda: answer(path))[0], float(output.split()[-1])
    ratio = warm_peer / warm
    yield (
        f"Imports paid: {warm:.2f} s, peer {warm_peer:.1f} s, {ratio:.0f}x",
        ratio >= MIN_WARM_RATIO,
    )
    yield f"Memory: {memory:.0f} MB, peer {peer_memory:.0f} MB", memory < MAX_MEGABYTES
    level, memory = process(*analyse, "--variable", "level")
    yield (
        f"With joint too: {level:.2f} s, {peer / level:.1f}x, {memory:.0f} MB",
        memory < MAX_MEGABYTES,
    )
    page, _ = process(*analyse, "--out", folder)
    yield f"File to finished page: {page:.1f} s, allowed {2 * ours + 3:.1f} s", page <= 2 * ours + 3


def growth(folder):
    costs = []
    for years in (32, 320):
        with (path := folder / f"synthetic-{years}.csv").open("wb") as stream:
            write_levels(synthetic_record(years=years).levels, stream)
        costs.append(process("surge", "analyse", path, "--lat", 45.25))
    for short, long, unit in zip(*costs, ("s", "MB"), strict=True):
        yield (
            f"32 and 320 years: {short:.1f} and {long:.1f} {unit}, {long / short:.1f}x",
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
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    options = parser.parse_args()
    path = options.shared / "records/providence.csv.gz"
    record, missed = surge.read(path, lat=LATITUDE), False
    with tempfile.TemporaryDirectory() as folder:
        parts = (
            tide_removal(record),
            bootstrap(record),
            estimators_with_a_prior(record),
            whole_process(path, folder),
            growth(Path(folder)),
            commands(),
        )
        for checks in (parts[PARTS.index(name)] for name in options.only):
            for line, met in checks:
                print("ok    " if met else "MISSED", line, flush=True)
                missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
