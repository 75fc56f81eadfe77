"""Years of record analysed a second, from file to summary, over a folder of gauges on one core."""

import argparse
import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd

import surge
from benchmarks import SHARED

HOURS_A_YEAR = 8766


def costs(path):
    """The years that have readings, and the seconds that each stage takes."""
    began = time.perf_counter()
    record = surge.read(path)
    read = time.perf_counter()
    analysis = surge.analyse(record)
    analysed = time.perf_counter()
    str(analysis)
    return {
        "years": len(record.levels) / HOURS_A_YEAR,
        "reading": read - began,
        "analysis": analysed - read,
        "messages": time.perf_counter() - analysed,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=SHARED / "gauges")
    paths = sorted(parser.parse_args().folder.iterdir())
    costs(paths[0])  # Pays for the imports.
    table = pd.DataFrame({path.name: costs(path) for path in paths}).T
    years, seconds = table.pop("years").sum(), table.sum(axis=1)
    print(
        f"{len(paths)} gauges, {years:,.0f} years of readings in {seconds.sum():.1f} s: "
        f"{years / seconds.sum():.0f} years a second"
    )
    print(", ".join(f"{stage} {total:.1f} s" for stage, total in table.sum().items()))
    print(
        f"A gauge: median {seconds.median():.2f} s, most {seconds.max():.2f} s ({seconds.idxmax()})"
    )


if __name__ == "__main__":
    main()
