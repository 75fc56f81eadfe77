"""How well screening finds gaps that were cut in real records and then filled."""

import argparse
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import SHARED
from benchmarks.screening import record_named
from surge.screen import screen
from surge.support.parallel import run_all, workers
from tests.faults import FILLERS, with_filled_gaps
from tests.records import REAL

STATIONS = ("vlissingen", "point-atkinson", "broome", "grand-isle")
GAP_HOURS = {"1-3 h": (1, 3), "4-12 h": (4, 12), "13-300 h": (13, 300)}
YEARS, GAPS_A_YEAR = 8, 5
HARMLESS_METRES = 0.02


def trials(job):
    shared, name, filler, seed = job
    record, rng = record_named(shared, name), np.random.default_rng(seed)
    record = replace(record, levels=record.levels[-8766 * YEARS :])
    rows = []
    for gaps, (shortest, longest) in GAP_HOURS.items():
        count = GAPS_A_YEAR * len(record.levels) // 8766
        lengths = np.exp(rng.uniform(*np.log([shortest, longest + 1]), count)).astype(int)
        damaged, filled = with_filled_gaps(record, filler, lengths, rng, rng.choice([0.001, 0.01]))
        found, unfilled = screen(damaged), screen(replace(record, levels=record.levels[~filled]))
        maxima, true = (s.surge.groupby(s.surge.index.year).max() for s in (found, unfilled))
        rows.append(
            {
                "station": name,
                "filler": filler,
                "gaps": gaps,
                "Filled hours that are excluded": 1 - found.used[filled].mean(),
                "Yearly maxima as with the gaps left empty": (
                    (maxima - true).abs() <= HARMLESS_METRES
                ).mean(),
                "Sound hours that are lost": (unfilled.used & ~found.used[~filled]).mean(),
            }
        )
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--seed", type=int, default=12)
    parser.add_argument("--stations", nargs="+", choices=[*REAL, "demo"], default=STATIONS)
    shared, seed, stations = vars(parser.parse_args()).values()
    jobs = [(shared, name, filler, seed) for name in stations for filler in (*FILLERS, "tide")]
    with workers(None, len(jobs)) as executor:
        found = pd.DataFrame(itertools.chain(*run_all(trials, jobs, executor)))
    for measure in found.columns[3:]:
        for rows in ("filler", "station"):
            table = found.pivot_table(measure, rows, "gaps", margins=True, sort=False)
            print(f"\n{measure}\n{table.to_string(float_format='{:.2%}'.format)}")


if __name__ == "__main__":
    main()
