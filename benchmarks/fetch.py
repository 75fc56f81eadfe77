"""The requests of a first fetch from the stand-in, and the memory of fetching a century.

Exits 1 if that is over 600 MB.
"""

import os
import sys
import tempfile

import surge
from benchmarks.measure import process
from surge.fetch.http import Pacer
from surge.fetch.iwls import POLICY
from surge.store.folder import Store
from surge.store.services import Services
from surge.store.sync import Fetcher
from tests.fetching import minute_of
from tests.standin import Holdings, StandIn, hurry

MOST_MEGABYTES = 600
# A station, its first year, and the step between GESLA's readings.
CASES = (("65", 1896, "h"), ("johns_quay-65-gbr-bodc", 1995, "6min"))


def count_requests(claims):
    """A first fetch on 1 December 2026, with IWLS from 2019 and GESLA up to 2025."""
    with StandIn() as service, tempfile.TemporaryDirectory() as folder:
        service.gesla = Holdings("2010-01-01", "2025-01-01 03:00")
        service.iwls, service.iwls_claims = Holdings("2019-01-01", "2026-12-01"), claims
        os.environ.update(service.environment)
        Fetcher(Services(Store(folder), minute_of("2026-12-01"))).fetch("65")
        asked, hours = service.asked("/api/"), len(surge.load(65, data_dir=folder).levels)
    seconds = Pacer(POLICY.rates).seconds_for(asked)
    print(
        f"A first fetch, {'with' if claims else 'without'} holdings: {hours:,} hours, {asked} "
        f"requests to IWLS, which its limits spread over {seconds:.0f} s"
    )


def main():
    hurry()  # In this process only.
    for claims in (None, [("2019-01-01", "2026-12-01")]):
        count_requests(claims)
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
