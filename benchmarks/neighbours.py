"""What a neighbour gains on real pairs of gauges, what it costs, and whether its interval holds."""

import argparse
import functools
import time
import timeit
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd

import surge
from benchmarks import SHARED
from surge.core.record import to_minutes
from surge.infill.filled import fill_from_neighbours
from surge.storms.peaks import local_peaks
from surge.study.synthetic import TRUE_MAXIMA, synthetic_neighbour, synthetic_record
from tests.records import REAL, real_record

PAIRS = {
    # The method was settled on these alone.
    "settled on": [
        ("h541", "h542"), ("h542", "h558"), ("h541", "h558"), ("point-atkinson", "h558"),
        ("h767", "h775"), ("h804", "h819"),
    ],
    "held out": [
        ("h540", "h571"), ("h253", "providence"), ("h294", "h822"), ("h804", "h818"),
        ("h818", "h819"), ("point-atkinson", "h541"), ("point-atkinson", "h542"),
    ],
}  # fmt: skip
LARGEST, MOST_YEARS = 5, 50
DAY = pd.Timedelta(days=1)


@functools.cache
def gauge(name):
    return real_record(SHARED, name) if name in REAL else surge.read(SHARED / f"gauges/{name}.nc")


def without_months(record, months):
    return replace(record, levels=record.levels[~record.levels.index.month.isin(months)])


def without_storms(record, peaks):
    levels = record.levels
    for peak in peaks:
        levels = levels[abs(levels.index - peak) > 15 * DAY]
    return replace(record, levels=levels)


