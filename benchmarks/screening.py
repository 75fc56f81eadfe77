"""How well screening finds seeded faults."""

import argparse
import contextlib
import itertools
from pathlib import Path

import numpy as np
import pandas as pd

import surge
from benchmarks import SHARED
from surge.blocks import annual_blocks
from surge.gev import ESTIMATORS, HEADLINE
from surge.screen import screen
from surge.support.parallel import run_all, workers
from tests.faults import KINDS, TooFewFaultsError, harmful_faults
from tests.records import REAL, real_record

STATIONS = ("vlissingen", "point-atkinson", "broome", "lauzon", "esperance", "grand-isle")


def record_named(shared, name):
    return surge.demo_record() if name == "demo" else real_record(shared, name)


def century_level(blocks):
    if len(blocks.fitted) < 10:
        return np.nan
    return ESTIMATORS[HEADLINE].fit(blocks.sample).return_levels([100])[0, 0]


def fault_trials(job):
    shared, name, kind, count, seed = job
    record = record_named(shared, name)
    clean = screen(record)
    truth = annual_blocks(clean.surge)
    peaks = record.levels.index.get_indexer(truth.fitted["time"])
    true_level, trials = century_level(truth), []
    with contextlib.suppress(TooFewFaultsError):
        for fault in harmful_faults(record, clean.tide, kind, count, seed):
            screening = screen(fault.record)
            change = century_level(annual_blocks(screening.surge)) / true_level - 1
            trials.append(
                {
                    "station": name,
                    "kind": kind,
                    "excluded": not screening.used[fault.harmful].any(),
                    "within_3%": float(abs(change) <= 0.03) if np.isfinite(true_level) else np.nan,
                    "covers_a_maximum": (fault.record.levels != record.levels).iloc[peaks].any(),
                }
            )
    return trials


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--count", type=int, default=30, help="faults of each kind in each record")
    parser.add_argument("--seed", type=int, default=12)
    parser.add_argument("--stations", nargs="+", choices=[*REAL, "demo"], default=STATIONS)
    shared, count, seed, stations = vars(parser.parse_args()).values()
    with workers(None, 99) as executor:
        jobs = [(shared, name, kind, count, seed) for name in stations for kind in KINDS]
        trials = pd.DataFrame(itertools.chain(*run_all(fault_trials, jobs, executor)))

    counts = pd.crosstab(trials["kind"], trials["station"], margins=True)
    print(f"Harmful faults\n{counts.to_string()}")
    percent = {"float_format": "{:.1%}".format}
    for title, rows, measure in (
        ("Harmful faults excluded", trials, "excluded"),
        ("100-year level within 3% of the clean record's", trials, "within_3%"),
        (
            "The same, where the fault spares the true maxima",
            trials[~trials["covers_a_maximum"]],
            "within_3%",
        ),
    ):
        table = rows.pivot_table(measure, "kind", "station", margins=True)
        print(f"\n{title}\n{table.to_string(**percent)}")


if __name__ == "__main__":
    main()
