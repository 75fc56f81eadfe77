"""`surge report` on few and on many synthetic stations. Exits 1 if it does not scale.

With `--against`, it times one page instead: Providence's, in turn with another checkout of surge.
"""

import argparse
import contextlib
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import SHARED
from benchmarks.measure import process
from surge.read.options import ReadOptions
from surge.read.plain import write_levels
from surge.store.folder import Store
from surge.store.importing import import_files
from surge.study.synthetic import STATION, synthetic_record

# Room for the noise of single runs, and for the allocator's keeping some freed memory.
ALLOWED_EXCESS = 1.25
# Of the time that release 64f9957 takes.
ALLOWED_PAGE_SHARE = 2 / 3
ROOT = Path(__file__).resolve().parents[1]

# For each line of input, the CPU time of one page. The copy has none of the page's work cached.
PAGE_TIMER = """
import dataclasses, sys, tempfile, time, surge
analysis = surge.analyse(surge.read(sys.argv[1], lat=41.807))
for _ in sys.stdin:
    with tempfile.TemporaryDirectory() as out:
        copy, began = dataclasses.replace(analysis), time.process_time()
        surge.write_report(copy, out)
        print(time.process_time() - began, flush=True)
"""


def page_seconds(checkouts, rounds=7):
    """For each round, each checkout's time. A first round pays for the imports, and is dropped."""
    record = SHARED / "records/providence.csv.gz"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}

    def timed(timer):
        timer.stdin.write("\n")
        return float(timer.stdout.readline())

    with contextlib.ExitStack() as stack:
        command = [sys.executable, "-c", PAGE_TIMER, record]
        timers = [stack.enter_context(subprocess.Popen(command, cwd=c, **pipes)) for c in checkouts]
        return [list(map(timed, timers)) for _ in range(rounds + 1)][1:]


def compare_pages(other):
    """Returns whether the target was missed."""
    rounds = page_seconds([ROOT, other])
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    share = statistics.median(new / old for new, old in rounds)
    print(
        "ok    " if share <= ALLOWED_PAGE_SHARE else "MISSED",
        f"Providence's page: {ours:.2f} s of CPU against {theirs:.2f} s,",
        f"{share:.2f}x, allowed {ALLOWED_PAGE_SHARE:.2f}x",
    )
    return share > ALLOWED_PAGE_SHARE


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
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    chosen = parser.parse_args()
    if chosen.against:
        sys.exit(compare_pages(chosen.against))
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
