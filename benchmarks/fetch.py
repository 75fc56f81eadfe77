"""The memory of fetching a century from the stand-in. Exits 1 if it is over 600 MB."""

import os
import sys
import tempfile

import surge
from benchmarks.measure import process
from tests.standin import Holdings, StandIn

MOST_MEGABYTES = 600
# A station, its first year, and the step between GESLA's readings.
CASES = (("65", 1896, "h"), ("johns_quay-65-gbr-bodc", 1995, "6min"))


def main():
    missed = False
    for code, first_year, step in CASES:
        with StandIn() as service, tempfile.TemporaryDirectory() as folder:
            service.gesla = Holdings(f"{first_year}-01-01", "2024-12-31 23:00")
            service.gesla_step = step
            service.iwls = Holdings("2024-07-01", "2025-06-30 23:00")
            os.environ.update(service.environment)
            fetch = ("surge", "fetch", code, "--data-dir", folder)
            # The second command adds months to a file that already holds the century.
            for years in (("--to", 2024), ("--from", 2025, "--to", 2025)):
                seconds, memory = process(*fetch, *years, repeats=1)
                hours = len(surge.load(code, data_dir=folder).levels)
                missed |= memory > MOST_MEGABYTES
                command = " ".join(map(str, [code, *years]))
                print(f"{command} (step {step}): {hours:,} hours, {seconds:.0f} s, {memory:.0f} MB")
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
