"""How often a height for a "10% chance" of a flood really floods, where the truth is known.

Each synthetic record gives a height. The truth gives that height's exact chance of a flood during
the life, and a cell is the mean of those chances. A star marks a cell outside 4-14%.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.stats import genextreme, norm

import surge
from surge.core.record import Station
from surge.curves.distribution import Gev
from surge.design.life import FloodRates, height_for_chance
from surge.design.sealevel.rise import Rise
from surge.estimators.table import ESTIMATORS
from surge.settings import Settings
from surge.study.coverage import Weather, simulate_storms
from surge.study.outages import HOURS
from surge.study.synthetic import SEA_LEVEL_RISE, synthetic_record

CHANCE, ACCEPTABLE = 0.1, (0.04, 0.14)
YEARS, SHAPES = (10, 30, 50, 100), (-0.2, -0.1, 0.1, 0.3)
LOCATION, SCALE = 1.0, 0.15
LIFE = np.arange(2030, 2080)
# The mean and standard deviation of a normal rise from 2020 to 2100, in metres.
RISES = {"none": (0.0, 0.0), "rise": (0.8, 0.3)}
# A life short enough for simulated years to tell the true chance at the station with a tide.
TIDAL_LIFE, TRUTH_YEARS = (2030, 2049), 56


def true_chance(height, shape, mean, deviation):
    scores, weights = np.polynomial.hermite_e.hermegauss(31)
    rise = np.outer(mean + deviation * scores, (LIFE - 2020) / 80)
    dry = genextreme.cdf(height - rise, -shape, LOCATION, SCALE).prod(axis=1)
    return 1 - dry @ weights / weights.sum()


def paths_of(mean, deviation):
    ends = {q: [0, mean + deviation * norm.ppf(q / 100)] for q in (17.0, 50.0, 83.0)}
    return Rise(pd.DataFrame(ends if deviation else {50.0: [0, mean]}, [2020, 2100])).paths(LIFE)


def without_a_tide(estimators, prior, years, replicates):
    """The column `prior` draws each record's shape from the prior, so that the prior is right."""
    paths = {name: paths_of(*rise) for name, rise in RISES.items()}
    grid = np.linspace(*prior.bounds, 2001)
    mass = np.cumsum(np.exp(prior.log_density(grid)))
    drawn = np.interp((np.arange(replicates) + 0.5) / replicates, mass / mass[-1], grid)
    for number, column in enumerate((*SHAPES, "prior")):
        rng = np.random.default_rng([years, number])
        for shape in drawn if column == "prior" else [column] * replicates:
            storms = simulate_storms(Gev.of(LOCATION, SCALE, shape), years, Weather.STEADY, rng)
            evidence = storms.evidence(np.zeros((years, HOURS), dtype=bool))
            for name in estimators:
                curve = ESTIMATORS[name].curve(
                    evidence, Settings.of(periods=100, bootstrap=200, shape_prior=prior)
                )
                rates = curve and FloodRates.of_plausible_fits(curve)
                for rise in RISES:
                    height = height_for_chance(rates, paths[rise], CHANCE) if rates else np.nan
                    yield name, rise, years, str(column), true_chance(height, shape, *RISES[rise])


def with_a_tide(replicates):
    """`surge.design` itself, on the synthetic station, whose truth is a count of many years."""
    maxima = []
    for seed in range(10_000, 10_000 + 3 * replicates):
        levels = synthetic_record(years=TRUTH_YEARS, seed=seed, outages=False).levels
        levels -= SEA_LEVEL_RISE * np.arange(len(levels)) / 8766
        maxima += list(levels.resample("YS").max() - levels.mean())
    print(f"The synthetic station, against {len(maxima):,} of its years")
    for years in (10, 40):
        for seed in range(replicates):
            record = synthetic_record(years=years, seed=seed)
            design = surge.design(
                record, life=TIDAL_LIFE, chances=CHANCE, screen=False, bootstrap=50
            )
            dry = np.mean(maxima < design.life.heights["level"].to_numpy() - design.mean_level)
            yield years, design.posterior.name, 1 - dry**design.life.years


def cell(chances):
    """The mean and its standard error, in percent."""
    star = " " if ACCEPTABLE[0] <= chances.mean() <= ACCEPTABLE[1] else "*"
    return f"{100 * chances.mean():.1f} ± {100 * chances.sem():.1f}{star}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=150)
    parser.add_argument("--lat", type=float, help="Use this place's prior, not the general one.")
    parser.add_argument("--lon", type=float)
    parser.add_argument("--estimators", nargs="+", default=["pooled"])
    parser.add_argument("--years", type=int, nargs="+", default=YEARS)
    parser.add_argument("--tide", action="store_true", help="Use the synthetic station instead.")
    options = parser.parse_args()
    if options.tide:
        trials = pd.DataFrame(with_a_tide(options.replicates), columns=["years", "fit", "chance"])
        print(trials.groupby(["years", "fit"])["chance"].agg([cell, "size"]))
        return
    place, names = Station(None, None, options.lat, options.lon), ["fit", "rise", "years", "shape"]
    prior = Settings.of(variable="level").at(place).prior
    print(f"The prior on the shape: {prior.mean:.2f} ± {prior.sd:.2f}")
    rows = [
        row
        for years in options.years
        for row in without_a_tide(options.estimators, prior, years, options.replicates)
    ]
    trials = pd.DataFrame(rows, columns=[*names, "chance"])
    table = trials.groupby(names)["chance"].agg(cell).unstack()
    print(table[[*map(str, SHAPES), "prior"]].to_string())


if __name__ == "__main__":
    main()
