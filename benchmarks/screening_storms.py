"""How well storms survive screening, and what it takes from each record as it is."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import SHARED
from benchmarks.screening import record_named
from surge.screen import screen
from surge.support.parallel import run_all, workers
from tests.faults import STORMS, storm_surge, with_estuary_storms, with_storms
from tests.records import REAL, real_record

# Halifax's nine months have no room for 13 storms.
STATIONS = [name for name in (*REAL, "demo") if name != "halifax"]


def trials(job):
    shared, name, storms, rounds, seed = job
    record, rng = record_named(shared, name), np.random.default_rng(seed)
    clean = screen(record)
    row = {"station": name, "hours excluded, %": 100 * (1 - clean.used.mean())}
    for kind, add in (
        ("sharp", lambda: with_storms(record, storms, rng)),
        ("estuary", lambda: with_estuary_storms(record, clean.tide, len(storms), rng)),
    ):
        stormy = (add() for _ in range(rounds))
        # A storm that lands on one of the record's own faults proves nothing.
        kept = np.concatenate([screen(new).used[at[clean.used[at]]] for new, at in stormy])
        row |= {f"{kind} storms": len(kept), f"{kind} lost": (~kept).sum()}
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--rounds", type=int, default=5, help="of 13 storms of each kind")
    parser.add_argument("--seed", type=int, default=12)
    parser.add_argument("--stations", nargs="+", choices=STATIONS, default=STATIONS)
    shared, rounds, seed, stations = vars(parser.parse_args()).values()
    storms = [storm_surge(real_record(shared, gauge), time) for gauge, time in STORMS]
    with workers(None, len(stations)) as executor:
        rows = run_all(
            trials, [(shared, name, storms, rounds, seed) for name in stations], executor
        )
    table = pd.DataFrame(rows).set_index("station")
    print(f"{table.round(3).to_string()}\n\nIn all\n{table.iloc[:, 1:].sum().to_string()}")


if __name__ == "__main__":
    main()
