"""Our levels beside those that others have published for the same gauges."""

import numpy as np
import pandas as pd

import surge
from benchmarks import SHARED
from surge.study.printed import STATION_LEVELS

# Rasmussen et al. (2018) measure from the mean daily maximum of a record's last 19 years.
EPOCH_YEARS = 19


def port_aux_basques():
    """McVittie and Murphy's surges from 1959-2023, and ours from the years since 1997."""
    record = surge.read(SHARED / "gauges/h273.nc")
    rows = {"Printed, mle-cond": STATION_LEVELS["00665"]["mle-cond"]}
    for label, options in (("--paper", {"paper": True}), ("default", {})):
        headline = surge.analyse(record, **options).headline
        levels = headline.return_levels.values()
        name = f"Ours, {label} ({headline.name}, {headline.years} maxima)"
        rows[name] = [f"{e.level:.2f} ({e.lower:.2f} to {e.upper:.2f})" for e in levels]
    return pd.DataFrame(rows, index=[20, 50, 100]).T


def water_level(published):
    """Our 100-year water level from the whole file, whose years differ, on the same zero."""
    record = surge.read(SHARED / "gauges" / published.file)
    analysis = surge.analyse(record, variable="level", bootstrap=200)
    epoch = analysis.surge[analysis.surge.index.year > analysis.years.index[-1] - EPOCH_YEARS]
    days = epoch.resample("D")
    zero = days.max()[days.count() >= 20].mean()
    entry = analysis.headline.return_levels[100]
    return {
        "name": published.name,
        "their years": f"{published.first_year}-{published.last_year}",
        "our years": f"{analysis.years.index[0]}-{analysis.years.index[-1]}",
        "published": published.level_100_m,
        "ours": entry.level - zero,
        "lower": entry.lower - zero,
        "upper": entry.upper - zero,
        "highest": analysis.surge.max() - zero,
    }


def main():
    print(port_aux_basques().to_string(), end="\n\n")
    published = pd.read_csv(SHARED / "oracles/published_levels.csv")
    table = pd.DataFrame(map(water_level, published.itertuples()))
    table["difference"] = table["ours"] - table["published"]
    print(table.sort_values("difference").round(2).to_string(index=False))
    sizes = table["difference"].abs()
    held = table["published"].between(table["lower"], table["upper"].fillna(np.inf))
    print(
        f"\nOf {len(table)} gauges: median difference {table['difference'].median():+.3f} m, and "
        f"{sizes.median():.3f} m in size; {(sizes <= 0.1).sum()} within 0.1 m; "
        f"{held.sum()} inside our interval"
    )


if __name__ == "__main__":
    main()
