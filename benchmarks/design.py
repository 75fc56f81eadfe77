"""The cost of a design, and the check against NOAA's own highs in docs/validation/design.md.

Exits 1 if `surge design` takes over a second longer than `surge analyse`.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

import surge
from benchmarks import SHARED
from benchmarks.measure import process
from surge.display.design_tables import drawing_notes
from surge.plots.design import plot_flood_days
from surge.plots.style import svg_of

LATITUDE, LONGITUDE = 41.807, -71.401
# NOAA's monthly highs are above its mean sea level, which is this high on the hourly record.
NOAA_ZERO = 0.685
ALLOWED_SECONDS = 1
RECORD, AR6 = (
    "records/providence.csv.gz",
    "projections/ipcc_ar6_sea_level_projection_psmsl_id_59.xlsx",
)


def cost(shared):
    """The workbook is the slowest projection to read, and `joint` the slowest curve."""
    design = ("--rise", shared / AR6, "--scenario", "ssp245", "--life", "2030/2100")
    met = True
    for estimator in ("mle-cond", "joint"):
        common = (shared / RECORD, "--lat", LATITUDE, "--estimator", estimator, "--exceed", 4)
        base, _ = process("surge", "analyse", *common, "--variable", "level")
        ours, _ = process("surge", "design", *common, *design)
        in_time = ours - base <= ALLOWED_SECONDS
        verdict = "ok    " if in_time else "MISSED"
        print(
            f"{verdict} {estimator}: design {ours:.2f} s, analyse {base:.2f} s, {ours / base:.2f}x"
        )
        met &= in_time
    return met


def noaa_highs(shared, analysis):
    """NOAA's monthly highs on the record's datum, as measured and at the reference mean level."""
    table = pd.read_csv(shared / "oracles/providence_noaa_monthly.csv", skipinitialspace=True)
    table = table.dropna(subset="Highest")
    middles = pd.to_datetime(table[["Year", "Month"]].assign(Day=15), utc=True)
    mean_level = analysis.tide.mean_level.reindex(middles, method="nearest").to_numpy()
    measured = table["Highest"] + NOAA_ZERO
    today = measured - mean_level + analysis.reference.mean_level
    return table[["Year", "Month"]].assign(measured=measured, today=today)


def against_noaa(analysis, highs):
    """Years are compared where our record has the whole month of NOAA's highest level."""
    top = highs.loc[highs.groupby("Year")["today"].idxmax()].set_index("Year")
    both = top.join(analysis.years["maximum"], how="inner").dropna()
    both["short"] = both["today"] - both["maximum"]
    times = analysis.record.levels.index
    hours = pd.Series(1, times).groupby([times.year, times.month]).sum()
    whole = [
        hours.get((year, month), 0) == 24 * pd.Period(f"{year}-{month}").days_in_month
        for year, month in both["Month"].items()
    ]
    short = both.loc[whole, "short"]
    print(f"NOAA's yearly high less our maximum, in {len(short)} of {len(both)} years (m):")
    periods = {"All": short, "To 1995": short.loc[:1995], "From 1996": short.loc[1996:]}
    print(pd.DataFrame(periods).describe(percentiles=[0.5, 0.9]).round(3))
    print(
        "The largest differences:", both.assign(whole=whole).nlargest(6, "short").round(2), sep="\n"
    )
    for name, column in (("Our maxima", "maximum"), ("NOAA's", "today")):
        table = both.loc[whole, column].rename("maximum").rename_axis("year").reset_index()
        level = surge.fit(table, estimator="mle-obs").headline.return_levels[100].level
        print(f"{name} of those years: 100-year level {level:.3f} m")


def worked_example(shared, record, mark=None):
    return surge.design(
        record,
        rise=shared / "projections/noaa2022_scenarios_excerpt.csv",
        site="Providence",
        scenario="1.0",
        life=(2030, 2100),
        datum="MSL",
        datum_offset=-NOAA_ZERO,
        exceed=2,
        lower_bounds={1938: mark} if mark else {},
    )


def draw(design, folder):
    svg = svg_of(lambda ax: plot_flood_days(design, ax), (7.5, 3.0))
    (folder / "design-flood-days.svg").write_bytes(svg)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--figures", type=Path, help="Draw the flood days into this folder.")
    parser.add_argument("--no-timing", action="store_true")
    options = parser.parse_args()
    record = surge.read(options.shared / RECORD, lat=LATITUDE, lon=LONGITUDE)
    design = worked_example(options.shared, record)
    highs = noaa_highs(options.shared, design.analysis)
    against_noaa(design.analysis, highs)
    mark = highs.loc[highs["Year"] == 1938, "measured"].max()
    for result in (design, worked_example(options.shared, record, mark)):
        _, table, notes = drawing_notes(result)
        print("", table.to_string(index=False), *notes, sep="\n")
    if options.figures:
        draw(design, options.figures)
    sys.exit(not (options.no_timing or cost(options.shared)))


if __name__ == "__main__":
    main()
