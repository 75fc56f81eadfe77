"""Levels from a short stretch of one real gauge beside another, against its own whole record."""

import argparse
import functools
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd

import surge
from benchmarks.neighbours import PAIRS, gauge, peaks, seconds
from surge.infill import lengthened as lengthening

# Any more would leave a month under the 29 days that are needed.
MOST_MISSING_IN_A_MONTH, MOST_MISSING = 0.02, 0.15
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
MOST_TIME_AND_MEMORY = 1.5
analyse = functools.partial(surge.analyse, bootstrap=0)


def stretches(record, neighbour, days, each_season, rng):
    """Random stretches that both gauges saw nearly whole, as many from the start of each season."""
    hours = record.levels.index.floor("h").intersection(neighbour.levels.index.floor("h"))
    length = pd.Timedelta(days=days)
    seen = (hours.searchsorted(hours + length) - np.arange(len(hours))) / (24 * days)
    starts = hours[seen >= 1 - (MOST_MISSING_IN_A_MONTH if days < 60 else MOST_MISSING)]
    for number, season in enumerate(SEASONS):
        possible = starts[starts.month % 12 // 3 == number]
        for start in (
            possible[rng.integers(len(possible), size=each_season)] if len(possible) else ()
        ):
            yield season, replace(record, levels=record.levels[start : start + length])


def century(analysis, estimate):
    """The 100-year level and its limits. A water level counts from the analysis's mean level."""
    entry = estimate.return_levels[100]
    zero = analysis.reference.mean_level if analysis.settings.variable == "level" else 0
    return np.array([entry.level, entry.lower, entry.upper]) - zero


def trials(name, other, variable, lengths, each_season, seed):
    """A row for each stretch. `error` is above the mean level, and `on_datum` as it is quoted."""
    record, neighbour = gauge(name), gauge(other)
    whole, own = analyse(record, variable=variable), analyse(neighbour, variable=variable)
    truth, rng = century(whole, whole.headline)[0], np.random.default_rng(seed)
    # The long gauge's analysis is the same for every stretch.
    with mock.patch.object(lengthening, "_long_gauges_analysis", return_value=own):
        for days in lengths:
            for season, part in stretches(record, neighbour, days, each_season, rng):
                found = analyse(part, neighbours=[neighbour], variable=variable, extend=True)
                row = {"site": record.label, "neighbour": neighbour.label, "days": days}
                row |= {"season": season, "truth": truth, "refused": found.extension is None}
                row |= {"reason": found.neighbours[0].reason}
                row |= {"neighbour_as_is": century(own, own.headline)[0] - truth}
                yield row | (scores(found, whole) if found.extension else {})


def scores(found, whole):
    truth, (level, lower, upper) = century(whole, whole.headline)[0], century(found, found.answer)
    entry, comparison = found.answer.return_levels[100], found.extension.neighbour.comparison
    row = {"error": level - truth, "holds": lower <= truth <= upper, "width": upper - lower}
    row |= {"margin": found.extension.margins_by_days[comparison.days]}
    row |= {"correlation": comparison.correlation, "storminess": comparison.storminess}
    row |= {"ratio": found.extension.neighbour.link.ratio}
    if found.headline:
        return row | {"alone": century(found, found.headline)[0] - truth}
    # The two records may end in different years, so the truth is moved to the answer's.
    mean_level = whole.tide.mean_level
    year = mean_level.index.year + mean_level.index.day_of_year / 365
    then = np.interp(found.reference.year, year, mean_level)
    truth += then if found.settings.variable == "level" else 0
    return row | {
        "on_datum": entry.level - truth,
        "holds_on_datum": entry.lower <= truth <= entry.upper,
    }


def errors(variable, lengths, each_season, seed, out):
    rows = pd.DataFrame(
        row | {"pairs": group}
        for group, pairs in PAIRS.items()
        for pair in pairs
        for name, other in (pair, pair[::-1])
        for row in trials(name, other, variable, lengths, each_season, seed)
    )
    if out:
        rows.to_csv(out, index=False)
    rows["share"] = rows["error"] / rows["truth"]
    rows["within_margin"] = (rows["error"].abs() <= rows["margin"]).where(~rows["refused"])
    keys = ["site", "neighbour", "days", "season", "pairs", "reason", "truth"]
    sizes = rows.drop(columns=keys).astype(float).abs()
    by_pair = sizes["error"].groupby([rows["pairs"], rows["site"], rows["neighbour"], rows["days"]])
    print(by_pair.mean().unstack().round(3).to_string())
    for by in (["days", "season"], ["days", "pairs"], ["days"]):
        groups = sizes.groupby([rows[key] for key in by])
        print(groups.mean().assign(stretches=groups.size()).round(3).to_string())


def costs():
    """Of a month beside a long gauge, as multiples of that gauge's own analysis."""
    worst = 0
    for name, other in (("h541", "h542"), ("h542", "h541"), ("h294", "h822")):
        record, neighbour = gauge(name), gauge(other)
        _, month = next(stretches(record, neighbour, 30, 1, np.random.default_rng(0)))
        for variable in ("residual", "skew", "level"):

            def run(record, *neighbours, variable=variable):
                analysis = surge.analyse(record, neighbours=neighbours, variable=variable)
                assert analysis.answer
                return analysis.messages

            works = functools.partial(run, month, neighbour), functools.partial(run, neighbour)
            time, memory = np.divide(*seconds(*works)), np.divide(*(peaks(w)[0] for w in works))
            print(
                f"{neighbour.label}, {variable}: {time:.2f} of the time, {memory:.2f} of the memory"
            )
            worst = max(worst, time, memory)
    if worst > MOST_TIME_AND_MEMORY:
        raise SystemExit(f"That is over the limit of {MOST_TIME_AND_MEMORY}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["errors", "costs"])
    parser.add_argument("--variable", default="level")
    parser.add_argument("--days", type=int, nargs="+", default=[30, 90, 365])
    parser.add_argument("--each-season", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", help="A CSV file for the rows.")
    given = parser.parse_args()
    if given.part == "costs":
        costs()
    else:
        errors(given.variable, given.days, given.each_season, given.seed, given.out)


if __name__ == "__main__":
    main()
