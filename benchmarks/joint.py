"""How often each 95% interval holds the true 100-year water level of the synthetic station."""

import argparse

import numpy as np

import surge
from surge.study.synthetic import SEA_LEVEL_RISE, synthetic_record

# Three whole nodal cycles of the tide.
TRUTH_YEARS = 56


def true_level(records):
    """The 99th percentile of many synthetic yearly maxima, above the true mean level."""
    maxima = []
    for seed in range(10_000, 10_000 + records):
        levels = synthetic_record(years=TRUTH_YEARS, seed=seed, outages=False).levels
        levels -= SEA_LEVEL_RISE * np.arange(len(levels)) / 8766
        maxima.append(levels.groupby(levels.index.year).max() - levels.mean())
    return np.quantile(maxima, 0.99)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    replicates = parser.parse_args().replicates
    truth = true_level(replicates)
    print(f"True level: {truth:.2f} m above the mean, from {replicates * TRUTH_YEARS:,} years")
    for years in (5, 10, 20):
        found = {"pooled": [], "joint": [], "storms": [], "bayes-adjusted": []}
        for seed in range(replicates):
            record = synthetic_record(years=years, seed=seed)
            analysis = surge.analyse(record, variable="level", screen=False, bootstrap=0)
            for name in found.keys() & analysis.estimates.keys():
                entry = analysis.estimates[name].return_levels[100]
                heights = np.array([entry.level, entry.lower, entry.upper])
                found[name].append(heights - analysis.reference.mean_level - truth)
        for name, errors in found.items():
            error, lower, upper = np.transpose(errors)
            print(
                f"{years} years, {name}: holds {np.mean((lower <= 0) & (upper >= 0)):.1%}, bias "
                f"{np.median(error):+.2f} m, error {np.abs(error).mean():.2f} m, "
                f"width {np.median(upper - lower):.2f} m",
                flush=True,
            )


if __name__ == "__main__":
    main()