def storms_of(analysis):
    values = analysis.surge
    return values.iloc[local_peaks(to_minutes(values.index) // 60, values.to_numpy())]


def stormiest_months(analysis):
    """The four months in a row that hold most of the largest storms, one for each year."""
    storms = storms_of(analysis).nlargest(len(analysis.fitted_years))
    seasons = (np.arange(12)[:, None] + np.arange(4)) % 12 + 1
    return max(seasons, key=lambda months: storms.index.month.isin(months).sum())


def unbroken(analysis):
    """The longest stretch with no outage of a week."""
    record, outages = analysis.record, analysis.outages
    starts = [record.span.start, *(outage.end for outage in outages)]
    ends = [*(outage.start for outage in outages), record.span.end]
    start, end = max(zip(starts, ends, strict=True), key=lambda span: span[1] - span[0])
    return replace(record, levels=record.levels.loc[start:end])


def century(estimate):
    return estimate.return_levels[100].level


def trials(name, other, variable):
    """A row for each kind of gap, cut into the last years that the two gauges share."""
    record, neighbour = gauge(name), gauge(other)
    record = replace(record, levels=record.levels.loc[neighbour.span.start : neighbour.span.end])
    record = record.between(record.span.end.year + 1 - MOST_YEARS)
    analyse = functools.partial(surge.analyse, variable=variable, bootstrap=100)
    whole = analyse(record)
    zero = whole.reference.mean_level if variable == "level" else 0
    largest = storms_of(whole).nlargest(LARGEST)
    for gaps, cut in {
        "season": analyse(without_months(record, stormiest_months(whole))),
        "storms": analyse(without_storms(record, largest.index)),
        "as recorded": whole,
        "no outage": analyse(unbroken(whole)),
    }.items():
        if cut.headline is None:
            continue
        found = fill_from_neighbours(cut, [neighbour])
        truth = cut if gaps == "no outage" else whole
        # A neighbour that is not used gains nothing, and counts so.
        levels = np.array([century(cut.headline), century(found.with_neighbours or cut.headline)])
        errors = (levels - zero) / (century(truth.headline) - zero) - 1
        (met,) = found.neighbours
        row = {"gauge": record.label, "neighbour": met.name, "gaps": gaps, "used": met.used}
        row |= {"agreement": met.agreement, "alone": errors[0], "with": errors[1]}
        if gaps == "storms":
            named = [
                (storm.lower <= height <= storm.upper, storm.upper / storm.expected)
                for peak, height in largest.items()
                for storm in met.missed_storms
                if abs(storm.time - peak) <= 1.5 * DAY
            ]
            row |= {"named": len(named) / LARGEST, "in range": sum(n[0] for n in named) / LARGEST}
            row |= {"upper / expected": np.median([n[1] for n in named] or [np.nan])}
        yield row


def gains(variable):
    """Errors are against the headline of the uncut record."""
    rows = pd.DataFrame(
        row | {"pairs": group}
        for group, pairs in PAIRS.items()
        for pair in pairs
        for name, other in (pair, pair[::-1])
        for row in trials(name, other, variable)
    )
    print(rows.round(3).to_string())
    sizes = rows.select_dtypes([float, bool]).astype(float).abs()
    for keys in ([rows["gaps"], rows["pairs"]], rows["gaps"]):
        print(sizes.groupby(keys).mean().round(3).to_string())


def seconds(*works):
    """The least CPU time of each in five runs, taken in turn so that a busy spell hits all."""
    runs = [[timeit.timeit(w, timer=time.process_time, number=1) for w in works] for _ in range(5)]
    return np.min(runs, axis=0)


def peaks(first, then=lambda result: None):
    """The most megabytes allocated by the end of `first`, and of `then` on its result."""
    tracemalloc.start()
    result = first()
    before = tracemalloc.get_traced_memory()[1]
    then(result)
    after = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return before / 1e6, after / 1e6


def costs(variable):
    """What a neighbour adds to a run, with the gauge's winters removed to leave much to fill."""
    for name, other in (("h542", "h558"), ("h541", "h542"), ("h542", "h541")):
        record, neighbour = without_months(gauge(name), [11, 12, 1, 2]), gauge(other)
        alone, own = (
            functools.partial(surge.analyse, r, variable=variable) for r in (record, neighbour)
        )
        ask = functools.partial(fill_from_neighbours, records=[neighbour])
        asking, analysing = seconds(functools.partial(ask, alone()), own)
        added = np.array([asking, np.ptp(peaks(alone, ask))])
        ratios = added / [analysing, peaks(own)[0]]
        print(
            f"{neighbour.label} adds {added[0]:.2f} s and {added[1]:.0f} MB to {record.label}: "
            f"{ratios[0]:.2f} and {ratios[1]:.2f} of its own analysis"
        )


def coverage(replicates, years=20):
    """On synthetic pairs, whose true 100-year surge is known."""
    truth, rows = TRUE_MAXIMA.return_levels([100]).item(), []
    analyse = functools.partial(surge.analyse, screen=False, bootstrap=0, shape_prior=(0.05, 0.2))
    for seed in range(replicates):
        record = synthetic_record(years=years, seed=seed, outages=False)
        whole, neighbour = analyse(record), synthetic_neighbour(years=years, seed=seed)
        estimates = {"nothing missing": whole.headline}
        for gaps, cut in {
            "season": analyse(without_months(record, [11, 12, 1, 2])),
            "storms": analyse(without_storms(record, storms_of(whole).nlargest(LARGEST).index)),
        }.items():
            filled = fill_from_neighbours(cut, [neighbour]).with_neighbours or cut.headline
            estimates |= {f"{gaps}, alone": cut.headline, f"{gaps}, with the neighbour": filled}
        for case, estimate in estimates.items():
            entry = estimate.return_levels[100]
            holds, width = entry.lower <= truth <= entry.upper, entry.upper - entry.lower
            rows.append((case, holds, entry.level / truth - 1, width))
    table = pd.DataFrame(rows, columns=["case", "holds", "bias", "width"])
    print(table.groupby("case").mean().round(3).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["gains", "costs", "coverage"])
    parser.add_argument("--variable", default="residual")
    parser.add_argument("--replicates", type=int, default=100)
    given = parser.parse_args()
    if given.part == "coverage":
        coverage(given.replicates)
    else:
        {"gains": gains, "costs": costs}[given.part](given.variable)


if __name__ == "__main__":
    main()
