"""Synthetic faults of a logger, added to real months: are they named, and what harm is left?"""

import argparse

import numpy as np
import pandas as pd

from benchmarks.lengthening import stretches
from benchmarks.neighbours import PAIRS, gauge
from surge.neighbours.comparison import UnusableNeighbourError
from surge.neighbours.site import Site
from surge.screen import screen
from tests import loggers

DAYS = 36
# Each fault, and the code or the words that name it.
FAULTS = {
    "none": (lambda record: record, "logger-"),
    "in air at both ends": (loggers.in_air, "logger-in-air"),
    "slips by 0.3 m": (lambda record: loggers.slipped(record, 0.3), "logger-slipped"),
    "slips by 0.15 m": (lambda record: loggers.slipped(record, 0.15), "logger-slipped"),
    "clock on UTC-4": (lambda record: loggers.on_local_time(record, -4), "logger-clock"),
    "clock on UTC-8": (lambda record: loggers.on_local_time(record, -8), "logger-clock"),
    "daylight saving starts": (loggers.with_daylight_saving, "logger-clock-changed"),
    "dry for 15%": (lambda record: loggers.drying(record, 0.15), "logger-dries"),
    "dry for 50%": (lambda record: loggers.drying(record, 0.5), "dry at low water"),
    "a flood of 0.6 m": (lambda record: loggers.in_flood(record, 0.6), "river"),
}


def compared(record, neighbour):
    """What was said, and the highest tide of a year plus a surge of 1 m at the neighbour."""
    try:
        site = Site.with_borrowed_tide(record, neighbour, screen=True, exclude=(), keep=())
    except UnusableNeighbourError as error:
        return str(error), np.nan
    said = [note.message.code for note in site.record.notes]
    said += ["logger-clock"] if site.comparison.clock_offset_hours else []
    tide = site.after.tide
    highest = tide.predict(60 * np.arange(8760)).max() + tide.reference.mean_level
    return " ".join(said), highest + site.comparison.link.ratio


def trials(name, other, seed):
    record, neighbour = gauge(name), gauge(other)
    theirs = screen(neighbour)
    for _, month in stretches(record, neighbour, DAYS, 1, np.random.default_rng(seed)):
        _, sound = compared(month, theirs)
        for fault, (add, words) in FAULTS.items():
            if fault == "none" or np.isfinite(sound):
                said, height = compared(add(month), theirs)
                row = {"site": name, "start": month.span.start, "fault": fault, "said": said}
                yield row | {"named": words in said, "change": abs(height - sound)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", choices=PAIRS, default="held out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", help="A CSV file for the rows.")
    given = parser.parse_args()
    rows = pd.DataFrame(
        row
        for pair in PAIRS[given.pairs]
        for name, other in (pair, pair[::-1])
        for row in trials(name, other, given.seed)
    )
    if given.out:
        rows.to_csv(given.out, index=False)
    rows = rows.assign(refused=rows["change"].isna(), harmful=rows["change"] > 0.1)
    summary = rows.groupby("fault", sort=False).agg(
        months=("named", "size"),
        named=("named", "sum"),
        refused=("refused", "sum"),
        over_10_cm=("harmful", "sum"),
        median_change=("change", "median"),
    )
    print(summary.round(3).to_string())


if __name__ == "__main__":
    main()
